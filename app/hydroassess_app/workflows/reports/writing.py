"""Writing a plant's reports.

A report is written in four steps:

1. The arguments are checked against the kind of report (`request`).
2. Its blocks are gathered from the store. They are either a final report's frozen blocks (`finals`), or are built
   afresh from a dossier (`dossiers`, `building`), with the team's narrative added (`narratives`).
3. The blocks are rendered to each file. The store is closed by then, since a long read would block every writer.
4. The files are saved, and any new narrative or final report is stored. Either both happen or neither does.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from hydroassess.assessment.measures.impacts import Impacts
from hydroassess.assessment.names import find, find_unit
from hydroassess.assessment.records import FinalReport, Narrative, Record
from hydroassess.blocks import Report, Text
from hydroassess.errors import InputError
from hydroassess.framework.dossier import Dossier
from hydroassess.framework.frozen import thawed
from hydroassess.framework.registry import Registry
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem, as_problem
from hydroassess_app.workflows.arguments import (
    Day,
    PathLike,
    author_of,
    day_of,
    now,
    output_path,
    store_path,
    system_of,
)
from hydroassess_app.workflows.methods.records import keep_records
from hydroassess_app.workflows.outputs.saving import saving
from hydroassess_app.workflows.reports import finals, narratives
from hydroassess_app.workflows.reports.building import build_report, report_kind, with_commands
from hydroassess_app.workflows.reports.dossiers import Subject, planned, report_dossier, visited
from hydroassess_app.workflows.reports.request import NARRATIVE_SUFFIX, ReportRequest
from hydroassess_app.workflows.reports.templates import look_of
from hydroassess_app.workflows.rows import visit_row
from hydroassess_app.workflows.visits.joining import entries_in_other_visits
from hydroassess_app.workflows.visits.photos import without_removed_photos
from hydroassess_app.workflows.visits.scoring import cautions
from hydroassess_db.store import Store, open_store
from hydroassess_reports.kinds.status import with_status
from hydroassess_reports.kinds.uncounted import with_uncounted_notice
from hydroassess_reports.render.abbreviations import spelt_out
from hydroassess_reports.render.formats import SUFFIXES, pdf_printer, report_file
from hydroassess_reports.render.gaps import without_advice, without_empty_sections
from hydroassess_reports.render.numbering import has_contents, numbered
from hydroassess_reports.render.user_templates import Look

if TYPE_CHECKING:
    from hydroassess_reports.render.narrative import Fault


@dataclass
class Content:
    """A report's blocks, ready to be rendered.

    A narrative to edit starts from the headings of the report `without_narrative`, and the photos in the `dossier`.
    `revision` is the number of a final report. `records` must be stored once the files are saved.
    """

    report: Report
    without_narrative: Report
    warnings: list[str]
    revision: int | None = None
    records: list[Record] = field(default_factory=list)
    dossier: Dossier | None = None
    narrative_faults: Sequence[Fault] = ()


def write_report(
    kind: str,
    plant: str,
    out: PathLike | Sequence[PathLike],
    *,
    date: Day | None = None,
    team: str | None = None,
    runs: Sequence[str] = (),
    units: str = "si",
    narrative: PathLike | None = None,
    named: bool = False,
    final: bool = False,
    draft: bool = False,
    reason: str = "",
    revision: int | None = None,
    components: Sequence[str] = (),
    unit_ids: Sequence[str] = (),
    templates: PathLike | None = None,
    by: str | None = None,
    db: PathLike | None = None,
) -> Result:
    """Write a report on one visit to a plant, to one or more files.

    Parameters
    ----------
    kind
        The kind of report, such as "site-visit", "assessment" or "public".
    plant
        The id of a stored plant.
    out
        One or more files: .html, .docx or .pdf for the report, or .md for its narrative, which the team can edit.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". By default it is the latest visit that counts.
    team
        The team that made the visit. It is needed only if several teams visited on that day.
    runs
        The ids of the stored runs to show. By default, each method's latest run is shown.
    units
        "si" or "us".
    narrative
        A Markdown file with the team's own words. It is stored, and so is in later copies of the report too.
    named
        Name the plant in a public report. The owner's approval must be on record.
    final
        Freeze an assessment report. From then on, the frozen report is what is written. This is refused while a
        critical finding has no answer, a conflict is open, or the investment plan is out of date.
    draft
        Write a draft from today's data, although there is a final report.
    reason
        Why a final report is revised. Each final report after the first needs one.
    revision
        The number of an earlier final report to write again.
    components, unit_ids
        Show only these components or units, in a kind of report that allows it.
    templates
        A folder with your own templates and logo. By default it is HYDROASSESS_TEMPLATES, or else the folder
        hydroassess-templates beside the store.
    by
        Who stores the narrative or freezes the report. By default it is the user's login, which no report shows.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `kind`, `plant`, `date`, `team`, and the `revision` of a final report. The table `files` lists
        what was written. The warnings say what the report lacks.
    """
    registry = Registry()
    request = ReportRequest(
        kind=report_kind(registry, kind),
        paths=_output_paths(out, db),
        runs=runs,
        units=units,
        narrative=narrative,
        named=named,
        final=final,
        draft=draft,
        reason=reason,
        revision=revision,
        components=components,
        unit_ids=unit_ids,
        author=author_of(by),
        is_author_named=bool(by),
        time=now(),
    )
    request.check()
    if ".pdf" in request.suffixes:
        pdf_printer()  # If this computer cannot print, say so before any work is done.
    look = look_of(templates, db, kind)

    with open_store(store_path(db)) as store:
        find_subject = planned if request.kind.before_visit else visited
        subject = find_subject(store, plant, day_of(date), team)
        narrative_texts = [] if request.kind.public else narratives.narrative_for(store, subject, kind, narrative)
        displaced_text = narratives.displaced(store, subject, kind, narrative_texts) if narrative else ""
        content = gather_content(store, registry, request, subject, narrative_texts)

    content.report = with_status(content.report, subject.assessment.visit.status)
    files = _render(content, request, narrative_texts, look)
    warnings = [*registry.warnings, *subject.warnings, *content.warnings]
    if displaced_text:
        copy = request.paths[0].with_name(f"{request.paths[0].stem} (earlier narrative).md")
        files[copy] = f"{displaced_text}\n".encode()
        message = f"The new narrative drops some of the stored one, which is kept in {copy}."
        warnings.append(Problem("narrative-displaced", message))
    records = [*narrative_texts, *content.records] if narrative else content.records
    _save(files, records, request, db, warnings)

    figures = {"kind": kind, **visit_row(subject.assessment.visit), "revision": content.revision}
    if not subject.dated:
        figures["date"] = None
    return Result(figures=figures, tables={"files": [{"file": str(path)} for path in files]}, warnings=warnings)


def _output_paths(out: PathLike | Sequence[PathLike], db: PathLike | None) -> list[Path]:
    names = [out] if isinstance(out, str | os.PathLike) else out
    paths = [output_path(name, *SUFFIXES, ".htm", NARRATIVE_SUFFIX, store=store_path(db)) for name in names]
    return list(dict.fromkeys(paths))


def gather_content(
    store: Store, registry: Registry, request: ReportRequest, subject: Subject, narrative_texts: Sequence[Narrative]
) -> Content:
    """Return a stored final report, a new final report, or a draft."""
    visit = subject.assessment.visit
    stored_finals = finals.finals_of(store, visit, request.kind.key)
    wants_todays_data = request.final or request.draft
    if request.revision is not None or (stored_finals and not wants_todays_data):
        return _frozen_content(store, request, stored_finals)

    dossier = _narrowed(report_dossier(store, subject, request.runs, system_of(request.units)), request)
    dossier = with_commands(dossier, registry)
    if request.final:
        finals.check_may_be_final(request, dossier, stored_finals)
    content = _fresh_content(store, registry, request, dossier, narrative_texts)
    if request.final:
        content.revision = finals.next_revision(stored_finals)
        content.report = finals.marked_as_final(content.report, request, content.revision)
        content.records.append(finals.final_record(content.report, request, visit, content.revision))
    elif request.kind.signed:
        content.report = finals.marked_as_draft(content.report)
    return content


def _frozen_content(store: Store, request: ReportRequest, stored_finals: Sequence[FinalReport]) -> Content:
    if request.narrative or request.runs:
        message = f"The {request.kind.key} report is final, so its narrative and its runs cannot change."
        choices = [
            Choice.give("draft", True, when="For a new draft"),
            Choice.give("final", True, when="To freeze a further revision, with a reason"),
        ]
        raise InputError(Problem("already-final", message, choices=choices))
    final = finals.choose_final(stored_finals, request.revision)
    report = without_removed_photos(store, thawed(final.content))
    return Content(report, report, [finals.warning_of_final(final)], final.revision)


def _fresh_content(
    store: Store, registry: Registry, request: ReportRequest, dossier: Dossier, narrative_texts: Sequence[Narrative]
) -> Content:
    kind = request.kind
    _check_may_be_published(dossier, request)
    without_narrative = build_report(registry, kind, replace(dossier, named=request.named))
    report, warnings, faults = narratives.add_narrative(without_narrative, narrative_texts, dossier, request)

    other_visits = []
    if not kind.before_visit:
        other_visits = entries_in_other_visits(store, dossier.review.card.assessment.visit)
        warnings += [*cautions(dossier.review), *other_visits]
        warnings += Impacts(dossier.scores, dossier.measures).warnings
    if not kind.public:
        report = with_uncounted_notice(report, dossier.review, other_visits)
    warnings += _warnings_of_gaps(report)
    if request.final:
        report = without_empty_sections(without_advice(report))
    return Content(_finished(report), without_narrative, warnings, dossier=dossier, narrative_faults=faults)


def _finished(report: Report) -> Report:
    """A long report gets its numbers only now, so that they take in the team's own tables and photos."""
    report = without_advice(report)
    return spelt_out(numbered(report)) if has_contents(report) else report


def _narrowed(dossier: Dossier, request: ReportRequest) -> Dossier:
    equipment = dossier.review.card.equipment
    try:
        components = [find(name, equipment.guides.values(), "a component").key for name in request.components]
    except ValueError as error:
        raise InputError(as_problem(error, "unknown-component").changed(input="components")) from None
    try:
        unit_ids = [find_unit(name, list(equipment.units)) for name in request.unit_ids]
    except ValueError as error:
        raise InputError(as_problem(error, "unknown-unit").changed(input="unit_ids")) from None
    return replace(dossier, components=components, unit_ids=unit_ids)


def _check_may_be_published(dossier: Dossier, request: ReportRequest) -> None:
    visit = dossier.review.card.assessment.visit
    problems = []
    if request.kind.public and visit.status == "withdrawn":
        message = f"The visit of {visit} is withdrawn, so it has no public report."
        choices = [Choice.give("date", when="To choose another visit")]
        problems.append(Problem("visit-withdrawn", message, choices=choices))
    is_approved = dossier.approval is not None and dossier.approval.approved
    if request.named and not is_approved:
        message = f"The owner's approval is not on record for the visit of {visit}, so the plant cannot be named."
        record_it = Choice.run(
            "visit approve", f"{visit.plant} --approver NAME --reference TEXT", when="Once you have it"
        )
        problems.append(Problem("approval-needed", message, input="named", choices=[record_it]))
    if problems:
        raise InputError(*problems)


def _warnings_of_gaps(report: Report) -> list[Problem]:
    """Return a warning for each thing that the report itself says is missing."""
    texts = [block.text for block in report.blocks if isinstance(block, Text) and block.tone == "missing"]
    return [as_problem(text, "missing-from-report") for text in dict.fromkeys(texts)]


def _render(
    content: Content, request: ReportRequest, narrative_texts: Sequence[Narrative], look: Look
) -> dict[Path, bytes]:
    if request.kind.public:
        look = look.for_the_public()
    files = {}
    for path in request.paths:
        suffix = path.suffix.lower()
        if suffix == NARRATIVE_SUFFIX:
            files[path] = narratives.to_edit(content.without_narrative, narrative_texts, content.dossier)
        else:
            files[path] = report_file(content.report, suffix, look)
    return files


def _save(
    files: Mapping[Path, bytes],
    records: Sequence[Record],
    request: ReportRequest,
    db: PathLike | None,
    warnings: list[str],
) -> None:
    """Save the files and store the records, or do neither. A warning is added for each old file that is kept."""
    with ExitStack() as pending_files:
        for path, content in files.items():
            scratch = pending_files.enter_context(saving(path, warnings))
            scratch.write_bytes(content)
        if records:
            with open_store(store_path(db), write=True) as store:
                keep_records(store, records, request.author, request.time)
                # The files take their places before the commit. If one cannot, nothing is stored.
                pending_files.close()
