"""The plant's general data (section 7.1 of ORNL's manual), and how the indicators were worked out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from hydroassess.assessment.guides.catalog import whose_guides
from hydroassess.assessment.plants.equipment import Equipment
from hydroassess.assessment.scoring.indicators import Scorecard
from hydroassess.blocks import Block, Column, Heading, Table, Text
from hydroassess.text import count
from hydroassess_reports.kinds.owner.audience import Audience
from hydroassess_reports.kinds.site_visit.words import equipment_name, units_named

_METHOD = (
    "Each part is scored from 0 to 10 on each parameter, against a rating chart written for it. A component's "
    "condition indicator (CI) is the mean of its scores, each weighted by its part and its parameter. A unit's "
    "indicator is the weighted mean of the indicators of its components. The plant's indicator is the plain mean of "
    "the indicators of its assessed units. Data quality is scored and averaged apart from condition. Blank scores, and "
    "scores that do not apply, are left out. Shared equipment counts for each unit that it serves. The method and the "
    "component weights are those of ORNL's Hydropower Advancement Project Condition Assessment Manual, revision 1.2 "
    "(2012)."
)


def the_plant(card: Scorecard, audience: Audience, title: str = "The plant") -> Iterator[Block]:
    rows = [[name, text] for name, text in plant_facts(card, audience).items() if text]
    yield Heading(title)
    yield Table([Column("Item", share=22), Column("Description")], rows)


def plant_facts(card: Scorecard, audience: Audience) -> dict[str, str]:
    """Return each item of the plant's description, by its title. An item that is not on file is empty."""
    plant = card.equipment.plant
    has_coordinates = plant.latitude is not None and plant.longitude is not None
    return {
        "Owner": plant.owner,
        "River": plant.river,
        "Location": plant.location,
        "Coordinates": f"{plant.latitude}, {plant.longitude}" if has_coordinates else "",
        "Type": (plant.type or "").capitalize(),
        "Purposes": ", ".join(plant.purposes),
        "Commissioned": str(plant.first_year or ""),
        "Capacity": f"{plant.capacity_mw:g} MW in {count(len(plant.units), 'unit')}",
        "Head": audience.length(plant.head),
        **{topic.capitalize(): text for topic, text in plant.history},
        **_optional_components(card),
        "Equipment that it lacks": _absent_equipment(card),
        "Notes": plant.notes,
    }


def _optional_components(card: Scorecard) -> dict[str, str]:
    """Most plants have none, and that is no gap in their description. So the item is then left out."""
    lines = [
        f"{equipment_name(card.equipment, entry.component, '')} ({units_named(entry.units, card)})"
        for entry in card.equipment.plant.present
    ]
    return {"Optional components": "\n".join(lines)} if lines else {}


def _absent_equipment(card: Scorecard) -> str:
    lines = []
    for absent in card.equipment.plant.absent:
        line = f"{equipment_name(card.equipment, absent.component, absent.part)} ({units_named(absent.units, card)})"
        if absent.reason:
            line += f": {absent.reason}"
        lines.append(line)
    return "\n".join(lines)


def the_method(card: Scorecard) -> Iterator[Block]:
    equipment = card.equipment
    yield Heading("Method")
    yield Text(_METHOD, "note")
    yield Text(whose_guides(equipment.guides.values()), "note")
    if equipment.plant.weights:
        yield _own_weights_table(equipment)
    yield Text(_guide_versions(equipment), "note")


def _own_weights_table(equipment: Equipment) -> Table:
    rows = []
    for override in equipment.plant.weights:
        names = [equipment_name(equipment, override.component, override.part), override.parameter.replace("_", " ")]
        rows.append([", ".join(filter(None, names)), f"{override.weight:g}", override.reason])
    columns = [Column("Weight set for this plant", share=36), Column("Weight", "centre", 10), Column("Reason")]
    return Table(columns, rows, caption="Weights that were set for this plant.")


def _guide_versions(equipment: Equipment) -> str:
    names_by_version: dict[str, list[str]] = defaultdict(list)
    for guide in equipment.guides.values():
        names_by_version[guide.version].append(guide.name)
    if len(names_by_version) == 1:
        return f"Each component was scored by version {next(iter(names_by_version))} of its guide."
    return " ".join(f"Guides of version {version}: {'; '.join(names)}." for version, names in names_by_version.items())
