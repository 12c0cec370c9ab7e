"""A load record by calendar periods, and by the hour of a typical day."""

from __future__ import annotations

from typing import Any

import numpy as np

from hydroassess import TimeSeries, rows_of
from hydroassess_load.loads import Floats

# The longest step, in hours, from which each period gets a load factor.
LONGEST_STEPS = {"day": 6, "week": 24, "month": 7 * 24, "year": 31 * 24}
SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")

_COMPLETE = 0.95  # a day on which clocks go forward is whole
_MONDAY = np.timedelta64(4, "D")  # numpy's weeks start on a Thursday


def by_period(record: TimeSeries, load: Floats, period: str) -> list[dict[str, Any]]:
    """A row for each period that has a value. A week starts on Monday."""
    unit, shift = f"M8[{period[0].upper()}]", _MONDAY * (period == "week")
    keys, first = np.unique((record.times - shift).astype(unit), return_index=True)
    starts, ends = (one.astype("M8[D]") + shift for one in (keys, keys + np.ones(1, unit.replace("M8", "m8"))))
    hours, energy = (np.add.reduceat(values, first) for values in (record.hours, load * record.hours))
    peak, coverage = np.maximum.reduceat(load, first), hours / (24 * (ends - starts).astype(np.float64))
    return rows_of(
        {
            period: (starts if period == "week" else keys).astype(str),
            "load_factor": energy / hours / np.where(peak > 0, peak, np.nan),
            "mean_mw": energy / hours,
            "peak_mw": peak,
            "base_mw": np.minimum.reduceat(load, first),
            "energy_mwh": energy,
            "coverage": np.minimum(coverage, 1),
            "complete": coverage >= _COMPLETE,
        }
    )


def typical_days(record: TimeSeries, load: Floats) -> list[dict[str, Any]]:
    """The mean load in each hour of the record's clock, for each season's weekdays and weekends."""
    hours = record.times.astype("M8[h]").astype(np.int64)
    season = (record.times.astype("M8[M]").astype(np.int64) + 1) % 12 // 3
    cell = (2 * season + ((hours // 24 + 3) % 7 >= 5)) * 24 + hours % 24
    weights, energy = np.bincount(cell, record.hours), np.bincount(cell, load * record.hours)
    return [
        {
            "season": SEASONS[n // 48],
            "days": ("weekday", "weekend")[n // 24 % 2],
            "hour": n % 24,
            "load_mw": energy[n] / weights[n],
        }
        for n in np.flatnonzero(weights).tolist()
    ]
