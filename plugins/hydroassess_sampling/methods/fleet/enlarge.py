"""`fleet enlarge`"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from hydroassess import Choice, InputError, NextStep, Option, Problem, Result, Stored, method
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet.enlargements import draw_enlargement
from hydroassess_sampling.fleet.records import Assignment
from hydroassess_sampling.fleet.roster import Member, ProgramOptions, Roster
from hydroassess_sampling.fleet.statuses import assignment_of
from hydroassess_sampling.methods.next_steps import program_steps
from hydroassess_sampling.wording import count_plants

_NOTES = [
    "The further plants are drawn by the program's own design, so the whole sample is as if it had been this large "
    "from the start. Every plant's weight changes, and the visits that were made still count.",
    "A reserve can be drawn too. If it was standing in for a plant that declined, the next reserve now does.",
]


@dataclass(frozen=True, kw_only=True)
class EnlargeInputs(ProgramOptions):
    n: Annotated[int, Option("How many plants the sample is to have in all.", at_least=1)]
    seed: Annotated[int, Option("Any whole number. Choose it before you look.", at_least=0)]
    assignments: Annotated[list[Assignment], Stored()]


@method(
    title="A larger sample",
    example="--program valley --n 20 --seed 11",
    labels={"sample_size": "Plants in the sample", "added": "Plants added", "plants": "Now to be visited"},
    for_plants=False,
)
def enlarge(inputs: EnlargeInputs) -> Result:
    """Draw further plants for a program, by its own design. The plants that were drawn before stay in the sample.

    This cannot be taken back.
    """
    before = inputs.roster()
    is_available = before.in_fleet & ~np.isin(before.inventory.ids, before.program.sample)
    added_count = inputs.n - len(before.program.sample)
    _check_size(before, added_count, int(is_available.sum()))
    step = draw_enlargement(
        before.program, before.inventory, before.strata.codes, is_available, added_count, inputs.seed
    )
    after = replace(inputs, enlargements=[*inputs.enlargements, step]).roster()

    took_part = {member.id for member in before.members if member.takes_part}
    new_members = [member for member in after.members if member.takes_part and member.id not in took_part]
    warnings: list[str] = []
    steps = program_steps(inputs.program.name, "fleet status")
    if assignment := assignment_of(before, inputs.assignments):
        when = f"With the same teams as before, and the seed {assignment.seed}"
        choices = [Choice.run("fleet assign", when=when)]
        warnings.append(Problem("plants-unassigned", "The added plants have no team yet.", choices=choices))
        as_before = {"program": [inputs.program.name], "team": assignment.teams, "seed": [str(assignment.seed)]}
        steps.insert(0, NextStep("Assign the added plants", "fleet assign", as_before))
    return Result(
        figures={"sample_size": inputs.n, "added": added_count, "seed": inputs.seed},
        tables={"plants": [_row(after, member) for member in new_members]},
        notes=_NOTES,
        warnings=warnings,
        records=[step],
        subject=inputs.program.name,
        next_steps=steps,
    )


def _check_size(roster: Roster, added_count: int, available: int) -> None:
    drawn = len(roster.program.sample)
    if added_count < 1:
        message = f"The sample has {count_plants(drawn)} already. Give the larger size that it is to have in all."
        raise InputError(Problem("sample-too-small", message, input="n"))
    if added_count > available:
        message = f"The fleet has only {count_plants(available)} left to draw, for a sample of {drawn + available:,}."
        raise InputError(Problem("sample-larger-than-fleet", message, input="n"))


def _row(roster: Roster, member: Member) -> Row:
    program = roster.program
    return {
        "plant": member.id,
        "name": roster.inventory.names[member.row] or None,
        "stratum": program.strata[member.row] if roster.settings.strata else None,
        "inclusion_probability": program.probabilities[member.row],
        "reserves": ", ".join(program.reserves.get(member.id, [])) or None,
        "reserve_for": member.replaces,
    }
