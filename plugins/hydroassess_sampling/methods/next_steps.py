"""The steps that the browser offers after each command, so that a program leads from its plan to its report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date

from hydroassess import NextStep
from hydroassess_sampling.designs.settings import DesignSettings, inputs_of
from hydroassess_sampling.figures import Row
from hydroassess_sampling.methods.common import FrameOptions

_LABELS = {
    "fleet assign": "Assign teams",
    "fleet status": "Follow the visits",
    "fleet estimate": "Estimate the fleet's condition",
    "fleet teams": "Compare the teams",
    "fleet predict": "Predict the other plants",
}


def program_steps(program: str, *commands: str) -> list[NextStep]:
    return [NextStep(_LABELS[command], command, {"program": program}) for command in commands]


def draw_inputs(frame: FrameOptions, settings: DesignSettings) -> dict[str, Sequence[str]]:
    """Return the inputs of `sampling draw` for a design, on the same frame. They propose a name for the program."""
    inputs: Mapping[str, Sequence[str]] = {
        "id": [frame.id] if frame.id else [],
        "join_id": [frame.join_id] if frame.join_id else [],
        **inputs_of(settings),
        "program": [f"Survey {date.today().year}"],
    }
    return {name: values for name, values in inputs.items() if values}


def status_steps(program: str, rows: Sequence[Row]) -> list[NextStep]:
    """Return what can be done with each plant in the table `plants` of a program's status."""
    steps = []
    for index, row in enumerate(rows):
        plant = {"id": row["plant"], "program": program}
        if row["status"] == "declined":
            step = ("Take back", "fleet decline", {**plant, "undo": "yes"})
        elif row["status"] == "retired":
            step = ("Take back", "fleet retire", {**plant, "undo": "yes"})
        else:
            step = ("Declines", "fleet decline", plant)
        steps.append(NextStep(*step, table="plants", row=index))
        if row["visited"]:
            benchmark = {"id": row["stored_as"], "program": program}
            steps.append(NextStep("Benchmark", "fleet benchmark", benchmark, table="plants", row=index))
    return steps
