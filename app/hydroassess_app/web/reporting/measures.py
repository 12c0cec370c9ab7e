"""The table in which a team accepts, rejects, adds and prices measures, and the sheet that can take its place."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, Request, Response, UploadFile
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from hydroassess.assessment.guides.model import Guide
from hydroassess.assessment.measures.sheet import MEASURES, WORDING_FIELDS
from hydroassess.assessment.visits.model import Visit
from hydroassess.errors import InputError
from hydroassess.text import count
from hydroassess_app.web.reporting.remedies import REPLACE_CHANGES, advice_on, worded
from hydroassess_app.web.reporting.tables import MOST_PROBLEMS_SHOWN, column_of, refusal_of, time_in_words
from hydroassess_app.web.site import Site, ThisSite, Who, visit_url
from hydroassess_app.workflows.measures.sheets import import_measures, write_measures
from hydroassess_app.workflows.measures.table import MeasureTable, measure_table, save_measure_rows
from hydroassess_app.workflows.typed_tables import FaultyCellsError

router = APIRouter(prefix="/visits/{slug}/measures")

# The sheet is too wide for a screen, so the page shows one group of its columns at a time.
_GROUPS = {
    "Decide and price": ("status", "cost_low_usd", "cost_high_usd", "gain_mwh", "saving_usd", "safety"),
    "What and where": ("title", "kind", "units", "component", "part", "label"),
    "Worth": ("cost_model", "price_year", "cost_years", "added_mw", "ci_after", "life_years"),
    "Timing": ("earliest_year", "latest_year", "delivery_months", "outage_days", "needs", "group"),
    "For the owner": WORDING_FIELDS,
}
_LAST_GROUP = "Notes"  # It has every other column, so that none can be out of reach.


class EditedRows(BaseModel):
    """The cells of each row that was edited, by the row's number on the page."""

    rows: dict[int, dict[str, str]]


@router.get("")
def measures_page(request: Request, site: ThisSite, _: Who, slug: str) -> Response:
    return _page(request, site, site.visit(slug))


def _page(
    request: Request, site: Site, visit: Visit, problems: Sequence[str] = (), notices: Sequence[str] = ()
) -> Response:
    table = measure_table(visit.plant, date=visit.date, team=visit.team, db=site.path)
    url = f"{visit_url(visit)}/measures"
    columns = [column_of(question) for question in MEASURES.questions if not question.given]
    grouped = {key for keys in _GROUPS.values() for key in keys}
    groups = {**_GROUPS, _LAST_GROUP: [column["key"] for column in columns if column["key"] not in grouped]}
    return site.page(
        request,
        "reporting/measures",
        400 if problems else 200,
        visit=visit,
        plant_name=table.plant_name,
        here=url,
        problems=worded(problems),
        notices=worded(notices),
        advice=advice_on(table.warnings, visit, url),
        replace_changes=REPLACE_CHANGES,
        data={
            "url": url,
            "columns": columns,
            "groups": list(groups.items()),
            "components": list(map(_names_in, table.guides)),
            "rows": _rows_of(table),
        },
    )


def _names_in(guide: Guide) -> dict[str, Any]:
    return {"key": guide.key, "name": guide.name, "parts": list(dict.fromkeys(part.name for part in guide.parts))}


def _rows_of(table: MeasureTable) -> list[dict[str, Any]]:
    return [
        {"cells": row.cells, "equipment": row.equipment, "isRequired": row.is_required, "isContested": row.is_contested}
        for row in table.rows
    ]


@router.post("")
def save(site: ThisSite, who: Who, slug: str, edited: EditedRows) -> Response:
    visit = site.visit(slug)
    try:
        saved = save_measure_rows(visit.plant, edited.rows, date=visit.date, team=visit.team, by=who, db=site.path)
    except FaultyCellsError as error:
        return refusal_of(error)
    if saved.result is None:
        conflicts = [{**conflict._asdict(), "time": time_in_words(conflict.time)} for conflict in saved.conflicts]
        return JSONResponse({"conflicts": conflicts}, 409)
    table = measure_table(visit.plant, date=visit.date, team=visit.team, db=site.path)
    outcome = {"stored": saved.result.figures["stored"], "warnings": worded(saved.result.warnings)}
    return JSONResponse({**outcome, "ids": saved.ids, "rows": _rows_of(table)})


@router.get("/workbook.{suffix}")
def workbook(site: ThisSite, slug: str, suffix: Literal["xlsx", "csv"]) -> Response:
    visit = site.visit(slug)
    write = partial(write_measures, visit.plant, date=visit.date, team=visit.team, db=site.path)
    return site.download(f"{visit.plant} measures.{suffix}", lambda path: site.apart(partial(write, path)))


@router.post("/import")
def import_(
    request: Request, site: ThisSite, who: Who, slug: str, file: UploadFile, settle: Annotated[bool, Form()] = False
) -> Response:
    visit = site.visit(slug)
    work = partial(import_measures, visit.plant, date=visit.date, team=visit.team, by=who, settle=settle, db=site.path)
    try:
        with site.received(file) as path:
            result = site.apart(partial(work, path))
    except InputError as error:
        return _page(request, site, visit, problems=error.problems[:MOST_PROBLEMS_SHOWN])
    stored = f"Stored {count(result.figures['stored'], 'change')} from {path.name}."
    return _page(request, site, visit, notices=[stored, *result.warnings])
