"""What a calibration did to the weights, as figures and as a table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from hydroassess_sampling.arrays import Floats
from hydroassess_sampling.figures import Row

LABELS = {
    "totals": "The totals that the weights give",
    "total_of": "Total of",
    "known": "In the fleet",
    "unadjusted": "Before adjustment",
    "adjusted": "After adjustment",
    "least_factor": "Least change in a weight, as a factor",
    "greatest_factor": "Greatest change in a weight, as a factor",
}


def factor_figures(before: Floats, after: Floats) -> Row:
    return {"least_factor": float((after / before).min()), "greatest_factor": float((after / before).max())}


def total_rows(columns: Mapping[str, Floats], totals: Sequence[float], before: Floats, after: Floats) -> list[Row]:
    """Return each column's known total, and what the weights give for it `before` and `after` the calibration."""
    return [
        {"total_of": name, "known": total, "unadjusted": float(before @ values), "adjusted": float(after @ values)}
        for (name, values), total in zip(columns.items(), totals, strict=True)
    ]
