"""Where a user's own guides are."""

from __future__ import annotations

import os
from pathlib import Path

from hydroassess.errors import InputError
from hydroassess.problems import Problem

GUIDES_FOLDER = "hydroassess-guides"


def user_folders(parent: Path) -> list[Path]:
    """Return the folders that HYDROASSESS_GUIDES names, or else the folder of guides in `parent`, if it exists."""
    names = os.environ.get("HYDROASSESS_GUIDES", "").split(os.pathsep)
    folders = [Path(name).expanduser() for name in names if name]
    problems = []
    for folder in folders:
        if not folder.is_dir():
            message = f"There is no folder {folder}. Correct this environment variable, or unset it."
            problems.append(Problem("no-guides-folder", message, place="HYDROASSESS_GUIDES"))
    if problems:
        raise InputError(*problems)

    usual = parent / GUIDES_FOLDER
    if folders:
        return list(dict.fromkeys(folders))
    return [usual] if usual.is_dir() else []
