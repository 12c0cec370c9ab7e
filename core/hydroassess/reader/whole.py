"""A table with all its columns, for a method whose options name the ones that it uses."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import polars as pl

from hydroassess.errors import InputError
from hydroassess.quantities import unit_words
from hydroassess.reader.account import Account
from hydroassess.reader.body import load_body
from hydroassess.reader.columns import NoColumnError, find_columns, label, listing, no_such_column, words_of
from hydroassess.reader.layout import Layout
from hydroassess.reader.numbers import numbers_of
from hydroassess.reader.raw import LINE, RawTable, as_text
from hydroassess.reader.roles import Choice
from hydroassess.reader.selection import Selection
from hydroassess.tables.grid import unguard_text
from hydroassess.text import one_line
from hydroassess.timeseries import Floats


class WholeTable:
    """Every column of a file, by header, in the file's own units. `name` and `sha256` are the file's.

    `headers` are unique: a column that has none, or shares one, goes by its number, as "#3". `passing` is true for
    each row that passes --where.
    """

    def __init__(self, raw: RawTable, frame: pl.DataFrame, selection: Selection, sha256: str | None) -> None:
        self._raw, self._frame, self._selection = raw, frame, selection
        self._positions = {label(raw, n): n for n in range(len(raw.headers)) if str(n) in frame.columns}
        self.name, self.sha256, self.headers = raw._file, sha256, list(self._positions)
        self.passing = np.ones(frame.height, bool)

    def __len__(self) -> int:
        return self._frame.height

    def find(self, *names: str) -> str | None:
        """The header of the one column that goes by any of these: by its header, or by what its format calls it."""
        for name in names:
            meant = [n for n in self._positions.values() if words_of(self._raw, n) == tuple(unit_words(name))]
            found = [n for n in find_columns(self._raw, name) if n in self._positions.values()] or meant
            if len(found) == 1:
                return label(self._raw, found[0])
        return None

    def header(self, given: str, flag: str) -> str:
        """The header that a user means by an option's value. Raises InputError, which offers the nearest."""
        if found := self.find(given):
            return found
        if len(several := find_columns(self._raw, given)) > 1:
            raise InputError(f"{flag}: {self.name} has several such columns: {listing(self._raw, several)}. Name one.")
        raise no_such_column(self._raw, flag, given)

    def has_numbers(self, header: str) -> bool:
        """Whether most of a column's first cells that are filled in are numbers."""
        return self._raw._kinds[self._positions[header]] in ("number", "blank")

    def texts(self, header: str) -> list[str]:
        """With "" for a blank. The 1.0 that a spreadsheet makes of 1 is "1"."""
        cells = self._frame.select(as_text(pl.col(str(self._positions[header]))).fill_null("")).to_series()
        is_plain = not cells.str.contains(r"[^ -~]|  |^'").any()
        return cells.to_list() if is_plain else [one_line(unguard_text(text)) for text in cells]

    def numbers(self, header: str) -> Floats:
        """With NaN for what is missing. Raises InputError for a cell that is no number."""
        return numbers_of(self._raw, self._frame[str(self._positions[header])], self._frame[LINE], self._selection)

    def where(self, *rows: int) -> str:
        """For a message: the file, and the lines of these rows."""
        return self._raw._where(*self._frame[LINE].gather([int(row) for row in rows]))


def whole_layout(raw: RawTable, needed: tuple[str, ...], is_alone: bool) -> Layout:
    """Of several sheets, one that lacks the `needed` columns is not the one that is meant."""
    if not is_alone and (absent := [name for name in needed if not find_columns(raw, name)]):
        raise NoColumnError(f'{raw._file} has no sheet with a column "{absent[0]}". Check it, or add --sheet.')
    return Layout({"": [Choice(n) for n, kind in enumerate(raw._kinds) if raw.headers[n] or kind != "blank"]})


def whole_from(
    raw: RawTable, layout: Layout, selection: Selection, sha256: str | None, keeps_all: bool
) -> tuple[WholeTable, Account]:
    body = load_body(raw, layout, selection)
    frame = load_body(raw, layout, replace(selection, tests=())).frame if keeps_all and selection.tests else body.frame
    account = Account(warnings=body.warnings)
    account.add(raw, None, None, "", used=frame.height)
    table = WholeTable(raw, frame, selection, sha256)
    table.passing = np.isin(frame[LINE].to_numpy(), body.frame[LINE].to_numpy())
    return table, account
