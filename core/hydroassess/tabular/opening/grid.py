"""The cells of a text file, of one sheet of a workbook, or of data from Python, and where each cell is."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from hydroassess.tabular.cells.texts import DOUBTFUL_POINT, column_letters
from hydroassess.text import some

# Loading gives a frame of text. It has each column that was asked for, named by its position, and these three.
LINE = "line"  # the number of the row's line in the file
CELLS = "cells"  # how many cells the line has
EXTRA = "extra"  # whatever the line has beyond the last column

HEADER_OF_A_FRAME = 0  # A frame's rows are counted from 1, so this is the line of its header.

_MOST_LINES_LISTED = 5


class Row(NamedTuple):
    line: int
    cells: list[str]  # with no spaces at their ends


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Rows of text. The first `rows` are at hand. If there are more, `load_rest` loads some of their columns."""

    file: str
    rows: list[Row]
    load_rest: Callable[[Sequence[int], int], pl.DataFrame] | None = None
    separator: str = ""  # Only the rows of a text file can differ in length.
    sheet: str | None = None
    first_column: int = 0  # Blank columns at the left of a sheet are left off.
    is_hidden: bool = False
    counts_from_1904: bool = False  # whether its serial numbers of days start in 1904, as on an old Mac
    shows_percentages: bool = True  # If not, a cell that a spreadsheet shows as 2.5% is 0.025.

    def load(self, positions: Sequence[int], width: int, first_line: int) -> pl.DataFrame:
        """Load some columns of a table that is `width` columns wide, from `first_line` on."""
        frame = frame_of((row for row in self.rows if row.line >= first_line), positions, width)
        if self.load_rest is None:
            return frame
        return pl.concat([frame, self.load_rest(positions, width).select(frame.columns)])

    @property
    def place(self) -> str:
        return self.file if self.sheet is None else f'{self.file}, sheet "{self.sheet}"'

    def where(self, *lines: int) -> str:
        """Return the place of some rows, as in "flow.csv, lines 3, 7"."""
        distinct_lines = list(dict.fromkeys(lines))
        if distinct_lines == [HEADER_OF_A_FRAME]:
            return f"{self.place}, header"
        noun = "line" if self.separator else "row"
        if len(distinct_lines) > 1:
            noun += "s"
        return f"{self.place}, {noun} {some(distinct_lines, _MOST_LINES_LISTED)}"

    def where_cell(self, line: int, position: int, header: str) -> str:
        """Return the place of one cell. A column of a text file is named by its `header`."""
        if self.sheet is not None:
            return f"{self.place}, cell {column_letters(self.first_column + position)}{line}"
        return f'{self.where(line)}, column "{header}"' if header else self.where(line)


def frame_of(rows: Iterable[Row], positions: Sequence[int], width: int) -> pl.DataFrame:
    """Return some columns of these rows. A row that is too short gets blanks."""
    records = []
    for line, cells in rows:
        count = len(cells)
        wanted = [cells[position] if position < count else "" for position in positions]
        records.append((line, count, "".join(cells[width:]), *wanted))
    schema = {LINE: pl.Int32, CELLS: pl.Int32, EXTRA: pl.String} | dict.fromkeys(map(str, positions), pl.String)
    return pl.DataFrame(records, schema=schema, orient="row")


def as_text(cells: pl.Series) -> pl.Series:
    """Return cells as names or ids. The 1.0 that a spreadsheet makes of 1 becomes "1", and its ="007" becomes "007"."""
    return cells.str.replace(rf'^(-?[0-9]+)\.0$|^="(.*)"$|^({DOUBTFUL_POINT})e0$|^NaN$', "${1}${2}${3}").fill_null("")
