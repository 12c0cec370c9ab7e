"""The cube method (Deville and Tillé, 2004), for many samples at once.

Probabilities take random steps that keep their expectations and the balancing totals, until each is 0 or 1. As in the
fast flight of Chauvet and Tillé (2006), a step moves only one more plant than there are totals. Those plants are kept
as the basis of a simplex method, whose inverse is updated rather than found anew. It starts as slack variables that
cannot move, so totals that depend on each other need no care. Landing lets one slack after another go free, which gives
up the totals from the last to the first.
"""

from __future__ import annotations

import math

import numpy as np

from hydroassess_sampling.arrays import Floats, Ints, Mask

_TINY = 1e-9
_SLACK = -1


def cube_samples(probabilities: Floats, shares: Floats, kept: int, repeats: int, rng: np.random.Generator) -> Mask:
    """A row for each sample, of plants whose probabilities are all between 0 and 1.

    `shares` has each plant's balancing variables divided by its probability. The first `kept` are never given up.
    """
    count, totals = shares.shape
    # One more plant, with nothing to it, pads the pieces. A long frame is cut into pieces that fly side by side.
    shares = np.vstack([shares / np.maximum(np.abs(shares).max(axis=0), 1e-300), np.zeros(totals)])
    state = np.tile(np.r_[probabilities, 0.0], (repeats, 1))
    order = np.argsort(rng.random((repeats, count)), axis=1)
    if (pieces := math.isqrt(count // totals) if count > 40 * totals + 400 else 1) > 1:
        padded = np.pad(order, ((0, 0), (0, -count % pieces)), constant_values=count).reshape(repeats * pieces, -1)
        order = _Flight(state, shares, padded, rng).basis.T.reshape(repeats, -1)
        order = np.where(order == _SLACK, count, order)
    _Flight(state, shares, order, rng, kept)
    return state[:, :count] > 0.5


class _Flight:
    """Moves `state` in place. Arrays have the flights along their last axis, which is the quick one."""

    def __init__(
        self, state: Floats, shares: Floats, order: Ints, rng: np.random.Generator, kept: int | None = None
    ) -> None:
        flights, totals = len(order), shares.shape[1]
        self.state, self.rng, self.each = state, rng, np.arange(flights)
        self.sample = self.each // (flights // len(state))
        self.inverse = np.repeat(np.eye(totals)[:, :, None], flights, axis=2)
        self.basis = np.full((totals, flights), _SLACK)
        self.below, self.above = np.zeros((2, totals, flights))  # how far each in the basis can fall and rise
        columns = np.ascontiguousarray(shares.T)
        for plants in order.T:
            value = state[self.sample, plants]
            self._enter(plants, np.einsum("ijf,jf->if", self.inverse, columns[:, plants]), value, 1 - value)
        endless = np.full(flights, np.inf)
        for total in range(totals - 1, kept - 1, -1) if kept is not None else ():
            self._enter(np.full(flights, _SLACK), self.inverse[:, total].copy(), endless, endless)
        rows, flight = np.nonzero(self.basis != _SLACK)
        state[self.sample[flight], self.basis[rows, flight]] = self.below[rows, flight]

    def _enter(self, plants: Ints, direction: Floats, below: Floats, above: Floats) -> None:
        """The newcomer rises by a step as the basis falls by that times `direction`, or the other way about."""
        each, size = self.each, np.abs(direction)
        is_moved, is_falling = size > _TINY * np.maximum(size.max(axis=0), 1), direction > 0
        size = np.where(is_moved, size, 1)
        # Of several that meet a bound together, the one that moves fastest leaves, which keeps the inverse sound.
        forth = np.where(is_moved, (np.where(is_falling, self.below, self.above) + 1e-14) / size, np.inf)
        back = np.where(is_moved, (np.where(is_falling, self.above, self.below) + 1e-14) / size, np.inf)
        up, down = np.minimum(forth.min(axis=0), above), np.minimum(back.min(axis=0), below)
        is_stuck = np.isinf(up)  # a slack that meets nothing
        up, down = np.where(is_stuck, 0, up), np.where(is_stuck, 0, down)
        is_up = self.rng.random(len(each)) * (up + down) < down
        limits = np.where(is_up, forth, back)
        row = limits.argmin(axis=0)
        swaps = limits[row, each] < np.where(is_up, above, below)
        step = np.where(is_up, up, -down)
        change = np.where(is_moved, direction * step, 0)
        self.below, self.above = np.maximum(self.below - change, 0), np.maximum(self.above + change, 0)

        leaver = np.where(swaps, self.basis[row, each], plants)
        is_in = np.where(swaps, self.below[row, each], below + step) > 0.5
        is_plant = leaver != _SLACK
        self.state[self.sample[is_plant], leaver[is_plant]] = is_in[is_plant]

        at = row[swaps], each[swaps]
        self.basis[at], self.below[at], self.above[at] = plants[swaps], (below + step)[swaps], (above - step)[swaps]
        pivot = np.where(swaps, self.inverse[row, :, each].T / np.where(swaps, direction[row, each], 1), 0)
        direction[row, each] -= 1
        self.inverse -= direction[:, None, :] * pivot[None, :, :]
