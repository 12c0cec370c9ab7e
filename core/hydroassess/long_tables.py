"""A result's long tables, which stay in columns unless somebody needs their rows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from hydroassess.result import Result


def frame_of(columns: Mapping[str, Any]) -> pl.DataFrame:
    """With nothing in it that JSON cannot hold."""

    def plain(name: str, values: Any) -> pl.Series:
        if getattr(getattr(values, "dtype", None), "kind", "") == "M":
            times = pl.Series(name, values.astype("M8[ms]"))
            return times.cast(pl.String).str.head(19 if (times.dt.second() > 0).any() else 16)
        series = pl.Series(name, values)
        return (
            series.zip_with(series.is_finite(), pl.Series([None], dtype=series.dtype))
            if series.dtype.is_float()
            else series
        )

    return pl.DataFrame([plain(name, values) for name, values in columns.items()])


def in_rows(result: Result) -> Result:
    """With its long tables as the first of its ordinary ones."""
    if not result.long_tables:
        return result
    tables = {name: pl.DataFrame(columns).to_dicts() for name, columns in result.long_tables.items()}
    return replace(result, tables=tables | result.tables, details=[*tables, *result.details], long_tables={})
