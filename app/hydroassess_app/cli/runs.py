"""The commands that list, show and withdraw stored runs."""

from typing import Annotated

from typer import Argument, Option, Typer

from hydroassess.framework.result import Result
from hydroassess_app.cli.options import By, Db, Json, Out, System, TableName, Units
from hydroassess_app.cli.output import emit, print_rows

app = Typer(help="List the runs of methods that were stored with --plant, show one again, or withdraw one.")

RunId = Annotated[str, Argument(metavar="RUN", help="The run's id, or the start of it.")]

_MOST_FILES_SHOWN = 3
_MOST_INPUTS_SHOWN = 20
_HASH_DIGITS_SHOWN = 8


@app.command("list")
def list_(
    plant: Annotated[str | None, Option("--plant", metavar="ID", help="List only this plant's runs.")] = None,
    method: Annotated[
        str | None, Option("--method", metavar="NAME", help="List only the runs of this method, such as duration.")
    ] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """List stored runs, oldest first. Reports use the latest run of each method."""
    from hydroassess_app.workflows.methods.runs import list_runs

    emit(list_runs(plant, method, db), as_json, _print_runs)


def _print_runs(result: Result) -> None:
    rows = []
    for run in result.tables["runs"]:
        files = [f"{file['file']} {file['sha256'][:_HASH_DIGITS_SHOWN]}" for file in run["files"][:_MOST_FILES_SHOWN]]
        rows.append({**run, "files": files, "inputs": " ".join(run["inputs"][:_MOST_INPUTS_SHOWN])})
    print_rows(rows)
    if not rows:
        print("There are no such runs yet. Add --plant ID to a method to store one.")


@app.command()
def show(
    run: RunId,
    out: Out = None,
    table: TableName = None,
    db: Db = None,
    as_json: Json = False,
    units: Units = System.SI,
) -> None:
    """Show a run as it was stored, with its inputs and its files' hashes. Nothing is calculated again."""
    from hydroassess_app.cli.run_view import emit_run
    from hydroassess_app.workflows.methods.run_commands import shown_run
    from hydroassess_app.workflows.methods.running import Outputs

    stored = shown_run(run, Outputs(out=out, table=table, units=units, db=db))
    emit_run(stored, as_json, units, out, in_full=True)


@app.command()
def withdraw(
    run: RunId,
    reason: Annotated[str, Option("--reason", metavar="TEXT", help="Why the run must not be used.")],
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Keep a run out of every report, plan and total. It stays in the store."""
    from hydroassess_app.workflows.methods.run_commands import withdraw_run

    result = withdraw_run(run, reason=reason, by=by, db=db)
    emit(result, as_json, f"Withdrew the run {result.figures['run']}. {_run_in_use(result)}")


@app.command()
def restore(run: RunId, by: By = None, db: Db = None, as_json: Json = False) -> None:
    """Let a withdrawn run be used again."""
    from hydroassess_app.workflows.methods.run_commands import restore_run

    result = restore_run(run, by=by, db=db)
    emit(result, as_json, f"Restored the run {result.figures['run']}. {_run_in_use(result)}")


def _run_in_use(result: Result) -> str:
    figures = result.figures
    if figures["in_use"] is None:
        return f"The reports of {figures['plant']} now have no run of `{figures['method']}`."
    return f"The reports of {figures['plant']} now use the run {figures['in_use']} of `{figures['method']}`."
