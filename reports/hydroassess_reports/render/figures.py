"""A chart as a matplotlib figure, for a user to show, change or save."""

from __future__ import annotations

import io

from matplotlib.figure import Figure

from hydroassess.blocks import Plot
from hydroassess_reports.render.charts import WIDTH_INCHES, house_style
from hydroassess_reports.render.display import Display
from hydroassess_reports.render.plots import draw, inches_high

_TITLE_INCHES = 0.35
_DOTS_PER_INCH = 110


class NotebookFigure(Figure):
    """A figure that a notebook can show without pyplot. pyplot would keep it alive, and would show it twice."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format="png")
        return content.getvalue()


def titled_figure(plot: Plot) -> Figure:
    with house_style():
        size = (WIDTH_INCHES, inches_high(plot.chart) + _TITLE_INCHES)
        figure = NotebookFigure(figsize=size, dpi=_DOTS_PER_INCH, layout="constrained")
        draw(figure.add_subplot(), plot.chart, Display(plot.units, plot.labels))
        figure.suptitle(plot.chart.title, x=0.01, horizontalalignment="left", weight="bold")
        figure.draw_without_rendering()  # The ticks are made now, so that they get the style too.
    return figure
