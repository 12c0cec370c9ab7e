"""`investment scenarios`: condition, risk and spending under several budgets, beside doing nothing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from hydroassess import Choice, InputError, Option, Problem, Result, count, method, refuse, report_progress, some
from hydroassess_investment.forecasting.charts import scenario_charts
from hydroassess_investment.forecasting.forecast import Forecast
from hydroassess_investment.forecasting.steady_budget import PRECISION, least_steady_budget
from hydroassess_investment.methods.plan_inputs import PlanningInputs
from hydroassess_investment.planning.attention import attention_of
from hydroassess_investment.planning.budget_plan import BudgetPlan, plan_if_it_fits
from hydroassess_investment.planning.planner import Planner
from hydroassess_investment.planning.shortfalls import why_first_work_does_not_fit
from hydroassess_investment.planning.wording import GOALS, nothing_accepted, timed_out_warning, what_is_left_out
from hydroassess_investment.risk import wording

MOST_YEARS = 30
_MOST_BUDGETS = 6


@dataclass(frozen=True, kw_only=True)
class ScenarioInputs(PlanningInputs):
    budget: Annotated[
        list[float], Option("The yearly budget of one scenario. Give one for each scenario.", "USD", at_least=0)
    ]
    years: Annotated[int, Option("How many years to forecast.", at_least=1, at_most=MOST_YEARS)]

    @property
    def year_count(self) -> int:
        return self.years


@method(
    title="Budget scenarios",
    example="--plant larch --years 20 --budget 500000USD --budget 2500000USD --price 55USD/MWh --rate 6% --life 30",
    labels={
        **wording.LABELS,
        "budgets": "What each budget buys",
        "scenarios": "Each year of each scenario",
        "plans": "The measures of each scenario",
        "budget_usd": "Budget a year",
        "steady_budget_usd": "Least steady budget that holds the risk",
        "pci": "PCI",
        "last_pci": "PCI at the end",
        "known_risk_usd": "Risk a year, at least",
        "mean_risk_usd": "Mean risk a year",
        "mean_known_risk_usd": "Mean risk a year, at least",
        "mean_lost_mwh": "Mean expected loss a year",
        "days_out": "Expected days out after failures",
        "planned_days_out": "Planned days out",
        "life_cycle_value_usd": "Life-cycle value",
        "npv_usd": "Net present value",
        "reliability_removed": "Reliability impact removed",
        "defects_left": "Urgent findings not repaired",
        "holds_risk": "Holds the risk",
        "price_year": "In the prices of",
    },
)
def scenarios(inputs: ScenarioInputs) -> Result:
    """Forecast condition, risk and spending for several yearly budgets, beside doing nothing.

    Each budget gets the best plan that it allows. Every part is then aged year by year, and the plan's measures are
    done in their years. If you name one plant, the run is stored with it. Otherwise all the plants share the budget.
    """
    budgets = sorted(set(inputs.budget) - {0})
    too_many = Problem("too-many-budgets", f"Give at most {_MOST_BUDGETS} budgets.", input="budget")
    refuse((len(budgets) > _MOST_BUDGETS, too_many))
    planner = Planner(inputs)
    plant_risks = [plant.risk for plant in planner.plants if plant.risk]
    if not plant_risks:
        store_one = Choice.run("visit import", when="To store a visit")
        raise InputError(Problem("no-visit", "A forecast needs a visit that counts.", choices=[store_one]))
    wording.check_has_major_parts(plant_risks)
    forecast = Forecast(plant_risks, inputs)

    plans = _plans(planner, budgets)
    too_small = [budget for budget in budgets if budget not in plans]
    steady_budget = None
    if inputs.years > 1:  # In a single year, the risk is at that year's level whatever is done.
        steady_budget = 0.0 if forecast.holds_risk(None) else least_steady_budget(planner, plans, forecast.holds_risk)
    every_plan: dict[float, BudgetPlan | None] = {0.0: None, **plans}
    rows = {budget: forecast.year_rows(budget, plan) for budget, plan in every_plan.items()}
    return Result(
        figures={
            "steady_budget_usd": steady_budget,
            **forecast.todays_figures(),
            "first_year": inputs.calendar[0],
            "price_year": inputs.year_of_prices,
        },
        tables={
            "scenarios": [row for of_one_budget in rows.values() for row in of_one_budget],
            "budgets": [forecast.budget_row(budget, plan) for budget, plan in every_plan.items()],
            "plans": [row for budget, plan in plans.items() for row in _measure_rows(budget, plan)],
        },
        details=["scenarios", "plans"],
        charts=list(scenario_charts(rows, forecast.risk_column)),
        summary=" ".join(_summary(inputs, forecast, steady_budget, too_small)),
        notes=[*_notes(inputs, len(plant_risks)), *wording.risk_notes(plant_risks, inputs)],
        warnings=[*_warnings(planner, list(plans.values()), too_small), *wording.risk_warnings(plant_risks, inputs)],
        subject=planner.plants[0].stored.name if len(planner.plants) == 1 else count(len(planner.plants), "plant"),
    )


def _plans(planner: Planner, budgets: Sequence[float]) -> dict[float, BudgetPlan]:
    """Return the plan of each budget that can pay for the urgent and safety work.

    Each search begins from the plan of the next smaller budget, so that a search which stops early finds no worse.
    """
    plans = {}
    start = None
    for number, budget in enumerate(budgets):
        report_progress(number / (len(budgets) + 1))
        if plan := plan_if_it_fits(planner, [budget] * planner.inputs.year_count, start):
            plans[budget] = start = plan
    return plans


def _measure_rows(budget: float, plan: BudgetPlan) -> list[dict[str, Any]]:
    return [
        {
            "budget_usd": budget,
            "year": plan.inputs.calendar[year],
            "plant": candidate.plant.id,
            "measure": candidate.measure.id,
            "title": candidate.measure.title,
            "cost_usd": candidate.cost,
        }
        for candidate, year in sorted(plan.years.items(), key=lambda funded: funded[1])
    ]


def _summary(
    inputs: ScenarioInputs, forecast: Forecast, steady_budget: float | None, too_small: Sequence[float]
) -> Iterator[str]:
    if too_small:
        yield f"{too_small[-1]:,.0f} USD a year cannot pay for the urgent and safety work, so it has no scenario."
    if inputs.years == 1:
        return
    risks = forecast.yearly_risk(None)
    first, last = inputs.calendar[0], inputs.calendar[-1]
    if risks[0]:
        yield f"If nothing is done, the yearly risk in {last} is {risks[-1] / risks[0]:.1f} times that of {first}."
    if steady_budget is not None:
        yield f"A steady {steady_budget:,.0f} USD a year holds the mean risk at the level of {first}."
    else:
        yield (
            f"No budget holds the mean risk at the level of {first}. The measures that are worth doing remove too "
            "little of it."
        )


def _notes(inputs: ScenarioInputs, plant_count: int) -> Iterator[str]:
    yield (
        f"Each scenario does urgent and safety work first, and then seeks {GOALS[inputs.goal].rstrip(',')}. It "
        f"chooses among the accepted measures{', and the renewals of major parts' if inputs.renewals else ''}."
    )
    yield (
        "PCI is the plant condition indicator. Each part is aged along its age bands and its curve of condition, and "
        "is scored again for each year. Each year's risk is that of the parts as they would then be, if none had "
        "failed before. So the risks of several years cannot be added up."
    )
    if plant_count > 1:
        yield "The PCI is the plain mean of the plants'. The risk and the spending are their totals."
    yield (
        "A budget holds the risk if its mean yearly risk is no more than that of doing nothing in the first year. The "
        f"least such budget is found to within {PRECISION:.0%}."
    )


def _warnings(planner: Planner, plans: Sequence[BudgetPlan], too_small: Sequence[float]) -> Iterator[Problem]:
    if not planner.candidates:
        yield nothing_accepted(planner)
    if too_small:
        yield from why_first_work_does_not_fit(planner, [too_small[-1]] * planner.inputs.year_count)
    if plans:
        yield from what_is_left_out(plans[-1], attention_of(plans[-1]))
    if any(plan.schedule.timed_out for plan in plans):
        yield timed_out_warning()
    if unvisited := [plant.id for plant in planner.plants if plant.visited is None]:
        message = f"These plants have no visit, so their condition and risk are left out: {some(unvisited)}."
        yield Problem("no-visit", message)
    provisional = [plant.id for plant in planner.plants if plant.visited and plant.visited.scores.provisional]
    if provisional:
        yield Problem("pci-provisional", f"The PCI is provisional for {some(provisional)}, and so is its forecast.")
