"""What an inventory knows of one plant, in the terms of a plant file."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from hydroassess.errors import InputError, quoted, suggest
from hydroassess.layout import TURBINES
from hydroassess.methods.fields import File, Option
from hydroassess.methods.method import method
from hydroassess.names import natural
from hydroassess.plants.model import FIRST_YEAR, LAST_YEAR, MAX_UNITS
from hydroassess.reader.roles import Role
from hydroassess.reader.table import Table
from hydroassess.records import Program
from hydroassess.result import Result
from hydroassess.text import count, fold_key, fold_name
from hydroassess_app.workflows.arguments import PathLike, store_path
from hydroassess_app.workflows.records import one_record
from hydroassess_db.store import open_store


def _optional(unit: str, *names: str) -> Role:
    return Role(unit, names, required=False)


_OF_EITHER = {
    "capacity": _optional("MW"),
    "head": _optional("m"),
    "commissioned": _optional("text", "year built"),
    "turbine": _optional("text", "turbine type"),
}
_OF_PLANTS = {
    "id": Role("text", ["plant id"], ["plant"]),
    **{name: _optional("text") for name in ("name", "owner", "river", "county", "state", "mode")},
    "latitude": _optional("number", "lat"),
    "longitude": _optional("number", "lon", "long"),
    "unit_count": _optional("number", "number of units", "units"),
    **_OF_EITHER,
}
_OF_UNITS = {"plant": Role("text", ["plant id"], ["id"]), "unit": _optional("text"), **_OF_EITHER}
_TYPES = {"runofriver": "run-of-river", "canalconduit": "conduit", "storage": "storage"}


@dataclass(frozen=True, kw_only=True)
class _Inputs:
    frame_id: Annotated[str, Option("The plant's id there.")]
    inventory: Annotated[Table, File("A row for each plant.", _OF_PLANTS)]
    unit_inventory: Annotated[Table | None, File("A row for each unit.", _OF_UNITS)] = None


def inventory_entry(frame_id: str, program: str | None, db: PathLike | None, files: Mapping[str, Any]) -> Result:
    """The figures are a plant file's keys, and the table `units` has its units. None is what is not known.

    `files` are `inventory` and `unit_inventory`, with the options that say how to read them.
    """
    if program is not None:
        with open_store(store_path(db)) as store:
            found = one_record(store, Program, program)
        picks = [f"{role}={found.id_column}" for role in ("id", "plant")[: 1 + bool(found.joined)]]
        picks += files.get("column") or ()
        files = {
            "inventory": found.frame,
            "unit_inventory": found.joined or files.get("unit_inventory"),
            "column": picks,
        }
    return _entry(frame_id=frame_id, **files)


@method(title="", example="")
def _entry(inputs: _Inputs) -> Result:
    rows = _rows(inputs.inventory, "id", _OF_PLANTS, inputs.frame_id)
    if len(rows) != 1:
        advice = (
            "Give the inventory a row for each plant." if rows else suggest(inputs.frame_id, inputs.inventory["id"], 8)
        )
        raise InputError(
            f"The inventory has {count(len(rows), 'plant')} with the id {quoted(inputs.frame_id)}. {advice}"
        )
    (plant,) = rows
    units = _rows(inputs.unit_inventory, "plant", _OF_UNITS, inputs.frame_id) if inputs.unit_inventory else []
    units.sort(key=lambda unit: natural(unit["unit"] or ""))
    warnings = []
    if not units:
        number = int(plant["unit_count"]) if 1 <= (plant["unit_count"] or 0) <= MAX_UNITS else 1
        units = [dict.fromkeys(_OF_UNITS) | {"turbine": plant["turbine"]}] * number
        warnings.append(
            "No units are listed for it, so "
            + (
                f"its capacity was shared evenly among {count(number, 'unit')}."
                if plant["unit_count"]
                else "it was given one."
            )
            + " Check them, or add --unit-inventory."
        )
    ids = [unit["unit"] for unit in units]
    is_named = all(one and one.isalnum() and len(one) <= 24 for one in ids) and len(
        {fold_name(one) for one in ids}
    ) == len(ids)
    share = (
        plant["capacity"] / len(units) if plant["capacity"] and not any(unit["capacity"] for unit in units) else None
    )
    described = [
        {
            "id": unit["unit"] if is_named else str(number),
            "turbine": _turbine(unit["turbine"] or ""),
            "capacity": _quantity(unit["capacity"] or share, "MW", 2000),
            "commissioned": _year(unit["commissioned"]),
            "head": _quantity(unit["head"], "m", 2500),
        }
        for number, unit in enumerate(units, 1)
    ]
    is_placed = abs(plant["latitude"] or 99) <= 90 and abs(plant["longitude"] or 999) <= 180
    figures = {
        "frame_id": plant["id"],
        **{name: plant[name] for name in ("name", "owner", "river")},
        "location": ", ".join(filter(None, [plant["county"], plant["state"]])) or None,
        **{name: plant[name] if is_placed else None for name in ("latitude", "longitude")},
        "type": _TYPES.get(fold_key(plant["mode"] or "")),
        "head": _quantity(plant["head"], "m", 2500),
        "commissioned": _year(plant["commissioned"]),
    }
    return Result(figures=figures, tables={"units": described}, warnings=warnings)


def _rows(table: Table, key: str, roles: Mapping[str, Role], plant: str) -> list[dict[str, Any]]:
    def cell(role: str, row: int) -> Any:
        value = table[role][row] if role in table else ""
        return (value or None) if isinstance(value, str) else None if math.isnan(value) else float(value)

    return [
        {role: cell(role, n) for role in roles}
        for n, one in enumerate(table[key])
        if fold_name(one) == fold_name(plant)
    ]


def _quantity(value: float | None, unit: str, most: float) -> str | None:
    return f"{value:.5g} {unit}" if value and 0 < value <= most else None


def _year(text: str | None) -> int | None:
    """Of a year, or of a date."""
    years = [int(year) for year in re.findall(r"\b[0-9]{4}\b", text or "")]
    return years[0] if len(years) == 1 and FIRST_YEAR <= years[0] <= LAST_YEAR else None


def _turbine(text: str) -> str | None:
    kinds = [kind for kind in TURBINES if kind in fold_key(text)]
    return kinds[0] if len(kinds) == 1 else None
