"""Listing a plant's measures, issuing their sheet, and storing the team's decisions from that sheet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hydroassess.assessment.corrections.unit_names import UnitNames
from hydroassess.assessment.measures.impacts import Impacts
from hydroassess.assessment.measures.proposals import all_measures
from hydroassess.assessment.measures.sheet import MEASURES, STATUSES, row_of
from hydroassess.assessment.records import Measure
from hydroassess.assessment.urgency import as_urgency, most_urgent
from hydroassess.errors import InputError
from hydroassess.framework.dossier import Dossier
from hydroassess.framework.registry import Registry
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem
from hydroassess.tabular.forms import Answer
from hydroassess.tabular.options import sheet_options
from hydroassess.text import fold_name, some
from hydroassess_app.workflows.arguments import (
    Day,
    PathLike,
    PathOrTable,
    author_of,
    day_of,
    now,
    output_path,
    store_path,
)
from hydroassess_app.workflows.measures.edits import SheetEdits
from hydroassess_app.workflows.measures.performance import analysis_of, ids_with_false_gains
from hydroassess_app.workflows.methods.records import keep_records
from hydroassess_app.workflows.methods.runs import entries_in_use
from hydroassess_app.workflows.outputs.saving import saving
from hydroassess_app.workflows.reports.dossiers import dossier_of, planned, visited
from hydroassess_app.workflows.rows import blanks_as_none
from hydroassess_db.store import Store, open_store


def list_measures(
    plant: str, *, date: Day | None = None, team: str | None = None, db: PathLike | None = None
) -> Result:
    """List a plant's measures, and the proposals that are still to be answered.

    Parameters
    ----------
    plant
        The id of a stored plant.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". By default it is the latest visit that counts.
    team
        The team that made the visit. It is needed only if several teams visited on that day.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The table `measures` has each with its impacts. Costs are in USD, and gains in MWh a year. The figures are the
        numbers of measures that are `proposed`, `accepted`, `rejected` and `done`.
    """
    with open_store(store_path(db)) as store:
        dossier = working_dossier(store, plant, date, team)
        warnings = warnings_of_gains(store, dossier)
    impacts = Impacts(dossier.scores, dossier.measures, dossier.performance)
    rows = []
    for measure in dossier.measures:
        parts = [dossier.scores.parts[index] for index in impacts.parts_of(measure)]
        urgency = most_urgent(as_urgency(part.urgency) for part in parts if part.urgency)
        rows.append({**blanks_as_none(vars(measure)), "urgency": urgency, **impacts.of(measure)})
    return Result(figures=status_counts(dossier.measures), tables={"measures": rows}, warnings=warnings)


def write_measures(
    plant: str, out: PathLike, *, date: Day | None = None, team: str | None = None, db: PathLike | None = None
) -> Result:
    """Write the sheet in which a team accepts, rejects and costs a plant's measures.

    Parameters
    ----------
    plant
        The id of a stored plant.
    out
        The file to write: .xlsx or .csv. A file that is in the way is kept under another name, unless it is an earlier
        output that nobody has changed.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". By default it is the latest visit that counts.
    team
        The team that made the visit. It is needed only if several teams visited on that day.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `file`, `plant`, and the numbers of measures that are `proposed`, `accepted`, `rejected` and
        `done`.
    """
    from hydroassess_reports.workbook.forms import form_csv, forms_workbook

    path = output_path(out, ".xlsx", ".csv", store=store_path(db))
    with open_store(store_path(db)) as store:
        dossier = working_dossier(store, plant, date, team)
        warnings = warnings_of_gains(store, dossier)
        rows = issued_rows(store, dossier)
    with saving(path, warnings, to_fill_in=True) as scratch:
        if path.suffix.lower() == ".csv":
            scratch.write_bytes(form_csv(MEASURES, rows))
        else:
            scratch.write_bytes(forms_workbook(f"{dossier.name}: measures", [(MEASURES, rows)], {}))
    return Result(
        figures={"file": str(path), "plant": dossier.plant, **status_counts(dossier.measures)}, warnings=warnings
    )


def issued_rows(store: Store, dossier: Dossier) -> list[dict[str, Any]]:
    """Return the row of each of the dossier's measures, as a sheet or a page is given it."""
    names = store.unit_names(dossier.plant)
    rows = [row_of(measure, dossier.review.card) for measure in dossier.measures]
    if names.is_plain:
        return rows
    return [{**row, "basis": f"{row['basis']};{names.token()}"} for row in rows]


def import_measures(
    plant: str,
    file: PathOrTable,
    *,
    date: Day | None = None,
    team: str | None = None,
    by: str | None = None,
    settle: bool = False,
    db: PathLike | None = None,
    sheet: str | None = None,
    column: str | Sequence[str] = (),
    ignore_column: str | Sequence[str] = (),
    decimal: str | None = None,
    date_order: str | None = None,
    time_format: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
) -> Result:
    """Store the edited rows of a sheet of measures, whole or not at all.

    A row that was left as it was issued changes nothing. Nor does a row that is missing from the file.

    Parameters
    ----------
    plant
        The id of a stored plant.
    file
        The filled sheet: a path, a pandas or polars frame, or a list of dicts. None and NaN are blanks.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". By default it is the latest visit that counts.
    team
        The team that made the visit. It is needed only if several teams visited on that day.
    by
        Who is doing this. By default it is the user's login.
    settle
        Let this file replace anything that others have changed since it was written.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.
    sheet, column, ignore_column, decimal, date_order, time_format, header_row, encoding
        How to read the file, as for `import_visit`.

    Returns
    -------
    Result
        The figures are `plant`, the number of changes `stored`, and the numbers of measures that are `proposed`,
        `accepted`, `rejected` and `done`.
    """
    from hydroassess.tabular.building.answers import no_form, read_forms
    from hydroassess.tabular.sheets import SheetFile, check_roles

    options = sheet_options(
        sheet=sheet,
        column=column,
        ignore_column=ignore_column,
        decimal=decimal,
        date_order=date_order,
        time_format=time_format,
        header_row=header_row,
        encoding=encoding,
    )
    sheet_file = SheetFile.of(file, options)
    author = author_of(by)
    check_roles(sheet_file.options, [question.key for question in MEASURES.questions], "the sheet of measures")
    problems: list[str] = []
    answers = read_forms(sheet_file, [MEASURES], problems).get(MEASURES.key)
    if answers is None:
        raise no_form(sheet_file, MEASURES, "measures sheet")

    with open_store(store_path(db), write=True) as store:
        dossier = working_dossier(store, plant, date, team)
        answers = in_todays_names(store.unit_names(dossier.plant), answers, sheet_file.name)
        result = store_answers(store, dossier, answers, problems, author, settle)
    return replace(result, tables={"read": sheet_file.account()}, warnings=[*sheet_file.warnings, *result.warnings])


def store_answers(
    store: Store, dossier: Dossier, answers: Sequence[Answer], faults: Sequence[str], author: str, settle: bool
) -> Result:
    """Check the rows of a sheet or a page, and store those that were edited.

    `faults` are those of the rows that could not be read. If there is any, the other rows are only checked.
    """
    edits = SheetEdits(dossier, store.record_heads(Measure, plant=dossier.plant), author, settle)
    problems = [*faults, *edits.read(answers)]
    if not problems:  # A refused row would make every need of it look unmet.
        problems += edits.problems_of_needs()
    if problems:
        raise InputError(*problems)
    edited = edits.edited_measures()
    keep_records(store, edited, author, now())

    measures = list(edits.measures_after().values())
    return Result(
        figures={"plant": dossier.plant, "stored": len(edited), **status_counts(measures)},
        warnings=[*edits.warnings(), *_warnings_of_costs(measures), *Impacts(dossier.scores, measures).warnings],
    )


def in_todays_names(names: UnitNames, answers: Sequence[Answer], file: str) -> list[Answer]:
    """Refuse a sheet that was issued before a rename, since its ids may now mean other machines.

    A row's basis ends with what the units were called, if any had been renamed. That ending is taken off.
    """
    plain = []
    tokens = set()
    for answer in answers:
        basis, _, token = answer.values.get("basis", "").partition(";")
        if fold_name(basis.rpartition("/")[0]) == names.plant:
            tokens.add(token or f"{names.plant}:")
        plain.append(answer._replace(values={**answer.values, "basis": basis}) if token else answer)
    changes = {f"{old} is now {new}" for token in tokens for old, new in names.names_since(token).items() if old != new}
    if changes:
        message = (
            f"This sheet was issued before a correction: unit {some(sorted(changes))}. Copy your answers to a new one."
        )
        choices = [Choice.run("measures sheet", when="To get it")]
        raise InputError(Problem("file-has-old-ids", message, place=file, choices=choices))
    return plain


def working_dossier(store: Store, plant: str, date: Day | None, team: str | None) -> Dossier:
    """Return the dossier with the measures as the team works on them, which is not quite as reports count them.

    Stored measures are exactly as they were stored, even if they have a gain that reports leave out.
    """
    if date is not None or store.visits(plant):
        subject = visited(store, plant, day_of(date), team)
    else:
        subject = planned(store, plant, None, team)  # Without a visit, an analysis may still propose measures.
    dossier = dossier_of(store, subject)
    analysis = analysis_of(store, dossier.plant, entries_in_use(store, dossier.plant))
    stored = store.records(Measure, plant=dossier.plant)
    measures = all_measures(dossier.review, analysis, stored)
    return replace(dossier, measures=measures)


def status_counts(measures: Sequence[Measure]) -> dict[str, Any]:
    """Return how many measures have each status, and how many accepted measures have no cost."""
    counts = {status: sum(measure.status == status for measure in measures) for status in STATUSES}
    counts["uncosted"] = sum(measure.status == "accepted" and measure.cost_usd is None for measure in measures)
    return counts


def warnings_of_gains(store: Store, dossier: Dossier) -> list[str]:
    warnings: list[str] = list(Impacts(dossier.scores, dossier.measures).warnings)
    if false_ids := ids_with_false_gains(store, dossier.review.card.equipment.plant, dossier.measures):
        message = (
            f"The gain of {some(false_ids)} is from an analysis that is withdrawn, or that could not show it. Reports, "
            "plans and totals leave that gain out. Clear it in the sheet, or enter a gain of your own."
        )
        warnings.append(Problem("false-gain", message))
    if to_review := [measure.id for measure in dossier.measures if measure.review]:
        message = (
            f"The score has changed since you answered {some(to_review)}. Each is proposed again, and is in no plan or "
            'total until you answer it. The column "To review" says what changed.'
        )
        warnings.append(Problem("measures-to-review", message))
    if period := dossier.period_performance:
        message = (
            f"The record from {period.period_start} to {period.period_end} cannot show what its losses come to in a "
            "year. For gains that you can rely on, analyze a whole year."
        )
        warnings.append(Problem("gains-need-a-year", message, choices=_choices_to_analyze(dossier.plant)))
    elif dossier.performance is None:
        message = "No measure is proposed for losses of energy until you analyze the plant's performance."
        warnings.append(Problem("no-performance-analysis", message, choices=_choices_to_analyze(dossier.plant)))
    return warnings


def _choices_to_analyze(plant: str) -> list[Choice]:
    commands = Registry().methods_in("performance")
    return [Choice.run(command.path, f"FILE --plant {plant}", when="To do that") for command in commands]


def _warnings_of_costs(measures: Sequence[Measure]) -> list[Problem]:
    """A team that has costed a measure has probably forgotten to accept it. A cost from a formula is not the team's."""
    forgotten = [
        measure.id
        for measure in measures
        if measure.status == "proposed" and measure.cost_usd and not measure.cost_model and not measure.review
    ]
    if not forgotten:
        return []
    message = f"These measures are costed, but still only proposed, and so they are in no plan: {some(forgotten)}."
    return [Problem("costed-but-not-accepted", message)]
