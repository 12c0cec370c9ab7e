"""Running a method, and keeping what it gives in a file or with a plant."""

from __future__ import annotations

import os
import pkgutil
import sys
import uuid
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, redirect_stdout
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from hydroassess.errors import InputError, OperationError, quoted, suggest
from hydroassess.files import replacing
from hydroassess.methods.files import Progress
from hydroassess.methods.method import Call, Method
from hydroassess.registry import GROUP, Registry
from hydroassess.result import Result
from hydroassess.runs import Run
from hydroassess_app.workflows.arguments import PathLike, author_of, output_path, store_path, system_of
from hydroassess_reports.run_files import SUFFIXES, run_file


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """Where a run goes, besides to its caller."""

    out: Sequence[PathLike] | None = None
    table: str | None = None
    units: str = "si"
    plant: str | None = None
    by: str | None = None
    db: PathLike | None = None

    def paths(self) -> list[Path]:
        paths = list(dict.fromkeys(output_path(out, *SUFFIXES, store=store_path(self.db)) for out in self.out or ()))
        if self.table and not any(path.suffix.lower() == ".csv" for path in paths):
            raise InputError("--table chooses the table for a .csv file. Add --out FILE.csv.")
        system_of(self.units)
        return paths

    def write(self, run: Run) -> None:
        with ExitStack() as stack:
            for path in self.paths():
                content = run_file(run, path.suffix.lower(), system_of(self.units), self.table)
                stack.enter_context(replacing(path)).write_bytes(content)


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
    """Run a method by its command, such as "hydrology duration", with its inputs by name.

    `out` is one or more files to write: .html, .xlsx, .csv or .json. `plant` stores it with that plant, which adds the
    figure `run`.
    """
    paths = [out] if isinstance(out, str | os.PathLike) else out
    outputs = Outputs(out=paths, table=table, units=units, plant=plant, by=by, db=db)
    return perform(Registry(), " ".join(command.split()), inputs, outputs).result


def load_method(registry: Registry, path: str) -> Method:
    paths = [path for path, (command, _) in registry.commands.items() if command.target]
    if path not in paths:
        raise InputError(f"{quoted(path)} is not a method. {suggest(path, paths)}", *registry.warnings)
    command, plugin = registry.commands[path]
    try:
        with redirect_stdout(sys.stderr):  # a plugin's prints must not reach --json
            found = pkgutil.resolve_name(command.target)
        if not isinstance(found, Method):
            raise TypeError(f"{command.target} is not marked with @method")
    except (Exception, SystemExit) as error:
        raise OperationError(
            f'Plugin "{plugin.name}" ({plugin.distribution}) could not load `{path}` ({type(error).__name__}: '
            f"{error}). "
            "Upgrade or uninstall it."
        ) from error
    return found


def perform(
    registry: Registry, path: str, given: Mapping[str, Any], outputs: Outputs, progress: Progress = lambda _: None
) -> Run:
    """All that can be checked beforehand is. The files and the stored run are then made together, or none is."""
    method, plugin = load_method(registry, path), registry.commands[path][1]
    call = Call(method, given, registry)
    for out in outputs.paths():
        if out.exists() and any(one.exists() and out.samefile(one) for one in call.files.paths):
            raise InputError(f"--out: {out} is one of the inputs, and was left as it is. Choose another name.")
    plant = None if outputs.plant is None else _plant_id(outputs.plant, outputs.db)
    author = author_of(outputs.by)
    with redirect_stdout(sys.stderr):
        result = call.result(progress)

    releases = {GROUP: version(GROUP), plugin.distribution: plugin.version}
    run = Run(
        method=path,
        title=method._title,
        version=" and ".join(f"{name} {release}" for name, release in releases.items()),
        result=replace(result, warnings=[*registry.warnings, *result.warnings]),
    )
    with ExitStack() as stack:
        if plant is not None:
            from hydroassess_db.store import open_store

            now = datetime.now(UTC).isoformat(timespec="seconds")
            run = replace(run, id=uuid.uuid4().hex, plant=plant, author=author, time=now)
            stack.enter_context(open_store(store_path(outputs.db), write=True)).add_run(run)
            run = replace(run, result=replace(run.result, figures={**result.figures, "run": run.id[:8]}))
        outputs.write(run)
    return run


def _plant_id(plant: str, db: PathLike | None) -> str:
    from hydroassess_app.workflows.stored import current_plant
    from hydroassess_db.store import open_store

    with open_store(store_path(db)) as store:
        return current_plant(store, plant).id
