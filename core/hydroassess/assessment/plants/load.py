"""Reading a plant file, and checking it against the guides.

The model checks each value by itself. Then each name of a component, part or unit is looked up, and is replaced by its
key. Last, the entries are checked against each other. Each step reports all of its faults at once, so that the user
need not correct them one by one.
"""

from __future__ import annotations

import copy
import datetime
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from hydroassess.assessment.documents import Fault, Location, Source
from hydroassess.assessment.guides.model import Guide
from hydroassess.assessment.layout import TURBINES
from hydroassess.assessment.names import find, find_units
from hydroassess.assessment.plants.equipment import Equipment
from hydroassess.assessment.plants.model import (
    MAX_UNITS,
    Absent,
    Installed,
    Override,
    Plant,
    Present,
    Repeats,
    Selection,
    Shared,
)
from hydroassess.assessment.plants.optional import guides_taken, not_taken
from hydroassess.assessment.plants.turbine_types import check_turbines_have_parts
from hydroassess.errors import InputError, nearest, quoted, suggest
from hydroassess.problems import Problem, as_problem
from hydroassess.text import fold_name, one_line

MAX_ENTRIES = 2_000  # in all the tables of `_TABLES` together
MAX_PARTS = 200_000
UNCONFIRMED = "unconfirmed"  # the key under which `plant new` lists its guesses. It is never stored.
_PLAUSIBLE_YEARS_BEFORE_COMMISSIONING = 10
_MOST_YEARS_UNTIL_COMMISSIONING = 10  # for a unit that is still being built

Entry = Selection | Override
TurbinesByUnit = Mapping[str, tuple[str, ...]]  # A unit has one type, or any type if the file does not say which.
_TABLES: dict[str, type[Entry]] = {
    "present": Present,
    "shared": Shared,
    "repeats": Repeats,
    "absent": Absent,
    "installed": Installed,
    "weights": Override,
}


class LoadedPlant(NamedTuple):
    plant: Plant
    warnings: list[Problem]


def load_plant(given: Path | Source, guides: Mapping[str, Guide]) -> LoadedPlant:
    """Return the plant in a file, with each name replaced by its key. Raises an InputError that lists every fault."""
    source = given if isinstance(given, Source) else Source(given)
    if UNCONFIRMED not in source.data:
        return _checked(source, guides)

    # A file with guesses is refused. The rest is checked too, so that one message has all that must be done.
    guesses = [source.describe(fault) for fault in _guesses(source.data[UNCONFIRMED])]
    rest = copy.copy(source)
    rest.data = {key: value for key, value in source.data.items() if key != UNCONFIRMED}
    try:
        loaded = _checked(rest, guides)
    except InputError as error:
        raise InputError(*guesses, *error.problems) from None
    if guesses:
        raise InputError(*guesses)
    return loaded


def _guesses(unconfirmed: object) -> Iterator[Fault]:
    texts = unconfirmed if isinstance(unconfirmed, list) else [unconfirmed]
    advice = "Check this, and correct the units if need be. Then confirm it by deleting its line."
    for text in texts[:MAX_UNITS]:
        yield Fault((UNCONFIRMED,), Problem("unconfirmed-guess", f"{one_line(str(text))} {advice}"))


def _checked(source: Source, guides: Mapping[str, Guide]) -> LoadedPlant:
    if sum(len(_listed(source.data, table)) for table in _TABLES) > MAX_ENTRIES:
        message = f"The file is over the limit of {MAX_ENTRIES:,} entries. Give several units in each entry."
        raise InputError(Problem("too-many-entries", message, place=source.path))
    try:
        plant = source.validate(Plant)
    except InputError as error:
        wrong_names = [source.describe(fault) for fault in _wrong_names(source.data, guides)]
        raise InputError(*error.problems, *wrong_names) from None

    faults = [*_repeated_units(plant), *_years_far_ahead(plant)]
    plant = _with_keys(plant, guides, faults)
    if faults:
        raise source.refusal(faults)

    guides = guides_taken(plant, guides)
    if faults := list(_entries_for_components_not_taken(plant, guides)):
        raise source.refusal(faults)
    check_turbines_have_parts(plant, guides)

    # This comes before the next check, which lists every part.
    if _most_parts(plant, guides) > MAX_PARTS:
        message = f"The plant is over the limit of {MAX_PARTS:,} parts. Give fewer labels."
        raise InputError(Problem("too-many-parts", message, place=source.path))
    faults = [*_shared_twice(plant), *_repeated_labels(plant), *_repeated_weights(plant), *_stray_labels(plant, guides)]
    if faults:
        raise source.refusal(faults)
    return LoadedPlant(plant, [source.describe(fault) for fault in _doubtful_years(plant)])


def _listed(data: Mapping[str, Any], table: str) -> list[Any]:
    """Return the entries of a table in data that has not been validated."""
    entries = data.get(table)
    return entries if isinstance(entries, list) else []


def _wrong_names(data: Mapping[str, Any], guides: Mapping[str, Guide]) -> list[Fault]:
    """Find the wrong names in a file that the model has refused, so that one message can list all the faults."""
    units = _listed(data, "units")
    turbines: dict[str, tuple[str, ...]] = {}
    for unit in units:
        if isinstance(unit, dict) and "id" in unit:
            turbines[str(unit["id"])] = (unit["turbine"],) if unit.get("turbine") in TURBINES else TURBINES
    if not 0 < len(turbines) == len(units) <= MAX_UNITS:
        return []  # Without a sound list of units, a correct name could be reported as wrong.

    faults: list[Fault] = []
    for table, model in _TABLES.items():
        for index, content in enumerate(_listed(data, table)):
            try:
                entry = model.model_validate(content)
            except ValidationError:
                continue  # The model has already reported this entry.
            _entry_with_keys((table, index), entry, turbines, guides, faults)
    return faults


def _repeated_units(plant: Plant) -> Iterator[Fault]:
    earlier_ids: set[str] = set()
    for index, unit in enumerate(plant.units):
        if fold_name(unit.id) in earlier_ids:
            message = f"Two units have the id {quoted(unit.id)}. Give each unit a different id."
            yield Fault(("units", index, "id"), Problem("repeated-unit-id", message))
        earlier_ids.add(fold_name(unit.id))


def _years_far_ahead(plant: Plant) -> Iterator[Fault]:
    """This is not a rule of the model, because a description that is already stored must still open."""
    years: dict[Location, int | None] = {("commissioned",): plant.commissioned}
    for index, unit in enumerate(plant.units):
        years["units", index, "commissioned"] = unit.commissioned
    latest_year = datetime.date.today().year + _MOST_YEARS_UNTIL_COMMISSIONING
    for at, year in years.items():
        if year and year > latest_year:
            message = f"{year} is more than {_MOST_YEARS_UNTIL_COMMISSIONING} years from now. Check the year."
            yield Fault(at, Problem("commissioned-far-ahead", message))


def _with_keys(plant: Plant, guides: Mapping[str, Guide], faults: list[Fault]) -> Plant:
    """Return the plant with each name replaced by its key. Wrong names are added to `faults`."""
    turbines = {unit.id: (unit.turbine,) for unit in plant.units}
    tables = {}
    for table in _TABLES:
        tables[table] = tuple(
            _entry_with_keys((table, index), entry, turbines, guides, faults)
            for index, entry in enumerate(getattr(plant, table))
        )
    return plant.model_copy(update=tables)


def _entry_with_keys(
    at: Location, entry: Entry, turbines: TurbinesByUnit, guides: Mapping[str, Guide], faults: list[Fault]
) -> Entry:
    """Return one entry with its names replaced by keys. Its first wrong name is added to `faults`."""
    keys: dict[str, Any] = {}
    field = "component"  # the field that is being looked up, and so the place of a fault
    try:
        guide = _find_guide(entry, guides)
        keys[field] = guide.key
        if isinstance(entry, Present):
            _check_is_a_whole_optional_component(entry, guide)
        units = tuple(turbines)
        if isinstance(entry, Selection):
            field = "units"
            units = keys[field] = find_units(entry.units, units)
        variants = sorted({turbine for unit in units for turbine in turbines[unit]})
        if isinstance(entry, Shared) and guide.differs_by_turbine and len(variants) > 1:
            message = f"Units with different turbines cannot share a {guide.key}. Remove this entry."
            raise ValueError(Problem("different-turbines", message))
        if entry.part:
            field = "part"
            parts = [part for variant in variants for part in guide.parts_of(variant)]
            keys[field] = find(entry.part, parts, f"a part of {guide.key} on these units").key
        if isinstance(entry, Override) and entry.parameter:
            field = "parameter"
            keys[field] = _find_weighted_parameter(entry, guide)
    except ValueError as error:
        faults.append(Fault((*at, field), as_problem(error)))
    return entry.model_copy(update=keys)


def _check_is_a_whole_optional_component(entry: Present, guide: Guide) -> None:
    if not guide.optional:
        message = (
            f'The component "{guide.key}" is not optional, so every unit has it. Remove this entry. '
            "If some units lack the component, list it as absent from those."
        )
        raise ValueError(Problem("component-not-optional", message))
    if entry.part:
        message = "This entry is for a whole component. Remove its part, and list any part that is lacking as absent."
        raise ValueError(Problem("part-of-optional-component", message))


def _entries_for_components_not_taken(plant: Plant, taken: Mapping[str, Guide]) -> Iterator[Fault]:
    """Such an entry would do nothing, although its author must expect the component to be assessed."""
    for table in ("shared", "repeats", "installed", "weights"):
        for index, entry in enumerate(getattr(plant, table)):
            if entry.component not in taken:
                yield Fault((table, index, "component"), not_taken(entry.component))


def _find_guide(entry: Entry, guides: Mapping[str, Guide]) -> Guide:
    try:
        return find(entry.component, guides.values(), "a component")
    except ValueError as error:
        if isinstance(entry, Present):
            raise ValueError(_optional_guide_missing(entry.component, guides)) from None
        if nearest(entry.component, guides) is not None:
            raise
        problem = as_problem(error)
        message = f"{problem.message} If its guide comes from a plugin, install that plugin."
        raise ValueError(problem.changed(message=message)) from None


def _optional_guide_missing(component: str, guides: Mapping[str, Guide]) -> Problem:
    message = (
        f"No guide for {quoted(component)} is installed, so the indicators would leave it out. "
        "If its guide comes from a plugin, install that plugin. Otherwise correct the name, or remove this entry."
    )
    if optional_keys := [key for key, guide in guides.items() if guide.optional]:
        message += f" The optional guides here are: {', '.join(optional_keys)}."
    return Problem("guide-not-installed", message)


def _find_weighted_parameter(entry: Override, guide: Guide) -> str:
    parameter = find(entry.parameter, guide.parameters, f"a parameter of {guide.key}")
    if entry.part:
        message = "A weight belongs to a part or to a parameter, not both. Make two entries."
        raise ValueError(Problem("weight-of-part-and-parameter", message))
    return parameter.key


def _most_parts(plant: Plant, guides: Mapping[str, Guide]) -> int:
    """Return an upper bound on the number of parts, without listing them."""
    shares = Counter((unit, entry.component, entry.part) for entry in plant.shared for unit in entry.units)
    labels: Counter[tuple[str, str, str]] = Counter()
    for entry in plant.repeats:
        for unit_id in entry.units:
            labels[unit_id, entry.component, entry.part] += len(entry.labels)

    def copies(unit: str, component: str, part: str) -> int:
        return max(labels[unit, component, part], 1) * max(shares[unit, component, part], 1)

    total = 0
    for unit in plant.units:
        for component, guide in guides.items():
            # Each copy of a component has every copy of each part.
            parts = sum(copies(unit.id, component, part.key) for part in guide.parts_of(unit.turbine))
            total += copies(unit.id, component, "") * parts
    return total


def _shared_twice(plant: Plant) -> Iterator[Fault]:
    earlier: set[tuple[str, ...]] = set()
    for index, entry in enumerate(plant.shared):
        served = {(unit, entry.component, entry.part, fold_name(entry.label)) for unit in entry.units}
        if not earlier.isdisjoint(served):
            message = "An earlier entry shares this with one of these units. Join the entries, or give each a label."
            yield Fault(("shared", index), Problem("shared-twice", message))
        earlier |= served


def _repeated_labels(plant: Plant) -> Iterator[Fault]:
    for index, entry in enumerate(plant.repeats):
        if len({fold_name(label) for label in entry.labels}) < len(entry.labels):
            message = "A label is given twice. Give each repeat a different label."
            yield Fault(("repeats", index, "labels"), Problem("repeated-label", message))


def _repeated_weights(plant: Plant) -> Iterator[Fault]:
    earlier: set[tuple[str, str, str]] = set()
    for index, entry in enumerate(plant.weights):
        target = (entry.component, entry.part, entry.parameter)
        if target in earlier:
            message = "An earlier entry sets the same weight. Remove one of the two."
            yield Fault(("weights", index), Problem("repeated-weight", message))
        earlier.add(target)


def _stray_labels(plant: Plant, guides: Mapping[str, Guide]) -> Iterator[Fault]:
    """Yield a fault for each year of installation whose label matches no equipment."""
    equipment = Equipment(plant, guides)
    for index, entry in enumerate(plant.installed):
        if entry.label and not any(equipment.describes(entry, item) for item in equipment.expected):
            labels = [item.label for item in equipment.expected if item.component == entry.component and item.label]
            message = f"Nothing here has this label. {suggest(entry.label, labels)}"
            yield Fault(("installed", index, "label"), Problem("unknown-label", message))


def _doubtful_years(plant: Plant) -> Iterator[Fault]:
    """Yield warnings about years that are probably mistakes. They are allowed, since old equipment can be reused."""
    for index, entry in enumerate(plant.installed):
        at = ("installed", index, "year")
        for unit in plant.units:
            commissioned = unit.commissioned or plant.commissioned or 0
            if unit.id in entry.units and entry.year < commissioned - _PLAUSIBLE_YEARS_BEFORE_COMMISSIONING:
                message = f"{entry.year} is long before unit {unit.id} was commissioned."
                yield Fault(at, Problem("installed-before-commissioning", message))
                break
        if entry.part and any(_renews_component_of(other, entry) for other in plant.installed):
            message = (
                f"This part keeps {entry.year}, though its component has a later year. "
                "Remove this entry if the part was replaced too."
            )
            yield Fault(at, Problem("part-older-than-component", message))


def _renews_component_of(entry: Installed, part: Installed) -> bool:
    """Whether an entry gives a later year to the whole component that this part belongs to."""
    return (
        not entry.part
        and entry.component == part.component
        and entry.year > part.year
        and not set(entry.units).isdisjoint(part.units)
    )
