"""What a reader of an analysis should know: what it could not do, and how it did the rest."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from hydroassess_performance.analysis.findings import Findings
from hydroassess_performance.analysis.record import OFTEN_BLANK
from hydroassess_performance.analysis.views import YEAR_HOURS
from hydroassess_performance.methods.curves import GENERIC_NOTE
from hydroassess_performance.methods.dispatch import INDEPENDENT
from hydroassess_performance.mistakes import by_curves, by_efficiency

_EXCESS = 0.01  # of flow over the curves', from which a unit is named


def warnings_of(found: Findings, checks: list[dict[str, Any]]) -> Iterator[str]:
    inputs, record, series, sources = found.inputs, found.record, found.inputs.file, _sources(found)
    if record.power is None:
        yield "The record has no power, so only its use of water is analysed."
    elif record.head is None:
        yield (
            "The record has no head, so it has no efficiency. Name its levels with --column headwater=HEADER and "
            "--column tailwater=HEADER, or add --tailwater."
        )
    elif found.plant is None and found.used.any():
        yield (
            "With no curves and too few flows to fit them to"
            if record.has_units
            else "With too few flows and no unit powers"
        ) + ", the record has no operation efficiency."
    elif found.plant and found.optimized is None and not record.has_units:
        yield "The record does not tell its units apart, so there is no operation efficiency. Add their --curves."
    if (inputs.installed_curves or inputs.potential_curves) and found.plant is None and found.used.any():
        yield "The IPL and PPL are measured from the units' curves as they are now. Add those with --curves."
    yield from _blank_stops(found)
    known = {
        "availability": "available" in series or series.members("available") or not record.available.all(),
        "reserve": "reserve" in series,
        "a minimum release": inputs.min_release,
    }
    if found.optimized is not None and (unknown := [name for name, is_known in known.items() if not is_known]):
        yield f"With nothing known of {' or '.join(unknown)}, the dispatch loss is an upper bound."
    if "tested" in sources and not inputs.conduit and not record.is_net:
        yield "With no --conduit, friction in the conduits reads as turbine loss."
    if "generic" in sources:
        yield "Generic curves make the dispatch loss a rough guide."
    if off := dict.fromkeys(row["unit"] for row in checks if abs(row["excess"]) > _EXCESS):
        yield f"The flow of unit {', '.join(off)} is over 1% from its curve in some year: wear, or a wrong meter."
    if record.river is not None and record.turbine is not None and record.turbine.sum() > 1.01 * record.river.sum():
        yield "The turbine flow is more than the outflow, so water utilization is over 100%. Check both columns."
    for served, k in found.roughness.items():
        built = found.model.built[served]
        yield (
            f"The flows show that the conduit of unit {'+'.join(record.names[n] for n in served)} is rougher than as "
            f"built: its k is {built + k:.3g} s²/m⁵, and not {built:.3g}. A pressure test would confirm it."
        )
    if found.further and record.hours.sum() < 0.9 * YEAR_HOURS:
        yield "Under a year of hours was used, so the figures for a year may favour a season."
    if found.further and np.median(record.hours) > 1.5:
        yield "The record's step is over an hour. Means hide the loadings, so the losses are unsound."


def _blank_stops(found: Findings) -> Iterator[str]:
    """A plant that is never at zero may be blank when it stands. Nothing tells that from a gap in the record."""
    whole = found.as_read
    if whole.power is None or not found.used.any() or (whole.power.sum(axis=1) <= 0).any():
        return
    is_blank = np.isnan(whole.power).all(axis=1) & ~whole.conflicting
    if whole.turbine is not None:
        is_blank &= ~(whole.turbine > 0.02 * np.fmax.reduce(whole.turbine))
    if is_blank.mean() > OFTEN_BLANK:
        blank, used = whole.hours[is_blank].sum(), found.record.hours.sum()
        yield (
            f"The plant is never at zero, and {blank:,.0f} hours with a blank power were rejected. If it stood still "
            f"in them, the figures for a year are {blank / used:.0%} too high: write 0 for their power."
        )


def likely_mistake(found: Findings) -> str:
    """What would best explain a record of which most hours are rejected.

    It goes by the record as read: beside a column that is a thousand times too great, screening takes others for noise.
    """
    record, plant = found.as_read, found.model.given or found.plant
    power, head, flow = record.power, record.head, record.flow
    if power is None or head is None:
        return "Check the columns that were read, and their units."
    if (head < 0).mean() > 0.5:
        return "The headwater is below the tailwater. They may be swapped, or in different units: see --column."
    if flow is not None and (advice := by_efficiency(record.names, power, flow, head)):
        return advice
    load = power.sum(axis=1, keepdims=True)
    if record.turbine is not None and (advice := by_efficiency([""], load, record.turbine[:, None], head)):
        return advice
    if found.plant:
        power = power[:, np.isin(record.names, found.plant.names)]
    if plant and (advice := by_curves(plant, power, head)):
        return advice
    if found.inputs.conduit or record.rack.any():
        return "Check the unit of each column, and the losses in the rack and --conduit, which come off the head."
    return 'Check the unit of each column, and set one with --column "ROLE=@UNIT".'


def notes_of(found: Findings) -> list[str]:
    notes = [
        (True, "The HAP manual defines the performance levels in words. The formulas are this project's own."),
        (
            True,
            "The stream's energy is 9.81 × all flow past the site × gross head. "
            "Water utilization is turbine flow over all flow.",
        ),
        (
            found.optimized is not None,
            "Operation efficiency is actual over optimized energy. An hour's optimized energy is its actual energy × "
            "the water of its loading by the curves / the least water for its load. "
            "The least water keeps to zones, limits, availability, must-run units and the minimum release, "
            f"and an hour that carried reserve keeps its units. {INDEPENDENT}",
        ),
        (
            found.model.given,
            "With no unit powers, the measured flow stands for the water of the actual loading, "
            "so wear and meter error are part of the dispatch loss.",
        ),
        (
            "fitted" in found.model.plant.source.values(),
            "A fitted curve is the least-squares line through the record's own hours, "
            "at their median head and over the powers that were seen. It has the unit's wear in it.",
        ),
        ("generic" in _sources(found), GENERIC_NOTE),
        (
            found.steps,
            "Each step of the waterfall multiplies the energy after the last, so that nothing counts twice. The CPL is "
            "the current curves at best dispatch. The IPL and PPL also have a clean rack and conduits as built. A year "
            "is 8,760 hours at the mean of the hours used.",
        ),
        (
            found.further,
            "Scheduling is what running only at efficiency peaks would add to the best dispatch, for the same energy "
            "and units. Spill is what idle, available units would have made of water beyond --required-spill. Both are "
            "upper bounds, and neither is in the waterfall, since they move water between hours or use more.",
        ),
    ]
    return [text for holds, text in notes if holds]


def _sources(found: Findings) -> set[str]:
    return set((found.model.given or found.model.plant).source.values())
