"""The fields of a method's form, worked out from the method's description and from what has been entered."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, NamedTuple

from hydroassess.engineering.quantities import SHARE, example_of, names_of_units_like
from hydroassess.framework.methods.description import Description, ReadingOption
from hydroassess.framework.methods.fields import File, Option, Stored
from hydroassess.framework.methods.inputs import Input
from hydroassess.framework.stored import StoredPlant
from hydroassess.tabular.building.whole import WholeTable
from hydroassess.text import fold_name, series
from hydroassess_app.web.methods.catalog import MethodCatalog, form_address, inputs_in
from hydroassess_app.web.methods.entries import COLUMN, PLANT, ColumnPick, Entries, is_repeatable, is_typed
from hydroassess_app.web.methods.method_wording import VALUE_WORDS
from hydroassess_app.web.methods.uploads import Upload
from hydroassess_app.workflows.methods.file_outline import FileOutline
from hydroassess_app.workflows.methods.stored_names import Named, StoredNames
from hydroassess_reports.render.input_labels import input_label

TEMPLATE = "form-template"  # In a form's address, this asks for the example file of the input that it names.
HEADERS, SHEETS = "headers", "sheets"  # the ids of the page's lists of suggestions

_MOST_FIELDS_UNFOLDED = 7
_MOST_UNITS_NAMED = 6
_UNITS_IN_A_PLANT = 12  # how many of "power.1", "power.2" and so on are offered
_SUGGESTIONS = {"sheet": SHEETS, "ignore_column": HEADERS, "where": HEADERS}
_PERIOD = ("start", "end")
_DATE_HINT = "Write it as 2024-06-30."
_COLUMN_HELP = (
    'For a role or a pattern that the lists lack, type the role and the header, as in "power.North=MW north".'
)


class Link(NamedTuple):
    words: str
    address: str


@dataclass(frozen=True, kw_only=True)
class Field:
    """One field. A "choice" has `options`, and `blank` words for no choice. `suggestions` is `HEADERS` or `SHEETS`."""

    name: str
    label: str
    kind: Literal["text", "choice", "switch", "file"]
    help: str = ""
    values: Sequence[str] = ()
    is_required: bool = False
    is_repeatable: bool = False
    placeholder: str = ""
    options: Sequence[tuple[str, str]] = ()
    blank: str = ""
    suggestions: str = ""
    uploads: Sequence[Upload] = ()
    templates: Sequence[Link] = ()

    @property
    def id(self) -> str:
        """Links and faults for the option `column` go to its lists, and not to the field for typing one."""
        return f"typed-{COLUMN}" if self.name == COLUMN else self.name


class ColumnChoices(NamedTuple):
    """What the lists for a column offer. `units` has the names of the units, by the role's unit in the method."""

    roles: list[tuple[str, str]]
    headers: list[str]
    sheets: list[str]
    units: dict[str, list[str]]
    units_by_role: dict[str, list[str]]


class FormView(NamedTuple):
    """`plant` is the field for storing the run, unless the plant is one of the method's own inputs."""

    files: list[Field]
    main: list[Field]
    rare: list[Field]
    reading: list[Field]
    plant: Field | None
    picks: list[ColumnPick] | None


def form_view(catalog: MethodCatalog, path: str, entries: Entries, stored: StoredNames) -> FormView:
    description = catalog.description(path)
    example = inputs_in(description.example, description)
    shown = [input for input in description.inputs if is_typed(input) or isinstance(input.marker, File)]
    files, main, rare = [], [], []
    # What must be given comes first. Otherwise the order is the declaration's.
    for input in sorted(shown, key=lambda input: not (input.is_required or isinstance(input.marker, Stored))):
        field = _field(input, description, path, entries, stored, example.get(input.name, [""])[0])
        field = replace(field, help=catalog.in_words(field.help))
        is_usual = input.is_required or input.name in example or isinstance(input.marker, Stored)
        if not is_usual and len(shown) > _MOST_FIELDS_UNFOLDED:
            rare.append(field)
        elif field.kind == "file":
            files.append(field)
        else:
            main.append(field)

    reading: list[Field] = []
    for option in description.reading_options:
        field = _reading_field(option, description, entries)
        field = replace(field, help=catalog.in_words(field.help))
        (main if option.name in _PERIOD and option.name in example else reading).append(field)
    picks = None
    if any(field.name == COLUMN for field in reading):
        picks = [ColumnPick.of(text) for text in entries.texts.get(COLUMN, []) if _is_a_pick(text)]
    return FormView(files, main, rare, reading, _plant_field(description, entries, stored), picks)


def column_choices(description: Description, entries: Entries, outlines: Mapping[str, FileOutline]) -> ColumnChoices:
    known = [outlines[upload.key] for upload in entries.uploads if upload.key in outlines]
    chosen = {name: texts[-1] for name, texts in entries.texts.items()}
    files = [file.shaped(chosen) for file in description.files if entries.files.get(file.name)] or description.files
    roles: dict[str, str] = {}
    units_by_role: dict[str, list[str]] = {}
    units: dict[str, list[str]] = {}
    for file in files:
        assert isinstance(file.marker, File)
        for role in file.roles:
            roles |= _role_options(role)
        for name, declared in file.marker.roles.items():
            if declared._dimension is not None:
                kinds = (declared.unit, *declared.or_units)
                units_by_role[name] = [unit for kind in kinds for unit in names_of_units_like(kind)]
                units[declared._dimension.capitalize()] = names_of_units_like(declared.unit)
    headers = list(dict.fromkeys(header for outline in known for header in outline.headers))
    sheets = list(dict.fromkeys(sheet for outline in known for sheet in outline.sheets))
    return ColumnChoices(list(roles.items()), headers, sheets, units, units_by_role)


def _role_options(role: str) -> dict[str, str]:
    family, dot, _ = role.partition(".")
    words = family.replace("_", " ")
    if not dot:
        return {role: words}
    return {f"{family}.{number}": f"{words} of unit {number}" for number in range(1, _UNITS_IN_A_PLANT + 1)}


def _is_a_pick(text: str) -> bool:
    pick = ColumnPick.of(text)
    return bool(pick.header or pick.unit)


def _field(
    input: Input, description: Description, path: str, entries: Entries, stored: StoredNames, example: str
) -> Field:
    field = Field(
        name=input.name,
        label=input_label(input.name),
        kind="text",
        help=input.marker.help,
        values=entries.texts.get(input.name, []),
        is_required=input.is_required,
        is_repeatable=input.is_repeatable,
    )
    if isinstance(input.marker, File):
        uploads = entries.files.get(input.name, [])
        return replace(field, kind="file", help=_file_help(input), uploads=uploads, templates=_templates(input, path))
    if isinstance(input.marker, Stored):
        return _stored_field(field, input, stored)
    if input.kind is bool:
        return replace(field, kind="switch")
    if input.choices:
        blank = f"{input.default_text} (the default)" if input.default_text else ""
        return replace(field, kind="choice", options=[(choice, choice) for choice in input.choices], blank=blank)
    help = " ".join(filter(None, [field.help, _hint(input, example)]))
    suggestions = HEADERS if _may_name_a_column(input, description) else ""
    return replace(field, help=help, placeholder=input.default_text, suggestions=suggestions)


def _hint(input: Input, example: str) -> str:
    """Return how to write a value. The method's own example is used if it has one for this input."""
    assert isinstance(input.marker, Option)
    sentences = []
    if input.unit:
        units = names_of_units_like(input.unit)
        sentences.append(f"Type the unit too, as in {example or example_of(input.unit)}.")
        if 1 < len(units) <= _MOST_UNITS_NAMED:
            sentences.append(f"It can be {series(units, 'or')}.")
    elif input.marker.unit == SHARE:
        sentences.append(f"Type a percentage, as in {example or '90%'}.")
    elif input.kind is date:
        sentences.append(_DATE_HINT)
    elif example and example not in input.marker.help:
        sentences.append(f"Example: {example}.")
    if input.default_text:
        sentences.append(f"If it is blank, {input.default_text} is used.")
    return " ".join(sentences)


def _may_name_a_column(input: Input, description: Description) -> bool:
    """A file that is read whole has no roles, so any text may be how its method learns which column to use."""
    for file in description.files:
        if any(isinstance(one.marker, File) and input.name in one.marker.named_by for one in file.in_every_shape()):
            return True
    return input.kind is str and any(file.kind is WholeTable for file in description.files)


def _file_help(input: Input) -> str:
    sentences = [input.marker.help]
    for shape in input.shapes:
        option, value = shape.when or ("", "")
        sentences.append(f'If "{input_label(option)}" is {value}: {shape.help}')
    if input.each:
        sentences.append(f"Choose several files to get a table of {input.each}s.")
    return " ".join(sentences)


def _templates(input: Input, path: str) -> list[Link]:
    links = []
    if input.template:
        links.append(Link("Example file to fill in", form_address(path, {TEMPLATE: input.name})))
    for shape in input.shapes:
        if shape.template and shape.when:
            option, value = shape.when
            links.append(Link(f"Example file for {value}", form_address(path, {TEMPLATE: input.name, option: value})))
    return links


def _stored_field(field: Field, input: Input, stored: StoredNames) -> Field:
    names = stored.of(input.kind)
    field = _with_names(field, names)
    if input.name == PLANT:
        return replace(field, help=f"{field.help} The result is stored with this plant.".strip())
    if input.kind is StoredPlant:
        return replace(field, label="Plant" if input.is_positional else field.label)
    if len(names) == 1 and not input.has_default and not field.values:
        return replace(field, values=[names[0].key])
    return field


def _with_names(field: Field, names: Sequence[Named]) -> Field:
    """A link may spell a name in another case than the store does."""
    keys = {fold_name(name.key): name.key for name in names}
    values = [keys.get(fold_name(value), value) for value in field.values]
    return replace(field, kind="choice", options=names, values=values, blank="" if names else "The store has none")


def _plant_field(description: Description, entries: Entries, stored: StoredNames) -> Field | None:
    if not description.for_plants or any(input.name == PLANT for input in description.inputs):
        return None
    help = "The plant's page and its reports then show the result."
    field = Field(name=PLANT, label="Store with a plant", kind="choice", help=help, values=entries.texts.get(PLANT, []))
    field = _with_names(field, stored.of(StoredPlant))
    return replace(field, blank="Do not store it") if field.options or field.values else None


def _reading_field(option: ReadingOption, description: Description, entries: Entries) -> Field:
    name = option.name
    field = Field(
        name=name,
        label=input_label(name),
        kind="text",
        help=option.help,
        values=entries.texts.get(name, []),
        is_repeatable=is_repeatable(name, description),
        suggestions=_SUGGESTIONS.get(name, ""),
    )
    if name == COLUMN:
        others = [text for text in field.values if not _is_a_pick(text)]
        return replace(field, label="Another column", help=_COLUMN_HELP, values=others)
    if name in _PERIOD:
        return replace(field, help=f"{option.help} {_DATE_HINT}")
    if not option.placeholder:
        return replace(field, kind="switch")
    if "|" in option.placeholder:
        options = [(value, VALUE_WORDS.get(name, {}).get(value, value)) for value in option.placeholder.split("|")]
        return replace(field, kind="choice", options=options, blank="As the file shows")
    return field
