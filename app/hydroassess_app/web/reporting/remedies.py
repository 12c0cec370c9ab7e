"""Problems as the reporting pages show them: a sentence, and a link to each page where it can be settled."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import urlencode

from hydroassess.assessment.visits.model import Visit
from hydroassess.framework.registry import Registry
from hydroassess.framework.runs import INPUTS, Run
from hydroassess.problems import Choice, Problem, Wording, as_problem
from hydroassess_app.web.site import visit_url

REPLACE_CHANGES = "Replace what others have stored since this file was saved"

# What takes the place of each of the host's commands: the link's words, and its address under the visit's.
_PAGES = {
    "measures sheet": ("Open the measures", "/measures"),
    "visit dismiss": ("Dismiss a finding", "/meeting#dismiss"),
    "visit settle": ("Settle the conflicts", "#conflicts"),
    "visit restore": ("Open the visit", ""),
    "runs withdraw": ("Do without the plan", "/finish#slot-plan"),
}


class Link(NamedTuple):
    words: str
    url: str


class Advice(NamedTuple):
    text: str
    links: list[Link]


class _PageWording(Wording):
    """These pages have one option for an upload, and a button for a fresh workbook. Other choices are left out."""

    def input_name(self, name: str) -> str:
        return ""

    def phrase(self, choice: Choice) -> str:
        if choice.action == "give" and choice.name == "settle":
            return f'tick "{REPLACE_CHANGES}", and choose the file again'
        if choice.action == "run" and choice.name in ("measures sheet", "work-plan sheet"):
            return 'press "Save as a workbook"'
        return ""


def worded(problems: Iterable[str]) -> list[str]:
    """Return the problems of a table or of its workbook as plain text."""
    return [str(_PageWording()(problem)) for problem in problems]


def advice_on(problems: Iterable[str], visit: Visit, here: str, earlier: Run | None = None) -> list[Advice]:
    """Return each problem with its links. `here` is the address of the page that shows them.

    A link to the form of the `earlier` run's method fills in that run's options.
    """
    registry = Registry()
    advice = []
    for text in problems:
        problem = as_problem(text)
        links = [link for link in _links_of(problem, visit, here, registry, earlier) if link.url != here]
        advice.append(Advice(worded([problem.changed(choices=())])[0], links))
    return advice


def _links_of(problem: Problem, visit: Visit, here: str, registry: Registry, earlier: Run | None) -> list[Link]:
    links = []
    for choice in problem.choices:
        if choice.action != "run":
            continue
        if choice.name in _PAGES:
            words, address = _PAGES[choice.name]
            links.append(Link(words, visit_url(visit) + address))
        elif choice.name in registry.commands:
            is_only_form = sum(other.when == choice.when for other in problem.choices) == 1
            words = "Open the form" if is_only_form else f"Open the form: {choice.name}"
            links.append(Link(words, form_url(choice.name, visit.plant, here, earlier)))
    return links


def form_url(command: str, plant: str, back: str, earlier: Run | None = None) -> str:
    """Return the address of a method's form, for a run that is to be stored with a plant.

    If the `earlier` run is of the same method, the form starts with the options that were given to it.
    """
    query = [("plant", plant), ("back", back)]
    if earlier and earlier.method == command:
        for row in earlier.result.tables.get(INPUTS, ()):
            # A run stores each option under its name on the command line. A file or a plant's id has no hyphen.
            name = row["input"].lstrip("-").replace("-", "_")
            if row["input"].startswith("-") and not row["default"] and name != "plant":
                query.append((name, row["value"]))
    return f"/methods/{command.replace(' ', '/')}?{urlencode(query)}"
