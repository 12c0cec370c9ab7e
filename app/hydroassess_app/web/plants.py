"""A plant's own page, which has a tab for each subject. Also its file, and starting or joining its visits."""

from __future__ import annotations

import datetime
from importlib.util import find_spec
from typing import Annotated, Any, Literal, get_args

from fastapi import APIRouter, Form, Request, Response

from hydroassess.errors import InputError
from hydroassess.framework.registry import Registry
from hydroassess.framework.result import Result
from hydroassess_app.web.office.history_chart import history_chart
from hydroassess_app.web.office.pages import FOR_TEMPLATES, ask_for, background_of, plant_url, risk_form_url
from hydroassess_app.web.site import Site, ThisSite, Who, go, visit_url
from hydroassess_app.workflows.arguments import guide_folders
from hydroassess_app.workflows.corrections.history import list_corrections
from hydroassess_app.workflows.office.plant_view import PlantView, view_plant
from hydroassess_app.workflows.plants.plant_file import plant_file_text
from hydroassess_app.workflows.visits.joining import join_visits, open_duplicates
from hydroassess_app.workflows.visits.lifecycle import start_visit
from hydroassess_app.workflows.visits.loading import current_plant
from hydroassess_db.store import open_store
from hydroassess_db.store.long_reads import open_for_long_read

router = APIRouter()
Text = Annotated[str, Form()]
Tab = Literal["overview", "units", "measures", "runs", "documents", "corrections"]

_MOST_MEASURES_SHOWN = 200  # of each status


def plant_page_with(request: Request, site: Site, plant: str, tab: Tab | None = None, **values: Any) -> Response:
    tab = tab or _tab_after(request)
    today = datetime.date.today()
    with open_for_long_read(site.path) as store:
        described = current_plant(store, plant)
        view = view_plant(store, described.id, background_of(site.path).handed_back(), today)
        duplicates = open_duplicates(store, [one.visit for one in view.history])
    # Only the overview shows the earlier visits, so no other tab waits for them.
    is_waiting = bool(view.jobs) and (tab == "overview" or view.details is None)
    ask_for(request, site, view.jobs if is_waiting else [])
    corrections = list_corrections(described.id, site.path)
    return site.page(
        request,
        "plant",
        400 if values.get("problems") else 200,
        plant=described,
        view=view,
        is_waiting=is_waiting,
        tab=tab,
        tabs=get_args(Tab),
        today=today,
        corrections=corrections.tables["corrections"],
        disagreements=corrections.warnings,
        possible_duplicates=duplicates,
        **_values_of_tab(site, tab, view),
        **FOR_TEMPLATES,
        **{"date": today, "team": "", "is_near": False, **values},
    )


def _values_of_tab(site: Site, tab: Tab, view: PlantView) -> dict[str, Any]:
    if tab == "overview":
        return {"chart": history_chart(view.history), "risk_form": risk_form_url(Registry(), view.row.id)}
    if tab == "units":
        return {"guides": Registry(guide_folders(site.path)).guides}
    if tab == "measures":
        return {"most_rows": _MOST_MEASURES_SHOWN}
    if tab == "documents":
        formats = {"Page": "html", "Word": "docx"}
        if find_spec("weasyprint"):
            formats["PDF"] = "pdf"
        return {
            "formats": formats,
            "signed_kinds": [kind.key for kind, _plugin in Registry().reports.values() if kind.signed],
            "visits": {(str(one.visit.date), one.visit.team): one.visit for one in view.history},
        }
    return {}


def _tab_after(request: Request) -> Tab:
    """After a correction, the user is shown the list of corrections, where it can be undone."""
    action = request.url.path.rpartition("/")[2]
    return "corrections" if action in ("rename-unit", "join-plant", "apart", "undo") else "overview"


def plant_page_after(request: Request, site: Site, result: Result) -> Response:
    """Go to the page of the plant that a workflow has changed, and show the workflow's warnings there."""
    plant, tab = result.figures["plant"], _tab_after(request)
    if result.warnings:
        return plant_page_with(request, site, plant, notices=result.warnings)
    return go(plant_url(plant, "" if tab == "overview" else tab))


@router.get("/plants/{plant}")
def plant_page(request: Request, site: ThisSite, _: Who, plant: str, tab: Tab = "overview") -> Response:
    return plant_page_with(request, site, plant, tab)


@router.get("/plants/{plant}/plant.toml")
def plant_file(site: ThisSite, plant: str) -> Response:
    with open_store(site.path) as store:
        described = current_plant(store, plant)
    text = plant_file_text(described)
    return site.download(f"{described.id}.toml", lambda path: path.write_text(text, encoding="utf-8"))


@router.post("/plants/{plant}/visits")
def start(
    request: Request,
    site: ThisSite,
    who: Who,
    plant: str,
    date: Text,
    team: Text = "",
    new_visit: Annotated[bool, Form()] = False,
) -> Response:
    try:
        visit, _ = start_visit(plant, date=date, team=team, by=who, new_visit=new_visit, db=site.path)
    except InputError as error:
        # The page offers a tick box for a separate visit only once the question has come up.
        is_near = any(choice.name == "new_visit" for choice in error.problems[0].choices)
        return plant_page_with(request, site, plant, date=date, team=team, is_near=is_near, problems=error.problems)
    return go(visit_url(visit))


@router.post("/plants/{plant}/join")
def join(site: ThisSite, who: Who, plant: str, pair: Text) -> Response:
    source, _, target = pair.partition(" ")
    given_up, kept = site.visit(source.rpartition("/")[2]), site.visit(target.rpartition("/")[2])
    join_visits(
        plant, date=given_up.date, team=given_up.team, into=kept.date, into_team=kept.team, by=who, db=site.path
    )
    return go(visit_url(kept))
