"""The demo plant's unit curves, and a year of its hours with some losses in them. All are invented."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import polars as pl

from hydroassess_app.demo.invent import MARK
from hydroassess_performance import Unit

CONDUIT, AVOID = "all:1.6m@200m3/s", "1+2+3:13MW..16MW"

# Each unit's capacity, and its best efficiency now, as installed and with a modern runner.
Units = Mapping[str, tuple[float, float, float, float]]
_UNITS: Units = {
    "1": (28, 0.918, 0.922, 0.935),
    "2": (28, 0.893, 0.912, 0.935),
    "3": (28, 0.872, 0.912, 0.935),
    "4": (36, 0.915, 0.925, 0.938),
}
_HEADS = (55.0, 61.0, 67.0)
_HOURS = 8760


def _unit(capacity: float, peak: float) -> Unit:
    share = np.linspace(0.35, 1, 14)
    shape = peak - 0.5 * (share - 0.84) ** 2 - 0.012 * np.exp(-(((share - 0.52) / 0.06) ** 2))
    power = np.round(capacity * share, 2)
    return Unit(
        {head: (power, np.round(power / (9.81e-3 * head * (shape - 0.5 * (head / 62 - 1) ** 2)), 3)) for head in _HEADS}
    )


def curves(level: int, units: Units = _UNITS) -> str:
    """Level 0 is as they are now, 1 as installed, and 2 as they could be."""
    rows = [
        f"{name},{head:g},{power:g},{flow:g}\n"
        for name, (capacity, *peaks) in units.items()
        for head, points in _unit(capacity, peaks[level]).curves.items()
        for power, flow in zip(*points, strict=True)
    ]
    return "".join([MARK, "unit,head_m,power_mw,flow_m3s\n", *rows])


def short_record(units: Units, seed: int) -> str:
    """A week of powers and heads, for a plant of the fleet."""
    rng, hours = np.random.default_rng(seed), np.arange(168)
    record = {
        "time": (np.datetime64("2025-06-02T00:00") + hours.astype("m8[h]")).astype(str),
        "net_head_m": 61 + 0 * hours,
    }
    is_on = rng.random(len(hours)) < 0.6
    powers = {
        f"U{name}_MW": np.round(is_on * unit[0] * rng.uniform(0.7, 0.95, len(hours)), 2) for name, unit in units.items()
    }
    return MARK + pl.DataFrame(record | powers).write_csv()


def record_and_schedule() -> tuple[str, str]:
    """Units start in a fixed order, early, and share the load by capacity. The rack fouls each spring."""
    rng, hour = np.random.default_rng(2025), np.arange(_HOURS)
    freshet = np.exp(-(((hour / 24 - 150) / 40) ** 2))
    demand = 52 + 45 * freshet + 26 * np.sin(2 * np.pi * (hour % 24 - 10) / 24) + rng.normal(0, 5, _HOURS)
    capacity = np.array([unit[0] for unit in _UNITS.values()])
    available = np.ones((_HOURS, 4), bool)
    available[6500:7000, 1] = False
    ready = available * capacity
    is_on = available & (0.8 * (np.cumsum(ready, axis=1) - ready) < demand[:, None].clip(11))
    power = np.round(is_on * capacity * (demand / (is_on @ capacity)).clip(0.38, 1)[:, None], 2)
    headwater = np.round(412 + 2.2 * np.sin(2 * np.pi * (hour / _HOURS - 0.25)), 2)
    tailwater, rack = np.round(348 + power.sum(axis=1) / 110, 2), np.round(0.05 + 0.7 * freshet, 2)
    flow = np.zeros(power.shape)
    for _ in range(5):
        net = headwater - tailwater - rack - 2.2 * (flow.sum(axis=1) / 200) ** 2
        flow = np.column_stack(
            [_unit(*unit[:2]).flow_m3s(own, net) for unit, own in zip(_UNITS.values(), power.T, strict=True)]
        )
    flow = np.round(flow * rng.normal([1, 1, 1.012, 1], 0.003, flow.shape), 2)
    headwater[[1500, 5200]] = 4120
    times = (np.datetime64("2024-01-01T00:00") + hour.astype("m8[h]")).astype(str)
    record = {
        "time": times,
        "headwater_m": headwater,
        "tailwater_m": tailwater,
        "rack_m": rack,
        "spill_m3s": np.round(np.maximum(150 * freshet - 130, 0), 1),
        **{
            f"U{name}_{kind}": own[:, n]
            for n, name in enumerate(_UNITS)
            for kind, own in (("MW", power), ("m3s", flow))
        },
        "U2_available": available[:, 1].astype(int),
    }
    schedule = {"time": times, "load_mw": np.round(power.sum(axis=1), 2), "head_m": np.round(net, 2)}
    return MARK + pl.DataFrame(record).write_csv(), MARK + pl.DataFrame(schedule).write_csv()
