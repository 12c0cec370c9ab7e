"""Beginning a visit: which visit a file is from, whether its date is plausible, and what the visit pins."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from typing import NamedTuple

from hydroassess.assessment.plants.equipment import Equipment
from hydroassess.assessment.plants.model import Plant
from hydroassess.assessment.sheets.identity import Identity, disagreements
from hydroassess.assessment.visits.carry import added_rows, equipment_for
from hydroassess.assessment.visits.future import check_is_after_commissioning
from hydroassess.assessment.visits.log import Change, Log, Revision
from hydroassess.assessment.visits.model import PINS, SAME_VISIT_DAYS, Assessment, Visit
from hydroassess.assessment.work_plans.default_plan import last_day
from hydroassess.errors import InputError
from hydroassess.problems import Choice, Problem
from hydroassess.text import fold_name
from hydroassess_app.workflows.arguments import name_of
from hydroassess_app.workflows.visits.current_guides import current_guides
from hydroassess_app.workflows.visits.loading import plan_of, previous_assessment
from hydroassess_db.store import Store


class Beginning(NamedTuple):
    """The `equipment` that a visit is scored against. For a new visit, `revisions` pin it, and must be stored."""

    equipment: Equipment
    revisions: list[Revision]
    warnings: list[str]


class BlankVisit(NamedTuple):
    assessment: Assessment
    warnings: list[str]


def begin_or_continue(store: Store, plant: Plant, visit: Visit, log: Log, change: Change) -> Beginning:
    """Return what a visit has pinned. A new visit pins the plant's description and the guides as they are today."""
    if log.changes:
        return Beginning(store.pinned(log), revisions=[], warnings=[])
    guides, warnings = current_guides(store, plant)
    previous = previous_assessment(store, plant, visit.date, visit.team)
    equipment = equipment_for(visit, plant, guides, previous)
    return Beginning(equipment, [log.replace(PINS, store.pins_of(equipment), change)], warnings)


def blank_visit(store: Store, plant: Plant, visit: Visit, previous: Assessment | None) -> BlankVisit:
    """Return a visit that has not begun, by today's description and guides. Nothing is stored."""
    guides, warnings = current_guides(store, plant)
    equipment = equipment_for(visit, plant, guides, previous)
    rows = added_rows(previous, equipment) if previous else []
    return BlankVisit(Assessment(visit, equipment, {item: {} for item in rows}), warnings)


def visit_of_file(plant: Plant, identity: Identity, day: datetime.date | None, team: str | None, file: str) -> Visit:
    """Return the visit that a file is from. What the user gave must agree with the `identity` that the file has."""
    if team is not None:
        team = name_of(team, "team")
    problems = disagreements(identity, plant.id, day, team)
    day = day or identity.date
    if day is None:
        message = "This file does not say which visit it is from, so the visit's first day is needed."
        problems.append(Problem("visit-date-needed", message, choices=[Choice.give("date", example="YYYY-MM-DD")]))
    if problems or day is None:
        raise InputError(*(problem.within(file) for problem in problems))
    return Visit(plant.id, day, team or name_of(identity.team or "", "team", place=f"{file}, team"))


def check_date_of_new_visit(
    store: Store, plant: Plant, visit: Visit, others: Sequence[Visit], is_confirmed: bool
) -> list[Problem]:
    """Refuse a date that is probably wrong, and return warnings of lesser doubts.

    A date near that of the team's other visit is probably a further day of that visit. It is refused unless the user
    has confirmed that this is a new visit.
    """
    warnings = []
    for other in others:
        if other.status == "withdrawn" or not _is_near(store, visit, other):
            continue
        if fold_name(other.team) != fold_name(visit.team):
            warnings.append(_near_another_teams_visit(other))
        elif not is_confirmed:
            raise InputError(_near_own_visit(visit, other))
    check_is_after_commissioning(visit.date, plant.first_year)
    if visit.date > datetime.date.today():
        warnings.append(Problem("date-in-the-future", f"{visit.date} is in the future."))
    return warnings


def _is_near(store: Store, visit: Visit, other: Visit) -> bool:
    """A visit to a large plant can last for weeks, as its work plan says."""
    if abs((other.date - visit.date).days) <= SAME_VISIT_DAYS:
        return True
    return other.date < visit.date <= last_day(plan_of(store, other), other)


def _near_own_visit(visit: Visit, other: Visit) -> Problem:
    when = f"within {SAME_VISIT_DAYS} days of"
    if (visit.date - other.date).days > SAME_VISIT_DAYS:
        when = "among the planned days of"
    return Problem(
        "near-own-visit",
        f"{visit.date} is {when} this team's visit of {other}. A visit goes by the date of its first day.",
        choices=[
            Choice.give("date", str(other.date), when="To add to that visit"),
            Choice.give("new_visit", True, when="If this is another visit"),
        ],
    )


def _near_another_teams_visit(other: Visit) -> Problem:
    return Problem(
        "near-another-visit",
        f"This is a visit of its own, apart from that of {other}. To add to that visit, use its date and its team.",
    )
