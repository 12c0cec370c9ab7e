"""The sheets of a work plan. Files that users hold rely on their titles and keys."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from hydroassess.errors import quoted
from hydroassess.forms import Form, Question
from hydroassess.records import WorkPlan

STATUSES = ("requested", "arrived", "in part", "not available", "not needed")
PHASES = {"preparation_h": "Preparation", "site_h": "On site", "office_h": "Afterwards"}

FORMS = (
    Form(
        "people",
        "Team",
        "A row for each person, the plant's staff too. Blank hours are those of the manual's Table 6 for that role.",
        [
            Question("role", "Role", width=22, required=True),
            Question("name", "Name", width=20),
            Question("organisation", "Organisation", width=18),
            Question("contact", "Contact", width=20),
            Question("responsibility", "Responsibility", "text", 38, "What this person does."),
            Question("authority", "Authority", "text", 32, "What this person may decide."),
            Question("accountability", "Accountability", "text", 32, "What this person answers for, and to whom."),
            *(Question(key, title, "number", 11, unit="h", span=(0, 10_000)) for key, title in PHASES.items()),
        ],
    ),
    Form(
        "schedule",
        "Schedule",
        "The days on site. Afterwards, mark what was done and correct the dates: the site-visit report lists these, "
        "and "
        "is due 14 days after the last.",
        [
            Question("date", "Date", "date", 12, required=True),
            Question("time", "Time", "clock", 8),
            Question("activity", "Activity", "text", 56, required=True),
            Question("who", "Who", width=30),
            Question("effect", "Effect on operation", "text", 32, "Any outage, clearance or change of load."),
            Question("done", "Done", "flag", 7),
        ],
    ),
    Form(
        "safety",
        "Safety",
        "Environment, health and safety. This list is model-written: the owner's rules govern, so edit it to match "
        "them.",
        [
            Question("hazard", "Hazard", width=22, required=True),
            Question("requirement", "Requirement", "text", 80, required=True),
            Question("who", "Who", width=26),
        ],
    ),
    Form(
        "requests",
        "Data request",
        "What is asked of the owner. Change the status as each arrives.",
        [
            Question("subject", "Subject", width=24),
            Question("record", "Record", "text", 72, required=True),
            Question("status", "Status", width=13, choices=STATUSES),
            Question("date", "Date", "date", 12, "When it arrived."),
            Question("notes", "Notes", "text", 36),
        ],
    ),
)
_UNANSWERED = (None, "", False, STATUSES[0])


def losses(before: WorkPlan, after: WorkPlan) -> tuple[list[str], list[str]]:
    """The cells that were answered `before` and are not `after`, and the rows whose answers changed or that went."""
    undone, replaced = [], []
    for form in FORMS:
        now = _named(form, getattr(after, form.key))
        for name, row in _named(form, getattr(before, form.key)).items():
            new = now.get(name, {})
            gone = [q for q in form.questions if row[q.key] not in (*_UNANSWERED, new.get(q.key))]
            undone += [f"{q.title} of {quoted(name[0])}" for q in gone if new and new[q.key] in _UNANSWERED]
            replaced += [quoted(name[0])] * bool(gone)
    return undone, replaced


def _named(form: Form, rows: Sequence[Mapping[str, Any]]) -> dict[tuple[str, str, int], Mapping[str, Any]]:
    """Rows have no ids. They go by their words and subject, and those that share both by their order."""
    key, named = next(q.key for q in form.questions if q.required and q.kind != "date"), {}
    seen: Counter[tuple[str, str]] = Counter()
    for row in rows:
        name = row[key], row.get("subject", "")
        seen[name] += 1
        named[*name, seen[name]] = row
    return named
