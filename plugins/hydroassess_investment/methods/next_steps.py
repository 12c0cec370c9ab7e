"""What a plan's result offers to do next."""

from __future__ import annotations

from statistics import mean

from hydroassess import NextStep
from hydroassess_investment.methods.plan_inputs import PlanInputs
from hydroassess_investment.methods.scenarios import MOST_YEARS

_BUDGET_FACTORS = (0.5, 1, 2)


def compare_budgets(inputs: PlanInputs) -> NextStep:
    """Offer scenarios with the plan's own inputs, for half its mean yearly budget, that budget, and twice as much."""
    typed: dict[str, str | list[str]] = {
        "budget": [f"{factor * mean(inputs.budgets):.0f} USD" for factor in _BUDGET_FACTORS],
        "years": str(min(inputs.year_count, MOST_YEARS)),
        "goal": inputs.goal,
        "cost_basis": inputs.cost_basis,
    }
    numbers = {
        "price": (inputs.price, "USD/MWh"),
        "capacity_value": (inputs.capacity_value, "USD/kW"),
        "annual_energy": (inputs.annual_energy, "MWh"),
        "price_year": (inputs.price_year, ""),
        "first_year": (inputs.first_year, ""),
        "life": (inputs.life, ""),
        "most_days_out": (inputs.most_days_out, ""),
        "seconds": (inputs.seconds, ""),
    }
    for name, (number, unit) in numbers.items():
        if number is not None:
            typed[name] = f"{number:.12g} {unit}".strip()
    for name, share in {"rate": inputs.rate, "escalation": inputs.escalation}.items():
        if share is not None:
            typed[name] = f"{100 * share:.12g}%"
    for name, is_on in {"carry_over": inputs.carry_over, "renewals": inputs.renewals}.items():
        if is_on:
            typed[name] = "true"
    if inputs.plant:
        typed["plant"] = inputs.plant.id
    if inputs.only:
        typed["only"] = list(inputs.only)
    return NextStep("Compare budgets", "investment scenarios", typed)
