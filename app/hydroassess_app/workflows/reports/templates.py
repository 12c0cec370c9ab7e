"""Where a user's templates and logo are, and the files to start them from."""

from __future__ import annotations

import os
from contextlib import ExitStack
from pathlib import Path

from hydroassess.errors import InputError
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess_app.workflows.arguments import PathLike, store_path
from hydroassess_app.workflows.outputs.saving import saving
from hydroassess_reports.render.user_templates import BUILT_IN, REFERENCE, Look

FOLDER = "hydroassess-templates"
_STARTER = Path(__file__).with_name("starter.html.j2")


def look_of(templates: PathLike | None, db: PathLike | None, kind: str = "") -> Look:
    """Find the user's templates: in the folder given, or else in HYDROASSESS_TEMPLATES, or else beside the store."""
    given = templates or os.environ.get("HYDROASSESS_TEMPLATES")
    folder = Path(given).expanduser() if given else store_path(db).parent / FOLDER
    if folder.is_dir():
        return Look(folder, kind)
    if given:
        message = "There is no such folder of templates."
        choices = [Choice.run("templates", when="To start one")]
        raise InputError(Problem("no-templates-folder", message, place=folder, choices=choices))
    return Look(None, kind)


def start_templates(folder: PathLike | None = None, db: PathLike | None = None) -> Result:
    """Write a template and Word styles for you to edit, with copies of the built-in templates to read.

    Reports use the first two from where they are, so those are written only if they are missing.

    Parameters
    ----------
    folder
        The folder to write. By default it is hydroassess-templates, beside the store.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figure `folder`, and the table `files`.
    """
    from hydroassess_reports.render.word.styles import reference_file

    target = Path(folder).expanduser() if folder else store_path(db).parent / FOLDER
    to_edit = {target / "report.html.j2": _STARTER.read_bytes(), target / REFERENCE: reference_file()}
    contents = {path: content for path, content in to_edit.items() if not path.exists()}
    contents |= {target / "builtin" / path.name: path.read_bytes() for path in sorted(BUILT_IN.glob("*.j2"))}
    warnings: list[str] = []
    with ExitStack() as stack:
        for path, content in contents.items():
            scratch = stack.enter_context(saving(path, warnings))
            scratch.write_bytes(content)
    files = [{"file": str(path)} for path in contents]
    return Result(figures={"folder": str(target)}, tables={"files": files}, warnings=warnings)
