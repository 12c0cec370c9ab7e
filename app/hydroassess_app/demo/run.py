"""The demo: an invented plant and an invented fleet, taken through the same workflows as a user's own.

An input file is written only if it is missing, and a step that is already in the store is not done again. So a user
can edit the demo's files, and run it again.
"""

from __future__ import annotations

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from hydroassess.assessment.plants.equipment import Equipment
from hydroassess.assessment.plants.load import load_plant
from hydroassess.assessment.scoring.indicators import score
from hydroassess.assessment.visits.model import Visit
from hydroassess.errors import InputError
from hydroassess.files import replacing
from hydroassess.framework.methods.fields import File
from hydroassess.framework.records import Program
from hydroassess.framework.registry import GROUP, Registry
from hydroassess.framework.result import Result
from hydroassess.problems import Problem
from hydroassess_app.demo import fleet, office, operation, outages
from hydroassess_app.demo.invent import HERE, invented_assessment
from hydroassess_app.demo.river import flow_and_storage
from hydroassess_app.workflows.arguments import PathLike, guide_folders
from hydroassess_app.workflows.measures.sheets import import_measures
from hydroassess_app.workflows.methods.running import load_method, run_method
from hydroassess_app.workflows.outputs.saving import kept_files
from hydroassess_app.workflows.plants.descriptions import add_plant
from hydroassess_app.workflows.reports.writing import write_report
from hydroassess_app.workflows.visits.importing import import_visit
from hydroassess_app.workflows.visits.loading import current_plant
from hydroassess_app.workflows.visits.scoring import score_visit
from hydroassess_app.workflows.visits.urgency_changes import change_urgency
from hydroassess_app.workflows.visits.work_plans import import_work_plan
from hydroassess_db.store import open_store
from hydroassess_reports.workbook.book import write_book
from hydroassess_reports.workbook.flat import write_flat
from hydroassess_reports.workbook.issue import Issue

_PLANT = "larch"
_VISITS = [Visit(_PLANT, day, "Demo team") for day in (date(2019, 9, 16), date(2025, 9, 15))]
_REPORTS = {
    "work-plan": "the work plan",
    "inspection-form": "the inspection forms",
    "site-visit": "the site-visit report",
    "data": "the data report",
    "assessment": "the draft assessment report",
    "public": "the anonymous public report",
}
_OFFICE_FILES = {
    "larch-work-plan.xlsx": "the work plan's workbook, filled in",
    "larch-measures.xlsx": "the sheet of measures, filled in",
    "larch-failure-models.csv": "the owner's costs for the major parts",
    "larch-risk.html": "the risk of failure of each major part",
    "larch-scenarios.html": "condition and risk over 20 years, for three budgets",
    "larch.md": "the assessment report's narrative",
}
_FILES = {
    "larch-2025.xlsx": "the second visit's workbook, filled in",
    "larch-2019.csv": "the first visit, as a flat sheet",
    "larch-2019-readings.csv": "the first visit's test readings",
    "larch-potential.html": "a method's page: the site's power potential",
    "larch-flow.csv": "the river's daily flow",
    "larch-storage.csv": "the daily storage of a reservoir upstream",
    "larch.toml": "the plant file",
    "hydroassess.db": "the store",
}
_OPERATION_FILES = {
    "larch-performance.html": "the plant's losses and performance levels",
    "larch-operation.csv": "a year of its hourly operation",
    "larch-schedule.csv": "that year's load and net head, to dispatch",
    "larch-curves.csv": "its units' curves now",
    "larch-installed.csv": "their curves as installed",
    "larch-potential.csv": "their curves with modern runners",
    "larch-outages.csv": "ten years of the units' outages",
}
_FLEET_FILES = {
    "fleet-report.html": "the fleet report of a program that is nearly done",
    "fleet-sample.html": "the program's sample, beside the fleet",
    "fleet-sample.csv": "that sample, with its weights",
    "fleet-plants.csv": "the inventory that it was drawn from",
    "fleet-teams.csv": "three teams' scores of one plant",
}


def run_demo(folder: PathLike = "hydroassess-demo") -> Result:
    """Assess an invented plant, from its workbook to its reports, and then an invented fleet.

    Parameters
    ----------
    folder
        Where to put the inputs, the reports and the store, which is hydroassess.db. Running the demo again in the same
        folder keeps the inputs and the store, and writes the reports anew.

    Returns
    -------
    Result
        The invented plant's scores, as from `score_visit`. The table `files` says what each file holds.
    """
    folder = Path(folder)
    db = folder / "hydroassess.db"
    if db.exists() and _has_real_data(db):
        message = (
            "This store holds other plants or programs, and invented data must stay out of it. "
            "Give the demo another folder."
        )
        raise InputError(Problem("real-data-in-demo-folder", message, place=db))
    kept_before = kept_files(folder)
    registry = Registry(guide_folders(db))
    equipment = Equipment(load_plant(HERE / "larch.toml", registry.guides)[0], registry.guides)

    examples = _write_examples(folder, registry)
    _score_two_visits(folder, equipment, db)
    _size_the_site(folder)
    with open_store(db) as store:
        stored_methods = {entry.method for entry in store.run_entries(_PLANT)}
    _analyse_operation(folder, db, is_stored="performance analyze" in stored_methods)
    _analyse_outages(folder, db, is_stored="equipment outages" in stored_methods)
    _plan_the_work(folder, equipment, db, is_stored="investment plan" in stored_methods)
    _judge_the_risk(folder, db, is_stored="risk assess" in stored_methods)
    reports = _write_reports(folder, db)
    _write(folder / "fleet-plants.csv", partial(_put, fleet.inventory()))
    _write(folder / "fleet-teams.csv", partial(_put, fleet.TEAMS))
    fleet.run_program(folder, db, registry.guides)

    scores = score_visit(_PLANT, db=db)
    files = reports | _OFFICE_FILES | _FILES | _OPERATION_FILES | _FLEET_FILES | examples
    tables = {
        "files": [{"file": str(folder / name), "holds": about} for name, about in files.items()],
        "next": [{"command": command} for command in _commands_to_try(folder, db)],
    }
    warnings = list(scores.warnings)
    for path in sorted(kept_files(folder) - kept_before):
        message = f"A file in the way of the demo may hold somebody's work. It was kept as {path.name}."
        warnings.append(Problem("file-kept", message))
    return Result(figures=scores.figures, tables=scores.tables | tables, warnings=warnings)


def _score_two_visits(folder: Path, equipment: Equipment, db: Path) -> None:
    """The first visit comes as flat sheets and the second as a workbook, to show both."""
    first_visit, second_visit = _VISITS
    first = score(invented_assessment(equipment, first_visit, with_readings=False))
    second = score(invented_assessment(equipment, second_visit, with_readings=True))
    plant_file, workbook = folder / "larch.toml", folder / "larch-2025.xlsx"
    sheet, readings = folder / "larch-2019.csv", folder / "larch-2019-readings.csv"
    _write(plant_file, partial(_copy, "larch.toml"))
    _write(sheet, partial(write_flat, Issue(first, dated=True)))
    _write(readings, partial(_copy, "readings-2019.csv"))
    _write(workbook, partial(write_book, Issue(second, dated=True, earlier=[first.assessment])))

    add_plant(plant_file, db=db, by="demo")
    for file, visit in ((sheet, first_visit), (readings, first_visit), (workbook, second_visit)):
        import_visit(_PLANT, file, date=visit.date, team=visit.team, by="the demo", db=db)
    _lower_an_urgency(second_visit, db)


def _lower_an_urgency(visit: Visit, db: Path) -> None:
    """The guide fears cracks in any runner that scores 4. The team has looked at unit 2's, and found none."""
    if not score_visit(_PLANT, date=visit.date, team=visit.team, db=db).tables["urgency_changes"]:
        where: dict[str, Any] = {"unit": "2", "part": "runner", "parameter": "physical"}
        reason = "Pitting only. Dye penetrant found no crack."
        change_urgency(
            _PLANT, "next-outage", **where, reason=reason, date=visit.date, team=visit.team, by="the demo", db=db
        )


def _size_the_site(folder: Path) -> None:
    flow, storage = flow_and_storage()
    _write(folder / "larch-flow.csv", partial(_put, flow))
    _write(folder / "larch-storage.csv", partial(_put, storage))
    run_method(
        "hydrology potential",
        file=folder / "larch-flow.csv",
        head="210ft",
        design_flow="200m3/s",
        unit_count=4,
        turbine="francis",
        out=folder / "larch-potential.html",
    )


def _commands_to_try(folder: Path, db: Path) -> list[str]:
    return [
        f'hydroassess score {_PLANT} --db "{db}"',
        f'hydroassess visit workbook {_PLANT} --out "{folder / "next-visit.xlsx"}" --db "{db}"',
        f'hydroassess hydrology duration "{folder / "larch-flow.csv"}" --plant {_PLANT} --db "{db}"',
        f'hydroassess investment impact {_PLANT} --db "{db}"',
        f'hydroassess risk assess {_PLANT} --price 55USD/MWh --rate 6% --db "{db}"',
        f'hydroassess fleet status --program {fleet.PROGRAM} --db "{db}"',
        f'hydroassess fleet benchmark {_PLANT} --db "{db}"',
        "hydroassess guides show turbine --variant francis --charts",
        "hydroassess plant new my-plant",
    ]


def _write_examples(folder: Path, registry: Registry) -> dict[str, str]:
    """Write the example inputs of the built-in methods. Returns what each file holds, by its name."""
    written = {}
    for template in sorted(_templates(registry)):
        name = f"example-{template.name}"
        _write(folder / name, partial(_put, template.read_text(encoding="utf-8")))
        written[name] = "for an example in the help"
    return written


def _templates(registry: Registry) -> set[Path]:
    templates = set()
    for path, (command, plugin) in registry.commands.items():
        if not command.target or plugin.distribution != GROUP:
            continue
        for field in load_method(registry, path).description.inputs:
            for marker in (field.marker, *field.shapes):
                if isinstance(marker, File) and marker.template:
                    templates.add(marker.template)
    return templates


def _analyse_operation(folder: Path, db: Path, is_stored: bool) -> None:
    record, schedule = operation.record_and_schedule()
    _write(folder / "larch-operation.csv", partial(_put, record))
    _write(folder / "larch-schedule.csv", partial(_put, schedule))
    inputs: dict[str, Any] = {}
    for level, name in zip(operation.LEVELS, ("curves", "installed", "potential"), strict=True):
        inputs[level] = folder / f"larch-{name}.csv"
        _write(inputs[level], partial(_put, operation.curves(level)))
    if not is_stored:
        inputs |= {"plant": _PLANT, "by": "the demo", "db": db}
    run_method(
        "performance analyze",
        file=folder / "larch-operation.csv",
        conduit=operation.CONDUIT,
        avoid=operation.AVOID,
        out=folder / "larch-performance.html",
        **inputs,
    )


def _analyse_outages(folder: Path, db: Path, is_stored: bool) -> None:
    log = folder / "larch-outages.csv"
    _write(log, partial(_put, outages.log()))
    if not is_stored:
        period: dict[str, Any] = {"start": outages.FIRST_DAY, "end": outages.LAST_DAY}
        run_method("equipment outages", file=log, **period, plant=_PLANT, by="the demo", db=db)


def _plan_the_work(folder: Path, equipment: Equipment, db: Path, is_stored: bool) -> None:
    visit = _VISITS[-1]
    plan, measures = folder / "larch-work-plan.xlsx", folder / "larch-measures.xlsx"
    costs = folder / "larch-failure-models.csv"
    _write(costs, partial(_copy, "failure-models.csv"))
    _write(plan, lambda path: path.write_bytes(office.work_plan(visit, equipment)))
    _write(measures, lambda path: path.write_bytes(office.measures(visit, office.larch_answers(), db)))
    if not is_stored:
        import_work_plan(_PLANT, plan, date=None, team=None, by="the demo", settle=False, db=db)
        import_measures(_PLANT, measures, date=None, team=None, by="the demo", settle=False, db=db)
        run_method("risk import", id=_PLANT, file=costs, by="the demo", db=db)
        run_method("investment plan", **office.BUDGET, plant=_PLANT, by="the demo", db=db)


def _judge_the_risk(folder: Path, db: Path, is_stored: bool) -> None:
    storing: dict[str, Any] = {} if is_stored else {"plant": _PLANT, "by": "the demo"}
    run_method("risk assess", id=_PLANT, **office.RISK, **storing, out=folder / "larch-risk.html", db=db)
    scenarios = office.SCENARIOS | (storing or {"only": _PLANT})
    run_method("investment scenarios", **scenarios, out=folder / "larch-scenarios.html", db=db)


def _write_reports(folder: Path, db: Path) -> dict[str, str]:
    """Returns what each report holds, by the name of its file."""
    narrative = folder / "larch.md"
    _write(narrative, partial(_copy, "larch.md"))
    written: dict[str, str] = {}
    for kind, about in _REPORTS.items():
        names = {f"{_PLANT}-{kind}.html": about, f"{_PLANT}-{kind}.docx": "the same, for Word"}
        options: dict[str, Any] = {"narrative": narrative, "draft": True} if kind == "assessment" else {}
        write_report(kind, _PLANT, [folder / name for name in names], **options, by="the demo", db=db)
        written |= names
    return written


def _has_real_data(db: Path) -> bool:
    with open_store(db) as store:
        programs = {head.key for head in store.record_heads(Program)}
        plants = [current_plant(store, key) for key in store.plant_keys()]
    return any(name != fleet.PROGRAM for name in programs) or any(not plant.invented for plant in plants)


def _write(path: Path, write: Callable[[Path], object]) -> None:
    if not path.exists():
        with replacing(path) as scratch:
            write(scratch)


def _put(text: str, path: Path) -> None:
    path.write_text(text, encoding="utf-8")


def _copy(name: str, path: Path) -> None:
    path.write_bytes((HERE / name).read_bytes())
