"""Problems in the terms of the command line."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Mapping

from hydroassess.errors import InputError, OperationError, listed
from hydroassess.problems import Wording, as_problem, command_line

# The inputs whose options are not simply their Python names with hyphens.
_FLAGS = {"start": "--from", "end": "--to", "runs": "--run", "components": "--component", "unit_ids": "--unit"}
_NEEDS_NO_QUOTES = re.compile(r"[\w.:/%+@-]+")
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["$`\\!]')


class CommandLineWording(Wording):
    """`flags` has the names that one command gives its inputs, such as FILE for an argument."""

    def __init__(self, flags: Mapping[str, str] | None = None) -> None:
        self._flags = {**_FLAGS, **(flags or {})}

    def input_name(self, name: str) -> str:
        return self._flags.get(name) or "--" + name.replace("_", "-")

    def running(self, command: str, arguments: str) -> str:
        return f"run `{command_line(command, arguments)}`"

    def setting(self, name: str, value: str | bool) -> str:
        if isinstance(value, bool):
            return self.input_name(name)
        return f"{self.input_name(name)} {_as_typed(value)}"


def _as_typed(value: str) -> str:
    """Quote a value, so that it can be pasted into a shell. It may be a header from a file that someone else wrote."""
    if _NEEDS_NO_QUOTES.fullmatch(value):
        return value
    if sys.platform == "win32":
        return '"{}"'.format(value.replace('"', '""'))
    if _SPECIAL_IN_DOUBLE_QUOTES.search(value):
        return shlex.quote(value)
    return f'"{value}"'


COMMAND_LINE = CommandLineWording()


def print_error(error: InputError | OperationError | OSError, wording: Wording = COMMAND_LINE) -> None:
    problems = error.problems if isinstance(error, InputError) else [as_problem(error)]
    print(f"Error: {listed([wording(problem) for problem in problems])}", file=sys.stderr)
