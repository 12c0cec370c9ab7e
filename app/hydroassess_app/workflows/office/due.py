"""What an office must act on today."""

from __future__ import annotations

from collections import defaultdict
from datetime import date, timedelta
from typing import Literal, NamedTuple, get_args

from hydroassess.assessment.visits.model import Visit
from hydroassess.framework.records import Program
from hydroassess.text import count
from hydroassess_app.workflows.office.facts import OpenPoint, Standing
from hydroassess_db.store import Store

NEAR = timedelta(days=90)

Level = Literal["pressing", "soon", "open"]
LEVELS: tuple[Level, ...] = get_args(Level)
# Where a thing is dealt with.
Step = Literal["measures", "scores", "finish", "work plan"]


class Due(NamedTuple):
    """`words` are a few, for a list. `visit` is the visit that it is about, if there is one."""

    code: str
    level: Level
    words: str
    step: Step
    visit: Visit | None
    message: str = ""


class _Kind(NamedTuple):
    level: Level
    words: str
    step: Step


_KINDS_OF_POINT = {
    "critical-finding-unanswered": _Kind("pressing", "Answer urgent findings", "measures"),
    "conflict-open": _Kind("soon", "Settle conflicts", "scores"),
    "contested-measure": _Kind("soon", "Settle a disputed measure", "measures"),
    "measures-to-review": _Kind("soon", "Review measures", "measures"),
    "plan-out-of-date": _Kind("open", "Make the plan again", "finish"),
    "no-final-report": _Kind("open", "Issue the final report", "finish"),
    "no-approval": _Kind("open", "Record the owner's approval", "finish"),
}
_OTHER_POINT = _Kind("open", "Prepare the final report", "finish")


def what_is_due(standing: Standing, latest: list[Visit], today: date) -> list[Due]:
    """Return what is due at a plant, with the most pressing first. `latest` has its latest visits."""
    due = _for_measures(standing, latest[-1] if latest else None, today)
    due += _for_open_points(standing.open_points, latest)
    for day in sorted(standing.planned):
        if day < today:
            due.append(Due("visit-late", "soon", f"Visit planned for {day} has not begun", "work plan", None))
        else:
            level: Level = "soon" if day <= today + NEAR else "open"
            due.append(Due("visit-planned", level, f"Visit planned for {day}", "work plan", None))
    return sorted(due, key=lambda one: LEVELS.index(one.level))


def lateness(day: date | None, today: date) -> Literal["overdue", "near", ""]:
    if day is None or day > today + NEAR:
        return ""
    return "overdue" if day < today else "near"


def _for_measures(standing: Standing, visit: Visit | None, today: date) -> list[Due]:
    due = []
    if standing.at_once:
        words = f"{count(standing.at_once, 'measure')} to do at once"
        due.append(Due("measures-at-once", "pressing", words, "measures", visit))
    by_lateness: dict[str, dict[date, int]] = defaultdict(dict)
    for day, number in standing.deadlines.items():
        by_lateness[lateness(day, today)][day] = number
    if overdue := by_lateness["overdue"]:
        words = f"{count(sum(overdue.values()), 'measure')} overdue"
        due.append(
            Due("measures-overdue", "pressing", words, "measures", visit, f"The first was due on {min(overdue)}.")
        )
    if near := by_lateness["near"]:
        words = f"{count(sum(near.values()), 'measure')} due soon"
        due.append(Due("measures-near", "soon", words, "measures", visit, f"The first is due on {min(near)}."))
    return due


def _for_open_points(points: list[OpenPoint], latest: list[Visit]) -> list[Due]:
    """Points of one kind and one visit become one thing to do."""
    messages: dict[tuple[str, str], list[str]] = {}
    for point in points:
        messages.setdefault((point.code, point.team), []).append(point.message)
    visits = {visit.team: visit for visit in latest}
    due = []
    for (code, team), sentences in messages.items():
        kind = _KINDS_OF_POINT.get(code, _OTHER_POINT)
        words = f"{kind.words} ({team})" if team and len(latest) > 1 else kind.words
        due.append(Due(code, kind.level, words, kind.step, visits[team], " ".join(sentences)))
    return due


class ProgramDue(NamedTuple):
    name: str
    day: date


def programs_due(store: Store, today: date) -> list[ProgramDue]:
    """Return the programs whose visits are due on a day that is ahead, or that passed only a short while ago."""
    dated = [ProgramDue(one.name, date.fromisoformat(one.due)) for one in store.records(Program) if one.due]
    return sorted((one for one in dated if one.day >= today - NEAR), key=lambda one: one.day)
