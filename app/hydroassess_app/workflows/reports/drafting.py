"""Writing a narrative on a page: opening it, previewing the report with it, and storing it."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

from hydroassess.assessment.records import Narrative
from hydroassess.assessment.visits.model import Visit
from hydroassess.blocks import Heading, Report, Text
from hydroassess.errors import InputError
from hydroassess.framework.hookspecs import ReportKind
from hydroassess.framework.registry import Registry
from hydroassess.problems import Problem
from hydroassess.text import tidy
from hydroassess_app.workflows.arguments import PathLike, author_of, now, store_path
from hydroassess_app.workflows.methods.records import keep_records
from hydroassess_app.workflows.reports import narratives
from hydroassess_app.workflows.reports.building import report_kind
from hydroassess_app.workflows.reports.dossiers import records_of, visited
from hydroassess_app.workflows.reports.request import ReportRequest
from hydroassess_app.workflows.reports.templates import look_of
from hydroassess_app.workflows.reports.writing import Content, gather_content
from hydroassess_db.store import Store, open_store
from hydroassess_reports.kinds.status import with_status
from hydroassess_reports.render.formats import report_file


class StoredNarrative(NamedTuple):
    """`basis` stands for the text. If merged stores differ, there are several `versions`, and the text has them all."""

    text: str
    basis: str
    versions: int
    author: str
    time: str


class LineFault(NamedTuple):
    line: int
    problem: Problem


class Preview(NamedTuple):
    """A draft as a web page. `headings` and `photos` are the lines of Markdown that a narrative may use."""

    page: str
    faults: list[LineFault]
    headings: list[str]
    photos: list[str]


class SavedNarrative(NamedTuple):
    """`stored` is what the store has now. It is the new text, unless there is a fault or a conflict."""

    stored: StoredNarrative
    faults: list[LineFault]
    is_conflict: bool


def narrated_kind(registry: Registry, key: str) -> ReportKind:
    kind = report_kind(registry, key)
    if kind.public:
        raise InputError(Problem("public-narrative", "A public report has no narrative, as it shows no notes."))
    return kind


def stored_narrative(store: Store, visit: Visit, kind: str) -> StoredNarrative:
    versions = [narrative for narrative in records_of(store, Narrative, visit) if narrative.report == kind]
    text = narratives.joined(versions)
    author = time = ""
    if versions:
        latest = max(store.record_heads(Narrative, versions[0]._key), key=lambda head: head.time)
        author, time = latest.author, latest.time
    return StoredNarrative(text, hashlib.sha256(text.encode()).hexdigest(), len(versions), author, time)


def preview_narrative(kind: str, visit: Visit, text: str, *, db: PathLike | None) -> Preview:
    """Return today's draft of a report with this text as its narrative. Nothing is stored."""
    from hydroassess_reports.render.narrative import photo_list

    content = _draft_with(kind, visit, text, db)
    assert content.dossier
    report = with_status(content.report, content.dossier.review.card.assessment.visit.status)
    page = report_file(report, ".html", look_of(None, db, kind)).decode()
    photos = photo_list(narratives.photos_of(content.dossier), "").splitlines()
    photo_lines = [line for line in photos if line.startswith("![")]
    return Preview(page, _faults_of(content, text), _headings_of(content.without_narrative), photo_lines)


def save_narrative(
    kind: str, visit: Visit, text: str, *, basis: str, by: str | None, db: PathLike | None
) -> SavedNarrative:
    """Store a narrative, unless it has a fault, or `basis` no longer stands for the stored narrative."""
    faults = _faults_of(_draft_with(kind, visit, text, db), text)
    narrative = _narrative(kind, visit, text)
    with open_store(store_path(db), write=True) as store:
        stored = stored_narrative(store, visit, kind)
        is_conflict = stored.basis != basis and stored.text != narrative.text
        if faults or is_conflict:
            return SavedNarrative(stored, faults, is_conflict)
        keep_records(store, [narrative], author_of(by), now())
        return SavedNarrative(stored_narrative(store, visit, kind), [], is_conflict=False)


def _narrative(kind: str, visit: Visit, text: str) -> Narrative:
    if len(text.encode()) > narratives.LIMIT_MB * 2**20:
        message = f"The narrative is over the limit of {narratives.LIMIT_MB} MB. Shorten it."
        raise InputError(Problem("text-too-long", message))
    return Narrative(plant=visit.plant, date=str(visit.date), team=visit.team, report=kind, text=tidy(text))


def _draft_with(kind: str, visit: Visit, text: str, db: PathLike | None) -> Content:
    registry = Registry()
    request = ReportRequest(kind=narrated_kind(registry, kind), draft=True)
    narrative = _narrative(kind, visit, text)
    with open_store(store_path(db)) as store:
        subject = visited(store, visit.plant, visit.date, visit.team)
        return gather_content(store, registry, request, subject, [narrative])


def _faults_of(content: Content, text: str) -> list[LineFault]:
    lines_above = narratives.blank_lines_above(text)
    return [LineFault(fault.line + lines_above, fault.problem) for fault in content.narrative_faults]


def _headings_of(report: Report) -> list[str]:
    from hydroassess_reports.render.narrative import SUMMARY

    blocks: Sequence[object] = report.blocks
    headings = []
    if any(isinstance(block, Text) and block.is_summary for block in blocks):
        headings.append(f"# {SUMMARY}")
    for block in blocks:
        if isinstance(block, Heading) and block.level in (1, 2):
            headings.append(f"{'#' * block.level} {block.text}")
    return headings
