"""Which plant and visit a file says that it belongs to.

A workbook says so beside the captions on its summary sheet. A flat sheet says so in its `visit` and `basis` columns.
The `_token` functions give the text that is written there.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from hydroassess.assessment import layout
from hydroassess.assessment.plants.equipment import Equipment
from hydroassess.assessment.visits.model import Visit
from hydroassess.errors import InputError, quoted
from hydroassess.problems import Choice, Problem, as_problem
from hydroassess.tabular.cells.dates import parse_date
from hydroassess.tabular.cells.texts import cell_text, unguard_text
from hydroassess.text import fold_key, fold_name, one_line

if TYPE_CHECKING:
    from hydroassess.tabular.opening.grid import Grid
    from hydroassess.tabular.sheets import SheetFile

_CAPTION_ROWS = 60  # Captions and header rows are looked for in this many rows at the top of a sheet.


@dataclass(frozen=True)
class Identity:
    """What a file says about itself. None means that it does not say.

    `basis` is the id of the last change that the visit had when the file was issued. `guides` is as in `guides_token`.
    `naming` says what the units were called then. It is blank if none had been renamed.
    """

    plant: str | None = None
    date: date | None = None
    team: str | None = None
    basis: str = ""
    guides: str | None = None
    naming: str = ""


class _PlacedCell(NamedTuple):
    content: str
    place: str


def visit_token(visit: Visit) -> str:
    """Return the text of a flat sheet's `visit` column. A spreadsheet would reformat a date that stood alone."""
    return f"{visit.plant}/{visit.date}/{visit.team}".removesuffix("/")


def basis_token(change_id: str, naming: str = "") -> str:
    """Return a change's id with a letter in front, since a spreadsheet may take the bare id for a number."""
    if naming:
        return f"r{change_id};{naming}"
    return f"r{change_id}" if change_id else ""


def guides_token(equipment: Equipment) -> str:
    """List the guides that replace others. A laptop without them would weigh the same rows differently."""
    return ", ".join(f"{key} {guide.version}" for key, guide in equipment.guides.items() if guide.replaces)


def caption_text(grid: Grid, caption: str) -> str:
    """Return the text beside a caption near the top of a sheet, or "" if the sheet has no such caption."""
    cell = _beside(grid, caption)
    return cell_text(cell.content) if cell else ""


def _beside(grid: Grid, caption: str) -> _PlacedCell | None:
    for line, cells in grid.rows[:_CAPTION_ROWS]:
        if caption in cells:
            column = cells.index(caption) + 1
            return _PlacedCell(cells[column] if column < len(cells) else "", grid.where_cell(line, column, ""))
    return None


def read_identity(file: SheetFile) -> Identity:
    """Return what a workbook's summary says, or else what the first sheet with a `visit` column says."""
    for grid in file.grids:
        version = _beside(grid, layout.FORMAT_CAPTION)
        if version is None:
            continue
        if version.content.isdecimal() and int(version.content) > layout.FORMAT:
            message = "The workbook is from a newer release. Upgrade hydroassess to import it."
            raise InputError(Problem("newer-release", message, place=file.name))
        return _from_summary(grid)
    for grid in file.chosen_grids:
        if identity := _from_columns(grid):
            return identity
    return Identity()


def _from_summary(grid: Grid) -> Identity:
    def text(caption: str) -> str:
        return one_line(caption_text(grid, caption))

    day = _beside(grid, layout.DATE_CAPTION)
    basis, _, naming = text(layout.BASIS_CAPTION).removeprefix("r").partition(";")
    return Identity(
        plant=text(layout.PLANT_CAPTION) or None,
        date=_parse_date(day.content, day.place) if day and day.content != "" else None,
        team=text(layout.TEAM_CAPTION) or None,
        basis=basis,
        naming=naming,
        guides=text(layout.GUIDES_CAPTION) if _beside(grid, layout.GUIDES_CAPTION) else None,
    )


def _from_columns(grid: Grid) -> Identity | None:
    for header_row, row in enumerate(grid.rows[:_CAPTION_ROWS]):
        headers = [fold_key(cell) for cell in row.cells]
        if "visit" not in headers or "part" not in headers:
            continue
        visits = list(_distinct_values(grid, header_row, headers, "visit").values())
        if len(visits) > 1:
            first, second = visits[:2]
            message = f"{quoted(second.content)} is not {quoted(first.content)}. A file can hold only one visit."
            raise InputError(Problem("several-visits-in-file", message, place=second.place))
        if visits:
            bases = list(_distinct_values(grid, header_row, headers, "basis").values())
            basis = bases[0].content.removeprefix("r") if len(bases) == 1 else ""
            return _from_token(str(visits[0].content), visits[0].place, basis)
    return None


def _from_token(token: str, place: str, basis: str) -> Identity:
    plant, _, rest = token.partition("/")
    day, _, team = rest.partition("/")
    is_only_a_date = plant.isdigit() and day.isdigit() and len(day) < len("YYYYMMDD")  # as in 6/10/2024
    if not day or is_only_a_date:
        message = f"{quoted(token)} is not PLANT/DATE/TEAM. Rename or empty this column."
        raise InputError(Problem("invalid-visit-column", message, place=place))
    change_id, _, naming = basis.partition(";")
    return Identity(plant, _parse_date(day, place), team or None, change_id.lower(), naming=naming)


def _distinct_values(grid: Grid, header_row: int, headers: list[str], header: str) -> dict[str, _PlacedCell]:
    """Return the first cell with each value in one column, by the value in lower case."""
    if header not in headers:
        return {}
    column = headers.index(header)
    cells: dict[str, _PlacedCell] = {}
    for line, row in grid.rows[header_row + 1 :]:
        if len(row) != len(headers):
            continue  # Its cells may have shifted. The reader of the table refuses it later, with a better message.
        text = cell_text(unguard_text(row[column]))
        if text and fold_key(text) != header and fold_name(text) not in cells:
            cells[fold_name(text)] = _PlacedCell(text, grid.where_cell(line, column, header))
    return cells


def _parse_date(content: object, place: str) -> date:
    try:
        return parse_date(content)
    except ValueError as error:
        raise InputError(as_problem(error, "not-a-date").within(place)) from None


def disagreements(identity: Identity, plant: str, day: date | None, team: str | None) -> list[Problem]:
    """Return a problem for each thing that the user gave and the file contradicts."""
    problems = []
    if identity.plant and fold_name(identity.plant) != fold_name(plant):
        message = f"This file was made for the plant {quoted(identity.plant)}, not {plant}. Check the id and the file."
        problems.append(Problem("file-of-another-plant", message))
    if day and identity.date and day != identity.date:
        message = (
            f"This file belongs to the visit of {identity.date}, not {day}. "
            "Import it into that visit, or change the date in the file."
        )
        choices = [Choice.leave_out("date", when="To use the file's date")]
        problems.append(Problem("file-of-another-day", message, choices=choices))
    if team is not None and identity.team and fold_name(team) != fold_name(identity.team):
        message = (
            f"This file belongs to team {quoted(identity.team)}, not {quoted(team)}. "
            "Import it into that team's visit, or change the team in the file."
        )
        choices = [Choice.leave_out("team", when="To use the file's team")]
        problems.append(Problem("file-of-another-team", message, choices=choices))
    return problems
