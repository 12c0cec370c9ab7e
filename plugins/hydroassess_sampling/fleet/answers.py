"""The answers to the HAP manual's questions about a fleet: its mean condition, and how much of it needs investment."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from hydroassess import Chart, Line
from hydroassess_sampling.arrays import Floats, Mask
from hydroassess_sampling.disclosure.small_groups import WITHHELD, hides_each_plant
from hydroassess_sampling.disclosure.weightings import may_show_both_means
from hydroassess_sampling.estimation.estimates import Estimate
from hydroassess_sampling.figures import COMMON_LABELS, NOT_ESTIMABLE, Row, figures_of, labels_of
from hydroassess_sampling.fleet.assessed import Assessed
from hydroassess_sampling.fleet.tallies import (
    ALL,
    COUNT,
    LEVELS,
    NOT_GOOD,
    NOW,
    NOW_OR_NEXT_OUTAGE,
    POINTS,
    POOR,
    SUM_COUNT,
)
from hydroassess_sampling.frames.categories import Categories

LABELS = {
    **COMMON_LABELS,
    **labels_of("mean_pci", "Mean PCI"),
    **labels_of("unadjusted_mean_pci", "Mean PCI, before adjustment"),
    **labels_of("unadjusted_share_not_good", "Not Good, before adjustment", is_share=True),
    **labels_of("mean_ci", "Mean CI"),
    **labels_of("size_weighted_pci", "Mean PCI, weighted by size"),
    **labels_of("share_poor", "Poor", is_share=True),
    **labels_of("share_not_good", "Not Good", is_share=True),
    **labels_of("share_now", "Urgency Now", is_share=True),
    **labels_of("share_now_or_next_outage", "Now or Next outage", is_share=True),
    **labels_of("share_flagged", "With a Poor component or critical finding", is_share=True),
    **labels_of("share_poor_component", "With a Poor component", is_share=True),
    **labels_of("share_critical", "With a critical finding", is_share=True),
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
URGENCY_NOTE = (
    "A band is an average, so equipment can be Good and still have an urgent finding. Now means that a unit must be "
    "stopped or restricted until the finding is dealt with. Next outage means that it must be repaired at the next "
    "chance. Each plant, unit, component or part has the urgency of its worst finding."
)
NOTES = [
    "Equipment that is Poor (under 3) needs investment to reach Fair. Equipment that is not Good (under 7) needs "
    "investment to reach Good. Each plant, unit, component or part counts once, however large it is. Shared equipment "
    "also counts once. Within a plant, the equipment that was scored stands for the rest of its kind.",
    URGENCY_NOTE,
    "Standard errors are by Taylor linearization, and allow for whole plants being drawn. Means have t intervals. "
    "Shares have the intervals of Korn and Graubard, so finding none in the sample does not mean that the fleet has "
    "none. The intervals allow for the draw, but not for differences between teams or for the guides' weights.",
]

URGENCY_SHARES = ("share_now", "share_now_or_next_outage")
STATISTICS = ("mean_ci", "share_poor", "share_not_good", *URGENCY_SHARES)  # the estimates in each row of a table
_HEADLINES = ("mean_pci", "unadjusted_mean_pci", "share_not_good", "share_now", "share_flagged")
_SHARES_IN_SUMMARY = {
    "share_not_good": "need investment to reach Good",
    "share_poor": "need investment to reach Fair",
    "share_flagged": "have a Poor component or a critical finding",
    "share_now": "have a finding that cannot wait",
}


class Flags(NamedTuple):
    """Whether each assessed plant has a Poor component, and whether it has a critical finding."""

    has_poor_component: Mask
    is_critical: Mask


class _Condition(NamedTuple):
    """The fields are in the order of `STATISTICS`."""

    mean: Estimate
    share_poor: Estimate
    share_not_good: Estimate
    share_now: Estimate
    share_now_or_next_outage: Estimate


class Answers:
    """The estimates of condition. In a public report, a row is withheld if it could reveal one plant's condition."""

    def __init__(self, assessed: Assessed, is_public: bool = False) -> None:
        self.assessed = assessed
        self.sums = cache(self._sums)
        self._survey = assessed.survey
        self._is_public = is_public

    def figures(self) -> Row:
        assessed = self.assessed
        plants = self._condition("plant", ALL)
        estimates = {
            **figures_of("mean_pci", plants.mean),
            **figures_of("share_poor", plants.share_poor),
            **figures_of("share_not_good", plants.share_not_good),
            **figures_of("share_now", plants.share_now),
            **figures_of("share_now_or_next_outage", plants.share_now_or_next_outage),
            **figures_of("size_weighted_pci", self._size_weighted_pci()),
            **self._flagged_shares(),
            **self._unadjusted_figures(),
        }
        return {
            "plants_assessed": len(assessed),
            # The first figures head the page.
            **{name: estimates[name] for name in _HEADLINES},
            "sample_size": len(assessed.roster.program.sample),
            "frame_size": int(assessed.roster.in_fleet.sum()),
            "uncovered_share": assessed.uncovered_share,
            "uncovered_size_share": assessed.uncovered_size_share,
            "confidence": assessed.confidence,
            "df": plants.mean.df,
            **estimates,
        }

    def tables(self, attributes: Sequence[Categories]) -> dict[str, list[Row]]:
        """Return the estimates for each level, each kind of equipment, and each group of these attributes."""
        assessed = self.assessed
        return {
            "levels": [{"level": level, **self._row(level, ALL)} for level in LEVELS],
            "units": [{"turbine": key, **self._row("unit", key)} for key in sorted(assessed.kinds("unit"))],
            "components": [{"component": key, **self._row("component", key)} for key in assessed.kinds("component")],
            "parts": [{"part": key, **self._row("part", key)} for key in assessed.kinds("part")],
            "domains": self._domain_rows(attributes),
        }

    def hides_each_plant(self, sums: Floats) -> bool:
        return hides_each_plant(sums[COUNT] * self.assessed.weights)

    def flags(self) -> Flags:
        tallies = self.assessed.tallies
        return Flags(
            has_poor_component=np.array([tally.has_poor_component for tally in tallies], bool),
            is_critical=np.array([tally.critical_findings > 0 for tally in tallies], bool),
        )

    def _sums(self, level: str, key: str) -> Floats:
        """Return the sums for one kind or for all, with a row for each sum and a column for each plant."""
        assessed = self.assessed
        if not self._is_public or key != ALL or level not in ("component", "part"):
            return assessed.sums(level, key)
        # A kind that is withheld is left out of the whole too, or it could be found by subtraction.
        total = np.zeros((SUM_COUNT, len(assessed)))
        for kind in assessed.kinds(level):
            sums = assessed.sums(level, kind)
            if self.hides_each_plant(sums):
                total += sums
        return total

    def _condition(self, level: str, key: str, is_inside: Mask | None = None, is_whole: bool = False) -> _Condition:
        if not len(self.assessed):
            return _Condition(*(Estimate(math.nan) for _ in STATISTICS))
        sums = self.sums(level, key)
        return _Condition(
            mean=within_scale(self._survey.ratio(sums[POINTS], sums[COUNT], is_inside, is_whole)),
            share_poor=self._survey.share(sums[POOR], sums[COUNT], is_inside, is_whole),
            share_not_good=self._survey.share(sums[NOT_GOOD], sums[COUNT], is_inside, is_whole),
            share_now=self._survey.share(sums[NOW], sums[COUNT], is_inside, is_whole),
            share_now_or_next_outage=self._survey.share(sums[NOW_OR_NEXT_OUTAGE], sums[COUNT], is_inside, is_whole),
        )

    def _size_weighted_pci(self) -> Estimate | None:
        assessed = self.assessed
        if not assessed.roster.size or not len(assessed):
            return None
        size = assessed.roster.size.values[assessed.rows]
        if self._is_public and not hides_each_plant(size * assessed.weights):
            return None
        return within_scale(self._survey.ratio(size * assessed.sums("plant", ALL)[POINTS], size))

    def _unadjusted_figures(self) -> Row:
        """Return the main figures by the design's own weights, if the weights were adjusted.

        In public, only the mean is given. A second share could point to the few plants in it whose weights changed.
        """
        assessed, survey = self.assessed, self.assessed.design.survey
        mean = share = None
        if assessed.adjustment.factors:
            sums = assessed.sums("plant", ALL)
            if not self._is_public:
                share = survey.share(sums[NOT_GOOD])
            if not self._is_public or may_show_both_means(survey.weights, assessed.weights):
                mean = within_scale(survey.mean(sums[POINTS]))
        return figures_of("unadjusted_mean_pci", mean) | figures_of("unadjusted_share_not_good", share)

    def _flagged_shares(self) -> Row:
        flags = self.flags()
        masks = {
            "share_flagged": flags.has_poor_component | flags.is_critical,
            "share_poor_component": flags.has_poor_component,
            "share_critical": flags.is_critical,
        }
        figures: Row = {}
        for name, is_in_share in masks.items():
            figures |= figures_of(name, self._survey.share(is_in_share) if len(self.assessed) else Estimate(math.nan))
        return figures

    def _domain_rows(self, attributes: Sequence[Categories]) -> list[Row]:
        rows = []
        for groups in attributes:
            for code, label in enumerate(groups.labels):
                group = self.assessed.group(groups, code)
                for level in LEVELS:
                    cells = self._row(level, ALL, group.is_inside, group.is_whole)
                    rows.append({"attribute": groups.name, "domain": label, "level": level, **cells})
        return rows

    def _row(self, level: str, key: str, is_inside: Mask | None = None, is_whole: bool = False) -> Row:
        condition = self._condition(level, key, is_inside, is_whole)
        plant_count = condition.mean.plants
        sums = self.sums(level, key) if is_inside is None else self.sums(level, key) * is_inside
        is_withheld = self._is_public and not self.hides_each_plant(sums)
        # One plant says nothing about a group or a kind. But the figure for the whole fleet is always given.
        is_for_whole_fleet = is_inside is None and key == ALL
        is_shown = not is_withheld and (plant_count > 1 or is_for_whole_fleet)

        row: Row = {"plants": None if is_withheld else plant_count}
        for name, estimate in zip(STATISTICS, condition, strict=True):
            row |= figures_of(name, estimate if is_shown else None)
        if is_withheld:
            row["note"] = WITHHELD
        else:
            row["note"] = NOT_ESTIMABLE if math.isnan(condition.mean.se) else None
        return row


def summary_of(figures: Row) -> str:
    if not figures["plants_assessed"]:
        return ""
    fleet = "covered fleet" if figures["uncovered_share"] else "fleet"
    sentences = [f"The {fleet}'s mean PCI is {_with_interval(figures, 'mean_pci', '.2f')}."]
    if figures["unadjusted_mean_pci"] is not None:
        sentences.append(f"Before the weights were adjusted, it was {figures['unadjusted_mean_pci']:.2f}.")
    clauses = [
        f"{_with_interval(figures, name, '.0%')} {words}"
        for name, words in _SHARES_IN_SUMMARY.items()
        if figures[name] is not None
    ]
    if len(clauses) > 1:
        sentences.append(f"Of its plants, {', '.join(clauses[:-1])}, and {clauses[-1]}.")
    elif clauses:
        sentences.append(f"Of its plants, {clauses[0]}.")
    if len(clauses) < len(_SHARES_IN_SUMMARY):
        sentences.append("Some shares are withheld, because they could reveal a plant.")
    if figures["df"]:
        sentences.append(f"Intervals are at {figures['confidence']:.0%}.")
    return " ".join(sentences)


def _with_interval(figures: Row, name: str, form: str) -> str:
    value, low, high = figures[name], figures[f"{name}_low"], figures[f"{name}_high"]
    if low < high:
        return f"{value:{form}} ({low:{form}} to {high:{form}})"
    return f"{value:{form}}"


def within_scale(indicator: Estimate) -> Estimate:
    """Cut an indicator's interval off at 0 and 10."""
    return replace(indicator, low=float(np.clip(indicator.low, 0, 10)), high=float(np.clip(indicator.high, 0, 10)))


def charts_of(tables: dict[str, list[Row]], confidence: float) -> list[Chart]:
    worst_first = sorted(tables["components"], key=lambda row: row["mean_ci"] or 0)
    charts = [
        _interval_chart(
            "Share that is not Good, at each level", tables["levels"], "level", "share_not_good", confidence
        ),
        _interval_chart(
            "Share whose urgency is Now, at each level", tables["levels"], "level", "share_now", confidence
        ),
        _interval_chart("Mean condition of each component", worst_first, "component", "mean_ci", confidence),
    ]
    plant_rows_by_attribute: dict[str, list[Row]] = {}
    for row in tables["domains"]:
        if row["level"] == "plant":
            plant_rows_by_attribute.setdefault(row["attribute"], []).append(row)
    for attribute, rows in plant_rows_by_attribute.items():
        charts.append(_interval_chart(f"Mean PCI, by {attribute}", rows, "domain", "mean_ci", confidence))
    return [chart for chart in charts if chart is not None]


def _interval_chart(title: str, rows: Sequence[Row], by: str, statistic: str, confidence: float) -> Chart | None:
    """Chart one of the `STATISTICS` with its intervals. Return None if no row has an interval."""
    rows = [row for row in rows if row["note"] != NOT_ESTIMABLE and row[statistic] is not None]
    if not rows:
        return None

    def column(key: str) -> list[Any]:
        return [row[key] for row in rows]

    low, high = column(f"{statistic}_low"), column(f"{statistic}_high")
    is_mean = statistic == "mean_ci"
    return Chart(
        title=title,
        x=by,
        y="ci" if is_mean else "share",
        lines=[Line(title, column(by), column(statistic), "points", low=low, high=high)],
        layout="rows",
        y_range=(0, 10 if is_mean else 1),
        caption=f"With {confidence:.0%} intervals.",
    )
