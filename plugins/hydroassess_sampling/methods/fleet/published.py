"""`fleet published`"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated

from hydroassess import Choice, InputError, NextStep, Option, Problem, Result, Stored, method
from hydroassess_sampling.disclosure.publishing import SHORT_ID
from hydroassess_sampling.fleet.records import Publication

_SUMMARY = (
    "These fleet reports, exports and benchmarks have been written from this store. Two outputs that differ by only a "
    "few plants would reveal those plants. So a new output is refused while it differs from one of these by one to "
    "four plants. If no copy of an output ever left the office, supersede it by its id. It then blocks nothing."
)
_SUMMARY_OF_NONE = "No fleet report, export or benchmark has been written from this store."


@dataclass(frozen=True, kw_only=True)
class PublishedInputs:
    supersede: Annotated[
        list[str],
        Option(
            "The id of an output in the list that never left the office, such as a draft. It is marked as superseded, "
            "and no longer blocks a new output."
        ),
    ] = field(default_factory=list)
    publications: Annotated[list[Publication], Stored()]


@method(
    title="Published outputs",
    example="",
    labels={
        "published": "Outputs that may have left the office",
        "superseded": "Superseded",
        "outputs": "Outputs",
        "date": "Written on",
        "command": "Kind of output",
        "plant": "For the owner of",
        "plants": "Plants in it",
        "visits": "The visits that each output used",
    },
    for_plants=False,
)
def published(inputs: PublishedInputs) -> Result:
    """List the fleet reports, exports and benchmarks that have been written. Each new one is checked against them.

    The list names plants, so keep it in the program office.
    """
    named = [_find(inputs.publications, given) for given in inputs.supersede]
    changed = {output.id: replace(output, superseded=True) for output in named}
    outputs = [changed.get(output.id, output) for output in inputs.publications]
    outputs.sort(key=lambda output: (output.date, output.command, output.id))
    rows = []
    visits = []
    for output in outputs:
        short_id = output.id[:SHORT_ID]
        rows.append(
            {
                "id": short_id,
                "date": output.date,
                "command": output.command,
                "program": output.program or None,
                "plant": output.subject or None,
                "plants": len(output.visits),
                "superseded": output.superseded,
            }
        )
        visits += [{"id": short_id, "stored_as": plant, "visited": day} for plant, day in output.visits.items()]
    superseded = sum(output.superseded for output in outputs)
    return Result(
        figures={"published": len(outputs) - superseded, "superseded": superseded},
        tables={"outputs": rows, "visits": visits},
        summary=_SUMMARY if outputs else _SUMMARY_OF_NONE,
        details=["visits"],
        records=list(changed.values()),
        next_steps=[
            NextStep(
                "It never left the office", "fleet published", {"supersede": str(row["id"])}, table="outputs", row=index
            )
            for index, row in enumerate(rows)
            if not row["superseded"]
        ],
    )


def _find(outputs: Sequence[Publication], given: str) -> Publication:
    """Return the one output whose id starts with the given text."""
    matches = [output for output in outputs if given and output.id.startswith(given.casefold())]
    if len(matches) == 1:
        return matches[0]
    if matches:
        message = f'The store has several outputs whose ids start with "{given}". Give more of the id.'
        raise InputError(Problem("ambiguous-output", message, input="supersede"))
    choices = [Choice.run("fleet published", when="To see the ids")]
    raise InputError(
        Problem("no-such-output", f'The store has no output "{given}".', input="supersede", choices=choices)
    )
