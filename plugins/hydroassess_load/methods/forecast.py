"""`load forecast`"""

from __future__ import annotations

from typing import Any

import numpy as np

from hydroassess import Chart, Line, Result, method, refuse, rows_of
from hydroassess_load.forecasts.econometric import by_drivers
from hydroassess_load.forecasts.end_use import by_end_use
from hydroassess_load.forecasts.inputs import ForecastInputs
from hydroassess_load.forecasts.paths import Forecast, Paths
from hydroassess_load.forecasts.trend import by_trend
from hydroassess_load.loads import YEAR_HOURS

# Each model, and the inputs that are its alone.
_MODELS = {
    "trend": (by_trend, ("growth",)),
    "econometric": (by_drivers, ("driver", "scenarios")),
    "end-use": (by_end_use, ("base_year", "losses", "spread", "history")),
}


@method(
    title="Load forecast",
    example="example-demand.csv --model econometric --scenarios example-drivers.csv --out forecast.html",
    labels={
        "confidence": "Confidence (%)",
        **{f"end_demand_{unit}": "Demand at the horizon" for unit in ("mwh", "mw")},
        "end_peak_mw": "Peak at the horizon",
        "end_year": "Horizon",
        "growth_rate": "Growth a year (%)",
        "backtest_growth_rate": "Growth a year, without the tested years (%)",
        "backtest_error": "Back-test's mean absolute error (%)",
        "backtest_coverage": "Tested years between the low and high paths (%)",
        "backtest_years": "Years tested",
        "backtest": "Back-test",
        "backtest_coefficient": "Without the tested years",
        "inflation": "Variance inflation",
        "error": "Error (%)",
        "share": "Share at the horizon (%)",
        "r2": "R²",
        "years": "Years fitted",
    },
)
def forecast(inputs: ForecastInputs) -> Result:
    """Forecast demand by its trend, its end uses or its drivers, with low, middle and high paths and a back-test.

    --template writes FILE in the shape that --model needs.
    """
    refuse(
        *(
            (
                getattr(inputs, name) not in (None, []),
                f"--{name.replace('_', '-')} is for --model {model}. Leave it out.",
            )
            for model, (_, names) in _MODELS.items()
            for name in names
            if model != inputs.model
        )
    )
    found = _MODELS[inputs.model][0](inputs)
    unit = found.history.unit if found.history else "mwh"
    refuse((inputs.load_factor and unit == "mw", "--load-factor is for a demand in energy, and this is one in power."))
    columns = _named(found.paths, "demand", unit)
    if inputs.load_factor:
        columns |= _named(found.paths, "peak", "mw", 1 / YEAR_HOURS / inputs.load_factor)
    scores, tested, warnings = _backtest(found, unit)
    return Result(
        figures={
            **{f"end_{name}": values[-1] for name, values in columns.items()},
            "end_year": found.paths.year[-1],
            "backtest_error": scores.pop("backtest_error"),
            **found.figures,
            **scores,
            "confidence": None if inputs.model == "end-use" else inputs.confidence,
        },
        tables={"forecast": rows_of({"year": found.paths.year, **columns}), "backtest": tested, **found.tables},
        details=[name for name in ("scenarios", "sectors") if name in found.tables],
        charts=[_chart(found, unit), *found.charts],
        notes=found.notes,
        warnings=[*warnings, *found.warnings, *(found.history.warnings if found.history else [])],
    )


def _named(paths: Paths, stem: str, unit: str, scale: float = 1) -> dict[str, Any]:
    return {f"{stem}{end}_{unit}": path * scale for end, path in zip(("", "_low", "_high"), paths[1:], strict=True)}


def _backtest(found: Forecast, unit: str) -> tuple[dict[str, Any], list[dict[str, Any]], list[str]]:
    history, tested = found.history, found.tested
    if history is None or tested is None:
        cause = (
            "Give --history, a record of demand." if history is None else "It needs more years, or --backtest-years."
        )
        return {"backtest_error": None, "backtest_years": 0}, [], [f"The forecast was not back-tested. {cause}"]
    actual = history.demand[np.searchsorted(history.year, tested.year)]
    errors = tested.middle / actual - 1
    is_inside = (actual >= tested.low * (1 - 1e-9)) & (actual <= tested.high * (1 + 1e-9))
    said = (
        f"In the back-test, {(~is_inside).sum()} of {len(actual)} years fell outside the low and high paths, and the "
        f"middle path was off by up to {np.abs(errors).max():.1%}. Take the paths as too narrow."
    )
    return (
        {"backtest_error": np.abs(errors).mean(), "backtest_years": len(actual), "backtest_coverage": is_inside.mean()},
        rows_of({"year": tested.year, f"actual_{unit}": actual, **_named(tested, "demand", unit), "error": errors}),
        [said] * bool(is_inside.mean() < 0.8),
    )


def _chart(found: Forecast, unit: str) -> Chart:
    paths = found.paths
    lines = [
        Line("Low to high", paths.year, paths.high, "area", base=paths.low),
        Line("Middle", paths.year, paths.middle),
    ]
    if found.tested:
        lines.append(Line("Back-test", found.tested.year, found.tested.middle))
    if found.history:
        lines.append(Line("Record", found.history.year, found.history.demand, "points"))
    return Chart(title="Demand", x="year", y=f"demand_{unit}", lines=lines)
