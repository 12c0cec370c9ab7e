"""Uploaded files that are kept while the user answers questions about them.

Each upload has a folder beside the store, so that no plant data is left anywhere else. A page refers to the folder by
a random key. The folder is deleted when the work is done or cancelled. If the user simply leaves, a later visit to the
first page deletes it.
"""

from __future__ import annotations

import re
import secrets
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from fastapi import UploadFile

from hydroassess.errors import InputError
from hydroassess.files import file_name
from hydroassess.problems import Problem
from hydroassess_app.web.site import without_folder

_PREFIX = ".hydroassess-upload-"
_KEY = re.compile("[0-9a-f]{32}")
_KEPT_SECONDS = 2 * 3600  # after the last use


class KeptUploads:
    def __init__(self, store: Path) -> None:
        self._parent = store.parent

    def keep(self, uploads: Mapping[str, UploadFile | None]) -> str:
        """Save the files that were chosen, each under the name of its field, and return their key."""
        chosen = {field: upload for field, upload in uploads.items() if upload is not None and upload.filename}
        if not chosen:
            raise InputError(Problem("no-file", "Choose a file first."))
        key = secrets.token_hex(16)
        folder = self._folder(key)
        folder.mkdir(mode=0o700)
        try:
            for field, upload in chosen.items():
                (folder / field).mkdir()
                with (folder / field / file_name(upload.filename or "")).open("wb") as file:
                    shutil.copyfileobj(upload.file, file)
        except BaseException:
            self.discard(key)
            raise
        return key

    @contextmanager
    def files(self, key: str) -> Iterator[dict[str, Path]]:
        """Give the path of each file by the name of its field. An error names a file without its folder."""
        folder = self._folder(key)
        if not folder.is_dir():
            raise InputError(_no_longer_kept())
        folder.touch()
        # SQLite may put a journal beside a store. The journal has the longer name.
        paths = {inner.name: min(inner.iterdir(), key=lambda path: len(path.name)) for inner in folder.iterdir()}
        try:
            yield paths
        except InputError as error:
            for path in paths.values():
                error.problems = tuple(without_folder(problem, path) for problem in error.problems)
            raise

    def has(self, key: str) -> bool:
        return self._folder(key).is_dir()

    def discard(self, key: str) -> None:
        shutil.rmtree(self._folder(key), ignore_errors=True)

    def discard_abandoned(self) -> None:
        for folder in self._parent.glob(f"{_PREFIX}*"):
            with suppress(FileNotFoundError):
                if time.time() - folder.stat().st_mtime > _KEPT_SECONDS:
                    shutil.rmtree(folder, ignore_errors=True)

    def _folder(self, key: str) -> Path:
        if not _KEY.fullmatch(key):
            raise InputError(_no_longer_kept())
        return self._parent / f"{_PREFIX}{key}"


def _no_longer_kept() -> Problem:
    message = "The uploaded file is no longer kept. It was used, cancelled or left too long. Choose the file again."
    return Problem("upload-gone", message)
