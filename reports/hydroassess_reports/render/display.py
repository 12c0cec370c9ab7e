"""How the names and values of a Result are shown to a person, in SI or US units.

A name in a Result ends in its SI unit, as `mean_flow_m3s` does. That ending gives the unit to show, and the way
to convert the value to US units. The rest of the name gives the wording, unless the Result has a label for it.
"""

from __future__ import annotations

import json
import math
import re
import statistics
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from hydroassess.framework.endings import INTERVAL_WORDS, endings_in, split_name
from hydroassess.framework.result import Result

# Significant digits.
_FIGURE_DIGITS = 5
_COLUMN_DIGITS = 4
_MARGIN_OF_ERROR_DIGITS = 2

_PERCENT_DECIMALS = 1
_MOST_DECIMALS = 9
_MOST_DECIMALS_FOR_SMALLEST_VALUE = 4
_SMALLEST_P_VALUE = 0.001

Row = Mapping[str, Any]


class Shown(NamedTuple):
    """How one name is shown in the chosen system of units.

    `key` is the name in that system, such as `mean_flow_cfs`. An SI value times `factor`, plus `offset`, is in that
    key's unit. Only a temperature has an offset.
    """

    words: str
    unit: str
    key: str
    factor: float
    offset: float = 0

    @property
    def title(self) -> str:
        return f"{self.words} ({self.unit})" if self.unit else self.words

    @property
    def scale(self) -> float:
        """The factor for a value that a person reads. It differs from `factor` in making a share a percentage."""
        return 100 if self.unit == "%" else self.factor

    def converted(self, value: Any) -> Any:
        if is_number(value):
            return self.converted_numbers(value)
        return value

    def converted_numbers(self, numbers: Any) -> Any:
        """Return a number, an array or a polars series in the unit of `key`."""
        if self.factor != 1:
            numbers = numbers * self.factor
        return numbers + self.offset if self.offset else numbers

    def scaled(self, numbers: Any) -> Any:
        """Return a number or an array as a person reads it, with a share as a percentage."""
        return numbers * 100 if self.unit == "%" else self.converted_numbers(numbers)


class IntervalText(NamedTuple):
    """An estimate as text, without its unit. `ends` reads "4.1 to 5.3". What is not known is empty."""

    value: str
    ends: str = ""
    standard_error: str = ""


class Display:
    """Words the names of one Result, and rounds its values. `display[name]` says how a name is shown."""

    def __init__(self, units: str = "si", labels: Mapping[str, str] | None = None) -> None:
        self.is_us = units == "us"
        self.labels = labels or {}
        self._added_endings = endings_in(self.labels)

    def __getitem__(self, name: str) -> Shown:
        stem, _, ending = split_name(name, self._added_endings)
        words = self.labels.get(name) or stem[:1].upper() + stem[1:].replace("_", " ")
        if words.endswith("(%)"):
            return Shown(words.removesuffix("(%)").strip(), "%", name, 1)
        if words.endswith(" [USD]"):  # The label says what the dollars are for, so "USD/MWh" would mislead.
            return Shown(words.removesuffix(" [USD]"), "USD", name, 1)
        if self.is_us and ending.us_ending:
            return Shown(words, ending.us_unit, f"{stem}_{ending.us_ending}", ending.factor, ending.offset)
        return Shown(words, ending.unit, name, 1)

    def figure(self, name: str, value: Any) -> str:
        """Return one value as text. A number has five significant digits, and its unit."""
        if not is_number(value):
            return _text(value)
        return self._amount(name, value) + self.suffix(name)

    def suffix(self, name: str) -> str:
        """Return the unit as it follows a number."""
        unit = self[name].unit
        return unit if unit in ("", "%") else f" {unit}"

    def column(self, name: str, values: Sequence[Any]) -> list[str]:
        """Return a column's values as text. All of its numbers have the same count of decimals."""
        if name == "p_value":
            return [_p_value(value) for value in values]
        shown = self[name]
        numbers = [shown.scaled(value) if is_number(value) else None for value in values]
        decimals = _column_decimals([abs(number) for number in numbers if number], is_percent=shown.unit == "%")
        return [
            _text(value) if number is None else _number(name, number, decimals)
            for value, number in zip(values, numbers, strict=True)
        ]

    def interval(self, name: str, row: Row) -> IntervalText:
        """Return an estimate with its interval and its standard error. A wider interval gives fewer digits."""
        value = row.get(name)
        low, high, standard_error = (row.get(key) for key in interval_names(name, self.labels))
        if low is None or high is None or value is None:
            return IntervalText(self._amount(name, value))
        decimals = _interval_decimals(value, low, high, self[name])
        ends = f"{self._amount(name, low, decimals)} to {self._amount(name, high, decimals)}"
        error = self._amount(name, standard_error, decimals, is_difference=True)
        return IntervalText(self._amount(name, value, decimals), ends, error)

    def _amount(self, name: str, value: Any, decimals: int | None = None, is_difference: bool = False) -> str:
        """Return a value as text, without its unit. If `decimals` is not given, zeros at the end are dropped."""
        if not is_number(value):
            return _text(value)
        shown = self[name]
        number = value * shown.scale if is_difference else shown.scaled(value)
        if decimals is not None:
            return _number(name, number, decimals)
        decimals = _decimals(abs(number), _FIGURE_DIGITS)
        if shown.unit == "%":  # A small share keeps one digit, so that it does not read as none.
            decimals = max(_PERCENT_DECIMALS, min(_MOST_DECIMALS_FOR_SMALLEST_VALUE, _decimals(abs(number), 1)))
        text = _number(name, number, decimals)
        return text.rstrip("0").rstrip(".") if decimals else text

    def json(self, result: Result) -> str:
        """Return a result as JSON. The SI keys are always there. US units add keys such as `mean_cfs` beside them."""
        # The caller may have made this display without the result's labels, which hold its plugin's own units.
        self._added_endings |= endings_in(result.labels)
        figures, tables = result.figures, result.tables
        if self.is_us:
            (figures,) = self._with_us_keys([figures])
            tables = {name: self._with_us_keys(rows) for name, rows in tables.items()}
        # The JSON is joined from pieces, because polars writes a long table far faster than `json.dumps` can.
        table_texts = {name: self._long_table_json(frame) for name, frame in result.long_tables.items()}
        table_texts |= {name: json.dumps(rows, allow_nan=False) for name, rows in tables.items()}
        tables_text = ", ".join(f"{json.dumps(name)}: {text}" for name, text in table_texts.items())
        figures_text = json.dumps(figures, allow_nan=False)
        return f'{{"figures": {figures_text}, "tables": {{{tables_text}}}, "warnings": {json.dumps(result.warnings)}}}'

    def _long_table_json(self, frame: Any) -> str:
        us_columns = []
        for values in frame:
            shown = self[values.name]
            if shown.key != values.name and values.dtype.is_numeric():
                us_columns.append(shown.converted_numbers(values).alias(shown.key))
        text: str = frame.with_columns(us_columns).write_json()
        if text.isascii():
            return text
        # Escape other letters as `json.dumps` does, so that any terminal can print them.
        return re.sub(r"[^\x00-\x7f]", lambda match: json.dumps(match[0])[1:-1], text)

    def _with_us_keys(self, rows: Sequence[Row]) -> list[dict[str, Any]]:
        if not rows:
            return []
        columns = {name: self[name] for name in rows[0]}

        def in_us_units(row: Row) -> dict[str, Any]:
            return {shown.key: shown.converted(row[name]) for name, shown in columns.items()}

        return [{**row, **in_us_units(row)} for row in rows]


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def cell_of(value: Any) -> Any:
    """Return a value as a spreadsheet's cell can hold it. Numbers stay numbers."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, dict):
        return str(value)
    return value


def is_plain_number(name: str) -> bool:
    """Whether the name is that of an id, a year or a seed. Such a number takes no thousands separator."""
    return bool(re.search(r"(?i:(^|[_ ])id|year|seed)$|[a-z]ID$", name))


def interval_names(name: str, labels: Mapping[str, str] | None = None) -> list[str]:
    """Return the names of an estimate's low end, high end and standard error. The unit stays last in each."""
    stem, ending, _ = split_name(name, endings_in(labels or {}))
    return ["_".join(filter(None, (stem, part, ending))) for part in INTERVAL_WORDS]


def with_intervals(names: Iterable[str], labels: Mapping[str, str] | None = None) -> dict[str, bool]:
    """Return the names to show, and for each whether it has an interval.

    An interval is shown with its estimate, so the names of its ends and of its standard error are left out. The
    result's `labels` hold its plugin's own units.
    """
    given = dict.fromkeys(names)
    estimates, parts_of_intervals = set(), set()
    for name in given:
        low, high, standard_error = interval_names(name, labels)
        if low in given and high in given:
            estimates.add(name)
            parts_of_intervals |= {low, high, standard_error}
    return {name: name in estimates for name in given if name not in parts_of_intervals}


def is_empty(value: Any) -> bool:
    return value in (None, "", [])


def filled_columns(rows: Sequence[Row]) -> list[str]:
    """Return the names of the columns that have a value in any row."""
    if not rows:
        return []
    return [name for name in rows[0] if not all(is_empty(row[name]) for row in rows)]


def _column_decimals(sizes: Sequence[float], is_percent: bool) -> int:
    """Return the decimals for a column. `sizes` are the absolute values of its numbers, without the zeros."""
    if not sizes:
        return 0
    for_usual_value = _decimals(statistics.median(sizes), _COLUMN_DIGITS)
    # The smallest value should not be rounded to zero.
    for_smallest_value = min(_MOST_DECIMALS_FOR_SMALLEST_VALUE, _decimals(min(sizes), 1))
    decimals = max(for_usual_value, for_smallest_value)
    if is_percent:
        decimals = min(decimals, _PERCENT_DECIMALS)
    # Drop each last decimal that would be 0 all the way down.
    while decimals and all(round(size, decimals) == round(size, decimals - 1) for size in sizes):
        decimals -= 1
    return decimals


def _interval_decimals(value: float, low: float, high: float, shown: Shown) -> int | None:
    """Return the decimals that show the margin of error to two digits, or None if there is no margin."""
    if not high > low:
        return None
    decimals = _decimals((high - low) * shown.scale / 2, _MARGIN_OF_ERROR_DIGITS)
    numbers = (shown.scaled(value), shown.scaled(low), shown.scaled(high))
    # Drop each last decimal that would be 0 in all three numbers.
    while decimals and all(abs(round(number, decimals - 1) - number) < 1e-9 for number in numbers):
        decimals -= 1
    return decimals


def _decimals(size: float, digits: int) -> int:
    """Return how many decimals give a number of this size so many significant digits."""
    if not size:
        return 0
    return min(_MOST_DECIMALS, max(0, digits - 1 - math.floor(math.log10(size))))


def _number(name: str, number: float, decimals: int) -> str:
    return f"{number:z.{decimals}f}" if is_plain_number(name) else f"{number:z,.{decimals}f}"


def _p_value(value: float | None) -> str:
    if value is None:
        return ""
    if value < _SMALLEST_P_VALUE:
        return f"<{_SMALLEST_P_VALUE}"
    return f"{value:.3f}"


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return "" if value is None else str(value)
