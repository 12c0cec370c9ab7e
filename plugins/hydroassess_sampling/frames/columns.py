"""Finding a table's columns by the names that a user gives, and reading them as numbers or as groups.

Several functions take an `input_name`. That is the method's input in which the user named the column, such as
"strata". It is used only to say where a problem lies.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from hydroassess import Choice, InputError, Problem, WholeTable
from hydroassess_sampling.arrays import Floats, Ints, floats
from hydroassess_sampling.frames.categories import Categories, edges_text, even_edges, group_by_bins, group_by_text
from hydroassess_sampling.wording import folded, suggestion

Cells = Floats | list[str]  # one column: numbers with NaN for a blank, or texts with "" for a blank

REGION = "region"

_MOST_CODES = 25  # whole numbers with no more different values than this name groups, and are not amounts
_YES = ("yes", "true")
_NO = ("no", "false")

# The usual headers of each kind of column that the methods recognise. HUC is the hydrologic unit code.
_USUAL_HEADERS = {
    "id": ("id", "plant id", "plant"),
    "name": ("name", "plant name"),
    "capacity": ("capacity", "capacity mw", "mw"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long"),
    "mode": ("mode", "operating mode"),
    "ownership": ("ownership", "owner type"),
    "turbine": ("turbine", "turbine type"),
    "commissioned": ("commissioned", "year built"),
    "huc": ("huc", "huc8", "huc12"),
    REGION: (REGION,),
}


class Columns:
    """The columns of a frame or a sample.

    `values` has the cells under each header. `known` has the header of each kind of column that was recognised, as in
    {"capacity": "CH_MW"}.
    """

    def __init__(self, name: str, values: Mapping[str, Cells], known: Mapping[str, str]) -> None:
        self.name = name
        self.values = dict(values)
        self.known = dict(known)
        # A column of numbers with a bad cell stays text. Its error is raised only if the column is used as numbers.
        self._number_errors: dict[str, InputError] = {}
        self._table: WholeTable | None = None
        self._table_rows: Ints | None = None  # where each row is in the table, once rows are dropped or sorted

    @staticmethod
    def from_table(table: WholeTable, id_header: str | None = None) -> Columns:
        """Read every column of a file. The column of ids stays text, even if the ids are numbers."""
        columns = Columns(table.name, {}, _recognised_headers(table))
        columns._table = table
        huc_header = columns.known.get("huc")
        for header in table.headers:
            texts = table.texts(header)
            columns.values[header] = texts
            holds_codes = header in (id_header, huc_header) or _has_leading_zeros(texts)
            if table.has_numbers(header) and not holds_codes:
                try:
                    columns.values[header] = table.numbers(header)
                except InputError as error:
                    columns._number_errors[header] = error
        if huc_header:
            columns._add_regions(huc_header)
        return columns

    @staticmethod
    def from_json(name: str, values: Mapping[str, list[Any]], known: Mapping[str, str]) -> Columns:
        """Read the columns that `to_json` gave, as a stored program keeps them."""
        columns = Columns(name, {}, known)
        for header, cells in values.items():
            is_text = all(isinstance(cell, str) for cell in cells)
            columns.values[header] = cells if is_text else np.array(cells, np.float64)
        return columns

    def to_json(self, rows: Any = slice(None)) -> dict[str, list[Any]]:
        """Return these rows of each column, as lists that JSON can hold."""
        chosen = np.arange(len(self))[rows]
        lists: dict[str, list[Any]] = {}
        for header, cells in self.values.items():
            if isinstance(cells, list):
                lists[header] = [cells[row] for row in chosen]
            else:
                lists[header] = [_json_number(number) for number in cells[chosen].tolist()]
        return lists

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def keep(self, rows: Ints) -> None:
        """Keep only these rows, in this order."""
        for header, cells in self.values.items():
            self.values[header] = [cells[row] for row in rows.tolist()] if isinstance(cells, list) else cells[rows]
        self._table_rows = rows if self._table_rows is None else self._table_rows[rows]

    def where(self, rows: Any) -> str:
        """Return the place of these rows, for a problem: the file and its lines."""
        if self._table is None:
            return self.name
        table_rows = rows if self._table_rows is None else self._table_rows[rows]
        return self._table.where(*sorted(table_rows))

    def find(self, given: str) -> str | None:
        """Return the header that a user means, or None. They may give a header, or a kind such as "capacity"."""
        if given in self.values:
            return given
        alike = [header for header in self.values if _letters_and_digits(header) == _letters_and_digits(given)]
        if len(alike) == 1:
            return alike[0]
        return self.known.get(folded(given)) or (self._table.find(given) if self._table else None)

    def header(self, given: str, input_name: str) -> str:
        """Return the header that a user means. Raise an `InputError` if there is none."""
        if header := self.find(given):
            return header
        choices = []
        if folded(given) in ("tbtype", "turbine"):
            choices.append(Choice.give("join", when="To take turbine types from the workbook of units"))
        message = f'{self.name} has no column "{given}". {suggestion(given, self.values)}'
        raise InputError(Problem("no-such-column", message, input=input_name, choices=choices))

    def find_within(self, given: str) -> str | None:
        """Return the header in "COL", "log(COL)", "COL:EDGES" or "COL=TEXT", or None."""
        for name in _names_within(given):
            if header := self.find(name):
                return header
        return None

    def header_within(self, given: str, input_name: str) -> str:
        """Return what `find_within` does. Raise an `InputError` if there is no such header."""
        shortest_name = min(_names_within(given), key=len, default=given)
        return self.find_within(given) or self.header(shortest_name, input_name)

    def texts(self, header: str) -> list[str]:
        cells = self.values[header]
        if isinstance(cells, list):
            return cells
        return ["" if np.isnan(number) else f"{number:.15g}" for number in cells.tolist()]

    def is_numeric(self, header: str) -> bool:
        return not isinstance(self.values[header], list)

    def numbers(self, given: str, input_name: str = "") -> Floats:
        """Return a column as numbers, with NaN for a blank. Yes and no are 1 and 0.

        For "COL=TEXT", the number is 1 where the column has that text, and 0 elsewhere.
        """
        name, equals_sign, text = given.partition("=")
        if equals_sign and not self.find(given):
            return self._has_text(name, text, input_name)
        header = self.header(given, input_name)
        cells = self.values[header]
        if not isinstance(cells, list):
            return cells
        if header in self._number_errors:
            raise self._number_errors[header]
        if set(map(folded, cells)) <= {*_YES, *_NO, ""}:
            return np.array([folded(cell) in _YES if cell else np.nan for cell in cells], np.float64)
        with suppress(ValueError):  # numbers that were kept as text, such as ids
            return np.array([cell or "nan" for cell in cells], np.float64)
        message = f'The column "{header}" of {self.name} holds text, not numbers. Choose another column.'
        raise InputError(Problem("column-of-text", message, input=input_name))

    def amounts(self, given: str, input_name: str) -> Floats:
        """Return a column as `numbers` does. For "log(COL)", return its natural logarithms."""
        name = logarithm_of(given)
        if not name or given in self.values:
            return self.numbers(given, input_name)
        values = self.numbers(name, input_name)
        if (values <= 0).any():
            message = f'"{name}" is zero or negative in some rows, so it has no logarithm. Use the column as it is.'
            place = self.where(np.flatnonzero(values <= 0))
            raise InputError(Problem("no-logarithm", message, place=place, input=input_name))
        return np.log(values)

    def is_amount(self, given: str) -> bool:
        """Return whether a column holds amounts, such as capacities. Texts and a few whole numbers name groups."""
        header = self.find(given)
        if header is None or header == self.known.get("huc"):
            return False
        cells = self.values[header]
        if isinstance(cells, list):
            return header in self._number_errors and len(set(cells)) > _MOST_CODES
        numbers = cells[~np.isnan(cells)]
        has_fractions = bool((numbers % 1).any())
        most_codes = min(_MOST_CODES, max(2, len(numbers) // 2))  # a group has two rows or more, on average
        return has_fractions or len(np.unique(numbers)) > most_codes

    def categories(self, given: str, input_name: str, default_bins: int = 0) -> Categories:
        """Group the rows by a column's values, or by the bins in "COL:EDGE,EDGE" or "COL:q4".

        A column of amounts that is given without bins gets `default_bins`. If that is 0, it is refused.
        """
        name, colon, rule = given.rpartition(":")
        if colon and given not in self.values and self.find(name):
            values = self.numbers(name, input_name)
            return group_by_bins(self.header(name, input_name), values, _parse_edges(values, rule, given, input_name))
        header = self.header(given, input_name)
        if header == self.known.get("huc"):
            header = self.known[REGION]
        if not self.is_amount(header):
            return group_by_text(header, self.texts(header))
        values = self.numbers(header, input_name)
        if default_bins:
            return group_by_bins(header, values, even_edges(values, default_bins))
        raise InputError(_bins_needed(header, values, input_name))

    def _has_text(self, name: str, text: str, input_name: str) -> Floats:
        groups = self.categories(name, input_name)
        for code, label in enumerate(groups.labels):
            if folded(label) == folded(text):
                return floats(groups.codes == code)
        message = f'No row has "{text}" in "{groups.name}". {suggestion(text, groups.labels)}'
        raise InputError(Problem("text-not-in-column", message, input=input_name))

    def _add_regions(self, huc_header: str) -> None:
        """Make the column of regions from the first two digits of the hydrologic unit code, if there is none."""
        # A code has an even number of digits. A spreadsheet drops the zero that regions 01 to 09 start with.
        codes = [code.zfill(len(code) + len(code) % 2) for code in self.texts(huc_header)]
        self.values[huc_header] = codes
        if REGION not in self.known:
            self.values[REGION] = [code[:2] if code.isdigit() else "" for code in codes]
            self.known[REGION] = REGION


def logarithm_of(given: str) -> str:
    """Return COL if the text is "log(COL)", and otherwise an empty text."""
    found = re.fullmatch(r"log\s*\((.+)\)", given.strip(), re.IGNORECASE)
    return found[1].strip() if found else ""


def _names_within(given: str) -> list[str]:
    names = [given, logarithm_of(given), given.rpartition(":")[0], given.partition("=")[0]]
    return [name for name in names if name]


def _recognised_headers(table: WholeTable) -> dict[str, str]:
    known = {}
    for kind, names in _USUAL_HEADERS.items():
        if header := table.find(*names):
            known[kind] = header
    return known


def _has_leading_zeros(texts: list[str]) -> bool:
    """Return whether any text is like "007", which would lose its zeros as a number."""
    return any(text[:1] == "0" and text[1:2].isdigit() for text in texts)


def _letters_and_digits(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()


def _json_number(number: float) -> float | None:
    if np.isnan(number):
        return None
    return int(number) if number.is_integer() else number


def _parse_edges(values: Floats, rule: str, given: str, input_name: str) -> list[float]:
    """Return the edges of the bins that a rule asks for. The rule is "100,300", or "q2" to "q99"."""
    if re.fullmatch(r"[qQ]([2-9]|[1-9][0-9])", rule.strip()):
        return even_edges(values, int(rule.strip()[1:]))
    with suppress(ValueError):
        edges = [float(edge) for edge in rule.split(",")]
        if np.isfinite(edges).all() and all(low < high for low, high in pairwise(edges)):
            return edges
    message = (
        f'The bins in "{given}" cannot be read. After the colon, give rising edges in the unit of the column, such as '
        "100,300,1000. Or give q4 for four bins with about as many plants in each."
    )
    raise InputError(Problem("unreadable-bins", message, input=input_name))


def _bins_needed(header: str, values: Floats, input_name: str) -> Problem:
    with_edges = f"{header}:{edges_text(even_edges(values, 3))}"
    return Problem(
        "bins-needed",
        f'"{header}" holds amounts, so it needs bins.',
        input=input_name,
        choices=[
            Choice.give(input_name, example=with_edges, when="To set the edges of the bins"),
            Choice.give(input_name, example=f"{header}:q4", when="For four bins with about as many plants in each"),
        ],
    )
