"""What the workflows share that store a table which was typed into a page."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from hydroassess.errors import InputError
from hydroassess.problems import Problem
from hydroassess.tabular.building.typed_rows import CellAddress, TypedRows


class CellFault(NamedTuple):
    """A problem, and the cell that it is about, if it is about one."""

    problem: Problem
    cell: CellAddress | None


class FaultyCellsError(InputError):
    def __init__(self, faults: Sequence[CellFault]) -> None:
        super().__init__(*(fault.problem for fault in faults))
        self.faults = faults


@contextmanager
def reading_typed_rows() -> Iterator[TypedRows]:
    """Give a reader of typed rows. Any InputError inside becomes a `FaultyCellsError`, which knows its cells."""
    reader = TypedRows()
    try:
        yield reader
    except InputError as error:
        faults = [CellFault(problem, reader.address_of(problem)) for problem in error.problems]
        raise FaultyCellsError(faults) from None
