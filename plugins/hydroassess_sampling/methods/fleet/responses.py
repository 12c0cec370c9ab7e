"""`fleet decline`, `fleet retire` and `fleet schedule`"""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, NamedTuple

from hydroassess import Choice, InputError, Option, Problem, Result, method
from hydroassess_sampling.fleet.records import Retirement, Withdrawal, identity
from hydroassess_sampling.fleet.roster import Member, ProgramOptions, Roster
from hydroassess_sampling.methods.fleet.progress import no_stand_in_warning
from hydroassess_sampling.methods.next_steps import program_steps
from hydroassess_sampling.wording import folded


@dataclass(frozen=True, kw_only=True)
class _PlantOptions(ProgramOptions):
    id: Annotated[str, Option("The plant's id, in the frame or in the store.", positional=True)]

    def member(self, roster: Roster) -> Member:
        row = self.frame_row(roster)
        for member in roster.members:
            if member.row == row and member.retired:
                choices = [Choice.run("fleet retire", f"{member.id} --undo", when="To take that back")]
                raise InputError(Problem("plant-retired", f"{member.id} is retired.", choices=choices))
            if member.row == row:
                return member
        message = f"{self.id} is not in the sample of {self.program.name}, nor a reserve that has been called on."
        choices = [Choice.run("fleet status", when="To list the plants that are")]
        raise InputError(Problem("plant-not-in-sample", message, choices=choices))

    def frame_row(self, roster: Roster) -> int:
        """An id of the frame comes first, then the id of a stored plant, and then a name in the frame."""
        if folded(self.id) not in roster.inventory.rows_by_id:
            for plant in self.plants:
                row = roster.row_of(plant) if folded(plant.id) == folded(self.id) else None
                if row is not None:
                    return row
        return roster.inventory.find_row(self.id, "id")


@dataclass(frozen=True, kw_only=True)
class DeclineInputs(_PlantOptions):
    reason: Annotated[str, Option("Why the plant declines, for the record.")] = ""
    undo: Annotated[bool, Option("Take the refusal back. The plant returns to the sample, and its reserve leaves.")] = (
        False
    )


@dataclass(frozen=True, kw_only=True)
class RetireInputs(_PlantOptions):
    on: Annotated[date | None, Option("The day on which it left the fleet. Default: today.")] = None
    reason: Annotated[str, Option("Why the plant left the fleet, for the record.")] = ""
    undo: Annotated[bool, Option("Take this back. The plant returns to the fleet.")] = False


@dataclass(frozen=True, kw_only=True)
class ScheduleInputs(_PlantOptions):
    due: Annotated[date, Option("The day by which the plant's visit is due.")]


class _Change(NamedTuple):
    """What one plant's answer does to the others. `replacement` is to be visited, and `released` no longer is."""

    replacement: Member | None
    released: Member | None


@method(
    title="A plant declines",
    example='valley-79 --program valley --reason "No outage window"',
    labels={"replacement": "Now to be visited", "replacement_name": "Its name", "released": "No longer in the sample"},
    for_plants=False,
)
def decline(inputs: DeclineInputs) -> Result:
    """Record that a plant of the sample will not take part. Its next reserve takes its place.

    If it has been visited, that visit leaves every later estimate, report, export and benchmark.
    """
    before = inputs.roster()
    member = inputs.member(before)
    withdrawals = _withdrawals(inputs, before, member)
    earlier = before.response_of(member.id)
    if inputs.undo:
        if not member.declined and not withdrawals:
            raise InputError(Problem("not-declined", f"{member.id} has not declined.", input="undo"))
        response = replace(earlier, declined=False, reason=inputs.reason)
    else:
        response = replace(earlier, declined=True, reason=inputs.reason or earlier.reason)

    responses = {**before.responses, member.id: response}
    after = replace(inputs, responses=list(responses.values())).roster()
    change = _change(before, after, member, inputs.undo)
    replacement_name = after.inventory.names[change.replacement.row] if change.replacement else None
    return Result(
        figures={
            "plant": member.id,
            "declined": response.declined,
            "replacement": change.replacement.id if change.replacement else None,
            "replacement_name": replacement_name or None,
            "released": change.released.id if change.released else None,
        },
        warnings=_undo_warnings(before, change) if inputs.undo else _decline_warnings(before, after, member, change),
        records=[response, *withdrawals],
        subject=inputs.program.name,
        next_steps=program_steps(inputs.program.name, "fleet status"),
    )


def _change(before: Roster, after: Roster, member: Member, is_undo: bool) -> _Change:
    was_in, is_in = _taking_part(before), _taking_part(after)
    joined = [is_in[plant] for plant in is_in if plant not in was_in]
    left = [was_in[plant] for plant in was_in if plant not in is_in and plant != member.id]
    if is_undo:
        replacement = None
    elif member.declined:  # it had declined before, so its stand-in is in the sample already
        replacement = is_in.get(member.replaced_by or "")
    else:
        replacement = joined[0] if joined else None
    return _Change(replacement, left[0] if left else None)


def _taking_part(roster: Roster) -> dict[str, Member]:
    return {member.id: member for member in roster.members if member.takes_part}


def _decline_warnings(before: Roster, after: Roster, member: Member, change: _Change) -> list[str]:
    warnings: list[str] = []
    if member.declined:
        warnings.append(Problem("already-declined", f"{member.id} had already declined."))
    elif change.replacement is None:
        warnings.append(no_stand_in_warning(after, member))
    if before.visits_in_use(member).counted:
        message = f"{member.id} has been assessed. Its visit will no longer count in any program, export or benchmark."
        warnings.append(Problem("visit-stops-counting", message))
    return warnings


def _undo_warnings(before: Roster, change: _Change) -> list[str]:
    if not (change.released and before.visits_in_use(change.released).counted):
        return []
    message = f"{change.released.id} has been assessed, and its visit will no longer count in this program."
    return [Problem("visit-stops-counting", message)]


def _withdrawals(inputs: DeclineInputs, roster: Roster, member: Member) -> list[Withdrawal]:
    """Return the record that takes a plant's visits so far out of every output, or that puts them back.

    It is kept with the plant, and not with the program. So it holds in other programs, and in a store that is merged
    without its programs.
    """
    program = inputs.program
    since = program.since or ""
    records = []
    for plant in inputs.plants:
        if roster.row_of(plant) != member.row:
            continue
        days = [str(visit.date) for visit in plant.visits if str(visit.date) >= since]
        is_withdrawn = any(
            old.until and folded(old.plant) == folded(plant.id) and folded(old.program) == folded(program.name)
            for old in inputs.withdrawals
        )
        if inputs.undo and is_withdrawn:
            records.append(Withdrawal(plant=plant.id, program=program.name))
        elif days and not inputs.undo:
            records.append(Withdrawal(plant=plant.id, program=program.name, since=since, until=max(days)))
    return records


@method(
    title="A plant is retired",
    example='valley-02 --program valley --reason "Removed with its dam"',
    labels={
        "replacement": "Now to be visited",
        "released": "No longer in the sample",
        "frame_size": "Plants in the fleet",
    },
    for_plants=False,
)
def retire(inputs: RetireInputs) -> Result:
    """Record that a plant is no longer part of the fleet, as when it is shut down for good.

    A plant that declines is still in the fleet, so others must stand for it. Nothing stands for a retired plant, so no
    reserve is called. Record every retired plant of the frame, whether it was drawn or not.
    """
    before = inputs.roster()
    row = inputs.frame_row(before)
    plant = before.inventory.ids[row]
    record = _retirement(inputs, plant, before.retired.get(plant))
    others = [one for one in inputs.retirements if one.key != record.key]
    after = replace(inputs, retirements=[*others, record]).roster()
    if not after.in_fleet.any():
        message = f"{plant} is the last plant of the fleet, which would leave nothing to estimate."
        raise InputError(Problem("last-plant-retired", message, input="id"))

    was_in, is_in = _taking_part(before), _taking_part(after)
    warnings: list[str] = []
    for member in was_in.values():
        if member.id not in is_in and before.visits_in_use(member).counted:
            message = f"{member.id} has been assessed. Its visit will no longer count in this program."
            warnings.append(Problem("visit-stops-counting", message))
    return Result(
        figures={
            "plant": plant,
            "retired": not inputs.undo,
            "frame_size": int(after.in_fleet.sum()),
            # A stand-in that retires was only a reserve, so the next reserve is called.
            "replacement": next((other for other in is_in if other not in was_in and other != plant), None),
            "released": next((other for other in was_in if other not in is_in and other != plant), None),
        },
        warnings=warnings,
        records=[record],
        subject=inputs.program.name,
        next_steps=program_steps(inputs.program.name, "fleet status"),
    )


def _retirement(inputs: RetireInputs, plant: str, earlier: Retirement | None) -> Retirement:
    program = identity(inputs.program)
    if inputs.undo:
        if earlier is None:
            raise InputError(Problem("not-retired", f"{plant} is not retired.", input="undo"))
        return Retirement(program=program, plant=plant, date="")
    if inputs.on and inputs.on > date.today():
        message = f"{inputs.on} is still to come. Record a retirement once it has happened."
        raise InputError(Problem("future-date", message, input="on"))
    if earlier is None:
        return Retirement(program=program, plant=plant, date=str(inputs.on or date.today()), reason=inputs.reason)
    return replace(earlier, date=str(inputs.on or earlier.date), reason=inputs.reason or earlier.reason)


@method(title="A visit is scheduled", example="valley-80 --program valley --due 2027-05-31", for_plants=False)
def schedule(inputs: ScheduleInputs) -> Result:
    """Set the day by which one plant's visit is due. For that plant, it replaces the program's day."""
    roster = inputs.roster()
    member = inputs.member(roster)
    if member.declined:
        choices = [Choice.run("fleet decline", f"{member.id} --undo", when="To take that back")]
        raise InputError(Problem("plant-declined", f"{member.id} has declined.", choices=choices))
    return Result(
        figures={"plant": member.id, "due": inputs.due},
        records=[replace(roster.response_of(member.id), due=str(inputs.due))],
        subject=inputs.program.name,
        next_steps=program_steps(inputs.program.name, "fleet status"),
    )
