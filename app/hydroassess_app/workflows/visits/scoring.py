"""Scoring a stored visit."""

from __future__ import annotations

from hydroassess.assessment.measures.safety import has_urgencies
from hydroassess.assessment.scoring.indicators import Scorecard
from hydroassess.assessment.scoring.review import Review, review
from hydroassess.assessment.visits.wording import describe_item
from hydroassess.framework.result import Result
from hydroassess.framework.score_result import indicator_warnings, score_result
from hydroassess.problems import Choice, Problem
from hydroassess.text import count, some
from hydroassess_app.workflows.arguments import Day, PathLike, day_of, store_path
from hydroassess_app.workflows.visits.conflicts import conflict_rows, conflict_warnings
from hydroassess_app.workflows.visits.joining import entries_in_other_visits
from hydroassess_app.workflows.visits.loading import choose_visit, misfit_warnings, with_earlier_visits
from hydroassess_db.store import open_store


def score_visit(
    plant: str, *, date: Day | None = None, team: str | None = None, db: PathLike | None = None, parts: bool = False
) -> Result:
    """Work out a visit's condition indicators, with its findings and its change since the previous visit.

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
    parts
        Add the table `parts`, which has every part's scores.

    Returns
    -------
    Result
        The main figures are `pci`, the plant's condition indicator from 0 to 10, and `pdi`, its data quality
        indicator from 0 to 10. `completeness` is the share of the plant's weight that is scored, from 0 to 1.
        `urgency` is the worst of the findings: "now", "next-outage", "watch" or None.
        The main tables are `units`, `components` and `critical_findings`. What is not scored is None.
        docs/scoring.md has the formulas, and lists every figure and table.
    """
    with open_store(store_path(db)) as store:
        visit = choose_visit(store, plant, day_of(date), team)
        assessment, earlier = with_earlier_visits(store, visit)
        other_visits = entries_in_other_visits(store, visit)
    visit_review = review(assessment, earlier)
    warnings: list[str] = [*cautions(visit_review), *other_visits, *_warnings_of_older_guides(visit_review.card)]
    return score_result(visit_review, warnings, parts=parts, conflicts=conflict_rows(assessment.conflicts))


def _warnings_of_older_guides(card: Scorecard) -> list[Problem]:
    """A visit keeps its guides, and those from before there were urgencies miss some dangerous readings."""
    tested = {part.type.guide.key: part.type.guide for part in card.parts if part.tests}
    without_urgencies = [key for key, guide in tested.items() if not has_urgencies(guide)]
    if not without_urgencies:
        return []
    installed = card.assessment.installed_guides()
    older = [key for key in without_urgencies if key in installed and has_urgencies(installed[key])]
    if not older:
        return []
    message = f"The test readings are judged by older guides, whose limits have since been corrected: {some(older)}."
    rescore = Choice.run("visit rescore", card.assessment.visit.plant, when="To see what today's guides find")
    return [Problem("older-guides", message, choices=[rescore])]


def cautions(visit_review: Review) -> list[Problem]:
    """Return what a reader of this visit's figures should know."""
    card = visit_review.card
    warnings = []
    if card.assessment.visit.status == "withdrawn":
        warnings.append(Problem("visit-withdrawn", "This visit is withdrawn."))
    elif card.assessment.visit.status != "active":
        warnings.append(Problem("visit-is-training", "This visit is marked as training."))

    warnings += indicator_warnings(card)
    warnings += conflict_warnings(card.assessment.conflicts)
    warnings += misfit_warnings(card.assessment)

    if visit_review.earlier:
        places = some((describe_item(earlier.finding.part.item) for earlier in visit_review.earlier), 2)
        subject = count(len(visit_review.earlier), "earlier finding has", "earlier findings have")
        warnings.append(Problem("earlier-findings-open", f"{subject} not been measured again: {places}."))
    return warnings
