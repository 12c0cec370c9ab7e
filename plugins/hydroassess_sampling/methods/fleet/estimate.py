"""`fleet estimate`"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from typing import Annotated

from hydroassess import Choice, NextStep, Option, Problem, Result, Stored, method, some
from hydroassess_sampling.designs.representativeness import asked_attributes, showable_attributes
from hydroassess_sampling.estimation import weight_changes
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet import answers, replication, response, upgrades, weight_tables
from hydroassess_sampling.fleet.adjustment import AdjustOptions
from hydroassess_sampling.fleet.assessed import Assessed
from hydroassess_sampling.fleet.counting import USUAL_COMPLETENESS, MinCompleteness
from hydroassess_sampling.fleet.population import population_note, recorded_population
from hydroassess_sampling.fleet.records import Population
from hydroassess_sampling.fleet.roster import ProgramOptions, Roster
from hydroassess_sampling.frames.categories import Categories
from hydroassess_sampling.methods.common import Confidence
from hydroassess_sampling.methods.next_steps import program_steps
from hydroassess_sampling.wording import count_plants, folded

FOR_THE_OFFICE = Problem(
    "for-the-office-only",
    "For the program office only: these figures can reveal single plants.",
    choices=[Choice.run("fleet report", when="For figures that may be sent out")],
)


@dataclass(frozen=True, kw_only=True)
class FleetEstimateInputs(AdjustOptions, ProgramOptions):
    domain: Annotated[
        list[str],
        Option(
            "A column of the frame to break the estimates down by, or `stratum`. For bins of a number, write "
            '"MW:100,300". Default: the columns that the draw used.'
        ),
    ] = field(default_factory=list)
    as_of: Annotated[date | None, Option("Use only the visits that began by this day. Default: every visit.")] = None
    confidence: Confidence = 0.9
    min_completeness: MinCompleteness = USUAL_COMPLETENESS
    seed: Annotated[int, Option("The seed that picks the random half for the replication check.", at_least=0)] = 0
    populations: Annotated[list[Population], Stored()]

    def attributes(self, roster: Roster) -> list[Categories]:
        """Return the groups of each breakdown."""
        columns = roster.inventory.columns
        if not self.domain:
            return showable_attributes(columns, [*roster.settings.strata, *roster.settings.balance])
        column_names = [name for name in self.domain if folded(name) != "stratum"]
        attributes = asked_attributes(columns, column_names, "domain")
        if len(column_names) < len(self.domain):
            attributes.insert(0, roster.strata)
        return attributes


@method(
    title="Fleet estimates",
    example="--program valley --domain ownership",
    labels={
        **answers.LABELS,
        **replication.LABELS,
        **upgrades.LABELS,
        **response.LABELS,
        **weight_tables.LABELS,
        **weight_changes.LABELS,
        "adjusted_for": "Adjusted for",
    },
    for_plants=False,
)
def estimate(inputs: FleetEstimateInputs) -> Result:
    """Estimate the fleet's mean condition, and the share of plants and equipment that needs investment.

    It also estimates what upgrades would add, and how the gains are related to condition and age. It works before all
    visits are made. If plants have declined, the weights are adjusted so that the assessed plants match the fleet. It
    shows single plants, so keep it in the program office. Send out `fleet report` instead.
    """
    roster = inputs.roster(inputs.min_completeness, inputs.as_of)
    attributes = inputs.attributes(roster)
    assessed = Assessed(roster, inputs.confidence, adjusting=inputs)
    who_declined = response.Response(roster, assessed.rows, inputs.asked_columns)
    condition = answers.Answers(assessed)
    gains = upgrades.Upgrades(assessed)
    figures = {
        "response_rate": who_declined.counts.rate,
        **condition.figures(),
        **who_declined.figures(),
        **_adjustment_figures(assessed),
        **gains.figures(),
    }
    tables = condition.tables(attributes)
    population = population_note(recorded_population(inputs.program, inputs.populations))
    return Result(
        figures=figures,
        summary=who_declined.summary() + answers.summary_of(figures) + upgrades.summary_of(figures),
        tables={
            "response": who_declined.rows(),
            **tables,
            "gains": gains.by_band(),
            "replication": replication.replication(assessed, inputs.seed),
            "teams": replication.teams(assessed),
            "totals": weight_tables.adjusted_total_rows(assessed),
            "plants": weight_tables.plant_rows(assessed),
        },
        main_table="levels",
        details=["parts", "plants"],
        charts=[*answers.charts_of(tables, inputs.confidence), *gains.charts()],
        notes=[population, response.NOTE, *assessed.notes, *answers.NOTES, *gains.notes, replication.NOTE],
        warnings=[
            *assessed.warnings,
            *gains.warnings,
            *gains.bound_warnings(figures),
            *_outsider_warnings(roster),
            FOR_THE_OFFICE,
        ],
        subject=inputs.program.name,
        next_steps=[_report_step(inputs), *program_steps(inputs.program.name, "fleet teams", "fleet predict")],
    )


def _report_step(inputs: FleetEstimateInputs) -> NextStep:
    """The report must have the same figures, so it gets every input that changes them."""
    given: dict[str, list[str]] = {
        "program": [inputs.program.name],
        "adjust": inputs.adjust,
        "fill_blanks": ["yes"] if inputs.fill_blanks else [],
        "calibration": [inputs.calibration] if inputs.calibration else [],
        "domain": inputs.domain,
        "as_of": [str(inputs.as_of)] if inputs.as_of else [],
        "confidence": [f"{inputs.confidence:g}"],
        "min_completeness": [f"{inputs.min_completeness:g}"],
        "seed": [str(inputs.seed)],
    }
    return NextStep("Write the fleet report", "fleet report", {name: texts for name, texts in given.items() if texts})


def _adjustment_figures(assessed: Assessed) -> Row:
    factors = assessed.adjustment.factors
    if not factors:
        return dict.fromkeys(["adjusted_for", "least_factor", "greatest_factor"])
    return {
        "adjusted_for": some([factor.name for factor in factors], len(factors)),
        **weight_changes.factor_figures(assessed.design.survey.weights, assessed.weights),
    }


def _outsider_warnings(roster: Roster) -> list[Problem]:
    outsiders = roster.outsiders()
    if not outsiders:
        return []
    message = f"Left out, because they are not in the sample: {count_plants(len(outsiders))} with visits in the store."
    return [Problem("plants-outside-sample", message, choices=[Choice.run("fleet status", when="To see which")])]
