"""What the home page and a plant's page share: the background work, and the words and addresses in their templates."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request

from hydroassess.framework.registry import Registry
from hydroassess_app.web.site import Site, visit_url
from hydroassess_app.workflows.office.background import Background, Job
from hydroassess_app.workflows.office.due import Due, lateness
from hydroassess_app.workflows.office.facts import MeasureRow
from hydroassess_reports.kinds.owner.amounts import STATED_DIGITS, money, money_range, rounded


@cache
def background_of(store: Path) -> Background:
    return Background(store)


def ask_for(request: Request, site: Site, jobs: Sequence[Job]) -> None:
    """Have the missing figures worked out, if the page's script is asking for them.

    A page that is only passed through, as on the way to a visit, so starts no process.
    """
    if "X-Fill-In" in request.headers:
        background_of(site.path).ask(jobs)


def plant_url(plant: str, tab: str = "") -> str:
    return f"/plants/{quote(plant)}?tab={tab}" if tab else f"/plants/{quote(plant)}"


def due_url(due: Due, plant: str) -> str:
    """Return the page on which a thing is dealt with."""
    if due.step == "work plan":
        return f"{plant_url(plant)}/work-plan"
    if due.visit is None:
        return plant_url(plant, "measures")
    pages = {"measures": "/measures", "scores": "#conflicts", "finish": "/finish"}
    return visit_url(due.visit) + pages[due.step]


def risk_form_url(registry: Registry, plant: str) -> str:
    """Return the form of the method in the slot "risk", or "" if no such method is installed."""
    commands = registry.methods_in("risk")
    if not commands:
        return ""
    query = urlencode({"plant": plant, "back": plant_url(plant)})
    return f"/methods/{commands[0].path.replace(' ', '/')}?{query}"


def cost_of(measure: MeasureRow) -> str:
    known = [cost for cost in (measure.cost_low_usd, measure.cost_high_usd) if cost is not None]
    if not known:
        return ""
    if min(known) == max(known):
        return money(known[0], STATED_DIGITS)
    return money_range(min(known), max(known), STATED_DIGITS)


FOR_TEMPLATES: dict[str, Any] = {
    "plant_url": plant_url,
    "due_url": due_url,
    "cost_of": cost_of,
    "lateness": lateness,
    "money": money,
    "rounded": rounded,
}
