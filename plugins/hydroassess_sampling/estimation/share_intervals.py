"""The interval of a share, by the method of Korn and Graubard."""

from __future__ import annotations

import numpy as np
from scipy.special import betaincinv

from hydroassess_sampling.arrays import Floats

ROUNDING_ERROR = 1e-12


def binomial_interval(share: float, sample_size: float, confidence: float) -> tuple[float, float]:
    """Return the exact interval for a share of a simple random sample. Its size need not be a whole number."""
    tail = (1 - confidence) / 2
    hits = share * sample_size
    misses = sample_size - hits
    low = betaincinv(hits, misses + 1, tail) if share > ROUNDING_ERROR else 0
    high = betaincinv(hits + 1, misses, 1 - tail) if share < 1 - ROUNDING_ERROR else 1
    return float(low), float(high)


def kish_size(weights: Floats, counts: Floats | float = 1.0) -> float:
    """Return how many items of equal weight are worth as much as these. Each weight belongs to `counts` items."""
    return float(np.sum(weights * counts) ** 2 / np.sum(np.square(weights) * counts))
