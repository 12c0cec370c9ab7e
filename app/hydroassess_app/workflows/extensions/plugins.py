"""Listing the plugins, and starting one."""

from __future__ import annotations

import re
import shutil
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from hydroassess.errors import InputError, quoted
from hydroassess.files import replacing
from hydroassess.framework.example_runs import EXAMPLES_FOLDER
from hydroassess.framework.hookspecs import HOOK_VERSION
from hydroassess.framework.registry import HOST_COMMANDS, Plugin, Registry
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess.text import fold_key
from hydroassess_app.workflows.arguments import PathLike, guide_folders

_SCAFFOLD = Path(__file__).parents[2] / "scaffold"
_KEY = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")
_LONGEST_KEY = 30


def list_plugins(db: PathLike | None = None) -> Result:
    """List the installed plugins and the folders of guides.

    Parameters
    ----------
    db
        The store, beside which your own guides are looked for. It need not exist.

    Returns
    -------
    Result
        The table `plugins` says what each adds. A warning names any that is broken.
    """
    registry = Registry(guide_folders(db))
    guide_order = list(registry.guides)
    rows = [_plugin_row(plugin, guide_order) for plugin in registry.plugins]
    return Result(tables={"plugins": rows}, warnings=registry.warnings)


def _plugin_row(plugin: Plugin, guide_order: list[str]) -> dict[str, object]:
    declared = {
        "guides": sorted(plugin.guides, key=guide_order.index),
        "methods": [command.path for command in plugin.commands],
        "readers": [reader.name for reader in plugin.readers],
        "reports": [kind.key for kind in plugin.reports],
        "units": [unit.name for unit in plugin.units],
    }
    if not plugin.problems:
        status = "ok"
    elif any(declared.values()):
        status = "partly skipped"
    else:
        status = "skipped"
    return {
        "name": plugin.name,
        "distribution": plugin.distribution or None,
        "version": plugin.version or None,
        "status": status,
        **declared,
    }


def new_plugin(name: str, parent: PathLike, kinds: Sequence[str]) -> Result:
    """Write a new plugin's package from the scaffold. The whole package is written, or none of it."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    _check_name(name, kinds)
    folder = Path(parent).expanduser() / f"hydroassess-{name}"
    if folder.exists():
        message = "The folder already exists, and was left as it is. Choose another name, or another parent folder."
        raise InputError(Problem("folder-exists", message, place=folder))

    files = _files_of(name, kinds)
    values = {"name": name, "title": name.replace("-", " ").capitalize(), "package": _package(name), "kinds": kinds}
    templates = Environment(
        loader=FileSystemLoader(_SCAFFOLD), undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    try:
        for file, template in files.items():
            text = templates.get_template(f"{template}.j2").render(values, hook_version=HOOK_VERSION)
            with replacing(folder / file) as scratch:
                scratch.write_text(text, encoding="utf-8")
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return Result(figures={"folder": str(folder)}, tables={"files": [{"file": str(folder / file)} for file in files]})


def _package(name: str) -> str:
    return f"hydroassess_{name.replace('-', '_')}"


def _files_of(name: str, kinds: Sequence[str]) -> dict[str, str]:
    """Return each file of a new package, with the template in the scaffold that it is made from."""
    source = f"src/{_package(name)}"
    files = {"pyproject.toml": "pyproject.toml", "README.md": "README.md", f"{source}/__init__.py": "hooks.py"}
    if "guide" in kinds:
        files[f"{source}/{name}.toml"] = "guide.toml"
    for kind in kinds:
        if kind != "guide":
            files[f"{source}/{kind}.py"] = f"{kind}.py"
    if "method" in kinds:
        files[f"{source}/{EXAMPLES_FOLDER}/gauge.csv"] = "gauge.csv"
    files[f"tests/test_{_package(name)}.py"] = "tests.py"
    return files


def _check_name(name: str, kinds: Sequence[str]) -> None:
    if not _KEY.fullmatch(name) or len(name) > _LONGEST_KEY:
        message = (
            f"{quoted(name)} cannot be a key. Use up to {_LONGEST_KEY} small letters, digits and hyphens, as in "
            '"fish-ladder".'
        )
        raise InputError(Problem("invalid-key", message))

    taken = _taken_names(Registry())
    problems = []
    for kind in dict.fromkeys(kinds):
        if fold_key(name) in map(fold_key, taken[kind]):
            choices = [Choice.run("guides export", when="To change that guide instead")] if kind == "guide" else []
            message = f'There is a {kind} "{name}" already. Choose another name.'
            problems.append(Problem("plugin-name-taken", message, choices=choices))
    if problems:
        raise InputError(*problems)

    if find_spec(_package(name)):
        message = f"The package {_package(name)} is installed already. Choose another name."
        raise InputError(Problem("plugin-name-taken", message))


def _taken_names(registry: Registry) -> dict[str, list[str]]:
    return {
        "guide": [*registry.guides, *(guide.name for guide in registry.guides.values())],
        "method": [*HOST_COMMANDS, *(path.split(" ")[0] for path in registry.commands)],
        "reader": [reader.name for reader in registry.readers],
        "report": list(registry.reports),
    }
