"""Impact indices, failure risk and budget plans: the methods, and the plain functions of arrays that lie under them."""

from typing import TYPE_CHECKING

from hydroassess import Command, hookimpl, lazy_exports

if TYPE_CHECKING:
    from hydroassess_investment.lifetimes.fitting import WeibullFit, fit_weibull
    from hydroassess_investment.lifetimes.replacement import Replacement, best_replacement
    from hydroassess_investment.lifetimes.weibull import condition_age, condition_at, effective_age, failure_probability
    from hydroassess_investment.methods.fit import fit
    from hydroassess_investment.methods.replace import replace
    from hydroassess_investment.money import net_present_value
    from hydroassess_investment.scheduling.schedule import Schedule, best_schedule
    from hydroassess_investment.scheduling.task import Outage, Overlap
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "Outage": "scheduling.task",
            "Overlap": "scheduling.task",
            "Replacement": "lifetimes.replacement",
            "Schedule": "scheduling.schedule",
            "WeibullFit": "lifetimes.fitting",
            "best_replacement": "lifetimes.replacement",
            "best_schedule": "scheduling.schedule",
            "condition_age": "lifetimes.weibull",
            "condition_at": "lifetimes.weibull",
            "effective_age": "lifetimes.weibull",
            "failure_probability": "lifetimes.weibull",
            "fit": "methods.fit",
            "fit_weibull": "lifetimes.fitting",
            "net_present_value": "money",
            "replace": "methods.replace",
        },
    )

__all__ = [
    "Outage",
    "Overlap",
    "Replacement",
    "Schedule",
    "WeibullFit",
    "best_replacement",
    "best_schedule",
    "condition_age",
    "condition_at",
    "effective_age",
    "failure_probability",
    "fit",
    "fit_weibull",
    "net_present_value",
    "replace",
]

HOOK_VERSION = 2


@hookimpl
def register_methods() -> list[Command]:
    return [
        Command("investment", "Rank a plant's assets, and fit its measures to a budget."),
        Command(
            "investment impact",
            "Give the three impact indices of each asset of a plant.",
            f"{__name__}.methods.impact:impact",
        ),
        Command(
            "investment plan",
            "Choose the best measures under yearly budgets, for a plant or a fleet.",
            f"{__name__}.methods.plan:plan",
            slot="plan",
        ),
        Command(
            "investment scenarios",
            "Forecast condition, risk and spending under several budgets, beside doing nothing.",
            f"{__name__}.methods.scenarios:scenarios",
            slot="scenarios",
        ),
        Command("risk", "Judge the risk of failure, and when to replace a part."),
        Command(
            "risk assess",
            "Rank a plant's major parts by their risk of failure, and find when to replace each.",
            f"{__name__}.methods.assess:assess",
            slot="risk",
        ),
        Command(
            "risk sheet",
            "Write the sheet in which an owner enters costs, spares and failure models.",
            f"{__name__}.methods.owner_sheet:sheet",
        ),
        Command(
            "risk import",
            "Store the owner's sheet of costs, spares and failure models.",
            f"{__name__}.methods.owner_sheet:import_sheet",
        ),
        Command(
            "risk replace",
            "Find the best year to replace one part, and what it costs to wait.",
            f"{__name__}.methods.replace:replace",
        ),
        Command("risk fit", "Fit a failure model to your own records of lifetimes.", f"{__name__}.methods.fit:fit"),
    ]
