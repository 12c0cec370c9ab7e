"""Sharing plants among teams at random, so that every team sees the same mix of plants.

If each team kept to its own region, nobody could tell a strict team from a region of old plants. So the plants are
put in order of region, shuffled within each region, and dealt out to the teams like cards. No team then has more than
one plant more than another, in any region or in all. Many such deals are made. The one that is kept is the most even
in the other columns, such as owner and age. Every team is treated alike, so a plant is as likely to get any of them.

A few plants get a second team. The pairs form a ring, so that each team is compared directly with two others.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hydroassess_sampling.arrays import Ints, Mask

NO_TEAM = -1

_DEALS = 100


def deal(teams_so_far: Ints, team_count: int, blocks: Ints, others: Sequence[Ints], rng: np.random.Generator) -> Ints:
    """Return each plant's team. A plant that has a team in `teams_so_far` keeps it.

    `blocks` has the group of each plant that must be shared out evenly. Each of the `others` has its group in one
    more column.
    """
    open_rows = np.flatnonzero(teams_so_far == NO_TEAM)
    loads = np.bincount(teams_so_far[teams_so_far != NO_TEAM], minlength=team_count)
    best, least_unevenness = teams_so_far, np.inf
    for _ in range(_DEALS):
        order = open_rows[np.lexsort((rng.random(len(open_rows)), blocks[open_rows]))]
        turns = np.lexsort((rng.random(team_count), loads))  # a team with fewer plants is dealt to first
        teams = teams_so_far.copy()
        teams[order] = np.resize(turns, len(order))
        unevenness = sum(_unevenness(teams, team_count, groups) for groups in (blocks, *others))
        if unevenness < least_unevenness:
            best, least_unevenness = teams, unevenness
    return best


def _unevenness(teams: Ints, team_count: int, groups: Ints) -> float:
    """Return the chi-squared statistic of the teams' counts of plants in each group."""
    counts = np.zeros((groups.max() + 1, team_count))
    np.add.at(counts, (groups, teams), 1)
    even = counts.mean(axis=1, keepdims=True)
    return float((np.square(counts - even) / np.maximum(even, 1 / team_count)).sum())


def second_teams(teams: Ints, team_count: int, is_unvisited: Mask, pair_count: int, rng: np.random.Generator) -> Ints:
    """Return the second team of each plant, or `NO_TEAM`. Plants that are still to be visited come first."""
    seconds = np.full(len(teams), NO_TEAM)
    # The teams with the fewest plants are the first to get a second visit to make.
    ring = np.lexsort((rng.random(team_count), np.bincount(teams, minlength=team_count)))
    for pair in range(pair_count):
        second, first = ring[pair % team_count], ring[(pair + 1) % team_count]
        is_candidate = (seconds == NO_TEAM) & (teams != second)
        for is_preferred in (is_unvisited, teams == first):
            if (is_candidate & is_preferred).any():
                is_candidate &= is_preferred
        if is_candidate.any():
            seconds[rng.choice(np.flatnonzero(is_candidate))] = second
    return seconds
