"""The guides that a new visit gets.

A visit keeps its guides for ever. So it may not begin if it would get the wrong guides, or would lack one.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple

from hydroassess.assessment.guides.catalog import FOLDER, source_of
from hydroassess.assessment.guides.load import says_it_replaces
from hydroassess.assessment.guides.model import Guide
from hydroassess.assessment.plants.model import Override, Plant, Selection
from hydroassess.assessment.plants.optional import warnings_of_dropped
from hydroassess.errors import InputError, quoted
from hydroassess.framework.registry import Plugin, Registry
from hydroassess.problems import Problem
from hydroassess.text import series
from hydroassess_app.workflows.arguments import GUIDES_FOLDER, guide_folders
from hydroassess_app.workflows.visits.loading import visits_of
from hydroassess_db.store import Store


class CurrentGuides(NamedTuple):
    """The guides by their keys, and warnings of faults in plugins that do not affect this plant."""

    guides: dict[str, Guide]
    warnings: list[str]


def current_guides(store: Store, plant: Plant, pinned_keys: Collection[str] = ()) -> CurrentGuides:
    """Return the guides that are installed today, if they will do for this plant.

    `pinned_keys` names the guides that an existing visit already has. Those need not be installed.
    """
    registry = Registry(guide_folders(store.path))
    if not registry.guides:
        raise InputError(*registry.warnings, Problem("no-guides", "No guide is installed. Install hydroassess again."))
    problems: list[str] = []
    for folder in registry.folders:
        problems += folder.problems
    if problems:
        raise InputError(*problems)
    for plugin in registry.plugins:
        if plugin.problems:
            _check_faulty_plugin_is_not_needed(plugin, registry, _guides_of_latest_visit(store, plant))
    _check_each_component_has_a_guide(plant, registry, pinned_keys)
    warnings = list(registry.warnings)
    if any(guide.optional for guide in registry.guides.values()):
        warnings += warnings_of_dropped(plant, _guides_of_latest_visit(store, plant), registry.guides)
    return CurrentGuides(registry.guides, warnings)


def _check_faulty_plugin_is_not_needed(plugin: Plugin, registry: Registry, last_used: Iterable[Guide]) -> None:
    """Refuse if a faulty plugin's guide was meant to replace another, or was used at the plant's latest visit."""
    skipped = [path for path in plugin.guide_files if path not in plugin.guides.values()]
    needed = [path.name for path in skipped if says_it_replaces(path)]
    for guide in last_used:
        in_use = registry.guides.get(guide.key)
        is_lost = source_of(guide) == plugin.distribution and guide.key not in plugin.guides
        is_outranked = in_use is not None and source_of(in_use) == FOLDER
        if is_lost and not is_outranked:
            needed.append(f"its guide {quoted(guide.key)}")
    if needed:
        message = (
            f'The plugin "{plugin.name}" is faulty, so the visit would be scored without {series(needed)}. '
            "Fix or upgrade the plugin. To do without it, uninstall it."
        )
        raise InputError(*plugin.problems, Problem("faulty-plugin-needed", message))


def _guides_of_latest_visit(store: Store, plant: Plant) -> list[Guide]:
    visits = [visit for visit in visits_of(store, plant) if visit.status != "withdrawn"]
    if not visits:
        return []
    return list(store.pinned(store.whole_log(visits[-1])).plain_guides.values())


def _check_each_component_has_a_guide(plant: Plant, registry: Registry, pinned_keys: Collection[str]) -> None:
    entries: list[Selection | Override] = [*plant.present, *plant.shared, *plant.repeats]
    entries += [*plant.installed, *plant.weights]
    missing = sorted({entry.component for entry in entries} - registry.guides.keys() - set(pinned_keys))
    if missing:
        message = (
            f"The description of {plant.id} names {series(map(quoted, missing))}, but no guide for that is installed, "
            "so the indicators would leave it out. Install its plugin or put its guide in the folder "
            f"{GUIDES_FOLDER}. Or remove those entries from the plant file, and add the file again."
        )
        raise InputError(*registry.warnings, Problem("guide-not-installed", message))
