"""Calibration: changing a sample's weights as little as possible, so that they give totals that are already known.

An inventory knows how many plants are privately owned, and the sum of all capacities. If private owners decline more
often, the weights of the visited plants give too few private plants. Calibration multiplies each weight by a *factor*
that makes these totals right. The factor is a function of the plant's known values x:

    linear:  1 + x·b        raking:  exp(x·b)

The numbers b are found by Newton's method. For the linear form, the first step is exact. A linear factor can be
negative. A raking factor cannot, but some totals can be met only with negative weights, and raking then fails.

A calibrated total has no error in whatever the known values explain. So its variance comes from the residuals of a
regression on those values. See Deville and Särndal (1992).

A plant that was certain to be drawn stands only for itself, so its factor stays 1.
"""

from __future__ import annotations

from typing import Literal

import numpy as np

from hydroassess_sampling.arrays import NEVER_ZERO, Floats, Ints, Mask, floats, group_sums

Method = Literal["linear", "raking"]

_MOST_STEPS = 100
_MOST_HALVINGS = 40
_LARGEST_EXPONENT = 50  # keeps exp() finite while a step is being tried
_CLOSE_ENOUGH = 1e-12  # Newton's method stops when every total is met to this share
_TOLERANCE = 1e-7  # a total that is missed by more than this share is not met
_LEAST_FACTOR = 1e-6  # raking that needs a smaller factor has in effect removed the plant
_LEAST_SINGULAR_VALUE = 1e-9  # a direction with less is only the rounding error of variables that depend on others
_LEAST_ROOM_FOR_LEVERAGE = 0.1  # a residual is enlarged at most ten times


class TotalsNotMetError(ValueError):
    """No weights of the kind that was asked for give the totals."""


class Calibration:
    """The factors for one sample, and the residuals from which its variances are found.

    Each array has a row for each plant. The first column of `variables` is 1, and its total is the count of plants.
    `is_free` marks the plants whose weights may change. `term_count` is the number of totals, without any that follow
    from the others.

    The count may itself be an estimate, as the sum of the weights is in a draw by size. Its error then stays in the
    variance.
    """

    def __init__(
        self,
        weights: Floats,
        variables: Floats,
        totals: Floats,
        method: Method,
        is_free: Mask,
        is_count_known: bool = True,
    ) -> None:
        # Give every variable the same scale, so that one tolerance suits them all.
        scales = np.maximum(weights @ np.abs(variables), NEVER_ZERO)
        variables = variables / scales
        left_for_free_plants = totals / scales - weights[~is_free] @ variables[~is_free]
        self._is_free = is_free
        self._weights = weights[is_free]
        self.factors = np.ones(len(weights))
        self.factors[is_free] = _factors(self._weights, variables[is_free], left_for_free_plants, method)

        weighted_variables = np.sqrt(self._weights)[:, None] * variables[is_free]
        self._directions = _directions(weighted_variables)
        self.term_count = self._directions.shape[1]
        self._count_coefficients = None
        count_follows_from_others = _directions(weighted_variables[:, 1:]).shape[1] == self.term_count
        if not is_count_known and not count_follows_from_others:
            self._count_coefficients = np.linalg.pinv(weighted_variables, _LEAST_SINGULAR_VALUE)[0] / scales[0]

    def residuals(self, weighted: Floats, strata: Ints | None = None) -> Floats:
        """Return the part of each plant's weighted value that the known values do not explain.

        A regression fits its own sample too well, so the residuals of a small sample are too small. If the `strata`
        are given, each residual is enlarged for its leverage, which makes the variance nearly that of a jackknife.
        """
        factors = self.factors[self._is_free]
        scale = np.where(factors == 0, 1, factors) * np.sqrt(self._weights)
        values = weighted[self._is_free] / scale
        free_residuals = (values - self._directions @ (self._directions.T @ values)) * scale
        if strata is not None:
            free_residuals *= self._enlargements(strata[self._is_free])
        if self._count_coefficients is not None:
            free_residuals += self._weights * (self._count_coefficients @ values)
        residuals = np.zeros(len(weighted))
        residuals[self._is_free] = free_residuals
        return residuals

    def _enlargements(self, strata: Ints) -> Floats:
        """The variance already allows for the mean of each stratum, so that part of the leverage is taken off."""
        leverage = np.square(self._directions).sum(axis=1)
        on_stratum_mean = 1 / np.maximum(group_sums(strata, np.ones(len(strata))), 2)[strata]
        return floats(np.maximum((1 - on_stratum_mean) / np.maximum(1 - leverage, _LEAST_ROOM_FOR_LEVERAGE), 1))


def _directions(variables: Floats) -> Floats:
    """Return columns of length 1, at right angles to each other, from which every variable can be made."""
    if not variables.size:
        return np.zeros((len(variables), 0))
    directions, singular_values, _ = np.linalg.svd(variables, full_matrices=False)
    return floats(directions[:, singular_values > _LEAST_SINGULAR_VALUE * singular_values[0]])


def _factors(weights: Floats, variables: Floats, totals: Floats, method: Method) -> Floats:
    """Return each plant's factor. Raise `TotalsNotMetError` if there are none that give the totals."""

    def factors_at(coefficients: Floats) -> Floats:
        scores = variables @ coefficients
        if method == "linear":
            return 1 + scores
        return np.exp(np.minimum(scores, _LARGEST_EXPONENT))

    def shortfalls(factors: Floats) -> Floats:
        return totals - (weights * factors) @ variables

    coefficients = np.zeros(len(totals))
    factors = factors_at(coefficients)
    for _ in range(_MOST_STEPS):
        shortfall = shortfalls(factors)
        if np.abs(shortfall).max() <= _CLOSE_ENOUGH:
            break
        slopes = weights if method == "linear" else weights * factors
        step = np.linalg.lstsq((variables.T * slopes) @ variables, shortfall, rcond=None)[0]
        # A whole step can overshoot, so halve it until it brings the totals nearer.
        for _ in range(_MOST_HALVINGS):
            tried = factors_at(coefficients + step)
            if np.linalg.norm(shortfalls(tried)) < np.linalg.norm(shortfall):
                break
            step /= 2
        else:
            break
        coefficients += step
        factors = tried

    is_met = np.abs(shortfalls(factors)).max() <= _TOLERANCE
    if not is_met or (method == "raking" and factors.min(initial=1) < _LEAST_FACTOR):
        kind = "weights above zero" if method == "raking" else "weights"
        raise TotalsNotMetError(f"No {kind} give these totals from this sample.")
    return factors
