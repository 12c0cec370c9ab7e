"""One part's cells: the scores that were entered, and those that age and test readings propose."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, NamedTuple

from hydroassess.guides.model import DATA_QUALITY, Parameter, Test
from hydroassess.guides.proposals import TestRecord
from hydroassess.layout import NA
from hydroassess.plants.equipment import Equipment, InService, Item, PartType
from hydroassess.scoring.bands import FAIR, TOLERANCE
from hydroassess.visits.log import INSTALLED, NOTES, is_test, parse_test_field

Origin = Literal["entered", "age", "test", "na", "blank"]


class ScoredCell(NamedTuple):
    parameter: Parameter
    score: float | None
    origin: Origin

    @property
    def critical(self) -> bool:
        """A physical or test score under 3."""
        return self.score is not None and self.score < FAIR - TOLERANCE and self.parameter.observed


class TakenTest(NamedTuple):
    test: Test
    taken: date
    record: TestRecord


@dataclass(slots=True, eq=False)
class PartScore:
    """`points`, `scored` and `blank` are sums over its cells: of S F(K) F(J), and of F(K) F(J)."""

    item: Item
    type: PartType
    cells: list[ScoredCell]
    data_quality: float | None
    notes: str
    in_service: InService | None
    tests: list[TakenTest]
    points: float = 0.0
    scored: float = 0.0
    blank: float = 0.0

    @property
    def ci(self) -> float | None:
        return self.points / self.scored if self.scored else None

    @property
    def name(self) -> str:
        return f"{self.type.part.name} ({self.item.label})" if self.item.label else self.type.part.name

    def latest_tests(self, parameter: str) -> list[TakenTest]:
        """The latest of each test that proposes a score for this parameter, the worst first."""
        proposing = (t for t in self.tests if t.test.parameter == parameter and t.record["proposed"] is not None)
        return sorted({t.test.key: t for t in proposing}.values(), key=lambda t: t.record["proposed"] or 0)

    def test_proposal(self, parameter: str) -> float | None:
        latest = self.latest_tests(parameter) if self.tests else None
        return latest[0].record["proposed"] if latest else None


def parameters_used(parts: Sequence[PartScore]) -> list[Parameter]:
    """The parameters that apply to any of one component's parts, in the guide's order."""
    used = {parameter.key for part in parts for parameter in part.type.parameters}
    return [parameter for parameter in parts[0].type.guide.parameters if parameter.key in used]


def score_part(item: Item, entries: Mapping[str, Any], equipment: Equipment, visit: date) -> PartScore:
    kind = equipment.type_of(item)
    year, quality = entries.get(INSTALLED), entries.get(DATA_QUALITY)
    in_service = InService(year, assumed=False) if year else equipment.in_service(item, visit.year)
    tests = _tests(kind, entries) if kind.tests else []
    part = PartScore(item, kind, [], None if quality == NA else quality, entries.get(NOTES, ""), in_service, tests)
    # Age alone says nothing of a part that nobody looked at.
    looked_at = any(entries.get(parameter.key, NA) != NA for parameter in kind.parameters)
    for parameter in kind.parameters:
        entered = entries.get(parameter.key)
        if entered is not None:
            cell = ScoredCell(parameter, None, "na") if entered == NA else ScoredCell(parameter, entered, "entered")
        elif parameter.kind == "age" and looked_at and in_service:
            cell = ScoredCell(parameter, kind.part.age_score(visit.year - in_service.year), "age")
        elif (proposed := part.test_proposal(parameter.key)) is not None:
            cell = ScoredCell(parameter, proposed, "test")
        else:
            cell = ScoredCell(parameter, None, "blank")
        part.cells.append(cell)
        weight = kind.part.weight * parameter.weight
        if cell.score is not None:
            part.points += cell.score * weight
            part.scored += weight
        elif cell.origin == "blank":
            part.blank += weight
    return part


def _tests(kind: PartType, entries: Mapping[str, Any]) -> list[TakenTest]:
    tests = {test.key: test for test in kind.tests}
    taken = sorted((parse_test_field(name), name) for name in entries if is_test(name))
    return [TakenTest(tests[key], day, entries[name]) for (key, day), name in taken if key in tests]
