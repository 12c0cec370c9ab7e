"""The stored runs of methods."""

from __future__ import annotations

import json
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.dialects.sqlite import insert

from hydroassess.framework.runs import Run
from hydroassess.text import fold_name
from hydroassess_db import checksums
from hydroassess_db.documents import RUN
from hydroassess_db.store.names import NameStore
from hydroassess_db.tables import runs


class RunEntry(NamedTuple):
    """A run's row, without its inputs and result. Those are a document, which is slow to read."""

    id: str
    plant_key: str
    method: str
    author: str
    time: str
    document_hash: str


class RunStore(NameStore):
    def add_run(self, run: Run) -> None:
        row = {
            "id": run.id,
            "plant_key": fold_name(run.plant),
            "method": run.method,
            "author": run.author,
            "time": run.time,
            # The keys are not sorted, since the run's page shows its figures and tables in this order.
            "document_hash": self._documents.put(RUN, run.content()),
        }
        self._connection.execute(insert(runs), row)
        checksums.keep(self._connection, checksums.checksum_of("run", row))

    def run_entries(self, plant: str | None = None) -> list[RunEntry]:
        """Return the runs of one plant, or of every plant, with the oldest first."""
        query = select(*(runs.c[name] for name in RunEntry._fields)).order_by(runs.c.time, runs.c.arrival)
        if plant is not None:
            query = query.where(runs.c.plant_key.in_(self.corrections.plants_in(plant)))
        entries = [RunEntry(*row) for row in self._connection.execute(query)]
        return [entry._replace(plant_key=self.corrections.main_plant(entry.plant_key)) for entry in entries]

    def run(self, entry: RunEntry, plant: str) -> Run:
        """Return the whole run. `plant` is the id of its plant, as the plant's description spells it."""

        def build(body: str) -> Run:
            return Run.from_content(
                json.loads(body), method=entry.method, id=entry.id, plant=plant, author=entry.author, time=entry.time
            )

        return self._documents.read(entry.document_hash, RUN, build)
