"""What one header says: the words that name its column, and its unit."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from hydroassess.engineering.added_units import ADDED_UNITS
from hydroassess.engineering.quantities import UnitOfMeasure, built_in_unit, find_unit, unit_words

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_JOINED_WORDS = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z]|CFS|CMS|MW)")  # as in "TurbineFlow" and "FlowCFS"
_MULTIPLIER = re.compile(r"(thousand|million|billion|hundred)s?|mio|mil|mln|k|x|x?(100+|1e\d+|10\d)|000s?|log\d*|ln")
# Units that are also ordinary words or letters in a header.
_ALSO_WORDS = {"in", "c", "f", "k", "w", "h", "d", "day", "days", "hour", "hours", "hr", "share", "fraction"}
_MOST_WORDS_IN_A_UNIT = 4
_PER_PERIOD = re.compile(r"(/|(?<![a-z])per)[\W_]*(y|mo)", re.IGNORECASE)  # as in "Downtime per yr"
_FLAG = re.compile(
    r"cd|codes?|flags?|sym|symbols?|qual\w*|qc|qa|status|good|valid|invalid|questionable|suspect|grade|approval"
    r"|notes?|comments?|remarks?|units?"
)


class Title(NamedTuple):
    """A header, split into the words of its name and its unit."""

    words: tuple[str, ...]
    unit: UnitOfMeasure | None = None
    stated: str = ""  # what the header has in the place of a unit, whether or not that is a known unit
    may_be_a_word: bool = False  # The unit may be just a word, as the "in" of "flow_in" is.


class _Ending(NamedTuple):
    """Some words, split into the unit at their end and the name before it."""

    name: list[str]
    unit: UnitOfMeasure | None


class _InBrackets(NamedTuple):
    units: list[UnitOfMeasure]
    other_words: list[str]


@lru_cache(maxsize=10_000)
def title_of(header: str, under: str = "") -> Title:
    """Split a header into its name and its unit. `under` is what the rows of units have for the column.

    The unit may be in brackets, under the header, or at the end of the name. It is not taken if there is a second
    unit, or a word such as "thousand" or "log", since the values would then be read at the wrong scale.
    """
    brackets = _BRACKETS.findall(header)
    brackets += filter(None, (text.strip("()[] ") for text in under.split(";")))
    words = unit_words(_JOINED_WORDS.sub(" ", _BRACKETS.sub(" ", header)))
    units, other_words = _read_brackets(brackets)

    name, last_unit = _ending(words)
    may_be_a_word = False
    if last_unit and not _may_be_a_word(words[len(name) :]):
        units.append(last_unit)
        words = name
    elif last_unit:
        # A word such as "in" counts as the unit only if there is a name before it and no other unit.
        if name and not units:
            units.append(last_unit)
        may_be_a_word = units == [last_unit]

    if not units:
        return Title(tuple(words), None, brackets[-1].strip() if brackets else "")
    is_scaled = any(_MULTIPLIER.fullmatch(word) for word in [*name, *other_words])
    if len(set(units)) > 1 or is_scaled:
        return Title(tuple(words), None, f"{header} {under}".strip())
    return Title(tuple(words), units[0], units[0].name, may_be_a_word)


ADDED_UNITS.on_change.append(title_of.cache_clear)


def _may_be_a_word(ending: Sequence[str]) -> bool:
    """A plugin's unit counts as a possible word too, so that its "bar" cannot spoil the header "Gold Bar (cfs)"."""
    if len(ending) != 1:
        return False
    return ending[0] in _ALSO_WORDS or built_in_unit(ending[0]) is None


def title_of_a_duration(header: str, under: str = "") -> Title:
    """Split a header that is known to be for a length of time. Only here can years and months be its unit."""
    title = title_of(header, under)
    if title.unit or not title.words or _PER_PERIOD.search(f"{header} {under}".strip()):
        return title
    if title.stated:
        name, stated_unit = title.words, title.stated.removeprefix("in ")
    elif title.words[-1] in ("year", "month"):  # as in "Age this month"
        return title
    else:
        name, stated_unit = title.words[:-1], title.words[-1]
    unit = find_unit(stated_unit, calendar=True)
    if unit is None or not name or may_mean_another_unit(name, unit):
        return title
    return Title(title.words, unit, unit.name, may_be_a_word=not title.stated)


def may_mean_another_unit(words: Sequence[str], unit: UnitOfMeasure) -> bool:
    """Return whether some words speak against this unit, as "Months in service" and "Thousand years" do for years."""
    for word in words:
        other = find_unit(word, calendar=True)
        if _MULTIPLIER.fullmatch(word) or (other and other.dimension == unit.dimension and other != unit):
            return True
    return False


def has_a_factor(text: str) -> bool:
    """Return whether the text of a unit has a factor, as "x1000 cfs", "0.1 mm" and "thousand af" have."""
    return bool(
        re.search(r"(?<![a-zA-Z0-9])(x?10|1,0|0[.,]\d)", text) or any(map(_MULTIPLIER.fullmatch, unit_words(text)))
    )


def is_a_flag(header: str) -> bool:
    """Return whether a header is for codes or remarks about the values, and not for the values themselves."""
    words = title_of(header).words
    return bool(words and _FLAG.fullmatch(words[-1]))


def _read_brackets(brackets: Sequence[str]) -> _InBrackets:
    """Find the units in texts such as "cfs", "mean, cfs" and "in cfs"."""
    units, other_words = [], []
    for text in brackets:
        pieces = [text] if find_unit(text) else re.split("[,;:]", text)
        for piece in pieces:
            unit = find_unit(piece)
            if unit is None and piece.strip().startswith("in "):
                unit = _ending(unit_words(piece)).unit
            if unit:
                units.append(unit)
            else:
                other_words += unit_words(piece)
    return _InBrackets(units, other_words)


def _ending(words: list[str]) -> _Ending:
    """Find the longest run of last words that is a unit."""
    for start in range(max(0, len(words) - _MOST_WORDS_IN_A_UNIT), len(words)):
        unit = find_unit(" ".join(words[start:]))
        if unit:
            has_in = start > 1 and words[start - 1] == "in"  # as in "Flow in cfs"
            return _Ending(words[: start - 1 if has_in else start], unit)
    return _Ending(words, None)
