"""Filling the inputs that a method takes from the store."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from hydroassess.assessment.measures.conditions import PlantCondition, condition_of
from hydroassess.assessment.scoring.indicators import Scorecard, score
from hydroassess.assessment.visits.model import Visit
from hydroassess.errors import InputError
from hydroassess.framework.methods.inputs import Input
from hydroassess.framework.runs import Run
from hydroassess.framework.stored import StoredPlant, StoredVisit
from hydroassess.problems import Problem
from hydroassess_app.workflows.methods.records import every_record, one_record
from hydroassess_app.workflows.methods.runs import entries_in_use, withdrawn_runs
from hydroassess_app.workflows.summaries.contents import PlantSummary, Summaries
from hydroassess_app.workflows.visits.loading import assessment_of
from hydroassess_db.snapshot import open_snapshot
from hydroassess_db.store import Store


@contextmanager
def store_lookup(path: Path) -> Iterator[StoreLookup]:
    """Yield a function that fills stored inputs.

    The store is opened when it is first needed. Everything is then read as it was at that moment, and others can
    still write to the store while the method runs.
    """
    with ExitStack() as stack:
        yield StoreLookup(path, stack)


class StoreLookup:
    """Call it with an input and the name that the user gave, to get the value of that input."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._path = path
        self._stack = stack
        self._reader: _PlantReader | None = None

    def __call__(self, input: Input, name: str | None) -> Any:
        if input.kind is StoredPlant and not input.is_list and name is None:
            raise InputError(Problem("input-needed", "This input is needed. Give a plant's id.", input=input.name))
        if self._reader is None:
            self._reader = _PlantReader(self._stack.enter_context(open_snapshot(self._path)))
        reader = self._reader
        if input.kind is StoredPlant and input.is_list:
            return [reader.plant(summary) for summary in reader.summaries.plants()]
        if input.kind is StoredPlant:
            return reader.plant(reader.summaries.plant(name or ""))
        if input.is_list:
            return every_record(reader.store, input.kind)
        return one_record(reader.store, input.kind, name, input.name)

    def keep_summaries(self) -> None:
        """Store the new summaries, if that can be done at once. Call this after the snapshot is closed."""
        if self._reader is not None:
            self._reader.summaries.keep()


class _PlantReader:
    """Makes the plants and visits that a method sees, from one snapshot."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.summaries = Summaries(store)

    def plant(self, plant: PlantSummary) -> StoredPlant:
        store = self.store

        def visits() -> list[StoredVisit]:
            return [self._visit(visit) for visit in plant.visits_made()]

        def runs() -> list[Run]:
            withdrawn = withdrawn_runs(store, plant.id)
            return [store.run(entry, plant.id) for entry in store.run_entries(plant.id) if entry.id not in withdrawn]

        def latest_run(methods: Collection[str]) -> Run | None:
            entries = [entry for entry in entries_in_use(store, plant.id) if entry.method in methods]
            return store.run(entries[-1], plant.id) if entries else None

        return StoredPlant(
            id=plant.id,
            name=plant.name,
            frame_id=plant.frame_id,
            invented=plant.invented,
            capacities_mw=plant.capacities_mw,
            _visits=visits,
            _measures=partial(self.summaries.measures, plant),
            _performance=partial(self.summaries.performance, plant),
            _runs=runs,
            _latest_run=latest_run,
        )

    def _visit(self, visit: Visit) -> StoredVisit:
        def scorecard() -> Scorecard:
            return score(assessment_of(self.store, visit))

        def condition() -> PlantCondition:
            return condition_of(*self.summaries.scored(visit))

        return StoredVisit(
            date=visit.date,
            team=visit.team,
            status=visit.status,
            scores=partial(self.summaries.scores, visit),
            scorecard=scorecard,
            condition=condition,
        )
