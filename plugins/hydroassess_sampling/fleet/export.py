"""`fleet export`"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from statistics import fmean
from typing import Annotated, Any, NamedTuple

from hydroassess import InputError, Result, Stored, StoredPlant, VisitScores, band, method, report_progress
from hydroassess_sampling.fleet.disclosure import FEWEST
from hydroassess_sampling.fleet.prospects import prospect_of
from hydroassess_sampling.fleet.roll import latest_scores
from hydroassess_sampling.wording import plants

_ANY = "Any"
_SLOW = 40
# A plugin's key is its author's own text, and could name a plant.
_COMPONENTS = (
    *("intake", "penstock", "shutoff-valve", "open-channel", "draft-tube-gate", "leakage", "turbine", "governor"),
    *("generator", "exciter", "transformer", "circuit-breaker", "surge-arrester", "controls", "crane", "station-power"),
    *("compressed-air", "raw-water", "lubrication"),
)


@dataclass(frozen=True, kw_only=True)
class ExportInputs:
    plants: Annotated[list[StoredPlant], Stored()]


class Entry(NamedTuple):
    """All that is exported of a plant: fixed words and rounded numbers."""

    capacity: str
    age: str
    figures: dict[str, float | None]


@method(
    title="Benchmark database",
    example="--out benchmark.csv",
    labels={"pci": "PCI", "pdi": "PDI", "gain_share": "Potential gain (%)", "benchmarks": "Each plant"},
    for_plants=False,
)
def export(inputs: ExportInputs) -> Result:
    """An anonymous row for each assessed plant in the store, which may leave the program office.

    It has the plant's classes of size and age, its rounded indicators and its potential gain. At least five plants
    share each pair of classes, and the rows are in an order that says nothing of them.
    """
    entries, invented = [], False
    for done, plant in enumerate(inputs.plants, 1):
        if visits := latest_scores(plant):
            entries.append(_entry(plant, [scores for _, scores in visits]))
            invented |= plant.invented
        if len(inputs.plants) >= _SLOW:
            report_progress(done / len(inputs.plants))
    if len(entries) < FEWEST:
        raise InputError(
            f"The store has {plants(len(entries))} with a PCI. Under five could be told apart: assess more first."
        )
    having = Counter(name for entry in entries for name, value in entry.figures.items() if value is not None)
    names = [name for name in ("pci", "pdi", "gain_share", *_COMPONENTS) if having[name] >= FEWEST]
    # A blank shows that a plant lacks some equipment, and its neighbours know that too.
    names = [name for name in names if name not in _COMPONENTS or not 0 < len(entries) - having[name] < FEWEST]
    rows: list[dict[str, Any]] = [
        {"capacity_class": capacity, "age_class": age, **{name: entry.figures.get(name) for name in names}}
        for entry, (capacity, age) in zip(entries, _classes(entries), strict=True)
    ]
    return Result(
        figures={"plants": len(rows)},
        tables={"benchmarks": sorted(rows, key=lambda row: list(map(str, row.values())))},
        notes=[
            "A component's figure is the mean CI of the plant's own. A class that under five plants share is given as "
            f'"{_ANY}". A component that under five plants have, or lack, is left out, and so is any from a plugin.',
            "The rows have no weights, and are not the fleet: `fleet report` has its estimates.",
        ],
        warnings=["Some or all of these plants and their scores are invented, as an example."] * invented,
    )


def _entry(plant: StoredPlant, every: list[VisitScores]) -> Entry:
    values: dict[str, list[float | None]] = defaultdict(list)
    for scores in every:
        for name, value in (
            ("pci", scores.pci),
            ("pdi", scores.pdi),
            *((one.key, one.ci) for one in scores.components),
        ):
            values[name].append(value)
    means = {name: fmean(known) for name, own in values.items() if (known := [v for v in own if v is not None])}
    share = prospect_of(plant, every[0]).potential_share
    figures: dict[str, float | None] = {name: _rounded(mean) for name, mean in means.items()}
    return Entry(
        every[0].capacity_class,
        every[0].age_class,
        figures | {"gain_share": None if math.isnan(share) else round(share, 2)},
    )


def _rounded(indicator: float) -> float:
    """Never into a better band."""
    near = round(indicator, 1)
    return near if band(near) == band(indicator) else round(near - 0.1, 1)


def _classes(entries: list[Entry]) -> list[tuple[str, str]]:
    """A rare pair loses its age, and then its size. The rest take in the smallest groups, until they are five too."""
    pairs = [(entry.capacity, entry.age) for entry in entries]
    for keeps_size in (True, False):
        counts = Counter(pairs)
        pairs = [pair if counts[pair] >= FEWEST else (pair[0] if keeps_size else _ANY, _ANY) for pair in pairs]
    while 0 < (counts := Counter(pairs)).pop((_ANY, _ANY), 0) < FEWEST:
        smallest = min(sorted(counts), key=counts.__getitem__)
        pairs = [(_ANY, _ANY) if pair == smallest else pair for pair in pairs]
    return pairs
