"""Finding the installed plugins, and gathering what they declare."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable
from contextlib import redirect_stdout
from dataclasses import Field, dataclass, field, fields
from functools import cached_property, partial
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pluggy

from hydroassess import hookspecs
from hydroassess.errors import InputError
from hydroassess.hookspecs import Command, Reader, ReportKind
from hydroassess.text import fold_key

if TYPE_CHECKING:
    from hydroassess.guides.model import Guide

GROUP = "hydroassess"
HOST_COMMANDS = (
    *("demo", "score", "report", "templates", "serve"),
    *("plant", "work-plan", "visit", "measures", "guides", "plugins", "db", "runs"),
)

T = TypeVar("T", Command, Reader, ReportKind)


@dataclass
class Plugin:
    name: str
    distribution: str
    version: str
    guide_files: list[Path] = field(default_factory=list)
    guides: list[str] = field(default_factory=list)
    commands: list[Command] = field(default_factory=list)
    readers: list[Reader] = field(default_factory=list)
    reports: list[ReportKind] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


class Registry:
    """The plugins of the `hydroassess` entry-point group. A fault in one costs only that one."""

    def __init__(self) -> None:
        self.plugins: list[Plugin] = []
        self.commands: dict[str, tuple[Command, Plugin]] = {}
        self.reports: dict[str, tuple[ReportKind, Plugin]] = {}
        # This distribution goes first, so that no stranger's guide or command takes a built-in's name unnoticed.
        for entry in sorted(entry_points(group=GROUP), key=lambda e: (_distribution(e) != GROUP, e.name)):
            plugin = Plugin(entry.name, _distribution(entry), entry.dist.version if entry.dist else "")
            self.plugins.append(plugin)
            for command in _declare(entry, plugin):
                self._add_command(command, plugin)
            plugin.reports = [kind for kind in plugin.reports if self._add_report(kind, plugin)]

    @cached_property
    def guides(self) -> dict[str, Guide]:
        """Parsed on first use, since methods need none of them."""
        from hydroassess.guides import load

        guides: dict[str, Guide] = {}
        for plugin in self.plugins:
            for path in plugin.guide_files:
                try:
                    self._add_guide(load.load_guide(path), guides, plugin)
                except InputError as error:
                    plugin.problems.append(f"its guide {path.name} was skipped. {error}")
        return dict(sorted(guides.items(), key=lambda pair: (pair[1].order, pair[0])))

    @property
    def readers(self) -> list[Reader]:
        return [r for plugin in sorted(self.plugins, key=lambda p: p.distribution == GROUP) for r in plugin.readers]

    @property
    def warnings(self) -> list[str]:
        """Those of guides are among them once the guides have been used."""
        return [f'Plugin "{p.name}" ({p.distribution}): {text}' for p in self.plugins for text in p.problems]

    def plugin_of(self, key: str) -> Plugin:
        return next(plugin for plugin in self.plugins if key in plugin.guides)

    def _add_guide(self, guide: Guide, guides: dict[str, Guide], plugin: Plugin) -> None:
        for other in guides.values():
            if {fold_key(guide.key), fold_key(guide.name)} & {fold_key(other.key), fold_key(other.name)}:
                raise InputError(
                    f'Plugin "{self.plugin_of(other.key).name}" already has the guide "{other.key}" '
                    f"({other.name}). Give it another key and name."
                )
        guides[guide.key] = guide
        plugin.guides.append(guide.key)

    def _add_command(self, command: Command, plugin: Plugin) -> None:
        first = command.path.split(" ")[0]
        methods = [path for path, (other, _) in self.commands.items() if other.target]
        hides_group = command.target and any(path.split(" ")[0] == command.path for path in self.commands)
        if not re.fullmatch(r"[a-z][a-z0-9-]*( [a-z][a-z0-9-]*)?", command.path):
            plugin.problems.append(f'its command "{command.path}" was skipped. Use one or two words in lower case.')
        elif first in HOST_COMMANDS or first in methods or command.path in methods or hides_group:
            plugin.problems.append(f'its command "{command.path}" was skipped, as that name is taken.')
        elif command.target or command.path == first:
            self.commands.setdefault(command.path, (command, plugin))
            plugin.commands += [command] * bool(command.target)

    def _add_report(self, kind: ReportKind, plugin: Plugin) -> bool:
        if not re.fullmatch(r"[a-z][a-z0-9-]*", kind.key):
            plugin.problems.append(f'its report "{kind.key}" was skipped. Use one word in lower case.')
        elif self.reports.setdefault(kind.key, (kind, plugin))[0] is not kind:
            plugin.problems.append(f'its report "{kind.key}" was skipped, as that name is taken.')
        return self.reports.get(kind.key, [None])[0] is kind


def _distribution(entry: EntryPoint) -> str:
    return entry.dist.name if entry.dist else ""


def _declare(entry: EntryPoint, plugin: Plugin) -> list[Command]:
    """Give a plugin its guide files, readers and reports, and return its commands.

    Each plugin has a manager of its own: in a shared one, a hook that raises loses every result.
    """
    manager = pluggy.PluginManager(GROUP)
    manager.add_hookspecs(hookspecs)
    try:
        with redirect_stdout(sys.stderr):  # a plugin's prints must not reach --json
            manager.register(loaded := entry.load(), entry.name)
            manager.check_pending()
            if not manager.get_hookcallers(loaded):
                raise LookupError("it has no function marked with @hookimpl")
            results = manager.hook.register_guides()
            files = [Path(path) for paths in results for path in ([paths] if isinstance(paths, str | Path) else paths)]
            readers = _all_of(Reader, manager.hook.register_readers())
            reports = _all_of(ReportKind, manager.hook.register_reports())
            commands = _all_of(Command, manager.hook.register_methods())
    except (Exception, SystemExit) as error:
        plugin.problems.append(f"it was skipped ({type(error).__name__}: {error}). Upgrade or uninstall it.")
        return []
    plugin.guide_files, plugin.readers, plugin.reports = files, readers, reports
    return commands


def _all_of(kind: type[T], results: Iterable[Iterable[Any]]) -> list[T]:
    found = [item for result in results for item in result]
    if not all(isinstance(item, kind) and all(map(partial(_fits, item), fields(item))) for item in found):
        raise TypeError(f"a hook must return a list of {kind.__name__}")
    return found


def _fits(declaration: object, own: Field[Any]) -> bool:
    return type(getattr(declaration, own.name)).__name__ == own.type
