"""A plant's corrections, and undoing one. An undoing is a correction too, which puts back what was there before."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from hydroassess.assessment.corrections.log import JOINED_PLANT, VISIT
from hydroassess.assessment.plants.model import Plant
from hydroassess.assessment.visits.log import Change, Log, Revision
from hydroassess.assessment.visits.model import DESCRIPTION, Visit
from hydroassess.assessment.visits.wording import describe_item
from hydroassess.errors import InputError
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess.text import some
from hydroassess_app.workflows.arguments import PathLike, author_of, store_path
from hydroassess_app.workflows.corrections.visits import carry_years_again
from hydroassess_app.workflows.visits.loading import current_plant, visits_of
from hydroassess_app.workflows.visits.refreshing import REFRESH, EntriesLeftOutError, refresh, visit_under_way
from hydroassess_db.store import Store, open_store

_UNDO = "undo"


class _Correction(NamedTuple):
    change: Change
    revisions: list[Revision]
    can_undo: bool

    @property
    def what(self) -> str:
        return self.change.reason or "The description was changed."


def list_corrections(plant: str, db: PathLike | None = None) -> Result:
    """List the corrections of a plant, and of its visits' dates and teams, with the oldest first.

    Parameters
    ----------
    plant
        The id of a stored plant.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The table `corrections` has their `number`, `time`, `by`, `what` and `can_undo`. The warnings are what merged
        stores differ on.
    """
    with open_store(store_path(db)) as store:
        description = current_plant(store, plant)
        corrections = _corrections_of(store, description.id)
        warnings = name_conflicts(store, description.id)
    rows = [
        {"number": number, "time": one.change.time, "by": one.change.author, "what": one.what, "can_undo": one.can_undo}
        for number, one in enumerate(corrections, 1)
    ]
    return Result(figures={"plant": description.id}, tables={"corrections": rows}, warnings=[*warnings])


def name_conflicts(store: Store, plant: str) -> list[Problem]:
    """Return the ids, dates and teams that merged stores corrected in different ways."""
    rename = [Choice.run("plant rename-unit", when="To settle it")]
    correct = [Choice.run("visit correct", when="To settle it")]
    problems = [conflict.problem.changed(choices=rename) for conflict in store.unit_names(plant).conflicts]
    return problems + [problem.changed(choices=correct) for problem in store.visit_names(plant).conflicts]


def undo_correction(plant: str, number: int, *, by: str | None = None, db: PathLike | None = None) -> Result:
    """Undo a correction.

    Parameters
    ----------
    plant
        The id of a stored plant.
    number
        Its number in `list_corrections`.
    by
        Who is doing this. By default it is the user's login.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figure `undone` says what the correction was.
    """
    author = author_of(by)
    with open_store(store_path(db), write=True) as store:
        before = current_plant(store, plant)
        plant_id = before.id
        undone = _chosen(_corrections_of(store, plant_id), number)
        plants = store.corrections.plants_in(plant_id)
        visits_before = len(store.visits(plant_id))
        conflicts_before = len(name_conflicts(store, plant_id))

        change = Change(author, _UNDO, reason=f"Undone: {undone.what}")
        revisions = []
        for revision in undone.revisions:
            log = _log_of(store, plant_id, revision)
            revisions.append(log.replace(revision.cell, _value_before(log, revision), change))
        store.add_to_plant(plant_id, change, revisions)

        kinds = {revision.cell.field.partition(":")[0] for revision in revisions}
        has_lost_a_visit = VISIT in kinds and len(store.visits(plant_id)) < visits_before
        if has_lost_a_visit or len(name_conflicts(store, plant_id)) > conflicts_before:
            message = "Another unit or visit now has the name that this would bring back. Correct that one first."
            raise InputError(Problem("name-taken-since", message))
        if JOINED_PLANT in kinds:
            _give_visits_their_own_plants(store, plants, before, author)
        else:
            _bring_visit_along(store, plant_id, kinds, author)
    return Result(figures={"plant": plant_id, "undone": undone.what})


def _corrections_of(store: Store, plant: str) -> list[_Correction]:
    log = store.log_of_joined_plants(plant)
    by_change: dict[str, list[Revision]] = defaultdict(list)
    for history in log.cells.values():
        for revision in history:
            by_change[revision.change.id].append(revision)
    corrections = []
    for change in log.changes:
        revisions = by_change[change.id]
        is_first_description = any(one.cell == DESCRIPTION and not one.parents for one in revisions)
        if not is_first_description:
            still_holds = all(one in _log_of(store, plant, one).heads(one.cell) for one in revisions)
            corrections.append(_Correction(change, revisions, still_holds))
    return corrections


def _log_of(store: Store, plant: str, revision: Revision) -> Log:
    return store.plant_log(plant) if revision.cell == DESCRIPTION else store.corrections.log


def _chosen(corrections: list[_Correction], number: int) -> _Correction:
    choices = [Choice.run("plant corrections", when="To list them")]
    if not 1 <= number <= len(corrections):
        raise InputError(Problem("no-such-correction", f"This plant has no correction {number}.", choices=choices))
    if not corrections[number - 1].can_undo:
        message = f"Correction {number} was changed again later. Undo the later correction, or make a new one."
        raise InputError(Problem("corrected-since", message, choices=choices))
    return corrections[number - 1]


def _value_before(log: Log, revision: Revision) -> object:
    replaced = [one for one in log.cells[revision.cell] if one.id in revision.parents]
    latest = Log([], replaced).heads(revision.cell)
    return latest[0].value if latest else None


def _give_visits_their_own_plants(store: Store, plants: list[str], joined: Plant, author: str) -> None:
    """A join may have given a visit the other plant's description, or some of its units."""
    units_gone = {unit.id for unit in joined.units} - {unit.id for unit in current_plant(store, joined.id).units}
    for key in dict.fromkeys(map(store.corrections.main_plant, plants)):
        plant = current_plant(store, key)
        for visit in visits_of(store, plant):
            pinned = store.pinned(store.whole_log(visit))
            if pinned.plant.id != plant.id or (plant.id == joined.id and units_gone & pinned.units.keys()):
                _refresh(store, visit, author)


def _bring_visit_along(store: Store, plant: str, kinds: set[str], author: str) -> None:
    """Undo what the correction did to the visit that is under way."""
    visit = visit_under_way(store, plant)
    if visit and DESCRIPTION.field in kinds:
        _refresh(store, visit, author)
    elif visit and VISIT in kinds:
        carry_years_again(store, visit, author)


def _refresh(store: Store, visit: Visit, author: str) -> None:
    try:
        refresh(store, visit, Change(author, REFRESH, "A correction was undone."))
    except EntriesLeftOutError as error:
        message = (
            f"That would leave entries of the visit of {visit} uncounted: {some(map(describe_item, error.items))}. "
            "Remove the unit or the part first, which asks about its entries."
        )
        raise InputError(Problem("entries-would-be-lost", message)) from None
