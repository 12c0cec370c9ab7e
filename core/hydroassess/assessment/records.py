"""The records of an assessment: what the store keeps about a plant, besides its scores and runs.

A record's fields are a stored format. A new field needs a default, and an existing field must never change.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Any, ClassVar

from hydroassess.problems import Choice, Problem
from hydroassess.text import fold_name

COST_MODEL_YEAR = 2014  # The published formulas for costs are in the prices of this year.


@dataclass(frozen=True, kw_only=True)
class Record:
    """Something that the store keeps as plain JSON, under a kind and a key.

    A later record with the same kind and key revises the earlier record, unless the kind `_is_final`.
    `_if_contested` is the advice that a merge gives when two stores differ on one record.
    """

    _kind: ClassVar[str]
    _version: ClassVar[int] = 1
    _is_final: ClassVar[bool] = False
    _if_contested: ClassVar[Problem | None] = None

    @property
    def _key(self) -> str:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class PlantRecord(Record):
    """A record about one plant. `_own_key` tells it from the plant's other records of the same kind."""

    plant: str = ""

    @property
    def _own_key(self) -> str:
        raise NotImplementedError

    @property
    def _key(self) -> str:
        return f"{fold_name(self.plant)}\n{self._own_key}"


@dataclass(frozen=True, kw_only=True)
class RunRecord(PlantRecord):
    """What a run of a method found, in a shape that other methods can read.

    It is stored only if the run is stored for a plant. The host fills in `plant` and `run`.
    """

    _is_final = True

    run: str = ""

    @property
    def _own_key(self) -> str:
        return self.run


@dataclass(frozen=True, kw_only=True)
class RunStatus(PlantRecord):
    """Whether a stored run is withdrawn, and why. A run that has no such record is not withdrawn."""

    _kind = "run-status"
    _if_contested = Problem(
        "contested-run-status",
        "The run stays withdrawn.",
        choices=[Choice.run("runs restore", when="To use it again")],
    )

    run: str
    withdrawn: bool
    reason: str

    @property
    def _own_key(self) -> str:
        return self.run


@dataclass(frozen=True, kw_only=True)
class PerformanceSummary(RunRecord):
    """A plant's annual energy, its performance levels, and the losses that lie between those levels.

    A record of operation that cannot give figures for a year gives a `PeriodPerformance` instead.

    Parameters
    ----------
    actual_annual_mwh
        The energy that the plant really produced, in MWh a year.
    cpl_mwh, ipl_mwh, ppl_mwh
        The energy at the current, installed and potential performance levels, in MWh a year. None if unknown.
    operation_efficiency
        The actual energy, as a share of the energy that the best dispatch of the units would have given.
    losses
        One dictionary for each loss, with these keys:

        - `loss` is its name, and `remedy` says what would remove it.
        - `kind` is the kind of that remedy, as in a `Measure`.
        - `annual_mwh` is its size, in MWh a year.
        - `component` and `part` are the keys of the equipment that causes it, or "".
        - `unit_shares` has each unit's share of it, or is empty.
        - `upper_bound` is True if only an upper bound is known. Such a loss is in no performance level.
        - `replaces` names another loss, if this remedy is a further step that removes both losses.
        - `caution` is optional, and says why the loss is uncertain.
        - `withheld_mwh` is there only if the team has rejected or lowered the gain. The host has then taken that much
          off `annual_mwh`, and off the levels.
    units
        One dictionary for each unit, with its id as `unit`, its `annual_mwh`, and its `efficiency_loss` since it was
        installed (or None).
    constraints
        The operating limits that the analysis kept to, in words.
    period_start, period_end
        The first and last days of the record of operation, as YYYY-MM-DD.
    levels_withheld
        Why no performance level is given, although there were unit curves.
    pumping_annual_mwh
        The energy that the plant used for pumping, in MWh a year. It is not taken off any other energy. None if the
        record shows no pumping.
    round_trip_efficiency
        The share of the pumping energy that the same water gives back. None if unknown.
    """

    _kind = "performance"

    actual_annual_mwh: float
    cpl_mwh: float | None = None
    ipl_mwh: float | None = None
    ppl_mwh: float | None = None
    operation_efficiency: float | None = None
    losses: list[dict[str, Any]] = field(default_factory=list)
    units: list[dict[str, Any]] = field(default_factory=list)
    constraints: list[str] = field(default_factory=list)
    period_start: str | None = None
    period_end: str | None = None
    levels_withheld: str = ""
    pumping_annual_mwh: float | None = None
    round_trip_efficiency: float | None = None


@dataclass(frozen=True, kw_only=True)
class PeriodPerformance(RunRecord):
    """A plant's energy and losses during a record of operation that cannot give figures for a year.

    It proposes measures with no gain. It enters no impact index and no total of a fleet.

    Parameters
    ----------
    period_start, period_end
        The first and last days of the record, as YYYY-MM-DD.
    actual_mwh
        The energy that the plant produced in the hours of the record, in MWh.
    reason
        Why the record cannot give figures for a year.
    pumping_mwh
        The energy that the plant used for pumping in those hours, in MWh. None if the record shows no pumping.
    operation_efficiency, constraints, round_trip_efficiency
        As in a `PerformanceSummary`.
    losses
        As in a `PerformanceSummary`, but each loss has `energy_mwh` for those hours in place of `annual_mwh`.
    """

    _kind = "period-performance"

    period_start: str
    period_end: str
    actual_mwh: float
    reason: str
    operation_efficiency: float | None = None
    losses: list[dict[str, Any]] = field(default_factory=list)
    constraints: list[str] = field(default_factory=list)
    pumping_mwh: float | None = None
    round_trip_efficiency: float | None = None


@dataclass(frozen=True, kw_only=True)
class Measure(PlantRecord):
    """Something to be done at a plant. A value of None is unknown, which is not the same as zero.

    Parameters
    ----------
    id, title
        The measure's short name, and what is to be done.
    status
        "proposed", "accepted", "rejected" or "done".
    kind
        "process", "equipment" or "study".
    visit
        The day of the visit at which the measure got its status, as YYYY-MM-DD.
    units
        The ids of the units that it is for. With none, it is for the whole plant.
    component, part, label
        The equipment on those units that it is for. With no `part`, it is for the whole component.
    reason
        Why it is needed.
    safety
        Whether it protects people.
    cost_low_usd, cost_high_usd
        The range of its cost, in US dollars.
    cost_model
        The published formula that gave the cost, or "" if the cost is the team's estimate.
    gain_mwh
        The energy that it adds, in MWh a year.
    added_mw
        The capacity that it adds, in MW.
    saving_usd
        The cost of outages and maintenance that it avoids, in US dollars a year.
    ci_after
        The condition indicator (CI) of its parts once it is done, from 0 to 10.
    life_years
        How long its gain and its saving last.
    earliest_year, latest_year
        The calendar years between which it can be done.
    delivery_months
        The time from the order until the work can be done.
    outage_days
        The days for which its units are out.
    cost_years
        The number of years over which its cost is paid in equal parts, ending in the year of the work.
    price_year
        The year whose prices its cost and its saving are in. None means today's. A cost model has its own year.
    needs
        The ids of the measures that must be done before it, or in the same year.
    group
        Measures with the same group are alternatives, of which at most one is done.
    studies, notes
        The studies that it needs, and the team's notes.
    deadline, restriction, responsible
        By when it is to be done, how the plant must be run until then, and who sees to it, in the team's words.
        Reports work out those that are blank.
    order
        Its place in the owner's list of actions, if the team has chosen one.
    finding_parameter, finding_score, finding_urgency
        The key of the parameter that it was proposed for, and the score and the urgency that it answers.
    review
        What has changed since the team answered it, if that has made it a proposal again. This is never stored.
    """

    _kind = "measure"
    _if_contested = Problem(
        "contested-measure",
        "Keep one of its two rows in the sheet of measures, and import the sheet.",
        choices=[Choice.run("measures sheet", when="To write the sheet")],
    )

    id: str
    title: str
    status: str = "proposed"
    kind: str = "equipment"
    visit: str = ""
    units: list[str] = field(default_factory=list)
    component: str = ""
    part: str = ""
    label: str = ""
    reason: str = ""
    safety: bool = False
    cost_low_usd: float | None = None
    cost_high_usd: float | None = None
    cost_model: str = ""
    gain_mwh: float | None = None
    added_mw: float | None = None
    saving_usd: float | None = None
    ci_after: float | None = None
    life_years: int | None = None
    earliest_year: int | None = None
    latest_year: int | None = None
    needs: list[str] = field(default_factory=list)
    group: str = ""
    studies: str = ""
    notes: str = ""
    delivery_months: int | None = None
    outage_days: float | None = None
    cost_years: int | None = None
    price_year: int | None = None
    deadline: str = ""
    restriction: str = ""
    responsible: str = ""
    order: int | None = None
    finding_parameter: str = ""
    finding_score: float | None = None
    finding_urgency: str = ""
    review: str = ""

    @property
    def cost_price_year(self) -> int | None:
        """The year whose prices its cost is in. None means today's."""
        return COST_MODEL_YEAR if self.cost_model else self.price_year

    @property
    def cost_usd(self) -> float | None:
        """The middle of the range of costs, in US dollars. None if no cost is known."""
        known = [cost for cost in (self.cost_low_usd, self.cost_high_usd) if cost is not None]
        return sum(known) / len(known) if known else None

    @staticmethod
    def cycle(measures: Iterable[Measure]) -> list[str]:
        """Find measures of one plant that need each other in a circle.

        Returns their ids in lower case, with the first id again at the end. The list is empty if there is no circle.
        """
        needs = {measure._own_key: list(map(fold_name, measure.needs)) for measure in measures}
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as error:
            return list(reversed(error.args[1]))
        return []

    @property
    def _own_key(self) -> str:
        return fold_name(self.id)


@dataclass(frozen=True, kw_only=True)
class VisitRecord(PlantRecord):
    """A record about one visit, which its `date` and `team` identify."""

    date: str
    team: str

    @property
    def _own_key(self) -> str:
        return f"{self.date}\n{fold_name(self.team)}"


@dataclass(frozen=True, kw_only=True)
class WorkPlan(VisitRecord):
    """The plan of a visit. Each list holds the rows of one sheet of its workbook, by the keys of the columns."""

    _kind = "work-plan"
    _if_contested = Problem(
        "contested-work-plan",
        "Import the right one again.",
        choices=[Choice.run("work-plan import", "--settle", when="To overrule the other")],
    )

    people: list[dict[str, Any]]
    schedule: list[dict[str, Any]]
    safety: list[dict[str, Any]]
    requests: list[dict[str, Any]]


@dataclass(frozen=True, kw_only=True)
class Approval(VisitRecord):
    """Whether the owner allows the plant to be named in this visit's public report, who said so, and where."""

    _kind = "approval"
    _if_contested = Problem(
        "contested-approval",
        "The refusal stands.",
        choices=[Choice.run("visit approve", when="To record the right one")],
    )

    approved: bool
    approver: str
    reference: str


@dataclass(frozen=True, kw_only=True)
class Narrative(VisitRecord):
    """The text that a team wrote for one kind of report, in Markdown."""

    _kind = "narrative"
    _if_contested = Problem(
        "contested-narrative",
        "Reports show both.",
        choices=[Choice.run("report", "... --narrative FILE", when="To make them one")],
    )

    report: str
    text: str

    @property
    def _own_key(self) -> str:
        return f"{super()._own_key}\n{self.report}"


@dataclass(frozen=True, kw_only=True)
class FinalReport(VisitRecord):
    """The blocks of a report that was made final. A later `revision` is kept beside it, with its `reason`."""

    _kind = "final-report"
    _version = 2  # Version 1 stored the tuples in its blocks as arrays. Both versions are read.
    _is_final = True

    report: str
    revision: int
    reason: str
    author: str
    time: str
    content: dict[str, Any] = field(repr=False)

    @property
    def _own_key(self) -> str:
        return f"{super()._own_key}\n{self.report}\n{self.revision}"
