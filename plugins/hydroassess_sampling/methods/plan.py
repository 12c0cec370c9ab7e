"""`sampling plan`"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

from hydroassess import Chart, Choice, InputError, Line, NextStep, Option, Problem, Result, method, report_progress
from hydroassess_sampling.designs import planning
from hydroassess_sampling.designs.design import design_of, sample_larger_than_frame
from hydroassess_sampling.designs.margins import USUAL_SPREAD
from hydroassess_sampling.designs.planning import STAFF_HOURS, Candidate, Goal
from hydroassess_sampling.designs.settings import DesignSettings, command_line_of
from hydroassess_sampling.designs.simulation import run_simulation
from hydroassess_sampling.figures import COMMON_LABELS, Row
from hydroassess_sampling.frames.categories import AUTO_MERGE
from hydroassess_sampling.frames.inventory import Inventory
from hydroassess_sampling.methods.common import Confidence, FrameOptions
from hydroassess_sampling.methods.next_steps import draw_inputs
from hydroassess_sampling.methods.simulate import OUTCOME_LABELS, known_values, outcome_row
from hydroassess_sampling.wording import count_plants

_USUAL_SAMPLE = 50
_USUAL_SIZES = (10, 20, 30, 40, 50, 75, 100, 150)
_SMALLEST_FRAME = 3
_NOT_TRIED: Row = {"error_p90": None, "coverage": None}

_GOAL_WORDS = {"condition": "condition", "energy": "energy", "both": "condition and energy"}
_GOAL_NOTES = {
    "condition": "The recommended design has the smallest margin for a share of plants.",
    "energy": "The recommended design has the smallest margin for total energy.",
    "both": "Each of a design's two margins is compared with the smallest that any design gives. The recommended "
    "design is the one that falls least far behind on either.",
}


@dataclass(frozen=True, kw_only=True)
class PlanInputs(FrameOptions):
    goal: Annotated[Goal, Option("What matters: shares of plants by condition, a total of energy, or both.")] = "both"
    n: Annotated[
        list[int], Option("The sample size to plan for. Default: 50. Give several to compare them.", at_least=2)
    ] = field(default_factory=list)
    margin: Annotated[
        float | None,
        Option("A margin to reach. The smallest of the compared samples that reaches it is chosen.", "share", above=0),
    ] = None
    cv: Annotated[
        float,
        Option(
            "How much the energy per unit of size varies between plants: the standard deviation divided by the mean.",
            above=0,
            at_most=5,
        ),
    ] = USUAL_SPREAD
    value: Annotated[
        str | None, Option("A known column, such as energy, to try each design on. It does not affect the choice.")
    ] = None
    repeats: Annotated[
        int, Option("How many samples to draw when a design is tried on a known column.", at_least=10, at_most=100_000)
    ] = 1000
    seed: Annotated[int, Option("The seed of those draws.", at_least=0)] = 0
    confidence: Confidence = 0.9


@method(
    title="Sampling plan",
    example="fleet-plants.csv --id id --size capacity_mw --n 20 --goal both --out plan.html",
    labels={
        **COMMON_LABELS,
        **OUTCOME_LABELS,
        "sample_size": "Plants",
        "margin": "Margin (%)",
        "share_margin": "Margin of a share of plants (%)",
        "energy_margin": "Margin of total energy (%)",
        "least_hours": "Staff hours, at least",
        "most_hours": "Staff hours, at most",
        "frame_size": "Plants in the frame",
        "design": "Design",
        "options": "Options for the draw",
        "designs": "The designs, at this sample size",
        "sizes": "The recommended design, at other sizes",
    },
)
def plan(inputs: PlanInputs) -> Result:
    """Compare designs over a range of sample sizes, and recommend one for your goal.

    Each design has two margins of error: one for a share of plants, and one for total energy. Unless you name the
    columns to balance on, the designs are balanced on whichever of region, mode, ownership and turbine type the
    inventory has.
    """
    inventory = inputs.read_inventory(inputs.value or "")
    size_name = inputs.size or inventory.columns.known.get("capacity", "")
    _check_frame(inputs, len(inventory), size_name)
    planned_n = inputs.n[0] if inputs.n else min(_USUAL_SAMPLE, max(2, len(inventory) // 2))
    candidates = _candidates(inputs, inventory, size_name, planned_n)

    warnings = list(inventory.warnings)
    if inputs.margin is None:
        best = planning.best_candidate(_of_size(candidates, planned_n), inputs.goal)
    elif within_margin := planning.smallest_within(candidates, inputs.goal, inputs.margin):
        best = within_margin
    else:
        best = planning.best_candidate(_of_size(candidates, candidates[-1].n), inputs.goal)
        message = f"No design reaches the margin with up to {count_plants(best.n)}."
        choices = [Choice.give("n", when="To compare larger samples")]
        warnings.append(Problem("margin-not-reached", message, choices=choices))

    same_size = _of_size(candidates, best.n)
    same_design = [candidate for candidate in candidates if candidate.name == best.name]
    trials = _trials(inputs, inventory, same_size)
    return Result(
        figures={
            **_size_row(best),
            "design": best.name,
            "options": command_line_of(best.settings),
            **trials[same_size.index(best)],
            "goal": inputs.goal,
            "confidence": inputs.confidence,
            "frame_size": len(inventory),
        },
        tables={
            "plan": [_plan_row(candidate, best) for candidate in candidates],
            "designs": [
                _design_row(candidate, trial, best) for candidate, trial in zip(same_size, trials, strict=True)
            ],
            "sizes": [_size_row(candidate) for candidate in same_design],
        },
        summary=f"Recommended for {_GOAL_WORDS[inputs.goal]}: {count_plants(best.n)}, {best.name}. "
        "Draw them by this design, from the same frame and filters.",
        details=["plan"],
        charts=_charts(same_size, same_design, best),
        notes=[*_notes(inputs, size_name), *inventory.notes],
        warnings=warnings,
        next_steps=_next_steps(inputs, best, same_size),
        command_line_only=["options"],
    )


def _next_steps(inputs: PlanInputs, best: Candidate, same_size: Sequence[Candidate]) -> list[NextStep]:
    steps = [NextStep("Draw the recommended sample", "sampling draw", draw_inputs(inputs, best.settings))]
    for index, candidate in enumerate(same_size):
        step = NextStep("Draw", "sampling draw", draw_inputs(inputs, candidate.settings), table="designs", row=index)
        steps.append(step)
    return steps


def _check_frame(inputs: PlanInputs, frame_size: int, size_name: str) -> None:
    problems = []
    if not size_name:
        message = "The margin of energy needs a column of capacities, and none was recognised."
        problems.append(Problem("size-needed", message, choices=[Choice.give("size")]))
    if max(inputs.n, default=0) > frame_size:
        problems.append(sample_larger_than_frame(max(inputs.n), frame_size))
    if frame_size < _SMALLEST_FRAME:
        problems.append(Problem("frame-too-small", f"The frame has only {count_plants(frame_size)}. Visit them all."))
    if problems:
        raise InputError(*problems)


def _candidates(inputs: PlanInputs, inventory: Inventory, size_name: str, planned_n: int) -> list[Candidate]:
    """Return each kind of design at each sample size, with the smallest size first."""
    size = inventory.sizes(size_name)
    merge = [AUTO_MERGE] if inputs.strata else []
    asked = DesignSettings(
        n=planned_n, strata=inputs.strata, merge=merge, balance=inputs.balance, include=inputs.include
    )
    design_of(inventory, asked)  # refuses a faulty input, for which the comparison would just skip the design
    kinds = planning.kinds_of_design(inventory, asked, size_name, size)

    sample_sizes = {planned_n, *inputs.n}
    if len(inputs.n) < 2:
        sample_sizes |= {n for n in _USUAL_SIZES if len(inputs.include) + 2 <= n < len(inventory)}
    share_of_work = 0.5 if inputs.value else 1
    candidates = []
    for done, n in enumerate(sorted(sample_sizes), 1):
        candidates += planning.candidates_at(n, kinds, inventory, size, inputs.confidence, inputs.cv)
        report_progress(share_of_work * done / len(sample_sizes))
    return candidates


def _of_size(candidates: Sequence[Candidate], n: int) -> list[Candidate]:
    return [candidate for candidate in candidates if candidate.n == n]


def _trials(inputs: PlanInputs, inventory: Inventory, candidates: Sequence[Candidate]) -> list[Row]:
    """Return each candidate's real error and coverage, if the user named a known column to try them on."""
    if not inputs.value:
        return [_NOT_TRIED] * len(candidates)
    values = known_values(inventory, inputs.value)
    trials = []
    for done, candidate in enumerate(candidates, 1):
        design = design_of(inventory, candidate.settings)
        simulation = run_simulation(design, [values], inputs.repeats, inputs.seed, inputs.confidence)
        outcome = outcome_row(simulation.totals[0])
        trials.append({name: outcome[name] for name in _NOT_TRIED})
        report_progress((1 + done / len(candidates)) / 2)
    return trials


def _size_row(candidate: Candidate) -> Row:
    return {
        "sample_size": candidate.n,
        "share_margin": candidate.share_margin,
        "energy_margin": candidate.energy_margin,
        "least_hours": candidate.hours.least,
        "most_hours": candidate.hours.most,
    }


def _plan_row(candidate: Candidate, best: Candidate) -> Row:
    return {
        "design": candidate.name,
        **_size_row(candidate),
        "options": command_line_of(candidate.settings),
        "recommended": candidate is best,
    }


def _design_row(candidate: Candidate, trial: Row, best: Candidate) -> Row:
    return {
        "design": candidate.name,
        "share_margin": candidate.share_margin,
        "energy_margin": candidate.energy_margin,
        **trial,
        "recommended": candidate is best,
    }


def _charts(same_size: Sequence[Candidate], same_design: Sequence[Candidate], best: Candidate) -> list[Chart]:
    names = [candidate.name for candidate in same_size]
    bars = [
        Line("A share of plants", names, [candidate.share_margin for candidate in same_size], "bars"),
        Line("Total energy", names, [candidate.energy_margin for candidate in same_size], "bars"),
    ]
    sizes = [candidate.n for candidate in same_design]
    curves = [
        Line("A share of plants", sizes, [candidate.share_margin for candidate in same_design]),
        Line("Total energy", sizes, [candidate.energy_margin for candidate in same_design]),
    ]
    caption = f"For the recommended design: {best.name}."
    return [
        Chart(title=f"Margins with {count_plants(best.n)}", x="design", y="margin", lines=bars, layout="rows"),
        Chart(title="Margins against sample size", x="sample_size", y="margin", lines=curves, caption=caption),
    ]


def _notes(inputs: PlanInputs, size_name: str) -> list[str]:
    notes = [
        f"{_GOAL_NOTES[inputs.goal]} If two designs tie, the balanced one is recommended.",
        "The margin of a share is in percentage points, for a share near a half. It holds for plants, and for their "
        "units if those are alike. Drawing by size widens it, because a small plant then stands for many plants.",
        f"The margin of energy is a share of the total. Energy is taken to be in proportion to {size_name}, give or "
        f"take {inputs.cv:.0%} from plant to plant. The default for that spread is model-written. No plant's energy "
        "is used. Balance may narrow a margin further, if its columns explain the answer. That is not counted on.",
    ]
    if inputs.value:
        notes.append(
            f"The last columns are what {inputs.repeats:,} draws of each design gave for the total of {inputs.value}."
        )
    stages = []
    for stage, hours in STAFF_HOURS.items():
        amount = f"{hours.least} to {hours.most}" if hours.least < hours.most else f"{hours.most}"
        stages.append(f"{amount} {stage}")
    notes.append(f"A plant takes these staff hours: {', '.join(stages)} (HAP Condition Assessment Manual, Table 6).")
    return notes
