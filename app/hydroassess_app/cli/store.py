"""The commands that look after the store."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from hydroassess.framework.result import Result
from hydroassess.text import count
from hydroassess_app.cli.options import By, Db, Json, LeaveUncounted
from hydroassess_app.cli.output import emit, print_rows
from hydroassess_app.cli.wording import COMMAND_LINE

app = Typer(help="Check the store, back it up, merge another into it, and export it.")


def _counts(result: Result, *nouns: str) -> list[str]:
    """Return texts such as "3 plants". Each number is the figure whose name is the noun's plural."""
    return [count(result.figures[f"{noun}s"], noun) for noun in nouns]


@app.command()
def check(db: Db = None, as_json: Json = False) -> None:
    """Check that the store is sound, and that every visit in it can be scored."""
    from hydroassess_app.workflows.store.check_and_backup import check_store

    result = check_store(db)
    held = ", ".join(_counts(result, "plant", "visit", "revision", "run"))
    emit(result, as_json, f"{result.figures['store']} is sound: {held}.")


@app.command()
def backup(
    file: Annotated[Path, Argument(metavar="FILE", help="The copy to write.")],
    force: Annotated[bool, Option("--force", help="Replace FILE if it exists.")] = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Write a whole copy of the store, even while it is in use."""
    from hydroassess_app.workflows.store.check_and_backup import back_up_store

    result = back_up_store(file, db, force)
    emit(result, as_json, f"Copied {result.figures['store']} to {file}.")


@app.command()
def merge(
    other: Annotated[Path, Argument(metavar="OTHER.db", help="Another laptop's store. It is only read.")],
    dry_run: Annotated[bool, Option("--dry-run", help="Say what would be added, and change nothing.")] = False,
    skip_programs: Annotated[bool, Option("--skip-programs", help="Leave out the other store's programs.")] = False,
    same: Annotated[
        list[str] | None, Option("--same", metavar="THEIRS=OURS", help="Their plant is this plant of ours. Repeatable.")
    ] = None,
    different: Annotated[
        list[str] | None,
        Option("--different", metavar="THEIRS[=NEW_ID]", help="Their plant is none of ours. Repeatable."),
    ] = None,
    unit: Annotated[
        list[str] | None,
        Option("--unit", metavar="PLANT:THEIRS=OURS", help="Which of our units theirs is, or THEIRS=new. Repeatable."),
    ] = None,
    leave_uncounted: LeaveUncounted = False,
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Add another store's plants, visits, photos and runs to this one. Where they disagree, both values are kept."""
    from hydroassess_app.workflows.store.merging import merge_store

    def view(result: Result) -> None:
        added = ", ".join(_counts(result, "plant", "visit", "revision", "photo", "run", "record"))
        print(f"Would add {added}." if dry_run else f"Added {added}.")
        print_rows(result.tables["arriving"], "Arriving")
        print_rows(result.tables["corrections"], "Corrections that come with it")
        if questions := result.tables["questions"]:
            print("\nBefore it can be merged:", *(COMMAND_LINE(row["question"]) for row in questions), sep="\n  ")
            return  # What is left to settle depends on the answers.
        print_rows(result.tables["conflicts"], "To settle, in the app or with `hydroassess visit settle`")
        print_rows(result.tables["differences"], "Other differences")

    result = merge_store(
        other,
        db=db,
        dry_run=dry_run,
        skip_programs=skip_programs,
        same=same or (),
        different=different or (),
        unit=unit or (),
        leave_uncounted=leave_uncounted,
        by=by,
    )
    emit(result, as_json, view)


@app.command()
def export(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Write everything in the store as plain CSV, JSON and image files. These files are not anonymous."""
    from hydroassess_app.workflows.store.exporting import export_store

    result = export_store(folder, db=db)
    held = " and ".join(_counts(result, "plant", "visit"))
    emit(result, as_json, f"Wrote {held} to {folder}, in {count(result.figures['files'], 'file')}.")
