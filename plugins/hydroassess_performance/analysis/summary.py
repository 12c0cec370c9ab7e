"""What an analysis tells the reports, the measures and the fleet's estimates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from hydroassess import PerformanceSummary
from hydroassess_performance.analysis.findings import Findings
from hydroassess_performance.analysis.views import Rows, yearly
from hydroassess_performance.units import Floats

# Each loss's kind of remedy, and the equipment that it is put down to. These are model-written.
_CAUSES = {
    "off the curves": ("study", "turbine", ""),
    "dispatch": ("process", "", ""),
    "trash rack": ("process", "intake", "trashracks"),
    "conduits": ("equipment", "penstock", ""),
    "restoring the units": ("equipment", "turbine", "runner"),
    "modern equipment": ("equipment", "turbine", "runner"),
    "scheduling": ("process", "", ""),
    "spill": ("process", "", ""),
}


def summary_of(found: Findings, figures: dict[str, Any], losses: Rows) -> PerformanceSummary:
    water = _water(found)
    steps = {"off the curves": ("measured", "cpl"), "restoring the units": ("cpl", "ipl")}
    steps["modern equipment"] = ("ipl" if "ipl" in water else "cpl", "ppl")

    def unit_shares(loss: str) -> dict[str, float]:
        """By the water that each would save at the loads that it ran at. An added unit's gain is the plant's."""
        before, after = (water.get(level) for level in steps.get(loss, ("", "")))
        if before is None or after is None or not (saved := (before - after).clip(0)).any():
            return {}
        return dict(zip(found.record.names, (saved / saved.sum()).tolist(), strict=True))

    return PerformanceSummary(
        actual_annual_mwh=figures["actual_annual_mwh"],
        **{name: figures[name] for name in ("cpl_mwh", "ipl_mwh", "ppl_mwh", "operation_efficiency")},
        losses=[
            {
                **{key: row[key] for key in ("loss", "remedy", "annual_mwh")},
                **dict(zip(("kind", "component", "part"), _CAUSES[row["loss"]], strict=True)),
                "unit_shares": unit_shares(row["loss"]),
                "upper_bound": row["loss"] in found.further,
                "replaces": "restoring the units" * (row["loss"] == "modern equipment"),
            }
            for row in losses
        ],
        units=list(_units(found, water)),
        constraints=list(_constraints(found)),
    )


def _water(found: Findings) -> dict[str, Floats]:
    """Each unit's water at its actual loads: as measured, and by each level's curves."""
    record = found.record
    if not record.has_units or record.power is None or found.expected is None or found.net_head is None:
        return {}
    flows = {"cpl": found.expected} | ({} if record.flow is None else {"measured": record.flow})
    for level, plant in found.later.items():
        if len(plant.units) == len(record.names):
            flows[level] = plant.flows(record.power, found.net_head, record.aerating)
    return {level: record.hours @ (flow * (record.power > 0)) for level, flow in flows.items()}


def _units(found: Findings, water: dict[str, Floats]) -> Iterator[dict[str, Any]]:
    record, now = found.record, water.get("measured", water.get("cpl"))
    for n, name in enumerate(record.names if record.has_units else ()):
        assert record.power is not None
        is_known = now is not None and now[n] > 0 and "ipl" in water and name in found.installed
        loss = float(1 - water["ipl"][n] / now[n]) if is_known and now is not None else np.nan
        yield {
            "unit": name,
            "annual_mwh": yearly(found, record.power[:, n]),
            "efficiency_loss": loss if np.isfinite(loss) else None,
        }


def _constraints(found: Findings) -> Iterator[str]:
    inputs = found.inputs
    for words, texts in (
        ("Zones to avoid", inputs.avoid),
        ("Generator limits", inputs.limit),
        ("Units that must run", inputs.must_run),
    ):
        if texts:
            yield f"{words}: {'; '.join(texts)}."
    for words, flow in (("Minimum release", inputs.min_release), ("Required spill", inputs.required_spill)):
        if flow:
            yield f"{words}: {flow:,.4g} m³/s."
    hours = found.record.hours
    for words, is_so in (
        ("A unit was unavailable", ~found.record.available.all(axis=1)),
        ("Reserve was carried", found.record.reserve),
    ):
        if is_so.any():
            yield f"{words} in {hours[is_so].sum() / hours.sum():.1%} of the hours."
