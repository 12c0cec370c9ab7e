"""The plants of a program that have been assessed so far, as a sample of its fleet."""

from __future__ import annotations

import math

import numpy as np

from hydroassess import report_progress, some
from hydroassess_sampling.arrays import Floats, Mask, sums
from hydroassess_sampling.balancing import balancing
from hydroassess_sampling.categories import Categories
from hydroassess_sampling.estimates import Survey
from hydroassess_sampling.fleet.prospects import Prospect, prospect_of
from hydroassess_sampling.fleet.roll import Roll
from hydroassess_sampling.fleet.tallies import Tally, tally_of
from hydroassess_sampling.variance import without_lone_plants
from hydroassess_sampling.wording import plants

_SLOW = 40  # plants, from which reading their visits gets a progress bar


class Assessed:
    """`rows` are their places in the frame. `is_covered` marks the plants of the frame that they stand for.

    If it `is_public`, its wording tells of no stratum and no single plant.
    """

    def __init__(self, roll: Roll, confidence: float, is_public: bool = False) -> None:
        self.roll, self.confidence, self._is_public = roll, confidence, is_public
        self.tallies: list[Tally] = []
        self.prospects: list[Prospect] = []
        self.members = []
        for done, member in enumerate(roll.members, 1):
            if (visits := roll.assessed(member)) and (plant := roll.stored(member)):
                self.prospects.append(prospect_of(plant, visits[0][1]))
                self.tallies.append(tally_of(visits))
                self.members.append(member)
            if len(roll.members) >= _SLOW:
                report_progress(done / len(roll.members))
        self.rows = rows = np.array([member.row for member in self.members], np.intp)
        codes, count, is_chance = roll.strata.codes, len(roll.strata.labels), roll.interchangeable
        planned = np.round(sums(codes, roll.probabilities * is_chance, count))
        rates = sums(codes[rows], is_chance[rows], count) / np.maximum(planned, 1)
        self.is_covered = np.where(is_chance, rates[codes] > 0, np.isin(np.arange(len(codes)), rows))
        probabilities = np.where(is_chance, roll.probabilities * rates[codes], 1)[rows]
        self.weights = 1 / probabilities
        self.strata, self._merged = without_lone_plants(codes[rows], probabilities)
        self._unvisited = int((planned * (1 - rates) * (rates > 0)).sum().round())
        self.is_intact = sorted(member.id for member in self.members) == sorted(roll.program.sample)
        self.survey = Survey(self.weights, self.strata, probabilities, balance=self._balance(), confidence=confidence)

    def __len__(self) -> int:
        return len(self.rows)

    def domain(self, groups: Categories, code: int) -> tuple[Mask, bool]:
        """Which of them are in a group, and whether they are all of it."""
        inside = groups.codes[self.rows] == code
        return inside, bool(inside.sum() == groups.counts[code])

    def sums(self, level: str, key: str) -> Floats:
        """The tallies' four sums, with a plant to a column."""
        none = np.zeros(4)
        return np.array([tally.sums.get((level, key), none) for tally in self.tallies]).reshape(-1, 4).T

    def keys(self, level: str) -> list[str]:
        return list(dict.fromkeys(key for tally in self.tallies for own, key in tally.sums if own == level and key))

    @property
    def is_invented(self) -> bool:
        return any(plant.invented for member in self.members if (plant := self.roll.stored(member)))

    @property
    def uncovered(self) -> dict[str, float | None]:
        """In public they are rounded up to a twentieth, since a plant's exact share of the size would name it."""

        def share(amounts: Floats) -> float:
            exact = float(amounts @ ~self.is_covered / amounts.sum())
            return math.ceil(20 * exact) / 20 if self._is_public else exact

        size = self.roll.size
        return {
            "uncovered_share": share(np.ones(len(self.is_covered))),
            "uncovered_size_share": share(size[1]) if size and size[1].any() else None,
        }

    @property
    def notes(self) -> list[str]:
        days = sorted(tally.date for tally in self.tallies)
        stand_ins = sum(member.replaces is not None for member in self.members)
        return [
            *[
                f"Each plant counts by its latest visit, from {days[0]:%B %Y} to {days[-1]:%B %Y}. Visits that are "
                "withdrawn or were for training, and plants from outside the draw, never count."
                for _ in days[:1]
            ],
            *[
                f"{plants(stand_ins)} stood in for those that declined, each with the weight of its own probability. "
                "That takes owners who decline to be like those who do not, which no interval here allows for."
            ]
            * bool(stand_ins),
            *[
                "For the variance only, a stratum with one assessed plant was merged with a neighbour"
                f"{self._named(self._merged)}."
            ]
            * bool(self._merged),
            *["Balance is not credited in the intervals, as the sample is not whole as it was drawn."]
            * bool(self.roll.choices.balance and not self.is_intact),
        ]

    @property
    def warnings(self) -> list[str]:
        roll, found = self.roll, []
        if not len(self):
            return ["No plant of the sample has been assessed yet, so there is nothing to estimate."]
        if unvisited := self._unvisited:
            found.append(
                f"Unvisited: {unvisited} of the sample's {plants(len(roll.program.sample))}. The assessed plants of "
                "the same stratum stand for them, as if the visits were made in a random order. "
                "If the near or the willing come first, the estimates lean their way."
            )
        if not self.is_covered.all():
            share, of_size = self.uncovered.values()
            is_certain = ~roll.interchangeable
            certain, bare = (
                (~self.is_covered & is_certain).sum(),
                np.unique(roll.strata.codes[~self.is_covered & ~is_certain]),
            )
            causes = [
                *[f"{'plants' if self._is_public else plants(certain)} that had to be in the sample"] * bool(certain),
                *["the strata with no visit yet to a plant drawn by chance" + self._named([[n] for n in bare])]
                * bool(len(bare)),
            ]
            size = f" and {of_size:.1%} of its {roll.size[0]}" if roll.size and of_size is not None else ""
            found.append(
                f"Uncovered: {'up to ' * self._is_public}{share:.1%} of the fleet's plants{size}. "
                f"The estimates leave out {', and '.join(causes)}."
            )
        if 0 < (self.weights > 1).sum() < 2 or (len(self) == 1):
            found.append("Fewer than two plants that were drawn by chance are assessed, so there are no intervals.")
        if provisional := sum(tally.provisional for tally in self.tallies):
            found.append(
                f"The PCI is provisional for {plants(provisional)}: less than 80% of the weight was scored. They count."
            )
        if replaced := sum(tally.has_replaced_guides for tally in self.tallies):
            found.append(
                f"Some of the usual guides were replaced for {plants(replaced)} of {len(self)}. "
                "Each plant counts as its own guides score it."
            )
        if self.is_invented:
            found.append("Some or all of these plants and their scores are invented, as an example.")
        return found

    def _named(self, groups: list[list[int]]) -> str:
        labels = self.roll.strata.labels
        return f" ({some(' + '.join(labels[n] for n in group) for group in groups)})" * (not self._is_public)

    def _balance(self) -> Floats | None:
        roll, choices = self.roll, self.roll.choices
        if not (choices.balance and self.is_intact):
            return None
        columns = roll.inventory.columns
        size = columns.numbers(choices.size, "--size") if choices.size else None
        return balancing(columns, choices.balance, roll.probabilities, roll.strata.codes, size).credited[self.rows]
