"""Adding plants to a program's sample, so that it becomes a larger sample of the same design.

The larger design gives each plant a probability P, which is at least its first probability p. A plant that was not
drawn at first gets a second chance of (P - p) / (1 - p), and so has the chance P in all. The second draw must have a
fixed size, so these chances are scaled to that size in each stratum. With equal probabilities the result is exact.
In a draw by size, it is a close approximation.

The second draw takes no notice of who has declined. A reserve that is drawn becomes a plant of the sample in its own
right, and leaves the list of reserves that it was on.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from hydroassess import Program
from hydroassess_sampling.arrays import Floats, Ints, Mask, group_sums
from hydroassess_sampling.designs.allocation import inclusion_probabilities
from hydroassess_sampling.designs.balancing import balancing_of
from hydroassess_sampling.designs.design import chance_probabilities
from hydroassess_sampling.designs.draws import draw_samples
from hydroassess_sampling.designs.reserves import choose_reserves
from hydroassess_sampling.designs.settings import DesignSettings
from hydroassess_sampling.fleet.records import Enlargement, identity
from hydroassess_sampling.frames.inventory import Inventory

_BEFORE_ALL_OTHERS = 1e12


class EnlargedProgram(NamedTuple):
    """`steps` are the enlargements in `program`. Merged stores may have others, which are `passed_over`."""

    program: Program
    steps: list[Enlargement]
    passed_over: list[Enlargement]


def enlarged(program: Program, enlargements: Sequence[Enlargement]) -> EnlargedProgram:
    """Return the program with its sample as it is today. If two offices enlarged one sample, only one draw counts."""
    steps, passed_over = [], []
    while enlargements:
        state = _state_of(program)
        rivals = [one for one in enlargements if one.before == state]
        if not rivals:
            break
        step, *others = sorted(rivals, key=lambda one: (one.date, one.seed, list(one.reserves)))
        steps.append(step)
        passed_over += [other for other in others if other.reserves != step.reserves]
        program = _with_step(program, step)
    return EnlargedProgram(program, steps, passed_over)


def _state_of(program: Program) -> str:
    sample = hashlib.sha256(json.dumps(sorted(program.sample)).encode()).hexdigest()[:16]
    return f"{identity(program)} {sample}"


def _with_step(program: Program, step: Enlargement) -> Program:
    reserves = {}
    for plant in program.sample:
        reserves[plant] = [reserve for reserve in program.reserves[plant] if reserve not in step.reserves]
    reserves |= dict(sorted(step.reserves.items()))
    design = {**program.design, "n": len(reserves)}
    return replace(program, sample=list(reserves), reserves=reserves, probabilities=step.probabilities, design=design)


def draw_enlargement(
    program: Program, inventory: Inventory, strata: Ints, is_available: Mask, added_count: int, seed: int
) -> Enlargement:
    """Draw further plants. `is_available` marks the plants of the frame that are neither drawn nor retired."""
    settings = DesignSettings(**program.design)
    size = inventory.columns.numbers(settings.size, "size") if settings.size else None
    first = np.array(program.probabilities)
    is_left_to_chance = np.ones(len(first), bool)
    is_left_to_chance[[inventory.find_row(plant, "include") for plant in settings.include]] = False

    is_drawn = np.isin(inventory.ids, program.sample)
    sample_sizes = group_sums(strata, is_drawn & is_left_to_chance).astype(np.intp)
    larger = chance_probabilities(
        settings,
        int(sample_sizes.sum()) + added_count,
        strata[is_left_to_chance],
        None if size is None else size[is_left_to_chance],
    )
    wanted_sizes = group_sums(strata[is_left_to_chance], larger, len(sample_sizes))
    room = np.bincount(strata[is_available], minlength=len(sample_sizes))
    additions = _share_among_strata(added_count, wanted_sizes - sample_sizes, room)

    measure = np.ones(len(first)) if size is None else size**settings.power
    final, second = first.copy(), np.zeros(len(first))
    for stratum in np.flatnonzero(additions):
        rows = np.flatnonzero((strata == stratum) & is_left_to_chance)
        final[rows] = inclusion_probabilities(measure[rows], int(sample_sizes[stratum] + additions[stratum]))
        rows = rows[is_available[rows]]
        second[rows] = _second_chances(first[rows], final[rows], int(additions[stratum]))

    rng = np.random.default_rng(seed)
    balancing = balancing_of(inventory.columns, settings.balance, final, strata, size)
    balance = balancing.variables * (second / final)[:, None] if settings.balance else None
    (added,) = draw_samples(second, strata, balance, seed=rng)
    # Very rarely, more plants become certain than there are new places. Those that were missed were not certain.
    is_missed = is_available & (final == 1)
    is_missed[added] = False
    final[is_missed] = first[is_missed]
    reserves = _new_reserves(program, inventory, added, final, is_available, strata, balancing.traits, rng)
    return Enlargement(
        before=_state_of(program), date=str(date.today()), seed=seed, reserves=reserves, probabilities=final.tolist()
    )


def _share_among_strata(added_count: int, shortfalls: Floats, room: Ints) -> Ints:
    """Give each plant to the stratum that is furthest below its sample in the larger design, if it has room."""
    additions = np.zeros(len(room), np.intp)
    for _ in range(added_count):
        still_short = np.where(additions < room, np.round(shortfalls - additions, 9), -np.inf)
        additions[np.argmax(still_short)] += 1
    return additions


def _second_chances(first: Floats, final: Floats, added_count: int) -> Floats:
    """Return the chances of one stratum's available plants. Those that the larger design is certain of come first."""
    exact = (final - first) / (1 - first)
    return inclusion_probabilities(np.where(final == 1, _BEFORE_ALL_OTHERS, exact), added_count)


def _new_reserves(
    program: Program,
    inventory: Inventory,
    added: Ints,
    probabilities: Floats,
    is_available: Mask,
    strata: Ints,
    traits: Floats,
    rng: np.random.Generator,
) -> dict[str, list[str]]:
    """Return the reserves of each added plant. They are plants that are on no other plant's list."""
    old_reserves = {reserve for reserves in program.reserves.values() for reserve in reserves}
    takes_part = is_available & ~np.isin(inventory.ids, list(old_reserves))
    takes_part[added] = True
    per_plant = max(map(len, program.reserves.values()))
    # `choose_reserves` passes over any plant whose probability is 1.
    rows = choose_reserves(added, np.where(takes_part, probabilities, 1), strata, traits, per_plant, rng)
    return {inventory.ids[plant]: [inventory.ids[row] for row in reserves] for plant, reserves in rows.items()}
