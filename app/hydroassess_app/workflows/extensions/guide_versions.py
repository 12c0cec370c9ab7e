"""Writing a copy of a guide to edit, and comparing two versions of a guide."""

from __future__ import annotations

from pathlib import Path

from hydroassess.assessment.documents import LIMIT_MB
from hydroassess.assessment.guides.differences import differences
from hydroassess.assessment.guides.load import load_guide
from hydroassess.assessment.guides.model import Guide
from hydroassess.errors import InputError
from hydroassess.files import read_bytes
from hydroassess.framework.registry import Registry
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess.text import decode
from hydroassess_app.workflows.arguments import Day, PathLike, day_of, guide_folders, output_path, store_path
from hydroassess_app.workflows.extensions.guides import find_guide
from hydroassess_app.workflows.outputs.saving import saving

_INSTRUCTIONS = """\
# To use this file in place of the guide that it was copied from:
#   1. Remove the # at the start of the last line of this comment, and change the version.
#   2. Put the file in the folder hydroassess-guides, beside the store.
# To make a new component instead, leave this comment as it is, change the key and the name, and then do step 2.
# replaces = true

"""


def export_guide(key: str, out: PathLike | None = None, db: PathLike | None = None) -> Result:
    """Write a copy of an installed guide's file, with its comments. It is the original, even if another replaces it.

    Parameters
    ----------
    key
        The guide's key, such as "turbine".
    out
        The file to write. By default it is KEY.toml.
    db
        The store, beside which your own guides are looked for. It need not exist.

    Returns
    -------
    Result
        The figures are `key`, `version` and `file`.
    """
    registry = Registry(guide_folders(db))
    guide = find_guide(registry, key, original=True)
    path = output_path(out or f"{guide.key}.toml", ".toml", store=store_path(db))
    text = decode(read_bytes(registry.source_of(guide)[1], LIMIT_MB))
    warnings = list(registry.warnings)
    with saving(path, warnings) as scratch:
        scratch.write_text(_INSTRUCTIONS + text.replace("\r\n", "\n"), encoding="utf-8")
    return Result(figures={"key": guide.key, "version": guide.version, "file": str(path)}, warnings=warnings)


def diff_guides(
    first: str,
    second: str | None = None,
    *,
    plant: str | None = None,
    date: Day | None = None,
    team: str | None = None,
    db: PathLike | None = None,
) -> Result:
    """Compare two versions of a guide.

    As the newer guide, a key stands for the guide in use. As the older guide, it stands for the installed original.

    Parameters
    ----------
    first, second
        Each is the name of a file, or the key of an installed guide. If both are given, `first` is the older. Otherwise
        `first` is the newer, and is compared with the installed guide that it would replace.
    plant
        Compare `first` with the guide of this plant's visit instead.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". By default it is the latest visit that counts.
    team
        The team that made the visit. It is needed only if several teams visited on that day.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The table `differences` has each change, and what it `affects`.
    """
    _check_choice_of_visit(second, plant, date, team)
    registry = Registry(guide_folders(db))
    new = _guide_named(registry, second or first, original=False)
    if plant:
        old = _guide_of_visit(new.key, plant, date, team, db)
    elif second:
        old = _guide_named(registry, first, original=True)
    else:
        old = find_guide(registry, new.key, original=True)

    changes = differences(old, new)
    warnings = registry.warnings
    if changes and (old.key, old.version) == (new.key, new.version):
        message = f"The two guides differ, but both are version {new.version}. Give the newer a version of its own."
        warnings.append(Problem("same-guide-version", message))
    figures = {
        "key": new.key,
        "version_before": old.version,
        "version": new.version,
        "differences": len(changes),
        "affects_indicators": any(change.affects == "indicators" for change in changes),
    }
    return Result(figures=figures, tables={"differences": [change._asdict() for change in changes]}, warnings=warnings)


def _check_choice_of_visit(second: str | None, plant: str | None, date: Day | None, team: str | None) -> None:
    if plant and second:
        raise InputError(
            Problem(
                "conflicting-inputs",
                "The plant's visit gives the older guide, so name only the newer guide.",
                choices=[Choice.leave_out("plant", when="To compare the two that you named")],
            )
        )
    if (date or team) and not plant:
        message = "A date or a team chooses one of a plant's visits, but no plant was given."
        raise InputError(Problem("input-needed", message, choices=[Choice.give("plant")]))


def _guide_named(registry: Registry, file_or_key: str, original: bool) -> Guide:
    is_file = file_or_key.lower().endswith(".toml") or Path(file_or_key).name != file_or_key
    if is_file:
        return load_guide(Path(file_or_key).expanduser())
    return find_guide(registry, file_or_key, original)


def _guide_of_visit(key: str, plant: str, date: Day | None, team: str | None, db: PathLike | None) -> Guide:
    from hydroassess_app.workflows.visits.loading import choose_visit
    from hydroassess_db.store import open_store

    with open_store(store_path(db)) as store:
        visit = choose_visit(store, plant, day_of(date), team)
        guides = store.pinned(store.whole_log(visit)).plain_guides
    if key not in guides:
        choices = [Choice.run("visit refresh", when="To add it")]
        raise InputError(Problem("guide-not-in-visit", f'The visit of {visit} has no guide "{key}".', choices=choices))
    return guides[key]
