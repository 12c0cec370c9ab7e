"""The page that shows the steps from a visit to its final report, and the decisions that are taken on it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, Request, Response

from hydroassess.assessment.visits.model import Visit
from hydroassess.errors import InputError
from hydroassess.framework.runs import Run
from hydroassess.problems import Problem
from hydroassess_app.web.report_list import formats, title_of
from hydroassess_app.web.reporting.remedies import Advice, Link, advice_on, form_url, worded
from hydroassess_app.web.reporting.tables import time_in_words
from hydroassess_app.web.reporting.work_plans import plan_url
from hydroassess_app.web.sheet import left_in
from hydroassess_app.web.site import Site, ThisSite, Who, go, visit_url
from hydroassess_app.workflows.methods.runs import set_run_status
from hydroassess_app.workflows.reports.progress import ReportProgress, issue_final, progress_of
from hydroassess_app.workflows.visits.lifecycle import record_approval

router = APIRouter(prefix="/visits/{slug}/finish")
Text = Annotated[str, Form()]

_SLOT_TITLES = {"risk": "Judge the risk", "plan": "Run the plan", "scenarios": "Compare budgets"}


@router.get("")
def finish_page(request: Request, site: ThisSite, _: Who, slug: str) -> Response:
    return _page(request, site, site.visit(slug))


def _page(
    request: Request,
    site: Site,
    visit: Visit,
    problems: Sequence[Problem] = (),
    faults: dict[str, str] | None = None,
    typed: dict[str, Any] | None = None,
) -> Response:
    """`faults` and `typed` have the message and the value of each field of a form that was refused."""
    progress = progress_of(visit, site.path)
    card, plan = progress.dossier.review.card, progress.dossier.plan
    plan_run = progress.dossier.run_in("plan")
    here = f"{visit_url(visit)}/finish"
    return site.page(
        request,
        "reporting/finish",
        400 if problems else 200,
        visit=card.assessment.visit,
        here=here,
        progress=progress,
        card=card,
        parts_left=left_in(card.parts, entries=card.assessment.entries),
        plan_url=plan_url(visit.plant, plan.date, plan.team) if plan else plan_url(visit.plant, visit.date, visit.team),
        slot_titles=_SLOT_TITLES,
        form_url=partial(form_url, plant=visit.plant, back=here),
        checklists={report.kind.key: _checklist(report, visit, here, plan_run) for report in progress.reports},
        title_of=title_of,
        formats=formats(),
        time_in_words=time_in_words,
        problems=worded(problem.changed(choices=()) for problem in problems),
        faults=faults or {},
        typed=typed or {},
    )


def _checklist(report: ReportProgress, visit: Visit, here: str, plan_run: Run | None) -> list[Advice]:
    items = advice_on(report.left, visit, here, plan_run)
    for problem, item in zip(report.left, items, strict=True):
        if problem.code == "contested-narrative":
            item.links.append(Link("Open the narrative", f"{visit_url(visit)}/narrative/{report.kind.key}"))
    return items


@router.post("/final")
def final(
    request: Request,
    site: ThisSite,
    who: Who,
    slug: str,
    kind: Text,
    revision: Annotated[int, Form()],
    reason: Text = "",
    units: Annotated[Literal["si", "us"], Form()] = "si",
) -> Response:
    visit = site.visit(slug)
    issue = partial(issue_final, kind, visit, revision=revision, reason=reason, units=units, by=who, db=site.path)
    try:
        # The report is written once, so that one which cannot be written is not frozen.
        with site.scratch() as folder:
            site.apart(partial(issue, Path(folder, "final.html")))
    except InputError as error:
        about_reason = [one for one in error.problems if one.input == "reason" or one.code == "already-final"]
        faults = {f"reason-{kind}": problem.message for problem in about_reason}
        return _page(request, site, visit, error.problems, faults, {f"reason-{kind}": reason, "units": units})
    return go(f"{visit_url(visit)}/finish#final")


@router.post("/approval")
def approval(
    request: Request,
    site: ThisSite,
    who: Who,
    slug: str,
    approver: Text = "",
    reference: Text = "",
    revoke: Annotated[bool, Form()] = False,
) -> Response:
    visit = site.visit(slug)
    typed = {"approver": approver, "reference": reference}
    try:
        record_approval(visit.plant, **typed, revoke=revoke, date=visit.date, team=visit.team, by=who, db=site.path)
    except InputError as error:
        faults = {problem.input: problem.message for problem in error.problems}
        return _page(request, site, visit, error.problems, faults, typed)
    return go(f"{visit_url(visit)}/finish#approval")


@router.post("/withdrawal")
def withdraw_run(request: Request, site: ThisSite, who: Who, slug: str, run: Text, reason: Text = "") -> Response:
    visit = site.visit(slug)
    try:
        set_run_status(run, withdrawn=True, reason=reason, by=who, db=site.path)
    except InputError as error:
        faults = {f"reason-{run}": problem.message for problem in error.problems}
        return _page(request, site, visit, error.problems, faults, {f"reason-{run}": reason})
    return go(f"{visit_url(visit)}/finish#planning")
