"""What an average hides: the low scores, what they call for, and which cells cost the most."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from heapq import nlargest
from operator import itemgetter
from typing import NamedTuple

from hydroassess.guides.formula import formula
from hydroassess.guides.model import Parameter, Recommendation, recommendation
from hydroassess.scoring.bands import band
from hydroassess.scoring.indicators import Scorecard, UnitScore
from hydroassess.scoring.parts import Origin, PartScore, TakenTest
from hydroassess.scoring.shares import part_shares
from hydroassess.text import series

_FALLBACK = Recommendation(
    below=3, kind="study", action="Have a specialist evaluate this part now, and restrict its operation until then."
)


class Finding(NamedTuple):
    part: PartScore
    parameter: Parameter
    score: float
    origin: Origin
    critical: bool
    recommendation: Recommendation | None


class Driver(NamedTuple):
    """`points_lost` is how much the indicator would rise if this cell scored 10."""

    part: PartScore
    parameter: Parameter
    score: float
    points_lost: float


def findings(card: Scorecard) -> list[Finding]:
    """Each critical score (physical or test, under 3) and each that the guide has an action for.

    Critical ones come first, then the worst and the weightiest. Shared equipment is listed once.
    """
    found = []
    for part in card.parts:
        for cell in part.cells:
            parameter, score, origin = cell
            if origin == "age" and part.in_service and part.in_service.assumed:
                continue  # nobody should be told to replace a part on the strength of a guess at its age
            if score is not None and ((action := recommendation(part.type.part, parameter, score)) or cell.critical):
                found.append(Finding(part, parameter, score, origin, cell.critical, action))
    return sorted(found, key=lambda f: (not f.critical, f.score, -f.part.type.guide.weight * f.part.type.part.weight))


def action_of(finding: Finding) -> Recommendation:
    """A critical score needs one, even where its guide has none."""
    return finding.recommendation or _FALLBACK


def drivers(units: Sequence[UnitScore], most: int | None = None) -> list[Driver]:
    """The cells by what they cost the mean UCI of these assessed units. The costs add up to 10 less that mean."""
    costs = [
        (part, parameter, score, (10 - score) * (share * part.type.part.weight) * parameter.weight)
        for part, share in part_shares(units).items()
        for parameter, score, _ in part.cells
        if score is not None and score < 10
    ]
    return [Driver(*cost) for cost in nlargest(most or len(costs), costs, key=itemgetter(3))]


def hidden_readings(card: Scorecard) -> Iterator[tuple[PartScore, str]]:
    """Readings that would be a critical finding, but that an entry or an incomplete later test has set aside."""
    for part in card.parts:
        for cell in part.cells if part.tests else ():
            if cell.critical or not cell.parameter.observed:
                continue
            name, proposed = cell.parameter.name.lower(), part.test_proposal(cell.parameter.key)
            if proposed is not None and band(proposed) == "poor":
                yield part, f"the readings propose {proposed:g} for {name}, which would be critical. The entry stands."
            for latest in part.latest_tests(cell.parameter.key):
                for taken, missing in _not_repeated(part, latest):
                    yield part, f"the readings of {taken} were critical, and the later test did not repeat {missing}."


def _not_repeated(part: PartScore, latest: TakenTest) -> Iterator[tuple[date, str]]:
    test = latest.test
    own = [taken for taken in part.tests if taken.test is test and taken.record["proposed"] is not None]
    for earlier in own:
        critical = {outcome["name"] for outcome in earlier.record["outcomes"] if band(outcome["score"]) == "poor"}
        used = {key for c in test.criteria if c.name in critical for key in formula(c.value).names}
        repeated = {key for later in own if later.taken > earlier.taken for key in later.record["readings"]}
        missing = (used & earlier.record["readings"].keys()) - repeated
        if missing and earlier is not latest:
            yield earlier.taken, series(reading.name for reading in test.readings if reading.key in missing)
