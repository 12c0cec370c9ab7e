"""Where each plant of a program stands: whether it is visited, who is to visit it, and by when."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date

from hydroassess import Choice, Problem, some
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet.counting import VisitsInUse
from hydroassess_sampling.fleet.records import Assignment, identity
from hydroassess_sampling.fleet.roster import Member, Roster
from hydroassess_sampling.wording import folded


def assignment_of(roster: Roster, assignments: Sequence[Assignment]) -> Assignment | None:
    """Return a program's assignment. If merged stores have several, every store takes the same one."""
    own = _assignments_of(roster, assignments)
    return max(own, key=lambda one: (one.date, len(one.plants), sorted(one.plants.items())), default=None)


def rival_assignment_warnings(roster: Roster, assignments: Sequence[Assignment]) -> list[Problem]:
    in_use = assignment_of(roster, assignments)
    if in_use is None or all(one.plants == in_use.plants for one in _assignments_of(roster, assignments)):
        return []
    message = (
        f"Merged stores assigned the teams in different ways. This shows the assignment of {in_use.date}, to "
        f"{some(in_use.teams)}, with the seed {in_use.seed}. Check which lists the teams have."
    )
    choices = [Choice.run("fleet assign", when="With the teams and the seed that are to count")]
    return [Problem("assigned-twice", message, choices=choices)]


def _assignments_of(roster: Roster, assignments: Sequence[Assignment]) -> list[Assignment]:
    wanted = identity(roster.program)
    return [assignment for assignment in assignments if assignment.program == wanted]


def teams_of(member: Member, assignment: Assignment | None) -> list[str]:
    """Return the teams that are to visit a plant. A reserve takes over the teams of the plant that it replaces."""
    if assignment is None or not member.takes_part:
        return []
    return assignment.plants.get(member.replaces or member.id, [])


def status_rows(roster: Roster, assignments: Sequence[Assignment]) -> list[Row]:
    assignment = assignment_of(roster, assignments)
    names = roster.inventory.names
    return [_row(roster, member, names[member.row], teams_of(member, assignment)) for member in roster.members]


def _row(roster: Roster, member: Member, name: str, teams: list[str]) -> Row:
    visits, stored = roster.visits_in_use(member), roster.stored(member)
    is_late = member.due is not None and member.due < (roster.as_of or date.today())
    remarks = _remarks(roster, member, visits, is_late)
    if stored and visits.counted and len(teams) > 1:
        came = {folded(scored.visit.team) for scored in roster.visit_of_each_team(stored)}
        remarks += [f"{team} is still to visit" for team in teams if folded(team) not in came]
    return {
        "plant": member.id,
        "status": _status(member, visits, is_late),
        "name": name or (stored and stored.name),
        "stratum": roster.program.strata[member.row] if roster.settings.strata else None,
        "team": " + ".join(teams) or None,
        "due": member.due,
        "visited": visits.counted[0].visit.date if visits.counted else None,
        "stored_as": stored and stored.id,
        "note": "; ".join(remarks) or None,
    }


def _status(member: Member, visits: VisitsInUse, is_late: bool) -> str:
    if member.retired:
        return "retired"
    if member.declined:
        return "declined"
    if visits.in_progress:
        return "in progress"
    if visits.counted:
        return "visited"
    return "overdue" if is_late else "waiting"


def _remarks(roster: Roster, member: Member, visits: VisitsInUse, is_late: bool) -> list[str]:
    remarks = [member.reason] if member.reason else []
    if member.replaced_by:
        remarks.append(f"replaced by {member.replaced_by}")
    if member.replaces:
        remarks.append(f"reserve for {member.replaces}")
    if visits.in_progress:
        visit, scores = visits.in_progress
        remarks.append(f"{math.floor(100 * scores.completeness)}% scored on {visit.date}")
        if visits.counted:
            remarks.append("the earlier visit counts")
        elif is_late:
            remarks.append("overdue")
    if any(scored.scores.provisional for scored in visits.counted):
        remarks.append("provisional")
    return remarks + _why_visits_do_not_count(roster, member, visits)


def _why_visits_do_not_count(roster: Roster, member: Member, visits: VisitsInUse) -> list[str]:
    stored = roster.stored(member)
    if not stored or not member.takes_part:
        return []
    remarks = []
    if any(roster.rule.is_withdrawn(stored, visit) for visit in stored.visits):
        remarks.append("declined another program after a visit")
    if stored.visits and not visits.counted and not visits.in_progress:
        remarks.append("no visit of it counts")
    return remarks
