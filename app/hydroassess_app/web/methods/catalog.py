"""The methods that are installed, and the address of each one's form."""

from __future__ import annotations

import re
import shlex
import threading
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import urlencode

from hydroassess.errors import InputError, OperationError
from hydroassess.framework.methods.description import Description
from hydroassess.framework.registry import Registry
from hydroassess.framework.runs import Run
from hydroassess.framework.stored import StoredPlant
from hydroassess.problems import as_problem
from hydroassess_app.workflows.methods.running import load_method
from hydroassess_reports.render.input_labels import name_of_flag

SWITCHED_ON = "on"  # what a form sends for a switch
_OTHER_METHODS = "Other methods"
_IN_BACKTICKS = re.compile(r"`([^`]+)`")


class ListedMethod(NamedTuple):
    title: str
    summary: str
    address: str


class Group(NamedTuple):
    title: str
    summary: str
    methods: list[ListedMethod]


class Listing(NamedTuple):
    """`problems` says why each method that is left out could not be loaded."""

    groups: list[Group]
    problems: list[str]


class MethodCatalog:
    """A method's plugin is imported only when the method is first asked for."""

    def __init__(self) -> None:
        self._registry = Registry()
        self._descriptions: dict[str, Description] = {}
        self._loading = threading.Lock()

    def __contains__(self, path: str) -> bool:
        return path in self._registry.commands and bool(self._registry.commands[path][0].target)

    def description(self, path: str) -> Description:
        with self._loading:
            if path not in self._descriptions:
                self._descriptions[path] = load_method(self._registry, path).description
            return self._descriptions[path]

    def title(self, path: str) -> str:
        """Return a method's title, or "" if there is no such method or it cannot be loaded."""
        with suppress(InputError, OperationError):
            return self.description(path).title
        return ""

    def in_words(self, text: str) -> str:
        """Return help text for a page. It may name a method or a word in backticks, which become quotes."""
        return _IN_BACKTICKS.sub(lambda match: f'"{self.title(match[1]) or match[1]}"', text)

    def names_other_plants(self, run: Run) -> bool:
        """Some methods are for one plant or for all, such as a plan. With no plant, such a run is of them all."""
        if run.plant or not self.title(run.method):
            return False
        description = self.description(run.method)
        reads_every_plant = any(input.kind is StoredPlant and input.is_list for input in description.stored)
        return reads_every_plant or not description.for_plants

    def listing(self) -> Listing:
        commands = [command for command, _ in self._registry.commands.values()]
        summaries = {command.path: command.summary for command in commands if not command.target}
        methods: dict[str, list[ListedMethod]] = defaultdict(list)
        problems = list(self._registry.warnings)
        for command in commands:
            if not command.target:
                continue
            try:
                title = self.description(command.path).title
            except OperationError as error:
                problems.append(as_problem(error))
                continue
            group = command.path.rpartition(" ")[0] or _OTHER_METHODS
            methods[group].append(ListedMethod(title, self.in_words(command.summary), form_address(command.path)))
        groups = [Group(name.capitalize(), summaries.get(name, ""), listed) for name, listed in methods.items()]
        return Listing(groups, problems)


def form_address(path: str, values: Mapping[str, str | Sequence[str]] | None = None) -> str:
    """Return the address of a method's form, with these values filled in."""
    address = "/methods/" + path.replace(" ", "/")
    return f"{address}?{urlencode(values, doseq=True)}" if values else address


def inputs_in(arguments: str, description: Description) -> dict[str, list[str]]:
    """Return the inputs that a command's arguments give, such as those of a method's example or of a `Choice.run`."""
    try:
        words = shlex.split(arguments)
    except ValueError:
        return {}
    switches = {input.name for input in description.inputs if input.kind is bool}
    positional = [input for input in description.inputs if input.is_positional]
    values: dict[str, list[str]] = defaultdict(list)
    while words:
        word = words.pop(0)
        if word.startswith("--"):
            flag, equals, value = word.partition("=")
            name = name_of_flag(flag)
            if name in switches:
                value = SWITCHED_ON
            elif not equals and words and not words[0].startswith("--"):
                value = words.pop(0)
            values[name].append(value)
        elif positional:
            values[positional[0].name].append(word)
            if not positional[0].is_repeatable:
                positional.pop(0)
    return dict(values)
