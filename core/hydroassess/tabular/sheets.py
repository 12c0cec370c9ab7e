"""Reading the sheets that a team fills in: scores, readings, measures and work plans.

They go through the same steps as a method's table. But a sheet declares its columns, so nothing about them is guessed,
and a filled column that is not declared is refused. A sheet may hold several tables, and all their faults are reported
together.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from hydroassess.errors import InputError, nearest, quoted, suggest
from hydroassess.problems import Choice, Problem, as_problem
from hydroassess.tabular import limits
from hydroassess.tabular.building.account import Account, skipped_sheets
from hydroassess.tabular.cells.kinds import kind_of
from hydroassess.tabular.cells.numbers import decimal_mark_of
from hydroassess.tabular.cells.texts import bracketed, cell_text, unguard_text
from hydroassess.tabular.cells.times import YEARS_AHEAD, day_of, parse_times, possible_days
from hydroassess.tabular.columns.questions import named_sheets
from hydroassess.tabular.header.find import refuse_data_above, table_under
from hydroassess.tabular.header.raw import RawTable
from hydroassess.tabular.opening.grid import LINE, Grid, Row
from hydroassess.tabular.opening.python_sheets import open_data
from hydroassess.tabular.opening.source import OpenFile, open_file
from hydroassess.tabular.options import ReadingOptions
from hydroassess.tabular.rows.shifts import shifted_lines, shifted_problem
from hydroassess.tabular.rows.sorting import RowSorter
from hydroassess.tabular.rows.timing import date_notation
from hydroassess.text import fold_key, fold_name, one_line

_LONGEST_HEADER = 79
_MOST_SHIFTED_LINES = 50
_MOST_DATES_TRIED = 200


@dataclass(frozen=True)
class Declaration:
    """The columns of one kind of table. Each has a role, such as "unit" or "notes"."""

    role_of: Callable[[str], str | None]  # the role of a header, if it has one
    is_header: Callable[[Sequence[str | None]], bool]  # whether a row whose cells have these roles is a header
    keys: Collection[str]  # the roles that every row of data has. They say what it is about.


class SheetFile:
    """A file that a team has filled in, with the user's options for reading it."""

    def __init__(self, file: OpenFile, options: ReadingOptions) -> None:
        self.name, self.sha256, self.options = file.name, file.sha256, options
        self.grids = file.grids(rows_at_hand=None)
        self.warnings: list[str] = []
        self._tables: list[SheetTable] = []
        self._named = named_sheets(file.name, [grid.sheet for grid in self.grids], options)

    @staticmethod
    def at(path: Path, options: ReadingOptions | None = None) -> SheetFile:
        options = options or ReadingOptions()
        return SheetFile(open_file(path, options.encoding, limits.MAX_FILE_MB), options)

    @staticmethod
    def of(source: Any, options: ReadingOptions | None = None) -> SheetFile:
        """Open a path, or take a frame or a list of rows in place of a file."""
        if isinstance(source, str | os.PathLike):
            return SheetFile.at(Path(source), options)
        return SheetFile(open_data(source), options or ReadingOptions())

    @property
    def chosen_grids(self) -> list[Grid]:
        """The sheets that the user named, or else all but the hidden ones."""
        return [grid for grid in self.grids if (grid.sheet in self._named if self._named else not grid.is_hidden)]

    def tables(self, *declarations: Declaration) -> list[SheetTable]:
        """Return each table that is of one of these kinds. A second header in a sheet starts a second table."""
        tables: list[SheetTable] = []
        for grid in self.grids:
            is_chosen = any(grid is chosen for chosen in self.chosen_grids)
            headers = self._headers_in(grid, declarations) if is_chosen or not self._named else []
            if headers and not is_chosen:
                choices = [Choice.give("sheet", grid.sheet, when="To import it")]
                message = "This sheet is hidden, so it was not read."
                self.warnings.append(Problem("hidden-sheet", message, place=grid.place, choices=choices))
            elif headers:
                tables += self._tables_in(grid, headers)
        self._tables += tables
        self.warnings += [warning for table in tables for warning in table.sorter.warnings]
        return tables

    def _headers_in(self, grid: Grid, declarations: Sequence[Declaration]) -> list[tuple[Row, Declaration]]:
        texts = set(chain.from_iterable(row.cells for row in grid.rows))
        short_texts = [text for text in texts if 0 < len(text) <= _LONGEST_HEADER]
        known = {text for text in short_texts if any(kind.role_of(text) for kind in declarations)}
        headers = []
        for row in grid.rows:
            if row.line >= (self.options.header_row or 0) and not known.isdisjoint(row.cells):
                fitting = (kind for kind in declarations if kind.is_header(_roles_of(row, kind)))
                headers += [(row, kind) for kind in fitting][:1]
        return headers

    def _tables_in(self, grid: Grid, headers: list[tuple[Row, Declaration]]) -> Iterator[SheetTable]:
        row_of_line = {row.line: index for index, row in enumerate(grid.rows)}
        starts = [0, *(row_of_line[header.line] for header, _ in headers[1:]), len(grid.rows)]
        for (header, kind), (start, end) in zip(headers, pairwise(starts), strict=True):
            roles = _roles_of(header, kind)
            keys = [position for position, role in enumerate(roles) if role in kind.keys] or [0]
            raw = table_under(replace(grid, rows=grid.rows[start:end]), header, keys)
            if self.options.header_row is None:
                refuse_data_above(raw, grid.rows[start : row_of_line[header.line]])
            yield SheetTable(raw, kind, roles, keys, self.options)

    def account(self) -> list[dict[str, object]]:
        """Return the table "read", which has a row for each table that was found."""
        account = Account()
        unused = skipped_sheets(self.grids, {table.grid.sheet for table in self._tables})
        for table in self._tables:
            skipped = [*table.raw._skipped, *table.sorter.skipped]
            account.add(table.raw, skipped, used=len(table.body), skipped_sheets=unused)
        keys = ("file", "sheet", "used", "header_line", "skipped_lines", "skipped_sheets")
        return [{key: row[key] for key in keys} for row in account.rows]


def _roles_of(row: Row, kind: Declaration) -> list[str | None]:
    return [kind.role_of(cell) if 0 < len(cell) <= _LONGEST_HEADER else None for cell in row.cells]


class SheetTable:
    """A table in a sheet. Its rows are known by their lines, and its columns by their positions.

    `roles` has each column's role, or None. `body` has the lines of data, and `problems` those that have shifted.
    """

    def __init__(
        self, raw: RawTable, kind: Declaration, roles: list[str | None], keys: list[int], options: ReadingOptions
    ) -> None:
        self.raw, self.grid, self.kind, self.options = raw, raw._grid, kind, options
        self.header = raw._header_rows[0].line
        self._titles = [one_line(cell_text(cell)) for cell in raw._header_rows[0].cells]
        # If a column is headed "notes", another one headed "Remarks" does not get that role too.
        titles = [fold_key(title) for title in self._titles]
        self.roles = [
            None if role == "notes" and role in titles and title != role else role
            for role, title in zip(roles, titles, strict=True)
        ]
        # Going from right to left, a role that is there twice ends up with its first column.
        self.columns = {role: column for column, role in reversed(list(enumerate(self.roles))) if role}

        values = [
            column for column, role in enumerate(self.roles) if role not in (None, "notes") and column not in keys
        ]
        self.sorter = RowSorter(raw, values or keys, keys)
        frame = self.sorter.without_comments(raw._load(range(len(roles))), is_timed=False)
        frame = frame.filter(self.sorter.data_rows(frame))
        shifted = shifted_lines(raw, frame, values, keys, is_a_sheet=True)
        self.problems = [shifted_problem(raw, frame, [line]) for line in shifted[:_MOST_SHIFTED_LINES]]
        self._frame = frame.filter(~pl.col(LINE).is_in(shifted))
        self.body: list[int] = self._frame[LINE].to_list()
        self._rows = dict(zip(self.body, self._frame.select(map(str, range(len(roles)))).iter_rows(), strict=True))

    def title(self, column: int) -> str:
        """Return the header of a column."""
        return self._titles[column]

    def cells(self, row: int) -> Sequence[str]:
        return self._rows[row]

    def at(self, row: int, column: int | None) -> str:
        """Return a cell, or "" if there is no such column."""
        if column is None:
            return ""
        cell = self._rows[row][column]
        return unguard_text(cell) if self.grid.separator else cell

    def text(self, row: int, role: str) -> str:
        """Return a row's cell for a role, as one line of text."""
        return _as_one_line(self.at(row, self.columns.get(role)))

    def where(self, row: int, column: int | None = None) -> str:
        """Return the place of a row or a cell, for a problem."""
        return self.grid.where(row) if column is None else self.grid.where_cell(row, column, self.title(column))

    def stated_unit(self, column: int) -> str:
        """Return the unit that a column's header has in brackets, or that a row of units has under it."""
        # In the first column, that row may have a heading.
        under = self.raw._columns[column].unit if column > 0 else ""
        return (bracketed(self.title(column)) or under).strip("()[]-–— ")

    def decimal_mark(self, columns: Sequence[int]) -> str | None:
        """Return the decimal mark of some columns together, for `parse_cell`. One person has typed them all."""
        cells = [self._frame[str(column)] for column in columns]
        return decimal_mark_of(self.raw, pl.concat([pl.Series(dtype=pl.String), *cells]), self.options)

    def days(self, column: int) -> dict[int, date | Problem]:
        """Return the day in each filled cell of a column, by line, or else its problem, which has no place."""
        cells = self._frame[str(column)]
        notation = date_notation(self.raw, column, self.options)._replace(years_ahead=YEARS_AHEAD)
        stamps = parse_times(cells, notation)
        texts = dict(zip(self.body, cells, strict=True))
        days: dict[int, date | Problem] = {}
        for (line, text), day in zip(texts.items(), stamps.days, strict=True):
            if np.isnan(day) or stamps.months or re.fullmatch("[0-9]{4}", text):
                days[line] = Problem("not-a-date", f"{quoted(text)} is not a date. Write it as YYYY-MM-DD.")
            else:
                days[line] = day_of(day)
        # Several people may have typed dates, each in their own order. That is sound if no date is in doubt.
        if any(isinstance(days[line], Problem) and kind_of(text) == "date" for line, text in texts.items()):
            possible = {text: possible_days(text) for text in cells.unique().head(_MOST_DATES_TRIED)}
            if all(len(found) < 2 for found in possible.values()) and len(possible) < _MOST_DATES_TRIED:
                days |= {line: min(possible[text]) for line, text in texts.items() if possible[text]}
        for question in stamps.questions:  # It is asked at the first cell that is in doubt.
            in_doubt = (line for line, text in texts.items() if len(possible_days(text)) > 1)
            days[next(in_doubt, self.body[0])] = as_problem(question).changed(place="")
        return days

    def is_unread(self, column: int) -> bool:
        """Return whether leaving a column out would lose entries that the user has not asked to leave out."""
        cells, title = self._frame[str(column)], self.title(column)
        if title and is_ignored(title, self.options):
            return False
        if column == 0 and title in ("", "#"):  # Row numbers do not count.
            return not cells.str.contains("^[0-9]*$").all()
        return bool((cells != "").any())

    def unread_column(self, column: int, roles: Sequence[str]) -> Problem:
        """Return the problem with a column that `is_unread`. It is likely meant for one of `roles`."""
        title, place = self.title(column), self.where(self.header)
        if not title:
            message = f"Column {column + 1} has entries but no header, so they would be lost. Give it a header."
            return Problem("column-without-header", message, place=place)

        message = (
            f"{quoted(title)} is not a column of this sheet, so its entries would be lost. Rename it, or remove it."
        )
        when = "To keep the file as it is"
        likely_role = roles[0] if len(roles) == 1 else nearest(fold_key(title), roles, cutoff=0.5)
        if likely_role:
            give_a_role = Choice.give("column", f"{likely_role}={title}", when=when)
        else:
            give_a_role = Choice.give("column", example=f"ROLE={title}", when=when)
            if roles:
                message += f" The columns that the sheet lacks are {', '.join(roles)}."
        choices = [give_a_role, Choice.give("ignore_column", title, when=when)]
        return Problem("unread-column", message, place=place, choices=choices)


@lru_cache(maxsize=4096)  # A sheet repeats the same few names in thousands of rows.
def _as_one_line(cell: str) -> str:
    return one_line(cell_text(cell))


def is_ignored(header: str, options: ReadingOptions) -> bool:
    return fold_name(header) in map(fold_name, options.ignored)


def check_roles(options: ReadingOptions, roles: Sequence[str], sheet: str, also_known: Collection[str] = ()) -> None:
    """Refuse a role that the user named and the sheet does not have. `sheet` is its kind, as in "a score sheet"."""
    for pick in options.picks:
        if pick.role not in roles and pick.role not in also_known:
            message = f"{quoted(pick.role)} is not a column of {sheet}. {suggest(pick.role, roles)}"
            raise InputError(Problem("unknown-role", message, input="column"))
