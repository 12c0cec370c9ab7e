"""The columns of a program's frame as terms of a calibration or a regression.

A column of amounts is one term. A column of groups has a term for each group but one, since the count of plants
gives the last.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

import numpy as np

from hydroassess import Choice, InputError, Option, Problem, count, some
from hydroassess_sampling.arrays import Floats, Ints, Mask, floats, group_sums
from hydroassess_sampling.disclosure.small_groups import OTHERS
from hydroassess_sampling.fleet.roster import Roster
from hydroassess_sampling.frames.categories import BLANK, Categories, merged
from hydroassess_sampling.frames.columns import Columns, logarithm_of
from hydroassess_sampling.wording import count_plants, folded

NO_COLUMNS = "none"
FEWEST_IN_A_GROUP = 2  # assessed plants, because one shows no scatter

# A column that the user did not ask for is used only if the sample can well afford it.
PLANTS_PER_DEFAULT_TERM = 4
_RARE_BELOW = 4  # the groups that expect fewer assessed plants than this are pooled
_MOST_BLANKS_TO_FILL = 0.1  # as a share of the plants

_PLANTS_PER_ASKED_TERM = 2
_LEAST_SPARE_PLANTS = 3
_MOST_CODES = 8  # whole numbers with more different values than this are amounts
_MOST_GROUPS = 60


@dataclass(frozen=True, kw_only=True)
class TermOptions:
    adjust: Annotated[
        list[str],
        Option(
            'A column of the frame to adjust for, or `none`. You can also write "COL=TEXT" for one group against the '
            'rest, "MW:q3" for bins, or "log(MW)". Default: chosen from the columns that the draw used.'
        ),
    ] = field(default_factory=list)
    fill_blanks: Annotated[
        bool, Option("In a column to adjust for, count a blank amount as the mean, and blank text as a group.")
    ] = False

    @property
    def asked_columns(self) -> list[str]:
        names = [name for name in self.adjust if folded(name) != NO_COLUMNS]
        if names and len(names) < len(self.adjust):
            message = f'Give either columns or "{NO_COLUMNS}", and not both.'
            raise InputError(Problem("conflicting-inputs", message, input="adjust"))
        return names


class Factor(NamedTuple):
    """One column of the frame, with an entry for each plant. It has either `groups` or `amounts`.

    `name` is what to call it in a message, and `header` is the frame's column. A blank amount has been replaced by the
    mean.
    """

    name: str
    header: str
    groups: Categories | None
    amounts: Floats | None
    is_blank: Mask

    def columns(self, is_in_scope: Mask) -> dict[str, Floats]:
        """Return the amounts, or a column of 0 and 1 for each group that has a plant in the scope, by their names."""
        if self.groups is None:
            assert self.amounts is not None
            return {self.name: self.amounts}
        codes = self.groups.codes
        present = np.unique(codes[is_in_scope])
        return {f"{self.name}={self.groups.labels[code]}": floats(codes == code) for code in present}

    def term_count(self, is_in_scope: Mask) -> int:
        return 1 if self.groups is None else len(np.unique(self.groups.codes[is_in_scope])) - 1

    def short_groups(self, is_in_scope: Mask, rows: Ints, fewest: int) -> dict[str, int]:
        """Return how many of these rows are in each group of the scope that has fewer than `fewest` of them."""
        if self.groups is None:
            return {}
        counts = np.bincount(self.groups.codes[rows], minlength=len(self.groups.labels))
        present = np.unique(self.groups.codes[is_in_scope])
        return {self.groups.labels[code]: int(counts[code]) for code in present if counts[code] < fewest}


def factor_of(roster: Roster, given: str) -> Factor:
    """Return the column that a user names. It may be a header, "COL=TEXT", "COL:EDGES" or "log(COL)"."""
    columns = roster.inventory.columns
    header = columns.header_within(given, "adjust")
    is_blank = np.array([not text for text in columns.texts(header)])
    is_plain = columns.find(given) is not None
    if not is_plain and "=" in given:
        is_in_group = columns.numbers(given, "adjust") == 1
        groups = Categories(header, (~is_in_group).astype(np.intp), [given.partition("=")[2].strip(), OTHERS])
        return Factor(header, header, groups, None, is_blank)
    if logarithm_of(given) or (is_plain and _holds_amounts(roster, header)):
        amounts = columns.amounts(given, "adjust")
        known = amounts[roster.in_fleet & ~is_blank]
        amounts = np.where(is_blank, known.mean() if len(known) else 0, amounts)
        return Factor(header if is_plain else f"log({header})", header, None, amounts, is_blank)
    groups = columns.categories(given, "adjust")
    return Factor(groups.name, groups.name, groups, None, is_blank)


def _holds_amounts(roster: Roster, header: str) -> bool:
    columns = roster.inventory.columns
    if not columns.is_numeric(header) or header == columns.known.get("region"):
        return False
    if header in (columns.known.get("commissioned"), roster.size and roster.size.header):
        return True
    return columns.is_amount(header) or len(set(columns.texts(header))) > _MOST_CODES


def asked_factors(roster: Roster, options: TermOptions, is_in_scope: Mask, rows: Ints, fewest: int) -> list[Factor]:
    """Return the columns that the user named. Refuse any that the assessed `rows` cannot stand for in the scope."""
    factors = {}
    problems = []
    for given in options.asked_columns:
        factor = factor_of(roster, given)
        factors[tuple(factor.columns(is_in_scope))] = factor  # a column that is named twice counts once
        blank_rows = np.flatnonzero(factor.is_blank & is_in_scope)
        if len(blank_rows) and not options.fill_blanks:
            problems.append(_blanks(factor, [roster.inventory.ids[row] for row in blank_rows]))
        elif factor.term_count(is_in_scope) > _MOST_GROUPS:
            message = f'"{factor.name}" has over {_MOST_GROUPS} different values. Choose a column with few values.'
            problems.append(Problem("too-many-groups", message, input="adjust"))
        elif short := factor.short_groups(is_in_scope, rows, fewest):
            problems.append(_short_groups(factor, short, rows, fewest))
    if problems:
        raise InputError(*problems)
    return list(factors.values())


def check_enough_plants(plant_count: int, term_count: int) -> None:
    """Refuse a sample that is too small for so many terms, of which the count of plants or the intercept is one."""
    needed = max(_PLANTS_PER_ASKED_TERM * term_count, term_count + _LEAST_SPARE_PLANTS)
    if plant_count < needed:
        message = (
            f"There are too few assessed plants for so many terms. {count(term_count, 'number')} would have to be "
            f"estimated, which takes {count_plants(needed)}, and only {plant_count} can be used. Adjust for fewer "
            "columns, or wait for more visits."
        )
        raise InputError(Problem("too-few-for-terms", message, input="adjust"))


def _blanks(factor: Factor, plants: Sequence[str]) -> Problem:
    message = f'"{factor.header}" is blank for {count_plants(len(plants))} of the frame: {some(plants)}.'
    when = "To count a blank as the mean" if factor.groups is None else "To count the blanks as a group"
    return Problem("blank-values", message, input="adjust", choices=[Choice.give("fill_blanks", True, when=when)])


def _short_groups(factor: Factor, short: dict[str, int], rows: Ints, fewest: int) -> Problem:
    assert factor.groups is not None
    listed = some(f'"{label}" has {plants or "none"}' for label, plants in short.items())
    message = (
        f'Each group of "{factor.name}" needs {count_plants(fewest)} to be assessed, but {listed}. No other plants '
        "can stand for such a group. Leave this column out, or wait for more visits."
    )
    choices = []
    largest = factor.groups.labels[int(np.argmax(np.bincount(factor.groups.codes[rows], minlength=1)))]
    if len(factor.groups.labels) > 2 and largest != BLANK:
        example = f"{factor.header}={largest}"
        choices.append(Choice.give("adjust", example=example, when="To adjust for one group against all the others"))
    return Problem("group-not-assessed", message, input="adjust", choices=choices)


def design_factors(roster: Roster, logarithm_of_size: bool = False) -> list[Factor]:
    """Return the columns that the draw used: its strata, then its balanced columns, and then its size."""
    settings, columns = roster.settings, roster.inventory.columns
    names = [*settings.strata, *settings.balance]
    if settings.size:
        names.append(_size_term(columns, settings.size) if logarithm_of_size else settings.size)
    factors: dict[tuple[str, bool], Factor] = {}
    for name in names:
        try:
            factor = factor_of(roster, name)
        except InputError:  # The draw named a column in a way that only the inventory's file could explain.
            continue
        factors.setdefault((factor.header, factor.groups is None), factor)
    return list(factors.values())


def _size_term(columns: Columns, size: str) -> str:
    """A few plants are so large that they alone would decide a slope on the size itself."""
    has_logarithm = columns.find(size) and not (columns.numbers(size) <= 0).any()
    return f"log({size})" if has_logarithm else size


def with_rare_groups_pooled(factor: Factor, expected: Floats) -> Factor:
    """`expected` has each plant's chance of being among the assessed. So the pools do not depend on who was drawn."""
    if factor.groups is None:
        return factor
    expected_plants = np.round(group_sums(factor.groups.codes, expected, len(factor.groups.labels)), 9)
    smallest_first = np.argsort(expected_plants, kind="stable")
    rare_count = int((expected_plants < _RARE_BELOW).sum())
    if not expected_plants[smallest_first[:rare_count]].any():
        return factor
    if expected_plants[smallest_first[:rare_count]].sum() < _RARE_BELOW:
        rare_count += 1  # the pool would be rare too, so it takes in the next smallest group
    return factor._replace(groups=merged(factor.groups, [smallest_first[:rare_count].tolist()]))


def obstacle_to_default(factor: Factor, is_in_scope: Mask, rows: Ints) -> str:
    """Return why a column of the design cannot be used, or "". The reason names no group, so it may be published."""
    if factor.groups is None and factor.is_blank[is_in_scope].mean() > _MOST_BLANKS_TO_FILL:
        return "it is blank for too many plants"
    if not factor.term_count(is_in_scope):
        return "too few plants are assessed to tell its groups apart"
    if factor.short_groups(is_in_scope, rows, FEWEST_IN_A_GROUP):
        return "one of its groups has fewer than two assessed plants"
    return ""


def filled_blank_warnings(factors: Sequence[Factor], is_in_scope: Mask) -> list[Problem]:
    warnings = []
    for factor in factors:
        if factor.groups is None and (factor.is_blank & is_in_scope).any():
            message = f'"{factor.header}" is blank for some plants of the frame. Each blank counts as the mean.'
            warnings.append(Problem("blanks-filled", message))
    return warnings
