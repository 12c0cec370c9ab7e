"""What a cell looks like. The kinds of the first rows show where the header is, and what each column could hold."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from hydroassess.engineering.added_units import ADDED_UNITS
from hydroassess.engineering.numerals import is_missing
from hydroassess.engineering.quantities import find_unit
from hydroassess.tabular.cells.dates import NO_DAY, looks_like_a_date
from hydroassess.tabular.cells.texts import UNCALCULATED

Kind = Literal["number", "date", "clock", "text", "blank"]

_LONGEST_VALUE = 80  # A longer cell is text.
_NUMBER = re.compile(r"[<≤]?[-+−$]{0,2}[0-9.,'’\s]*[0-9]\.?(?:[eE][-+]?[0-9]+)?(?P<unit>\s*[^0-9.,'’\s].*)?")
_CLOCK = re.compile(
    rf"(?:{NO_DAY})?[0-9]{{1,2}}[:h][0-9]{{2}}[0-9:.,]*( ?[A-Za-z.]{{1,4}}){{0,2}}( ?- ?[0-9:]{{4,8}})?"
)


@lru_cache(maxsize=50_000)
def kind_of(cell: str) -> Kind:
    """Return what a cell looks like. A mark for a missing value is blank, and a number may have a unit after it."""
    if cell.startswith(UNCALCULATED):
        return "number"
    if len(cell) > _LONGEST_VALUE:
        return "text"
    number = _NUMBER.fullmatch(cell)
    if not cell or (not number and is_missing(cell)):
        return "blank"
    if _CLOCK.fullmatch(cell):
        return "clock"
    # Looking for a date is slow, so short plain numbers skip it. But 20240131 and 31.1.24 look like numbers too.
    may_be_a_date = not number or number["unit"] or len(cell) >= 8 or cell.count(".") == 2
    if may_be_a_date and looks_like_a_date(cell):
        return "date"
    if number and (not number["unit"] or find_unit(number["unit"])):
        return "number"
    return "text"


ADDED_UNITS.on_change.append(kind_of.cache_clear)


def column_kind(kinds: Iterable[Kind]) -> Kind:
    """Return the most common kind among the cells of a column that are not blank."""
    counts = Counter(kinds)
    del counts["blank"]
    return counts.most_common(1)[0][0] if counts else "blank"
