"""The exit meeting's screen, and the reports."""

from __future__ import annotations

from functools import partial
from importlib.util import find_spec
from typing import Literal

from fastapi import APIRouter, Request, Response

from hydroassess.blocks import Scale
from hydroassess.registry import Registry
from hydroassess.scoring.review import review
from hydroassess_app.field.site import ThisSite, Who
from hydroassess_app.field.visits import cautions, conflicts_of
from hydroassess_app.workflows.reporting import write_report
from hydroassess_app.workflows.stored import assessment_of, misfits, previous_assessment
from hydroassess_db.store import open_store
from hydroassess_reports.site_visit.findings import critical_findings, summary
from hydroassess_reports.site_visit.gaps import blanks
from hydroassess_reports.site_visit.overview import heat_map

router = APIRouter(prefix="/visits/{slug}")


@router.get("/meeting")
def meeting(request: Request, site: ThisSite, _: Who, slug: str) -> Response:
    with site.live(slug) as live:
        visit, conflicts = live.visit, conflicts_of(live)
    with open_store(site.path) as store:
        assessment = assessment_of(store, visit)
        previous = previous_assessment(store, assessment.equipment.plant, visit.date, visit.team)
        notices = [*(what for what, _ in misfits(assessment)), *cautions(store, assessment)]
    found = review(assessment, previous)
    return site.page(
        *(request, "meeting"),
        visit=visit,
        card=found.card,
        summary=list(summary(found)),
        heat_map=[block for block in heat_map(found) if not isinstance(block, Scale)],
        critical=list(critical_findings(found)),
        gaps=list(blanks(found.card)),
        conflicts=conflicts,
        notices=notices,
        kinds=[kind for kind, _ in Registry().reports.values()],
        formats={"html": "Page", "docx": "Word", **({"pdf": "PDF"} if find_spec("weasyprint") else {})},
    )


@router.get("/reports/{kind}.{suffix}")
def report(site: ThisSite, slug: str, kind: str, suffix: Literal["html", "docx", "pdf"]) -> Response:
    visit, declared = site.visit(slug), Registry().reports.get(kind)
    write = partial(write_report, kind, visit.plant, date=visit.date, team=visit.team, db=site.path)
    # The name of a public report's file must not give the plant away either.
    name = f"{kind} report" if declared and declared[0].public else f"{visit.plant} {visit.date} {kind}"
    return site.download(f"{name}.{suffix}", lambda path: site.apart(partial(write, path)))
