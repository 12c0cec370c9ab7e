"""What the app's pages share: the store, the visits that are open, the templates, uploads and downloads."""

from __future__ import annotations

import hashlib
import multiprocessing
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeVar
from urllib.parse import quote, unquote

from fastapi import Depends, HTTPException, Request, Response, UploadFile
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse
from starlette.background import BackgroundTask
from starlette.datastructures import FormData

from hydroassess.assessment.scoring.bands import shown, shown_share
from hydroassess.assessment.urgency import MEANINGS, NAMES
from hydroassess.assessment.visits.model import Visit
from hydroassess.errors import InputError
from hydroassess.files import file_name, whole_text_as_file_name
from hydroassess.problems import Problem
from hydroassess.text import count, one_line
from hydroassess_app.web.guard import Access
from hydroassess_app.web.wording import BROWSER
from hydroassess_app.workflows.visits.live import LiveVisit
from hydroassess_app.workflows.visits.loading import current_plant
from hydroassess_db.store import open_store
from hydroassess_reports.render.html import block_environment

HERE = Path(__file__).parent
T = TypeVar("T")
LONGEST_NAME = 100  # of an assessor
_YEAR_SECONDS = 365 * 86_400
_OPEN_VISITS = 3  # kept in memory
_MOST_FORM_FIELDS = 2000


class Site:
    def __init__(self, path: Path, access: Access) -> None:
        self.path = path
        self.access = access
        self.pictures = threading.Lock()  # one picture is decoded at a time, to bound the memory
        self._visits_lock = threading.Lock()
        self._long_work_lock = threading.Lock()
        self._open: dict[str, LiveVisit] = {}  # the visit that was used longest ago comes first
        self._pages = block_environment(HERE / "templates")
        self._pages.globals |= {"shown": shown, "share": shown_share, "count": count, "visit_url": visit_url}
        self._pages.globals |= {"urgency_names": NAMES, "urgency_meanings": MEANINGS}
        self._pages.filters["worded"] = BROWSER

    @contextmanager
    def live(self, slug: str, fresh: bool = True) -> Iterator[LiveVisit]:
        """Lend a visit to this thread alone. Unless `fresh`, the caller must bring the visit up to date."""
        with self._visits_lock:
            live = self._open.pop(slug, None)
            if live is None:
                live = LiveVisit(self.path, self.visit(slug))
            elif fresh:
                live.refresh()
            self._open[slug] = live
            if len(self._open) > _OPEN_VISITS:
                del self._open[next(iter(self._open))]
            yield live

    def visit(self, slug: str) -> Visit:
        with open_store(self.path) as store:
            for visit in store.every_visit():
                if slug_of(visit) == slug:
                    return Visit(current_plant(store, visit.plant).id, visit.date, visit.team)
            # A page may have been opened before the visit was corrected, or its plant was joined to another.
            for former, visit in store.former_visit_names():
                if slug_of(former) == slug:
                    return visit
        raise HTTPException(404, "This store has no such visit.")

    def page(self, request: Request, name: str, status: int = 200, **values: Any) -> HTMLResponse:
        values = {"who": assessor(request), "here": request.url.path, "problems": (), "notices": (), **values}
        return HTMLResponse(self._pages.get_template(f"{name}.html.j2").render(values), status)

    def apart(self, work: Callable[[], T]) -> T:
        """Long work gets a process of its own, so that entries are still saved at once and its memory is given back."""
        with self._long_work_lock, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(work).result()

    def scratch(self) -> tempfile.TemporaryDirectory[str]:
        """Return a temporary folder. It is beside the store, so that no plant data is left anywhere else."""
        return tempfile.TemporaryDirectory(prefix=".hydroassess", dir=self.path.parent, ignore_cleanup_errors=True)

    @contextmanager
    def received(self, upload: UploadFile) -> Iterator[Path]:
        """Save an upload under as much of its own name as is safe, since messages and the history show that name."""
        if not upload.filename:
            raise InputError(Problem("no-file", "Choose a file first."))
        with self.scratch() as folder:
            path = Path(folder, file_name(upload.filename))
            with path.open("wb") as file:
                shutil.copyfileobj(upload.file, file)
            try:
                yield path
            except InputError as error:
                # The error keeps its type, by which a page may answer it.
                error.problems = tuple(without_folder(problem, path) for problem in error.problems)
                raise

    def download(self, name: str, write: Callable[[Path], object]) -> FileResponse:
        folder = self.scratch()
        path = Path(folder.name, whole_text_as_file_name(name))
        try:
            write(path)
        except BaseException:
            folder.cleanup()
            raise
        return FileResponse(path, filename=path.name, background=BackgroundTask(folder.cleanup))


def without_folder(problem: Problem, path: Path) -> Problem:
    """The user knows an upload by its name, and has never seen the temporary folder."""
    return problem.changed(
        place=problem.place.replace(str(path), path.name), message=problem.message.replace(str(path), path.name)
    )


async def plain_form(request: Request) -> FormData:
    return await request.form(max_files=0, max_fields=_MOST_FORM_FIELDS)


async def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


async def _named(request: Request) -> str:
    """Each entry has an author, so a page that takes entries first asks who is there."""
    name = assessor(request)
    if name:
        return name
    back = "/"
    if request.method == "GET":
        back = f"{request.url.path}?{request.url.query}" if request.url.query else request.url.path
    raise HTTPException(303, headers={"Location": f"/who?back={quote(back)}"})


ThisSite = Annotated[Site, Depends(_site)]
Who = Annotated[str, Depends(_named)]


def assessor(request: Request) -> str:
    return one_line(unquote(request.cookies.get("assessor", "")))[:LONGEST_NAME]


def remember_assessor(response: Response, name: str) -> None:
    """The page's script can read and set this cookie, since a device can change hands while the server is away."""
    response.set_cookie("assessor", quote(name, safe=""), _YEAR_SECONDS, samesite="lax")


def slug_of(visit: Visit) -> str:
    return hashlib.sha256(visit.key.encode()).hexdigest()[:16]


def visit_url(visit: Visit) -> str:
    return f"/visits/{slug_of(visit)}"


def local_address(address: str) -> str:
    """Return an address if it is one of this app's, or else "". A start of // or /\\ would lead to another site."""
    is_ours = address.startswith("/") and address[1:2] not in ("/", "\\") and address.isprintable()
    return address if is_ours else ""


def go(url: str) -> RedirectResponse:
    return RedirectResponse(url, 303)
