"""The three models of demand, on arrays. A row with a NaN is left out of a fit."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from hydroassess import Fit, least_squares
from hydroassess_load.loads import Floats


def trend_fit(year: ArrayLike, demand: ArrayLike, *, compound: bool = True) -> Fit:
    """Demand on the term "year" or, if `compound`, its log, in which case the yearly growth is exp(slope) - 1."""
    return least_squares(np.log(demand) if compound else demand, {"year": year}, what="The trend", noun="year")


def econometric_fit(demand: ArrayLike, drivers: Mapping[str, ArrayLike]) -> Fit:
    """ln demand on the log of each driver, whose coefficient is its elasticity. To predict, give it their logs."""
    logs = {name: np.log(values) for name, values in drivers.items()}
    return least_squares(np.log(demand), logs, what="The econometric model", noun="year")


def end_use_demand(
    years_on: ArrayLike,
    count: ArrayLike,
    ownership: ArrayLike,
    consumption: ArrayLike,
    growths: tuple[ArrayLike, ArrayLike, ArrayLike] = (0, 0, 0),
    saturation: ArrayLike = np.inf,
) -> Floats:
    """Count × ownership × consumption, before losses: a row for each of `years_on` from the base, a column a use.

    `growths` are the three's yearly rates. Ownership stops at `saturation`.
    """
    years = np.asarray(years_on, np.float64).reshape(-1, 1)
    number, owned, each = (
        np.asarray(base) * (1 + np.asarray(growth)) ** years
        for base, growth in zip((count, ownership, consumption), growths, strict=True)
    )
    return np.asarray(number * np.minimum(owned, saturation) * each)
