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


# For each command: its name, its summary, and where the browser offers it.
_SAMPLING = [
    ("size", "Find the sample that a margin of error needs, or the margin that a sample gives.", ""),
    ("plan", "Compare designs and sample sizes for an inventory, and recommend one.", "program start"),
    ("draw", "Draw a sample of plants, with reserves.", "program start"),
    ("simulate", "Try a design on a column that is known, to find its real error.", ""),
    ("estimate", "Estimate means, totals, ratios and shares from a sample, with intervals.", ""),
    ("agreement", "Show how well several teams agree in scoring one plant.", ""),
]
# The same, with the method's module in `methods.fleet` and its function after the name.
_FLEET = [
    ("list", "progress:programs", "List the stored programs.", ""),
    ("status", "progress:status", "Show which plants are visited, waiting and overdue.", "program page"),
    ("assign", "assign:assign", "Share a program's plants among its teams, at random.", "program change"),
    ("plants", "assign:plants", "List the plants that each team is to visit.", "program plants"),
    ("decline", "responses:decline", "Record that a plant declines, and call on its reserve.", "program change"),
    ("retire", "responses:retire", "Record that a plant has left the fleet.", "program change"),
    ("enlarge", "enlarge:enlarge", "Draw further plants for a program.", "program change"),
    ("schedule", "responses:schedule", "Set the day by which a plant's visit is due.", "program change"),
    ("estimate", "estimate:estimate", "Estimate the fleet's condition, for the program office.", "program page"),
    ("compare", "compare:compare", "Compare the fleet's condition on two dates.", "program page"),
    ("teams", "teams:teams", "Estimate how much higher or lower each team scores.", "program page"),
    ("predict", "predict:predict", "Predict the condition of the plants that were not visited.", "program page"),
    ("report", "report:report", "Write the fleet report, which may leave the program office.", "program file"),
    (
        "label",
        "label:label",
        "Show or set the words that the fleet report uses for columns and codes.",
        "program change",
    ),
    ("export", "export:export", "Write the benchmark database: an anonymous row for each plant.", "program file"),
    (
        "benchmark",
        "benchmark:benchmark",
        "Compare one plant with its peers, without showing any of them.",
        "program file",
    ),
    ("published", "published:published", "List the reports, exports and benchmarks written so far.", "programs page"),
]


@hookimpl
def register_methods() -> list[Command]:
    commands = [Command("sampling", "Plan and draw a sample of plants, and estimate from it.")]
    for name, summary, slot in _SAMPLING:
        commands.append(Command(f"sampling {name}", summary, f"{__name__}:{name}", slot=slot))
    commands.append(Command("fleet", "Follow a program's visits, and estimate the fleet's condition from them."))
    for name, target, summary, slot in _FLEET:
        commands.append(Command(f"fleet {name}", summary, f"{__name__}.methods.fleet.{target}", slot=slot))
    return commands
