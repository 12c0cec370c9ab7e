"""`fleet export`"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from hydroassess import InputError, Problem, Program, Result, Stored, method
from hydroassess_sampling.disclosure.anonymous_rows import ANY, Classes, PlantRow, cover_blanks, widen_classes
from hydroassess_sampling.disclosure.differences import CONDITION, state_of
from hydroassess_sampling.disclosure.publishing import Draft, PublishingOptions, condition_state, kind_states
from hydroassess_sampling.disclosure.small_groups import FEWEST_PLANTS, rounded_indicator
from hydroassess_sampling.documents.export import ExportResult, export_document
from hydroassess_sampling.documents.facts import facts_of
from hydroassess_sampling.documents.naming import naming_of
from hydroassess_sampling.documents.sample import what_the_fleet_is
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet.assessed import INVENTED, Assessed, scoring_warnings
from hydroassess_sampling.fleet.population import recorded_population
from hydroassess_sampling.fleet.records import Label, Population, Publication
from hydroassess_sampling.fleet.store_wide import AssessedPlant, StoreOptions, StoreWide
from hydroassess_sampling.fleet.tallies import Tally, equipment_names
from hydroassess_sampling.fleet.upgrades import POTENTIAL_IS_BOUND

_COMMAND = "fleet export"
# Only the built-in components are exported. A plugin's key is its author's own text, and could name a plant.
_COMPONENTS = (
    *("intake", "penstock", "shutoff-valve", "open-channel", "draft-tube-gate", "leakage", "turbine", "governor"),
    *("generator", "exciter", "transformer", "circuit-breaker", "surge-arrester", "controls", "crane", "station-power"),
    *("compressed-air", "raw-water", "lubrication"),
)
_NOTES = [
    "A component's figure is the mean condition of the plant's components of that kind. A class that "
    f'under five plants share is given as "{ANY}". A component is left out if under five plants have it, or if it '
    "is not one of the standard components.",
    "A blank may mean that the plant lacks the component, that it was not scored, or that it is withheld so that the "
    "plants which lack it cannot be told from the others.",
    "The rows have no weights, so they do not represent the fleet. The fleet report has the estimates for the fleet.",
]


@dataclass(frozen=True, kw_only=True)
class ExportInputs(PublishingOptions, StoreOptions):
    program: Annotated[
        Program | None, Stored("Export only the plants that count in this program. Default: every assessed plant.")
    ] = None
    stored_labels: Annotated[list[Label], Stored()]
    populations: Annotated[list[Population], Stored()]


class _Exported(NamedTuple):
    """`origin` says which plants these are."""

    plants: list[AssessedPlant]
    warnings: list[str]
    origin: str = "The rows are all the plants that have been assessed, in any program or in none."


@method(
    title="Benchmark database",
    example="--out benchmark.csv",
    labels={
        "pci": "PCI",
        "pdi": "PDI",
        "age_class": "Commissioned",
        "gain_share": "Potential gain (%)",
        "benchmarks": "Each plant",
    },
    for_plants=False,
    document=export_document,
)
def export(inputs: ExportInputs) -> Result:
    """Write an anonymous row for each assessed plant in the store. The rows may leave the program office.

    A row has the plant's classes of size and age, its rounded indicators and its potential gain. At least five plants
    share each pair of classes. The order of the rows says nothing about the plants. The export is refused while it
    differs from an earlier output by one to four plants.
    """
    exported = _program_plants(inputs, inputs.program) if inputs.program else _stored_plants(inputs)
    if len(exported.plants) < FEWEST_PLANTS:
        message = (
            f"The export needs five assessed plants, and has {len(exported.plants) or 'none'}. Under five plants "
            "could be told apart, so assess more first. "
            f"A visit counts once {inputs.min_completeness:.0%} of its weight is scored."
        )
        raise InputError(Problem("too-few-plants", message))
    tallies = [plant.tally for plant in exported.plants]
    draft = Draft(inputs, _COMMAND, tallies, program=inputs.program.name if inputs.program else "")
    earlier_exports = [output for output in draft.earlier if output.command == _COMMAND]
    rows = [_row(plant, earlier_exports) for plant in exported.plants]
    columns = _make_anonymous(rows, tallies, draft)
    table = [_cells(row, columns) for row in rows]
    warnings = [*exported.warnings, *scoring_warnings(tallies)]
    # The caveat is given for the whole column. Marking its rows would help to tell the plants apart.
    shows_gains = any(cells.get("gain_share") is not None for cells in table)
    if shows_gains and any(plant.potential.is_bound for plant in exported.plants):
        warnings.append(POTENTIAL_IS_BOUND)
    return ExportResult(
        figures={"plants": len(table)},
        tables={"benchmarks": sorted(table, key=lambda cells: list(map(str, cells.values())))},
        notes=[exported.origin, *_NOTES],
        warnings=[*warnings, *draft.warnings()],
        records=draft.records(),
        equipment=equipment_names(tallies),
    )


def _make_anonymous(rows: Sequence[PlantRow], tallies: Sequence[Tally], draft: Draft) -> list[str]:
    """Widen the rows' classes and add blanks, and record that in the draft. Return the columns that may be shown."""
    components = _shown_by_five(rows, _COMPONENTS)
    widen_classes(rows)
    cover_blanks(rows, components)
    for name in components:
        draft.record(f"component {name}", kind_states(tallies, "component", name))
        draft.record(_blanks_topic(name), {row.plant: row.state for row in rows if name in row.blanks})

    plant_columns = _shown_by_five(rows, ("pci", "pdi", "gain_share"))
    if "gain_share" in plant_columns and not draft.may_show("potential gain of each plant", _gain_states(rows)):
        for row in rows:
            row.blanks.add("gain_share")
    return plant_columns + components


def _program_plants(inputs: ExportInputs, program: Program) -> _Exported:
    assessed = Assessed(inputs.roster(program), is_public=True)
    plants = [AssessedPlant(*pair) for pair in zip(assessed.tallies, assessed.potentials, strict=True)]
    naming = naming_of(program, assessed.roster.inventory.columns, inputs.stored_labels)
    facts = facts_of(assessed, naming, recorded_population(program, inputs.populations))
    origin = f"The rows are the assessed plants of one program's sample. {what_the_fleet_is(facts)}"
    return _Exported(plants, [INVENTED] if assessed.roster.is_invented else [], origin)


def _stored_plants(inputs: ExportInputs) -> _Exported:
    """Return the real plants. Until there are five of those, the invented plants serve as an example."""
    store = StoreWide(inputs)
    real = store.assessed(invented=False)
    has_invented = any(store.is_invented(plant) and plant.visits for plant in inputs.plants)
    invented = store.assessed(invented=True) if len(real) < FEWEST_PLANTS else []
    warnings: list[str] = []
    if len(invented) < FEWEST_PLANTS:
        if has_invented:
            warnings.append(Problem("invented-plants-left-out", "The store's invented plants are left out."))
        return _Exported(real, warnings)
    warnings.append(INVENTED)
    if real:
        message = "The store's real plants are left out until there are five. Invented plants cannot hide them."
        warnings.append(Problem("real-plants-left-out", message))
    return _Exported(invented, warnings)


def _row(plant: AssessedPlant, earlier_exports: Sequence[Publication]) -> PlantRow:
    tally, gain = plant.tally, plant.potential.potential_share
    figures: dict[str, float | None] = {
        "pci": rounded_indicator(tally.pci),
        "pdi": None if math.isnan(tally.pdi) else rounded_indicator(tally.pdi),
        "gain_share": None if math.isnan(gain) else round(gain, 2),
    }
    for name in _COMPONENTS:
        if ("component", name) in tally.sums:
            figures[name] = rounded_indicator(tally.mean("component", name))

    state = condition_state(tally)
    was_in = [earlier for earlier in earlier_exports if earlier.states[CONDITION].get(tally.plant) == state]
    # A blank that was added as a cover must stay, or else the row that it covered would stand out.
    blanks = set()
    for earlier in was_in:
        blanks |= {name for name in _COMPONENTS if tally.plant in earlier.states.get(_blanks_topic(name), {})}
    return PlantRow(
        plant=tally.plant,
        state=state,
        batch=tuple(earlier.id for earlier in was_in),
        classes=Classes(tally.capacity_class, tally.age_class),
        equipment=tally.equipment,
        figures=figures,
        blanks=blanks,
    )


def _blanks_topic(component: str) -> str:
    return f"blank {component}"


def _shown_by_five(rows: Sequence[PlantRow], names: Sequence[str]) -> list[str]:
    """Return the names of the figures that at least five rows have."""
    shown = []
    for name in names:
        if sum(row.figures.get(name) is not None for row in rows) >= FEWEST_PLANTS:
            shown.append(name)
    return shown


def _gain_states(rows: Sequence[PlantRow]) -> dict[str, str]:
    """A gain that appears in an old row would show whose performance was analysed in between."""
    return {row.plant: state_of(row.state, str(row.figures["gain_share"])) for row in rows}


def _cells(row: PlantRow, columns: Sequence[str]) -> Row:
    cells: Row = {"capacity_class": row.classes.capacity, "age_class": row.classes.age}
    for name in columns:
        cells[name] = None if name in row.blanks else row.figures.get(name)
    return cells
