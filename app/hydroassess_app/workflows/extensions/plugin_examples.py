"""Checking a plugin in full: its methods' examples also get a scratch store, and write their pages and files."""

from __future__ import annotations

import shutil
from pathlib import Path

from hydroassess.engineering.added_units import ADDED_UNITS
from hydroassess.framework.example_runs import DEMO_FILES, Example, ExampleRunner, MissingDataError
from hydroassess.framework.plugin_check import checked_with
from hydroassess.framework.records import Participation, Program
from hydroassess.framework.registry import Registry
from hydroassess.framework.result import Result
from hydroassess.framework.stored import StoredPlant
from hydroassess.text import fold_name
from hydroassess_app.workflows.arguments import PathLike
from hydroassess_app.workflows.methods.running import Outputs, perform

_STORE = "hydroassess.db"
_DEMO_FOLDER = ".demo"
_DEMO_PLANT = "larch"
# The demo is slow to make, so it is made only for an example that could be meant for it.
_DEMO_PLANTS = (_DEMO_PLANT, "valley-")
# A result that cannot be shown is a fault too, whatever files the example itself asks for.
_ALWAYS_WRITTEN = ("check.html", "check.json")


def check_plugin(path: PathLike) -> Result:
    """Do as `hydroassess.check_plugin` does, and also run the examples that need a store. No real store is opened."""
    return checked_with(path, _RunnerWithStore())


class _RunnerWithStore(ExampleRunner):
    def run(self, registry: Registry, example: Example) -> None:
        plant = example.outputs.get("plant")
        if plant and not fold_name(plant).startswith(_DEMO_PLANTS):
            raise MissingDataError(f'It needs the plant "{plant}". Name the demo\'s plant, "{_DEMO_PLANT}", instead.')
        if self._needs_demo(example) and not Path(_DEMO_FOLDER).exists():
            units = ADDED_UNITS.by_words()
            _add_demo()
            ADDED_UNITS.replace(units)  # The demo knows only the installed plugins, and this one may not be installed.
        self.check_files(example)

        # Whatever folders the example names, its files and its store are in the temporary folder.
        outputs = Outputs(
            out=[*(Path(name).name for name in example.outputs.get("out", [])), *_ALWAYS_WRITTEN],
            table=example.outputs.get("table"),
            units=example.outputs.get("units", "si"),
            plant=plant,
            by="the check",
            db=Path(_STORE).absolute(),
        )
        perform(registry, example.command.path, example.inputs, outputs)

    def _needs_demo(self, example: Example) -> bool:
        if "plant" in example.outputs or any(name.startswith(DEMO_FILES) for name in example.missing_files()):
            return True
        kinds = {input.kind for input in example.method.description.stored}
        return self.needs_store(example) and not kinds.isdisjoint((StoredPlant, Program, Participation))


def _add_demo() -> None:
    """Add the demo's files and store to the current folder. The plugin's own files and records are kept."""
    from hydroassess_app.demo.run import run_demo
    from hydroassess_app.workflows.store.merging import merge_store

    demo = Path(_DEMO_FOLDER).absolute()
    demo.mkdir()
    run_demo(demo)
    if Path(_STORE).exists():
        merge_store(demo / _STORE, db=_STORE)
    for path in demo.iterdir():
        if not Path(path.name).exists():
            shutil.move(path, path.name)
