"""What the pages with an editable table send to their scripts."""

from __future__ import annotations

from typing import Any

from fastapi.responses import JSONResponse

from hydroassess.tabular.forms import Question
from hydroassess_app.web.reporting.remedies import worded
from hydroassess_app.workflows.typed_tables import FaultyCellsError

MOST_PROBLEMS_SHOWN = 30  # of an uploaded file


def column_of(question: Question) -> dict[str, Any]:
    return {
        "key": question.key,
        "title": question.header,
        "kind": question.kind,
        "width": question.width,
        "help": question.help,
        "choices": list(question.choices),
    }


def refusal_of(error: FaultyCellsError) -> JSONResponse:
    """A fault's `text` has its place, for the list above the table. Its `message` is shown at its cell."""
    faults = []
    for problem, cell in error.faults:
        text, message = worded([problem.changed(choices=()), problem.changed(place="", choices=())])
        faults.append({"text": text, "message": message, "cell": cell._asdict() if cell else None})
    return JSONResponse({"faults": faults}, 400)


def time_in_words(time: str) -> str:
    """Return a stored time to the minute, as in "2025-09-15 at 14:05 UTC"."""
    day, _, clock = time.partition("T")
    return f"{day} at {clock[:5]} UTC" if time else ""
