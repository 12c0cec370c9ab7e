"""Issuing a work plan's workbook, and storing it."""

from __future__ import annotations

import datetime
import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from hydroassess.assessment import layout
from hydroassess.assessment.records import WorkPlan
from hydroassess.assessment.sheets.identity import basis_token, read_identity
from hydroassess.assessment.visits.model import Visit
from hydroassess.assessment.work_plans.default_plan import completed, default_work_plan
from hydroassess.assessment.work_plans.sheets import FORMS, losses
from hydroassess.errors import InputError
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess.tabular.options import sheet_options
from hydroassess.text import count, fold_name, some
from hydroassess_app.workflows.arguments import (
    Day,
    PathLike,
    PathOrTable,
    author_of,
    day_of,
    now,
    output_path,
    store_path,
)
from hydroassess_app.workflows.methods.records import keep_records
from hydroassess_app.workflows.outputs.saving import saving
from hydroassess_app.workflows.reports.dossiers import planned
from hydroassess_app.workflows.rows import visit_row
from hydroassess_app.workflows.visits.beginning import visit_of_file
from hydroassess_app.workflows.visits.loading import current_plant, plan_of
from hydroassess_app.workflows.visits.old_files import identity_today
from hydroassess_db.store import Store, open_store

if TYPE_CHECKING:
    from hydroassess.tabular.sheets import SheetFile
from hydroassess_reports.workbook.forms import forms_workbook

_DIGEST_DIGITS = 16


def write_work_plan(
    plant: str, out: PathLike, *, date: Day | None = None, team: str | None = None, db: PathLike | None = None
) -> Result:
    """Write the workbook of a visit's stored work plan, or of the usual plan if none is stored.

    Parameters
    ----------
    plant
        The id of a stored plant.
    out
        The workbook to write, which ends in .xlsx. A file that is in the way is kept under another name, unless it is
        an earlier output that nobody has changed.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". It is needed for a plant's first plan.
    team
        The team that makes the visit.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `file`, `plant`, `date`, `team`, and whether the file `continues` a stored plan.
    """
    path = output_path(out, ".xlsx", store=store_path(db))
    with open_store(store_path(db)) as store:
        assessment, is_dated, warnings = planned(store, plant, day_of(date), team)
        visit = assessment.visit
        stored = plan_of(store, visit)
        if stored is None:
            warnings += within_another_plan(store, visit)
    if not is_dated:
        message = f"{visit.plant} has no work plan yet, so the visit's first day is needed."
        raise InputError(Problem("visit-date-needed", message, choices=[Choice.give("date", example="YYYY-MM-DD")]))
    plan = replace(stored or default_work_plan(visit, assessment.equipment), date=str(visit.date), team=visit.team)
    with saving(path, warnings, to_fill_in=True) as scratch:
        scratch.write_bytes(plan_workbook(plan, assessment.equipment.plant.name, stored))
    return Result(figures={"file": str(path), **visit_row(visit), "continues": stored is not None}, warnings=warnings)


def within_another_plan(store: Store, visit: Visit) -> list[Problem]:
    """Warn if the visit's date is a later day of a long visit that the team has already planned."""
    warnings = []
    for plan in store.records(WorkPlan, plant=visit.plant):
        is_another_teams = plan.team and visit.team and fold_name(plan.team) != fold_name(visit.team)
        last_planned = max((row["date"] for row in plan.schedule), default=plan.date)
        if not is_another_teams and plan.date <= str(visit.date) <= last_planned:
            message = (
                f"{visit.date} is within the visit that is planned from {plan.date} to {last_planned}. "
                "A visit goes by the date of its first day, so this workbook is for another visit."
            )
            choices = [Choice.give("date", plan.date, when="To change the stored plan")]
            warnings.append(Problem("within-another-plan", message, choices=choices))
    return warnings


def plan_workbook(plan: WorkPlan, name: str, basis: WorkPlan | None) -> bytes:
    """Return the workbook of a plan. `name` is the plant's name, and `basis` is the stored plan that it starts from."""
    captions = {
        layout.PLANT_CAPTION: plan.plant,
        layout.DATE_CAPTION: datetime.date.fromisoformat(plan.date),
        layout.TEAM_CAPTION: plan.team,
        layout.BASIS_CAPTION: basis_token(_digest(basis)),
        layout.FORMAT_CAPTION: layout.FORMAT,
    }
    return forms_workbook(f"{name}: work plan", [(form, getattr(plan, form.key)) for form in FORMS], captions)


def import_work_plan(
    plant: str,
    file: PathOrTable,
    *,
    date: Day | None = None,
    team: str | None = None,
    by: str | None = None,
    settle: bool = False,
    db: PathLike | None = None,
    sheet: str | None = None,
    column: str | Sequence[str] = (),
    ignore_column: str | Sequence[str] = (),
    decimal: str | None = None,
    date_order: str | None = None,
    time_format: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
) -> Result:
    """Store a work plan's workbook. Each sheet that the file has replaces that part of the plan.

    If the stored plan has changed since the file was issued, the file may undo someone's work. It is then refused.

    Parameters
    ----------
    plant
        The id of a stored plant.
    file
        The path of the filled workbook. Or one of its sheets as a pandas or polars frame or a list of dicts, or a dict
        of such sheets by name.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". By default it is the date in the file.
    team
        The team that makes the visit.
    by
        Who is doing this. By default it is the user's login.
    settle
        Let this file replace anything that others have changed since it was written.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.
    sheet, column, ignore_column, decimal, date_order, time_format, header_row, encoding
        How to read the file, as for `import_visit`.

    Returns
    -------
    Result
        The figures are `plant`, `date`, `team`, the number of rows in each sheet, and whether the plan `changed`.
    """
    from hydroassess.tabular.sheets import SheetFile

    options = sheet_options(
        sheet=sheet,
        column=column,
        ignore_column=ignore_column,
        decimal=decimal,
        date_order=date_order,
        time_format=time_format,
        header_row=header_row,
        encoding=encoding,
    )
    table_file = SheetFile.of(file, options)
    author = author_of(by)
    identity = read_identity(table_file)
    sheets = _read_sheets(table_file)
    warnings = list(table_file.warnings)
    with open_store(store_path(db), write=True) as store:
        visit = visit_of_file(
            current_plant(store, plant), identity_today(store, identity), day_of(date), team, table_file.name
        )
        stored = plan_of(store, visit)
        equipment = planned(store, plant, visit.date, visit.team).assessment.equipment
        default_plan = default_work_plan(visit, equipment)
        plan = replace(stored or default_plan, **sheets, date=str(visit.date), team=visit.team)

        was_issued_by_us = bool(identity.plant)
        if stored and was_issued_by_us and not settle and _digest(stored) not in (identity.basis, _digest(plan)):
            issued = _plan_with_digest(store, stored.plant, identity.basis) or default_plan
            lost = losses(issued, stored, plan)
            _check_undoes_no_work(store, stored, lost.undone, author, table_file.name)
            if lost.replaced:
                message = (
                    f"This replaced or removed {count(len(lost.replaced), 'row')} of the plan that you stored after "
                    f"the file was issued: {some(lost.replaced, 3)}."
                )
                warnings.append(Problem("own-changes-replaced", message))
        warnings += hours_left_behind(stored or default_plan, plan)
        keep_records(store, [plan], author, now())

    row_counts = {form.key: len(getattr(plan, form.key)) for form in FORMS}
    arrived = sum(request["status"] == "arrived" for request in plan.requests)
    figures = {**visit_row(visit), **row_counts, "arrived": arrived, "changed": plan != stored}
    return Result(figures=figures, tables={"read": table_file.account()}, warnings=warnings)


def hours_left_behind(before: WorkPlan, after: WorkPlan) -> list[Problem]:
    """Warn if the schedule has another number of days, but the hours on site are still those of the old schedule."""

    def days(plan: WorkPlan) -> int:
        return len({row["date"] for row in plan.schedule})

    def given_hours(plan: WorkPlan) -> list[float]:
        return [person["site_h"] for person in plan.people if person["site_h"]]

    if days(after) == days(before) or not given_hours(after) or given_hours(after) != given_hours(before):
        return []
    message = (
        f"The schedule now has {count(days(after), 'day')} in place of {days(before)}, but the hours on site have not "
        'changed. Check them on the sheet "Team".'
    )
    return [Problem("hours-not-changed", message)]


def _read_sheets(table_file: SheetFile) -> dict[str, Any]:
    """Return the rows of each sheet that the file has, by the name of that field of a `WorkPlan`."""
    from hydroassess.tabular.building.answers import no_form, read_forms
    from hydroassess.tabular.sheets import check_roles

    check_roles(table_file.options, [question.key for form in FORMS for question in form.questions], "a work plan")
    problems: list[str] = []
    sheets = {}
    answers = read_forms(table_file, FORMS, problems)
    for form in FORMS:
        if form.key in answers:
            sheets[form.key] = [completed(form, answer.values) for answer in answers[form.key]]
    if not sheets:
        raise no_form(table_file, FORMS[0], "work-plan sheet")
    if problems:
        raise InputError(*problems)
    return sheets


def _plan_with_digest(store: Store, plant: str, digest: str) -> WorkPlan | None:
    """Return the stored plan that a workbook started from, or None if it started from the default plan."""
    for entry in store.record_history(WorkPlan, plant=plant):
        plan = store.record(WorkPlan, entry)
        if _digest(plan) == digest:
            return plan
    return None


def _check_undoes_no_work(store: Store, stored: WorkPlan, undone: Sequence[str], author: str, file_name: str) -> None:
    """People may import their own workbook again as they fill it in, but not over another person's changes."""
    for head in store.record_heads(WorkPlan, stored._key):
        if not undone and fold_name(head.author) == fold_name(author):
            continue
        message = f"{head.author} changed this work plan at {head.time}, after {file_name} was issued."
        if undone:
            message += f" This file would undo {some(undone, 3)}."
        choices = [
            Choice.run("work-plan sheet", when="To start again from the stored plan"),
            Choice.give("settle", True, when="To replace that change"),
        ]
        raise InputError(Problem("changed-since-issue", message, choices=choices))


def _digest(plan: WorkPlan | None) -> str:
    """Return what a workbook names its starting plan by. Issued workbooks hold it, so it is a stored format."""
    if plan is None:
        return ""
    return hashlib.sha256(json.dumps(vars(plan), sort_keys=True).encode()).hexdigest()[:_DIGEST_DIGITS]
