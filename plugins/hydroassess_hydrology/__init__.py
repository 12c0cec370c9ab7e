"""Power and energy from flow records: five methods, and the plain functions of arrays that lie under them."""

from typing import TYPE_CHECKING

from hydroassess import Command, hookimpl, lazy_exports

__all__ = [
    "charges",
    "duration",
    "enhanced_gain_mwh",
    "exceedance",
    "firm_flow_m3s",
    "flow_at_exceedance",
    "headwater",
    "headwater_charges_usd",
    "hydraulic_power_kw",
    "plant_power_kw",
    "potential",
    "power",
    "standard_gain_mwh",
    "yearly_energy_mwh",
]

_METHODS = {
    "power": "Power and energy from one flow and head.",
    "duration": "A flow record's duration curve and statistics.",
    "potential": "A site's power potential, and the energy of a plant there.",
    "headwater": "The energy that a plant gains from reservoirs upstream.",
    "charges": "Share a headwater project's cost among the plants that gain.",
}
_FUNCTIONS = {
    "flows": ("exceedance", "flow_at_exceedance"),
    "plant": ("firm_flow_m3s", "hydraulic_power_kw", "plant_power_kw", "yearly_energy_mwh"),
    "gains": ("enhanced_gain_mwh", "headwater_charges_usd", "standard_gain_mwh"),
    **{f"methods.{name}": (name,) for name in _METHODS},
}


@hookimpl
def register_methods() -> list[Command]:
    return [
        Command("hydrology", "Turn flow records into power and energy."),
        *(Command(f"hydrology {name}", summary, f"{__name__}:{name}") for name, summary in _METHODS.items()),
    ]


if TYPE_CHECKING:
    from hydroassess_hydrology.flows import exceedance, flow_at_exceedance
    from hydroassess_hydrology.gains import enhanced_gain_mwh, headwater_charges_usd, standard_gain_mwh
    from hydroassess_hydrology.methods.charges import charges
    from hydroassess_hydrology.methods.duration import duration
    from hydroassess_hydrology.methods.headwater import headwater
    from hydroassess_hydrology.methods.potential import potential
    from hydroassess_hydrology.methods.power import power
    from hydroassess_hydrology.plant import firm_flow_m3s, hydraulic_power_kw, plant_power_kw, yearly_energy_mwh
else:
    __getattr__ = lazy_exports(__name__, {name: module for module, names in _FUNCTIONS.items() for name in names})
