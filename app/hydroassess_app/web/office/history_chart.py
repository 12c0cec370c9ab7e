"""Where the marks go in the chart of a plant's condition over time. The page draws it as SVG, which takes no time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from hydroassess.assessment.scoring.bands import FAIR, GOOD
from hydroassess.assessment.visits.model import Visit
from hydroassess_app.workflows.office.plant_view import PastVisit

# The edges of the plot, in a picture of 560 by 230.
_LEFT, _RIGHT, _TOP, _BOTTOM = 32, 512, 20, 204
_BEST = 10
_MOST_YEARS_NAMED = 8
_MOST_DOTS_LABELLED = 10


class Dot(NamedTuple):
    x: float
    y: float
    visit: Visit
    pci: float
    provisional: bool


class Stripe(NamedTuple):
    band: str
    y: float
    height: float


class HistoryChart(NamedTuple):
    """`years` and `scores` are the labels of the axes, each with its place. The `line` skips provisional dots."""

    dots: list[Dot]
    line: str
    stripes: list[Stripe]
    years: dict[int, float]
    scores: dict[int, float]
    has_labels: bool
    left: int = _LEFT
    right: int = _RIGHT
    bottom: int = _BOTTOM


def history_chart(history: Sequence[PastVisit]) -> HistoryChart | None:
    """Return the chart of the visits that count, or None if none of them has an indicator."""
    scored = []
    for visit, headline in history:
        if visit.status == "active" and headline and headline.pci is not None:
            scored.append((visit, headline.pci, headline.provisional))
    if not scored:
        return None

    # The axis covers the visits that are not scored yet too, so that it stays still while the page fills.
    days = [one.visit.date for one in history if one.visit.status == "active"]
    first_year, last_year = min(days).year, min(max(days).year + 1, date.max.year)
    start, end = date(first_year, 1, 1), date(last_year, 1, 1)

    def x_of(day: date) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * (day - start).days / max(1, (end - start).days), 1)

    dots = [Dot(x_of(visit.date), _y_of(pci), visit, pci, provisional) for visit, pci, provisional in scored]
    bands = (("poor", 0, FAIR), ("fair", FAIR, GOOD), ("good", GOOD, _BEST))
    step = math.ceil((last_year - first_year + 1) / _MOST_YEARS_NAMED)
    return HistoryChart(
        dots=dots,
        line=" ".join(f"{dot.x},{dot.y}" for dot in dots if not dot.provisional),
        stripes=[Stripe(band, _y_of(high), _y_of(low) - _y_of(high)) for band, low, high in bands],
        years={year: x_of(date(year, 1, 1)) for year in range(first_year, last_year + 1, step)},
        scores={score: _y_of(score) for score in (0, FAIR, GOOD, _BEST)},
        has_labels=len(dots) <= _MOST_DOTS_LABELLED,
    )


def _y_of(indicator: float) -> float:
    return round(_BOTTOM - (_BOTTOM - _TOP) * indicator / _BEST, 1)
