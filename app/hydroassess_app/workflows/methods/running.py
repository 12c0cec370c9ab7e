"""Running a method, and keeping what it gives in a file or with a plant."""

from __future__ import annotations

import os
import pkgutil
import sys
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, redirect_stdout
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hydroassess.assessment.records import Record, RunRecord
from hydroassess.errors import InputError, OperationError, quoted, suggest
from hydroassess.framework.long_tables import in_rows
from hydroassess.framework.methods.description import Description
from hydroassess.framework.methods.method import Method
from hydroassess.framework.methods.progress import Progress
from hydroassess.framework.registry import GROUP, Plugin, Registry
from hydroassess.framework.result import Result
from hydroassess.framework.runs import Run, worded
from hydroassess.framework.stored import StoredPlant
from hydroassess.problems import Choice, Problem, Wording
from hydroassess.text import fold_name
from hydroassess_app.workflows.arguments import PathLike, author_of, now, output_path, store_path, system_of
from hydroassess_app.workflows.outputs.saving import saving, warning_if_saved
from hydroassess_app.workflows.reports.templates import look_of
from hydroassess_reports.render.formats import pdf_printer
from hydroassess_reports.render.run_files import SUFFIXES, run_file
from hydroassess_reports.render.user_templates import Look

if TYPE_CHECKING:
    from hydroassess_app.workflows.methods.method_inputs import StoreLookup

_NOTHING_TO_SIGN = Problem(
    "unused-input",
    "This names the person who stores a run. It had no use, because nothing was stored.",
    input="by",
    choices=[Choice.give("plant", when="To store the run")],
)


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """Where a run goes, besides to its caller. `wording` is that of the front end, or None for Python's own.

    `by` is a name that the user gave for this run. `signed_in` is a name that the front end knows in any case.
    """

    out: Sequence[PathLike] | None = None
    table: str | None = None
    units: str = "si"
    plant: str | None = None
    by: str | None = None
    signed_in: str | None = None
    db: PathLike | None = None
    wording: Wording | None = None

    @property
    def author(self) -> str:
        return author_of(self.by or self.signed_in)

    def paths(self) -> list[Path]:
        """Return the files to write. Raises InputError if they could not be written as asked."""
        paths = list(dict.fromkeys(output_path(out, *SUFFIXES, store=store_path(self.db)) for out in self.out or ()))
        if self.table and not any(path.suffix.lower() == ".csv" for path in paths):
            raise InputError(
                Problem(
                    "table-without-csv",
                    "This chooses the table for a .csv file, and no such file was asked for.",
                    input="table",
                    choices=[Choice.give("out", example="FILE.csv")],
                )
            )
        system_of(self.units)  # raises if there is no such system
        if any(path.suffix.lower() == ".pdf" for path in paths):
            pdf_printer()  # raises if PDF cannot be printed on this computer
        return paths

    def deliver(self, run: Run, records: Sequence[Record]) -> Run:
        """Write the files, and store the records and a run that has a plant: all of them, or none.

        Returns the run to show, which also warns of each file that was in the way and was kept.
        """
        if self.wording is not None:
            run = replace(run, result=worded(run.result, self.wording))
        shown = run.with_its_id()
        kept: list[str] = []
        with self._writing(shown, kept) as files:
            if run.plant or records:
                from hydroassess_app.workflows.methods.records import keep_records
                from hydroassess_db.store import open_store

                # This can be slow, so it is done before the store is locked.
                to_store = replace(run, result=in_rows(run.result)) if run.plant else None
                with open_store(store_path(self.db), create=True) as store:
                    keep_records(store, records, self.author, run.time or now())
                    if to_store is not None:
                        store.add_run(to_store)
                    files.close()  # if a file cannot take its place, nothing is stored
        return _with_warnings(shown, kept)

    def write(self, run: Run) -> Run:
        """Write the files, and store nothing. Returns the run to show, as `deliver` does."""
        kept: list[str] = []
        with self._writing(run, kept):
            pass
        return _with_warnings(run, kept)

    @contextmanager
    def _writing(self, run: Run, warnings: list[str]) -> Iterator[ExitStack]:
        """The files are made first, and take their places only if the block succeeds, or when it closes them."""
        contents = self._contents(run)
        with ExitStack() as stack:
            # The stack closes the last file first, and the warnings are to follow the order of `out`.
            for path in reversed(contents):
                stack.enter_context(saving(path, warnings)).write_bytes(contents[path])
            yield stack

    def _contents(self, run: Run) -> dict[Path, bytes]:
        look = look_of(None, self.db) if self.out else Look()
        units = system_of(self.units)
        contents = {path: run_file(run, path.suffix.lower(), units, self.table, look) for path in self.paths()}
        json_paths = [path for path in contents if path.suffix.lower() == ".json"]
        if json_paths:
            # A JSON file must equal the JSON that is printed, so it needs the warnings about kept files too.
            foreseen = [warning_if_saved(path, content) for path, content in contents.items()]
            if kept := [warning for warning in foreseen if warning]:
                content = run_file(_with_warnings(run, kept), ".json", units, self.table, look)
                contents.update(dict.fromkeys(json_paths, content))
        return contents


def _with_warnings(run: Run, warnings: Sequence[str]) -> Run:
    return replace(run, result=replace(run.result, warnings=[*run.result.warnings, *warnings]))


def run_method(
    command: str,
    /,
    *,
    out: PathLike | Sequence[PathLike] | None = None,
    table: str | None = None,
    units: str = "si",
    plant: str | None = None,
    by: str | None = None,
    db: PathLike | None = None,
    **inputs: Any,
) -> Result:
    """Run a method by the name of its command.

    Parameters
    ----------
    command
        Such as "hydrology duration".
    out
        One or more files to write. Each ends in .html, .docx, .pdf, .xlsx, .csv or .json.
    table
        The table for a .csv file. By default it is the method's main table.
    units
        "si" or "us": the units of the files. The result is always in SI units.
    plant
        The id of a plant to store the run with. The result then has the figure `run`, which is the run's id.
    by
        Who is storing it. By default it is your login.
    db
        The store. By default it is the one that HYDROASSESS_DB names, or hydroassess.db.
    **inputs
        The method's inputs, by name.

    Returns
    -------
    Result
        The method's figures, tables and warnings.

    Examples
    --------
    >>> run_method("hydrology power", flow="50m3/s", head="5m").figures["power_kw"]
    2452.5
    """
    paths = [out] if isinstance(out, str | os.PathLike) else out
    outputs = Outputs(out=paths, table=table, units=units, plant=plant, by=by, db=db)
    return in_rows(perform(Registry(), " ".join(command.split()), inputs, outputs).result)


def load_method(registry: Registry, path: str) -> Method:
    """Import the method that has this command."""
    paths = [known for known, (command, _) in registry.commands.items() if command.target]
    if path not in paths:
        problem = Problem("no-such-method", f"{quoted(path)} is not a method. {suggest(path, paths)}")
        raise InputError(problem, *registry.warnings)
    command, plugin = registry.commands[path]
    try:
        with redirect_stdout(sys.stderr):  # a plugin's prints must not reach --json
            method = pkgutil.resolve_name(command.target)
        if not isinstance(method, Method):
            raise TypeError(f"{command.target} is not marked with @method")
    except (Exception, SystemExit) as error:
        raise plugin.failure(f"load `{path}`", command.target, error) from error
    return method


def perform(
    registry: Registry, path: str, given: Mapping[str, Any], outputs: Outputs, progress: Progress = lambda _: None
) -> Run:
    """Run a method, and deliver its result. Every front end calls this.

    Everything that can be checked is checked first, before any slow work. Afterwards the files, the records and the
    stored run are all made together, or none of them is.
    """
    method = load_method(registry, path)
    description = method.description
    command, plugin = registry.commands[path]

    _check_plant(description, path, given, outputs.plant)
    if any(input.name == "plant" for input in description.inputs):
        given = {**given, "plant": outputs.plant}
    call = method.prepare(given, registry, path)
    _refuse_to_overwrite(call.files.paths, outputs.paths())
    plant = None if outputs.plant is None else _plant_id(outputs.plant, outputs.db)
    author = outputs.author
    # This is taken before the method reads the store, so a change in between makes the run look old, and never new.
    is_about_a_file = bool(call.files.paths) and command.slot in ("", "performance")
    basis = {} if plant is None or is_about_a_file else _basis(description, plant, outputs.db)

    with redirect_stdout(sys.stderr), _lookup(description, outputs.db) as look_up:
        try:
            result = call.result(progress, look_up)
        except (InputError, OperationError):
            raise
        except (Exception, SystemExit) as error:
            if plugin.distribution == GROUP:
                raise
            raise plugin.failure(f"run `{path}`", command.target, error) from error

    run = Run(method=path, title=description.title, version=_versions(plugin), result=result)
    if plant is not None:
        run = replace(run, id=uuid.uuid4().hex, plant=plant, author=author, time=now(), basis=basis)
    records = _records_to_keep(run)
    warnings = list(registry.warnings)
    if outputs.by and plant is None and not records:
        warnings.append(_NOTHING_TO_SIGN)
    run = replace(run, result=replace(result, warnings=[*warnings, *result.warnings]))
    delivered = outputs.deliver(run, records)
    # This comes last, so that a run which fails leaves the store just as it was.
    if look_up is not None:
        look_up.keep_summaries()
    return delivered


def can_be_stored_later(description: Description) -> bool:
    """Whether a finished run may still be stored with a plant. One that read the store may be out of date by then."""
    return description.for_plants and not description.stored


def store_finished_run(run: Run, description: Description, outputs: Outputs) -> Run:
    """Store a run that was made without a plant, with the plant of `outputs`. Returns the run with its new id."""
    if outputs.plant is None or not can_be_stored_later(description):
        message = "This result cannot be stored afterwards. Choose the plant first, and run the method again."
        raise InputError(Problem("run-not-storable", message, input="plant"))
    plant = _plant_id(outputs.plant, outputs.db)
    run = replace(run, id=uuid.uuid4().hex, plant=plant, author=outputs.author, time=now())
    # Its other records were stored when it ran.
    outputs.deliver(run, [record for record in _records_to_keep(run) if isinstance(record, RunRecord)])
    return run


def _check_plant(description: Description, path: str, given: Mapping[str, Any], plant: str | None) -> None:
    """Refuse to store a run with a plant if it describes any other plant. It would show in the wrong reports."""
    if plant is None:
        return
    if not description.for_plants:
        raise InputError(
            Problem(
                "method-not-for-plants",
                f"`{path}` describes other plants, so its run cannot be stored with one plant.",
                input="plant",
                choices=[Choice.give("out", example="FILE.html", when="To keep the result")],
            )
        )
    for input in description.stored:
        named = given.get(input.name)
        names_a_plant = input.kind is StoredPlant and not input.is_list and input.name != "plant"
        if plant and names_a_plant and isinstance(named, str) and fold_name(named) != fold_name(plant):
            message = f"This run is of {quoted(named)}, and would show in another plant's reports. Give that id."
            raise InputError(Problem("run-of-another-plant", message, input="plant"))


def _refuse_to_overwrite(inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    for output in outputs:
        if output.exists() and any(input.exists() and output.samefile(input) for input in inputs):
            message = f"{output} is one of the inputs, and was left as it is. Choose another name."
            raise InputError(Problem("output-is-input", message, input="out"))


def _versions(plugin: Plugin) -> str:
    releases = {GROUP: version(GROUP), plugin.distribution: plugin.version}
    return " and ".join(f"{name} {release}" for name, release in releases.items())


def _records_to_keep(run: Run) -> list[Record]:
    """Return the records of a run's result. One that belongs to its run is kept only if the run is stored."""
    records: list[Record] = []
    for record in run.result.records:
        if not isinstance(record, RunRecord):
            records.append(record)
        elif run.id:
            records.append(replace(record, plant=run.plant, run=run.id))
    return records


def _lookup(description: Description, db: PathLike | None) -> AbstractContextManager[StoreLookup | None]:
    """Most methods take nothing from the store, and should not wait for it to be imported."""
    if not description.stored:
        return nullcontext()
    from hydroassess_app.workflows.methods.method_inputs import store_lookup

    return store_lookup(store_path(db))


def _basis(description: Description, plant: str, db: PathLike | None) -> dict[str, str]:
    """A run cannot go out of date unless its method reads a plant from the store."""
    if not any(input.kind is StoredPlant for input in description.stored):
        return {}
    from hydroassess_app.workflows.methods.run_basis import basis_of_plant
    from hydroassess_db.snapshot import open_snapshot

    with open_snapshot(store_path(db)) as store:
        return basis_of_plant(store, plant)


def _plant_id(plant: str, db: PathLike | None) -> str:
    from hydroassess_app.workflows.visits.loading import current_plant
    from hydroassess_db.store import open_store

    with open_store(store_path(db)) as store:
        return current_plant(store, plant).id
