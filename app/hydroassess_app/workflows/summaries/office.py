"""The summaries that the office's pages read.

The pages never score a visit. Another process does that, and stores the summaries. It also hands them back in memory,
because the store may be read-only or in use just then. Without that, a page could wait for a summary for ever.
"""

from __future__ import annotations

import hashlib
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from hydroassess.assessment.scoring.earlier import still_open
from hydroassess.assessment.scoring.indicators import score
from hydroassess.assessment.visits.model import Assessment, Visit
from hydroassess.errors import InputError, OperationError
from hydroassess.text import fold_name
from hydroassess_app.workflows.summaries.cache import PLANT, SCORES, Subject, SummaryCache
from hydroassess_app.workflows.summaries.contents import PlantSummary, ScoredVisit, Summaries
from hydroassess_app.workflows.summaries.fingerprints import installation_fingerprint
from hydroassess_app.workflows.visits.loading import with_earlier_visits
from hydroassess_db.store import Summary, open_for_summaries
from hydroassess_db.store.long_reads import LongRead
from hydroassess_reports.kinds.owner import actions, deadlines

# The kinds of summary. The first is small, and is read for all plants in one query.
STANDING, DETAILS = "standing", "details"

_TRIES_TO_KEEP = 8
_SECONDS_BETWEEN_TRIES = 0.03


class HandedBack(NamedTuple):
    """What the other process found for one plant.

    `stamp` is the plant's stamp when the work was asked for. `problem` says why the work failed, if it did.
    """

    stamp: str
    hash_of_changes: str
    contents: dict[Subject, bytes]
    problem: str = ""


class _OfficeCache(SummaryCache):
    def __init__(self, store: LongRead, handed_back: Mapping[str, HandedBack]) -> None:
        super().__init__(store)
        # The states are noted before anything else is read. So if a plant changes from here on, no summary that is
        # made of it is ever taken for valid.
        self.plant_states = store.plant_states()
        store.let_writers_in()
        self.record_states = store.record_states()
        self._handed_back = handed_back
        self._still_valid: dict[str, HandedBack | None] = {}
        self.used: dict[str, dict[Subject, bytes]] = defaultdict(dict)  # by the plant's key

    def stamp(self, plant_key: str) -> str:
        facts = [self._installation, self.plant_states.get(plant_key), self.record_states.get(plant_key)]
        return hashlib.sha256(ascii(facts).encode()).hexdigest()

    def handed_back(self, plant_key: str) -> HandedBack | None:
        if plant_key not in self._still_valid:
            self._still_valid[plant_key] = self._if_still_valid(plant_key)
        return self._still_valid[plant_key]

    def _if_still_valid(self, plant_key: str) -> HandedBack | None:
        found = self._handed_back.get(plant_key)
        if found is None or found.stamp != self.stamp(plant_key):
            return None
        # A stamp holds only within one file, and another copy may have replaced the file.
        if found.contents and found.hash_of_changes != self._store.hash_of_changes(plant_key):
            return None
        return found

    def find(self, subject: Subject, basis: str = "") -> bytes | None:
        if content := self.used[subject.plant_key].get(subject):
            return content
        content = super().find(subject, basis)
        if content is None and (handed_back := self.handed_back(subject.plant_key)):
            content = handed_back.contents.get(subject)
        if content is not None:
            self._note(subject, content)
        return content

    def add(self, subject: Subject, content: bytes, basis: str = "") -> None:
        super().add(subject, content, basis)
        self._note(subject, content)

    def keep_when_free(self) -> None:
        """Like `keep`, but try again if the store is in use. Waiting for its lock instead would make others wait."""
        if not self._new or installation_fingerprint(self._store.path) != self._installation:
            return
        for _ in range(_TRIES_TO_KEEP):
            try:
                with open_for_summaries(self._store.path) as store:
                    self._write(store)
            except (InputError, OperationError, OSError):
                time.sleep(_SECONDS_BETWEEN_TRIES)
            else:
                return

    def _note(self, subject: Subject, content: bytes) -> None:
        if subject.kind != SCORES:  # These are large, and no page reads them.
            self.used[subject.plant_key][subject] = content

    @cached_property
    def _standings(self) -> dict[Subject, Summary]:
        return {Subject(one.kind, one.plant_key, one.visit_key): one for one in self._store.summaries(STANDING)}

    def _stored(self, subject: Subject) -> Summary | None:
        return self._standings.get(subject) if subject.kind == STANDING else super()._stored(subject)


class OfficeSummaries(Summaries):
    """Adds two summaries of a whole plant, which depend on its records and runs as well as on its changes.

    Making one ends the store's transaction, so that no writer waits while the summaries are read or made.
    """

    _cache: _OfficeCache

    def __init__(self, store: LongRead, handed_back: Mapping[str, HandedBack]) -> None:
        super().__init__(store)
        self._cache = _OfficeCache(store, handed_back)

    def keep_when_free(self) -> None:
        self._cache.keep_when_free()

    def plant_keys(self) -> list[str]:
        return list(self._cache.plant_states)

    def stamp(self, plant_key: str) -> str:
        """Return a text that changes with anything that a plant's summaries depend on."""
        return self._cache.stamp(plant_key)

    def knows_plant(self, plant_key: str) -> bool:
        """Return whether `plant` can answer without reading the plant's description and visits."""
        return self._cache.find(Subject(PLANT, plant_key)) is not None

    def is_blank(self, plant: PlantSummary) -> bool:
        """Return whether a plant has no visit, no record and no run, and so nothing to work out."""
        return not plant.visits and fold_name(plant.id) not in self._cache.record_states

    def problem_of(self, plant_key: str) -> str:
        """Return why a plant's summaries could not be made, or "" if nothing has failed."""
        handed_back = self._cache.handed_back(plant_key)
        return handed_back.problem if handed_back else ""

    def find(self, kind: str, plant: PlantSummary) -> bytes | None:
        return self._cache.find(_subject(kind, plant), self._basis(plant))

    def add(self, kind: str, plant: PlantSummary, content: bytes) -> None:
        self._cache.add(_subject(kind, plant), content, self._basis(plant))

    def summarise_history(self, visits: Sequence[Visit]) -> None:
        """Make the headlines of several visits to one plant, which are given with the oldest first.

        Scoring a visit reads every earlier visit. So they are read once, for the latest, and serve the others too.
        """
        active = [visit for visit in visits if visit.status == "active"]
        if active:
            last, earlier = with_earlier_visits(self._store, active[-1])
            in_turn = [*earlier, last]
            # Where teams share a day, each team has its own order of earlier visits.
            if len({assessment.visit.date for assessment in in_turn}) == len(in_turn):
                self._summarise_in_turn(in_turn)
        for visit in visits:
            self.headline(visit)

    def _summarise_in_turn(self, assessments: Sequence[Assessment]) -> None:
        for position, assessment in enumerate(assessments):
            if self.known_headline(assessment.visit) is None:
                card = score(assessment)
                self._last_scored = {assessment.visit: ScoredVisit(card, still_open(assessments[:position], card))}
                self.headline(assessment.visit)

    def used(self, plant_key: str) -> dict[Subject, bytes]:
        """Return every summary of a plant that was found or added."""
        return self._cache.used[plant_key]

    def _basis(self, plant: PlantSummary) -> str:
        return _hash_of_rules_for_deadlines() + self._cache.record_states.get(fold_name(plant.id), "")


def _subject(kind: str, plant: PlantSummary) -> Subject:
    """A visit that was dated too far ahead counts from some day on. The summary then has another subject."""
    made = plant.visits_made()
    return Subject(kind, fold_name(plant.id), made[-1].key if made else "")


@cache
def _hash_of_rules_for_deadlines() -> str:
    """Deadlines come from the code of the reports, which the installation's fingerprint leaves out."""
    sources = [Path(str(module.__file__)).read_bytes() for module in (actions, deadlines)]
    return hashlib.sha256(b"".join(sources)).hexdigest()
