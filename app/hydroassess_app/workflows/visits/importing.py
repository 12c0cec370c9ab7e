"""Importing a workbook or a sheet into a visit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from hydroassess.assessment.plants.equipment import Equipment, Item
from hydroassess.assessment.sheets.identity import Identity, read_identity
from hydroassess.assessment.sheets.import_checks import check_is_filled_in, warnings_of_other_guides, warnings_of_tests
from hydroassess.assessment.sheets.submission import Submission
from hydroassess.assessment.visits.file_entries import Revised, revise
from hydroassess.assessment.visits.future import check_not_far_ahead
from hydroassess.assessment.visits.log import IMPORT, Cell, Change, Log, is_test
from hydroassess.assessment.visits.model import Visit
from hydroassess.assessment.visits.wording import describe_cell
from hydroassess.errors import InputError
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess.tabular.options import sheet_options, texts_of
from hydroassess.text import count, fold_name
from hydroassess_app.workflows.arguments import Day, PathLike, PathOrTable, author_of, day_of, store_path
from hydroassess_app.workflows.rows import visit_row
from hydroassess_app.workflows.visits.beginning import (
    begin_or_continue,
    check_date_of_new_visit,
    visit_of_file,
)
from hydroassess_app.workflows.visits.conflicts import conflict_rows, conflict_warnings
from hydroassess_app.workflows.visits.loading import current_plant, visits_of, withdrawn_visit
from hydroassess_app.workflows.visits.old_files import identity_today, read_as_issued
from hydroassess_db.store import Store, open_store

if TYPE_CHECKING:
    from hydroassess.tabular.sheets import SheetFile


@dataclass(frozen=True)
class _ScoreFile:
    """A file to import. `names` are the user's for the equipment in a laboratory's report."""

    content: SheetFile
    identity: Identity
    names: Sequence[str]

    @property
    def name(self) -> str:
        return self.content.name

    @property
    def digest(self) -> str:
        """What a second import of the file is known by. A file that is read in another way is a new import.

        Stores hold these, so the parts must keep their form and their order.
        """
        options = self.content.options
        parts = [str(self.content.sha256), *map(fold_name, options.sheets)]
        parts += [f"{pick.role}={pick.header}" for pick in sorted(options.picks, key=lambda pick: pick.role)]
        parts += [f"-{fold_name(header)}" for header in sorted(options.ignored)]
        parts += sorted(f"?{test.text}" for test in options.tests)
        notation = (options.decimal, options.date_order, options.time_format, options.header_row, options.encoding)
        return ":".join([*parts, *sorted(self.names), *(str(given) for given in notation if given)])


def import_visit(
    plant: str,
    file: PathOrTable,
    *,
    date: Day | None = None,
    team: str | None = None,
    by: str | None = None,
    db: PathLike | None = None,
    new_visit: bool = False,
    settle: bool = False,
    sheet: str | None = None,
    column: str | Sequence[str] = (),
    ignore_column: str | Sequence[str] = (),
    equipment: str | Sequence[str] = (),
    where: str | Sequence[str] = (),
    decimal: str | None = None,
    date_order: str | None = None,
    time_format: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
) -> Result:
    """Store the scores in a workbook or a sheet, whole or not at all.

    A file with the date and team of a stored visit adds to that visit, or revises it.

    Parameters
    ----------
    plant
        The id of a stored plant.
    file
        The filled workbook, or a flat sheet such as a CSV file. Or that sheet as a pandas or polars frame, or as a
        list of dicts. None and NaN are blanks.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". By default it is the date in the file.
    team
        The team that made the visit. By default it is the team in the file.
    by
        The assessor whose entries these are. By default it is the user's login.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.
    new_visit
        Begin a new visit even if the team has another visit within 14 days.
    settle
        Let the file's entries replace other assessors' entries too.
    sheet
        The one sheet to read. By default, every sheet that is not hidden is read.
    column
        One or more of "ROLE=HEADER", for columns whose headers are not recognised.
    ignore_column
        The headers of columns to leave out. Any other filled column that has no role is refused.
    equipment
        One or more of "NAME=UNITS", such as "GSU 1=1+2", for the names in a laboratory's report.
    where
        One or more of "HEADER=VALUE" or "HEADER!=VALUE", to read only some rows of a laboratory's report.
    decimal
        "point" or "comma", if the file does not show its decimal mark.
    date_order
        "dmy", "mdy" or "ymd", if the file does not show the order of its dates.
    time_format
        The form of the dates, if it is a rare one, such as "%d%m%Y".
    header_row
        The line of the first header, if lines above it look like data.
    encoding
        The encoding of a text file, if it is not UTF-8, UTF-16 or Windows-1252.

    Returns
    -------
    Result
        The figures are `plant`, `date`, `team`, `by`, `new_visit`, `already_imported`, `entries_stored` and
        `conflicts`. The table `conflicts` has the cells on which assessors differ. The table `read` says which
        lines and sheets were skipped.

    Raises
    ------
    InputError
        If anything in the file is wrong. Its `problems` say where, and nothing is stored.
    """
    from hydroassess.tabular.sheets import SheetFile

    options = sheet_options(
        sheet=sheet,
        column=column,
        ignore_column=ignore_column,
        where=where,
        decimal=decimal,
        date_order=date_order,
        time_format=time_format,
        header_row=header_row,
        encoding=encoding,
    )
    content = SheetFile.of(file, options)
    source = _ScoreFile(content, read_identity(content), texts_of(equipment))
    change = Change(author_of(by), IMPORT, file_name=source.name, file_hash=source.digest, basis=source.identity.basis)

    with open_store(store_path(db), write=True) as store:
        description = current_plant(store, plant)
        identity = identity_today(store, source.identity)
        named_visit = visit_of_file(description, identity, day_of(date), team, source.name)
        check_not_far_ahead(named_visit.date)
        stored_visits = visits_of(store, description)
        visit = next((stored for stored in stored_visits if stored.key == named_visit.key), named_visit)
        if visit.status == "withdrawn":
            raise InputError(withdrawn_visit(visit))

        log = store.visit_log(visit)
        is_new_visit = not log.changes
        earlier_import = next((earlier for earlier in log.changes if earlier.file_hash == source.digest), None)
        if earlier_import and not settle:
            warning = _already_imported(source, earlier_import)
            return _result(visit, change, log, [warning], already_imported=True)

        visit_equipment, pins, warnings = begin_or_continue(store, description, visit, log, change)
        if is_new_visit:
            warnings += check_date_of_new_visit(store, description, visit, stored_visits, new_visit)
        warnings += warnings_of_other_guides(source.name, source.identity, visit_equipment)
        submission = _read_entries(store, replace(source, identity=identity), visit_equipment, visit, log)
        if is_new_visit:
            check_is_filled_in(source.name, submission)

        revised = revise(log, submission.entries, change, visit_equipment, visit.date, settle)
        revised.blanked = [cell for cell in revised.blanked if _has_place_for(cell, source, submission)]
        # A first import is stored even if it changes nothing, so that a second import of the file is recognised.
        if revised.revisions or (submission.entries and not earlier_import):
            store.add(visit, change, pins + revised.revisions)
        warnings += submission.warnings
        warnings += _warnings_of_revising(revised)
        warnings += warnings_of_tests(revised.revisions, visit_equipment)
        log.extend(revised.revisions)
    result = _result(visit, change, log, warnings, is_new_visit=is_new_visit, entries_stored=len(revised.revisions))
    return replace(result, tables={**result.tables, "read": content.account()})


def _already_imported(source: _ScoreFile, earlier: Change) -> Problem:
    return Problem(
        "already-imported",
        f"{source.name} was already imported into this visit, by {earlier.author} at {earlier.time}. Nothing changed.",
    )


def _read_entries(store: Store, source: _ScoreFile, equipment: Equipment, visit: Visit, log: Log) -> Submission:
    from hydroassess.assessment.sheets.read import read_entries

    def read(as_issued: Equipment, stored: Sequence[Item]) -> Submission:
        return read_entries(source.content, as_issued, stored, visit.date, source.names)

    try:
        return read_as_issued(store, visit, equipment, list(log.entries()), source.identity.naming, read)
    except InputError as error:
        if equipment.plant == current_plant(store, visit.plant):
            raise
        # The file may be right, and the visit's description out of date.
        hint = Problem(
            "description-changed",
            "The plant file has changed since this visit began.",
            choices=[Choice.run("visit refresh", when="To use the new one")],
        )
        raise InputError(*error.problems, hint) from None


def _has_place_for(cell: Cell, source: _ScoreFile, submission: Submission) -> bool:
    """Return whether what was read could have had this cell. If it could not, the assessor did not leave it blank."""
    if source.content.options.sheets:
        return False
    return submission.has_readings or not is_test(cell.field)


def _warnings_of_revising(revised: Revised) -> list[Problem]:
    """Warn of the entries for which the import did something that the assessor may not expect."""
    warnings = []

    def warn(code: str, cells: Sequence[Cell], what_happened: str, *choices: Choice) -> None:
        if not cells:
            return
        example = describe_cell(cells[0])
        if len(cells) > 1:
            example += ", ..."
        message = f"{count(len(cells), 'entry', 'entries')} ({example}) {what_happened}"
        warnings.append(Problem(code, message, choices=choices))

    warn(
        "stale-entries",
        revised.stale,
        "changed in the store after this file was issued, and not in the file. The store's value was kept.",
    )
    warn(
        "entries-set-back",
        revised.set_back,
        "went back to the value that this file was issued with, undoing its earlier import.",
    )
    warn("entries-blanked", revised.blanked, "came back blank, and a blank erases nothing. Enter CLEAR to remove one.")
    warn(
        "entries-already-settled",
        revised.overruled,
        "had been settled since you gave this value. The settled value was kept.",
        Choice.give("settle", True, when="To overrule that"),
    )
    warn(
        "entries-not-cleared",
        revised.not_cleared,
        "still had another assessor's value after CLEAR, which removes only your own value.",
        Choice.give("settle", True, when="To clear theirs too"),
    )
    return warnings


def _result(
    visit: Visit,
    change: Change,
    log: Log,
    warnings: Sequence[str],
    *,
    is_new_visit: bool = False,
    already_imported: bool = False,
    entries_stored: int = 0,
) -> Result:
    conflicts = log.conflicts()
    return Result(
        figures={
            **visit_row(visit),
            "by": change.author,
            "new_visit": is_new_visit,
            "already_imported": already_imported,
            "entries_stored": entries_stored,
            "conflicts": len(conflicts),
        },
        tables={"conflicts": conflict_rows(conflicts), "read": []},
        warnings=[*warnings, *conflict_warnings(conflicts)],
    )
