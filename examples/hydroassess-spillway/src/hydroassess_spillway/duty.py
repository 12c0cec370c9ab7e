"""How hard a river works the spillway gates of a plant with no storage."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydroassess import Chart, Choice, File, Line, Option, Problem, Result, Role, TimeSeries, method, rows_of


def gates_needed(flow_m3s: ArrayLike, turbine_flow_m3s: float, gate_flow_m3s: float) -> NDArray[np.intp]:
    """Return the fewest gates that can pass the flow that the turbines cannot take. All flows are in m³/s."""
    spill = np.maximum(np.asarray(flow_m3s, float) - turbine_flow_m3s, 0)
    # Rounded first, or a flow that just fills two gates might need three once its unit is converted.
    needed: NDArray[np.intp] = np.ceil(np.round(spill / gate_flow_m3s, 9)).astype(np.intp)
    return needed


@dataclass(frozen=True, kw_only=True)
class Inputs:
    file: Annotated[TimeSeries, File("A flow record.", {"flow": Role("m3/s", ["discharge"])}, positional=True)]
    turbine_flow: Annotated[float, Option("The largest flow that the turbines take.", "m3/s", at_least=0)]
    gate_flow: Annotated[float, Option("The flow through one gate when it is fully open.", "m3/s", above=0)]
    gates: Annotated[int, Option("How many gates there are.", at_least=1, at_most=200)]


@method(
    title="Spillway duty",
    example="gauge.csv --turbine-flow 900cfs --gate-flow 2000cfs --gates 3",
    labels={"spill_share": "Time in spill (%)", "share": "Time (%)", "no_spare_h": "Time with no gate to spare"},
)
def duty(inputs: Inputs) -> Result:
    """Find how often a spillway runs, and for how long each number of gates must be open."""
    record = inputs.file
    needed = gates_needed(record["flow"], inputs.turbine_flow, inputs.gate_flow)
    gates = np.arange(1, inputs.gates + 1)
    hours = np.array([record.hours[needed >= number].sum() for number in gates])
    shares = hours / record.hours.sum()
    spill = (record["flow"] - inputs.turbine_flow).clip(0)

    warnings: list[str] = []
    hours_over_capacity = record.hours[needed > inputs.gates].sum()
    if hours_over_capacity:
        warnings.append(
            Problem(
                "gates-too-small",
                f"For {hours_over_capacity:,.0f} hours the flow was more than all the gates pass.",
                choices=[Choice.check("gate_flow"), Choice.check("gates")],
            )
        )
    return Result(
        figures={
            "spill_share": shares[0],
            "no_spare_h": hours[-1],
            "most_gates_needed": needed.max(),
            "peak_spill_m3s": spill.max(),
        },
        tables={"gates": rows_of({"at_least": gates, "open_h": hours, "share": shares})},
        charts=[Chart(title="Spill", x="time", y="spill_m3s", lines=[Line("Spill", *record.outline(spill))])],
        warnings=warnings,
        notes=["The pool is taken to store nothing, so all that the turbines cannot take is spilled at once."],
    )
