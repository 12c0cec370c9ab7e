"""Errors and warnings as data.

A problem says what is wrong in a plain sentence that names no option and no command. What the user can do about it is
a list of choices. Each front end has a `Wording`, which puts those choices in its own terms. So one problem reads
"Add --date-order dmy." on the command line, and 'Add date_order="dmy".' in Python.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal

from hydroassess.python_calls import python_call
from hydroassess.text import series

Action = Literal["give", "leave out", "check", "run"]

UNSPECIFIED = "unspecified"  # the code of a problem that a plugin gave as plain text


@dataclass(frozen=True)
class Choice:
    """One thing that the user can do about a problem. Make one with `give`, `leave_out`, `check` or `run`.

    `name` is an input as Python spells it, such as "design_flow", or for `run` a command, such as "visit restore".
    `when` opens the sentence, as in "If no water was spilled" or "To keep the file as it is".
    """

    action: Action
    name: str
    value: str | bool | None = None
    is_example: bool = False
    when: str = ""

    @property
    def is_answer(self) -> bool:
        """Whether its value settles the problem as it is, so that a front end could offer it as a button."""
        return self.action == "give" and self.value is not None and not self.is_example

    @staticmethod
    def give(name: str, value: str | bool | None = None, *, example: str = "", when: str = "") -> Choice:
        """Give this input. A `value` settles the problem as it is, and is True for a switch.

        If the user must find the value, leave it out, and perhaps show an `example`.
        """
        if example:
            return Choice("give", name, example, is_example=True, when=when)
        return Choice("give", name, value, when=when)

    @staticmethod
    def leave_out(name: str, *, when: str = "") -> Choice:
        """Leave out this input, which was given."""
        return Choice("leave out", name, when=when)

    @staticmethod
    def check(name: str, *, when: str = "") -> Choice:
        """Check the value of this input, and change it if need be."""
        return Choice("check", name, when=when)

    @staticmethod
    def run(command: str, arguments: str = "", *, when: str = "") -> Choice:
        """Run another command. `arguments` are what follows it on the command line. Python names its function."""
        return Choice("run", command, arguments, when=when)


class Problem(str):
    """An error or a warning. As text it is worded for Python, so a script can print it or search it.

    Parameters
    ----------
    code
        Names the kind of problem for programs, such as "ambiguous-date". It stays when the wording changes.
    message
        What is wrong, in whole sentences. It includes any remedy that is the same everywhere, such as "Enter a score."
    place
        Where in a file or a store it is, such as 'scores.xlsx, sheet "Turbine", cell D7'.
    input
        The input that it concerns, as Python spells it. It is shown before the message if there is no place.
    choices
        What the user can do about it.
    """

    code: str
    message: str
    place: str
    input: str
    choices: tuple[Choice, ...]

    def __new__(
        cls, code: str, message: str, *, place: object = "", input: str = "", choices: Iterable[Choice] = ()
    ) -> Problem:
        own_choices = tuple(choices)
        problem = super().__new__(cls, PYTHON.text(message, str(place), input, own_choices))
        problem.code = code
        problem.message = message
        problem.place = str(place)
        problem.input = input
        problem.choices = own_choices
        return problem

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Any]]:
        """Let a problem be copied, and sent to another process."""
        return (self.code, self.message), {"place": self.place, "input": self.input, "choices": self.choices}

    def changed(self, **changes: Any) -> Problem:
        """Return a copy with another `code`, `message`, `place`, `input` or `choices`."""
        return Problem(**{**vars(self), **changes})

    def within(self, place: object) -> Problem:
        """Return a copy whose place starts with this wider one, such as the name of a gauge or a file."""
        if not self.place:
            return self.changed(place=place)
        return self.changed(place=f"{place}: {self.place}")


def as_problem(text: str | Exception, code: str = UNSPECIFIED) -> Problem:
    """Return the problem that some text or a `ValueError` holds. Plain text becomes a problem with this code."""
    if isinstance(text, Exception) and text.args and isinstance(text.args[0], Problem):
        return text.args[0]
    if isinstance(text, Problem):
        return text
    return Problem(code, str(text))


class Wording:
    """Puts problems into words for a script. The command line and the browser each have a subclass.

    A subclass returns "" from `input_name` or `phrase` for what its users cannot do, and that choice is left out.
    """

    def __call__(self, text: str) -> str:
        """Return a problem in these terms. Plain text is returned as it is."""
        if not isinstance(text, Problem):
            return text
        return self.text(text.message, text.place, text.input, text.choices)

    def text(self, message: str, place: str, input: str, choices: Sequence[Choice]) -> str:
        opening = place
        if input and not place:
            opening = self.input_name(input)
        sentences = [f"{opening}: {message}" if opening else message]
        for when, alternatives in groupby(choices, key=lambda choice: choice.when):
            sentences.append(self._remedy(when, list(alternatives)))
        return " ".join(sentence for sentence in sentences if sentence)

    def _remedy(self, when: str, alternatives: Sequence[Choice]) -> str:
        """Return one sentence for choices that have the same `when`. All inputs to check are named together."""
        to_check = [self.input_name(choice.name) for choice in alternatives if choice.action == "check"]
        phrases = []
        if any(to_check):
            phrases.append(f"check {series(name for name in to_check if name)}")
        offered = [choice for choice in alternatives if choice.action != "check" and self.phrase(choice)]
        for _, same_input in groupby(offered, key=lambda choice: (choice.name, choice.is_answer)):
            phrases += self._phrases(list(same_input))
        remedy = ", or ".join(phrases)
        if not remedy:
            return ""
        if when:
            return f"{when}, {remedy}."
        return f"{remedy[0].upper()}{remedy[1:]}."

    def _phrases(self, choices: Sequence[Choice]) -> list[str]:
        """Return the phrases for choices of one input. Three or more answers are put in one list."""
        if len(choices) < 3 or not choices[0].is_answer:
            return [self.phrase(choice) for choice in choices]
        settings = [self.setting(choice.name, choice.value or "") for choice in choices]
        return [f"add one of these: {series(settings, 'or')}"]

    def input_name(self, name: str) -> str:
        return f"`{name}`"

    def phrase(self, choice: Choice) -> str:
        """Return what to do, as the start of a sentence in lower case."""
        if choice.action == "run":
            return self.running(choice.name, str(choice.value or ""))
        if choice.action == "leave out":
            return f"leave out {self.input_name(choice.name)}"
        if choice.value is None:
            return f"give {self.input_name(choice.name)}"
        if choice.is_example:
            return f"give {self.input_name(choice.name)}, as in {self.setting(choice.name, choice.value)}"
        return f"add {self.setting(choice.name, choice.value)}"

    def running(self, command: str, arguments: str) -> str:
        """Return the phrase for running another command. It names the function, if Python has one."""
        call = python_call(command, arguments)
        if call:
            return f"call `{call}`"
        return f"run `{command_line(command, arguments)}` in a terminal"

    def setting(self, name: str, value: str | bool) -> str:
        """Return an input with its value, as the user would type it."""
        if isinstance(value, bool):
            return f"{name}={value}"
        return f"{name}={json.dumps(value, ensure_ascii=False)}"


def command_line(command: str, arguments: str) -> str:
    return f"hydroassess {command} {arguments}".rstrip()


PYTHON = Wording()
