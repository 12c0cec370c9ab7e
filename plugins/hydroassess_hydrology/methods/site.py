"""A flow record at a site, and what plants of any size would make of it."""

from __future__ import annotations

from typing import Any

import numpy as np

from hydroassess import InputError
from hydroassess_hydrology.flows import YEAR_HOURS, Floats, Ranked, mean
from hydroassess_hydrology.methods.potential_inputs import TURBINES, PotentialInputs
from hydroassess_hydrology.methods.records import Annual
from hydroassess_hydrology.plant import (
    firm_flow_m3s,
    plant_power_kw,
    turbine_flow_m3s,
    yearly_energy_mwh,
)

_SWEEP = np.array([95, 90, 80, 70, 60, 50, 40, 30, 25, 20, 15, 10, 5]) / 100
SHARES = np.linspace(0, 1, 401)
PLANT_FIGURES = (
    *("design_flow_m3s", "min_flow_m3s", "capacity_kw", "annual_energy_mwh", "capacity_factor", "water_utilization"),
    *("firm_kw", "firm_energy_mwh", "secondary_energy_mwh", "firm_flow_m3s", "firm_flow_with_pondage_m3s"),
    *("firm_with_pondage_kw", "pondage_gain_kw", "record_energy_mwh"),
)


class Site:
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
            return design_flow / inputs.unit_count * TURBINES[inputs.turbine][0] if inputs.turbine else 0.0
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
        capacity = max(self.power(release + design_flow * SHARES, design_flow).max(), power.max())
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
        return dict.fromkeys(PLANT_FIGURES) | figures, power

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
