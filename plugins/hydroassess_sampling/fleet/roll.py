"""Who is in a program now: the drawn plants, those that declined, their stand-ins, and the stored plant of each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np

from hydroassess import InputError, Participation, Program, Stored, StoredPlant, StoredVisit, VisitScores
from hydroassess_sampling.arrays import Floats, Mask, sums
from hydroassess_sampling.categories import Categories, of_texts
from hydroassess_sampling.columns import Columns
from hydroassess_sampling.design import Choices
from hydroassess_sampling.inventory import Inventory
from hydroassess_sampling.reserves import stand_ins
from hydroassess_sampling.wording import folded


@dataclass(frozen=True, kw_only=True)
class ProgramOptions:
    program: Annotated[Program, Stored("The program. Default: the only one in the store.")]
    plants: Annotated[list[StoredPlant], Stored()]
    responses: Annotated[list[Participation], Stored()]

    def roll(self) -> Roll:
        return Roll(self.program, self.plants, self.responses)


class Member(NamedTuple):
    """A plant that was drawn, or that stands in for the one that it `replaces`. `row` is its place in the frame."""

    id: str
    row: int
    declined: bool
    replaces: str | None
    replaced_by: str | None
    due: date | None
    reason: str


class Roll:
    def __init__(self, program: Program, plants: Sequence[StoredPlant], responses: Sequence[Participation]) -> None:
        self.program, self.plants, self.choices = program, plants, Choices(**program.design)
        self.inventory = Inventory(Columns.stored(program.source, program.frame, program.known), program.id_column)
        self.probabilities = np.array(program.probabilities)
        # Where merged stores disagree, a refusal stands, and then the earlier day.
        own = [one for one in responses if folded(one.program) == folded(program.name)]
        self.responses = {
            one.plant: one for one in sorted(own, key=lambda r: (not r.declined, r.due or "9"), reverse=True)
        }
        self.declined = {plant for plant, one in self.responses.items() if one.declined}

    @cached_property
    def strata(self) -> Categories:
        return of_texts("stratum", self.program.strata)

    @cached_property
    def size(self) -> tuple[str, Floats] | None:
        """The column that the draw went by, or else the capacity."""
        columns = self.inventory.columns
        given = self.choices.size or columns.known.get("capacity")
        header = given and columns.find(given)
        if not header or not columns.is_numeric(header):
            return None
        return header, np.nan_to_num(columns.numbers(header, "")).clip(0)

    @cached_property
    def interchangeable(self) -> Mask:
        """The plants of the frame that others of their stratum can stand for, until they are visited.

        Those are the ones drawn by chance. In a stratum that is taken whole, but not for its plants' size, they are
        all that were not singled out by --include and have not declined.
        """
        is_certain, codes = self.probabilities == 1, self.strata.codes
        is_whole = (sums(codes, ~is_certain) == 0)[codes] & (is_certain.all() or not self.choices.power)
        is_whole[[self.inventory.place(one, "--include") for one in (*self.choices.include, *self.declined)]] = False
        return np.asarray(~is_certain | is_whole)

    @cached_property
    def members(self) -> list[Member]:
        program, row = self.program, self.row
        certain = {plant for plant in program.sample if self.probabilities[row(plant)] == 1}
        stratum = dict(zip(self.inventory.ids, program.strata, strict=True))
        replaced = stand_ins(program.reserves, stratum, self.declined, certain)
        places: dict[str, str | None] = {}
        for plant in program.sample:
            refusing = [one for one in program.reserves[plant] if one in self.declined]
            places |= {plant: None, **dict.fromkeys(filter(None, [*refusing, replaced.get(plant)]), plant)}
        members = []
        for plant, replaces in places.items():
            response = self.responses.get(plant) or Participation(program=program.name, plant=plant)
            due = response.due or program.due
            day = date.fromisoformat(due) if due and not response.declined else None
            members.append(
                Member(plant, row(plant), response.declined, replaces, replaced.get(plant), day, response.reason)
            )
        return members

    @cached_property
    def _stored(self) -> dict[int, list[StoredPlant]]:
        found: dict[int, list[StoredPlant]] = {}
        for plant in self.plants:
            if (row := self.row_of(plant)) is not None:
                found.setdefault(row, []).append(plant)
        return found

    def row(self, plant: str) -> int:
        return self.inventory.places[folded(plant)]

    def row_of(self, plant: StoredPlant) -> int | None:
        """By its `frame_id` if that is in the frame, and otherwise by its id."""
        places = self.inventory.places
        return places.get(folded(plant.frame_id), places.get(folded(plant.id)))

    def stored(self, member: Member) -> StoredPlant | None:
        found = self._stored.get(member.row, [])
        found = [plant for plant in found if plant.visits] or found[:1]
        if len(found) > 1:
            raise InputError(
                f"The stored plants {' and '.join(plant.id for plant in found)} both stand for {member.id} of "
                f"{self.program.name}. Correct the frame_id of one, and add its file again."
            )
        return found[0] if found else None

    def assessed(self, member: Member, until: date = date.max) -> list[tuple[StoredVisit, VisitScores]]:
        plant = None if member.declined else self.stored(member)
        return latest_scores(plant, self.program.since, until) if plant else []

    def outsiders(self) -> Iterator[tuple[StoredPlant, str]]:
        """The stored plants that have a visit, but no place in the sample; and why."""
        members = {member.row: member for member in self.members}
        spare = {self.row(one) for own in self.program.reserves.values() for one in own}
        for plant in self.plants:
            row = self.row_of(plant)
            if (row not in members or members[row].declined) and any(
                visit.status == "active" for visit in plant.visits
            ):
                reasons = ("not in the frame", "declined", "a reserve that was not called on", "not drawn")
                yield plant, reasons[[row is None, row in members, row in spare, True].index(True)]


def latest_scores(
    plant: StoredPlant, since: str | None = None, until: date = date.max
) -> list[tuple[StoredVisit, VisitScores]]:
    """The latest visit that counts and has a PCI; or several, if several teams were there on that day."""
    visits = [
        visit for visit in plant.visits if visit.status == "active" and (since or "") <= str(visit.date) <= str(until)
    ]
    for day in sorted({visit.date for visit in visits}, reverse=True):
        scored = [(visit, visit.scores()) for visit in visits if visit.date == day]
        if found := [pair for pair in scored if pair[1].pci is not None]:
            return found
    return []
