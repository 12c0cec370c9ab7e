"""What the summaries hold, and how each is worked out when the store has no valid one.

No summary depends on today's date. A visit that is dated too far ahead is left out only after its plant's is read.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from hydroassess.assessment.measures.proposals import as_they_count
from hydroassess.assessment.records import Measure
from hydroassess.assessment.scoring.earlier import EarlierFinding, still_open
from hydroassess.assessment.scoring.indicators import Scorecard, score
from hydroassess.assessment.scoring.outline import outline
from hydroassess.assessment.scoring.packed_scores import packed, unpacked
from hydroassess.assessment.scoring.visit_scores import VisitScores
from hydroassess.assessment.visits.future import is_far_ahead
from hydroassess.assessment.visits.model import Visit
from hydroassess.text import fold_name
from hydroassess_app.workflows.summaries.cache import HEADLINE, MEASURES, PLANT, SCORES, Subject, SummaryCache
from hydroassess_app.workflows.visits.loading import current_plant, visits_of, with_earlier_visits
from hydroassess_db.store import Store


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

    def measures_as_they_count(self, stored: Sequence[Measure], latest: Visit) -> list[Measure]:
        """Return a plant's stored measures. One whose score has changed by the `latest` visit is a proposal again."""
        subject = _subject(MEASURES, latest)
        basis = _measures_as_text(stored)
        if content := self._cache.find(subject, basis):
            return [Measure(**fields) for fields in json.loads(content)]
        measures = as_they_count(stored, self.scored(latest).card)
        self._cache.add(subject, _measures_as_text(measures).encode(), basis)
        return measures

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


def _measures_as_text(measures: Sequence[Measure]) -> str:
    return json.dumps([vars(measure) for measure in measures])
