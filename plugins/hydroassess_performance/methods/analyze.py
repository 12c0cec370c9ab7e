"""`performance analyze`"""

from __future__ import annotations

from typing import Any

import numpy as np

from hydroassess import Result, method
from hydroassess_performance.analysis import views
from hydroassess_performance.analysis.findings import Findings
from hydroassess_performance.analysis.inputs import AnalyzeInputs
from hydroassess_performance.analysis.screening import RULES, USED
from hydroassess_performance.analysis.summary import summary_of
from hydroassess_performance.analysis.wording import likely_mistake, notes_of, warnings_of
from hydroassess_performance.methods.curves import CURVE_LABELS
from hydroassess_performance.unit_curves import curve_rows
from hydroassess_performance.units import WEIGHT, Floats, efficiency_of

_FIGURES = (
    *("operation_efficiency", "cpl_mwh", "ipl_mwh", "ppl_mwh", "median_efficiency", "water_utilization"),
    *("hours_used", "hours_rejected", "hours_missing"),
    *("actual_mwh", "optimized_mwh", "actual_annual_mwh", "stream_mwh", "mean_efficiency"),
)


@method(
    title="Performance",
    example="larch-operation.csv --curves larch-curves.csv --installed-curves larch-installed.csv "
    '--potential-curves larch-potential.csv --conduit "all:1.6m@200m3/s" --avoid "1+2+3:13MW..16MW" --out '
    "performance.html",
    labels={
        **CURVE_LABELS,
        "operation_efficiency": "Operation efficiency (%)",
        "median_efficiency": "Median efficiency, at gross head (%)",
        "mean_efficiency": "Mean efficiency, at gross head (%)",
        "water_utilization": "Water utilization (%)",
        "hours_missing": "Hours not in the record",
        "actual_mwh": "Actual energy in the hours used",
        "optimized_mwh": "Optimized energy in those hours",
        "stream_mwh": "The stream's energy in those hours",
        "actual_annual_mwh": "Actual energy a year",
        "cpl_mwh": "Current performance level (CPL), a year",
        "ipl_mwh": "Installed performance level (IPL), a year",
        "ppl_mwh": "Potential performance level (PPL), a year",
        "annual_mwh": "Energy a year",
        "share": "Of the actual energy (%)",
        "excess": "Excess flow (%)",
        "losses": "Losses, and what each remedy would win",
        "curve_check": "Measured flow against the curves'",
        "reasons": "Why hours were rejected",
        "best_energy_mwh": "At best dispatch",
        "best_starts": "Starts at best dispatch",
    },
)
def analyze(inputs: AnalyzeInputs) -> Result:
    """How much energy a plant loses, to what, and what each remedy would win.

    The record may have columns for each unit (U1_MW, or by a pattern: --column "power=Gen * MW"), a row for each unit
    and hour, or only the plant's totals. It gets every analysis that its columns support.
    """
    found = Findings(inputs)
    rejected = np.flatnonzero(~found.used)
    rules, counts = list(RULES), np.bincount(found.reasons[rejected], found.whole.hours[rejected], len(RULES))
    figures = dict.fromkeys(_FIGURES) | _hours(found) | (_energies(found) if found.used.any() else {})
    alarm = _alarm(found)
    tables: dict[str, list[dict[str, Any]]] = {}
    if found.used.any():
        tables = {
            "losses": views.loss_rows(found),
            "waterfall": views.waterfall_rows(found),
            "units": views.unit_rows(found),
            "curve_check": views.curve_check_rows(found),
            "months": views.month_rows(found),
            "curves": curve_rows(found.plant) if found.plant else [],
        }
    tables["reasons"] = [
        {"reason": rules[n], "rule": RULES[rules[n]], "hours": counts[n]} for n in np.flatnonzero(counts)
    ]
    return Result(
        figures=figures,
        summary=alarm or _summary(figures, tables.get("losses", [])),
        long_tables={
            "hours": views.hourly(found),
            "rejected": {
                "time": found.whole.times[rejected],
                "reason": np.array(rules)[found.reasons[rejected]].tolist(),
            },
        },
        tables=tables,
        details=["months", "curves", *["curve_check"] * (len(tables.get("curve_check", ())) > 60)],
        charts=list(views.charts_of(found, tables["waterfall"], tables["months"])) if found.used.any() else [],
        notes=notes_of(found),
        records=[summary_of(found, figures, tables["losses"])] if figures["actual_annual_mwh"] and not alarm else [],
        warnings=[*filter(None, [alarm]), *warnings_of(found, tables.get("curve_check", [])), *found.warnings],
    )


def _hours(found: Findings) -> dict[str, Any]:
    hours, coverage = found.whole.hours, found.inputs.file.coverage
    amounts = {
        "used": hours[found.used].sum(),
        "rejected": hours[~found.used].sum(),
        "missing": hours.sum() * (1 / coverage - 1),
    }
    return {f"hours_{name}": round(own) if abs(own - round(own)) < 1e-4 else own for name, own in amounts.items()}


def _energies(found: Findings) -> dict[str, Any]:
    record, figures = found.record, dict[str, Any]()

    def total(values: Floats) -> float:
        return float(values @ record.hours)

    load = None if record.power is None else record.power.sum(axis=1)
    if load is not None:
        figures |= {"actual_mwh": total(load), "actual_annual_mwh": views.yearly(found, load)}
        figures |= {f"{level}_mwh": views.yearly(found, power) for level, (_, power) in found.levels.items()}
        if found.optimized is not None:
            optimized = total(found.optimized)
            figures |= {
                "optimized_mwh": optimized,
                "operation_efficiency": min(1, total(load) / optimized) if optimized else None,
            }
    if record.turbine is not None and record.river is not None:
        figures["water_utilization"] = (
            total(record.turbine) / total(record.river) if found.knows_spill and record.river.any() else None
        )
        if record.head is not None:
            figures["stream_mwh"] = WEIGHT * total(record.river * record.head)
            if load is not None and load.any() and found.whole.turbine is not None:
                figures["median_efficiency"] = np.median(efficiency_of(load, record.turbine, record.head)[load > 0])
                figures["mean_efficiency"] = efficiency_of(total(load), total(record.turbine * record.head), 1)
    return figures


def _alarm(found: Findings) -> str:
    """Idle hours pass whatever the units are, so they do not count here."""
    whole = found.whole
    counted = ~found.used | (True if whole.power is None else whole.power.any(axis=1))
    reasons = found.reasons[counted]
    if 2 * (reasons != USED).sum() <= len(reasons):
        return ""
    rule = list(RULES)[int(np.bincount(reasons[reasons != USED]).argmax())]
    advice = (
        "Check for a column that is mostly blank: the table `read` has each."
        if rule == "missing value"
        else likely_mistake(found)
    )
    return (
        f"Most hours were rejected: {(reasons != USED).sum():,} of the {len(reasons):,} that are not idle, chiefly for "
        f'"{rule}". Do not rely on these figures. {advice}'
    )


def _summary(figures: dict[str, Any], losses: list[dict[str, Any]]) -> str:
    named = [
        f"{row['loss']} {row['annual_mwh']:,.0f} MWh ({row['share']:.1%})"
        for row in sorted(losses, key=lambda row: -row["annual_mwh"])
        if (row["share"] or 0) >= 0.0005
    ]
    if not losses:
        return ""
    gains = f"What it could gain in a year: {', '.join(named)}." if named else "It shows no loss of 0.05% or more."
    return f"At the rate of the hours used, the plant makes {figures['actual_annual_mwh']:,.0f} MWh a year. {gains}"
