"""What one plant could gain from upgrades, and how much efficiency its units have lost."""

from __future__ import annotations

import math
from typing import NamedTuple

from hydroassess import Impacts, PerformanceSummary, StoredPlant, VisitScores, unit_key

# The parts whose age is compared with the loss of efficiency: a short name for each, and its key in the guides.
AGEING_PARTS = {"runner": "turbine/runner", "winding": "generator/stator-winding"}


class Wear(NamedTuple):
    """A unit's loss of efficiency since it was installed, and the age in years of one of its parts."""

    loss: float
    age: int
    is_age_assumed: bool


class UpgradePotential(NamedTuple):
    """A figure that is not known is NaN.

    `added_mw` and `added_mwh` come from the plant's accepted measures. `potential_mwh` is the potential energy less the
    actual energy, from its performance analysis. `potential_share` is that as a share of the actual energy. `wear` has
    a list of units for each of the ageing parts.

    The potential `is_bound` if any loss of the analysis has a caution. The real gain may then be smaller. The added
    energy is a bound too if it has a measure of the kind that would remove such a loss.
    """

    added_mw: float
    added_mwh: float
    potential_mwh: float
    potential_share: float
    wear: dict[str, list[Wear]]
    is_bound: bool = False
    added_is_bound: bool = False


def upgrade_potential_of(plant: StoredPlant, scores: VisitScores) -> UpgradePotential:
    performance = plant.performance
    uncertain_losses = [loss for loss in performance.losses if loss.get("caution")] if performance else []
    # A loss that is marked `upper_bound` gives no gain to any measure.
    uncertain_kinds = {loss["kind"] for loss in uncertain_losses if not loss["upper_bound"]}

    # If no measure has been reviewed, the gain is unknown, not zero.
    added_mw = added_mwh = math.nan
    added_is_bound = False
    if any(measure.status != "proposed" for measure in plant.measures):
        accepted = Impacts(scores, plant.measures).accepted_in_any_order
        added_mw = math.fsum(measure.added_mw or 0 for measure in accepted)
        added_mwh = math.fsum(measure.gain_mwh or 0 for measure in accepted)
        added_is_bound = any(measure.gain_mwh and measure.kind in uncertain_kinds for measure in accepted)

    potential_mwh = potential_share = math.nan
    if performance and performance.ppl_mwh is not None and performance.actual_annual_mwh:
        potential_mwh = performance.ppl_mwh - performance.actual_annual_mwh
        potential_share = potential_mwh / performance.actual_annual_mwh

    wear = {name: _wear_of_units(performance, scores, part_key) for name, part_key in AGEING_PARTS.items()}
    is_bound = bool(uncertain_losses) and not math.isnan(potential_mwh)
    return UpgradePotential(added_mw, added_mwh, potential_mwh, potential_share, wear, is_bound, added_is_bound)


def _wear_of_units(performance: PerformanceSummary | None, scores: VisitScores, part_key: str) -> list[Wear]:
    """Return the wear of each unit whose loss of efficiency is known, and the age of whose part is known."""
    if not performance or not performance.units:
        return []
    losses = {unit_key(row["unit"]): row["efficiency_loss"] for row in performance.units}
    # A fleet has too many parts to make a `Score` of each, so they are read by column.
    keys, units, ages, is_assumed = map(scores.part_column, ("key", "units", "age", "assumed"))
    row_of_unit = {unit_key(units[row][0]): row for row, key in enumerate(keys) if key == part_key}
    wear = []
    for unit, row in row_of_unit.items():
        loss = losses.get(unit)
        if loss is not None and ages[row] is not None:
            wear.append(Wear(loss, ages[row], is_assumed[row]))
    return wear
