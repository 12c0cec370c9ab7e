"""Keeping single plants from being seen in what leaves the program office."""

from __future__ import annotations

import numpy as np

from hydroassess_sampling.arrays import Ints
from hydroassess_sampling.categories import Categories

FEWEST = 5
WITHHELD = "withheld"
OTHERS = "all others"


def pooled(groups: Categories, rows: Ints) -> Categories:
    """Groups with fewer than five of these rows, as one. It takes in the next smallest until it has five too.

    So no small group can be found by taking the others from the whole.
    """
    counts = np.bincount(groups.codes[rows], minlength=len(groups.labels))
    order = np.argsort(counts, kind="stable")
    if not (small := int((counts < FEWEST).sum())):
        return groups
    small = max(small, int(np.searchsorted(np.cumsum(counts[order]), FEWEST)) + 1)
    kept = np.sort(order[small:])
    places = np.full(len(counts), len(kept))
    places[kept] = np.arange(len(kept))
    return Categories(groups.name, places[groups.codes], [*(groups.labels[n] for n in kept), OTHERS])
