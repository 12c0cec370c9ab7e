"""Joining two visits that were meant to be one.

The visit that is given up is the source. It is withdrawn, with a revision that names its target, and from then on all
that it holds is read as a part of the target. So what another laptop still adds to the source counts too. Restoring the
source ends the join.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, product

from hydroassess.assessment.corrections.log import APART
from hydroassess.assessment.visits.future import is_far_ahead
from hydroassess.assessment.visits.model import JOINED_TO, SAME_VISIT_DAYS, STATUS, Visit
from hydroassess.errors import InputError
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess_app.workflows.arguments import Day, PathLike, day_of, store_path
from hydroassess_app.workflows.rows import visit_row
from hydroassess_app.workflows.visits.conflicts import conflict_rows
from hydroassess_app.workflows.visits.loading import (
    choose_visit,
    current_plant,
    misfit_warnings,
    reasoned_change,
    visits_of,
    withdrawn_visit,
)
from hydroassess_app.workflows.visits.refreshing import count_joined_entries
from hydroassess_db.store import Store, open_store


def join_visits(
    plant: str,
    *,
    date: Day,
    into: Day,
    team: str | None = None,
    into_team: str | None = None,
    by: str | None = None,
    db: PathLike | None = None,
) -> Result:
    """Join two visits that were begun under different dates or teams.

    All that the first visit holds then counts in the other, and the first is withdrawn.

    Parameters
    ----------
    plant
        The id of a stored plant.
    date
        The first day of the visit to give up.
    into
        The first day of the visit to keep.
    team, into_team
        Their teams. Each is needed only if several teams visited on that day.
    by
        Who is doing this. By default it is the user's login.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are the kept visit's `plant`, `date` and `team`, and its number of `conflicts`. The table
        `conflicts` lists them.
    """
    with open_store(store_path(db), write=True) as store:
        source = choose_visit(store, plant, day_of(date), team)
        target = _choose_target(store, plant, into, into_team)
        _check_can_be_joined(source, target)
        change = reasoned_change("withdraw", by, f"Joined to the visit of {target}.")
        log = store.whole_log(source)
        target_key = store.stored_keys(target)[0]
        revisions = [log.replace(STATUS, "withdrawn", change), log.replace(JOINED_TO, target_key, change)]
        store.add(source, change, revisions)
        joined = count_joined_entries(store, target, change.author)
    return Result(
        figures={**visit_row(target), "conflicts": len(joined.conflicts)},
        tables={"conflicts": conflict_rows(joined.conflicts)},
        warnings=[*misfit_warnings(joined)],
    )


def _choose_target(store: Store, plant: str, into: Day, into_team: str | None) -> Visit:
    try:
        return choose_visit(store, plant, day_of(into, "into"), into_team)
    except InputError as error:
        problem = error.problems[0]
        if problem.code != "several-teams":
            raise
        # Its choices are for `team`, but in a join that input names the source's team.
        choices = [replace(choice, name="into_team") for choice in problem.choices]
        raise InputError(problem.changed(choices=choices)) from None


def _check_can_be_joined(source: Visit, target: Visit) -> None:
    if source.key == target.key:
        choices = [Choice.check("into"), Choice.check("into_team")]
        raise InputError(Problem("join-to-itself", "That is the same visit twice.", choices=choices))
    if target.status == "withdrawn":
        raise InputError(withdrawn_visit(target))
    if target.status == "training" and source.status == "active":
        message = (
            f"The visit of {target} is marked as training, so the entries of {source} would stop counting. "
            "Restore it first, or mark both as training."
        )
        raise InputError(Problem("join-to-training", message))


def open_duplicates(store: Store, visits: Sequence[Visit]) -> list[tuple[Visit, Visit]]:
    """Return the pairs that may be one visit, begun under two dates or two spellings of its team.

    A pair is left out once someone has said that it is two visits.
    """
    pairs = []
    for first, second in combinations((visit for visit in visits if visit.status == "active"), 2):
        if abs((first.date - second.date).days) <= SAME_VISIT_DAYS:
            keys = product(store.stored_keys(first), store.stored_keys(second))
            if not any(store.corrections.value(APART, *sorted(pair)) for pair in keys):
                pairs.append((first, second))
    return pairs


def entries_in_other_visits(store: Store, visit: Visit) -> list[Problem]:
    """Warn of each other visit that holds, or may hold, some of this visit's entries.

    Reports print these sentences, so they have no choices.
    """
    visits = visits_of(store, current_plant(store, visit.plant))
    warnings = []
    for first, second in open_duplicates(store, visits):
        if visit.key in (first.key, second.key):
            duplicate = second if first.key == visit.key else first
            message = f"There is also a visit of {duplicate}, whose entries are not counted here."
            warnings.append(Problem("possible-duplicate-visit", message))
    for other in visits:
        may_be_mistyped = other.key != visit.key and other.status == "active" and is_far_ahead(other.date)
        if may_be_mistyped and store.authors(other):
            message = f"There is also a visit dated {other}, in the future, whose entries are not counted here."
            warnings.append(Problem("visit-far-ahead", message))
    return warnings
