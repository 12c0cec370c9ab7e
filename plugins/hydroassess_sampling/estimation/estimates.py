"""Totals, means, ratios, shares and slopes of a fleet, estimated from a sample."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from hydroassess_sampling.arrays import Floats, Ints, Mask, first_rows, floats, group_codes, group_sums
from hydroassess_sampling.estimation.calibration import Calibration, Method
from hydroassess_sampling.estimation.share_intervals import ROUNDING_ERROR, binomial_interval, kish_size
from hydroassess_sampling.estimation.variance import (
    Variance,
    are_equal_within_strata,
    ratio_variance,
    satterthwaite_df,
    shares_of_denominator,
    total_variance,
)

_FEWEST_ROWS_FOR_SLOPE = 3
_LEAST_ROOM_FOR_LEVERAGE = 0.1  # a residual is enlarged at most ten times


@dataclass(frozen=True)
class Estimate:
    """An estimate with its interval. A number that cannot be estimated is NaN.

    Attributes
    ----------
    value : float
        The estimate, in the unit of the values that it was made from.
    se : float
        Its standard error.
    low, high : float
        The two ends of its interval.
    df : int
        The degrees of freedom of the interval.
    plants : int
        The number of sampled plants that it rests on.
    """

    value: float
    se: float = math.nan
    low: float = math.nan
    high: float = math.nan
    df: int = 0
    plants: int = 0


class Survey:
    """The design of a sample, from which figures for the fleet can be estimated.

    Each array has an entry for each row of the sample. A row is a plant, or one unit of a plant.

    Parameters
    ----------
    weights : array_like
        The number of the fleet's rows that each row stands for. It is usually 1 divided by the probability.
    strata : array_like, optional
        Each row's stratum, as a number or a text. By default there is one stratum.
    probabilities : array_like, optional
        The probability that each row's plant had of being drawn. In a simple random sample it is n / N. By default
        the fleet is taken to be far larger than the sample.
    clusters : array_like, optional
        Each row's plant, if the rows are units. By default each row is a plant.
    balance : array_like, optional
        A column for each variable that the draw was balanced on.
    confidence : float, default 0.9
        The confidence of the intervals, as a fraction.

    Notes
    -----
    Standard errors are by Taylor linearization, with the finite population correction. They are NaN if any stratum
    has just one plant that was drawn by chance.

    A domain is a part of the fleet. Its interval needs two plants that were drawn by chance, unless the whole domain
    is in the sample. The interval has at most one degree of freedom fewer than the number of those plants.

    References
    ----------
    Cochran, Sampling Techniques. Deville and Tillé (2005), for draws by size and balanced draws.

    Examples
    --------
    Three plants were drawn from ten.

    >>> mean = Survey([10 / 3] * 3, probabilities=[0.3] * 3).mean([1, 2, 3])
    >>> round(mean.value, 3), round(mean.se, 3)
    (2.0, 0.483)
    """

    def __init__(
        self,
        weights: ArrayLike,
        strata: Any = None,
        probabilities: ArrayLike | None = None,
        clusters: Any = None,
        *,
        balance: ArrayLike | None = None,
        confidence: float = 0.9,
    ) -> None:
        self._weights = floats(weights)
        self._confidence = confidence
        row_count = len(self._weights)
        self._plant_of_row = None if clusters is None else group_codes(clusters)

        # The other arrays have an entry for each plant, which is taken from its first row.
        plant_rows = slice(None) if self._plant_of_row is None else first_rows(self._plant_of_row)
        self._strata = group_codes(strata, row_count)[plant_rows]
        self._probabilities = (np.zeros(row_count) if probabilities is None else floats(probabilities))[plant_rows]
        self._regressors = None
        if balance is not None:
            self._regressors = (floats(balance).reshape(row_count, -1).T * self._weights).T[plant_rows]
        self._is_by_chance = self._probabilities < 1
        self._has_lone_plant = bool((np.bincount(self._strata, self._is_by_chance) == 1).any())
        self._calibration: Calibration | None = None
        self._corrects_leverage = False

    @property
    def weights(self) -> Floats:
        """The weight of each row, after any calibration."""
        return self._weights

    def calibrated(
        self,
        known: ArrayLike,
        totals: ArrayLike,
        method: Method = "linear",
        *,
        plants: float | None = None,
        jackknife: bool | None = None,
    ) -> Survey:
        """Return the same sample, with weights that give some known totals.

        Parameters
        ----------
        known : array_like
            A column for each variable whose total is known. For a group, give 1 in its rows and 0 in the others.
        totals : array_like
            The total of each column over the whole fleet.
        method : {"linear", "raking"}, default "linear"
            Linear weights can be negative. Raked weights cannot.
        plants : float, optional
            The number of plants in the fleet, which is always one of the totals. By default it is the sum of the
            plants' weights.
        jackknife : bool, optional
            Whether to enlarge each residual for its leverage. Without that, the intervals of a small sample are too
            short. By default it is done if the weights differ within a stratum.

        Returns
        -------
        Survey
            Its standard errors allow for the calibration, and give no credit for balance.

        Raises
        ------
        ValueError
            If no such weights give the totals.

        Notes
        -----
        All the rows of a plant change by one factor. A plant that was certain to be drawn keeps its weight.

        References
        ----------
        Deville and Särndal (1992).

        Examples
        --------
        Four plants were drawn from twenty. One of them is private, but the fleet has eight private plants.

        >>> Survey([5, 5, 5, 5]).calibrated([1, 0, 0, 0], [8]).weights.round(6).tolist()
        [8.0, 4.0, 4.0, 4.0]
        """
        if self._calibration is not None:
            raise ValueError("This sample is calibrated already. Give all the totals at once.")
        columns = floats(known).reshape(len(self._weights), -1).T
        plant_weights = self._plant_weights
        plant_values = [self._sum_by_plant(self._weights * column) / plant_weights for column in columns]
        calibration = Calibration(
            plant_weights,
            np.column_stack([np.ones(len(plant_weights)), *plant_values]),
            np.r_[plant_weights.sum() if plants is None else plants, floats(totals).ravel()],
            method,
            self._is_by_chance,
            is_count_known=plants is not None,
        )
        survey = copy.copy(self)
        survey._calibration = calibration
        survey._corrects_leverage = self._has_uneven_weights if jackknife is None else jackknife
        survey._has_uneven_weights = True
        factors = calibration.factors if self._plant_of_row is None else calibration.factors[self._plant_of_row]
        survey._weights = self._weights * factors
        return survey

    def total(self, values: ArrayLike, domain: ArrayLike | None = None, whole: bool = False) -> Estimate:
        """Estimate the fleet's total, as ``sum(weights * values)``.

        Parameters
        ----------
        values : array_like
            The value in each row, in any unit.
        domain : array_like of bool, optional
            True for the rows of the part of the fleet to estimate for. By default it is the whole fleet.
        whole : bool, default False
            Whether every plant of the domain is in the sample.

        Returns
        -------
        Estimate
            In the unit of `values`, with a t interval.
        """
        is_inside = self._domain_rows(domain)
        weighted = self._weighted(values, is_inside)
        return self._with_interval(float(weighted.sum()), weighted, None, is_inside, whole)

    def mean(self, values: ArrayLike, domain: ArrayLike | None = None, whole: bool = False) -> Estimate:
        """Estimate the mean of the fleet's rows, as ``sum(weights * values) / sum(weights)``.

        Parameters
        ----------
        values, domain, whole
            As for `total`.

        Returns
        -------
        Estimate
            In the unit of `values`, with a t interval.
        """
        return self.ratio(values, 1.0, domain, whole)

    def ratio(
        self, values: ArrayLike, per: ArrayLike, domain: ArrayLike | None = None, whole: bool = False
    ) -> Estimate:
        """Estimate one total divided by another, as ``sum(weights * values) / sum(weights * per)``.

        Parameters
        ----------
        values, domain, whole
            As for `total`.
        per : array_like
            The denominator in each row, such as the capacity. A row in which both numbers are zero is left out.

        Returns
        -------
        Estimate
            In the unit of `values` per unit of `per`, with a t interval.
        """
        is_inside = self._domain_rows(domain) & ((floats(per) != 0) | (floats(values) != 0))
        numerators = self._weighted(values, is_inside)
        denominators = self._weighted(per, is_inside)
        denominator = float(denominators.sum())
        if not denominator:
            return Estimate(math.nan)
        return self._with_interval(float(numerators.sum()) / denominator, numerators, denominators, is_inside, whole)

    def share(
        self, values: ArrayLike, per: ArrayLike = 1.0, domain: ArrayLike | None = None, whole: bool = False
    ) -> Estimate:
        """Estimate a share. Its interval stays between 0 and 1, and has some width even if the share is 0 or 1.

        Parameters
        ----------
        values : array_like
            1 for a row that is in the share, and 0 for any other. Or a count, such as a plant's Poor units.
        per : array_like, default 1
            What each count is out of, such as all the plant's units.
        domain, whole
            As for `total`.

        Returns
        -------
        Estimate
            As a fraction.

        Notes
        -----
        The interval is the exact binomial interval for a simple random sample that would be as precise. For a share
        p from n rows, with t the quantile of Student's t, the size of that sample is::

            p * (1 - p) / se ** 2 * (t(n - 1) / t(df)) ** 2

        If p or the standard error is 0, or p is 1, the size is the number of plants.

        In a draw by size, most samples miss the few heavy plants that are in a rare share. The standard error is then
        far too small. So wherever the weights w differ within a stratum, the size is at most Kish's::

            sum(w) ** 2 / sum(w ** 2)

        References
        ----------
        Korn and Graubard (1998).
        """
        estimate = self.ratio(values, per, domain, whole)
        if not estimate.df:
            return estimate
        share = min(max(estimate.value, 0), 1)
        counts = np.where(self._domain_rows(domain), floats(per), 0)
        low, high = binomial_interval(share, self._effective_size(share, estimate, counts), self._confidence)
        return replace(estimate, value=share, low=low, high=high)

    def regression(self, y: ArrayLike, x: ArrayLike, domain: ArrayLike | None = None) -> list[Estimate]:
        """Estimate the coefficients of a linear regression in the fleet, by least squares with the sample's weights.

        Parameters
        ----------
        y : array_like
            The value in each row.
        x : array_like
            A column for each term. The intercept is added.
        domain
            As for `total`.

        Returns
        -------
        list of Estimate
            The intercept, and then the coefficient of each term. Each has a t interval.

        Raises
        ------
        ValueError
            If a term is constant, or follows from the others.

        Notes
        -----
        The standard errors are by Taylor linearization, as in R's `svyglm`. Each term takes one degree of freedom.
        """
        is_inside = self._domain_rows(domain)
        terms = np.column_stack([np.ones(len(is_inside)), floats(x).reshape(len(is_inside), -1)])
        scales = np.abs(terms[is_inside]).max(axis=0, initial=ROUNDING_ERROR)
        terms = terms / scales * is_inside[:, None]
        if np.linalg.matrix_rank(terms) < len(scales):
            raise ValueError("A term is constant, or follows from the others.")
        # Each coefficient is a weighted total of y, with these multipliers.
        multipliers = np.linalg.solve((terms.T * self._weights) @ terms, terms.T)
        coefficients = multipliers @ self._weighted(y, is_inside)
        residuals = floats(y) - terms @ coefficients

        estimates = []
        for coefficient, multiplier, scale in zip(coefficients, multipliers, scales, strict=True):
            error = self.total(multiplier * residuals / scale, is_inside)
            estimates.append(self._coefficient(float(coefficient / scale), error, error.df - (len(scales) - 1)))
        return estimates

    def slope(self, x: ArrayLike, y: ArrayLike, rows: ArrayLike | None = None) -> Estimate:
        """Estimate the slope of y on x in the fleet, by least squares with the sample's weights.

        Parameters
        ----------
        x, y : array_like
            The points, in any units. They must come from at least three rows.
        rows : array_like of int, optional
            The sample's row that each point belongs to. By default there is one point for each row.

        Returns
        -------
        Estimate
            In the unit of `y` per unit of `x`, with a t interval.

        Notes
        -----
        With x and y measured from their weighted means, the slope is ``sum(w * x * y) / sum(w * x * x)``. That is a
        ratio, so its standard error is found as for `ratio`. Each row's residual is first corrected for its leverage.
        Without that, the interval of a small sample is too narrow.
        """
        x, y = floats(x), floats(y)
        row_of_point = np.arange(len(x)) if rows is None else np.asarray(rows, np.intp)
        row_count = len(self._weights)
        point_weights = self._weights[row_of_point]
        if len(np.unique(row_of_point)) < _FEWEST_ROWS_FOR_SLOPE or not np.ptp(x):
            return Estimate(math.nan)

        x = x - np.average(x, weights=point_weights)
        y = y - np.average(y, weights=point_weights)
        point_counts = group_sums(row_of_point, np.ones(len(x)), row_count)
        x_squares = group_sums(row_of_point, x * x, row_count)
        x_scatter = self._weights @ x_squares
        slope = float(point_weights @ (x * y) / x_scatter)

        leverage = self._weights * (point_counts / point_weights.sum() + x_squares / x_scatter)
        residuals = group_sums(row_of_point, x * (y - slope * x), row_count)
        error = self.ratio(residuals / np.maximum(1 - leverage, _LEAST_ROOM_FOR_LEVERAGE), x_squares, point_counts > 0)
        return self._coefficient(slope, error, error.df - 1)  # the intercept takes one degree of freedom

    @cached_property
    def _plant_weights(self) -> Floats:
        """The weight of each plant, before any calibration. Its rows may weigh more, if they stand for other rows."""
        if self._plant_of_row is None:
            return self._weights
        if self._probabilities.all():
            return 1 / self._probabilities
        lightest = np.full(len(self._strata), np.inf)
        np.minimum.at(lightest, self._plant_of_row, self._weights)
        return lightest

    @cached_property
    def _has_uneven_weights(self) -> bool:
        """Whether the weights differ within a stratum, as they do in a draw by size."""
        return not are_equal_within_strata(self._plant_weights, self._strata, self._is_by_chance)

    def _effective_size(self, share: float, estimate: Estimate, counts: Floats) -> float:
        """Return the size of a simple random sample that would be as precise. `counts` has the items in each row."""
        variance_of_one_row = share * (1 - share)
        if variance_of_one_row <= ROUNDING_ERROR or estimate.se <= ROUNDING_ERROR:
            # Nothing shows how alike the items of a plant are, so each plant counts as one.
            if self._has_uneven_weights:
                is_used = self._sum_by_plant(counts) != 0
                row_counts = self._sum_by_plant(np.ones(len(counts)))
                return kish_size((self._sum_by_plant(self._weights) / row_counts)[is_used])
            return estimate.plants
        t_ratio = self._t(int(np.count_nonzero(counts)) - 1) / self._t(estimate.df)
        size = variance_of_one_row / estimate.se**2 * t_ratio**2
        if self._has_uneven_weights:
            return min(size, kish_size(self._weights, counts))
        return size

    def _coefficient(self, value: float, error: Estimate, df: int) -> Estimate:
        """Return a coefficient of a regression, with the standard error of `error`."""
        if df >= 1:
            margin = self._t(df) * error.se
            return Estimate(value, error.se, value - margin, value + margin, df, error.plants)
        if error.se == 0:  # every plant is in the sample
            return replace(error, value=value, low=value, high=value)
        return Estimate(value, plants=error.plants)

    def _domain_rows(self, domain: ArrayLike | None) -> Mask:
        return np.ones(len(self._weights), bool) if domain is None else np.asarray(domain, bool)

    def _weighted(self, values: ArrayLike, is_inside: Mask) -> Floats:
        """A row outside the domain counts as zero. It stays in the sample, since it might have been a row inside."""
        return self._weights * np.where(is_inside, floats(values), 0)

    def _sum_by_plant(self, values: ArrayLike) -> Floats:
        return floats(values) if self._plant_of_row is None else group_sums(self._plant_of_row, values)

    def _t(self, df: int) -> float:
        return float(stdtrit(df, (1 + self._confidence) / 2))

    def _with_interval(
        self, value: float, numerators: Floats, denominators: Floats | None, is_inside: Mask, whole: bool
    ) -> Estimate:
        """Add the standard error and the interval to a ratio, or to a total, which has no denominators."""
        is_used = self._sum_by_plant(is_inside) > 0
        plants = int(is_used.sum())
        chance_plants = int((is_used & self._is_by_chance).sum())
        is_all_sampled = whole or not self._is_by_chance.any()
        if plants > 1 and not chance_plants and is_all_sampled:
            return Estimate(value, se=0.0, low=value, high=value, df=0, plants=plants)
        if chance_plants < 2 or self._has_lone_plant:
            return Estimate(value, plants=plants)

        variance = self._variance(numerators, denominators, chance_plants)
        df = min(int(variance.df[0]), chance_plants - 1)
        if df < 1:
            return Estimate(value, plants=plants)
        se = math.sqrt(variance.value[0])
        if se < ROUNDING_ERROR * abs(value):  # as for a total that the weights were calibrated to
            se = 0.0
        margin = self._t(df) * se
        return Estimate(value, se, value - margin, value + margin, df, plants)

    def _variance(self, numerators: Floats, denominators: Floats | None, chance_plants: int) -> Variance:
        """The variance functions take many samples at once. `[None]` makes this one sample a batch of one."""
        if self._calibration is not None:
            return self._calibrated_variance(self._calibration, numerators, denominators)
        # Balance holds for the fleet, and not for a small domain. There the regression would only hide real scatter.
        regressors = None
        if self._regressors is not None and 2 * chance_plants > self._is_by_chance.sum():
            regressors = self._regressors[None]
        design = self._probabilities[None], self._strata[None], regressors
        if denominators is None:
            return total_variance(self._sum_by_plant(numerators)[None], *design)
        return ratio_variance(self._sum_by_plant(numerators)[None], self._sum_by_plant(denominators)[None], *design)

    def _calibrated_variance(
        self, calibration: Calibration, numerators: Floats, denominators: Floats | None
    ) -> Variance:
        probabilities = self._probabilities[None]
        weighted = self._sum_by_plant(numerators)
        most_df = len(weighted)
        if denominators is not None:
            per = self._sum_by_plant(denominators)
            weighted = (weighted - weighted.sum() / per.sum() * per) / per.sum()
            if self._corrects_leverage:
                # The calibration allows for a plant's pull on the whole fleet. In a domain, it pulls harder.
                shares = shares_of_denominator(per[None])
                shares_of_fleet = shares_of_denominator(self._sum_by_plant(self._weights)[None])
                weighted = weighted * np.maximum((1 - shares_of_fleet) / (1 - shares), 1)[0]
                most_df = int(satterthwaite_df(shares, probabilities)[0])
        residuals = calibration.residuals(weighted, self._strata if self._corrects_leverage else None)
        variance = total_variance(residuals[None], probabilities, self._strata[None])
        # The count of plants has taken its degree of freedom already, as the mean of a stratum.
        return Variance(variance.value, np.minimum(variance.df - (calibration.term_count - 1), most_df))


def response_rates(strata: Ints, probabilities: Floats, has_value: Mask) -> Floats:
    """Return, for each plant, the share of its stratum's plants drawn by chance that have a value.

    No other plant stands for a certain plant, so its rate is 1.
    """
    is_by_chance = probabilities < 1
    rates = group_sums(strata, is_by_chance & has_value) / np.maximum(group_sums(strata, is_by_chance), 1)
    return np.where(is_by_chance, rates[strata], 1.0)
