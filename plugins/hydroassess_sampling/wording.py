"""Lists and counts in messages."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Iterable

from hydroassess import some


def plants(number: float) -> str:
    return f"{number:,.0f} plant{'s' * bool(number != 1)}"


def choices(given: str, names: Iterable[str]) -> str:
    folded = {name.casefold(): name for name in names}
    near = difflib.get_close_matches(given.casefold()[:200], list(folded)[:5000], n=1, cutoff=0.7)
    return f'Did you mean "{folded[near[0]]}"?' if near else f"There are: {some(folded.values(), 40)}."


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()
