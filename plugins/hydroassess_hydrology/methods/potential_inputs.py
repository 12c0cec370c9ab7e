"""The inputs of `hydrology potential`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

from hydroassess import Option, refuse
from hydroassess_hydrology.methods.records import GaugeFile, RecordOptions

Turbine = Literal["francis", "kaplan", "bulb", "propeller", "pelton", "turgo", "crossflow"]


# Model-written: each type's least flow, as a share of its design flow, and its usual heads in metres.
TURBINES = {
    "francis": (0.4, 10, 700),
    "kaplan": (0.15, 2, 80),
    "bulb": (0.15, 1, 30),
    "propeller": (0.65, 2, 80),
    "pelton": (0.1, 50, 1900),
    "turgo": (0.2, 30, 300),
    "crossflow": (0.1, 2, 200),
}


@dataclass(frozen=True, kw_only=True)
class _PlantOptions(GaugeFile):
    head: Annotated[float, Option("The gross head.", "m", above=0, at_most=2500)]
    design_flow: Annotated[float | None, Option("The most that the plant can take.", "m3/s", above=0)] = None
    design_exceedance: Annotated[
        float | None, Option("Or: design for the usable flow at this exceedance.", "share")
    ] = None
    unit_count: Annotated[int, Option("How many like units share the design flow.", at_least=1, at_most=100)] = 1
    turbine: Annotated[Turbine | None, Option("The type, whose generic part-load curve is used.")] = None
    efficiency: Annotated[
        float | None, Option("Or: one efficiency at all flows. Default: --plant-efficiency.", "share", above=0)
    ] = None
    generator_efficiency: Annotated[float, Option("With --turbine: the generator's.", "share", above=0)] = 0.98
    min_flow: Annotated[
        float | None, Option("The least that a unit runs on. Default: by type, or none.", "m3/s", at_least=0)
    ] = None
    environmental_flow: Annotated[float, Option("What must stay in the river.", "m3/s", at_least=0)] = 0.0
    head_loss: Annotated[
        float, Option("The loss at the design flow. It goes with the flow squared.", "m", at_least=0)
    ] = 0.0
    firm_exceedance: Annotated[float, Option("How much of the time firm power must be there.", "share", above=0)] = 1.0
    pondage: Annotated[float | None, Option("The storage that can be drawn on in low flows.", "m3", at_least=0)] = None
    conveyance_efficiency: Annotated[float, Option("For the technically available power.", "share", above=0)] = 0.7
    plant_efficiency: Annotated[float, Option("For the technically available power.", "share", above=0)] = 0.8


@dataclass(frozen=True, kw_only=True)
class PotentialInputs(RecordOptions, _PlantOptions):
    pass


def check(inputs: PotentialInputs) -> None:
    design, has_share, has_pond = inputs.design_flow, inputs.design_exceedance is not None, inputs.pondage is not None
    refuse(
        (inputs.turbine and inputs.efficiency, "--turbine and --efficiency each set the efficiency. Give one."),
        (design and has_share, "--design-flow and --design-exceedance each set the design flow. Give one."),
        (
            design and (inputs.min_flow or 0) * inputs.unit_count > design,
            "--min-flow is above a unit's share of --design-flow. Check both, and their units.",
        ),
        (inputs.head_loss >= inputs.head, "--head-loss takes the whole of --head. Check both, and their units."),
        (
            not inputs.turbine and inputs.generator_efficiency != PotentialInputs.generator_efficiency,
            "--generator-efficiency goes with --turbine. --efficiency is that of the whole plant.",
        ),
        (has_pond and not (design or has_share), "--pondage needs a plant. Add --design-flow."),
        (has_pond and not inputs.file.dated, "--pondage needs a record with dates. Add them, or leave it out."),
    )
