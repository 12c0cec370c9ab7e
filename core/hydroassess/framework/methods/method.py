"""The decorator that makes a method, and the method that it returns."""

from __future__ import annotations

import functools
import inspect
import typing
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from hydroassess.framework.long_tables import in_rows
from hydroassess.framework.methods.call import Call
from hydroassess.framework.methods.description import Description
from hydroassess.framework.methods.document import DocumentWriter
from hydroassess.framework.methods.inputs import inputs_of
from hydroassess.framework.methods.python_help import docstring_of, signature_of
from hydroassess.framework.registry import Registry
from hydroassess.framework.result import Result
from hydroassess.text import count


def method(
    *,
    title: str,
    example: str,
    labels: Mapping[str, str] | None = None,
    for_plants: bool = True,
    document: DocumentWriter | None = None,
) -> Callable[[Callable[[Any], Result]], Method]:
    """Make a method of a function that takes a dataclass of inputs and returns a `Result`.

    The function's docstring becomes the method's help.

    Parameters
    ----------
    title
        The heading of the method's page.
    example
        What follows the command in a typical call.
    labels
        The wording of figures and columns, by name. They are added to the labels of each result.
    for_plants
        Whether a run may be stored with a plant. Pass False if the result describes other plants, so that it cannot
        reach one plant's report.
    document
        For a method whose page is for readers outside the office: a function that returns a `blocks.Report`. It takes
        the result and the system of units, "si" or "us". The web page, the Word file and the PDF then hold only that
        report, with no inputs, hashes or advice. To give the function more facts, return a subclass of `Result`.

    Returns
    -------
    decorator
        The method that it makes takes the same inputs as its command, by the same names. The first and last day to
        read are `start` and `end`. In place of a file it also takes an array, or a pandas or polars frame or series.

    Examples
    --------
    >>> duration("gauge.rdb", site="0123", start="1990-10-01")
    """

    def decorate(function: Callable[[Any], Result]) -> Method:
        return Method(function, title, example, labels or {}, for_plants, document)

    return decorate


class Method:
    """A plugin's function, with the `description` of its inputs.

    Users and plugins may only call it. Its attributes are for the host, and may change in any release.
    """

    def __init__(
        self,
        function: Callable[[Any], Result],
        title: str,
        example: str,
        labels: Mapping[str, str],
        for_plants: bool,
        document: DocumentWriter | None = None,
    ) -> None:
        self._function = function
        self._dataclass = _type_of_argument(function)
        self.description = Description(
            title=title,
            help=inspect.getdoc(function) or "",
            example=example,
            labels=labels,
            for_plants=for_plants,
            inputs=inputs_of(self._dataclass),
            document=document,
        )
        # There is no `__wrapped__`. A notebook's completion would follow it, and offer the function's one argument.
        self.__name__ = function.__name__
        self.__qualname__ = function.__qualname__
        self.__module__ = function.__module__
        self.__doc__ = docstring_of(function.__name__, self.description)
        self.__signature__ = signature_of(self.description)

    def __repr__(self) -> str:
        return f"<method {self._function.__module__}.{self._function.__name__}>"

    def __get__(self, instance: object, owner: type | None = None) -> Method:
        """With this, `inspect` counts a method as a routine, and so `help` starts with its signature."""
        return self

    def __call__(self, *by_position: Any, **by_name: Any) -> Result:
        names = [input.name for input in self.description.inputs if input.is_positional]
        given = dict(zip(names, by_position, strict=False))
        if len(by_position) > len(names) or given.keys() & by_name.keys():
            raise TypeError(f"This method takes {count(len(names), 'argument')} by position, and the rest by name.")
        return in_rows(self.prepare(given | by_name, _registry()).result())

    def prepare(self, given: Mapping[str, Any], registry: Registry, command: str = "") -> Call:
        """Check the options that a user gave, and return the call. `command` is known if a front end runs it."""
        labels = {**registry.unit_labels(self._function.__module__), **self.description.labels}
        return Call(replace(self.description, labels=labels), self._compute, given, registry.readers, command)

    def _compute(self, values: Mapping[str, Any]) -> Result:
        result = self._function(self._dataclass(**values))
        if not isinstance(result, Result):
            raise TypeError("a method must return a Result")
        return result


def _type_of_argument(function: Callable[[Any], Result]) -> Any:
    first = next(iter(inspect.signature(function).parameters), "")
    return typing.get_type_hints(function).get(first, object)


@functools.cache
def _registry() -> Registry:
    return Registry()
