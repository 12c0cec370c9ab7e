"""Recording which filters made a program's frame from its inventory, and what they left out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from hydroassess import Choice, InputError, Problem, Program, WholeTable
from hydroassess_sampling.arrays import Floats
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet.records import Population, identity
from hydroassess_sampling.wording import count_plants

LABELS = {
    "filters": "What the filters left out",
    "left_out": "Plants left out",
    "remain": "Plants that remain",
    "capacity_share": "Capacity left out (%)",
    "largest": "Largest plant left out",
}

# A row filter: its header, its operator, its value, and the whole inventory with the rows that still pass it marked.
RowFilter = tuple[str, str, str, WholeTable]


def population_of(program: Program, filters: Sequence[RowFilter]) -> Population:
    """Return the record for a program that has just been drawn."""
    if not filters:
        return Population(program=identity(program), inventory_plants=len(program.strata))
    *_, inventory = filters[-1]
    steps = []
    plants_before = len(inventory)
    for header, operator, value, table in filters:
        plants_after = int(table.passing.sum())
        steps.append({"column": header, "operator": operator, "value": value, "left_out": plants_before - plants_after})
        plants_before = plants_after
    return Population(
        program=identity(program),
        inventory_plants=len(inventory),
        filters=steps,
        capacity_share=_capacity_share(inventory, program.known.get("capacity")),
    )


def recorded_population(program: Program, populations: Sequence[Population]) -> Population | None:
    wanted = identity(program)
    return next((population for population in populations if population.program == wanted), None)


def population_note(population: Population | None) -> str:
    """Return what the fleet is, for the program office. It has the frame's own headers and codes."""
    if population is None:
        return "The program has no record of any filters that made its fleet from the inventory."
    if not population.filters:
        return f"The fleet is all {count_plants(population.inventory_plants)} of the inventory."
    rules = "; ".join(
        f"{step['column']}{step['operator']}{step['value']} left out {step['left_out']:,}"
        for step in population.filters
    )
    return (
        f"The fleet is what these filters left of the inventory's {count_plants(population.inventory_plants)}: "
        f"{rules}. The figures say nothing about the plants that were left out."
    )


def filter_rows(filters: Sequence[RowFilter], known: Mapping[str, str]) -> list[Row]:
    """Return what each filter left out, of the plants that passed the filters before it."""
    if not filters:
        return []
    *_, inventory = filters[-1]
    capacities = _capacities(inventory, known.get("capacity"))
    names = _names(inventory, known)
    rows = []
    was_in = np.ones(len(inventory), bool)
    for header, operator, value, table in filters:
        is_left_out = was_in & ~table.passing
        row: Row = {"filter": f"{header}{operator}{value}", "left_out": int(is_left_out.sum())}
        row |= {"remain": int(table.passing.sum()), "capacity_share": None, "largest": None}
        if capacities is not None:
            row["capacity_share"] = float(capacities @ is_left_out / capacities.sum())
            if names and (capacities * is_left_out).any():
                row["largest"] = names[int(np.argmax(capacities * is_left_out))]
        rows.append(row)
        was_in = table.passing
    return rows


def largest_plant_warnings(filters: Sequence[RowFilter], known: Mapping[str, str]) -> list[Problem]:
    """Warn of a filter that leaves out the inventory's largest plant, unless it is a filter on the capacity."""
    if not filters:
        return []
    *_, inventory = filters[-1]
    capacities = _capacities(inventory, known.get("capacity"))
    if capacities is None or capacities[inventory.passing].max(initial=0) == capacities.max():
        return []
    largest = int(np.argmax(capacities))
    header, operator, value, _ = next(step for step in filters if not step[3].passing[largest])
    if header == known.get("capacity"):
        return []
    names = _names(inventory, known)
    name = f", {names[largest]}" if names else ""
    message = (
        f"The filter {header}{operator}{value} leaves out the inventory's largest plant{name}. No estimate will say "
        "anything about that plant."
    )
    return [Problem("largest-plant-left-out", message, choices=[Choice.check("where", when="If it is in your fleet")])]


def _names(inventory: WholeTable, known: Mapping[str, str]) -> list[str]:
    header = known.get("name") or known.get("id")
    return inventory.texts(header) if header in inventory.headers else []


def _capacities(inventory: WholeTable, header: str | None) -> Floats | None:
    """Return every plant's capacity, with 0 for a blank. Return None if the inventory has no capacities."""
    if header not in inventory.headers:
        return None
    try:
        capacities = np.nan_to_num(inventory.numbers(header)).clip(0)
    except InputError:  # A row that was filtered out need not have a number.
        return None
    return capacities if capacities.any() else None


def _capacity_share(inventory: WholeTable, header: str | None) -> float | None:
    capacities = _capacities(inventory, header)
    if capacities is None:
        return None
    return round(float(capacities[inventory.passing].sum() / capacities.sum()), 4)
