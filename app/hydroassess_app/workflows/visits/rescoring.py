"""What a stored visit would score under newer guides. The visit stays as it is."""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from hydroassess.assessment.guides.differences import differences
from hydroassess.assessment.guides.load import load_guide
from hydroassess.assessment.guides.model import Guide
from hydroassess.assessment.plants.equipment import Equipment
from hydroassess.assessment.plants.turbine_types import check_turbines_have_parts
from hydroassess.assessment.scoring.indicators import score
from hydroassess.assessment.visits.migrate_entries import refitted
from hydroassess.assessment.visits.model import Visit
from hydroassess.errors import InputError
from hydroassess.framework.registry import GROUP
from hydroassess.framework.result import Result
from hydroassess.framework.runs import INPUTS, READ, Run
from hydroassess.problems import Choice, Problem
from hydroassess_app.workflows.arguments import Day, PathLike, author_of, day_of, now, paths_of, store_path
from hydroassess_app.workflows.methods.running import Outputs
from hydroassess_app.workflows.methods.runs import RESCORE
from hydroassess_app.workflows.visits.current_guides import current_guides
from hydroassess_app.workflows.visits.loading import (
    assessment_of,
    choose_visit,
)
from hydroassess_app.workflows.visits.rescore_result import rescore_result
from hydroassess_db.store import open_store


def rescore_visit(
    plant: str,
    *,
    guide: PathLike | Sequence[PathLike] = (),
    keep: bool = False,
    date: Day | None = None,
    team: str | None = None,
    out: PathLike | Sequence[PathLike] | None = None,
    table: str | None = None,
    by: str | None = None,
    db: PathLike | None = None,
) -> Result:
    """Show a visit's indicators under newer guides, beside its present indicators. The visit is not changed.

    Parameters
    ----------
    plant
        The id of a stored plant.
    guide
        The files of one or more newer guides. By default the guides in use today are taken.
    keep
        Store the comparison as a run, for the plant's reports.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". By default it is the latest visit that counts.
    team
        The team that made the visit. It is needed only if several teams visited on that day.
    out
        One or more files to write. Each ends in .html, .docx, .pdf, .xlsx, .csv or .json.
    table
        The table for a .csv file. By default it is the main table.
    by
        Who is doing this. By default it is the user's login.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The main figures are `pci_before` and `pci`.
    """
    outputs = Outputs(out=paths_of(out), table=table, by=by, db=db)
    return rescoring_run(plant, paths_of(guide), date=date, team=team, keep=keep, outputs=outputs).result


def rescoring_run(
    plant: str, files: Sequence[PathLike], *, date: Day | None, team: str | None, keep: bool, outputs: Outputs
) -> Run:
    """Do as `rescore_visit` does, and return the whole run, whose title a front end shows."""
    outputs.paths()  # This refuses a bad name for an output before any work is done.
    warnings: list[str] = []
    with open_store(store_path(outputs.db)) as store:
        before = assessment_of(store, choose_visit(store, plant, day_of(date), team))
        pinned = before.equipment
        if files:
            offered = _read_guides(files, pinned)
        else:
            offered, warnings = current_guides(store, pinned.plant, pinned.guides)

    newer = {}
    for key, guide in pinned.plain_guides.items():
        if key in offered and differences(guide, offered[key]):
            newer[key] = offered[key]
    if not newer:
        raise InputError(*warnings, _nothing_to_rescore(before.visit))

    check_turbines_have_parts(pinned.plant, newer)
    after, left_out = refitted(before, Equipment(pinned.plant, pinned.plain_guides | newer, pinned.years))
    result = rescore_result(score(before), score(after), newer, left_out)
    tables = result.tables | {READ: [], INPUTS: _input_rows(before.visit, files)}
    run = Run(
        method=RESCORE,
        title="The visit under newer guides",
        version=f"{GROUP} {version(GROUP)}",
        result=replace(result, tables=tables, warnings=[*warnings, *result.warnings]),
    )
    if keep:
        run = replace(run, id=uuid.uuid4().hex, plant=pinned.plant.id, author=author_of(outputs.by), time=now())
    return outputs.deliver(run, [])


def _nothing_to_rescore(visit: Visit) -> Problem:
    return Problem(
        "nothing-to-rescore",
        f"The visit of {visit} already has these guides, so there is nothing to rescore. Install a newer guide.",
        choices=[Choice.give("guide", example="FILE", when="To try one from a file")],
    )


def _read_guides(files: Sequence[PathLike], equipment: Equipment) -> dict[str, Guide]:
    """Return the guides in these files, by their keys. Each must be for another component of the visit."""
    guides = [load_guide(Path(file)) for file in files]
    by_key = {guide.key: guide for guide in guides}
    problems = []
    for file, guide in zip(files, guides, strict=True):
        if guide.key not in equipment.guides:
            message = f'The visit has no guide "{guide.key}", so it has no entries for that guide. Check its key.'
            problems.append(Problem("guide-not-in-visit", message, place=file))
    if len(by_key) < len(guides):
        message = "Two of these files have one key. Give one file for each component."
        problems.append(Problem("guides-share-a-key", message, input="guide"))
    if problems:
        raise InputError(*problems)
    return by_key


def _input_rows(visit: Visit, files: Sequence[PathLike]) -> list[dict[str, Any]]:
    """Return the run's table of inputs. A stored run names each input by its option."""
    given = [("--date", str(visit.date)), ("--team", visit.team)]
    given += [("--guide", str(file)) for file in files]
    return [{"input": option, "value": value, "default": False} for option, value in given if value]
