"""The kinds of array that the numeric functions pass about."""

from __future__ import annotations

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def coded(labels: Any, count: int = 0) -> tuple[Ints, list[Any]]:
    """A number from 0 for each label, and the labels in that order, which is sorted. None is `count` alike."""
    if labels is None:
        return np.zeros(count, np.intp), [""]
    series = (
        labels
        if isinstance(labels, pl.Series)
        else pl.Series(labels if isinstance(labels, list) else np.asarray(labels))
    )
    if series.dtype == pl.String:
        names = series.unique().sort()
        return series.cast(pl.Enum(names)).to_physical().to_numpy().astype(np.intp), names.to_list()
    found, codes = np.unique(series.to_numpy(), return_inverse=True)
    return codes, found.tolist()


def sums(codes: Ints, values: ArrayLike, count: int = 0) -> Floats:
    return floats(np.bincount(codes, floats(values), count))
