"""Every plant with the headline figures of its latest visit, for a list of plants."""

from __future__ import annotations

from typing import NamedTuple

from hydroassess.assessment.visits.model import Visit
from hydroassess_app.workflows.arguments import PathLike, store_path
from hydroassess_app.workflows.summaries.contents import Headline, PlantSummary, Summaries
from hydroassess_db.store import open_store


class LatestVisit(NamedTuple):
    """`headline` is None only if the visit has no valid summary, and the caller chose not to wait for one."""

    visit: Visit
    headline: Headline | None


class PlantOverview(NamedTuple):
    """`latest` has the plant's latest active visit, or several if several teams were there on that day, or none."""

    plant: PlantSummary
    latest: list[LatestVisit]


def plant_overviews(db: PathLike | None = None, *, score_missing: bool = True) -> list[PlantOverview]:
    """Return an overview of each plant, in the order of their ids. No figure is ever out of date.

    If the summaries are valid, this takes the same few queries for any number of plants, and reads no part's score.
    A visit that has no valid summary is scored, which is slow. Without `score_missing`, its headline is None instead.
    """
    with open_store(store_path(db)) as store:
        summaries = Summaries(store)
        overviews = [overview_of(summaries, plant, score_missing=score_missing) for plant in summaries.plants()]
    summaries.keep()
    return overviews


def overview_of(summaries: Summaries, plant: PlantSummary, *, score_missing: bool) -> PlantOverview:
    headline_of = summaries.headline if score_missing else summaries.known_headline
    return PlantOverview(plant, [LatestVisit(visit, headline_of(visit)) for visit in latest_active_visits(plant)])


def latest_active_visits(plant: PlantSummary) -> list[Visit]:
    active = [visit for visit in plant.visits_made() if visit.status == "active"]
    return [visit for visit in active if visit.date == active[-1].date]
