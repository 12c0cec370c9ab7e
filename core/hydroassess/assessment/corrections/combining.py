"""Putting together two descriptions of one plant, and guessing which of their units are the same."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from hydroassess.assessment.guides.model import Guide
from hydroassess.assessment.layout import ALL_UNITS
from hydroassess.assessment.names import unit_set
from hydroassess.assessment.plants.model import Installed, Plant, Selection, Shared, Unit
from hydroassess.assessment.plants.optional import units_with_optional
from hydroassess.tabular.unit_names import unit_key

TABLES_WITH_UNITS = ("present", "shared", "repeats", "absent", "installed")


def nameplate(unit: Unit) -> tuple[str, float]:
    return unit.turbine, round(unit.capacity_mw, 6)


def likely_pairs(theirs: Sequence[Unit], ours: Sequence[Unit]) -> dict[str, str]:
    """Suggest which of our units each of theirs is. A unit that is like none of ours is left out.

    Ids such as "U1" and "1" are paired first. The other units are paired in their order, if their nameplates agree.
    """
    pairs: dict[str, str] = {}
    for sign in (lambda unit: unit_key(unit.id), nameplate):
        for unit in theirs:
            alike = [one.id for one in ours if sign(one) == sign(unit) and one.id not in pairs.values()]
            if alike and unit.id not in pairs:
                pairs[unit.id] = alike[0]
    return pairs


def with_units_of(ours: Plant, theirs: Plant, wanted: Collection[str]) -> Plant:
    """Return our description with those of their `wanted` units that it lacks, and what they say of those units.

    Each wanted unit also gets the optional components that they give it, so that their scores for those still count.
    """
    return _with_optional_components_of(_with_added_units(ours, theirs, wanted), theirs, wanted)


def _with_optional_components_of(ours: Plant, theirs: Plant, wanted: Collection[str]) -> Plant:
    wanted_units = {unit.id for unit in ours.units}.intersection(wanted)
    for entry in theirs.present:
        lacking = wanted_units.intersection(entry.units) - units_with_optional(ours).get(entry.component, set())
        if lacking:
            ours = ours.model_copy(update={"present": (*ours.present, _for_units(entry, lacking))})
    return ours


def _with_added_units(ours: Plant, theirs: Plant, wanted: Collection[str]) -> Plant:
    known = {unit.id for unit in ours.units}
    added = [unit for unit in theirs.units if unit.id in wanted and unit.id not in known]
    if not added:
        return ours
    new_ids = {unit.id for unit in added}
    changes: dict[str, Any] = {"units": (*ours.units, *added)}
    for table in TABLES_WITH_UNITS:
        entries = list(getattr(ours, table))
        for entry in getattr(theirs, table):
            _add_entry(entries, entry, known, new_ids)
        changes[table] = tuple(entries)
    return ours.model_copy(update=changes)


def with_every_unit(descriptions: Sequence[Plant]) -> Plant:
    """Return the first description that has the most units, with any unit or optional component of the others."""
    combined = max(descriptions, key=lambda description: len(description.units))
    for other in descriptions:
        combined = with_units_of(combined, other, [unit.id for unit in other.units])
    return combined


def reaches_new_units(entry: Selection, plant: Plant, guides: Mapping[str, Guide]) -> bool:
    """Whether an entry that is for all of a plant's units is also meant for a unit that is added.

    A stored entry lists its units, and does not say whether "all" was meant. A new unit is not as old as the others,
    and it shares only what units usually share, such as the crane.
    """
    if len(entry.units) < max(len(plant.units), 2) or isinstance(entry, Installed):
        return False
    if isinstance(entry, Shared):
        return entry.component in guides and guides[entry.component].usually_shared
    return True


def without_unit(plant: Plant, unit_id: str) -> Plant:
    changes: dict[str, Any] = {"units": tuple(unit for unit in plant.units if unit.id != unit_id)}
    for table in TABLES_WITH_UNITS:
        entries = [_for_units(entry, set(entry.units) - {unit_id}) for entry in getattr(plant, table)]
        changes[table] = tuple(entry for entry in entries if _says_something(entry))
    return plant.model_copy(update=changes)


def with_sharing(plant: Plant, component: str, part: str, groups: Sequence[Sequence[str]]) -> Plant:
    """Return the plant with a component or a part shared by these groups of units, and by no others."""
    old = [entry for entry in plant.shared if (entry.component, entry.part) == (component, part)]
    labels = {entry.units: entry.label for entry in old}
    new = [
        Shared(component=component, part=part, units=units, label=labels.get(units, ""))
        for units in map(unit_set, groups)
    ]
    kept = [entry for entry in plant.shared if entry not in old]
    return plant.model_copy(update={"shared": (*kept, *filter(_says_something, new))})


def _add_entry(entries: list[Selection], entry: Selection, known: set[str], new_ids: set[str]) -> None:
    """If we have the same entry for the other units, it grows. Otherwise it is added for the new units alone."""
    new_units = new_ids.intersection(entry.units)
    if not new_units:
        return
    for_known_units = _for_units(entry, known.intersection(entry.units))
    if for_known_units in entries:
        entries[entries.index(for_known_units)] = _for_units(entry, new_units.union(for_known_units.units))
    elif _says_something(for_new_units := _for_units(entry, new_units)):
        entries.append(for_new_units)


def _for_units(entry: Selection, units: Collection[str]) -> Selection:
    return entry.model_copy(update={"units": unit_set(units)})


def _says_something(entry: Selection) -> bool:
    """An entry needs a unit, and it takes two units to share."""
    fewest = 2 if isinstance(entry, Shared) else 1
    return len(entry.units) >= fewest or ALL_UNITS in entry.units
