"""The commented plant file that a team starts from."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hydroassess.assessment.documents import faults_of
from hydroassess.assessment.guides.model import Guide
from hydroassess.assessment.layout import TURBINES
from hydroassess.assessment.plants.load import UNCONFIRMED
from hydroassess.assessment.plants.model import PLANT_TYPES, Plant
from hydroassess.errors import InputError
from hydroassess.framework.registry import Registry
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem, as_problem
from hydroassess_app.workflows.arguments import PathLike, check_not_the_store, guide_folders, store_path
from hydroassess_app.workflows.outputs.saving import saving
from hydroassess_app.workflows.plants.plant_file import toml_value

_TOP = """\
# A plant, for hydroassess. Edit it, then store it with the command `plant add`.
# Add it again whenever equipment changes: earlier visits keep the description that they were scored with.
# A line that starts with # is a comment. Remove the # to use it. The values on such lines are invented.
format = 1
id = "plant"
name = "Plant"
# owner = "Example Power"
# river = "Example River"
# location = "County, State"
# latitude = 45.0
# longitude = -120.0
# type = "storage"              # {types}
# purposes = ["power", "flood control"]
# head = "87 ft"                # or "26.5 m"
# commissioned = 1958           # for units that give no year of their own
# frame_id = "hc0000_p01"       # its id in a fleet inventory
# notes = "Anything that the component checklists do not cover."
{guesses}
# [history]
# design = ""
# construction = ""
# operation = ""
# maintenance = ""
# rehabilitation = ""

# What limits the plant's output, for its assessment report.
# [constraints]
# environmental = ""            # minimum releases, ramping rates, fish passage, dissolved oxygen
# operating = ""                # rough zones, generator limits, pool levels
# dispatch = ""                 # who dispatches the units, and for what: energy, reserve or both

# One [[units]] table for each unit. Turbines: {turbines}.
"""
_GUESSES = """
# `plant add` refuses this file while any of these lines is here. Check each against the units below, and delete it.
{key} = [
{lines}]
"""
_UNIT = """\
[[units]]
id = "1"
turbine = ""                    # fill this in
capacity = ""                   # fill this in from the nameplate, as in "32 MW"
# commissioned = 1958           # proposes the age score of each part that has no year of its own

"""
_SHARED = """\
# Each unit has one of every component, unless an entry below says otherwise.
# The command `guides list` names the components, and `guides show KEY` names their parts.
# In each entry, leave out `units` to mean all of them.

{optional}# Equipment that serves several units is scored once.
{usual}# [[shared]]
# component = "transformer"
# units = ["1", "2"]

# One part can be shared too.
# [[shared]]
# component = "penstock"
# part = "tunnel"
# label = "Power tunnel"
# units = "all"

# Several of one part, each scored on its own. Without `part`, several of the whole component.
# [[repeats]]
# component = "penstock"
# part = "penstock"
# labels = ["Upper section", "Lower section"]

# What the plant does not have. Add `part` if only one part is lacking.
# [[absent]]
# component = "open-channel"
# reason = "The intake is in the dam."

# Equipment that is newer than its unit. Add `part` for one part, and `label` for one repeat.
# When it is replaced again, add another entry.
# [[installed]]
# component = "generator"
# part = "stator-winding"
# units = ["1"]
# year = 2009

# A weight of this plant's own: a component's, or with `part` or `parameter`, one of those.
# [[weights]]
# component = "penstock"
# weight = 3.0
# reason = "A long exposed penstock above the powerhouse."
"""
_OPTIONAL = """\
# An optional component: {name}. It is assessed only if you remove the # from these lines.
# [[present]]
# component = "{key}"
# units = "all"
{sharing}
"""
_SHARED_OPTIONAL = """\
# [[shared]]
# component = "{key}"
# units = "all"
"""


def new_plant_file(
    plant: str,
    out: Path | None,
    known: Mapping[str, Any],
    units: Sequence[Mapping[str, Any]],
    db: PathLike | None,
    guesses: Sequence[str] = (),
) -> Result:
    """Write a plant file, with what is known filled in and the rest explained in comments.

    `known` has the file's general keys, and `units` has the keys of each unit. What is None is left to fill in.
    `guesses` are sentences about the units, which someone must confirm before the file can be stored.
    """
    registry = Registry(guide_folders(db))
    text = plant_file_text(plant, known, units, guesses, registry.guides.values())
    path = out or Path(f"{plant}.toml")
    check_not_the_store(path, store_path(db))

    warnings: list[str] = [*registry.warnings, *_warnings_of_blanks(units)]
    for guess in guesses:
        warnings.append(Problem("unconfirmed-guess", f"{guess} Check this, and then delete its line in the file."))
    with saving(path, warnings) as scratch:
        scratch.write_text(text, encoding="utf-8")
    return Result(figures={"plant": plant, "file": str(path)}, warnings=warnings)


def plant_file_text(
    plant: str,
    known: Mapping[str, Any],
    units: Sequence[Mapping[str, Any]],
    guesses: Sequence[str],
    guides: Iterable[Guide],
) -> str:
    """Return the text that `new_plant_file` writes."""
    general = _without_unknown({"id": plant, **known, "name": known.get("name") or plant})
    known_units = [_without_unknown(unit) for unit in units]
    _check_values(general, known_units)
    return _file_text(general, known_units, guesses, guides)


def _without_unknown(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _check_values(general: Mapping[str, Any], units: Sequence[Mapping[str, Any]]) -> None:
    """Refuse what `plant add` would refuse, apart from the blanks that are left to fill in."""
    stand_ins = {"turbine": "francis", "capacity": "1 MW"}
    try:
        Plant.model_validate({**general, "units": [{**stand_ins, **unit} for unit in units]})
    except ValidationError as error:
        problems = []
        for location, text in faults_of(error, Plant):
            key = location[-1]
            problems.append(as_problem(text, "bad-plant-value").within(key))
        # One value may have been given for every unit, and is refused only once.
        raise InputError(*dict.fromkeys(problems)) from None


def _warnings_of_blanks(units: Sequence[Mapping[str, Any]]) -> list[Problem]:
    warnings = []
    for key in ("turbine", "capacity"):
        unit_ids = [unit["id"] for unit in units if unit.get(key) is None]
        if not unit_ids:
            continue
        choices = []
        if len(unit_ids) == len(units):
            choices.append(Choice.give(key, when="If every unit has the same"))
        message = f"The {key} is not known for unit {', '.join(unit_ids)}. Fill it in."
        warnings.append(Problem("unit-value-unknown", message, choices=choices))
    return warnings


def _file_text(
    general: Mapping[str, Any], units: Sequence[Mapping[str, Any]], guesses: Sequence[str], guides: Iterable[Guide]
) -> str:
    guesses_text = ""
    if guesses:
        lines = "".join(f"    {toml_value(guess)},\n" for guess in guesses)
        guesses_text = _GUESSES.format(key=UNCONFIRMED, lines=lines)
    top = _TOP.format(types=", ".join(PLANT_TYPES), turbines=", ".join(TURBINES), guesses=guesses_text)
    text = _filled(top, general)
    for unit in units:
        text += _filled(_UNIT, unit)
    usually_shared = optional = ""
    for guide in guides:
        is_shared = guide.usually_shared and len(units) > 1
        if guide.optional:
            sharing = _SHARED_OPTIONAL.format(key=guide.key) if is_shared else ""
            optional += _OPTIONAL.format(name=guide.name, key=guide.key, sharing=sharing)
        elif is_shared:
            usually_shared += f'[[shared]]\ncomponent = "{guide.key}"\nunits = "all"\n\n'
    return text + _SHARED.format(usual=usually_shared, optional=optional)


def _filled(template: str, values: Mapping[str, Any]) -> str:
    """Put each value in the place of its key's line. A key that has no line is added to the first paragraph."""
    lines = template.split("\n")
    for key, value in values.items():
        new_line = f"{key} = {toml_value(value)}"
        index = next((index for index, line in enumerate(lines) if re.match(rf"(# )?{key} = ", line)), None)
        if index is None:
            lines.insert(lines.index(""), new_line)
        else:
            lines[index] = new_line
    return "\n".join(lines)
