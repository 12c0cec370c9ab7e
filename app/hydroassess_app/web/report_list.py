"""The reports that the exit meeting offers, and their downloads."""

from __future__ import annotations

from functools import partial
from importlib.util import find_spec
from typing import Literal, NamedTuple

from fastapi import APIRouter, Response

from hydroassess.assessment.visits.model import Visit
from hydroassess.framework.hookspecs import ReportKind
from hydroassess.framework.registry import Registry
from hydroassess_app.web.site import ThisSite, visit_url
from hydroassess_app.workflows.reports.finals import finals_of
from hydroassess_app.workflows.reports.writing import write_report
from hydroassess_app.workflows.visits.loading import status_of
from hydroassess_db.store import Store, open_store

router = APIRouter()  # It is part of the exit meeting's router, which has the visit's address.


class Offer(NamedTuple):
    """One report to save. `downloads` has the address of each format, by the format's name."""

    key: str
    title: str
    summary: str
    downloads: dict[str, str]


def offers(store: Store, visit: Visit) -> list[Offer]:
    """A report that is frozen is offered twice: as it was frozen, and as a draft from today's data."""
    found = []
    for kind, _plugin in Registry().reports.values():
        title = title_of(kind)
        finals = finals_of(store, visit, kind.key) if kind.signed else []
        if kind.public and visit.status == "withdrawn":
            found.append(Offer(kind.key, title, "A withdrawn visit has no public report.", {}))
        elif finals:
            day = finals[-1].time.partition("T")[0]
            frozen = f"Revision {finals[-1].revision}, as it was on {day}. It has no later change from this page."
            draft = "From today's data, as on this page."
            found.append(Offer(f"frozen {kind.key}", f"{title}: final, and frozen", frozen, _downloads(visit, kind)))
            found.append(
                Offer(f"draft {kind.key}", f"{title}: a new draft", draft, _downloads(visit, kind, "?draft=1"))
            )
        else:
            found.append(Offer(kind.key, title, kind.summary, _downloads(visit, kind)))
    return found


def title_of(kind: ReportKind) -> str:
    return kind.key.replace("-", " ").capitalize()


def formats() -> dict[str, str]:
    """Return the suffix of each format that this computer can write, by the format's name."""
    suffixes = {"Page": "html", "Word": "docx"}
    if find_spec("weasyprint"):
        suffixes["PDF"] = "pdf"
    return suffixes


def _downloads(visit: Visit, kind: ReportKind, query: str = "") -> dict[str, str]:
    return {name: f"{visit_url(visit)}/reports/{kind.key}.{suffix}{query}" for name, suffix in formats().items()}


@router.get("/reports/{kind}.{suffix}")
def report(
    site: ThisSite,
    slug: str,
    kind: str,
    suffix: Literal["html", "docx", "pdf"],
    draft: bool = False,
    revision: int | None = None,
    named: bool = False,
    units: Literal["si", "us"] = "si",
) -> Response:
    visit = site.visit(slug)
    with open_store(site.path) as store:
        name = _file_name(store, visit, kind, draft, revision)
    write = partial(write_report, kind, visit.plant, date=visit.date, team=visit.team, units=units, db=site.path)
    write = partial(write, draft=draft, revision=revision, named=named)
    if named:
        name = f"{visit.plant} {name}"
    return site.download(f"{name}.{suffix}", lambda path: site.apart(partial(write, path)))


def _file_name(store: Store, visit: Visit, kind: str, is_draft: bool, revision: int | None) -> str:
    # The name of a public report's file must not give the plant away either.
    declared = Registry().reports.get(kind)
    name = f"{kind} report" if declared and declared[0].public else f"{visit.plant} {visit.date} {kind}"
    if is_draft:
        name += " draft"
    elif finals := finals_of(store, visit, kind):
        name += f" final {revision or finals[-1].revision}"
    status = status_of(store.whole_log(visit))
    return name if status == "active" else f"{name} ({status})"
