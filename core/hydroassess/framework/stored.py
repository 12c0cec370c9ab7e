"""Stored plants and their visits, as a method sees them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

from hydroassess.assessment.records import Measure, PerformanceSummary
from hydroassess.assessment.scoring.visit_scores import VisitScores
from hydroassess.framework.runs import Run

if TYPE_CHECKING:
    from hydroassess.assessment.measures.conditions import PlantCondition
    from hydroassess.assessment.scoring.indicators import Scorecard


@dataclass(frozen=True, kw_only=True)
class StoredVisit:
    """A visit in the store.

    Each call of one of its functions reads the visit again. So a method that works through a whole fleet holds only
    one visit at a time. `scores` is by far the quickest, because the store keeps its result until the plant changes.

    Attributes
    ----------
    date, team
        The visit's first day, and its team's name.
    status
        "active", "training" or "withdrawn".
    scores
        A function that returns the visit's indicators, with no notes and no names of people.
    scorecard
        A function that returns the full scorecard, with every cell, note and reading.
    condition
        A function that returns a `PlantCondition`: the indicators, with what is needed to judge the risk of failure.
    """

    date: date
    team: str
    status: str
    scores: Callable[[], VisitScores] = field(repr=False)
    scorecard: Callable[[], Scorecard] = field(repr=False)
    condition: Callable[[], PlantCondition] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class StoredPlant:
    """A plant in the store. Its visits, measures, performance and runs are read when they are first used.

    Attributes
    ----------
    id, name
        As its plant file gives them.
    frame_id
        Its id in an inventory, or "".
    invented
        Whether its data is invented, as that of the demo is.
    capacities_mw
        The capacity of each of its units, by the unit's id.
    visits
        Its visits, oldest first.
    measures
        The measures that a team has stored for it. One whose score has since changed has the status "proposed".
    performance
        What its latest analysis found, if that gives figures for a year. Otherwise None. A gain that the team has
        rejected is left out.
    runs
        The runs of any method that were stored with it, oldest first. Withdrawn runs are left out.
    """

    id: str
    name: str
    frame_id: str
    invented: bool
    capacities_mw: Mapping[str, float] = field(default_factory=dict, compare=False)
    _visits: Callable[[], Sequence[StoredVisit]] = field(repr=False)
    _measures: Callable[[], Sequence[Measure]] = field(repr=False)
    _performance: Callable[[], PerformanceSummary | None] = field(repr=False)
    _runs: Callable[[], Sequence[Run]] = field(repr=False)
    _latest_run: Callable[[Collection[str]], Run | None] = field(repr=False)

    @cached_property
    def visits(self) -> Sequence[StoredVisit]:
        return self._visits()

    @cached_property
    def measures(self) -> Sequence[Measure]:
        return self._measures()

    @cached_property
    def performance(self) -> PerformanceSummary | None:
        return self._performance()

    @cached_property
    def runs(self) -> Sequence[Run]:
        return self._runs()

    def latest_run(self, *methods: str) -> Run | None:
        """Return the latest stored run of any of these commands, or None. This reads no other run."""
        return self._latest_run(methods)
