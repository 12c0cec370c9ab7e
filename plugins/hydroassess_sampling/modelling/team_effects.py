"""How much higher or lower each team scores than the others would, at the same plants.

A visit's PCI is taken to be what the inventory explains, plus its team's level, plus what is particular to the plant,
plus the chance of the day. A team's effect is its level, less the mean of the other teams' levels. With one visit to
each plant, that is an ordinary regression.

Two visits to one plant share what is particular to it, so their difference says much more about the teams. How much
more depends on the correlation between two such visits, and a few pairs do not settle that. So the regression is
fitted for each correlation from 0 to nearly 1. The fits are then averaged, each weighted by how likely it makes the
scores (its restricted likelihood). The scatter between the fits goes into the standard error.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import stdtrit

from hydroassess_sampling.arrays import Floats, Ints, Mask, floats, group_codes, group_sums
from hydroassess_sampling.estimation.estimates import Estimate
from hydroassess_sampling.modelling.least_squares import LinearFit

# They stop short of 1. Otherwise a few pairs that happen to agree closely would make the intervals too short.
_CORRELATIONS = np.linspace(0, 0.95, 20)
_LEAST_RESIDUAL_SQUARES = 1e-20  # invented scores can fit exactly, and zero has no logarithm


def team_effects(pci: Floats, teams: Ints, plants: Ints, terms: Floats, confidence: float) -> list[Estimate]:
    """Return each team's effect. It is NaN if the team cannot be told from the `terms`.

    Each array has a row for each visit. `teams` numbers the teams from 0.
    """
    plants = group_codes(plants)
    all_terms, contrasts = _with_teams(teams, terms)
    has_pairs = plants.max() + 1 < len(plants)
    correlations = _CORRELATIONS if has_pairs else np.zeros(1)

    fits, log_likelihoods = [], []
    for correlation in correlations:
        independent = _made_independent(np.column_stack([pci, all_terms]), plants, correlation)
        fit = LinearFit(independent[:, 1:], independent[:, 0])
        fits.append(fit)
        log_likelihoods.append(_restricted_log_likelihood(fit, np.bincount(plants), correlation))
    weights = np.exp(np.array(log_likelihoods) - max(log_likelihoods))
    weights /= weights.sum()

    by_fit = np.array([contrasts @ fit.coefficients for fit in fits])
    effects = weights @ by_fit
    variances = weights @ (np.array([fit.variances(contrasts) for fit in fits]) + np.square(by_fit - effects))
    df = fits[0].df
    t = float(stdtrit(df, (1 + confidence) / 2))

    estimates = []
    for team, is_estimable in enumerate(fits[0].can_estimate(contrasts)):
        effect, se, visit_count = float(effects[team]), math.sqrt(variances[team]), int((teams == team).sum())
        if is_estimable:
            estimates.append(Estimate(effect, se, effect - t * se, effect + t * se, df, visit_count))
        else:
            estimates.append(Estimate(math.nan, plants=visit_count))
    return estimates


def can_tell_teams(teams: Ints, terms: Floats) -> Mask:
    """Mark the teams whose effect can be told from these terms."""
    all_terms, contrasts = _with_teams(teams, terms)
    return LinearFit(all_terms, np.zeros(len(teams))).can_estimate(contrasts)


def _with_teams(teams: Ints, terms: Floats) -> tuple[Floats, Floats]:
    """Return the terms with one more for each team, and the combination of them that is each team's effect."""
    team_count = int(teams.max()) + 1
    itself = np.eye(team_count)
    against_the_others = itself - (1 - itself) / (team_count - 1)
    return np.hstack([terms, itself[teams]]), np.hstack([np.zeros((team_count, terms.shape[1])), against_the_others])


def _made_independent(columns: Floats, plants: Ints, correlation: float) -> Floats:
    """Rescale each plant's mean, and the visits' differences from it, so that all rows have errors of one size."""
    visit_counts = np.bincount(plants)
    means = np.column_stack([group_sums(plants, column) / visit_counts for column in columns.T])[plants]
    variance_of_means = 1 + (visit_counts[plants] - 1) * correlation
    return floats(means / np.sqrt(variance_of_means)[:, None] + (columns - means) / math.sqrt(1 - correlation))


def _restricted_log_likelihood(fit: LinearFit, visit_counts: Ints, correlation: float) -> float:
    repeats = visit_counts - 1
    of_correlations = float(np.sum(np.log(1 + repeats * correlation) + repeats * math.log(1 - correlation)))
    of_residuals = fit.df * math.log(max(fit.residual_squares, _LEAST_RESIDUAL_SQUARES))
    return -(of_correlations + fit.log_determinant + of_residuals) / 2
