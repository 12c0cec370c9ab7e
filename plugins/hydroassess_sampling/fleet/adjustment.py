"""Adjusting a program's weights, so that its assessed plants match the fleet in some columns of the frame.

Columns that the user names are all used, or else refused. If the user names none and some plants have declined, the
columns of the design are used, as far as the sample allows. Each column that is left out gets a warning.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from hydroassess import Choice, InputError, Option, Problem, some
from hydroassess_sampling.arrays import Floats, Ints, Mask
from hydroassess_sampling.estimation.calibration import Method, TotalsNotMetError
from hydroassess_sampling.estimation.estimates import Survey
from hydroassess_sampling.fleet.response import chance_of_no_link
from hydroassess_sampling.fleet.roster import Roster
from hydroassess_sampling.fleet.terms import (
    FEWEST_IN_A_GROUP,
    PLANTS_PER_DEFAULT_TERM,
    Factor,
    TermOptions,
    asked_factors,
    check_enough_plants,
    design_factors,
    filled_blank_warnings,
    obstacle_to_default,
    with_rare_groups_pooled,
)
from hydroassess_sampling.wording import count_plants

_LINKED_BELOW = 0.1  # a column with less chance than this of having no link to declining is adjusted for first
_MOST_DEFAULT_FACTOR = 6  # by default, no weight is multiplied by more than this


@dataclass(frozen=True, kw_only=True)
class AdjustOptions(TermOptions):
    calibration: Annotated[
        Method | None,
        Option(
            "How the weights are changed to meet the totals. Linear weights can be negative, and raked weights cannot. "
            "Default: raking for a program, and linear for a file."
        ),
    ] = None


class DesignSample(NamedTuple):
    """The assessed plants with the weights of their design. `rows` are their rows in the frame.

    `is_covered` marks the plants of the frame that they stand for. `expected` has the chance that each plant of the
    frame had of being among them.
    """

    survey: Survey
    rows: Ints
    is_covered: Mask
    expected: Floats

    @property
    def is_free(self) -> Mask:
        """Mark the covered plants of the frame that were not certain to be assessed."""
        return self.is_covered & (self.expected < 1)

    @property
    def free_rows(self) -> Ints:
        return self.rows[self.is_free[self.rows]]


class LeftOut(NamedTuple):
    header: str
    reason: str


class Adjustment(NamedTuple):
    """`survey` has the final weights. `left_out` has the columns of the design that could not be used."""

    survey: Survey
    factors: Sequence[Factor] = ()
    left_out: Sequence[LeftOut] = ()
    method: Method = "raking"


def adjustment_of(roster: Roster, sample: DesignSample, options: AdjustOptions) -> Adjustment:
    method = options.calibration or "raking"
    if options.asked_columns:
        return _as_asked(roster, sample, options, method)
    has_declines = any(member.declined for member in roster.members)
    if options.adjust or not has_declines or not len(sample.free_rows):
        return Adjustment(sample.survey)
    return _by_default(roster, sample, method)


def _as_asked(roster: Roster, sample: DesignSample, options: AdjustOptions, method: Method) -> Adjustment:
    factors = asked_factors(roster, options, sample.is_free, sample.free_rows, FEWEST_IN_A_GROUP)
    if not len(sample.free_rows):  # every covered plant is assessed, so the totals are met already
        return Adjustment(sample.survey)
    check_enough_plants(len(sample.free_rows), 1 + sum(factor.term_count(sample.is_free) for factor in factors))
    names = some(f'"{factor.name}"' for factor in factors)
    try:
        survey = _calibrated(sample, factors, method)
    except TotalsNotMetError:
        message = (
            f"No weights above zero make the assessed plants match the fleet in {names}. They are too unlike the "
            "fleet, as when all are newer than its mean. Adjust for fewer columns, or wait for more visits."
        )
        raise InputError(Problem("totals-not-met", message, input="adjust")) from None
    if negative := int((survey.weights <= 0).sum()):
        message = f"To match the fleet in {names}, {count_plants(negative)} would need a negative weight."
        choices = [Choice.give("calibration", "raking", when="For weights that are all above zero")]
        raise InputError(Problem("negative-weights", message, choices=choices))
    return Adjustment(survey, factors, method=method)


def _by_default(roster: Roster, sample: DesignSample, method: Method) -> Adjustment:
    """Add the columns one at a time. Those that go with declining come first, and then those with the fewest terms."""
    is_free, free_rows = sample.is_free, sample.free_rows
    candidates = [with_rare_groups_pooled(factor, sample.expected * is_free) for factor in design_factors(roster)]

    def precedence(factor: Factor) -> tuple[bool, int]:
        columns = np.column_stack(list(factor.columns(roster.in_fleet).values()))
        return chance_of_no_link(roster, sample.rows, columns) >= _LINKED_BELOW, factor.term_count(is_free)

    survey = sample.survey
    factors: list[Factor] = []
    left_out = []
    spare_terms = len(free_rows) // PLANTS_PER_DEFAULT_TERM - 1
    for factor in sorted(candidates, key=precedence):
        reason = obstacle_to_default(factor, is_free, free_rows)
        if not reason and factor.term_count(is_free) > spare_terms:
            reason = "too few plants are assessed"
        tried = None if reason else _with_moderate_weights(sample, [*factors, factor], method)
        if tried is not None:
            survey = tried
            factors.append(factor)
            spare_terms -= factor.term_count(is_free)
        elif not _is_met_by_design(sample, factor):
            left_out.append(LeftOut(factor.header, reason or "that would take extreme weights"))
    return Adjustment(survey, factors, left_out, method)


def _with_moderate_weights(sample: DesignSample, factors: Sequence[Factor], method: Method) -> Survey | None:
    try:
        survey = _calibrated(sample, factors, method)
    except TotalsNotMetError:
        return None
    changes = survey.weights / sample.survey.weights
    return survey if changes.min() > 0 and changes.max() <= _MOST_DEFAULT_FACTOR else None


def _is_met_by_design(sample: DesignSample, factor: Factor) -> bool:
    """Return whether the design's own weights give the column's totals, as they do for strata of equal chances."""
    known = np.column_stack(list(factor.columns(sample.is_covered).values()))
    return bool(np.allclose(sample.survey.weights @ known[sample.rows], sample.is_covered @ known, rtol=1e-9))


def _calibrated(sample: DesignSample, factors: Sequence[Factor], method: Method) -> Survey:
    known = np.column_stack(list(known_columns(factors, sample.is_covered).values()))
    plant_count = float(sample.is_covered.sum())
    survey = sample.survey.calibrated(
        known[sample.rows], sample.is_covered @ known, method, plants=plant_count, jackknife=True
    )
    # If the design already fixes these totals, its own variance is exact.
    is_within_strata = all(factor.groups is not None for factor in factors)
    if is_within_strata and np.allclose(survey.weights, sample.survey.weights, rtol=1e-9):
        return sample.survey
    return survey


def known_columns(factors: Sequence[Factor], is_covered: Mask) -> dict[str, Floats]:
    """Return the columns whose totals the weights give, by their names."""
    columns: dict[str, Floats] = {}
    for factor in factors:
        columns |= factor.columns(is_covered)
    return columns


def adjustment_warnings(adjustment: Adjustment, is_covered: Mask) -> list[Problem]:
    """These name columns, but no group and no plant. So they may be published."""
    warnings = filled_blank_warnings(adjustment.factors, is_covered)
    if adjustment.left_out:
        columns = "; ".join(f'"{header}", because {reason}' for header, reason in adjustment.left_out)
        opening = "The estimates are" if adjustment.factors else "The estimates are unadjusted. They are"
        message = (
            f"{opening} not adjusted for {columns}. If the plants that declined differ in that way, the estimates "
            "are biased."
        )
        warnings.append(Problem("column-not-adjusted", message))
    return warnings
