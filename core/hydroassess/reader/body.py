"""A table's rows of data, without its comments, footnotes and totals, and without the rows that options leave out."""

from __future__ import annotations

import operator
import re
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydroassess.errors import InputError, quoted
from hydroassess.numerals import meanings
from hydroassess.reader.header import kind_of
from hydroassess.reader.layout import Layout
from hydroassess.reader.numbers import UNITS, numbers_of
from hydroassess.reader.raw import FIRST, LINE, MISFIT, RawTable, as_text
from hydroassess.reader.roles import find_columns, label, listing, no_such_column
from hydroassess.reader.selection import Selection, Test
from hydroassess.reader.times import DAY, Stamps, parse_times
from hydroassess.text import count, fold_key

Mask = NDArray[np.bool_]

_SUMMARY = r"(?:grand |sub ?-?)?totals?|sum|average|avg|mean|median|min(?:imum)?|max(?:imum)?|count"
_FOOTNOTE = r"(?i)^(?:[*†‡^]|\(\w\) |(?:notes?|sources?|disclaimer|notice)\b)|(?:\S+ ){6}"
_OPERATORS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass
class Body:
    frame: pl.DataFrame
    stamps: Stamps | None = None
    warnings: list[str] = field(default_factory=list)

    def of(self, rows: Mask | NDArray[np.intp]) -> Body:
        if rows.dtype == bool and rows.all():
            return self
        frame = self.frame.filter(rows) if rows.dtype == bool else self.frame[rows]
        return Body(frame, self.stamps and self.stamps.of(rows), self.warnings)


def load_body(table: RawTable, layout: Layout, selection: Selection) -> Body:
    tests = {test: position for test in selection.tests if (position := _tested(table, test, selection)) is not None}
    frame = table._load(sorted({*layout.positions, *tests.values()}))
    if layout.units is not None:
        frame = frame.with_columns(pl.col(str(layout.units)).alias(UNITS))
    body = _dated_rows(table, layout, frame, selection) if layout.clock else _plain_rows(table, layout, frame)
    if len(shifted := body.frame[LINE].filter(body.frame[MISFIT] > 0)):
        raise InputError(
            f"{table._where(*shifted)}: too few or too many cells for the header, so values "
            "may have shifted into other columns. Give each line one cell for each column, blank or not, and put "
            "quotes round a cell that holds the separator."
        )
    if body.frame.is_empty():
        raise InputError(f"{table._place} has no rows of data. Check that it is the right file, and that it was saved.")
    if body.stamps:
        body.warnings += [
            f"--where {quoted(test.text)} was not applied to {table._place}, which has no such column."
            for test in selection.tests
            if test not in tests
        ]
    for test, position in tests.items():
        body = body.of(_passing(table, body, test, position, selection))
        if body.frame.is_empty():
            raise InputError(f"--where {quoted(test.text)} leaves no rows of {table._place}. Check its value.")
    return body


def _tested(table: RawTable, test: Test, selection: Selection) -> int | None:
    found = find_columns(table, test.header)
    if len(found) > 1:
        raise InputError(f"--where: {table._place} has several such columns: {listing(table, found)}. Name one.")
    if not found and selection.alone:
        raise no_such_column(table, "--where", test.header)
    selection.applied.update([("--where", test.text)] * len(found))
    return found[0] if found else None


def _dated_rows(table: RawTable, layout: Layout, frame: pl.DataFrame, selection: Selection) -> Body:
    """The rows that have a time. Of the rest, one that may be data is refused."""
    assert layout.clock
    is_comment = frame[FIRST].str.starts_with("#") & (frame[FIRST] != "#N/A")
    frame = frame.filter(~is_comment) if is_comment.any() else frame
    cells, header = layout.clock.cells(table, frame), label(table, layout.clock.date[0])
    stamps = parse_times(cells, selection.date_order, f'{table._place}, column "{header}"')
    stamps.ending |= layout.clock.ending
    is_timed = ~np.isnan(stamps.clock)
    body = Body(frame, stamps, [*stamps.warnings])
    if not is_timed.all():
        times = cells.cast(pl.String).fill_null("").alias("time")
        _check_untimed(table, layout, frame.with_columns(times).with_row_index("row").filter(~is_timed), is_timed, body)
    # A line that has a time and nothing else is a missing value, not a row that has shifted.
    bare = max(layout.clock.positions) + 1
    bare = bare if all(n >= bare for n in layout.values) else len(table.headers)
    body.frame = frame.with_columns(pl.col(MISFIT).replace(bare, 0)) if bare < len(table.headers) else frame
    return body.of(is_timed)


def _check_untimed(table: RawTable, layout: Layout, rest: pl.DataFrame, is_timed: Mask, body: Body) -> None:
    assert layout.clock
    header = label(table, layout.clock.date[0])
    timed = np.flatnonzero(is_timed)
    first, last = (timed[0], timed[-1]) if len(timed) else (-1, len(is_timed))
    values = [as_text(pl.col(str(n))).fill_null("") for n in layout.values]
    headers = [{fold_key(table._columns[n].header), fold_key(table._columns[n].unit), ""} for n in layout.values]
    rest = rest.filter(pl.any_horizontal(pl.col("time", FIRST) != "", *(value != "" for value in values)))
    skipped = []
    for row, line, time, start, is_misfit, *cells in rest.select(
        "row", LINE, "time", FIRST, MISFIT, *values
    ).iter_rows():
        kinds = {kind_of(cell) for cell in cells}
        is_inside = first < row < last
        if re.search(rf"(?i)\b(?:{_SUMMARY})\b", f"{start} {time}") and len(timed):
            continue
        if all(fold_key(cell) in own for cell, own in zip(cells, headers, strict=True)) and "text" in kinds:
            continue  # the header again
        starts_as_date = re.match(r"[0-9]{1,4}[-/.][0-9A-Za-z]{1,3}[-/.]", time) or (
            is_misfit and kind_of(time) == "number"
        )
        if starts_as_date or ("number" in kinds and (is_inside or time[:1].isdigit())):
            cause = f"{quoted(time)} is not a date or time. Correct it" if time else "the date is blank. Fill it in"
            raise InputError(f'{table._where(line)}, column "{header}": {cause}, or remove the row.')
        if is_inside and time and "text" in kinds and not is_misfit and len(time) < 40:
            raise InputError(f"{table._where(line)}: another table starts here. Give each table a file of its own.")
        if "number" in kinds or (is_inside and (time or start)):
            skipped.append(line)
    if skipped:
        body.warnings.append(f"{table._where(*skipped)}: left out, for want of a date.")


def _plain_rows(table: RawTable, layout: Layout, frame: pl.DataFrame) -> Body:
    first = pl.col(FIRST)
    cells = {n: as_text(pl.col(str(n))).fill_null("") for n in layout.values}
    numeric = [cell for n, cell in cells.items() if table._kinds[n] != "text"]
    has_number = pl.any_horizontal(False, *(cell.str.contains(r"^[-+−$]?[.,]?[0-9]") for cell in numeric))
    is_blank = pl.all_horizontal(first == "", *(cell == "" for cell in cells.values()))
    if len(table.headers) == 1:  # here a blank line is a blank cell
        is_blank &= ~has_number.cum_max(reverse=True)
    is_header = pl.all_horizontal(cell == table.headers[n] for n, cell in cells.items()) & ~has_number
    is_last = ~has_number.cum_max(reverse=True)
    is_note = (
        is_last
        & ((pl.col(MISFIT) > 0) | first.str.contains(_FOOTNOTE) | (is_blank & is_last).cum_max())
        & has_number.any()
    )
    is_total = first.str.contains(rf"(?i)^(?:{_SUMMARY})s?:?$")
    is_aside = is_blank | is_header | is_note | first.str.contains(r"^#(?: |$)")
    totals = frame.filter(is_total & ~is_aside)[LINE]
    warnings = [f"{table._where(*totals)}: left out as a total or summary."] if len(totals) else []
    return Body(frame.filter(~is_aside & ~is_total), None, warnings)


def _passing(table: RawTable, body: Body, test: Test, position: int, selection: Selection) -> Mask:
    """As numbers or as dates if the column and the value are such, and otherwise as text in any case."""
    cells, compare = body.frame[str(position)], _OPERATORS[test.operator]
    kind, wanted = table._kinds[position], kind_of(test.value)
    if kind in ("number", "blank") and wanted == "number" and (found := meanings(test.value)):
        if len(set(found.values())) > 1 and "," in test.value:
            raise InputError(f"--where {quoted(test.text)}: write the number without a comma.")
        values, value = numbers_of(table, cells, body.frame[LINE], selection), next(iter(found.values()))
    elif kind == "date" and wanted == "date":
        place = f'{table._place}, column "{label(table, position)}"'
        texts = cells if cells.dtype != pl.Float64 else body.frame.select(as_text(pl.col(cells.name))).to_series()
        values = parse_times(texts, selection.date_order, place).clock
        value = parse_times(pl.Series([test.value]), selection.date_order, "--where").clock[0]
        values = values // DAY * DAY if value % DAY == 0 else values
    elif test.operator in ("=", "!="):
        texts = body.frame.select(as_text(pl.col(cells.name)).fill_null("").str.to_lowercase()).to_series()
        return np.asarray(compare(texts, test.value.lower()).to_numpy())
    else:
        raise InputError(
            f"--where {quoted(test.text)}: {test.operator} needs numbers or dates, in the column and after it."
        )
    if blanks := int(np.isnan(values).sum()):
        body.warnings.append(f"--where {quoted(test.text)} dropped {count(blanks, 'row')} of {table._place} as blank.")
    return np.asarray(compare(values, value) & ~np.isnan(values))


def in_period(stamps: Stamps, start: date | None, end: date | None) -> Mask:
    first, last = (np.datetime64(day, "D").astype(np.int64) for day in (start or date.min, end or date.max))
    days = stamps.days
    return (days >= first) & (days <= last)
