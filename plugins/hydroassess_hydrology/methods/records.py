"""What the methods on a flow record share: its role, its transfer to a site, its years and its hydrograph."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from hydroassess import Chart, File, Line, Option, Role, TimeSeries, refuse, rows_of
from hydroassess_hydrology.flows import MONTHS, Floats

FLOW_NAMES = (
    "flow",
    "flows",
    "discharge",
    "streamflow",
    "q",
    "inflow",
    "outflow",
    "release",
    "abfluss",
    "débit",
    "caudal",
)
PERCENTILES = np.array([1, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99, 100]) / 100
LABELS = {
    "exceedance": "Time equalled or exceeded (%)",
    "coverage": "Coverage (%)",
    "count": "Values used",
    "mean_m3s": "Mean flow",
    "median_m3s": "Median",
    "min_m3s": "Minimum",
    "max_m3s": "Maximum",
    "std_m3s": "Standard deviation",
    "cv": "Coefficient of variation",
    "area_ratio": "Factor for drainage area",
}


@dataclass(frozen=True, kw_only=True)
class RecordOptions:
    site_area: Annotated[
        float | None, Option("The drainage area at the site, to move a gauge's flows there.", "km2", above=0)
    ] = None
    gauge_area: Annotated[float | None, Option("The drainage area at the gauge.", "km2", above=0)] = None
    area_exponent: Annotated[
        float, Option("Flows are scaled by the ratio of the areas to this power.", above=0, at_most=2)
    ] = 1.0
    year_start: Annotated[
        int | None,
        Option(
            "The month that starts a year. Default: 10, or 1 for a record of whole calendar years.",
            at_least=1,
            at_most=12,
        ),
    ] = None
    complete: Annotated[
        float, Option("How much of a year must have values for it to be complete.", "share", above=0)
    ] = 0.98

    def area_factor(self, gauge_area: float | None, warnings: list[str]) -> float:
        refuse(
            (gauge_area and not self.site_area, "--site-area is needed with a gauge's area. Give both, or neither."),
            (self.site_area and not gauge_area, "--gauge-area is needed with --site-area. Give both, or neither."),
            (self.area_exponent != 1 and not self.site_area, "--area-exponent needs --site-area and --gauge-area."),
        )
        if self.site_area is None or gauge_area is None:
            return 1.0
        if not 0.5 <= (ratio := self.site_area / gauge_area) <= 1.5:
            warnings.append(
                f"The site drains {ratio:.3g} times the gauge's area. Outside 0.5 to 1.5, "
                "scaling by area is a rough guide."
            )
        return float(ratio**self.area_exponent)

    def first_month(self, *records: TimeSeries) -> int:
        return self.year_start or (1 if all(map(_is_calendar_years, records)) else 10)


@dataclass(frozen=True, kw_only=True)
class GaugeFile:
    file: Annotated[
        TimeSeries,
        File("A flow record.", {"flow": Role("m3/s", FLOW_NAMES)}, positional=True, each="gauge", undated=True),
    ]


def _is_calendar_years(record: TimeSeries) -> bool:
    first, last = (str(time)[5:10] for time in record.times[[0, -1]])
    return (
        (first[:2], last[:2]) == ("01", "12")
        if record.monthly
        else record.hours[0] >= 8760 or (first, last) == ("01-01", "12-31")
    )


class Annual:
    """A record's years. Annual figures weigh values by `hours`: those of its complete years or, if it has none, all."""

    def __init__(self, record: TimeSeries, first_month: int, complete: float) -> None:
        self.record, self.first_month = record, first_month
        self.year, self.coverage, self.index = record.years(first_month)
        self.is_complete = (self.coverage >= complete - 1e-9) & record.dated
        self.hours = record.hours * self.is_complete[self.index] if self.is_complete.any() else record.hours

    @property
    def left_out(self) -> str | None:
        """Such as "1954, 1990-1992"."""
        years = self.year[~self.is_complete & self.record.dated]
        runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
        return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs) if len(years) else None

    @property
    def figures(self) -> dict[str, Any]:
        return {"complete_years": int(self.is_complete.sum()), "years_left_out": self.left_out}

    @property
    def note(self) -> str:
        month = MONTHS[self.first_month - 1]
        kind = (
            "calendar years"
            if month == "January"
            else f"water years from 1 {month}, named for the year that they end in"
        )
        return f"Years are {kind}." if self.record.dated else "The record has no dates."

    def totals(self, values: Floats | float) -> Floats:
        """Each year's sum of values times hours. A gap adds nothing."""
        return np.asarray(np.bincount(self.index, self.record.hours * values, len(self.year)), dtype=np.float64)

    def means(self, values: Floats) -> Floats:
        return self.totals(values) / np.where(self.coverage > 0, self.totals(1), np.nan)

    def rows(self, **columns: Floats) -> list[dict[str, Any]]:
        known = {"year": self.year, "complete": self.is_complete, "coverage": self.coverage, "hours": self.totals(1)}
        return rows_of(known | columns) if self.record.dated else []


def hydrograph(record: TimeSeries, flow: Floats) -> list[Chart]:
    if not record.dated:
        return []
    times, outline = record.outline(flow)
    caption = "A break is a gap in the record." + " Each stroke spans its period's least and most." * (
        len(times) < len(flow)
    )
    return [Chart(title="Hydrograph", x="time", y="flow_m3s", lines=[Line("Flow", times, outline)], caption=caption)]


def duration_chart(exceedance: Floats, flow: Floats, *more: Line) -> Chart:
    lines = [Line("Flow", exceedance, flow), *more]
    return Chart(title="Flow duration curve", x="exceedance", y="flow_m3s", lines=lines, log=True)


def transfer_note(options: RecordOptions, factor: float, flows: str = "The flows") -> list[str]:
    said = (
        f"{flows} were moved to the site by drainage area: times {factor:.6g}, "
        f"the ratio to the power {options.area_exponent:g}."
    )
    return [said] * (options.site_area is not None)
