"""Receiving a form with files. Each file is written beside the store as it arrives.

The web framework's own parser would first write each file to the system's temporary folder, where no plant data may
be left, and would then need a second copy.
"""

from __future__ import annotations

import secrets
import shutil
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from fastapi import HTTPException, Request
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.concurrency import run_in_threadpool

from hydroassess.errors import quoted
from hydroassess.files import DISK_ADVICE, file_name
from hydroassess.problems import Problem
from hydroassess.tabular import limits

_MOST_PARTS = 5000
_MOST_TEXT_MB = 3  # of all that is typed in one form
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_UNREADABLE = "The form did not arrive whole. Go back, and send it again."


@dataclass(frozen=True)
class Upload:
    """A file that a user has sent. It has a folder of its own, whose random name is the `key` that forms refer to.

    It opens as its path, but reads as its `name`. So no message and no stored run shows where the server kept it.
    """

    path: Path
    name: str

    @property
    def key(self) -> str:
        return self.path.parent.name

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.name

    def delete(self) -> None:
        shutil.rmtree(self.path.parent, ignore_errors=True)


class ReceivedForm:
    """The texts and the files of one form. A file that cannot be kept is left out, and `problems` says why."""

    def __init__(self, folder: Path, file_inputs: Collection[str]) -> None:
        self.texts: list[tuple[str, str]] = []
        self.files: list[tuple[str, Upload]] = []
        self.problems: list[Problem] = []
        self._folder, self._file_inputs = folder, file_inputs
        self._parts = self._text_bytes = 0
        self._is_whole = False

        # The part that is arriving.
        self._header_name, self._header_value = bytearray(), bytearray()
        self._name = ""
        self._text: bytearray | None = None
        self._file: BinaryIO | None = None
        self._limit_mb = 0

    async def receive(self, request: Request) -> None:
        """Read the whole request. If it fails or is cut off, no file is left."""
        kind, options = parse_options_header(request.headers.get("content-type"))
        if kind != b"multipart/form-data":
            await self._receive_plain(request)
            return
        try:
            parser = self._parser(options.get(b"boundary", b""))
            async for chunk in request.stream():
                await run_in_threadpool(parser.write, chunk)
            if not self._is_whole:
                raise HTTPException(400, _UNREADABLE)
        except BaseException as error:
            self._close_file()
            for _, upload in self.files:
                upload.delete()
            if isinstance(error, FormParserError):
                raise HTTPException(400, _UNREADABLE) from None
            raise

    async def _receive_plain(self, request: Request) -> None:
        form = await request.form(max_files=0, max_fields=_MOST_PARTS)
        self.texts = [(name, str(value)) for name, value in form.multi_items()]

    def _parser(self, boundary: bytes) -> MultipartParser:
        return MultipartParser(
            boundary,
            {
                "on_header_field": lambda data, start, end: self._header_name.extend(data[start:end]),
                "on_header_value": lambda data, start, end: self._header_value.extend(data[start:end]),
                "on_header_end": self._end_header,
                "on_part_data": lambda data, start, end: self._add(data[start:end]),
                "on_part_end": self._end_part,
                "on_end": self._end_form,
            },
        )

    def _end_header(self) -> None:
        name, value = bytes(self._header_name), bytes(self._header_value)
        self._header_name.clear()
        self._header_value.clear()
        if name.lower() == b"content-disposition":
            self._begin_part(parse_options_header(value)[1])

    def _begin_part(self, options: dict[bytes, bytes]) -> None:
        self._close_file()
        self._parts += 1
        if self._parts > _MOST_PARTS:
            raise HTTPException(413, f"This form has over {_MOST_PARTS:,} fields and files. Send fewer at a time.")
        self._name = options.get(b"name", b"").decode(errors="replace")
        if b"filename" not in options:
            self._text = bytearray()
        elif options[b"filename"] and self._name in self._file_inputs:
            self._begin_file(file_name(options[b"filename"].decode(errors="replace")))

    def _begin_file(self, name: str) -> None:
        upload = Upload(self._folder / secrets.token_hex(16) / name, name)
        self.files.append((self._name, upload))
        is_workbook = upload.path.suffix.lower() in _WORKBOOK_SUFFIXES
        self._limit_mb = limits.MAX_FILE_MB if is_workbook else limits.MAX_TEXT_MB
        try:
            upload.path.parent.mkdir()
            self._file = upload.path.open("wb", buffering=0)
        except OSError as error:
            self._refuse_file("upload-not-kept", f"could not be kept ({error.strerror}). {DISK_ADVICE}")

    def _add(self, data: bytes) -> None:
        if self._text is not None:
            self._text_bytes += len(data)
            if self._text_bytes > _MOST_TEXT_MB * limits.MB:
                raise HTTPException(413, f"The text of this form is over the limit of {_MOST_TEXT_MB} MB.")
            self._text += data
        elif self._file is not None:
            self._write(self._file, data)

    def _write(self, file: BinaryIO, data: bytes) -> None:
        if file.tell() + len(data) > self._limit_mb * limits.MB:
            advice = "Check that it is the right file."
            self._refuse_file("file-too-large", f"is over the limit of {self._limit_mb:,} MB. {advice}")
            return
        try:
            while data:  # On a disk that is filling up, a write may take only some of the data.
                data = data[file.write(data) :]
        except OSError as error:
            self._refuse_file("upload-not-kept", f"could not be kept ({error.strerror}). {DISK_ADVICE}")

    def _refuse_file(self, code: str, what_is_wrong: str) -> None:
        """Drop the file that is arriving. The rest of the form is still read, so that nothing else is lost."""
        self._close_file()
        input, upload = self.files.pop()
        upload.delete()
        self.problems.append(Problem(code, f"{quoted(upload.name)} {what_is_wrong}", input=input))

    def _end_part(self) -> None:
        if self._text is not None:
            self.texts.append((self._name, self._text.decode(errors="replace")))
        self._text = None
        self._close_file()

    def _end_form(self) -> None:
        self._is_whole = True

    def _close_file(self) -> None:
        if self._file is not None:
            self._file.close()
            self._file = None
