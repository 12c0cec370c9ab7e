"""The likely condition of a plant that was not visited, from a regression on the plants that were."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, stdtr, stdtrit

from hydroassess_sampling.arrays import Floats, Ints, Mask
from hydroassess_sampling.estimation.estimates import Estimate
from hydroassess_sampling.modelling.least_squares import LinearFit
from hydroassess_sampling.modelling.model_terms import Term, matrix_of

_GOOD_FROM = 7
_SMALLEST_VARIANCE = 1e-24  # invented scores can fit exactly


class Predictions(NamedTuple):
    """Each array has an entry for each plant of the frame. It is NaN where the visited plants settle no prediction.

    A plant `is_unusual` if it is further from the middle of the visited plants than any of them is.
    """

    pci: Floats
    low: Floats
    high: Floats
    chance_not_good: Floats
    is_unusual: Mask


class ConditionModel:
    """Ordinary least squares of the PCI of the plants in the frame's `rows`.

    The sample's weights are not used. They serve a figure for the whole fleet, and would only make the prediction for
    one plant less certain.
    """

    def __init__(self, terms: Sequence[Term], rows: Ints, pci: Floats, confidence: float) -> None:
        self._terms = terms
        self._matrix = matrix_of(terms)
        self._rows = rows
        self._total_squares = float(np.square(pci - pci.mean()).sum())
        self.fit = LinearFit(self._matrix[rows], pci)
        self._t = float(stdtrit(self.fit.df, (1 + confidence) / 2))

    @property
    def share_explained(self) -> float:
        """The share of the variance between plants that the terms explain, allowing for their number."""
        total_variance = self._total_squares / (len(self._rows) - 1)
        return max(0, 1 - self.fit.residual_variance / total_variance) if total_variance else 0

    @property
    def chance_of_no_link(self) -> float:
        """How often terms that have nothing to do with condition would fit as well. This is the F test."""
        slopes = self.fit.rank - 1
        if not slopes or not self._total_squares:
            return 1.0
        explained = max(self._total_squares - self.fit.residual_squares, 0) / slopes
        return float(fdtrc(slopes, self.fit.df, explained / max(self.fit.residual_variance, _SMALLEST_VARIANCE)))

    def predictions(self) -> Predictions:
        fit = self.fit
        pci = np.where(fit.can_estimate(self._matrix), self._matrix @ fit.coefficients, np.nan)
        of_line = fit.variances(self._matrix)
        # A blank amount counts as the mean, but may be a standard deviation or more away from it.
        is_unknown = np.column_stack([term.is_unknown for term in self._terms])
        deviations = np.sqrt(fit.residual_variance + of_line + is_unknown @ np.square(fit.coefficients))
        return Predictions(
            pci=pci.clip(0, 10),
            low=(pci - self._t * deviations).clip(0, 10),
            high=(pci + self._t * deviations).clip(0, 10),
            chance_not_good=stdtr(fit.df, (_GOOD_FROM - pci) / np.maximum(deviations, _SMALLEST_VARIANCE)),
            is_unusual=of_line > of_line[self._rows].max() * (1 + 1e-9),
        )

    def slopes(self) -> dict[str, Estimate]:
        """Return the change in PCI for each unit of an amount, or for a group against the largest of its column."""
        combinations = np.diag([1 / term.scale for term in self._terms])
        is_estimable = self.fit.can_estimate(np.eye(len(self._terms)))
        values, errors = combinations @ self.fit.coefficients, np.sqrt(self.fit.variances(combinations))
        slopes = {}
        for index, term in enumerate(self._terms[1:], 1):
            value, se = (float(values[index]), float(errors[index])) if is_estimable[index] else (np.nan, np.nan)
            slopes[term.name] = Estimate(value, se, value - self._t * se, value + self._t * se, self.fit.df)
        return slopes
