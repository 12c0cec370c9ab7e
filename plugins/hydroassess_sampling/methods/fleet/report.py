"""`fleet report`"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from hydroassess import Choice, Problem, Result, Stored, method, some
from hydroassess_sampling.designs import representativeness
from hydroassess_sampling.disclosure.differences import state_of
from hydroassess_sampling.disclosure.public_tables import PublicTables
from hydroassess_sampling.disclosure.publishing import Draft, PublishingOptions, plants_outside, weights_by_plant
from hydroassess_sampling.disclosure.small_groups import FEWEST_PLANTS, hides_each_plant, pooled, rounded_for_public
from hydroassess_sampling.documents.facts import STRATUM, Facts, ReportResult, facts_of
from hydroassess_sampling.documents.fleet_report import WITHHOLDING, fleet_report
from hydroassess_sampling.documents.naming import naming_of
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet import answers, replication, response, upgrades
from hydroassess_sampling.fleet.assessed import Assessed
from hydroassess_sampling.fleet.population import recorded_population
from hydroassess_sampling.fleet.records import Label
from hydroassess_sampling.fleet.roster import Roster
from hydroassess_sampling.methods.fleet.estimate import FleetEstimateInputs
from hydroassess_sampling.wording import count_plants

_COUNTS = ("plants_assessed", "sample_size", "frame_size")


@dataclass(frozen=True, kw_only=True)
class ReportInputs(PublishingOptions, FleetEstimateInputs):
    stored_labels: Annotated[list[Label], Stored()]


@method(
    title="Fleet report",
    example="--program valley --out fleet.html",
    labels={
        **representativeness.LABELS,
        **answers.LABELS,
        **replication.LABELS,
        **upgrades.LABELS,
        **response.LABELS,
        "attributes": "The assessed plants beside the fleet",
        "uncovered_share": "Plants not covered, at most (%)",
        "uncovered_size_share": "Size not covered, at most (%)",
    },
    for_plants=False,
    document=fleet_report,
)
def report(inputs: ReportInputs) -> Result:
    """Write the fleet report: the response, the estimates, the population, the design and the limits.

    It names no plant and no team, and withholds any group of under five plants. So it may leave the program office.
    It is refused while it differs from an earlier output by one to four plants.
    """
    roster = inputs.roster(inputs.min_completeness, inputs.as_of)
    attributes = inputs.attributes(roster)
    assessed = Assessed(roster, inputs.confidence, is_public=True, adjusting=inputs)
    condition = answers.Answers(assessed, is_public=True)
    gains = upgrades.Upgrades(assessed, is_public=True)
    naming = naming_of(inputs.program, roster.inventory.columns, inputs.stored_labels)
    facts = facts_of(assessed, naming, recorded_population(inputs.program, inputs.populations))
    if not hides_each_plant(assessed.weights):
        return _without_estimates(assessed, facts, {"response_rate": None} | condition.figures() | gains.figures())

    draft = Draft(
        inputs,
        "fleet report",
        assessed.tallies,
        inputs.program.name,
        outside=plants_outside(assessed),
        weights=weights_by_plant(assessed),
    )
    public = PublicTables(condition, attributes, draft)
    figures = (
        rounded_for_public({"response_rate": facts.response.rate}) | public.figures | _upgrade_figures(gains, draft)
    )
    comparisons = _comparisons_with_fleet(assessed)
    size_name = roster.size.header if roster.size else None
    charts = answers.charts_of(public.tables, inputs.confidence)
    charts += [representativeness.sample_beside_fleet_chart(rows, roster.settings, size_name) for rows in comparisons]
    warnings = [*assessed.warnings, *gains.warnings, *gains.bound_warnings(figures), *draft.warnings()]
    warnings += _code_warnings(facts, public.tables["domains"], comparisons)
    if public.left_out and inputs.domain:
        message = f"Withheld, because it would reveal a small group: the breakdown by {some(public.left_out)}."
        warnings.append(Problem("breakdown-withheld", message))
    method_notes = [response.NOTE, *assessed.notes, *answers.NOTES, *gains.notes]
    return ReportResult(
        figures=figures,
        summary=answers.summary_of(figures) + upgrades.summary_of(figures) + _withheld_urgencies(figures),
        tables={
            **public.tables,
            "attributes": [row for rows in comparisons for row in rows],
            "replication": list(
                map(rounded_for_public, replication.replication(assessed, inputs.seed, is_public=True))
            ),
        },
        details=["parts"],
        charts=charts,
        notes=[_design_note(roster), *method_notes, replication.NOTE, *WITHHOLDING],
        warnings=warnings,
        subject=inputs.program.name,
        records=draft.records(),
        facts=facts,
        method=[note for note in method_notes if note != answers.URGENCY_NOTE],
        left_out=public.left_out,
    )


def _code_warnings(facts: Facts, domains: list[Row], comparisons: list[list[Row]]) -> list[Problem]:
    """Tell the operator of the columns for which the document would still show an abbreviation."""
    design = facts.columns
    values: dict[str, list[str]] = {
        header: [] for header in (design.size, *design.strata, *design.balance, *facts.adjusted_for) if header
    }
    for row_filter in facts.population.filters if facts.population else []:
        values.setdefault(row_filter["column"], []).append(row_filter["value"])
    for row in domains:
        if row["attribute"] != STRATUM:
            values.setdefault(row["attribute"], []).append(row["domain"])
    for rows in comparisons:
        values.setdefault(rows[0]["attribute"], []).extend(row["value"] for row in rows)
    coded = [header for header in values if facts.naming.has_code(header, values[header])]
    if not coded:
        return []
    message = f"The report shows abbreviations or codes for {some(coded)}, which its readers may not know."
    return [Problem("labels-needed", message, choices=[Choice.run("fleet label", when="To see and set the labels")])]


def _withheld_urgencies(figures: Row) -> str:
    """A reader who sees no share by urgency must not conclude that nothing is urgent."""
    names = {"share_now": "Now", "share_now_or_next_outage": "Now or Next outage"}
    withheld = [name for key, name in names.items() if figures[key] is None]
    if not withheld:
        return ""
    subject = "shares of plants by urgency are" if len(withheld) > 1 else f"share whose urgency is {withheld[0]} is"
    return f" The {subject} withheld, so that no plant can be identified. That does not mean that nothing is urgent."


def _without_estimates(assessed: Assessed, facts: Facts, figures: Row) -> Result:
    """Return a report with only the counts. It says nothing about any plant, so it is not recorded as published."""
    if len(assessed) < FEWEST_PLANTS:
        reason = (
            f"So far {count_plants(len(assessed))} of the sample can be counted. "
            "With fewer than five, every estimate is withheld."
        )
    else:
        reason = (
            "One plant stands for over half of the covered fleet, so every estimate is withheld until more plants are "
            "assessed."
        )
    return ReportResult(
        figures={name: value if name in _COUNTS else None for name, value in figures.items()},
        notes=[_design_note(assessed.roster), *WITHHOLDING],
        warnings=[Problem("estimates-withheld", reason)],
        subject=assessed.roster.program.name,
        facts=facts,
    )


def _upgrade_figures(gains: upgrades.Upgrades, draft: Draft) -> Row:
    """Measures and performance analyses change without a new visit, so each of these figures is checked by itself."""
    figures = gains.figures()
    for basis in gains.bases():
        if figures[basis.keys[0]] is None:
            continue
        states = {plant: state_of(*values) for plant, values in basis.by_plant.items()}
        if not draft.may_show(basis.topic, states):
            figures.update(dict.fromkeys(basis.keys))
    return figures


def _comparisons_with_fleet(assessed: Assessed) -> list[list[Row]]:
    """Return the rows for each attribute, with its groups' shares of the fleet and of the assessed plants."""
    roster = assessed.roster
    columns = roster.inventory.columns
    names = [*roster.settings.strata, *roster.settings.balance, *representativeness.usual_attributes(columns)]
    size = roster.size.values[roster.in_fleet] if roster.size else None
    rows_in_fleet = (np.cumsum(roster.in_fleet) - 1)[assessed.rows]
    comparisons = []
    for attribute in representativeness.showable_attributes(columns, names):
        groups = pooled(attribute._replace(codes=attribute.codes[roster.in_fleet]), rows_in_fleet)
        if len(groups.labels) > 1:
            rows = representativeness.sample_beside_fleet_rows(groups, rows_in_fleet, assessed.weights, size)
            comparisons.append([rounded_for_public(row) for row in rows])
    return comparisons


def _design_note(roster: Roster) -> str:
    """The note leaves out the seed. With the seed, anyone who has the frame could tell which plants were drawn."""
    settings = roster.settings
    sentences = [
        f"{count_plants(len(roster.program.sample))} were drawn from {len(roster.inventory):,}: {settings.description}."
    ]
    if settings.strata:
        sentences.append(f"Strata: {', '.join(settings.strata)}.")
    if settings.size:
        sentences.append(f"Size: {settings.size}.")
    if settings.balance:
        sentences.append(f"Balance: {', '.join(settings.balance)}.")
    if declined := sum(member.declined for member in roster.members):
        sentences.append(f"{count_plants(declined)} declined.")
    return " ".join(sentences)
