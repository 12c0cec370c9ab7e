"""A method's signature and docstring in Python, made from its description.

The annotations are plain words, such as "length with its unit". A quantity is given as text, so its type alone would
tell the reader nothing.
"""

from __future__ import annotations

import textwrap
from datetime import date
from inspect import Parameter, Signature
from typing import Any

from hydroassess.engineering.quantities import SHARE, example_of, known_unit
from hydroassess.framework.methods.description import Description
from hydroassess.framework.methods.fields import File, Stored
from hydroassess.framework.methods.inputs import Input
from hydroassess.framework.methods.python_example import example_call
from hydroassess.framework.result import Result

_LINE_WIDTH = 100
_ABOUT_THE_RESULT = (
    "Its `figures` and `tables` are in SI units. `frame()` gives a table as a pandas frame, and `plot()` gives a chart."
)
_ABOUT_THE_STORE = (
    "To take inputs from the store, run this method with `hydroassess_app.run_method`. It takes the same inputs, "
    "and also `db`. A stored plant or program is then given by its id or its name."
)
_PLAIN_KINDS = {bool: "bool", int: "int", float: "float", str: "str", date: "date"}


def signature_of(description: Description) -> Signature:
    """Return the signature that `inspect.signature` and a notebook show."""
    by_position: list[Parameter] = []
    by_name: list[Parameter] = []
    for input in description.inputs:
        parameter = Parameter(input.name, Parameter.KEYWORD_ONLY, default=_default(input), annotation=_in_words(input))
        if not input.is_positional:
            by_name.append(parameter)
            continue
        if by_position and by_position[-1].default is not Parameter.empty and input.is_required:
            # Python allows no positional parameter without a default after one that has a default.
            parameter = parameter.replace(default=None)
        by_position.append(parameter.replace(kind=Parameter.POSITIONAL_OR_KEYWORD))

    for option in description.reading_options:
        by_name.append(Parameter(option.name, Parameter.KEYWORD_ONLY, default=None if option.placeholder else False))
    return Signature([*by_position, *by_name], return_annotation=Result)


def docstring_of(name: str, description: Description) -> str:
    """Return the method's help, followed by numpy-style sections on its inputs and its result."""
    lines = [description.help or f"{description.title}.", "", "Parameters", "----------"]
    for input in description.inputs:
        optional = "" if input.is_required else ", optional"
        lines += [f"{input.name} : {_in_words(input)}{optional}", _indented(input.help())]
    for option in description.reading_options:
        kind = "str or list of str" if option.placeholder else "bool"
        lines += [f"{option.name} : {kind}, optional", _indented(option.help)]
    lines += ["", "Returns", "-------", "Result", _indented(_ABOUT_THE_RESULT)]
    if description.stored:
        lines += ["", "Notes", "-----", textwrap.fill(_ABOUT_THE_STORE, _LINE_WIDTH)]
    elif example := example_call(name, description):
        lines += ["", "Examples", "--------", f">>> {example}"]
    return "\n".join(lines)


def _default(input: Input) -> Any:
    """Return the default as a caller would give it. So a quantity is text with its unit."""
    if input.is_required:
        return Parameter.empty
    if input.unit or input.is_list or not input.has_default:
        return input.default_text or None
    return input.default


def _in_words(input: Input) -> str:
    words = _single_in_words(input)
    return f"one or more of: {words}" if input.is_repeatable else words


def _single_in_words(input: Input) -> str:
    if isinstance(input.marker, File):
        return "path, frame or array"
    if isinstance(input.marker, Stored):
        return f"{input.kind.__name__} from the store"
    if input.marker.unit == SHARE:
        return 'share, such as 0.9 or "90%"'
    if input.unit:
        return f'{known_unit(input.unit).dimension} with its unit, such as "{example_of(input.unit)}"'
    if input.choices:
        return " or ".join(f'"{choice}"' for choice in input.choices)
    return _PLAIN_KINDS[input.kind]


def _indented(text: str) -> str:
    return textwrap.fill(text, _LINE_WIDTH, initial_indent="    ", subsequent_indent="    ")
