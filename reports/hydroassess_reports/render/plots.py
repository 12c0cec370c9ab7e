"""A method's chart, drawn on matplotlib's axes.

A chart with the layout "rows" has a row for each category, and its values run across. Every other layout has x across
and y up. Series differ in their dashes, markers or hatching as well as in colour, so they can be told apart in grey.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from hydroassess.framework.result import Chart, Line
from hydroassess_reports.render.display import Display, Shown, is_plain_number
from hydroassess_reports.render.palette import AREA_FILL, MARKERS, MUTED, RULE, SERIES
from hydroassess_reports.render.triangles import draw_triangle

_DOTTED = (0, (1, 1))
_DASHES = ("solid", (0, (5, 1.5)), _DOTTED, (0, (5, 1.5, 1, 1.5)))
_DASHES_OF_LIMITS = (_DOTTED, (0, (6, 3)), (0, (6, 2, 1, 2)))
_HATCHES = ("", "////", "xxx")  # A pattern of dots would take a PDF about a second to draw.

_ROW_FILLED = 0.8  # the share of a row's height that its series fill together
_FLOATING_BAR_HEIGHT = 0.7
_LONGEST_ROW_LABEL = 36
_LONGEST_TICK_LABEL = 28
_MOST_LETTERS_ACROSS = 70  # With more, the labels of the categories are slanted.
_MOST_LEGEND_COLUMNS = 5
_LETTERS_ACROSS_A_LEGEND = 100
_LETTERS_OF_A_KEY = 9  # the width of a legend's sample of a line, with the space around it
_MANY_POINTS = 20  # From here on, markers are smaller.
_MANY_DOTS = 300  # With more, the dots are drawn as one picture, to keep the file small.
_MANY_TIMES = 400  # With more, a line is thinner.
_LEAST_RATIO_FOR_LOG = 20  # of the largest value to the smallest
_LEAST_RATIO_FOR_DECADES_ALONE = 1000  # Below this, a log axis also has ticks at 2 and 5.

_Look = TypeVar("_Look")


class _Series(NamedTuple):
    """A line of a chart, ready to draw. `number` picks its colour and pattern. `y` is already converted."""

    line: Line
    number: int
    x: Any
    y: Any
    axis: Shown

    @property
    def label(self) -> str:
        # matplotlib hides a label that starts with an underscore. `_add_legend` takes the space off again.
        return f" {self.line.label}"

    @property
    def base(self) -> Any:
        return 0 if self.line.base is None else _scaled(self.line.base, self.axis)

    @property
    def interval(self) -> tuple[Any, Any]:
        return _scaled(self.line.low, self.axis), _scaled(self.line.high, self.axis)


def draw(axes: Axes, chart: Chart, display: Display) -> None:
    if chart.layout == "triangle":
        draw_triangle(axes, chart, display)
        return
    if chart.layout == "rows":
        _draw_in_rows(axes, chart, display)
    else:
        _draw_on_x_and_y(axes, chart, display)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    if sum(line.style != "band" for line in chart.lines) > 1:
        _add_legend(axes)


def inches_high(chart: Chart) -> float:
    if chart.layout == "plain":
        return 2.9
    if chart.layout != "rows":
        return 4.2
    axis = 0.65
    legend = 0.2 if len(chart.lines) > 1 else 0
    row = 0.13 + 0.075 * len(chart.lines)
    return min(8.5, axis + legend + len(_row_numbers(chart)) * row)


def _add_legend(axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    labels = [label.removeprefix(" ") for label in labels]
    columns = _legend_columns(labels)
    axes.legend(
        handles, labels, ncols=columns, frameon=False, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0.2
    )


def _legend_columns(labels: list[str]) -> int:
    """Return the most columns that fit across the chart. A legend that is wider would squeeze the axes."""
    for columns in range(min(_MOST_LEGEND_COLUMNS, len(labels)), 1, -1):
        lengths = np.array_split([len(label) for label in labels], columns)  # matplotlib fills a column at a time
        if sum(max(column) + _LETTERS_OF_A_KEY for column in lengths) <= _LETTERS_ACROSS_A_LEGEND:
            return columns
    return 1


def _row_numbers(chart: Chart) -> dict[Any, int]:
    """Return the row of each category, in the order in which the chart first names them."""
    rows: dict[Any, int] = {}
    for line in chart.lines:
        for category in line.x:
            rows.setdefault(category, len(rows))
    return rows


def _draw_in_rows(axes: Axes, chart: Chart, display: Display) -> None:
    y_axis = display[chart.y]
    rows = _row_numbers(chart)
    # Each series has a lane of its own within every row.
    lane_height = _ROW_FILLED / max(len(chart.lines), 1)
    for number, line in enumerate(chart.lines):
        row_centres = [rows[category] for category in line.x]
        lane_centres = np.array(row_centres) + (number + 0.5) * lane_height - _ROW_FILLED / 2
        series = _Series(line, number, lane_centres, _scaled(line.y, y_axis), y_axis)
        is_alone = len(chart.lines) == 1
        if line.style != "bars":
            _draw_row_points(axes, series)
        elif line.base is None:
            _draw_row_bars(axes, series, lane_height, is_alone)
        else:
            # Bars that start from a base follow on from each other, so they share the middle of the row.
            _draw_row_bars(axes, series._replace(x=row_centres), _FLOATING_BAR_HEIGHT, is_alone)
    axes.set_yticks(range(len(rows)), [_shortened(str(category), _LONGEST_ROW_LABEL) for category in rows])
    axes.set(xlabel=y_axis.title, ylim=(len(rows) - 0.5, -0.5))
    if chart.y_range:
        axes.set_xlim(*_scaled(chart.y_range, y_axis))
    axes.xaxis.set_major_formatter(FuncFormatter(_tick_label))
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x", color=RULE, linewidth=0.5)


def _draw_row_bars(axes: Axes, series: _Series, height: float, is_alone: bool) -> None:
    # The first of several series is grey, as what the others are compared with. The third is hatched.
    colour = SERIES[0] if is_alone else _in_turn((RULE, *SERIES), series.number)
    hatch = "////" if series.number == 2 else ""
    lengths = series.y - series.base
    axes.barh(
        series.x, lengths, height, series.base, color=colour, hatch=hatch, edgecolor="white", lw=0, label=series.label
    )


def _draw_row_points(axes: Axes, series: _Series) -> None:
    colour, marker = _in_turn(SERIES, series.number), _in_turn(MARKERS, series.number)
    axes.plot(series.y, series.x, marker, color=colour, markersize=5, label=series.label, clip_on=False)
    if series.line.low is not None:
        axes.hlines(series.x, *series.interval, color=colour)


def _draw_on_x_and_y(axes: Axes, chart: Chart, display: Display) -> None:
    x_axis, y_axis = display[chart.x], display[chart.y]
    drawn: list[_Series] = []
    # Each style goes through the colours by itself, so the first band has the colour of the first line.
    drawn_by_style: Counter[str] = Counter()
    for line in chart.lines:
        x, y = _x_positions(line, x_axis), _scaled(line.y, y_axis)
        series = _Series(line, drawn_by_style[line.style], x, y, y_axis)
        if line.style == "band" and drawn and drawn[-1].line.label == line.label:
            series = series._replace(number=drawn[-1].number)  # It is the range of the line before it.
        _DRAW_BY_STYLE[line.style](axes, series)
        drawn_by_style[line.style] += 1
        drawn.append(series)

    axes.set(xlabel="" if chart.x == "time" else x_axis.title, ylabel=y_axis.title)
    _set_x_axis(axes, chart, drawn[0].x if drawn else np.zeros(0), x_axis.unit)
    _set_y_axis(axes, chart, np.concatenate([np.zeros(0), *(series.y for series in drawn)]), y_axis)
    axes.grid(axis="y" if drawn_by_style["bars"] else "both", color=RULE, linewidth=0.5)


def _x_positions(line: Line, axis: Shown) -> Any:
    """Return a line's x values as an array of numbers, of times, or of the names of categories."""
    if not any(isinstance(value, str) for value in line.x):
        return _scaled(line.x, axis)
    if all(map(_starts_like_a_date, line.x)):
        try:
            return np.array(line.x, dtype="M8[s]")
        except ValueError:
            pass  # They only looked like dates, so they are categories.
    return np.array([str(value) for value in line.x])


def _starts_like_a_date(value: object) -> bool:
    if not isinstance(value, str) or len(value) < len("YYYY-MM-DD"):
        return False
    return value[:4].isdigit() and value[4] == value[7] == "-"


def _draw_line(axes: Axes, series: _Series) -> None:
    is_long_record = series.x.dtype.kind == "M" and len(series.x) > _MANY_TIMES
    look: dict[str, Any] = {
        "color": _in_turn(SERIES, series.number),
        "linestyle": _in_turn(_DASHES, series.number),
        "linewidth": 0.6 if is_long_record else 1.6,
    }
    # A value with a gap on both sides is on no piece of the line. It gets a dot, or it could not be seen.
    has_value = np.isfinite(series.y)
    is_isolated = has_value & ~np.r_[False, has_value[:-1]] & ~np.r_[has_value[1:], False]
    if is_isolated.any():
        look |= {"marker": ".", "markersize": 4, "markevery": is_isolated.tolist()}
    axes.plot(series.x, series.y, label=series.label, **look)


def _draw_marked(axes: Axes, series: _Series) -> None:
    marker = _in_turn(MARKERS, series.number) if len(series.x) < _MANY_TIMES / 4 else ""
    colour = _in_turn(SERIES, series.number)
    axes.plot(series.x, series.y, marker=marker, markersize=4.5, color=colour, linewidth=1.2, label=series.label)


def _draw_dashed(axes: Axes, series: _Series) -> None:
    dashes = _in_turn(_DASHES_OF_LIMITS, series.number)
    axes.plot(series.x, series.y, color=MUTED, linestyle=dashes, linewidth=1.2, label=series.label)


def _draw_points(axes: Axes, series: _Series) -> None:
    # Points start at the second colour, to stand out from a line that runs through them.
    colour, marker = _in_turn(SERIES, series.number + 1), _in_turn(MARKERS, series.number)
    size = 6 if len(series.x) < _MANY_POINTS else 4.5
    axes.plot(series.x, series.y, marker, color=colour, markersize=size, label=series.label)
    if series.line.low is not None:
        axes.vlines(series.x, *series.interval, color=colour)


def _draw_dots(axes: Axes, series: _Series) -> None:
    look: dict[str, Any] = {"color": MUTED, "alpha": 0.45, "markersize": 5, "markeredgewidth": 0}
    axes.plot(series.x, series.y, ".", rasterized=len(series.x) > _MANY_DOTS, label=series.label, **look)


def _draw_bars(axes: Axes, series: _Series) -> None:
    if series.line.base is None:
        colour = SERIES[0] if series.number == 0 else RULE
        axes.bar(series.x, series.y, color=colour, **_filled_look(series))
    else:
        colour = _in_turn((*SERIES, *AREA_FILL), series.number)
        axes.bar(series.x, series.y - series.base, bottom=series.base, color=colour, **_filled_look(series))


def _draw_area(axes: Axes, series: _Series) -> None:
    colour = _in_turn(AREA_FILL, series.number)
    axes.fill_between(series.x, series.base, series.y, facecolor=colour, **_filled_look(series))


def _draw_band(axes: Axes, series: _Series) -> None:
    base = _scaled(series.line.base, series.axis)
    axes.fill_between(series.x, base, series.y, facecolor=_in_turn(SERIES, series.number), alpha=0.16, linewidth=0)


def _filled_look(series: _Series) -> dict[str, Any]:
    return {"hatch": _in_turn(_HATCHES, series.number), "edgecolor": "white", "linewidth": 0, "label": series.label}


_DRAW_BY_STYLE = {
    "line": _draw_line,
    "marked": _draw_marked,
    "dashed": _draw_dashed,
    "points": _draw_points,
    "dots": _draw_dots,
    "bars": _draw_bars,
    "area": _draw_area,
    "band": _draw_band,
}


def _set_x_axis(axes: Axes, chart: Chart, x: Any, unit: str) -> None:
    if x.dtype.kind == "M":  # times
        locator = AutoDateLocator()  # type: ignore[no-untyped-call]
        formatter = ConciseDateFormatter(locator)  # type: ignore[no-untyped-call]
        axes.xaxis.set(major_locator=locator, major_formatter=formatter)
        axes.margins(x=0.01)
    elif x.dtype.kind == "U":  # categories
        slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if sum(map(len, x)) > _MOST_LETTERS_ACROSS else {}
        axes.set_xticks(x, [_shortened(category, _LONGEST_TICK_LABEL) for category in x], **slant)
    elif is_plain_number(chart.x):  # such as years
        axes.xaxis.set(major_locator=MaxNLocator(integer=True, min_n_ticks=1), major_formatter="{x:.0f}")
    else:
        axes.xaxis.set_major_formatter(FuncFormatter(_tick_label))
        if unit == "%" and len(x) and np.nanmin(x) >= 0 and np.nanmax(x) <= 100:
            axes.set(xlim=(0, 100), xticks=range(0, 101, 10))


def _set_y_axis(axes: Axes, chart: Chart, values: Any, axis: Shown) -> None:
    if chart.layout == "map":
        # A degree of longitude is shorter than a degree of latitude, by the cosine of the latitude.
        axes.set_aspect(1 / max(0.2, np.cos(np.radians(np.nanmedian(values)))), "datalim")
    elif chart.layout == "log-log":
        axes.set(xscale="log", yscale="log")
        axes.xaxis.set(major_formatter=FuncFormatter(_tick_label), minor_formatter=NullFormatter())
        axes.yaxis.set_minor_formatter(NullFormatter())
    elif chart.log and (values > 0).any():
        _set_log_scale(axes, values)
    elif chart.y_range:
        axes.set_ylim(*_scaled(chart.y_range, axis))
    elif not (values < 0).any():
        axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(FuncFormatter(_tick_label))


def _set_log_scale(axes: Axes, values: Any) -> None:
    positive = values[values > 0]
    smallest, largest = positive.min(), positive.max()
    if (values <= 0).any():
        # Zero has no logarithm, so the axis is linear near zero. The linear part grows, if need be, so that the axis
        # has about five decades above it at most, and two below it.
        linear_up_to = 10 ** np.floor(np.log10(max(smallest, largest / 1e5, -np.nanmin(values) / 100)))
        axes.set_yscale("symlog", linthresh=linear_up_to, linscale=0.5)
        # The ticks are a decade apart, and the highest value needs one above it to be read against.
        top_tick = 10 ** np.ceil(np.log10(largest))
        axes.set_ylim(min(-0.1 * linear_up_to, 1.5 * np.nanmin(values)), max(top_tick, 1.5 * largest))
    elif largest > _LEAST_RATIO_FOR_LOG * smallest:
        axes.set_yscale("log")
        axes.yaxis.set_minor_formatter(NullFormatter())
        if largest < _LEAST_RATIO_FOR_DECADES_ALONE * smallest:
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    else:
        axes.set_ylim(bottom=0)


def _scaled(values: Any, axis: Shown) -> Any:
    return axis.scaled(np.array(values, dtype=float))


def _in_turn(looks: Sequence[_Look], number: int) -> _Look:
    """Return the look of the series with this number. The looks repeat when they run out."""
    return looks[number % len(looks)]


def _shortened(label: str, longest: int) -> str:
    return label if len(label) <= longest else label[: longest - 1] + "…"


def _tick_label(value: float, _position: object) -> str:
    return f"{value:z,.10f}".rstrip("0").rstrip(".")
