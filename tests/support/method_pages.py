"""Using the pages of methods in tests: a third party's plugin, and waiting for a run."""

import html
import re
import time

# The command line's words, as in "--date-order", "hydroassess runs list" or a command in backticks.
COMMAND_LINE = re.compile(r"(?<![\w-])--[a-z]|`[a-z]+[ `]|hydroassess (?!\d)[a-z]+ [a-z]+ --|[a-z_]+=True")

PLUGIN = '''
import os, time
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from hydroassess import *


@dataclass
class SiltInputs:
    file: Annotated[Table, File("The surveys.", {"volume": Role("m3")}, positional=True, named_by=["group"])]
    depth: Annotated[float, Option("The depth of the pool.", "m", above=0)]
    group: Annotated[str | None, Option("The column to group by.")] = None
    grade: Annotated[Literal["fine", "coarse"], Option("The kind of silt.")] = "fine"
    tag: Annotated[list[str] | None, Option("A word to remember the run by.")] = None
    double: Annotated[bool, Option("Count the silt twice.")] = False


@method(title="Silt", example="silt.csv --depth 12ft --grade coarse --tag one --tag two --double")
def silt(inputs: SiltInputs) -> Result:
    """Add up invented silt. See `silt wait` too."""
    total = float(inputs.file["volume"].sum()) * (2 if inputs.double else 1)
    warnings = []
    if not inputs.double:
        choices = [Choice.give("double", True, when="If it counts twice"), Choice.run("hydrology power", "--head 5m")]
        warnings.append(Problem("single", "The silt was counted once.", choices=choices))
    figures = {"total_m3": total, "depth_m": inputs.depth, "grade": inputs.grade, "tags": inputs.tag}
    return Result(
        figures=figures | {"options": "--grade fine"},
        tables={"grades": [{"grade": "fine"}, {"grade": "coarse"}]},
        long_tables={"layers": {"layer": list(range(450))}},
        warnings=warnings,
        command_line_only=["options"],
        next_steps=[NextStep("Try this", "silt total", {"grade": "coarse", "depth": "1m"}, table="grades", row=1)],
    )


@dataclass
class WaitInputs:
    until: Annotated[str, Option("A file in the working folder. The run ends when it is there.")]
    plants: Annotated[list[StoredPlant], Stored()]
    file: Annotated[Table | None, File("Any surveys.", {"volume": Role("m3")})] = None


@method(title="Waiting", example="--until silt.csv")
def wait(inputs: WaitInputs) -> Result:
    """Wait, and only then read the visits of each plant."""
    Path(f"started-{os.getpid()}").touch()
    while not Path(inputs.until).exists():
        report_progress(0.25)
        time.sleep(0.02)
    visits = [visit for plant in inputs.plants for visit in plant.visits]
    return Result(figures={"visits": len(visits), "pci": [visit.scores().pci for visit in visits]})


@hookimpl
def register_methods():
    return [
        Command("silt total", "Add up silt.", "plugin_silt:silt"),
        Command("silt wait", "Wait for a file.", "plugin_silt:wait"),
    ]
'''
SILT = "place,volume (m3)\nupper,10\nlower,32\n"


def until(condition):
    """Wait for something that another process does."""
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def text_of(response):
    return html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]*>", "", response.text))


def finished(client, response):
    """Return the page that a run ends on. It must not speak of the command line."""
    while 'id="progress"' in response.text:
        client.get(f"{response.url.path}/progress")
        response = client.get(response.url)
    assert not COMMAND_LINE.search(text_of(response))
    return response


def files_left(folder):
    """Return the names of the files in the server's hidden folders."""
    return sorted(path.name for path in folder.glob(".hydroassess*/**/*") if path.is_file())
