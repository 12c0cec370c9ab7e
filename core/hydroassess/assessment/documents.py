"""Reading the TOML files of guides and plants, and saying on which line each fault is."""

from __future__ import annotations

import math
import os
import re
import tomllib
import types
import typing
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from hydroassess.errors import InputError, quoted, suggest
from hydroassess.files import read_bytes
from hydroassess.problems import Problem, as_problem
from hydroassess.tabular import PYTHON_DATA
from hydroassess.text import decode, one_line, tidy

FORMAT = 1
LIMIT_MB = 2
MAX_DEPTH = 100  # names in one dotted key. The time and memory that tomllib needs grow with the square of this.
MAX_FAULTS = 1_000

Location = tuple[str | int, ...]  # the keys and list indexes that lead to a value, as in ("units", 0, "capacity")

_NAME = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?m)(?:^|[\[{{,])(?:{_NAME}\.){{{MAX_DEPTH}}}")
_TABLE_HEADER = re.compile(r"\s*(?P<brackets>\[\[?)\s*(?P<names>[\w.-]{1,200})\s*\]")
_KEY = re.compile(r"""\s*["']?(?P<name>[\w-]+)["']?\s*=""")


class Fault(NamedTuple):
    """A problem at one place in a document. `Source.describe` adds the file and the line."""

    location: Location
    problem: Problem


def _filled(text: str) -> str:
    if not text:
        raise ValueError(Problem("blank-value", "It is blank. Fill it in."))
    return text


Line = Annotated[str, AfterValidator(one_line)]
Name = Annotated[Line, AfterValidator(_filled)]
Prose = Annotated[str, AfterValidator(tidy)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Weight = Annotated[Number, Field(gt=0, le=1e6)]


class Document(BaseModel):
    """A table of a TOML document. An unknown key is refused, because it is probably a typing mistake."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


D = TypeVar("D", bound=Document)


class Source:
    """A parsed TOML file, which can say on which line a value is."""

    def __init__(self, path: Path, data: dict[str, Any] | None = None) -> None:
        """If `data` is given, as from a form, no file is read. `path` then only names the data in messages."""
        self.path = path
        if data is not None:
            self._text = ""
            self.data = data
        else:
            self._text = _read_text(path)
            self.data = _parse(self._text, path)

    def validate(self, model: type[D]) -> D:
        """Return the document as a `model`. Raises an InputError that lists every fault."""
        try:
            return model.model_validate(self.data)
        except ValidationError as error:
            raise self.refusal(faults_of(error, model)) from None

    def refusal(self, faults: Sequence[Fault]) -> InputError:
        """Return the error that lists these faults."""
        problems = [self.describe(fault) for fault in faults[:MAX_FAULTS]]
        if len(faults) > MAX_FAULTS:
            message = f"The file has more faults, over the limit of {MAX_FAULTS:,} that are listed."
            problems.append(Problem("too-many-problems", message, place=self.path))
        return InputError(*problems)

    def describe(self, fault: Fault) -> Problem:
        """Return a fault's problem with its place, such as `cedar.toml, line 11, units #1 capacity`."""
        place = [str(self.path)]
        if line := self._line(fault.location):
            place.append(f"line {line}")
        if keys := " ".join(f"#{step + 1}" if isinstance(step, int) else step for step in fault.location):
            place.append(keys)
        return fault.problem.within(", ".join(place))

    def _line(self, location: Location) -> int | None:
        """Return the line of the deepest table or key that leads to `location`."""
        for depth in range(len(location), 0, -1):
            if location[:depth] in self._lines:
                return self._lines[location[:depth]]
        return None

    @cached_property
    def _lines(self) -> dict[Location, int]:
        """The first line of each table and key. tomllib keeps no line numbers, so the text is scanned for them."""
        lines: dict[Location, int] = {}
        table: Location = ()
        latest_index: dict[Location, int] = {}
        for number, line in enumerate(self._text.split("\n"), 1):
            if header := _TABLE_HEADER.match(line):
                table = _location_of_table(header, latest_index)
                lines.setdefault(table, number)
            elif key := _KEY.match(line):
                lines.setdefault((*table, key["name"]), number)
        return lines


def source_of_plant(given: str | os.PathLike[str] | Mapping[str, Any]) -> Source:
    """Return a plant's description, from a path or from a dict with the keys of a plant file."""
    if isinstance(given, str | os.PathLike):
        return Source(Path(given))
    if not isinstance(given, Mapping):
        message = f"A {type(given).__name__} is not a plant. Give the path of a plant file, or a dict with its keys."
        raise InputError(Problem("not-a-plant", message))
    return Source(Path(PYTHON_DATA), _as_in_toml(given))


def _as_in_toml(value: Any) -> Any:
    """Return a copy that has only what TOML has. A key whose value is None or NaN is left out."""
    if isinstance(value, Mapping):
        return {key: _as_in_toml(item) for key, item in value.items() if not _is_blank(item)}
    if isinstance(value, list | tuple):
        return [_as_in_toml(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value  # numpy's numbers and arrays


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _read_text(path: Path) -> str:
    try:
        text = decode(read_bytes(path, LIMIT_MB))
    except ValueError as error:
        raise _unreadable(path, error) from None
    return text


def _parse(text: str, path: Path) -> dict[str, Any]:
    if _DEEP_KEY.search(text):
        message = f"The file has a key over the limit of {MAX_DEPTH} dotted names. Check that it is the right file."
        raise InputError(Problem("key-too-deep", message, place=path))
    try:
        data = tomllib.loads(text.replace("\xa0", " "))  # Text that is pasted from a web page has no-break spaces.
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        message = (
            f"The file is not valid TOML: {error}. Put text in straight quotes, as in "
            'capacity = "32 MW", and give each key once.'
        )
        raise InputError(Problem("invalid-toml", message, place=path)) from None
    except ValueError as error:  # such as a number with thousands of digits
        raise _unreadable(path, error) from None
    version = data.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        message = f"The file has format {version}, from a newer release. Upgrade hydroassess."
        raise InputError(Problem("newer-release", message, place=path))
    return data


def _unreadable(path: Path, error: ValueError) -> InputError:
    reason = as_problem(error).message.rstrip(".")
    return InputError(
        Problem("unreadable-file", f"The file cannot be read: {reason}. Save it as UTF-8 text.", place=path)
    )


def _location_of_table(header: re.Match[str], latest_index: dict[Location, int]) -> Location:
    """Return the location that a `[table]` or `[[table]]` header opens.

    `latest_index` has the index of the latest entry in each list of tables. A `[[table]]` header adds one to it.
    """
    *outer_names, name = header["names"].split(".")
    location: Location = ()
    for outer_name in outer_names:
        location += (outer_name,)
        if location in latest_index:
            location += (latest_index[location],)
    location += (name,)
    if header["brackets"] == "[[":
        latest_index[location] = latest_index.get(location, -1) + 1
        location += (latest_index[location],)
    return location


def faults_of(error: ValidationError, model: type[Document]) -> list[Fault]:
    """Return what pydantic found wrong with a document, in words for users."""
    faults = []
    # Up to half of the details are skipped below, and `refusal` must still see that there are too many.
    for detail in error.errors()[: 2 * MAX_FAULTS + 2]:
        if detail["type"] == "too_short" and detail["input"]:
            continue  # If a list's only entry is faulty, pydantic also calls the list too short.
        location = tuple(step for step in detail["loc"] if step != "[key]")
        faults.append(Fault(location, _problem_of(detail, model)))
    return faults


def _problem_of(detail: ErrorDetails, model: type[Document]) -> Problem:
    given = detail["input"]
    match detail["type"]:
        case "missing":
            return Problem("missing-key", "This is missing. Add it.")
        case "too_short":
            return Problem("empty-list", "This list is empty. Give at least one entry.")
        case "too_long":
            limit = detail["ctx"]["max_length"]
            message = f"This list has {len(given):,} entries, over the limit of {limit:,}. Remove some."
            return Problem("too-many-entries", message)
        case "extra_forbidden":
            return _unknown_key(detail["loc"], model)
        case "value_error":
            return as_problem(detail["ctx"]["error"], "invalid-value")
        case "tuple_type":
            return Problem("not-a-list", f"This must be a list: [a, b], or tables headed [[{detail['loc'][-1]}]].")
        case "string_type":
            return Problem("not-text", f"{quoted(given)} is not allowed. It should be text in quotes.")
        case _:
            return Problem("invalid-value", f"{quoted(given)} is not allowed. {detail['msg']}.")


def _unknown_key(location: Location, model: type[Document]) -> Problem:
    *table, key = location
    if table and key in model.model_fields:
        return Problem("misplaced-key", "This key belongs at the top of the file. Move it above the first [table].")
    return Problem("unknown-key", f"This key is not known. {suggest(str(key), _keys_at(model, table))}")


def _keys_at(model: Any, location: Sequence[str | int]) -> list[str]:
    """Return the keys that the table at this location may have."""
    for step in location:
        if isinstance(step, str) and step in model.model_fields:
            inner = _innermost_type(model.model_fields[step].annotation)
            if hasattr(inner, "model_fields"):
                model = inner
    return list(model.model_fields)


def _innermost_type(annotation: Any) -> Any:
    """Return X from an annotation such as `tuple[X, ...]`, `dict[str, X]` or `X | None`."""
    origin = typing.get_origin(annotation)
    if origin is dict:
        return _innermost_type(typing.get_args(annotation)[1])
    if origin in (tuple, Annotated, types.UnionType, typing.Union):
        return _innermost_type(typing.get_args(annotation)[0])
    return annotation
