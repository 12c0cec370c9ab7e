"""A report is a list of blocks. All text in them is plain: markup is the renderer's business."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

from hydroassess.result import Chart
from hydroassess.scoring.bands import Band, band, shown
from hydroassess_reports.display import Display

PROVISIONAL = "* Provisional: less than 80% of the weight was scored."
INVENTED = "This plant and its scores are invented, as an example."


class Entry(NamedTuple):
    """A table cell that is more than text. `detail` goes under it, smaller. A band is also spelt out."""

    text: str
    detail: str = ""
    band: Band | None = None
    strong: bool = False


class Column(NamedTuple):
    title: str
    align: Literal["left", "centre", "right"] = "left"
    share: int = 0  # of the table's width, in percent; 0 to share what is left


@dataclass(frozen=True)
class Heading:
    kind: ClassVar[str] = "heading"
    text: str
    level: Literal[1, 2] = 1
    new_page: bool = False


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str
    tone: Literal["plain", "note", "warning"] = "plain"


@dataclass(frozen=True)
class Figures:
    """The few headline figures, side by side, each under its title."""

    kind: ClassVar[str] = "figures"
    figures: Sequence[tuple[str, Entry]]


@dataclass(frozen=True)
class Table:
    """A row of one text, in a wider table, is a note on the row above it.

    With `total`, the last row sums up the rest. Such a table is kept on one page, as a `whole` one is.
    A `compact` one is only as wide as its columns need.
    """

    kind: ClassVar[str] = "table"
    columns: Sequence[Column]
    rows: Sequence[Sequence[str | Entry]]
    total: bool = False
    whole: bool = False
    compact: bool = False


class Mark(NamedTuple):
    label: str
    value: float
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Scale:
    """Indicators on the 0 to 10 scale, each with the range that it could take."""

    kind: ClassVar[str] = "chart"
    caption: str
    marks: Sequence[Mark]


@dataclass(frozen=True)
class Plot:
    """A method's chart, in the reader's units."""

    kind: ClassVar[str] = "plot"
    chart: Chart
    display: Display


Block = Heading | Text | Figures | Table | Scale | Plot


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    marking: str
    blocks: Sequence[Block]


def banded(indicator: float | None, provisional: bool = False, detail: str = "") -> Entry:
    """An indicator with its band. A provisional one has an asterisk."""
    if indicator is None:
        return Entry("not scored")
    return Entry(shown(indicator) + "*" * provisional, detail, band(indicator))
