"""The plants of a program that have been assessed so far, as a sample of its fleet.

Until every visit is made, the assessed plants of a stratum also stand for its unvisited ones. So each plant's
probability is multiplied by the share of its stratum's sample that has been assessed. Nothing stands for a stratum
with no visit, or for an unvisited plant that had to be in the sample. Those parts of the fleet are *uncovered*.

A retired plant is no part of the fleet. The weights of its stratum are those of a sample from the plants that remain.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydroassess import Choice, InputError, Problem, StoredPlant, VisitScores, report_progress, some
from hydroassess_sampling.arrays import NEVER_ZERO, Floats, Mask, group_sums
from hydroassess_sampling.designs.allocation import CERTAIN
from hydroassess_sampling.designs.balancing import balancing_of
from hydroassess_sampling.estimation.estimates import Survey
from hydroassess_sampling.estimation.variance import merge_lone_plants
from hydroassess_sampling.fleet.adjustment import AdjustOptions, DesignSample, adjustment_of, adjustment_warnings
from hydroassess_sampling.fleet.roster import Member, Roster
from hydroassess_sampling.fleet.tallies import SUM_COUNT, Tally, tally_of
from hydroassess_sampling.fleet.upgrade_potential import AGEING_PARTS, UpgradePotential, upgrade_potential_of
from hydroassess_sampling.frames.categories import Categories
from hydroassess_sampling.wording import count_plants

SLOW_FROM_PLANTS = 40  # reading the visits of so many plants gets a progress bar
INVENTED = Problem("invented-plants", "These plants and their scores are invented, as an example.")

_METHOD_WORDS = {"raking": "raking", "linear": "the linear method"}
_PUBLIC_SHARE_STEPS = 20  # in public, an uncovered share is rounded up to the next 5%


class AssessedGroup(NamedTuple):
    """`is_inside` marks the assessed plants of a group. The group `is_whole` if the fleet has no others in it."""

    is_inside: Mask
    is_whole: bool


class Assessed:
    """The assessed plants. `members`, `tallies`, `potentials`, `rows`, `weights` and `strata` have an entry for each.

    `rows` are their rows in the frame. `is_covered` marks the plants of the frame that they stand for, and
    `is_uncovered` the rest of the fleet. `survey` and `weights` are after any adjustment, and `design` is before it.

    If the result `is_public`, the notes and warnings name no stratum, and say nothing about a single plant. With
    `only_rows`, the other plants of the frame are taken to be unvisited.
    """

    def __init__(
        self,
        roster: Roster,
        confidence: float = 0.9,
        is_public: bool = False,
        adjusting: AdjustOptions | None = None,
        only_rows: Collection[int] | None = None,
    ) -> None:
        self.roster = roster
        self.confidence = confidence
        self._is_public = is_public
        self.members: list[Member] = []
        self.tallies: list[Tally] = []
        self.potentials: list[UpgradePotential] = []
        self._in_progress = 0
        self._read_visits(only_rows)
        self.rows = np.array([member.row for member in self.members], np.intp)

        adjusting = adjusting or AdjustOptions()
        # A user who names the columns to adjust for wants like plants to stand for those that declined a census.
        self._is_interchangeable = roster.interchangeable(with_declined=bool(adjusting.asked_columns))
        expected = self._chances_of_being_assessed()
        self.is_covered = expected > 0
        self.is_uncovered = roster.in_fleet & ~self.is_covered
        probabilities = expected[self.rows]
        self.strata, self._merges = merge_lone_plants(roster.strata.codes[self.rows], probabilities)
        survey = Survey(1 / probabilities, self.strata, probabilities, balance=self._balance(), confidence=confidence)
        self.design = DesignSample(survey, self.rows, self.is_covered, expected)
        self.adjustment = adjustment_of(roster, self.design, adjusting)
        self.survey = self.adjustment.survey
        self.weights = self.survey.weights

    def __len__(self) -> int:
        return len(self.rows)

    def require_some(self) -> None:
        """Raise an `InputError` if no plant is assessed."""
        if not len(self):
            message = f"No plant of {self.roster.program.name} has been assessed yet."
            choices = [Choice.run("fleet status", when="To see how far the visits are")]
            raise InputError(Problem("nothing-assessed", message, choices=choices))

    def group(self, groups: Categories, code: int) -> AssessedGroup:
        """Return the assessed plants in one of the frame's groups."""
        is_inside = groups.codes[self.rows] == code
        return AssessedGroup(
            is_inside, is_whole=bool(is_inside.sum() == (self.roster.in_fleet & (groups.codes == code)).sum())
        )

    def sums(self, level: str, key: str) -> Floats:
        """Return the tallies' sums, with a row for each sum and a column for each plant."""
        zeros = np.zeros(SUM_COUNT)
        return np.array([tally.sums.get((level, key), zeros) for tally in self.tallies]).reshape(-1, SUM_COUNT).T

    def kinds(self, level: str) -> list[str]:
        """Return the key of each kind of unit, component or part that was scored in any plant."""
        keys = []
        for tally in self.tallies:
            keys += [key for key_level, key in tally.sums if key_level == level and key]
        return list(dict.fromkeys(keys))

    @property
    def uncovered_share(self) -> float:
        """The share of the fleet's plants that nothing stands for."""
        return self._uncovered_share_of(np.ones(len(self.is_covered)))

    @property
    def uncovered_size_share(self) -> float | None:
        """The share of the fleet's size that nothing stands for, or None if the frame has no sizes."""
        size = self.roster.size
        return self._uncovered_share_of(size.values) if size and size.values.any() else None

    @property
    def notes(self) -> list[str]:
        notes = []
        if days := sorted(tally.date for tally in self.tallies):
            notes.append(
                f"Each plant counts by its latest visit in which {self.roster.rule.min_completeness:.0%} of the "
                "equipment is scored, by its weight in the scoring guides. These visits are from "
                f"{days[0]:%B %Y} to {days[-1]:%B %Y}. Withdrawn visits, training visits and plants from outside the "
                "draw never count."
            )
        if stand_ins := sum(member.replaces is not None for member in self.members):
            notes.append(
                f"{count_plants(stand_ins)} stood in for those that declined, each with the weight of its own "
                "probability."
            )
        if self.roster.as_of:
            day = self.roster.as_of
            notes.append(f"Visits after {day.day} {day:%B %Y} do not count, nor do retirements after that day.")
        if retired := int((~self.roster.in_fleet).sum()):
            notes.append(f"The fleet leaves out {count_plants(retired)} that retired. Nothing stands for them.")
        if self.roster.enlargements:
            notes.append("The sample was enlarged by a further draw. Each plant has its probability in the larger one.")
        if self.adjustment.factors:
            notes.append(
                f"The weights are calibrated by {_METHOD_WORDS[self.adjustment.method]}, so that the assessed plants "
                "give the fleet's known totals. Small groups may be pooled for this. A plant that was certain to be "
                "drawn keeps its weight. The standard errors allow for the calibration. Owners who decline may still "
                "differ from the others in ways that the inventory does not show, and no interval here allows for that."
            )
        elif any(member.declined for member in self.roster.members):
            notes.append(
                "The estimates assume that owners who decline are like those who agree. No interval here allows for a "
                "difference between them."
            )
        if self._merges:
            notes.append(
                "For the variance only, a stratum with one assessed plant was merged with a neighbour"
                f"{self._strata_in_brackets(self._merges)}."
            )
        if self.roster.settings.balance and not self._is_as_drawn and not self.adjustment.factors:
            notes.append(
                "The intervals give no credit for balance, because the assessed plants are not just those drawn."
            )
        return notes

    @property
    def warnings(self) -> list[str]:
        if not len(self):
            message = "No plant of the sample has been assessed yet, so there is nothing to estimate."
            return [Problem("nothing-assessed", message), *self._in_progress_warnings()]
        warnings: list[str] = []
        if self._unvisited_but_covered:
            stand_ins = "assessed plants of the same stratum" if self.roster.settings.strata else "assessed plants"
            message = (
                f"Unvisited: {self._unvisited_but_covered} of the sample's "
                f"{count_plants(self._places_in_fleet)}. The {stand_ins} stand for "
                "them, as if the visits were made in a random order. If nearby or willing plants were visited first, "
                "the estimates are biased towards those plants."
            )
            warnings.append(Problem("unvisited-plants", message))
        if self.is_uncovered.any():
            warnings.append(self._uncovered_warning())
        warnings += adjustment_warnings(self.adjustment, self.is_covered)
        if len(self.design.free_rows) == 1 or len(self) == 1:
            message = "Fewer than two plants that were drawn by chance are assessed, so there are no intervals."
            warnings.append(Problem("too-few-for-interval", message))
        warnings += self._in_progress_warnings()
        warnings += scoring_warnings(self.tallies)
        if self.roster.is_invented:
            warnings.append(INVENTED)
        return warnings

    def _chances_of_being_assessed(self) -> Floats:
        """Return the chance for each plant of the frame. It is 0 for a plant that is retired or uncovered."""
        roster = self.roster
        codes, stratum_count = roster.strata.codes, len(roster.strata.labels)
        is_interchangeable = self._is_interchangeable
        # This is a whole number, unless the stratum has lost plants by retirement.
        planned = np.round(group_sums(codes, roster.probabilities * is_interchangeable, stratum_count), 6)
        done = group_sums(codes[self.rows], is_interchangeable[self.rows], stratum_count)
        share_done = done / np.maximum(planned, NEVER_ZERO)
        is_assessed = np.isin(np.arange(len(codes)), self.rows)
        chances = np.where(is_interchangeable, roster.probabilities * share_done[codes], is_assessed)
        # A plant that was not assessed cannot have been certain to be, however its stratum's chances were scaled.
        return np.where(chances < CERTAIN, chances, np.where(is_assessed, 1, CERTAIN))

    @property
    def _places_in_fleet(self) -> int:
        """The number of places in the sample, without those of retired plants that no reserve holds."""
        drawn = [member for member in self.roster.members if not member.replaces]
        return sum(bool(member.replaced_by) or not member.retired for member in drawn)

    @property
    def _unvisited_but_covered(self) -> int:
        """The number of places in the sample for which other plants stand."""
        drawn = [member for member in self.roster.members if not member.replaces]
        assessed = {member.replaces or member.id for member in self.members}
        return sum(member.id not in assessed and bool(self.is_covered[member.row]) for member in drawn)

    @cached_property
    def _is_as_drawn(self) -> bool:
        is_same_sample = sorted(member.id for member in self.members) == sorted(self.roster.program.sample)
        return is_same_sample and not self.roster.enlargements and not self.roster.retired

    def _read_visits(self, only_rows: Collection[int] | None) -> None:
        members = [member for member in self.roster.members if only_rows is None or member.row in only_rows]
        for done, member in enumerate(members, 1):
            visits = self.roster.visits_in_use(member)
            plant = self.roster.stored(member) if visits.counted else None
            if plant is not None:
                self.members.append(member)
                self.tallies.append(tally_of(plant, visits.counted))
                self.potentials.append(self._potential(plant, visits.counted[0].scores))
            if visits.in_progress:
                self._in_progress += 1
            if len(members) >= SLOW_FROM_PLANTS:
                report_progress(done / len(members))

    def _potential(self, plant: StoredPlant, scores: VisitScores) -> UpgradePotential:
        if self.roster.is_in_the_past:  # measures and analyses are known only as they are today
            return UpgradePotential(math.nan, math.nan, math.nan, math.nan, {part: [] for part in AGEING_PARTS})
        return upgrade_potential_of(plant, scores)

    def _balance(self) -> Floats | None:
        """Return the balancing variables to credit. A sample is balanced only while it is exactly as it was drawn."""
        roster, settings = self.roster, self.roster.settings
        if not (settings.balance and self._is_as_drawn):
            return None
        columns = roster.inventory.columns
        size = columns.numbers(settings.size, "size") if settings.size else None
        balancing = balancing_of(columns, settings.balance, roster.probabilities, roster.strata.codes, size)
        return balancing.credited[self.rows]

    def _uncovered_share_of(self, amounts: Floats) -> float:
        share = float(amounts @ self.is_uncovered) / max(float(amounts @ self.roster.in_fleet), NEVER_ZERO)
        if self._is_public:  # a plant's exact share of the size would name it
            return math.ceil(_PUBLIC_SHARE_STEPS * share) / _PUBLIC_SHARE_STEPS
        return share

    def _in_progress_warnings(self) -> list[Problem]:
        if not self._in_progress:
            return []
        message = (
            f"A visit is in progress at {count_plants(self._in_progress)}. It counts once "
            f"{self.roster.rule.min_completeness:.0%} of the equipment is scored. Until then, any earlier visit "
            "counts."
        )
        return [Problem("visit-in-progress", message)]

    def _uncovered_warning(self) -> Problem:
        roster = self.roster
        is_certain = ~self._is_interchangeable
        causes = []
        if certain_count := int((self.is_uncovered & is_certain).sum()):
            which = "plants" if self._is_public else count_plants(certain_count)
            causes.append(f"{which} that had to be in the sample")
        if unvisited_strata := np.unique(roster.strata.codes[self.is_uncovered & ~is_certain]).tolist():
            names = self._strata_in_brackets([[stratum] for stratum in unvisited_strata])
            causes.append(f"the strata with no visit yet to a plant drawn by chance{names}")

        form, bound = (".0%", "at most ") if self._is_public else (".1%", "")
        extent = f"{bound}{self.uncovered_share:{form}} of the fleet's plants"
        if roster.size and self.uncovered_size_share is not None:
            extent += f" and {bound}{self.uncovered_size_share:{form}} of its {roster.size.header}"
        return Problem("uncovered-plants", f"Uncovered: {extent}. The estimates leave out {', and '.join(causes)}.")

    def _strata_in_brackets(self, groups: list[list[int]]) -> str:
        if self._is_public:
            return ""
        return f" ({some(self.roster.strata.joined_label(group) for group in groups)})"


def scoring_warnings(tallies: Sequence[Tally]) -> list[Problem]:
    """Return what a reader should know about how these plants were scored."""
    warnings = []
    if provisional := sum(tally.provisional for tally in tallies):
        message = (
            f"The condition is provisional for {count_plants(provisional)}: less than 80% of the equipment was scored, "
            "by its weight in the scoring guides. These plants still count."
        )
        warnings.append(Problem("provisional-plants", message))
    if replaced := sum(tally.has_replaced_guides for tally in tallies):
        message = (
            f"Some of the usual guides were replaced for {count_plants(replaced)} of {len(tallies)}. "
            "Each plant counts with the scores that its own guides give."
        )
        warnings.append(Problem("guides-replaced", message))
    return warnings
