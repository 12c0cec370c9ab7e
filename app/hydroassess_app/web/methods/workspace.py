"""The folder beside the store that holds one server's uploads and results, for as long as it has any.

The server holds a lock on a file in the folder. The system frees that lock however the server ends. So a folder whose
lock is free was left by a server that was killed, and the folder of a second server on the same store is left alone.
"""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from hydroassess.files import unwritable

_PREFIX = ".hydroassess-methods-"
_LOCK_FILE = "lock"


class Workspace:
    def __init__(self, store: Path) -> None:
        self._parent = store.absolute().parent
        self._folder: Path | None = None
        self._lock: sqlite3.Connection | None = None

    def folder(self) -> Path:
        """Return the folder, and make it if need be. Only its owner can read it."""
        if self._folder is None:
            try:
                folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=self._parent))
            except OSError as error:
                raise unwritable(self._parent, error, "Move the store to a folder that you may write to.") from None
            self._folder, self._lock = folder, _locked(folder)
        return self._folder

    def delete(self) -> None:
        if self._lock is not None:
            self._lock.close()
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)
        self._folder = self._lock = None


def delete_abandoned_workspaces(store: Path) -> None:
    for folder in store.absolute().parent.glob(f"{_PREFIX}*"):
        with suppress(sqlite3.Error):  # Its server is still running.
            with closing(_locked(folder)):
                pass
            shutil.rmtree(folder, ignore_errors=True)


def _locked(folder: Path) -> sqlite3.Connection:
    """Take a folder's lock, or raise at once. SQLite's locks work alike on every system."""
    connection = sqlite3.connect(folder / _LOCK_FILE, timeout=0, isolation_level=None, check_same_thread=False)
    try:
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error:
        connection.close()
        raise
    return connection
