"""A team's own words for a report: reading them from a file or the store, and giving them back to edit."""

from __future__ import annotations

import difflib
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from hydroassess.assessment.records import Narrative
from hydroassess.blocks import Report
from hydroassess.errors import InputError
from hydroassess.files import read_bytes
from hydroassess.framework.dossier import Dossier
from hydroassess.problems import Choice, Problem
from hydroassess.text import decode, tidy
from hydroassess_app.workflows.arguments import PathLike
from hydroassess_app.workflows.reports.dossiers import Subject, records_of
from hydroassess_app.workflows.reports.request import ReportRequest
from hydroassess_db.store import Store

if TYPE_CHECKING:
    from hydroassess_reports.render.narrative import Fault, Photo

LIMIT_MB = 1
_LIKE_A_CORRECTION = 0.7  # the share of their words that two lines have in common
_MOST_LINES_COMPARED = 200


class NarratedReport(NamedTuple):
    report: Report
    warnings: list[str]
    faults: Sequence[Fault] = ()


def narrative_for(store: Store, subject: Subject, kind: str, file: PathLike | None) -> list[Narrative]:
    """Return the narrative in the file, or else the stored narrative. Merged stores may hold two."""
    visit = subject.assessment.visit
    if file is None:
        if not subject.dated:
            return []
        return [narrative for narrative in records_of(store, Narrative, visit) if narrative.report == kind]
    if not subject.dated:
        message = "A narrative is stored with a visit, so the visit's first day is needed."
        raise InputError(Problem("visit-date-needed", message, choices=[Choice.give("date", example="YYYY-MM-DD")]))
    text = tidy(_text_of(Path(file).expanduser()))
    return [Narrative(plant=visit.plant, date=str(visit.date), team=visit.team, report=kind, text=text)]


def _text_of(path: Path) -> str:
    try:
        return decode(read_bytes(path, LIMIT_MB))
    except ValueError as error:
        message = f"This file cannot be read: {error}. Save it as Markdown, in UTF-8."
        raise InputError(Problem("narrative-not-text", message, place=path)) from None


def displaced(store: Store, subject: Subject, kind: str, narratives: Sequence[Narrative]) -> str:
    """Return the stored narrative if the new one would lose a line of it, so that it can be saved.

    The new one may be another person's, or the wrong file. A line is not lost if it was moved, wrapped differently or
    corrected. Each new line can be the correction of only one stored line.
    """
    stored = joined(narrative_for(store, subject, kind, None))
    old_lines = _lines(stored)
    new_lines = _lines(joined(narratives))
    unchanged = set(old_lines) & set(new_lines)
    new_text = " ".join(word for line in new_lines for word in line)
    corrections: list[Sequence[str]] = [line for line in new_lines if line not in unchanged]
    missing = [line for line in old_lines if line not in unchanged]
    if len(missing) > _MOST_LINES_COMPARED:
        return stored
    for line in missing:
        is_wrapped_differently = f" {' '.join(line)} " in f" {new_text} "
        if is_wrapped_differently:
            continue
        similar = difflib.get_close_matches(line, corrections[:_MOST_LINES_COMPARED], n=1, cutoff=_LIKE_A_CORRECTION)
        if not similar:
            return stored
        corrections.remove(similar[0])
    return ""


def _lines(markdown: str) -> list[tuple[str, ...]]:
    """Return the words of each line, without the comments and headings that a narrative starts with."""
    text = re.sub(r"(?sm)<!--.*?-->|^#[^\n]*", "", markdown)
    lines = (tuple(re.findall(r"\w+", line)) for line in text.splitlines())
    return [line for line in lines if line]


def add_narrative(
    report: Report, narratives: Sequence[Narrative], dossier: Dossier, request: ReportRequest
) -> NarratedReport:
    """Raises InputError if the narrative is new, or is to be frozen, and names a photo or a section that is missing.

    A narrative that is already stored must not keep a draft from being written, so it only gets warnings.
    """
    if not narratives:
        return NarratedReport(report, warnings=[])
    from hydroassess_reports.render.narrative import with_narrative  # Its Markdown parser is slow to import.

    report, faults = with_narrative(report, joined(narratives), photos_of(dossier))
    place, lines_above = "The stored narrative", 0
    if request.narrative:
        path = Path(request.narrative).expanduser()
        typed = _text_of(path)
        place, lines_above = str(path), blank_lines_above(typed)
    problems = [fault.problem.within(f"{place}, line {fault.line + lines_above}") for fault in faults]
    if len(narratives) > 1:
        problems.append(contested())
    if problems and (request.narrative or request.final):
        raise InputError(*problems)
    return NarratedReport(report, list(problems), faults)


def blank_lines_above(typed: str) -> int:
    """A narrative is stored without the blank lines at its top. They still count in the line of a fault."""
    return typed[: len(typed) - len(typed.lstrip())].count("\n")


def contested() -> Problem:
    choices = [
        Choice.give("out", example="FILE.md", when="To get them in one file to edit"),
        Choice.give("narrative", example="FILE.md", when="To store the edited file"),
    ]
    message = "Merged stores have different narratives, and a draft shows both. Make them one."
    return Problem("contested-narrative", message, choices=choices)


def photos_of(dossier: Dossier) -> list[Photo]:
    from hydroassess_reports.kinds.site_visit.photos import caption_of, in_order_of_parts
    from hydroassess_reports.render.narrative import Photo

    card = dossier.review.card
    return [
        Photo(photo.name, caption_of(photo, card), partial(dossier.preview, photo.name))
        for photo in in_order_of_parts(dossier)
    ]


def to_edit(report: Report, narratives: Sequence[Narrative], dossier: Dossier | None) -> bytes:
    """Return the narrative as a Markdown file. If there is none yet, the file has the report's headings.

    A comment lists the photos that the narrative does not name yet. A final report has no dossier, and so no such list.
    """
    from hydroassess_reports.render.narrative import photo_list, skeleton

    text = joined(narratives)
    text = f"{text}\n" if text else skeleton(report)
    return (text + photo_list(photos_of(dossier) if dossier else (), text)).encode()


def joined(narratives: Sequence[Narrative]) -> str:
    return "\n\n".join(narrative.text for narrative in narratives)
