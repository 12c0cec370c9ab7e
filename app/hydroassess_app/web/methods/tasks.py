"""What a worker process does for the pages: running a method, and reading, showing and saving its result.

A result stays in its job's folder, as a pickle that only this server has written. So every page and every download
comes from the one run, and the server's own process never holds a long table.
"""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from hydroassess.assessment.records import Record
from hydroassess.errors import InputError, OperationError
from hydroassess.files import replacing
from hydroassess.framework.methods.document import ResultWithDocument
from hydroassess.framework.registry import Registry
from hydroassess.framework.runs import Run, worded
from hydroassess.problems import Problem
from hydroassess_app.web.methods.catalog import MethodCatalog
from hydroassess_app.web.methods.jobs import ABOUT_TO_STORE
from hydroassess_app.web.methods.method_wording import MethodWording, without_command_line
from hydroassess_app.web.methods.result_view import ResultView, TablePage, table_page, view_of
from hydroassess_app.web.methods.uploads import Upload
from hydroassess_app.web.methods.workers import Ask
from hydroassess_app.workflows.methods.file_outline import FileOutline, outline_of
from hydroassess_app.workflows.methods.running import Outputs, load_method, perform, store_finished_run
from hydroassess_app.workflows.methods.runs import stored_run
from hydroassess_app.workflows.reports.templates import look_of
from hydroassess_reports.render import formats
from hydroassess_reports.render.run_files import run_file

_RUN_FILE = "run.pickle"
_SECONDS_BETWEEN_REPORTS = 0.2
_OFFICE_ONLY = "This page stays in the office. It names other plants, or reveals their figures."


class KeptRun(NamedTuple):
    """A run in a job's folder. Its problems are not worded yet, so that their choices can become buttons."""

    folder: Path

    def load(self) -> Run:
        run: Run = pickle.loads((self.folder / _RUN_FILE).read_bytes())
        return run

    def save(self, run: Run) -> None:
        self._write(_RUN_FILE, _self_contained(run))
        for view in self.folder.glob("view-*"):
            view.unlink(missing_ok=True)

    def view(self, units: str) -> ResultView | None:
        """Return the page's content, if it has been made in these units."""
        with suppress(FileNotFoundError):
            view: ResultView = pickle.loads((self.folder / f"view-{units}").read_bytes())
            return view
        return None

    def save_view(self, view: ResultView, units: str) -> None:
        self._write(f"view-{units}", view)

    def _write(self, name: str, content: object) -> None:
        """Another request may read the file meanwhile, and must not find half of it."""
        with replacing(self.folder / name) as scratch, scratch.open("wb") as file:
            pickle.dump(content, file)


class StoredRun(NamedTuple):
    id: str
    db: Path

    def load(self) -> Run:
        return without_command_line(stored_run(self.id, self.db), MethodCatalog())


RunSource = KeptRun | StoredRun


@dataclass(frozen=True, kw_only=True)
class _PageOutputs(Outputs):
    """Keeps the result for its page first, and then stores it. So a run that is stored can always be shown."""

    kept: KeptRun
    may_store: Callable[[], bool]

    def deliver(self, run: Run, records: Sequence[Record]) -> Run:
        shown = run.with_its_id()
        self.kept.save(shown)
        self.kept.save_view(_view(shown, self.units), self.units)
        if not self.may_store():
            raise OperationError(Problem("cancelled", "The run was cancelled."))
        return super().deliver(run, records)


def run_method(path: str, given: Mapping[str, Any], kept: KeptRun, outputs: Outputs, ask: Ask) -> None:
    last_report = 0.0

    def report(share_done: float) -> None:
        nonlocal last_report
        if time.monotonic() - last_report > _SECONDS_BETWEEN_REPORTS:
            last_report = time.monotonic()
            ask(float(share_done))

    outputs = replace(outputs, wording=MethodWording(MethodCatalog(), path))
    page_outputs = _PageOutputs(**vars(outputs), kept=kept, may_store=lambda: bool(ask(ABOUT_TO_STORE)))
    perform(Registry(), path, given, page_outputs, report)


def store_with_plant(kept: KeptRun, outputs: Outputs, _: Ask) -> None:
    run = kept.load()
    if run.id:  # The button was pressed twice.
        return
    registry = Registry()
    description = load_method(registry, run.method).description
    outputs = replace(outputs, wording=MethodWording(MethodCatalog(), run.method))
    kept.save(store_finished_run(run, description, outputs).with_its_id())


def make_view(source: RunSource, units: str, _: Ask) -> ResultView:
    view = _view(source.load(), units)
    if isinstance(source, KeptRun):
        source.save_view(view, units)
    return view


def make_table_page(source: RunSource, name: str, number: int, units: str, _: Ask) -> TablePage:
    return table_page(_in_words(source.load()), name, number, units)


def write_file(source: RunSource, out: Path, units: str, table: str | None, db: Path, _: Ask) -> None:
    run = _in_words(source.load())
    # A page that is saved must say this too. A method's own document has its own marking, and shows no warnings.
    if out.suffix in formats.SUFFIXES and MethodCatalog().names_other_plants(run):
        run = replace(run, result=replace(run.result, warnings=[_OFFICE_ONLY, *run.result.warnings]))
    out.write_bytes(run_file(run, out.suffix, units, table, look_of(None, db)))


def outline_file(path: str, name: str, upload: Upload, options: Mapping[str, Any], _: Ask) -> FileOutline | None:
    """Return the sheets and the headers of the file of one input, or None if it cannot be opened."""
    registry = Registry()
    input = next(file for file in load_method(registry, path).description.files if file.name == name)
    with suppress(InputError):  # A run of the method says what is wrong with the file.
        return outline_of(upload, input, options, registry.readers)
    return None


def _view(run: Run, units: str) -> ResultView:
    return view_of(_in_words(run), run.result.warnings, units)


def _in_words(run: Run) -> Run:
    catalog = MethodCatalog()
    result = worded(run.result, MethodWording(catalog, run.method))
    result = replace(result, notes=[catalog.in_words(str(note)) for note in result.notes])
    figures = {name: value for name, value in result.figures.items() if name not in result.command_line_only}
    return replace(run, result=replace(result, figures=figures))


def _self_contained(run: Run) -> Run:
    """Return a run that can be pickled. A plugin's function that writes a document may not be, so it is called now."""
    result = run.result
    if not isinstance(result, ResultWithDocument):
        return run
    documents = {units: result.document(units) for units in ("si", "us")}
    return replace(run, result=replace(result, document=documents.__getitem__))
