"""Merging another laptop's store into this one, and joining two visits that were meant to be one."""

from __future__ import annotations

import hashlib
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

from hydroassess.errors import InputError, quoted, refuse
from hydroassess.records import KINDS, Participation, Program
from hydroassess.result import Result
from hydroassess.text import count, some
from hydroassess.visits.log import Revision
from hydroassess.visits.model import DESCRIPTION, STATUS, Visit
from hydroassess_app.workflows.arguments import Day, PathLike, day_of, store_path
from hydroassess_app.workflows.conflicts import conflict_rows
from hydroassess_app.workflows.rows import visit_row
from hydroassess_app.workflows.stored import (
    SAME_VISIT_DAYS,
    assessment_of,
    choose_visit,
    current_plant,
    misfits,
    reasoned_change,
    visits_of,
)
from hydroassess_app.workflows.stores import verify
from hydroassess_db.connection import backup
from hydroassess_db.store import Store, open_store

_COUNTED = ("plant", "visit", "revision", "photo", "run", "record")
_SETTLED_BY = {
    "measure": "Keep one row in `hydroassess measures sheet`, and import it.",
    "work plan": "Import the right one again, with `hydroassess work-plan import --settle`.",
    "narrative": "Reports show both. Make them one with `hydroassess report --narrative`.",
    "approval": "The refusal stands. Record the right one with `hydroassess visit approve`.",
    "participation": "A refusal stands, and then the earlier day. Run `hydroassess fleet decline` or `schedule` again.",
}


class _UndoError(Exception):
    """Rolls a transaction back."""


def merge_stores(
    other: PathLike, *, db: PathLike | None = None, dry_run: bool = False, skip_programs: bool = False
) -> Result:
    """Add all that another store has to this one, whole or not at all. The other is only read.

    This one is first copied to NAME.before-merge.bak, or made if there is none. Figures: how many `plants`, `visits`,
    `revisions`, `photos`, `runs` and `records` were added, and `conflicts`. Tables: `conflicts`, the cells on which
    assessors differ; and `differences`, all else on which the stores do.
    """
    path, source = store_path(db), store_path(other)
    refuse(
        (not source.is_file(), f"{source}: there is no such store to merge. Check the path."),
        (
            source.exists() and path.exists() and source.samefile(path),
            f"{source} is the store itself. Name the other one.",
        ),
        (not path.parent.is_dir(), f"{path}: there is no folder {path.parent}. Check --db, or make the folder."),
    )
    # A copy, since an older store must be upgraded. It is made beside this one, to leave no plant data elsewhere.
    with tempfile.TemporaryDirectory(prefix=".merge", dir=path.parent) as folder:
        backup(source, copy := Path(folder, "other.db"))
        try:
            with open_store(copy) as theirs:
                verify(theirs)
                plants = theirs.plant_keys()
        except InputError as error:
            raise InputError(*(text.replace(str(copy), str(source)) for text in error.problems)) from None
        # A trial comes first, so that a merge that fails or adds nothing leaves the copy from before the last one.
        with suppress(_UndoError), open_store(path if path.exists() else Path(folder, "new.db"), create=True) as store:
            result = _merge(store, copy, source.name, plants, skip_programs)
            raise _UndoError
        if dry_run or not any(result.figures[f"{name}s"] for name in _COUNTED):
            return result
        if path.exists():
            backup(path, path.with_name(f"{path.name}.before-merge.bak"))
        with open_store(path, create=True) as store:
            return _merge(store, copy, source.name, plants, skip_programs)


def _merge(store: Store, other: Path, name: str, plants: list[str], skip_programs: bool) -> Result:
    added = store.merge(other, name, (Program._kind, Participation._kind) if skip_programs else ())
    if programs := _contested(store, Program):
        raise InputError(
            f"{name} has another program named {some(map(quoted, programs))}, and a program cannot be changed. Add "
            "--skip-programs, to merge all but its programs."
        )
    conflicts: list[dict[str, Any]] = []
    differences = list(_record_differences(store))
    for key in plants:
        plant = current_plant(store, key)
        if store.plant_log(key).is_contested(DESCRIPTION):
            advice = (
                "That with the most units stands. Save the plant again, or add the right file with `hydroassess "
                "plant add`."
            )
            differences.append(_difference(plant.id, None, "The plant is described in two ways.", advice))
        visits = visits_of(store, plant)
        for visit in visits:
            assessment = assessment_of(store, visit)
            conflicts += [visit_row(visit) | row for row in conflict_rows(assessment.conflicts)]
            differences += [_difference(plant.id, visit, *pair) for pair in misfits(assessment)]
            if store.whole_log(visit).is_contested(STATUS):
                differences.append(
                    _difference(
                        plant.id, visit, "It has two statuses.", f"It is {visit.status} until it is marked again."
                    )
                )
        for one, twin in twins(visits):
            advice = "If they are one visit, join them in the app or with `hydroassess visit join`."
            differences.append(_difference(plant.id, one, f"There is also a visit of {twin}.", advice))
    warnings = [f"{count(len(conflicts), 'cell')} with two values. The lower stands until someone settles it."] * bool(
        conflicts
    )
    warnings += [f"{count(len(differences), 'other difference')} between the stores."] * bool(differences)
    return Result(
        figures={**{f"{table}s": added[table] for table in _COUNTED}, "conflicts": len(conflicts)},
        tables={"conflicts": conflicts, "differences": differences},
        warnings=warnings,
    )


def twins(visits: list[Visit]) -> list[tuple[Visit, Visit]]:
    """Pairs that may be one visit, begun under two dates or two spellings of its team."""
    pairs = combinations((visit for visit in visits if visit.status == "active"), 2)
    return [(one, other) for one, other in pairs if abs((one.date - other.date).days) <= SAME_VISIT_DAYS]


def _contested(store: Store, kind: Any) -> list[str]:
    versions = Counter(key for key, _ in {(head.key, head.document_hash) for head in store.record_heads(kind)})
    return [key for key, number in versions.items() if number > 1]


def _record_differences(store: Store) -> Iterator[dict[str, Any]]:
    for name, advice in _SETTLED_BY.items():
        for key in _contested(store, KINDS[name]):
            owner, *rest = key.split("\n")
            yield _difference(owner, None, f"There are two of the {name} {' '.join(filter(None, rest))}.", advice)


def _difference(plant: str, visit: Visit | None, what: str, advice: str) -> dict[str, Any]:
    return {"plant": plant, "visit": visit and str(visit), "what": what, "advice": advice}


def join_visits(
    plant: str, *, date: Day, team: str | None, into: Day, into_team: str | None, by: str | None, db: PathLike | None
) -> Result:
    """Copy a visit's entries, ticks and photos into another, each under its own author, and withdraw it."""
    with open_store(store_path(db), write=True) as store:
        source = choose_visit(store, plant, day_of(date), team)
        target = choose_visit(store, plant, day_of(into), into_team)
        refuse(
            (source.key == target.key, "That is the same visit twice. Name the other with --into and --into-team."),
            (target.status == "withdrawn", f"The visit of {target} is withdrawn. Restore it first."),
        )

        def copied(original: str) -> str:  # the same on each laptop that joins them
            return hashlib.sha256(f"{target.key}\n{original}".encode()).hexdigest()[:32]

        log, known = store.visit_log(source), {change.id for change in store.visit_log(target, entries=False).changes}
        copies: dict[str, list[Revision]] = {change.id: [] for change in log.changes}
        for one in (one for cell, history in log.cells.items() if cell.item.component for one in history):
            copies[one.change.id].append(one._replace(id=copied(one.id), parents=tuple(map(copied, one.parents))))
        for change in log.changes:
            if copies[change.id] and copied(change.id) not in known:
                store.add(target, replace(change, id=copied(change.id), basis=""), copies[change.id])
        change = reasoned_change("withdraw", by, f"Joined to the visit of {target}.")
        store.add(source, change, [log.replace(STATUS, "withdrawn", change)])
        joined = assessment_of(store, target)
    return Result(
        figures={**visit_row(target), "conflicts": len(joined.conflicts)},
        tables={"conflicts": conflict_rows(joined.conflicts)},
        warnings=[" ".join(pair) for pair in misfits(joined)],
    )
