"""`hydrology potential`"""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from hydroassess import Chart, Line, Result, method, rows_of
from hydroassess_hydrology.flows import YEAR_HOURS, Floats, Ranked, mean
from hydroassess_hydrology.methods.duration import RANKS
from hydroassess_hydrology.methods.potential_inputs import TURBINES, PotentialInputs, check
from hydroassess_hydrology.methods.records import LABELS, PERCENTILES, duration_chart, hydrograph, transfer_note
from hydroassess_hydrology.methods.site import PLANT_FIGURES, SHARES, Site
from hydroassess_hydrology.plant import (
    hydraulic_power_kw,
)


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
        "net_mean_75_kw": "Net mean power, at 75%",
        "net_mean_80_kw": "Net mean power, at 80%",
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
    check(inputs)
    record, warnings = inputs.file, list[str]()
    factor = inputs.area_factor(inputs.gauge_area, warnings)
    site = Site(inputs, factor * record["flow"])
    flows = np.r_[site.ranked.at([1, 0.95, 0.5]), mean(site.flow, record.hours)]
    theory = hydraulic_power_kw(np.r_[flows[:3], mean(np.maximum(site.flow, 0), record.hours)], inputs.head)
    p100, p95, p50, average = theory
    plant, power = site.simulate() if site.design_flow else (dict.fromkeys(PLANT_FIGURES), None)
    sweep = site.sweep()

    figures = {
        **{name: plant[name] for name in ("annual_energy_mwh", "capacity_kw", "capacity_factor")},
        "mean_kw": average,
        "technical_kw": inputs.conveyance_efficiency * inputs.plant_efficiency * p50,
        "theoretical_energy_mwh": average * YEAR_HOURS / 1000,
        **{"p50_kw": p50, "p95_kw": p95, "p100_kw": p100, "p50_to_p95": p50 / p95 if p95 else None},
        **{"net_mean_75_kw": 0.75 * average, "net_mean_80_kw": 0.8 * average},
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


def _charts(site: Site, power: Floats | None, sweep: list[dict[str, Any]]) -> list[Chart]:
    exceedance, flow = site.ranked.outline(500)
    theory = hydraulic_power_kw(flow, site.inputs.head)
    lines, marks, charts = [Line("Theoretical", exceedance, theory)], [], []
    top = float(hydraulic_power_kw(site.ranked.at(0.05), site.inputs.head))
    if power is not None and site.design_flow:
        lines.append(Line("The plant", SHARES, Ranked(power, site.hours).at(SHARES)))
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
        f"A plant is run-of-river, of {inputs.unit_count} unit{'s' * (inputs.unit_count > 1)} never out of service, at "
        f"a fixed gross head, with {efficiency}. Its energy a year is 8,760 hours at its mean power in the complete "
        "years. A year's row has only the hours on record.",
        f"Firm power is there for {100 * inputs.firm_exceedance:.4g}% of the record. Firm energy is the output up to "
        "that power, and secondary energy is the rest.",
        *["The pond starts full, and keeps its level across a gap. It adds to firm power only."]
        * (inputs.pondage is not None),
    ]


def _warnings(site: Site, plant: dict[str, Any], has_sweep: bool) -> list[str]:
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
    if inputs.turbine and not (heads := TURBINES[inputs.turbine][1:])[0] <= inputs.head <= heads[1]:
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
