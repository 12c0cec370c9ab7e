"""Least squares for terms that may depend on each other, as a team's plants and a region's can."""

from __future__ import annotations

import numpy as np

from hydroassess_sampling.arrays import Floats, Mask, floats

_LEAST_SINGULAR_VALUE = 1e-9  # as a share of the largest. Anything less is a rounding error.
_NOT_SPANNED = 1e-6


class LinearFit:
    """The fit of `values` to the columns of `terms`, which should all be of about the same scale.

    A *combination* is a row of numbers, one for each term, to multiply the coefficients by. A plant's own terms give
    its prediction, and the difference of two teams' terms gives the difference in their scoring.
    """

    def __init__(self, terms: Floats, values: Floats) -> None:
        left, singular_values, right = np.linalg.svd(terms, full_matrices=False)
        is_kept = singular_values > _LEAST_SINGULAR_VALUE * singular_values[0]
        self._directions = right[is_kept]
        self._singular_values = singular_values[is_kept]
        self.coefficients = self._directions.T @ (left[:, is_kept].T @ values / self._singular_values)
        self.residual_squares = float(np.square(values - terms @ self.coefficients).sum())
        self.rank = int(is_kept.sum())
        self.df = len(values) - self.rank

    @property
    def residual_variance(self) -> float:
        return self.residual_squares / self.df

    @property
    def log_determinant(self) -> float:
        """The logarithm of the determinant of X'X, without the terms that follow from others."""
        return 2 * float(np.log(self._singular_values).sum())

    def can_estimate(self, combinations: Floats) -> Mask:
        """Mark the combinations that the data settle. Any other could be changed without changing the fit."""
        settled_part = combinations @ self._directions.T @ self._directions
        is_settled: Mask = np.abs(combinations - settled_part).max(axis=1) < _NOT_SPANNED
        return is_settled

    def variances(self, combinations: Floats) -> Floats:
        """Return the variance of each combination's estimate."""
        lengths = np.square(combinations @ self._directions.T / self._singular_values).sum(axis=1)
        return floats(self.residual_variance * lengths)
