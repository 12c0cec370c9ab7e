"""Records, such as measures, work plans and programs.

A record is never changed. A later revision of it names the revisions that it replaces, which are its parents. The
revisions that nothing has replaced are the heads. A key has one head, unless merged stores each revised it.
"""

from __future__ import annotations

import json
import uuid
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import select
from sqlalchemy.dialects.sqlite import insert

from hydroassess.assessment.records import PlantRecord, Record
from hydroassess.framework.records import is_plugin_kind
from hydroassess.text import fold_name
from hydroassess_db import checksums
from hydroassess_db.documents import Format, format_of
from hydroassess_db.store.record_names import RecordNames
from hydroassess_db.tables import records

R = TypeVar("R", bound=Record)


class RecordEntry(NamedTuple):
    """A revision of a record. `parents` has the ids of the revisions that it replaces, with spaces between them."""

    id: str
    key: str
    version: int
    document_hash: str
    author: str
    time: str
    parents: str


_ENTRY_COLUMNS = [records.c[name] for name in RecordEntry._fields]


def unreplaced(entries: Sequence[RecordEntry]) -> list[RecordEntry]:
    """Return those of these revisions that none of the others replaces."""
    replaced: set[str] = set()
    for entry in entries:
        replaced.update(entry.parents.split())
    return [entry for entry in entries if entry.id not in replaced]


class RecordStore(RecordNames):
    """A method that takes a `key` or a `plant` gives only the records of that key or that plant."""

    def records(self, kind: type[R], key: str | None = None, plant: str | None = None) -> list[R]:
        """Return the current records of a kind. Where merged stores disagree, one key has several."""
        return self.distinct_records(kind, self.record_heads(kind, key, plant))

    def record_heads(self, kind: type[Record], key: str | None = None, plant: str | None = None) -> list[RecordEntry]:
        """Return the revisions that nothing has replaced."""
        return unreplaced(self.record_history(kind, key, plant))

    def record_history(self, kind: type[Record], key: str | None = None, plant: str | None = None) -> list[RecordEntry]:
        """Return every revision, whether or not it has been replaced."""
        if not self._may_be_renamed(kind):
            return self._stored_history(kind, key, plant)
        # A record's key may have changed with its names, so the records are read to find it.
        if plant is None and key is not None and issubclass(kind, PlantRecord):
            plant = key.partition("\n")[0]
        entries = []
        for stored_plant in [None] if plant is None else self.corrections.plants_in(plant):
            for entry in self._stored_history(kind, None, stored_plant):
                entries.append(entry._replace(key=self.record(kind, entry)._key))
        wanted = [entry for entry in entries if key in (None, entry.key)]
        return sorted(wanted, key=lambda entry: (entry.key, entry.document_hash))

    def _stored_history(self, kind: type[Record], key: str | None, plant: str | None) -> list[RecordEntry]:
        query = select(*_ENTRY_COLUMNS).where(records.c.kind == kind._kind)
        if key is not None:
            query = query.where(records.c.key == key)
        if plant is not None:
            # These keys start with the plant's key and "\n". The next character is "\v", and a range can use the index.
            plant_key = fold_name(plant)
            query = query.where(records.c.key > f"{plant_key}\n", records.c.key < f"{plant_key}\v")
        rows = self._connection.execute(query.order_by(records.c.key, records.c.document_hash))
        return [RecordEntry(*row) for row in rows]

    def record(self, kind: type[R], entry: RecordEntry) -> R:
        """Return the content of one revision."""
        stored_as = format_of(kind)
        self._documents.check_version(stored_as, entry.version)
        stored = self._documents.read(entry.document_hash, stored_as, lambda body: kind(**json.loads(body)))
        return self._in_todays_names(stored)

    def distinct_records(self, kind: type[R], heads: Iterable[RecordEntry]) -> list[R]:
        """Return the content of these revisions. Revisions of one key that say the same are given once."""
        by_key: dict[str, list[R]] = defaultdict(list)
        for head in heads:
            record = self.record(kind, head)
            # Two releases may write one record with different hashes, since the later release has more fields.
            if record not in by_key[head.key]:
                by_key[head.key].append(record)
        return [record for versions in by_key.values() for record in versions]

    def plugin_records(self) -> dict[str, list[Any]]:
        """Return the records of plugins' own kinds as plain JSON, by kind. The plugins need not be installed."""
        query = select(records.c.kind, *_ENTRY_COLUMNS).order_by(records.c.kind, records.c.key, records.c.document_hash)
        history: dict[str, list[RecordEntry]] = defaultdict(list)
        for kind, *row in self._connection.execute(query):
            if is_plugin_kind(kind):
                history[kind].append(RecordEntry(*row))
        contents = {}
        for kind, entries in history.items():
            newest = Format(kind, max(entry.version for entry in entries))
            heads = unreplaced(entries)
            contents[kind] = [self._documents.read(head.document_hash, newest, json.loads) for head in heads]
        return contents

    def times_of_plugin_records(self, key: str) -> list[str]:
        """Return when each revision of any plugin's record with this key was stored."""
        query = select(records.c.kind, records.c.time).where(records.c.key.in_(self.corrections.plants_in(key)))
        return [time for kind, time in self._connection.execute(query) if is_plugin_kind(kind)]

    def add_record(self, record: Record, author: str, time: str, replaces: Sequence[str] | None = None) -> None:
        """Add a revision that replaces every head of its key, or only the revisions whose ids are in `replaces`."""
        if replaces is None:
            replaces = [head.id for head in self.record_heads(type(record), record._key)]
        record = self._in_stored_keys(record)
        row = {
            "id": uuid.uuid4().hex,
            "kind": record._kind,
            "key": record._key,
            "parents": " ".join(replaces),
            "author": author,
            "time": time,
            "document_hash": self._documents.put(format_of(type(record)), vars(record)),
            "version": record._version,
        }
        self._connection.execute(insert(records), row)
        checksums.keep(self._connection, checksums.checksum_of("record", row))
