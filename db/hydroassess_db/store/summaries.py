"""The rows of summaries, and what a store can quickly say about whether a plant has changed.

A summary is worked out from the other tables, so it is none of the user's data. It may be replaced or lost at any time.
`hydroassess_app.workflows.summaries` decides what a summary holds, and whether it is still valid.
"""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import delete, func, select
from sqlalchemy.dialects.sqlite import insert
from sqlalchemy.exc import DBAPIError

from hydroassess.text import fold_name
from hydroassess_db.connection import transaction_without_waiting
from hydroassess_db.store.names import NameStore
from hydroassess_db.tables import changes, plants, records, runs, summaries

# These are plain SQL, because SQLAlchemy takes longer to build such a query than SQLite takes to answer it.
_OF_KIND = "SELECT kind, plant_key, visit_key, seal, content FROM summary WHERE kind = ?"
_OF_VISIT = f"{_OF_KIND} AND plant_key = ? AND visit_key = ?"


class Summary(NamedTuple):
    """`visit_key` is "" in the summary of a whole plant. `seal` is a hash of the content and all that it depends on."""

    kind: str
    plant_key: str
    visit_key: str
    seal: str
    content: bytes


class SummaryStore(NameStore):
    def plant_states(self) -> dict[str, str]:
        """Return, by each plant's key, a text that changes with any change to the plant or to one of its visits.

        Rows are only ever added. So within one file, a plant's last change stands for all of its changes. That takes
        one look at an index, however many changes the plant has.
        """
        last_changes = self._last_changes()
        corrections = [
            (cell.field, sorted(revision.id for revision in revisions))
            for cell, revisions in self.corrections.log.cells.items()
        ]
        states = {}
        for main in self.plant_keys():
            facts: list[object] = []
            for key in self.corrections.plants_in(main):
                facts += [key, last_changes.get(key)]
                # A correction names its plant in its field. It may be in the log of another plant.
                facts += sorted(ids for field, ids in corrections if f":{key}" in field)
            states[main] = repr(facts)
        return states

    def _last_changes(self) -> dict[str, tuple[int, str]]:
        """Return the number and the id of the change that arrived last, by the key of each stored plant."""
        own = changes.alias()
        last_arrival = select(func.max(own.c.arrival)).where(own.c.plant_key == plants.c.key).scalar_subquery()
        query = select(plants.c.key, changes.c.arrival, changes.c.id)
        query = query.join_from(plants, changes, changes.c.arrival == last_arrival)
        return {key: (arrival, change_id) for key, arrival, change_id in self._connection.execute(query)}

    def record_and_run_ids(self) -> dict[str, list[str]]:
        """Return the ids of every revision of a plant's records, and of its runs, by the key of each plant with any."""
        ids: dict[str, list[str]] = defaultdict(list)
        for key, record_id in self._connection.execute(select(records.c.key, records.c.id).order_by(records.c.id)):
            # The key of a plant's record starts with the plant's key and a line break.
            ids[self.corrections.main_plant(key.partition("\n")[0])].append(record_id)
        for key, run_id in self._connection.execute(select(runs.c.plant_key, runs.c.id).order_by(runs.c.arrival)):
            ids[self.corrections.main_plant(key)].append(run_id)
        return dict(ids)

    def hash_of_changes(self, plant: str) -> str:
        """Return a hash of the ids of all of a plant's changes. Unlike its state, this tells two files apart."""
        query = select(changes.c.id).where(changes.c.plant_key.in_(self.corrections.plants_in(plant)))
        ids = self._connection.scalars(query.order_by(changes.c.arrival)).all()
        return hashlib.sha256(repr(ids).encode()).hexdigest()

    def summaries(self, kind: str) -> list[Summary]:
        """Return every summary of one kind."""
        return self._read_summaries(_OF_KIND, kind)

    def summary(self, kind: str, plant: str, visit_key: str) -> Summary | None:
        found = self._read_summaries(_OF_VISIT, kind, fold_name(plant), visit_key)
        return found[0] if found else None

    def _read_summaries(self, query: str, *values: Any) -> list[Summary]:
        """A summary that is too damaged to be read counts as absent."""
        try:
            rows = self._connection.exec_driver_sql(query, values).all()
        except DBAPIError:
            return []
        return [Summary(*row) for row in rows if isinstance(row.content, bytes)]

    def put_summaries(self, new: Sequence[Summary]) -> None:
        """Add these summaries. Each takes the place of any summary of the same kind, plant and visit."""
        if new:
            self._connection.execute(insert(summaries).prefix_with("OR REPLACE"), [one._asdict() for one in new])

    def remove_summaries_of(self, plant: str) -> None:
        self._connection.execute(delete(summaries).where(summaries.c.plant_key == fold_name(plant)))

    def remove_summaries_of_former_plants(self) -> None:
        """Remove the summaries of each plant that has been joined to another."""
        self._connection.execute(delete(summaries).where(summaries.c.plant_key.not_in(self.plant_keys())))


@contextmanager
def open_for_summaries(path: Path) -> Iterator[SummaryStore]:
    """Open the store to write summaries. This fails at once if another program is using the store."""
    with transaction_without_waiting(path) as connection:
        yield SummaryStore(path, connection)
