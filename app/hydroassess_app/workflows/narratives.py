"""A team's own words for a report: reading them from a file or the store, and giving them back to edit."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from hydroassess.blocks import Report
from hydroassess.errors import InputError, refuse
from hydroassess.files import read_bytes
from hydroassess.records import Narrative
from hydroassess.text import decode, tidy
from hydroassess_app.workflows.arguments import PathLike
from hydroassess_app.workflows.dossiers import Subject, records_of
from hydroassess_db.store import Store

_LIMIT_MB = 1


def narrative_for(store: Store, subject: Subject, kind: str, file: PathLike | None) -> list[Narrative]:
    """That of the file, or else what is stored. Merged stores may hold two."""
    visit = subject.assessment.visit
    if file is None:
        return [one for one in records_of(store, Narrative, visit) if one.report == kind and subject.dated]
    refuse((not subject.dated, "--narrative is stored with a visit. Give its first day with --date."))
    path = Path(file).expanduser()
    try:
        text = tidy(decode(read_bytes(path, _LIMIT_MB))[0])
    except ValueError as error:
        raise InputError(f"{path} cannot be read: {error}. Save it as Markdown, in UTF-8.") from None
    return [Narrative(plant=visit.plant, date=str(visit.date), team=visit.team, report=kind, text=text)]


def displaced(store: Store, subject: Subject, kind: str, words: Sequence[Narrative]) -> str:
    """The stored text, if these words drop any of its lines. They may be another person's, or the wrong file."""
    stored, kept = _joined(narrative_for(store, subject, kind, None)), set(re.findall(r"\w+", _joined(words)))
    lines = (re.findall(r"\w+", line) for line in re.sub(r"(?sm)<!--.*?-->|^#[^\n]*", "", stored).splitlines())
    return stored if any(2 * sum(word in kept for word in line) <= len(line) for line in lines if line) else ""


def told(report: Report, words: Sequence[Narrative]) -> tuple[Report, list[str]]:
    if not words:
        return report, []
    from hydroassess_reports.narrative import with_narrative

    report, warnings = with_narrative(report, _joined(words))
    both = (
        "Merged stores have different narratives, and both are shown. Make them one with --out FILE.md and --narrative."
    )
    return report, warnings + [both] * (len(words) > 1)


def to_edit(report: Report, words: Sequence[Narrative]) -> bytes:
    from hydroassess_reports.narrative import skeleton

    return (f"{text}\n" if (text := _joined(words)) else skeleton(report)).encode()


def _joined(words: Sequence[Narrative]) -> str:
    return "\n\n".join(one.text for one in words)
