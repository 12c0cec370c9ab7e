"""A column of cells as numbers in a role's unit. What is neither a number nor a known mark is refused."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import polars as pl

from hydroassess.errors import InputError, quoted
from hydroassess.numerals import MISSING_NUMBERS, is_missing, meanings, parse_number
from hydroassess.quantities import SHARE, find_unit, known_unit
from hydroassess.reader.raw import LINE, RawTable
from hydroassess.reader.roles import Choice, Role, label, unit_wanted
from hydroassess.reader.selection import Selection
from hydroassess.timeseries import Floats

UNITS = "units"  # the column, where there is one, that gives each row's unit

_DOUBTFUL = r"^[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_DECIMAL_COMMA = r"^[-+]?[0-9]+,[0-9]+$"
_WITH_UNIT = r"^(?P<sign>\$?)\s*(?P<number>[-+−]?[0-9.,'’\s]*[0-9](?:[eE][-+]?[0-9]+)?)\s*(?P<unit>[^0-9.,\s].*)?$"


def in_unit(
    table: RawTable, frame: pl.DataFrame, name: str, role: Role, choice: Choice, selection: Selection
) -> tuple[Floats, str]:
    """A role's values, with NaN for those that are missing, and the unit that they were read in."""
    cells = frame[str(choice.position)]
    if role._dimension is None:
        return numbers_of(table, cells, frame[LINE], selection), ""
    wanted = known_unit(role.unit)
    stated = frame[UNITS].cast(pl.String) if UNITS in frame.columns and choice.unit is None else None
    if cells.dtype == pl.String and cells.str.contains(r"^\$|[0-9]\s*[%a-zA-Z]+[^0-9]*[23³]?[^0-9]*$").any():
        parts = cells.str.extract_groups(_WITH_UNIT).struct.unnest()
        own = parts["sign"] + parts["unit"].fill_null("")
        fits = [
            text for text in own.drop_nulls().unique() if (u := find_unit(text)) and u.dimension == wanted.dimension
        ]
        has_unit = own.is_in(fits).fill_null(False)
        if has_unit.any():
            cells = parts["number"].zip_with(has_unit, cells)
            usual = choice.unit.name if choice.unit else SHARE if role.unit == SHARE else ""
            stated = own.zip_with(has_unit, pl.repeat(usual, len(own), eager=True) if stated is None else stated)
    values = numbers_of(table, cells, frame[LINE], selection)
    if stated is None or np.isnan(values).all():
        unit = choice.unit or (wanted if role.unit == SHARE or np.isnan(values).all() else None)
        if unit is None:
            raise unit_wanted(table, choice.position, name, role)
        values, names = values * (unit.size / wanted.size), [unit.name]
    else:
        names, sizes = [], {}
        for text in stated.filter(~np.isnan(values)).unique().sort():
            if (found := find_unit(text)) is None or found.dimension != wanted.dimension:
                raise unit_wanted(table, choice.position, name, role, text)
            names.append(found.name)
            sizes[text] = found.size / wanted.size
        values = values * stated.replace_strict(sizes, default=1.0, return_dtype=pl.Float64).to_numpy()
    if role.unit == SHARE and (values > 1).any():
        row, column = int(np.argmax(values > 1)), label(table, choice.position)
        advice = "Correct it." if names == ["%"] else f'For percentages, add --column "{name}={column}@%".'
        raise InputError(
            f'{table._where(frame[LINE][row])}, column "{column}": the {name} is over 1, or 100%. {advice}'
        )
    return values, ", ".join(dict.fromkeys(names))


def numbers_of(table: RawTable, cells: pl.Series, lines: pl.Series, selection: Selection) -> Floats:
    """`cells` is named by its column's position."""
    marks = (*table._missing, *selection.missing)
    values = cells.cast(pl.Float64, strict=False).to_numpy().copy()
    column = f'column "{label(table, int(cells.name))}"' if cells.name.isdigit() else "the values"
    if cells.dtype == pl.String:
        values = _with_odd_cells(table, cells, lines, values, selection, {mark.casefold() for mark in marks}, column)
    elif cells.dtype != pl.Float64:
        raise InputError(f"{table._place}, {column} holds times, not numbers. Choose another with --column.")
    if (endless := np.abs(values) > 1e30).any():
        where = table._where(*lines.filter(endless))
        raise InputError(
            f"{where}, {column}: {values[endless][0]:g} is too large. If it means missing, leave it blank."
        )
    values[np.isin(values, [*MISSING_NUMBERS, *_numbers_among(marks)])] = np.nan
    return values


def _numbers_among(texts: Iterable[str]) -> list[float]:
    numbers = []
    for text in texts:
        with suppress(ValueError):
            numbers.append(parse_number(text, "."))
    return numbers


def _with_odd_cells(
    table: RawTable,
    cells: pl.Series,
    lines: pl.Series,
    values: Floats,
    selection: Selection,
    marks: set[str],
    column: str,
) -> Floats:
    """polars has read the plain numbers. What is left is marks, commas, separators and mistakes."""
    is_odd = ~np.isfinite(values) & (cells != "").fill_null(False).to_numpy()
    has_commas = bool(is_odd.any() and cells.str.contains(",", literal=True).any())
    if not (is_odd.any() or table._doubts_points or "," in (selection.decimal, table._decimal)):
        return values
    is_doubtful = cells.str.contains(_DOUBTFUL).fill_null(False).to_numpy()
    is_comma = cells.str.contains(_DECIMAL_COMMA).fill_null(False).to_numpy()
    values[is_comma] = cells.filter(is_comma).str.replace(",", ".", literal=True).cast(pl.Float64).to_numpy()
    signs = {","} if (is_comma & ~is_doubtful).any() else set()
    if (~is_odd & ~is_doubtful & cells.str.contains(".", literal=True).fill_null(False).to_numpy()).any():
        signs.add(".")

    is_rest = is_odd & ~is_comma & ~is_doubtful
    read: dict[str, float] = {}
    for text in cells.filter(is_rest).unique(maintain_order=True):
        found = {} if is_missing(text) or text.casefold() in marks else meanings(text.removeprefix("'")) or None
        if found is None:
            raise _not_numbers(table, cells, lines, text, column)
        signs |= set(found) if len(found) == 1 else set()
        read[text] = next(iter(found.values()), np.nan)
    values[is_rest] = cells.filter(is_rest).replace_strict(read, return_dtype=pl.Float64).to_numpy()

    if is_doubtful.any():
        mark = selection.decimal or (signs.pop() if len(signs) == 1 else None if signs else table._decimal)
        doubtful = cells.filter(is_doubtful)
        if mark is None and (has_commas or table._doubts_points):
            one, other = (meanings(doubtful[0])[mark] for mark in ".,")
            raise InputError(
                f"{table._where(lines.filter(is_doubtful)[0])}, {column}: {quoted(doubtful[0])} could be {one:g} or "
                f"{other:g}, and nothing in the column settles it. Add --decimal point for {one:g}, or --decimal comma."
            )
        plain = doubtful.str.replace("." if mark == "," else ",", "", literal=True)
        values[is_doubtful] = plain.str.replace_many([",", "−"], [".", "-"]).cast(pl.Float64).to_numpy()
    return values


def _not_numbers(table: RawTable, cells: pl.Series, lines: pl.Series, text: str, column: str) -> InputError:
    option = text if re.fullmatch(r"[\w.-]{1,20}", text) else quoted(text)
    return InputError(
        f"{table._where(*lines.filter(cells == text))}, {column}: {quoted(text)} is not a number. "
        f"Correct it or, if it means that the value is missing, add --missing {option}."
    )
