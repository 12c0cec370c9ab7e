"""What the fleet's estimates need to know of one plant's scores.

Every estimate is a ratio of two sums. For example, the fleet's mean condition of governors is the sum of their
condition indicators, divided by their number. So each plant is reduced to a few sums for each kind of equipment.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date
from statistics import fmean
from typing import NamedTuple

import numpy as np

from hydroassess import Score, StoredPlant, VisitScores, band
from hydroassess_sampling.arrays import Floats, Mask
from hydroassess_sampling.fleet.counting import ScoredVisit
from hydroassess_sampling.wording import folded

LEVELS = ("plant", "unit", "component", "part")
ALL = ""  # the key that stands for all the kinds of a level together

# The sums, by their index: how many there are, the sum of their indicators, how many are Poor, how many are not Good,
# how many have the urgency "now", and how many have either that or "next-outage".
SUM_COUNT = 6
COUNT, POINTS, POOR, NOT_GOOD, NOW, NOW_OR_NEXT_OUTAGE = range(SUM_COUNT)

_URGENCIES = ("now", "next-outage", "watch")


class Tally(NamedTuple):
    """One plant's scores. `sums` has the sums for each level and kind, such as ("component", "governor").

    `plant` is the stored plant's id, in lower case. `equipment` has the components that it has, scored or not.
    `urgency` is the plant's, and `component_urgencies` has the worst of each kind of component.
    """

    plant: str
    capacity_class: str
    age_class: str
    equipment: frozenset[str]
    pci: float
    pdi: float
    critical_findings: float
    has_poor_component: bool
    provisional: bool
    has_replaced_guides: bool
    date: date
    team: str
    sums: dict[tuple[str, str], Floats]
    urgency: str | None
    component_urgencies: dict[str, str | None]

    def mean(self, level: str, key: str) -> float:
        sums = self.sums[level, key]
        return float(sums[POINTS] / sums[COUNT])


class _Equipment(NamedTuple):
    """What the sums need to know of a visit's units, components or parts. Each list has an entry for each item."""

    keys: list[str]
    cis: list[float | None]
    bands: list[str | None]
    urgencies: list[str | None]


class _KindSums(NamedTuple):
    """`sums` has a row for each of the `keys`, and a column for each sum."""

    keys: list[str]
    sums: Floats


def tally_of(plant: StoredPlant, visits: Sequence[ScoredVisit]) -> Tally:
    """Return a plant's tally. If several teams visited it on one day, their visits count equally.

    The urgency of the plant is the worst that any of those teams found.
    """
    team_scores = [scored.scores for scored in visits]
    components = [component for scores in team_scores for component in scores.components]
    pci = fmean(scores.pci or 0 for scores in team_scores)
    known_pdis = [scores.pdi for scores in team_scores if scores.pdi is not None]
    urgency = _most_urgent(scores.urgency for scores in team_scores)
    component_urgencies: dict[str, str | None] = {}
    for component in components:
        component_urgencies[component.key] = _most_urgent([component_urgencies.get(component.key), component.urgency])
    return Tally(
        plant=folded(plant.id),
        capacity_class=team_scores[0].capacity_class,
        age_class=team_scores[0].age_class,
        equipment=frozenset(component.key for component in components),
        pci=pci,
        pdi=fmean(known_pdis) if known_pdis else np.nan,
        critical_findings=fmean(scores.critical_findings for scores in team_scores),
        has_poor_component=any(component.band == "poor" for component in components),
        provisional=any(scores.provisional for scores in team_scores),
        has_replaced_guides=any(scores.replaced_guides for scores in team_scores),
        date=visits[0].visit.date,
        team=" + ".join(scored.visit.team for scored in visits if scored.visit.team),
        sums=_mean_sums(team_scores, pci, urgency),
        urgency=urgency,
        component_urgencies=component_urgencies,
    )


def equipment_names(tallies: Iterable[Tally]) -> dict[str, str]:
    """Return each kind of component's key, put into words. The name in a team's own guide could name its plant."""
    keys = sorted({key for tally in tallies for key in tally.equipment})
    return {key: key.replace("-", " ").replace("_", " ").capitalize() for key in keys}


def _most_urgent(urgencies: Iterable[str | None]) -> str | None:
    return min(filter(None, urgencies), key=_URGENCIES.index, default=None)


def _urgency_counts(urgency: str | None) -> tuple[bool, bool]:
    """Return what one urgency adds to the sums NOW and NOW_OR_NEXT_OUTAGE."""
    return urgency == "now", urgency in ("now", "next-outage")


def _mean_sums(team_scores: Sequence[VisitScores], pci: float, urgency: str | None) -> dict[tuple[str, str], Floats]:
    """Return the sums for each level and kind, as a mean over the teams."""
    plant_sums = (1, pci, band(pci) == "poor", band(pci) != "good", *_urgency_counts(urgency))
    sums = {("plant", ALL): np.array(plant_sums, np.float64)}
    for scores in team_scores:
        for level, equipment in _equipment_by_level(scores).items():
            keys, kind_sums = _sums_by_kind(equipment)
            if level == "unit":  # if no unit of one turbine type was scored, the other units stand for them
                _, as_one_kind = _sums_by_kind(equipment._replace(keys=[ALL] * len(equipment.keys)))
                all_sums = as_one_kind.sum(axis=0)
            else:
                all_sums = kind_sums.sum(axis=0)
            team_shares = np.vstack([kind_sums, all_sums]) / len(team_scores)
            for key, share in zip([*keys, ALL], team_shares, strict=True):
                earlier = sums.get((level, key))
                sums[level, key] = share if earlier is None else earlier + share
    return sums


def _equipment_by_level(scores: VisitScores) -> dict[str, _Equipment]:
    # A fleet has too many parts to make a `Score` of each, so they are read by column.
    column = scores.part_column
    return {
        "unit": _equipment_of(scores.units),
        "component": _equipment_of(scores.components),
        "part": _Equipment(column("key"), column("ci"), column("band"), column("urgency")),
    }


def _equipment_of(items: Sequence[Score]) -> _Equipment:
    return _Equipment(
        keys=[item.key for item in items],
        cis=[item.ci for item in items],
        bands=[item.band for item in items],
        urgencies=[item.urgency for item in items],
    )


def _sums_by_kind(equipment: _Equipment) -> _KindSums:
    """Return the sums for each kind of which at least one was scored.

    The items that were scored stand for those that were not. An item with no score can still have an urgency, as from
    an earlier visit. That urgency is known, so it counts once.
    """
    cis_by_key: dict[str, list[float]] = {key: [] for key in equipment.keys}
    for key, ci in zip(equipment.keys, equipment.cis, strict=True):
        if ci is not None:
            cis_by_key[key].append(ci)
    row_of_key = {key: row for row, key in enumerate(cis_by_key)}
    rows = np.array([row_of_key[key] for key in equipment.keys], np.intp)
    has_scores = np.array([bool(cis) for cis in cis_by_key.values()], bool)

    def count(is_counted: Mask) -> Floats:
        """Return how many of the marked items each kind has."""
        return np.asarray(np.bincount(rows, is_counted, len(row_of_key))[has_scores], np.float64)

    bands, urgencies = np.array(equipment.bands, object), np.array(equipment.urgencies, object)
    is_scored = np.array([ci is not None for ci in equipment.cis], bool)
    has_only_urgency = ~is_scored & urgencies.astype(bool)
    item_count, scored_count = count(np.ones_like(is_scored)), count(is_scored)

    # Published hashes depend on these sums. So keep the order of the arithmetic, and keep Python's own `sum`.
    sums = np.empty((len(item_count), SUM_COUNT))
    sums[:, COUNT] = item_count
    sums[:, POINTS] = np.array([sum(cis) for cis in cis_by_key.values() if cis]) * item_count / scored_count
    sums[:, POOR] = count(is_scored & (bands == "poor")) * item_count / scored_count
    sums[:, NOT_GOOD] = count(is_scored & (bands != "good")) * item_count / scored_count

    items_per_scored = (item_count - count(has_only_urgency)) / scored_count
    is_now = urgencies == "now"
    for index, is_urgent in ((NOW, is_now), (NOW_OR_NEXT_OUTAGE, is_now | (urgencies == "next-outage"))):
        sums[:, index] = count(is_scored & is_urgent) * items_per_scored
        known_count = count(has_only_urgency & is_urgent)
        for added in range(int(known_count.max(initial=0))):  # Adding them all at once could round differently.
            sums[:, index] += known_count > added
    return _KindSums([key for key, cis in cis_by_key.items() if cis], sums)
