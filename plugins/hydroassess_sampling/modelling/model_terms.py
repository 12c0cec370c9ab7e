"""The columns of the frame that a regression uses."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hydroassess import Problem
from hydroassess_sampling.arrays import Floats, Ints, Mask, floats
from hydroassess_sampling.fleet.roster import Roster
from hydroassess_sampling.fleet.terms import (
    PLANTS_PER_DEFAULT_TERM,
    Factor,
    TermOptions,
    asked_factors,
    design_factors,
    factor_of,
    filled_blank_warnings,
    obstacle_to_default,
    with_rare_groups_pooled,
)


class ChosenFactors(NamedTuple):
    factors: list[Factor]
    warnings: list[Problem]


def chosen_factors(roster: Roster, options: TermOptions, is_in_scope: Mask, rows: Ints) -> ChosenFactors:
    """Return the columns that the user named.

    By default, they are the year built, or the age, and the columns of the design, as far as the assessed `rows` can
    afford them. Age comes first, because it usually says the most about condition.
    """
    if options.adjust:
        factors = asked_factors(roster, options, is_in_scope, rows, fewest=1)
        return ChosenFactors(factors, filled_blank_warnings(factors, is_in_scope))

    expected = roster.probabilities * len(rows) / len(roster.program.sample)
    candidates = design_factors(roster, logarithm_of_size=True)
    columns = roster.inventory.columns
    age = columns.known.get("commissioned") or columns.find("age")
    if age and columns.is_numeric(age):
        candidates = [factor_of(roster, age), *(factor for factor in candidates if factor.header != age)]
    candidates = [with_rare_groups_pooled(factor, expected) for factor in candidates]
    factors = []
    left_out = []
    spare_terms = len(rows) // PLANTS_PER_DEFAULT_TERM - 1
    for factor in sorted(candidates, key=lambda factor: factor.term_count(is_in_scope)):
        reason = obstacle_to_default(factor, is_in_scope, rows)
        if not reason and factor.term_count(is_in_scope) > spare_terms:
            reason = "too few plants are assessed"
        if reason:
            left_out.append(f'"{factor.header}", because {reason}')
        else:
            factors.append(factor)
            spare_terms -= factor.term_count(is_in_scope)
    warnings = filled_blank_warnings(factors, is_in_scope)
    if left_out:
        warnings.append(Problem("column-not-adjusted", f"These columns are not used: {'; '.join(left_out)}."))
    return ChosenFactors(factors, warnings)


class Term(NamedTuple):
    """`values` has an entry for each plant of the frame. An amount is in standard deviations from its mean.

    `scale` is that standard deviation, or 1 for a group. `is_unknown` marks the plants whose amount is blank.
    """

    name: str
    values: Floats
    scale: float
    is_unknown: Mask


def terms_of(factors: Sequence[Factor], is_in_scope: Mask) -> list[Term]:
    """Return the intercept, each amount, and each group but the largest, which the others are compared with."""
    none_unknown = np.zeros(len(is_in_scope), bool)
    terms = [Term("intercept", np.ones(len(is_in_scope)), 1, none_unknown)]
    for factor in factors:
        columns = factor.columns(is_in_scope)
        if factor.groups is None:
            amounts = columns[factor.name]
            deviation = float(amounts[is_in_scope].std()) or 1
            centred = floats(amounts - amounts[is_in_scope].mean())
            terms.append(Term(factor.name, centred / deviation, deviation, factor.is_blank))
            continue
        largest = max(columns, key=lambda name: columns[name] @ is_in_scope)
        terms += [Term(name, values, 1, none_unknown) for name, values in columns.items() if name != largest]
    return terms


def matrix_of(terms: Sequence[Term]) -> Floats:
    return np.column_stack([term.values for term in terms])
