"""Each command as a call in Python, for the remedies that problems offer."""

from __future__ import annotations

import json
import shlex

# The function of `hydroassess_app` that does the work of each command. Methods are all run by `run_method`.
FUNCTIONS = {
    "db backup": "back_up_store",
    "db check": "check_store",
    "db export": "export_store",
    "db merge": "merge_store",
    "demo": "run_demo",
    "guides diff": "diff_guides",
    "guides export": "export_guide",
    "guides list": "list_guides",
    "guides show": "show_guide",
    "measures import": "import_measures",
    "measures list": "list_measures",
    "measures sheet": "write_measures",
    "plant add": "add_plant",
    "plant add-unit": "add_unit",
    "plant corrections": "list_corrections",
    "plant export": "export_plant",
    "plant join": "join_plants",
    "plant list": "list_plants",
    "plant new": "new_plant",
    "plant remove-unit": "remove_unit",
    "plant rename-unit": "rename_unit",
    "plant share": "share_equipment",
    "plant show": "show_plant",
    "plant start": "start_program",
    "plant undo": "undo_correction",
    "plugins list": "list_plugins",
    "report": "write_report",
    "runs list": "list_runs",
    "runs restore": "restore_run",
    "runs show": "show_run",
    "runs withdraw": "withdraw_run",
    "score": "score_visit",
    "templates": "start_templates",
    "visit approve": "record_approval",
    "visit correct": "correct_visit",
    "visit dismiss": "dismiss_finding",
    "visit history": "visit_history",
    "visit import": "import_visit",
    "visit join": "join_visits",
    "visit keep-apart": "keep_apart",
    "visit list": "list_visits",
    "visit refresh": "refresh_visit",
    "visit rescore": "rescore_visit",
    "visit restore": "restore_visit",
    "visit settle": "settle_conflicts",
    "visit training": "mark_training",
    "visit urgency": "change_urgency",
    "visit withdraw": "withdraw_visit",
    "visit workbook": "write_workbook",
    "work-plan import": "import_work_plan",
    "work-plan sheet": "write_work_plan",
    "plugins check": "",
    "plugins new": "",
    "serve": "",
}
_OPTIONS_WITH_NO_KEYWORD = {"--template"}
_KEYWORDS = {"--from": "start", "--to": "end"}
_MORE = "..."


def python_call(command: str, arguments: str) -> str:
    """Return a command as Python spells it, or "" if only the command line can do that.

    So "visit restore" with "cedar --date 2024-06-10" is `hydroassess_app.restore_visit("cedar", date="2024-06-10")`.
    """
    words = _words_of(arguments)
    function = FUNCTIONS.get(command, "run_method")
    if not function or not _OPTIONS_WITH_NO_KEYWORD.isdisjoint(words):
        return ""
    by_position, by_name = _split(words)
    if function == "run_method":
        # It takes every input by name, and the names of a method's arguments are not known here.
        by_position = [command, _MORE] if by_position else [command]
    elif not words:
        return f"hydroassess_app.{function}"
    parts = [*map(_literal, by_position), *(f"{name}={value}" for name, value in by_name.items())]
    return f"hydroassess_app.{function}({', '.join(parts)})"


def _words_of(arguments: str) -> list[str]:
    try:
        return shlex.split(arguments)
    except ValueError:  # A name has an apostrophe.
        return arguments.split()


def _split(words: list[str]) -> tuple[list[str], dict[str, str]]:
    """Return the arguments, and the value of each option as Python text. An option with no value is a switch."""
    by_position: list[str] = []
    by_name: dict[str, str] = {}
    open_option = ""
    for word in words:
        if word.startswith("--"):
            open_option = _KEYWORDS.get(word) or word.removeprefix("--").replace("-", "_")
            by_name[open_option] = "True"
        elif open_option:
            by_name[open_option] = _literal(word)
            open_option = ""
        else:
            by_position.append(word)
    return by_position, by_name


def _literal(word: str) -> str:
    return word if word == _MORE else json.dumps(word, ensure_ascii=False)
