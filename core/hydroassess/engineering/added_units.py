"""The units that plugins add. They are kept apart from the built-in units, which they can never replace.

The registry of plugins puts them here whenever it is made. A script may import a plugin's method before any registry
exists, so the first search for a unit that is not built in has the plugins loaded.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hydroassess.engineering.quantities import UnitOfMeasure

    UnitsByWords = Mapping[tuple[str, ...], UnitOfMeasure]


@dataclass
class AddedUnits:
    """`load_plugins` makes a registry. `on_change` has a function for each cache that depends on which units exist."""

    load_plugins: Callable[[], object] = lambda: None
    on_change: list[Callable[[], None]] = field(default_factory=list)
    _by_words: UnitsByWords | None = None

    def by_words(self) -> UnitsByWords:
        """Return each added unit, under the words of each of its spellings."""
        if self._by_words is None:
            self._by_words = {}  # A plugin may look for a unit while it is being loaded.
            self.load_plugins()
        return self._by_words or {}

    def replace(self, by_words: UnitsByWords) -> None:
        is_changed = by_words != (self._by_words or {})
        self._by_words = by_words
        if is_changed:
            for clear_cache in self.on_change:
                clear_cache()


ADDED_UNITS = AddedUnits()
