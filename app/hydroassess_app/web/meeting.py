"""The exit meeting's screen, and what is decided on it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel

from hydroassess.assessment.plants.model import Plant
from hydroassess.assessment.scoring.evidence import describe_evidence
from hydroassess.assessment.scoring.findings import Finding
from hydroassess.assessment.scoring.review import review
from hydroassess.assessment.visits.log import Cell
from hydroassess.errors import InputError, quoted
from hydroassess.problems import Problem
from hydroassess.text import some
from hydroassess_app.web import report_list
from hydroassess_app.web.critical_list import serious_findings
from hydroassess_app.web.gap_list import gap_groups
from hydroassess_app.web.heat_map import heat_tables
from hydroassess_app.web.meeting_links import Links
from hydroassess_app.web.site import Site, ThisSite, Who, go, visit_url
from hydroassess_app.web.urgency_list import element_id, urgency_groups
from hydroassess_app.web.visits import cautions, conflicts_of
from hydroassess_app.workflows.rows import cell_row
from hydroassess_app.workflows.visits.dismissals import dismiss_finding
from hydroassess_app.workflows.visits.loading import assessment_of, current_plant, earlier_assessments, misfits
from hydroassess_app.workflows.visits.refreshing import refresh_visit
from hydroassess_app.workflows.visits.urgency_changes import AS_THE_GUIDE_SAYS, change_urgency
from hydroassess_db.store import open_store
from hydroassess_reports.kinds.owner.audience import Audience
from hydroassess_reports.kinds.site_visit.decisions import decisions
from hydroassess_reports.kinds.site_visit.findings import FINDINGS_KEY, poor_components
from hydroassess_reports.kinds.site_visit.overview import HEAT_MAP_KEY
from hydroassess_reports.kinds.site_visit.verdict import summary
from hydroassess_reports.kinds.status import STATUS_WARNINGS

router = APIRouter(prefix="/visits/{slug}")
router.include_router(report_list.router)


@router.get("/meeting")
def meeting(request: Request, site: ThisSite, _: Who, slug: str, every_finding: bool = False) -> Response:
    # The version is read first. If anything is stored while the page is made, the page then fetches itself again.
    version = _version(site)
    with site.live(slug) as live:
        visit, conflicts = live.visit, conflicts_of(live)
    with open_store(site.path) as store:
        assessment = assessment_of(store, visit)
        earlier = earlier_assessments(store, visit)
        warnings = [*(what for what, _ in misfits(assessment)), *cautions(store, assessment)]
        description = current_plant(store, visit.plant)
        offers = report_list.offers(store, visit)
    found = review(assessment, earlier)  # The store is closed for this, since a long read would block every writer.
    with open_store(site.path) as store:
        links = Links(store, found)
    return site.page(
        request,
        "meeting",
        visit=visit,
        version=version,
        card=found.card,
        status_warning=STATUS_WARNINGS.get(visit.status),
        cautions=warnings,
        new_in_description=_what_is_new(description, found.card.equipment.plant),
        summary=list(summary(found)),
        conflicts=conflicts,
        links=links,
        legend=HEAT_MAP_KEY,
        heat_tables=heat_tables(found, links),
        findings_key=FINDINGS_KEY,
        poor_components=list(poor_components(found)),
        serious_findings=serious_findings(found, links),
        decisions=list(decisions(found, Audience())),
        urgency_groups=urgency_groups(found, every_finding),
        dismissible=_to_dismiss(found.dismissible),
        gap_groups=gap_groups(found.card, links),
        offers=offers,
    )


@router.get("/meeting/version")
def version(site: ThisSite) -> Response:
    return PlainTextResponse(_version(site))


def _version(site: Site) -> str:
    """The store only grows, so its numbers of rows change with anything that the page could show."""
    with open_store(site.path) as store:
        return "-".join(map(str, store.counts().values()))


def _what_is_new(current: Plant, pinned: Plant) -> list[str]:
    """Return sentences on how the plant's current description differs from the visit's, if it does."""
    if current == pinned:
        return []
    sentences = []
    if current.name != pinned.name:
        sentences.append(f"The plant is now named {quoted(current.name)}.")
    current_units, pinned_units = [unit.id for unit in current.units], [unit.id for unit in pinned.units]
    if added := [unit for unit in current_units if unit not in pinned_units]:
        sentences.append(f"This page lacks {'unit' if len(added) == 1 else 'units'} {some(added)}.")
    if removed := [unit for unit in pinned_units if unit not in current_units]:
        sentences.append(f"The plant no longer has {'unit' if len(removed) == 1 else 'units'} {some(removed)}.")
    return sentences or ["The name and the units are the same, but other facts differ."]


@router.post("/meeting/description")
def use_current_description(site: ThisSite, who: Who, slug: str) -> Response:
    visit = site.visit(slug)
    refresh_visit(visit.plant, date=visit.date, team=visit.team, by=who, reason="", db=site.path)
    return go(f"{visit_url(visit)}/meeting")


def _to_dismiss(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    """One cell can have several findings to dismiss, each from another visit. So they are numbered."""
    counts: Counter[Cell] = Counter()
    rows = []
    for finding in findings:
        counts[finding.cell] += 1
        rows.append(_row_to_dismiss(finding, counts[finding.cell]))
    return rows


def _row_to_dismiss(finding: Finding, number: int) -> dict[str, Any]:
    return {
        "id": f"{element_id(finding.cell)}-{number}",
        "findings": [finding],
        "part": finding.part,
        "cell": cell_row(finding.cell),
        "found": f"{finding.parameter.name}: {'; '.join(map(describe_evidence, finding.evidence))}",
        "seen": " ".join(evidence.key for evidence in finding.evidence),
    }


class Decision(BaseModel):
    """What an assessor decides about one cell's findings, and why.

    `seen` has the keys of the evidence that the page showed, with spaces between them.
    """

    unit: str
    component: str
    part: str
    label: str = ""
    parameter: str
    seen: str
    reason: str = ""


@router.post("/dismiss")
def dismiss(site: ThisSite, who: Who, slug: str, form: Annotated[Decision, Form()]) -> Response:
    if not form.reason.strip():
        raise InputError(
            Problem("no-reason", "A critical finding is dismissed only with a reason. Go back, and type one.")
        )
    visit = site.visit(slug)
    dismiss_finding(
        visit.plant,
        **form.model_dump(exclude={"seen", "reason"}),
        reason=form.reason,
        seen=form.seen.split(),
        date=visit.date,
        team=visit.team,
        by=who,
        db=site.path,
    )
    return go(f"{visit_url(visit)}/meeting")


class UrgencyChange(Decision):
    urgency: str


@router.post("/urgency")
def urgency(site: ThisSite, who: Who, slug: str, form: Annotated[UrgencyChange, Form()]) -> Response:
    if not form.reason.strip() and form.urgency != AS_THE_GUIDE_SAYS:
        raise InputError(Problem("no-reason", "An urgency is changed only with a reason. Go back, and type one."))
    visit = site.visit(slug)
    change_urgency(
        visit.plant,
        form.urgency,
        **form.model_dump(exclude={"seen", "reason", "urgency"}),
        reason=form.reason,
        seen=form.seen.split(),
        date=visit.date,
        team=visit.team,
        by=who,
        db=site.path,
    )
    return go(f"{visit_url(visit)}/meeting#urgencies")
