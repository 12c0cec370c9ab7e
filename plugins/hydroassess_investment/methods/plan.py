"""`investment plan`: the best measures under yearly budgets."""

from __future__ import annotations

from hydroassess import InputError, Result, count, method
from hydroassess_investment.methods.next_steps import compare_budgets
from hydroassess_investment.methods.plan_inputs import PlanInputs
from hydroassess_investment.planning import tables, wording
from hydroassess_investment.planning.attention import attention_of
from hydroassess_investment.planning.budget_plan import best_plan
from hydroassess_investment.planning.planner import Planner
from hydroassess_investment.planning.worth import worth_of_funded

_MOST_ROWS_SHOWN = 60  # a longer table goes only to files


@method(
    title="Investment plan",
    example="--plant larch --budget 1500000USD --years 5 --price 55USD/MWh --rate 6% --life 30 --out plan.html",
    labels={
        "attention": "To be answered first",
        "attention_first": "To be answered first: the start of a long list",
        "plan": "The plan, with every figure",
        "funded_measures": "The plan",
        "life_cycle_value_usd": "Life-cycle value",
        "risk_removed_usd": "Risk removed, as a present value",
        "levelized_usd_per_mwh": "Levelized cost",
        "outage_days": "Days out",
        "price_year": "In the prices of",
        "escalation": "Older costs rise each year by (%)",
        "years": "Each year, and what more budget would buy",
        "unfunded": "Not funded, and the next in line",
        "plants": "By plant",
        "npv_usd": "Net present value",
        "gain_mwh": "Gain a year",
        "payback_years": "Payback (years)",
        "reliability_removed": "Reliability impact removed",
        "added_mw": "Capacity added",
        "npv_per_dollar": "Present value of one more dollar",
        "removed_per_million": "Impact removed by a million dollars more",
        "more_budget_usd": "More budget needed",
        "funded": "Measures funded",
        "accepted": "Measures accepted",
        "uncosted": "With no cost",
        "unfunded_critical": "Critical findings unfunded",
        "gap": "Another plan could be better by at most (%)",
    },
)
def plan(inputs: PlanInputs) -> Result:
    """Choose which of the accepted measures to do, and in which year, under yearly budgets.

    If you name one plant, the plan is stored with that plant, for its assessment report. Otherwise the plan is for all
    the plants in the store. Work that cannot wait, and then safety work, is always in the plan, as early as the
    budgets allow. A measure that has no cost is listed, but never planned.
    """
    planner = Planner(inputs)
    if not planner.candidates:
        raise InputError(wording.nothing_accepted(planner))
    plan = best_plan(planner, inputs.budgets, marginal=True)
    worth = worth_of_funded(plan)
    funded = tables.funded_rows(plan, worth)
    attention = attention_of(plan)
    unfunded = tables.unfunded_rows(plan)

    details = ["plan"]
    first_of_attention = []
    if len(attention.rows) > _MOST_ROWS_SHOWN:
        details.append("attention")
        for rows_of_one_kind in attention:
            first_of_attention += rows_of_one_kind[: _MOST_ROWS_SHOWN // len(attention)]
    if len(unfunded) > _MOST_ROWS_SHOWN:
        details.append("unfunded")

    totals = tables.totals(plan, list(plan.years), worth)
    return Result(
        figures={
            **totals,
            "funded": len(plan.years),
            "accepted": len(plan.candidates),
            "uncosted": len(plan.uncosted),
            "unfunded_critical": len(attention.critical_findings),
            "gap": plan.gap,
            "price_year": inputs.year_of_prices,
            "escalation": inputs.escalation,
        },
        tables={
            "attention": attention.rows,
            "attention_first": first_of_attention,
            "plan": funded,
            "funded_measures": tables.short_rows(plan, funded),
            "years": tables.year_rows(plan),
            "plants": [] if inputs.plant else tables.plant_rows(plan, worth),
            "unfunded": unfunded,
        },
        main_table="plan",
        details=details,
        charts=[tables.spending_chart(plan)] if plan.spent.any() else [],
        summary=wording.summary_of(plan, totals["cost_usd"], worth),
        notes=list(wording.notes_of(plan)),
        warnings=list(wording.warnings_of(plan, attention)),
        subject=inputs.plant.name if inputs.plant else count(len(plan.planner.plants), "plant"),
        next_steps=[compare_budgets(inputs)],
    )
