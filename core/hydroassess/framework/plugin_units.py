"""Checking the units that a plugin declares, against the built-in units and those of earlier plugins."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hydroassess.engineering.quantities import UnitOfMeasure, built_in_unit, can_add_units_of, unit_words
from hydroassess.errors import InputError, quoted
from hydroassess.framework.endings import BUILT_IN_ENDINGS, INTERVAL_WORDS, Ending
from hydroassess.framework.hookspecs import NewUnit
from hydroassess.problems import Problem, as_problem

Words = tuple[str, ...]

_MOST_WORDS = 4  # The reader looks for no longer unit at the end of a header.
_SUFFIX = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")
_DIMENSION = re.compile(r"[a-z]+( [a-z]+)*")


class CheckedUnits(NamedTuple):
    """`by_words` has the earlier plugins' units and this plugin's. `endings` has only this plugin's."""

    by_words: dict[Words, UnitOfMeasure]
    endings: dict[str, Ending]


def checked_units(declared: Sequence[NewUnit], earlier: Mapping[Words, UnitOfMeasure]) -> CheckedUnits:
    """Add one plugin's units to those of the earlier plugins. Raises an InputError that lists every fault."""
    checked = CheckedUnits(dict(earlier), {})
    problems: list[Problem] = []
    # The spellings come first, because a unit may name one that is declared after it as its US unit.
    for step in (_add_spellings, _add_ending):
        for unit in declared:
            try:
                step(unit, checked)
            except ValueError as error:
                problems.append(as_problem(error).within(f"The unit {quoted(unit.name)}"))
        if problems:
            raise InputError(*problems)
    return checked


def _add_spellings(declared: NewUnit, checked: CheckedUnits) -> None:
    _check_dimension_and_size(declared)
    unit = UnitOfMeasure(declared.name, declared.dimension, float(declared.size))
    # A unit may be declared again, as by two plugins that both need it. It then keeps its first name and size.
    unit = _existing(declared.name, checked) or unit
    for spelling in (declared.name, *declared.spellings):
        words = tuple(unit_words(spelling))
        if not 0 < len(words) <= _MOST_WORDS or not spelling.isprintable() or spelling.strip()[0] in "0123456789.,+-":
            message = f"{quoted(spelling)} cannot be a unit. Use up to {_MOST_WORDS} words, and start with a letter."
            raise ValueError(Problem("invalid-unit", message))
        existing = _existing(spelling, checked)
        if existing is None:
            checked.by_words[words] = unit
        elif existing.dimension != declared.dimension or not math.isclose(existing.size, declared.size, rel_tol=1e-6):
            message = (
                f'{quoted(spelling)} already means "{existing.name}", another unit of {existing.dimension}. '
                "Capital letters and punctuation make no difference. Choose another spelling."
            )
            raise ValueError(Problem("unit-name-taken", message))


def _check_dimension_and_size(unit: NewUnit) -> None:
    if not _DIMENSION.fullmatch(unit.dimension):
        message = f'{quoted(unit.dimension)} cannot be a dimension. Use words in small letters, as in "pressure".'
        raise ValueError(Problem("invalid-unit", message))
    if not can_add_units_of(unit.dimension):
        message = f"A plugin cannot add a unit of {unit.dimension}. Use the built-in units."
        raise ValueError(Problem("invalid-unit", message))
    if not 1e-30 < unit.size < 1e30:
        raise ValueError(Problem("invalid-unit", "Its size must be a number above 0. Give its size in SI units."))


def _existing(spelling: str, checked: CheckedUnits) -> UnitOfMeasure | None:
    return built_in_unit(spelling) or checked.by_words.get(tuple(unit_words(spelling)))


def _add_ending(unit: NewUnit, checked: CheckedUnits) -> None:
    if not unit.suffix:
        if unit.us:
            message = "It has a US unit, but no suffix by which the names in a result could ask for it. Add a suffix."
            raise ValueError(Problem("invalid-unit", message))
        return
    if not _SUFFIX.fullmatch(unit.suffix):
        message = f'{quoted(unit.suffix)} cannot be a suffix. Use small letters, digits and "_", as in "kpa".'
        raise ValueError(Problem("invalid-unit", message))
    if unit.suffix in (*BUILT_IN_ENDINGS, *INTERVAL_WORDS, *checked.endings):
        message = f"The suffix {quoted(unit.suffix)} already has a meaning. Choose another."
        raise ValueError(Problem("unit-name-taken", message))
    checked.endings[unit.suffix] = _ending_with_us_unit(unit, checked) if unit.us else Ending(unit.name)


def _ending_with_us_unit(unit: NewUnit, checked: CheckedUnits) -> Ending:
    own, us_unit = _existing(unit.name, checked), _existing(unit.us, checked)
    if own is None or us_unit is None or us_unit.dimension != own.dimension:
        message = f"Its US unit, {quoted(unit.us)}, is not a known unit of {unit.dimension}. Declare that unit too."
        raise ValueError(Problem("invalid-unit", message))
    if us_unit == own:
        return Ending(unit.name)
    us_ending = "_".join(unit_words(unit.us))
    if us_ending == unit.suffix:
        message = "Its suffix is the name of its US unit, so the two values would have one name. Choose another suffix."
        raise ValueError(Problem("unit-name-taken", message))
    return Ending(unit.name, us_ending, unit.us, own.size / us_unit.size)
