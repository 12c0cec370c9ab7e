"""Showing a stored run again, withdrawing it, and restoring it."""

from __future__ import annotations

from collections.abc import Sequence

from hydroassess.framework.result import Result
from hydroassess.framework.runs import Run
from hydroassess_app.workflows.arguments import PathLike, paths_of
from hydroassess_app.workflows.methods.running import Outputs
from hydroassess_app.workflows.methods.runs import set_run_status, stored_run


def show_run(
    run: str,
    *,
    out: PathLike | Sequence[PathLike] | None = None,
    table: str | None = None,
    units: str = "si",
    db: PathLike | None = None,
) -> Result:
    """Return a run as it was stored. Nothing is calculated again.

    Parameters
    ----------
    run
        The run's id, or the start of it.
    out
        One or more files to write. Each ends in .html, .docx, .pdf, .xlsx, .csv or .json.
    table
        The table for a .csv file. By default it is the main table.
    units
        "si" or "us": the units of the files. The result is always in SI units.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The run's figures, tables, warnings and charts. The table `inputs` has what it was given, and `read` has the
        hashes of its files.
    """
    return shown_run(run, Outputs(out=paths_of(out), table=table, units=units, db=db)).result


def shown_run(run: str, outputs: Outputs) -> Run:
    """Do as `show_run` does, and return the whole run, whose title and origin a front end shows."""
    return outputs.write(stored_run(run, outputs.db))


def withdraw_run(run: str, *, reason: str, by: str | None = None, db: PathLike | None = None) -> Result:
    """Keep a run out of every report, plan and total. It stays in the store.

    Parameters
    ----------
    run
        The run's id, or the start of it.
    reason
        Why the run must not be used.
    by
        Who is doing this. By default it is the user's login.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `run`, `plant`, `method`, `withdrawn` and `in_use`. The last is the run of that method which
        reports now use.
    """
    return set_run_status(run, withdrawn=True, reason=reason, by=by, db=db)


def restore_run(run: str, *, by: str | None = None, db: PathLike | None = None) -> Result:
    """Let a withdrawn run be used again.

    Parameters
    ----------
    run
        The run's id, or the start of it.
    by
        Who is doing this. By default it is the user's login.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `run`, `plant`, `method`, `withdrawn` and `in_use`. The last is the run of that method which
        reports now use.
    """
    return set_run_status(run, withdrawn=False, reason="", by=by, db=db)
