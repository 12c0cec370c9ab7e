"""Making a plant's facts from the store. They come from the same dossier as its reports, so the two agree."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from hydroassess.assessment.records import Approval, FinalReport, Measure, WorkPlan
from hydroassess.assessment.visits.model import Visit
from hydroassess.framework.dossier import Dossier
from hydroassess.framework.registry import Registry
from hydroassess.framework.runs import Run
from hydroassess_app.workflows.measures.performance import counted_measures
from hydroassess_app.workflows.methods.run_basis import outdated_runs
from hydroassess_app.workflows.methods.runs import entries_in_use, is_outdated, withdrawn_runs
from hydroassess_app.workflows.office.deadline_days import last_day_of
from hydroassess_app.workflows.office.facts import (
    ApprovalRow,
    Details,
    FinalRow,
    MeasureRow,
    OpenPoint,
    PlanRow,
    Risk,
    RunRow,
    Standing,
    UnitCondition,
)
from hydroassess_app.workflows.reports.building import with_commands
from hydroassess_app.workflows.reports.dossiers import Subject, dossier_of
from hydroassess_app.workflows.reports.finals import finals_of
from hydroassess_app.workflows.reports.readiness import what_is_left
from hydroassess_app.workflows.summaries.contents import PlantSummary
from hydroassess_app.workflows.summaries.overviews import latest_active_visits
from hydroassess_app.workflows.visits.loading import assessment_of, current_plant, is_record_of, plan_of
from hydroassess_db.store import Store
from hydroassess_reports.kinds.owner.actions import Action, actions_of

_STATUS_ORDER = ("accepted", "proposed", "done", "rejected")


class Facts(NamedTuple):
    standing: Standing
    details: Details


def facts_of(store: Store, registry: Registry, plant: PlantSummary) -> Facts:
    dossiers = []
    for visit in latest_active_visits(plant):
        subject = Subject(assessment_of(store, visit), dated=True, warnings=[])
        dossiers.append(with_commands(dossier_of(store, subject), registry))

    runs = [store.run(entry, plant.id) for entry in store.run_entries(plant.id)]
    details = Details(
        units=[unit for dossier in dossiers for unit in _units(dossier)],
        runs=_runs(store, plant, runs, dossiers),
        measures=_measures(store, plant, dossiers),
        finals=_finals(store, plant),
        plans=_plans(store, plant),
        approvals=_approvals(store, plant),
    )
    last_visit = str(dossiers[0].date) if dossiers else ""
    standing = Standing(
        risk=_risk(registry, runs, details.runs),
        open_points=[point for dossier in dossiers for point in _open_points(dossier, details.finals)],
        at_once=sum(measure.at_once for measure in details.measures),
        deadlines=dict(Counter(measure.due for measure in details.measures if measure.due)),
        # A plan that was never carried out no longer matters once a later visit has been made.
        planned=[date.fromisoformat(one.date) for one in details.plans if not one.has_begun and one.date > last_visit],
    )
    return Facts(standing, details)


def _units(dossier: Dossier) -> list[UnitCondition]:
    indicators = {scored.unit.id: scored.indicator for scored in dossier.review.card.units}
    rows = []
    for score in dossier.scores.units:
        (unit,) = score.units
        provisional = indicators[unit].provisional
        band = None if provisional else score.band
        rows.append(
            UnitCondition(
                unit=unit, team=dossier.team, ci=score.ci, band=band, provisional=provisional, urgency=score.urgency
            )
        )
    return rows


def _runs(store: Store, plant: PlantSummary, runs: Sequence[Run], dossiers: Sequence[Dossier]) -> list[RunRow]:
    withdrawn = withdrawn_runs(store, plant.id)
    in_use = {entry.id for entry in entries_in_use(store, plant.id)}
    # A plant with no visit has no scores that could have changed, so any visit will do for it.
    visit = dossiers[-1].review.card.assessment.visit if dossiers else Visit(plant.id, date.min)
    changed = outdated_runs(store, visit, runs, None)
    rows = []
    for run in reversed(runs):
        if dossiers and all(is_outdated(run, dossier.review.card) for dossier in dossiers):
            changed[run.id] = "the scores"
        row = RunRow(
            id=run.id,
            method=run.method,
            title=run.title,
            author=run.author,
            time=run.time,
            is_latest=run.id in in_use,
            withdrawn=withdrawn.get(run.id),
            changed=changed.get(run.id, ""),
        )
        rows.append(row)
    return rows


def _risk(registry: Registry, runs: Sequence[Run], latest_first: Sequence[RunRow]) -> Risk | None:
    methods = {command.path for command in registry.methods_in("risk")}
    row = next((row for row in latest_first if row.is_latest and row.method in methods), None)
    if row is None:
        return None
    day = row.time.partition("T")[0]
    if row.changed:
        return Risk(run=row.id, day=day, changed=row.changed)
    figures = next(run.result.figures for run in runs if run.id == row.id)
    usd, mwh = _number(figures.get("annual_risk_usd")), _number(figures.get("expected_lost_mwh"))
    return Risk(run=row.id, day=day, annual_usd=usd, annual_mwh=mwh)


def _number(figure: Any) -> float | None:
    """Another party's method may give anything under these names."""
    return float(figure) if isinstance(figure, int | float) and math.isfinite(figure) else None


def _measures(store: Store, plant: PlantSummary, dossiers: Sequence[Dossier]) -> list[MeasureRow]:
    """Return the measures, with those that are accepted and due soonest first."""
    if dossiers:
        dossier = dossiers[-1]
        actions = {measure.id: action for action in actions_of(dossier) for measure in action.measures}
        rows = [_measure(one, actions.get(one.id), _place(one, dossier)) for one in dossier.measures]
    else:
        stored = counted_measures(store, current_plant(store, plant.id))
        rows = [_measure(one, None, _place(one, None)) for one in stored]
    return sorted(rows, key=lambda row: (_STATUS_ORDER.index(row.status), not row.at_once, row.due or date.max))


def _measure(measure: Measure, action: Action | None, place: str) -> MeasureRow:
    """The deadline is the team's own. Without one, accepted work has the deadline that the owner's report gives it."""
    deadline, due, at_once = measure.deadline, None, False
    if measure.status in ("accepted", "proposed"):
        due = last_day_of(measure.deadline)
    if measure.status == "accepted" and action and due is None:
        at_once = action.urgency == "now"
        if not deadline:
            deadline = action.deadline
            due = None if at_once else last_day_of(deadline)
    return MeasureRow(
        id=measure.id,
        title=measure.title,
        place=place,
        status=measure.status,
        urgency=action.urgency if action else None,
        cost_low_usd=measure.cost_low_usd,
        cost_high_usd=measure.cost_high_usd,
        price_year=measure.cost_price_year,
        deadline=deadline,
        due=due,
        at_once=at_once,
    )


def _place(measure: Measure, dossier: Dossier | None) -> str:
    guide = dossier.review.card.equipment.guides.get(measure.component) if dossier else None
    part_names = {part.key: part.name for part in guide.parts} if guide else {}
    names = [
        f"Unit {'+'.join(measure.units)}" if measure.units else "Whole plant",
        guide.name if guide else measure.component,
        part_names.get(measure.part, measure.part),
        measure.label,
    ]
    return " · ".join(filter(None, names))


def _open_points(dossier: Dossier, finals: Sequence[FinalRow]) -> list[OpenPoint]:
    team = dossier.team
    points = [OpenPoint(code=left.code, team=team, message=left.message) for left in what_is_left(dossier)]
    if not any((final.date, final.team) == (str(dossier.date), team) for final in finals):
        points.append(OpenPoint(code="no-final-report", team=team, message="No report of this visit is final."))
    elif dossier.approval is None:
        message = "It is not on record whether the owner allows the plant to be named in the public report."
        points.append(OpenPoint(code="no-approval", team=team, message=message))
    return points


def _finals(store: Store, plant: PlantSummary) -> list[FinalRow]:
    stored = store.records(FinalReport, plant=plant.id)
    rows = []
    for visit in reversed(plant.visits):
        for kind in sorted({final.report for final in stored if is_record_of(final, visit)}):
            for final in reversed(finals_of(store, visit, kind)):
                row = FinalRow(
                    date=str(visit.date),
                    team=visit.team,
                    kind=kind,
                    revision=final.revision,
                    author=final.author,
                    time=final.time,
                    reason=final.reason,
                )
                rows.append(row)
    return rows


def _plans(store: Store, plant: PlantSummary) -> list[PlanRow]:
    plans = store.records(WorkPlan, plant=plant.id)
    if not plans:
        return []
    of_visits = [plan_of(store, visit) for visit in plant.visits if visit.status != "withdrawn"]
    # Merged stores may have several versions of one plan.
    begun = {plan._key for plan in of_visits if plan}
    rows = {plan._key: PlanRow(date=plan.date, team=plan.team, has_begun=plan._key in begun) for plan in plans}
    return sorted(rows.values(), key=lambda row: row.date, reverse=True)


def _approvals(store: Store, plant: PlantSummary) -> list[ApprovalRow]:
    rows = {}
    # Where merged stores disagree, a refusal counts. So refusals come last, and take the place of approvals.
    for one in sorted(store.records(Approval, plant=plant.id), key=lambda approval: not approval.approved):
        rows[one._key] = ApprovalRow(
            date=one.date, team=one.team, approved=one.approved, approver=one.approver, reference=one.reference
        )
    return sorted(rows.values(), key=lambda row: row.date, reverse=True)
