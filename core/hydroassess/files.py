"""Reading a user's file within a limit on its size, and writing a file either whole or not at all."""

from __future__ import annotations

import errno
import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hydroassess.errors import InputError, OperationError
from hydroassess.problems import Choice, Problem

DISK_ADVICE = "Free some space on the disk, and try again. If it has room, check the disk."
OWNER_ONLY = 0o600
OWNER_ONLY_FOLDER = 0o700

_BYTES_PER_MB = 2**20
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)
_LONGEST_FILE_NAME = 100
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")


def read_bytes(path: Path, limit_mb: int) -> bytes:
    """Return the content of a file. A file over the limit is refused before it is read."""
    limit = limit_mb * _BYTES_PER_MB
    with reading(path, limit_mb) as file:
        data = file.read() if path.is_file() else file.read(limit + 1)
    if len(data) > limit:  # A pipe has no size, so it can be checked only now.
        raise _too_large(path, limit_mb)
    return data


@contextmanager
def reading(path: Path, limit_mb: int) -> Iterator[BinaryIO]:
    """Open a file for reading. Raise `InputError` if it cannot be read, or if its size is over the limit."""
    try:
        if path.is_dir():
            raise InputError(Problem("path-is-a-folder", f"{path} is a folder. Give the path of a file."))
        if path.stat().st_size > limit_mb * _BYTES_PER_MB:
            raise _too_large(path, limit_mb)
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        raise InputError(Problem("no-such-file", "There is no such file. Check the path.", place=path)) from None
    except OSError as error:
        message = f"{path} cannot be read ({error.strerror}). Check the path, and close the file in other programs."
        raise InputError(Problem("unreadable-file", message)) from None


def _too_large(path: Path, limit_mb: int) -> InputError:
    message = f"{path} is over the limit of {limit_mb:,} MB. Check that it is the right file."
    return InputError(Problem("file-too-large", message))


@contextmanager
def replacing(path: Path, *, private: bool = False) -> Iterator[Path]:
    """Give a scratch path to write to. It replaces `path` only if the block succeeds, and once it is on the disk.

    A `private` file can be read only by its owner. Any other file gets the permissions of the file that it replaces.

    This replaces whatever is at `path`. So a command's outputs go through `saving`, which first checks what is there.
    """
    try:
        if path.is_dir():
            raise InputError(Problem("path-is-a-folder", f"{path} is a folder. Give a file name."))
        path.parent.mkdir(parents=True, exist_ok=True)
        permissions = OWNER_ONLY if private else _permissions_to_inherit(path)
        with scratch_beside(path) as scratch:
            if permissions is not None:
                scratch.touch(OWNER_ONLY)
            yield scratch
            flush(scratch)
            if permissions is not None:
                with suppress(OSError):  # Some disks, such as memory sticks, have no permissions.
                    scratch.chmod(permissions)
            scratch.replace(path)
        with suppress(OSError):  # Windows cannot open a folder
            flush(path.parent)
    except OSError as error:
        raise unwritable(path, error, "Close it in other programs, or choose another place.") from None


def _permissions_to_inherit(path: Path) -> int | None:
    """Return the permissions of an existing file. Writing a report again must not open it to more people."""
    if not path.is_file():
        return None
    return (path.stat().st_mode & 0o666) | OWNER_ONLY


@contextmanager
def scratch_beside(path: Path) -> Iterator[Path]:
    """Give an unused path in the same folder as `path`. Any file that is there when the block ends is removed."""
    scratch = path.parent / f".{uuid.uuid4().hex[:12]}.part"
    try:
        yield scratch
    finally:
        with suppress(OSError):
            scratch.unlink()


def flush(path: Path) -> None:
    """Wait until a file's content, or the names in a folder, would survive a loss of power."""
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some shared folders cannot be flushed
            raise
    finally:
        os.close(descriptor)


def unwritable(
    path: Path, error: OSError, advice: str = "", *, choices: Iterable[Choice] = ()
) -> InputError | OperationError:
    """Return the error to raise when a file cannot be written.

    A full or failing disk is not bad input, so it gives an `OperationError`. For any other cause, `advice` and
    `choices` say what the user can do.
    """
    message = f"{path} cannot be written ({error.strerror})."
    if error.errno in _DISK_FAULTS:
        return OperationError(Problem("disk-fault", f"{message} {DISK_ADVICE}"))
    return InputError(Problem("unwritable-file", f"{message} {advice}".strip(), choices=choices))


def whole_text_as_file_name(text: str) -> str:
    """Return a safe name for a file or a folder, from text in which a slash does not mark a path."""
    return file_name(re.sub(r"[/\\]", "-", text))


def file_name(text: str) -> str:
    """Return a name that is safe for a file on any system, from the last part of a path."""
    last_part = re.split(r"[/\\]", text)[-1]
    name = re.sub(r"[^\w.() -]+", "-", last_part).strip(". -")[-_LONGEST_FILE_NAME:] or "file"
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name
