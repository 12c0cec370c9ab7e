"""Calling one plugin's hooks, and checking what they return. Each function raises if the plugin is faulty."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, get_type_hints

import pluggy

from hydroassess.framework import hookspecs
from hydroassess.framework.hookspecs import Command, NewUnit, ReportKind
from hydroassess.tabular.file_format import Reader
from hydroassess.text import series

T = TypeVar("T", Command, Reader, ReportKind)


class Declarations(NamedTuple):
    """What the hooks of one plugin returned."""

    guide_files: Sequence[Path] = ()
    readers: Sequence[Reader] = ()
    reports: Sequence[ReportKind] = ()
    commands: Sequence[Command] = ()
    units: Sequence[NewUnit] = ()


def hook_version_of(module: object) -> int | None:
    """Return the version of the hooks that a plugin says it needs, or None if it does not say."""
    version = getattr(module, "HOOK_VERSION", None)
    if version is not None and (type(version) is not int or version < 1):
        raise TypeError("HOOK_VERSION must be a whole number, from 1")
    return version


def call_hooks(module: object, name: str) -> Declarations:
    # Each plugin gets a manager of its own. In a shared manager, one hook that raises would lose every result.
    manager = pluggy.PluginManager(hookspecs.hookspec.project_name)
    manager.add_hookspecs(hookspecs)
    manager.register(module, name)
    _check_hook_names(manager, module)
    return Declarations(
        guide_files=_paths_in(manager.hook.register_guides()),
        readers=_all_of(Reader, manager.hook.register_readers()),
        reports=_all_of(ReportKind, manager.hook.register_reports()),
        commands=_all_of(Command, manager.hook.register_methods()),
        units=_units_in(manager.hook.register_units()),
    )


def _check_hook_names(manager: pluggy.PluginManager, module: object) -> None:
    """Refuse a plugin that has no hook, or a misspelt one. pluggy would silently never call it."""
    hooks = manager.get_hookcallers(module)
    if not hooks:
        raise LookupError("it has no function marked with @hookimpl")
    try:
        manager.check_pending()
    except pluggy.PluginValidationError:
        unknown = series(repr(hook.name) for hook in hooks if not hook.has_spec())
        known = ", ".join(name for name in vars(hookspecs) if name.startswith("register_"))
        raise LookupError(f"unknown hook {unknown}; the hooks are {known}") from None


def _paths_in(results: Iterable[Any]) -> list[Path]:
    """Each result is a list of paths, or a single path."""
    paths = []
    for result in results:
        if isinstance(result, str | Path):
            paths.append(Path(result))
        else:
            paths += [Path(path) for path in result]
    return paths


def _units_in(results: Iterable[Iterable[Any]]) -> list[NewUnit]:
    units = [unit for result in results for unit in result]
    for unit in units:
        if not isinstance(unit, NewUnit):
            raise TypeError("register_units must return a list of NewUnit")
        if not isinstance(unit.spellings, list | tuple) or not isinstance(unit.size, int | float):
            raise TypeError("the spellings of a NewUnit must be a list, and its size must be a number")
        if not all(
            isinstance(text, str) for text in (unit.name, unit.dimension, unit.suffix, unit.us, *unit.spellings)
        ):
            raise TypeError("the names in a NewUnit must be text")
    return units


def _all_of(kind: type[T], results: Iterable[Iterable[Any]]) -> list[T]:
    """Return the results as one list, once each item is known to be a `kind` whose fields have the right types."""
    types = get_type_hints(kind)
    items = [item for result in results for item in result]
    for item in items:
        is_sound = isinstance(item, kind) and all(
            type(getattr(item, field.name)) is types[field.name] for field in fields(kind)
        )
        if not is_sound:
            raise TypeError(f"a hook must return a list of {kind.__name__}")
    return items
