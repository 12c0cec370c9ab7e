"""Reading the rows of a form, such as the sheet of measures, as values of the kinds that its columns declare."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cache, partial
from typing import Any

from hydroassess.engineering.numerals import UNKNOWN_MARK, is_missing
from hydroassess.engineering.quantities import convert, parse_quantity
from hydroassess.errors import InputError, quoted, suggest
from hydroassess.problems import Choice, Problem, as_problem
from hydroassess.tabular import limits
from hydroassess.tabular.cells.numbers import NO_RESULT, parse_cell
from hydroassess.tabular.cells.texts import UNCALCULATED, cell_text
from hydroassess.tabular.forms import Answer, Form, Question
from hydroassess.tabular.options import ReadingOptions
from hydroassess.tabular.sheets import Declaration, SheetFile, SheetTable, is_ignored
from hydroassess.text import fold_key, one_line, series

MAX_ROWS = 50_000
_FLAGS = {**dict.fromkeys(("yes", "y", "true", "1", "x"), True), **dict.fromkeys(("no", "n", "false", "0"), False)}
_PER_YEAR = r"(?i)[ /]*(a|per)?[ /]+(year|yr)$"
_DOUBTFUL_POINT = r"(?<![0-9.,])[1-9][0-9]{0,2}\.[0-9]{3}(?![0-9.,])"  # as in 1.500
_UNKNOWN = ("?", "unknown", "tbd", "tbc")


def read_forms(file: SheetFile, forms: Sequence[Form], problems: list[str]) -> dict[str, list[Answer]]:
    """Return the rows of each form that the file has, by the form's key.

    Each fault is added to `problems`, and a row with a fault is left out.
    """
    for grid in file.chosen_grids:
        if len(grid.rows) > MAX_ROWS and len(file.grids) == 1:
            limits.refuse_size("too-many-rows", grid.place, MAX_ROWS, "rows")
    is_one_column = all(not any(row.cells[1:]) for grid in file.chosen_grids for row in grid.rows)
    declared = {_declaration(form, file.options, is_one_column): form for form in forms}
    answers: dict[str, list[Answer]] = {}
    for table in file.tables(*declared):
        form = declared[table.kind]
        if len(table.body) > MAX_ROWS:
            limits.refuse_size("too-many-rows", table.grid.place, MAX_ROWS, "rows")
        problems += [*_header_problems(table, form), *table.problems]
        answers.setdefault(form.key, []).extend(_answers(table, form, problems))
    return answers


def _declaration(form: Form, options: ReadingOptions, is_one_column: bool) -> Declaration:
    roles: dict[str, str] = {}
    for question in reversed(form.questions):
        roles |= dict.fromkeys(map(fold_key, (question.key, question.title, question.header)), question.key)
    given = {fold_key(pick.header): pick.role for pick in options.picks if pick.role in roles.values()}
    required = frozenset(question.key for question in form.questions if question.required)

    @cache
    def role_of(header: str) -> str | None:
        if is_ignored(header, options):
            return None
        return given.get(fold_key(header)) or roles.get(fold_key(re.sub(r"[(\[].*", "", header)))

    def is_header(cells: Sequence[str | None]) -> bool:
        """One known word may be a title, so a header needs two, unless the file has only one column."""
        known = set(filter(None, cells))
        return required <= known and (len(known) > 1 or is_one_column)

    return Declaration(role_of, is_header, required)


def _header_problems(table: SheetTable, form: Form) -> Iterator[Problem]:
    """Yield a problem for each column that is there twice, or whose entries would be lost."""
    lacking = [question.key for question in form.questions if question.key not in table.columns]
    for column, role in enumerate(table.roles):
        if role and table.columns[role] != column:
            message = f"{quoted(table.title(column))} is there twice. Keep one."
            yield Problem("column-twice", message, place=table.where(table.header))
        elif not role and table.is_unread(column):
            yield table.unread_column(column, lacking)


def no_form(file: SheetFile, form: Form, command: str) -> InputError:
    """Return the error for a file that does not have this form. `command` writes a blank one."""
    needed = series(quoted(question.title) for question in form.questions if question.required)
    message = f"{file.name} has no table with the column {needed}."
    choices = [Choice.run(command, when="To get a sheet to fill in")]
    return InputError(*file.warnings, Problem("no-table", message, choices=choices))


def _answers(table: SheetTable, form: Form, problems: list[str]) -> Iterator[Answer]:
    columns = {question.key: question for question in form.questions if question.key in table.columns}
    numbers = [table.columns[key] for key, question in columns.items() if question.kind in ("number", "whole")]
    mark = table.decimal_mark(numbers)
    days = {key: table.days(table.columns[key]) for key, question in columns.items() if question.kind == "date"}

    def where(row: int, key: str) -> str:
        return table.where(row, table.columns.get(key))

    for row in table.body:
        values = {}
        for key, question in columns.items():
            column = table.columns[key]
            day = days[key][row] if key in days else None
            try:
                values[key] = value_in(table.at(row, column), question, table.stated_unit(column), mark, day)
            except ValueError as error:
                problems.append(as_problem(error, "not-a-number").within(where(row, key)))
        if len(values) == len(columns):
            yield Answer(values, partial(where, row))


def value_in(cell: str, question: Question, unit: str, mark: str | None, day: date | Problem | None) -> Any:
    """Return the value of a cell, or None for a number or date that is not known. Raise ValueError for a fault."""
    text = cell_text(cell)
    if len(text) > limits.MAX_NOTE:
        message = f"This is over the limit of {limits.MAX_NOTE:,} characters. Shorten it."
        raise ValueError(Problem("text-too-long", message))
    if question.required and not text:
        raise ValueError(Problem("blank-cell", f'"{question.title}" is blank. Fill it in, or empty the whole row.'))
    if cell.startswith(UNCALCULATED) and question.kind not in ("text", "line"):
        raise ValueError(NO_RESULT)
    if question.choices and text:
        return _choice(text, {fold_key(choice): choice for choice in question.choices})
    if question.kind == "flag":
        return bool(text) and _choice(text, _FLAGS, ("yes", "no"))
    if question.kind == "text":
        return text
    if question.kind == "clock":  # A workbook gives a time with its seconds, and perhaps with a day.
        return re.sub(r"^(?:\S+ )?(\d\d:\d\d):\d\d[.\d]*$", r"\1", one_line(text))
    if question.kind == "line":
        return one_line(text)
    if not text or is_missing(cell) or text.casefold() in _UNKNOWN:
        return None
    if isinstance(day, Problem):
        raise ValueError(day)
    return str(day) if day else _number(cell, question, unit or question.unit, mark)


def _choice(text: str, meanings: Mapping[str, Any], offered: Sequence[str] = ()) -> Any:
    if fold_key(text) not in meanings:
        message = f"{quoted(text)} is not known here. {suggest(text, offered or meanings.values())}"
        raise ValueError(Problem("not-a-choice", message))
    return meanings[fold_key(text)]


def _number(cell: str, question: Question, unit: str, mark: str | None) -> float:
    """Return a cell's number in the question's unit. `unit` is the unit of the cell's column."""
    if question.unit and re.search(r"[$A-DF-Za-df-z]", cell):  # An E may be an exponent.
        value = _quantity(cell, question.unit, mark)
    else:
        value = parse_cell(cell, mark)
        if question.unit:
            value = convert(value, re.sub(_PER_YEAR, "", unit), question.unit)

    low, high = question.span
    if not low <= value <= high:
        message = f"{value:,.12g} is not from {low:g} to {high:,.0f}. Correct it, or leave it blank."
        raise ValueError(Problem("out-of-range", message))
    if question.kind != "whole":
        return value + 0.0  # This turns -0.0 into 0.0.
    if not value.is_integer():
        raise ValueError(Problem("not-a-whole-number", f"{value:g} is not a whole number."))
    return int(value)


def _quantity(text: str, unit: str, mark: str | None) -> float:
    """Read a cell that has a unit of its own, such as "$1,500" or "2 GWh"."""
    is_dollars = re.fullmatch(r"(\$|USD)? *[-0-9. ]+(\$|USD)?", text)
    if (mark in (",", UNKNOWN_MARK) or is_dollars) and re.search(_DOUBTFUL_POINT, text):
        message = f"The point in {quoted(text)} could mark thousands or decimals. Enter a plain number."
        raise ValueError(Problem("ambiguous-decimal-mark", message))
    if "$" in text:  # With a dollar sign, a comma separates thousands.
        text = re.sub(r",(?=\d{3}\b)", "", text)
    return parse_quantity(text, unit)
