"""What the pages of methods share while the server runs."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Annotated

from fastapi import Depends, FastAPI, HTTPException, Request

from hydroassess.errors import OperationError
from hydroassess.framework.methods.description import Description
from hydroassess_app.web.methods import tasks
from hydroassess_app.web.methods.catalog import MethodCatalog
from hydroassess_app.web.methods.entries import Entries
from hydroassess_app.web.methods.jobs import Job, Jobs
from hydroassess_app.web.methods.uploads import Upload
from hydroassess_app.web.methods.workspace import delete_abandoned_workspaces
from hydroassess_app.workflows.methods.file_outline import OPTIONS_THAT_MOVE_THE_HEADER, FileOutline

_Options = tuple[tuple[str, tuple[str, ...]], ...]

_OUTLINES_REMEMBERED = 32
_GONE = (
    "This result is no longer kept. A result and its uploads are deleted when you are done with them, after two hours, "
    "and when the app stops. A result that was stored with a plant is on that plant's page."
)


class Desk:
    def __init__(self, store: Path) -> None:
        self.jobs = Jobs(store)
        self._outline = lru_cache(_OUTLINES_REMEMBERED)(self._read_outline)

    @cached_property
    def catalog(self) -> MethodCatalog:
        return MethodCatalog()

    def description(self, path: str) -> Description:
        if path not in self.catalog:
            raise HTTPException(404)
        return self.catalog.description(path)

    def job(self, key: str) -> Job:
        job = self.jobs.find(key)
        if job is None:
            raise HTTPException(404, _GONE)
        return job

    def outlines(self, path: str, entries: Entries) -> dict[str, FileOutline]:
        """Return the sheets and the headers of the first file of each input, by the key of the upload."""
        options = tuple((name, tuple(entries.texts.get(name, ()))) for name in OPTIONS_THAT_MOVE_THE_HEADER)
        outlines = {}
        for name, uploads in entries.files.items():
            with suppress(OperationError):  # The form can be used without them.
                if uploads and (outline := self._outline(path, name, uploads[0], options)):
                    outlines[uploads[0].key] = outline
        return outlines

    def _read_outline(self, path: str, name: str, upload: Upload, options: _Options) -> FileOutline | None:
        given = {option: list(texts) for option, texts in options}
        return self.jobs.errand(partial(tasks.outline_file, path, name, upload, given))


async def _desk(request: Request) -> Desk:
    """It is made on first use, since most servers in the field never run a method."""
    state = request.app.state
    if not hasattr(state, "desk"):
        state.desk = Desk(state.site.path)
    desk: Desk = state.desk
    return desk


ThisDesk = Annotated[Desk, Depends(_desk)]


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    """No upload outlasts the server. If a server was killed, the next one deletes what it left."""
    delete_abandoned_workspaces(app.state.site.path)
    try:
        yield
    finally:
        if hasattr(app.state, "desk"):
            app.state.desk.jobs.close()
