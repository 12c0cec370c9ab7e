"""A report as one HTML file that needs nothing else."""

from __future__ import annotations

import base64
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from hydroassess_reports import palette
from hydroassess_reports.blocks import Plot, Report, Scale
from hydroassess_reports.charts import chart_svg

# Inside the package once it is built; beside it in a checkout.
_TEMPLATES = [Path(__file__).parent / "templates", Path(__file__).parent.parent / "templates"]


def render_html(report: Report) -> str:
    environment = Environment(
        loader=FileSystemLoader(next(folder for folder in _TEMPLATES if folder.is_dir())),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["chart_uri"] = _chart_uri
    return environment.get_template("report.html.j2").render(report=report, palette=palette)


def _chart_uri(chart: Scale | Plot) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(chart_svg(chart)).decode("ascii")
