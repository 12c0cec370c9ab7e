"""A run of a method as a file: a page, a workbook, one table as CSV, or JSON."""

from __future__ import annotations

import codecs
import csv
import io
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from hydroassess.errors import InputError, quoted, suggest
from hydroassess.long_tables import in_rows
from hydroassess.result import Result
from hydroassess.runs import INPUTS, READ, Run
from hydroassess.tables.grid import FORMULA_LIKE, guard_text
from hydroassess_reports.display import Display, Row, Shown, is_number, is_plain_number
from hydroassess_reports.run_pages import run_report, sources
from hydroassess_reports.workbook.page import Book, Page

SUFFIXES = (".html", ".xlsx", ".csv", ".json")

_SHEET_ROWS = 1_048_575


def run_file(run: Run, suffix: str, units: str, table: str | None = None) -> bytes:
    """`table` is the one for CSV, in place of the main one."""
    display = Display(units, run.result.labels)
    if suffix == ".html":
        from hydroassess_reports.html import render_html

        return render_html(run_report(run, units)).encode()
    if suffix == ".json":
        return display.json(run.result).encode() + b"\n"
    if suffix == ".xlsx":
        return _workbook(replace(run, result=in_rows(run.result)), display)
    long = run.result.long_tables
    if (name := table or next(iter(long), "")) in long:
        return _long_csv(long[name], display)
    return _csv(_chosen_table(in_rows(run.result), table), display)


def _chosen_table(result: Result, name: str | None) -> Sequence[Row]:
    """A method with no table of its own gives its figures, as one row."""
    tables = {**result.tables, "figures": [result.figures]}
    name = name or next(name for name in tables if name not in (READ, INPUTS))
    if name not in tables:
        raise InputError(f"--table: this run has no table {quoted(name)}. {suggest(name, tables)}")
    if not tables[name]:
        raise InputError(f"--out: the table {name} has no rows in this run. Choose another with --table.")
    return tables[name]


def _csv(rows: Sequence[Row], display: Display) -> bytes:
    names = {name: display[name] for name in (rows[0] if rows else ())}
    text = io.StringIO(newline="")
    writer = csv.writer(text)
    writer.writerow(guard_text(shown.key) for shown in names.values())
    for row in rows:
        cells = (_cell(shown.converted(row[name])) for name, shown in names.items())
        writer.writerow(guard_text(cell) if isinstance(cell, str) else cell for cell in cells)
    # Excel needs a byte-order mark to know UTF-8, and other programs are better off without one.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _long_csv(frame: pl.DataFrame, display: Display) -> bytes:
    def column(values: pl.Series) -> pl.Series:
        shown = display[values.name]
        if values.dtype == pl.Boolean:
            values = values.replace_strict({True: "yes", False: "no"})
        elif values.dtype == pl.String:
            values = values.str.replace(f"^({FORMULA_LIKE.pattern})", "'${1}")
        return (values * shown.factor if shown.factor != 1 else values).alias(guard_text(shown.key))

    content = io.BytesIO()
    pl.DataFrame([column(values) for values in frame]).write_csv(content, line_terminator="\r\n")
    return content.getvalue() if content.getvalue().isascii() else codecs.BOM_UTF8 + content.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value) if isinstance(value, dict) else value


def _workbook(run: Run, display: Display) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": run.title})
        book = Book(workbook, run.title)
        _summary(book.page("Summary"), run, display)
        for name, rows in run.result.tables.items():
            if len(rows) > _SHEET_ROWS:
                raise InputError(f"--out: the table {name} has more rows than a sheet can hold. Write it as .csv.")
            if rows:
                _sheet(book.page(name), rows, display)
    return content.getvalue()


def _summary(page: Page, run: Run, display: Display) -> None:
    widths = (44, 18, 12, 36)
    for column, width in enumerate(widths):
        page.sheet.set_column(column, column, width)
    page.put(0, 0, run.title, "title")
    page.put(1, 0, f"Made by {run.method} with {run.version}.", "muted")
    for column, title in enumerate(("Figure", "Value", "Unit", "Key")):
        page.put(3, column, title, "header right" if title == "Value" else "header")
    figures = {name: value for name, value in run.result.figures.items() if value is not None}
    for row, (name, value) in enumerate(figures.items(), 4):
        shown = display[name]
        page.put(row, 0, shown.words, "box")
        page.put(row, 1, _cell(shown.converted(value)), f"box right {_look(name, shown, [value])}")
        page.put(row, 2, shown.unit.strip("%"), "box")
        page.put(row, 3, shown.key, "box muted")
    row = 4 + len(figures)
    for title, texts in (
        ("What was read", sources(run)),
        ("Warnings", run.result.warnings),
        ("Method", run.result.notes),
    ):
        if texts:
            for column in range(len(widths)):
                page.put(row + 1, column, "" if column else title, "heading")
            for at, text in enumerate(texts, row + 2):
                page.paragraph(at, range(len(widths)), text, sum(widths))
            row += len(texts) + 2


def _sheet(page: Page, rows: Sequence[Row], display: Display) -> None:
    page.sheet.freeze_panes(1, 0)
    page.sheet.repeat_rows(0)
    page.sheet.set_row(0, 38)
    for column, name in enumerate(rows[0]):
        shown, values = display[name], [row[name] for row in rows]
        look = _look(name, shown, values)
        longest = max((len(value) for value in values if isinstance(value, str)), default=0)
        page.sheet.set_column(column, column, min(120, max(14, longest + 2)))
        page.put(0, column, shown.title, "header right" if look else "header")
        for row, value in enumerate(values, 1):
            page.put(row, column, _cell(shown.converted(value)), f"box {look if is_number(value) else 'text'}")


def _look(name: str, shown: Shown, values: Sequence[Any]) -> str:
    """How a column's numbers are shown. The cells hold them unrounded."""
    sizes = sorted(abs(value * shown.factor) for value in values if is_number(value))
    if not sizes or is_plain_number(name):
        return "right" if sizes else ""
    if shown.unit == "%":
        return "share"
    usual = sizes[len(sizes) // 2] or sizes[-1]
    is_whole = all(size % 1 == 0 for size in sizes)
    return f"decimals_{0 if is_whole or not usual else min(6, max(0, 4 - math.floor(math.log10(usual))))}"
