"""Drawing a sample of plants, and estimating the condition of a fleet from it.

`methods` declares the commands. The other packages do the work, in the order in which a program needs them:

- `frames` reads the inventory of plants.
- `designs` plans and draws the sample.
- `sample_files` reads a sample and its design from a file.
- `estimation` has the formulas for estimates and their intervals.
- `fleet` follows a stored program's visits, and turns them into the fleet's figures.
- `modelling` finds each team's effect, and predicts the plants that were not visited.
- `disclosure` keeps single plants from being seen in what is published.
- `documents` words what is published, for readers outside the office.
"""

from typing import TYPE_CHECKING

from hydroassess import Command, hookimpl, lazy_exports

if TYPE_CHECKING:
    from hydroassess_sampling.designs.allocation import allocate, inclusion_probabilities
    from hydroassess_sampling.designs.draws import draw_samples
    from hydroassess_sampling.designs.sizes import margin_of_error, sample_size
    from hydroassess_sampling.estimation.correlation import intraclass_correlations
    from hydroassess_sampling.estimation.estimates import Estimate, Survey
    from hydroassess_sampling.methods.agreement import agreement
    from hydroassess_sampling.methods.draw import draw
    from hydroassess_sampling.methods.estimate import estimate
    from hydroassess_sampling.methods.plan import plan
    from hydroassess_sampling.methods.simulate import simulate
    from hydroassess_sampling.methods.size import size
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "Estimate": "estimation.estimates",
            "Survey": "estimation.estimates",
            "agreement": "methods.agreement",
            "allocate": "designs.allocation",
            "draw": "methods.draw",
            "draw_samples": "designs.draws",
            "estimate": "methods.estimate",
            "inclusion_probabilities": "designs.allocation",
            "intraclass_correlations": "estimation.correlation",
            "margin_of_error": "designs.sizes",
            "plan": "methods.plan",
            "sample_size": "designs.sizes",
            "simulate": "methods.simulate",
            "size": "methods.size",
        },
    )

__all__ = [
    "Estimate",
    "Survey",
    "agreement",
    "allocate",
    "draw",
    "draw_samples",
    "estimate",
    "inclusion_probabilities",
    "intraclass_correlations",
    "margin_of_error",
    "plan",
    "sample_size",
    "simulate",
    "size",
]

HOOK_VERSION = 2


@hookimpl
def register_methods() -> list[Command]:
    return [
        Command("sampling", "Plan and draw a sample of plants, and estimate from it."),
        _sampling("size", "Find the sample that a margin of error needs, or the margin that a sample gives."),
        _sampling("plan", "Compare designs and sample sizes for an inventory, and recommend one."),
        _sampling("draw", "Draw a sample of plants, with reserves."),
        _sampling("simulate", "Try a design on a column that is known, to find its real error."),
        _sampling("estimate", "Estimate means, totals, ratios and shares from a sample, with intervals."),
        _sampling("agreement", "Show how well several teams agree in scoring one plant."),
        Command("fleet", "Follow a program's visits, and estimate the fleet's condition from them."),
        _fleet("list", "List the stored programs.", "progress:programs"),
        _fleet("status", "Show which plants are visited, waiting and overdue.", "progress:status", "program page"),
        _fleet("assign", "Share a program's plants among its teams, at random.", "assign:assign"),
        _fleet("plants", "List the plants that each team is to visit.", "assign:plants", "program plants"),
        _fleet("decline", "Record that a plant declines, and call on its reserve.", "responses:decline"),
        _fleet("retire", "Record that a plant has left the fleet.", "responses:retire"),
        _fleet("enlarge", "Draw further plants for a program.", "enlarge:enlarge"),
        _fleet("schedule", "Set the day by which a plant's visit is due.", "responses:schedule"),
        _fleet(
            "estimate", "Estimate the fleet's condition, for the program office.", "estimate:estimate", "program page"
        ),
        _fleet("compare", "Compare the fleet's condition on two dates.", "compare:compare"),
        _fleet("teams", "Estimate how much higher or lower each team scores.", "teams:teams", "program page"),
        _fleet(
            "predict", "Predict the condition of the plants that were not visited.", "predict:predict", "program page"
        ),
        _fleet(
            "report", "Write the fleet report, which may leave the program office.", "report:report", "program file"
        ),
        _fleet("label", "Show or set the words that the fleet report uses for columns and codes.", "label:label"),
        _fleet("export", "Write the benchmark database: an anonymous row for each plant.", "export:export"),
        _fleet("benchmark", "Compare one plant with its peers, without showing any of them.", "benchmark:benchmark"),
        _fleet(
            "published",
            "List the reports, exports and benchmarks written so far.",
            "published:published",
            "programs page",
        ),
    ]


def _sampling(name: str, summary: str) -> Command:
    return Command(f"sampling {name}", summary, f"{__name__}:{name}")


def _fleet(name: str, summary: str, target: str, slot: str = "") -> Command:
    """`target` is a module of `methods.fleet` and its function. `slot` says where the browser shows the command."""
    return Command(f"fleet {name}", summary, f"{__name__}.methods.fleet.{target}", slot=slot)
