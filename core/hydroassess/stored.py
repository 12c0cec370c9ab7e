"""Stored plants and their scores, as a method sees them. They have no notes, and no names of people."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple


class Score(NamedTuple):
    """A unit, a component or a part. `key` is its kind: "francis", "turbine" or "turbine/runner".

    Equipment that serves several `units` is there once. `ci` and `band` are None until it is scored.
    A part's `entered` are the scores that people gave, by parameter, without those that age or readings proposed.
    """

    key: str
    units: tuple[str, ...]
    label: str
    ci: float | None
    band: str | None
    entered: Mapping[str, float]


class VisitScores(NamedTuple):
    """One visit, scored. It has no `pci` until a unit is assessed."""

    pci: float | None
    pdi: float | None
    band: str | None
    provisional: bool
    critical_findings: int
    units: Sequence[Score]
    components: Sequence[Score]
    parts: Sequence[Score]


@dataclass(frozen=True)
class StoredVisit:
    """`status` is active, training or withdrawn. `scores()` reads and scores it anew, so that one is held at a time."""

    date: date
    team: str
    status: str
    scores: Callable[[], VisitScores] = field(repr=False)


@dataclass(frozen=True)
class StoredPlant:
    """A plant in the store. `frame_id` is its id in an inventory, or "". Its `visits` are oldest first."""

    id: str
    name: str
    frame_id: str
    invented: bool
    _visits: Callable[[], Sequence[StoredVisit]] = field(repr=False)

    @cached_property
    def visits(self) -> Sequence[StoredVisit]:
        return self._visits()
