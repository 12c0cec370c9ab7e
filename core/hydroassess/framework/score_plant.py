"""Scoring a plant straight from its description and its scores, with no store."""

from __future__ import annotations

import datetime
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hydroassess.assessment.documents import source_of_plant
from hydroassess.assessment.guides.folders import user_folders
from hydroassess.assessment.plants.load import load_plant
from hydroassess.assessment.plants.model import Plant
from hydroassess.assessment.scoring.review import review
from hydroassess.assessment.sheets.identity import disagreements, read_identity
from hydroassess.assessment.sheets.import_checks import check_is_filled_in, warnings_of_other_guides, warnings_of_tests
from hydroassess.assessment.sheets.read import read_entries
from hydroassess.assessment.visits.carry import equipment_for
from hydroassess.assessment.visits.file_entries import revise
from hydroassess.assessment.visits.future import check_is_after_commissioning, check_not_far_ahead
from hydroassess.assessment.visits.log import IMPORT, Change, Log
from hydroassess.assessment.visits.model import Assessment, Visit
from hydroassess.errors import InputError
from hydroassess.framework.registry import Registry
from hydroassess.framework.result import Result
from hydroassess.framework.score_result import indicator_warnings, score_result
from hydroassess.problems import Problem
from hydroassess.tabular.cells.dates import day_of
from hydroassess.tabular.options import sheet_options, texts_of
from hydroassess.tabular.sheets import SheetFile


def score_plant(
    plant: str | os.PathLike[str] | Mapping[str, Any],
    scores: Any,
    *,
    date: datetime.date | str | None = None,
    parts: bool = False,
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
    """Work out a plant's condition indicators from one set of scores. No store is read or made.

    Your own guides are used if HYDROASSESS_GUIDES names their folder, or if the current folder has hydroassess-guides.

    Parameters
    ----------
    plant
        The path of a plant file, or a dict with the same keys.
    scores
        The path of a filled workbook or flat sheet. Or the flat sheet as a pandas or polars frame, or as a list of
        dicts. None and NaN are blanks.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". The ages of parts are counted up to it. By default it is
        the date in the file, or else today.
    parts
        Add the table `parts`, which has every part's scores.
    sheet, column, ignore_column, equipment, where, decimal, date_order, time_format, header_row, encoding
        How to read the scores, as for `hydroassess_app.import_visit`.

    Returns
    -------
    Result
        What `hydroassess_app.score_visit` gives for a plant's first visit. `pci` is the plant's condition indicator,
        and `pdi` is its data quality indicator, each from 0 to 10. The main tables are `units`, `components` and
        `critical_findings`. The warnings also have any that storing the plant and the scores would have given.

    Examples
    --------
    >>> plant = {"id": "cedar", "name": "Cedar", "units": [{"id": "1", "turbine": "francis", "capacity": "32 MW"}]}
    >>> score_plant(plant, [{"unit": "1", "component": "turbine", "part": "runner", "physical": 4}]).figures["pci"]
    4.0
    """
    registry = _registry()
    description, plant_warnings = load_plant(source_of_plant(plant), registry.guides)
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
    file = SheetFile.of(scores, options)
    visit = _visit_of(description, file, day_of(date))
    visit_equipment = equipment_for(visit, description, registry.guides, None)
    submission = read_entries(file, visit_equipment, (), visit.date, texts_of(equipment))
    check_is_filled_in(file.name, submission)

    # These are the steps of a first import, with a log that is kept only in memory.
    log = Log([])
    revisions = revise(log, submission.entries, Change("", IMPORT), visit_equipment, visit.date).revisions
    log.extend(revisions)
    assessment = Assessment(visit, visit_equipment, log.entries(), installed_guides=lambda: registry.guides)
    visit_review = review(assessment, [])
    warnings = [
        *indicator_warnings(visit_review.card),
        *registry.warnings,
        *plant_warnings,
        *warnings_of_other_guides(file.name, read_identity(file), visit_equipment),
        *submission.warnings,
        *warnings_of_tests(revisions, visit_equipment),
    ]
    return score_result(visit_review, warnings, parts=parts)


def _registry() -> Registry:
    """Refuse to go on if one of the user's guides is faulty. The scores would be weighed by another guide."""
    registry = Registry(user_folders(Path()))
    if not registry.guides:  # Loading the guides is also what finds their faults.
        raise InputError(*registry.warnings, Problem("no-guides", "No guide is installed. Install hydroassess again."))
    problems = [problem for folder in registry.folders for problem in folder.problems]
    if problems:
        raise InputError(*problems)
    return registry


def _visit_of(plant: Plant, file: SheetFile, day: datetime.date | None) -> Visit:
    identity = read_identity(file)
    if problems := disagreements(identity, plant.id, day, None):
        raise InputError(*(problem.within(file.name) for problem in problems))
    day = day or identity.date or datetime.date.today()
    check_not_far_ahead(day)
    check_is_after_commissioning(day, plant.first_year)
    return Visit(plant.id, day, identity.team or "")
