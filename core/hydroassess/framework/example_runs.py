"""Running a method's example, as a part of checking its plugin.

The example is read as the command line would read it. It runs in a temporary folder, which has copies of the plugin's
example files. Core has no store and writes no reports, so a front end may give an `ExampleRunner` that can do more.
"""

from __future__ import annotations

import contextlib
import importlib
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hydroassess.errors import InputError, OperationError, quoted, suggest
from hydroassess.framework.hookspecs import Command
from hydroassess.framework.methods.description import Description
from hydroassess.framework.methods.fields import File
from hydroassess.framework.methods.method import Method
from hydroassess.framework.registry import Plugin, Registry
from hydroassess.problems import Choice, Problem
from hydroassess.text import series

EXAMPLES_FOLDER = "examples"  # beside a method's module, or at the top of its package
DEMO_FILES = ("larch", "fleet-", "example-")  # how the names of the demo's files start

_FIRST_HOOKS_WITH_EXAMPLE_FILES = 3
_OUTPUT_OPTIONS = ("out", "table", "units", "plant", "by", "db")


class Example(NamedTuple):
    """A method's example, split into the method's `inputs` and the `outputs`, which say where its run goes."""

    command: Command
    method: Method
    inputs: dict[str, Any]
    outputs: dict[str, Any]

    def missing_files(self) -> list[str]:
        """Return the files that it names, and that are not in the current folder."""
        names: list[str] = []
        for input in self.method.description.files:
            given = self.inputs.get(input.name, [])
            names += [given] if isinstance(given, str) else given
        return [name for name in names if not Path(name).exists() and not any(Path().glob(Path(name).name))]


class NotRunError(Exception):
    """This runner cannot run the example, though nothing may be wrong with it. The text says why."""


class MissingDataError(NotRunError):
    """The example names a file or a plant that is not there."""


class ExampleRunner:
    """Runs examples that need no store. The current folder is the temporary one."""

    def run(self, registry: Registry, example: Example) -> None:
        if self.needs_store(example):
            raise NotRunError("It needs a store, and so is run only by the command `plugins check`.")
        if any(name.startswith(DEMO_FILES) for name in example.missing_files()):
            raise NotRunError("It needs a file of the demo, and so is run only by the command `plugins check`.")
        self.check_files(example)
        example.method.prepare(example.inputs, registry, example.command.path).result()

    @staticmethod
    def needs_store(example: Example) -> bool:
        stored = example.method.description.stored
        return "plant" in example.outputs or any(not one.has_default or one.name in example.inputs for one in stored)

    @staticmethod
    def check_files(example: Example) -> None:
        if missing := example.missing_files():
            raise MissingDataError(
                f"It needs {series(map(quoted, missing))}. Put each such file in a folder called {EXAMPLES_FOLDER}, "
                "beside the method's module."
            )


class Outcomes(NamedTuple):
    """A row for each example, and the faults and warnings among them."""

    rows: list[dict[str, Any]]
    problems: list[Problem]
    warnings: list[Problem]


def run_examples(
    registry: Registry, plugin: Plugin, methods: Sequence[tuple[Command, Method]], runner: ExampleRunner
) -> Outcomes:
    """Run the examples of one plugin in their order, in one folder. So one may read what an earlier one stored."""
    outcomes = Outcomes([], [], [])
    sources = [path for _, method in methods for path in _example_folders(method)]
    with tempfile.TemporaryDirectory(prefix="hydroassess-check-") as folder, contextlib.chdir(folder):
        for _, method in methods:
            _copy_templates(method.description)
        for source in dict.fromkeys(sources):
            _copy_files(source)
        for command, method in methods:
            reason = _run_one(registry, plugin, command, method, runner, outcomes)
            outcome = "not run" if reason else "ran"
            outcomes.rows.append({"method": command.path, "outcome": outcome, "reason": reason or None})
    return outcomes


def _example_folders(method: Method) -> Iterator[Path]:
    for name in (method.__module__.partition(".")[0], method.__module__):
        file = importlib.import_module(name).__file__
        if file and (Path(file).parent / EXAMPLES_FOLDER).is_dir():
            yield (Path(file).parent / EXAMPLES_FOLDER).absolute()


def _copy_files(source: Path) -> None:
    """Only the contents are copied, because an installed plugin's folder may be read-only."""
    for path in source.rglob("*"):
        if path.is_file():
            copy = path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


def _copy_templates(description: Description) -> None:
    """A template is there under its own name, and under the name that the demo gives those of built-in methods."""
    for input in description.files:
        for marker in (input.marker, *input.shapes):
            if isinstance(marker, File) and marker.template and marker.template.is_file():
                for name in (marker.template.name, f"example-{marker.template.name}"):
                    shutil.copyfile(marker.template, name)


def _run_one(
    registry: Registry, plugin: Plugin, command: Command, method: Method, runner: ExampleRunner, outcomes: Outcomes
) -> str:
    """Return why the example was not run, or "". Its faults and warnings are added to `outcomes`."""
    description = method.description
    place = f"The example `{command.path} {description.example}".strip() + "` fails"
    # Earlier releases did not ask a plugin for its example's files, so such a plugin is not at fault without them.
    must_have_data = (plugin.hook_version or 1) >= _FIRST_HOOKS_WITH_EXAMPLE_FILES
    if not description.example.strip() and any(input.is_required for input in description.inputs):
        if must_have_data:
            message = f'The method "{command.path}" needs inputs, but its example is blank. Give it an example.'
            outcomes.warnings.append(Problem("no-example", message))
        return "It has no example."
    try:
        with contextlib.redirect_stdout(sys.stderr):  # a plugin's prints must not reach --json
            runner.run(registry, _parsed(command, method))
    except NotRunError as reason:
        if must_have_data and isinstance(reason, MissingDataError):
            outcomes.problems.append(Problem("example-failed", str(reason), place=place))
        return str(reason)
    except InputError as error:
        outcomes.problems.extend(_with_its_input(problem).within(place) for problem in error.problems)
    except OperationError as error:
        outcomes.problems.append(Problem("example-failed", str(error), place=place))
    except (Exception, SystemExit) as error:
        failure = plugin.failure("run it", command.target, error)
        outcomes.problems.append(Problem("example-failed", str(failure), place=place))
    return ""


def _with_its_input(problem: Problem) -> Problem:
    """A place is shown instead of the input's name, so a choice has to name the input."""
    if problem.input and not problem.place and not problem.choices:
        return problem.changed(choices=[Choice.check(problem.input)])
    return problem


class _Option(NamedTuple):
    name: str
    is_switch: bool = False
    is_repeatable: bool = False


def _options_of(description: Description) -> dict[str, _Option]:
    options = {f"--{name}": _Option(name, is_repeatable=name == "out") for name in _OUTPUT_OPTIONS}
    options["--json"] = _Option("json", is_switch=True)
    for reading in description.reading_options:
        options[reading.flag] = _Option(reading.name, not reading.placeholder, is_repeatable=True)
    for input in description.inputs:
        if input.has_option and not input.is_positional:
            options[input.flag] = _Option(input.name, input.kind is bool, input.is_repeatable)
    return options


def _parsed(command: Command, method: Method) -> Example:
    """Read an example. The values stay text, as they do on the command line."""
    try:
        words = shlex.split(method.description.example)
    except ValueError:
        raise InputError(Problem("example-failed", "It has a quotation mark that is not closed. Close it.")) from None
    options = _options_of(method.description)
    given: dict[str, Any] = {}
    by_position = []
    while words:
        word = words.pop(0)
        if word.startswith("--"):
            _take_option(word, words, options, given)
        else:
            by_position.append(word)
    given |= _named_by_position(method.description, by_position)
    outputs = {name: given.pop(name) for name in (*_OUTPUT_OPTIONS, "json") if name in given}
    return Example(command, method, given, outputs)


def _take_option(word: str, later_words: list[str], options: dict[str, _Option], given: dict[str, Any]) -> None:
    """Add one option to `given`. Its value follows "=", or is taken from the front of `later_words`."""
    flag, equals, value = word.partition("=")
    if flag not in options:
        raise InputError(Problem("example-failed", f"The method has no option {flag}. {suggest(flag, options)}"))
    option = options[flag]
    if option.is_switch:
        given[option.name] = True
        return
    if not equals:
        if not later_words:
            raise InputError(Problem("example-failed", f"The option {flag} has no value. Give it one."))
        value = later_words.pop(0)
    given[option.name] = [*given.get(option.name, []), value] if option.is_repeatable else value


def _named_by_position(description: Description, words: list[str]) -> dict[str, Any]:
    positional = [input for input in description.inputs if input.is_positional]
    named: dict[str, Any] = {}
    for index, input in enumerate(positional):
        if not words:
            break
        # An input that takes several values leaves one word for each input after it.
        taken = max(1, len(words) - len(positional[index + 1 :])) if input.is_repeatable else 1
        named[input.name] = words[:taken] if input.is_repeatable else words[0]
        words = words[taken:]
    if words:
        message = f"The method has no input for {quoted(words[0])}. Remove it, or put its option before it."
        raise InputError(Problem("example-failed", message))
    return named
