"""What an inventory knows of one plant, in the terms of a plant file."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from hydroassess.errors import InputError, nearest, quoted, suggest
from hydroassess.framework.methods.fields import File, Option
from hydroassess.framework.methods.method import method
from hydroassess.framework.records import Program
from hydroassess.framework.result import Result
from hydroassess.problems import Problem
from hydroassess.tabular.building.table import Table
from hydroassess.tabular.columns.roles import Role
from hydroassess.text import count, fold_key, fold_name, natural
from hydroassess_app.workflows.arguments import PathLike, store_path
from hydroassess_app.workflows.methods.records import one_record
from hydroassess_app.workflows.plants.inventory_units import PlantPumping, head_text, inventory_units, year_in
from hydroassess_db.store import open_store


def _optional(unit: str, *names: str) -> Role:
    return Role(unit, names, required=False)


_ROLES_IN_EITHER = {
    "capacity": _optional("MW"),
    "head": _optional("m"),
    "commissioned": _optional("text", "year built"),
    "turbine": _optional("text", "turbine type"),
}
_PLANT_ROLES = {
    "id": Role("text", ["plant id"], ["plant"]),
    **{name: _optional("text") for name in ("name", "owner", "river", "county", "state", "mode")},
    "latitude": _optional("number", "lat"),
    "longitude": _optional("number", "lon", "long"),
    "unit_count": _optional("number", "number of units", "units"),
    "pumped_capacity": _optional("MW", "pumped storage", "pumped storage capacity", "ps"),
    "pumped_commissioned": _optional("text", "pumping since", "ps opyear"),
    **_ROLES_IN_EITHER,
}
_UNIT_ROLES = {
    "plant": Role("text", ["plant id"], ["id"]),
    "unit": _optional("text"),
    "unit_type": _optional("text", "type"),  # conventional or pumped storage
    **_ROLES_IN_EITHER,
}
_PLANT_TYPES_BY_MODE = {
    "runofriver": "run-of-river",
    "canalconduit": "conduit",
    "storage": "storage",
    "pumpedstorage": "pumped-storage",
}
_MOST_PLANTS_FOUND = 25


@dataclass(frozen=True, kw_only=True)
class _SearchInputs:
    words: Annotated[str, Option("Some of the plant's name, or its id.")]
    inventory: Annotated[Table, File("A row for each plant.", _PLANT_ROLES)]


@dataclass(frozen=True, kw_only=True)
class _Inputs:
    frame_id: Annotated[str, Option("The plant's id there.")]
    inventory: Annotated[Table, File("A row for each plant.", _PLANT_ROLES)]
    unit_inventory: Annotated[Table | None, File("A row for each unit.", _UNIT_ROLES)] = None


def inventory_entry(frame_id: str, program: str | None, db: PathLike | None, files: Mapping[str, Any]) -> Result:
    """Look a plant up in an inventory file, or in the inventory that a stored sampling `program` was drawn from.

    `files` has `inventory` and `unit_inventory`, with the options that say how to read them.

    The figures are the keys of a plant file, and the table `units` has the plant's units. What is not known is None.
    The table `guesses` has a row for each thing that the inventory does not state: a sentence `text` about a `key` of
    the units.
    """
    if program is not None:
        with open_store(store_path(db)) as store:
            files = _files_of_program(one_record(store, Program, program), files)
    return _entry(frame_id=frame_id, **files)


def program_entry(program: Program, frame_id: str) -> Result:
    """Return what `inventory_entry` does, for a program that has been read already."""
    return _entry(frame_id=frame_id, **_files_of_program(program, {}))


def find_in_inventory(words: str, program: str | None, db: PathLike | None, files: Mapping[str, Any]) -> Result:
    """Find the plants whose name or id has each of these words. The other arguments are as for `inventory_entry`.

    Capitals, accents and punctuation make no difference. If no plant has the words, the nearest name is offered.

    The figure `matches` is the number of plants found. The table `plants` has the first of them, best first, each with
    its `frame_id`, `name`, `owner`, `river`, `location` and `capacity_mw`.
    """
    if program is not None:
        with open_store(store_path(db)) as store:
            stored = one_record(store, Program, program)
        return _search(words=words, inventory=stored.frame, column=[f"id={stored.id_column}"])
    if "inventory" not in files:
        raise InputError(Problem("no-file", "Choose the inventory of plants. The inventory of units is not enough."))
    return _search(words=words, inventory=files["inventory"])


@method(title="", example="")
def _search(inputs: _SearchInputs) -> Result:
    table = inputs.inventory
    ids = [_plain(text) for text in table["id"]]
    names = [_plain(text) for text in table["name"]] if "name" in table else ids
    found = _rows_that_match(inputs.words, ids, names)
    rows = []
    for index in found[:_MOST_PLANTS_FOUND]:
        plant = {role: _cell(table, role, index) for role in _PLANT_ROLES}
        general = _general_data(plant)
        shown = {key: general[key] for key in ("frame_id", "name", "owner", "river", "location")}
        rows.append({**shown, "capacity_mw": _total_mw(plant)})
    return Result(figures={"matches": len(found)}, tables={"plants": rows})


def _rows_that_match(text: str, ids: list[str], names: list[str]) -> list[int]:
    """Return the indexes of the rows. A whole name or id comes first, and then the names that start with the text."""
    whole = _plain(text)
    words = [_plain(word) for word in text.split()]
    rows = [index for index, row_id in enumerate(ids) if row_id]
    found = [index for index in rows if whole in ids[index] or all(word in names[index] for word in words)]
    if not found:
        near = nearest(whole, names)
        found = [index for index in rows if names[index] == near]

    def rank(index: int) -> tuple[bool, bool, str]:
        return whole not in (ids[index], names[index]), not names[index].startswith(whole), names[index]

    return sorted(found, key=rank)


def _plain(text: str) -> str:
    """Return only the letters and digits of a name, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text)
    return fold_key("".join(letter for letter in letters if not unicodedata.combining(letter)))


def _files_of_program(program: Program, files: Mapping[str, Any]) -> dict[str, Any]:
    """Return the program's own tables, in the place of the files. The program knows which column has the ids."""
    columns = [f"id={program.id_column}"]
    if program.joined:
        columns.append(f"plant={program.id_column}")
    columns += files.get("column") or ()
    return {
        "inventory": program.frame,
        "unit_inventory": program.joined or files.get("unit_inventory"),
        "column": columns,
    }


# This is not a command. It is declared as a method so that its tables are read as any method's tables are.
@method(title="", example="")
def _entry(inputs: _Inputs) -> Result:
    plant = _row_of_plant(inputs.inventory, inputs.frame_id)
    unit_rows = []
    if inputs.unit_inventory:
        unit_rows = _rows_with_id(inputs.unit_inventory, "plant", _UNIT_ROLES, inputs.frame_id)
    unit_rows.sort(key=lambda row: natural(row["unit"] or ""))
    units, guesses = inventory_units(
        _total_mw(plant), plant["unit_count"], plant["turbine"], unit_rows, _pumping(plant)
    )
    return Result(
        figures=_general_data(plant), tables={"units": units, "guesses": [guess._asdict() for guess in guesses]}
    )


def _row_of_plant(inventory: Table, frame_id: str) -> dict[str, Any]:
    rows = _rows_with_id(inventory, "id", _PLANT_ROLES, frame_id)
    if len(rows) == 1:
        return rows[0]
    message = f"The inventory has {count(len(rows), 'plant')} with the id {quoted(frame_id)}."
    if rows:
        raise InputError(Problem("inventory-id-repeated", f"{message} Give the inventory one row for each plant."))
    raise InputError(Problem("not-in-inventory", f"{message} {suggest(frame_id, inventory['id'], 8)}"))


def _total_mw(plant: Mapping[str, Any]) -> float | None:
    """An inventory may give the conventional and the pumped-storage capacity apart."""
    return sum(mw for mw in (plant["capacity"], plant["pumped_capacity"]) if mw and mw > 0) or None


def _pumping(plant: Mapping[str, Any]) -> PlantPumping:
    """Return which of the plant's units are for pumped storage."""
    if (plant["pumped_capacity"] or 0) > 0:
        return "some" if (plant["capacity"] or 0) > 0 else "all"
    return "all" if _PLANT_TYPES_BY_MODE.get(fold_key(plant["mode"] or "")) == "pumped-storage" else "none"


def _general_data(plant: Mapping[str, Any]) -> dict[str, Any]:
    is_placed = _is_a_position(plant["latitude"], plant["longitude"])
    pumped_mw = plant["pumped_capacity"] or 0
    is_mostly_pumped = pumped_mw > 0 and pumped_mw >= (plant["capacity"] or 0)
    years = [year_in(plant["commissioned"]), year_in(plant["pumped_commissioned"])]
    return {
        "frame_id": plant["id"],
        **{name: plant[name] for name in ("name", "owner", "river")},
        "location": ", ".join(filter(None, [plant["county"], plant["state"]])) or None,
        **{name: plant[name] if is_placed else None for name in ("latitude", "longitude")},
        "type": "pumped-storage" if is_mostly_pumped else _PLANT_TYPES_BY_MODE.get(fold_key(plant["mode"] or "")),
        "head": head_text(plant["head"]),
        "commissioned": min(filter(None, years), default=None),
    }


def _is_a_position(latitude: float | None, longitude: float | None) -> bool:
    """An inventory may put a zero, or a number that is out of range, where it does not know the position."""
    if not latitude or not longitude:
        return False
    return abs(latitude) <= 90 and abs(longitude) <= 180


def _rows_with_id(table: Table, id_role: str, roles: Mapping[str, Role], frame_id: str) -> list[dict[str, Any]]:
    """Return the rows that are about one plant, each with a value or None for every role."""
    rows = []
    for index, row_id in enumerate(table[id_role]):
        if fold_name(row_id) == fold_name(frame_id):
            rows.append({role: _cell(table, role, index) for role in roles})
    return rows


def _cell(table: Table, role: str, index: int) -> str | float | None:
    if role not in table:
        return None
    value = table[role][index]
    if isinstance(value, str):
        return value or None
    return None if math.isnan(value) else float(value)
