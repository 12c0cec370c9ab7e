"""A method's problems in the terms of its form, where each input is a field with a label."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hydroassess.framework.runs import INPUTS, READ, Run
from hydroassess.problems import Choice
from hydroassess.text import series
from hydroassess_app.web.methods.catalog import MethodCatalog
from hydroassess_app.web.methods.entries import COLUMN, ColumnPick, typed_names
from hydroassess_app.web.wording import BrowserWording
from hydroassess_reports.render.input_labels import input_label, name_of_flag

# The words for the values of the reading options that have a few choices.
VALUE_WORDS = {
    "date_order": {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"},
    "decimal": {"point": "point, as in 1,234.5", "comma": "comma, as in 1.234,5"},
    "between": {"hold": "each value holds until the next", "gap": "a long interval is a gap"},
}
PLACEHOLDERS = ("HEADER", "ROLE", "UNIT")  # what an example of `column` has in place of the user's own words

_STORED_COMMAND = re.compile(r"\b([Rr])un `hydroassess ([^`]*)`")
_STORED_OPTION = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*")


class MethodWording(BrowserWording):
    """It offers only the choices that this method's form has a field for."""

    def __init__(self, catalog: MethodCatalog, path: str) -> None:
        self.fields: set[str] = set()
        self._files: set[str] = set()
        self._path, self._catalog = path, catalog
        if catalog.title(path):
            description = catalog.description(path)
            self._files = {input.name for input in description.files}
            self.fields = {*typed_names(description), *self._files}

    def input_name(self, name: str) -> str:
        return f'"{input_label(name)}"' if name in self.fields else ""

    def method_title(self, path: str) -> str:
        return self._catalog.title(path)

    def phrase(self, choice: Choice) -> str:
        if choice.action == "run":
            # A method names itself only to offer its example file, which the form has beside the field.
            return "" if choice.name == self._path else super().phrase(choice)
        label = self.input_name(choice.name)
        if not label:
            return ""
        if choice.action == "leave out":
            return f"leave out {label}"
        if choice.name in self._files:
            return f"upload a file as {label}"
        if choice.value is True:
            return f"tick {label}"
        if choice.value is None:
            return f"fill in {label}"
        if choice.name == COLUMN and choice.is_example:
            return f"fill in {label}"
        if choice.is_example:
            return f"fill in {label}, as in {choice.value}"
        return f"set {label} to {value_words(choice.name, str(choice.value))}"

    def _phrases(self, choices: Sequence[Choice]) -> list[str]:
        if len(choices) < 3 or not choices[0].is_answer:
            return list(dict.fromkeys(map(self.phrase, choices)))
        values = [value_words(choice.name, str(choice.value)) for choice in choices]
        return [f"set {self.input_name(choices[0].name)} to {series(values, 'or')}"]


def value_words(name: str, value: str) -> str:
    """Return a value of an input as a person would say it."""
    if name != COLUMN:
        return VALUE_WORDS.get(name, {}).get(value, value)
    pick = ColumnPick.of(value)
    words = pick.role.replace("_", " ")
    if pick.header:
        words += f' from "{pick.header}"'
    return f"{words} in {pick.unit}" if pick.unit else words


def without_command_line(run: Run, catalog: MethodCatalog) -> Run:
    """Return a stored run as a page shows it.

    A run keeps its advice as text, in the words of the front end that made it, so its choices are lost. Each command
    and option in that text is named here as the browser names it. No sentence is dropped, and the store is not changed.
    """
    wording = MethodWording(catalog, run.method)

    def command(match: re.Match[str]) -> str:
        words = match[2].split()
        phrases = (BrowserWording.phrase(wording, Choice.run(" ".join(words[:count]))) for count in (2, 1))
        phrase = next(filter(None, phrases), "ask whoever looks after this store")
        return phrase[0].upper() + phrase[1:] if match[1] == "R" else phrase

    def option(match: re.Match[str]) -> str:
        return f'"{input_label(name_of_flag(match[0]))}"'

    def plain(text: str) -> str:
        if not isinstance(text, str):  # A plugin may have stored None as a caption.
            return text
        return _STORED_OPTION.sub(option, _STORED_COMMAND.sub(command, text))

    def plain_cell(cell: Any) -> Any:
        """A cell may hold a user's own text, so it is changed only if it names one of this method's options."""
        options = _STORED_OPTION.findall(cell) if isinstance(cell, str) and "--" in cell else []
        return plain(cell) if any(name_of_flag(option) in wording.fields for option in options) else cell

    result = run.result
    tables = dict(result.tables)
    for name in tables.keys() - {READ, INPUTS}:
        tables[name] = [{key: plain_cell(cell) for key, cell in row.items()} for row in tables[name]]
    result = replace(
        result,
        tables=tables,
        warnings=list(map(plain, result.warnings)),
        notes=list(map(plain, result.notes)),
        summary=plain(result.summary),
        charts=[replace(chart, caption=plain(chart.caption)) for chart in result.charts],
        # Which figures hold only options is not stored, but such a figure starts with one.
        command_line_only=[name for name, value in result.figures.items() if _STORED_OPTION.match(str(value))],
    )
    return replace(run, result=result)
