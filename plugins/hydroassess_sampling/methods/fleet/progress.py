"""`fleet list` and `fleet status`"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Annotated

from hydroassess import Chart, Line, Option, Problem, Program, Result, Stored, method, some
from hydroassess_sampling.designs.settings import DesignSettings, command_line_of
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet.counting import USUAL_COMPLETENESS, MinCompleteness
from hydroassess_sampling.fleet.enlargements import enlarged
from hydroassess_sampling.fleet.population import population_note, recorded_population
from hydroassess_sampling.fleet.records import Assignment, Enlargement, Population
from hydroassess_sampling.fleet.roster import Member, ProgramOptions, Roster
from hydroassess_sampling.fleet.statuses import rival_assignment_warnings, status_rows
from hydroassess_sampling.methods.next_steps import program_steps, status_steps
from hydroassess_sampling.wording import count_plants

STATUSES = ("visited", "in progress", "waiting", "overdue", "declined", "retired")


@dataclass(frozen=True, kw_only=True)
class ListInputs:
    programs: Annotated[list[Program], Stored()]
    enlargements: Annotated[list[Enlargement], Stored()]


@dataclass(frozen=True, kw_only=True)
class StatusInputs(ProgramOptions):
    as_of: Annotated[
        date | None, Option("Show the visits, and what is overdue, as they stood on this day. Default: today.")
    ] = None
    min_completeness: MinCompleteness = USUAL_COMPLETENESS
    assignments: Annotated[list[Assignment], Stored()]
    populations: Annotated[list[Population], Stored()]


@method(title="Programs", example="", labels={"sample_size": "Sample", "frame_size": "Frame"}, for_plants=False)
def programs(inputs: ListInputs) -> Result:
    """List the programs that `sampling draw` has stored."""
    rows = [
        {
            "program": program.name,
            "sample_size": len(enlarged(program, inputs.enlargements).program.sample),
            "frame_size": len(program.strata),
            "design": DesignSettings(**program.design).description,
            "seed": program.seed,
            "due": program.due,
            "source": program.source,
        }
        for program in inputs.programs
    ]
    return Result(figures={"programs": len(rows)}, tables={"programs": rows})


@method(
    title="Program status",
    example="--program valley",
    labels={"outside": "Visited plants that do not count", "options": "Drawn with", "sample_size": "Sample"},
    for_plants=False,
)
def status(inputs: StatusInputs) -> Result:
    """Show whether each plant of a program is visited, in progress, waiting, overdue, declined or retired.

    A stored plant belongs to a program if its id or its frame_id is an id of the program's frame. The status names
    plants, so keep it in the program office.
    """
    roster = inputs.roster(inputs.min_completeness, inputs.as_of)
    program = roster.program
    rows = status_rows(roster, inputs.assignments)
    counts = Counter(row["status"] for row in rows)
    outside = [{"stored_as": plant.id, "name": plant.name, "reason": reason} for plant, reason in roster.outsiders()]
    declined = [member for member in roster.members if member.declined and not member.retired]
    unreplaced = [member for member in declined if not (member.replaces or member.replaced_by)]
    return Result(
        figures={
            **{name.replace(" ", "_"): counts[name] for name in STATUSES},
            "program": program.name,
            "sample_size": len(program.sample),
            "design": roster.settings.description,
            "due": program.due,
            "seed": program.seed,
            "options": command_line_of(DesignSettings(**inputs.program.design)),
        },
        tables={"plants": rows, "outside": outside, "retired": _retired_rows(roster)},
        charts=[
            Chart(
                title="Progress",
                x="status",
                y="plants",
                lines=[Line("Plants", STATUSES, [counts[name] for name in STATUSES], "bars")],
                layout="rows",
            )
        ],
        notes=[population_note(recorded_population(program, inputs.populations)), *_status_notes(roster)],
        warnings=[
            *(no_stand_in_warning(roster, member) for member in unreplaced),
            *_enlargement_warnings(roster),
            *rival_assignment_warnings(roster, inputs.assignments),
        ],
        subject=program.name,
        next_steps=[*program_steps(program.name, "fleet estimate"), *status_steps(program.name, rows)],
        command_line_only=["options"],
    )


def _status_notes(roster: Roster) -> list[str]:
    program, min_completeness = roster.program, roster.rule.min_completeness
    checksum = f", whose SHA-256 was {program.sha256}" if program.sha256 else ""
    notes = [
        f"The frame has {count_plants(len(program.strata))} of {program.source}{checksum}.",
        f"A visit counts once {min_completeness:.0%} of the plant's weight is scored, unless it is withdrawn or for "
        "training. Until then it is in progress, and the plant's earlier visit counts, if it has one.",
    ]
    if program.since:
        notes.append(f"Only visits since {program.since} count.")
    for step in roster.enlargements:
        notes.append(f"On {step.date}, {count_plants(len(step.reserves))} more were drawn, with the seed {step.seed}.")
    return notes


def _retired_rows(roster: Roster) -> list[Row]:
    names = roster.inventory.names
    return [
        {"plant": plant, "name": names[roster.row(plant)] or None, "since": one.date, "reason": one.reason or None}
        for plant, one in sorted(roster.retired.items())
    ]


def _enlargement_warnings(roster: Roster) -> list[Problem]:
    warnings = []
    for step in roster.passed_over:
        message = (
            f"Merged stores enlarged the sample in two ways, and only one can count. The draw of {step.date}, with the "
            f"seed {step.seed}, does not. It had {some(step.reserves)}."
        )
        warnings.append(Problem("enlarged-twice", message))
    return warnings


def no_stand_in_warning(roster: Roster, member: Member) -> Problem:
    """Return the warning for a plant that declined, and that no reserve replaces."""
    if roster.probabilities[member.row] < 1:
        message = (
            f"{member.id} declined, and its stratum has no reserve left. The other plants there will stand for it."
        )
        return Problem("no-reserve-left", message)
    extent = f"{1 / len(roster.probabilities):.1%} of the fleet's plants"
    size = roster.size
    if size and size.values.any():
        extent += f", and {size.values[member.row] / size.values.sum():.1%} of its {size.header}"
    message = f"{member.id} declined. It was certain to be drawn, so it has no reserve. It is uncovered: {extent}."
    return Problem("certain-plant-declined", message)
