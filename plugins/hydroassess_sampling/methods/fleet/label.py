"""`fleet label`"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

from hydroassess import Choice, InputError, Option, Problem, Program, Result, Stored, method
from hydroassess_sampling.designs.representativeness import showable_attributes, usual_attributes
from hydroassess_sampling.documents.facts import design_columns
from hydroassess_sampling.documents.naming import Naming, naming_of
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet.population import recorded_population
from hydroassess_sampling.fleet.records import Label, Population, identity
from hydroassess_sampling.fleet.roster import ProgramOptions, Roster
from hydroassess_sampling.frames.categories import group_by_text
from hydroassess_sampling.frames.columns import Columns
from hydroassess_sampling.wording import folded, suggestion

_LONGEST_LABEL = 100


@dataclass(frozen=True, kw_only=True)
class LabelInputs(ProgramOptions):
    set: Annotated[
        list[str],
        Option(
            'A label, as "COLUMN=Words" or "COLUMN:VALUE=Words". With nothing after the equals sign, the default '
            "comes back."
        ),
    ] = field(default_factory=list)
    title: Annotated[str | None, Option("The program's name, as the fleet report is to give it.")] = None
    stored_labels: Annotated[list[Label], Stored()]
    populations: Annotated[list[Population], Stored()]


@method(
    title="Labels",
    example='--program valley --set "ownership=Type of owner" --set "ownership:Public=Public utility"',
    labels={"labels": "Columns and values", "text": "Shown as"},
    for_plants=False,
)
def label(inputs: LabelInputs) -> Result:
    """Show or set the words that published documents use for the columns and the values of a program's frame.

    The labels are kept with the program. They change no figure.
    """
    program = inputs.program
    roster = inputs.roster()
    columns = roster.inventory.columns
    given = [_parsed(text, program, columns) for text in inputs.set]
    if inputs.title is not None:
        given.append(Label(program=identity(program), text=_checked(inputs.title, "title")))
    new = list({label.key: label for label in given}.values())  # The last label for a column or a value wins.
    naming = naming_of(program, columns, [*inputs.stored_labels, *new])
    for header in dict.fromkeys(label.column for label in new if label.column):
        _refuse_like_labels(naming, columns, header)
    return Result(
        figures={"title": naming.title},
        tables={"labels": _rows(naming, columns, _headers_in_use(roster, naming, inputs.populations))},
        records=new,
        subject=program.name,
    )


def _parsed(given: str, program: Program, columns: Columns) -> Label:
    target, equals_sign, text = given.partition("=")
    if not equals_sign or not target.strip():
        message = f'"{given}" is not a label. Give a column, an equals sign and the words.'
        choices = [Choice.give("set", example="region=Part of the country")]
        raise InputError(Problem("unreadable-label", message, input="set", choices=choices))
    # A header may have a colon of its own.
    name, _, value = (target, "", "") if columns.find(target.strip()) else target.partition(":")
    header = columns.header(name.strip(), "set")
    if value.strip():
        value = _value_in(columns, header, value)
    return Label(program=identity(program), column=header, value=value.strip(), text=_checked(text, "set"))


def _value_in(columns: Columns, header: str, given: str) -> str:
    if columns.is_amount(header):
        message = f'"{header}" holds amounts, so only the column itself can have a label.'
        raise InputError(Problem("label-for-amount", message, input="set"))
    values = group_by_text(header, columns.texts(header)).labels
    for value in values:
        if folded(value) == folded(given):
            return value
    message = f'No plant has "{given}" in "{header}". {suggestion(given, values)}'
    raise InputError(Problem("text-not-in-column", message, input="set"))


def _checked(text: str, input_name: str) -> str:
    words = " ".join(text.split())
    if len(words) > _LONGEST_LABEL or not words.isprintable():
        message = f"A label must be printable text of at most {_LONGEST_LABEL} characters."
        raise InputError(Problem("bad-label", message, input=input_name))
    return words


def _refuse_like_labels(naming: Naming, columns: Columns, header: str) -> None:
    """Two columns or groups with one label would look like one, and would share a table or a row of a chart."""
    own_labels = {folded(text) for (column, _), text in naming.labels.items() if column == header}
    shown = [Counter(folded(naming.column(column)) for column in columns.values)]
    if not columns.is_amount(header):
        values = group_by_text(header, columns.texts(header)).labels
        shown.append(Counter(folded(naming.value(header, value)) for value in values))
    for counts in shown:
        for text, times in counts.items():
            if times > 1 and text in own_labels:
                message = f'Two columns, or two values of "{header}", would both be shown as "{text}". Tell them apart.'
                raise InputError(Problem("label-repeated", message, input="set"))


def _headers_in_use(roster: Roster, naming: Naming, populations: Sequence[Population]) -> list[str]:
    """Return the columns that the fleet report names by default, and any others that have a label."""
    columns, design = roster.inventory.columns, design_columns(roster)
    population = recorded_population(roster.program, populations)
    filtered = [row_filter["column"] for row_filter in population.filters] if population else []
    labelled = [column for (column, _), text in naming.labels.items() if text]
    headers = [*filtered, design.size, *design.strata, *design.balance, *usual_attributes(columns), *labelled]
    return [header for header in dict.fromkeys(headers) if header in columns.values]


def _rows(naming: Naming, columns: Columns, headers: Sequence[str]) -> list[Row]:
    rows: list[Row] = []
    for header in headers:
        rows.append({"column": header, "value": None, "text": naming.column_with_unit(header)})
        if columns.is_amount(header):
            continue
        for groups in showable_attributes(columns, [header]):
            rows += [{"column": header, "value": value, "text": naming.value(header, value)} for value in groups.labels]
    return rows
