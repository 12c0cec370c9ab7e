"""Writing the plant files of a whole program at once."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hydroassess.errors import InputError
from hydroassess.files import file_name, unwritable, whole_text_as_file_name
from hydroassess.framework.records import Program
from hydroassess.framework.registry import Registry
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess.text import count, fold_name
from hydroassess_app.workflows.arguments import PathLike, guide_folders, store_path
from hydroassess_app.workflows.methods.records import one_record
from hydroassess_app.workflows.methods.running import run_method
from hydroassess_app.workflows.outputs.saving import saving
from hydroassess_app.workflows.plants.inventory import program_entry
from hydroassess_app.workflows.plants.new_plant import plant_file_text
from hydroassess_db.store import open_store

_SLOT = "program plants"
_LONGEST_ID = 60  # leaves room for a number that tells two like ids apart


def start_program(
    program: str, out: PathLike | None = None, *, team: str | None = None, db: PathLike | None = None
) -> Result:
    """Write a plant file for each plant that a program is to visit, filled in from its inventory.

    Parameters
    ----------
    program
        The name of a stored program.
    out
        Where to write the files. By default it is named after the program. Each team gets a folder inside it.
    team
        Write only this team's plants.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The table `plants` has each plant's `file`, and its `outcome`. A file that is there already is never touched,
        and a plant that is stored already gets none. So this can be run again after a reserve is called.
    """
    registry = Registry(guide_folders(db))
    with open_store(store_path(db)) as store:
        stored = one_record(store, Program, program)
        taken_ids = set(store.plant_keys())
    listed = _plants_to_visit(registry, stored.name, team, db)
    root = Path(out) if out else Path(whole_text_as_file_name(stored.name))
    ids = _plant_ids(stored.frame[stored.id_column], taken_ids)

    warnings: list[str] = [*registry.warnings]
    rows = []
    for one in listed:
        row = {"plant": one["plant"], "team": one["team"], "outcome": "stored already", "file": None, "to_check": None}
        if not one["stored_as"]:
            team_folder = root / whole_text_as_file_name(one["team"]) if one["team"] else root
            path = team_folder / file_name(f"{ids[one['plant']]}.toml")
            row |= _write(stored, one["plant"], ids[one["plant"]], path, registry, warnings)
        rows.append(row)
    written = sum(row["outcome"] == "written" for row in rows)
    return Result(figures={"folder": str(root), "files_written": written}, tables={"plants": rows}, warnings=warnings)


def _plants_to_visit(registry: Registry, program: str, team: str | None, db: PathLike | None) -> list[dict[str, Any]]:
    commands = registry.methods_in(_SLOT)
    if not commands:
        message = "No installed plugin can list a program's plants."
        raise InputError(Problem("no-such-method", message, choices=[Choice.run("plugins list", when="To see why")]))
    return run_method(commands[0].path, program=program, team=team, db=db).tables["plants"]


def _plant_ids(frame_ids: Sequence[Any], taken_ids: set[str]) -> dict[str, str]:
    """Return a plant's id for each id of the frame, which may have characters that a plant's id cannot.

    All the frame is used, so that a plant gets the same id whichever team's files are written.
    """
    taken = {*taken_ids, *(fold_name(str(frame_id)) for frame_id in frame_ids)}
    ids = {}
    for frame_id in map(str, frame_ids):
        stem = re.sub(r"[^\w.-]+", "-", frame_id).strip(".-")[:_LONGEST_ID] or "plant"
        plant_id, number = stem, 1
        if stem != frame_id or fold_name(stem) in taken_ids:
            while fold_name(plant_id) in taken:
                number += 1
                plant_id = f"{stem}-{number}"
        taken.add(fold_name(plant_id))
        ids[frame_id] = plant_id
    return ids


def _write(
    program: Program, frame_id: str, plant_id: str, path: Path, registry: Registry, warnings: list[str]
) -> dict[str, str | None]:
    """Write one plant's file, and return the cells of its row.

    A program's inventory cannot be corrected. So a fault in one plant's entry must not hold up the other plants.
    """
    if path.exists():
        return {"outcome": "file kept", "file": str(path)}
    try:
        entry = program_entry(program, frame_id)
        guesses = [guess["text"] for guess in entry.tables["guesses"]]
        text = plant_file_text(plant_id, entry.figures, entry.tables["units"], guesses, registry.guides.values())
    except InputError as error:
        choices = [Choice.run("plant new", when="To start from a blank file")]
        warnings += [problem.within(frame_id).changed(choices=choices) for problem in error.problems]
        return {"outcome": "not written"}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(path.parent, error) from None
    with saving(path, warnings) as scratch:
        scratch.write_text(text, encoding="utf-8")
    warnings += [warning for warning in entry.warnings if warning not in warnings]
    return {"outcome": "written", "file": str(path), "to_check": _to_check(entry)}


def _to_check(entry: Result) -> str | None:
    """Return what the team must settle before `plant add` takes the file."""
    units: Sequence[Mapping[str, Any]] = entry.tables["units"]
    blanks = sum(unit.get(key) is None for unit in units for key in ("turbine", "capacity"))
    guesses = len(entry.tables["guesses"])
    things = []
    if blanks:
        things.append(count(blanks, "blank"))
    if guesses:
        things.append(count(guesses, "guess", "guesses"))
    return ", ".join(things) or None
