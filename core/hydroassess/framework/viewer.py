"""What draws a result in Python. Core cannot draw, so the reports package supplies this through an entry point."""

from __future__ import annotations

from functools import cache
from importlib.metadata import entry_points
from typing import Any, Protocol

from hydroassess.errors import OperationError
from hydroassess.framework.result import Chart, Result
from hydroassess.problems import Problem


class Viewer(Protocol):
    def result_html(self, result: Result) -> str: ...

    def result_figure(self, result: Result, chart: Chart, units: str) -> Any: ...


@cache
def viewer() -> Viewer:
    for entry in entry_points(group="hydroassess.viewer", name="notebook"):
        found: Viewer = entry.load()
        return found
    raise OperationError(Problem("no-viewer", "The installation is out of date. Install hydroassess again."))
