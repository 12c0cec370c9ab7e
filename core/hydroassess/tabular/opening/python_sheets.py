"""Frames and rows from Python, in place of a sheet that a team has filled in."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

import polars as pl

from hydroassess.tabular import PYTHON_DATA, limits
from hydroassess.tabular.cells.texts import unguard_text
from hydroassess.tabular.opening.grid import HEADER_OF_A_FRAME, Grid, Row
from hydroassess.tabular.opening.python_data import text_columns
from hydroassess.tabular.opening.source import OpenFile

_FORMS = "a path, a pandas or polars frame, or a list of rows, each of which is a dict"
_UNNAMED = re.compile(r"Unnamed: \d+")  # what pandas calls a column that has no header


def open_data(data: Any) -> OpenFile:
    """Return one table, or a mapping of sheets' names to tables, as if it were a file.

    Its hash is that of its cells, so a second import of the same data is recognised.
    """
    if isinstance(data, Mapping) and data and all(map(_is_a_table, data.values())):
        # The rows are numbered as in the workbook that such sheets come from.
        grids = [_grid(table, str(sheet), header_line=1) for sheet, table in data.items()]
    else:
        grids = [_grid(data, None, HEADER_OF_A_FRAME)]
    content = json.dumps([(grid.sheet, grid.rows) for grid in grids])
    return OpenFile(name=PYTHON_DATA, sha256=hashlib.sha256(content.encode()).hexdigest(), sheets=grids)


def _is_a_table(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and isinstance(value[0], Mapping)
    return isinstance(value, pl.DataFrame) or (hasattr(value, "iloc") and value.ndim == 2)


def _grid(table: Any, sheet: str | None, header_line: int) -> Grid:
    columns = _columns(table)
    if len(columns[0]) - 1 > limits.MAX_ROWS:
        limits.refuse_size("too-many-rows", PYTHON_DATA, limits.MAX_ROWS, "rows")
    rows = []
    for line, cells in enumerate(zip(*columns, strict=True), header_line):
        if any(cells):
            # A frame that was read from an issued CSV file still has the apostrophes that guard its text.
            rows.append(Row(line, [unguard_text(cell) for cell in cells]))
    return Grid(file=PYTHON_DATA, rows=rows, sheet=sheet)


def _columns(table: Any) -> list[list[str]]:
    """Return each column as text, with its header first."""
    if isinstance(table, tuple):
        table = list(table)
    if isinstance(table, list) and table and all(isinstance(row, list | tuple) for row in table):
        # These rows have no keys, so the first is the header.
        by_position = dict(enumerate(map(list, zip_longest(*table))))
        return [cells.to_list() for _, cells in text_columns(by_position, PYTHON_DATA, _FORMS)]
    named = text_columns(table, PYTHON_DATA, _FORMS)
    return [["" if _UNNAMED.fullmatch(header) else header, *cells] for header, cells in named]
