"""The tables from which a statistician can check a program's estimates."""

from __future__ import annotations

from hydroassess import rows_of
from hydroassess_sampling.arrays import floats
from hydroassess_sampling.estimation.weight_changes import total_rows
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet.adjustment import known_columns
from hydroassess_sampling.fleet.assessed import Assessed

LABELS = {
    "plants": "Plants",
    "design_weight": "Weight before adjustment",
    "chance_of_visit": "Chance of being assessed",
    "reserve_for": "Stands in for",
}


def plant_rows(assessed: Assessed) -> list[Row]:
    """Return each assessed plant's results, its stratum, its weights, and its values in the adjusting columns."""
    roster, tallies, design = assessed.roster, assessed.tallies, assessed.design
    names = roster.inventory.names
    columns = {
        "plant": [member.id for member in assessed.members],
        "pci": [tally.pci for tally in tallies],
        "weight": assessed.weights.tolist(),
        "stratum": [roster.program.strata[row] for row in assessed.rows],
        "name": [names[row] or None for row in assessed.rows],
        "date": [tally.date for tally in tallies],
        "team": [tally.team or None for tally in tallies],
        "pdi": [tally.pdi for tally in tallies],
        "urgency": [tally.urgency for tally in tallies],
        "critical_findings": [tally.critical_findings for tally in tallies],
        "has_poor_component": [tally.has_poor_component for tally in tallies],
        "reserve_for": [member.replaces for member in assessed.members],
        "chance_of_visit": design.expected[assessed.rows].tolist(),
        "design_weight": design.survey.weights.tolist(),
        "variance_stratum": [roster.strata.labels[code] for code in assessed.strata],
    }
    for factor in assessed.adjustment.factors:
        key = f"frame_{factor.name}" if factor.name in columns else factor.name
        if factor.groups is not None:
            columns[key] = [factor.groups.labels[code] for code in factor.groups.codes[assessed.rows]]
        elif factor.amounts is not None:
            columns[key] = factor.amounts[assessed.rows].tolist()
    return rows_of(columns)


def adjusted_total_rows(assessed: Assessed) -> list[Row]:
    """Return each total that the weights were made to give, beside what the weights gave before."""
    if not assessed.adjustment.factors:
        return []
    covered = assessed.is_covered
    known = {"plants": floats(covered), **known_columns(assessed.adjustment.factors, covered)}
    return total_rows(
        {name: values[assessed.rows] for name, values in known.items()},
        [float(covered @ values) for values in known.values()],
        assessed.design.survey.weights,
        assessed.weights,
    )
