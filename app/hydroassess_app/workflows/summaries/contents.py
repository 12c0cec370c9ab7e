"""What the summaries hold, and how each is worked out when the store has no valid one.

No summary depends on today's date. A visit that is dated too far ahead is left out only after its plant's is read.
"""

from __future__ import annotations

import json
from collections.abc import Callable
from datetime import date
from functools import cached_property
from typing import NamedTuple, TypeVar

from hydroassess.assessment.measures.proposals import as_they_count
from hydroassess.assessment.records import Measure, PerformanceSummary, Record
from hydroassess.assessment.scoring.earlier import EarlierFinding, still_open
from hydroassess.assessment.scoring.indicators import Scorecard, score
from hydroassess.assessment.scoring.outline import outline
from hydroassess.assessment.scoring.packed_scores import packed, unpacked
from hydroassess.assessment.scoring.visit_scores import VisitScores
from hydroassess.assessment.visits.future import is_far_ahead
from hydroassess.assessment.visits.model import Visit
from hydroassess.text import fold_name
from hydroassess_app.workflows.measures.performance import analysis_of, counted_measures, decided_performance
from hydroassess_app.workflows.methods.runs import entries_in_use
from hydroassess_app.workflows.summaries.cache import (
    HEADLINE,
    MEASURES,
    PERFORMANCE,
    PLANT,
    SCORES,
    Subject,
    SummaryCache,
)
from hydroassess_app.workflows.visits.loading import current_plant, visits_of, with_earlier_visits
from hydroassess_db.store import Store

R = TypeVar("R", bound=Record)


class PlantSummary(NamedTuple):
    """What names a plant, the capacity of each unit by its id, and all its visits with the oldest first."""

    id: str
    name: str
    frame_id: str
    invented: bool
    capacities_mw: dict[str, float]
    visits: list[Visit]

    def visits_made(self) -> list[Visit]:
        # Release 0.1 stored a visit with a mistyped year, which must not pass for the latest.
        return [visit for visit in self.visits if not is_far_ahead(visit.date)]


class Headline(NamedTuple):
    """The main figures of one visit. Each is the field of `VisitScores` that has the same name."""

    pci: float | None
    pdi: float | None
    band: str | None
    urgency: str | None
    completeness: float
    provisional: bool
    critical_findings: int


class ScoredVisit(NamedTuple):
    card: Scorecard
    left_open: list[EarlierFinding]


class Summaries:
    """Gives each summary from the store if it is valid, and works it out if not. It serves one read transaction."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._cache = SummaryCache(store)
        self._last_scored: dict[Visit, ScoredVisit] = {}

    def keep(self) -> None:
        """Store what had to be worked out, if that can be done at once. Call this after the transaction has ended."""
        self._cache.keep()

    def plants(self) -> list[PlantSummary]:
        return [self.plant(key) for key in self._cache.plant_states]

    def plant(self, plant: str) -> PlantSummary:
        """Return the summary of the plant that has or once had this id. Raises InputError if there is no such plant."""
        subject = Subject(PLANT, self._store.corrections.main_plant(plant))
        if content := self._cache.find(subject):
            return _plant_from(content)
        description = current_plant(self._store, plant)
        summary = PlantSummary(
            id=description.id,
            name=description.name,
            frame_id=description.frame_id,
            invented=description.invented,
            capacities_mw={unit.id: unit.capacity_mw for unit in description.units},
            visits=visits_of(self._store, description),
        )
        self._cache.add(subject, _plant_as_bytes(summary))
        return summary

    def scores(self, visit: Visit) -> VisitScores:
        content = self._cache.find(_subject(SCORES, visit)) or self._summarise(visit)
        # New scores are unpacked too, so that a method gets the very same from its first run and from its second.
        return unpacked(content)

    def headline(self, visit: Visit) -> Headline:
        return self.known_headline(visit) or _headline_of(unpacked(self._summarise(visit)))

    def known_headline(self, visit: Visit) -> Headline | None:
        """Return a visit's headline, or None if the visit would have to be scored for it."""
        content = self._cache.find(_subject(HEADLINE, visit))
        return Headline(*json.loads(content)) if content else None

    def measures(self, plant: PlantSummary) -> list[Measure]:
        """Return a plant's stored measures. One whose score has changed by the latest visit is a proposal again."""
        active = [visit for visit in plant.visits_made() if visit.status == "active"]

        def work_out() -> list[Measure]:
            stored = counted_measures(self._store, current_plant(self._store, plant.id))
            if active and any(measure.component for measure in stored):
                return as_they_count(stored, self.scored(active[-1]).card)
            return stored

        subject = _subject(MEASURES, active[-1]) if active else Subject(MEASURES, fold_name(plant.id))
        return self._records(subject, Measure, work_out)

    def performance(self, plant: PlantSummary) -> PerformanceSummary | None:
        """Return what a plant's latest analysis found for a year, without the gains that the team has given up."""
        store = self._store

        def work_out() -> list[PerformanceSummary]:
            analysis = analysis_of(store, plant.id, entries_in_use(store, plant.id))
            if analysis is None:
                return []
            measures = store.records(Measure, plant=plant.id)
            decided = decided_performance(analysis, current_plant(store, plant.id), measures)
            return [decided] if decided else []

        found = self._records(Subject(PERFORMANCE, fold_name(plant.id)), PerformanceSummary, work_out)
        return found[0] if found else None

    @cached_property
    def _record_and_run_ids(self) -> dict[str, list[str]]:
        return self._store.record_and_run_ids()

    def _records(self, subject: Subject, kind: type[R], work_out: Callable[[], list[R]]) -> list[R]:
        """Return records that are worked out from a plant's stored records and runs, as well as from its changes."""
        ids = self._record_and_run_ids.get(subject.plant_key)
        if not ids:
            return []
        basis = repr(ids)
        if content := self._cache.find(subject, basis):
            return _records_from(content, kind)
        records = work_out()
        content = json.dumps([vars(record) for record in records]).encode()
        if _records_from(content, kind) == records:  # JSON would turn a tuple into a list, for example.
            self._cache.add(subject, content, basis)
        return records

    def scored(self, visit: Visit) -> ScoredVisit:
        """Score a visit in full. The last is remembered, since a method often asks for several things of one visit."""
        if visit not in self._last_scored:
            assessment, earlier = with_earlier_visits(self._store, visit)
            card = score(assessment)
            self._last_scored = {visit: ScoredVisit(card, still_open(earlier, card))}
        return self._last_scored[visit]

    def _summarise(self, visit: Visit) -> bytes:
        """Make both summaries of a visit, and return its packed scores."""
        scores = outline(*self.scored(visit))
        content = packed(scores)
        self._cache.add(_subject(SCORES, visit), content)
        self._cache.add(_subject(HEADLINE, visit), json.dumps(_headline_of(scores)).encode())
        return content


def _subject(kind: str, visit: Visit) -> Subject:
    return Subject(kind, fold_name(visit.plant), visit.key)


def _headline_of(scores: VisitScores) -> Headline:
    return Headline(*(getattr(scores, name) for name in Headline._fields))


def _plant_as_bytes(plant: PlantSummary) -> bytes:
    visits = [(str(visit.date), visit.team, visit.status) for visit in plant.visits]
    return json.dumps({**plant._asdict(), "visits": visits}).encode()


def _plant_from(content: bytes) -> PlantSummary:
    fields = json.loads(content)
    visits = [Visit(fields["id"], date.fromisoformat(day), team, status) for day, team, status in fields.pop("visits")]
    return PlantSummary(**fields, visits=visits)


def _records_from(content: bytes, kind: type[R]) -> list[R]:
    return [kind(**fields) for fields in json.loads(content)]
