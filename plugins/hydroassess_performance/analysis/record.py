"""An operating record as arrays, with an hour to a row and a unit to a column."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from hydroassess import InputError, Role, TimeSeries, unit_key
from hydroassess_performance.methods.dispatch import AERATION, AVAILABLE
from hydroassess_performance.units import Floats, Mask

PLANT = "plant"  # the one column of a record that does not tell its units apart


def _optional(unit: str, *names: str, by_unit: bool = False) -> Role:
    return Role(unit, names, required=False, by_unit=by_unit)


def _levels(*names: str) -> Role:
    return _optional(
        "m", *(f"{name} {end}".strip() for name in names for end in ("", "elevation", "elev", "level", "el", "stage"))
    )


ROLES = {
    "power": _optional("MW", "output", "generation", "gen", "load", "p", by_unit=True),
    "energy": _optional("MWh", "generation", "gen", by_unit=True),
    "flow": _optional(
        "m3/s", "turbine flow", "powerhouse", "generation flow", "discharge", "q", "turbine", by_unit=True
    ),
    "headwater": _levels("headwater", "head water", "hw", "forebay", "pool", "reservoir", "upstream", "lake"),
    "tailwater": _levels("tailwater", "tail water", "tw", "tailrace", "downstream"),
    "head": _optional("m", "gross head"),
    "spill": _optional("m3/s", "spill flow", "spillway", "spillage"),
    "outflow": _optional("m3/s", "total outflow", "total release"),
    "release": _optional(
        "m3/s", "environmental release", "environmental flow", "env flow", "sluice", "bypass", "fish flow"
    ),
    "rack": _optional(
        "m", "trash rack", "trashrack", "rack loss", "rack differential", "rack diff", "rack head loss", by_unit=True
    ),
    "available": AVAILABLE,
    "aeration": AERATION,
    "reserve": _optional("flag", "spinning reserve", "reserves", "regulation"),
}


@dataclass(frozen=True)
class Record:
    """What the file lacks is None. `flow` is each unit's, `turbine` the plant's, and `river` all that passes."""

    names: list[str]
    times: np.typing.NDArray[np.datetime64]
    hours: Floats
    conflicting: Mask
    power: Floats | None
    flow: Floats | None
    turbine: Floats | None
    head: Floats | None  # gross
    spill: Floats | None
    river: Floats | None
    release: Floats
    rack: Floats
    available: Mask
    aerating: Mask
    reserve: Mask

    @property
    def has_units(self) -> bool:
        return self.names != [PLANT]

    def of(self, rows: Any) -> Record:
        values = {one.name: getattr(self, one.name) for one in fields(self)}
        return replace(self, **{name: own[rows] for name, own in values.items() if isinstance(own, np.ndarray)})

    def only(self, names: list[str]) -> tuple[Record, Mask]:
        """With just these units, and the hours in which another ran."""
        assert self.power is not None
        is_kept = np.isin(self.names, names)
        arrays = {one.name: own for one in fields(self) if np.ndim(own := getattr(self, one.name)) == 2}
        kept = replace(self, names=names, **{name: own[:, is_kept] for name, own in arrays.items()})
        return kept, np.asarray((self.power[:, ~is_kept] > 0).any(axis=1))


def record_of(series: TimeSeries, tailwater_m: float | None) -> Record:
    """`tailwater_m` stands for a column of them."""
    count = len(series)

    def plain(role: str) -> Floats | None:
        return series[role] if role in series and not np.isnan(series[role]).all() else None

    powers = series.members("power") or {name: own / series.hours for name, own in series.members("energy").items()}
    flows = {name: own for name, own in series.members("flow").items() if not np.isnan(own).all()}
    names = list(powers) or [PLANT]
    whole, energy = plain("power"), plain("energy")
    if not powers and (whole is not None or energy is not None):
        powers = {PLANT: series["energy"] / series.hours if whole is None else whole}
    keys = [unit_key(name) for name in names]

    def columns(role: str, usual: float) -> Floats:
        """A column for the whole plant goes for each unit that has none of its own."""
        members = {unit_key(name): own for name, own in series.members(role).items()}
        if stray := [name for name in series.members(role) if unit_key(name) not in keys and names != [PLANT]]:
            raise InputError(
                f"{series.name} has {role} for unit {stray[0]}, but power only for {', '.join(names)}. "
                f"Name its column with --column power.{stray[0]}=HEADER."
            )
        shared = series.values.get(role, np.full(count, usual)) if role != "flow" else np.full(count, usual)
        values = np.column_stack([members.get(key, shared) for key in keys])
        return np.where(np.isnan(values), usual, values)

    power = np.column_stack(list(powers.values())) if powers else None
    flow, turbine = None, plain("flow")
    if flows and names != [PLANT]:
        flow = columns("flow", np.nan)
        if lacking := [
            name for name, own in zip(names, flow.T, strict=True) if np.isnan(own).all() and (powers[name] > 0).any()
        ]:
            raise InputError(
                f"{series.name} has flow for some units, but not for {', '.join(lacking)}. Name each with "
                f"--column flow.{lacking[0]}=HEADER, or remove the others."
            )
    elif flows and turbine is None:
        turbine = np.sum(list(flows.values()), axis=0)
    lower = plain("tailwater") if tailwater_m is None else tailwater_m
    upper = plain("headwater")
    head = upper - lower if upper is not None and lower is not None else plain("head")
    spill, outflow, release = plain("spill"), plain("outflow"), plain("release")
    if turbine is None and flow is None and outflow is not None and spill is not None:
        turbine = outflow - np.nan_to_num(spill) - (0 if release is None else np.nan_to_num(release))
    if names == [PLANT] and turbine is not None:
        flow = turbine[:, None]
    assert series.conflicting is not None
    return Record(
        names=names,
        times=series.times,
        hours=series.hours,
        conflicting=series.conflicting,
        power=power,
        flow=flow,
        turbine=turbine,
        head=head,
        spill=spill,
        river=outflow,
        release=np.zeros(count) if release is None else np.nan_to_num(release),
        rack=columns("rack", 0).clip(0),
        available=columns("available", 1) > 0,
        aerating=columns("aeration", 0) > 0,
        reserve=np.nan_to_num(series.values.get("reserve", np.zeros(count))) > 0,
    )


def with_river(record: Record, turbine: Floats) -> Record:
    """With all that passes the site, and the spill, each found from the other where it is not given."""
    release = record.release
    beside = np.nan if record.river is None else np.maximum(record.river - turbine - release, 0)
    spill = (
        np.nan_to_num(beside if record.spill is None else np.where(np.isnan(record.spill), beside, record.spill))
        + 0 * turbine
    )
    river = turbine + spill + release
    if record.river is not None:
        river = np.where(np.isnan(record.river), river, record.river)
    return replace(record, turbine=turbine, spill=spill, river=river)
