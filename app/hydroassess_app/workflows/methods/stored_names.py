"""The plants and the records that a user can choose from, for a method's stored inputs."""

from __future__ import annotations

from typing import Any, NamedTuple

from hydroassess.framework.stored import StoredPlant
from hydroassess_app.workflows.arguments import PathLike, store_path
from hydroassess_app.workflows.summaries.contents import Summaries
from hydroassess_db.snapshot import open_snapshot


class Named(NamedTuple):
    """`key` is what to give for the input, and `words` are for a person."""

    key: str
    words: str


class StoredNames:
    """Reads each kind once. It never writes to the store."""

    def __init__(self, db: PathLike | None) -> None:
        self._path = store_path(db)
        self._names: dict[Any, list[Named]] = {}

    def of(self, kind: Any) -> list[Named]:
        """Return the names of a kind, which is `StoredPlant` or a kind of record."""
        if kind not in self._names:
            with open_snapshot(self._path) as store:
                if kind is StoredPlant:
                    names = [Named(plant.id, f"{plant.name} ({plant.id})") for plant in Summaries(store).plants()]
                else:
                    names = [Named(head.key, head.key) for head in store.record_heads(kind)]
            self._names[kind] = sorted(set(names), key=lambda name: name.words.casefold())
        return self._names[kind]
