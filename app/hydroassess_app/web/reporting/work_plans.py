"""A plant's work plans: their list, the tables in which one is edited, and its workbook and documents."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, Literal
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Form, Request, Response, UploadFile
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from hydroassess.assessment.plants.model import Plant
from hydroassess.assessment.work_plans.sheets import FORMS
from hydroassess.errors import InputError
from hydroassess.framework.registry import Registry
from hydroassess_app.web.report_list import formats, title_of
from hydroassess_app.web.reporting.remedies import REPLACE_CHANGES, worded
from hydroassess_app.web.reporting.tables import MOST_PROBLEMS_SHOWN, column_of, refusal_of, time_in_words
from hydroassess_app.web.site import Site, ThisSite, Who, visit_url
from hydroassess_app.workflows.reports.writing import write_report
from hydroassess_app.workflows.typed_tables import FaultyCellsError
from hydroassess_app.workflows.visits.loading import current_plant, plan_of, visits_of
from hydroassess_app.workflows.visits.work_plan_tables import (
    OpenPlan,
    PlanTable,
    open_work_plan,
    save_work_plan,
    stored_work_plans,
)
from hydroassess_app.workflows.visits.work_plans import import_work_plan, write_work_plan
from hydroassess_db.store import open_store

router = APIRouter(prefix="/plants/{plant}/work-plan")


class EditedTable(BaseModel):
    rows: list[dict[str, str]]
    basis: str


class EditedPlan(BaseModel):
    """The tables that were edited, by the keys of their sheets."""

    tables: dict[str, EditedTable]


def plan_url(plant: str, date: object, team: str, page: str = "edit") -> str:
    return f"{_list_url(plant)}/{page}?{urlencode({'date': date, 'team': team})}"


def _list_url(plant: str) -> str:
    return f"/plants/{quote(plant, safe='')}/work-plan"


def _description(site: Site, plant: str) -> Plant:
    with open_store(site.path) as store:
        return current_plant(store, plant)


@router.get("")
def plans_page(request: Request, site: ThisSite, _: Who, plant: str) -> Response:
    return _plans_page(request, site, plant)


def _plans_page(request: Request, site: Site, plant: str, problems: Sequence[str] = (), **values: Any) -> Response:
    description = _description(site, plant)
    return site.page(
        request,
        "reporting/work_plans",
        400 if problems else 200,
        plant=description,
        here=_list_url(description.id),
        plans=stored_work_plans(plant, site.path),
        plan_url=plan_url,
        problems=worded(problems),
        replace_changes=REPLACE_CHANGES,
        **{"date": "", "team": "", "faults": {}, **values},
    )


@router.post("/import")
def import_(
    request: Request, site: ThisSite, who: Who, plant: str, file: UploadFile, settle: Annotated[bool, Form()] = False
) -> Response:
    work = partial(import_work_plan, plant, date=None, team=None, by=who, settle=settle, db=site.path)
    try:
        with site.received(file) as path:
            result = site.apart(partial(work, path))
    except InputError as error:
        return _plans_page(request, site, plant, error.problems[:MOST_PROBLEMS_SHOWN])
    stored = f"Stored the work plan for {result.figures['date']} from {path.name}."
    return _plans_page(request, site, plant, notices=worded([stored, *result.warnings]))


@router.get("/edit")
def edit_page(
    request: Request, site: ThisSite, _: Who, plant: str, date: str = "", team: str = "", version: int = 0
) -> Response:
    description = _description(site, plant)
    try:
        opened = open_work_plan(plant, date=date, team=team, version=version, db=site.path)
    except InputError as error:
        faults = {problem.input: problem.message for problem in error.problems}
        return _plans_page(request, site, plant, error.problems, date=date, team=team, faults=faults)
    visit = opened.visit
    url = partial(plan_url, visit.plant, visit.date, visit.team)
    sheets = [
        {"key": form.key, "title": form.title, "about": form.about, "columns": list(map(column_of, form.questions))}
        for form in FORMS
    ]
    documents = [kind for kind, _plugin in Registry().reports.values() if kind.before_visit]
    return site.page(
        request,
        "reporting/work_plan",
        plant=description,
        visit=visit,
        url=url,
        opened=opened,
        version=version,
        notices=worded(opened.warnings),
        finish_url=_finish_url(site, description, opened),
        documents=[(kind, title_of(kind)) for kind in documents],
        formats=formats(),
        data={"url": f"{url()}&version={version}", "sheets": sheets, **_state_of(opened)},
    )


def _finish_url(site: Site, plant: Plant, opened: OpenPlan) -> str:
    """Return the way back to the visit that this plan is for, or "" if that visit has not begun."""
    with open_store(site.path) as store:
        for visit in visits_of(store, plant):
            plan = plan_of(store, visit)
            is_its_plan = plan is not None and (plan.date, plan.team) == (str(opened.visit.date), opened.visit.team)
            if is_its_plan or visit.key == opened.visit.key:
                return f"{visit_url(visit)}/finish"
    return ""


def _state_of(opened: OpenPlan) -> dict[str, Any]:
    tables = {key: table._asdict() for key, table in opened.tables.items()}
    return {"tables": tables, "isStored": opened.stored_versions == 1}


@router.post("/edit")
def save(site: ThisSite, who: Who, plant: str, edited: EditedPlan, date: str, team: str, version: int = 0) -> Response:
    tables = {key: PlanTable(table.rows, table.basis) for key, table in edited.tables.items()}
    try:
        saved = save_work_plan(plant, tables, date=date, team=team, version=version, by=who, db=site.path)
    except FaultyCellsError as error:
        return refusal_of(error)
    if saved.conflicts:
        conflicts = [
            {"key": key, "table": table._asdict(), "author": author, "time": time_in_words(time)}
            for key, table, author, time in saved.conflicts
        ]
        return JSONResponse({"conflicts": conflicts}, 409)
    opened = open_work_plan(plant, date=date, team=team, db=site.path)
    return JSONResponse({"warnings": worded(saved.warnings), **_state_of(opened)})


@router.get("/workbook.xlsx")
def workbook(site: ThisSite, plant: str, date: str, team: str) -> Response:
    write = partial(write_work_plan, plant, date=date, team=team, db=site.path)
    return site.download(f"{plant} {date} work-plan.xlsx", lambda path: site.apart(partial(write, path)))


@router.get("/reports/{kind}.{suffix}")
def document(
    site: ThisSite, plant: str, kind: str, suffix: Literal["html", "docx", "pdf"], date: str, team: str
) -> Response:
    write = partial(write_report, kind, plant, date=date, team=team, db=site.path)
    return site.download(f"{plant} {date} {kind}.{suffix}", lambda path: site.apart(partial(write, path)))
