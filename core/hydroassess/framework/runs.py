"""A run of a method, in a form that can be stored, and shown again when its plugin is gone."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from functools import cache
from typing import TYPE_CHECKING, Any

from hydroassess.framework.result import Chart, Line, Result
from hydroassess.problems import Problem, Wording

if TYPE_CHECKING:
    from pydantic import TypeAdapter

# The tables that the host adds to the result of every method.
READ, INPUTS = "read", "inputs"

SHORT_ID_LENGTH = 8

# Records are stored on their own, and long tables have become ordinary tables. The rest only serves the browser.
_NOT_STORED = {"records", "long_tables", "next_steps", "command_line_only"}


@dataclass(frozen=True, kw_only=True)
class Run:
    """One run of a method, with its result.

    Attributes
    ----------
    method
        The method's command, such as "hydrology duration".
    title
        The heading of its page.
    version
        The releases of hydroassess and of the plugin that made it.
    result
        What it found.
    id, plant, author, time
        Its id, its plant's id, who ran it, and when, in UTC. They are blank unless the run is stored.
    basis
        For a stored run of a method that reads its plant from the store, a hash of each thing that it could read.
    """

    method: str
    title: str
    version: str
    result: Result
    id: str = ""
    plant: str = ""
    author: str = ""
    time: str = ""
    basis: Mapping[str, str] = field(default_factory=dict)

    def with_its_id(self) -> Run:
        """Return the run as it is shown. A stored run has the start of its id as the figure `run`."""
        if not self.id:
            return self
        figures = {**self.result.figures, "run": self.id[:SHORT_ID_LENGTH]}
        return replace(self, result=replace(self.result, figures=figures))

    def content(self) -> dict[str, Any]:
        """Return the run as it is stored. So the field names of `Result`, `Chart` and `Line` are a stored format."""
        result = _result_adapter().dump_python(self.result, exclude=_NOT_STORED, warnings=False)
        for chart in result["charts"]:
            if not chart["z"]:
                del chart["z"]  # Release 0.1 had no such field, and its runs must be exported as they were stored.
        content = {"title": self.title, "version": self.version, "result": result}
        if self.basis:
            content["basis"] = dict(self.basis)
        return content

    @staticmethod
    def from_content(content: Mapping[str, Any], **stored: str) -> Run:
        """Return a stored run. Raises TypeError or KeyError if it has fields that this release does not know."""
        # The values are not validated. A plugin may have stored a year as a label, or None as a caption, and such a
        # run must stay readable.
        charts = [chart_from(chart) for chart in content["result"]["charts"]]
        result = Result(**{**content["result"], "charts": charts})
        basis = content.get("basis", {})
        return Run(title=content["title"], version=content["version"], result=result, basis=basis, **stored)


@cache
def _result_adapter() -> TypeAdapter[Result]:
    """Built on first use. The help imports this module, and must not wait for pydantic."""
    from pydantic import TypeAdapter

    from hydroassess.assessment.records import Record  # noqa: F401  # Result refers to it, and pydantic looks here

    return TypeAdapter(Result)


def chart_from(content: Mapping[str, Any]) -> Chart:
    return Chart(**{**content, "lines": [Line(**line) for line in content["lines"]]})


def worded(result: Result, wording: Wording) -> Result:
    """Return a result in a front end's own terms.

    A problem may be a warning, a note, the summary, a figure, a table's cell or a chart's caption.
    """
    return replace(
        result,
        figures={name: wording(figure) for name, figure in result.figures.items()},
        tables={name: _worded_rows(rows, wording) for name, rows in result.tables.items()},
        warnings=[wording(warning) for warning in result.warnings],
        charts=[replace(chart, caption=wording(chart.caption)) for chart in result.charts],
        notes=[wording(note) for note in result.notes],
        summary=wording(result.summary),
    )


def _worded_rows(rows: list[dict[str, Any]], wording: Wording) -> list[dict[str, Any]]:
    # Few tables hold a problem, and a long one is slow to copy.
    if not any(Problem in map(type, row.values()) for row in rows):
        return rows
    return [{key: wording(cell) for key, cell in row.items()} for row in rows]


def plain_result(result: Result) -> Result:
    """Return a result that holds only what JSON can hold. Problems stay as they are, to be worded later."""
    return replace(
        result,
        figures=_plain(result.figures),
        tables={name: _plain_rows(rows) for name, rows in result.tables.items()},
        charts=[plain_chart(chart) for chart in result.charts],
        notes=list(result.notes),
        details=list(result.details),
    )


def plain_chart(chart: Chart) -> Chart:
    """Return a chart whose arrays and times have become lists and text."""
    return replace(chart, lines=[Line(**_plain(vars(line))) for line in chart.lines], y_range=_plain(chart.y_range))


def _plain_rows(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Give every row the same keys, in the order in which they first appear."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    return [{key: _plain(row.get(key)) for key in keys} for row in rows]


def _plain(value: Any) -> Any:
    """Return a value as JSON can hold it. This runs for every cell, so the most common types come first."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or type(value) in (str, int, bool, Problem):
        return value
    if hasattr(value, "tolist"):
        return _plain_array(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())  # midnight stands for the whole day
    if hasattr(value, "__iter__") and not isinstance(value, str):
        return [_plain(item) for item in value]
    return str(value)


def _plain_array(array: Any) -> Any:
    """Return a numpy array, or one of numpy's single values, as JSON can hold it."""
    kind = getattr(array.dtype, "kind", "")
    if kind == "f" and math.isfinite(array.sum()):
        return array.tolist()  # there is no NaN to replace
    if kind == "M":
        array = array.astype("M8[s]")  # finer times would come out as integers
    return _plain(array.tolist())
