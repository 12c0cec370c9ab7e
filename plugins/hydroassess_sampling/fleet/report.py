"""`fleet report`"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from hydroassess import Result, method
from hydroassess_sampling import mirror
from hydroassess_sampling.fleet import answers, replication
from hydroassess_sampling.fleet.assessed import Assessed
from hydroassess_sampling.fleet.disclosure import FEWEST, WITHHELD, pooled
from hydroassess_sampling.fleet.estimate import EstimateInputs
from hydroassess_sampling.fleet.roll import Roll
from hydroassess_sampling.wording import plants

_WITHHOLDING = (
    "No plant or team is named. A figure that would rest on fewer than five plants is withheld. In a breakdown, "
    "such groups are pooled, with others if need be, so that none can be found by subtraction."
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
    assessed = Assessed(roll, inputs.confidence, names_strata=False)
    found = answers.Answers(assessed, FEWEST)
    figures = found.figures()
    if len(assessed) < FEWEST:
        return Result(
            figures={
                name: figures[name] if name in ("plants_assessed", "sample_size", "frame_size") else None
                for name in figures
            },
            notes=[_design(roll), _WITHHOLDING],
            warnings=[
                f"Only {plants(len(assessed))} of the sample can be counted so far. Under five, "
                "every estimate is withheld."
            ],
            subject=inputs.program.name,
        )
    columns, rows = roll.inventory.columns, assessed.rows
    shown = [one for groups in attributes if len((one := pooled(groups, rows)).labels) > 1]
    tables = found.tables(shown)
    tables["units"] = _without_remainder(tables["units"])
    usual = mirror.attributes_of(
        columns, (), "", [*roll.choices.strata, *roll.choices.balance, *mirror.usual_attributes(columns)]
    )
    size_name, size = roll.size or (None, None)
    mirrored = [
        mirror.mirror_rows(one, rows, assessed.weights, size)
        for groups in usual
        if len((one := pooled(groups, rows)).labels) > 1
    ]
    return Result(
        figures=figures,
        summary=answers.summary_of(figures),
        tables={
            **tables,
            "attributes": [row for own in mirrored for row in own],
            "replication": replication.replication(assessed, inputs.seed, FEWEST),
        },
        details=["parts"],
        charts=[
            *answers.charts_of(tables, inputs.confidence),
            *(mirror.mirror_chart(own, size_name if roll.choices.power > 0.5 else None) for own in mirrored),
        ],
        notes=[_design(roll), *assessed.notes, *answers.NOTES, replication.NOTE, _WITHHOLDING],
        warnings=assessed.warnings,
        subject=inputs.program.name,
    )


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


def _without_remainder(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Turbine types add up to all units, so one that is withheld takes the next smallest with it."""
    shown = [row for row in rows if row["plants"]]
    if len(shown) in (0, len(rows)):
        return rows
    smallest = min(shown, key=lambda row: row["plants"])
    return [
        dict.fromkeys(row) | {"turbine": row["turbine"], "note": WITHHELD} if row is smallest else row for row in rows
    ]
