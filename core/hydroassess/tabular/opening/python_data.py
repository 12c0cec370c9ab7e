"""Arrays, frames and rows from Python, as a table of text like any other."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from hydroassess.errors import InputError
from hydroassess.problems import Problem
from hydroassess.tabular.cells.kinds import column_kind, kind_of
from hydroassess.tabular.cells.texts import DOUBTFUL_POINT, cell_text, text_of_value
from hydroassess.tabular.header.raw import Column, RawTable
from hydroassess.tabular.header.sample import SAMPLE_ROWS
from hydroassess.tabular.opening.grid import CELLS, EXTRA, LINE, Grid
from hydroassess.text import one_line

_FORMS = "a path, a pandas or polars frame or series, an array, a pair of arrays, or a mapping of headers to arrays"


def table_of(data: Any, name: str) -> RawTable:
    """Return data from Python as a table. `name` is what messages call it."""
    named = text_columns(data, name, _FORMS)
    frame = pl.DataFrame({str(position): cells for position, (_, cells) in enumerate(named)})
    kinds = [column_kind(map(kind_of, cells.filter(cells != "").head(SAMPLE_ROWS))) for cells in frame]
    lines = pl.int_range(1, frame.height + 1, dtype=pl.Int32)
    frame = frame.with_columns(lines.alias(LINE), pl.lit(frame.width).alias(CELLS), pl.lit("").alias(EXTRA))
    return RawTable(
        _grid=Grid(file=name, rows=[]),
        _columns=tuple(Column(header) for header, _ in named),
        _kinds=tuple(kinds),
        _load=lambda positions: frame.select(LINE, CELLS, EXTRA, *map(str, positions)),
    )


def text_columns(data: Any, name: str, forms: str) -> list[tuple[str, pl.Series]]:
    """Return the header and the cells of each column. `forms` says what may be given, for the error."""
    try:
        named = [(one_line(cell_text(header)), _texts(values)) for header, values in _columns_of(data)]
    except (TypeError, ValueError, KeyError, AttributeError):
        raise InputError(Problem("not-a-table", f"{name} is not a table. Give {forms}.")) from None
    if len({len(cells) for _, cells in named}) != 1:
        message = f"{name} has no columns, or columns of different lengths. Give {forms}."
        raise InputError(Problem("not-a-table", message))
    return named


def _columns_of(data: Any) -> list[tuple[object, Any]]:
    """Return the header and the values of each column, for each form of data that is accepted."""
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return [(series.name, series) for series in data.lazy().collect()]
    if isinstance(data, pl.Series):
        return [(data.name, data)]
    if hasattr(data, "iloc"):  # pandas, which need not be installed
        return _columns_of_pandas(data)
    if isinstance(data, Mapping):
        return list(data.items())
    if isinstance(data, tuple) and len(data) == 2 and np.ndim(data[0]) == 1:
        return [("time", data[0]), ("", data[1])]
    if isinstance(data, list) and data and isinstance(data[0], Mapping):
        return [(key, [row.get(key) for row in data]) for key in dict.fromkeys(chain.from_iterable(data))]
    if isinstance(data, np.ndarray) and data.dtype.names:
        return [(name, data[name]) for name in data.dtype.names]
    return [("", data)]


def _columns_of_pandas(data: Any) -> list[tuple[object, Any]]:
    """Each level of the index is a column too, unless it just numbers the rows."""
    levels = [data.index.get_level_values(number) for number in range(data.index.nlevels)]
    columns = [(level.name or "", level) for level in levels if level.name or level.dtype.kind not in "iu"]
    if data.ndim == 2:
        return [*columns, *data.items()]
    return [*columns, (data.name or "", data)]


def _texts(values: Any) -> pl.Series:
    """Return a column as text, in which numbers keep all their digits. Raise TypeError if it is not a column."""
    if isinstance(values, str | bytes) or (not isinstance(values, list | pl.Series) and np.ndim(values) != 1):
        raise TypeError
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "iufM":  # integers, floats or times
        values = pl.Series(np.asarray(values).astype("M8[ms]" if dtype.kind == "M" else dtype))
    if not isinstance(values, pl.Series):
        if any(isinstance(cell, list | tuple | dict) for cell in values):
            raise TypeError
        return pl.Series(list(map(text_of_value, values)), dtype=pl.String)
    if values.dtype.is_nested() or values.dtype in (pl.Duration, pl.Binary, pl.Object):  # polars cannot write these.
        return pl.Series(list(map(text_of_value, values.to_list())), dtype=pl.String)
    if values.dtype.is_float():
        texts = values.cast(pl.Float64).fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        return texts.str.replace(f"^({DOUBTFUL_POINT})$", "${1}e0").fill_null("")
    if values.dtype == pl.Datetime:  # Whole seconds are the quickest to read.
        return values.cast(pl.String).str.replace(r"\.0+$", "").fill_null("")
    return values.cast(pl.String).str.strip_chars().fill_null("")
