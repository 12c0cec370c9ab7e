"""Finding the installed plugins, and gathering what they declare."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from traceback import walk_tb
from typing import TYPE_CHECKING, NamedTuple

from hydroassess.engineering.added_units import ADDED_UNITS
from hydroassess.errors import InputError, OperationError
from hydroassess.framework import hookspecs
from hydroassess.framework.hook_calls import Declarations, call_hooks, hook_version_of
from hydroassess.framework.hookspecs import Command, NewUnit, ReportKind
from hydroassess.problems import Problem, as_problem
from hydroassess.tabular.file_format import Reader

if TYPE_CHECKING:
    from hydroassess.assessment.guides.catalog import Catalog
    from hydroassess.assessment.guides.model import Guide
    from hydroassess.engineering.quantities import UnitOfMeasure

GROUP = "hydroassess"
HOST_COMMANDS = (
    *("demo", "score", "report", "templates", "serve"),
    *("plant", "work-plan", "visit", "measures", "guides", "plugins", "db", "runs"),
)
_WORD = "[a-z][a-z0-9-]*"  # of a command, or the key of a report


@dataclass
class Plugin:
    """An installed package, or a folder of guides. A folder has no `distribution`.

    `guide_files` are all the guides that it declares. `guides` has the file of each one that was accepted, by key.
    `problems` says what was skipped, and why. `packages` are the top-level packages that hold its code.
    `unit_labels` say how its results show its own units.
    """

    name: str
    distribution: str = ""
    version: str = ""
    hook_version: int | None = None
    guide_files: list[Path] = field(default_factory=list)
    guides: dict[str, Path] = field(default_factory=dict)
    commands: list[Command] = field(default_factory=list)
    readers: list[Reader] = field(default_factory=list)
    reports: list[ReportKind] = field(default_factory=list)
    units: list[NewUnit] = field(default_factory=list)
    unit_labels: dict[str, str] = field(default_factory=dict)
    has_faulty_units: bool = False
    packages: set[str] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)

    def failure(self, doing: str, target: str, error: BaseException) -> OperationError:
        """Return the error to show when the code at one of its targets has raised. `doing` follows "could not"."""
        message = f'Plugin "{self.name}" ({self.distribution}) could not {doing} {_cause(error, target)}'
        return OperationError(Problem("plugin-failed", message))


def _package_of(target: str) -> str:
    return re.split("[.:]", target)[0]


def _cause(error: BaseException, target: str) -> str:
    """Say what went wrong, at which of the plugin's own lines, and what to do."""
    package = _package_of(target)
    where = ""
    for frame, line in walk_tb(error.__traceback__):
        if str(frame.f_globals.get("__name__")).partition(".")[0] == package:
            where = f", at {Path(frame.f_code.co_filename).name}, line {line}"
    advice = "If the plugin is yours, fix it. Otherwise upgrade or uninstall it."
    return f"({type(error).__name__}: {error}{where}). {advice}"


class PluginEntry(NamedTuple):
    """An entry point, with the name and version of the distribution that declares it."""

    point: EntryPoint
    distribution: str
    version: str


def installed() -> list[PluginEntry]:
    """Return the installed plugins. The built-in ones come first, so that no other can take their names unnoticed."""
    entries = []
    for point in entry_points(group=GROUP):
        if point.dist:
            entries.append(PluginEntry(point, point.dist.name, point.dist.version))
        else:
            entries.append(PluginEntry(point, point.name, ""))
    return sorted(entries, key=lambda entry: (entry.distribution != GROUP, entry.point.name))


class Registry:
    """What the plugins declare. A fault in one plugin, or in one declaration, costs only that one.

    The plugins are the installed ones, or else those of `entries`. The `folders` of guides come after them.
    Making a registry also makes its plugins' units known to the whole process.
    """

    def __init__(self, folders: Iterable[Path] = (), entries: Iterable[PluginEntry] | None = None) -> None:
        self.plugins: list[Plugin] = []
        self.commands: dict[str, tuple[Command, Plugin]] = {}
        self.reports: dict[str, tuple[ReportKind, Plugin]] = {}
        self._units: dict[tuple[str, ...], UnitOfMeasure] = {}
        for entry in installed() if entries is None else entries:
            self._add_plugin(entry)
        ADDED_UNITS.replace(self._units)
        self.folders = [Plugin(str(folder), guide_files=_guide_files(folder)) for folder in folders]
        self.plugins += self.folders

    @cached_property
    def catalog(self) -> Catalog:
        """Every guide. They are parsed on first use, since methods need none."""
        from hydroassess.assessment.guides import catalog, load

        parsed = []
        for plugin in self.plugins:
            for path in plugin.guide_files:
                try:
                    parsed.append((load.load_guide(path), path, plugin))
                except InputError as error:
                    plugin.problems += error.problems

        # A guide that replaces another is added last, so that its original is already there.
        parsed.sort(key=lambda guide_and_source: guide_and_source[0].replaces)
        origins = {GROUP: catalog.BUILT_IN, "": catalog.FOLDER}
        guides = catalog.Catalog()
        for guide, path, plugin in parsed:
            try:
                guides.add(guide, origins.get(plugin.distribution, plugin.distribution))
                plugin.guides[guide.key] = path
            except ValueError as error:
                plugin.problems.append(as_problem(error, "guide-clash").within(path))
        return guides

    @cached_property
    def guides(self) -> dict[str, Guide]:
        """The guides in use, by key, in the order in which a workbook shows them."""
        in_order = sorted(self.catalog.in_use.values(), key=lambda guide: (guide.order, guide.key))
        return {guide.key: guide for guide in in_order}

    @property
    def readers(self) -> list[Reader]:
        """Every file format. The built-in ones come last, so that a third party can take over a format."""
        readers = []
        for plugin in sorted(self.plugins, key=lambda plugin: plugin.distribution == GROUP):
            readers += plugin.readers
        return readers

    @property
    def warnings(self) -> list[str]:
        """A warning for each thing that was skipped. Faulty guides are among them only once the guides are used."""
        warnings: list[str] = []
        for plugin in self.plugins:
            place = f'Skipped in plugin "{plugin.name}" ({plugin.distribution})' if plugin.distribution else "Skipped"
            warnings += [problem.within(place) for problem in plugin.problems]
        return warnings

    def methods_in(self, slot: str) -> list[Command]:
        """Return the methods that asked for this slot. The built-in ones come first."""
        return [command for command, _ in self.commands.values() if command.target and command.slot == slot]

    def unit_labels(self, module: str) -> dict[str, str]:
        """Return the labels that say how the results of a method in this module show its plugin's own units."""
        labels: dict[str, str] = {}
        for plugin in self.plugins:
            if _package_of(module) not in plugin.packages:
                continue
            if plugin.has_faulty_units:  # A script can import such a method, although it has no command.
                raise InputError(*(problem.within(f'Plugin "{plugin.name}"') for problem in plugin.problems))
            labels |= plugin.unit_labels
        return labels

    def source_of(self, guide: Guide) -> tuple[Plugin, Path]:
        """Return the plugin and the file that one of the catalog's guides came from."""
        from hydroassess.assessment.guides.load import load_guide

        for plugin in reversed(self.plugins):
            path = plugin.guides.get(guide.key)
            # An original and the guide that replaces it have the same key.
            if path and load_guide(path).replaces == guide.replaces:
                return plugin, path
        raise LookupError(f'No plugin has the guide "{guide.key}".')

    def _add_plugin(self, entry: PluginEntry) -> None:
        plugin = Plugin(entry.point.name, entry.distribution, entry.version)
        self.plugins.append(plugin)
        declared = _load(entry.point, plugin)
        plugin.guide_files = list(declared.guide_files)
        targets = [entry.point.value, *(command.target for command in declared.commands if command.target)]
        plugin.packages = set(map(_package_of, targets))
        if declared.units:
            self._add_units(declared.units, plugin)
        if not plugin.has_faulty_units:
            plugin.readers = list(declared.readers)
            for command in declared.commands:
                self._add_command(command, plugin)
        for kind in declared.reports:
            self._add_report(kind, plugin)

    def _add_units(self, units: Sequence[NewUnit], plugin: Plugin) -> None:
        from hydroassess.framework.endings import labels_of_endings
        from hydroassess.framework.plugin_units import checked_units

        try:
            self._units, endings = checked_units(units, self._units)
        except InputError as error:
            message = "Its units, methods and readers cannot be used until its units are corrected."
            plugin.problems += [*error.problems, Problem("faulty-units", message)]
            plugin.has_faulty_units = True
            return
        plugin.units = list(units)
        plugin.unit_labels = labels_of_endings(endings)

    def _add_command(self, command: Command, plugin: Plugin) -> None:
        subject = f'The command "{command.path}"'
        if not re.fullmatch(f"{_WORD}( {_WORD})?", command.path):
            message = f"{subject} is misspelt. Use one or two words in lower case."
            plugin.problems.append(Problem("plugin-name-misspelt", message))
        elif self._is_taken(command):
            plugin.problems.append(Problem("plugin-name-taken", f"{subject} has a name that is taken. Choose another."))
        elif command.slot and command.slot not in hookspecs.SLOTS:
            message = f"{subject} has an unknown slot. Choose from: {', '.join(hookspecs.SLOTS)}."
            plugin.problems.append(Problem("unknown-slot", message))
        elif command.target:
            self.commands.setdefault(command.path, (command, plugin))
            plugin.commands.append(command)
        elif " " not in command.path:
            # This is the summary of a group. Several plugins may add to one group, and the first summary is used.
            self.commands.setdefault(command.path, (command, plugin))

    def _is_taken(self, command: Command) -> bool:
        group = command.path.split(" ")[0]
        methods = [path for path, (other, _) in self.commands.items() if other.target]
        if group in HOST_COMMANDS or group in methods or command.path in methods:
            return True
        # A method of one word would hide a group of the same name.
        groups = [path.split(" ")[0] for path in self.commands]
        return bool(command.target) and command.path in groups

    def _add_report(self, kind: ReportKind, plugin: Plugin) -> None:
        subject = f'The report "{kind.key}"'
        if not re.fullmatch(_WORD, kind.key):
            message = f"{subject} is misspelt. Use one word in lower case."
            plugin.problems.append(Problem("plugin-name-misspelt", message))
        elif kind.key in self.reports:
            plugin.problems.append(Problem("plugin-name-taken", f"{subject} has a name that is taken. Choose another."))
        else:
            self.reports[kind.key] = (kind, plugin)
            plugin.reports.append(kind)


def _guide_files(folder: Path) -> list[Path]:
    """Return the guides in a folder, or the path itself if it is a file."""
    if not folder.is_dir():
        return [folder]
    files = [path for path in folder.iterdir() if path.suffix.lower() == ".toml"]
    # Editors and file sharing leave hidden copies beside the real files.
    return sorted(path for path in files if not path.name.startswith((".", "~")))


def _load(point: EntryPoint, plugin: Plugin) -> Declarations:
    """Import a plugin, and return what it declares. A faulty plugin gets a problem, and declares nothing."""
    try:
        with redirect_stdout(sys.stderr):  # a plugin's prints must not reach --json
            module = point.load()
            plugin.hook_version = hook_version_of(module)
            if (plugin.hook_version or 1) <= hookspecs.HOOK_VERSION:
                return call_hooks(module, point.name)
    except (Exception, SystemExit) as error:
        plugin.problems.append(
            Problem("plugin-failed", f"The whole plugin failed to load {_cause(error, point.value)}")
        )
        return Declarations()
    message = (
        f"The whole plugin needs version {plugin.hook_version} of the hooks, and this release has version "
        f"{hookspecs.HOOK_VERSION}. Upgrade hydroassess."
    )
    plugin.problems.append(Problem("plugin-too-new", message))
    return Declarations()
