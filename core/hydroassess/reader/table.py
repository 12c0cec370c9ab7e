"""A table of rows as they were given, in a method's roles and units."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import polars as pl

from hydroassess.errors import InputError
from hydroassess.reader.account import Account
from hydroassess.reader.body import in_period, load_body
from hydroassess.reader.columns import label, listing
from hydroassess.reader.layout import Layout
from hydroassess.reader.raw import LINE, RawTable, as_text
from hydroassess.reader.roles import Role, which_column
from hydroassess.reader.selection import Selection
from hydroassess.reader.units import in_unit
from hydroassess.tables.grid import unguard_text
from hydroassess.text import one_line


class Table:
    """Columns by role: `table["flow"]`, for those that `"flow" in table` says it has. No row is dropped as a repeat.

    Numbers are an array with NaN for what is missing, text is a list with "", and times are an array of datetime64.
    """

    def __init__(self, columns: Mapping[str, Any], lines: pl.Series, where: Callable[..., str]) -> None:
        self._columns, self._lines, self._where = columns, lines, where

    def __getitem__(self, role: str) -> Any:
        return self._columns[role]

    def __contains__(self, role: object) -> bool:
        return role in self._columns

    def members(self, role: str) -> dict[str, Any]:
        """Each unit's column of a role that is `by_unit`."""
        return {name.partition(".")[2]: own for name, own in self._columns.items() if name.startswith(f"{role}.")}

    def __len__(self) -> int:
        return len(self._lines)

    def where(self, *rows: int) -> str:
        """For a message: the file, and the lines of these rows."""
        return self._where(*(self._lines[int(row)] for row in rows))


def table_from(raw: RawTable, layout: Layout, roles: Mapping[str, Role], selection: Selection) -> tuple[Table, Account]:
    if layout.unit is not None:
        raise InputError(
            f"{raw._place} has a row for each unit. Give it a row for each time, and a column for each unit."
        )
    body = load_body(raw, layout, selection)
    account = Account(warnings=body.warnings)
    columns: dict[str, Any] = {}
    if body.stamps:
        body = body.of(in_period(body.stamps, selection.start, selection.end))
        if body.frame.is_empty():
            raise InputError(f"{raw._place} has no rows from --from to --to. Check the period.")
        assert body.stamps
        columns["time"] = body.stamps.clock.astype("M8[s]")
    for name, (choice, *more) in layout.roles.items():
        if more:
            positions = [other.position for other in (choice, *more)]
            if choice.has_rivals:
                raise which_column(raw, name, roles[name], positions, selection)
            raise InputError(f"--column: {raw._place} can have only one {name}, not {listing(raw, positions)}.")
        role = roles[name.partition(".")[0]]
        if role.unit == "text":
            texts = body.frame.select(as_text(pl.col(str(choice.position))).fill_null("")).to_series()
            columns[name], unit = [one_line(unguard_text(text)) for text in texts], ""
            missing = columns[name].count("")
        else:
            columns[name], unit = in_unit(raw, body.frame, name, role, choice, selection)
            missing = int(np.isnan(columns[name]).sum())
        account.add(raw, name, label(raw, choice.position), unit, used=body.frame.height - missing, missing=missing)
    return Table(columns, body.frame[LINE], raw._where), account
