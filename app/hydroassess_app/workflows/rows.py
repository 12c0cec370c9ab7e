"""How a visit, a part and a cell are named in a Result, the same for every command."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from hydroassess.assessment.visits.log import Cell
from hydroassess.assessment.visits.model import Visit
from hydroassess.framework.score_result import cell_row as cell_row
from hydroassess.framework.score_result import item_row as item_row
from hydroassess.problems import Choice
from hydroassess.text import fold_key, fold_name

# The inputs by which a user picks one cell of a visit. They are the keys of `cell_row`.
_NAMES_OF_A_CELL = ("unit", "component", "part", "label", "parameter")


def visit_row(visit: Visit) -> dict[str, Any]:
    return {"plant": visit.plant, "date": str(visit.date), "team": visit.team or None}


def blanks_as_none(row: Mapping[str, Any]) -> dict[str, Any]:
    """In a Result, what is not known is None, and never empty text."""
    return {key: None if value == "" else value for key, value in row.items()}


def is_picked(cell: Cell, where: Mapping[str, str | None]) -> bool:
    """Return whether a cell fits each name that the user gave. `where` has the keys of `cell_row`.

    The name of one unit also picks the equipment that it shares with other units.
    """
    row = cell_row(cell)
    for key, name in where.items():
        if name is None:
            continue
        if key == "unit":
            fits = fold_name(str(name)) in {fold_name(unit) for unit in (row["unit"], *cell.item.units)}
        else:
            fits = fold_key(name) == fold_key(row[key] or "")
        if not fits:
            return False
    return True


def choices_to_pick_one_cell() -> list[Choice]:
    return [Choice.give(name, when="To pick one") for name in _NAMES_OF_A_CELL]


def where_of(*names: str | None) -> dict[str, str | None]:
    """Return what `is_picked` takes, from a unit, a component, a part, a label and a parameter, in that order."""
    return dict(zip(_NAMES_OF_A_CELL, names, strict=True))
