"""The site-visit report: what the owner should do first, then the evidence."""

from __future__ import annotations

from collections.abc import Sequence

from hydroassess.runs import Run
from hydroassess.scoring.review import Review
from hydroassess.text import series
from hydroassess_reports.blocks import INVENTED, Block, Heading, Report, Text
from hydroassess_reports.run_pages import run_blocks
from hydroassess_reports.site_visit.background import background
from hydroassess_reports.site_visit.change import change
from hydroassess_reports.site_visit.findings import findings, summary
from hydroassess_reports.site_visit.gaps import data_gaps
from hydroassess_reports.site_visit.overview import each_unit, heat_map
from hydroassess_reports.site_visit.scores import each_component

_STATUS = {"training": "This visit is marked as training.", "withdrawn": "This visit has been withdrawn."}


def site_visit_report(review: Review, runs: Sequence[Run] = (), units: str = "si") -> Report:
    card = review.card
    visit, assessors = card.assessment.visit, card.assessment.assessors
    about = ["Site visit report", str(visit.date), visit.team, assessors and f"assessed by {series(assessors)}"]
    blocks: list[Block] = [
        *([Text(_STATUS[visit.status], "warning")] if visit.status in _STATUS else []),
        *[Text(INVENTED, "note")] * card.equipment.plant.invented,
        *summary(review),
        *findings(review),
        *heat_map(review),
        *each_unit(review),
        *each_component(card),
        *data_gaps(card),
        *change(review),
        *background(card),
        *(block for run in runs for block in (Heading(run.title, new_page=True), *run_blocks(run, units, 2))),
    ]
    return Report(
        card.equipment.plant.name, " · ".join(str(text) for text in about if text), "Not for publication", blocks
    )
