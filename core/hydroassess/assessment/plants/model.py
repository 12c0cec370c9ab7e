"""The shape of a plant file. docs/plants.md describes each key.

The names of the fields, and of the class `Plant`, are a stored format. Read `stored_forms.py` before you add a field.
"""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from hydroassess.assessment.documents import Document, Line, Name, Prose, Weight
from hydroassess.assessment.layout import ALL_UNITS, TURBINES
from hydroassess.engineering.quantities import is_in_an_added_unit, parse_quantity
from hydroassess.errors import quoted, suggest
from hydroassess.problems import Problem
from hydroassess.text import fold_key

FIRST_YEAR, LAST_YEAR = 1850, 2200
MAX_UNITS = 200
PLANT_TYPES = ("storage", "run-of-river", "pumped-storage", "diversion", "conduit")


def _as_text(value: Any) -> Any:
    """Accept `id = 1` as the text "1", since users leave out the quotes."""
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


def checked_plant_id(text: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,63}", text):
        message = f'{quoted(text)} cannot be an id. Use letters, digits, "-", "_" and ".", as in "cedar-2".'
        raise ValueError(Problem("invalid-plant-id", message))
    return text


def checked_unit_id(text: str) -> str:
    if not re.fullmatch(r"\w[\w .#/-]{0,23}", text) or text.casefold() == ALL_UNITS:
        message = f'{quoted(text)} cannot be a unit\'s id. Use a short id without "+", such as "1" or "G2".'
        raise ValueError(Problem("invalid-unit-id", message))
    return text


def _unit_list(value: Any) -> Any:
    """`"all"`, `"1+2"` and `[1, 2]` are all lists of units."""
    if value == []:
        raise ValueError(Problem("empty-list", 'This lists no unit. Name some units, or write "all".'))
    value = _as_text(value)
    return value.split("+") if isinstance(value, str) else value


def _choice(words: tuple[str, ...]) -> AfterValidator:
    """Accept one of these words, in any case and spacing."""

    def check(text: str) -> str:
        if not text:
            raise ValueError(Problem("blank-value", f"It is blank. Choose from: {', '.join(words)}."))
        for word in words:
            if fold_key(word) == fold_key(text):
                return word
        raise ValueError(Problem("unknown-choice", f"{quoted(text)} is not known. {suggest(text, words)}"))

    return AfterValidator(check)


def _quantity(unit: str, largest: str) -> BeforeValidator:
    """Accept a quantity that can be converted to `unit`. The text is kept as the user wrote it."""

    def check(text: Any) -> Any:
        if text == "":
            raise ValueError(Problem("blank-value", f'It is blank. Fill it in with its unit, as in "32 {unit}".'))
        if is_in_an_added_unit(text):
            # The description is stored as it was written, and must still open where that plugin is not installed.
            message = f'{quoted(text)} is in a unit that a plugin adds. Give it in a built-in unit, such as "{unit}".'
            raise ValueError(Problem("unit-from-a-plugin", message))
        if not 0 < parse_quantity(text, unit) <= parse_quantity(largest, unit):
            message = f"{quoted(text)} is not between 0 and {largest}. Check the number and its unit."
            raise ValueError(Problem("out-of-range", message))
        return text

    return BeforeValidator(check)


Id = Annotated[Name, BeforeValidator(_as_text)]
Label = Annotated[Line, BeforeValidator(_as_text)]
Units = Annotated[tuple[Id, ...], BeforeValidator(_unit_list)]
Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]
Head = Annotated[Line, _quantity("m", "2500 m")]


class Unit(Document):
    """A generating unit."""

    id: Annotated[Id, AfterValidator(checked_unit_id)]
    turbine: Annotated[str, _choice(TURBINES)]
    capacity: Annotated[Line, _quantity("MW", "2000 MW")]
    commissioned: Year | None = None
    head: Head | None = None
    notes: Prose = ""

    @property
    def capacity_mw(self) -> float:
        return parse_quantity(self.capacity, "MW")


class Selection(Document):
    """Some equipment: a component or one of its parts, on some units."""

    component: Name
    part: Line = ""
    units: Units = (ALL_UNITS,)


class Shared(Selection):
    """One piece of equipment that serves several units. It is scored once, and counts for each of them."""

    label: Label = ""


class Repeats(Selection):
    """Equipment of which a unit has several. Each has a label, and is scored separately."""

    labels: tuple[Id, ...] = Field(min_length=1, max_length=100)


class Absent(Selection):
    """Equipment that these units do not have."""

    reason: Line = ""


class Present(Selection):
    """An optional component that these units have."""


class Installed(Selection):
    """The year in which some equipment was installed, if it is newer than its unit."""

    label: Label = ""
    year: Year


class Override(Document):
    """A weight that this plant uses in place of the guide's, for a component, a part or a parameter."""

    component: Name
    part: Line = ""
    parameter: Line = ""
    weight: Weight
    reason: Name


class History(Document):
    design: Prose = ""
    construction: Prose = ""
    operation: Prose = ""
    maintenance: Prose = ""
    rehabilitation: Prose = ""


class Constraints(Document):
    environmental: Prose = ""
    operating: Prose = ""
    dispatch: Prose = ""


class Plant(Document):
    """The description of a plant."""

    format: Literal[1] = 1
    id: Annotated[Id, AfterValidator(checked_plant_id)]
    name: Name
    invented: bool = False
    frame_id: Label = ""
    owner: Line = ""
    river: Line = ""
    location: Line = ""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    type: Annotated[str, _choice(PLANT_TYPES)] | None = None
    purposes: tuple[Name, ...] = ()
    commissioned: Year | None = None
    head: Head | None = None
    notes: Prose = ""
    history: History = History()
    constraints: Constraints = Constraints()
    units: tuple[Unit, ...] = Field(min_length=1, max_length=MAX_UNITS)
    present: tuple[Present, ...] = ()
    shared: tuple[Shared, ...] = ()
    repeats: tuple[Repeats, ...] = ()
    absent: tuple[Absent, ...] = ()
    installed: tuple[Installed, ...] = ()
    weights: tuple[Override, ...] = ()

    @property
    def capacity_mw(self) -> float:
        return sum(unit.capacity_mw for unit in self.units)

    @property
    def first_year(self) -> int | None:
        """The year in which the plant first generated, if that is known."""
        unit_years = [unit.commissioned for unit in self.units if unit.commissioned]
        return self.commissioned or min(unit_years, default=None)
