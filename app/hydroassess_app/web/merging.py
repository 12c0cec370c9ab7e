"""Merging another laptop's store: what will arrive, the questions, and then the merge itself.

The uploaded store is kept while the user answers. The page holds the answers so far, and each step tries the merge
again with them, because one answer may bring up the next question. "Merge" is offered when no question is left.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Depends, Form, Request, Response, UploadFile
from starlette.datastructures import FormData

from hydroassess.assessment.visits.model import Visit
from hydroassess.errors import InputError
from hydroassess.framework.result import Result
from hydroassess.problems import Problem
from hydroassess_app.web.kept_uploads import KeptUploads
from hydroassess_app.web.site import Site, ThisSite, Who, go, plain_form
from hydroassess_app.workflows.corrections.plants import NEW
from hydroassess_app.workflows.store.merging import merge_store

router = APIRouter(prefix="/merge")
PlainForm = Annotated[FormData, Depends(plain_form)]

# An answer is the name of an input of the merge, then a colon, and then its value, as in "same:cedar-dam=cedar".
_LISTED_INPUTS = ("same", "different", "units")
_SKIP_PROGRAMS = "skip_programs:"
_LEAVE_UNCOUNTED = "leave_uncounted:"


class Option(NamedTuple):
    """One answer to a question. If it `takes_id`, the id that the user types completes the answer."""

    answer: str
    words: str
    takes_id: bool = False
    is_likeliest: bool = False


def _options(question: Mapping[str, Any]) -> list[Option]:
    plant, theirs, ours = question["plant"], question["theirs"], question["ours"]
    match question["kind"]:
        case "plant":
            return [
                Option(f"same:{theirs}={ours}", "Yes, they are one plant"),
                Option(f"different:{theirs}", "No, they are two plants"),
            ]
        case "same-id":
            return [
                Option(f"same:{theirs}={theirs}", "Yes, they are one plant"),
                Option(f"different:{theirs}=", "No, they are two plants", takes_id=True),
            ]
        case "unit":
            options = []
            for unit in question["options"]:
                words = "New: a unit that this store lacks" if unit == NEW else f"Our unit {unit}"
                options.append(Option(f"units:{plant}:{theirs}={unit}", words, is_likeliest=unit == ours))
            return options
    return [Option(_LEAVE_UNCOUNTED, "Keep these entries, but do not count them")]


def _inputs(answers: Sequence[str]) -> dict[str, Any]:
    inputs: dict[str, Any] = {name: [] for name in _LISTED_INPUTS}
    for answer in answers:
        name, _, value = answer.partition(":")
        if name in _LISTED_INPUTS:
            inputs[name].append(value)
    inputs["unit"] = inputs.pop("units")
    return {**inputs, "skip_programs": _SKIP_PROGRAMS in answers, "leave_uncounted": _LEAVE_UNCOUNTED in answers}


def _in_words(answer: str) -> str:
    name, _, value = answer.partition(":")
    theirs, _, ours = value.partition("=")
    if name == "same":
        return f"Their plant {theirs} is the plant {ours} here."
    if name == "different":
        return f"Their plant {theirs} is another plant" + (f", and gets the id {ours}." if ours else ".")
    if name == "units":
        plant, _, unit = theirs.partition(":")
        return f"Their unit {unit} of {plant} is " + ("another unit." if ours == NEW else f"unit {ours} here.")
    if answer == _SKIP_PROGRAMS:
        return "Their sampling programs are left out."
    return "Entries that do not fit are kept, but not counted."


def _new_answers(form: FormData) -> list[str]:
    answers = []
    for name, value in form.items():
        if not name.startswith("question-"):
            continue
        answer = str(value)
        if answer.endswith("="):
            answer += str(form.get(name.replace("question-", "new_id-"), "")).strip()
        answers.append(answer)
    return list(dict.fromkeys(answers))


def _merged(site: Site, who: str, upload: str, answers: Sequence[str], dry_run: bool) -> Result:
    with KeptUploads(site.path).files(upload) as files:
        work = partial(merge_store, files["file"], db=site.path, by=who, dry_run=dry_run, **_inputs(answers))
        return site.apart(work)


def _first_page(request: Request, site: Site, problems: Sequence[Problem] = (), **values: Any) -> Response:
    values = {"result": None, "skip_programs": False, **values}
    return site.page(request, "merge", 400 if problems else 200, problems=problems, **values)


def _preview(
    request: Request,
    site: Site,
    who: str,
    upload: str,
    answers: Sequence[str],
    problems: Sequence[Problem] = (),
    typed: Mapping[str, Any] | None = None,
) -> Response:
    """Show what will arrive with these answers, and the questions that are left. `typed` has refused answers."""
    trial = _merged(site, who, upload, answers, dry_run=True)
    return site.page(
        request,
        "merge_preview",
        400 if problems else 200,
        problems=problems,
        faults=_faulty_fields(problems, typed or {}),
        typed=typed or {},
        trial=trial,
        upload=upload,
        answers={answer: _in_words(answer) for answer in answers},
        questions=[(question, _options(question)) for question in trial.tables["questions"]],
    )


def _faulty_fields(problems: Sequence[Problem], typed: Mapping[str, Any]) -> dict[str, str]:
    """Return a message for each new id that may have been refused, and for each unit that was chosen twice."""
    faults = {}
    chosen_units = {}
    for field, value in typed.items():
        if field.startswith("new_id-") and value and problems[0].input == "different":
            faults[field] = problems[0].message
        elif field.startswith("question-") and value.startswith("units:") and not value.endswith(f"={NEW}"):
            chosen_units[field] = (value.split(":")[1], value.partition("=")[2])
    for field, (plant, unit) in chosen_units.items():
        if list(chosen_units.values()).count((plant, unit)) > 1:
            faults[field] = f"Unit {unit} is chosen more than once."
    return faults


def _back_to_preview(request: Request, site: Site, who: str, form: FormData, error: InputError) -> Response:
    upload = str(form.get("upload", ""))
    if not KeptUploads(site.path).has(upload):
        return _first_page(request, site, error.problems)
    return _preview(request, site, who, upload, _earlier_answers(form), error.problems, form)


def _earlier_answers(form: FormData) -> list[str]:
    return [str(answer) for answer in form.getlist("answer")]


@router.get("")
def merge_page(request: Request, site: ThisSite, _: Who) -> Response:
    return _first_page(request, site)


@router.post("")
def look(
    request: Request, site: ThisSite, who: Who, file: UploadFile, skip_programs: Annotated[bool, Form()] = False
) -> Response:
    uploads = KeptUploads(site.path)
    upload = uploads.keep({"file": file})
    try:
        return _preview(request, site, who, upload, [_SKIP_PROGRAMS] if skip_programs else [])
    except InputError as error:
        uploads.discard(upload)
        return _first_page(request, site, error.problems, skip_programs=skip_programs)


@router.post("/answer")
def answer(request: Request, site: ThisSite, who: Who, form: PlainForm) -> Response:
    try:
        answers = [*_earlier_answers(form), *_new_answers(form)]
        return _preview(request, site, who, str(form.get("upload", "")), answers)
    except InputError as error:
        return _back_to_preview(request, site, who, form, error)


@router.post("/again")
def ask_again(request: Request, site: ThisSite, who: Who, form: PlainForm) -> Response:
    kept = [answer for answer in _earlier_answers(form) if answer == _SKIP_PROGRAMS]
    return _preview(request, site, who, str(form.get("upload", "")), kept)


@router.post("/cancel")
def cancel(site: ThisSite, _: Who, upload: Annotated[str, Form()]) -> Response:
    KeptUploads(site.path).discard(upload)
    return go("/merge")


@router.post("/confirm")
def merge(request: Request, site: ThisSite, who: Who, form: PlainForm) -> Response:
    upload = str(form.get("upload", ""))
    try:
        result = _merged(site, who, upload, _earlier_answers(form), dry_run=False)
    except InputError as error:
        # Someone may have changed this store since the preview, and so brought up another question.
        return _back_to_preview(request, site, who, form, error)
    KeptUploads(site.path).discard(upload)
    return _first_page(request, site, result=result, visits=_visits_with_conflicts(result))


def _visits_with_conflicts(merged: Result) -> list[Visit]:
    rows = merged.tables["conflicts"]
    distinct = dict.fromkeys((row["plant"], row["date"], row["team"] or "") for row in rows)
    return [Visit(plant, date.fromisoformat(day), team) for plant, day, team in distinct]
