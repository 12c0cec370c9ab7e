"""Filling the inputs that a method takes from the store."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

from hydroassess.methods.fields import Field, Lookup
from hydroassess.plants.model import Plant
from hydroassess.scoring.bands import band
from hydroassess.scoring.indicators import ComponentScore, Scorecard, score
from hydroassess.scoring.parts import PartScore
from hydroassess.stored import Score, StoredPlant, StoredVisit, VisitScores
from hydroassess.visits.model import Visit
from hydroassess_app.workflows.records import one_record
from hydroassess_app.workflows.stored import assessment_of, current_plant, visits_of
from hydroassess_db.store import Store, open_store


@contextmanager
def store_lookup(path: Path) -> Iterator[Lookup]:
    """The store is opened when it is first needed, and all is read in that one transaction."""
    with ExitStack() as stack:
        opened = cache(lambda: stack.enter_context(open_store(path)))

        def look_up(field: Field, name: str | None) -> Any:
            store = opened()
            if field.kind is not StoredPlant:
                return store.records(field.kind) if field.is_list else one_record(store, field.kind, name)
            keys = store.plant_keys() if field.is_list else [name or ""]
            plants = [_plant(store, current_plant(store, key)) for key in keys]
            return plants if field.is_list else plants[0]

        yield look_up


def _plant(store: Store, plant: Plant) -> StoredPlant:
    def visits() -> list[StoredVisit]:
        return [StoredVisit(v.date, v.team, v.status, partial(_scores, store, v)) for v in visits_of(store, plant)]

    return StoredPlant(plant.id, plant.name, plant.frame_id, plant.invented, visits)


def _scores(store: Store, visit: Visit) -> VisitScores:
    card = score(assessment_of(store, visit))
    whole = card.indicator
    return VisitScores(
        pci=whole.ci,
        pdi=whole.di,
        band=whole.band,
        provisional=whole.provisional,
        critical_findings=sum(cell.critical for part in card.parts for cell in part.cells),
        units=[Score(u.unit.turbine, (u.unit.id,), "", u.indicator.ci, u.indicator.band, {}) for u in card.units],
        components=_components(card),
        parts=[_part(part) for part in card.parts if part.scored or part.blank],
    )


def _components(card: Scorecard) -> list[Score]:
    """Units whose component is the very same parts have one between them."""
    found: dict[tuple[PartScore, ...], tuple[ComponentScore, list[str]]] = {}
    for unit in card.units:
        for component in unit.components.values():
            if component.indicator.applies:
                found.setdefault(tuple(component.parts), (component, []))[1].append(unit.unit.id)
    return [Score(c.guide.key, tuple(units), "", c.indicator.ci, c.indicator.band, {}) for c, units in found.values()]


def _part(part: PartScore) -> Score:
    item, ci = part.item, part.ci
    entered = {c.parameter.key: c.score for c in part.cells if c.origin == "entered" and c.score is not None}
    return Score(f"{item.component}/{item.part}", item.units, item.label, ci, None if ci is None else band(ci), entered)
