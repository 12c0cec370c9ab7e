"""Calibrating a sample's file to the totals that a user gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hydroassess import Choice, InputError, Problem, some
from hydroassess_sampling.arrays import Floats, Mask
from hydroassess_sampling.estimation.calibration import Method, TotalsNotMetError
from hydroassess_sampling.estimation.estimates import Survey
from hydroassess_sampling.estimation.weight_changes import total_rows
from hydroassess_sampling.figures import Row
from hydroassess_sampling.sample_files.sample_file import KnownRows, SampleFile
from hydroassess_sampling.wording import count_plants, folded

_COUNT = "plants"  # the name by which the user can give the fleet's count of plants
_LEAST_SPARE_PLANTS = 2  # beyond one for each total


class Calibrated(NamedTuple):
    survey: Survey
    totals: list[Row]


class KnownTotals:
    """The totals, as "COL=TOTAL" or "COL=TEXT=TOTAL". Any warning is added to those of the file."""

    def __init__(self, file: SampleFile, given: Sequence[str], method: Method) -> None:
        self._file = file
        self._method = method
        self._plants = file.fleet_size
        self._columns: dict[str, Floats] = {}
        self._totals: list[float] = []
        if file.weights is None:
            message = "Only a sample that has weights can be calibrated."
            choices = [Choice.give("population"), Choice.give("weight")]
            raise InputError(Problem("calibration-without-weights", message, choices=choices))
        for text in given:
            self._add(*_parse(text))

    def calibrate(self, known: KnownRows, is_lost: Mask, value_name: str) -> Calibrated:
        """`known` are the rows that have a value to estimate. `is_lost` marks those that nothing stands for."""
        if self._file.has_lost_rows or is_lost.any():
            message = (
                f'The totals are those of the whole fleet, but for "{value_name}" nothing in the sample stands for '
                "some of its plants. Put their rows or values back."
            )
            choices = [Choice.leave_out("calibrate", when="For the mean of the rest of the fleet")]
            raise InputError(Problem("calibration-of-part", message, choices=choices))
        columns = {name: values[known.rows] for name, values in self._columns.items()}
        for (name, values), total in zip(columns.items(), self._totals, strict=True):
            self._check_column(name, values, total, known)
        self._check_enough_plants(known)

        variables = np.column_stack([np.zeros((len(known.rows), 0)), *columns.values()])
        try:
            survey = known.survey.calibrated(variables, self._totals, self._method, plants=self._plants)
        except TotalsNotMetError as error:
            raise InputError(self._not_met(error)) from None
        self._warn_of_negative_weights(survey, known)
        return Calibrated(survey, total_rows(columns, self._totals, known.weights, survey.weights))

    def _add(self, name: str, total: float) -> None:
        columns = self._file.columns
        if folded(name) == _COUNT and not columns.find(name):
            self._plants = total
            return
        header = columns.find(name) or name
        if header in self._columns:
            message = f'"{header}" has two totals. Give only one.'
            raise InputError(Problem("conflicting-inputs", message, input="calibrate"))
        self._columns[header] = self._file.values(name, "calibrate")
        self._totals.append(total)

    def _check_column(self, name: str, values: Floats, total: float, known: KnownRows) -> None:
        blank_rows = known.rows[np.isnan(values)]
        if len(blank_rows):
            message = f'"{name}" is blank. Every row that has a value to estimate needs it. Fill it in.'
            place = self._file.columns.where(blank_rows)
            raise InputError(Problem("blank-values", message, place=place, input="calibrate"))
        if total and not values.any():
            message = (
                f'No row that has a value to estimate has any "{name}", so no weights can give its total of '
                f"{total:,.10g}. Leave this total out."
            )
            raise InputError(Problem("group-not-assessed", message, input="calibrate"))
        # With positive weights, the fleet's mean lies within the sample's values. Rows of units have no known count.
        if self._file.design.cluster:
            return
        mean = total / (self._plants or known.weights.sum())
        if not (values.min() < mean < values.max() or np.allclose(values, mean)):
            message = (
                f'A total of {total:,.10g} would make the fleet\'s mean "{name}" {mean:,.4g}, but the values in the '
                f"sample are from {values.min():,.4g} to {values.max():,.4g}. Check the total and its unit."
            )
            raise InputError(Problem("totals-not-met", message, input="calibrate"))

    def _check_enough_plants(self, known: KnownRows) -> None:
        total_count = len(self._totals) + 1
        if 0 < known.chance_plants < total_count + _LEAST_SPARE_PLANTS:
            message = (
                f"There are too few plants for {total_count} totals, of which the count of plants is one. They need "
                f"{total_count + _LEAST_SPARE_PLANTS} that were drawn by chance, and the sample has "
                f"{known.chance_plants}. Give fewer totals."
            )
            raise InputError(Problem("too-few-for-terms", message, input="calibrate"))

    def _not_met(self, error: TotalsNotMetError) -> Problem:
        names = some(f'"{name}"' for name in self._columns)
        message = f"{error} Check that the totals of {names} agree with each other"
        if self._plants is not None:
            message += f", and with a fleet of {count_plants(self._plants)}."
            return Problem("totals-not-met", message, input="calibrate")
        choices = [Choice.give("calibrate", example=f"{_COUNT}=365", when="To give the fleet's count of plants")]
        message += ". The count of plants is only estimated, from the weights."
        return Problem("totals-not-met", message, input="calibrate", choices=choices)

    def _warn_of_negative_weights(self, survey: Survey, known: KnownRows) -> None:
        negative_rows = known.rows[survey.weights < 0]
        if not len(negative_rows):
            return
        warning = Problem(
            "negative-weights",
            "The linear calibration gives these rows a negative weight. An estimate for a small group can then be "
            "impossible, such as a negative total.",
            place=self._file.columns.where(negative_rows),
            choices=[Choice.give("calibration", "raking", when="For weights that are all above zero")],
        )
        if warning not in self._file.warnings:
            self._file.warnings.append(warning)


def _parse(given: str) -> tuple[str, float]:
    name, _, text = given.rpartition("=")
    try:
        total = float(text)
    except ValueError:
        total = math.nan
    if not name.strip() or not math.isfinite(total):
        message = (
            f'"{given}" cannot be read. Give a column and its total over the whole fleet, such as capacity_mw=64602.8 '
            "or owner=Private=170. Write the total in the column's own unit, with a decimal point and no commas."
        )
        raise InputError(Problem("unreadable-total", message, input="calibrate"))
    return name.strip(), total
