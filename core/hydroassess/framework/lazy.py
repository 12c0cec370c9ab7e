"""Exports that are imported on first use, so that `--help` waits for no numerical library and no store."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from importlib import import_module


def lazy_exports(package: str, modules: Mapping[str, str]) -> Callable[[str], object]:
    """Return a `__getattr__` for a package, which imports each exported name when it is first used.

    The package also gets a `__dir__`, so that `help` and a notebook's completion list those names.

    Parameters
    ----------
    package
        The package's `__name__`.
    modules
        For each exported name, the submodule that defines it. To export a submodule itself, map its name to itself.

    Returns
    -------
    function
        Assign it to `__getattr__` in the package's `__init__.py`.
    """

    def get(name: str) -> object:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(f"{package}.{modules[name]}")
        return module if modules[name] == name else getattr(module, name)

    def names() -> list[str]:
        return sorted({*vars(sys.modules[package]), *modules})

    if package in sys.modules:
        vars(sys.modules[package]).setdefault("__dir__", names)
    return get
