"""How far a visit has come on the way to its final report, and issuing that report from a page."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

from hydroassess.assessment.records import FinalReport
from hydroassess.assessment.visits.model import Visit
from hydroassess.errors import InputError
from hydroassess.framework.dossier import Dossier
from hydroassess.framework.hookspecs import Command, ReportKind
from hydroassess.framework.registry import Registry
from hydroassess.framework.runs import Run
from hydroassess.problems import Problem
from hydroassess_app.workflows.arguments import PathLike, store_path
from hydroassess_app.workflows.measures.sheets import status_counts
from hydroassess_app.workflows.methods.run_basis import has_taken_place
from hydroassess_app.workflows.reports import narratives
from hydroassess_app.workflows.reports.building import with_commands
from hydroassess_app.workflows.reports.dossiers import report_dossier, visited
from hydroassess_app.workflows.reports.drafting import StoredNarrative, stored_narrative
from hydroassess_app.workflows.reports.finals import finals_of, next_revision
from hydroassess_app.workflows.reports.readiness import what_is_left
from hydroassess_app.workflows.reports.writing import write_report
from hydroassess_app.workflows.visits.loading import current_plant, visits_of, withdrawn_visit
from hydroassess_db.store import open_store

PLANNING_SLOTS = ("risk", "plan", "scenarios")


class SlotProgress(NamedTuple):
    """The methods of a slot, and the run that reports use. `changed` names what has made that run out of date."""

    slot: str
    methods: list[Command]
    run: Run | None
    changed: str


class ReportProgress(NamedTuple):
    """One kind of report. Only a kind that is signed has `finals`, and things that are `left` before the next one."""

    kind: ReportKind
    narrative: StoredNarrative
    finals: list[FinalReport]
    left: list[Problem]


class Progress(NamedTuple):
    """`later_visit` is the latest visit that counts, if it is after this one."""

    dossier: Dossier
    measure_counts: dict[str, Any]
    slots: list[SlotProgress]
    reports: list[ReportProgress]
    later_visit: Visit | None


def progress_of(visit: Visit, db: PathLike | None) -> Progress:
    registry = Registry()
    with open_store(store_path(db)) as store:
        subject = visited(store, visit.plant, visit.date, visit.team)
        visit = subject.assessment.visit  # This has the status.
        dossier = with_commands(report_dossier(store, subject, (), "si"), registry)
        reports = []
        for kind, _plugin in registry.reports.values():
            narrative = stored_narrative(store, visit, kind.key)
            if kind.signed:
                finals = finals_of(store, visit, kind.key)
                reports.append(ReportProgress(kind, narrative, finals, _checklist(dossier, visit, narrative)))
            else:
                reports.append(ReportProgress(kind, narrative, [], []))
        visits = visits_of(store, current_plant(store, visit.plant))
        later = [other for other in visits if other.date > visit.date and has_taken_place(store, other)]

    slots = []
    for slot in PLANNING_SLOTS:
        run = dossier.run_in(slot)
        changed = dossier.outdated_runs.get(run.id, "") if run else ""
        slots.append(SlotProgress(slot, registry.methods_in(slot), run, changed))
    return Progress(dossier, status_counts(dossier.measures), slots, reports, later[-1] if later else None)


def _checklist(dossier: Dossier, visit: Visit, narrative: StoredNarrative) -> list[Problem]:
    left = what_is_left(dossier)
    if visit.status == "withdrawn":
        left.insert(0, withdrawn_visit(visit))
    if narrative.versions > 1:
        left.append(narratives.contested())
    return left


def issue_final(
    kind: str, visit: Visit, out: Path, *, revision: int, reason: str, units: str, by: str, db: PathLike | None
) -> None:
    """Freeze a report as the `revision` that the page offered. So a form that is sent twice freezes only one."""
    with open_store(store_path(db)) as store:
        finals = finals_of(store, visit, kind)
    if finals and revision != next_revision(finals):
        latest = finals[-1]
        message = f"{latest.author} has issued revision {latest.revision} since this page was shown. Read it first."
        raise InputError(Problem("page-out-of-date", message))
    write_report(
        kind, visit.plant, out, date=visit.date, team=visit.team, final=True, reason=reason, units=units, by=by, db=db
    )
