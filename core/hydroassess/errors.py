"""Errors that a user can put right, and the means to word them."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """Bad input. Each problem says what is wrong, where, and what to do."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n".join([f"{len(self.problems)} problems:", *(f"- {text}" for text in self.problems)])


class OperationError(Exception):
    """The input was sound, but the work could not be done: a locked store, a full disk."""


def refuse(*rules: tuple[object, str]) -> None:
    """Raise one `InputError` for all the rules that are broken. Each is whether it is, and what to say then."""
    if problems := [text for is_broken, text in rules if is_broken]:
        raise InputError(*problems)


def suggest(given: str, valid: Iterable[str], listed: int = 24) -> str:
    """A sentence that offers the nearest valid name, or the valid names where none is near."""
    names = list(dict.fromkeys(valid))
    if near := nearest(given, names):
        return f'Did you mean "{near}"?'
    if not names:
        return "There are none to choose from."
    more = f", and {len(names) - listed} more" if len(names) > listed else ""
    return f"Choose from: {', '.join(names[:listed])}{more}."


def nearest(given: str, valid: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The valid name that `given` is most likely a slip for."""
    folded = {name.casefold(): name for name in valid}
    matches = difflib.get_close_matches(given.casefold()[:200], folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def quoted(value: object, limit: int = 60) -> str:
    """A user's value as a message shows it: on one line, and not too long."""
    text = " ".join(str(value).split())
    return f'"{text[: limit - 3]}..."' if len(text) > limit else f'"{text}"'
