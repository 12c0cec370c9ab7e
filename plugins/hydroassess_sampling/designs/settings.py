"""What a user chose for a design, and how that is put into words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from hydroassess import some

Allocation = Literal["proportional", "neyman", "equal"]

_MOST_NAMES = 30


@dataclass(frozen=True, kw_only=True)
class DesignSettings:
    """The inputs that describe a design, as they were given.

    A stored program keeps these in its `design`, so the names of the fields are a stored format.
    """

    n: int
    strata: Sequence[str] = ()
    merge: Sequence[str] = ()
    allocation: Allocation = "proportional"
    size: str | None = None
    size_power: float = 1.0
    balance: Sequence[str] = ()
    include: Sequence[str] = ()

    @property
    def power(self) -> float:
        """Within a stratum, a probability is in proportion to the size to this power. At 0, all are equal."""
        if self.size and self.allocation != "neyman":
            return self.size_power
        return 0.0

    @property
    def description(self) -> str:
        """A few words, such as "by size, balanced"."""
        if not (self.power or self.strata or self.balance):
            return "simple random"
        parts = [f"by size{self._power_words}" if self.power else "equal probabilities"]
        if self.strata:
            allocation = "Neyman" if self.allocation == "neyman" else self.allocation
            parts.append(f"{allocation} in strata")
        if self.balance:
            parts.append("balanced")
        return ", ".join(parts)

    @property
    def notes(self) -> list[str]:
        """The notes of a result that say how its sample was drawn."""
        notes = []
        if self.strata:
            notes.append(f"{self._allocation_sentence} A stratum gets at least two plants, and no more than it holds.")
        if self.power:
            notes.append(
                f"A plant's probability is in proportion to {self.size}{self._power_words}. A probability that would "
                "be over 1 is set to 1, and the other plants share the rest of the sample."
            )
        elif self.strata:
            notes.append("The plants of a stratum are equally likely to be drawn.")
        else:
            notes.append("The plants are equally likely to be drawn.")
        if self.include:
            names = some(self.include, _MOST_NAMES)
            notes.append(f"These plants had to be in the sample, and each stands only for itself: {names}.")
        if self.balance:
            notes.append(
                f"The sample is balanced on {some(self.balance, _MOST_NAMES)}, in that order. Each group gets as near "
                "to its expected number of plants as whole plants allow. This is done by the cube method, which "
                "changes no plant's probability."
            )
        notes.append("A plant's weight is the number of plants that it stands for. It is 1 divided by its probability.")
        return notes

    @property
    def _power_words(self) -> str:
        return "" if self.power == 1 else f" to the power {self.power:g}"

    @property
    def _allocation_sentence(self) -> str:
        if self.allocation == "equal":
            return "The strata get samples of equal size."
        if self.allocation == "neyman":
            measure = f"its number of plants times the standard deviation of {self.size} (Neyman allocation)"
        elif self.power:
            measure = "its size"
        else:
            measure = "its number of plants"
        return f"Each stratum's sample is in proportion to {measure}."


def inputs_of(settings: DesignSettings) -> dict[str, Sequence[str]]:
    """Return what to type for each input of `sampling draw`, to use these settings. A default needs nothing."""
    return {
        "n": [str(settings.n)],
        "strata": settings.strata,
        "merge": settings.merge,
        "allocation": [] if settings.allocation == "proportional" else [settings.allocation],
        "size": [settings.size] if settings.size else [],
        "size_power": [] if settings.size_power == 1 else [f"{settings.size_power:g}"],
        "balance": settings.balance,
        "include": settings.include,
    }


def command_line_of(settings: DesignSettings) -> str:
    """Return the options that make `sampling draw` use these settings.

    This is the value of the figure `options`, which scripts read. So it is the same in every front end.
    """
    words = []
    for input_name, values in inputs_of(settings).items():
        for value in values:
            words += ["--" + input_name.replace("_", "-"), _quoted_if_needed(value)]
    return " ".join(words)


def _quoted_if_needed(value: str) -> str:
    without_points = value.replace(".", "")
    if without_points.isidentifier() or without_points.isdigit():
        return value
    return f'"{value}"'
