"""The regression of one column on some others, as a table."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from hydroassess import InputError, Problem, some
from hydroassess_sampling.arrays import Floats
from hydroassess_sampling.estimation.variables import Variable
from hydroassess_sampling.figures import Row, figures_of

NOTE = (
    "The regression is by least squares with the sample's weights. Its coefficients show what goes together in the "
    "fleet, and not what causes what."
)


def regression_rows(variable: Variable, terms: Mapping[str, Floats]) -> list[Row]:
    """Return a row for the intercept and for each term. With a `per`, each row's own ratio is what is explained."""
    is_inside = variable.fleet.is_inside
    for name, values in terms.items():
        if np.isnan(values[is_inside]).any():
            message = f'"{name}" is blank in some rows that have a value in "{variable.name}". Fill it in.'
            raise InputError(Problem("blank-values", message, input="regress_on"))
    explained = variable.values
    if variable.per is not None:
        if not variable.per[is_inside].all():
            message = "It is zero in some rows, so those rows have no ratio to explain. Correct them."
            raise InputError(Problem("zero-denominator", message, input="per"))
        explained = explained / np.where(is_inside, variable.per, 1)
    try:
        coefficients = variable.survey.regression(
            explained, np.nan_to_num(np.column_stack(list(terms.values()))), is_inside
        )
    except ValueError:
        message = (
            f"The sample cannot tell {some(terms)} from each other or from a constant. Leave out any column that "
            "follows from the others."
        )
        raise InputError(Problem("terms-not-independent", message, input="regress_on")) from None
    return [
        {"value": variable.name, "term": term, **figures_of("coefficient", coefficient), "df": coefficient.df}
        for term, coefficient in zip(["intercept", *terms], coefficients, strict=True)
    ]
