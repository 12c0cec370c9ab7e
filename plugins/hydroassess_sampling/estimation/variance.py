"""The variance of an estimate from a sample, which says how much the estimate would change if it were drawn again.

An estimated total is the sum of each sampled plant's *weighted value*: its value divided by its probability. If all
weighted values are alike, it does not matter which plants were drawn, and the variance is small. So the variance is
found from their scatter. Some of the scatter does no harm. Every sample has the same number of plants from each
stratum, so differences between strata do not count. Nor does what the balancing variables explain, since every sample
has the same totals of those. A regression removes both, and leaves a *residual* e for each plant. Then

    variance = sum of (1 - p) e² / (1 - h)

p is the plant's probability. The factor 1 - p is the finite population correction: a plant that was certain adds no
variance. It is also the plant's weight in the regression. h is the plant's *leverage*, which says how far the plant
pulls the regression towards itself. That pull makes its residual too small, and dividing by 1 - h makes up for it.

With equal probabilities in each stratum, this is the textbook formula. Otherwise it is the estimator of Deville and
Tillé (2005), with each residual corrected for its own leverage.

Whole plants never balance exactly. So a share of what the balancing variables explain is added back. For k variables
and n plants, that share is (k + 1) / n.

The arrays here have a row for each sample and a column for each of its plants, so that a simulation can work on many
samples at once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hydroassess_sampling.arrays import NEVER_ZERO, Floats, Ints, Mask, floats, group_sums

_LEAST_SINGULAR_VALUE = 1e-8  # a direction with less is only the rounding error of variables that depend on others
_LEAST_ROOM_FOR_LEVERAGE = 1e-9  # keeps 1 - h above zero
_MOST_SHARE_OF_RATIO = 0.9  # limits the correction for a plant that makes nearly all of a denominator


class Variance(NamedTuple):
    """The variance of each sample's estimate, and its degrees of freedom."""

    value: Floats
    df: Ints


class _Strata:
    """The strata of several samples, for removing each stratum's mean."""

    def __init__(self, strata: Ints, corrections: Floats) -> None:
        """`corrections` are the finite population corrections, 1 - p."""
        sample_count = len(strata)
        stratum_count = int(strata.max(initial=0)) + 1
        # Number each stratum of each sample separately, so that one call sums them all.
        self._groups = (strata + stratum_count * np.arange(sample_count)[:, None]).ravel()
        self._group_count = sample_count * stratum_count
        self._root_corrections = np.sqrt(corrections)
        totals = group_sums(self._groups, corrections.ravel(), self._group_count)
        # A plant's leverage on the mean of its stratum is its share of the weight there.
        self.leverage = corrections / np.where(totals > 0, totals, 1)[self._groups].reshape(corrections.shape)
        self.means_estimated = (totals > 0).reshape(sample_count, stratum_count).sum(axis=1)

    def residuals(self, values: Floats) -> Floats:
        """Return the values less the mean of their stratum, times sqrt(1 - p). Their squares then have the 1 - p."""
        means = group_sums(self._groups, self.leverage.ravel() * values.ravel(), self._group_count)
        return floats(self._root_corrections * (values - means[self._groups].reshape(values.shape)))


def total_variance(weighted: Floats, probabilities: Floats, strata: Ints, regressors: Floats | None = None) -> Variance:
    """Return the variance of the sum of the weighted values.

    `regressors` has the balancing variables, each divided by its plant's probability, along a third axis. A stratum
    must have at least two plants that were drawn by chance, or none.
    """
    corrections = 1 - probabilities
    by_stratum = _Strata(strata, corrections)
    residuals = by_stratum.residuals(weighted)
    leverage = by_stratum.leverage
    chance_plants = (corrections > 0).sum(axis=1)
    df = chance_plants - by_stratum.means_estimated
    added_back = np.zeros(len(weighted))

    if regressors is not None and regressors.shape[2]:
        # Regress on the balancing variables. The singular value decomposition turns them into directions at right
        # angles to each other, and copes with variables that depend on each other.
        scaled = regressors / np.maximum(np.abs(regressors).max(axis=1, keepdims=True), NEVER_ZERO)
        centred = np.dstack([by_stratum.residuals(variable) for variable in np.moveaxis(scaled, 2, 0)])
        directions, singular_values, _ = np.linalg.svd(centred, full_matrices=False)
        is_independent = singular_values > _LEAST_SINGULAR_VALUE
        directions = directions * is_independent[:, None, :]
        variable_count = is_independent.sum(axis=1)

        # The subscripts are s for the sample, n for the plant and k for the direction.
        explained = np.einsum("snk,sn->sk", directions, residuals)
        residuals = residuals - np.einsum("snk,sk->sn", directions, explained)
        added_back = np.square(explained).sum(axis=1) * (variable_count + 1) / np.maximum(chance_plants, 1)
        leverage = leverage + np.square(directions).sum(axis=2)
        df = df - variable_count

    scatter = (np.square(residuals) / np.maximum(1 - leverage, _LEAST_ROOM_FOR_LEVERAGE)).sum(axis=1)
    return Variance(scatter + added_back, df)


def ratio_variance(
    numerators: Floats, denominators: Floats, probabilities: Floats, strata: Ints, regressors: Floats | None = None
) -> Variance:
    """Return the variance of one sum of weighted values divided by another. A mean is such a ratio.

    Taylor linearization replaces the ratio by a total that has nearly the same error. Each plant's part in that total
    is (numerator - ratio × denominator) / sum of the denominators.

    In a draw by size, a few small plants have large weights. They pull the ratio their way, which makes the plain
    intervals too short. So there each plant is compared with the ratio of the other plants, as in a jackknife. The
    degrees of freedom are also limited to Satterthwaite's number for weights so uneven.
    """
    denominator = denominators.sum(axis=1, keepdims=True)
    ratio = numerators.sum(axis=1, keepdims=True) / denominator
    linearized = (numerators - ratio * denominators) / denominator
    if are_equal_within_strata(probabilities[0], strata[0], probabilities[0] < 1):
        return total_variance(linearized, probabilities, strata, regressors)

    shares = shares_of_denominator(denominators)
    variance = total_variance(linearized / (1 - shares), probabilities, strata, regressors)
    return Variance(variance.value, np.minimum(variance.df, satterthwaite_df(shares, probabilities)))


def shares_of_denominator(denominators: Floats) -> Floats:
    """Return each plant's share of its sample's denominator, which is how far it pulls the ratio towards its own."""
    return floats(np.clip(denominators / denominators.sum(axis=1, keepdims=True), 0, _MOST_SHARE_OF_RATIO))


def satterthwaite_df(shares: Floats, probabilities: Floats) -> Ints:
    """Return the degrees of freedom of a mean in which the plants have these shares."""
    parts = (1 - probabilities) * np.square(shares)
    effective_plants = np.square(parts.sum(axis=1)) / np.maximum(np.square(parts).sum(axis=1), NEVER_ZERO)
    df: Ints = np.ceil(effective_plants - 1e-9).astype(np.intp)
    return df


def are_equal_within_strata(values: Floats, strata: Ints, is_by_chance: Mask) -> bool:
    """Return whether, in each stratum of one sample, the plants that were drawn by chance have the same value."""
    values, strata = values[is_by_chance], strata[is_by_chance]
    one_from_each_stratum = np.zeros(strata.max(initial=0) + 1)
    one_from_each_stratum[strata] = values
    return bool(np.all(np.abs(values - one_from_each_stratum[strata]) <= 1e-9 * np.abs(values)))


class MergedStrata(NamedTuple):
    """`strata` has each plant's stratum after the merges. `merges` lists the strata that were joined in each."""

    strata: Ints
    merges: list[list[int]]


def merge_lone_plants(strata: Ints, probabilities: Floats) -> MergedStrata:
    """Join each stratum that has just one plant drawn by chance to a neighbour, because one plant shows no scatter.

    Such a stratum joins the next one. If it is the last, it joins the one before. The arrays are for one sample.
    """
    chance_plants = np.bincount(strata, probabilities < 1)

    def is_too_small(group: list[int]) -> bool:
        return bool(chance_plants[group].sum() < 2)

    groups: list[list[int]] = []
    for stratum in np.flatnonzero(chance_plants).tolist():
        if groups and is_too_small(groups[-1]):
            groups[-1].append(stratum)
        else:
            groups.append([stratum])
    if len(groups) > 1 and is_too_small(groups[-1]):
        last = groups.pop()
        groups[-1] += last

    merged_code = np.arange(len(chance_plants))
    for group in groups:
        merged_code[group] = group[0]
    return MergedStrata(merged_code[strata], [group for group in groups if len(group) > 1])
