"""Who is in a program now: the drawn plants, those that declined, their stand-ins, and the stored plant of each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np

from hydroassess import InputError, Participation, Problem, Program, Stored, StoredPlant
from hydroassess_sampling.arrays import Floats, Mask, group_sums
from hydroassess_sampling.designs.reserves import stand_ins
from hydroassess_sampling.designs.settings import DesignSettings
from hydroassess_sampling.fleet.counting import USUAL_COMPLETENESS, CountingRule, ScoredVisit, VisitsInUse
from hydroassess_sampling.fleet.enlargements import enlarged
from hydroassess_sampling.fleet.records import Enlargement, Retirement, Withdrawal, identity
from hydroassess_sampling.frames.categories import Categories, group_by_text
from hydroassess_sampling.frames.columns import Columns
from hydroassess_sampling.frames.inventory import Inventory
from hydroassess_sampling.wording import folded


@dataclass(frozen=True, kw_only=True)
class FleetRecords:
    """All that the store knows of who takes part in its programs."""

    plants: Annotated[list[StoredPlant], Stored()]
    responses: Annotated[list[Participation], Stored()]
    withdrawals: Annotated[list[Withdrawal], Stored()]
    enlargements: Annotated[list[Enlargement], Stored()]
    retirements: Annotated[list[Retirement], Stored()]


@dataclass(frozen=True, kw_only=True)
class ProgramOptions(FleetRecords):
    program: Annotated[Program, Stored("The program. Default: the only one in the store.")]

    def roster(self, min_completeness: float = USUAL_COMPLETENESS, as_of: date | None = None) -> Roster:
        return Roster(self.program, self, min_completeness, as_of)


class Member(NamedTuple):
    """A plant that was drawn, or that stands in for the plant that it `replaces`. `row` is its row in the frame."""

    id: str
    row: int
    declined: bool
    retired: bool
    replaces: str | None
    replaced_by: str | None
    due: date | None
    reason: str

    @property
    def takes_part(self) -> bool:
        return not (self.declined or self.retired)


class SizeColumn(NamedTuple):
    """The size of each plant of the frame. A blank or negative size is 0."""

    header: str
    values: Floats


class Outsider(NamedTuple):
    """A stored plant that has a visit, but no place in the sample."""

    plant: StoredPlant
    reason: str


class Roster:
    """A stored program, together with the plants' answers and the plants that are in the store.

    `program` includes any plants that were added to the sample later. With `as_of`, visits after that day do not
    count, and a plant that retired after it is still in the fleet.
    """

    def __init__(
        self,
        program: Program,
        records: FleetRecords,
        min_completeness: float = USUAL_COMPLETENESS,
        as_of: date | None = None,
    ) -> None:
        self.program, self.enlargements, self.passed_over = enlarged(program, records.enlargements)
        self.plants = records.plants
        self.rule = CountingRule(min_completeness, records.withdrawals)
        self.as_of = as_of
        self.settings = DesignSettings(**self.program.design)
        self.inventory = Inventory(Columns.from_json(program.source, program.frame, program.known), program.id_column)
        self.probabilities = np.array(self.program.probabilities)
        self.responses = _response_of_each_plant(program, records.responses)
        self.declined = {plant for plant, response in self.responses.items() if response.declined}
        self.retired = _retirement_of_each_plant(program, records.retirements, as_of or date.max)

    @property
    def is_in_the_past(self) -> bool:
        return self.as_of is not None and self.as_of < date.today()

    @cached_property
    def in_fleet(self) -> Mask:
        """The plants of the frame that are not retired."""
        return np.array([plant not in self.retired for plant in self.inventory.ids])

    @cached_property
    def strata(self) -> Categories:
        return group_by_text("stratum", self.program.strata)

    @cached_property
    def size(self) -> SizeColumn | None:
        """The column that the draw went by, or else the capacity."""
        columns = self.inventory.columns
        given = self.settings.size or columns.known.get("capacity")
        header = given and columns.find(given)
        if not header or not columns.is_numeric(header):
            return None
        return SizeColumn(header, np.nan_to_num(columns.numbers(header)).clip(0))

    def interchangeable(self, with_declined: bool = False) -> Mask:
        """Mark the plants of the frame that others of their stratum can stand for, until they are visited.

        That holds for every plant that had only a chance of being drawn. It also holds in a stratum that is taken
        whole, unless its plants were taken for their size. There it does not hold for a plant that the user included
        by name, nor for one that has declined, unless `with_declined`. Nothing stands for a retired plant.
        """
        is_certain, codes = self.probabilities == 1, self.strata.codes
        is_taken_whole = (group_sums(codes, ~is_certain) == 0)[codes]
        is_regardless_of_size = is_certain.all() or not self.settings.power
        is_like_the_others = is_taken_whole & is_regardless_of_size
        for plant in (*self.settings.include, *(() if with_declined else self.declined)):
            is_like_the_others[self.inventory.find_row(plant, "include")] = False
        return np.asarray((~is_certain | is_like_the_others) & self.in_fleet)

    @cached_property
    def members(self) -> list[Member]:
        """Each drawn plant, followed by its reserves that declined, and then by its stand-in."""
        program = self.program
        certain = {plant for plant in program.sample if self.probabilities[self.row(plant)] == 1}
        stratum_of = dict(zip(self.inventory.ids, program.strata, strict=True))
        stand_in_for = stand_ins(program.reserves, stratum_of, self.declined, certain, self.retired)

        replaces: dict[str, str | None] = {}
        for plant in program.sample:
            replaces[plant] = None
            for reserve in program.reserves[plant]:
                if reserve in self.declined:
                    replaces[reserve] = plant
            if stand_in := stand_in_for.get(plant):
                replaces[stand_in] = plant
        return [self._member(plant, replaced, stand_in_for.get(plant)) for plant, replaced in replaces.items()]

    @cached_property
    def is_invented(self) -> bool:
        """Whether this is an invented fleet: most of the stored plants in its frame are marked so."""
        stored = [plant for plants in self._stored_by_row.values() for plant in plants]
        return 2 * sum(plant.invented for plant in stored) > len(stored)

    def response_of(self, plant_id: str) -> Participation:
        """Return what has been agreed with a plant of the frame. It is blank if nothing has been."""
        return self.responses.get(plant_id) or Participation(program=self.program.name, plant=plant_id)

    def row(self, plant_id: str) -> int:
        """Return the frame's row for an id of the frame."""
        return self.inventory.rows_by_id[folded(plant_id)]

    def row_of(self, plant: StoredPlant) -> int | None:
        """Return the frame's row for a stored plant: by its `frame_id` if that is in the frame, or else by its id."""
        rows = self.inventory.rows_by_id
        return rows.get(folded(plant.frame_id), rows.get(folded(plant.id)))

    def stored(self, member: Member) -> StoredPlant | None:
        """Return the stored plant that is this member. If there are several, only one of them may have visits."""
        plants = self._stored_by_row.get(member.row, [])
        plants = [plant for plant in plants if plant.visits] or plants[:1]
        if len(plants) > 1:
            message = (
                f"The stored plants {' and '.join(plant.id for plant in plants)} both stand for {member.id} of "
                f"{self.program.name}. Correct the frame_id of one, and add its file again."
            )
            raise InputError(Problem("plants-share-frame-id", message))
        return plants[0] if plants else None

    def is_out_of_place(self, plant: StoredPlant) -> bool:
        """An invented plant cannot stand for a plant of a real fleet."""
        return plant.invented and not self.is_invented

    def visits_in_use(self, member: Member) -> VisitsInUse:
        return self.visits_of(self.stored(member) if member.takes_part else None)

    def visits_of(self, plant: StoredPlant | None) -> VisitsInUse:
        """Return the visits that would be in use if this stored plant were in the sample."""
        if plant is None or self.is_out_of_place(plant):
            return VisitsInUse([])
        return self.rule.visits_in_use(plant, self.program.since, self.as_of or date.max)

    def visit_of_each_team(self, plant: StoredPlant) -> list[ScoredVisit]:
        """Return the visit that counts, and any by other teams shortly before it."""
        if self.is_out_of_place(plant):
            return []
        return self.rule.visit_of_each_team(plant, self.program.since, self.as_of or date.max)

    def has_left(self, plant: StoredPlant) -> bool:
        """Return whether a stored plant has declined this program, or is retired from its fleet."""
        row = self.row_of(plant)
        return row is not None and (self.inventory.ids[row] in self.declined or not self.in_fleet[row])

    def counts(self, plant: StoredPlant) -> bool:
        """Return whether a stored plant is in the sample, with a visit that counts."""
        row = self.row_of(plant)
        return any(member.row == row and self.visits_in_use(member).counted for member in self.members)

    def outsiders(self) -> list[Outsider]:
        members = {member.row: member for member in self.members}
        reserve_rows = {self.row(reserve) for reserves in self.program.reserves.values() for reserve in reserves}
        outsiders = []
        for plant in self.plants:
            row = self.row_of(plant)
            if row is None:
                reason = "not in the frame"
            elif not self.in_fleet[row]:
                reason = "retired"
            elif row not in members:
                reason = "a reserve that was not called on" if row in reserve_rows else "not drawn"
            elif members[row].declined:
                reason = "declined"
            elif self.is_out_of_place(plant):
                reason = "invented, in a real fleet"
            else:
                continue
            if any(visit.status == "active" for visit in plant.visits):
                outsiders.append(Outsider(plant, reason))
        return outsiders

    @cached_property
    def _stored_by_row(self) -> dict[int, list[StoredPlant]]:
        by_row: dict[int, list[StoredPlant]] = {}
        for plant in self.plants:
            row = self.row_of(plant)
            if row is not None:
                by_row.setdefault(row, []).append(plant)
        return by_row

    def _member(self, plant_id: str, replaces: str | None, replaced_by: str | None) -> Member:
        response = self.response_of(plant_id)
        due = response.due or self.program.due
        retirement = self.retired.get(plant_id)
        return Member(
            id=plant_id,
            row=self.row(plant_id),
            declined=response.declined,
            retired=retirement is not None,
            replaces=replaces,
            replaced_by=replaced_by,
            due=date.fromisoformat(due) if due and not (response.declined or retirement) else None,
            reason=retirement.reason if retirement else response.reason,
        )


def _response_of_each_plant(program: Program, responses: Sequence[Participation]) -> dict[str, Participation]:
    """Merged stores may have several responses from one plant. A refusal wins, and then the earlier due day."""

    def precedence(response: Participation) -> tuple[bool, str]:
        return not response.declined, response.due or str(date.max)

    of_program = [response for response in responses if folded(response.program) == folded(program.name)]
    winner_last = sorted(of_program, key=precedence, reverse=True)
    return {response.plant: response for response in winner_last}


def _retirement_of_each_plant(program: Program, retirements: Sequence[Retirement], day: date) -> dict[str, Retirement]:
    """Return the record of each plant that had retired by this day."""
    wanted = identity(program) if retirements else ""
    return {one.plant: one for one in retirements if one.program == wanted and one.date and one.date <= str(day)}
