"""Writing all of a store as plain CSV, JSON and image files.

history/                 every row of every table, and every document
photos/                  each photo, under its hash
KIND.json                the records that belong to no plant, such as programs
plants/PLANT/            the plant's description, records and runs
plants/PLANT/DATE-TEAM/  one visit: its indicators, scores, readings, ticks and list of photos
"""

from __future__ import annotations

import base64
import csv
import json
import re
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from hydroassess.assessment.plants.equipment import Item
from hydroassess.assessment.records import PlantRecord
from hydroassess.assessment.scoring.indicators import Scorecard, score
from hydroassess.assessment.visits.attachments import TICK, attachments
from hydroassess.assessment.visits.model import Visit
from hydroassess.errors import InputError
from hydroassess.files import OWNER_ONLY, OWNER_ONLY_FOLDER, unwritable
from hydroassess.framework.records import KINDS
from hydroassess.framework.result import Result
from hydroassess.problems import Problem
from hydroassess.tabular.cells.texts import guard_text
from hydroassess_app.workflows.arguments import PathLike, store_path
from hydroassess_app.workflows.visits.loading import assessment_of, current_plant, visits_of
from hydroassess_app.workflows.visits.photos import photos_to_show, removed_photos, removed_previews
from hydroassess_db.store import Store, open_store
from hydroassess_reports.workbook.flat import write_flat
from hydroassess_reports.workbook.issue import Issue

_ITEM_HEADER = ("unit", "component", "part", "label")
_LONGEST_FILE_NAME = 80
_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def export_store(folder: PathLike, *, db: PathLike | None = None) -> Result:
    """Write everything in the store as plain CSV, JSON and image files, whole or not at all.

    The files are not anonymous, and only their owner may read them. Removed photos are left out.

    Parameters
    ----------
    folder
        A new or empty folder.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `folder`, and the numbers of `plants`, `visits` and `files`.
    """
    target = Path(folder).expanduser()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        message = "This is not an empty folder, and was left as it is. Choose a new folder."
        raise InputError(Problem("folder-not-empty", message, place=target))
    with open_store(store_path(db)) as store:
        try:
            files = _fill_folder(store, target)
        except OSError as error:
            raise unwritable(target, error, "Choose another place.") from None
        counts = store.counts()
    return Result(figures={"folder": str(target), "plants": counts["plant"], "visits": counts["visit"], "files": files})


def _fill_folder(store: Store, target: Path) -> int:
    """Write everything to a scratch folder, and only then move it to the target. Return the number of files."""
    parent = target.absolute().parent
    parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".export", dir=parent) as scratch:
        root = Path(scratch, "all")
        _write_history(store, root / "history")
        _write_photos(store, root / "photos")
        _write_records_of_no_plant(store, root)
        for plant_key in store.plant_keys():
            _write_plant(store, plant_key, root / "plants")
        _blank_removed_photos(store, root)
        _close_to_other_accounts(root)
        files = sum(path.is_file() for path in root.rglob("*"))
        target.mkdir(OWNER_ONLY_FOLDER, exist_ok=True)
        for path in list(root.iterdir()):
            path.rename(target / path.name)
    return files


def _blank_removed_photos(store: Store, root: Path) -> None:
    """Take the removed photos out of the final reports, which hold their photos as base64 text.

    A final report is written both among its plant's records and in the history.
    """
    encoded = [base64.b64encode(preview) for preview in removed_previews(store)]
    if not encoded:
        return
    for path in root.rglob("*.json"):
        content = blanked = path.read_bytes()
        for photo in encoded:
            blanked = blanked.replace(photo, b"")
        if blanked != content:
            path.write_bytes(blanked)


def _close_to_other_accounts(root: Path) -> None:
    for path in root.rglob("*"):
        with suppress(OSError):  # Some disks, such as memory sticks, have no permissions.
            path.chmod(OWNER_ONLY_FOLDER if path.is_dir() else OWNER_ONLY)


def _write_history(store: Store, folder: Path) -> None:
    for name, table in store.plain_tables().items():
        _write_csv(folder / f"{name}.csv", table.header, table.rows)
    for digest, body in store.document_bodies():
        _with_folder(folder / "documents" / f"{digest}.json").write_text(body, encoding="utf-8")


def _write_photos(store: Store, folder: Path) -> None:
    removed = removed_photos(store)
    for digest in store.photo_hashes():
        if digest not in removed:
            _with_folder(folder / f"{digest}.jpg").write_bytes(store.photo(digest))


def _write_records_of_no_plant(store: Store, folder: Path) -> None:
    for name, kind in KINDS.items():
        if not issubclass(kind, PlantRecord):
            _write_records(folder / f"{name}.json", store.records(kind))
    for name, contents in store.plugin_records().items():
        _write_json(folder / f"{name}.json", contents)


def _write_plant(store: Store, plant_key: str, parent: Path) -> None:
    plant = current_plant(store, plant_key)
    folder = _new_folder(parent, plant.id)
    _write_json(folder / "plant.json", plant.model_dump(mode="json"))
    for name, kind in KINDS.items():
        if issubclass(kind, PlantRecord):
            _write_records(folder / f"{name}.json", store.records(kind, plant=plant_key))
    for entry in store.run_entries(plant_key):
        about = {"run": entry.id, "method": entry.method, "by": entry.author, "time": entry.time}
        file_name = _safe_name(f"{entry.method} {entry.id}")
        _write_json(folder / "runs" / f"{file_name}.json", about | store.run(entry, plant.id).content())
    for visit in visits_of(store, plant):
        _write_visit(store, visit, _new_folder(folder, f"{visit.date} {visit.team}"))


def _write_visit(store: Store, visit: Visit, folder: Path) -> None:
    card = score(assessment_of(store, visit))
    summary = {
        "plant": visit.plant,
        "date": str(visit.date),
        "team": visit.team,
        "status": visit.status,
        "assessors": card.assessment.assessors,
        "pci": card.indicator.ci,
        "pdi": card.indicator.di,
    }
    _write_json(folder / "visit.json", summary)
    write_flat(Issue(card, dated=True), folder / "scores.csv")

    readings = []
    for part in card.parts:
        for test, day_taken, record, _ in part.tests:
            for name, value in record["readings"].items():
                readings.append([*_item_cells(part.item), test.key, day_taken, name, value])
    _write_list_of_parts(folder / "readings.csv", ("test", "date", "reading", "value"), readings)

    log = store.attachments_log(visit)
    ticks = [
        [*_item_cells(tick.item), _checklist_line(card, tick.item, int(tick.name)), tick.author, tick.time]
        for tick in attachments(log, TICK)
    ]
    _write_list_of_parts(folder / "checklist.csv", ("ticked", "by", "time"), ticks)
    photos = [
        [*_item_cells(photo.item), f"photos/{photo.name}.jpg", photo.text, photo.author, photo.time]
        for photo in photos_to_show(store, log)
    ]
    _write_list_of_parts(folder / "photos.csv", ("file", "caption", "by", "time"), photos)


def _write_list_of_parts(path: Path, further_columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Write a table in which each row starts with a part. With no rows, no file is written."""
    if rows:
        _write_csv(path, (*_ITEM_HEADER, *further_columns), rows)


def _item_cells(item: Item) -> list[str]:
    return ["+".join(item.units), item.component, item.part, item.label]


def _checklist_line(card: Scorecard, item: Item, index: int) -> str:
    lines = card.equipment.checklist_of(item)
    return lines[index] if index < len(lines) else f"Line {index + 1}"


def _safe_name(text: str) -> str:
    """Return a file name that Windows allows too."""
    name = re.sub(r"[^\w-]+", "-", text).strip("-")[:_LONGEST_FILE_NAME] or "unnamed"
    return f"{name}-" if _RESERVED_ON_WINDOWS.fullmatch(name) else name


def _new_folder(parent: Path, text: str) -> Path:
    """Make a folder that is named after the text. If that name is taken, in any case, a number is added."""
    taken = {path.name.casefold() for path in parent.iterdir()} if parent.exists() else set()
    name = stem = _safe_name(text)
    numbers = count(2)
    while name.casefold() in taken:
        name = f"{stem}-{next(numbers)}"
    folder = parent / name
    folder.mkdir(parents=True)
    return folder


def _with_folder(path: Path) -> Path:
    """Make the folder that a file goes in, and return the file's path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _write_json(path: Path, content: object) -> None:
    _with_folder(path).write_text(json.dumps(content, ensure_ascii=False, indent=1), encoding="utf-8")


def _write_records(path: Path, records: Sequence[object]) -> None:
    if records:
        _write_json(path, [vars(record) for record in records])


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with _with_folder(path).open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        for row in rows:
            # A spreadsheet program must not take an assessor's text for a formula.
            writer.writerow([guard_text(cell) if isinstance(cell, str) else cell for cell in row])
