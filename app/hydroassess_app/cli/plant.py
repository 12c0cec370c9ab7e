"""`plant ...`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from hydroassess.text import count
from hydroassess_app.cli.options import By, Db, Json, NoDb, PlantId, System, Units
from hydroassess_app.cli.output import emit, everything

app = Typer(help="Describe plants, and store them.")


@app.command()
def new(
    plant: Annotated[
        str | None, Argument(metavar="[ID]", help="A short id, such as cedar. Default: the file's name.")
    ] = None,
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="The file to write. Default: ID.toml.")] = None,
    name: Annotated[str | None, Option("--name", metavar="NAME", help="The plant's name.")] = None,
    unit_count: Annotated[int, Option("--unit-count", min=1, max=200, metavar="N", help="How many units it has.")] = 2,
    turbine: Annotated[
        str, Option("--turbine", metavar="TYPE", help="francis, kaplan, propeller, pelton or bulb.")
    ] = "francis",
    capacity: Annotated[str | None, Option("--capacity", metavar="P", help="Each unit's, such as 32MW.")] = None,
    db: NoDb = None,
    as_json: Json = False,
) -> None:
    """Write a commented plant file to start from."""
    from hydroassess_app.workflows.plant_template import new_plant_file

    if plant and plant.lower().endswith(".toml") and out is None:
        out, plant = Path(plant), None
    result = new_plant_file(
        plant or ("-".join(out.stem.split()) if out else "plant"), out, name, unit_count, turbine, capacity
    )
    emit(result, as_json, f"Wrote {result.figures['file']}. Edit it, then store it with `hydroassess plant add`.")


@app.command()
def add(
    file: Annotated[Path, Argument(metavar="PLANT.toml", help="The plant file.")],
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Store a plant file, or a new version of one. Earlier visits keep theirs."""
    from hydroassess_app.workflows.plants import add_plant

    result = add_plant(file, db=db, by=by)
    figures = result.figures
    about = f"{figures['plant']} ({figures['name']}, {count(figures['units'], 'unit')}, {figures['capacity_mw']:g} MW)"
    said = {
        "added": f"Added {about}.",
        "revised": f"Revised {about}. Visits that are already stored keep the description that they began with.",
        "unchanged": f"{about} is already stored just so. Nothing changed.",
    }
    emit(result, as_json, said[figures["outcome"]])


@app.command("list")
def list_(db: Db = None, as_json: Json = False, units: Units = System.SI) -> None:
    """List the stored plants."""
    from hydroassess_app.workflows.plants import list_plants

    emit(list_plants(db), as_json, everything(units), units)


@app.command()
def show(plant: PlantId, db: Db = None, as_json: Json = False, units: Units = System.SI) -> None:
    """Show a plant's current description."""
    from hydroassess_app.workflows.plants import show_plant

    emit(show_plant(plant, db), as_json, everything(units), units)
