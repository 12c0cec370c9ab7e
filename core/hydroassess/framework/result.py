"""What a piece of work gives back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from hydroassess.errors import InputError, quoted
from hydroassess.framework.result_text import short_text
from hydroassess.problems import Choice, Problem
from hydroassess.text import fold_name, some

if TYPE_CHECKING:
    import pandas as pd

    from hydroassess.assessment.records import Record

_UNIT_SYSTEMS = ("si", "us")
_MOST_CHARTS_LISTED = 12


@dataclass(frozen=True)
class Line:
    """One series of a chart.

    Parameters
    ----------
    label
        Its name in the legend.
    x, y
        Lists or arrays of one length. `x` may be times or categories. A missing `y` breaks the line.
    style
        A "marked" line has a marker at each value. "dots" are faint points. An "area" is shaded from `base` to `y`.
        A "band" is an area so faint that several can overlap, and it is not in the legend. It takes the colour of the
        line before it, if both have one label.
    base
        Where an area or a bar starts, if not at zero.
    low, high
        For points: the ends of each point's interval.
    """

    label: str
    x: Any
    y: Any
    style: Literal["line", "marked", "dashed", "points", "dots", "bars", "area", "band"] = "line"
    base: Any = None
    _: KW_ONLY
    low: Any = None
    high: Any = None


@dataclass(frozen=True, kw_only=True)
class Chart:
    """A description of a chart. The host draws it, in the units that the user asks for.

    Parameters
    ----------
    title, caption
        The text above and below the chart.
    x, y
        What each axis shows, named as a figure would be, such as "flow_m3s". The end of the name gives the unit.
    lines
        The series to draw.
    log
        Whether the y axis is logarithmic. It can still show zero and negative values.
    y_range
        The lowest and highest value to show. The chart is cut off there.
    layout
        "rows" gives each category of `x` a row, for points or for bars side by side. "map" takes `x` and `y` as
        longitude and latitude. "log-log" is for positive values that span several powers of ten. "triangle" is for
        three percentages that add up to 100. Each "area" is then a zone, whose corners are its `x` and `y`.
    z
        For a triangle: what the third percentage is.
    """

    title: str
    x: str
    y: str
    lines: Sequence[Line]
    log: bool = False
    y_range: Sequence[float] | None = None
    caption: str = ""
    layout: Literal["plain", "rows", "map", "log-log", "triangle"] = "plain"
    z: str = ""


@dataclass(frozen=True)
class NextStep:
    """A method that the user may want to run next. The browser shows a button that opens its form, filled in.

    Parameters
    ----------
    label
        The words on the button.
    command
        The method's command, such as "sampling draw".
    inputs
        Values for its inputs, as a user would type them. An input that takes several gets a list. If it has a file
        input of the same name as this run's, that file is carried over, with the options for reading it.
    table, row
        To put the button in a row of one of the result's tables: the table's name, and the row's index.
    """

    label: str
    command: str
    inputs: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    _: KW_ONLY
    table: str = ""
    row: int | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """What a method or a workflow found, and how to present it. The first three attributes are its JSON.

    Numbers are unrounded and in SI units. A name ends in its unit. A share is a fraction, and unknown is None.
    A notebook shows a result as a page. `frame` gives a table to pandas, and `plot` gives a chart to matplotlib.

    Attributes
    ----------
    figures
        Single values, by name. The first few head the page. Figures or columns such as `mean_low`, `mean_high` and
        `mean_se` are shown with `mean`, as its interval. A unit stays last, so `mean_low_kw` goes with `mean_kw`.
    tables
        Lists of rows, by name.
    warnings
        What the user should know before relying on the figures. Each is a `Problem`, or plain text.
    charts
        What to draw.
    notes
        Sentences that say how the figures were found.
    labels
        The wording of figures and columns, by name. A label that ends in "(%)" shows a share as a percentage.
    details
        The names of the tables that are too long for a screen or a page. They go only to files.
    main_table
        The name of the table that a CSV file gets. By default it is the first.
    subject
        Text for under the title, in place of the first file's name.
    summary
        What was found, in words.
    long_tables
        Tables that are given as columns of arrays, which is far quicker for many rows. They become the first of the
        `tables`, and count as `details`.
    records
        Records for the host to keep in the store.
    next_steps
        What the browser offers to do next. They are not stored with a run.
    command_line_only
        The names of the figures that hold options for the command line. The browser leaves them out.
    """

    figures: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    charts: Sequence[Chart] = ()
    notes: Sequence[str] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    details: Sequence[str] = ()
    main_table: str = ""
    subject: str = ""
    summary: str = ""
    long_tables: Mapping[str, Any] = field(default_factory=dict)
    records: Sequence[Record] = ()
    next_steps: Sequence[NextStep] = ()
    command_line_only: Sequence[str] = ()

    def frame(self, name: str | None = None) -> pd.DataFrame:
        """Return a table as a pandas frame, in SI units. Dates and times become pandas dates.

        `name` is one of the `tables`, or "figures" for the figures as one row. By default it is the main table.
        """
        from hydroassess.framework.result_frames import pandas_frame

        return pandas_frame(self, name)

    def plot(self, chart: int | str = 0, *, units: str = "si") -> Any:
        """Return one of the `charts` as a matplotlib figure. pyplot is not used, so there is nothing to close.

        `chart` is its position, counted from 0, or its title, or some words of its title. `units` is "si" or "us".
        """
        from hydroassess.framework.viewer import viewer

        return viewer().result_figure(self, _chosen_chart(self.charts, chart), system_of(units))

    def __repr__(self) -> str:
        return short_text(self)

    def _repr_html_(self) -> str:
        from hydroassess.framework.viewer import viewer

        return viewer().result_html(self)

    def __init_subclass__(cls) -> None:
        """Keep the short repr. Otherwise `@dataclass` would give a subclass one that prints every row."""
        if "__repr__" not in vars(cls):
            cls.__repr__ = cls.__repr__  # type: ignore[method-assign]


def _chosen_chart(charts: Sequence[Chart], wanted: int | str) -> Chart:
    if not charts:
        raise InputError(
            Problem("no-chart", "This result has no chart. Its tables can be drawn with `frame().plot()`.")
        )
    if isinstance(wanted, str):
        same_title = [chart for chart in charts if fold_name(chart.title) == fold_name(wanted)]
        fitting = same_title or [chart for chart in charts if fold_name(wanted) in fold_name(chart.title)]
        if len(fitting) == 1:
            return fitting[0]
    elif wanted in range(-len(charts), len(charts)):
        return charts[wanted]
    listed = some([f"{number} ({chart.title})" for number, chart in enumerate(charts)], _MOST_CHARTS_LISTED)
    message = f"{quoted(wanted)} does not pick one chart. Choose from: {listed}."
    raise InputError(Problem("unknown-chart", message, input="chart"))


def system_of(units: str) -> str:
    """Return "si" or "us"."""
    system = str(units).lower()
    if system not in _UNIT_SYSTEMS:
        choices = [Choice.give("units", known) for known in _UNIT_SYSTEMS]
        message = f"{quoted(units)} is not si or us."
        raise InputError(Problem("unknown-unit-system", message, input="units", choices=choices))
    return system


def rows_of(columns: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    """Make a table for a `Result` from its columns.

    Parameters
    ----------
    columns
        Lists or arrays of one length, by name.

    Returns
    -------
    list of dict
        One row for each position.

    Examples
    --------
    >>> rows_of({"year": [2023, 2024], "energy_mwh": [5.0, 6.5]})
    [{'year': 2023, 'energy_mwh': 5.0}, {'year': 2024, 'energy_mwh': 6.5}]
    """
    lists = (column.tolist() if hasattr(column, "tolist") else column for column in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]
