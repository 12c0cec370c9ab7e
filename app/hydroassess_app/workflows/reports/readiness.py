"""What is left to do before a report can be final."""

from __future__ import annotations

from collections.abc import Iterator

from hydroassess.assessment.measures.impacts import Impacts
from hydroassess.assessment.measures.proposals import proposal_id
from hydroassess.assessment.measures.reviews import MeasuredParts
from hydroassess.assessment.scoring.findings import Finding
from hydroassess.assessment.visits.wording import describe_cell
from hydroassess.framework.dossier import Dossier
from hydroassess.problems import Choice, Problem, as_problem
from hydroassess.text import count, fold_name, some

_MOST_NAMED = 12


def what_is_left(dossier: Dossier) -> list[Problem]:
    """Return a problem for each kind of thing that an engineer would have to settle before signing."""
    return [
        *_unanswered_findings(dossier),
        *_measures_to_review(dossier),
        *_open_conflicts(dossier),
        *_outdated_plan(dossier),
    ]


def serious_proposals(dossier: Dossier) -> list[str]:
    """Return the ids of the unanswered proposals for findings that are critical, or that cannot wait."""
    review = dossier.review
    serious_ids = {proposal_id(finding, review.card.equipment) for finding in review.findings if _is_serious(finding)}
    proposals = []
    for measure in dossier.measures:
        is_serious = measure.id in serious_ids or measure.finding_urgency == "now"
        if measure.status == "proposed" and is_serious and not measure.review:
            proposals.append(measure.id)
    return proposals


def _unanswered_findings(dossier: Dossier) -> Iterator[Problem]:
    """A finding that is critical, or that cannot wait, is answered once its proposal is accepted, rejected or done."""
    review = dossier.review
    if proposals := serious_proposals(dossier):
        subject = count(
            len(proposals),
            "finding is critical or cannot wait, and has",
            "findings are critical or cannot wait, and have",
        )
        message = f"{subject} no answer: {some(proposals, _MOST_NAMED)}."
        yield Problem("critical-finding-unanswered", message, choices=[_get_sheet(dossier, "To accept or reject each")])

    # An earlier visit's finding, or one that is not counted, proposes nothing. Any measure for its part answers it.
    others = [*review.uncounted, *(earlier.finding for earlier in review.earlier)]
    if unanswered := [one for one in others if _is_serious(one) and not _has_a_measure(one, dossier)]:
        places = some((describe_cell(finding.cell) for finding in unanswered), _MOST_NAMED)
        message = f"No measure answers these critical findings, which are open but not scored at this visit: {places}."
        choices = [
            _get_sheet(dossier, "To add a measure for each part"),
            Choice.run("visit dismiss", f"{dossier.plant} ...", when="If a finding no longer holds"),
        ]
        yield Problem("critical-finding-unanswered", message, choices=choices)


def _is_serious(finding: Finding) -> bool:
    return finding.critical or finding.urgency == "now"


def _has_a_measure(finding: Finding, dossier: Dossier) -> bool:
    card, item = dossier.review.card, finding.part.item
    its_id = fold_name(proposal_id(finding, card.equipment))
    parts = MeasuredParts(card)
    for measure in dossier.measures:
        if measure.status == "proposed":
            continue
        is_open_work = measure.status == "accepted" or measure.visit >= str(dossier.date)
        is_for_its_part = bool(measure.part) and any(part.item == item for part in parts.parts_of(measure))
        if is_open_work and (measure._own_key == its_id or is_for_its_part):
            return True
    return False


def _measures_to_review(dossier: Dossier) -> Iterator[Problem]:
    if ids := [measure.id for measure in dossier.measures if measure.review]:
        message = f"The score has changed since these measures were answered: {some(ids, _MOST_NAMED)}."
        yield Problem("measures-to-review", message, choices=[_get_sheet(dossier, "To answer them again")])


def _open_conflicts(dossier: Dossier) -> Iterator[Problem]:
    if conflicts := dossier.review.card.assessment.conflicts:
        places = some((describe_cell(conflict.cell) for conflict in conflicts), _MOST_NAMED)
        message = f"The assessors differ on {count(len(conflicts), 'entry', 'entries')}: {places}."
        choices = [Choice.run("visit settle", f"{dossier.plant} --keep NAME", when="Once the team agrees")]
        yield Problem("conflict-open", message, choices=choices)
    for warning in Impacts(dossier.scores, dossier.measures).warnings:
        if as_problem(warning).code == "contested-measure":
            yield as_problem(warning)


def _outdated_plan(dossier: Dossier) -> Iterator[Problem]:
    run = dossier.run_in("plan")
    if run and run.id in dossier.outdated_runs:
        message = f"The investment plan is out of date, because {dossier.outdated_runs[run.id]} have changed."
        choices = [
            Choice.run(run.method, f"--plant {dossier.plant} ...", when="To make it again"),
            Choice.run("runs withdraw", f"{run.id[:8]} --reason TEXT", when="To do without it"),
        ]
        yield Problem("plan-out-of-date", message, choices=choices)


def _get_sheet(dossier: Dossier, when: str) -> Choice:
    return Choice.run("measures sheet", f"{dossier.plant} --out measures.xlsx", when=when)
