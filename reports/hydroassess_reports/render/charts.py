"""Charts as SVG for pages, and as PNG for Word. matplotlib is slow to load, so it is imported only to draw one."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal

from hydroassess.assessment.scoring.bands import FAIR, GOOD, shown
from hydroassess.assessment.urgency import NAMES, Urgency
from hydroassess.blocks import Plot, Scale, Schematic
from hydroassess_reports.render.display import Display
from hydroassess_reports.render.palette import BAND_FILL, INK, MUTED, NAVY, URGENT

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STYLE = {
    "svg.fonttype": "none",  # Text stays text, in the reader's fonts.
    "svg.hashsalt": "hydroassess",  # The same chart gives the same file.
    "text.parse_math": False,
    "font.size": 9,
    "text.color": INK,
    "xtick.color": MUTED,
    "ytick.color": INK,
}
# What matplotlib would record in each format, such as the date. None of it belongs in a report.
_METADATA_LEFT_OUT = {"svg": ("Date", "Creator", "Type", "Format"), "png": ("Software",)}
# These cannot match a user's text, because "<" is escaped in it.
_GROUP_TAG = re.compile(rb"<g(?: [^>]*)?>|</g>")
_PLAIN_GROUP = re.compile(rb'<g(?: id="[^"]*")?/?>')
_DOTS_PER_INCH = 170
WIDTH_INCHES = 7.2
# The parts of a scale's height.
_ROW_INCHES = 0.26
_MARGINS_INCHES = 0.55
_BOTTOM_MARGIN_INCHES = 0.28
# Where a scale ends, as a share of the figure's width. Its values, and any urgencies, are to the right of that.
_RIGHT_END, _RIGHT_END_BEFORE_URGENCIES = 0.93, 0.82


def chart_file(block: Scale | Schematic | Plot, file_format: Literal["svg", "png"]) -> bytes:
    """Draw a chart, and return the bytes of its file."""
    if isinstance(block, Schematic):
        from hydroassess_reports.render.schematic.files import schematic_file

        return schematic_file(block, file_format)
    return _matplotlib_file(block, file_format)


@contextmanager
def house_style() -> Iterator[None]:
    """Draw in the style of the reports, whatever the user's settings are. Those are put back afterwards."""
    import matplotlib.style

    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The reader's font has it.
        yield


def _matplotlib_file(block: Scale | Plot, file_format: Literal["svg", "png"]) -> bytes:
    from matplotlib.figure import Figure

    from hydroassess_reports.render.plots import draw, inches_high

    with house_style():
        if isinstance(block, Plot):
            figure = Figure(figsize=(WIDTH_INCHES, inches_high(block.chart)), dpi=_DOTS_PER_INCH)
            draw(figure.add_subplot(), block.chart, Display(block.units, block.labels))
            _fix_layout(figure)
        else:
            figure = Figure()
            _draw_scale(figure, block)
        content = io.BytesIO()
        metadata = dict.fromkeys(_METADATA_LEFT_OUT[file_format])
        figure.savefig(content, format=file_format, dpi=_DOTS_PER_INCH, metadata=metadata)
    if file_format == "svg":
        return _without_plain_groups(content.getvalue())
    return content.getvalue()


def _without_plain_groups(svg: bytes) -> bytes:
    """Remove the groups that only give a name to their content. They are half of the elements that a PDF must draw."""
    open_groups_are_plain: list[bool] = []

    def tag_or_nothing(match: re.Match[bytes]) -> bytes:
        tag = match[0]
        if tag == b"</g>":
            is_plain = open_groups_are_plain.pop()
        else:
            is_plain = _PLAIN_GROUP.fullmatch(tag) is not None
            if not tag.endswith(b"/>"):
                open_groups_are_plain.append(is_plain)
        return b"" if is_plain else tag

    return _GROUP_TAG.sub(tag_or_nothing, svg)


def _fix_layout(figure: Figure) -> None:
    """Make room for the labels. If the figure had a layout engine of its own, saving would draw it twice."""
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    ConstrainedLayoutEngine().execute(figure)


def _draw_scale(figure: Figure, scale: Scale) -> None:
    """Draw each indicator as a dot in a row of its own, with a line for its range and its value at the right."""
    marks = scale.marks
    height = _MARGINS_INCHES + _ROW_INCHES * len(marks)
    figure.set_size_inches(WIDTH_INCHES, height)
    # The axes are placed in shares of the figure. The left margin grows with the longest label.
    left = min(0.4, 0.03 + 0.0105 * max(len(mark.label) for mark in marks))
    right = _RIGHT_END_BEFORE_URGENCIES if any(mark.urgency for mark in marks) else _RIGHT_END
    axes = figure.add_axes((left, _BOTTOM_MARGIN_INCHES / height, right - left, 1 - _MARGINS_INCHES / height))
    _shade_bands(axes)
    for row, mark in enumerate(marks):
        axes.axhline(row, color="white", linewidth=0.6)
        if mark.low is not None and mark.high is not None and mark.high > mark.low:
            axes.plot([mark.low, mark.high], [row, row], color=NAVY, marker="|", linewidth=1.2, clip_on=False)
        axes.plot(mark.value, row, "o", color=NAVY, markersize=6, clip_on=False)
        axes.annotate(shown(mark.value), (10, row), (8, 0), textcoords="offset points", va="center", weight="bold")
        if mark.urgency:
            _name_urgency(axes, row, mark.urgency)
    axes.set(xlim=(0, 10), xticks=range(11), ylim=(len(marks) - 0.5, -0.5))
    axes.set_yticks(range(len(marks)), [mark.label for mark in marks])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _name_urgency(axes: Axes, row: int, urgency: Urgency) -> None:
    look: dict[str, Any] = {}
    if urgency == "now":
        box = {"boxstyle": "round,pad=0.2", "facecolor": URGENT, "linewidth": 0}
        look = {"color": "white", "weight": "bold", "bbox": box}
    axes.annotate(NAMES[urgency], (10, row), (35, 0), textcoords="offset points", va="center", **look)


def _shade_bands(axes: Axes) -> None:
    for band, start, end in (("poor", 0, FAIR), ("fair", FAIR, GOOD), ("good", GOOD, 10)):
        axes.axvspan(start, end, facecolor=BAND_FILL[band], edgecolor="white", linewidth=2)
        middle_of_top = ((start + end) / 2, 1)
        axes.annotate(band.title(), middle_of_top, (0, 4), ("data", "axes fraction"), "offset points", ha="center")
