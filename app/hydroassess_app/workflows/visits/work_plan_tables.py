"""A work plan as tables on a page: showing them, and storing those that were edited there."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from hydroassess.assessment.records import WorkPlan
from hydroassess.assessment.visits.model import Visit
from hydroassess.assessment.work_plans.default_plan import completed, default_work_plan
from hydroassess.assessment.work_plans.sheets import FORMS
from hydroassess.errors import InputError
from hydroassess.problems import Problem
from hydroassess.tabular.building.typed_rows import Cells, as_cells
from hydroassess_app.workflows.arguments import Day, PathLike, author_of, day_of, now, store_path
from hydroassess_app.workflows.methods.records import keep_records
from hydroassess_app.workflows.reports.dossiers import planned
from hydroassess_app.workflows.typed_tables import reading_typed_rows
from hydroassess_app.workflows.visits.loading import current_plant, plan_of
from hydroassess_app.workflows.visits.work_plans import hours_left_behind, within_another_plan
from hydroassess_db.store import Store, open_store


class PlanTable(NamedTuple):
    """One sheet of a plan. `basis` stands for what was stored of that sheet when the page was given its rows."""

    rows: Sequence[Cells]
    basis: str


class OpenPlan(NamedTuple):
    """`stored_versions` is 0 for a plan that is not stored yet, and over 1 if merged stores differ on the plan."""

    visit: Visit
    tables: dict[str, PlanTable]
    stored_versions: int
    warnings: list[str]


class ChangedTable(NamedTuple):
    """A sheet that changed after the page showed it. `author` is blank if only the default plan has changed."""

    key: str
    table: PlanTable
    author: str
    time: str


class SavedPlan(NamedTuple):
    """If there is any conflict, nothing was stored."""

    conflicts: list[ChangedTable]
    warnings: list[str]


class _Start(NamedTuple):
    """What an edit starts from: the stored `versions` of a visit's plan, or else the default plan."""

    visit: Visit
    versions: list[WorkPlan]
    is_stored: bool
    warnings: list[str]

    def plan(self, version: int) -> WorkPlan:
        return self.versions[version % len(self.versions)]

    def tables(self, version: int) -> dict[str, PlanTable]:
        tables = {}
        for form in FORMS:
            content = json.dumps([as_cells(form, getattr(plan, form.key)) for plan in self.versions])
            rows = as_cells(form, getattr(self.plan(version), form.key))
            tables[form.key] = PlanTable(rows, hashlib.sha256(content.encode()).hexdigest())
        return tables


def stored_work_plans(plant: str, db: PathLike | None) -> list[WorkPlan]:
    """Return one plan for each planned visit of a plant, with the latest first."""
    with open_store(store_path(db)) as store:
        plans = {plan._key: plan for plan in store.records(WorkPlan, plant=current_plant(store, plant).id)}
    return sorted(plans.values(), key=lambda plan: plan.date, reverse=True)


def open_work_plan(plant: str, *, date: Day, team: str, version: int = 0, db: PathLike | None) -> OpenPlan:
    """Return the tables of a visit's stored work plan, or of the default plan if none is stored."""
    with open_store(store_path(db)) as store:
        start = _start_of(store, plant, date, team)
    return OpenPlan(start.visit, start.tables(version), len(start.versions) if start.is_stored else 0, start.warnings)


def save_work_plan(
    plant: str,
    edited: Mapping[str, PlanTable],
    *,
    date: Day,
    team: str,
    version: int = 0,
    by: str | None,
    db: PathLike | None,
) -> SavedPlan:
    """Store a plan. Each table in `edited` replaces that sheet of it. Raises `FaultyCellsError`."""
    with reading_typed_rows() as reader, open_store(store_path(db), write=True) as store:
        start = _start_of(store, plant, date, team)
        if conflicts := _changed_since_shown(store, start, version, edited):
            return SavedPlan(conflicts, [])
        sheets = {}
        for form in FORMS:
            if form.key in edited:
                answers = reader.read(form, dict(enumerate(edited[form.key].rows, 1)))
                sheets[form.key] = [completed(form, answer.values) for answer in answers.values()]
        if reader.problems:
            raise InputError(*reader.problems)
        before = start.plan(version)
        plan = replace(before, date=str(start.visit.date), team=start.visit.team)
        plan = replace(plan, **sheets)  # type: ignore[arg-type]  # Each key is the name of a field that holds rows.
        keep_records(store, [plan], author_of(by), now())
    return SavedPlan([], list(hours_left_behind(before, plan)))


def _start_of(store: Store, plant: str, date: Day, team: str) -> _Start:
    assessment, _, warnings = planned(store, plant, day_of(date), team)
    visit = assessment.visit
    stored = plan_of(store, visit)
    if stored is None:
        default_plan = default_work_plan(visit, assessment.equipment)
        return _Start(visit, [default_plan], False, [*warnings, *within_another_plan(store, visit)])
    if stored.date != str(visit.date):
        message = f"This starts from the plan for {stored.date}. Check the dates in the schedule."
        warnings = [*warnings, Problem("plan-of-another-day", message)]
    return _Start(visit, store.records(WorkPlan, stored._key), True, warnings)


def _changed_since_shown(
    store: Store, start: _Start, version: int, edited: Mapping[str, PlanTable]
) -> list[ChangedTable]:
    heads = store.record_heads(WorkPlan, start.plan(version)._key)
    author, time = (heads[-1].author, heads[-1].time) if heads else ("", "")
    return [
        ChangedTable(key, table, author, time)
        for key, table in start.tables(version).items()
        if key in edited and edited[key].basis != table.basis
    ]
