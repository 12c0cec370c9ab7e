"""The commands that issue, import and look after visits."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option, Typer

from hydroassess.assessment.scoring.bands import shown
from hydroassess.framework.result import Result
from hydroassess.text import count
from hydroassess_app.cli.corrections import visit_app
from hydroassess_app.cli.options import (
    By,
    Column,
    Date,
    DateOrder,
    Db,
    Decimal,
    Encoding,
    HeaderRow,
    IgnoreColumn,
    Json,
    LeaveUncounted,
    NewVisit,
    OneSheet,
    Out,
    PlantId,
    Reason,
    TableName,
    Team,
    TimeFormat,
)
from hydroassess_app.cli.output import emit, everything, print_rows
from hydroassess_app.cli.score_view import print_conflicts
from hydroassess_app.cli.wording import COMMAND_LINE

app = Typer(help="Issue workbooks, import them, and look after stored visits.")

OnlyUnit = Annotated[str | None, Option("--unit", metavar="NAME", help="Only for this unit.")]
OnlyComponent = Annotated[str | None, Option("--component", metavar="NAME", help="Only for this component.")]
OnlyPart = Annotated[str | None, Option("--part", metavar="NAME", help="Only for this part.")]
OnlyLabel = Annotated[str | None, Option("--label", metavar="NAME", help="Only for the part with this label.")]
OnlyParameter = Annotated[str | None, Option("--parameter", metavar="NAME", help="Only for this condition parameter.")]


def _visit(result: Result) -> str:
    """Return words such as "visit to cedar of 2024-06-10", from a result's figures."""
    figures = result.figures
    team = f" by {figures['team']}" if figures["team"] else ""
    return f"visit to {figures['plant']} of {figures['date']}{team}"


@app.command()
def workbook(
    plant: PlantId,
    out: Annotated[Path, Option("--out", metavar="FILE", help="The workbook (.xlsx) or flat sheet (.csv) to write.")],
    date: Date = None,
    team: Team = None,
    new_visit: NewVisit = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Write the workbook to take to site. To continue a stored visit, give its date."""
    from hydroassess_app.workflows.visits.workbooks import write_workbook

    result = write_workbook(plant, out, date=date, team=team, db=db, new_visit=new_visit)
    figures = result.figures
    state = f"with the stored entries of {figures['date']}" if figures["continues"] else "blank"
    emit(
        result,
        as_json,
        f"Wrote {out}: {count(figures['parts'], 'part')}, {state}. Bring it back with `hydroassess visit import`.",
    )


@app.command("import")
def import_(
    plant: PlantId,
    file: Annotated[Path, Argument(metavar="FILE", help="The workbook, or a flat sheet of scores or test readings.")],
    date: Date = None,
    team: Team = None,
    by: By = None,
    new_visit: NewVisit = False,
    settle: Annotated[
        bool, Option("--settle", help="Let this file also replace the entries of other assessors.")
    ] = False,
    equipment: Annotated[
        list[str] | None,
        Option("--equipment", metavar="NAME=UNITS", help="The units of a name in a laboratory's report. Repeatable."),
    ] = None,
    where: Annotated[
        list[str] | None,
        Option(
            "--where", metavar="TEST", help='The rows to read of a laboratory\'s report, as in "Tank=Main". Repeatable.'
        ),
    ] = None,
    sheet: OneSheet = None,
    column: Column = None,
    ignore_column: IgnoreColumn = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    time_format: TimeFormat = None,
    header_row: HeaderRow = None,
    encoding: Encoding = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Store a workbook or sheet. If a visit has the same date and team, the entries are added to it."""
    from hydroassess_app.workflows.visits.importing import import_visit

    result = import_visit(
        plant,
        file,
        date=date,
        team=team,
        by=by,
        db=db,
        new_visit=new_visit,
        settle=settle,
        equipment=equipment or (),
        where=where or (),
        sheet=sheet,
        column=column or (),
        ignore_column=ignore_column or (),
        decimal=decimal,
        date_order=date_order,
        time_format=time_format,
        header_row=header_row,
        encoding=encoding,
    )

    emit(result, as_json, _print_import)


def _print_import(result: Result) -> None:
    figures = result.figures
    if figures["entries_stored"]:
        entries = count(figures["entries_stored"], "entry", "entries")
        which = "a new" if figures["new_visit"] else "the"
        print(f"Stored {entries} by {figures['by']} in {which} {_visit(result)}.")
    else:
        what = "this file" if figures["already_imported"] else "all that the file gives"
        print(f"Nothing changed: the {_visit(result)} already has {what}.")
    print_conflicts(result.tables["conflicts"])


@app.command("list")
def list_(
    plant: Annotated[str | None, Argument(metavar="[ID]", help="List only this plant's visits.")] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """List the stored visits."""
    from hydroassess_app.workflows.visits.lifecycle import list_visits

    emit(list_visits(plant, db), as_json, everything())


@app.command()
def history(
    plant: PlantId,
    date: Date = None,
    team: Team = None,
    every: Annotated[bool, Option("--all", help="List every entry, not only those that were revised.")] = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Show who changed what in a visit, and when."""
    from hydroassess_app.workflows.visits.lifecycle import visit_history

    emit(visit_history(plant, date, team, db), as_json, partial(_print_history, every=every))


def _print_history(result: Result, every: bool) -> None:
    print(f"The {_visit(result)} is {result.figures['status']}. Times are UTC.")
    changes = result.tables["changes"]
    revisions = result.tables["revisions"]
    if not every:
        # The field app makes a change for each value that is typed, which would bury the others.
        typed_count = sum(1 for row in changes if row["action"] == "enter")
        if typed_count:
            print(f"--all also lists the {count(typed_count, 'change')} made in the field app.")
        changes = [row for row in changes if row["action"] != "enter"]
        revisions = [row for row in revisions if row["replaces"]]
    print_rows(changes, "Changes", ["change", "time", "by", "action", "entries", "file", "reason"])
    columns = ["change", "by", "unit", "component", "part", "label", "parameter", "replaces", "value"]
    print_rows(revisions, "Entries" if every else "Revised entries", columns)


@app.command()
def settle(
    plant: PlantId,
    keep: Annotated[str | None, Option("--keep", metavar="NAME", help="Take this assessor's entries.")] = None,
    score: Annotated[
        str | None, Option("--score", metavar="N", help="Take this agreed score, or NA, for one cell.")
    ] = None,
    unit: OnlyUnit = None,
    component: OnlyComponent = None,
    part: OnlyPart = None,
    label: OnlyLabel = None,
    parameter: OnlyParameter = None,
    date: Date = None,
    team: Team = None,
    by: By = None,
    reason: Reason = "",
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Settle the entries on which assessors disagree. All values stay in the history."""
    from hydroassess_app.workflows.visits.conflicts import settle_conflicts

    result = settle_conflicts(
        plant,
        keep=keep,
        score=score,
        unit=unit,
        component=component,
        part=part,
        label=label,
        parameter=parameter,
        date=date,
        team=team,
        by=by,
        reason=reason,
        db=db,
    )
    emit(
        result, as_json, f"Settled {count(result.figures['settled'], 'conflict')}; {result.figures['conflicts']} left."
    )


@app.command()
def dismiss(
    plant: PlantId,
    reason: Reason = "",
    undo: Annotated[bool, Option("--undo", help="Undo a dismissal.")] = False,
    unit: OnlyUnit = None,
    component: OnlyComponent = None,
    part: OnlyPart = None,
    label: OnlyLabel = None,
    parameter: OnlyParameter = None,
    date: Date = None,
    team: Team = None,
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Dismiss a critical finding whose score does not count, with a reason. Reports list each dismissal."""
    from hydroassess_app.workflows.visits.dismissals import dismiss_finding

    result = dismiss_finding(
        plant,
        unit=unit,
        component=component,
        part=part,
        label=label,
        parameter=parameter,
        reason=reason,
        undo=undo,
        date=date,
        team=team,
        by=by,
        db=db,
    )
    figures = result.figures
    finding = f"The finding on unit {figures['unit']} {figures['component']} {figures['part']}"
    state = "stands again" if undo else "is dismissed"
    emit(result, as_json, f"{finding} {state} in the {_visit(result)}.")


@app.command()
def urgency(
    plant: PlantId,
    level: Annotated[
        str,
        Argument(metavar="URGENCY", help="now, next-outage, watch or none. Give guide to go back to the guide's own."),
    ],
    reason: Reason = "",
    unit: OnlyUnit = None,
    component: OnlyComponent = None,
    part: OnlyPart = None,
    label: OnlyLabel = None,
    parameter: OnlyParameter = None,
    date: Date = None,
    team: Team = None,
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Change the urgency of a finding or of a scored part, with a reason. Reports show the reason."""
    from hydroassess_app.workflows.visits.urgency_changes import change_urgency

    result = change_urgency(
        plant,
        level,
        unit=unit,
        component=component,
        part=part,
        label=label,
        parameter=parameter,
        reason=reason,
        date=date,
        team=team,
        by=by,
        db=db,
    )
    figures = result.figures
    finding = f"unit {figures['unit']} {figures['component']} {figures['part']} ({figures['parameter']})"
    emit(result, as_json, f"The urgency of {finding} is {figures['urgency'] or 'none'} in the {_visit(result)}.")


def _status_command(name: str, status: Literal["active", "training", "withdrawn"], summary: str) -> None:
    """Add a command that gives a visit this status."""

    @app.command(name, help=summary)
    def command(
        plant: PlantId,
        date: Date = None,
        team: Team = None,
        by: By = None,
        reason: Reason = "",
        db: Db = None,
        as_json: Json = False,
    ) -> None:
        from hydroassess_app.workflows.visits.statuses import mark_training, restore_visit, withdraw_visit

        workflow = {"withdrawn": withdraw_visit, "training": mark_training, "active": restore_visit}[status]
        result = workflow(plant, date=date, team=team, by=by, reason=reason, db=db)
        state = "is now" if result.figures["changed"] else "was already"
        emit(result, as_json, f"The {_visit(result)} {state} marked {status}.")


_status_command("withdraw", "withdrawn", "Take a visit out of use. Nothing is deleted.")
_status_command("training", "training", "Mark a visit as training, so that no other visit is compared with it.")
_status_command("restore", "active", "Make a withdrawn or training visit count again.")


@app.command()
def refresh(
    plant: PlantId,
    guides: Annotated[
        bool, Option("--guides", help="Also use today's guides, in place of those that the visit began with.")
    ] = False,
    leave_uncounted: LeaveUncounted = False,
    date: Date = None,
    team: Team = None,
    by: By = None,
    reason: Reason = "",
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Score a visit by the plant's current description. Use this if the description was wrong when the visit began."""
    from hydroassess_app.workflows.visits.refreshing import refresh_visit

    result = refresh_visit(
        plant, guides=guides, leave_uncounted=leave_uncounted, date=date, team=team, by=by, reason=reason, db=db
    )
    figures = result.figures
    current = "the current description and guides" if guides else "the current description"
    if figures["changed"]:
        state = f"now uses {current}. Its PCI was {shown(figures['pci_before'], 2)}, and is {shown(figures['pci'], 2)}"
    else:
        state = f"already uses {current}"
    emit(result, as_json, f"The {_visit(result)} {state}.")


@app.command()
def rescore(
    plant: PlantId,
    guide: Annotated[
        list[Path] | None,
        Option("--guide", metavar="FILE", help="A newer guide. Repeatable. Default: the guides in use today."),
    ] = None,
    keep: Annotated[bool, Option("--keep", help="Store the comparison as a run, for the plant's reports.")] = False,
    date: Date = None,
    team: Team = None,
    out: Out = None,
    table: TableName = None,
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Show a visit's indicators under newer guides, beside its present indicators. The visit is not changed."""
    from hydroassess_app.cli.run_view import emit_run
    from hydroassess_app.workflows.methods.running import Outputs
    from hydroassess_app.workflows.visits.rescoring import rescoring_run

    outputs = Outputs(out=out, table=table, by=by, db=db, wording=COMMAND_LINE)
    emit_run(rescoring_run(plant, guide or (), date=date, team=team, keep=keep, outputs=outputs), as_json, "si", out)


@app.command()
def approve(
    plant: PlantId,
    approver: Annotated[str, Option("--approver", metavar="NAME", help="Who spoke for the owner.")],
    reference: Annotated[
        str, Option("--reference", metavar="TEXT", help="The letter or message that gives the approval, and its date.")
    ],
    revoke: Annotated[bool, Option("--revoke", help="Record that the owner has withdrawn the approval.")] = False,
    date: Date = None,
    team: Team = None,
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Record that the owner allows a visit's public report to name the plant."""
    from hydroassess_app.workflows.visits.lifecycle import record_approval

    result = record_approval(
        plant, approver=approver, reference=reference, revoke=revoke, date=date, team=team, by=by, db=db
    )
    may = "may no longer" if revoke else "may now"
    emit(result, as_json, f"The public report of the {_visit(result)} {may} name the plant.")


@app.command()
def join(
    plant: PlantId,
    date: Annotated[str, Option("--date", metavar="DATE", help="The first day of the visit to give up.")],
    into: Annotated[str, Option("--into", metavar="DATE", help="The first day of the visit to keep.")],
    team: Team = None,
    into_team: Annotated[
        str | None, Option("--into-team", metavar="NAME", help="The team of the visit to keep.")
    ] = None,
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Join two visits that were begun under different dates or teams."""
    from hydroassess_app.workflows.visits.joining import join_visits

    result = join_visits(plant, date=date, team=team, into=into, into_team=into_team, by=by, db=db)
    emit(
        result,
        as_json,
        f"Joined it to the {_visit(result)}, which has {count(result.figures['conflicts'], 'conflict')}.",
    )


app.add_typer(visit_app)
