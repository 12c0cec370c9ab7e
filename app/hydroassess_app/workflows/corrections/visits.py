"""Correcting a visit's date or team, and saying that two visits are not one."""

from __future__ import annotations

from dataclasses import replace

from hydroassess.assessment.corrections.log import APART, VISIT
from hydroassess.assessment.visits.carry import equipment_for
from hydroassess.assessment.visits.future import check_not_far_ahead
from hydroassess.assessment.visits.log import Change
from hydroassess.assessment.visits.model import Visit
from hydroassess.errors import InputError
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess_app.workflows.arguments import Day, PathLike, author_of, day_of, name_of, store_path
from hydroassess_app.workflows.corrections.naming import correction
from hydroassess_app.workflows.rows import visit_row
from hydroassess_app.workflows.visits.beginning import check_date_of_new_visit
from hydroassess_app.workflows.visits.loading import (
    choose_visit,
    current_plant,
    earlier_visits,
    previous_assessment,
    visits_of,
)
from hydroassess_app.workflows.visits.refreshing import REFRESH, pin
from hydroassess_db.store import Store, open_store


def correct_visit(
    plant: str,
    *,
    date: Day | None = None,
    team: str | None = None,
    new_date: Day | None = None,
    new_team: str | None = None,
    by: str | None = None,
    db: PathLike | None = None,
) -> Result:
    """Give a visit another date or team. All that it holds follows, and workbooks that were issued for it still fit.

    Parameters
    ----------
    plant
        The id of a stored plant.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". By default it is the latest visit that counts.
    team
        The team that made the visit. It is needed only if several teams visited on that day.
    new_date
        The right first day.
    new_team
        The right team.
    by
        Who is doing this. By default it is the user's login.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are the visit's `plant`, and its new `date` and `team`.
    """
    if new_date is None and new_team is None:
        choices = [Choice.give("new_date", example="YYYY-MM-DD"), Choice.give("new_team", example="NAME")]
        raise InputError(Problem("nothing-to-correct", "Say what the right date or team is.", choices=choices))
    with open_store(store_path(db), write=True) as store:
        visit = choose_visit(store, plant, day_of(date), team)
        right_team = visit.team if new_team is None else name_of(new_team, "new_team")
        corrected = replace(visit, date=day_of(new_date, "new_date") or visit.date, team=right_team)
        warnings = _check_new_name(store, visit, corrected)
        if corrected != visit:
            _store_new_name(store, visit, corrected, author_of(by))
    return Result(figures=visit_row(corrected), warnings=[*warnings])


def _check_new_name(store: Store, visit: Visit, corrected: Visit) -> list[Problem]:
    plant = current_plant(store, visit.plant)
    others = [other for other in visits_of(store, plant) if other.key != visit.key]
    if any(other.key == corrected.key for other in others):
        message = f"There is already a visit of {corrected}."
        choices = [Choice.run("visit join", when="If they are one visit"), Choice.check("new_team")]
        raise InputError(Problem("visit-name-taken", message, choices=choices))
    if corrected.date == visit.date:
        return []
    check_not_far_ahead(corrected.date)
    return check_date_of_new_visit(store, plant, corrected, others, is_confirmed=True)


def _store_new_name(store: Store, visit: Visit, corrected: Visit, author: str) -> None:
    group = store.visit_names(visit.plant).group(visit)
    assert group is not None
    earlier_before = earlier_visits(store, visit.plant, visit.date, visit.team)
    change = Change(author, "correct a visit", reason=f"The visit of {visit} became that of {corrected}.")
    name = {"date": str(corrected.date), "team": corrected.team}
    store.add_to_plant(visit.plant, change, [correction(store, change, name, VISIT, own.key) for own in group.own])
    if earlier_visits(store, visit.plant, corrected.date, corrected.team)[-1:] != earlier_before[-1:]:
        carry_years_again(store, corrected, author)


def carry_years_again(store: Store, visit: Visit, author: str) -> None:
    """A visit inherits years of installation from the visit before it, and that is now another visit."""
    pinned = store.pinned(store.whole_log(visit))
    previous = previous_assessment(store, pinned.plant, visit.date, visit.team)
    equipment = equipment_for(visit, pinned.plant, pinned.plain_guides, previous)
    if equipment.years != pinned.years:
        pin(store, visit, equipment, Change(author, REFRESH, reason="The visit now follows another visit."))


def keep_apart(
    plant: str,
    *,
    date: Day,
    team: str | None = None,
    other_date: Day,
    other_team: str | None = None,
    by: str | None = None,
    db: PathLike | None = None,
) -> Result:
    """Say that two visits which are close in time really are two, so that nobody is asked about them again.

    Parameters
    ----------
    plant
        The id of a stored plant.
    date, team
        The first day and the team of one visit. The team is needed only if several visited on that day.
    other_date, other_team
        The same for the other visit.
    by
        Who is doing this. By default it is the user's login.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are the first visit's `plant`, `date` and `team`.
    """
    with open_store(store_path(db), write=True) as store:
        visit = choose_visit(store, plant, day_of(date), team)
        other = choose_visit(store, plant, day_of(other_date, "other_date"), other_team)
        if visit.key == other.key:
            choices = [Choice.check("other_date"), Choice.check("other_team")]
            raise InputError(Problem("same-visit-twice", "That is the same visit twice.", choices=choices))
        change = Change(author_of(by), "keep two visits apart", reason=f"The visits of {visit} and {other} are two.")
        keys = sorted(store.stored_keys(one)[0] for one in (visit, other))
        store.add_to_plant(visit.plant, change, [correction(store, change, True, APART, *keys)])
    return Result(figures=visit_row(visit))
