"""Finding a summary that is still valid, and keeping new ones.

Nothing ever marks a summary as stale. Instead, each summary has a *seal*: a hash of its content, of the state of its
plant in the store, and of the installation. A reader works the seal out again, and uses the summary only if the two are
equal. So one comparison finds a summary that is out of date, that other code made, or that is damaged.

Summaries are made within a read transaction, and wait in memory. `keep` writes them once that transaction has ended.
"""

from __future__ import annotations

import hashlib
from collections import defaultdict
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from hydroassess.errors import InputError, OperationError
from hydroassess_app.workflows.summaries.fingerprints import installation_fingerprint
from hydroassess_db.store import Store, Summary, SummaryStore, open_for_summaries

# The kinds of summary. Those that are small are read for all plants in one query.
PLANT, HEADLINE, SCORES, MEASURES, PERFORMANCE = "plant", "headline", "scores", "measures", "performance"
_SMALL_KINDS = (PLANT, HEADLINE)


class Subject(NamedTuple):
    """What a summary is about. `visit_key` is "" for a whole plant."""

    kind: str
    plant_key: str
    visit_key: str = ""


class SummaryCache:
    """The summaries of a store, as one read transaction sees them.

    A `basis` is text for anything else that a summary was made from, besides the changes of its plant.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._small: dict[str, dict[Subject, Summary]] = {}
        self._new: dict[Subject, Summary] = {}
        self._hashes_of_changes: dict[str, str] = {}

    @cached_property
    def plant_states(self) -> dict[str, str]:
        """The state of each plant, by its key."""
        return self._store.plant_states()

    @cached_property
    def _installation(self) -> str:
        return installation_fingerprint(self._store.path)

    def find(self, subject: Subject, basis: str = "") -> bytes | None:
        """Return the content of a summary, or None if there is no valid one."""
        summary = self._new.get(subject) or self._stored(subject)
        if summary is not None and summary.seal == self._seal(subject, basis, summary.content):
            return summary.content
        return None

    def add(self, subject: Subject, content: bytes, basis: str = "") -> None:
        self._new[subject] = Summary(*subject, self._seal(subject, basis, content), content)
        if subject.plant_key not in self._hashes_of_changes:
            self._hashes_of_changes[subject.plant_key] = self._store.hash_of_changes(subject.plant_key)

    def keep(self) -> None:
        """Write the new summaries, if that can be done at once. Call this after the read transaction has ended."""
        if not self._new:
            return
        if installation_fingerprint(self._store.path) != self._installation:
            return  # A guide was edited meanwhile, so it is not known which guide the summaries were made with.
        # The store may be read-only, in use, or on a full disk. The summaries are then made again the next time.
        with suppress(InputError, OperationError, OSError), open_for_summaries(self._store.path) as store:
            self._write(store)

    def _write(self, store: SummaryStore) -> None:
        by_plant: dict[str, list[Summary]] = defaultdict(list)
        for summary in self._new.values():
            by_plant[summary.plant_key].append(summary)
        store.remove_summaries_of_former_plants()
        for plant_key, summaries in by_plant.items():
            # Since the store was read, the plant may have changed, or another copy may have replaced the file.
            if store.hash_of_changes(plant_key) != self._hashes_of_changes[plant_key]:
                continue
            # Every reader begins with the summary of the plant. If that was stale, the plant's others are stale too.
            if Subject(PLANT, plant_key) in self._new:
                store.remove_summaries_of(plant_key)
            store.put_summaries(summaries)

    def _stored(self, subject: Subject) -> Summary | None:
        if subject.kind not in _SMALL_KINDS:
            return self._store.summary(*subject)
        if subject.kind not in self._small:
            stored = self._store.summaries(subject.kind)
            self._small[subject.kind] = {Subject(one.kind, one.plant_key, one.visit_key): one for one in stored}
        return self._small[subject.kind].get(subject)

    def _seal(self, subject: Subject, basis: str, content: bytes) -> str:
        facts = [self._installation, self.plant_states.get(subject.plant_key), *subject, basis]
        return hashlib.sha256(ascii(facts).encode() + content).hexdigest()
