"""`fleet decline` and `fleet schedule`"""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated

from hydroassess import InputError, Option, Participation, Result, method, refuse
from hydroassess_sampling.fleet.progress import unreplaced
from hydroassess_sampling.fleet.roll import Member, ProgramOptions, Roll
from hydroassess_sampling.wording import folded


@dataclass(frozen=True, kw_only=True)
class _PlantOptions(ProgramOptions):
    id: Annotated[str, Option("The plant's id, in the frame or in the store.", positional=True)]

    def member(self, roll: Roll) -> tuple[Member, Participation]:
        stored = [roll.row_of(plant) for plant in self.plants if folded(plant.id) == folded(self.id)]
        is_known = folded(self.id) not in roll.inventory.places and stored and stored[0] is not None
        row = stored[0] if is_known else roll.inventory.place(self.id, "ID")
        member = next((member for member in roll.members if member.row == row), None)
        if member is None:
            raise InputError(
                f"{self.id} is not in the sample of {self.program.name}, nor a reserve that has been called on. "
                "`hydroassess fleet status` lists those that are."
            )
        return member, roll.responses.get(member.id) or Participation(program=self.program.name, plant=member.id)


@dataclass(frozen=True, kw_only=True)
class DeclineInputs(_PlantOptions):
    reason: Annotated[str, Option("Why, for the record.")] = ""
    undo: Annotated[bool, Option("Take it back: the plant is in again, and its reserve is not.")] = False


@dataclass(frozen=True, kw_only=True)
class ScheduleInputs(_PlantOptions):
    due: Annotated[date, Option("The day by which its visit is due.")]


@method(
    title="A plant declines",
    example='valley-79 --program valley --reason "No outage window"',
    labels={"replacement": "Now to be visited", "replacement_name": "Its name", "released": "No longer in the sample"},
    for_plants=False,
)
def decline(inputs: DeclineInputs) -> Result:
    """Record that a plant of the sample will not take part. Its next reserve takes its place."""
    before = inputs.roll()
    member, response = inputs.member(before)
    refuse((inputs.undo and not member.declined, f"--undo: {member.id} has not declined."))
    reason = inputs.reason or ("" if inputs.undo else response.reason)
    record = replace(response, declined=not inputs.undo, reason=reason)
    others = [one for one in before.responses.values() if one.plant != member.id]
    after = Roll(inputs.program, inputs.plants, [*others, record])
    was, now = ({one.id: one for one in roll.members if not one.declined} for roll in (before, after))
    added = next((one for plant, one in now.items() if plant not in was), None)
    released = next((one for plant, one in was.items() if plant not in now and plant != member.id), None)
    warnings = []
    if member.declined and not inputs.undo:
        warnings.append(f"{member.id} had already declined.")
        added = now.get(member.replaced_by or "")
    elif inputs.undo:
        added = None
    elif added is None:
        warnings.append(unreplaced(after, member))
    if (gone := released if inputs.undo else member) and before.assessed(gone):
        warnings.append(f"{gone.id} has been assessed, and its visit will no longer count in the fleet's figures.")
    return Result(
        figures={
            "plant": member.id,
            "declined": record.declined,
            "replacement": added and added.id,
            "replacement_name": (added and after.inventory.names[added.row]) or None,
            "released": released and released.id,
        },
        warnings=warnings,
        records=[record],
        subject=inputs.program.name,
    )


@method(title="A visit is scheduled", example="valley-80 --program valley --due 2027-05-31", for_plants=False)
def schedule(inputs: ScheduleInputs) -> Result:
    """Give one plant a day of its own by which its visit is due, in place of the program's."""
    member, response = inputs.member(inputs.roll())
    refuse(
        (member.declined, f"{member.id} has declined. Take that back with `hydroassess fleet decline --undo` first.")
    )
    return Result(
        figures={"plant": member.id, "due": inputs.due},
        records=[replace(response, due=str(inputs.due))],
        subject=inputs.program.name,
    )
