"""Starting and listing visits, reading their history, changing their status, and recording an owner's approval."""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

from hydroassess.assessment.records import Approval
from hydroassess.assessment.scoring.indicators import score
from hydroassess.assessment.scoring.urgencies import urgencies_of
from hydroassess.assessment.visits.future import check_not_far_ahead
from hydroassess.assessment.visits.log import STATUS_ACTIONS, Change, Log, Revision
from hydroassess.assessment.visits.model import STATUS, Assessment, Status, Visit
from hydroassess.errors import InputError
from hydroassess.framework.result import Result
from hydroassess.problems import Problem
from hydroassess_app.workflows.arguments import (
    LONGEST_REASON,
    Day,
    PathLike,
    author_of,
    day_of,
    name_of,
    now,
    store_path,
)
from hydroassess_app.workflows.methods.records import keep_records
from hydroassess_app.workflows.rows import cell_row, visit_row
from hydroassess_app.workflows.visits.beginning import begin_or_continue, check_date_of_new_visit
from hydroassess_app.workflows.visits.conflicts import plain_value
from hydroassess_app.workflows.visits.loading import (
    assessment_of,
    choose_visit,
    current_plant,
    date_choices,
    earlier_visits,
    list_of_visits,
    reasoned_change,
    visits_of,
)
from hydroassess_db.store import open_store

# What the history calls the change that sets each status.
_SHA256_DIGITS = 64  # A change's file hash may go on with the sheet and the columns that were read.
_LONGEST_APPROVER = 200


class StartedVisit(NamedTuple):
    visit: Visit
    warnings: list[str]


def start_visit(
    plant: str, *, date: Day, team: str, by: str | None, new_visit: bool = False, db: PathLike | None
) -> StartedVisit:
    """Begin a visit with no entries. If that visit has already begun, nothing is stored."""
    day = day_of(date)
    assert day is not None
    with open_store(store_path(db), write=True) as store:
        description = current_plant(store, plant)
        visit = Visit(description.id, day, name_of(team, "team"))
        stored_visits = visits_of(store, description)
        if any(stored.key == visit.key for stored in stored_visits):
            return StartedVisit(visit, warnings=[])
        check_not_far_ahead(day)
        date_warnings = check_date_of_new_visit(store, description, visit, stored_visits, new_visit)
        change = Change(author_of(by), "start")
        beginning = begin_or_continue(store, description, visit, Log(), change)
        store.add(visit, change, beginning.revisions)
    return StartedVisit(visit, [*beginning.warnings, *date_warnings])


def list_visits(plant: str | None = None, db: PathLike | None = None) -> Result:
    """List the stored visits.

    Parameters
    ----------
    plant
        List only this plant's visits.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The table `visits` has each visit's `plant`, `date` and `team`, with its status and its indicators.
    """
    rows = []
    with open_store(store_path(db)) as store:
        plants = [plant] if plant else store.plant_keys()
        for plant_id in plants:
            visits = visits_of(store, current_plant(store, plant_id))
            by_key = {visit.key: assessment_of(store, visit) for visit in visits}
            for visit in visits:
                earlier = [by_key[other.key] for other in earlier_visits(store, visit.plant, visit.date, visit.team)]
                rows.append(_summary_row(by_key[visit.key], earlier))
    return Result(tables={"visits": rows})


def _summary_row(assessment: Assessment, earlier: list[Assessment]) -> dict[str, Any]:
    card = score(assessment)
    visit, indicator = assessment.visit, card.indicator
    return {
        **visit_row(visit),
        "status": visit.status,
        "pci": indicator.ci,
        "band": indicator.band,
        "urgency": urgencies_of(card, earlier).plant,
        "completeness": indicator.completeness,
        "conflicts": len(assessment.conflicts),
        "assessors": assessment.assessors,
    }


def visit_history(plant: str, date: Day | None = None, team: str | None = None, db: PathLike | None = None) -> Result:
    """Show who changed what in a visit, and when.

    Parameters
    ----------
    plant
        The id of a stored plant.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". By default it is the latest visit that counts.
    team
        The team that made the visit. It is needed only if several teams visited on that day.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The table `changes` has each act on the visit, and `revisions` has each value that was entered. Times are UTC.
    """
    with open_store(store_path(db)) as store:
        visit = choose_visit(store, plant, day_of(date), team, withdrawn_too=True)
        log = store.visit_log(visit)
    change_numbers = {change.id: number for number, change in enumerate(log.changes, 1)}
    entries: list[Revision] = []
    for cell, history in log.cells.items():
        if cell.item.units:  # Other cells hold the status, the pins, ticks and photos.
            entries += history
    entries.sort(key=lambda revision: (change_numbers[revision.change.id], revision.cell))
    entry_counts = Counter(revision.change.id for revision in entries)

    changes = [_change_row(change, change_numbers[change.id], entry_counts[change.id]) for change in log.changes]
    revisions = [_revision_row(revision, change_numbers[revision.change.id], log) for revision in entries]
    figures = {**visit_row(visit), "status": visit.status}
    return Result(figures=figures, tables={"changes": changes, "revisions": revisions})


def _change_row(change: Change, number: int, entries: int) -> dict[str, Any]:
    return {
        "change": number,
        "time": change.time,
        "by": change.author,
        "action": change.action,
        "entries": entries,
        "file": change.file_name or None,
        "sha256": change.file_hash[:_SHA256_DIGITS] or None,
        "reason": change.reason or None,
    }


def _revision_row(revision: Revision, change_number: int, log: Log) -> dict[str, Any]:
    replaced = [earlier for earlier in log.cells[revision.cell] if earlier.id in revision.parents]
    return {
        "change": change_number,
        "time": revision.change.time,
        "by": revision.change.author,
        **cell_row(revision.cell),
        "value": plain_value(revision.value),
        "replaces": [plain_value(earlier.value) for earlier in replaced],
        "current": revision in log.heads(revision.cell),
    }


def set_status(
    plant: str, status: Status, *, date: Day | None, team: str | None, by: str | None, reason: str, db: PathLike | None
) -> Result:
    """Withdraw a visit, mark it as training, or make it count again."""
    change = reasoned_change(STATUS_ACTIONS[status], by, reason)
    with open_store(store_path(db), write=True) as store:
        visits = visits_of(store, current_plant(store, plant))
        # Other commands take the latest visit by default. For this one, a wrong guess would matter too much.
        if date is None and len({visit.date for visit in visits}) > 1:
            message = f"Say which visit you mean: {list_of_visits(visits)}."
            raise InputError(Problem("visit-date-needed", message, choices=date_choices(visits, "To choose one")))
        visit = choose_visit(store, plant, day_of(date), team, withdrawn_too=True)
        log = store.whole_log(visit)
        if visit.status != status or log.is_contested(STATUS):
            store.add(visit, change, [log.replace(STATUS, status, change)])
    return Result(figures={**visit_row(visit), "status": status, "changed": visit.status != status})


def record_approval(
    plant: str,
    *,
    approver: str,
    reference: str,
    revoke: bool = False,
    date: Day | None = None,
    team: str | None = None,
    by: str | None = None,
    db: PathLike | None = None,
) -> Result:
    """Record whether the owner lets a public report name the plant.

    An approval is for one visit, since owners approve only what they have read.

    Parameters
    ----------
    plant
        The id of a stored plant.
    approver
        Who spoke for the owner.
    reference
        The letter or message that gives the approval, and its date.
    revoke
        Record that the owner has withdrawn the approval.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". By default it is the latest visit that counts.
    team
        The team that made the visit. It is needed only if several teams visited on that day.
    by
        Who is doing this. By default it is the user's login.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `plant`, `date` and `team`, and whether it is `approved`.
    """
    approver = name_of(approver, "approver", _LONGEST_APPROVER)
    reference = name_of(reference, "reference", LONGEST_REASON)
    problems = []
    if not approver:
        message = "The approver is blank. Say who spoke for the owner."
        problems.append(Problem("approver-needed", message, input="approver"))
    if not reference:
        message = "The reference is blank. Say where the approval is written, such as a letter and its date."
        problems.append(Problem("reference-needed", message, input="reference"))
    if problems:
        raise InputError(*problems)

    with open_store(store_path(db), write=True) as store:
        visit = choose_visit(store, plant, day_of(date), team)
        approval = Approval(
            plant=visit.plant,
            date=str(visit.date),
            team=visit.team,
            approved=not revoke,
            approver=approver,
            reference=reference,
        )
        keep_records(store, [approval], author_of(by), now())
    return Result(figures={**visit_row(visit), "approved": not revoke})
