"""The page on which a team writes a report's narrative, beside a preview of that report."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from hydroassess.framework.registry import Registry
from hydroassess_app.web.report_list import title_of
from hydroassess_app.web.reporting.tables import time_in_words
from hydroassess_app.web.site import ThisSite, Who, visit_url
from hydroassess_app.workflows.reports.drafting import (
    LineFault,
    StoredNarrative,
    narrated_kind,
    preview_narrative,
    save_narrative,
    stored_narrative,
)
from hydroassess_app.workflows.reports.finals import finals_of
from hydroassess_app.workflows.visits.loading import current_plant
from hydroassess_db.store import open_store

router = APIRouter(prefix="/visits/{slug}/narrative/{kind}")

# By a problem's code, where its own message is for someone who edits a file.
_MESSAGES = {
    "narrative-photo-missing": 'This is not one of the visit\'s photos. Choose one under "Place a photo".',
}


class TypedNarrative(BaseModel):
    """`basis` stands for the stored narrative that the text started from."""

    text: str
    basis: str = ""


@router.get("")
def narrative_page(request: Request, site: ThisSite, _: Who, slug: str, kind: str) -> Response:
    visit = site.visit(slug)
    report = narrated_kind(Registry(), kind)
    with open_store(site.path) as store:
        plant_name = current_plant(store, visit.plant).name
        stored = stored_narrative(store, visit, kind)
        is_final = bool(finals_of(store, visit, kind))
    return site.page(
        request,
        "reporting/narrative",
        visit=visit,
        plant_name=plant_name,
        title=title_of(report),
        stored=stored,
        is_final=is_final,
        data={"url": f"{visit_url(visit)}/narrative/{report.key}", "stored": _stored_for_script(stored)},
    )


@router.post("/preview")
def preview(site: ThisSite, _: Who, slug: str, kind: str, typed: TypedNarrative) -> Response:
    draft = site.apart(partial(preview_narrative, kind, site.visit(slug), typed.text, db=site.path))
    return JSONResponse({**draft._asdict(), "faults": _faults_for_script(draft.faults)})


@router.post("")
def save(site: ThisSite, who: Who, slug: str, kind: str, typed: TypedNarrative) -> Response:
    visit = site.visit(slug)
    saved = site.apart(partial(save_narrative, kind, visit, typed.text, basis=typed.basis, by=who, db=site.path))
    status = 200
    if saved.is_conflict:
        status = 409
    elif saved.faults:
        status = 400
    return JSONResponse(
        {"stored": _stored_for_script(saved.stored), "faults": _faults_for_script(saved.faults)}, status
    )


def _stored_for_script(stored: StoredNarrative) -> dict[str, Any]:
    return {**stored._asdict(), "time": time_in_words(stored.time)}


def _faults_for_script(faults: Sequence[LineFault]) -> list[dict[str, Any]]:
    return [{"line": line, "message": _MESSAGES.get(problem.code, problem.message)} for line, problem in faults]
