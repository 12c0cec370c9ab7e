"""`load factors`"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated

from hydroassess import InputError, Option, Result, method, refuse
from hydroassess_load.loads import YEAR_HOURS

_MW_A_M4S = 9.81e-3  # of water's flow times its head
_ROUNDING = 0.005

# The first of each is the product of the rest, and of the number.
_RELATIONS = (
    (1.0, "energy", "mean", "hours"),
    (1.0, "mean", "load_factor", "peak"),
    (1.0, "mean", "capacity_factor", "capacity"),
    (1.0, "peak", "plant_use_factor", "capacity"),
    (1.0, "capacity_factor", "load_factor", "plant_use_factor"),
    (_MW_A_M4S, "mean", "efficiency", "flow", "head"),
)
_FIGURES = {
    **{name: name for name in ("load_factor", "capacity_factor", "plant_use_factor")},
    **{"flow": "flow_m3s", "energy": "energy_mwh", "mean": "mean_mw", "peak": "peak_mw", "capacity": "capacity_mw"},
    **{"hours": "hours", "head": "head_m", "efficiency": "efficiency"},
}
_NOTE = (
    "Load factor = energy / (peak × hours). Capacity factor = energy / (capacity × hours). Plant use factor = peak / "
    "capacity. The flow is the steady one that gives the energy, which a pond must hold for the hours of the peak."
)

Known = dict[str, float]


@dataclass(frozen=True, kw_only=True)
class FactorsInputs:
    energy: Annotated[float | None, Option("The energy of the period.", "MWh", at_least=0)] = None
    capacity: Annotated[float | None, Option("The installed capacity.", "MW", above=0)] = None
    peak: Annotated[float | None, Option("The peak load.", "MW", above=0)] = None
    hours: Annotated[float | None, Option("The period. Default: 8760h, unless the rest settle it.", "h", above=0)] = (
        None
    )
    load_factor: Annotated[float | None, Option("The mean load over the peak.", "share", above=0)] = None
    capacity_factor: Annotated[float | None, Option("The mean load over the capacity.", "share", above=0)] = None
    plant_use_factor: Annotated[float | None, Option("The peak over the capacity.", "share", above=0)] = None
    flow: Annotated[float | None, Option("The river's steady flow.", "m3/s", above=0)] = None
    head: Annotated[float | None, Option("The head.", "m", above=0, at_most=2500)] = None
    efficiency: Annotated[float | None, Option("The plant's overall efficiency.", "share", above=0)] = None


@method(
    title="Load factors",
    example="--energy 125GWh --capacity 25MW --peak 22.5MW",
    labels={
        "load_factor": "Load factor (%)",
        "capacity_factor": "Capacity factor (%)",
        "plant_use_factor": "Plant use factor (%)",
        "efficiency": "Efficiency (%)",
        "flow_m3s": "Steady flow",
        "mean_mw": "Mean load",
    },
)
def factors(inputs: FactorsInputs) -> Result:
    """Give what you know of energy, capacity, peak, hours and the three factors, and get all that follows.

    With --head and --efficiency, it finds the flow that a load factor needs, or the load factor that --flow supports.
    """
    given = {name: value for name, value in vars(inputs).items() if value is not None}
    known, notes, warnings = _solved(given), [_NOTE], []
    has_water = bool(given.keys() & {"flow", "head", "efficiency"})
    if "hours" not in known:
        known = _solved(known | {"hours": YEAR_HOURS})
    if has_water and "capacity" in known and "peak" not in known:
        known = _solved(known | {"peak": known["capacity"]})
        notes.append("With no --peak, the plant is taken to peak at its capacity.")
    if known.get("load_factor", 0) > 1 and "flow" in given and not given.keys() & {"energy", "capacity_factor"}:
        known = _solved(
            {name: known[name] for name in known.keys() & {"peak", "capacity", "hours", "head", "efficiency"}}
            | {"load_factor": 1.0}
        )
        warnings.append(
            "--flow is more than the plant can use at its peak all the time. The flow shown is what it uses."
        )
    _check(known, given)
    if has_water and not known.keys() >= {"flow", "head", "efficiency"}:
        raise InputError(
            "Flow, head and efficiency are tied to the mean load, and only one of the four can be unknown. Give more, "
            "as in --capacity 10MW --load-factor 20% --head 15m --efficiency 80%."
        )
    if not known.keys() - given.keys() - {"hours"} and "hours" not in _solved(given).keys() - given.keys():
        raise InputError(
            "Nothing follows from so little. Give more, as in --energy 125GWh --capacity 25MW --peak 22.5MW."
        )
    return Result(figures={key: known.get(name) for name, key in _FIGURES.items()}, notes=notes, warnings=warnings)


def _solved(given: Known) -> Known:
    """With all that follows."""
    known = dict(given)
    for number, product, *parts in _RELATIONS * len(_RELATIONS):
        unknown = [name for name in (product, *parts) if name not in known]
        rest = number * math.prod(known[name] for name in parts if name in known)
        if unknown == [product]:
            known[product] = rest
        elif len(unknown) == 1 and rest:
            known[unknown[0]] = known[product] / rest
    return known


def _check(known: Known, given: Known) -> None:
    flags = ", ".join("--" + name.replace("_", "-") for name in given)
    for number, product, *parts in _RELATIONS:
        if known.keys() >= {product, *parts}:
            other = number * math.prod(known[name] for name in parts)
            if not math.isclose(known[product], other, rel_tol=_ROUNDING):
                words = " × ".join(name.replace("_", " ") for name in parts)
                raise InputError(
                    f"{flags} disagree: {product.replace('_', ' ')} is not what {words} gives. Leave one out."
                )
    if any(not 1e-30 < known[name] < 1e30 for name in known.keys() & {"peak", "capacity", "hours", "head"}):
        raise InputError(f"{flags} leave a peak, capacity, period or head of nothing, or without end. Check them.")
    causes = {
        "plant_use_factor": "The peak is above the capacity",
        "capacity_factor": "The energy is above capacity times hours",
        "load_factor": "The energy is above the peak times hours",
        "efficiency": "The energy is more than the water can give",
    }
    refuse(
        *(
            (True, f"{cause}: the {name.replace('_', ' ')} would be {known[name]:.1%}. Check {flags}, and their units.")
            for name, cause in causes.items()
            if known.get(name, 0) > 1 + 1e-9
        )
    )
