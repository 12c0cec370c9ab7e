"""`sampling draw`"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from typing import Annotated, Any

import numpy as np

from hydroassess import (
    Choice,
    InputError,
    NextStep,
    Option,
    Problem,
    Program,
    Result,
    WholeTable,
    method,
    rows_of,
    some,
)
from hydroassess_sampling.arrays import Ints, group_sums
from hydroassess_sampling.designs import representativeness
from hydroassess_sampling.designs.design import Design
from hydroassess_sampling.designs.margins import share_margin
from hydroassess_sampling.designs.reserves import choose_reserves
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet import population
from hydroassess_sampling.fleet.population import RowFilter
from hydroassess_sampling.methods.common import FRAME_FILE, DesignOptions
from hydroassess_sampling.methods.next_steps import draw_inputs, program_steps
from hydroassess_sampling.wording import count_plants, folded

Reserves = dict[int, list[int]]  # the frame's rows of each drawn plant's reserves

_ADDED_COLUMNS = (
    "stratum",
    "inclusion_probability",
    "weight",
    "plants_drawn",
    "plants_in_frame",
    "reserve_for",
    "rank",
)
_MOST_ROWS_SHOWN = 300
_LONGEST_PROGRAM_NAME = 100


@dataclass(frozen=True, kw_only=True)
class DrawInputs(DesignOptions):
    frame: Annotated[WholeTable, replace(FRAME_FILE, filters="filters")]
    filters: Sequence[RowFilter] = ()
    seed: Annotated[
        int,
        Option(
            "Any whole number. Choose it before you look. The same seed and frame give the same sample.", at_least=0
        ),
    ]
    show: Annotated[list[str], Option("A further column in which to compare the sample with the fleet.")] = field(
        default_factory=list
    )
    program: Annotated[str | None, Option("Store the frame, design, seed and sample as a program of this name.")] = None
    due: Annotated[date | None, Option("For a program: the day by which the visits are due.")] = None
    since: Annotated[
        date | None, Option("For a program: only visits from this day on count. Default: visits on any day.")
    ] = None


@method(
    title="Sample of plants",
    example="fleet-plants.csv --id id --n 20 --seed 7 --size capacity_mw --balance region --out sample.html",
    labels={
        **representativeness.LABELS,
        **population.LABELS,
        "sample_size": "Plants drawn",
        "frame_size": "Plants in the frame",
        "certain": "Certain to be drawn",
        "share_margin": "Margin of a share, at 90% (%)",
        "size_share": "Share of the size drawn (%)",
        "drawn": "The sample",
        "attributes": "The sample beside the fleet",
    },
)
def draw(inputs: DrawInputs) -> Result:
    """Draw a sample from any table of plants, with reserves. It can be simple, stratified, by size or balanced.

    If the table has a column HUC (the hydrologic unit code), a column `region` is made from it. If a file of units is
    joined, each plant gets its turbine type from there.
    """
    _check_program(inputs)
    design = inputs.design(*inputs.show)
    inventory, probabilities = design.inventory, design.probabilities
    rng = np.random.default_rng(inputs.seed)
    sample = design.draw(rng)[0]
    reserves = choose_reserves(
        sample, probabilities, design.strata.codes, design.balancing.traits, inputs.reserves, rng
    )

    comparisons = _comparisons_with_fleet(inputs, design, sample)
    tables = {
        "sample": rows_of(_frame_and_design_columns(design, sample)),
        "reserves": _reserve_rows(design, reserves),
        "drawn": _drawn_rows(design, sample, reserves),
        "strata": _strata_rows(design) if inputs.strata else [],
        "attributes": [row for rows in comparisons for row in rows],
        "filters": population.filter_rows(inputs.filters, inventory.columns.known),
    }
    size_name = (inventory.columns.find(inputs.size) or inputs.size) if inputs.size else ""
    charts = representativeness.map_charts(inventory.columns, sample, probabilities)
    charts += [representativeness.sample_beside_fleet_chart(rows, design.settings, size_name) for rows in comparisons]
    program = _program(inputs, design, reserves) if inputs.program else None
    return Result(
        figures=_figures(inputs, design, sample),
        summary="Keep this result in the program office. It names the plants that were drawn.",
        tables=tables,
        details=["sample", "reserves", *(name for name, rows in tables.items() if len(rows) > _MOST_ROWS_SHOWN)],
        charts=charts,
        labels=_frame_labels(design, tables["drawn"][0], size_name),
        notes=[*design.settings.notes, *inventory.notes, *_reserve_notes(inputs, design)],
        warnings=[
            *inventory.warnings,
            *population.largest_plant_warnings(inputs.filters, inventory.columns.known),
            *_lone_plant_warnings(design),
            *_reserve_warnings(inputs, design, reserves),
        ],
        records=[program, population.population_of(program, inputs.filters)] if program else [],
        next_steps=_next_steps(inputs, design),
    )


def _next_steps(inputs: DrawInputs, design: Design) -> list[NextStep]:
    if inputs.program:
        return program_steps(inputs.program, "fleet assign", "fleet status")
    same_draw = {**draw_inputs(inputs, design.settings), "seed": [str(inputs.seed)], "reserves": [str(inputs.reserves)]}
    return [NextStep("Keep this sample as a program", "sampling draw", same_draw)]


def _check_program(inputs: DrawInputs) -> None:
    problems = []
    if inputs.program is None:
        if inputs.due or inputs.since:
            message = "The days for the visits go with a program, but no program is named."
            problems.append(Problem("program-needed", message, choices=[Choice.give("program")]))
    elif not 0 < len(inputs.program) <= _LONGEST_PROGRAM_NAME:
        message = f"Give a name of 1 to {_LONGEST_PROGRAM_NAME} characters."
        problems.append(Problem("bad-program-name", message, input="program"))
    if inputs.due and inputs.since and inputs.due < inputs.since:
        message = "The visits would be due before the first day on which they count."
        problems.append(Problem("due-before-since", message, choices=[Choice.check("due"), Choice.check("since")]))
    if problems:
        raise InputError(*problems)


def _figures(inputs: DrawInputs, design: Design, sample: Ints) -> Row:
    size = design.size
    return {
        "sample_size": len(sample),
        "frame_size": len(design.inventory),
        "certain": int((design.probabilities == 1).sum()),
        "share_margin": share_margin(design.probabilities, confidence=0.9),
        "design": design.settings.description,
        "strata": len(design.strata.labels) if inputs.strata else None,
        "size_share": None if size is None else np.nansum(size[sample]) / np.nansum(size),
        "seed": inputs.seed,
        "program": inputs.program,
    }


def _comparisons_with_fleet(inputs: DrawInputs, design: Design, sample: Ints) -> list[list[Row]]:
    """Return the rows for each attribute: those that the user asked for, those of the design, and the usual ones."""
    columns = design.inventory.columns
    asked = representativeness.asked_attributes(columns, inputs.show, "show")
    size_name = inputs.size or columns.known.get("capacity", "")
    other_names = [*inputs.strata, *inputs.balance, *representativeness.usual_attributes(columns), size_name]
    attributes = [*asked, *representativeness.showable_attributes(columns, other_names, shown=asked)]
    weights = 1 / design.probabilities[sample]
    return [representativeness.sample_beside_fleet_rows(groups, sample, weights, design.size) for groups in attributes]


def _frame_and_design_columns(design: Design, rows: Ints) -> dict[str, Any]:
    """Return the frame's columns for these rows, and the columns that an estimate will need."""
    columns: dict[str, Any] = {}
    for header, cells in design.inventory.columns.to_json(rows).items():
        columns[f"frame_{header}" if folded(header) in _ADDED_COLUMNS else header] = cells
    columns["stratum"] = [design.strata.labels[code] for code in design.strata.codes[rows]]
    columns["inclusion_probability"] = design.probabilities[rows]
    columns["weight"] = 1 / design.probabilities[rows]
    columns["plants_drawn"] = [design.settings.n] * len(rows)  # lets an estimate notice that rows were deleted
    columns["plants_in_frame"] = [len(design.inventory)] * len(rows)  # the count that a calibration must give
    return columns


def _reserve_rows(design: Design, reserves: Reserves) -> list[Row]:
    reserve_for, ranks, rows = [], [], []
    for plant, plant_reserves in reserves.items():
        for rank, reserve in enumerate(plant_reserves, 1):
            reserve_for.append(design.inventory.ids[plant])
            ranks.append(rank)
            rows.append(reserve)
    columns = _frame_and_design_columns(design, np.array(rows, np.intp))
    return rows_of({"reserve_for": reserve_for, "rank": ranks, **columns})


def _drawn_rows(design: Design, sample: Ints, reserves: Reserves) -> list[Row]:
    """Return the sample in the short form that fits a screen or a page."""
    ids, strata = design.inventory.ids, design.strata
    blanks = [None] * len(sample)
    reserve_lists = []
    for plant in sample:
        reserve_lists.append(", ".join(ids[reserve] for reserve in reserves[plant]))
    return rows_of(
        {
            "plant": [ids[plant] for plant in sample],
            "name": np.array(design.inventory.names)[sample],
            "stratum": [strata.labels[code] for code in strata.codes[sample]] if design.settings.strata else blanks,
            "size": blanks if design.size is None else design.size[sample],
            "inclusion_probability": design.probabilities[sample],
            "weight": 1 / design.probabilities[sample],
            "reserves": reserve_lists,
        }
    )


def _strata_rows(design: Design) -> list[Row]:
    codes, probabilities = design.strata.codes, design.probabilities
    return rows_of(
        {
            "stratum": design.strata.labels,
            "fleet_plants": design.strata.counts,
            "sample_plants": np.round(group_sums(codes, probabilities)).astype(int),
            "certain": group_sums(codes, probabilities == 1).astype(int),
        }
    )


def _frame_labels(design: Design, drawn_row: Row, size_name: str) -> dict[str, str]:
    """Label the frame's columns with their own headers, unless the table of drawn plants has a column of that name."""
    labels = {header: header for header in design.inventory.columns.values if header not in drawn_row}
    labels["size"] = size_name
    # A label that ends in "(%)" would have its numbers multiplied by 100.
    return {name: label.replace("(%)", "in %") for name, label in labels.items()}


def _reserve_notes(inputs: DrawInputs, design: Design) -> list[str]:
    if not inputs.reserves:
        return []
    if design.balancing.traits.size:
        how = "They are the plants most like it in size and in the balanced columns."
    else:
        how = "They are taken at random."
    return [
        f"A plant's reserves are undrawn plants of its stratum. {how} A plant that is certain to be drawn has no "
        "reserve. If it declines, its share of the fleet is uncovered."
    ]


def _lone_plant_warnings(design: Design) -> list[Problem]:
    probabilities, strata = design.probabilities, design.strata
    drawn_by_chance = np.round(group_sums(strata.codes, probabilities * (probabilities < 1)))
    lone_strata = [strata.labels[code] for code in np.flatnonzero(drawn_by_chance == 1)]
    if not lone_strata:
        return []
    if not design.settings.strata:
        message = "Only one plant is drawn by chance, so the estimates will have no intervals. Draw a larger sample."
        return [Problem("lone-plant-in-stratum", message)]
    message = (
        f"Only one plant is drawn by chance in {some(lone_strata)}, which gives no variance. Draw a larger sample."
    )
    return [Problem("lone-plant-in-stratum", message, choices=[Choice.give("merge", when="To join strata instead")])]


def _reserve_warnings(inputs: DrawInputs, design: Design, reserves: Reserves) -> list[Problem]:
    without_reserve = [plant for plant in reserves if not reserves[plant] and design.probabilities[plant] < 1]
    if not (inputs.reserves and without_reserve):
        return []
    message = (
        f"Too few plants are left for all to have reserves: {count_plants(len(without_reserve))} got none. "
        "If such a plant declines, it borrows another plant's reserve."
    )
    return [Problem("too-few-reserves", message)]


def _program(inputs: DrawInputs, design: Design, reserves: Reserves) -> Program:
    inventory = design.inventory
    settings = asdict(design.settings)
    for name, value in settings.items():
        if isinstance(value, tuple):  # JSON has only lists
            settings[name] = list(value)
    reserve_ids = {}
    for plant, plant_reserves in reserves.items():
        reserve_ids[inventory.ids[plant]] = [inventory.ids[reserve] for reserve in plant_reserves]
    return Program(
        name=inputs.program or "",
        source=inputs.frame.name,
        sha256=inputs.frame.sha256,
        id_column=inventory.id_column,
        frame=inventory.columns.to_json(),
        known=inventory.columns.known,
        joined=inventory.joined.to_json() if inventory.joined else {},
        strata=design.strata.texts,
        probabilities=design.probabilities.tolist(),
        design=settings,
        seed=inputs.seed,
        sample=list(reserve_ids),
        reserves=reserve_ids,
        due=str(inputs.due) if inputs.due else None,
        since=str(inputs.since) if inputs.since else None,
    )
