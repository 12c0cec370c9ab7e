"""Dismissing a critical finding with a reason, and taking a dismissal back.

A dismissal is stored for each piece of evidence behind the finding. So new evidence raises the finding again.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from hydroassess.assessment.scoring.evidence import describe_evidence, parameter_of
from hydroassess.assessment.scoring.review import Review, review
from hydroassess.assessment.visits.attachments import DISMISSAL, attachment_cell
from hydroassess.assessment.visits.log import DISMISS, Cell
from hydroassess.assessment.visits.wording import describe_cell
from hydroassess.errors import InputError
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess.text import count, some
from hydroassess_app.workflows.arguments import Day, PathLike, day_of, store_path
from hydroassess_app.workflows.rows import cell_row, choices_to_pick_one_cell, is_picked, visit_row, where_of
from hydroassess_app.workflows.visits.loading import choose_visit, reasoned_change, with_earlier_visits
from hydroassess_db.store import open_store

_LIST_THEM = Choice.run("score", when="To list them")


class _Dismissals(NamedTuple):
    """The cell of one finding, and the new value of each dismissal's own cell. None takes a dismissal back."""

    finding_cell: Cell
    values: dict[Cell, str | None]


def dismiss_finding(
    plant: str,
    *,
    reason: str = "",
    undo: bool = False,
    unit: str | None = None,
    component: str | None = None,
    part: str | None = None,
    label: str | None = None,
    parameter: str | None = None,
    date: Day | None = None,
    team: str | None = None,
    by: str | None = None,
    seen: Collection[str] | None = None,
    db: PathLike | None = None,
) -> Result:
    """Dismiss a critical finding whose score does not count. Reports list each dismissal.

    Parameters
    ----------
    plant
        The id of a stored plant.
    reason
        Why it no longer holds. It is needed, except with `undo`.
    undo
        Take a dismissal back.
    unit, component, part, label, parameter
        As many of these names as it takes to pick one finding.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". By default it is the latest visit that counts.
    team
        The team that made the visit. It is needed only if several teams visited on that day.
    by
        Who is doing this. By default it is the user's login.
    seen
        For a page: the keys of the evidence that it showed, so that nothing which arrived since is changed unseen.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures name the visit and the finding, and say whether it is `dismissed`.
    """
    where = where_of(unit, component, part, label, parameter)
    change = reasoned_change(DISMISS, by, reason)
    if not change.reason and not undo:
        message = "A critical finding is dismissed only with a reason."
        raise InputError(Problem("reason-needed", message, choices=[Choice.give("reason")]))
    with open_store(store_path(db), write=True) as store:
        visit = choose_visit(store, plant, day_of(date), team)
        visit_review = review(*with_earlier_visits(store, visit))
        dismissals = _to_take_back(visit_review, where) if undo else _to_dismiss(visit_review, where, seen)
        log = store.decisions_log(visit)
        store.add(visit, change, [log.replace(cell, value, change) for cell, value in dismissals.values.items()])
    return Result(figures={**visit_row(visit), **cell_row(dismissals.finding_cell), "dismissed": not undo})


def _to_dismiss(visit_review: Review, where: Mapping[str, str | None], seen: Collection[str] | None) -> _Dismissals:
    fitting = [finding for finding in visit_review.dismissible if is_picked(finding.cell, where)]
    if seen is not None:
        fitting = [finding for finding in fitting if any(evidence.key in seen for evidence in finding.evidence)]
    if not fitting:
        raise InputError(_nothing_to_dismiss(visit_review, where))
    finding_cell = _only_cell([finding.cell for finding in fitting], "critical finding")

    values: dict[Cell, str | None] = {}
    for finding in fitting:
        for evidence in finding.evidence:
            if seen is None or evidence.key in seen:
                cell = attachment_cell(finding_cell.item, DISMISSAL, evidence.key)
                values[cell] = f"{finding.parameter.name}: {describe_evidence(evidence)}"
    return _Dismissals(finding_cell, values)


def _nothing_to_dismiss(visit_review: Review, where: Mapping[str, str | None]) -> Problem:
    for finding in visit_review.critical:
        if is_picked(finding.cell, where):
            message = (
                "This score counts in the indicator, so it cannot be dismissed. "
                "If it is wrong, enter the right score in that cell first."
            )
            return Problem("score-counts", message, place=describe_cell(finding.cell))
    return Problem("no-such-finding", "This visit has no such critical finding.", choices=[_LIST_THEM])


def _to_take_back(visit_review: Review, where: Mapping[str, str | None]) -> _Dismissals:
    finding_cells = []
    values: dict[Cell, str | None] = {}
    for dismissal in visit_review.dismissals:
        finding_cell = Cell(dismissal.item, parameter_of(dismissal.name))
        if is_picked(finding_cell, where):
            finding_cells.append(finding_cell)
            values[attachment_cell(dismissal.item, DISMISSAL, dismissal.name)] = None
    if not finding_cells:
        raise InputError(Problem("no-such-dismissal", "This visit has no such dismissal.", choices=[_LIST_THEM]))
    return _Dismissals(_only_cell(finding_cells, "dismissal"), values)


def _only_cell(cells: Sequence[Cell], noun: str) -> Cell:
    distinct = list(dict.fromkeys(cells))
    if len(distinct) > 1:
        message = f"{count(len(distinct), noun)} fit: {some(map(describe_cell, distinct), 3)}."
        raise InputError(Problem("several-cells-fit", message, choices=choices_to_pick_one_cell()))
    return distinct[0]
