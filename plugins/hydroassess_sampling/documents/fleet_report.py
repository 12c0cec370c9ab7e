"""The fleet report as a document: the findings first, then their limits, and the method in appendices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from hydroassess import blocks
from hydroassess_sampling.documents import caveats, findings, sample
from hydroassess_sampling.documents.facts import Facts, ReportResult
from hydroassess_sampling.documents.naming import in_sentence
from hydroassess_sampling.documents.summary import coverage, summary
from hydroassess_sampling.fleet import replication

WITHHOLDING = [
    "No plant or team is named, and figures are rounded. A figure is withheld if it would rest on fewer than five "
    "plants, or if one plant would be over half of it. A component or part that is withheld for that reason is also "
    "left out of the figures for all components or parts. In a breakdown, small groups are pooled. A breakdown that "
    "differs from an earlier breakdown by only a few plants is left out.",
    "A share is withheld if one to four plants are in it, if fewer than five are outside it, or if it would let such "
    "a share be worked out. A breakdown shows a share for all of its groups or for none. A missing share is not zero.",
]
_ROUNDING = (
    "Mean conditions are rounded to one decimal, and never into a better band. Shares are rounded to a whole percent, "
    "so 0% can stand for a small share. Totals are rounded to two digits."
)
_OTHER_ERRORS = (
    "The intervals allow only for the chance of the draw. They do not allow for teams that score differently, or for "
    "the weights that the scoring guides give to each part. Nor do they allow for any difference between the owners "
    "who decline and the others that the weights were not adjusted for."
)


def fleet_report(result: ReportResult, units: str) -> blocks.Report:
    facts = replace(result.facts, naming=result.facts.naming.in_units(units))
    content = list(summary(result, facts))
    if result.figures["mean_pci"] is None:
        content += sample.fleet_and_draw(facts)
    else:
        content += [
            blocks.Contents(),
            *findings.condition(result, facts),
            *findings.components(result, facts),
            *findings.breakdowns(result, facts),
            *findings.upgrades(result),
            *sample.fleet_and_draw(facts),
            *_limits(result, facts),
            *sample.beside_the_fleet(result, facts),
            *findings.equipment_in_groups(result, facts),
            *_method(result),
        ]
    return blocks.Report("Fleet report", _subtitle(facts), content, marking="")


def _subtitle(facts: Facts) -> str:
    if facts.visits is None:
        return facts.naming.title
    first, last = (f"{day:%B %Y}" for day in facts.visits)
    return f"{facts.naming.title} · Visits {f'in {first}' if first == last else f'from {first} to {last}'}"


def _limits(result: ReportResult, facts: Facts) -> Iterator[blocks.Block]:
    paragraphs = [caveats.SCOPE, _OTHER_ERRORS, *caveats.messages(result, caveats.ON_CONDITION)]
    for header, reason in facts.not_adjusted_for:
        paragraphs.append(
            f"The weights are not adjusted for {facts.naming.column_in_sentence(header)}, because {reason}."
        )
    if uncovered := coverage(result.figures, facts):
        paragraphs.append(f"{uncovered} Such shares are rounded up, because an exact share could identify a plant.")
    for attribute in result.left_out:
        by_what = in_sentence(facts.attribute(attribute))
        paragraphs.append(f"There is no breakdown by {by_what}, because it could reveal a small group of plants.")
    paragraphs += caveats.on_earlier_outputs(result)
    yield blocks.Heading("Scope and limits")
    yield from map(blocks.Text, paragraphs)


def _method(result: ReportResult) -> Iterator[blocks.Block]:
    yield blocks.Heading("Method", appendix=True)
    yield blocks.Heading("The estimates", 2)
    yield from map(blocks.Text, [*caveats.plain(result.method), _ROUNDING])
    if table := list(sample.replication(result)):
        yield blocks.Heading("A check by replication", 2)
        yield blocks.Text(replication.NOTE)
        yield from table
    yield blocks.Heading("How single plants are protected", 2)
    yield from map(blocks.Text, WITHHOLDING)
