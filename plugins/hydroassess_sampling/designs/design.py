"""Working out a design from a user's settings: the stratum of each plant, and its probability of being drawn.

Plants that the user includes are certain. The rest of the sample is shared among the strata, and then among the
plants of each stratum.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hydroassess import Choice, InputError, Problem, some
from hydroassess_sampling.arrays import Floats, Ints, floats, group_sums
from hydroassess_sampling.designs.allocation import LEAST_PER_STRATUM, allocate, inclusion_probabilities
from hydroassess_sampling.designs.balancing import Balancing, balancing_of
from hydroassess_sampling.designs.draws import draw_samples
from hydroassess_sampling.designs.settings import DesignSettings
from hydroassess_sampling.frames.categories import AUTO_MERGE, Categories, crossed, is_auto_merge, merged, named_merges
from hydroassess_sampling.frames.inventory import Inventory
from hydroassess_sampling.wording import count_plants

_MOST_STRATA_TO_MERGE = 2000
_LONGEST_LIST_OF_MERGES = 600  # characters, in a message


@dataclass(frozen=True)
class Design:
    """All that is needed to draw a sample. `probabilities` and `size` have an entry for each plant of the frame."""

    inventory: Inventory
    settings: DesignSettings
    strata: Categories
    probabilities: Floats
    size: Floats | None
    balancing: Balancing

    def draw(self, rng: np.random.Generator, repeats: int = 1) -> Ints:
        """Return the frame's rows that are drawn, with one sample in each row of the result."""
        balance = self.balancing.variables if self.settings.balance else None
        return draw_samples(self.probabilities, self.strata.codes, balance, seed=rng, repeats=repeats)


def design_of(inventory: Inventory, settings: DesignSettings) -> Design:
    """Return the design. Raise an `InputError` if the settings do not suit each other or the frame."""
    is_included = np.zeros(len(inventory), bool)
    is_included[[inventory.find_row(plant, "include") for plant in settings.include]] = True
    included_count = int(is_included.sum())
    problems = [*_sample_size_problems(settings.n, len(inventory), included_count), *_setting_problems(settings)]
    if problems:
        raise InputError(*problems)

    free_rows = np.flatnonzero(~is_included)
    left_to_draw = settings.n - included_count
    size = inventory.sizes(settings.size, free_rows) if settings.size else None
    strata = _strata(inventory, settings, free_rows, left_to_draw)
    probabilities = np.ones(len(inventory))
    if len(free_rows):
        free_size = None if size is None else size[free_rows]
        probabilities[free_rows] = chance_probabilities(settings, left_to_draw, strata.codes[free_rows], free_size)
    balancing = balancing_of(inventory.columns, settings.balance, probabilities, strata.codes, size)
    return Design(inventory, settings, strata, probabilities, size, balancing)


def sample_larger_than_frame(n: int, frame_size: int) -> Problem:
    return Problem(
        "sample-larger-than-fleet",
        f"A sample of {n:,} is more than the frame's {count_plants(frame_size)}.",
        choices=[Choice.check("n"), Choice.check("where")],
    )


def _sample_size_problems(n: int, frame_size: int, included_count: int) -> list[Problem]:
    problems = []
    if n > frame_size:
        problems.append(sample_larger_than_frame(n, frame_size))
    if included_count and n - included_count < min(2, frame_size - included_count):
        message = (
            f"The sample of {n:,} counts the {count_plants(included_count)} that must be included. "
            "Two more plants must be drawn, so make the sample larger."
        )
        problems.append(Problem("sample-too-small", message, input="n"))
    if n < min(2, frame_size):
        message = "The sample must have at least 2 plants, because one plant gives no interval."
        problems.append(Problem("sample-too-small", message, input="n"))
    return problems


def _setting_problems(settings: DesignSettings) -> list[Problem]:
    problems = []
    if not settings.strata:
        give_strata = [Choice.give("strata")]
        if settings.allocation != "proportional":
            message = "An allocation shares a sample among strata, but there are no strata."
            problems.append(Problem("strata-needed", message, input="allocation", choices=give_strata))
        if settings.merge:
            message = "There are no strata to merge."
            problems.append(Problem("strata-needed", message, input="merge", choices=give_strata))
    if not settings.size:
        give_size = [Choice.give("size")]
        if settings.allocation == "neyman":
            message = "Neyman allocation needs a column of sizes, because it uses their spread in each stratum."
            problems.append(Problem("size-needed", message, input="allocation", choices=give_size))
        if settings.size_power != 1:
            message = "A power of the size needs a column of sizes."
            problems.append(Problem("size-needed", message, input="size_power", choices=give_size))
    if settings.size_power != 1 and settings.allocation == "neyman":
        message = "With Neyman allocation the plants of a stratum are equally likely, so the size has no power."
        problems.append(Problem("power-with-neyman", message, choices=[Choice.leave_out("size_power")]))
    return problems


def chance_probabilities(settings: DesignSettings, n: int, codes: Ints, size: Floats | None) -> Floats:
    """Return the probabilities of the plants that the user did not include. `codes` has the stratum of each."""
    codes = np.unique(codes, return_inverse=True)[1]  # a stratum may have no such plants
    counts = np.bincount(codes)
    measure = np.ones(len(codes)) if size is None else size**settings.power
    if settings.allocation == "proportional":
        shares = group_sums(codes, inclusion_probabilities(measure, n))
    elif settings.allocation == "neyman" and size is not None:
        means = group_sums(codes, size) / counts
        variances = group_sums(codes, np.square(size - means[codes])) / np.maximum(counts - 1, 1)
        shares = floats(counts * np.sqrt(variances))
    else:
        shares = np.ones(len(counts))

    probabilities = np.empty(len(codes))
    rows_of_strata = np.split(np.argsort(codes, kind="stable"), np.cumsum(counts)[:-1])
    for rows, stratum_sample in zip(rows_of_strata, allocate(n, counts, shares), strict=True):
        probabilities[rows] = inclusion_probabilities(measure[rows], int(stratum_sample))
    return probabilities


def _strata(inventory: Inventory, settings: DesignSettings, free_rows: Ints, left_to_draw: int) -> Categories:
    """Return the strata after any merges. There must be enough plants left to draw two from each."""
    strata = crossed([inventory.columns.categories(name, "strata") for name in settings.strata], len(inventory))
    strata = merged(strata, named_merges(strata, settings.merge))
    counts = np.bincount(strata.codes[free_rows], minlength=len(strata.labels))
    needed = int(np.minimum(counts, LEAST_PER_STRATUM).sum())
    if needed <= left_to_draw:
        return strata
    if len(counts) > _MOST_STRATA_TO_MERGE:
        message = (
            f"These columns make {len(counts):,} strata, which need a sample of {needed:,}. "
            "Choose columns with fewer values."
        )
        raise InputError(Problem("too-many-strata", message, input="strata"))
    merges = _proposed_merges(counts, left_to_draw)
    if any(map(is_auto_merge, settings.merge)):
        return merged(strata, merges)
    included_count = settings.n - left_to_draw
    raise InputError(_too_many_strata(settings.n, needed + included_count, strata, counts, merges))


def _too_many_strata(n: int, needed: int, strata: Categories, counts: Ints, merges: list[list[int]]) -> Problem:
    smallest = some(f"{strata.labels[code]} ({counts[code]})" for code in np.argsort(counts, kind="stable"))
    message = (
        f"A sample of {n} is too few for {len(counts)} strata. At two plants each, they need {needed}. "
        f"The smallest strata are {smallest}. Draw a larger sample, or balance on one of the columns instead."
    )
    proposal = ", ".join(f'"{strata.joined_label(merge)}"' for merge in merges)
    if len(proposal) < _LONGEST_LIST_OF_MERGES:
        message += f" These merges would be enough: {proposal}."
    merge_them = Choice.give("merge", AUTO_MERGE, when="To join small strata to their neighbours")
    return Problem("too-many-strata", message, input="n", choices=[merge_them])


def _proposed_merges(counts: Ints, n: int) -> list[list[int]]:
    """Join the smallest stratum to the smaller of its neighbours, until `n` is enough for two plants from each."""
    groups = [[code] for code in range(len(counts))]
    sizes = counts.tolist()
    while np.minimum(sizes, LEAST_PER_STRATUM).sum() > n and len(groups) > 1:
        smallest = int(np.argmin(sizes))
        is_last = smallest == len(groups) - 1
        joins_previous = is_last or (smallest > 0 and sizes[smallest - 1] <= sizes[smallest + 1])
        first = smallest - 1 if joins_previous else smallest
        groups[first] += groups.pop(first + 1)
        sizes[first] += sizes.pop(first + 1)
    return [group for group in groups if len(group) > 1]
