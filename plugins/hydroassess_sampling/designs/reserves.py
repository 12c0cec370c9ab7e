"""The plants that stand in for drawn plants that decline."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain

import numpy as np

from hydroassess_sampling.arrays import Floats, Ints

_LARGEST_POOL = 3000  # a larger stratum is searched in random parts, so that the time grows in step with the frame
_DISTANCE_DECIMALS = 6  # so that chance settles a tie, and a rounding error does not


def choose_reserves(
    sample: Ints, probabilities: Floats, strata: Ints, traits: Floats, per_plant: int, rng: np.random.Generator
) -> dict[int, list[int]]:
    """Return the reserves of each drawn plant, best first. Plants are given by their rows in the frame.

    The drawn plants take turns, in a random order. At each turn a plant takes the undrawn plant of its stratum whose
    traits are nearest to its own. No two plants share a reserve, and a certain plant has none.
    """
    shuffled = np.argsort(rng.random(len(probabilities)))
    shuffled = shuffled[probabilities[shuffled] < 1]
    is_drawn = np.isin(np.arange(len(probabilities)), sample)
    reserves: dict[int, list[int]] = {int(plant): [] for plant in sample}
    for stratum in np.unique(strata[sample]):
        stratum_rows = shuffled[strata[shuffled] == stratum]
        for pool in np.array_split(stratum_rows, len(stratum_rows) // _LARGEST_POOL + 1):
            spares = pool[~is_drawn[pool]]
            spare_traits = traits[spares]
            squared_lengths = np.square(spare_traits).sum(axis=1)
            turns = np.tile(pool[is_drawn[pool]], per_plant)[: len(spares)]
            for plant in turns.tolist():
                # The squared distance is |a|² - 2 a·b + |b|². The last term is the same for every spare.
                distances = squared_lengths - 2 * (spare_traits @ traits[plant])
                nearest = int(np.argmin(np.round(distances, _DISTANCE_DECIMALS)))
                reserves[plant].append(int(spares[nearest]))
                squared_lengths[nearest] = np.inf  # it is taken
    return reserves


def stand_ins(
    reserves: Mapping[str, Sequence[str]],
    stratum_of: Mapping[str, str],
    declined: Collection[str],
    certain: Collection[str],
    retired: Collection[str] = (),
) -> dict[str, str | None]:
    """Return the stand-in for each drawn plant that declined, or None if it has none. Plants are given by their ids.

    The stand-in is the plant's first reserve that has not declined or retired. If there is none, it borrows a reserve
    from another plant of its stratum. The order of the refusals does not matter, and a later refusal never sends a
    stand-in away.
    """
    unavailable = {*declined, *retired}
    stand_in_for: dict[str, str | None] = {}
    for plant, plant_reserves in reserves.items():
        if plant in declined:
            stand_in_for[plant] = _first_free(plant_reserves, unavailable)

    for plant in list(stand_in_for):
        if stand_in_for[plant] is not None or plant in certain:
            continue
        all_reserves = chain.from_iterable(reserves.values())
        of_same_stratum = (reserve for reserve in all_reserves if stratum_of[reserve] == stratum_of[plant])
        stand_in_for[plant] = _first_free(of_same_stratum, {*unavailable, *stand_in_for.values()})
    return stand_in_for


def _first_free(reserves: Iterable[str], unavailable: Collection[str | None]) -> str | None:
    return next((reserve for reserve in reserves if reserve not in unavailable), None)
