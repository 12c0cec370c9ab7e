"""Saving any revision of a final report, as it was frozen."""

from __future__ import annotations

from functools import partial
from typing import Literal

from fastapi import APIRouter, Response

from hydroassess_app.web.site import ThisSite
from hydroassess_app.workflows.reports.writing import write_report
from hydroassess_app.workflows.visits.loading import status_of
from hydroassess_db.store import open_store

router = APIRouter()


@router.get("/visits/{slug}/frozen/{kind}/{revision}.{suffix}")
def frozen_report(
    site: ThisSite, slug: str, kind: str, revision: int, suffix: Literal["html", "docx", "pdf"]
) -> Response:
    visit = site.visit(slug)
    write = partial(write_report, kind, visit.plant, date=visit.date, team=visit.team, revision=revision, db=site.path)
    name = f"{visit.plant} {visit.date} {kind} final {revision}"
    with open_store(site.path) as store:
        status = status_of(store.whole_log(visit))
    if status != "active":
        name += f" ({status})"
    return site.download(f"{name}.{suffix}", lambda path: site.apart(partial(write, path)))
