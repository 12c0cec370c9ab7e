"""`db ...`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from hydroassess.text import count
from hydroassess_app.cli.options import Db, Json
from hydroassess_app.cli.output import emit

app = Typer(help="Check the store, and back it up.")


@app.command()
def check(db: Db = None, as_json: Json = False) -> None:
    """Check that the store is sound, and that every visit in it can be scored."""
    from hydroassess_app.workflows.stores import check_store

    result = check_store(db)
    held = ", ".join(count(result.figures[f"{name}s"], name) for name in ("plant", "visit", "revision", "run"))
    emit(result, as_json, f"{result.figures['store']} is sound: {held}.")


@app.command()
def backup(
    file: Annotated[Path, Argument(metavar="FILE", help="The copy to write.")],
    force: Annotated[bool, Option("--force", help="Replace FILE if it exists.")] = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Write a whole copy of the store, even while it is in use."""
    from hydroassess_app.workflows.stores import back_up_store

    result = back_up_store(file, db, force)
    emit(result, as_json, f"Copied {result.figures['store']} to {file}.")
