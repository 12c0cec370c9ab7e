"""Problems in the terms of the browser. Its users have buttons and pages, and no options to give."""

from __future__ import annotations

from functools import cache

from hydroassess.errors import InputError, OperationError
from hydroassess.framework.registry import Registry
from hydroassess.problems import Choice, Wording
from hydroassess_app.workflows.methods.running import load_method

# What takes the place of giving an input, and of leaving one out. Other such choices are not offered.
_TO_GIVE = {
    "keep": "choose the value to keep",
    "reason": "give a reason",
    "same_unit": 'tick "Both ids mean one machine"',
    "skip_programs": 'tick "Leave out its sampling programs"',
}
_TO_LEAVE_OUT = {"date": "import the file on that visit's page", "team": "import the file on that visit's page"}

_ASK = "ask whoever installed hydroassess to"
_AMONG_THE_STEPS = 'under "Finish the assessment" on the visit\'s page'

# What takes the place of each of the host's commands. A method is named by its title.
_TO_RUN = {
    "db check": f"{_ASK} check the store",
    "guides export": f"{_ASK} copy that guide",
    "measures import": 'press "Accept and price the measures" on the plant\'s page, and save them there',
    "measures sheet": 'press "Accept and price the measures" on the plant\'s page',
    "plant add": 'add the plant under "New plant"',
    "plant corrections": 'look under "Corrections" on the plant\'s page',
    "plant export": 'press "Save the plant file" on that plant\'s page',
    "plant list": "look at the first page",
    "plant new": 'press "New plant" on the first page',
    "plant rename-unit": 'press "Rename a unit" on the plant\'s page, and give the right id',
    "plant undo": 'press "Undo" on the plant\'s page',
    "plugins list": f"{_ASK} look at the list of plugins",
    "report": f"write the narrative {_AMONG_THE_STEPS}",
    "runs list": 'look under "Runs" on the plant\'s page',
    "runs restore": 'press "Restore" on that run\'s page',
    "runs show": "open that run from the plant's page",
    "runs withdraw": 'press "Withdraw" on that run\'s page',
    "score": "open the visit's page",
    "templates": f"{_ASK} set up the templates",
    "visit approve": f"record the owner's approval {_AMONG_THE_STEPS}",
    "visit correct": 'press "Correct the date or team" on the visit\'s page',
    "visit dismiss": 'dismiss it under "Exit meeting and reports" on the visit\'s page',
    "visit history": f"{_ASK} print the visit's history",
    "visit import": 'press "Start a visit" on the plant\'s page, and score it or import its workbook',
    "visit join": "join them on the plant's page",
    "visit keep-apart": 'press "No, they are two visits" on the plant\'s page',
    "visit list": "open the plant's page",
    "visit refresh": "press \"Use the plant's current description\" on the visit's page",
    "visit rescore": f"{_ASK} score the visit again by today's guides",
    "visit restore": 'press "Make it count again"',
    "visit settle": "settle it on the visit's page",
    "visit workbook": "start from a workbook that you saved from the visit's page",
    "work-plan import": 'open the plan under "Work plans" on the plant\'s page, and save it there',
    "work-plan sheet": 'open the plan under "Work plans" on the plant\'s page',
}


class BrowserWording(Wording):
    def input_name(self, name: str) -> str:
        return ""

    def phrase(self, choice: Choice) -> str:
        if choice.action == "give":
            return _TO_GIVE.get(choice.name, "")
        if choice.action == "leave out":
            return _TO_LEAVE_OUT.get(choice.name, "")
        if choice.name in _TO_RUN:
            return _TO_RUN[choice.name]
        title = self.method_title(choice.name)
        return f'open "{title}" under "Methods"' if title else ""

    def method_title(self, path: str) -> str:
        """Return the title of the method that has this command, or "" if there is none."""
        return _method_title(path)


@cache
def _method_title(path: str) -> str:
    try:
        return load_method(Registry(), path).description.title
    except (InputError, OperationError):
        return ""


BROWSER = BrowserWording()
