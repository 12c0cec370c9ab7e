"""Storing plants, and looking at them."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from hydroassess.documents import Source
from hydroassess.errors import quoted
from hydroassess.plants.load import load_plant
from hydroassess.plants.model import Plant
from hydroassess.quantities import parse_quantity
from hydroassess.registry import Registry
from hydroassess.result import Result
from hydroassess.text import one_line
from hydroassess.visits.log import Change
from hydroassess.visits.model import DESCRIPTION
from hydroassess_app.workflows.arguments import PathLike, author_of, guide_folders, store_path
from hydroassess_app.workflows.stored import current_plant, visits_of
from hydroassess_db.store import open_store


def add_plant(file: PathLike, *, db: PathLike | None = None, by: str | None = None) -> Result:
    """Store a plant file, making the store if there is none. Earlier visits keep the description that they had.

    Figures: `plant`, `name`, `units`, `capacity_mw`, and `outcome`: added, revised or unchanged.
    """
    return store_plant(Source(Path(file)), db, by)


def store_plant(source: Source, db: PathLike | None, by: str | None) -> Result:
    registry = Registry(guide_folders(db))
    plant, doubts = load_plant(source, registry.guides)
    warnings = [*registry.warnings, *doubts]
    change = Change(author_of(by), "describe", file_name=one_line(source.path.name))
    with open_store(store_path(db), create=True) as store:
        log, digest = store.plant_log(plant.id), store.put_document(plant)
        standing = {head.value for head in log.heads(DESCRIPTION)}
        outcome = "added" if not standing else "unchanged" if standing == {digest} else "revised"
        if outcome == "revised" and (was := current_plant(store, plant.id).name) != plant.name:
            warnings.append(
                f"{plant.id} was named {quoted(was)}. If this is another plant, give it an id of its own, "
                "and add the first again."
            )
        if outcome != "unchanged":
            store.add(plant.id, change, [log.replace(DESCRIPTION, digest, change)])
    figures = {"plant": plant.id, "name": plant.name, "units": len(plant.units), "capacity_mw": plant.capacity_mw}
    return Result(figures={**figures, "outcome": outcome}, warnings=warnings)


def list_plants(db: PathLike | None) -> Result:
    rows = []
    with open_store(store_path(db)) as store:
        for key in store.plant_keys():
            plant = current_plant(store, key)
            days = [str(visit.date) for visit in visits_of(store, plant) if visit.status != "withdrawn"]
            row = {"plant": plant.id, "name": plant.name, "units": len(plant.units), "capacity_mw": plant.capacity_mw}
            rows.append({**row, "visits": len(days), "last_visit": max(days, default=None)})
    return Result(tables={"plants": rows})


def show_plant(plant: str, db: PathLike | None) -> Result:
    with open_store(store_path(db)) as store:
        described, log = current_plant(store, plant), store.plant_log(plant)
    listed = ("shared", "repeats", "absent", "installed", "weights")
    data = described.model_dump(mode="json")
    apart = (*listed, "units", "history", "constraints", "head", "format", "id")
    general = {key: value for key, value in data.items() if key not in apart}
    figures = {
        "plant": described.id,
        **general,
        "head_m": _head_m(described.head),
        "capacity_mw": described.capacity_mw,
    }
    tables = {
        "units": _units(described),
        **{
            name: [{"topic": topic, "text": text} for topic, text in data[name].items() if text]
            for name in ("history", "constraints")
        },
        **{name: data[name] for name in listed},
        "changes": [{"time": change.time, "by": change.author, "file": change.file_name} for change in log.changes],
    }
    return Result(figures=_known(figures), tables={name: list(map(_known, rows)) for name, rows in tables.items()})


def _known(row: Mapping[str, object]) -> dict[str, object]:
    return {key: None if value == "" else value for key, value in row.items()}


def _units(plant: Plant) -> list[dict[str, object]]:
    return [
        {
            "unit": u.id,
            "turbine": u.turbine,
            "capacity_mw": u.capacity_mw,
            "commissioned": u.commissioned,
            "head_m": _head_m(u.head),
            "notes": u.notes,
        }
        for u in plant.units
    ]


def _head_m(head: str | None) -> float | None:
    return None if head is None else parse_quantity(head, "m")
