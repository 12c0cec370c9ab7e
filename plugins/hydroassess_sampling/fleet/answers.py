"""The manual's questions, answered for a fleet: its mean condition, and how much of it needs investment."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from hydroassess import Chart, Line
from hydroassess_sampling.arrays import Floats, Mask
from hydroassess_sampling.categories import Categories
from hydroassess_sampling.estimates import Estimate
from hydroassess_sampling.fleet.assessed import Assessed
from hydroassess_sampling.fleet.disclosure import MOST_OF_A_MEAN, WITHHELD
from hydroassess_sampling.fleet.tallies import ALL, COUNT, LEVELS, NOT_GOOD, POINTS, POOR
from hydroassess_sampling.methods import common
from hydroassess_sampling.methods.common import NOT_ESTIMABLE, figures_of, labels_of

Row = dict[str, Any]

LABELS = {
    **common.LABELS,
    **labels_of("mean_pci", "Mean PCI"),
    **labels_of("mean_ci", "Mean CI"),
    **labels_of("size_weighted_pci", "Mean PCI, weighted by size"),
    **labels_of("share_poor", "Poor", True),
    **labels_of("share_not_good", "Not Good", True),
    **labels_of("share_flagged", "With a Poor component or critical finding", True),
    **labels_of("share_poor_component", "With a Poor component", True),
    **labels_of("share_critical", "With a critical finding", True),
    "sample_size": "Plants in the sample",
    "frame_size": "Plants in the fleet",
    "uncovered_share": "Plants not covered (%)",
    "uncovered_size_share": "Size not covered (%)",
    "ci": "Condition indicator",
    "share": "Share (%)",
    "levels": "At each level",
    "units": "Units, by turbine",
    "domains": "By domain",
}
NOTES = [
    "Poor (under 3) needs investment to reach Fair, and not Good (under 7) needs it to reach Good. Shares and means "
    "are of the fleet's plants, units, components or parts, each counted once however large. Shared equipment counts "
    "once. In a plant, those that were scored stand for the others of their kind.",
    "Standard errors are by Taylor linearization, with the plant as the thing drawn. Means have t intervals, and "
    "shares have Korn and Graubard's, so that none found is not taken for none at all. They allow for the draw, and "
    "not for differences between teams or for the guides' weights.",
]

_MEASURES = ("mean_ci", "share_poor", "share_not_good")


class Answers:
    """A row that rests on fewer than `fewest` plants is withheld, and with it a mean that is mostly one plant's."""

    def __init__(self, assessed: Assessed, fewest: int = 0) -> None:
        self.assessed, self.survey, self.fewest = assessed, assessed.survey, fewest
        self._all = cache(self._without_the_rare)

    def figures(self) -> Row:
        assessed, roll = self.assessed, self.assessed.roll
        mean, poor, not_good = self._estimates("plant", ALL)
        shares = self._plant_shares()
        weighted = None
        if roll.size and len(assessed):
            size = roll.size[1][assessed.rows]
            parts = size * assessed.weights
            if not self.fewest or parts.max() <= MOST_OF_A_MEAN * parts.sum():
                weighted = _on_scale(self.survey.ratio(size * assessed.sums("plant", ALL)[POINTS], size))
        named = {"mean_pci": mean, "share_poor": poor, "share_not_good": not_good, "size_weighted_pci": weighted}
        found = {key: value for name, one in (named | shares).items() for key, value in figures_of(name, one).items()}
        return {
            "plants_assessed": len(assessed),
            **{name: found[name] for name in ("mean_pci", "share_not_good", "share_flagged")},
            "sample_size": len(roll.program.sample),
            "frame_size": len(roll.inventory),
            **assessed.uncovered,
            "confidence": assessed.confidence,
            "df": mean.df,
            **found,
        }

    def tables(self, attributes: Sequence[Categories]) -> dict[str, list[Row]]:
        """With every figure in a column of its own."""
        assessed = self.assessed
        return {
            "levels": [{"level": level, **self._row(level, ALL)} for level in LEVELS],
            "units": [{"turbine": key, **self._row("unit", key)} for key in sorted(assessed.keys("unit"))],
            "components": [{"component": key, **self._row("component", key)} for key in assessed.keys("component")],
            "parts": [{"part": key, **self._row("part", key)} for key in assessed.keys("part")],
            "domains": [
                {
                    "attribute": groups.name,
                    "domain": label,
                    "level": level,
                    **self._row(level, ALL, *assessed.domain(groups, n)),
                }
                for groups in attributes
                for n, label in enumerate(groups.labels)
                for level in LEVELS
            ],
        }

    def _estimates(self, level: str, key: str, inside: Mask | None = None, whole: bool = False) -> list[Estimate]:
        if not len(self.assessed):
            return [Estimate(math.nan)] * 3
        sums = (
            self._all(level) if self.fewest and key == ALL and level in LEVELS[2:] else self.assessed.sums(level, key)
        )
        return [
            _on_scale(self.survey.ratio(sums[POINTS], sums[COUNT], inside, whole)),
            *(self.survey.share(sums[which], sums[COUNT], inside, whole) for which in (POOR, NOT_GOOD)),
        ]

    def _without_the_rare(self, level: str) -> Floats:
        """Or else a kind that is withheld could be found, by taking the others from the whole."""
        kinds = (self.assessed.sums(level, key) for key in self.assessed.keys(level))
        return sum(
            (sums for sums in kinds if np.count_nonzero(sums[COUNT]) >= self.fewest), np.zeros((4, len(self.assessed)))
        )

    def _plant_shares(self) -> dict[str, Estimate]:
        tallies = self.assessed.tallies
        poor = np.array([tally.has_poor_component for tally in tallies], bool)
        critical = np.array([tally.critical_findings > 0 for tally in tallies], bool)
        kinds = {"share_flagged": poor | critical, "share_poor_component": poor, "share_critical": critical}
        return {name: self.survey.share(is_so) if tallies else Estimate(math.nan) for name, is_so in kinds.items()}

    def _row(self, level: str, key: str, inside: Mask | None = None, whole: bool = False) -> Row:
        found = self._estimates(level, key, inside, whole)
        count = found[0].plants
        is_withheld = count < self.fewest
        is_shown = not is_withheld and (count > 1 or (inside is None and not key))
        row: Row = {"plants": None if is_withheld else count}
        for name, one in zip(_MEASURES, found, strict=True):
            row |= figures_of(name, one if is_shown else None)
        return row | {"note": WITHHELD if is_withheld else NOT_ESTIMABLE if math.isnan(found[0].se) else None}


def summary_of(figures: Row) -> str:
    def said(name: str, form: str) -> str:
        value, low, high = (format(figures[name + end], form) for end in ("", "_low", "_high"))
        return value + f" ({low} to {high})" * bool(figures[name + "_low"] < figures[name + "_high"])

    if not figures["plants_assessed"]:
        return ""
    return (
        f"The {'covered ' * bool(figures['uncovered_share'])}fleet's mean PCI is {said('mean_pci', '.2f')}. Of its "
        f"plants, {said('share_not_good', '.0%')} need investment to reach Good, {said('share_poor', '.0%')} need it "
        f"to reach Fair, and {said('share_flagged', '.0%')} have a Poor component or a critical finding."
    ) + f" Intervals are at {figures['confidence']:.0%}." * bool(figures["df"])


def _on_scale(found: Estimate) -> Estimate:
    return replace(found, low=float(np.clip(found.low, 0, 10)), high=float(np.clip(found.high, 0, 10)))


def interval_chart(title: str, rows: Sequence[Row], by: str, measure: str, confidence: float) -> Iterator[Chart]:
    """`measure` is mean_ci, or a share."""
    rows = [row for row in rows if row["note"] is None]
    if rows:
        values, low, high = ([row[measure + end] for row in rows] for end in ("", "_low", "_high"))
        is_mean = measure == "mean_ci"
        yield Chart(
            title=title,
            x=by,
            y="ci" if is_mean else "share",
            lines=[Line(title, [row[by] for row in rows], values, "points", low=low, high=high)],
            layout="rows",
            y_range=(0, 10 if is_mean else 1),
            caption=f"With {confidence:.0%} intervals.",
        )


def charts_of(tables: dict[str, list[Row]], confidence: float) -> list[Chart]:
    components = sorted(tables["components"], key=lambda row: row["mean_ci"] or 0)
    plants = [row for row in tables["domains"] if row["level"] == "plant"]
    by_attribute = {
        name: [row for row in plants if row["attribute"] == name]
        for name in dict.fromkeys(r["attribute"] for r in plants)
    }
    return [
        *interval_chart(
            "Share that is not Good, at each level", tables["levels"], "level", "share_not_good", confidence
        ),
        *interval_chart("Mean condition of each component", components, "component", "mean_ci", confidence),
        *(
            chart
            for name, rows in by_attribute.items()
            for chart in interval_chart(f"Mean PCI, by {name}", rows, "domain", "mean_ci", confidence)
        ),
    ]
