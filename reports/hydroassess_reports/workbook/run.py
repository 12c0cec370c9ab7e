"""A run of a method as a workbook: a summary, and a sheet for each table."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from hydroassess.errors import InputError
from hydroassess.framework.runs import Run
from hydroassess.problems import Problem
from hydroassess_reports.render.display import Display, Row, Shown, cell_of, is_number, is_plain_number
from hydroassess_reports.render.run_pages import sources
from hydroassess_reports.workbook.page import MOST_DECIMALS, Book, Page

_MOST_ROWS = 1_048_575  # Excel's limit, less one row for the header
_SIGNIFICANT_DIGITS = 5
_NARROWEST_COLUMN = 14
_WIDEST_COLUMN = 120
_SUMMARY_WIDTHS = {"Figure": 44, "Value": 18, "Unit": 12, "Key": 36}
_SUMMARY_HEADER_ROW = 3


def run_workbook(run: Run, display: Display) -> bytes:
    book = Book(run.title)
    _write_summary(book.add_page("Summary"), run, display)
    for name, rows in run.result.tables.items():
        if len(rows) > _MOST_ROWS:
            message = f"The table {name} has more rows than a sheet can hold. Write it as .csv."
            raise InputError(Problem("too-many-rows-for-a-sheet", message, input="out"))
        if rows:
            _write_table(book.add_page(name), rows, display)
    return book.finish()


def _write_summary(page: Page, run: Run, display: Display) -> None:
    page.put(0, 0, run.title, "title")
    page.put(1, 0, f"Made by {run.method} with {run.version}.", "muted")
    for column, (title, width) in enumerate(_SUMMARY_WIDTHS.items()):
        page.sheet.set_column(column, column, width)
        page.put(_SUMMARY_HEADER_ROW, column, title, "header right" if title == "Value" else "header")
    row = _SUMMARY_HEADER_ROW + 1
    for name, value in run.result.figures.items():
        if value is not None:
            _write_figure(page, row, name, value, display[name])
            row += 1
    sections = {"What was read": sources(run), "Warnings": run.result.warnings, "Method": run.result.notes}
    for title, paragraphs in sections.items():
        if paragraphs:
            row = _write_section(page, row + 1, title, paragraphs)


def _write_figure(page: Page, row: int, name: str, value: Any, shown: Shown) -> None:
    page.put(row, 0, shown.words, "box")
    page.put(row, 1, cell_of(shown.converted(value)), f"box right {_number_look(name, shown, [value])}")
    page.put(row, 2, shown.unit.strip("%"), "box")  # The value's own format shows the percent sign.
    page.put(row, 3, shown.key, "box muted")


def _write_section(page: Page, heading_row: int, title: str, paragraphs: Sequence[str]) -> int:
    """Write a heading and its paragraphs. Return the first free row."""
    columns = range(len(_SUMMARY_WIDTHS))
    for column in columns:  # The heading's underline runs across them all.
        page.put(heading_row, column, title if column == 0 else "", "heading")
    for row, text in enumerate(paragraphs, heading_row + 1):
        page.paragraph(row, columns, text, sum(_SUMMARY_WIDTHS.values()))
    return heading_row + 1 + len(paragraphs)


def _write_table(page: Page, rows: Sequence[Row], display: Display) -> None:
    page.sheet.freeze_panes(1, 0)
    page.sheet.repeat_rows(0)
    page.sheet.set_row(0, 38)
    for column, name in enumerate(rows[0]):
        shown, values = display[name], [row[name] for row in rows]
        look = _number_look(name, shown, values)
        longest_text = max((len(value) for value in values if isinstance(value, str)), default=0)
        page.sheet.set_column(column, column, min(_WIDEST_COLUMN, max(_NARROWEST_COLUMN, longest_text + 2)))
        page.put(0, column, shown.title, "header right" if look else "header")
        for row, value in enumerate(values, 1):
            page.put(row, column, cell_of(shown.converted(value)), f"box {look if is_number(value) else 'text'}")


def _number_look(name: str, shown: Shown, values: Sequence[Any]) -> str:
    """Return the look of a column's numbers, or "" if it has none. The cells hold the numbers unrounded."""
    sizes = sorted(abs(shown.converted(value)) for value in values if is_number(value))
    if not sizes:
        return ""
    if is_plain_number(name):
        return "right"
    if shown.unit == "%":
        return "share"
    if all(size % 1 == 0 for size in sizes):
        return "decimals_0"
    usual_size = sizes[len(sizes) // 2] or sizes[-1]  # the median, or the largest if the median is 0
    decimals = _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(usual_size))
    return f"decimals_{min(MOST_DECIMALS, max(0, decimals))}"
