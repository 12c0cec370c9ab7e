"""The store as a whole: opening it, checking it, merging another into it, and reading every table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import func, select

from hydroassess.errors import InputError
from hydroassess.framework.records import KINDS
from hydroassess.problems import Problem
from hydroassess_db import union
from hydroassess_db.connection import transaction
from hydroassess_db.failures import damaged
from hydroassess_db.faults import faults_of_content, faults_of_file
from hydroassess_db.store.copying import CopyStore
from hydroassess_db.store.logs import LogStore
from hydroassess_db.store.photos import PhotoStore
from hydroassess_db.store.records import RecordStore
from hydroassess_db.store.runs import RunStore
from hydroassess_db.store.summaries import SummaryStore
from hydroassess_db.tables import documents, metadata, photos


class PlainTable(NamedTuple):
    header: list[str]
    rows: Iterable[Sequence[Any]]


@contextmanager
def open_store(path: Path, write: bool = False, create: bool = False) -> Iterator[Store]:
    """Open the store for one transaction. What the block adds is stored whole or not at all."""
    with transaction(path, write or create, create) as connection:
        yield Store(path, connection)


class Store(LogStore, RecordStore, RunStore, PhotoStore, CopyStore, SummaryStore):
    """One store, within one transaction. Each base class has the methods for one subject."""

    def counts(self) -> dict[str, int]:
        """Return the number of rows in each table."""
        count = select(func.count())
        return {name: self._connection.scalar(count.select_from(table)) or 0 for name, table in metadata.tables.items()}

    def verify(self) -> None:
        """Refuse a store that is damaged, or that holds anything from a newer release."""
        if faults := faults_of_file(self._connection):
            raise damaged(self.path, *faults)
        # Reading a document refuses it if it is from a newer release. This comes before the checksums, since a newer
        # release may make those in another way.
        self._documents.check_kinds()
        for kind in KINDS.values():
            self.records(kind)
        for entry in self.run_entries():
            self.run(entry, entry.plant_key)
        if faults := faults_of_content(self._connection):
            raise damaged(self.path, *faults)

    def merge(
        self, other: Path, name: str, without: Sequence[str] = (), without_plants: Sequence[str] = ()
    ) -> dict[str, int]:
        """Add another store's rows, and return how many each table gained.

        `name` is what messages call the other store. `without` has the kinds of record to leave out, and
        `without_plants` the keys of the plants.
        """
        union.attach(self._connection, other)
        if tables := union.clashing_tables(self._connection):
            message = (
                f"This store and {self.path.name} hold different things under one {tables[0]} id, so one of them has "
                "been altered. Nothing was merged. Use a backup in the place of the altered store."
            )
            raise InputError(Problem("stores-clash", message, place=name))
        added = union.add_all(self._connection, without, without_plants)
        self.forget_names()
        return added

    def plain_tables(self) -> dict[str, PlainTable]:
        """Return every table by its name, except for the documents and the photos."""
        tables = {}
        for table in metadata.sorted_tables:
            if table not in (documents, photos):
                tables[table.name] = PlainTable(table.columns.keys(), self._connection.execute(select(table)))
        return tables

    def document_bodies(self) -> Iterable[tuple[str, str]]:
        """Return the hash and the JSON text of each document."""
        return ((row.hash, row.body) for row in self._connection.execute(select(documents)))
