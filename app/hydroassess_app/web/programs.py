"""The manager's page. Plugins say, by the slots of their commands, which methods' forms it leads to."""

from __future__ import annotations

import shutil
from functools import partial
from pathlib import Path
from typing import NamedTuple

from fastapi import APIRouter, Request, Response

from hydroassess.errors import InputError
from hydroassess.framework.records import Program
from hydroassess.framework.registry import Registry
from hydroassess.problems import Problem
from hydroassess_app.web.methods.catalog import ListedMethod, MethodCatalog, form_address
from hydroassess_app.web.methods.desk import ThisDesk
from hydroassess_app.web.site import ThisSite
from hydroassess_app.web.wording import BROWSER
from hydroassess_app.workflows.plants.program_files import start_program
from hydroassess_db.store import open_store

_HERE = "/programs"
_NOTES_FILE = "Read me.txt"

router = APIRouter(prefix=_HERE)


class ProgramCard(NamedTuple):
    """A program, and the methods for running it, for its results in the office, and for publishing."""

    program: Program
    running: list[ListedMethod]
    results: list[ListedMethod]
    publishing: list[ListedMethod]


@router.get("")
def programs(request: Request, site: ThisSite, desk: ThisDesk) -> Response:
    with open_store(site.path) as store:
        stored = store.records(Program)
    methods_in = partial(_methods_in, Registry(), desk.catalog)
    cards = []
    for program in stored:
        running = [*methods_in("program change", program.name), *methods_in("program plants", program.name)]
        results, publishing = methods_in("program page", program.name), methods_in("program file", program.name)
        cards.append(ProgramCard(program, running, results, publishing))
    return site.page(
        request, "programs", cards=cards, starting=methods_in("program start"), common=methods_in("programs page")
    )


def _methods_in(registry: Registry, catalog: MethodCatalog, slot: str, program: str = "") -> list[ListedMethod]:
    """A method that cannot be loaded is left out. The list of all methods says why."""
    values = {"program": program, "back": _HERE} if program else {"back": _HERE}
    listed = []
    for command in registry.methods_in(slot):
        if title := catalog.title(command.path):
            listed.append(ListedMethod(title, catalog.in_words(command.summary), form_address(command.path, values)))
    return listed


@router.get("/plant-files")
def plant_files(site: ThisSite, program: str) -> Response:
    def write(path: Path) -> None:
        site.apart(partial(_write_archive, program, path, site.path))

    return site.download(f"{program} plant files.zip", write)


def _write_archive(program: str, archive: Path, db: Path) -> None:
    """This runs in a process of its own. The files are written beside the archive, and are deleted with it."""
    folder = archive.parent / "files"
    result = start_program(program, folder, db=db)
    if not result.figures["files_written"] and not result.warnings:
        raise InputError(Problem("nothing-to-start", "Every plant of this program is in the store already."))
    if result.warnings:
        folder.mkdir(exist_ok=True)
        (folder / _NOTES_FILE).write_text("\n".join(map(BROWSER, result.warnings)), encoding="utf-8")
    shutil.make_archive(str(archive.with_suffix("")), "zip", folder)
