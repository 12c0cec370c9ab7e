"""Each scenario's levels and energy, as tables, charts and warnings."""

from __future__ import annotations

from typing import Any

import numpy as np

from hydroassess import Chart, InputError, Line, Result, rows_of, some
from hydroassess_hydrology.flows import Floats
from hydroassess_hydrology.pool.charts import span
from hydroassess_hydrology.pool.inputs import ReservoirInputs
from hydroassess_hydrology.pool.models import Elasticity, Models
from hydroassess_hydrology.pool.months import MONTH, hours_of
from hydroassess_hydrology.pool.projection import Path, Projection, Weather
from hydroassess_hydrology.pool.weather import Scenarios

_NOTE = (
    "A scenario steps the head model a month at a time, and gives each month's level and release to the power models. "
    "Its intervals hold the models' errors, as large as in the held-out years, and a fitted elasticity's. They do "
    "not hold the weather's. The pool has no spillway or floor here, and a flood within a month is not seen."
)


def outlook(inputs: ReservoirInputs, models: Models, elasticity: Elasticity | None) -> Result:
    """Scenarios that nobody asked for are left out where the record cannot support them."""
    try:
        if models.head is None:
            raise InputError(
                "Scenarios need the head model.", *(text for text in models.skipped if "head" in text or "area" in text)
            )
        if models.head.fit.rows(inputs.confidence)[-1]["coefficient_low"] <= 0:
            raise InputError("No scenario can be made: the level does not rise with net inflow. Check the columns.")
        scenarios = Scenarios(inputs, models, elasticity)
    except InputError as error:
        if inputs.asks_for_scenarios:
            raise
        return Result(warnings=[str(error)] * (models.head is not None))
    projection = Projection(models, scenarios.start, inputs.confidence)
    summaries, months, releases, paths, emptied = [], [], [], {}, []
    for name, weather in scenarios.weathers.items():
        levels = paths[name] = projection.levels(weather)
        beyond = _beyond(models, weather, np.r_[scenarios.start, levels.middle])
        ends = _interval("level", "m", levels.middle, levels.middle - levels.margin, levels.middle + levels.margin)
        row = {"scenario": name, "basis": scenarios.about[name], **{f"end_{key}": own[-1] for key, own in ends.items()}}
        row |= {"highest_level_m": levels.middle.max(), "lowest_level_m": levels.middle.min()}
        columns = {"month": weather.month.astype(str), "inflow_m3s": weather.inflow, "outflow_m3s": weather.outflow}
        columns |= {"precipitation_mm": weather.precipitation * 1000, **ends}
        for stem, model in (("energy", models.production), ("physical_energy", models.physical)):
            if model:
                energy = projection.energy(model, weather, levels)
                row |= _interval(stem, "mwh", *energy.total)
                columns |= _interval(stem, "mwh", *energy.months)
        summaries.append(row | {"outside_range": ", ".join(key for key, own in beyond.items() if own.any()) or None})
        columns["outside_range"] = np.logical_or.reduce(list(beyond.values()))
        months += [{"scenario": name, **month} for month in rows_of(columns)]
        if (is_empty := _storage(models, scenarios.start, weather) < 0).any():
            emptied.append(f"{name} ({weather.month[is_empty][0]})")
        if inputs.max_level is not None:
            releases.append({"scenario": name, **_releases(projection, weather, inputs.max_level)})

    outside = [f"{row['scenario']} ({row['outside_range']})" for row in summaries if row["outside_range"]]
    outside += [f"the release for {row['scenario']}" for row in releases if row["outside_range"]]
    warnings = [f"Outside the fitted range, where the models are untested: {some(outside, 12)}."] * bool(outside)
    if emptied:
        warnings.append(
            f"The releases empty the pool in {some(emptied)}, so the levels and energy from then on cannot be. "
            "Give smaller ones, with --release or --plan."
        )
    if inputs.max_level is not None and scenarios.start > inputs.max_level:
        warnings.append("The pool starts above --max-level, so the release is one that brings it down in a month.")
    return Result(
        figures={"start_level_m": scenarios.start},
        tables={"scenarios": summaries, "releases": releases, "scenario_months": months},
        charts=[_chart(scenarios, paths, inputs.max_level)],
        notes=[_NOTE, *scenarios.notes],
        warnings=warnings,
    )


def _storage(models: Models, start: float, weather: Weather) -> Floats:
    """At each month's end, by the flows alone. NaN in a record without storage."""
    level, storage = models.months["elevation"], models.months["storage"]
    known = np.isfinite(level + storage)
    first = np.interp(start, np.sort(level[known]), np.sort(storage[known])) if known.any() else np.nan
    return first + np.cumsum((weather.inflow - weather.outflow) * hours_of(weather.month) * 3600)


def _interval(stem: str, unit: str, *values: Any) -> dict[str, Any]:
    return {f"{stem}{end}_{unit}": value for end, value in zip(("", "_low", "_high"), values, strict=True)}


def _is_beyond(values: Any, seen: Floats) -> Any:
    slack = 1e-9 * np.nanmax(np.abs(seen))
    return (values < np.nanmin(seen) - slack) | (values > np.nanmax(seen) + slack)


def _beyond(models: Models, weather: Weather, levels: Floats) -> dict[str, Any]:
    """The months in which each is outside all that the record has. `levels` begin with the start."""
    months = models.months
    is_off = _is_beyond(levels, months["elevation"])
    return {
        "level": is_off[1:] | is_off[:-1],
        "inflow": _is_beyond(weather.inflow, months["inflow"]),
        "release": _is_beyond(weather.outflow, months["outflow"]),
        "rain": _is_beyond(weather.precipitation, models.precipitation),
    }


def _releases(projection: Projection, weather: Weather, highest: float) -> dict[str, Any]:
    release, safe = (projection.release(weather, highest, surely) for surely in (False, True))
    steady = Weather(**vars(weather) | {"outflow": np.full(len(weather.month), release)})
    levels = projection.levels(steady).middle
    beyond = _beyond(projection.models, steady, np.r_[projection.start, levels])
    return {
        "release_m3s": release,
        "safe_release_m3s": safe,
        "lowest_level_m": levels.min(),
        "end_level_m": levels[-1],
        "outside_range": ", ".join(key for key, own in beyond.items() if own.any()) or None,
    }


def _chart(scenarios: Scenarios, paths: dict[str, Path], highest: float | None) -> Chart:
    month = next(iter(scenarios.weathers.values())).month
    times = np.r_[month, month[-1] + MONTH].astype("M8[s]")
    bands, lines, seen = [], [], [np.array([highest or scenarios.start])]
    for name, path in paths.items():
        middle, margin = np.r_[scenarios.start, path.middle], np.r_[0, path.margin]
        bands.append(Line("", times, middle + margin, "band", base=middle - margin))
        lines.append(Line(name.capitalize(), times, middle))
        seen += [middle - margin, middle + margin]
    limit = [] if highest is None else [Line("Limit", times[[0, -1]], [highest] * 2, "dashed")]
    return Chart(
        title="Projected level",
        x="time",
        y="elevation_m",
        lines=[*bands, *lines, *limit],
        y_range=span(np.concatenate(seen)),
        caption="Each scenario has its own releases, so a wet one may end lowest. The shading is its interval.",
    )
