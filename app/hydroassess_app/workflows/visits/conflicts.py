"""Showing where assessors differ, and settling it.

A conflict is a cell whose heads have different values. A head is a revision that no later revision has replaced. To
settle a conflict is to add one revision that replaces every head. Timestamps are never used to resolve conflicts.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hydroassess.assessment.layout import INSTALLED
from hydroassess.assessment.sheets.cells import parse_score
from hydroassess.assessment.visits.log import Cell, Conflict, Revision, is_test
from hydroassess.assessment.visits.model import Visit
from hydroassess.assessment.visits.wording import describe_cell, describe_opinions, describe_value
from hydroassess.errors import InputError, quoted
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem, as_problem
from hydroassess.text import count, fold_name
from hydroassess_app.workflows.arguments import Day, PathLike, day_of, store_path
from hydroassess_app.workflows.rows import cell_row, choices_to_pick_one_cell, is_picked, where_of
from hydroassess_app.workflows.visits.loading import assessment_of, choose_visit, reasoned_change
from hydroassess_db.store import open_store

_KEEP_AN_ASSESSORS = Choice.give("keep", example="NAME", when="To keep one assessor's entries")
_AGREE_A_SCORE = Choice.give("score", example="5", when="To enter an agreed score")


def conflict_rows(conflicts: Sequence[Conflict]) -> list[dict[str, Any]]:
    return [
        {**cell_row(conflict.cell), "given": describe_opinions(conflict), "standing": plain_value(conflict.standing)}
        for conflict in conflicts
    ]


def plain_value(value: Any) -> Any:
    """Return a score or a year as a number, and any other value in words."""
    return value if isinstance(value, int | float) else describe_value(value)


def conflict_warnings(conflicts: Sequence[Conflict]) -> list[Problem]:
    """Return one warning for all of a visit's conflicts, if it has any."""
    if not conflicts:
        return []
    first = f"{describe_cell(conflicts[0].cell)} ({describe_opinions(conflicts[0])})"
    if len(conflicts) == 1:
        summary = f"1 conflict between assessors: {first}."
    else:
        summary = f"{count(len(conflicts), 'conflict')} between assessors, such as {first}."
    message = f"{summary} The lower value counts until someone settles it."
    return [Problem("conflicts", message, choices=[Choice.run("visit settle", when="To settle it")])]


def settle_conflicts(
    plant: str,
    *,
    keep: str | None = None,
    score: float | str | None = None,
    unit: str | None = None,
    component: str | None = None,
    part: str | None = None,
    label: str | None = None,
    parameter: str | None = None,
    date: Day | None = None,
    team: str | None = None,
    by: str | None = None,
    reason: str = "",
    db: PathLike | None = None,
) -> Result:
    """Settle the entries on which assessors differ. All values stay in the history.

    Parameters
    ----------
    plant
        The id of a stored plant.
    keep
        Take this assessor's entries.
    score
        In place of `keep`: an agreed score from 0 to 10, or "NA", for one cell.
    unit, component, part, label, parameter
        Settle only the conflicts that fit these names.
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
        The figures are the numbers of conflicts that were `settled`, and of `conflicts` that are left. The table
        `conflicts` lists those that are left.
    """
    if (keep is None) == (score is None):
        message = "Say how to settle: by one assessor's entries or by an agreed score, and not by both."
        raise InputError(Problem("how-to-settle", message, choices=[_KEEP_AN_ASSESSORS, _AGREE_A_SCORE]))
    where = where_of(unit, component, part, label, parameter)
    change = reasoned_change("settle", by, reason)
    with open_store(store_path(db), write=True) as store:
        visit = choose_visit(store, plant, day_of(date), team)
        conflicts = assessment_of(store, visit).conflicts
        chosen = [conflict for conflict in conflicts if is_picked(conflict.cell, where)]
        if keep is not None:
            chosen = [conflict for conflict in chosen if _heads_by(conflict, keep)]
            values = kept_values(chosen, keep)
        else:
            values = _agreed_values(chosen, str(score))
        if not values:
            raise InputError(_no_conflict_fits(visit, len(conflicts), keep))
        log = store.visit_log(visit)
        store.add(visit, change, [log.replace(cell, value, change) for cell, value in values.items()])
        remaining = assessment_of(store, visit).conflicts
    return Result(
        figures={"settled": len(chosen), "conflicts": len(remaining)}, tables={"conflicts": conflict_rows(remaining)}
    )


def _no_conflict_fits(visit: Visit, conflicts: int, keep: str | None) -> Problem:
    wanted = "fits" if keep is None else f"fits and has an entry by {quoted(keep)}"
    message = f"The visit of {visit} has {count(conflicts, 'conflict')}, and none {wanted}."
    return Problem("no-such-conflict", message, choices=[Choice.run("score", when="To list them")])


def kept_values(conflicts: Sequence[Conflict], author: str) -> dict[Cell, Any]:
    """Return what each cell holds once this author's entries are kept.

    A part that was shared in two ways has its values in several cells. Those that have none by this author are cleared.
    """
    values: dict[Cell, Any] = {}
    for conflict in conflicts:
        kept = _heads_by(conflict, author)
        cells = {head.cell for head in conflict.heads}
        if len(cells) > 1 and {head.cell for head in kept} == cells:
            message = (
                f"{author} entered this part under both ways of sharing it. "
                "Import a sheet with CLEAR in the rows that are wrong."
            )
            choices = [Choice.give("score", example="5", when="To enter an agreed score instead")]
            raise InputError(
                Problem("shared-in-two-ways", message, place=describe_cell(conflict.cell), choices=choices)
            )
        for head in conflict.heads:
            values.setdefault(head.cell, None)
        for head in kept:
            values[head.cell] = head.value
    return values


def _heads_by(conflict: Conflict, author: str) -> list[Revision]:
    return [head for head in conflict.heads if fold_name(head.change.author) == fold_name(author)]


def _agreed_values(chosen: Sequence[Conflict], score: str) -> dict[Cell, Any]:
    """Return the agreed score for each cell of the one conflict that was chosen."""
    if not chosen:
        return {}
    if len(chosen) > 1:
        message = f"An agreed score settles one cell, and {len(chosen)} fit."
        raise InputError(Problem("several-cells-fit", message, choices=choices_to_pick_one_cell()))
    (conflict,) = chosen
    if conflict.cell.field == INSTALLED or is_test(conflict.cell.field):
        message = "This conflict is over a year or test readings, not a score."
        raise InputError(Problem("conflict-not-over-a-score", message, choices=[_KEEP_AN_ASSESSORS]))
    try:
        agreed = parse_score(score, None)
    except ValueError as error:
        raise InputError(as_problem(error, "not-a-score").changed(input="score")) from None
    return {head.cell: agreed for head in conflict.heads}
