"""What the fleet report says besides the figures and the tables of its result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from hydroassess import InputError, Result
from hydroassess_sampling.designs.settings import DesignSettings
from hydroassess_sampling.disclosure.weightings import public_differences
from hydroassess_sampling.documents.naming import Naming, in_sentence
from hydroassess_sampling.fleet.adjustment import LeftOut
from hydroassess_sampling.fleet.assessed import Assessed
from hydroassess_sampling.fleet.records import Population
from hydroassess_sampling.fleet.response import Response, ResponseCounts
from hydroassess_sampling.fleet.roster import Roster
from hydroassess_sampling.fleet.tallies import equipment_names

STRATUM = "stratum"  # the name of the breakdown by strata

Combination = tuple[str, ...]  # a value of each of the columns that make the strata


class DesignColumns(NamedTuple):
    """The headers of the columns that the draw used. `size` is the capacity's if the draw did not go by size.

    `identifying` has the columns whose values are the names or ids of plants.
    """

    strata: list[str]
    balance: list[str]
    size: str
    capacity: str
    identifying: list[str]


@dataclass(frozen=True, kw_only=True)
class Facts:
    """`strata` has the combinations in each stratum, by its label. A merged stratum has several.

    `equipment` has the name of each kind of component. `visits` has the days of the first and last visits.
    `frame_plants` counts the plants that the sample was drawn from, of which some have since `retired`.
    `declined_more` has the header and the value of each group whose plants declined more often than the others.
    `adjusted_for` has the headers of the columns that the weights were adjusted for.
    """

    naming: Naming
    population: Population | None
    frame_plants: int
    retired: int
    response: ResponseCounts
    declined_more: Sequence[tuple[str, str]]
    adjusted_for: Sequence[str]
    not_adjusted_for: Sequence[LeftOut]
    is_enlarged: bool
    settings: DesignSettings
    columns: DesignColumns
    strata: Mapping[str, Sequence[Combination]]
    equipment: Mapping[str, str]
    visits: tuple[date, date] | None
    since: str | None
    is_invented: bool

    def attribute(self, name: str) -> str:
        """Return the words for a breakdown, with its unit."""
        if self._is_strata(name):
            first, *others = [self.naming.column_with_unit(header) for header in self.columns.strata] or ["Group"]
            return " and ".join([first, *map(in_sentence, others)])
        return self.naming.column_with_unit(name)

    def group(self, attribute: str, label: str) -> str:
        """Return the words for one group of a breakdown."""
        if not self._is_strata(attribute) or label not in self.strata:
            return self.naming.value(attribute, label)
        combinations = []
        for values in self.strata[label]:
            combinations.append(", ".join(map(self.naming.value, self.columns.strata, values)))
        return "; ".join(combinations)

    def place(self, attribute: str, label: str) -> int:
        """Return a key that puts strata in the order of their bins, and leaves any other groups as they are."""
        if self._is_strata(attribute) and label in self.strata:
            return list(self.strata).index(label)
        return len(self.strata)

    def _is_strata(self, name: str) -> bool:
        # The frame may have a column of that name itself.
        return name == STRATUM and STRATUM not in (*self.columns.strata, *self.columns.balance)


@dataclass(frozen=True, kw_only=True)
class ReportResult(Result):
    """`method` has the notes on how the estimates were made. `left_out` names the breakdowns that are withheld."""

    facts: Facts = field(repr=False)
    method: Sequence[str] = field(default=(), repr=False)
    left_out: Sequence[str] = field(default=(), repr=False)


def facts_of(assessed: Assessed, naming: Naming, population: Population | None) -> Facts:
    roster = assessed.roster
    days = sorted(tally.date for tally in assessed.tallies)
    response = Response(roster, assessed.rows)
    return Facts(
        naming=naming,
        population=population,
        frame_plants=len(roster.inventory),
        retired=int((~roster.in_fleet).sum()),
        response=response.counts,
        declined_more=[(one.attribute, one.group) for one in public_differences(response.differences())],
        adjusted_for=[factor.header for factor in assessed.adjustment.factors],
        not_adjusted_for=assessed.adjustment.left_out,
        is_enlarged=bool(roster.enlargements),
        settings=roster.settings,
        columns=design_columns(roster),
        strata=_combinations_in_strata(roster),
        equipment=equipment_names(assessed.tallies),
        visits=(days[0], days[-1]) if days else None,
        since=roster.program.since,
        is_invented=roster.is_invented,
    )


def design_columns(roster: Roster) -> DesignColumns:
    columns = roster.inventory.columns

    def header_of(given: str) -> str:
        """The user may have given bins or a text after the header, as in "MW:100,300" or "Mode=Peaking"."""
        header = columns.find_within(given) or given
        return columns.known.get("region", header) if header == columns.known.get("huc") else header

    size = roster.size.header if roster.size else header_of(roster.settings.size or "")
    return DesignColumns(
        strata=[header_of(given) for given in roster.settings.strata],
        balance=[header_of(given) for given in roster.settings.balance],
        size=size,
        capacity=columns.known.get("capacity", ""),
        identifying=[roster.inventory.id_column, columns.known.get("name", "")],
    )


def _combinations_in_strata(roster: Roster) -> dict[str, list[Combination]]:
    """The stored label of a stratum is made of codes. So each stratum's values are found again from the frame."""
    columns = roster.inventory.columns
    try:
        divisions = [columns.categories(given, "strata") for given in roster.settings.strata]
    except InputError:  # The draw named a column in a way that only the inventory's file could explain.
        return {}
    if not divisions:
        return {}
    combinations: dict[str, list[Combination]] = {}
    codes_by_column = [division.codes.tolist() for division in divisions]
    for *codes, label in sorted(set(zip(*codes_by_column, roster.strata.texts, strict=True))):
        values = tuple(division.labels[code] for division, code in zip(divisions, codes, strict=True))
        combinations.setdefault(label, []).append(values)
    return combinations
