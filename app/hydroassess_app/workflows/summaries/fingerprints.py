"""A hash of all that a visit's scores depend on outside the store: the code that scores, and the installed guides."""

from __future__ import annotations

import hashlib
import sys
import time
import uuid
from functools import cache
from importlib.metadata import version
from pathlib import Path

import hydroassess
import hydroassess_app.workflows
import hydroassess_db
from hydroassess.assessment import LOADED_AT
from hydroassess.errors import InputError
from hydroassess.framework.registry import GROUP, Registry
from hydroassess_app.workflows.arguments import guide_folders

_PACKAGES_THAT_SCORE = (hydroassess, hydroassess_db, hydroassess_app.workflows)


def installation_fingerprint(store: Path) -> str:
    """The path of the `store` says where the user's own guides are."""
    return _hash_of([code_fingerprint(), _guides_fingerprint(store)])


@cache
def code_fingerprint() -> str:
    """Return a hash of the source code itself, because two builds can have the same version."""
    facts: list[object] = [sys.version, version(GROUP), version("pydantic")]
    for package in _PACKAGES_THAT_SCORE:
        folder = Path(package.__path__[0])
        for file in sorted(folder.rglob("*.py")):
            facts.append(_hash_of_file(file))
            if _has_changed_since_loading(file):
                # hydroassess was upgraded while it ran, so these files do not say which code is running.
                return uuid.uuid4().hex
    return _hash_of(facts)


def _has_changed_since_loading(file: Path) -> bool:
    try:
        status = file.stat()
    except OSError:
        return True
    # An installer may give a file the time at which it was built. The second time then shows when it was installed.
    return any(LOADED_AT < changed <= time.time() for changed in (status.st_mtime, status.st_ctime))


def _guides_fingerprint(store: Path) -> str:
    """Today's guides give the urgencies of a visit whose own guides have none. They are hashed, and not parsed."""
    try:
        registry = Registry(guide_folders(store))
    except (InputError, OSError):
        # Most visits are scored without these guides. A visit that needs them reports the problem.
        return "The folders of guides cannot be read."
    facts: list[object] = []
    for plugin in registry.plugins:
        facts += [plugin.distribution, plugin.version, [_hash_of_file(file) for file in plugin.guide_files]]
    return _hash_of(facts)


def _hash_of_file(file: Path) -> str | None:
    """Return None for a file that cannot be read."""
    try:
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def _hash_of(facts: list[object]) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()
