"""The arguments that many workflows share: checking them, and giving them their defaults."""

from __future__ import annotations

import datetime
import getpass
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hydroassess.assessment.guides.folders import GUIDES_FOLDER as GUIDES_FOLDER
from hydroassess.assessment.guides.folders import user_folders
from hydroassess.errors import InputError, quoted
from hydroassess.framework.result import system_of as system_of
from hydroassess.problems import Choice, Problem
from hydroassess.tabular.cells.dates import day_of as day_of
from hydroassess.text import one_line, series

PathLike = str | os.PathLike[str]
PathOrTable = Any  # a path, a pandas or polars frame, or a list of rows
Day = datetime.date | str

LONGEST_NAME = 100
LONGEST_REASON = 2000


def store_path(db: PathLike | None) -> Path:
    """Return the path that was given, or else that in HYDROASSESS_DB, or else hydroassess.db in this folder."""
    path = Path(db or os.environ.get("HYDROASSESS_DB") or "hydroassess.db").expanduser()
    try:
        path.exists()  # This raises for a path that no file can have, such as one that is too long.
    except OSError as error:
        message = f"{quoted(path)} cannot be a store ({error.strerror})."
        raise InputError(Problem("bad-store-path", message, choices=[Choice.check("db")])) from None
    return path


def guide_folders(db: PathLike | None) -> list[Path]:
    """Return the folders that HYDROASSESS_GUIDES names, or else the folder of guides beside the store, if it exists."""
    return user_folders(store_path(db).parent)


def name_of(text: str, input: str, limit: int = LONGEST_NAME, *, place: str = "") -> str:
    """Return a name or a reason on one line. Give the `place` if the text is from a file."""
    name = one_line(text)
    if len(name) > limit:
        message = f"{quoted(name)} is over {limit} characters. Shorten it."
        raise InputError(Problem("text-too-long", message, place=place, input=input))
    return name


def author_of(by: str | None) -> str:
    """Return the name that was given, or else the user's login."""
    try:
        return name_of(by or "", "by") or one_line(getpass.getuser())
    except (OSError, KeyError, ImportError):  # getpass raises each of these somewhere, for an account with no name.
        return "unknown"


def now() -> str:
    """Return the time as it is stored: in UTC, to the second."""
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


def output_path(out: PathLike, *suffixes: str, store: Path) -> Path:
    """Return the path of a file to write. It must have one of these suffixes, and must not be the store."""
    path = Path(out).expanduser()
    if path.suffix.lower() not in suffixes:
        message = f"{quoted(path.name)} must end in {series(suffixes, 'or')}."
        raise InputError(Problem("wrong-output-suffix", message, input="out"))
    check_not_the_store(path, store)
    return path


def check_not_the_store(out: Path, store: Path) -> None:
    if out.resolve() == store.resolve():
        raise InputError(Problem("output-is-the-store", f"{out} is the store. Choose another name.", input="out"))


def pairs_of(given: Mapping[str, str] | Sequence[str], name: str, form: str) -> dict[str, str]:
    """Read texts such as "U1=1". `form` shows how one is spelled, for the message about the input `name`."""
    if isinstance(given, Mapping):
        return dict(given)
    pairs: dict[str, str] = {}
    for text in [given] if isinstance(given, str) else given:
        left, _, right = (part.strip() for part in text.partition("="))
        if not left or not right or pairs.get(left, right) != right:
            message = f"{quoted(text)} must have the form {form}, with one answer for each."
            raise InputError(Problem("not-a-pair", message, input=name))
        pairs[left] = right
    return pairs


def paths_of(given: PathLike | Sequence[PathLike] | None) -> Sequence[PathLike]:
    """Return the paths that were given. Python may give one, several or None."""
    if isinstance(given, str | os.PathLike):
        return [given]
    return given or []
