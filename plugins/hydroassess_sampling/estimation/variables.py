"""The statistics of one column, for the fleet and for parts of it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydroassess_sampling.arrays import Floats, Mask
from hydroassess_sampling.estimation.estimates import Estimate, Survey


class Domain(NamedTuple):
    """A part of the fleet. `is_inside` marks its rows, among those that have a value.

    It `is_whole` if all of its plants are in the sample. It `has_total` unless the weights are unknown, or nothing in
    the sample stands for some of its plants.
    """

    attribute: str
    label: str
    is_inside: Mask
    is_whole: bool
    has_total: bool


class Variable(NamedTuple):
    """One column to estimate, on the rows that have a value. `fleet` is the whole fleet, or what a filter chose.

    If the `survey` is calibrated, `unadjusted` is the same sample with the weights of its design.
    """

    name: str
    survey: Survey
    values: Floats
    per: Floats | None
    has_weights: bool
    fleet: Domain
    domains: list[Domain]
    unadjusted: Survey | None = None

    @property
    def weights(self) -> Floats:
        return self.survey.weights

    @property
    def is_share(self) -> bool:
        return bool(np.isin(self.values, (0, 1)).all())

    def statistics(self, domain: Domain) -> dict[str, Estimate]:
        """Return the "mean". Also return the "total" if there are weights, and the "ratio" if there is a `per`."""
        if self.is_share:
            mean = self.survey.share(self.values, 1.0, domain.is_inside, domain.is_whole)
        else:
            mean = self.survey.mean(self.values, domain.is_inside, domain.is_whole)
        statistics = {"mean": mean}
        if self.has_weights:
            statistics["total"] = self._total(domain, mean)
        if self.per is not None:
            statistics["ratio"] = self.survey.ratio(self.values, self.per, domain.is_inside, domain.is_whole)
        return statistics

    def design_effect(self, mean: Estimate) -> float:
        """Return the variance of the fleet's mean, divided by that from as many independent draws."""
        row_count = int(self.fleet.is_inside.sum())
        mean_square = np.average(np.square(self.values - mean.value), weights=self.weights * self.fleet.is_inside)
        variance_of_one_row = mean_square * row_count / max(row_count - 1, 1)
        return float(mean.se**2 / (variance_of_one_row / row_count)) if variance_of_one_row else math.nan

    def _total(self, domain: Domain, mean: Estimate) -> Estimate:
        if not domain.has_total:
            return Estimate(math.nan, plants=mean.plants)
        total = self.survey.total(self.values, domain.is_inside, domain.is_whole)
        if not (self.is_share and total.df):
            return total
        # The total of a share is a count. It takes the share's interval, which has some width even for a count of zero.
        domain_size = self.survey.total(np.ones(len(self.values)), domain.is_inside)
        low, high = mean.low * domain_size.value, mean.high * domain_size.value
        if domain_size.se > 1e-9 * domain_size.value:  # the size of the domain is itself an estimate
            low, high = max(0, min(low, total.low)), max(high, total.high)
        return replace(total, low=low, high=high)
