"""Errors and warnings as a page shows them: a sentence, and a control for each choice that would settle it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from hydroassess.problems import Choice, Problem, as_problem
from hydroassess_app.web.methods.catalog import SWITCHED_ON, MethodCatalog, form_address, inputs_in
from hydroassess_app.web.methods.entries import COLUMN, ColumnPick, Entries, typed_names
from hydroassess_app.web.methods.form_view import Link
from hydroassess_app.web.methods.method_wording import PLACEHOLDERS, MethodWording, value_words
from hydroassess_reports.render.input_labels import input_label

_MOST_BUTTONS = 6  # More answers than this become a list.
_NOT_VALUES = ("...", "ID", "PLANT", "DATE", "TEXT", "NAME")  # In a command's arguments, these stand for a value.


class Answer(NamedTuple):
    """`value` is what the form sends. See `apply_answers`."""

    words: str
    value: str


class FieldLink(NamedTuple):
    words: str
    name: str


@dataclass
class Remedy:
    """The choices of one problem that hold in the same case, which `when` describes."""

    when: str
    answers: list[Answer] = field(default_factory=list)
    picks: list[ColumnPick] = field(default_factory=list)
    fields: list[FieldLink] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)

    @property
    def is_a_list(self) -> bool:
        return len(self.answers) > _MOST_BUTTONS


class Question(NamedTuple):
    """`faulty` names the fields to mark, and `fault` is what to say beside them."""

    text: str
    remedies: list[Remedy]
    faulty: list[str]
    fault: str


class Questioner:
    """Makes the questions for one form. With no `entries`, as for a stored run, there is nothing to press."""

    def __init__(self, catalog: MethodCatalog, path: str, entries: Entries | None, store: Path) -> None:
        self._catalog, self._path, self._entries, self._store = catalog, path, entries, store
        self._wording = MethodWording(catalog, path)

    def questions(self, problems: Iterable[str]) -> list[Question]:
        return [self._question(as_problem(problem)) for problem in problems]

    def _question(self, problem: Problem) -> Question:
        message = self._catalog.in_words(self._without_paths(problem.message))
        place = "" if problem.place == str(self._store) else self._without_paths(problem.place)
        if self._entries is None:
            return Question(self._wording.text(message, place, problem.input, problem.choices), [], [], message)
        opening = place
        if not place and problem.input in self._wording.fields:
            opening = input_label(problem.input)
        remedies = []
        for when, choices in groupby(problem.choices, key=lambda choice: choice.when):
            remedy = self._remedy(when, list(choices))
            if remedy != Remedy(when):
                remedies.append(remedy)
        return Question(f"{opening}: {message}" if opening else message, remedies, self._faulty(problem), message)

    def _faulty(self, problem: Problem) -> list[str]:
        """A problem that names no input is about the inputs that it asks to check, or about the file that it is in."""
        if problem.input in self._wording.fields:
            return [problem.input]
        names = [choice.name for choice in problem.choices if choice.action == "check"]
        for name, uploads in self._entries.files.items() if self._entries else ():
            if any(problem.place.startswith(upload.name) for upload in uploads):
                names.append(name)
        return [name for name in names if name in self._wording.fields]

    def _without_paths(self, text: str) -> str:
        """The user knows an upload by its name, and has never seen the folder that it is kept in."""
        for upload in self._entries.uploads if self._entries else ():
            text = text.replace(str(upload.path), upload.name)
        return text

    def _remedy(self, when: str, choices: Sequence[Choice]) -> Remedy:
        remedy = Remedy(when)
        for choice in choices:
            if choice.action == "run":
                self._add_command(remedy, choice)
            elif choice.name in self._wording.fields:
                _add_input(remedy, choice)
        return remedy

    def _add_command(self, remedy: Remedy, choice: Choice) -> None:
        if choice.name == self._path and not self._values_in(choice):
            return  # It offers the example file, which the form has beside the field.
        if title := self._catalog.title(choice.name):
            remedy.links.append(Link(f'Open "{title}"', form_address(choice.name, self._values_for(choice))))
        elif phrase := self._wording.phrase(choice):
            remedy.advice.append(phrase)

    def _values_in(self, choice: Choice) -> dict[str, list[str]]:
        description = self._catalog.description(choice.name)
        given = inputs_in(str(choice.value or ""), description)
        names = typed_names(description)
        return {name: texts for name, texts in given.items() if name in names and texts[0] not in _NOT_VALUES}

    def _values_for(self, choice: Choice) -> dict[str, list[str]]:
        """The other method gets what the choice names, and the same program or other record as this one."""
        values = {}
        if self._entries is not None:
            own = {(input.name, input.kind) for input in self._catalog.description(self._path).stored}
            for input in self._catalog.description(choice.name).stored:
                if (input.name, input.kind) in own and input.name in self._entries.texts and input.name != "plant":
                    values[input.name] = self._entries.texts[input.name]
            if self._entries.back:
                values["back"] = [self._entries.back]
        return values | self._values_in(choice)


def _add_input(remedy: Remedy, choice: Choice) -> None:
    name, label = choice.name, input_label(choice.name)
    if choice.action == "leave out":
        remedy.answers.append(Answer(f'Leave out "{label}"', name))
    elif choice.action == "check":
        remedy.fields.append(FieldLink(f'Check "{label}"', name))
    elif choice.value is True:
        remedy.answers.append(Answer(label, f"{name}={SWITCHED_ON}"))
    elif choice.is_answer:
        words = value_words(name, str(choice.value))
        remedy.answers.append(
            Answer(f"Read {words}" if name == COLUMN else f"{label}: {words}", f"{name}={choice.value}")
        )
    elif name == COLUMN and choice.value:
        remedy.picks.append(_to_pick(str(choice.value)))
    else:
        example = f", as in {choice.value}" if choice.value else ""
        remedy.fields.append(FieldLink(f'Fill in "{label}"{example}', name))


def _to_pick(example: str) -> ColumnPick:
    """Return an example of `column` with blanks where the user must choose. Its unit is never more than a guess."""
    pick = ColumnPick.of(example)
    is_role_known = not any(word in pick.role for word in PLACEHOLDERS)
    return ColumnPick(pick.role if is_role_known else "", "" if pick.header in PLACEHOLDERS else pick.header)
