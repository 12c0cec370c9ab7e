"""`fleet assign` and `fleet plants`"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Annotated

import numpy as np

from hydroassess import Choice, InputError, Option, Problem, Result, Stored, count, method
from hydroassess_sampling.arrays import Ints, Mask
from hydroassess_sampling.designs.representativeness import showable_attributes, usual_attributes
from hydroassess_sampling.designs.team_assignment import NO_TEAM, deal, second_teams
from hydroassess_sampling.documents.team_lists import team_lists
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet.records import Assignment, identity
from hydroassess_sampling.fleet.roster import Member, ProgramOptions, Roster
from hydroassess_sampling.fleet.statuses import assignment_of, rival_assignment_warnings, status_rows, teams_of
from hydroassess_sampling.frames.columns import REGION
from hydroassess_sampling.methods.next_steps import program_steps
from hydroassess_sampling.wording import count_plants, folded, suggestion

_LABELS = {"plants": "Plants", "visited_twice": "To be visited twice", "stored_as": "Stored as"}
_LONGEST_TEAM_NAME = 100
_NOTE = (
    "The plants are dealt out at random, so that each team gets as many as the others in each region, and a like mix "
    "of plants. A plant that two teams visit has a row for each. A reserve takes over the teams of the plant that it "
    "replaces."
)


@dataclass(frozen=True, kw_only=True)
class _ListOptions(ProgramOptions):
    assignments: Annotated[list[Assignment], Stored()]


@dataclass(frozen=True, kw_only=True)
class AssignInputs(_ListOptions):
    team: Annotated[list[str], Option("A team's name, as it will be given with the team's visits.")]
    seed: Annotated[int, Option("Any whole number. Choose it before you look.", at_least=0)]
    twice: Annotated[
        int | None, Option("How many plants two teams are to visit. Default: as many as there are teams.", at_least=0)
    ] = None


@dataclass(frozen=True, kw_only=True)
class PlantsInputs(_ListOptions):
    team: Annotated[str | None, Option("List only this team's plants.")] = None


@method(
    title="Assignment of teams",
    example='--program valley --team "North team" --team "South team" --seed 3',
    labels=_LABELS,
    for_plants=False,
    document=team_lists,
)
def assign(inputs: AssignInputs) -> Result:
    """Share a program's plants among its teams at random, so that a team's scoring can be told from its plants.

    A few plants get two teams. The assignment is kept with the program. With the same teams and seed again, only
    plants that were added since get a team. With other teams or another seed, every plant is assigned anew, unless
    one of these teams has visited it.
    """
    roster = inputs.roster()
    teams = _checked_teams(inputs.team)
    places = [member for member in roster.members if member.takes_part]
    _check_counts(len(places), len(teams), inputs.twice)
    earlier = assignment_of(roster, inputs.assignments)
    kept = earlier.plants if earlier and _is_same_request(earlier, teams, inputs) else {}
    plants = _assigned(roster, places, teams, kept, inputs)

    assignment = Assignment(
        program=identity(inputs.program), date=str(date.today()), teams=teams, seed=inputs.seed, plants=plants
    )
    warnings: list[str] = []
    if earlier and earlier.plants == plants:
        assignment = earlier
    elif earlier and not kept:
        message = f"This replaces the assignment of {earlier.date}, with the seed {earlier.seed}. Discard its lists."
        warnings.append(Problem("assignment-replaced", message))
    rows = _list_rows(roster, assignment)
    return Result(
        figures={**_figures(rows), "seed": inputs.seed},
        tables={"plants": rows, "teams": _team_rows(rows)},
        notes=[_NOTE],
        warnings=warnings,
        records=[assignment],
        subject=inputs.program.name,
        next_steps=program_steps(inputs.program.name, "fleet status"),
    )


@method(title="Plants to visit", example="--program valley", labels=_LABELS, for_plants=False, document=team_lists)
def plants(inputs: PlantsInputs) -> Result:
    """List the plants of a program that take part, with their teams. Reserves are in the places that they fill."""
    roster = inputs.roster()
    assignment = assignment_of(roster, inputs.assignments)
    rows = _list_rows(roster, assignment)
    warnings: list[str] = [*rival_assignment_warnings(roster, inputs.assignments)]
    unassigned = sum(row["team"] is None for row in rows)
    if inputs.team is not None:
        team = _known_team(inputs.team, assignment)
        rows = [row for row in rows if row["team"] == team]
    elif assignment and unassigned:
        choices = [Choice.run("fleet assign", when="With the same teams and seed as before")]
        warnings.append(Problem("plants-unassigned", f"Without a team: {count_plants(unassigned)}.", choices=choices))
    return Result(figures=_figures(rows), tables={"plants": rows}, warnings=warnings, subject=inputs.program.name)


def _checked_teams(given: list[str]) -> list[str]:
    """Return the names in a fixed order, so that the order in which they were given makes no difference."""
    teams = sorted((" ".join(name.split()) for name in given), key=folded)
    if not all(0 < len(team) <= _LONGEST_TEAM_NAME for team in teams):
        message = f"Give each team a name of 1 to {_LONGEST_TEAM_NAME} characters."
        raise InputError(Problem("bad-team-name", message, input="team"))
    ((commonest, times),) = Counter(map(folded, teams)).most_common(1)
    if times > 1:
        raise InputError(Problem("repeated-team", f'"{commonest}" is given twice. Name each team once.', input="team"))
    return teams


def _check_counts(plant_count: int, team_count: int, twice: int | None) -> None:
    if team_count > plant_count:
        message = f"There are {count(team_count, 'team')}, but only {count_plants(plant_count)} to visit."
        raise InputError(Problem("too-many-teams", message, input="team"))
    if twice and team_count == 1:
        message = "A second visit needs a second team."
        raise InputError(Problem("second-team-needed", message, choices=[Choice.leave_out("twice")]))
    if twice and twice > plant_count:
        message = f"The program has only {count_plants(plant_count)} to visit."
        raise InputError(Problem("too-many-second-visits", message, input="twice"))


def _is_same_request(earlier: Assignment, teams: list[str], inputs: AssignInputs) -> bool:
    pair_count = sum(len(of_plant) > 1 for of_plant in earlier.plants.values())
    is_same_teams = list(map(folded, earlier.teams)) == list(map(folded, teams))
    return is_same_teams and earlier.seed == inputs.seed and inputs.twice in (None, pair_count)


def _assigned(
    roster: Roster, places: list[Member], teams: list[str], kept: dict[str, list[str]], inputs: AssignInputs
) -> dict[str, list[str]]:
    """Return the teams of each drawn plant. Those in `kept` stay, and so does a team that has made its visit."""
    number_of_team = {folded(team): number for number, team in enumerate(teams)}
    drawn_ids = [member.replaces or member.id for member in places]
    so_far = np.full(len(places), NO_TEAM)
    is_visited = np.zeros(len(places), bool)
    for index, member in enumerate(places):
        visits = roster.visits_in_use(member).counted
        is_visited[index] = bool(visits)
        if drawn_ids[index] in kept:
            so_far[index] = number_of_team[folded(kept[drawn_ids[index]][0])]
        elif visits:
            so_far[index] = number_of_team.get(folded(visits[0].visit.team), NO_TEAM)
    blocks, others = _groups_to_spread(roster, np.array([member.row for member in places]), is_visited)

    rng = np.random.default_rng(inputs.seed)
    firsts = deal(so_far, len(teams), blocks, others, rng)
    pair_count = len(teams) if inputs.twice is None else inputs.twice
    if kept or len(teams) == 1:
        pair_count = 0
    seconds = second_teams(firsts, len(teams), ~is_visited, pair_count, rng)

    plants = {}
    for plant, first, second in zip(drawn_ids, firsts, seconds, strict=True):
        plants[plant] = [teams[number] for number in (first, second) if number != NO_TEAM]
    return plants | kept


def _groups_to_spread(roster: Roster, rows: Ints, is_visited: Mask) -> tuple[Ints, list[Ints]]:
    """Return the groups that must be shared out evenly, and those that should be. The first are the regions."""
    settings, columns = roster.settings, roster.inventory.columns
    size = roster.size.header if roster.size else ""
    names = [columns.known.get(REGION, ""), *settings.strata, *settings.balance, *usual_attributes(columns), size]
    first, *others = [groups.codes[rows] for groups in showable_attributes(columns, names)] or [0 * rows]
    # The plants that are still to be visited are dealt first, so that the work that is left is shared evenly too.
    return first + (first.max() + 1) * is_visited, [first, *others]


def _list_rows(roster: Roster, assignment: Assignment | None) -> list[Row]:
    """Return a row for each plant and team, in order of team."""
    columns = roster.inventory.columns
    regions = columns.texts(columns.known[REGION]) if REGION in columns.known else [""] * len(roster.inventory)
    rows = []
    for member, status in zip(roster.members, status_rows(roster, []), strict=True):
        if not member.takes_part:
            continue
        teams = teams_of(member, assignment)
        for team in teams or [""]:
            remarks = [f"reserve for {member.replaces}"] if member.replaces else []
            remarks += [f"{other} visits it too" for other in teams if other != team]
            row: Row = {"plant": member.id, "team": team or None, "name": status["name"]}
            row |= {"region": regions[member.row] or None, "due": member.due, "status": status["status"]}
            rows.append(row | {"stored_as": status["stored_as"], "note": "; ".join(remarks) or None})
    return sorted(rows, key=lambda row: (row["team"] is None, folded(row["team"] or ""), row["region"] or ""))


def _figures(rows: list[Row]) -> Row:
    visits = Counter(row["plant"] for row in rows)
    return {"plants": len(visits), "visited_twice": sum(times > 1 for times in visits.values()) or None}


def _team_rows(rows: list[Row]) -> list[Row]:
    team_rows = []
    for team in dict.fromkeys(row["team"] for row in rows):
        own = [row for row in rows if row["team"] == team]
        team_rows.append({"team": team, "plants": len(own), "regions": len({row["region"] for row in own} - {None})})
    return team_rows


def _known_team(given: str, assignment: Assignment | None) -> str:
    if assignment is None:
        choices = [Choice.run("fleet assign", when="To assign some")]
        raise InputError(Problem("no-teams", "The program has no teams yet.", input="team", choices=choices))
    for team in assignment.teams:
        if folded(team) == folded(given):
            return team
    message = f'The program has no team "{given}". {suggestion(given, assignment.teams)}'
    raise InputError(Problem("no-such-team", message, input="team"))
