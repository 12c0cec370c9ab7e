"""Joining two plants that are one, such as "cedar-falls" and "cedar-falls-dam"."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from hydroassess.assessment.corrections.combining import likely_pairs, nameplate, with_units_of
from hydroassess.assessment.corrections.log import JOINED_PLANT
from hydroassess.assessment.corrections.renaming import renamed_plant
from hydroassess.assessment.corrections.unit_names import numbered
from hydroassess.assessment.plants.model import Plant, Unit
from hydroassess.assessment.visits.log import Change
from hydroassess.assessment.visits.model import DESCRIPTION
from hydroassess.errors import InputError, quoted
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess.text import fold_name, series
from hydroassess_app.workflows.arguments import PathLike, author_of, pairs_of, store_path
from hydroassess_app.workflows.corrections.naming import correction, naming
from hydroassess_app.workflows.corrections.units import known_unit
from hydroassess_app.workflows.rows import visit_row
from hydroassess_app.workflows.visits.conflicts import conflict_rows, conflict_warnings
from hydroassess_app.workflows.visits.loading import assessment_of, current_plant, misfit_warnings, visits_of
from hydroassess_app.workflows.visits.refreshing import count_joined_entries
from hydroassess_db.store import Store, open_store

NEW = "new"  # the answer for a unit that the other plant lacks


def join_plants(
    plant: str,
    *,
    into: str,
    unit: Mapping[str, str] | Sequence[str] = (),
    by: str | None = None,
    db: PathLike | None = None,
) -> Result:
    """Make two plants one, with the visits, measures and runs of both.

    Parameters
    ----------
    plant
        The id that is given up. Files and commands that use it still find the joined plant.
    into
        The plant whose id, name and unit ids are kept.
    unit
        Which unit is which, as {"U1": "1"} or ["U1=1"]. Say "new" for a unit that `into` lacks. Units that have the
        same id need not be listed.
    by
        Who joins them. By default it is the user's login.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `plant`, and the numbers of `units`, `visits` and `conflicts`. The table `conflicts` has the
        cells that were scored differently under the two ids, in visits of the same date and team.
    """
    with open_store(store_path(db), write=True) as store:
        source, target = current_plant(store, plant), current_plant(store, into)
        warnings: list[str] = [*join(store, source, target, pairs_of(unit, "unit", "THEIRS=OURS"), author_of(by))]
        joined = current_plant(store, into)
        assessments = [assessment_of(store, visit) for visit in visits_of(store, joined)]
    rows = [visit_row(one.visit) | row for one in assessments for row in conflict_rows(one.conflicts)]
    warnings += conflict_warnings([conflict for one in assessments for conflict in one.conflicts])
    warnings += [warning for one in assessments for warning in misfit_warnings(one)]
    figures = {"plant": joined.id, "units": len(joined.units), "visits": len(assessments), "conflicts": len(rows)}
    return Result(figures=figures, tables={"conflicts": rows}, warnings=warnings)


def unit_pairs(plant: str, into: str, db: PathLike | None = None) -> dict[str, str]:
    """Suggest what each of the plant's units is in the other plant: one of its ids, or "new"."""
    with open_store(store_path(db)) as store:
        source, target = current_plant(store, plant), current_plant(store, into)
    pairs = likely_pairs(source.units, target.units)
    return {unit.id: pairs.get(unit.id, NEW) for unit in source.units}


def answered_pairs(theirs: Sequence[Unit], ours: Sequence[Unit], answers: Mapping[str, str]) -> dict[str, str | None]:
    """Return our id for each of their units that is settled, or None if it is new. The others must be asked about."""
    their_ids, our_ids = [unit.id for unit in theirs], [unit.id for unit in ours]
    pairs: dict[str, str | None] = {}
    for their_id, answer in answers.items():
        is_new = fold_name(answer) == NEW and NEW not in map(fold_name, our_ids)
        our_id = None if is_new else known_unit(our_ids, answer, "The plant that is kept")
        pairs[known_unit(their_ids, their_id, "The other plant")] = our_id
    free = {fold_name(our_id): our_id for our_id in our_ids if our_id not in pairs.values()}
    for their_id in their_ids:
        if their_id not in pairs and fold_name(their_id) in free:
            pairs[their_id] = free.pop(fold_name(their_id))
    if not free:
        pairs |= {their_id: None for their_id in their_ids if their_id not in pairs}
    _check_pairs(theirs, ours, pairs)
    return pairs


def _check_pairs(theirs: Sequence[Unit], ours: Sequence[Unit], pairs: Mapping[str, str | None]) -> None:
    for our_unit in ours:
        paired = [unit for unit in theirs if pairs.get(unit.id) == our_unit.id]
        if len(paired) > 1:
            ids = series(unit.id for unit in paired)
            message = f'Units {ids} cannot both be unit {our_unit.id}. Give each a unit of its own, or say "{NEW}".'
            raise InputError(Problem("two-units-on-one", message, input="unit"))
        if paired and paired[0].turbine != our_unit.turbine:
            message = (
                f"Their unit {paired[0].id} has a {paired[0].turbine} turbine, and our unit {our_unit.id} has a "
                f"{our_unit.turbine} turbine. Pair it with another unit, or correct one of the descriptions first."
            )
            raise InputError(Problem("units-differ", message, input="unit"))


def join(store: Store, source: Plant, target: Plant, answers: Mapping[str, str], author: str) -> list[Problem]:
    """Do as `join_plants` does, within an open transaction. Return any warning."""
    if source.id == target.id:
        raise InputError(Problem("join-to-itself", "That is the same plant twice.", choices=[Choice.check("into")]))
    pairs = answered_pairs(source.units, target.units, answers)
    _check_each_unit_is_paired(source, target, pairs)
    _check_statuses_agree(store, source, target)

    their_names, our_names = store.unit_names(source.id), store.unit_names(target.id)
    new_ids, keys = _ids_and_keys(store, source, target, pairs)
    change = Change(author, "join two plants", reason=f"The plant {source.id} was joined to {target.id}.")
    units = {fold_name(their_names.key_of(name)): key for name, key in keys.items()}
    revisions = [correction(store, change, {"into": our_names.plant, "units": units}, JOINED_PLANT, source.id)]
    revisions += naming(store, our_names, {keys[name]: new_ids[name] for name in keys}, change)

    theirs = renamed_plant(source, lambda name: new_ids.get(name, name))
    combined = with_units_of(target, theirs, list(new_ids.values()))
    combined = combined.model_copy(update={"frame_id": target.frame_id or source.frame_id})
    if combined != target:
        key_by_id = {new_ids[name]: key for name, key in keys.items()}
        stored = renamed_plant(combined, lambda name: key_by_id.get(name) or our_names.key_of(name))
        revisions.append(store.plant_log(target.id).replace(DESCRIPTION, store.put_document(stored), change))
    store.add_to_plant(target.id, change, revisions)
    for visit in visits_of(store, target):
        count_joined_entries(store, visit, author)
    return _warnings_of_capacities(source, target, pairs)


def _warnings_of_capacities(source: Plant, target: Plant, pairs: Mapping[str, str | None]) -> list[Problem]:
    ours = {unit.id: unit for unit in target.units}
    warnings = []
    for unit in source.units:
        same = ours.get(pairs[unit.id] or "")
        if same and nameplate(same) != nameplate(unit):
            message = (
                f"Unit {unit.id} of {source.id} has {unit.capacity}, and is now unit {same.id}, with {same.capacity}."
            )
            choices = [Choice.run("plant undo", when="If they are different machines")]
            warnings.append(Problem("capacities-differ", message, choices=choices))
    return warnings


def _ids_and_keys(
    store: Store, source: Plant, target: Plant, pairs: Mapping[str, str | None]
) -> tuple[dict[str, str], dict[str, str]]:
    """Return the id and the key that each of the source's units takes, even those that only its earlier visits have."""
    names = store.unit_names(target.id)
    paired = {fold_name(our_id) for our_id in pairs.values() if our_id}
    new_ids: dict[str, str] = {}
    keys: dict[str, str] = {}
    for name in store.unit_names(source.id).names:
        is_a_former_unit_of_both = name not in pairs and names.has_name(name) and fold_name(name) not in paired
        if our_id := pairs.get(name) or (name if is_a_former_unit_of_both else None):
            keys[name] = names.key_of(our_id)
            new_ids[name] = names.name_of(names.plant, keys[name])
        else:
            new_ids[name] = numbered(name, [*names.names, *new_ids.values()]) if names.has_name(name) else name
            keys[name] = names.fresh_key(new_ids[name], also_taken=list(keys.values()))
    return new_ids, keys


def _check_each_unit_is_paired(source: Plant, target: Plant, pairs: Mapping[str, str | None]) -> None:
    unpaired = [unit for unit in source.units if unit.id not in pairs]
    if not unpaired:
        return
    free = [unit for unit in target.units if unit.id not in pairs.values()]
    likely = likely_pairs(unpaired, free)
    message = (
        f"Say which unit of {target.id} is {series((unit.id for unit in unpaired), 'and which is')} of {source.id}. "
        f'It has {series(unit.id for unit in free)} left. Say "{NEW}" for a unit that it lacks.'
    )
    choices = [Choice.give("unit", f"{unit.id}={likely.get(unit.id, NEW)}", when="Perhaps") for unit in unpaired]
    raise InputError(Problem("units-not-paired", message, choices=choices))


def _check_statuses_agree(store: Store, source: Plant, target: Plant) -> None:
    """Visits of the same date and team become one visit, which has only one status."""
    ours = {(visit.date, fold_name(visit.team)): visit for visit in visits_of(store, target)}
    for visit in visits_of(store, source):
        same = ours.get((visit.date, fold_name(visit.team)))
        if same and same.status != visit.status:
            message = (
                f"Both plants have a visit of {visit}. It is {visit.status} in {quoted(source.id)} and {same.status} "
                f"in {quoted(target.id)}. Give both the same status first, or correct the team of one."
            )
            raise InputError(Problem("statuses-differ", message))
