"""Reading the rows of a form that were typed into a page, by the same rules as the rows of a file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from hydroassess.problems import Problem, as_problem
from hydroassess.tabular.building.answers import value_in
from hydroassess.tabular.cells.dates import parse_date
from hydroassess.tabular.cells.texts import cell_text
from hydroassess.tabular.forms import Answer, Form, Question

Cells = Mapping[str, str]  # the text of each cell of a row, by the key of its column


class CellAddress(NamedTuple):
    form: str
    row: int
    column: str


class TypedRows:
    """Turns typed rows into answers. It remembers the place that it gave each cell, so that a page can mark the cell.

    Each fault is added to `problems`, and a row with a fault is left out.
    """

    def __init__(self) -> None:
        self.problems: list[str] = []
        self._addresses: dict[str, CellAddress] = {}

    def read(self, form: Form, rows: Mapping[int, Cells]) -> dict[int, Answer]:
        """Return the answer of each row, by the row's number. A row with nothing in it is skipped."""
        answers = {}
        for number, cells in rows.items():
            if not any(text.strip() for text in cells.values()):
                continue
            questions = [question for question in form.questions if question.key in cells or question.required]
            values = {}
            for question in questions:
                try:
                    values[question.key] = _typed_value(cells.get(question.key, "").strip(), question)
                except ValueError as error:
                    # The choices are options for reading a file, such as its decimal mark.
                    problem = as_problem(error, "not-a-number").changed(choices=(), input="")
                    self.problems.append(problem.within(self._place(form, number, question.key)))
            if len(values) == len(questions):
                answers[number] = Answer(values, partial(self._place, form, number))
        return answers

    def address_of(self, problem: Problem) -> CellAddress | None:
        """Return the cell that a problem is about, or None if it is about no one cell."""
        return self._addresses.get(problem.place)

    def _place(self, form: Form, row: int, key: str) -> str:
        title = next(question.title for question in form.questions if question.key == key)
        place = f'{form.title}, row {row}, "{title}"'
        self._addresses[place] = CellAddress(form.key, row, key)
        return place


def _typed_value(text: str, question: Question) -> Any:
    day: date | Problem | None = None
    if question.kind == "date" and text:
        try:
            day = parse_date(text)
        except ValueError as error:
            day = as_problem(error, "not-a-date")
    # No decimal mark is assumed, so a number such as 1,500 is refused, and never misread.
    return value_in(text, question, unit="", mark=None, day=day)


def as_cells(form: Form, rows: Iterable[Mapping[str, Any]]) -> list[dict[str, str]]:
    """Return rows of values as the text that a page shows. Reading that text gives the same values again."""
    return [{question.key: _text_of(row.get(question.key)) for question in form.questions} for row in rows]


def _text_of(value: object) -> str:
    if value is True:
        return "yes"
    if value is None or value is False:
        return ""
    return cell_text(value)
