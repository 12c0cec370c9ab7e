"""The commands that describe and store plants."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from hydroassess.text import count
from hydroassess_app.cli.corrections import plant_app
from hydroassess_app.cli.options import By, Db, Json, PlantId, System, Units
from hydroassess_app.cli.output import emit, everything

app = Typer(help="Describe plants, and store them.")


@app.command()
def new(
    plant: Annotated[
        str | None, Argument(metavar="[ID]", help="A short id, such as cedar. Default: the file's name.")
    ] = None,
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="The file to write. Default: ID.toml.")] = None,
    name: Annotated[str | None, Option("--name", metavar="NAME", help="The plant's name.")] = None,
    unit_count: Annotated[
        int | None, Option("--unit-count", min=1, max=200, metavar="N", help="How many units it has. Default: 2.")
    ] = None,
    turbine: Annotated[
        str | None,
        Option(
            "--turbine",
            metavar="TYPE",
            help="The type of turbine: francis (the default), kaplan, propeller, pelton, bulb or pump-turbine.",
        ),
    ] = None,
    capacity: Annotated[
        str | None, Option("--capacity", metavar="P", help="The capacity of each unit, such as 32MW.")
    ] = None,
    program: Annotated[
        str | None,
        Option("--program", metavar="NAME", help="Fill the file in from the inventory of this stored program."),
    ] = None,
    inventory: Annotated[
        Path | None,
        Option(
            "--inventory",
            metavar="FILE",
            help="Fill the file in from this table of plants, such as Oak Ridge National Laboratory's.",
        ),
    ] = None,
    unit_inventory: Annotated[
        Path | None,
        Option("--unit-inventory", metavar="FILE", help="A table of units, to use with --inventory or --program."),
    ] = None,
    frame_id: Annotated[
        str | None, Option("--frame-id", metavar="ID", help="The plant's id in the inventory. Default: ID.")
    ] = None,
    column: Annotated[
        list[str] | None,
        Option("--column", metavar="ROLE=HEADER[@UNIT]", help="Say which column of the inventory has a role."),
    ] = None,
    sheet: Annotated[
        list[str] | None, Option("--sheet", metavar="NAME", help="The sheet to read, if the inventory is a workbook.")
    ] = None,
    missing: Annotated[
        list[str] | None, Option("--missing", metavar="TEXT", help="Text that marks a missing value in the inventory.")
    ] = None,
    decimal: Annotated[
        str | None, Option("--decimal", metavar="point|comma", help="The inventory's decimal mark.")
    ] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Write a plant file for you to edit. It is blank, or filled in from an inventory."""
    from hydroassess_app.workflows.plants.starting import new_plant

    result = new_plant(
        plant,
        out,
        name=name,
        unit_count=unit_count,
        turbine=turbine,
        capacity=capacity,
        program=program,
        inventory=inventory,
        unit_inventory=unit_inventory,
        frame_id=frame_id,
        column=column or (),
        sheet=sheet or (),
        missing=missing or (),
        decimal=decimal,
        db=db,
    )
    emit(result, as_json, f"Wrote {result.figures['file']}. Edit it, then store it with `hydroassess plant add`.")


@app.command()
def start(
    program: Annotated[str, Option("--program", metavar="NAME", help="The stored program.")],
    out: Annotated[
        Path | None, Option("--out", metavar="DIR", help="The folder to write to. Default: the program's name.")
    ] = None,
    team: Annotated[str | None, Option("--team", metavar="NAME", help="Write only this team's plants.")] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Write the plant files of a whole program, in a folder for each team. Files that are there already are kept."""
    from hydroassess_app.workflows.plants.program_files import start_program

    emit(start_program(program, out, team=team, db=db), as_json, everything())


@app.command()
def add(
    file: Annotated[Path, Argument(metavar="PLANT.toml", help="The plant file.")],
    replace: Annotated[
        bool,
        Option("--replace", help="Store it even if it looks like another plant, or lacks units that were scored."),
    ] = False,
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Store a plant file, or a new version of it. Earlier visits keep the version that they began with."""
    from hydroassess_app.workflows.plants.descriptions import add_plant

    result = add_plant(file, db=db, by=by, replace=replace)
    figures = result.figures
    about = f"{figures['plant']} ({figures['name']}, {count(figures['units'], 'unit')}, {figures['capacity_mw']:g} MW)"
    messages = {
        "added": f"Added {about}.",
        "revised": f"Revised {about}. Visits that are already stored keep the description that they began with.",
        "unchanged": f"{about} is already stored with this description. Nothing changed.",
    }
    emit(result, as_json, messages[figures["outcome"]])


@app.command("list")
def list_(db: Db = None, as_json: Json = False, units: Units = System.SI) -> None:
    """List the stored plants."""
    from hydroassess_app.workflows.plants.descriptions import list_plants

    emit(list_plants(db), as_json, everything(units), units)


@app.command()
def show(plant: PlantId, db: Db = None, as_json: Json = False, units: Units = System.SI) -> None:
    """Show a plant's current description."""
    from hydroassess_app.workflows.plants.descriptions import show_plant

    emit(show_plant(plant, db), as_json, everything(units), units)


app.add_typer(plant_app)
