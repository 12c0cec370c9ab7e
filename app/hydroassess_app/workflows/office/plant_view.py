"""What is known of one plant, with its history. Nothing here scores a visit."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from hydroassess.assessment.visits.model import Visit
from hydroassess_app.workflows.office.background import Job
from hydroassess_app.workflows.office.facts import DETAILS_JSON, Details
from hydroassess_app.workflows.office.plant_list import PlantRow, row_of
from hydroassess_app.workflows.summaries.contents import Headline
from hydroassess_app.workflows.summaries.office import DETAILS, HandedBack, OfficeSummaries
from hydroassess_db.store.long_reads import LongRead


class PastVisit(NamedTuple):
    """`headline` is None until the visit is scored. A withdrawn visit is never scored."""

    visit: Visit
    headline: Headline | None


class PlantView(NamedTuple):
    """`history` has the oldest visit first. `details` is None until it is worked out, and `jobs` asks for that."""

    row: PlantRow
    history: list[PastVisit]
    details: Details | None
    problem: str
    jobs: list[Job]


def view_plant(store: LongRead, plant_id: str, handed_back: Mapping[str, HandedBack], today: date) -> PlantView:
    summaries = OfficeSummaries(store, handed_back)
    plant = summaries.plant(plant_id)
    key = store.corrections.main_plant(plant_id)
    row = row_of(summaries, key, today)
    if summaries.is_blank(plant):
        return PlantView(row, [], Details(), "", [])

    history = []
    unscored = []
    for visit in plant.visits:
        headline = None if visit.status == "withdrawn" else summaries.known_headline(visit)
        history.append(PastVisit(visit, headline))
        if headline is None and visit.status != "withdrawn":
            unscored.append(visit.key)
    content = summaries.find(DETAILS, plant)
    details = DETAILS_JSON.validate_json(content) if content else None

    if details and row.standing and not unscored:
        return PlantView(row, history, details, "", [])
    if problem := summaries.problem_of(key):
        return PlantView(row, history, details, problem, [])
    # What is due matters more than the history, so a first job does not wait for earlier visits.
    visit_keys = unscored if details else []
    return PlantView(row, history, details, "", [Job(key, summaries.stamp(key), True, tuple(visit_keys))])
