"""Which measures to do, and in which year, as a mixed-integer program."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from hydroassess import OperationError
from hydroassess_investment.money import Floats

Ints = NDArray[np.intp]

NEVER = -1
GAP = 0.005
_SMALL, _EXACT_NODES = 200, 1_000  # up to so many choices, so many nodes are spent on proving the very best


@dataclass(frozen=True)
class Schedule:
    """`years` has each measure's, from 0, or -1 for never. No schedule is worth more than `bound`.

    `marginal` is what one more unit of each year's budget would add, if measures could be done in part.
    """

    years: Ints
    value: float
    bound: float
    marginal: Floats


def best_schedule(
    values: ArrayLike,
    costs: ArrayLike,
    budgets: ArrayLike,
    *,
    needs: Sequence[tuple[int, int]] = (),
    groups: Sequence[Sequence[int]] = (),
    musts: Sequence[Sequence[int]] = (),
    prizes: Sequence[Mapping[int, ArrayLike]] = (),
    carry_over: bool = False,
    seconds: float = 60,
) -> Schedule | None:
    """The schedule of greatest value, proven within 0.5% unless time runs out; or None if the `musts` do not fit.

    `values` has a row for each measure and a column for each year, with NaN where it may not be done. A measure's
    whole cost falls in its year. In each pair of `needs`, the first comes no sooner than the second. At most one of
    each of the `groups` is done. One of each of the `musts` is, with the least sum of years that budgets allow.
    Each of the `prizes` is won once: it has its value in each year, for each measure that could win it.
    With `carry_over`, what is left of a year's budget adds to the next.
    """
    model = _Model(np.array(values, float), np.array(costs, float), np.array(budgets, float), carry_over)
    model.link(needs, groups, musts, prizes)
    if musts:
        lateness = model.lateness({one for must in musts for one in must})
        if (soonest := model.solve(-lateness, 0, seconds / 2)) is None:
            return None
        model.add(np.arange(len(lateness)), lateness, float(lateness @ soonest.x.round()))
    found = model.solve(model.worth, 0, seconds / 4, _EXACT_NODES) if len(model.worth) <= _SMALL else None
    if found is None or found.gap > GAP:
        found = model.solve(model.worth, 0.98 * GAP, seconds)
    if found is None:
        return None
    return Schedule(model.years_of(found.x), found.value, found.value + found.slack, model.marginal())


class _Found(NamedTuple):
    x: Floats
    value: float
    slack: float

    @property
    def gap(self) -> float:
        return self.slack and self.slack / max(abs(self.value), 1e-300)


class _Model:
    """A variable for each measure in each year that it may be done, then those of the prizes. Each row is `<=`."""

    def __init__(self, values: Floats, costs: Floats, budgets: Floats, carry_over: bool) -> None:
        self.costs, self.carry_over = costs, carry_over
        self.limits = budgets.cumsum() if carry_over else budgets
        self.measure, self.year = np.nonzero(np.isfinite(values) & (costs[:, None] <= self.limits))
        self.worth: Floats = values[self.measure, self.year]
        self.own = [np.flatnonzero(self.measure == n) for n in range(len(costs))]
        self.rows: list[tuple[Ints, Floats, float]] = []
        self.money = max(float(budgets.max()), 1e-9) / 1000  # so that the solver's tolerances mean the same at any size
        for year, limit in enumerate(self.limits):
            spending = np.flatnonzero(self.year <= year if carry_over else self.year == year)
            self.add(spending, costs[self.measure[spending]] / self.money, limit / self.money)

    def add(self, columns: ArrayLike, weights: ArrayLike, most: float) -> None:
        self.rows.append(
            (np.asarray(columns, np.intp), np.broadcast_to(np.asarray(weights, float), np.shape(columns)), most)
        )

    def link(
        self,
        needs: Sequence[tuple[int, int]],
        groups: Sequence[Sequence[int]],
        musts: Sequence[Sequence[int]],
        prizes: Sequence[Mapping[int, ArrayLike]],
    ) -> None:
        grouped = {one for group in groups for one in group}
        for group in (*groups, *([n] for n in range(len(self.own)) if n not in grouped)):
            self.add(np.concatenate([self.own[n] for n in group]), 1, 1)
        for must in musts:
            self.add(np.concatenate([self.own[n] for n in must]), -1, -1)
        for later, sooner in needs:
            for year in self.year[self.own[later]]:
                after, before = (own[self.year[own] <= year] for own in (self.own[later], self.own[sooner]))
                self.add([*after, *before], [1] * len(after) + [-1] * len(before), 0)
        for prize in prizes:
            columns = np.concatenate([self.own[n] for n in prize])
            worth = np.concatenate([np.asarray(own, float)[self.year[self.own[n]]] for n, own in prize.items()])
            if len(prize) == 1:
                self.worth[columns] += worth
                continue
            won = len(self.worth) + np.arange(len(columns))
            self.worth = np.r_[self.worth, worth]
            self.add(won, 1, 1)
            for pair in zip(won, columns, strict=True):
                self.add(pair, (1, -1), 0)

    def lateness(self, measures: set[int]) -> Floats:
        late = np.zeros(len(self.worth))
        late[: len(self.year)] = self.year * np.isin(self.measure, list(measures))
        return late

    def years_of(self, x: Floats) -> Ints:
        years, chosen = np.full(len(self.costs), NEVER), np.flatnonzero(x[: len(self.year)] > 0.5)
        years[self.measure[chosen]] = self.year[chosen]
        return years

    def solve(self, worth: Floats, gap: float, seconds: float, nodes: int | None = None) -> _Found | None:
        """None if there is no schedule at all, or none within the `nodes`."""
        if not len(worth):
            return _Found(worth, 0, 0) if all(most >= 0 for *_, most in self.rows) else None
        scale = float(np.abs(worth).max()) / 1000 or 1
        options = {"mip_rel_gap": gap, "time_limit": seconds} | ({"node_limit": nodes} if nodes else {})
        while True:
            matrix, most = self._matrix()
            with _quiet():
                found = milp(
                    -worth / scale,
                    constraints=LinearConstraint(matrix, ub=most),
                    integrality=np.arange(len(worth)) < len(self.year),
                    bounds=Bounds(0, 1),
                    options=options,
                )
            if found.x is None:
                if found.status == 2 or nodes:
                    return None
                raise OperationError(f"No plan was found in {seconds:g} seconds. Allow more with --seconds.")
            x = np.r_[found.x[: len(self.year)].round(), found.x[len(self.year) :]]
            if not self._cut_off_overspending(x):
                value = float(worth @ x)
                bound = value if found.mip_dual_bound is None else -found.mip_dual_bound * scale
                return _Found(x, value, bound - value if bound - value > 1e-6 * scale else 0.0)

    def marginal(self) -> Floats:
        """The budgets' dual values. With carry-over, a dollar more in one year eases each later one too."""
        if not len(self.worth):
            return np.zeros(len(self.limits))
        (matrix, most), scale = self._matrix(), float(np.abs(self.worth).max()) / 1000 or 1
        most[: len(self.limits)] += 1e-3  # on an edge, a dollar more buys less than a dollar less would lose
        with _quiet():
            found = linprog(-self.worth / scale, matrix, most, bounds=(0, 1))
        each: Floats = np.abs(found.ineqlin.marginals[: len(self.limits)]) * scale / self.money
        return each[::-1].cumsum()[::-1] if self.carry_over else each

    def _cut_off_overspending(self, x: Floats) -> bool:
        """The solver's tolerance can let a few dollars too many through."""
        for columns, weights, most in self.rows[: len(self.limits)]:
            if weights @ x[columns] > most * (1 + 1e-13):
                self.add(chosen := columns[(x[columns] > 0) & (weights > 0)], 1, len(chosen) - 1)
                return True
        return False

    def _matrix(self) -> tuple[Any, Floats]:
        columns, weights, most = zip(*self.rows, strict=True)
        # Before 1.15, scipy's HiGHS takes only 32-bit indices.
        starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
        entries = np.concatenate(weights), np.concatenate(columns, dtype=np.int32), starts
        return sparse.csr_array(entries, (len(most), len(self.worth))), np.array(most, float)


@contextmanager
def _quiet() -> Iterator[None]:
    """HiGHS can print to file descriptor 1, which would spoil --json."""
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        with open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
