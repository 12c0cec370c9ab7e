"""Optional components. A plant has one only if a `present` entry of its description asks for it.

A visit does not keep the guide of an optional component that its plant lacks. So installing or removing such a guide
changes nothing at that plant, and its visits are the same on every laptop.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from hydroassess.assessment.guides.model import Guide
from hydroassess.assessment.plants.model import Plant
from hydroassess.problems import Choice, Problem

_HOW_TO_ADD = (
    "add it to the plant's description: choose it under Equipment in the plant's form, or add a [[present]] entry "
    "to the plant file"
)
_REFRESH = Choice.run("visit refresh", when="To add it to a visit that has already begun")


def units_with_optional(plant: Plant) -> dict[str, set[str]]:
    """Return the units that have each optional component, by the component's key."""
    units: dict[str, set[str]] = {}
    for entry in plant.present:
        units.setdefault(entry.component, set()).update(entry.units)
    return units


def guides_taken(plant: Plant, guides: Mapping[str, Guide]) -> dict[str, Guide]:
    """Return the guides that apply to a plant: every ordinary guide, and the optional ones that it asks for."""
    asked_for = units_with_optional(plant)
    return {key: guide for key, guide in guides.items() if not guide.optional or key in asked_for}


def not_taken(component: str, where: str = "this plant") -> Problem:
    """Return the problem of an entry for an optional component that the plant, or one of its units, lacks."""
    message = f'The component "{component}" is optional, and is not assessed at {where}. To assess it, {_HOW_TO_ADD}.'
    return Problem("optional-component-not-taken", message)


def score_not_taken(component: str, where: str = "this plant") -> Problem:
    """Return the same problem for a score, whose visit may have begun without the component."""
    return not_taken(component, where).changed(choices=[_REFRESH])


def with_hint_of_optional(unknown_component: Problem) -> Problem:
    """A visit that has begun does not know which optional guides are installed, so it can only give a hint."""
    message = f"{unknown_component.message} If it is an optional component, {_HOW_TO_ADD}."
    return unknown_component.changed(message=message, choices=[_REFRESH])


def warnings_of_dropped(plant: Plant, last_used: Iterable[Guide], installed: Mapping[str, Guide]) -> list[Problem]:
    """Warn of each component that the plant's last visit had as a matter of course, and that is now optional."""
    taken = guides_taken(plant, installed)
    warnings = []
    for guide in last_used:
        if not guide.optional and guide.key in installed and guide.key not in taken:
            message = (
                f'The guide "{guide.key}" is now optional. The last visit to {plant.id} had that component, and later '
                f"visits will leave it out. To keep it, {_HOW_TO_ADD}."
            )
            warnings.append(Problem("guide-now-optional", message))
    return warnings
