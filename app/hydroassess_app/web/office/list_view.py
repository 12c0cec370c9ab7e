"""How the list of plants is shown: its search, its order and its page, which are all in its address."""

from __future__ import annotations

from typing import Any, NamedTuple
from urllib.parse import urlencode

from pydantic import BaseModel

from hydroassess_app.workflows.office.plant_list import Order


class Column(NamedTuple):
    """`first` says which plants its order puts first, and `first_if_reversed` which the reverse does."""

    title: str
    unit: str
    is_ascending: bool
    first: str
    first_if_reversed: str
    why_unranked: str = ""


_NO_CONDITION = "the condition is provisional, or is not known"
_NO_RISK = "there is no current risk in dollars. Those with the most energy at risk come first"
COLUMNS: dict[Order, Column] = {
    "plant": Column("Plant", "", True, "From A to Z.", "From Z to A."),
    "condition": Column("Condition", "PCI", True, "Lowest PCI first.", "Highest PCI first.", _NO_CONDITION),
    "urgency": Column("Urgency", "", False, "Most urgent first.", "Least urgent first.", "the urgency is not known"),
    "risk": Column("Risk", "US$ a year", False, "Highest risk first.", "Lowest risk first.", _NO_RISK),
    "visit": Column("Last visit", "", False, "Latest visit first.", "Oldest visit first.", "no visit is known"),
    "due": Column("Due", "", False, "Most pressing first.", "Least pressing first.", "not worked out yet"),
}
_WORST_FIRST = Column(
    "", "", True, "Worst first: plants with the urgency Now, and then the lowest PCI.", "Best first.", _NO_CONDITION
)


class ListView(BaseModel):
    search: str = ""
    sort: Order = "worst"
    reverse: bool = False
    page: int = 1

    def address(self, **changes: Any) -> str:
        """Return the address of the list with these changes. Unless they name a page, it is the first."""
        changed = self.model_copy(update={"page": 1, **changes})
        query = urlencode(changed.model_dump(exclude_defaults=True))
        return f"/?{query}" if query else "/"

    @property
    def order_in_words(self) -> str:
        return self._column.first_if_reversed if self.reverse else self._column.first

    @property
    def direction(self) -> str:
        return "descending" if self._column.is_ascending == self.reverse else "ascending"

    @property
    def why_unranked(self) -> str:
        return self._column.why_unranked

    @property
    def _column(self) -> Column:
        return COLUMNS.get(self.sort, _WORST_FIRST)
