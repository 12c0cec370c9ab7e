"""The charts and the labels of a scored visit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from hydroassess.framework.result import Chart, Line

LABELS = {
    "pci": "Plant condition indicator (PCI)",
    "pdi": "Plant data quality indicator (PDI)",
    "uci": "Unit condition indicator (UCI)",
    "udi": "Unit data quality indicator (UDI)",
    "ci": "Condition indicator (CI)",
    "di": "Data quality indicator (DI)",
    "uci_low": "Lowest possible UCI",
    "uci_high": "Highest possible UCI",
    "ci_low": "Lowest possible CI",
    "ci_high": "Highest possible CI",
    "pci_change": "Change in PCI",
    "pci_change_ageing": "Change from ageing",
    "pci_change_replacement": "Change from replacement",
    "pci_change_condition": "Change from condition",
    "completeness": "Completeness (%)",
}
_SCALE = (0, 10)

Row = Mapping[str, Any]


def score_charts(units: Sequence[Row], components: Sequence[Row]) -> list[Chart]:
    """Return a chart of the units and a chart of the components. A chart with nothing to show is left out."""
    charts = []
    scored_units = [row for row in units if row["uci"] is not None]
    if scored_units:
        charts.append(_unit_chart(scored_units))
    scored_components = [row for row in components if row["ci"] is not None]
    if scored_components:
        charts.append(_component_chart(scored_components))
    return charts


def _unit_chart(units: Sequence[Row]) -> Chart:
    line = Line(
        "Unit",
        [f"Unit {row['unit']}" for row in units],
        [row["uci"] for row in units],
        "points",
        low=[row["uci_low"] for row in units],
        high=[row["uci_high"] for row in units],
    )
    caption = "A line shows where the indicator could lie once every part is scored."
    return Chart(
        title="Condition of each unit", x="unit", y="uci", lines=[line], layout="rows", y_range=_SCALE, caption=caption
    )


def _component_chart(components: Sequence[Row]) -> Chart:
    lowest: dict[str, float] = {}
    for row in sorted(components, key=lambda row: row["ci"]):
        lowest.setdefault(row["component"], row["ci"])
    line = Line("Component", list(lowest), list(lowest.values()), "bars")
    title = "Lowest condition of each component"
    return Chart(title=title, x="component", y="ci", lines=[line], layout="rows", y_range=_SCALE)
