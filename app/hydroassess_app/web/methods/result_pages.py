"""A run that was started from a form: its progress, its result, and its downloads. Also the runs in the store."""

from __future__ import annotations

import time
from collections.abc import Mapping
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, HTTPException, Request, Response
from fastapi.responses import JSONResponse

from hydroassess.errors import InputError
from hydroassess.framework.result import NextStep
from hydroassess.framework.stored import StoredPlant
from hydroassess.problems import Problem
from hydroassess_app.web.methods import tasks
from hydroassess_app.web.methods.catalog import form_address
from hydroassess_app.web.methods.desk import Desk, ThisDesk
from hydroassess_app.web.methods.entries import UNITS
from hydroassess_app.web.methods.form_pages import FILES_OF, form_page
from hydroassess_app.web.methods.form_view import column_choices
from hydroassess_app.web.methods.jobs import Job
from hydroassess_app.web.methods.questions import Questioner
from hydroassess_app.web.methods.result_view import ResultView
from hydroassess_app.web.site import Site, ThisSite, Who, go
from hydroassess_app.workflows.methods.running import Outputs, can_be_stored_later
from hydroassess_app.workflows.methods.runs import StoredRunStatus, run_status, set_run_status
from hydroassess_app.workflows.methods.stored_names import StoredNames

router = APIRouter()

Units = Literal["si", "us"]
Suffix = Literal["html", "docx", "pdf", "xlsx", "csv", "json"]
Text = Annotated[str, Form()]

_FORMATS = {"html": "Web page", "docx": "Word", "pdf": "PDF", "xlsx": "Excel", "json": "JSON"}
_POLL_SECONDS = 0.5


@router.get("/results/{key}")
def job_page(request: Request, site: ThisSite, desk: ThisDesk, key: str, units: Units | None = None) -> Response:
    job = desk.job(key)
    if job.is_at_work:
        return site.page(request, "methods/progress", job=job, title=desk.catalog.title(job.method), **_progress(job))
    if job.state == "form":
        return form_page(request, site, desk, job.method, job.entries, job.problems, job)
    return _result_page(request, site, desk, job, units or job.entries.units)


@router.get("/results/{key}/progress")
def progress(desk: ThisDesk, key: str) -> Response:
    """The answer waits a moment for the run to end, so that the page learns of that at once."""
    job = desk.job(key)
    job.settled.wait(_POLL_SECONDS)
    return JSONResponse({"is_at_work": job.is_at_work, **_progress(job)})


@router.get("/results/{key}/form")
def filled_form(request: Request, site: ThisSite, desk: ThisDesk, key: str) -> Response:
    job = desk.job(key)
    return form_page(request, site, desk, job.method, job.entries)


@router.post("/results/{key}/cancel")
def cancel(desk: ThisDesk, key: str) -> Response:
    job = desk.job(key)
    desk.jobs.cancel(job)
    return go(job.address)


@router.post("/results/{key}/done")
def done(desk: ThisDesk, key: str) -> Response:
    job = desk.jobs.find(key)
    if job is None:
        return go("/methods")
    desk.jobs.finish_with(job)
    return go(job.entries.back or "/methods")


@router.post("/results/{key}/store")
def store(request: Request, site: ThisSite, desk: ThisDesk, who: Who, key: str, plant: Text = "") -> Response:
    job = desk.job(key)
    try:
        if not plant:
            raise InputError(Problem("plant-needed", "Choose the plant to store the result with."))
        outputs = Outputs(plant=plant, signed_in=who, db=site.path)
        with job.storing_later:
            desk.jobs.errand(partial(tasks.store_with_plant, _kept(job), outputs))
    except InputError as error:
        return _result_page(request, site, desk, job, job.entries.units, status=400, problems=error.problems)
    return go(job.address)


@router.get("/results/{key}/table")
def job_table(
    request: Request, site: ThisSite, desk: ThisDesk, key: str, name: str, page: int = 1, units: Units = "si"
) -> Response:
    job = desk.job(key)
    return _table_page(request, site, desk, _kept(job), job.address, name, page, units)


@router.get("/results/{key}/download")
def job_download(
    site: ThisSite, desk: ThisDesk, key: str, format: Suffix, units: Units = "si", table: str = ""
) -> Response:
    job = desk.job(key)
    return _download(site, desk, _kept(job), desk.catalog.title(job.method), format, units, table)


@router.get("/runs/{run}")
def stored_page(request: Request, site: ThisSite, desk: ThisDesk, run: str, units: Units = "si") -> Response:
    return _stored_page(request, site, desk, run, units)


@router.post("/runs/{run}/{action}")
def withdraw_or_restore(
    request: Request,
    site: ThisSite,
    desk: ThisDesk,
    who: Who,
    run: str,
    action: Literal["withdraw", "restore"],
    reason: Text = "",
) -> Response:
    try:
        changed = set_run_status(run, withdrawn=action == "withdraw", reason=reason, by=who, db=site.path)
    except InputError as error:
        faults = {problem.input: problem.message for problem in error.problems}
        return _stored_page(request, site, desk, run, "si", 400, problems=error.problems, faults=faults, reason=reason)
    return go(f"/runs/{changed.figures['run']}")


@router.get("/runs/{run}/table")
def stored_table(
    request: Request, site: ThisSite, desk: ThisDesk, run: str, name: str, page: int = 1, units: Units = "si"
) -> Response:
    run = _status(site, run).id
    return _table_page(request, site, desk, tasks.StoredRun(run, site.path), f"/runs/{run}", name, page, units)


@router.get("/runs/{run}/download")
def stored_download(
    site: ThisSite, desk: ThisDesk, run: str, format: Suffix, units: Units = "si", table: str = ""
) -> Response:
    status = _status(site, run)
    title = f"{status.plant} {desk.catalog.title(status.method) or status.method}"
    return _download(site, desk, tasks.StoredRun(status.id, site.path), title, format, units, table)


def _progress(job: Job) -> dict[str, Any]:
    if job.state == "waiting":
        words = "Waiting to start. Only a few methods run at once."
    elif job.state == "storing":
        words = "Finishing."
    else:
        words = f"Running for {time.monotonic() - job.started:.0f} seconds."
        if job.share_done is not None:
            words += f" {job.share_done:.0%} is done."
    return {"words": words, "share_done": job.share_done}


def _kept(job: Job) -> tasks.KeptRun:
    if job.state != "done":
        raise HTTPException(404, "This run has no result.")
    return tasks.KeptRun(job.folder)


def _result_page(
    request: Request, site: Site, desk: Desk, job: Job, units: str, status: int = 200, **values: Any
) -> Response:
    kept, description = _kept(job), desk.description(job.method)
    view = kept.view(units) or desk.jobs.errand(partial(tasks.make_view, kept, units))
    questions = Questioner(desk.catalog, job.method, job.entries, site.path).questions(view.warnings)
    asks_for_columns = any(remedy.picks for question in questions for remedy in question.remedies)
    outlines = desk.outlines(job.method, job.entries) if asks_for_columns else {}
    may_store = description.for_plants and not view.run.id

    def step_address(step: NextStep) -> str:
        passed_on = {FILES_OF: job.key if job.entries.uploads else "", "back": job.entries.back}
        passed_on[UNITS] = "us" if units == "us" else ""
        return form_address(step.command, {**step.inputs, **{name: one for name, one in passed_on.items() if one}})

    return site.page(
        request,
        "methods/result",
        status,
        job=job,
        entries=job.entries,
        questions=questions,
        columns=column_choices(description, job.entries, outlines),
        step_address=step_address,
        plants=StoredNames(site.path).of(StoredPlant) if may_store else [],
        stores_at_once=can_be_stored_later(description),
        **_shared(view, desk, job.address, units),
        **values,
    )


def _stored_page(
    request: Request, site: Site, desk: Desk, run: str, units: str, status: int = 200, **values: Any
) -> Response:
    stored = _status(site, run)
    view = desk.jobs.errand(partial(tasks.make_view, tasks.StoredRun(stored.id, site.path), units))
    return site.page(
        request,
        "methods/stored",
        status,
        stored=stored,
        questions=Questioner(desk.catalog, stored.method, None, site.path).questions(view.warnings),
        form_address=form_address(stored.method, {"plant": stored.plant}) if stored.method in desk.catalog else "",
        **_shared(view, desk, f"/runs/{stored.id}", units),
        **{"faults": {}, "reason": "", **values},
    )


def _status(site: Site, run: str) -> StoredRunStatus:
    try:
        return run_status(run, site.path)
    except InputError as error:
        raise HTTPException(404, error.problems[0].message) from None


def _shared(view: ResultView, desk: Desk, address: str, units: str) -> Mapping[str, Any]:
    formats = {suffix: words for suffix, words in _FORMATS.items() if suffix != "pdf" or _has_pdf()}
    stays = desk.catalog.names_other_plants(view.run) and view.marking != ""
    return {"view": view, "address": address, "units": units, "formats": formats, "stays_in_the_office": stays}


@cache
def _has_pdf() -> bool:
    return find_spec("weasyprint") is not None


def _table_page(
    request: Request, site: Site, desk: Desk, source: tasks.RunSource, address: str, name: str, page: int, units: str
) -> Response:
    shown = desk.jobs.errand(partial(tasks.make_table_page, source, name, page, units))
    stays = desk.catalog.names_other_plants(shown.run)
    return site.page(request, "methods/table", page=shown, address=address, units=units, stays_in_the_office=stays)


def _download(
    site: Site, desk: Desk, source: tasks.RunSource, title: str, suffix: str, units: str, table: str
) -> Response:
    def write(out: Path) -> None:
        desk.jobs.errand(partial(tasks.write_file, source, out, units, table or None, site.path))

    name = f"{title} {table}" if table and suffix == "csv" else title
    return site.download(f"{name}.{suffix}", write)
