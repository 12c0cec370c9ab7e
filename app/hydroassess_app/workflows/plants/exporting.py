"""Writing a stored plant as a plant file."""

from __future__ import annotations

from hydroassess.framework.result import Result
from hydroassess_app.workflows.arguments import PathLike, output_path, store_path
from hydroassess_app.workflows.outputs.saving import saving
from hydroassess_app.workflows.plants.plant_file import plant_file_text
from hydroassess_app.workflows.visits.loading import current_plant
from hydroassess_db.store import open_store


def export_plant(plant: str, out: PathLike | None = None, *, db: PathLike | None = None) -> Result:
    """Write a stored plant's current description as a plant file, to edit and add again.

    Parameters
    ----------
    plant
        The id of a stored plant.
    out
        The file to write. By default it is ID.toml. A file that is in the way is kept under another name, unless it is
        an earlier output that nobody has changed.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `plant` and `file`.
    """
    with open_store(store_path(db)) as store:
        description = current_plant(store, plant)
    path = output_path(out or f"{description.id}.toml", ".toml", store=store_path(db))
    warnings: list[str] = []
    with saving(path, warnings, to_fill_in=True) as scratch:
        scratch.write_text(plant_file_text(description), encoding="utf-8")
    return Result(figures={"plant": description.id, "file": str(path)}, warnings=warnings)
