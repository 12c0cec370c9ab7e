"""The commands that correct a stored plant or visit. They belong to the groups `plant` and `visit`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from hydroassess.framework.result import Result
from hydroassess.text import count
from hydroassess_app.cli.options import By, Date, Db, Json, LeaveUncounted, PlantId, Team
from hydroassess_app.cli.output import emit, print_rows

plant_app = Typer()
visit_app = Typer()

UnitId = Annotated[str, Argument(metavar="UNIT", help="The unit's id.")]


@plant_app.command()
def export(
    plant: PlantId,
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="The file to write. Default: ID.toml.")] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Write a stored plant's current description as a plant file, to edit and add again."""
    from hydroassess_app.workflows.plants.exporting import export_plant

    result = export_plant(plant, out, db=db)
    emit(result, as_json, f"Wrote {result.figures['file']}.")


@plant_app.command("rename-unit")
def rename_unit(
    plant: PlantId,
    old: Annotated[str, Argument(metavar="OLD", help="The unit's id now.")],
    new: Annotated[str, Argument(metavar="NEW", help="Its new id.")],
    same_unit: Annotated[
        bool, Option("--same-unit", help="NEW is already a unit's id, and both ids mean one machine.")
    ] = False,
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Give a unit another id, in the plant and in all its visits. All that belongs to the unit follows."""
    from hydroassess_app.workflows.corrections import units

    result = units.rename_unit(plant, old, new, same_unit=same_unit, by=by, db=db)
    emit(result, as_json, f"Unit {result.figures['old']} of {result.figures['plant']} is now {result.figures['new']}.")


@plant_app.command("add-unit")
def add_unit(
    plant: PlantId,
    unit: UnitId,
    like: Annotated[str | None, Option("--like", metavar="UNIT", help="Copy this unit's nameplate.")] = None,
    turbine: Annotated[str | None, Option("--turbine", metavar="TYPE", help="The type of turbine.")] = None,
    capacity: Annotated[str | None, Option("--capacity", metavar="P", help="Its capacity, such as 32MW.")] = None,
    commissioned: Annotated[int | None, Option("--commissioned", metavar="YEAR", help="Its first year.")] = None,
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Add a unit to a plant, and to the visit that is under way."""
    from hydroassess_app.workflows.corrections import units

    result = units.add_unit(
        plant, unit, like=like, turbine=turbine, capacity=capacity, commissioned=commissioned, by=by, db=db
    )
    emit(result, as_json, _edited(result, f"Added unit {unit}"))


@plant_app.command("remove-unit")
def remove_unit(
    plant: PlantId,
    unit: UnitId,
    leave_uncounted: LeaveUncounted = False,
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Take a unit out of a plant, and out of the visit that is under way. Earlier visits keep it."""
    from hydroassess_app.workflows.corrections import units

    result = units.remove_unit(plant, unit, leave_uncounted=leave_uncounted, by=by, db=db)
    emit(result, as_json, _edited(result, f"Removed unit {unit}"))


@plant_app.command()
def share(
    plant: PlantId,
    component: Annotated[str, Argument(metavar="COMPONENT", help="Such as transformer.")],
    groups: Annotated[
        list[str] | None,
        Argument(metavar="[UNITS]...", help="Each group that shares one, such as 1+2 or all. Default: none."),
    ] = None,
    part: Annotated[str, Option("--part", metavar="NAME", help="Only this part of the component.")] = "",
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Say which units share a component, in the plant and in the visit that is under way. Its scores follow."""
    from hydroassess_app.workflows.corrections.units import share_equipment

    result = share_equipment(plant, component, groups or (), part=part, by=by, db=db)
    emit(result, as_json, _edited(result, f"Changed how the {component} is shared"))


def _edited(result: Result, what: str) -> str:
    figures = result.figures
    if figures["outcome"] == "unchanged":
        return f"{figures['plant']} is already described in this way. Nothing changed."
    if figures["visit_updated"]:
        return f"{what}, in {figures['plant']} and in its visit of {figures['visit_updated']}."
    return f"{what}, in {figures['plant']}. To change a stored visit too, run `hydroassess visit refresh`."


@plant_app.command()
def join(
    plant: PlantId,
    into: Annotated[str, Option("--into", metavar="OTHER", help="The plant whose id, name and unit ids are kept.")],
    unit: Annotated[
        list[str] | None,
        Option("--unit", metavar="THEIRS=OURS", help="Which unit of OTHER a unit of ID is, or THEIRS=new. Repeatable."),
    ] = None,
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Make two plants one, with the visits of both."""
    from hydroassess_app.workflows.corrections.plants import join_plants

    def view(result: Result) -> None:
        figures = result.figures
        held = f"{count(figures['units'], 'unit')} and {count(figures['visits'], 'visit')}"
        print(f"Joined {plant} to {figures['plant']}, which now has {held}.")
        print_rows(result.tables["conflicts"], "To settle, in the app or with `hydroassess visit settle`")

    emit(join_plants(plant, into=into, unit=unit or (), by=by, db=db), as_json, view)


@plant_app.command()
def corrections(plant: PlantId, db: Db = None, as_json: Json = False) -> None:
    """List the corrections of a plant and of its visits' dates and teams."""
    from hydroassess_app.workflows.corrections.history import list_corrections

    def view(result: Result) -> None:
        if not result.tables["corrections"]:
            print(f"{result.figures['plant']} has not been corrected.")
        print_rows(result.tables["corrections"], "Corrections")

    emit(list_corrections(plant, db), as_json, view)


@plant_app.command()
def undo(
    plant: PlantId,
    number: Annotated[int, Argument(metavar="NUMBER", help="Its number in `hydroassess plant corrections`.")],
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Undo a correction."""
    from hydroassess_app.workflows.corrections.history import undo_correction

    result = undo_correction(plant, number, by=by, db=db)
    emit(result, as_json, f"Undone: {result.figures['undone']}")


@visit_app.command()
def correct(
    plant: PlantId,
    new_date: Annotated[str | None, Option("--new-date", metavar="YYYY-MM-DD", help="The right first day.")] = None,
    new_team: Annotated[str | None, Option("--new-team", metavar="NAME", help="The right team.")] = None,
    date: Date = None,
    team: Team = None,
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Give a visit another date or team. All that it holds follows, and issued workbooks still fit."""
    from hydroassess_app.workflows.corrections.visits import correct_visit

    result = correct_visit(plant, date=date, team=team, new_date=new_date, new_team=new_team, by=by, db=db)
    figures = result.figures
    by_team = f", by {figures['team']}" if figures["team"] else ""
    emit(result, as_json, f"It is now the visit to {figures['plant']} of {figures['date']}{by_team}.")


@visit_app.command("keep-apart")
def keep_apart(
    plant: PlantId,
    date: Annotated[str, Option("--date", metavar="YYYY-MM-DD", help="The date of one visit.")],
    other_date: Annotated[str, Option("--other-date", metavar="YYYY-MM-DD", help="The date of the other.")],
    team: Team = None,
    other_team: Annotated[str | None, Option("--other-team", metavar="NAME", help="The other's team.")] = None,
    by: By = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Say that two visits which are close in time really are two, so that nothing warns of them again."""
    from hydroassess_app.workflows.corrections import visits

    result = visits.keep_apart(plant, date=date, team=team, other_date=other_date, other_team=other_team, by=by, db=db)
    emit(result, as_json, "They are kept as two visits.")
