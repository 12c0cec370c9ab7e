"""The list of methods, each method's form, and what happens when a form is sent."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse
from starlette.concurrency import run_in_threadpool

from hydroassess.framework.methods.description import Description
from hydroassess.problems import Problem
from hydroassess_app.web.methods import tasks
from hydroassess_app.web.methods.desk import Desk, ThisDesk
from hydroassess_app.web.methods.entries import (
    KEPT_FILE,
    LOOK,
    Entries,
    Fields,
    apply_answers,
    by_name,
    entries_from_address,
    entries_from_form,
)
from hydroassess_app.web.methods.form_view import TEMPLATE, column_choices, form_view
from hydroassess_app.web.methods.jobs import Job
from hydroassess_app.web.methods.questions import Questioner
from hydroassess_app.web.methods.uploads import ReceivedForm, Upload
from hydroassess_app.web.site import Site, ThisSite, Who, assessor, go, local_address
from hydroassess_app.workflows.methods.examples import templates_of
from hydroassess_app.workflows.methods.running import Outputs
from hydroassess_app.workflows.methods.stored_names import StoredNames

router = APIRouter(prefix="/methods")

FILES_OF = "form-files-of"  # In a form's address, this has the key of the job whose uploads are carried over.
_QUICK_SECONDS = 3  # A run that ends this soon goes straight to its result.
_UPLOAD_GONE = "The uploaded file is no longer kept. It was done with, cancelled or left too long. Choose it again."


@router.get("")
def method_list(request: Request, site: ThisSite, desk: ThisDesk, plant: str = "", back: str = "") -> Response:
    listing = desk.catalog.listing()
    passed_on = {name: value for name, value in (("plant", plant), ("back", local_address(back))) if value}
    return site.page(request, "methods/list", groups=listing.groups, notices=listing.problems, passed_on=passed_on)


@router.get("/{words:path}")
def blank_form(request: Request, site: ThisSite, desk: ThisDesk, who: Who, words: str) -> Response:
    path = words.replace("/", " ")
    description = desk.description(path)
    query = by_name(request.query_params.multi_items())
    entries = entries_from_address(query, description)
    if TEMPLATE in query:
        return _template(description, entries, query[TEMPLATE][-1])
    problems = _carry_over(desk, query[FILES_OF][-1], entries, description) if FILES_OF in query else []
    return form_page(request, site, desk, path, entries, problems)


@router.post("/{words:path}")
async def send_form(request: Request, site: ThisSite, desk: ThisDesk, words: str) -> Response:
    path = words.replace("/", " ")
    description = await run_in_threadpool(desk.description, path)
    with desk.jobs.receiving() as folder:
        form = ReceivedForm(folder, [input.name for input in description.files])
        await form.receive(request)
        job = await run_in_threadpool(_accept, form, desk, path, site.path, assessor(request))
    await run_in_threadpool(job.settled.wait, _QUICK_SECONDS)
    return go(job.address)


def form_page(
    request: Request,
    site: Site,
    desk: Desk,
    path: str,
    entries: Entries,
    problems: Sequence[Problem] = (),
    job: Job | None = None,
) -> Response:
    description = desk.description(path)
    outlines = desk.outlines(path, entries)
    questions = Questioner(desk.catalog, path, entries, site.path).questions(problems)
    faults: dict[str, str] = {}
    for question in reversed(questions):
        faults |= dict.fromkeys(question.faulty, question.fault)
    wanted = {link.name for question in questions for remedy in question.remedies for link in remedy.fields}
    desk.jobs.warm_up()
    return site.page(
        request,
        "methods/form",
        400 if problems else 200,
        path=path,
        title=description.title,
        about=desk.catalog.in_words(description.help).split("\n\n"),
        form=form_view(desk.catalog, path, entries, StoredNames(site.path)),
        entries=entries,
        columns=column_choices(description, entries, outlines),
        outlines=outlines,
        questions=questions,
        faults=faults,
        unfolded={*faults, *wanted, *entries.texts, *entries.files, request.query_params.get("form-show", "")},
        job=job,
    )


def _accept(form: ReceivedForm, desk: Desk, path: str, db: Path, who: str) -> Job:
    """Make a job of a form, and start it unless a file is missing or the user only wants the files read."""
    description = desk.description(path)
    fields = by_name(form.texts)
    entries = entries_from_form(fields, description)
    problems = [*form.problems, *_add_files(entries, form, fields, desk, description)]
    apply_answers(entries, fields, description)
    for _, upload in form.files:
        if all(upload.key != used.key for used in entries.uploads):
            upload.delete()
    job = desk.jobs.add(path, entries)
    job.problems = problems
    if not problems and LOOK not in fields:
        outputs = Outputs(units=entries.units, plant=entries.plant, signed_in=who or None, db=db)
        kept = tasks.KeptRun(job.folder)
        desk.jobs.start(job, partial(tasks.run_method, path, entries.given(description), kept, outputs))
    return job


def _add_files(
    entries: Entries, form: ReceivedForm, fields: Fields, desk: Desk, description: Description
) -> list[Problem]:
    """Add the files that are kept from before, and the new ones. An input that takes one file gets the newest."""
    problems = []
    for input in description.files:
        kept = [desk.jobs.upload(key) for key in dict.fromkeys(fields.get(KEPT_FILE + input.name, []))]
        new = [upload for name, upload in form.files if name == input.name]
        if None in kept and not new:
            problems.append(Problem("upload-gone", _UPLOAD_GONE, input=input.name))
        # A file that is sent again under the same name has been corrected, and must not count twice.
        new_names = {upload.name for upload in new}
        uploads = [upload for upload in kept if upload is not None and upload.name not in new_names] + new
        if uploads:
            entries.files[input.name] = _named_apart(uploads) if input.is_repeatable else uploads[-1:]
    return problems


def _named_apart(uploads: Sequence[Upload]) -> list[Upload]:
    """Files from different folders may have one name, and a result must tell them apart."""
    named: dict[str, Upload] = {}
    for upload in uploads:
        name, number = upload.name, 1
        while name in named:
            number += 1
            name = f"{upload.path.stem} ({number}){upload.path.suffix}"
        named[name] = replace(upload, name=name)
    return list(named.values())


def _carry_over(desk: Desk, key: str, entries: Entries, description: Description) -> list[Problem]:
    """Give a form the uploads of an earlier run that it has inputs for, with the options for reading them."""
    job = desk.jobs.find(key)
    if job is None:
        return [Problem("upload-gone", _UPLOAD_GONE)] if description.files else []
    for input in description.files:
        if uploads := job.entries.files.get(input.name):
            entries.files[input.name] = list(uploads) if input.is_repeatable else uploads[:1]
    if entries.files:
        for option in description.reading_options:
            if option.name in job.entries.texts:
                entries.texts.setdefault(option.name, job.entries.texts[option.name])
    return []


def _template(description: Description, entries: Entries, name: str) -> Response:
    template = templates_of(description, entries.given(description)).get(name.replace("_", "-"))
    if template is None:
        raise HTTPException(404)
    return FileResponse(template, filename=f"example-{template.name}", media_type="text/csv")
