"""The time value of money."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def net_present_value(
    cost: ArrayLike, benefit: ArrayLike, rate: float, life: ArrayLike, delay: ArrayLike = 0
) -> Floats:
    """Of a cost paid after `delay` years, and a `benefit` at the end of each of the `life` years that follow it.

    (benefit x (1 - (1 + rate)^-life) / rate - cost) / (1 + rate)^delay. The arguments broadcast.
    """
    years = np.asarray(life, float)
    annuity = -np.expm1(-years * np.log1p(rate)) / rate if rate else years
    return np.asarray(
        (np.asarray(benefit, float) * annuity - np.asarray(cost, float)) / (1 + rate) ** np.asarray(delay, float)
    )
