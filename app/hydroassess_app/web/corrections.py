"""The pages that correct a name: a unit's id, a visit's date or team, and which plants are one. And their Undo."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Form, Request, Response
from starlette.datastructures import FormData

from hydroassess.assessment.visits.model import Visit
from hydroassess.errors import InputError
from hydroassess.problems import Problem
from hydroassess_app.web.plants import plant_page_after, plant_page_with
from hydroassess_app.web.site import Site, ThisSite, Who, go, plain_form, visit_url
from hydroassess_app.web.visits import visit_page_with
from hydroassess_app.workflows.corrections.history import list_corrections, undo_correction
from hydroassess_app.workflows.corrections.plants import NEW, join_plants, unit_pairs
from hydroassess_app.workflows.corrections.units import rename_unit
from hydroassess_app.workflows.corrections.visits import correct_visit, keep_apart
from hydroassess_app.workflows.visits.loading import current_plant
from hydroassess_db.store import open_store

router = APIRouter()
Text = Annotated[str, Form()]


# A visit's date and team


def _visit_form(request: Request, site: Site, visit: Visit, problems: Sequence[Problem] = (), **typed: str) -> Response:
    with open_store(site.path) as store:
        plant = current_plant(store, visit.plant)
    faults = {problem.input or "new_date": problem.message for problem in problems}
    status = 400 if problems else 200
    return site.page(
        request, "visit_correction", status, visit=visit, plant=plant, problems=problems, faults=faults, **typed
    )


@router.get("/visits/{slug}/correct")
def visit_form(request: Request, site: ThisSite, _: Who, slug: str) -> Response:
    visit = site.visit(slug)
    return _visit_form(request, site, visit, new_date=str(visit.date), new_team=visit.team)


@router.post("/visits/{slug}/correct")
def correct(request: Request, site: ThisSite, who: Who, slug: str, new_date: Text, new_team: Text = "") -> Response:
    visit = site.visit(slug)
    try:
        result = correct_visit(
            visit.plant, date=visit.date, team=visit.team, new_date=new_date, new_team=new_team, by=who, db=site.path
        )
    except InputError as error:
        return _visit_form(request, site, visit, error.problems, new_date=new_date, new_team=new_team)
    if result.warnings:
        return visit_page_with(request, site, slug, notices=result.warnings)
    return go(visit_url(site.visit(slug)))


@router.post("/plants/{plant}/apart")
def two_visits(request: Request, site: ThisSite, who: Who, plant: str, pair: Text) -> Response:
    first_url, _, second_url = pair.partition(" ")
    first, second = site.visit(first_url.rpartition("/")[2]), site.visit(second_url.rpartition("/")[2])
    result = keep_apart(
        plant, date=first.date, team=first.team, other_date=second.date, other_team=second.team, by=who, db=site.path
    )
    return plant_page_after(request, site, result)


# A unit's id


def _unit_form(request: Request, site: Site, plant: str, problems: Sequence[Problem] = (), **typed: Any) -> Response:
    with open_store(site.path) as store:
        described = current_plant(store, plant)
        unit_ids = store.unit_names(described.id).names
    return site.page(
        request,
        "unit_correction",
        400 if problems else 200,
        plant=described,
        units=[(unit_id, unit_id) for unit_id in unit_ids],
        problems=problems,
        faults={"new": problems[0].message} if problems else {},
        **{"old": "", "new": "", "same_unit": False, **typed},
    )


@router.get("/plants/{plant}/rename-unit")
def unit_form(request: Request, site: ThisSite, _: Who, plant: str) -> Response:
    return _unit_form(request, site, plant)


@router.post("/plants/{plant}/rename-unit")
def rename(
    request: Request,
    site: ThisSite,
    who: Who,
    plant: str,
    old: Text,
    new: Text = "",
    same_unit: Annotated[bool, Form()] = False,
) -> Response:
    try:
        result = rename_unit(plant, old, new, same_unit=same_unit, by=who, db=site.path)
    except InputError as error:
        return _unit_form(request, site, plant, error.problems, old=old, new=new, same_unit=same_unit)
    return plant_page_after(request, site, result)


# Two plants that are one


def _join_form(
    request: Request,
    site: Site,
    plant: str,
    into: str,
    pairs: Mapping[str, str] | None = None,
    problems: Sequence[Problem] = (),
) -> Response:
    """Ask for the other plant first. Once it is known, as `into`, ask which unit is which."""
    with open_store(site.path) as store:
        described = current_plant(store, plant)
        others = [current_plant(store, key) for key in store.plant_keys()]
        kept = current_plant(store, into) if into else None
    if pairs is None:
        pairs = unit_pairs(plant, into, site.path) if into else {}
    return site.page(
        request,
        "plant_join",
        400 if problems else 200,
        plant=described,
        others=[other for other in others if other.id != described.id],
        kept=kept,
        pairs=pairs,
        new=NEW,
        problems=problems,
        faults=_units_paired_twice(pairs) if problems else {},
    )


def _units_paired_twice(pairs: Mapping[str, str]) -> dict[str, str]:
    """Return a message for each field that has the same unit as another field."""
    chosen = list(pairs.values())
    faults = {}
    for row, unit in enumerate(chosen):
        if unit != NEW and chosen.count(unit) > 1:
            faults[f"ours-{row}"] = f"Unit {unit} is chosen more than once."
    return faults


@router.get("/plants/{plant}/join-plant")
def join_form(request: Request, site: ThisSite, _: Who, plant: str, into: str = "") -> Response:
    return _join_form(request, site, plant, into)


@router.post("/plants/{plant}/join-plant")
def join(
    request: Request, site: ThisSite, who: Who, plant: str, form: Annotated[FormData, Depends(plain_form)]
) -> Response:
    into = str(form.get("into", ""))
    pairs = {str(theirs): str(ours) for theirs, ours in zip(form.getlist("theirs"), form.getlist("ours"), strict=False)}
    try:
        result = join_plants(plant, into=into, unit=pairs, by=who, db=site.path)
    except InputError as error:
        return _join_form(request, site, plant, into, pairs, error.problems)
    return plant_page_after(request, site, result)


# Undo


@router.post("/plants/{plant}/undo")
def undo(
    request: Request, site: ThisSite, who: Who, plant: str, number: Annotated[int, Form()], what: Text, time: Text
) -> Response:
    try:
        _check_is_the_one_shown(site, plant, number, what, time)
        result = undo_correction(plant, number, by=who, db=site.path)
    except InputError as error:
        return plant_page_with(request, site, plant, problems=error.problems)
    return plant_page_after(request, site, result)


def _check_is_the_one_shown(site: Site, plant: str, number: int, what: str, time: str) -> None:
    """A merge can bring in earlier corrections, and the later ones then have other numbers."""
    rows = list_corrections(plant, site.path).tables["corrections"]
    if not any((row["number"], row["what"], row["time"]) == (number, what, time) for row in rows):
        message = "The list of corrections has changed since the page was shown. Choose the correction again."
        raise InputError(Problem("page-out-of-date", message))
