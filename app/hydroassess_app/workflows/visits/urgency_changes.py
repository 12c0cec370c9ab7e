"""Changing the urgency of a finding with a reason, and going back to the guide's urgency.

`scoring/grounds.py` says how a change is stored, so that a lowered urgency never covers what is found later.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from hydroassess.assessment.scoring.evidence import parameter_of
from hydroassess.assessment.scoring.grounds import LEAST_FOR_A_CRITICAL_FINDING, Ground, raised_key
from hydroassess.assessment.scoring.review import Review, review
from hydroassess.assessment.urgency import NO_URGENCY, URGENCIES, Urgency, as_urgency, urgency_rank
from hydroassess.assessment.visits.attachments import URGENCY, attachment_cell
from hydroassess.assessment.visits.log import CHANGE_URGENCY, Cell
from hydroassess.assessment.visits.wording import describe_cell
from hydroassess.errors import InputError, quoted
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess.text import count, fold_key, series, some
from hydroassess_app.workflows.arguments import Day, PathLike, day_of, store_path
from hydroassess_app.workflows.rows import cell_row, choices_to_pick_one_cell, is_picked, visit_row, where_of
from hydroassess_app.workflows.visits.loading import choose_visit, reasoned_change, with_earlier_visits
from hydroassess_db.store import open_store

AS_THE_GUIDE_SAYS = "guide"
WORDS = (*URGENCIES, NO_URGENCY, AS_THE_GUIDE_SAYS)


def change_urgency(
    plant: str,
    urgency: str,
    *,
    reason: str = "",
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
    """Change the urgency of a finding or of a scored part. Reports show the reason.

    Parameters
    ----------
    plant
        The id of a stored plant.
    urgency
        "now", "next-outage", "watch" or "none". Give "guide" to go back to what the guide says.
    reason
        Why it is changed. It is needed, except with "guide".
    unit, component, part, label, parameter
        As many of these names as it takes to pick one cell.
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
        The figures name the visit and the cell, and give its `urgency` now.
    """
    where = where_of(unit, component, part, label, parameter)
    word = _known_word(urgency)
    change = reasoned_change(CHANGE_URGENCY, by, reason)
    if not change.reason and word != AS_THE_GUIDE_SAYS:
        message = "An urgency is changed only with a reason, which the reports show."
        raise InputError(Problem("reason-needed", message, choices=[Choice.give("reason")]))
    with open_store(store_path(db), write=True) as store:
        visit = choose_visit(store, plant, day_of(date), team)
        visit_review = review(*with_earlier_visits(store, visit))
        cell = _chosen_cell(visit_review, where)

        # A new decision takes the place of all that was decided about this cell before.
        decided = visit_review.card.assessment.urgency_changes.get(cell.item, {})
        values: dict[str, str | None] = {key: None for key in decided if parameter_of(key) == cell.field}
        if word != AS_THE_GUIDE_SAYS:
            values |= dict.fromkeys(_keys_to_change(visit_review, cell, as_urgency(word), seen), word)
        log = store.decisions_log(visit)
        revisions = [log.replace(attachment_cell(cell.item, URGENCY, key), values[key], change) for key in values]
        if revisions:
            store.add(visit, change, revisions)
        after = review(*with_earlier_visits(store, visit))
    urgencies = [finding.urgency for finding in after.all_findings if finding.cell == cell]
    return Result(
        figures={**visit_row(visit), **cell_row(cell), "urgency": min(urgencies, key=urgency_rank, default=None)}
    )


def _known_word(text: str) -> str:
    for word in WORDS:
        if fold_key(word) == fold_key(text):
            return word
    message = f"{quoted(text)} is not an urgency. Give {series(WORDS, 'or')}."
    raise InputError(Problem("unknown-urgency", message))


def _chosen_cell(visit_review: Review, where: Mapping[str, str | None]) -> Cell:
    """Return the one finding's cell that fits. If no finding fits, return a scored cell of the one part that does."""
    cells = list(dict.fromkeys(finding.cell for finding in visit_review.all_findings if is_picked(finding.cell, where)))
    noun = "finding"
    if not cells:
        noun = "part"
        for part in visit_review.card.parts:
            scored = [Cell(part.item, cell.parameter.key) for cell in part.cells if cell.score is not None]
            cells += [cell for cell in scored if is_picked(cell, where)][:1]
    if not cells:
        message = "This visit has no such finding or scored part. Check the names, or score the part first."
        raise InputError(
            Problem("no-such-finding", message, choices=[Choice.run("score", when="To list the findings")])
        )
    if len(cells) > 1:
        message = f"{count(len(cells), noun)} fit: {some(map(describe_cell, cells), 3)}."
        raise InputError(Problem("several-cells-fit", message, choices=choices_to_pick_one_cell()))
    return cells[0]


def _keys_to_change(
    visit_review: Review, cell: Cell, wanted: Urgency | None, seen: Collection[str] | None
) -> list[str]:
    """Return the keys under which the wanted urgency is stored."""
    grounds: list[Ground] = []
    for finding in visit_review.all_findings:
        if finding.cell == cell:
            grounds += finding.grounds
    _check_stays_urgent_enough(grounds, cell, wanted)

    to_lower = [ground for ground in grounds if urgency_rank(ground.guide_urgency) < urgency_rank(wanted)]
    if to_lower:
        return [ground.evidence.key for ground in to_lower if seen is None or ground.evidence.key in seen]
    if wanted is None or any(ground.guide_urgency == wanted for ground in grounds):
        return [ground.evidence.key for ground in grounds if ground.change and ground.guide_urgency == wanted]
    if _is_scored(visit_review, cell):
        return [raised_key(cell.field)]
    return [
        ground.evidence.key for ground in grounds
    ]  # The finding is an earlier visit's, or has no score that counts.


def _is_scored(visit_review: Review, cell: Cell) -> bool:
    parts = [part for part in visit_review.card.parts if part.item == cell.item]
    return any(
        scored.parameter.key == cell.field and scored.score is not None for part in parts for scored in part.cells
    )


def _check_stays_urgent_enough(grounds: Sequence[Ground], cell: Cell, wanted: Urgency | None) -> None:
    is_too_low = urgency_rank(wanted) > urgency_rank(LEAST_FOR_A_CRITICAL_FINDING)
    if is_too_low and any(ground.critical for ground in grounds):
        message = (
            f"A critical finding is at least {LEAST_FOR_A_CRITICAL_FINDING}. "
            "If the finding is wrong, correct its score, measure it again or dismiss it."
        )
        raise InputError(Problem("critical-stays-urgent", message, place=describe_cell(cell)))
