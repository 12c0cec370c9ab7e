"""The plain data that is kept for each plant. None of it depends on today's date."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date

from pydantic import TypeAdapter


@dataclass(frozen=True, kw_only=True)
class Risk:
    """A plant's latest run in the slot "risk".

    `changed` says what has changed since the run, such as "the scores". A run that is so out of date has no figures.
    """

    run: str
    day: str
    changed: str = ""
    annual_usd: float | None = None
    annual_mwh: float | None = None


@dataclass(frozen=True, kw_only=True)
class OpenPoint:
    """Something that is left to do for one of the latest visits. The visit's day is that of the plant's latest."""

    code: str
    team: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Standing:
    """What the list of plants needs, besides the condition.

    `at_once` is the number of accepted measures that cannot wait and have no dated deadline. `deadlines` has the number
    of other open measures that are due on each day. `planned` has the first day of each planned visit that has not
    begun.
    """

    risk: Risk | None = None
    open_points: list[OpenPoint] = field(default_factory=list)
    at_once: int = 0
    deadlines: dict[date, int] = field(default_factory=dict)
    planned: list[date] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class UnitCondition:
    """`band` is None if the indicator is `provisional`, since a band would be a verdict."""

    unit: str
    team: str
    ci: float | None
    band: str | None
    provisional: bool
    urgency: str | None


@dataclass(frozen=True, kw_only=True)
class RunRow:
    """`withdrawn` is the reason for that, and `changed` says what has changed since a run that is out of date."""

    id: str
    method: str
    title: str
    author: str
    time: str
    is_latest: bool
    withdrawn: str | None
    changed: str


@dataclass(frozen=True, kw_only=True)
class MeasureRow:
    """`deadline` is in words, and `due` is the last day that those words allow. The costs are as they were given."""

    id: str
    title: str
    place: str
    status: str
    urgency: str | None
    cost_low_usd: float | None
    cost_high_usd: float | None
    price_year: int | None
    deadline: str
    due: date | None
    at_once: bool


@dataclass(frozen=True, kw_only=True)
class FinalRow:
    date: str
    team: str
    kind: str
    revision: int
    author: str
    time: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class PlanRow:
    date: str
    team: str
    has_begun: bool


@dataclass(frozen=True, kw_only=True)
class ApprovalRow:
    date: str
    team: str
    approved: bool
    approver: str
    reference: str


@dataclass(frozen=True, kw_only=True)
class Details:
    """What only the plant's own page needs. Runs and documents have the latest first."""

    units: list[UnitCondition] = field(default_factory=list)
    runs: list[RunRow] = field(default_factory=list)
    measures: list[MeasureRow] = field(default_factory=list)
    finals: list[FinalRow] = field(default_factory=list)
    plans: list[PlanRow] = field(default_factory=list)
    approvals: list[ApprovalRow] = field(default_factory=list)


STANDING_JSON = TypeAdapter(Standing)
DETAILS_JSON = TypeAdapter(Details)
