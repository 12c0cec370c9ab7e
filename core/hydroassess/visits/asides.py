"""What a visit keeps about its equipment besides scores: ticks on checklists, and photos.

Their cells have no units, which is what keeps them out of the scoring. The units are in the field's name instead.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from hydroassess.plants.equipment import Item
from hydroassess.visits.log import Cell, Log

TICK, PHOTO = "tick", "photo"


class Aside(NamedTuple):
    """A tick's `name` is the number of its line, and its item has no part if that is the component's own checklist.

    A photo's is its hash, and its `text` is its caption.
    """

    item: Item
    name: str
    text: str
    author: str
    time: str


def aside_cell(item: Item, kind: str, name: str) -> Cell:
    return Cell(item._replace(units=()), f"{kind}:{name}:{'+'.join(item.units)}")


def is_aside(cell: Cell) -> bool:
    return not cell.item.units and bool(cell.item.component)


def asides(log: Log, kind: str, cells: list[Cell] | None = None) -> Iterator[Aside]:
    """Those that stand, of all cells or of these. Where two people differ, a photo stays, with both captions."""
    for cell in filter(is_aside, log.cells) if cells is None else cells:
        own, name, units = cell.field.split(":", 2)
        if own == kind and (heads := [head for head in log.heads(cell) if head.value is not None]):
            first = min((one.change for one in log.cells[cell]), key=lambda change: (change.time, change.id))
            text = " / ".join(sorted({head.value for head in heads if isinstance(head.value, str) and head.value}))
            yield Aside(cell.item._replace(units=tuple(units.split("+"))), name, text, first.author, first.time)
