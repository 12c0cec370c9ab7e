"""A result in a notebook: as HTML of a bounded size, and as matplotlib figures.

`Result` finds this module through the entry point "hydroassess.viewer".
"""

from __future__ import annotations

import base64
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from jinja2 import Environment, StrictUndefined, Template

from hydroassess.assessment.scoring.bands import shown
from hydroassess.blocks import Plot
from hydroassess.framework.long_tables import in_rows
from hydroassess.framework.result import Chart, Result
from hydroassess.framework.result_text import shortened
from hydroassess.framework.runs import INPUTS, READ, Run, plain_result
from hydroassess_reports.render.charts import chart_file
from hydroassess_reports.render.display import Display, Row, filled_columns, is_number
from hydroassess_reports.render.run_pages import known_figures, sources

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TEMPLATE = Path(__file__).with_name("notebook.html.j2")

_INDICATORS = ("pci", "uci", "ci")

_MOST_FIGURES = 40
_MOST_WARNINGS = 10
_MOST_SENTENCES = 8
_MOST_CHARTS = 3
_MOST_TABLES = 12
_MOST_ROWS = 8
_MOST_COLUMNS = 14
_LONGEST_CELL = 120
_LONGEST_SENTENCE = 1000
_LARGEST_SVG_BYTES = 120_000  # A chart with more detail is smaller as a PNG.


class _Picture(NamedTuple):
    title: str
    caption: str
    address: str


class _Column(NamedTuple):
    title: str
    is_numeric: bool
    cells: list[str]


class _Table(NamedTuple):
    name: str
    row_count: int
    columns: list[_Column]
    columns_left_out: int


def result_figure(result: Result, chart: Chart, units: str) -> Figure:
    from hydroassess_reports.render.figures import titled_figure

    return titled_figure(Plot(chart, units, result.labels))


def result_html(result: Result) -> str:
    """Return a fragment of HTML. It has no script and no style sheet, so an untrusted notebook shows it too."""
    display = Display("si", result.labels)
    figures = {name: value for name, value in result.figures.items() if name not in result.command_line_only}
    tables = {name: rows for name, rows in in_rows(result).tables.items() if rows and name not in (READ, INPUTS)}
    main_first = sorted(tables, key=lambda name: name != result.main_table)
    first_rows = {name: list(map(_within_band, tables[name][:_MOST_ROWS])) for name in main_first[:_MOST_TABLES]}
    plain = plain_result(Result(figures=_within_band(figures), tables=first_rows))
    run = Run(method="", title="", version="", result=plain)
    # Only a method's result has the table of inputs, and the full account of what was read.
    what_was_read = sources(replace(run, result=result)) if {READ, INPUTS} <= result.tables.keys() else []
    return _template().render(
        result=result,
        sources=what_was_read,
        figures=known_figures(run, display),
        pictures=[_picture(chart, result) for chart in result.charts[:_MOST_CHARTS]],
        tables=[_table(name, rows, len(tables[name]), display) for name, rows in plain.tables.items()],
        table_count=len(tables),
        most={"figures": _MOST_FIGURES, "warnings": _MOST_WARNINGS, "sentences": _MOST_SENTENCES, "rows": _MOST_ROWS},
    )


def _within_band(row: Row) -> dict[str, Any]:
    """Round an indicator that stands beside its band as the reports do, so that 6.996 never reads as 7 and Fair."""
    rounded = dict(row)
    for name in _INDICATORS:
        if "band" in row and isinstance(row.get(name), float):
            rounded[name] = float(shown(row[name]))
    return rounded


@cache
def _template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["cell"] = lambda text: shortened(str(text), _LONGEST_CELL)
    environment.filters["sentence"] = lambda text: shortened(str(text), _LONGEST_SENTENCE)
    return environment.from_string(_TEMPLATE.read_text(encoding="utf-8"))


def _picture(chart: Chart, result: Result) -> _Picture:
    plot = Plot(chart, "si", result.labels)
    content, image_type = chart_file(plot, "svg"), "svg+xml"
    if len(content) > _LARGEST_SVG_BYTES:
        content, image_type = chart_file(plot, "png"), "png"
    return _Picture(chart.title, chart.caption, f"data:image/{image_type};base64,{base64.b64encode(content).decode()}")


def _table(name: str, first_rows: Sequence[Row], row_count: int, display: Display) -> _Table:
    headers = filled_columns(first_rows)
    columns = []
    for header in headers[:_MOST_COLUMNS]:
        values: list[Any] = [row[header] for row in first_rows]
        columns.append(_Column(display[header].title, any(map(is_number, values)), display.column(header, values)))
    return _Table(name, row_count, columns, len(headers) - len(columns))
