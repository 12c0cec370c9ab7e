"""A load record as arrays. `hours` are those that each value stands for, and are equal if left out."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

YEAR_HOURS = 8760.0


def load_factor(load_mw: ArrayLike, hours: ArrayLike | None = None) -> float:
    """The mean load over the peak."""
    load = np.asarray(load_mw, np.float64)
    return float(np.average(load, weights=None if hours is None else np.asarray(hours)) / load.max())


def served_shares(
    load_mw: ArrayLike, firm_mw: float, capacity_mw: float, hours: ArrayLike | None = None
) -> tuple[float, float, float]:
    """The shares of a load's energy that lie under a plant's firm power, between that and its capacity, and above.

    The second is the most that secondary power could serve, with water whenever it is wanted.
    """
    load = np.maximum(np.asarray(load_mw, np.float64), 0)
    weights = np.ones_like(load) if hours is None else np.asarray(hours)
    firm, most = (float(np.minimum(load, top) @ weights / (load @ weights)) for top in (firm_mw, capacity_mw))
    return firm, most - firm, max(1 - most, 0)


def duration_curve(load: Floats, hours: Floats, points: int) -> tuple[Floats, Floats]:
    """Shares of the time from 0 to 1, and the load equalled or exceeded for each. Its area is the mean load."""
    order = np.argsort(-load)
    ends = np.cumsum(hours[order])
    shares = np.linspace(0, 1, points)
    return shares, load[order][np.minimum(np.searchsorted(ends, shares * ends[-1] * (1 - 1e-12)), len(load) - 1)]
