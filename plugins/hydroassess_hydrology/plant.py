"""Power from flow and head, and a run-of-river plant on a record."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from hydroassess import turbine_efficiency
from hydroassess_hydrology.flows import YEAR_HOURS, Floats, floats, mean

GRAVITY = 9.81  # m/s2, and so the weight of water in kN/m3
ROUNDING = 1 - 1e-9  # a flow that is at a limit in one unit stays at it in another


def hydraulic_power_kw(flow_m3s: ArrayLike, head_m: ArrayLike, efficiency: ArrayLike = 1.0) -> Floats:
    """9.81 x efficiency x flow x head. A negative flow or head generates nothing."""
    return floats(GRAVITY * floats(efficiency) * np.maximum(floats(head_m), 0) * np.maximum(floats(flow_m3s), 0))


def turbine_flow_m3s(
    flow_m3s: ArrayLike, design_flow_m3s: float, min_flow_m3s: float, release_m3s: float = 0
) -> Floats:
    """What is left after the release, up to the design flow, and nothing if that is under the minimum."""
    flow = np.clip(floats(flow_m3s) - release_m3s, 0, design_flow_m3s)
    return floats(flow * (flow >= min_flow_m3s * ROUNDING))


def plant_power_kw(
    flow_m3s: ArrayLike,
    head_m: float,
    design_flow_m3s: float,
    *,
    efficiency: float,
    turbine: str | None = None,
    min_flow_m3s: float = 0,
    environmental_flow_m3s: float = 0,
    head_loss_m: float = 0,
) -> Floats:
    """The output of one unit at each flow of the river. NaN stays NaN.

    `efficiency` is the whole plant's or, with a `turbine` for `hydroassess.turbine_efficiency`, the generator's.
    `head_loss_m` is at the design flow, and goes with the square of the flow.
    """
    flow = turbine_flow_m3s(flow_m3s, design_flow_m3s, min_flow_m3s, environmental_flow_m3s)
    head = head_m - head_loss_m * np.square(flow / design_flow_m3s) if head_loss_m else head_m
    power = hydraulic_power_kw(flow, head, efficiency)
    return power * turbine_efficiency(turbine, flow, design_flow_m3s, head_m - head_loss_m) if turbine else power


def yearly_energy_mwh(power_kw: ArrayLike, hours: ArrayLike | None = None) -> float:
    """8,760 hours at the mean power. `hours` weighs the values, and NaN is left out."""
    return mean(power_kw, hours) * YEAR_HOURS / 1000


def firm_flow_m3s(flow_m3s: ArrayLike, hours: ArrayLike, pondage_m3: float) -> float:
    """The highest steady flow that a pond can keep up through a record, by the sequent peak method.

    The pond starts full and keeps its level across a gap. The result is never above the mean flow.
    """
    flow = np.maximum(floats(flow_m3s), 0)
    seconds = np.broadcast_to(3600 * floats(hours), flow.shape)[~np.isnan(flow)]
    flow = flow[~np.isnan(flow)]
    time, inflow = (np.r_[0, np.cumsum(values)] for values in (seconds, flow * seconds))
    draft = float(inflow[-1] / time[-1]) if pondage_m3 > 0 else float(flow.min())
    for _ in range(100):  # each turn finds the worst drought at this draft, and the draft that just lasts through it
        drawn = draft * time - inflow
        end = int(np.argmax(drawn - np.minimum.accumulate(drawn)))
        start = int(np.argmin(drawn[: end + 1]))
        lasts = float((pondage_m3 + inflow[end] - inflow[start]) / (time[end] - time[start])) if start < end else draft
        if lasts >= draft * ROUNDING:
            break
        draft = lasts
    return draft
