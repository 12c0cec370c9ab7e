"""`hydrology potential`"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from hydroassess import Chart, InputError, Line, Option, Result, method
from hydroassess_hydrology.flows import YEAR_HOURS, Floats, Ranked, mean
from hydroassess_hydrology.methods.duration import RANKS
from hydroassess_hydrology.methods.records import (
    LABELS,
    PERCENTILES,
    Annual,
    GaugeFile,
    RecordOptions,
    duration_chart,
    hydrograph,
    refuse,
    rows_of,
    transfer_note,
)
from hydroassess_hydrology.plant import (
    firm_flow_m3s,
    hydraulic_power_kw,
    plant_power_kw,
    turbine_flow_m3s,
    yearly_energy_mwh,
)

Turbine = Literal["francis", "kaplan", "bulb", "propeller", "pelton", "turgo", "crossflow"]

# Model-written: each type's least flow, as a share of its design flow, and its usual heads in metres.
_TURBINES = {
    "francis": (0.4, 10, 700),
    "kaplan": (0.15, 2, 80),
    "bulb": (0.15, 1, 30),
    "propeller": (0.65, 2, 80),
    "pelton": (0.1, 50, 1900),
    "turgo": (0.2, 30, 300),
    "crossflow": (0.1, 2, 200),
}
_SWEEP = np.array([95, 90, 80, 70, 60, 50, 40, 30, 25, 20, 15, 10, 5]) / 100
_EVERY = np.linspace(0, 1, 401)
_PLANT_FIGURES = (
    *("design_flow_m3s", "min_flow_m3s", "capacity_kw", "annual_energy_mwh", "capacity_factor", "water_utilization"),
    *(
        "firm_kw",
        "firm_energy_mwh",
        "secondary_energy_mwh",
        "firm_flow_m3s",
        "firm_flow_with_pondage_m3s",
        "firm_with_pondage_kw",
        "pondage_gain_kw",
        "record_energy_mwh",
    ),
)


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


@method(
    title="Power potential",
    example="larch-flow.csv --head 210ft --design-flow 200m3/s --unit-count 4 --turbine francis --out potential.html",
    labels={
        **LABELS,
        "mean_kw": "Mean theoretical power",
        **{f"p{share}_kw": f"Theoretical power at Q{share}" for share in (100, 95, 50)},
        "technical_kw": "Technically available power",
        "theoretical_energy_mwh": "Theoretical energy a year",
        "annual_energy_mwh": "The plant's energy a year",
        "net_mean_low_kw": "Net mean power, at 75%",
        "net_mean_high_kw": "Net mean power, at 80%",
        "p50_to_p95": "Ratio of P50 to P95",
        "min_flow_m3s": "Minimum flow of a unit",
        "capacity_factor": "Capacity factor (%)",
        "water_utilization": "Water utilization (%)",
        "firm_kw": "Firm power",
        "firm_energy_mwh": "Firm energy a year",
        "secondary_energy_mwh": "Secondary energy a year",
        "firm_with_pondage_kw": "Firm power with pondage",
        "pondage_gain_kw": "Firm power that the pondage adds",
        "record_energy_mwh": "Energy over the whole record",
        "theoretical_kw": "Theoretical power",
        "plant_kw": "The plant's power",
        "sweep": "Sweep of design flow",
        "levels": "Theoretical potential",
    },
)
def potential(inputs: PotentialInputs) -> Result:
    """The theoretical and technically available power of a site, and a sweep of design flow against energy.

    With a design flow, it also runs a plant through the record: its energy by year, its firm and secondary
    energy, its capacity factor and its use of the water.
    """
    _check(inputs)
    record, warnings = inputs.file, list[str]()
    factor = inputs.area_factor(inputs.gauge_area, warnings)
    site = _Site(inputs, factor * record["flow"])
    flows = np.r_[site.ranked.at([1, 0.95, 0.5]), mean(site.flow, record.hours)]
    theory = hydraulic_power_kw(np.r_[flows[:3], mean(np.maximum(site.flow, 0), record.hours)], inputs.head)
    p100, p95, p50, average = theory
    plant, power = site.simulate() if site.design_flow else (dict.fromkeys(_PLANT_FIGURES), None)
    sweep = site.sweep()

    figures = {
        **{name: plant[name] for name in ("annual_energy_mwh", "capacity_kw", "capacity_factor")},
        "mean_kw": average,
        "technical_kw": inputs.conveyance_efficiency * inputs.plant_efficiency * p50,
        "theoretical_energy_mwh": average * YEAR_HOURS / 1000,
        **{"p50_kw": p50, "p95_kw": p95, "p100_kw": p100, "p50_to_p95": p50 / p95 if p95 else None},
        **{"net_mean_low_kw": 0.75 * average, "net_mean_high_kw": 0.8 * average},
        **plant,
        **{"mean_m3s": flows[3], "count": len(record), "coverage": record.coverage if record.dated else None},
        **site.annual.figures,
        "area_ratio": factor if inputs.site_area else None,
    }
    levels = {
        "level": ["Q100", "Q95", "Q50", "Mean"],
        "flow_m3s": flows,
        "power_kw": theory,
        "energy_mwh": theory * YEAR_HOURS / 1000,
    }
    curve = {"exceedance": PERCENTILES, "flow_m3s": site.ranked.at(PERCENTILES)}
    curve["theoretical_kw"] = hydraulic_power_kw(curve["flow_m3s"], inputs.head)
    years = []
    if power is not None:
        curve["plant_kw"] = Ranked(power, record.hours).at(PERCENTILES)
        years = site.years(power, plant)
    return Result(
        figures=figures,
        tables={"sweep": sweep, "levels": rows_of(levels), "power_duration": rows_of(curve), "years": years},
        charts=[*_charts(site, power, sweep), *hydrograph(record, site.flow)],
        notes=[*_notes(inputs), RANKS, site.annual.note, *transfer_note(inputs, factor)],
        warnings=[*warnings, *_warnings(site, plant, bool(sweep))],
    )


def _check(inputs: PotentialInputs) -> None:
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


class _Site:
    """The record at the site, and plants of any size on it."""

    def __init__(self, inputs: PotentialInputs, flow: Floats) -> None:
        self.inputs, self.flow, self.hours = inputs, flow, inputs.file.hours
        self.ranked = Ranked(flow, self.hours)
        self.annual = Annual(inputs.file, inputs.first_month(inputs.file), inputs.complete)
        self.design_flow = inputs.design_flow
        if inputs.design_exceedance is not None:
            self.design_flow = float(self.ranked.at(inputs.design_exceedance)) - inputs.environmental_flow
            if self.design_flow <= 0 or self.design_flow < (inputs.min_flow or 0) * inputs.unit_count:
                raise InputError("There is too little flow to run on at --design-exceedance. Lower it.")

    def min_flow(self, design_flow: float) -> float:
        """A minimum that was given with a design flow keeps its share of other design flows."""
        inputs = self.inputs
        if inputs.min_flow is None:
            return design_flow / inputs.unit_count * _TURBINES[inputs.turbine][0] if inputs.turbine else 0.0
        return inputs.min_flow * (design_flow / self.design_flow if self.design_flow else 1)

    def power(self, flow: Floats | float, design_flow: float) -> Floats:
        inputs = self.inputs
        return plant_power_kw(
            flow,
            inputs.head,
            design_flow,
            efficiency=inputs.generator_efficiency if inputs.turbine else inputs.efficiency or inputs.plant_efficiency,
            turbine=inputs.turbine,
            unit_count=inputs.unit_count,
            min_flow_m3s=self.min_flow(design_flow),
            environmental_flow_m3s=inputs.environmental_flow,
            head_loss_m=inputs.head_loss,
        )

    def size(self, design_flow: float) -> tuple[dict[str, Any], Floats]:
        release, hours = self.inputs.environmental_flow, self.annual.hours
        power = self.power(self.flow, design_flow)
        capacity = max(self.power(release + design_flow * _EVERY, design_flow).max(), power.max())
        energy, river = yearly_energy_mwh(power, hours), mean(np.maximum(self.flow, 0), hours)
        used = turbine_flow_m3s(self.flow, design_flow, self.min_flow(design_flow), release, self.inputs.unit_count) * (
            power > 0
        )
        return {
            "design_flow_m3s": design_flow,
            "capacity_kw": capacity,
            "annual_energy_mwh": energy,
            "capacity_factor": 1000 * energy / (capacity * YEAR_HOURS) if capacity else None,
            "water_utilization": mean(used, hours) / river if river else None,
        }, power

    def sweep(self) -> list[dict[str, Any]]:
        release = self.inputs.environmental_flow
        flows = {*(self.ranked.at(_SWEEP) - release).tolist(), self.design_flow or 0}
        return [
            {**self.size(flow)[0], "exceedance": float(self.ranked.exceedance((flow + release) * (1 - 1e-12)))}
            for flow in sorted(flows)
            if flow > 0 and flow >= self.min_flow(flow) * self.inputs.unit_count
        ]

    def simulate(self) -> tuple[dict[str, Any], Floats]:
        inputs, design_flow = self.inputs, self.design_flow
        assert design_flow
        figures, power = self.size(design_flow)
        firm = float(Ranked(power, self.hours).at(inputs.firm_exceedance))
        firm_energy = yearly_energy_mwh(np.minimum(power, firm), self.annual.hours)
        figures |= {
            "min_flow_m3s": self.min_flow(design_flow),
            "firm_flow_m3s": max(0, float(self.ranked.at(inputs.firm_exceedance)) - inputs.environmental_flow),
            "firm_kw": firm,
            "firm_energy_mwh": firm_energy,
            "secondary_energy_mwh": figures["annual_energy_mwh"] - firm_energy,
            "record_energy_mwh": float(power @ self.hours) / 1000 if inputs.file.dated else None,
        }
        if inputs.pondage is not None:
            usable = self.flow - inputs.environmental_flow
            held = max(
                figures["firm_flow_m3s"], firm_flow_m3s(usable, self.hours, inputs.pondage, inputs.firm_exceedance)
            )
            ponded = (
                max(firm, float(self.power(held + inputs.environmental_flow, design_flow))) if inputs.pondage else firm
            )
            figures |= {
                "firm_flow_with_pondage_m3s": held,
                "firm_with_pondage_kw": ponded,
                "pondage_gain_kw": ponded - firm,
            }
        return dict.fromkeys(_PLANT_FIGURES) | figures, power

    def years(self, power: Floats, plant: dict[str, Any]) -> list[dict[str, Any]]:
        annual = self.annual
        energy, firm = (
            np.where(annual.coverage > 0, annual.totals(values) / 1000, np.nan)
            for values in (power, np.minimum(power, plant["firm_kw"]))
        )
        return annual.rows(
            mean_m3s=annual.means(self.flow),
            energy_mwh=energy,
            firm_mwh=firm,
            secondary_mwh=energy - firm,
            capacity_factor=annual.means(power) / (plant["capacity_kw"] or np.nan),
        )


def _charts(site: _Site, power: Floats | None, sweep: list[dict[str, Any]]) -> list[Chart]:
    exceedance, flow = site.ranked.curve(500)
    theory = hydraulic_power_kw(flow, site.inputs.head)
    lines, marks, charts = [Line("Theoretical", exceedance, theory)], [], []
    top = float(hydraulic_power_kw(site.ranked.at(0.05), site.inputs.head))
    if power is not None and site.design_flow:
        lines.append(Line("The plant", _EVERY, Ranked(power, site.hours).at(_EVERY)))
        marks.append(Line("Design flow", [0, 1], [site.design_flow] * 2, "dashed"))
        top, annual = max(top, 1.2 * power.max()), site.annual
        kinds = (("Complete year", annual.is_complete), ("Part of a year, left out", ~annual.is_complete))
        bars = [
            Line(name, annual.year[is_], annual.totals(power)[is_] / 1000, "bars") for name, is_ in kinds if is_.any()
        ]
        charts += [Chart(title="Energy by year", x="year", y="energy_mwh", lines=bars)] * site.inputs.file.dated
    for y, title in (("annual_energy_mwh", "Energy"), ("capacity_factor", "Capacity factor")):
        chosen = [row for row in sweep if row["design_flow_m3s"] == site.design_flow]
        kinds_of_row: tuple[tuple[str, list[dict[str, Any]], Literal["line", "points"]], ...] = (
            ("Any design flow", sweep, "line"),
            ("This plant", chosen, "points"),
        )
        swept = [
            Line(name, [r["design_flow_m3s"] for r in rows], [r[y] for r in rows], how)
            for name, rows, how in kinds_of_row
            if rows
        ]
        charts += [Chart(title=f"{title} against design flow", x="design_flow_m3s", y=y, lines=swept)] * bool(sweep)
    cut = "The highest theoretical power is above the top of the chart." * bool(top and theory[0] > top)
    return [
        duration_chart(exceedance, flow, *marks),
        Chart(
            title="Power duration curve",
            x="exceedance",
            y="power_kw",
            lines=lines,
            y_range=(0, top) if cut else None,
            caption=cut,
        ),
        *charts,
    ]


def _notes(inputs: PotentialInputs) -> list[str]:
    efficiency = f"an efficiency of {100 * (inputs.efficiency or inputs.plant_efficiency):.4g}% at all flows"
    if inputs.turbine:
        efficiency = (
            f"the generic part-load curve of a {inputs.turbine} turbine (RETScreen), which is no maker's guarantee, "
            f"and a generator of {100 * inputs.generator_efficiency:.4g}%"
        )
    return [
        "Theoretical power in kW = 9.81 × flow in m³/s × gross head in m. A negative flow generates nothing. "
        f"Technically available power is {inputs.conveyance_efficiency * inputs.plant_efficiency:.4g} times that at "
        "Q50.",
        f"A plant is run-of-river, of {inputs.unit_count} unit{'s' * (inputs.unit_count > 1)} never out of service, "
        f"at a fixed gross head, with {efficiency}. "
        "Its energy a year is 8,760 hours at its mean power in the complete years. "
        "A year's row has only the hours on record.",
        f"Firm power is there for {100 * inputs.firm_exceedance:.4g}% of the record. "
        "Firm energy is the output up to that "
        "power, and secondary energy is the rest.",
        *["The pond starts full, and keeps its level across a gap. It adds to firm power only."]
        * (inputs.pondage is not None),
    ]


def _warnings(site: _Site, plant: dict[str, Any], has_sweep: bool) -> list[str]:
    inputs, annual, warnings = site.inputs, site.annual, []
    years = site.hours.sum() / YEAR_HOURS
    if not inputs.file.dated:
        warnings.append("The record has no dates, so it is not known whether it covers 10 years, or whole ones.")
    elif years < 10:
        length = f"{np.floor(10 * years) / 10:.1f} years" if years >= 1 else f"{site.hours.sum() / 24:.3g} days"
        warnings.append(f"The record has only {length} of values. Under 10 years, it may miss the dry and wet ones.")
    if inputs.file.dated and not annual.is_complete.any():
        warnings.append(
            "No year is complete, so yearly energy is scaled from the whole record, and may favour a season."
        )
    elif annual.left_out:
        warnings.append(f"The plant's yearly energy leaves out the years that are not complete: {annual.left_out}.")
    if site.hours.mean() > 48:
        warnings.append(
            "Means over a week or a month hide the floods that a plant must spill, so its energy is overstated."
        )
    if inputs.turbine and not (heads := _TURBINES[inputs.turbine][1:])[0] <= inputs.head <= heads[1]:
        warnings.append(
            f"A {inputs.turbine} turbine usually has {heads[0]} to {heads[1]} m of head. Check --head and --turbine."
        )
    if plant["annual_energy_mwh"] == 0 or not has_sweep:
        warnings.append(
            "There is too little flow for a plant to run. Check --design-flow, --min-flow, "
            "--environmental-flow and their units."
        )
    elif (
        plant["firm_kw"] == 0
        and (plant["firm_flow_with_pondage_m3s"] or plant["firm_flow_m3s"])
        and not plant["firm_with_pondage_kw"]
    ):
        warnings.append(
            "There is no firm power, as the firm flow is too small for a unit of this size to run on steadily. "
            "See --unit-count."
        )
    return warnings
