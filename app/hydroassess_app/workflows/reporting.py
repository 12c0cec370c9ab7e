"""Writing a visit's reports."""

from __future__ import annotations

from collections.abc import Sequence

from hydroassess.errors import InputError, quoted, suggest
from hydroassess.files import replacing
from hydroassess.result import Result
from hydroassess_app.workflows.arguments import Day, PathLike, output_path, store_path, system_of
from hydroassess_app.workflows.runs import runs_for_report
from hydroassess_app.workflows.scoring import cautions, review_visit
from hydroassess_reports.html import render_html
from hydroassess_reports.public import public_facts, public_report
from hydroassess_reports.site_visit.report import site_visit_report

_KINDS = ("site-visit", "public")


def write_report(
    kind: str,
    plant: str,
    out: PathLike,
    *,
    date: Day | None = None,
    team: str | None = None,
    runs: Sequence[str] = (),
    units: str = "si",
    db: PathLike | None = None,
) -> Result:
    """Write a `site-visit` or `public` report as one HTML file. It is of the latest visit unless told.

    A site-visit report ends with each method's latest run for the plant, or those whose ids are in `runs`, in `units`.
    Figures: `file`, `kind`, `date`, `team`.
    """
    if kind not in _KINDS:
        raise InputError(f"{quoted(kind)} is not a kind of report. {suggest(kind, _KINDS)}")
    path = output_path(out, ".html", ".htm", store=store_path(db))
    found = review_visit(plant, date, team, db)
    visit = found.card.assessment.visit
    if kind == "public" and visit.status == "withdrawn":
        raise InputError(f"The visit of {visit} is withdrawn, so it has no public report. Choose another with --date.")
    if kind == "public" and runs:
        raise InputError("--run: a public report shows no runs. Leave it out.")
    if kind == "public":
        page = render_html(public_report(public_facts(found)))
    else:
        page = render_html(site_visit_report(found, runs_for_report(visit.plant, runs, db), system_of(units)))
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
    figures = {"file": str(path), "kind": kind, "date": str(visit.date), "team": visit.team or None}
    return Result(figures=figures, warnings=list(cautions(found)))
