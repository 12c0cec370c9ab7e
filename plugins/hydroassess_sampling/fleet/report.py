"""`fleet report`"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from hydroassess import Result, method, some
from hydroassess_sampling import mirror
from hydroassess_sampling.categories import Categories
from hydroassess_sampling.fleet import answers, replication, upgrades
from hydroassess_sampling.fleet.assessed import Assessed
from hydroassess_sampling.fleet.disclosure import FEWEST, coarse, is_safe_beside, pooled, safe_together
from hydroassess_sampling.fleet.estimate import EstimateInputs
from hydroassess_sampling.fleet.roll import Roll
from hydroassess_sampling.fleet.tallies import COUNT
from hydroassess_sampling.wording import plants

_WITHHOLDING = (
    "No plant or team is named, and figures are rounded. Whatever would rest on fewer than five plants is withheld. In "
    "a breakdown, such groups are pooled, and one that differs from an earlier breakdown by only a few plants is left "
    "out. A component or part that under five plants have is also left out of the figures for all components or parts. "
    "The mean by size, or a total, is withheld if one plant is over half of it."
)


@dataclass(frozen=True, kw_only=True)
class ReportInputs(EstimateInputs):
    pass


@method(
    title="Fleet report",
    example="--program valley --out fleet.html",
    labels={
        **mirror.LABELS,
        **answers.LABELS,
        **replication.LABELS,
        **upgrades.LABELS,
        "attributes": "The assessed plants beside the fleet",
    },
    for_plants=False,
)
def report(inputs: ReportInputs) -> Result:
    """The design, the progress, the estimates and the replication check, with any group of under five plants withheld.

    Write it with --out FILE.html. It names no plant and no team.
    """
    roll = inputs.roll()
    attributes = inputs.attributes(roll)
    assessed = Assessed(roll, inputs.confidence, is_public=True)
    found = answers.Answers(assessed, FEWEST)
    gains = upgrades.Upgrades(assessed, FEWEST)
    figures = coarse(found.figures()) | gains.figures()
    if len(assessed) < FEWEST:
        return Result(
            figures={
                name: figures[name] if name in ("plants_assessed", "sample_size", "frame_size") else None
                for name in figures
            },
            notes=[_design(roll), _WITHHOLDING],
            warnings=[
                f"So far {plants(len(assessed))} of the sample can be counted. Under five, every estimate is withheld."
            ],
            subject=inputs.program.name,
        )
    columns, rows = roll.inventory.columns, assessed.rows
    shown = safe_together(attributes, rows)
    tables = {name: [coarse(row) for row in own if row["plants"]] for name, own in found.tables(shown).items()}
    tables["units"] = _safe_types(tables["units"], assessed, shown)
    left_out = [groups.name for groups in attributes if all(groups.name != one.name for one in shown)]
    usual = mirror.attributes_of(
        columns, (), "", [*roll.choices.strata, *roll.choices.balance, *mirror.usual_attributes(columns)]
    )
    size_name, size = roll.size or (None, None)
    mirrored = [
        list(map(coarse, mirror.mirror_rows(one, rows, assessed.weights, size)))
        for groups in usual
        if len((one := pooled(groups, rows)).labels) > 1
    ]
    return Result(
        figures=figures,
        summary=answers.summary_of(figures) + upgrades.summary_of(figures),
        tables={
            **tables,
            "attributes": [row for own in mirrored for row in own],
            "replication": list(map(coarse, replication.replication(assessed, inputs.seed, FEWEST))),
        },
        details=["parts"],
        charts=[
            *answers.charts_of(tables, inputs.confidence),
            *(mirror.mirror_chart(own, size_name if roll.choices.power > 0.5 else None) for own in mirrored),
        ],
        notes=[_design(roll), *assessed.notes, *answers.NOTES, *gains.notes, replication.NOTE, _WITHHOLDING],
        warnings=[
            *assessed.warnings,
            *gains.warnings,
            *[f"Withheld, as it would reveal a small group: the breakdown by {some(left_out)}."]
            * bool(left_out and inputs.domain),
        ],
        subject=inputs.program.name,
    )


def _safe_types(rows: list[answers.Row], assessed: Assessed, shown: list[Categories]) -> list[answers.Row]:
    """Turbine types are a breakdown too, and the last: a domain's units less a type's must not leave a few plants'."""
    if len(rows) < len(assessed.keys("unit")):  # the types add up to all units, so another must go too
        rows = sorted(rows, key=lambda row: -row["plants"])[:-1]
    having = [assessed.sums("unit", row["turbine"])[COUNT] > 0 for row in rows]
    unions = (np.any(some_of, axis=0) for n in range(len(rows)) for some_of in combinations(having, n + 1))
    return rows if all(is_safe_beside(is_in, shown, assessed.rows) for is_in in unions) else []


def _design(roll: Roll) -> str:
    """Without the seed, from which anyone with the frame could tell which plants were drawn."""
    choices, declined = roll.choices, sum(member.declined for member in roll.members)
    columns = {"Strata": choices.strata, "Size": [choices.size] * bool(choices.size), "Balance": choices.balance}
    return " ".join(
        [
            f"{plants(len(roll.program.sample))} were drawn from {len(roll.inventory):,}: {choices.words}.",
            *(f"{name}: {', '.join(map(str, own))}." for name, own in columns.items() if own),
            *[f"{plants(declined)} declined."] * bool(declined),
        ]
    )
