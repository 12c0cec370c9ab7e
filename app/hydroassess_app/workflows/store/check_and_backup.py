"""Checking a store, and backing it up."""

from __future__ import annotations

from pathlib import Path

from hydroassess.assessment.scoring.indicators import score
from hydroassess.assessment.visits.model import Visit
from hydroassess.errors import InputError
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess_app.workflows.arguments import PathLike, store_path
from hydroassess_app.workflows.visits.loading import assessment_of, current_plant, visits_of
from hydroassess_db.connection import backup
from hydroassess_db.failures import damaged
from hydroassess_db.store import Store, open_store


def check_store(db: PathLike | None = None) -> Result:
    """Check the store's file, its references and its documents, and score every visit.

    A store that is not sound raises an error.

    Parameters
    ----------
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `store`, `sound`, and the numbers of `plants`, `visits`, `revisions`, `runs` and `photos`.
    """
    with open_store(store_path(db)) as store:
        verify(store)
        counts = store.counts()
    sizes = {f"{table}s": counts[table] for table in ("plant", "visit", "revision", "run", "photo")}
    return Result(figures={"store": str(store.path), "sound": True, **sizes})


def verify(store: Store) -> None:
    """Refuse a store that is damaged, or that has a visit which cannot be scored."""
    store.verify()
    faults = []
    for plant_key in store.plant_keys():
        for visit in visits_of(store, current_plant(store, plant_key)):
            if not _can_be_scored(store, visit):
                faults.append(f"the visit to {visit.plant} of {visit} cannot be scored")
    if faults:
        raise damaged(store.path, *faults)


def _can_be_scored(store: Store, visit: Visit) -> bool:
    try:
        uncounted = score(assessment_of(store, visit)).assessment.uncounted
    except (LookupError, TypeError, ValueError):
        return False
    # A merge can leave entries for parts that the visit's description lacks. That is damage only if no description of
    # the plant ever had those parts.
    return all(part.equipment is not None for part in uncounted)


def back_up_store(file: PathLike, db: PathLike | None = None, force: bool = False) -> Result:
    """Write a whole copy of the store, even while it is in use.

    Parameters
    ----------
    file
        The copy to write.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.
    force
        Replace the file if it exists. The store is checked first, so that a damaged store replaces no copy.

    Returns
    -------
    Result
        The figures are `store` and `file`.
    """
    source, file = store_path(db), Path(file).expanduser()
    if file.exists() and source.exists() and file.samefile(source):
        message = "This is the store itself. Choose another name for the backup."
        raise InputError(Problem("backup-is-the-store", message, place=file))
    if file.is_file() and file.stat().st_size:
        if not force:
            message = "This file already exists, and was left as it is. Choose another name for the backup."
            choices = [Choice.give("force", True, when="To replace the file")]
            raise InputError(Problem("backup-exists", message, place=file, choices=choices))
        check_store(source)  # The file that is in the way may be the last sound copy.
    backup(source, file)
    return Result(figures={"store": str(source), "file": str(file)})
