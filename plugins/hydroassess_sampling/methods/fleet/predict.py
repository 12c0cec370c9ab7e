"""`fleet predict`"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from hydroassess import Chart, Choice, InputError, Line, Option, Problem, Result, band, method, some
from hydroassess_sampling.figures import COMMON_LABELS, Row, figures_of, labels_of
from hydroassess_sampling.fleet.adjustment import AdjustOptions
from hydroassess_sampling.fleet.assessed import INVENTED, Assessed
from hydroassess_sampling.fleet.counting import USUAL_COMPLETENESS, MinCompleteness
from hydroassess_sampling.fleet.roster import ProgramOptions, Roster
from hydroassess_sampling.fleet.tallies import tally_of
from hydroassess_sampling.fleet.terms import NO_COLUMNS, TermOptions, check_enough_plants
from hydroassess_sampling.methods.common import Confidence
from hydroassess_sampling.modelling.model_terms import chosen_factors, terms_of
from hydroassess_sampling.modelling.predictions import ConditionModel, Predictions
from hydroassess_sampling.wording import count_plants

_WEAK_ABOVE = 0.05  # columns are weak if chance alone would fit as well more often than this
_FOR_THE_OFFICE = Problem(
    "for-the-office-only",
    "For the program office only: this names plants, with their condition. A prediction is not an assessment.",
)
_NOTES = [
    "A prediction comes from a regression of the assessed plants' PCI on these columns of the frame. Its interval is "
    "for that one plant, so it includes the scatter between plants that the columns do not explain. It assumes that "
    "the scatter is alike throughout the fleet. A visited plant has its own PCI.",
    "The plants to visit next are those whose interval reaches lowest. A visit to a plant that was not drawn does not "
    "count in the fleet's estimates, or in these predictions for other plants, because it was not chosen by chance.",
]


@dataclass(frozen=True, kw_only=True)
class PredictInputs(TermOptions, ProgramOptions):
    next: Annotated[int, Option("How many plants to propose for the next visits.", at_least=1)] = 10
    confidence: Confidence = 0.9
    min_completeness: MinCompleteness = USUAL_COMPLETENESS


@method(
    title="Predicted condition",
    example="--program valley --adjust commissioned",
    labels={
        **COMMON_LABELS,
        **labels_of("pci", "PCI"),
        **labels_of("change", "Change in PCI"),
        "adjusted_for": "Predicted from",
        "share_explained": "Differences between plants that this explains (%)",
        "scatter": "Scatter that is left, in points of PCI",
        "chance_not_good": "Chance that it is not Good (%)",
        "next": "To visit next",
        "terms": "What goes with condition",
        "term": "For each unit of, or for the group",
    },
    for_plants=False,
)
def predict(inputs: PredictInputs) -> Result:
    """Predict the PCI of every plant that was not visited from what the inventory knows, and say which to visit next.

    By default it uses the year built, and the columns that the draw used.
    It names plants, so keep it in the program office.
    """
    roster = inputs.roster(inputs.min_completeness)
    assessed = Assessed(roster, adjusting=AdjustOptions(adjust=[NO_COLUMNS]))
    assessed.require_some()
    factors, warnings = chosen_factors(roster, inputs, roster.in_fleet, assessed.rows)
    terms = terms_of(factors, roster.in_fleet)
    check_enough_plants(len(assessed), len(terms))
    if not factors:
        message = "There is no column to predict the plants from."
        raise InputError(Problem("columns-needed", message, choices=[Choice.give("adjust", when="To name some")]))
    pci = np.array([tally.pci for tally in assessed.tallies])
    if not np.ptp(pci):
        message = "Every assessed plant has the same PCI, so nothing shows how plants differ. Wait for more visits."
        raise InputError(Problem("no-scatter", message))
    model = ConditionModel(terms, assessed.rows, pci, inputs.confidence)

    predictions = model.predictions()
    rows = _plant_rows(roster, predictions, _visited(assessed))
    proposed = _to_visit_next(roster, rows, inputs.next)
    names = some([factor.name for factor in factors], len(factors))
    unsettled = int((np.isnan(predictions.pci) & roster.in_fleet).sum())
    warnings += _model_warnings(model, names, unsettled)
    return Result(
        figures={
            "plants_predicted": sum(not row["visited"] and row["pci"] is not None for row in rows),
            "plants_assessed": len(assessed),
            "adjusted_for": names,
            "share_explained": model.share_explained,
            "scatter": math.sqrt(model.fit.residual_variance),
            "confidence": inputs.confidence,
        },
        tables={
            "plants": rows,
            "next": proposed,
            "terms": [{"term": name, **figures_of("change", slope)} for name, slope in model.slopes().items()],
        },
        details=["plants"],
        charts=_charts(proposed, inputs.confidence),
        notes=_NOTES,
        warnings=[*warnings, *([INVENTED] if roster.is_invented else []), _FOR_THE_OFFICE],
        subject=inputs.program.name,
    )


def _visited(assessed: Assessed) -> dict[int, float]:
    """Return the PCI of each visited plant by its row in the frame, whether it was drawn or not."""
    roster = assessed.roster
    visited = {row: tally.pci for row, tally in zip(assessed.rows.tolist(), assessed.tallies, strict=True)}
    for plant, _ in roster.outsiders():
        row = roster.row_of(plant)
        if row is not None and not roster.has_left(plant) and (counted := roster.visits_of(plant).counted):
            visited[row] = tally_of(plant, counted).pci
    return visited


def _plant_rows(roster: Roster, predictions: Predictions, visited: dict[int, float]) -> list[Row]:
    names = roster.inventory.names
    in_sample = {member.row for member in roster.members if member.takes_part}
    rows = []
    for row, plant in enumerate(roster.inventory.ids):
        remarks = []
        values: tuple[float | None, ...] = (None, None, None, None)
        if not roster.in_fleet[row]:
            remarks.append("retired")
        elif row in visited:
            values = (visited[row], visited[row], visited[row], float(band(visited[row]) != "good"))
        elif math.isnan(predictions.pci[row]):
            remarks.append("no assessed plant is like it")
        else:
            columns = (predictions.pci, predictions.low, predictions.high, predictions.chance_not_good)
            values = tuple(float(column[row]) for column in columns)
            if predictions.is_unusual[row]:
                remarks.append("outside the range of the assessed plants")
        if plant in roster.declined:
            remarks.append("declined")
        elif row in in_sample and row not in visited:
            remarks.append("in the sample")
        figures = dict(zip(("pci", "pci_low", "pci_high", "chance_not_good"), values, strict=True))
        about = {"name": names[row] or None, "note": "; ".join(remarks) or None}
        rows.append({"plant": plant, "visited": row in visited, **figures, **about})
    return rows


def _to_visit_next(roster: Roster, rows: list[Row], most: int) -> list[Row]:
    candidates = [row for row in rows if not row["visited"] and row["pci"] is not None]
    candidates = [row for row in candidates if row["plant"] not in roster.declined]
    lowest_first = sorted(candidates, key=lambda row: (row["pci_low"], row["pci"]))
    shown = ("plant", "name", "pci", "pci_low", "pci_high", "chance_not_good", "note")
    return [{key: row[key] for key in shown} for row in lowest_first[:most]]


def _model_warnings(model: ConditionModel, names: str, unsettled: int) -> list[Problem]:
    warnings = []
    if model.chance_of_no_link > _WEAK_ABOVE:
        message = (
            f"Among the assessed plants, condition has no clear link to {names}. So the order of the plants to visit "
            "next may be no better than chance."
        )
        choices = [Choice.give("adjust", when="To try another column, such as the year built")]
        warnings.append(Problem("weak-prediction", message, choices=choices))
    if unsettled:
        message = (
            f"There is no prediction for {count_plants(unsettled)}. Among the assessed plants, some of these columns "
            "always go together, and in those plants they do not. Use fewer columns."
        )
        warnings.append(Problem("not-predicted", message, input="adjust"))
    return warnings


def _charts(proposed: list[Row], confidence: float) -> list[Chart]:
    if not proposed:
        return []
    names = [f"{row['name']} ({row['plant']})" if row["name"] else row["plant"] for row in proposed]
    pci, lows, highs = ([row[key] for row in proposed] for key in ("pci", "pci_low", "pci_high"))
    return [
        Chart(
            title="The plants to visit next",
            x="plant",
            y="pci",
            lines=[Line("Predicted PCI", names, pci, "points", low=lows, high=highs)],
            layout="rows",
            y_range=(0, 10),
            caption=f"With {confidence:.0%} intervals.",
        )
    ]
