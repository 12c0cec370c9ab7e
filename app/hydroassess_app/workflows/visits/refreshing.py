"""Giving a visit another description of its plant, or other guides. Its entries follow their parts."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from hydroassess.assessment.corrections.combining import with_units_of
from hydroassess.assessment.corrections.sharing import Places
from hydroassess.assessment.plants.equipment import Equipment, Item
from hydroassess.assessment.plants.turbine_types import check_turbines_have_parts
from hydroassess.assessment.records import FinalReport
from hydroassess.assessment.scoring.indicators import score
from hydroassess.assessment.visits.attachments import LEFT_OUT, PHOTO, TICK, attachment_cell, attachments
from hydroassess.assessment.visits.carry import equipment_for
from hydroassess.assessment.visits.log import LEAVE_OUT, Cell, Change
from hydroassess.assessment.visits.migrate_entries import refitted
from hydroassess.assessment.visits.model import PINS, Assessment, Visit
from hydroassess.assessment.visits.wording import describe_cell, describe_item
from hydroassess.errors import InputError
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess_app.workflows.arguments import Day, PathLike, day_of, store_path
from hydroassess_app.workflows.rows import visit_row
from hydroassess_app.workflows.visits.current_guides import current_guides
from hydroassess_app.workflows.visits.loading import (
    assessment_of,
    choose_visit,
    current_plant,
    is_record_of,
    previous_assessment,
    reasoned_change,
    visits_of,
)
from hydroassess_app.workflows.visits.rescore_result import warnings_of_changed_ratings
from hydroassess_db.store import Store, open_store

REFRESH = "refresh"
DAYS_UNDER_WAY = 60  # A visit is taken to be under way for this long, unless it has a final report.


class EntriesLeftOutError(InputError):
    """The new description has no place for these `items`, which have entries, ticks or photos."""

    def __init__(self, items: Sequence[Item], source: str) -> None:
        message = f"This part has entries, and {source} now lacks it. Correct {source}."
        choices = [Choice.give("leave_uncounted", True, when="To keep the entries in the history, uncounted")]
        problems = [Problem("entries-would-be-lost", message, place=describe_item(item)) for item in items]
        super().__init__(*problems[:-1], problems[-1].changed(choices=choices))
        self.items = items


def refresh_visit(
    plant: str,
    *,
    guides: bool = False,
    leave_uncounted: bool = False,
    date: Day | None = None,
    team: str | None = None,
    by: str | None = None,
    reason: str = "",
    db: PathLike | None = None,
) -> Result:
    """Give a visit the plant's current description. This is for a visit that began with a wrong description.

    The visit also gains any guides that were installed since it began.

    Parameters
    ----------
    plant
        The id of a stored plant.
    guides
        Also use today's guides, in place of those that the visit began with.
    leave_uncounted
        Go on even if some entries then have no place. They stay in the history.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". By default it is the latest visit that counts.
    team
        The team that made the visit. It is needed only if several teams visited on that day.
    by
        Who is doing this. By default it is the user's login.
    reason
        The reason. It is kept in the visit's history.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are whether it `changed`, and its condition indicator as `pci_before` and `pci`.
    """
    change = reasoned_change(REFRESH, by, reason)
    with open_store(store_path(db), write=True) as store:
        visit = choose_visit(store, plant, day_of(date), team)
        return refresh(store, visit, change, guides=guides, leave_uncounted=leave_uncounted)


def refresh(store: Store, visit: Visit, change: Change, guides: bool = False, leave_uncounted: bool = False) -> Result:
    """Do as `refresh_visit` does. If this raises an error, the transaction must be rolled back."""
    description = current_plant(store, visit.plant)
    before = assessment_of(store, visit)
    old_guides = before.equipment.plain_guides
    installed, warnings = current_guides(store, description, pinned_keys=old_guides)
    new_guides = old_guides | installed if guides else installed | old_guides
    if not guides:
        take_newer = Choice.give("guides", True, when="To give the visit today's guides")
        check_turbines_have_parts(description, new_guides, [take_newer])
    previous = previous_assessment(store, description, visit.date, visit.team)
    equipment = equipment_for(visit, description, new_guides, previous)

    places = Places(equipment, [before.equipment])
    judged_again, lost_cells = _judged_again(before, equipment, places)
    lost = sorted({cell.item for cell in lost_cells} | _attachments_with_no_place(store, before, equipment, places))
    _check_none_is_lost(lost, lost_cells, equipment, leave_uncounted, guides)

    is_changed = pin(store, visit, equipment, change)
    if judged_again:
        _store_judgements(store, visit, judged_again, Change(change.author, REFRESH, reason=change.reason))
    if leave_uncounted:
        leave_out(store, visit, change.author, also=lost)
    after = assessment_of(store, visit)

    figures = {"changed": is_changed, "pci_before": score(before).indicator.ci, "pci": score(after).indicator.ci}
    newer = {key: guide for key, guide in new_guides.items() if key in old_guides and guide != old_guides[key]}
    warnings += warnings_of_changed_ratings(old_guides, newer)
    return Result(figures=visit_row(visit) | figures, warnings=warnings)


def pin(store: Store, visit: Visit, equipment: Equipment, change: Change) -> bool:
    """Give a visit this equipment, and return whether it had any other."""
    log, pins = store.whole_log(visit), store.pins_of(equipment)
    if all(pins == head.value for head in log.heads(PINS)):
        return False
    store.add(visit, change, [log.replace(PINS, pins, change)])
    return True


def visit_under_way(store: Store, plant: str) -> Visit | None:
    """Return the visit that a correction made on site is meant for."""
    visits = [visit for visit in visits_of(store, current_plant(store, plant)) if visit.status != "withdrawn"]
    if not visits or (datetime.date.today() - visits[-1].date).days > DAYS_UNDER_WAY:
        return None
    is_reported = any(is_record_of(report, visits[-1]) for report in store.records(FinalReport, plant=plant))
    return None if is_reported else visits[-1]


def count_joined_entries(store: Store, visit: Visit, author: str) -> Assessment:
    """After a merge or a join, give a visit the units and guides that others scored, if the plant has those units."""
    assessment = assessment_of(store, visit)
    plant, guides = assessment.equipment.plant, assessment.equipment.plain_guides
    described = {unit.id for unit in current_plant(store, visit.plant).units}
    for uncounted in assessment.uncounted:
        if theirs := uncounted.equipment:
            plant = with_units_of(plant, theirs.plant, described.intersection(uncounted.item.units))
            guides = theirs.plain_guides | guides
    if (plant, guides) == (assessment.equipment.plant, assessment.equipment.plain_guides):
        return assessment
    change = Change(author, REFRESH, reason="Units or components were added, so that all entries count.")
    pin(store, visit, Equipment(plant, guides, assessment.equipment.years), change)
    return assessment_of(store, visit)


def leave_out(store: Store, visit: Visit, author: str, also: Collection[Item] = ()) -> None:
    """Record that someone chose to let the entries which have no place go uncounted."""
    items = {uncounted.item for uncounted in assessment_of(store, visit).uncounted}.union(also)
    if items:
        change, log = Change(author, LEAVE_OUT), store.decisions_log(visit)
        cells = [attachment_cell(item, LEFT_OUT, "") for item in sorted(items)]
        store.add(visit, change, [log.replace(cell, "", change) for cell in cells])


def _judged_again(before: Assessment, equipment: Equipment, places: Places) -> tuple[dict[Cell, Any], list[Cell]]:
    """Return the readings that a newer guide judges in another way, and the cells that would have no place."""
    moved = {place: fields for item, fields in before.entries.items() for place in places.of(item)}
    # A row that has moved to a unit which the old description lacks is read by the new one.
    known = {item: fields for item, fields in moved.items() if before.equipment.holds(item)}
    after, lost = refitted(replace(before, entries=known), equipment)
    changed = {}
    for item, values in after.entries.items():
        for field, value in values.items():
            if value != moved[item][field]:
                changed[Cell(item, field)] = value
    return changed, lost


def _attachments_with_no_place(store: Store, before: Assessment, equipment: Equipment, places: Places) -> set[Item]:
    log = store.attachments_log(before.visit)
    items = {attachment.item for kind in (PHOTO, TICK) for attachment in attachments(log, kind)}
    shown = {item for item in items if before.equipment.shows(item)}
    return {item for item in shown if not any(map(equipment.shows, places.of(item)))}


def _check_none_is_lost(
    lost: Sequence[Item], cells: Sequence[Cell], equipment: Equipment, leave_uncounted: bool, guides: bool
) -> None:
    """Entries can be left uncounted only if their part goes. On a part that stays, they would be misread."""
    source = "the plant file or its guide" if guides else "the plant file"
    staying = dict.fromkeys(cell.item for cell in cells if equipment.holds(cell.item))
    if staying:
        message = f"This part has entries that no longer fit {source}. Enter CLEAR in them, or correct {source}."
        raise InputError(*(Problem("entries-would-be-lost", message, place=describe_item(item)) for item in staying))
    if lost and not leave_uncounted:
        raise EntriesLeftOutError(lost, source)


def _store_judgements(store: Store, visit: Visit, values: dict[Cell, Any], change: Change) -> None:
    """Storing a value in a cell would settle its conflict, and only people may do that."""
    log = store.visit_log(visit)
    message = "This cell is in conflict. Settle that first."
    contested = [cell for cell in values if log.is_contested(cell)]
    if contested:
        raise InputError(*(Problem("cell-in-conflict", message, place=describe_cell(cell)) for cell in contested))
    store.add(visit, change, [log.replace(cell, value, change) for cell, value in values.items()])
