"""The content of a result's page. It is made in a worker process, since drawing the charts is slow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from math import ceil
from typing import Any, NamedTuple

from hydroassess.blocks import Block, Figures, Table
from hydroassess.errors import InputError, quoted
from hydroassess.framework.methods.document import ResultWithDocument
from hydroassess.framework.result import NextStep, Result
from hydroassess.framework.runs import INPUTS, READ, Run
from hydroassess.problems import Problem
from hydroassess_app.web.site import HERE
from hydroassess_reports.render import run_pages
from hydroassess_reports.render.contents import with_sections_listed
from hydroassess_reports.render.display import Display, Row
from hydroassess_reports.render.html import block_environment

ROWS_ON_A_PAGE = 200


class TableView(NamedTuple):
    """A table on the page, which may show only its first rows. `steps` has the buttons of each row, by its index."""

    name: str
    title: str
    row_count: int
    pieces: list[Table]
    steps: dict[int, list[NextStep]]


class TableName(NamedTuple):
    name: str
    title: str
    row_count: int


class TablePage(NamedTuple):
    """`run` has no result."""

    run: Run
    table: TableName
    pieces: list[Table]
    number: int
    page_count: int


@dataclass(frozen=True, kw_only=True)
class ResultView:
    """What a result's page shows. `headline`, `body` and `ending` are HTML.

    Attributes
    ----------
    run
        The run without its result.
    warnings
        They keep their choices, so that the page can offer them.
    read
        Sentences on what was read.
    tables, further_tables
        The tables on the page, and those that only have a page of their own.
    steps
        The next steps that are not in a row of a table.
    marking
        The marking of the method's own document. It is "" for a public document, and None for the usual page.
    """

    run: Run
    title: str
    subtitle: str
    warnings: list[str]
    read: list[str]
    steps: list[NextStep]
    headline: str = ""
    body: str = ""
    ending: str = ""
    tables: Sequence[TableView] = ()
    further_tables: Sequence[TableName] = ()
    csv_tables: Sequence[TableName] = ()
    marking: str | None = None
    has_records: bool = False


def view_of(run: Run, warnings: Sequence[str], units: str) -> ResultView:
    """`run` is already in the browser's words, and `warnings` are its warnings as they were before that."""
    result = run.result
    display = Display(units, result.labels)
    names = _table_names(result, display)
    report = run_pages.run_report(run, units) if isinstance(result, ResultWithDocument) else None
    tables = [] if report else list(_table_views(result, display))
    in_rows = [step for table in tables for steps in table.steps.values() for step in steps]
    common: dict[str, Any] = {
        "run": replace(run, result=Result()),
        "warnings": list(warnings),
        "read": run_pages.sources(run),
        "steps": [step for step in result.next_steps if step not in in_rows],
        "csv_tables": names,
        "has_records": bool(result.records),
    }
    if report:
        body = _html(with_sections_listed(report).blocks, "block")
        return ResultView(title=report.title, subtitle=report.subtitle, body=body, marking=report.marking, **common)

    shown = {table.name for table in tables}
    return ResultView(
        title=run.title,
        subtitle=run_pages.subtitle_of(run),
        headline=_html([one for one in run_pages.headline_blocks(run, display) if one != Figures([])], "headline"),
        body=_html(list(run_pages.chart_and_figure_blocks(run, units, 1)), "body"),
        ending=_html(list(run_pages.method_and_input_blocks(run, 1)), "ending"),
        tables=tables,
        further_tables=[table for table in names if table.name not in (*shown, INPUTS)],
        **common,
    )


def table_page(run: Run, name: str, number: int, units: str) -> TablePage:
    display = Display(units, run.result.labels)
    table = next((table for table in _table_names(run.result, display) if table.name == name), None)
    if table is None:
        raise InputError(Problem("unknown-table", f"This run has no table {quoted(name)}."))
    page_count = ceil(table.row_count / ROWS_ON_A_PAGE)
    number = min(max(number, 1), page_count)
    rows = _rows(run.result, name, (number - 1) * ROWS_ON_A_PAGE)
    pieces = run_pages.table_pieces(rows, display, most_columns=len(rows[0]) + 1)
    return TablePage(replace(run, result=Result()), table, pieces, number, page_count)


def _table_names(result: Result, display: Display) -> list[TableName]:
    """Return the tables that have rows. The main table comes first."""
    names = []
    for name, rows in {**result.long_tables, **result.tables}.items():
        if len(rows) and name != INPUTS:
            title = "What was read" if name == READ else display[name].words
            names.append(TableName(name, title, len(rows)))
    return sorted(names, key=lambda table: table.name != result.main_table)


def _rows(result: Result, name: str, first: int) -> list[Row]:
    if name in result.long_tables:
        return list(result.long_tables[name].slice(first, ROWS_ON_A_PAGE).to_dicts())
    return list(result.tables[name][first : first + ROWS_ON_A_PAGE])


def _table_views(result: Result, display: Display) -> list[TableView]:
    views = []
    for name, rows in result.tables.items():
        if name in (READ, INPUTS, *result.details):
            continue
        steps: dict[int, list[NextStep]] = {}
        for step in result.next_steps:
            if step.table == name and step.row is not None and 0 <= step.row < len(rows):
                steps.setdefault(step.row, []).append(step)
        # A row's buttons are nowhere else, so a table that has any is shown whole.
        pieces = run_pages.table_pieces(rows if steps else rows[:ROWS_ON_A_PAGE], display)
        if pieces:
            views.append(TableView(name, display[name].words, len(rows), pieces, steps))
    return views


def _html(blocks: Sequence[Block], prefix: str) -> str:
    return str(_pieces().show(blocks, prefix))


@cache
def _pieces() -> Any:
    return block_environment(HERE / "templates").get_template("pieces.html.j2").module
