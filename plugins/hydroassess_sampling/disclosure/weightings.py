"""What may be published of a program whose weights were adjusted.

The same plants under two sets of weights give two means. Their difference is the mean of the plants whose weights
rose, less the mean of those whose weights fell. So each of those two groups must hide its plants.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hydroassess_sampling.arrays import Floats
from hydroassess_sampling.disclosure.small_groups import FEWEST_PLANTS, hides_each_plant
from hydroassess_sampling.fleet.response import Difference

_NO_CHANGE = 1e-9


def may_show_both_means(first_weights: Floats, second_weights: Floats) -> bool:
    changes = second_weights / second_weights.sum() - first_weights / first_weights.sum()
    changes = np.where(np.abs(changes) < _NO_CHANGE, 0, changes)
    if not changes.any():
        return True
    return hides_each_plant(changes.clip(min=0)) and hides_each_plant(-changes.clip(max=0))


def public_differences(differences: Sequence[Difference]) -> list[Difference]:
    """Return the groups of which it may be said that they declined more often. Their counts are never published."""
    shown = []
    for one in differences:
        if min(one.declined, one.asked - one.declined, one.others_asked) >= FEWEST_PLANTS:
            shown.append(one)
    return shown
