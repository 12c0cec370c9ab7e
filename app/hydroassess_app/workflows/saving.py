"""Writing a file in the place of one that may hold somebody's work."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from hydroassess.files import flush, replacing


@contextmanager
def saving(path: Path, is_work: Callable[[bytes], bool], warnings: list[str]) -> Iterator[Path]:
    """As `replacing`, but a file in the way that `is_work` is kept under another name, and a warning says so."""
    with replacing(path) as scratch:
        yield scratch
        if path.exists() and (old := path.read_bytes()) and old != scratch.read_bytes() and is_work(old):
            flush(scratch)  # a full disk may show only now
            names = (path.with_name(f"{path.stem} (old {number}){path.suffix}") for number in count(1))
            kept = path.rename(next(name for name in names if not name.exists()))
            warnings.append(
                f"{path.name} was already there, and may hold work that is not stored. It is now {kept.name}."
            )


def was_saved_in_word(content: bytes) -> bool:
    """Word and its kin add a part that ours never has."""
    try:
        return "docProps/app.xml" in zipfile.ZipFile(io.BytesIO(content)).namelist()
    except zipfile.BadZipFile:
        return False
