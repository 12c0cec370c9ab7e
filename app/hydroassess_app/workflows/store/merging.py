"""Merging another laptop's store into this one.

A store is only ever added to, and each row has a key that is the same on every laptop. So the merge itself is a set
union of rows, which gives the same store in either direction and adds nothing the second time. It never chooses
between two values. Where both laptops changed one cell, both values are kept, and the cell is reported as a conflict.

A merge has four steps:

1. The other store is copied, and the copy is upgraded and checked. The other store itself is only read.
2. The merge is tried, and rolled back. It stops here if it fails, has a question or adds nothing, or in a dry run.
3. This store is backed up.
4. The merge is made again, and committed.

Before the union, the plants and units of the two stores are compared. `merge_questions.py` has what that may ask.
"""

from __future__ import annotations

import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from hydroassess.assessment.plants.model import Plant
from hydroassess.assessment.visits.model import Visit
from hydroassess.assessment.visits.wording import describe_uncounted
from hydroassess.errors import InputError, quoted
from hydroassess.framework.records import PROGRAM_KINDS, Program
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess.text import count, some
from hydroassess_app.workflows.arguments import PathLike, author_of, store_path
from hydroassess_app.workflows.rows import visit_row
from hydroassess_app.workflows.store.check_and_backup import verify
from hydroassess_app.workflows.store.differences import Rows, contested_keys, contested_records, report_on_plant
from hydroassess_app.workflows.store.merge_questions import Answers, Question, apply_answers, plan_merge
from hydroassess_app.workflows.visits.loading import current_plant, visits_of
from hydroassess_app.workflows.visits.refreshing import count_joined_entries
from hydroassess_db.connection import backup, keep_copy
from hydroassess_db.failures import NOT_A_STORE, no_folder
from hydroassess_db.store import Store, open_store

_COUNTED_TABLES = ("plant", "visit", "revision", "photo", "run", "record")
_GIVE_THE_RIGHT_FILE = "Give the .db file that the other laptop keeps, or a copy of it."


class _OtherStore(NamedTuple):
    """A checked `copy` of the store to merge in. `name` is the name of the original file."""

    copy: Path
    name: str


class _Request(NamedTuple):
    answers: Answers
    skip_programs: bool
    author: str


class _RollBackError(Exception):
    """Raised within a transaction to undo it."""


def merge_store(
    other: PathLike,
    *,
    db: PathLike | None = None,
    dry_run: bool = False,
    skip_programs: bool = False,
    same: Sequence[str] = (),
    different: Sequence[str] = (),
    unit: Sequence[str] = (),
    leave_uncounted: bool = False,
    by: str | None = None,
) -> Result:
    """Add all that another store has to this one, whole or not at all.

    This store is first copied to NAME.before-merge.bak, with a number in the name after the first merge. If there is no
    store yet, one is made. The merge is refused while it has a question, and a dry run lists the questions.

    Parameters
    ----------
    other
        The other store. It is only read.
    db
        This store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.
    dry_run
        Change nothing.
    skip_programs
        Leave out the other store's programs.
    same
        "THEIRS=OURS" for each plant of theirs that is one of ours.
    different
        The id of each plant of theirs that is none of ours. If its id is taken, it gets another, such as "upper-2".
        "THEIRS=NEW_ID" chooses that id.
    unit
        "PLANT:THEIRS=OURS" for each unit of theirs that has another id here, or "PLANT:THEIRS=new".
    leave_uncounted
        Merge even if some entries then have no place in their visit.
    by
        Who answers. By default it is the user's login.

    Returns
    -------
    Result
        The figures say how many `plants`, `visits`, `revisions`, `photos`, `runs` and `records` were added, and how
        many `conflicts` there are. The table `arriving` has each visit that gains something, and `corrections` has
        each correction that arrives. The table `questions` has what must be answered. The table `conflicts` has the
        cells on which assessors differ, and `differences` has everything else on which the stores differ.
    """
    path, source = store_path(db), store_path(other)
    request = _Request(Answers.of(same, different, unit, leave_uncounted), skip_programs, author_of(by))
    _check_paths(path, source)
    # The scratch folder is beside this store, so that no plant's data are left anywhere else.
    with tempfile.TemporaryDirectory(prefix=".merge", dir=path.parent) as scratch:
        other_store = _checked_copy(source, Path(scratch, "other.db"))

        trial_path = path if path.exists() else Path(scratch, "new.db")
        with suppress(_RollBackError), open_store(trial_path, create=True) as store:
            trial = _merge(store, other_store, request)
            raise _RollBackError
        if dry_run:
            return trial
        _refuse_open_questions(trial)
        if not any(trial.figures[f"{table}s"] for table in _COUNTED_TABLES):
            return trial

        is_new = not path.exists()
        with open_store(path, create=True) as store:
            if not is_new:
                keep_copy(path, "before-merge")
            result = _merge(store, other_store, request)
            _refuse_open_questions(result)  # Someone may have changed this store since the trial.
            return result


def _refuse_open_questions(result: Result) -> None:
    if questions := [row["question"] for row in result.tables["questions"]]:
        raise InputError(
            Problem("merge-has-questions", "Nothing was merged, because the merge has a question."), *questions
        )


def _check_paths(path: Path, source: Path) -> None:
    problems = []
    if not source.is_file():
        problems.append(Problem("no-store-to-merge", "There is no such store to merge. Check the path.", place=source))
    elif not source.stat().st_size:
        problems.append(Problem("store-empty", f"This file is empty. {_GIVE_THE_RIGHT_FILE}", place=source))
    if source.exists() and path.exists() and source.samefile(path):
        problems.append(Problem("merge-with-itself", "This is the store itself. Name the other one.", place=source))
    if not path.parent.is_dir():
        problems.append(no_folder(path))
    if problems:
        raise InputError(*problems)


def _checked_copy(source: Path, copy: Path) -> _OtherStore:
    """Copy the other store and check the copy. Opening an older store upgrades it, so the original is never opened."""
    try:
        backup(source, copy)
        with open_store(copy) as store:
            verify(store)
            return _OtherStore(copy, source.name)
    except InputError as error:
        raise InputError(*(_about_the_original(problem, source, copy) for problem in error.problems)) from None


def _about_the_original(problem: Problem, source: Path, copy: Path) -> Problem:
    """Return a problem as the user must see it. The user knows nothing of the copy."""
    if problem.place == str(copy):
        problem = problem.changed(place=source)
    if problem.code == NOT_A_STORE:
        # Its choice is to check `db`, but here the other store is at fault.
        problem = problem.changed(message=f"{problem.message} {_GIVE_THE_RIGHT_FILE}", choices=[])
    return problem


def _merge(store: Store, other: _OtherStore, request: _Request) -> Result:
    """Add the other store's rows within the open transaction, and report what is left for people to settle."""
    counts_before, arrival = store.counts(), store.last_arrival()
    our_visits = {key for visit in store.every_visit() for key in store.stored_keys(visit)}
    our_plants = store.plant_keys()
    skipped_kinds = [kind._kind for kind in PROGRAM_KINDS] if request.skip_programs else []
    with open_store(other.copy) as theirs:
        plan = plan_merge(store, theirs, request.answers)
        store.merge(other.copy, other.name, skipped_kinds, without_plants=list(plan.new_ids))
        for key, new_id in plan.new_ids.items():
            store.copy_plant(theirs, key, new_id)
        their_plants = [plan.new_ids.get(key, key) for key in theirs.plant_keys()]
    _refuse_contested_programs(store, other.name)
    gained = store.entries_since(arrival)
    corrections = [
        {"plant": store.plant_id(key), "by": by, "what": what} for key, by, what in store.corrections_since(arrival)
    ]
    added = {table: number - counts_before[table] for table, number in store.counts().items()}
    apply_answers(store, plan, request.author)

    arriving: Rows = []
    conflicts: Rows = []
    differences = contested_records(store)
    questions = plan.questions
    for plant_key in dict.fromkeys(map(store.corrections.main_plant, their_plants)):
        plant = current_plant(store, plant_key)
        changed = [visit for visit in visits_of(store, plant) if gained.keys() & store.stored_keys(visit)]
        arriving += _arriving(store, plant, changed, gained, our_visits, is_new=plant_key not in our_plants)
        if not plan.questions:
            questions = [*questions, *_count_entries(store, changed, request)]
        report = report_on_plant(store, plant)
        conflicts += report.conflicts
        differences += report.differences

    warnings: list[str] = []
    if conflicts:
        message = f"{count(len(conflicts), 'cell')} with two values. The lower value counts until someone settles it."
        warnings.append(Problem("conflicts", message))
    if differences:
        message = f"{count(len(differences), 'other difference')} between the stores."
        warnings.append(Problem("stores-differ", message))
    figures = {f"{table}s": added[table] for table in _COUNTED_TABLES}
    return Result(
        figures={**figures, "conflicts": len(conflicts)},
        tables={
            "arriving": arriving,
            "corrections": corrections,
            "questions": [{**one._asdict(), "options": list(one.options)} for one in questions],
            "conflicts": conflicts,
            "differences": differences,
        },
        warnings=warnings,
    )


def _arriving(
    store: Store, plant: Plant, visits: Sequence[Visit], gained: Mapping[str, int], ours: set[str], is_new: bool
) -> Rows:
    """Return a row for each visit that gains something, or one row for a new plant that has no visit."""
    about = {"plant": plant.id, "name": plant.name}
    rows: Rows = []
    for visit in visits:
        keys = store.stored_keys(visit)
        entries = sum(gained.get(key, 0) for key in keys)
        rows.append({**about, **visit_row(visit), "entries": entries, "is_new": ours.isdisjoint(keys)})
    if is_new and not rows:
        rows.append({**about, "date": None, "team": None, "entries": 0, "is_new": True})
    return rows


def _count_entries(store: Store, visits: Sequence[Visit], request: _Request) -> list[Question]:
    """Make room in these visits for what has arrived. Ask about any entries that still have no place."""
    questions = []
    for visit in visits:
        if visit.status == "withdrawn":
            continue
        assessment = count_joined_entries(store, visit, request.author)
        if assessment.uncounted and not request.answers.leave_uncounted:
            message = (
                f"In the visit to {visit.plant} of {visit}: {describe_uncounted(assessment)} "
                "To count them, first give this store's plant and visit those units or parts."
            )
            choices = [Choice.give("leave_uncounted", True, when="To merge them now, and leave them uncounted")]
            question = Problem("entries-would-not-count", message, choices=choices)
            questions.append(Question("uncounted", visit.plant, str(visit), "", question))
    return questions


def _refuse_contested_programs(store: Store, other_name: str) -> None:
    programs = contested_keys(store, Program)
    if programs:
        raise InputError(
            Problem(
                "contested-program",
                f"This store has another program named {some(map(quoted, programs))}, and a program cannot be changed.",
                place=other_name,
                choices=[Choice.give("skip_programs", True, when="To merge all but its programs")],
            )
        )
