"""Storing plants, and looking at them."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from hydroassess.assessment.documents import Source, source_of_plant
from hydroassess.assessment.plants.load import load_plant
from hydroassess.assessment.plants.model import Plant
from hydroassess.assessment.visits.log import Change
from hydroassess.assessment.visits.model import DESCRIPTION
from hydroassess.engineering.quantities import parse_quantity
from hydroassess.errors import InputError
from hydroassess.framework.registry import Registry
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess.text import fold_name, one_line, series
from hydroassess_app.workflows.arguments import PathLike, author_of, guide_folders, store_path
from hydroassess_app.workflows.corrections.naming import describing, evident_renames
from hydroassess_app.workflows.plants.revisions import check_revision, update_visit, what_changes
from hydroassess_app.workflows.rows import blanks_as_none
from hydroassess_app.workflows.visits.loading import current_plant, visits_of
from hydroassess_app.workflows.visits.refreshing import visit_under_way
from hydroassess_db.store import Store, open_store

# The keys of a description that `show_plant` gives as tables. The first hold text by topic, and the others hold lists.
_TABLES_OF_TEXT = ("history", "constraints")
_TABLES_OF_EQUIPMENT = ("present", "shared", "repeats", "absent", "installed", "weights")


def add_plant(
    file: PathLike | Mapping[str, Any], *, db: PathLike | None = None, by: str | None = None, replace: bool = False
) -> Result:
    """Store a plant's description, and make the store if there is none.

    Add the file again whenever the plant changes. Earlier visits keep the description that they were scored with.
    A unit that has another id, but the same place in the list, turbine, capacity and year, is taken as renamed.

    Parameters
    ----------
    file
        The plant file, in TOML, or a dict with the same keys. docs/plants.md describes it.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.
    by
        Who stores it. By default it is the user's login.
    replace
        Store the file even if it looks like another plant than the one stored under its id, or if it lacks units
        that have been scored.

    Returns
    -------
    Result
        The figures are `plant`, `name`, the number of `units`, `capacity_mw` in MW, and the `outcome`, which is
        "added", "revised" or "unchanged".
    """
    return store_plant(source_of_plant(file), db, by, replace, updates_visit=False)


def store_plant(
    source: Source,
    db: PathLike | None,
    by: str | None,
    replace: bool = False,
    renames: Mapping[str, str] | None = None,
    updates_visit: bool = True,
) -> Result:
    """Do as `add_plant` does, with a description that need not be in a file.

    `renames` has each renamed unit's new id by its old id. Without it, renames are found as they are for a file.
    The visit that is under way takes the new description too, and the figure `visit_updated` names it.
    """
    registry = Registry(guide_folders(db))
    plant, plant_warnings = load_plant(source, registry.guides)
    warnings: list[str] = [*registry.warnings, *plant_warnings]
    change = Change(author_of(by), "describe", file_name=one_line(source.path.name))
    with open_store(store_path(db), create=True) as store:
        _check_is_not_joined(store, plant)
        stored = current_plant(store, plant.id) if store.plant_log(plant.id).changes else None
        if stored and renames is None:
            renames = evident_renames(stored, plant, store.unit_names(plant.id))
            warnings += _warnings_of_renames(renames)
        renames = {old: new for old, new in (renames or {}).items() if old != new}
        if stored:
            change = dataclasses.replace(change, reason=what_changes(stored, plant, renames))
        revisions = describing(store, plant, renames, change)
        if stored and revisions:
            warnings += check_revision(store, stored, plant, renames, is_confirmed=replace)
        if revisions:
            store.add_to_plant(plant.id, change, revisions)

        figures = {**_summary_row(plant), "outcome": _outcome(stored, bool(revisions))}
        if updates_visit:
            visit = visit_under_way(store, plant.id) if stored and revisions else None
            if stored and visit:
                update_visit(store, visit, stored, plant, change.author, is_confirmed=replace)
            figures["visit_updated"] = str(visit) if visit else None
    return Result(figures=figures, warnings=warnings)


def _outcome(stored: Plant | None, is_changed: bool) -> str:
    if stored is None:
        return "added"
    return "revised" if is_changed else "unchanged"


def _check_is_not_joined(store: Store, plant: Plant) -> None:
    if store.corrections.main_plant(plant.id) != fold_name(plant.id):
        kept = store.plant_id(plant.id)
        message = f"The plant {plant.id} was joined to {kept}. Edit the description of {kept} instead."
        raise InputError(Problem("plant-was-joined", message, choices=[Choice.run("plant export", when="To get it")]))


def _warnings_of_renames(renames: Mapping[str, str]) -> list[Problem]:
    if not renames:
        return []
    pairs = series(f"{old} is now {new}" for old, new in renames.items())
    message = f"Unit {pairs}, since nothing but the id differs. All that was entered follows."
    return [Problem("units-renamed", message, choices=[Choice.run("plant undo", when="If it is another machine")])]


def _summary_row(plant: Plant) -> dict[str, Any]:
    return {"plant": plant.id, "name": plant.name, "units": len(plant.units), "capacity_mw": plant.capacity_mw}


def list_plants(db: PathLike | None = None) -> Result:
    """List the stored plants.

    Parameters
    ----------
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The table `plants` has each `plant`, its `name`, its number of `units`, its `capacity_mw` in MW, its number of
        `visits` and its `last_visit`. Withdrawn visits are not counted.
    """
    rows = []
    with open_store(store_path(db)) as store:
        for plant_key in store.plant_keys():
            plant = current_plant(store, plant_key)
            days = [str(visit.date) for visit in visits_of(store, plant) if visit.status != "withdrawn"]
            rows.append({**_summary_row(plant), "visits": len(days), "last_visit": max(days, default=None)})
    return Result(tables={"plants": rows})


def show_plant(plant: str, db: PathLike | None = None) -> Result:
    """Show a plant's current description.

    Parameters
    ----------
    plant
        The id of a stored plant.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are the general keys of its plant file, with `head_m` in m and `capacity_mw` in MW. The main table
        is `units`. The table `changes` has each time that a description was stored.
    """
    with open_store(store_path(db)) as store:
        description = current_plant(store, plant)
        changes = [revision.change for revision in store.plant_log(plant).cells[DESCRIPTION]]
    content = description.model_dump(mode="json")

    shown_elsewhere = {"id", "head", "units", *_TABLES_OF_TEXT, *_TABLES_OF_EQUIPMENT}
    general = {key: value for key, value in content.items() if key not in shown_elsewhere and key != "format"}
    figures = {
        "plant": description.id,
        **general,
        "head_m": _head_m(description.head),
        "capacity_mw": description.capacity_mw,
    }

    tables = {"units": _unit_rows(description)}
    for name in _TABLES_OF_TEXT:
        tables[name] = [{"topic": topic, "text": text} for topic, text in content[name].items() if text]
    for name in _TABLES_OF_EQUIPMENT:
        tables[name] = content[name]
    tables["changes"] = [{"time": change.time, "by": change.author, "file": change.file_name} for change in changes]
    for name, rows in tables.items():
        tables[name] = [blanks_as_none(row) for row in rows]
    return Result(figures=blanks_as_none(figures), tables=tables)


def _unit_rows(plant: Plant) -> list[dict[str, Any]]:
    return [
        {
            "unit": unit.id,
            "turbine": unit.turbine,
            "capacity_mw": unit.capacity_mw,
            "commissioned": unit.commissioned,
            "head_m": _head_m(unit.head),
            "notes": unit.notes,
        }
        for unit in plant.units
    ]


def _head_m(head: str | None) -> float | None:
    return None if head is None else parse_quantity(head, "m")
