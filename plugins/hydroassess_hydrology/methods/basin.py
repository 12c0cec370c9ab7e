"""The records that `hydrology headwater` compares: as they were given, or derived from storage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroassess import InputError, TimeSeries
from hydroassess_hydrology.flows import Floats
from hydroassess_hydrology.gains import Flows
from hydroassess_hydrology.methods.headwater_inputs import HeadwaterInputs
from hydroassess_hydrology.methods.records import Annual, transfer_note
from hydroassess_hydrology.storage import daily_filling, daily_flow, paired, smoothed


@dataclass(frozen=True)
class Basin:
    """`stages` are the flows at the plant with no reservoir, then with each one more, and last as they are."""

    stages: Sequence[Flows]
    years: dict[str, Annual]
    notes: list[str]
    warnings: list[str]

    def __post_init__(self) -> None:
        if any(stage.mean <= 0 for stage in self.stages):
            name = "regulated" if self.stages[-1].mean <= 0 else "unregulated"
            raise InputError(
                f"The {name} flow has a mean of zero or less. Check the columns, and their units in --column."
            )

    @property
    def pair(self) -> tuple[Flows, Flows]:
        return self.stages[-1], self.stages[0]

    @property
    def complete_years(self) -> int:
        return min(int(annual.is_complete.sum()) for annual in self.years.values())

    @property
    def left_out(self) -> str | None:
        texts = {name: annual.left_out for name, annual in self.years.items()}
        if len(set(texts.values())) == 1:
            return next(iter(texts.values()))
        return "; ".join(f"{name} {text}" for name, text in texts.items() if text)


def given_basin(inputs: HeadwaterInputs) -> Basin:
    assert inputs.unregulated is not None
    records = {"unregulated": inputs.unregulated, "regulated": inputs.regulated}
    # With only the unregulated gauge's area, the regulated record is taken to be at the plant.
    areas = {
        "unregulated": inputs.unregulated_area or inputs.gauge_area,
        "regulated": inputs.gauge_area or (inputs.unregulated_area and inputs.site_area),
    }
    month = inputs.first_month(*records.values())
    years = {name: Annual(record, month, inputs.complete) for name, record in records.items()}
    stages, notes, warnings = [], [years["regulated"].note], list[str]()
    for name, record in records.items():
        factor = inputs.area_factor(areas[name], warnings)
        stages.append(_flows(factor * record[name], years[name]))
        notes += transfer_note(inputs, factor, f"The {name} flows")
    if (steps := [float(np.median(record.hours)) for record in records.values()]) and max(steps) > 2 * min(steps):
        warnings.append(
            "The records have different steps. The longer one hides peaks, which alters the gain by itself."
        )
    return Basin(stages, years, notes, warnings)


def derived_basin(inputs: HeadwaterInputs, month_end: bool) -> Basin:
    warnings: list[str] = []
    factor = inputs.area_factor(inputs.gauge_area, warnings)
    outflow = daily_flow(inputs.regulated, factor * inputs.regulated["regulated"])
    for n, storage in enumerate(inputs.storage):
        if any(
            np.array_equal(storage["storage"], other["storage"]) and np.ptp(other["storage"])
            for other in inputs.storage[:n]
        ):
            raise InputError(f'--storage: "{storage.name}" is given twice, and would count twice. Give it once.')
    fillings = [daily_filling(storage, storage["storage"], month_end) for storage in inputs.storage]
    days, (regulated, *changes) = paired([outflow, *fillings])
    if len(days) < 2:
        records = [inputs.regulated, *inputs.storage]
        periods = "; ".join(f"{one.name}, {str(one.times[0])[:10]} to {str(one.times[-1])[:10]}" for one in records)
        raise InputError(f"--regulated and --storage have under two days in common ({periods}). Check --from and --to.")
    record = TimeSeries(name="", times=days.astype("M8[D]").astype("M8[s]"), hours=np.full(len(days), 24.0), values={})
    annual = Annual(record, inputs.first_month(inputs.regulated), inputs.complete)
    flows = [smoothed(days, regulated + sum(changes[n:]), inputs.smooth) for n in range(len(changes))]

    if unpaired := len(outflow.days) - len(days):
        warnings.append(
            "Left out, for want of storage on the day or the day before: "
            f"{unpaired:,} of the {len(outflow.days):,} days of regulated flow."
        )
    if negative := int((flows[0] < 0).sum()):
        warnings.append(
            f"The derived flow is negative on {negative:,} of {len(days):,} days, from errors in reading storage or "
            "from evaporation. They are kept, since they carry volume."
            + " --smooth 7 would average over a week."
            * (inputs.smooth == 1)
        )
    if any(np.median(one.hours) > 24 for one in (inputs.regulated, *inputs.storage)):
        warnings.append(
            "A record with a step over a day was spread evenly over its days. That hides the floods that a reservoir "
            "catches, so the gain can be far from what daily records give."
        )
    derived = (
        f"Unregulated flow = regulated flow + the change of storage since the day before, on the days that have both "
        f"({record.times[0].astype('M8[D]')} to {record.times[-1].astype('M8[D]')}). "
        "Evaporation and diversions are not added back."
    )
    smoothing = [f"It is averaged over {inputs.smooth} days, which keeps its volume."] * (inputs.smooth > 1)
    notes = [" ".join([derived, *smoothing]), annual.note, *transfer_note(inputs, factor, "The regulated flows")]
    return Basin([_flows(flow, annual) for flow in (*flows, regulated)], {"both": annual}, notes, warnings)


def _flows(flow: Floats, annual: Annual) -> Flows:
    return Flows(flow, annual.record.hours, (annual.year * annual.is_complete)[annual.index])
