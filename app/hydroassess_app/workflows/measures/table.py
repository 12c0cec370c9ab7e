"""A plant's measures as a table on a page: showing it, and storing the rows that were edited there.

The rows are checked and stored by the same code as those of a sheet. Only the handling of another person's change
differs. A page can show both versions and ask, so it does that for every measure which has changed since it was shown.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from hydroassess.assessment.guides.model import Guide
from hydroassess.assessment.measures.sheet import MEASURES, basis_of, id_of
from hydroassess.assessment.records import Measure
from hydroassess.framework.dossier import Dossier
from hydroassess.framework.result import Result
from hydroassess.tabular.building.typed_rows import Cells, as_cells
from hydroassess.tabular.forms import Answer
from hydroassess.text import fold_name
from hydroassess_app.workflows.arguments import Day, PathLike, author_of, store_path
from hydroassess_app.workflows.measures.sheets import (
    in_todays_names,
    issued_rows,
    store_answers,
    warnings_of_gains,
    working_dossier,
)
from hydroassess_app.workflows.reports.readiness import serious_proposals
from hydroassess_app.workflows.typed_tables import reading_typed_rows
from hydroassess_db.store import Store, open_store


class MeasureRow(NamedTuple):
    """`is_required` if the final report waits for its answer. `is_contested` if merged stores differ on it."""

    cells: Cells
    equipment: str
    is_required: bool
    is_contested: bool


class MeasureTable(NamedTuple):
    plant_name: str
    guides: list[Guide]
    rows: list[MeasureRow]
    warnings: list[str]


class ChangedMeasure(NamedTuple):
    """A measure that changed after the page showed it. `author` is blank if only the proposal has changed."""

    row: int
    cells: Cells
    author: str
    time: str


class SavedMeasures(NamedTuple):
    """If there is any conflict, nothing was stored, and there is no result. `ids` has each row's id."""

    result: Result | None
    ids: dict[int, str]
    conflicts: list[ChangedMeasure]


def measure_table(plant: str, *, date: Day | None, team: str | None, db: PathLike | None) -> MeasureTable:
    """Return the rows of the sheet of measures as text, for a page to show."""
    with open_store(store_path(db)) as store:
        dossier = working_dossier(store, plant, date, team)
        warnings = warnings_of_gains(store, dossier)
        every_row = as_cells(MEASURES, issued_rows(store, dossier))
    serious = set(serious_proposals(dossier))
    versions = Counter(measure._own_key for measure in dossier.measures)
    rows = []
    for measure, cells in zip(dossier.measures, every_row, strict=True):
        is_contested = versions[measure._own_key] > 1
        is_required = measure.id in serious or bool(measure.review) or is_contested
        rows.append(MeasureRow(cells, _equipment_of(measure, dossier), is_required, is_contested))
    return MeasureTable(dossier.name, list(dossier.review.card.equipment.guides.values()), rows, warnings)


def _equipment_of(measure: Measure, dossier: Dossier) -> str:
    """Return what a measure is for, in words, such as "Unit 1 · Turbine · Runner"."""
    words = [f"Unit {'+'.join(measure.units)}" if measure.units else "Whole plant"]
    if guide := dossier.review.card.equipment.guides.get(measure.component):
        words.append(guide.name)
        part_names = {part.key: part.name for part in guide.parts}
        if measure.part:
            words.append(part_names.get(measure.part, measure.part))
    if measure.label:
        words.append(measure.label)
    return " · ".join(words)


def save_measure_rows(
    plant: str, rows: Mapping[int, Cells], *, date: Day | None, team: str | None, by: str | None, db: PathLike | None
) -> SavedMeasures:
    """Store the edited rows of the table, all or none. They are keyed by their numbers on the page.

    Raises `FaultyCellsError`.
    """
    with reading_typed_rows() as reader, open_store(store_path(db), write=True) as store:
        dossier = working_dossier(store, plant, date, team)
        typed = reader.read(MEASURES, rows)
        answers = in_todays_names(store.unit_names(dossier.plant), list(typed.values()), "")
        conflicts = _changed_since_shown(store, dossier, dict(zip(typed, answers, strict=True)))
        if conflicts:
            return SavedMeasures(None, {}, conflicts)
        # Each row now starts from what is stored, so it can lose nothing that its author has not seen.
        result = store_answers(store, dossier, answers, reader.problems, author_of(by), settle=True)
    return SavedMeasures(result, {number: id_of(answer) for number, answer in typed.items()}, [])


def _changed_since_shown(store: Store, dossier: Dossier, answers: Mapping[int, Answer]) -> list[ChangedMeasure]:
    """A new row has no basis. So it is a conflict too, if a measure already has its id."""
    bases: dict[str, set[str]] = defaultdict(set)
    current: dict[str, tuple[Measure, Cells]] = {}
    for measure, cells in zip(dossier.measures, as_cells(MEASURES, issued_rows(store, dossier)), strict=True):
        bases[measure._own_key].add(basis_of(measure))
        current[measure._own_key] = (measure, cells)
    heads = {head.key: head for head in store.record_heads(Measure, plant=dossier.plant)}

    changed = []
    for number, answer in answers.items():
        key = fold_name(id_of(answer))
        if key not in current or answer.values.get("basis") in bases[key]:
            continue
        measure, stored_cells = current[key]
        head = heads.get(measure._key)
        if head is None or measure.review:
            changed.append(ChangedMeasure(number, stored_cells, author="", time=""))
        else:
            changed.append(ChangedMeasure(number, stored_cells, head.author, head.time))
    return changed
