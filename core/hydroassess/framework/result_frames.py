"""A result's tables as pandas frames."""

from __future__ import annotations

import pandas as pd

from hydroassess.errors import InputError, quoted, suggest
from hydroassess.framework.long_tables import in_rows
from hydroassess.framework.result import Result
from hydroassess.framework.runs import INPUTS, READ
from hydroassess.problems import Problem

_FIGURES = "figures"
# A result holds only what JSON can hold, so its dates and times are text of this form.
_DATE_OR_TIME = r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:[+-]\d\d:\d\d)?)?"


def pandas_frame(result: Result, name: str | None) -> pd.DataFrame:
    """Return a table by its name, or else the main table. The figures count as a table of one row."""
    tables = dict(in_rows(result).tables)
    tables.setdefault(_FIGURES, [result.figures])
    if name is None:
        name = result.main_table or next(key for key in tables if key not in (READ, INPUTS))
    if name not in tables:
        message = f"This result has no table {quoted(name)}. {suggest(str(name), tables)}"
        raise InputError(Problem("unknown-table", message))
    frame = pd.DataFrame(tables[name])
    for header in frame.columns:
        frame[header] = _with_dates(frame[header])
    return frame


def _with_dates(column: pd.Series) -> pd.Series:
    """Return a column as dates if every filled cell is a date. Otherwise return it as it is."""
    filled = column.dropna()
    if filled.empty or pd.api.types.infer_dtype(filled) != "string" or not filled.str.fullmatch(_DATE_OR_TIME).all():
        return column
    try:
        return pd.to_datetime(column, format="ISO8601")
    except ValueError:  # It only looks like a date, as the id 2024-99-01 does.
        return column
