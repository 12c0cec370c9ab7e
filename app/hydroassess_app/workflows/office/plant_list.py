"""Every plant with its condition, urgency, risk, last visit and what is due. Nothing here scores a visit."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

from hydroassess.assessment.urgency import as_urgency, urgency_rank
from hydroassess.assessment.visits.model import SAME_VISIT_DAYS, Visit
from hydroassess.errors import InputError
from hydroassess.text import fold_key, natural
from hydroassess_app.workflows.office.background import Job
from hydroassess_app.workflows.office.due import LEVELS, Due, ProgramDue, programs_due, what_is_due
from hydroassess_app.workflows.office.facts import STANDING_JSON, Standing
from hydroassess_app.workflows.summaries.contents import PlantSummary
from hydroassess_app.workflows.summaries.office import STANDING, HandedBack, OfficeSummaries
from hydroassess_app.workflows.summaries.overviews import LatestVisit, overview_of
from hydroassess_db.store.long_reads import open_for_long_read

Order = Literal["worst", "plant", "condition", "urgency", "risk", "visit", "due"]

PLANTS_ON_A_PAGE = 50
# Reading a plant that has no summary takes a few milliseconds. Any further plants are left to the background.
_MOST_PLANTS_READ = 50


@dataclass(frozen=True, kw_only=True)
class PlantRow:
    """One plant. What is not worked out yet is None: the `plant` itself, a headline in `latest`, or the `standing`.

    `problem` says why it could not be worked out.
    """

    key: str
    today: date
    plant: PlantSummary | None = None
    latest: list[LatestVisit] = field(default_factory=list)
    standing: Standing | None = None
    problem: str = ""

    @property
    def id(self) -> str:
        return self.plant.id if self.plant else self.key

    @property
    def name(self) -> str:
        return self.plant.name if self.plant else self.key

    @cached_property
    def due(self) -> list[Due]:
        """Most orders need this only for the plants on one page."""
        if self.standing is None:
            return []
        return what_is_due(self.standing, [one.visit for one in self.latest], self.today)

    @property
    def is_waiting(self) -> bool:
        is_complete = self.standing is not None and all(one.headline for one in self.latest)
        return not is_complete and not self.problem

    @property
    def last_visit(self) -> Visit | None:
        """The visit that a team would go on with. Unlike those in `latest`, it may be for training."""
        in_use = [visit for visit in self.plant.visits_made() if visit.status != "withdrawn"] if self.plant else []
        return in_use[-1] if in_use else None


class PlantList(NamedTuple):
    """`jobs` are for the rows that are waiting."""

    rows: list[PlantRow]
    programs: list[ProgramDue]
    jobs: list[Job]


class Page(NamedTuple):
    """One page of the plants that were `found`. The `unranked` ones follow the others, and lack what is sorted by."""

    ranked: list[PlantRow]
    unranked: list[PlantRow]
    number: int
    last_number: int
    found: int


def list_plants(path: Path, handed_back: Mapping[str, HandedBack], today: date) -> PlantList:
    """Return what is known of every plant. No figure is ever out of date."""
    rows = []
    plants_read = 0
    with open_for_long_read(path) as store:
        summaries = OfficeSummaries(store, handed_back)
        for key in summaries.plant_keys():
            is_known = summaries.knows_plant(key)
            if not is_known:
                plants_read += 1
            if is_known or plants_read <= _MOST_PLANTS_READ:
                rows.append(_row_if_readable(summaries, key, today))
            else:
                rows.append(PlantRow(key=key, today=today, problem=summaries.problem_of(key)))
        jobs = [Job(row.key, summaries.stamp(row.key)) for row in rows if row.is_waiting]
        programs = programs_due(store, today)
    summaries.keep()
    return PlantList(rows, programs, jobs)


def _row_if_readable(summaries: OfficeSummaries, key: str, today: date) -> PlantRow:
    try:
        return row_of(summaries, key, today)
    except InputError as error:  # One plant from a newer release must not hide the others.
        return PlantRow(key=key, today=today, problem=error.problems[0].message)


def row_of(summaries: OfficeSummaries, key: str, today: date) -> PlantRow:
    plant = summaries.plant(key)
    if summaries.is_blank(plant):
        return PlantRow(key=key, today=today, plant=plant, standing=Standing())
    latest = overview_of(summaries, plant, score_missing=False).latest
    content = summaries.find(STANDING, plant)
    if content is None or not all(one.headline for one in latest):
        return PlantRow(key=key, today=today, plant=plant, latest=latest, problem=summaries.problem_of(key))
    return PlantRow(key=key, today=today, plant=plant, latest=latest, standing=STANDING_JSON.validate_json(content))


def page_of(rows: Sequence[PlantRow], search: str, order: Order, reverse: bool, number: int) -> Page:
    """Return one page of the plants whose name or id has every word of the search.

    Each order puts first what most needs attention, unless it is reversed. What is unknown is never ranked.
    """
    words = [_plain(word) for word in search.split()]
    if words:
        rows = [row for row in rows if _has_words(row, words)]
    rows = sorted(rows, key=_by_name)

    ranks = {row.key: _RANKS[order](row) for row in rows}
    ranked = [row for row in rows if ranks[row.key] is not None]
    ranked.sort(key=lambda row: ranks[row.key], reverse=reverse)
    unranked = sorted((row for row in rows if ranks[row.key] is None), key=_by_what_is_known)
    if order == "risk":
        unranked.sort(key=_by_lost_energy)

    last_number = max(1, math.ceil(len(rows) / PLANTS_ON_A_PAGE))
    number = min(max(1, number), last_number)
    shown = [*ranked, *unranked][(number - 1) * PLANTS_ON_A_PAGE : number * PLANTS_ON_A_PAGE]
    return Page(
        ranked=[row for row in shown if ranks[row.key] is not None],
        unranked=[row for row in shown if ranks[row.key] is None],
        number=number,
        last_number=last_number,
        found=len(rows),
    )


def being_visited(rows: Sequence[PlantRow], today: date) -> list[PlantRow]:
    """Return the plants whose last visit began so lately that a team may still be scoring it, the latest first."""
    since = today - timedelta(days=SAME_VISIT_DAYS)
    days = {row.key: visit.date for row in rows if (visit := row.last_visit) and visit.date >= since}
    return sorted((row for row in rows if row.key in days), key=lambda row: days[row.key], reverse=True)


def _has_words(row: PlantRow, words: Sequence[str]) -> bool:
    text = f"{_plain(row.name)} {_plain(row.id)}"
    return all(word in text for word in words)


def _plain(text: str) -> str:
    """Capitals, accents and punctuation make no difference to a search."""
    return fold_key(_without_accents(text))


def _without_accents(text: str) -> str:
    if text.isascii():
        return text
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))


# Each of these gives a plant's rank, or None if that is unknown. Where several teams scored a plant, the worst counts.


def _by_name(row: PlantRow) -> tuple[str, str]:
    return natural(_without_accents(row.name))


def _lowest_pci(row: PlantRow, provisional_too: bool = False) -> float | None:
    headlines = [one.headline for one in row.latest if one.headline]
    if len(headlines) < len(row.latest):
        return None
    counted = [one.pci for one in headlines if one.pci is not None and (provisional_too or not one.provisional)]
    return min(counted, default=None)


def _by_what_is_known(row: PlantRow) -> float:
    pci = _lowest_pci(row, provisional_too=True)
    return math.inf if pci is None else pci


def _by_urgency(row: PlantRow) -> tuple[int, float] | None:
    ranks = [urgency_rank(as_urgency(one.headline.urgency or "")) for one in row.latest if one.headline]
    has_no_urgency = min(ranks, default=urgency_rank(None)) == urgency_rank(None)
    # That nothing urgent was found says little until the plant is scored.
    if has_no_urgency and _lowest_pci(row) is None:
        return None
    return min(ranks), _by_what_is_known(row)


def _worst_first(row: PlantRow) -> tuple[int, float] | None:
    """An indicator is an average, which can hide a danger. So a plant with a finding that cannot wait comes first."""
    if any(one.headline and one.headline.urgency == "now" for one in row.latest):
        return 0, _by_what_is_known(row)
    pci = _lowest_pci(row)
    return None if pci is None else (1, pci)


def _by_risk(row: PlantRow) -> float | None:
    """Dollars and energy cannot be compared. So a risk that has no total in dollars is not ranked."""
    risk = row.standing.risk if row.standing else None
    return None if risk is None or risk.annual_usd is None else -risk.annual_usd


def _by_lost_energy(row: PlantRow) -> float:
    risk = row.standing.risk if row.standing else None
    return math.inf if risk is None or risk.annual_mwh is None else -risk.annual_mwh


def _by_visit(row: PlantRow) -> int | None:
    visit = row.last_visit
    return -visit.date.toordinal() if visit else None


def _by_what_is_due(row: PlantRow) -> list[int] | None:
    if row.standing is None:
        return None
    return [-sum(one.level == level for one in row.due) for level in LEVELS]


_RANKS: dict[Order, Callable[[PlantRow], Any]] = {
    "worst": _worst_first,
    "plant": _by_name,
    "condition": _lowest_pci,
    "urgency": _by_urgency,
    "risk": _by_risk,
    "visit": _by_visit,
    "due": _by_what_is_due,
}
