"""Renaming, adding and removing a plant's units, and changing what they share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from hydroassess.assessment.corrections.combining import (
    TABLES_WITH_UNITS,
    reaches_new_units,
    with_sharing,
    without_unit,
)
from hydroassess.assessment.corrections.log import SAME_UNIT
from hydroassess.assessment.corrections.unit_names import UnitNames
from hydroassess.assessment.documents import Source
from hydroassess.assessment.layout import ALL_UNITS
from hydroassess.assessment.plants.model import Plant, checked_unit_id
from hydroassess.assessment.visits.log import Change
from hydroassess.errors import InputError, quoted, suggest
from hydroassess.framework.registry import Registry
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem, as_problem
from hydroassess.tabular.options import texts_of
from hydroassess.text import fold_name, one_line
from hydroassess_app.workflows.arguments import PathLike, author_of, guide_folders, store_path
from hydroassess_app.workflows.corrections.naming import correction, naming
from hydroassess_app.workflows.plants.descriptions import store_plant
from hydroassess_app.workflows.plants.revisions import ReplacementError
from hydroassess_app.workflows.visits.conflicts import conflict_warnings
from hydroassess_app.workflows.visits.loading import assessment_of, current_plant, visits_of
from hydroassess_db.store import Store, open_store


def rename_unit(
    plant: str, old: str, new: str, *, same_unit: bool = False, by: str | None = None, db: PathLike | None = None
) -> Result:
    """Give a unit another id, in the plant and in all its visits. Everything that belongs to the unit follows.

    Parameters
    ----------
    plant
        The id of a stored plant.
    old, new
        The unit's id now, and its new id.
    same_unit
        `new` is already a unit's id, and both ids mean one machine. Where both have a score, that is a conflict.
    by
        Who corrects it. By default it is the user's login.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `plant`, `old` and `new`.
    """
    with open_store(store_path(db), write=True) as store:
        description = current_plant(store, plant)
        names = store.unit_names(description.id)
        old, new = known_unit(names.names, old, description.id), _valid_id(new)
        is_taken = names.has_name(new) and fold_name(new) != fold_name(old)
        warnings: list[str] = []
        if same_unit:
            new = known_unit(names.names, new, description.id)
            warnings += _make_one_unit(store, description, names, old, new, author_of(by))
        elif is_taken:
            message = f"{description.id} has, or once had, another unit {new}. Rename that unit first."
            choices = [Choice.give("same_unit", True, when=f"If {old} and {new} are one machine")]
            raise InputError(Problem("unit-id-taken", message, choices=choices))
        else:
            change = Change(author_of(by), "rename a unit", reason=f"Unit {old} became {new}.")
            if revisions := naming(store, names, {names.key_of(old): new}, change, settles=[old]):
                store.add_to_plant(description.id, change, revisions)
    return Result(figures={"plant": description.id, "old": old, "new": new}, warnings=warnings)


def known_unit(ids: Sequence[str], typed: str, plant: str) -> str:
    """Return the id as the plant spells it."""
    for unit_id in ids:
        if fold_name(unit_id) == fold_name(typed):
            return unit_id
    raise InputError(Problem("no-such-unit", f"{plant} has no unit {quoted(typed)}. {suggest(typed, ids)}"))


def _valid_id(typed: str) -> str:
    try:
        return checked_unit_id(one_line(typed))
    except ValueError as error:
        raise InputError(as_problem(error, "invalid-unit-id")) from None


def _make_one_unit(store: Store, plant: Plant, names: UnitNames, old: str, new: str, author: str) -> list[Problem]:
    if old == new:
        raise InputError(Problem("same-unit-twice", "That is the same id twice. Give the two ids that the unit has."))
    turbines = set()
    for key in store.corrections.plants_in(plant.id):
        for stored in store.descriptions_ever(key):
            by_name = {names.name_of(key, unit.id): unit.turbine for unit in stored.units}
            turbines |= {(name, by_name[name]) for name in (old, new) if name in by_name}
    if not {kind for name, kind in turbines if name == old} & {kind for name, kind in turbines if name == new}:
        message = f"Units {old} and {new} have different types of turbine, so they cannot be one machine."
        raise InputError(Problem("units-differ", message))
    change = Change(author, "join two units", reason=f"Unit {old} is unit {new}.")
    revision = correction(store, change, names.key_of(new), SAME_UNIT, names.plant, names.key_of(old))
    store.add_to_plant(plant.id, change, [revision])
    return conflict_warnings(
        [one for visit in visits_of(store, plant) for one in assessment_of(store, visit).conflicts]
    )


def add_unit(
    plant: str,
    unit: str,
    *,
    like: str | None = None,
    turbine: str | None = None,
    capacity: str | None = None,
    commissioned: int | None = None,
    by: str | None = None,
    db: PathLike | None = None,
) -> Result:
    """Add a unit to a plant, and to the visit that is under way.

    The unit shares what all the other units share only if that is usual, as for a crane. Use `share_equipment` for the
    rest.

    Parameters
    ----------
    plant
        The id of a stored plant.
    unit
        The new unit's id.
    like
        A unit whose nameplate it has. Without this, give `turbine` and `capacity`.
    turbine
        The type of turbine, such as "francis".
    capacity
        Its capacity, with its unit, such as "12 MW".
    commissioned
        Its first year.
    by
        Who is doing this. By default it is the user's login.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are those of `add_plant`. `visit_updated` names the visit that was changed too, if there is one.
    """
    if not like and not (turbine and capacity):
        choices = [
            Choice.give("like", example="UNIT", when="To copy another unit"),
            Choice.give("turbine", example="TYPE"),
            Choice.give("capacity", example="32MW"),
        ]
        raise InputError(Problem("input-needed", "A new unit needs a type of turbine and a capacity.", choices=choices))

    def edit(description: Plant) -> dict[str, object]:
        content = description.model_dump(mode="json")
        ids = [one.id for one in description.units]
        if fold_name(unit) in map(fold_name, ids):
            raise InputError(
                Problem("unit-id-taken", f"{description.id} already has a unit {quoted(unit)}. Give another id.")
            )
        sister = content["units"][ids.index(known_unit(ids, like, description.id))] if like else {}
        given = {"id": unit, "turbine": turbine, "capacity": capacity, "commissioned": commissioned}
        content["units"].append({**sister, "notes": "", **{key: one for key, one in given.items() if one is not None}})
        guides = Registry(guide_folders(db)).guides
        for table in TABLES_WITH_UNITS:
            for entry, as_typed in zip(getattr(description, table), content[table], strict=True):
                if reaches_new_units(entry, description, guides):
                    as_typed["units"] = ALL_UNITS
        return content

    return _store_edited(plant, edit, by, db)


def remove_unit(
    plant: str, unit: str, *, leave_uncounted: bool = False, by: str | None = None, db: PathLike | None = None
) -> Result:
    """Take a unit out of a plant, and out of the visit that is under way. Earlier visits keep it.

    Parameters
    ----------
    plant
        The id of a stored plant.
    unit
        The unit's id.
    leave_uncounted
        Remove it even if it has entries. They then stay in the history.
    by
        Who is doing this. By default it is the user's login.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are those of `add_plant`. `visit_updated` names the visit that was changed too, if there is one.
    """

    def edit(description: Plant) -> dict[str, object]:
        unit_id = known_unit([one.id for one in description.units], unit, description.id)
        return without_unit(description, unit_id).model_dump(mode="json")

    try:
        return _store_edited(plant, edit, by, db, is_confirmed=leave_uncounted)
    except ReplacementError as error:
        choices = [Choice.give("leave_uncounted", True, when="To remove it, and keep its entries in the history")]
        raise InputError(Problem("unit-has-entries", " ".join(error.reasons), choices=choices)) from None


def share_equipment(
    plant: str,
    component: str,
    units: str | Sequence[str] = (),
    *,
    part: str = "",
    by: str | None = None,
    db: PathLike | None = None,
) -> Result:
    """Say which units share a component or one of its parts, in the plant and in the visit that is under way.

    Parameters
    ----------
    plant
        The id of a stored plant.
    component
        The key of a component, such as "transformer".
    units
        Each group of units that shares one, such as "1+2" or "all". A unit that is in no group has its own. The scores
        follow.
    part
        Share only this part of the component.
    by
        Who is doing this. By default it is the user's login.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are those of `add_plant`. `visit_updated` names the visit that was changed too, if there is one.
    """

    def edit(description: Plant) -> dict[str, object]:
        ids = [ALL_UNITS, *(one.id for one in description.units)]
        groups = [[known_unit(ids, one.strip(), plant) for one in group.split("+")] for group in texts_of(units)]
        return with_sharing(description, fold_name(component), fold_name(part), groups).model_dump(mode="json")

    return _store_edited(plant, edit, by, db)


def _store_edited(
    plant: str,
    edit: Callable[[Plant], dict[str, object]],
    by: str | None,
    db: PathLike | None,
    is_confirmed: bool = False,
) -> Result:
    with open_store(store_path(db)) as store:
        description = current_plant(store, plant)
    source = Source(Path(f"The description of {description.id}"), edit(description))
    return store_plant(source, db, by, replace=is_confirmed, renames={})
