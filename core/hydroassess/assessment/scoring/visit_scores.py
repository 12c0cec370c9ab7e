"""A visit's scores as methods see them. They include no notes and no names of people."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, overload


@dataclass(frozen=True, kw_only=True, slots=True)
class Score:
    """The score of a unit, a component or a part.

    Parameters
    ----------
    key
        What kind of thing it is: "francis" for a unit, "turbine" for a component, or "turbine/runner" for a part.
    name
        Its name, for display.
    units
        The ids of the units that it serves. Shared equipment has one `Score` for all of them.
    label
        The label that tells a part from its repeats, or "".
    ci
        Its condition indicator, from 0 to 10. None if nothing is scored.
    band
        "good", "fair" or "poor". None if nothing is scored.
    share
        Its share of the weight in the plant's indicator, from 0 to 1. It is 0 if nothing is scored.
    critical
        Whether it has a critical finding, which is a physical or test score under 3.
    entered
        For a part, the scores that people gave, by parameter. Scores that age or readings proposed are left out.
    age
        For a part, its age at the visit, in years. None if unknown.
    assumed
        Whether that age is only assumed, from the year in which the unit was commissioned.
    urgency
        The worst of its findings: "now", "next-outage", "watch" or None. It includes what earlier visits left open.
    """

    key: str
    name: str
    units: tuple[str, ...]
    label: str = ""
    ci: float | None
    band: str | None
    share: float
    critical: bool
    entered: Mapping[str, float] = field(default_factory=dict)
    age: int | None = None
    assumed: bool = False
    urgency: str | None = None


SCORE_FIELDS = tuple(one.name for one in fields(Score))


def scores_from(columns: Mapping[str, Sequence[Any]]) -> list[Score]:
    """Return a `Score` for each row of these columns. They are named after its fields, and were read from JSON."""
    scores = []
    for row in zip(*columns.values(), strict=True):
        values = dict(zip(columns, row, strict=True))
        values["units"] = tuple(values["units"])
        scores.append(Score(**values))
    return scores


class PartScores(Sequence[Score]):
    """The scores of a visit's parts, from the JSON text of each column. They are made only when they are first used.

    It can be read, compared and added to like a list.
    """

    def __init__(self, column_texts: Mapping[str, bytes]) -> None:
        self._column_texts = column_texts

    def column(self, name: str) -> list[Any]:
        """Return one field of every part, without making any `Score`."""
        values: list[Any] = json.loads(self._column_texts[name])
        return list(map(tuple, values)) if name == "units" else values

    @cached_property
    def _scores(self) -> list[Score]:
        return scores_from({name: self.column(name) for name in SCORE_FIELDS})

    @overload
    def __getitem__(self, index: int) -> Score: ...
    @overload
    def __getitem__(self, index: slice) -> list[Score]: ...
    def __getitem__(self, index: int | slice) -> Score | list[Score]:
        return self._scores[index]

    def __iter__(self) -> Iterator[Score]:
        return iter(self._scores)

    def __len__(self) -> int:
        return len(self._scores)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | PartScores) and self._scores == list(other)

    __hash__ = None  # type: ignore[assignment]  # A list has no hash either.

    def __add__(self, other: Iterable[Score]) -> list[Score]:
        return [*self, *other]

    def __radd__(self, other: Iterable[Score]) -> list[Score]:
        return [*other, *self]

    def __repr__(self) -> str:
        return repr(self._scores)


@dataclass(frozen=True, kw_only=True)
class VisitScores:
    """The scores of one visit to a plant.

    Parameters
    ----------
    pci, pdi
        The plant's condition indicator and its data quality indicator, from 0 to 10. None until a unit is assessed.
    band
        The band of `pci`: "good", "fair", "poor" or None.
    provisional
        Whether `completeness` is under 80%.
    critical_findings
        The number of critical findings.
    units, components, parts
        A `Score` for each.
    capacity_mw
        The capacity of each unit in MW, by the unit's id.
    capacity_class, age_class
        The words in which the plant's size and age may be published without identifying it.
    replaced_guides
        The keys of the components that were scored by another guide than the usual one.
    completeness
        The share of the plant's weight that is scored, from 0 to 1.
    urgency
        The worst of the plant's findings: "now", "next-outage", "watch" or None.
    """

    pci: float | None
    pdi: float | None
    band: str | None
    provisional: bool
    critical_findings: int
    units: Sequence[Score]
    components: Sequence[Score]
    parts: Sequence[Score]
    capacity_mw: Mapping[str, float]
    capacity_class: str
    age_class: str
    replaced_guides: Sequence[str] = ()
    completeness: float = 1.0
    urgency: str | None = None

    def part_column(self, name: str) -> list[Any]:
        """Return one field of every part's `Score`, such as "ci", in the order of `parts`.

        For a stored visit this is much quicker than a loop over `parts`, which matters to a method for a whole fleet.
        """
        if name not in SCORE_FIELDS:
            raise ValueError(f"A Score has no field {name!r}. Choose from: {', '.join(SCORE_FIELDS)}.")
        if isinstance(self.parts, PartScores):
            return self.parts.column(name)
        return [getattr(part, name) for part in self.parts]
