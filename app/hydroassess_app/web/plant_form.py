"""A plant's description as the values of a form, and back. The form holds all that a plant file can.

Every value is text, as it was typed, so that a refused form can be shown again unchanged. Units and each kind of entry
are lists of rows. A row's field is named after its table and its key, as in `unit_capacity` or `installed_year`.

What is true of a whole component is usually an arrangement, and needs no row. Its `how` is "each" (one for each unit),
"all" (one for all units), "groups" (one for each of its `groups`, such as "1+2, 3+4") or "none" (with a `reason`).
For an optional component, "none" means that the plant does not ask for it. Otherwise `having` lists its units.

A unit's row has two hidden ids. `was` is the id that the unit had when the form was opened, and is blank for a new
unit. `called` is the id by which the form's entries name the unit. The page's script rewrites the entries when an id
changes, so `called` differs from the id only while two rows have the same id.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from starlette.datastructures import FormData

from hydroassess.assessment.corrections.combining import reaches_new_units
from hydroassess.assessment.documents import Fault, Location, Source
from hydroassess.assessment.guides.model import Guide
from hydroassess.assessment.layout import ALL_UNITS
from hydroassess.assessment.names import unit_set
from hydroassess.assessment.plants.model import Absent, Constraints, History, Plant, Present, Selection, Shared
from hydroassess.assessment.plants.optional import units_with_optional
from hydroassess.errors import InputError
from hydroassess.problems import Problem
from hydroassess.text import fold_name, one_line

Values = dict[str, Any]
Row = dict[str, str]

FORM_NAME = "the form"  # in the place of a file's name, in messages and the history
_TEXTS = ("id", "name", "owner", "river", "location", "frame_id", "notes")
_OPTIONAL = ("type", "head", "commissioned", "latitude", "longitude")
_GENERAL = (*_TEXTS, *_OPTIONAL, "purposes", "invented")
_TOPICS = {"history": tuple(History.model_fields), "constraints": tuple(Constraints.model_fields)}
_UNIT_KEYS = ("id", "turbine", "capacity", "commissioned", "head", "notes", "was", "called")
_ENTRY_KEYS = {
    "present": ("component", "units"),  # This has rows only where the guide is missing, or is no longer optional.
    "shared": ("component", "part", "units", "label"),
    "repeats": ("component", "part", "units", "labels"),
    "absent": ("component", "part", "units", "reason"),
    "installed": ("component", "part", "units", "label", "year"),
    "weights": ("component", "part", "parameter", "weight", "reason"),
}
TABLE_TITLES = {
    "present": "Optional components to check",
    "shared": "Shared parts",
    "repeats": "Repeated equipment",
    "absent": "Absent equipment",
    "installed": "Years of installation",
    "weights": "Weights",
}
_LONGEST_ID = 64


# From a description to the form


def blank_row(table: str) -> Row:
    return dict.fromkeys(_ENTRY_KEYS[table], "")


def new_form(guides: Mapping[str, Guide], known: Mapping[str, Any], units: Sequence[Mapping[str, Any]]) -> Values:
    """Return the form for a new plant, with what is `known` of it under the keys of a plant file."""
    values: Values = {name: _text(known.get(name)) for name in _GENERAL}
    for table, topics in _TOPICS.items():
        values[table] = {topic: known.get(table, {}).get(topic, "") for topic in topics}
    values["units"] = []
    for unit in units:
        values["units"].append({key: _text(unit.get(key)) for key in _UNIT_KEYS} | {"called": unit["id"]})
    values["equipment"] = {key: _usual_arrangement(guide) for key, guide in guides.items()}
    for table in _ENTRY_KEYS:
        values[table] = []
    return values


def form_of(plant: Plant, guides: Mapping[str, Guide]) -> Values:
    content = plant.model_dump(mode="json")
    values = new_form(guides, content, [unit | {"was": unit["id"]} for unit in content["units"]])
    entries = {table: list(getattr(plant, table)) for table in _ENTRY_KEYS}
    for key, guide in guides.items():
        if guide.optional:
            values["equipment"][key] = _take_optional(plant, guide, entries["present"], entries["shared"])
        else:
            values["equipment"][key] = _take_arrangement(plant, guide, entries["shared"], entries["absent"])
    for table, keys in _ENTRY_KEYS.items():
        for entry in entries[table]:
            row = {key: _text(getattr(entry, key)) for key in keys}
            if isinstance(entry, Selection):
                row["units"] = ALL_UNITS if reaches_new_units(entry, plant, guides) else "+".join(entry.units)
            values[table].append(row)
    return values


def _text(value: Any) -> str:
    if value is None or value is False:
        return ""
    if isinstance(value, list | tuple):
        return "\n".join(value)
    return str(value)


def _arrangement(how: str, groups: str = "", reason: str = "", having: str = "") -> Row:
    return {"how": how, "groups": groups, "reason": reason, "having": having}


def _usual_arrangement(guide: Guide) -> Row:
    if guide.optional:
        return _arrangement("none")
    return _arrangement("all" if guide.usually_shared else "each")


def _take_optional(plant: Plant, guide: Guide, present: list[Present], shared: list[Shared]) -> Row:
    """Return an optional component's arrangement, and remove the entries that it stands for from the two lists."""
    units = units_with_optional(plant).get(guide.key)
    if not units:
        return _arrangement("none")
    present[:] = [entry for entry in present if entry.component != guide.key]
    having = "" if len(units) == len(plant.units) else "+".join(unit_set(units))
    return _take_arrangement(plant, guide, shared, absent=[]) | {"having": having}


def _take_arrangement(plant: Plant, guide: Guide, shared: list[Shared], absent: list[Absent]) -> Row:
    """Return a component's arrangement, and remove the entries that it stands for from the two lists."""
    for lacking in absent:
        if lacking.component == guide.key and not lacking.part and len(lacking.units) == len(plant.units):
            absent.remove(lacking)
            return _arrangement("none", reason=lacking.reason)

    groups = [entry for entry in shared if entry.component == guide.key and not entry.part and not entry.label]
    is_for_all = len(groups) == 1 and len(groups[0].units) == len(plant.units)
    if is_for_all and (guide.usually_shared or len(plant.units) == 1):
        arrangement = _arrangement("all")
    elif any(len(entry.units) > 1 for entry in groups):
        arrangement = _arrangement("groups", ", ".join("+".join(entry.units) for entry in groups))
    else:
        return _arrangement("each")
    for entry in groups:
        shared.remove(entry)
    return arrangement


def remember_ids(values: Values, renames: Mapping[str, str], stored: Plant) -> None:
    """Set the `was` of each unit, in a form that was made from an edit which is not yet stored."""
    was_by_id = {unit.id: unit.id for unit in stored.units if unit.id not in renames}
    was_by_id |= {new: old for old, new in renames.items()}
    for row in values["units"]:
        row["was"] = was_by_id.get(row["id"], "")


# From the browser to the form


def submitted(form: FormData, guides: Mapping[str, Guide]) -> Values:
    """Return what was typed. Empty rows are left out."""

    def text(name: str) -> str:
        return str(form.get(name, "")).strip()

    values: Values = {name: text(name) for name in _GENERAL}
    for table, topics in _TOPICS.items():
        values[table] = {topic: text(f"{table}_{topic}") for topic in topics}
    values["units"] = []
    for row in _rows(form, "unit", _UNIT_KEYS):
        if any(row[key] for key in ("id", "capacity", "head", "notes", "was")):
            values["units"].append(row | {"called": row["called"] or row["was"] or row["id"]})
    values["equipment"] = {}
    for key, guide in guides.items():
        how = text(f"how_{key}") or ("none" if guide.optional else "each")
        details = (text(f"{detail}_{key}") for detail in ("groups", "reason", "having"))
        values["equipment"][key] = _arrangement(how, *details)
    for table, keys in _ENTRY_KEYS.items():
        values[table] = [row for row in _rows(form, table, keys) if any(row.values())]
    return values


def _rows(form: FormData, prefix: str, keys: Sequence[str]) -> list[Row]:
    columns = [form.getlist(f"{prefix}_{key}") for key in keys]
    rows = []
    for cells in zip_longest(*columns, fillvalue=""):
        rows.append({key: str(cell).strip() for key, cell in zip(keys, cells, strict=True)})
    return rows


# From the form to a description


def renames_in(values: Values) -> dict[str, str]:
    """Return the new id of each unit whose id was changed, by its old id."""
    renames = {}
    for row in values["units"]:
        if row["was"] and row["was"] != one_line(row["id"]):
            renames[row["was"]] = one_line(row["id"])
    return renames


class FormSource(Source):
    """A description that was typed into the form. The `input` of each problem is the id of the faulty field."""

    def __init__(self, values: Values, guides: Mapping[str, Guide]) -> None:
        super().__init__(Path(FORM_NAME), _general_data(values))
        self._guides = guides
        self._row_counts = {table: len(values[table]) for table in _ENTRY_KEYS}
        self._ids = {fold_name(row["called"]): row["id"] for row in values["units"]}
        self.data["units"] = [_unit(row) for row in values["units"]]
        for table in _ENTRY_KEYS:
            self.data[table] = [self._entry(row) for row in values[table]]
        # The arrangements come after the rows, so that an entry's index is the number of its row.
        for key, arrangement in values["equipment"].items():
            self._add_arrangement(guides[key], arrangement)

    def _entry(self, row: Row) -> Values:
        entry: Values = dict(row)
        if "units" in row:
            entry["units"] = self._units(row["units"]) or [ALL_UNITS]
        if "labels" in row:
            entry["labels"] = _lines(row["labels"])
        if "weight" in row:
            entry["weight"] = _number(row["weight"])
        return entry

    def _units(self, text: str) -> list[str]:
        names = [name.strip() for name in re.split(r"[+&,;]", text) if name.strip()]
        return [self._ids.get(fold_name(name)) or name for name in names]

    def _add_arrangement(self, guide: Guide, arrangement: Row) -> None:
        if guide.optional:
            if arrangement["how"] == "none":
                return
            units = self._units(arrangement["having"]) or [ALL_UNITS]
            self.data["present"].append({"component": guide.key, "units": units})
        if arrangement["how"] == "all":
            self.data["shared"].append({"component": guide.key})
        elif arrangement["how"] == "none":
            self.data["absent"].append({"component": guide.key, "reason": arrangement["reason"]})
        elif arrangement["how"] == "groups":
            groups = [self._units(text) for text in re.split("[,;]", arrangement["groups"]) if self._units(text)]
            if not any(len(group) > 1 or fold_name(group[0]) == ALL_UNITS for group in groups):
                message = "no units share one. Join the units that do with +, as in 1+2, 3+4."
                raise InputError(Problem("no-shared-units", message, place=guide.name, input=f"groups_{guide.key}"))
            self.data["shared"] += [{"component": guide.key, "units": group} for group in groups]

    def describe(self, fault: Fault) -> Problem:
        place, field = self._place_and_field(fault.location)
        problem = fault.problem
        if self._value_at(fault.location) == "" and problem.code != "blank-value":
            problem = Problem("blank-value", "It is blank. Fill it in.")
        return problem.changed(input=field).within(place)

    def _place_and_field(self, location: Location) -> tuple[str, str]:
        match location:
            case ("units", int(row), str(key), *_):
                return f"Unit in row {row + 1}, {key}", f"unit_{key}-{row}"
            case (str(table), int(row), *keys) if table in _ENTRY_KEYS and row < self._row_counts[table]:
                column = keys[0] if keys else "component"
                return f"{TABLE_TITLES[table]}, row {row + 1}, {column}", f"{table}_{column}-{row}"
            case (str(table), int(row), *_) if table in _ENTRY_KEYS:
                entry = self.data[table][row]
                control = "groups" if "units" in entry else "how"
                if table == "present":
                    control = "having"
                return self._guides[entry["component"]].name, f"{control}_{entry['component']}"
        names = [step for step in location if isinstance(step, str)]
        return ", ".join(names).capitalize(), "_".join(names)

    def _value_at(self, location: Location) -> Any:
        value: Any = self.data
        try:
            for step in location:
                value = value[step]
        except LookupError:
            return None
        return value


def _general_data(values: Values) -> Values:
    data: Values = {name: values[name] for name in (*_TEXTS, *_TOPICS)}
    data |= {name: values[name] or None for name in _OPTIONAL}
    data["id"] = values["id"] or re.sub(r"\W+", "-", values["name"].casefold()).strip("-")[:_LONGEST_ID]
    data["purposes"] = _lines(values["purposes"])
    data["invented"] = bool(values["invented"])
    return data


def _unit(row: Row) -> Values:
    unit: Values = {key: row[key] for key in ("id", "turbine", "capacity", "notes")}
    return unit | {"commissioned": row["commissioned"] or None, "head": row["head"] or None}


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.split("\n") if line.strip()]


def _number(text: str) -> float | str:
    """Text that is not a number is passed on, so that the plant's checks refuse it with all the other faults."""
    try:
        return float(text)
    except ValueError:
        return text
