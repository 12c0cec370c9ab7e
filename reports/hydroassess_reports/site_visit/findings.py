"""The opening: the verdict, then the findings and the actions that they call for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from hydroassess.blocks import Block, Column, Entry, Figures, Heading, Table, Text
from hydroassess.guides.model import chart_row
from hydroassess.guides.shelf import replacements
from hydroassess.scoring.bands import ADVICE, band, shown, shown_share
from hydroassess.scoring.findings import Finding, action_of, hidden_readings
from hydroassess.scoring.indicators import Scorecard
from hydroassess.scoring.review import Review
from hydroassess.text import count, series
from hydroassess_reports.site_visit.words import (
    equipment,
    outcome_text,
    parts_by_units,
    rated,
    score_text,
    signed,
    span,
    units_named,
)

_NAMED = 3


def summary(review: Review) -> Iterator[Block]:
    card, critical = review.card, len(review.critical)
    whole = card.indicator
    yield Figures(
        [
            ("Plant condition (PCI)", rated(whole, "provisional" if whole.provisional else "out of 10")),
            ("Critical findings", Entry(str(critical), "evaluate now" if critical else "in what was scored")),
            ("Data quality (PDI)", Entry(shown(whole.di), "out of 10")),
            (
                "Weight scored",
                Entry(
                    shown_share(whole.completeness),
                    f"{len(card.assessed)} of {count(len(card.units), 'unit')} assessed",
                ),
            ),
        ]
    )
    yield Text(" ".join(_verdict(review)))
    if replaced := replacements(card.equipment.guides.values()):
        yield Text(replaced, "warning")


def _verdict(review: Review) -> Iterator[str]:
    card = review.card
    whole = card.indicator
    if parts := list(dict.fromkeys(finding.part for finding in review.critical)):
        names = (f"{p.name} ({p.type.guide.name}, {units_named(p.item.units, card)})" for p in parts)
        listed = f": {series(names)}" if len(parts) <= _NAMED else ""
        yield f"{count(len(parts), 'part needs', 'parts need')} attention now{listed}."
    if whole.band is None:
        yield "No unit has a score of its own yet, so the plant has no condition indicator."
    else:
        advice = "" if parts else f": {ADVICE[whole.band]}"
        yield f"On average, the plant is in {whole.band.title()} condition{advice}."
    ranked = sorted(card.assessed, key=lambda unit: unit.indicator.ci or 0)
    if len({shown(unit.indicator.ci) for unit in ranked}) > 1:
        worst, best = (f"unit {unit.unit.id} ({shown(unit.indicator.ci)})" for unit in (ranked[0], ranked[-1]))
        yield f"The weakest is {worst} and the strongest is {best}."
    if review.comparison and (shift := review.comparison.plant):
        since = review.comparison.earlier.assessment.visit.date
        yield f"Since {since}, on what was scored both times, the indicator has moved by {signed(shift.change)}."
    if whole.ci is not None and span(whole):
        yield f"Scoring what is still blank could put it anywhere from {span(whole)}."


def findings(review: Review) -> Iterator[Block]:
    card = review.card
    yield Heading("Findings and actions")
    yield Heading("Critical: evaluate now", 2)
    yield from critical_findings(review)
    rest = [finding for finding in review.findings if not finding.critical]
    for title, note, observed in (
        ("To plan for the next outage", "Wear or test results that are not yet critical.", True),
        ("For the long-term plan", "Low scores for age, technology, restrictions, maintenance and the like.", False),
    ):
        if chosen := [f for f in rest if f.parameter.observed == observed]:
            yield from (
                Heading(title, 2),
                Text(note, "note"),
                findings_table(chosen, card) if observed else _by_action(chosen, card),
            )


def critical_findings(review: Review) -> Iterator[Block]:
    card = review.card
    if review.critical:
        yield Text("Each of these has a physical or test score under 3.", "note")
        yield findings_table(review.critical, card)
    else:
        yield Text("No physical or test score is under 3.")
    for part, text in hidden_readings(card):
        yield Text(f"{units_named(part.item.units, card)}, {part.type.guide.name}, {part.name}: {text}", "warning")
    poor: dict[str, list[str]] = defaultdict(list)
    for unit in card.units:
        for component in unit.components.values():
            if component.indicator.band == "poor":
                poor[component.guide.name].append(unit.unit.id)
    if poor:
        names = series(f"{name} ({units_named(units, card)})" for name, units in poor.items())
        yield Text(f"Poor as a whole, and so also to be evaluated now: {names}.", "warning")


def findings_table(found: list[Finding], card: Scorecard) -> Table:
    """A row for each finding, but one for sister units on which the same was found."""
    groups: dict[tuple[object, ...], list[Finding]] = defaultdict(list)
    for f in found:
        shared = f.part.item.units if len(f.part.item.units) > 1 else ()
        groups[f.part.item[1:], shared, f.parameter.key, f.score, _evidence(f), f.recommendation].append(f)
    rows: list[list[str | Entry]] = []
    for first, *others in groups.values():
        what = equipment(first.part, card)
        if others:
            units = [unit for finding in (first, *others) for unit in finding.part.item.units]
            what = what._replace(detail=f"{first.part.type.guide.name} · {units_named(units, card)}")
        score = Entry(score_text(first.score), first.parameter.name, band(first.score))
        rows.append([what, score, _evidence(first), action_of(first).action])
    return Table(
        [Column("Part", share=21), Column("Score", "centre", 12), Column("What was found", share=31), Column("Action")],
        rows,
    )


def _evidence(finding: Finding) -> Entry:
    """The team's note and the readings behind a score; failing both, the row of the chart that it stands for."""
    part, parameter = finding.part, finding.parameter
    readings = []
    for test, taken, record in part.latest_tests(parameter.key)[:1]:
        worst = [o for o in record["outcomes"] if o["score"] == record["proposed"]]
        values = series(map(outcome_text, worst[:3]))
        readings.append(f"{test.name}, {taken}: {values}, which proposes {score_text(worst[0]['score'])}.")
    if part.notes or readings:
        return Entry(part.notes, " ".join(readings)) if part.notes else Entry(readings[0])
    return Entry(
        "No note was made.", f"The chart for this score: {chart_row(part.type.part, parameter, finding.score)}"
    )


def _by_action(found: list[Finding], card: Scorecard) -> Table:
    """These actions are worded for a whole component, so each is given once, with all the parts that call for it."""
    order = list(card.equipment.guides)
    groups: dict[tuple[str, str, str], dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for f in sorted(found, key=lambda f: (order.index(f.part.item.component), f.parameter.key, f.part.type.position)):
        action = action_of(f).action
        scored = f"{f.part.name} (scores {score_text(f.score)})"
        groups[f.part.type.guide.name, f.parameter.name, action][scored].update(f.part.item.units)
    rows: list[list[str | Entry]] = [
        [Entry(component, parameter, strong=True), parts_by_units(parts, card), action]
        for (component, parameter, action), parts in groups.items()
    ]
    return Table([Column("Component", share=21), Column("Parts", share=35), Column("Action")], rows)
