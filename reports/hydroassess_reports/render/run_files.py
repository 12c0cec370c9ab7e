"""A run of a method as a file: a report, a workbook, one table as CSV, or JSON."""

from __future__ import annotations

import codecs
import csv
import io
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from hydroassess.errors import InputError, quoted, suggest
from hydroassess.framework.long_tables import in_rows
from hydroassess.framework.result import Result
from hydroassess.framework.runs import INPUTS, READ, Run
from hydroassess.problems import Choice, Problem
from hydroassess.tabular.cells.texts import FORMULA_LIKE, guard_text
from hydroassess_reports.render import formats
from hydroassess_reports.render.display import Display, Row, cell_of
from hydroassess_reports.render.run_pages import run_report
from hydroassess_reports.render.user_templates import Look

SUFFIXES = (*formats.SUFFIXES, ".xlsx", ".csv", ".json")


def run_file(run: Run, suffix: str, units: str, table: str | None, look: Look) -> bytes:
    """Return the bytes of a run's file. A CSV file holds one table: the one named by `table`, or else the main one."""
    display = Display(units, run.result.labels)
    if suffix in formats.SUFFIXES:
        return formats.report_file(run_report(run, units), suffix, look)
    if suffix == ".json":
        return display.json(run.result).encode() + b"\n"
    if suffix == ".xlsx":
        from hydroassess_reports.workbook.run import run_workbook

        return run_workbook(replace(run, result=in_rows(run.result)), display)
    return _table_csv(run.result, table or run.result.main_table, display)


def _table_csv(result: Result, name: str, display: Display) -> bytes:
    """Return a table as CSV. With no `name`, it is the first table. Long tables come before the others."""
    long_name = name or next(iter(result.long_tables), "")
    if long_name in result.long_tables:
        return _long_csv(result.long_tables[long_name], display)
    return _csv(_chosen_table(in_rows(result), name), display)


def _chosen_table(result: Result, name: str) -> Sequence[Row]:
    """Return the rows of a table. A method with no table of its own gives its figures, as one row."""
    tables = {**result.tables, "figures": [result.figures]}
    name = name or next(key for key in tables if key not in (READ, INPUTS))
    if name not in tables:
        message = f"This run has no table {quoted(name)}. {suggest(name, tables)}"
        raise InputError(Problem("unknown-table", message, input="table"))
    if not tables[name]:
        another = Choice.give("table", when="To write another table")
        message = f"The table {name} has no rows in this run."
        raise InputError(Problem("empty-table", message, input="out", choices=[another]))
    return tables[name]


def _csv(rows: Sequence[Row], display: Display) -> bytes:
    columns = {name: display[name] for name in rows[0]}
    text = io.StringIO(newline="")
    writer = csv.writer(text)
    writer.writerow(guard_text(shown.key) for shown in columns.values())
    for row in rows:
        cells = (cell_of(shown.converted(row[name])) for name, shown in columns.items())
        writer.writerow(guard_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return _marked_if_needed(text.getvalue().encode())


def _long_csv(frame: pl.DataFrame, display: Display) -> bytes:
    """Return the same as `_csv` does, but a column at a time, which is far quicker for many rows."""
    content = io.BytesIO()
    pl.DataFrame([_csv_column(values, display) for values in frame]).write_csv(content, line_terminator="\r\n")
    return _marked_if_needed(content.getvalue())


def _csv_column(values: pl.Series, display: Display) -> pl.Series:
    if values.dtype.is_numeric():
        shown = display[values.name]
        converted: pl.Series = shown.converted_numbers(values)
        return converted.alias(guard_text(shown.key))
    if values.dtype == pl.Boolean:
        values = values.replace_strict({True: "yes", False: "no"})
    elif values.dtype == pl.String and values.str.contains(f"^{FORMULA_LIKE.pattern}").any():
        # An apostrophe stops a spreadsheet from running the text as a formula.
        values = values.str.replace(f"^({FORMULA_LIKE.pattern})", "'${1}")
    return values.alias(guard_text(values.name))


def _marked_if_needed(content: bytes) -> bytes:
    """Excel needs a byte-order mark to recognise UTF-8. Other programs prefer none, so plain ASCII gets none."""
    return content if content.isascii() else codecs.BOM_UTF8 + content
