"""Storing a description that someone edited while a colleague may have been editing it too.

An edit remembers the description that it was opened with. If the stored description is still that one, the edit is
stored as it is. Otherwise the three descriptions are split into facts: each general value, each unit, and each
component's entries of one kind. A fact that only one person changed takes that person's value. If both changed a fact
in different ways, nothing is stored, and the person who saves last is asked.
"""

from __future__ import annotations

import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from hydroassess.assessment.corrections.renaming import renamed_plant
from hydroassess.assessment.documents import Source
from hydroassess.assessment.plants.load import load_plant
from hydroassess.assessment.plants.model import Plant
from hydroassess.errors import InputError, quoted
from hydroassess.framework.registry import Registry
from hydroassess.framework.result import Result
from hydroassess.problems import Problem
from hydroassess.text import fold_name
from hydroassess_app.workflows.arguments import PathLike, guide_folders, store_path
from hydroassess_app.workflows.plants.descriptions import store_plant
from hydroassess_app.workflows.visits.loading import current_plant
from hydroassess_db.store import open_store

Facts = dict[tuple[str, ...], Any]

_TABLES_OF_TEXT = ("history", "constraints")
_TABLES_OF_EQUIPMENT = {
    "present": "presence",
    "shared": "sharing",
    "repeats": "repeats",
    "absent": "absent equipment",
    "installed": "years of installation",
    "weights": "weights",
}
_ONE_AT_A_TIME = threading.Lock()  # so that no other edit is stored between the comparison and the storing


class Opened(BaseModel):
    """A plant as it was when an edit began.

    `machines` has the key that each unit is stored under, by its id. If the ids of two like units are swapped, only
    these change.
    """

    plant: Plant
    machines: dict[str, str]


class Edit(BaseModel):
    """Where an edit began, and each unit's new id by the id that it had then."""

    opened: Opened
    renames: dict[str, str]


class EditConflictError(InputError):
    """A colleague changed the same facts. `combined` has both people's changes, with this edit's where they differ."""

    def __init__(self, problems: list[Problem], combined: Plant, now: Opened) -> None:
        super().__init__(*problems)
        self.combined = combined
        self.now = now


class _Combined(NamedTuple):
    facts: Facts
    disputed: list[tuple[str, ...]]


def open_plant(plant: str, db: PathLike | None) -> Opened:
    """Return what an edit of this plant starts from."""
    with open_store(store_path(db)) as store:
        description = current_plant(store, plant)
        names = store.unit_names(description.id)
        machines = {unit.id: names.key_of(unit.id) for unit in description.units}
    return Opened(plant=description, machines=machines)


def store_new_plant(source: Source, db: PathLike | None, by: str | None) -> Result:
    """Store a plant that the store does not have. To store the same new plant twice does no harm."""
    plant = _loaded(source, db)
    with _ONE_AT_A_TIME:
        with open_store(store_path(db)) as store:
            stored = current_plant(store, plant.id) if fold_name(plant.id) in store.plant_keys() else None
        if stored is not None and stored != plant:
            message = (
                f"There is already a plant {quoted(plant.id)}, named {quoted(stored.name)}. If it is this plant, open "
                "it from the first page and edit it there. Only if it is a different plant, give this one another id."
            )
            raise InputError(Problem("id-taken", message, input="id"))
        return store_plant(source, db, by)


def store_edit(source: Source, edit: Edit, db: PathLike | None, by: str | None, replace: bool = False) -> Result:
    """Store an edited description, together with what colleagues have changed since the edit began.

    Raises an EditConflictError if both changed the same fact. Otherwise it gives and raises what `store_plant` does.
    """
    mine = _in_earlier_order(_loaded(source, db), _renamed(edit.opened.plant, edit.renames))
    with _ONE_AT_A_TIME:
        now = open_plant(edit.opened.plant.id, db)
        if now == edit.opened:
            return store_plant(_source_of(mine, source), db, by, replace, edit.renames)
        if now.plant == mine and _are_renames_made(edit, now):
            # The same edit has arrived twice. To swap two ids again would undo the swap.
            return store_plant(_source_of(mine, source), db, by, renames={})
        combined = _with_changes_of_colleagues(mine, edit, now)
        result = store_plant(_source_of(combined, source), db, by, replace, edit.renames)
    message = "Someone else changed this plant while you were editing it. Their changes and yours were both kept."
    result.warnings.append(Problem("edits-combined", message))
    return result


def _are_renames_made(edit: Edit, now: Opened) -> bool:
    return all(now.machines.get(new) == edit.opened.machines.get(old) for old, new in edit.renames.items())


def _loaded(source: Source, db: PathLike | None) -> Plant:
    return load_plant(source, Registry(guide_folders(db)).guides).plant


def _source_of(plant: Plant, typed: Source) -> Source:
    return Source(Path(typed.path), plant.model_dump(mode="json"))


def _renamed(plant: Plant, renames: Mapping[str, str]) -> Plant:
    return renamed_plant(plant, lambda unit: renames.get(unit, unit))


def _in_earlier_order(plant: Plant, earlier: Plant) -> Plant:
    """A form may show the entries in another order. That alone must not make a new description."""
    tables = {}
    for table in _TABLES_OF_EQUIPMENT:
        new_entries = list(getattr(plant, table))
        kept_entries = []
        for entry in getattr(earlier, table):
            if entry in new_entries:
                new_entries.remove(entry)
                kept_entries.append(entry)
        tables[table] = (*kept_entries, *new_entries)
    return plant.model_copy(update=tables)


def _with_changes_of_colleagues(mine: Plant, edit: Edit, now: Opened) -> Plant:
    _check_units_are_still_known(mine, edit, now)
    before = _facts(_renamed(edit.opened.plant, edit.renames))
    theirs = _facts(_renamed(now.plant, edit.renames))
    combined = _combine(before, _facts(mine), theirs)
    plant = _plant_of(combined.facts)
    if combined.disputed:
        problems = [_dispute(fact, theirs.get(fact)) for fact in combined.disputed]
        raise EditConflictError(problems, plant, now)
    return plant


def _check_units_are_still_known(mine: Plant, edit: Edit, now: Opened) -> None:
    """If a colleague has renamed or removed a unit, an id in this edit may now mean another machine."""
    opened = edit.opened.plant
    added_ids = {fold_name(unit) for unit in now.machines if unit not in edit.opened.machines}
    is_new_id_taken = any(fold_name(new) in added_ids for new in edit.renames.values())
    are_ids_the_same = edit.opened.machines.items() <= now.machines.items() and not is_new_id_taken
    tables = ("units", *_TABLES_OF_EQUIPMENT)
    changes_equipment = any(getattr(mine, table) != getattr(opened, table) for table in tables)
    if not are_ids_the_same and (changes_equipment or edit.renames):
        message = (
            "Someone else corrected this plant's units while you were editing it, so your changes could land on the "
            "wrong unit. Open the current description, and make your changes there."
        )
        raise InputError(Problem("units-changed-meanwhile", message))


def _facts(plant: Plant) -> Facts:
    facts: Facts = {}
    for key, value in plant.model_dump(mode="json").items():
        if key == "units":
            for unit in value:
                facts[key, unit["id"]] = unit
        elif key in _TABLES_OF_TEXT:
            for topic, text in value.items():
                facts[key, topic] = text
        elif key in _TABLES_OF_EQUIPMENT:
            for entry in value:
                facts.setdefault((key, entry["component"]), []).append(entry)
        else:
            facts[(key,)] = value
    return facts


def _plant_of(facts: Facts) -> Plant:
    data: dict[str, Any] = {}
    for (key, *rest), value in facts.items():
        if key == "units":
            data.setdefault(key, []).append(value)
        elif key in _TABLES_OF_TEXT:
            data.setdefault(key, {})[rest[0]] = value
        elif key in _TABLES_OF_EQUIPMENT:
            data.setdefault(key, []).extend(value)
        else:
            data[key] = value
    return Source(Path("Your changes together with a colleague's"), data).validate(Plant)


def _combine(before: Facts, mine: Facts, theirs: Facts) -> _Combined:
    facts: Facts = {}
    disputed = []
    for fact in {**theirs, **mine}:
        earlier_value, my_value, their_value = before.get(fact), mine.get(fact), theirs.get(fact)
        value = their_value if my_value == earlier_value else my_value
        if their_value not in (earlier_value, value):
            disputed.append(fact)
        if value is not None:
            facts[fact] = value
    return _Combined(facts, disputed)


def _dispute(fact: tuple[str, ...], their_value: Any) -> Problem:
    if fact[0] == "units":
        what = f"unit {fact[1]}"
    elif fact[0] in _TABLES_OF_EQUIPMENT:
        what = f"the {_TABLES_OF_EQUIPMENT[fact[0]]} of the {fact[1]}"
    else:
        what = f"the {' '.join(reversed(fact)).replace('_', ' ')}"
    message = (
        f"While you were editing, someone else changed {what} to {_in_words(their_value) or 'nothing'}. "
        "The form shows your value. Save again to keep it, or type theirs."
    )
    return Problem("edited-by-both", message, input="_".join(fact))


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_in_words(inner)}" for key, inner in value.items() if inner)
    if isinstance(value, list):
        return " and ".join(map(_in_words, value))
    return "" if value in (None, "") else quoted(value, 400)
