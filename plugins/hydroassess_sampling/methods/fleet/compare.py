"""`fleet compare`"""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated

import numpy as np

from hydroassess import Chart, Choice, InputError, Line, Option, Problem, Result, method
from hydroassess_sampling.estimation.estimates import Estimate
from hydroassess_sampling.figures import COMMON_LABELS, NOT_ESTIMABLE, Row, figure_names, figures_of, labels_of
from hydroassess_sampling.fleet.adjustment import AdjustOptions
from hydroassess_sampling.fleet.answers import Answers
from hydroassess_sampling.fleet.assessed import Assessed
from hydroassess_sampling.fleet.counting import USUAL_COMPLETENESS, MinCompleteness
from hydroassess_sampling.fleet.roster import ProgramOptions
from hydroassess_sampling.fleet.tallies import ALL, COUNT, LEVELS, Tally
from hydroassess_sampling.methods.common import Confidence
from hydroassess_sampling.methods.fleet.estimate import FOR_THE_OFFICE
from hydroassess_sampling.wording import count_plants

_ON_EACH_DATE = ("mean_pci", "share_not_good", "share_now", "share_flagged")
_NOTE = (
    "The change is estimated only from the plants that were assessed by the earlier day, and visited again by the "
    "later day. Each is compared with itself, and those plants stand for the others. The estimates on the two days "
    "also differ for other reasons: more plants may have been assessed, and a plant with no new visit keeps its old "
    "scores. A change includes any difference between the teams that made the two visits."
)


@dataclass(frozen=True, kw_only=True)
class CompareInputs(AdjustOptions, ProgramOptions):
    earlier: Annotated[date, Option("The earlier day.")]
    later: Annotated[date | None, Option("The later day. Default: today.")] = None
    confidence: Confidence = 0.9
    min_completeness: MinCompleteness = USUAL_COMPLETENESS


@method(
    title="The fleet on two dates",
    example="--program valley --earlier 2026-04-30",
    labels={
        **COMMON_LABELS,
        **labels_of("pci_change", "Change in mean PCI"),
        **labels_of("change", "Change in mean CI"),
        **labels_of("mean_pci", "Mean PCI"),
        **labels_of("share_not_good", "Not Good", is_share=True),
        **labels_of("share_now", "Urgency Now", is_share=True),
        **labels_of("share_flagged", "With a Poor component or critical finding", is_share=True),
        "plants_revisited": "Plants visited again",
        "dates": "The estimates on each day",
        "levels": "The change at each level",
        "components": "The change in each component",
        "uncovered_share": "Plants not covered (%)",
    },
    for_plants=False,
)
def compare(inputs: CompareInputs) -> Result:
    """Estimate the fleet's condition on two days, and how much it changed in between.

    The change comes from the plants that were visited again. Keep the result in the program office.
    """
    later_day = inputs.later or date.today()
    if inputs.earlier >= later_day:
        message = f"{inputs.earlier} is not before {later_day}."
        raise InputError(
            Problem("dates-out-of-order", message, choices=[Choice.check("earlier"), Choice.check("later")])
        )
    earlier, later = (
        Assessed(inputs.roster(inputs.min_completeness, day), inputs.confidence, adjusting=inputs)
        for day in (inputs.earlier, later_day)
    )
    earlier_tallies = dict(zip(earlier.rows.tolist(), earlier.tallies, strict=True))
    revisited_rows = set()
    for row, tally in zip(later.rows.tolist(), later.tallies, strict=True):
        if row in earlier_tallies and tally.date > earlier_tallies[row].date:
            revisited_rows.add(row)
    revisited = Assessed(later.roster, inputs.confidence, adjusting=inputs, only_rows=revisited_rows)
    changes = _Changes(revisited, [earlier_tallies[row] for row in revisited.rows.tolist()])

    dates = [_date_row(earlier), _date_row(later)]
    pci_change = changes.of("plant", ALL)
    return Result(
        figures={
            **figures_of("pci_change", pci_change),
            "plants_revisited": len(revisited),
            "confidence": inputs.confidence,
        },
        summary=_summary(pci_change, revisited),
        tables={
            "dates": dates,
            "levels": [{"level": level, **changes.row(level, ALL)} for level in LEVELS if len(revisited)],
            "components": [{"component": key, **changes.row("component", key)} for key in revisited.kinds("component")],
        },
        charts=_charts(dates, inputs.confidence),
        notes=[_NOTE],
        warnings=[*_warnings(revisited, later), FOR_THE_OFFICE],
        subject=inputs.program.name,
    )


@dataclass(frozen=True)
class _Changes:
    """`earlier` has the earlier tally of each of the `revisited` plants."""

    revisited: Assessed
    earlier: list[Tally]

    def of(self, level: str, key: str) -> Estimate:
        """Return the change in the mean indicator of one kind, from the plants that have it scored on both days."""
        changes, counts = np.zeros(len(self.earlier)), np.zeros(len(self.earlier))
        for index, (before, after) in enumerate(zip(self.earlier, self.revisited.tallies, strict=True)):
            counts[index] = min(_count(before, level, key), _count(after, level, key))
            if counts[index]:
                changes[index] = after.mean(level, key) - before.mean(level, key)
        if np.count_nonzero(counts) < 2:  # one plant says nothing about the fleet
            return Estimate(np.nan, plants=int(np.count_nonzero(counts)))
        return self.revisited.survey.ratio(changes * counts, counts)

    def row(self, level: str, key: str) -> Row:
        change = self.of(level, key)
        note = NOT_ESTIMABLE if np.isnan(change.se) else None
        return {"plants": change.plants, **figures_of("change", change), "note": note}


def _count(tally: Tally, level: str, key: str) -> float:
    return float(tally.sums[level, key][COUNT]) if (level, key) in tally.sums else 0


def _date_row(assessed: Assessed) -> Row:
    figures = Answers(assessed).figures()
    has_estimates = len(assessed) > 1  # one plant says nothing about the fleet
    row: Row = {"date": assessed.roster.as_of, "plants_assessed": len(assessed)}
    for name in _ON_EACH_DATE:
        row |= {key: figures[key] if has_estimates else None for key in figure_names(name)}
    return row | {"uncovered_share": assessed.uncovered_share}


def _summary(change: Estimate, revisited: Assessed) -> str:
    if np.isnan(change.se):
        return (
            f"The change cannot be estimated, because too few plants were visited again: {len(revisited)}. Any "
            "difference between the two days is no evidence of a change in the fleet."
        )
    verdict = "The fleet's condition may not have changed."
    if change.low > 0 or change.high < 0:
        verdict = f"The fleet's condition has {'risen' if change.value > 0 else 'fallen'}."
    return (
        f"From the {count_plants(len(revisited))} that were visited again, the mean PCI changed by {change.value:+.2f} "
        f"({change.low:+.2f} to {change.high:+.2f}). {verdict}"
    )


def _warnings(revisited: Assessed, later: Assessed) -> list[str]:
    warnings: list[str] = []
    for warning in later.warnings:
        warnings.append(warning.within(f"On {later.roster.as_of}") if isinstance(warning, Problem) else warning)
    if 0 < len(revisited) < len(later):
        message = (
            f"Only {len(revisited)} of the {count_plants(len(later))} that are assessed were visited again. If those "
            "were chosen for their condition, the change is biased. The worst plants tend to score better next time."
        )
        if revisited.uncovered_share > later.uncovered_share:
            message += f" The change leaves out {revisited.uncovered_share:.0%} of the fleet's plants."
        warnings.append(Problem("few-revisited", message))
    return warnings


def _charts(dates: list[Row], confidence: float) -> list[Chart]:
    if any(row["mean_pci_low"] is None or np.isnan(row["mean_pci_low"]) for row in dates):
        return []
    points = Line("Mean PCI", [str(row["date"]) for row in dates], [row["mean_pci"] for row in dates], "points")
    points = replace(points, low=[row["mean_pci_low"] for row in dates], high=[row["mean_pci_high"] for row in dates])
    caption = f"With {confidence:.0%} intervals."
    return [
        Chart(
            title="Mean PCI on each day",
            x="day",
            y="mean_pci",
            lines=[points],
            layout="rows",
            y_range=(0, 10),
            caption=caption,
        )
    ]
