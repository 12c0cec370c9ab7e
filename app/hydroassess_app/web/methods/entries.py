"""What a user has entered in a method's form, and the inputs that this gives the method.

Everything that is typed is text. A file is only ever an `Upload`, which the server itself has written. So no text from
a form or from an address can be taken for a path.
"""

from __future__ import annotations

import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hydroassess.framework.methods.description import SKIP_BAD, Description
from hydroassess.framework.methods.fields import File, Stored
from hydroassess.framework.methods.inputs import Input
from hydroassess.framework.stored import StoredPlant
from hydroassess_app.web.methods.catalog import SWITCHED_ON
from hydroassess_app.web.methods.uploads import Upload
from hydroassess_app.web.site import local_address

# The form's own fields. Each has a hyphen, so that no input of a method can have its name.
DRAFT, BACK, UNITS, ANSWER, LOOK = "form-draft", "form-back", "form-units", "form-answer", "form-look"
KEPT_FILE = "kept-"  # and then the name of the input
# The three lists for a column are "pick-role" and so on. Those that a question suggests are "suggested-role" and so on.
_PICK, _SUGGESTED, _CONFIRMED = "pick", "suggested", "form-confirmed"

PLANT, COLUMN = "plant", "column"
REPEATABLE_READING_OPTIONS = (COLUMN, "sheet", "where", "ignore_column", "site", "missing")
_WORDS_FOR_OFF = ("", "off", "no", "false", "0")

Fields = Mapping[str, list[str]]


class ColumnPick(NamedTuple):
    """One value of the reading option `column`, in the three parts that the form has a list for."""

    role: str = ""
    header: str = ""
    unit: str = ""

    @staticmethod
    def of(text: str) -> ColumnPick:
        role, _, rest = text.partition("=")
        if "@" not in rest:
            return ColumnPick(role, rest)
        header, _, unit = rest.rpartition("@")
        return ColumnPick(role, header, unit)

    @property
    def text(self) -> str:
        if self.unit or "@" in self.header:  # The last @ starts the unit.
            return f"{self.role}={self.header}@{self.unit}"
        return f"{self.role}={self.header}"


@dataclass
class Entries:
    """The content of one form.

    Attributes
    ----------
    texts, files
        What was typed or chosen, and what was uploaded, by the name of the input. `texts` also has the plant.
    back
        The address of the page that led to the form, or "".
    draft
        A random key that stays the same while the user corrects the form and runs it again.
    """

    texts: dict[str, list[str]] = field(default_factory=dict)
    files: dict[str, list[Upload]] = field(default_factory=dict)
    units: str = "si"
    back: str = ""
    draft: str = field(default_factory=lambda: secrets.token_hex(8))

    @property
    def plant(self) -> str | None:
        return self.texts[PLANT][-1] if PLANT in self.texts else None

    @property
    def uploads(self) -> list[Upload]:
        return [upload for uploads in self.files.values() for upload in uploads]

    def given(self, description: Description) -> dict[str, Any]:
        """Return the inputs as `perform` takes them."""
        given: dict[str, Any] = {}
        for name, texts in self.texts.items():
            if is_switch(name, description):
                given[name] = True
            elif is_repeatable(name, description):
                given[name] = texts
            elif name != PLANT:
                given[name] = texts[-1]
        for input in description.files:
            if uploads := self.files.get(input.name):
                given[input.name] = uploads if input.is_repeatable else uploads[-1]
        return given


def is_typed(input: Input) -> bool:
    """Whether the user types or chooses an input. The host fills a stored list, and a file is uploaded."""
    if isinstance(input.marker, Stored):
        return not input.is_list
    return not isinstance(input.marker, File)


def typed_names(description: Description) -> list[str]:
    """Return the name of each field that takes text."""
    names = [input.name for input in description.inputs if is_typed(input)]
    names += [option.name for option in description.reading_options]
    if description.for_plants and PLANT not in names:
        names.append(PLANT)
    return names


def is_switch(name: str, description: Description) -> bool:
    return name == SKIP_BAD.name or any(input.name == name and input.kind is bool for input in description.inputs)


def is_repeatable(name: str, description: Description) -> bool:
    if name in REPEATABLE_READING_OPTIONS:
        return True
    return any(input.name == name and input.is_repeatable for input in description.inputs)


def by_name(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    fields: dict[str, list[str]] = {}
    for name, value in pairs:
        fields.setdefault(name, []).append(value)
    return fields


def entries_from_address(query: Fields, description: Description) -> Entries:
    """Return what a link fills in. Its plant is also the one to study, if the method needs a plant by another name."""
    entries = Entries(_texts(query, description), back=local_address(_last(query, "back")))
    entries.units = _units(query)
    for input in description.stored:
        if entries.plant and input.kind is StoredPlant and input.is_required and not input.is_list:
            entries.texts.setdefault(input.name, [entries.plant])
    return entries


def entries_from_form(fields: Fields, description: Description) -> Entries:
    """Return the texts of a form that was sent."""
    entries = Entries(_texts(fields, description), units=_units(fields), back=local_address(_last(fields, BACK)))
    entries.draft = _last(fields, DRAFT) or entries.draft
    if COLUMN in typed_names(description):
        for pick in [*_picks(fields, _PICK), *_accepted_suggestions(fields)]:
            if pick.header or pick.unit:
                _give(entries, COLUMN, pick.text, description)
    return entries


def apply_answers(entries: Entries, fields: Fields, description: Description) -> None:
    """An answer is "NAME=VALUE" to give an input, or only "NAME" to leave it out."""
    for answer in fields.get(ANSWER, []):
        name, equals, value = answer.partition("=")
        if not equals:
            entries.texts.pop(name, None)
            entries.files.pop(name, None)
        elif name in typed_names(description):
            _give(entries, name, value, description)


def _picks(fields: Fields, prefix: str) -> list[ColumnPick]:
    parts = (fields.get(f"{prefix}-{part}", []) for part in ColumnPick._fields)
    return [ColumnPick(*pick) for pick in zip(*parts, strict=False)]


def _accepted_suggestions(fields: Fields) -> list[ColumnPick]:
    """A suggested column is only a guess. It counts if the user confirms it, or changes it and presses "Run"."""
    accepted = []
    has_other_answer = any(fields.get(ANSWER, []))
    ids, as_shown = fields.get(f"{_SUGGESTED}-id", []), fields.get(f"{_SUGGESTED}-text", [])
    for pick, pick_id, text in zip(_picks(fields, _SUGGESTED), ids, as_shown, strict=False):
        if pick_id in fields.get(_CONFIRMED, []) or (pick.text != text and not has_other_answer):
            accepted.append(pick)
    return accepted


def _give(entries: Entries, name: str, value: str, description: Description) -> None:
    earlier = entries.texts.get(name, []) if is_repeatable(name, description) else []
    kept = [text for text in earlier if not _is_replaced(name, text, value)]
    entries.texts[name] = [*kept, value]


def _is_replaced(name: str, earlier: str, value: str) -> bool:
    """A column that is named again, now with a unit, takes the place of its earlier value."""
    if name != COLUMN:
        return earlier == value
    old, new = ColumnPick.of(earlier), ColumnPick.of(value)
    return (old.role, old.header) == (new.role, new.header)


def _texts(fields: Fields, description: Description) -> dict[str, list[str]]:
    texts = {}
    for name in typed_names(description):
        values = [value.strip() for value in fields.get(name, []) if value.strip()]
        if values and is_switch(name, description):
            values = [] if values[-1].lower() in _WORDS_FOR_OFF else [SWITCHED_ON]
        if values:
            texts[name] = values
    return texts


def _units(fields: Fields) -> str:
    return "us" if _last(fields, UNITS) == "us" else "si"


def _last(fields: Fields, name: str) -> str:
    return fields.get(name, [""])[-1]
