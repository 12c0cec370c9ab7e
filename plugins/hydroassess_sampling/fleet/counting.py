"""Which of a plant's visits counts in the fleet's figures. Every `fleet` command decides that here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated, NamedTuple

from hydroassess import Option, StoredPlant, StoredVisit, VisitScores
from hydroassess_sampling.fleet.records import Withdrawal
from hydroassess_sampling.wording import folded

MinCompleteness = Annotated[float, Option("A visit counts once this share of the plant's weight is scored.", "share")]
USUAL_COMPLETENESS = 0.5
SAME_CONDITION_DAYS = 180  # two teams' visits that are no further apart are taken to find the same plant
_TOLERANCE = 1e-9


class ScoredVisit(NamedTuple):
    visit: StoredVisit
    scores: VisitScores


class VisitsInUse(NamedTuple):
    """`counted` has the latest visit that counts, or several if several teams were there on that day.

    `in_progress` is a later visit that has some scores, but too few to count.
    """

    counted: list[ScoredVisit]
    in_progress: ScoredVisit | None = None


@dataclass(frozen=True)
class CountingRule:
    """A visit counts if it is active, has a PCI, is complete enough, and its owner has not declined since."""

    min_completeness: float = USUAL_COMPLETENESS
    withdrawals: Sequence[Withdrawal] = ()

    def visits_in_use(self, plant: StoredPlant, since: str | None = None, until: date = date.max) -> VisitsInUse:
        candidates = self._eligible_visits(plant, since, until)
        in_progress = None
        # Scoring is slow, so start with the latest day and stop at the first that counts.
        for day in sorted({visit.date for visit in candidates}, reverse=True):
            of_day = [ScoredVisit(visit, visit.scores()) for visit in candidates if visit.date == day]
            counted = [scored for scored in of_day if self._is_complete_enough(scored.scores)]
            if counted:
                return VisitsInUse(counted, in_progress)
            fullest = max(of_day, key=lambda scored: scored.scores.completeness)
            if in_progress is None and fullest.scores.completeness > 0:
                in_progress = fullest
        return VisitsInUse([], in_progress)

    def visit_of_each_team(self, plant: StoredPlant, since: str | None, until: date) -> list[ScoredVisit]:
        """Return each team's latest visit that would count, latest first.

        A visit that is long before the plant's latest is left out, because the plant itself may have changed.
        """
        latest: dict[str, ScoredVisit] = {}
        first_day = date.min
        for visit in sorted(self._eligible_visits(plant, since, until), key=lambda visit: visit.date, reverse=True):
            if folded(visit.team) in latest or visit.date < first_day:
                continue
            scores = visit.scores()
            if self._is_complete_enough(scores):
                latest[folded(visit.team)] = ScoredVisit(visit, scores)
                first_day = max(first_day, visit.date - timedelta(days=SAME_CONDITION_DAYS))
        return list(latest.values())

    def is_withdrawn(self, plant: StoredPlant, visit: StoredVisit) -> bool:
        """Return whether the owner declined any program that this visit counted in."""
        return any(
            folded(withdrawal.plant) == folded(plant.id) and withdrawal.since <= str(visit.date) <= withdrawal.until
            for withdrawal in self.withdrawals
        )

    def _eligible_visits(self, plant: StoredPlant, since: str | None, until: date) -> list[StoredVisit]:
        """Return the visits that would count if they were complete enough."""
        visits = []
        for visit in plant.visits:
            is_in_period = (since or "") <= str(visit.date) <= str(until)
            if visit.status == "active" and is_in_period and not self.is_withdrawn(plant, visit):
                visits.append(visit)
        return visits

    def _is_complete_enough(self, scores: VisitScores) -> bool:
        return scores.pci is not None and scores.completeness >= self.min_completeness - _TOLERANCE
