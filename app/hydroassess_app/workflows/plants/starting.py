"""Starting a plant file, either blank or from what an inventory knows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from hydroassess.assessment.plants.model import MAX_UNITS
from hydroassess.errors import InputError, quoted
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess_app.workflows.arguments import PathLike, PathOrTable
from hydroassess_app.workflows.plants.new_plant import new_plant_file

_USUAL_UNIT_COUNT = 2


def new_plant(
    plant: str | None = None,
    out: PathLike | None = None,
    *,
    name: str | None = None,
    unit_count: int | None = None,
    turbine: str | None = None,
    capacity: str | None = None,
    program: str | None = None,
    inventory: PathOrTable = None,
    unit_inventory: PathOrTable = None,
    frame_id: str | None = None,
    column: str | Sequence[str] = (),
    sheet: str | Sequence[str] = (),
    missing: str | Sequence[str] = (),
    decimal: str | None = None,
    db: PathLike | None = None,
) -> Result:
    """Write a plant file for you to edit. It is blank, or filled in from an inventory.

    Parameters
    ----------
    plant
        A short id, such as "cedar". By default it is the name of the file.
    out
        The file to write. By default it is ID.toml.
    name
        The plant's name.
    unit_count
        How many units it has, if there is no inventory. By default it is 2.
    turbine
        The type of turbine: "francis", "kaplan", "propeller", "pelton", "bulb" or "pump-turbine".
    capacity
        The capacity of each unit, with its unit, such as "32 MW".
    program
        A stored program, whose inventory fills the file in.
    inventory
        A table of plants that fills the file in, as a path or a frame.
    unit_inventory
        A table of units, to use with `inventory` or `program`.
    frame_id
        The plant's id in the inventory. By default it is `plant`.
    column, sheet, missing, decimal
        How to read the inventory, as for a method. `column` is one or more of "ROLE=HEADER".
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `plant` and `file`. Each guess about the units is a warning, and must be confirmed in the file.
    """
    plant, path = _id_and_file(plant, None if out is None else Path(out), frame_id)
    files = {
        "inventory": inventory,
        "unit_inventory": unit_inventory,
        "column": column or None,
        "sheet": sheet or None,
        "missing": missing or None,
        "decimal": decimal,
    }
    _check_inventory_options(program, files, unit_count)
    if program is None and inventory is None:
        entry = _blank_entry(frame_id, _USUAL_UNIT_COUNT if unit_count is None else unit_count)
    else:
        from hydroassess_app.workflows.plants.inventory import inventory_entry

        entry = inventory_entry(frame_id or plant, program, db, files)

    # What the user gave replaces what the inventory says, and what was guessed from it.
    given = {key: value for key, value in (("turbine", turbine), ("capacity", capacity)) if value}
    units = [unit | given for unit in entry.tables["units"]]
    guesses = [guess["text"] for guess in entry.tables["guesses"] if guess["key"] not in given]
    figures = {**entry.figures, "name": name} if name else entry.figures
    result = new_plant_file(plant, path, figures, units, db, guesses)
    result.warnings.extend(entry.warnings)
    return result


def _id_and_file(plant: str | None, path: Path | None, frame_id: str | None) -> tuple[str, Path | None]:
    if plant and plant.lower().endswith(".toml") and path is None:
        path, plant = Path(plant), None  # the user gave a file's name in place of an id
    if not plant:
        words = path.stem if path else frame_id or "plant"
        plant = "-".join(words.split())
    return plant, path


def _check_inventory_options(program: str | None, files: Mapping[str, object], unit_count: int | None) -> None:
    has_inventory = program is not None or files["inventory"] is not None
    problems = []
    if program is not None and files["inventory"] is not None:
        choices = [Choice.leave_out("program"), Choice.leave_out("inventory")]
        message = "A program has its own inventory, so only one of the two can be used."
        problems.append(Problem("conflicting-inputs", message, choices=choices))
    if not has_inventory and (files["unit_inventory"] is not None or files["column"] or files["sheet"]):
        choices = [Choice.give("inventory"), Choice.give("program")]
        problems.append(Problem("input-needed", "An inventory is needed with these options.", choices=choices))
    if has_inventory and unit_count:
        message = "The inventory says what units there are. Leave this out."
        problems.append(Problem("conflicting-inputs", message, input="unit_count"))
    if problems:
        raise InputError(*problems)


def _blank_entry(frame_id: str | None, unit_count: int) -> Result:
    """Return what stands in for an inventory's entry, if there is no inventory."""
    if unit_count not in range(1, MAX_UNITS + 1):
        message = f"{quoted(unit_count)} is not a whole number from 1 to {MAX_UNITS}."
        raise InputError(Problem("bad-unit-count", message, input="unit_count"))
    units = [{"id": str(number), "turbine": "francis"} for number in range(1, unit_count + 1)]
    return Result(figures={"frame_id": frame_id}, tables={"units": units, "guesses": []})
