"""Checking a plugin, or some guides, before anyone relies on them."""

from __future__ import annotations

import importlib
import os
import pkgutil
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from importlib.metadata import EntryPoint
from itertools import product
from pathlib import Path
from typing import Any

from hydroassess.assessment.documents import Source
from hydroassess.assessment.guides.load import load_guide
from hydroassess.assessment.guides.model import Guide
from hydroassess.engineering.added_units import ADDED_UNITS
from hydroassess.errors import InputError, suggest
from hydroassess.framework.example_runs import ExampleRunner, run_examples
from hydroassess.framework.hookspecs import HOOK_VERSION
from hydroassess.framework.methods.method import Method
from hydroassess.framework.registry import GROUP, Plugin, PluginEntry, Registry, installed
from hydroassess.framework.result import Result
from hydroassess.problems import Problem
from hydroassess.text import series

# A guide gets a warning if it weighs this many times as much as the heaviest built-in guide.
_SWAMPING_FACTOR = 2
# And if its heaviest part or parameter weighs this many times as much as its lightest.
_WIDEST_WEIGHT_RATIO = 50


def check_plugin(path: str | os.PathLike[str]) -> Result:
    """Check a plugin or some guides, and name every fault. This runs the plugin's code.

    A project is imported from its source, so it need not be installed. Its names are checked against those of the
    installed plugins. Each method's example is run in a temporary folder, which is the current folder meanwhile.
    An example that needs a store is left to the command `plugins check`.

    Parameters
    ----------
    path
        A plugin's project folder, a folder of guides, one guide's file, or the name of an installed plugin.

    Returns
    -------
    Result
        The table `declarations` has the `kind` and `name` of each guide, method, reader, report and unit. If there
        are methods, the table `examples` has each `method`, its `outcome`, which is "ran" or "not run", and any
        `reason`. The `warnings` have what is allowed, but is probably a mistake.

    Raises
    ------
    InputError
        With a problem for each fault.
    """
    return checked_with(path, ExampleRunner())


def checked_with(path: str | os.PathLike[str], runner: ExampleRunner) -> Result:
    """Do as `check_plugin` does, and have this runner run the examples."""
    place = Path(path).expanduser()
    if place.name == "pyproject.toml":
        place = place.parent
    if (place / "pyproject.toml").is_file():
        return _check_project(place, runner)
    if place.exists():
        registry = Registry([place])
        return _checked(registry, registry.folders, runner)
    return _check_installed(str(path), place, runner)


def _check_project(folder: Path, runner: ExampleRunner) -> Result:
    entries = _entries_in(folder / "pyproject.toml")
    project = _normalized(entries[0].distribution)
    others = [entry for entry in installed() if _normalized(entry.distribution) != project]
    with _imported_from_source(folder, {entry.point.module.partition(".")[0] for entry in entries}):
        return _check_entries(entries, others, runner)


def _check_installed(name: str, place: Path, runner: ExampleRunner) -> Result:
    entries: list[PluginEntry] = []
    others: list[PluginEntry] = []
    for entry in installed():
        is_meant = _normalized(name) in (_normalized(entry.point.name), _normalized(entry.distribution))
        (entries if is_meant else others).append(entry)
    if not entries:
        hint = suggest(name, [entry.point.name for entry in others])
        message = f"There is no such folder, file or installed plugin. {hint}"
        raise InputError(Problem("no-such-plugin", message, place=place))
    return _check_entries(entries, others, runner)


def _check_entries(entries: Sequence[PluginEntry], others: Sequence[PluginEntry], runner: ExampleRunner) -> Result:
    # The others are loaded first, so that a clash of names counts against the plugins that are being checked.
    units_before = ADDED_UNITS.by_words()
    try:
        registry = Registry(entries=[*others, *entries])
        return _checked(registry, registry.plugins[len(others) :], runner)
    finally:
        ADDED_UNITS.replace(units_before)  # The plugin that was checked may not be installed.


def _normalized(name: str) -> str:
    """Return a distribution's name as pip compares it."""
    return re.sub(r"[-_.]+", "-", name).lower()


def _entries_in(pyproject: Path) -> list[PluginEntry]:
    project = _toml_table(Source(pyproject).data, "project")
    name = project.get("name")
    if not isinstance(name, str) or not name:
        message = 'The file does not name the project. Add name = "hydroassess-NAME" under [project].'
        raise InputError(Problem("project-without-name", message, place=pyproject))
    points = _toml_table(_toml_table(project, "entry-points"), GROUP)
    if not points or not all(isinstance(value, str) and EntryPoint.pattern.match(value) for value in points.values()):
        message = f'The file names no plugin. Add NAME = "PACKAGE" under [project.entry-points.{GROUP}].'
        raise InputError(Problem("project-without-plugin", message, place=pyproject))
    version = str(project.get("version", ""))
    return [PluginEntry(EntryPoint(key, value, GROUP), name, version) for key, value in points.items()]


def _toml_table(parent: Any, key: str) -> dict[str, Any]:
    table = parent.get(key)
    return table if isinstance(table, dict) else {}


@contextmanager
def _imported_from_source(project: Path, packages: set[str]) -> Iterator[None]:
    """Inside this block, these packages are imported from the project's folder. Everything is put back afterwards.

    An installed copy may be older than the source, and may have been imported already.
    """

    def unload() -> dict[str, Any]:
        return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in packages}

    roots = _source_roots(project, packages)
    earlier_modules = unload()
    earlier_path = list(sys.path)
    earlier_dont_write = sys.dont_write_bytecode
    sys.path[:0] = roots
    sys.dont_write_bytecode = True  # a check must leave no files in the project
    importlib.invalidate_caches()
    try:
        yield
    finally:
        unload()
        sys.modules.update(earlier_modules)
        sys.path[:] = earlier_path
        sys.dont_write_bytecode = earlier_dont_write


def _source_roots(project: Path, packages: set[str]) -> list[str]:
    """Return the folders that hold these packages: the project itself, or a folder in it such as `src`."""
    roots = []
    for folder, package, suffix in product(("", "*/"), packages, ("", ".py")):
        for path in sorted(project.glob(f"{folder}{package}{suffix}")):
            if path.parent.name != "tests":
                roots.append(str(path.parent.absolute()))
    return roots


def _checked(registry: Registry, plugins: Sequence[Plugin], runner: ExampleRunner) -> Result:
    # Reading the catalog also loads each plugin's guides, and adds their faults to its problems.
    built_in = [guide for guide in registry.catalog.originals.values() if not guide.origin]
    problems: list[Problem] = []
    warnings: list[str] = []
    rows: list[dict[str, Any]] = []
    examples: list[dict[str, Any]] = []
    for plugin in plugins:
        declarations = _declarations(plugin)
        rows += declarations
        faults = [*plugin.problems, *_faulty_targets(plugin)]
        problems += faults
        if plugin.commands and not faults:  # An example would only fail for the same reasons.
            methods = [(command, pkgutil.resolve_name(command.target)) for command in plugin.commands]
            outcomes = run_examples(registry, plugin, methods, runner)
            examples += outcomes.rows
            problems += outcomes.problems
            warnings += outcomes.warnings
        if not declarations and not plugin.problems:
            problems.append(_declares_nothing(plugin))
        if plugin.distribution and plugin.hook_version is None:
            message = (
                f'The plugin "{plugin.name}" does not say which hooks it needs. '
                f"Add HOOK_VERSION = {HOOK_VERSION} beside them."
            )
            warnings.append(Problem("no-hook-version", message))
        for path in plugin.guides.values():
            guide = load_guide(path)
            warnings += [doubt.within(path) for doubt in (*_doubtful_weights(guide, built_in), *_idle_entries(guide))]
    if problems:
        raise InputError(*problems)
    needed = max(plugin.hook_version or 1 for plugin in plugins)
    tables = {"declarations": rows}
    if examples:
        tables["examples"] = examples
    return Result(figures={"sound": True, "hook_version": needed}, tables=tables, warnings=warnings)


def _declarations(plugin: Plugin) -> list[dict[str, Any]]:
    return [
        *({"kind": "guide", "name": key} for key in plugin.guides),
        *({"kind": "method", "name": command.path} for command in plugin.commands),
        *({"kind": "reader", "name": reader.name} for reader in plugin.readers),
        *({"kind": "report", "name": kind.key} for kind in plugin.reports),
        *({"kind": "unit", "name": unit.name} for unit in plugin.units),
    ]


def _declares_nothing(plugin: Plugin) -> Problem:
    if plugin.distribution:
        message = f'The plugin "{plugin.name}" declares nothing. Check that its hooks return its files and commands.'
    else:
        message = f"{plugin.name} has no pyproject.toml and no guide. Give a plugin's folder, or a folder of guides."
    return Problem("plugin-declares-nothing", message)


def _faulty_targets(plugin: Plugin) -> Iterator[Problem]:
    """Import each method, reader and report, and try it as far as that can be done without data."""
    trials = [
        *((f'The method "{command.path}"', command.target, _try_method) for command in plugin.commands),
        *((f'The reader "{reader.name}"', reader.target, _try_reader) for reader in plugin.readers),
        *((f'The report "{kind.key}"', kind.target, _try_report) for kind in plugin.reports),
    ]
    for subject, target, trial in trials:
        try:
            with redirect_stdout(sys.stderr):  # a plugin's prints must not reach --json
                trial(pkgutil.resolve_name(target))
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {error}"
            yield Problem("faulty-target", f"{subject}, at {target}, cannot be used ({cause}). Fix it, or its target.")


def _try_method(target: object) -> None:
    if not isinstance(target, Method):
        raise TypeError("it is not marked with @method")


def _try_reader(read: Any) -> None:
    from hydroassess.tabular.opening.source import SourceFile, file_of

    if read(SourceFile(file_of(b"left,right\n1,2\n3,4\n", "plain.csv"), bool)) != []:
        raise TypeError("it is offered every file, and must return [] for a plain table that is not of its format")


def _try_report(write: Any) -> None:
    import inspect

    inspect.signature(write).bind("dossier")


def _doubtful_weights(guide: Guide, built_in: Sequence[Guide]) -> Iterator[Problem]:
    """Weights that are allowed, but are more often a mistake."""
    heaviest = max((other.weight for other in built_in), default=guide.weight)
    if guide.weight > _SWAMPING_FACTOR * heaviest:
        yield Problem(
            "guide-too-heavy",
            f"The guide's weight of {guide.weight:g} will swamp the built-in components, which weigh {heaviest:g} at "
            "most.",
        )
    weights_of = {
        "parts": [part.weight for part in guide.parts],
        "parameters": [parameter.weight for parameter in guide.parameters],
    }
    for noun, weights in weights_of.items():
        if max(weights) > _WIDEST_WEIGHT_RATIO * min(weights):
            message = f"The weights of the guide's {noun} differ over fiftyfold. Check that they are on one scale."
            yield Problem("weights-out-of-scale", message)


def _idle_entries(guide: Guide) -> Iterator[Problem]:
    """Parts, age bands and variants that cannot do what their author probably meant."""
    never_critical = []
    never_aged = []
    for part in guide.parts:
        parameters = guide.parameters_of(part)
        if not any(parameter.observed for parameter in parameters):
            never_critical.append(part.key)
        if part.age_bands and not any(parameter.kind == "age" for parameter in parameters):
            never_aged.append(part.key)
    without_parts = [variant for variant in guide.variants if not guide.parts_of(variant)]

    if never_critical:
        yield Problem(
            "part-never-critical",
            f'No parameter of kind "physical" or "test" applies to {series(never_critical)}, so no finding there is '
            "critical.",
        )
    if never_aged:
        message = f'The age bands of {series(never_aged)} have no use, because no parameter of kind "age" applies.'
        yield Problem("unused-age-bands", message)
    if without_parts:
        yield Problem("variant-without-parts", f"No part is for the variant {series(without_parts)}.")
