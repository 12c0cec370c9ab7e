"""A sample that comes as a file: its strata, its plants, and what to do about its blanks."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hydroassess import Choice, InputError, Problem, WholeTable, some
from hydroassess_sampling.arrays import Floats, Ints, Mask, first_rows, group_codes, group_sums
from hydroassess_sampling.designs.balancing import balancing_of
from hydroassess_sampling.estimation.estimates import Survey, response_rates
from hydroassess_sampling.estimation.variance import are_equal_within_strata, merge_lone_plants
from hydroassess_sampling.frames.categories import (
    AUTO_MERGE,
    BLANK,
    Categories,
    crossed,
    group_by_text,
    is_auto_merge,
    merged,
    named_merges,
)
from hydroassess_sampling.frames.columns import Columns
from hydroassess_sampling.sample_files.design_columns import SampleOptions, find_design_columns
from hydroassess_sampling.sample_files.repeated_rows import refuse_repeated_rows
from hydroassess_sampling.sample_files.weighting import Weighting
from hydroassess_sampling.wording import count_plants, folded

_BLANKS = ("", "na", "n/a", "nan", "#n/a", "null", "-", "--")
_LIKELY_SLIP = 0.8  # two texts that are this alike are taken for one text and a misspelling of it


class KnownRows(NamedTuple):
    """The rows that have a value, with their design. Their weights make up for the rows that are blank."""

    rows: Ints
    weights: Floats
    survey: Survey
    chance_plants: int


class SampleFile:
    """A sample's rows, with their design.

    `weights` is None if the file does not say how many plants each row stands for. `probabilities` are 0 where they are
    not known. `has_lost_rows` is true if plants were drawn whose rows are not in the file. Then there are no totals.
    """

    def __init__(self, options: SampleOptions, table: WholeTable, measured: Sequence[str]) -> None:
        """`measured` are the columns that are to be estimated, which cannot also describe the design."""
        self.options = options
        self.design = find_design_columns(options, table, measured)
        self.notes = list(self.design.notes)
        self.warnings: list[str] = []
        self.columns = Columns.from_table(table, self.design.cluster)
        refuse_repeated_rows(self.columns, self.design)

        self.strata = crossed([self._groups(name, "strata") for name in self.design.strata], len(self.columns))
        self._plant_of_row = self._number_plants()
        self._first_rows = first_rows(self._plant_of_row)
        self.has_lost_rows = False
        self._compare_with_draw()

        weighting = Weighting(options, self.design, self.columns, self.strata, self._plant_of_row)
        self.probabilities = weighting.probabilities
        self.weights = weighting.weights
        self.warnings += weighting.warnings
        self.has_lost_rows |= weighting.misses_plants
        if options.balance:
            self._check_balance()

    @property
    def fleet_size(self) -> float | None:
        """The number of plants in the fleet, or None if the weights only estimate it."""
        header = self.columns.find("plants_in_frame")
        if self.design.is_drawn and header and self.columns.is_numeric(header):
            return float(np.nan_to_num(self.columns.numbers(header)).max()) or None
        probabilities = self.probabilities[self._first_rows]
        strata = self.strata.codes[self._first_rows]
        if probabilities.all() and are_equal_within_strata(probabilities, strata, probabilities < 1):
            return float((1 / probabilities).sum())
        return None

    def values(self, given: str, input_name: str) -> Floats:
        """Return a column to estimate. For "COL=TEXT", a blank is a missing value, and no row need have the text."""
        name, equals_sign, wanted = given.partition("=")
        if not equals_sign or self.columns.find(given):
            return self.columns.amounts(given, input_name)
        texts = [folded(text) for text in self.columns.texts(self.columns.header(name, input_name))]
        if folded(wanted) not in texts:
            self._question_absent_text(name, wanted, sorted(set(texts) - {""}), input_name)
        return np.array([np.nan if text in _BLANKS else text == folded(wanted) for text in texts], np.float64)

    def unrepresented(self, is_known: Mask) -> Mask:
        """Return the rows of the plants that have no value, and that no other plant can stand for."""
        has_value = group_sums(self._plant_of_row, is_known) > 0
        is_certain = self.probabilities[self._first_rows] == 1
        is_lost: Mask = ~has_value & ((self._response_rates(has_value) == 0) | is_certain)
        return is_lost[self._plant_of_row]

    def known_rows(self, is_known: Mask, name: str, confidence: float) -> KnownRows:
        """Return the rows that have a value in the column `name`.

        A plant's other rows stand for its blank rows. A stratum's other plants stand for a plant that is all blank.
        """
        rows = np.flatnonzero(is_known)
        if not len(rows):
            raise InputError(Problem("no-values", f'{self.columns.name} has no value in "{name}". Check the column.'))
        if not is_known.all():
            self._warn_of_blanks(is_known, name)

        known_share_of_plant = group_sums(self._plant_of_row, is_known) / np.bincount(self._plant_of_row)
        rates = self._response_rates(known_share_of_plant > 0)
        plants = self._plant_of_row[rows]
        given_weights = np.ones(len(rows)) if self.weights is None else self.weights[rows]
        weights = given_weights / (rates * known_share_of_plant)[plants]
        probabilities = self.probabilities[rows] * rates[plants]
        strata = self._variance_strata(self.strata.codes[rows], probabilities, plants)

        balance = None
        if self.options.balance and is_known.all():  # a sample with gaps is no longer balanced
            balance = balancing_of(
                self.columns, self.options.balance, self.probabilities, self.strata.codes, size=None, is_sample=True
            ).credited
        survey = Survey(weights, strata, probabilities, plants, balance=balance, confidence=confidence)
        return KnownRows(rows, weights, survey, chance_plants=len(np.unique(plants[probabilities < 1])))

    def _response_rates(self, has_value: Mask) -> Floats:
        return response_rates(self.strata.codes[self._first_rows], self.probabilities[self._first_rows], has_value)

    def _groups(self, given: str, input_name: str) -> Categories:
        """Group the rows by a column. Here any numbers may name groups, however many different ones there are."""
        header = self.columns.find(given)
        if header and header != self.columns.known.get("huc"):
            return group_by_text(header, self.columns.texts(header))
        return self.columns.categories(given, input_name)

    def _number_plants(self) -> Ints:
        """Return the number of each row's plant."""
        if not self.design.cluster:
            return np.arange(len(self.columns))
        plants = self._groups(self.design.cluster, "cluster")
        if BLANK in plants.labels:
            place = self.columns.where(np.flatnonzero(plants.codes == plants.labels.index(BLANK)))
            raise InputError(Problem("blank-id", f'The plant in "{plants.name}" is blank. Fill it in.', place=place))

        plants_by_stratum = crossed([self.strata, plants], len(self.columns))
        if len(plants_by_stratum.labels) > len(plants.labels):
            strata_of_plant = np.bincount(plants.codes[first_rows(plants_by_stratum.codes)])
            split_plant = int(np.argmax(strata_of_plant > 1))
            raise InputError(
                Problem(
                    "plant-in-two-strata",
                    f'The plant "{plants.labels[split_plant]}" is in more than one stratum. Correct its stratum. '
                    f'If these are different plants, give each a different name in "{plants.name}".',
                    place=self.columns.where(np.flatnonzero(plants.codes == split_plant)),
                )
            )
        return plants_by_stratum.codes

    def _compare_with_draw(self) -> None:
        """Notice rows that were added or deleted. The table of `sampling draw` says how many plants were drawn."""
        header = self.columns.find("plants_drawn")
        if not header or not self.columns.is_numeric(header):
            return
        drawn = int(np.nan_to_num(self.columns.numbers(header)).max())
        in_file = len(self._first_rows)
        if in_file > drawn > 0:
            raise InputError(
                Problem(
                    "more-plants-than-drawn",
                    f"{self.columns.name} has {count_plants(in_file)}, but {drawn:,} were drawn. Remove the extra "
                    "rows. A reserve takes the row of the plant that it replaces.",
                    choices=[Choice.give("cluster", when="If the rows are units")],
                )
            )
        if in_file < drawn:
            self.has_lost_rows = True
            self.warnings.append(
                Problem(
                    "fewer-plants-than-drawn",
                    f"{self.columns.name} has {in_file:,} of the {count_plants(drawn)} that were drawn, so totals are "
                    "withheld. Means are only for the part of the fleet that these plants stand for. Put the other "
                    "rows back, with the value blank.",
                    choices=[Choice.give("where", when="To estimate for a part of the fleet from the whole file")],
                )
            )

    def _check_balance(self) -> None:
        problems = []
        if not self.probabilities.all():
            message = "Balance can be credited only if the plants' probabilities are known."
            choices = [Choice.give("probability"), Choice.give("population")]
            problems.append(Problem("balance-without-probabilities", message, input="balance", choices=choices))
        if self.design.cluster:
            message = "Balance can be credited only if each row is a plant, and these rows are units."
            problems.append(Problem("balance-of-units", message, choices=[Choice.leave_out("balance")]))
        if problems:
            raise InputError(*problems)

    def _question_absent_text(self, name: str, wanted: str, present: list[str], input_name: str) -> None:
        """Refuse a text that looks like a misspelling. Any other text that no row has gives a share of zero."""
        absent = f'No row has "{wanted}" in "{name}".'
        if near := difflib.get_close_matches(folded(wanted), present, n=1, cutoff=_LIKELY_SLIP):
            message = f'{absent} Did you mean "{near[0]}"? If the share really is zero, give it as a column of 0 and 1.'
            raise InputError(Problem("text-not-in-column", message, input=input_name))
        self.warnings.append(Problem("text-not-in-column", f"{absent} The column has: {some(present)}."))

    def _variance_strata(self, codes: Ints, probabilities: Floats, plants: Ints) -> Ints:
        """Return each row's stratum for the variance, after the user's merges. No stratum may have a lone plant."""
        strata = merged(self.strata._replace(codes=codes), named_merges(self.strata, self.options.merge))
        plant_rows = first_rows(plants)
        plant_strata, plant_probabilities = strata.codes[plant_rows], probabilities[plant_rows]
        automatic = merge_lone_plants(plant_strata, plant_probabilities)
        merges = [strata.joined_label(merge) for merge in automatic.merges]
        if merges and not any(map(is_auto_merge, self.options.merge)):
            lone_strata = np.flatnonzero(np.bincount(plant_strata, plant_probabilities < 1) == 1)
            raise InputError(_lone_plants([strata.labels[code] for code in lone_strata], merges[0]))
        merges += [given for given in self.options.merge if not is_auto_merge(given)]
        if merges:
            self.notes.append(f"For the variance only, these strata were merged: {some(merges)}.")
        return automatic.strata[group_codes(plants)]

    def _warn_of_blanks(self, is_known: Mask, name: str) -> None:
        is_lost = self.unrepresented(is_known)
        stood_for = np.flatnonzero(~is_known & ~is_lost)
        if len(stood_for):
            message = (
                f'"{name}" is missing. The other rows of the same plant stand for each blank. '
                "If there are none, the other plants of the same stratum do."
            )
            self.warnings.append(Problem("blank-values", message, place=self.columns.where(stood_for)))
        if is_lost.any():
            lost_plants = len(np.unique(self._plant_of_row[is_lost]))
            message = (
                f'Nothing stands for {count_plants(lost_plants)} without "{name}". Each was certain to be drawn, or '
                "its whole stratum is blank. Totals that should include these plants are withheld. Means leave out "
                "their part of the fleet."
            )
            self.warnings.append(
                Problem("uncovered-plants", message, place=self.columns.where(np.flatnonzero(is_lost)))
            )


def _lone_plants(strata: Sequence[str], example_merge: str) -> Problem:
    names = some(f"the stratum {label}" for label in strata)
    return Problem(
        "lone-plant-in-stratum",
        f"Only one plant that was drawn by chance has a value in {names}. One plant gives no variance.",
        choices=[
            Choice.give("merge", example=example_merge, when="To join it to a like stratum"),
            Choice.give("merge", AUTO_MERGE, when="To join it to a neighbour"),
        ],
    )
