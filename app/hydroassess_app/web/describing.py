"""The pages on which a plant is described: its form, an uploaded plant file, and the question before a replacement."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Request, Response, UploadFile
from pydantic import TypeAdapter, ValidationError
from starlette.datastructures import FormData

from hydroassess.assessment.documents import Source
from hydroassess.assessment.guides.model import Guide
from hydroassess.assessment.layout import TURBINES
from hydroassess.assessment.plants.model import PLANT_TYPES
from hydroassess.errors import InputError
from hydroassess.files import file_name
from hydroassess.framework.registry import Registry
from hydroassess.problems import Problem
from hydroassess_app.web import plant_form
from hydroassess_app.web.plant_form import FORM_NAME, FormSource, Values
from hydroassess_app.web.plants import plant_page_after
from hydroassess_app.web.site import Site, ThisSite, Who
from hydroassess_app.workflows.arguments import guide_folders
from hydroassess_app.workflows.plants.descriptions import add_plant, store_plant
from hydroassess_app.workflows.plants.edits import (
    Edit,
    EditConflictError,
    Opened,
    open_plant,
    store_edit,
    store_new_plant,
)
from hydroassess_app.workflows.plants.revisions import ReplacementError

router = APIRouter(prefix="/describe")
T = TypeVar("T")

# Enough for a plant with the most units and entries that a plant file may have.
_MOST_FIELDS = 15_000
_LARGEST_FIELD_BYTES = 10 * 2**20


async def _large_form(request: Request) -> FormData:
    return await request.form(max_files=0, max_fields=_MOST_FIELDS, max_part_size=_LARGEST_FIELD_BYTES)


LargeForm = Annotated[FormData, Depends(_large_form)]


def guides_of(site: Site) -> Mapping[str, Guide]:
    return Registry(guide_folders(site.path)).guides


def form_page(
    request: Request,
    site: Site,
    values: Values | None = None,
    opened: Opened | None = None,
    problems: Sequence[Problem] = (),
    guesses: Mapping[str, bool] | None = None,
    notices: Sequence[str] = (),
) -> Response:
    """Show the form. `guesses` are an inventory's, each with whether the user has confirmed it."""
    guides = guides_of(site)
    if values is None and opened is not None:
        values = plant_form.form_of(opened.plant, guides)
    elif values is None:
        values = plant_form.new_form(guides, {}, [{"id": "1", "turbine": "francis"}])
    return site.page(
        request,
        "describe",
        400 if problems else 200,
        plant=opened.plant if opened else None,
        opened=opened.model_dump_json() if opened else "",
        form=values,
        problems=problems,
        notices=notices,
        faults={problem.input: problem.message for problem in problems},
        guesses=guesses or {},
        guides=guides,
        choices=_choices(guides),
        components=[(key, guide.name) for key, guide in guides.items()],
        turbines=[(turbine, turbine) for turbine in TURBINES],
        types=[(kind, kind) for kind in PLANT_TYPES],
        titles=plant_form.TABLE_TITLES,
        blank_row=plant_form.blank_row,
    )


def _choices(guides: Mapping[str, Guide]) -> dict[str, dict[str, list[tuple[str, str]]]]:
    """Return the key and the name of each part and each parameter, by component."""
    choices = {}
    for key, guide in guides.items():
        part_names: dict[str, str] = {}
        for part in guide.parts:  # One key may have a part for each type of turbine.
            part_names.setdefault(part.key, part.name)
        parameters = [(parameter.key, parameter.name) for parameter in guide.parameters]
        choices[key] = {"part": list(part_names.items()), "parameter": parameters}
    return choices


@router.get("")
def describe(request: Request, site: ThisSite, _: Who, plant: str = "") -> Response:
    return form_page(request, site, opened=open_plant(plant, site.path) if plant else None)


@router.post("")
def save(request: Request, site: ThisSite, who: Who, form: LargeForm, plant: str = "") -> Response:
    values = plant_form.submitted(form, guides_of(site))
    if not plant:
        return _save_new(request, site, who, values, form)
    opened = _parsed(Opened, form["opened"]) if "opened" in form else open_plant(plant, site.path)
    values["id"] = opened.plant.id
    edit = Edit(opened=opened, renames=plant_form.renames_in(values))
    try:
        stored = store_edit(FormSource(values, guides_of(site)), edit, site.path, who)
    except ReplacementError as question:
        typed = FormSource(values, guides_of(site)).data
        return _ask_to_replace(request, site, question, FORM_NAME, typed, edit)
    except EditConflictError as conflict:
        return _show_conflict(request, site, conflict, edit)
    except InputError as error:
        return form_page(request, site, values, opened, error.problems)
    return plant_page_after(request, site, stored)


def _save_new(request: Request, site: Site, who: str, values: Values, form: FormData) -> Response:
    guesses = {str(text): text in form.getlist("confirmed") for text in form.getlist("guess")}
    try:
        if not all(guesses.values()):
            message = "Check each guess, correct the units if need be, and then tick the guess."
            raise InputError(Problem("unconfirmed-guess", message, input="confirmed"))
        stored = store_new_plant(FormSource(values, guides_of(site)), site.path, who)
    except InputError as error:
        return form_page(request, site, values, problems=error.problems, guesses=guesses)
    return plant_page_after(request, site, stored)


def _show_conflict(request: Request, site: Site, conflict: EditConflictError, edit: Edit) -> Response:
    """The form now starts from the colleague's description, so the next save overrules only what the page lists."""
    values = plant_form.form_of(conflict.combined, guides_of(site))
    plant_form.remember_ids(values, edit.renames, conflict.now.plant)
    return form_page(request, site, values, conflict.now, conflict.problems)


def _parsed(kind: type[T], text: object) -> T:
    try:
        return TypeAdapter(kind).validate_json(str(text))
    except ValidationError:
        message = "The description did not arrive whole. Open the plant's form again."
        raise InputError(Problem("description-cut-short", message)) from None


def _ask_to_replace(
    request: Request, site: Site, question: ReplacementError, file: str, data: Values, edit: Edit | None = None
) -> Response:
    """The page holds the new description itself, so that nothing is kept on the server until the user answers."""
    return site.page(
        request,
        "replace",
        409,
        stored=question.stored,
        offered=question.offered,
        reasons=question.reasons,
        description=TypeAdapter(Values).dump_json(data).decode(),
        file=file,
        edit=edit.model_dump_json() if edit else "",
    )


@router.post("/replace")
def replace(request: Request, site: ThisSite, who: Who, form: LargeForm) -> Response:
    data = _parsed(dict[str, Any], form.get("description"))
    source = Source(Path(file_name(str(form.get("file", "")))), data)
    if not form.get("edit"):
        stored = store_plant(source, site.path, who, replace=True, updates_visit=False)  # as for any plant file
        return plant_page_after(request, site, stored)
    edit = _parsed(Edit, form["edit"])
    try:
        stored = store_edit(source, edit, site.path, who, replace=True)
    except EditConflictError as conflict:
        return _show_conflict(request, site, conflict, edit)
    return plant_page_after(request, site, stored)


@router.post("/file")
def upload(request: Request, site: ThisSite, who: Who, file: UploadFile) -> Response:
    try:
        with site.received(file) as path:
            stored = add_plant(path, db=site.path, by=who)
    except ReplacementError as question:
        return _ask_to_replace(request, site, question, path.name, question.offered.model_dump(mode="json"))
    except InputError as error:
        return form_page(request, site, problems=error.problems)
    return plant_page_after(request, site, stored)
