"""Stored runs of methods."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from functools import cache, partial
from typing import Any, NamedTuple

from hydroassess.assessment.records import RunStatus
from hydroassess.assessment.scoring.indicators import Scorecard
from hydroassess.errors import InputError, quoted
from hydroassess.framework.result import Result
from hydroassess.framework.runs import INPUTS, READ, SHORT_ID_LENGTH, Run
from hydroassess.problems import Choice, Problem
from hydroassess.text import fold_name
from hydroassess_app.workflows.arguments import LONGEST_REASON, PathLike, author_of, name_of, now, store_path
from hydroassess_app.workflows.methods.records import keep_records
from hydroassess_app.workflows.rows import visit_row
from hydroassess_app.workflows.visits.loading import current_plant
from hydroassess_db.store import RunEntry, Store, open_store

RESCORE = "visit rescore"


def list_runs(plant: str | None = None, method: str | None = None, db: PathLike | None = None) -> Result:
    """List the stored runs of methods, oldest first.

    Parameters
    ----------
    plant
        List only this plant's runs.
    method
        List only the runs of this method. It is a whole command or one word of it, such as "duration".
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The table `runs` has a row for each. `latest` marks those that reports use, and `withdrawn` has a reason.
    """
    with open_store(store_path(db)) as store:
        entries = store.run_entries(plant and current_plant(store, plant).id)
        withdrawn = withdrawn_runs(store, plant and current_plant(store, plant).id)
        latest = {(entry.plant_key, entry.method): entry.id for entry in entries if entry.id not in withdrawn}
        plant_of = cache(partial(current_plant, store))
        rows = []
        for entry in entries:
            if method is None or f" {fold_name(method)} " in f" {entry.method} ":
                run = store.run(entry, plant_of(entry.plant_key).id)
                is_latest = latest.get((entry.plant_key, entry.method)) == entry.id
                rows.append({**_run_row(run, is_latest), "withdrawn": withdrawn.get(entry.id)})
    return Result(tables={"runs": rows})


def _run_row(run: Run, is_latest: bool) -> dict[str, Any]:
    tables = run.result.tables
    files = dict.fromkeys((row["file"], row["sha256"]) for row in tables[READ] if row["sha256"])
    return {
        "run": run.id[:SHORT_ID_LENGTH],
        "plant": run.plant,
        "method": run.method,
        "time": run.time,
        "by": run.author,
        "latest": is_latest,
        "files": [{"file": name, "sha256": digest} for name, digest in files],
        "inputs": [f"{row['input']} {row['value']}" for row in tables[INPUTS] if not row["default"]],
    }


def stored_run(run: str, db: PathLike | None) -> Run:
    """Return a stored run, by the start of its id. It has the figure `run`, as it had when it was made."""
    with open_store(store_path(db)) as store:
        entry = _find(store, store.run_entries(), run)
        return store.run(entry, current_plant(store, entry.plant_key).id).with_its_id()


class StoredRunStatus(NamedTuple):
    """`withdrawn` has the reason, or is None. `is_in_use` says whether the plant's reports use this run."""

    id: str
    method: str
    plant: str
    plant_name: str
    withdrawn: str | None
    is_in_use: bool


def run_status(run: str, db: PathLike | None) -> StoredRunStatus:
    """Return what the store says of a run, by the start of its id. This does not read its result."""
    with open_store(store_path(db)) as store:
        entry = _find(store, store.run_entries(), run)
        plant = current_plant(store, entry.plant_key)
        withdrawn = withdrawn_runs(store, plant.id).get(entry.id)
        is_in_use = any(used.id == entry.id for used in entries_in_use(store, plant.id))
    return StoredRunStatus(entry.id, entry.method, plant.id, plant.name, withdrawn, is_in_use)


def withdrawn_runs(store: Store, plant: str | None) -> dict[str, str]:
    """Return why each withdrawn run was withdrawn, by its id. If merged stores differ on a run, it is withdrawn."""
    return {status.run: status.reason for status in store.records(RunStatus, plant=plant) if status.withdrawn}


def set_run_status(run: str, *, withdrawn: bool, reason: str, by: str | None, db: PathLike | None) -> Result:
    """Withdraw a stored run, or restore it. The figure `in_use` is the run of that method which reports now use."""
    reason = name_of(reason, "reason", LONGEST_REASON)
    if withdrawn and not reason:
        raise InputError(Problem("reason-needed", "Say why the run is withdrawn.", input="reason"))
    with open_store(store_path(db), write=True) as store:
        entry = _find(store, store.run_entries(), run)
        plant = current_plant(store, entry.plant_key).id
        if not withdrawn and entry.id not in withdrawn_runs(store, plant):
            raise InputError(Problem("run-not-withdrawn", f"The run {entry.id[:SHORT_ID_LENGTH]} is not withdrawn."))
        status = RunStatus(plant=plant, run=entry.id, withdrawn=withdrawn, reason=reason)
        keep_records(store, [status], author_of(by), now())
        in_use = [other.id for other in entries_in_use(store, plant) if other.method == entry.method]
    figures = {
        "run": entry.id[:SHORT_ID_LENGTH],
        "plant": plant,
        "method": entry.method,
        "withdrawn": withdrawn,
        "in_use": in_use[0][:SHORT_ID_LENGTH] if in_use else None,
    }
    return Result(figures=figures)


def entries_in_use(store: Store, plant: str, chosen: Sequence[str] = (), before: date | None = None) -> list[RunEntry]:
    """Return the runs that a plant's reports use, oldest first.

    For each method that is its latest run, or its latest `before` a day. Runs that are `chosen`, by the starts of their
    ids, take the place of their method's latest. A withdrawn run is never used.
    """
    entries = store.run_entries(plant)
    named = [_find(store, entries, run, plant) for run in chosen]
    withdrawn = withdrawn_runs(store, plant)
    for entry in named:
        if entry.id in withdrawn:
            short_id = entry.id[:SHORT_ID_LENGTH]
            message = f"The run {short_id} is withdrawn, for this reason: {quoted(withdrawn[entry.id])}."
            choices = [Choice.run("runs restore", short_id, when="To use it again")]
            raise InputError(Problem("run-withdrawn", message, input="runs", choices=choices))
    named_methods = {entry.method for entry in named}
    latest = {}
    for entry in entries:
        if entry.method not in named_methods and entry.id not in withdrawn and was_stored_before(entry, before):
            latest[entry.method] = entry
    return [entry for entry in entries if entry in named or entry in latest.values()]


def was_stored_before(entry: RunEntry, day: date | None) -> bool:
    return day is None or entry.time[:10] < str(day)


def is_outdated(run: Run, card: Scorecard) -> bool:
    """Whether a run is a rescoring of another visit, or of this visit before its entries or guides changed."""
    if run.method != RESCORE:
        return False
    current = {"pci_before": card.indicator.ci, "completeness_before": card.indicator.completeness}
    current |= visit_row(card.assessment.visit)
    return any(run.result.figures[name] != value for name, value in current.items())


def _find(store: Store, entries: Sequence[RunEntry], start_of_id: str, plant: str = "") -> RunEntry:
    """Return the one run whose id starts so. `plant` is named in the error, if the entries are one plant's."""
    matches = [entry for entry in entries if start_of_id and entry.id.startswith(start_of_id.casefold())]
    if len(matches) == 1:
        return matches[0]
    of_plant = f" for {plant}" if plant else ""
    if matches:
        code = "ambiguous-run"
        message = f"The store has several runs whose ids start with {quoted(start_of_id)}{of_plant}."
    else:
        code = "no-such-run"
        message = f"The store has no run {quoted(start_of_id)}{of_plant}."
    raise InputError(Problem(code, message, place=store.path, choices=[Choice.run("runs list", when="To see the ids")]))
