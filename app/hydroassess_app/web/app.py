"""The app: its routes, and its answers to what goes wrong."""

from __future__ import annotations

from pathlib import Path
from urllib.parse import quote

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, PlainTextResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from hydroassess.errors import InputError, OperationError
from hydroassess.problems import as_problem
from hydroassess_app.web import (
    copies,
    corrections,
    describing,
    home,
    inventories,
    meeting,
    merging,
    methods,
    office,
    plants,
    programs,
    reporting,
    scoring,
    visits,
)
from hydroassess_app.web.guard import Access, Guard
from hydroassess_app.web.site import HERE, Site, go
from hydroassess_app.web.wording import BROWSER

_TYPES = {".js": "text/javascript", ".css": "text/css"}


class _Assets(StaticFiles):
    def file_response(self, full_path: object, *_: object, **__: object) -> Response:
        """Python takes media types from the Windows registry, where a script is often plain text."""
        path = Path(str(full_path))
        return FileResponse(path, media_type=_TYPES.get(path.suffix), headers={"Service-Worker-Allowed": "/"})


def field_app(path: Path, access: Access) -> FastAPI:
    app = FastAPI(openapi_url=None)  # its pages of documentation would load from the network
    app.state.site = site = Site(path, access)
    app.add_middleware(Guard, access=access)
    app.mount("/static", _Assets(directory=HERE / "static"))
    for_plants = (describing, inventories, plants, corrections, merging)
    for_the_office = (office, reporting, methods, programs)
    for module in (scoring, copies, home, *for_plants, visits, meeting, *for_the_office):
        app.include_router(module.router)

    def failed(request: Request, error: Exception) -> Response:
        if isinstance(error, HTTPException) and error.status_code == 303:
            return Response(status_code=303, headers=error.headers)
        if isinstance(error, HTTPException) and error.status_code == 405 and request.method == "GET":
            # Someone has opened a form's address again. Send them to the page that has the form.
            return go(quote(request.url.path.rpartition("/")[0]))
        status, problems = _status_and_problems(error)
        if "text/html" in request.headers.get("accept", ""):
            return site.page(request, "problem", status, problems=problems)
        return PlainTextResponse("\n".join(map(BROWSER, problems)), status)

    for kind in (HTTPException, RequestValidationError, InputError, OperationError, Exception):
        app.add_exception_handler(kind, failed)
    return app


def _status_and_problems(error: Exception) -> tuple[int, list[str]]:
    if isinstance(error, HTTPException):
        return error.status_code, ["There is no such page." if error.detail == "Not Found" else error.detail]
    if isinstance(error, RequestValidationError):
        return 422, [f"{one['loc'][-1]}: {one['msg']}." for one in error.errors()[:5]]
    if isinstance(error, InputError):
        return 400, list(error.problems)
    if isinstance(error, OperationError):
        return 503, [as_problem(error)]
    return 500, [f"{type(error).__name__}: {error}. This is a fault in hydroassess. Nothing that was saved is lost."]
