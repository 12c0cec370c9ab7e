"""The first page, which lists the plants. Also the question of who is there, and a copy of the store."""

from __future__ import annotations

from datetime import date
from functools import partial
from typing import Annotated

import segno
from fastapi import APIRouter, Form, Query, Request, Response

from hydroassess.problems import Problem
from hydroassess.text import one_line
from hydroassess_app.web.guard import NOT_ENCRYPTED
from hydroassess_app.web.kept_uploads import KeptUploads
from hydroassess_app.web.office.list_view import COLUMNS, ListView
from hydroassess_app.web.office.pages import FOR_TEMPLATES, ask_for, background_of
from hydroassess_app.web.site import LONGEST_NAME, Site, ThisSite, assessor, go, local_address, remember_assessor
from hydroassess_app.workflows.office.plant_list import being_visited, list_plants, page_of
from hydroassess_db.connection import backup

_MOST_VISITS_UNDER_WAY = 5

router = APIRouter()


@router.get("/")
def home(request: Request, site: ThisSite, view: Annotated[ListView, Query()]) -> Response:
    today = date.today()
    plants = list_plants(site.path, background_of(site.path).handed_back(), today)
    page = page_of(plants.rows, view.search, view.sort, view.reverse, view.page)
    shown = {row.key for row in (*page.ranked, *page.unranked)}
    # The plants that the user is looking at are worked out first.
    ask_for(request, site, sorted(plants.jobs, key=lambda job: job.plant_key not in shown))
    # A team's visit stays one tap away, even if its plant is on another page.
    under_way = [] if view.search else being_visited(plants.rows, today)
    KeptUploads(site.path).discard_abandoned()
    return site.page(
        request,
        "home",
        view=view,
        columns=COLUMNS,
        page=page,
        total=len(plants.rows),
        waiting=len(plants.jobs),
        unnamed=sum(row.plant is None and row.is_waiting for row in plants.rows),
        elsewhere=[row for row in under_way if row.key not in shown][:_MOST_VISITS_UNDER_WAY],
        programs=plants.programs,
        today=today,
        links=_links_for_tablets(site),
        caution=NOT_ENCRYPTED,
        store=site.path,
        **FOR_TEMPLATES,
    )


def _links_for_tablets(site: Site) -> dict[str, str]:
    """Return the QR code of each link, as the address of a picture."""
    links = [site.access.link(address) for address in site.access.others]
    return {link: segno.make(link, micro=False).svg_data_uri(scale=6, light="white") for link in links}


@router.get("/who")
def who(request: Request, site: ThisSite, back: str = "/") -> Response:
    return site.page(request, "who", back=back)


@router.post("/who")
def sign(
    request: Request, site: ThisSite, name: Annotated[str, Form()] = "", back: Annotated[str, Form()] = "/"
) -> Response:
    name = one_line(name)
    if not 0 < len(name) <= LONGEST_NAME:
        problem = Problem("no-name", f"Enter your name, in up to {LONGEST_NAME} characters.")
        return site.page(request, "who", 400, back=back, problems=[problem])
    response = go(local_address(back) or "/")
    remember_assessor(response, name)
    return response


@router.get("/store")
def copy_of_store(request: Request, site: ThisSite) -> Response:
    return site.download(f"hydroassess {assessor(request) or 'copy'}.db", partial(backup, site.path))
