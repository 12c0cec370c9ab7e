"""The sections of the fleet report on its population, its draw, and how well the sample matches the fleet."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from hydroassess import blocks
from hydroassess_sampling.designs.representativeness import sample_beside_fleet_chart
from hydroassess_sampling.disclosure.small_groups import FEWEST_PLANTS
from hydroassess_sampling.documents.facts import Facts, ReportResult
from hydroassess_sampling.documents.naming import Naming, in_sentence
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet.records import Population
from hydroassess_sampling.wording import count_plants

_COMPARISONS = {"=": "is", "!=": "is not", "<": "is under", "<=": "is at most", ">": "is over", ">=": "is at least"}
_COMPARISONS_IN_TIME = {**_COMPARISONS, "<": "is before", "<=": "is not after", ">": "is after", ">=": "is not before"}
_DATE = r"\d+[-/.]\d+[-/.]\d+"
_NO_RECORD = (
    "The program has no record of whether any plants of the inventory were left out before the draw, or by what rule."
)
_REPLICATED = {
    "mean PCI": "Mean condition of plants",
    "mean UCI": "Mean condition of generating units",
    "share of components not Good": "Share of components that are not Good",
}


def population_in_brief(facts: Facts) -> str:
    fleet = count_plants(facts.frame_plants - facts.retired)
    if facts.response.drawn == facts.frame_plants:
        return f"This report is on a fleet of {fleet}, all of which are to be assessed. {what_the_fleet_is(facts)}"
    return f"This report estimates the condition of a fleet of {fleet} from a random sample. {what_the_fleet_is(facts)}"


def what_the_fleet_is(facts: Facts) -> str:
    """Return the rules that made the fleet from the inventory, and how many plants they left out."""
    population, inventory = facts.population, facts.naming.inventory
    if population is None:
        sentences = [f"The fleet was taken from {inventory}.", _NO_RECORD]
    elif not population.filters:
        sentences = [f"The fleet is every plant in {inventory}."]
    else:
        rules = [in_sentence(_rule(row_filter, facts, facts.frame_plants)) for row_filter in population.filters]
        sentences = [
            f"The fleet was chosen from the {count_plants(population.inventory_plants)} in {inventory}, by "
            f"{'this rule' if len(rules) == 1 else 'these rules'}: {'; '.join(rules)}.",
            f"The report says nothing about the {count_plants(population.inventory_plants - facts.frame_plants)} left "
            "out.",
        ]
    if facts.retired:
        sentences.append(f"The fleet no longer includes {count_plants(facts.retired)} that retired.")
    return " ".join(sentences)


def fleet_and_draw(facts: Facts) -> Iterator[blocks.Block]:
    yield blocks.Heading("The fleet and the sample")
    if facts.population and facts.population.filters:
        yield from _filters(facts.population, facts, facts.frame_plants)
    yield blocks.Text(" ".join(_design_sentences(facts, facts.frame_plants)))


def _filters(population: Population, facts: Facts, fleet_plants: int) -> Iterator[blocks.Block]:
    sentences = [f"The rules leave {fleet_plants:,} of the inventory's {count_plants(population.inventory_plants)}."]
    # The capacity of only a few plants that were left out could name them.
    if population.capacity_share is not None and population.inventory_plants - fleet_plants >= FEWEST_PLANTS:
        capacity = facts.naming.column_in_sentence(facts.columns.capacity)
        sentences.append(f"Those have {_rough_share(population.capacity_share)} of the inventory's {capacity}.")
    sentences.append("A plant can also fail a rule because the inventory has no value for it.")
    yield blocks.Text(" ".join(sentences))

    remaining = population.inventory_plants
    rows = [["The whole inventory", "", f"{remaining:,}"]]
    for row_filter in population.filters:
        remaining -= row_filter["left_out"]
        rows.append([_rule(row_filter, facts, fleet_plants), f"{row_filter['left_out']:,}", f"{remaining:,}"])
    columns = [
        blocks.Column("Rule", share=60),
        blocks.Column("Plants left out", "right"),
        blocks.Column("Plants that remain", "right"),
    ]
    yield blocks.Table(columns, rows, whole=True, caption="The rules that define the fleet, applied in this order")


def _rough_share(share: float) -> str:
    if share < 0.01:
        return "under 1%"
    return "over 99%" if share > 0.99 else f"about {share:.0%}"


def _rule(row_filter: dict[str, Any], facts: Facts, fleet_plants: int) -> str:
    """Return a filter in words. Its value is withheld if it names a plant, or describes only a few."""
    naming = facts.naming
    header, operator, value = row_filter["column"], row_filter["operator"], row_filter["value"]
    plants_with_value = {"=": fleet_plants, "!=": row_filter["left_out"]}.get(operator, 0)
    if value and (header in facts.columns.identifying or 0 < plants_with_value < FEWEST_PLANTS):
        return f"A rule on {naming.column_in_sentence(header)}, withheld because it could identify a plant"
    if not value:
        return f"{naming.column(header)} is {'not recorded' if operator == '=' else 'recorded'}"
    is_time = header in naming.years or re.fullmatch(_DATE, value)
    comparisons = _COMPARISONS_IN_TIME if is_time else _COMPARISONS
    return f"{naming.column(header)} {comparisons[operator]} {_filter_value(naming, header, operator, value)}"


def _filter_value(naming: Naming, header: str, operator: str, value: str) -> str:
    if header in naming.numeric:
        return f"{naming.value(header, value)} {naming.unit_words(header)}".strip()
    if operator not in ("=", "!="):  # The value is a limit, and not one of the column's codes.
        return value
    return f'"{naming.value(header, value)}"'


def _design_sentences(facts: Facts, fleet_plants: int) -> list[str]:
    """These leave out the seed and the plants that had to be drawn. Either would tell who is in the sample."""
    settings, naming, columns = facts.settings, facts.naming, facts.columns
    if facts.response.drawn == fleet_plants:
        sentences = ["Every plant of the fleet is in the sample."]
    else:
        sentences = [f"The sample of {count_plants(facts.response.drawn)} was drawn at random."]
        if columns.strata:
            sentences.append(
                f"The fleet was first divided into groups by {listed(naming, columns.strata)}. Each such group is "
                "called a stratum, and was sampled separately."
            )
        sentences.append(_chances(facts))
        if facts.is_enlarged:
            sentences.append("The sample began smaller, and was enlarged by drawing again in the same way.")
        if settings.include:
            sentences.append(f"As an exception, the program itself chose {count_plants(len(settings.include))}.")
        if columns.balance:
            sentences.append(f"The draw was balanced, so as to match the fleet in {listed(naming, columns.balance)}.")
        sentences.append(
            "Each assessed plant has a weight, which is the number of the fleet's plants that it stands for. A plant "
            "that was certain to be drawn stands only for itself."
        )
    if facts.since:
        since = date.fromisoformat(facts.since)
        sentences.append(f"Only visits from {since.day} {since:%B %Y} on count.")
    return sentences


def _chances(facts: Facts) -> str:
    power = facts.settings.power
    if not power:
        return f"The plants of {'a stratum' if facts.settings.strata else 'the fleet'} were equally likely to be drawn."
    size = f"its {facts.naming.column_in_sentence(facts.columns.size)}"
    if power == 0.5:
        size = f"the square root of {size}"
    elif power != 1:
        size = f"{size} to the power {power:g}"
    return f"A larger plant was more likely to be drawn, in proportion to {size}."


def listed(naming: Naming, headers: Sequence[str]) -> str:
    *others, last = dict.fromkeys(map(naming.column_in_sentence, headers))
    return f"{', '.join(others)} and {last}" if others else last


def beside_the_fleet(result: ReportResult, facts: Facts) -> Iterator[blocks.Block]:
    by_attribute: dict[str, list[Row]] = {}
    for row in result.tables["attributes"]:
        named = {**row, "value": facts.group(row["attribute"], row["value"])}
        by_attribute.setdefault(facts.attribute(row["attribute"]), []).append(named)
    if not by_attribute:
        return
    yield blocks.Heading("The assessed plants beside the fleet", appendix=True, new_page=True)
    yield blocks.Text(
        "The sample's shares count each assessed plant by its weight. The nearer they are to the fleet's shares, the "
        "better the sample represents the fleet."
    )
    size = facts.naming.column_in_sentence(facts.columns.size) if facts.columns.size else None
    for attribute, rows in by_attribute.items():
        title = f"The fleet and the sample, by {in_sentence(attribute)}"
        has_sizes = rows[0]["fleet_size_share"] is not None
        chart = sample_beside_fleet_chart(rows, facts.settings, size if has_sizes else None)
        yield blocks.Plot(replace(chart, title=title), labels={"share": "Share (%)"})
        yield _comparison_table(attribute, rows, size if has_sizes else None, title)


def _comparison_table(attribute: str, rows: Sequence[Row], size: str | None, caption: str) -> blocks.Table:
    shares = {"fleet_share": "Share of plants: fleet", "weighted_share": "Share of plants: sample"}
    if size:
        shares |= {"fleet_size_share": f"Share of {size}: fleet", "weighted_size_share": f"Share of {size}: sample"}
    titles = ["Plants in the fleet", "Plants assessed", *shares.values()]
    body = []
    for row in rows:
        counts = [f"{row['fleet_plants']:,}", f"{row['sample_plants']:,}"]
        body.append([row["value"], *counts, *("" if row[name] is None else f"{row[name]:.0%}" for name in shares)])
    columns = [blocks.Column(attribute, share=26), *(blocks.Column(title, "right") for title in titles)]
    return blocks.Table(columns, body, whole=True, caption=caption)


def replication(result: ReportResult) -> Iterator[blocks.Block]:
    rows = []
    for row in result.tables["replication"]:
        if row["subset"] is None:
            continue
        form = "z.0%" if row["statistic"].startswith("share") else "z.1f"
        halves = [format(row["subset"], form), format(row["rest"], form)]
        verdict = {True: "Yes", False: "No", None: "Not known"}[row["agrees"]]
        rows.append([_REPLICATED[row["statistic"]], *halves, verdict])
    if rows:
        titles = ("A random half", "The rest", "Do they agree?")
        columns = [blocks.Column("Figure", share=46), *(blocks.Column(title, "right") for title in titles)]
        yield blocks.Table(columns, rows, whole=True, caption="Replication: a random half of the plants, and the rest")
