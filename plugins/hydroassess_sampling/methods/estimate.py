"""`sampling estimate`"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from hydroassess import Chart, Choice, InputError, Line, Problem, Result, method
from hydroassess_sampling.estimation import regression_rows, weight_changes
from hydroassess_sampling.estimation.estimates import Estimate
from hydroassess_sampling.estimation.variables import Domain, Variable
from hydroassess_sampling.figures import COMMON_LABELS, NOT_ESTIMABLE, Row, figures_of, labels_of
from hydroassess_sampling.methods.estimate_inputs import EstimateInputs, read_sample

_NOTE = (
    "Standard errors are by Taylor linearization, with the finite population correction. A share has the interval of "
    "Korn and Graubard, and any other figure has a t interval. Plants that were certain to be drawn add no variance "
    "and no degrees of freedom."
)
_CALIBRATION_NOTE = (
    "The weights are calibrated, so that they give the known totals and the fleet's count of plants. The standard "
    "errors allow for that, and give no credit for balance. A plant that was certain to be drawn keeps its weight."
)


@method(
    title="Estimates from a sample",
    example="fleet-sample.csv --value energy_mwh --per capacity_mw --domain ownership",
    labels={
        **COMMON_LABELS,
        **labels_of("mean", "Mean"),
        **labels_of("total", "Total"),
        **labels_of("ratio", "Ratio"),
        **labels_of("estimate", "Estimate"),
        **labels_of("coefficient", "Coefficient"),
        **labels_of("unadjusted_mean", "Mean, before adjustment"),
        **labels_of("unadjusted_total", "Total, before adjustment"),
        **weight_changes.LABELS,
        "weight_sum": "The rows stand for",
        "effective_size": "Worth this many independent draws",
    },
)
def estimate(inputs: EstimateInputs) -> Result:
    """Estimate the fleet's mean and total of a column, with intervals that allow for how the sample was drawn.

    Columns called stratum, stratum_size, weight, inclusion_probability or cluster are taken to describe the draw. So
    for a file from `sampling draw`, name only the column to estimate. If your columns have other names, name the
    strata and their counts of plants, or the weights. The figures are for the first column that you estimate.
    """
    variables, totals, regression, notes, warnings = read_sample(inputs)
    first = variables[0]
    if not first.fleet.is_inside.any():
        message = f'No row that passes the filter has a value in "{first.name}".'
        raise InputError(Problem("no-values", message, choices=[Choice.check("where"), Choice.check("value")]))
    statistics = first.statistics(first.fleet)

    fleet_rows: list[Row] = []
    domain_rows: list[Row] = []
    for variable in variables:
        fleet_rows += _fleet_rows(variable)
        for domain in variable.domains:
            domain_rows += _domain_rows(variable, domain)

    if math.isnan(statistics["mean"].se):
        message = "The sample has fewer than two plants that were drawn by chance, so it has no interval."
        warnings.append(Problem("too-few-for-interval", message))
    if domain_rows:
        notes.append("A domain's interval has fewer degrees of freedom than the domain has plants.")
    if not first.fleet.is_inside.all():
        notes.append("The filter chose a part of the fleet. The other rows still count in the design.")
    if inputs.calibrate:
        notes.append(_CALIBRATION_NOTE)
    if regression:
        notes.append(regression_rows.NOTE)
    return Result(
        figures=_figures(first, statistics, inputs.confidence),
        tables={"estimates": fleet_rows, "domains": domain_rows, "totals": totals, "regression": regression},
        charts=_charts(first.name, domain_rows, inputs.confidence),
        notes=[_NOTE, *dict.fromkeys(notes)],
        warnings=warnings,
        subject=inputs.program.name if inputs.program else "",
    )


def _figures(variable: Variable, statistics: dict[str, Estimate], confidence: float) -> Row:
    mean = statistics["mean"]
    row_count = int(variable.fleet.is_inside.sum())
    design_effect = variable.design_effect(mean)
    return {
        **figures_of("mean", mean),
        **figures_of("total", statistics.get("total")),
        **figures_of("ratio", statistics.get("ratio")),
        **_unadjusted_figures(variable),
        "df": mean.df,
        "confidence": confidence,
        "plants": mean.plants,
        "rows": row_count,
        "weight_sum": (variable.weights * variable.fleet.is_inside).sum() if variable.has_weights else None,
        "design_effect": design_effect,
        "effective_size": row_count / design_effect if design_effect else None,
    }


def _unadjusted_figures(variable: Variable) -> Row:
    if variable.unadjusted is None:
        return {}
    statistics = variable._replace(survey=variable.unadjusted).statistics(variable.fleet)
    return {
        **figures_of("unadjusted_mean", statistics["mean"]),
        **figures_of("unadjusted_total", statistics.get("total")),
        **weight_changes.factor_figures(variable.unadjusted.weights, variable.weights),
    }


def _fleet_rows(variable: Variable) -> list[Row]:
    return [
        {"value": variable.name, **_statistic_cells(name, statistic, is_shown=True)}
        for name, statistic in variable.statistics(variable.fleet).items()
    ]


def _domain_rows(variable: Variable, domain: Domain) -> list[Row]:
    """One plant says nothing about its domain, so the estimate is then left blank."""
    about = {"value": variable.name, "attribute": domain.attribute, "domain": domain.label}
    return [
        {**about, **_statistic_cells(name, statistic, is_shown=statistic.plants > 1)}
        for name, statistic in variable.statistics(domain).items()
    ]


def _statistic_cells(name: str, statistic: Estimate, is_shown: bool) -> Row:
    return {
        "statistic": name,
        **figures_of("estimate", statistic if is_shown else None),
        "df": statistic.df,
        "plants": statistic.plants,
        "note": NOT_ESTIMABLE if math.isnan(statistic.se) else None,
    }


def _charts(name: str, domain_rows: Sequence[Row], confidence: float) -> list[Chart]:
    """Return a chart of one column's means for each attribute. A mean that has no interval is left out."""
    means = [row for row in domain_rows if row["value"] == name and row["statistic"] == "mean" and not row["note"]]
    charts = []
    for attribute in dict.fromkeys(row["attribute"] for row in domain_rows):
        if rows := [row for row in means if row["attribute"] == attribute]:
            charts.append(_mean_chart(f"Mean of {name}, by {attribute}", rows, confidence))
    return charts


def _mean_chart(title: str, rows: Sequence[Row], confidence: float) -> Chart:
    def column(key: str) -> list[Any]:
        return [row[key] for row in rows]

    points = Line(
        "Mean", column("domain"), column("estimate"), "points", low=column("estimate_low"), high=column("estimate_high")
    )
    caption = f"With {confidence:.0%} intervals."
    return Chart(title=title, x="domain", y="mean", lines=[points], layout="rows", caption=caption)
