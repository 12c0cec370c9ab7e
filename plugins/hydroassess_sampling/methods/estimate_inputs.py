"""The inputs of `sampling estimate`, and the columns to estimate that they give."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

import numpy as np

from hydroassess import Choice, InputError, Option, Participation, Problem, Program, Stored, StoredPlant, WholeTable
from hydroassess_sampling.arrays import Floats, Mask
from hydroassess_sampling.designs.representativeness import asked_attributes
from hydroassess_sampling.estimation.regression_rows import regression_rows
from hydroassess_sampling.estimation.variables import Domain, Variable
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet.adjustment import AdjustOptions
from hydroassess_sampling.fleet.assessed import Assessed
from hydroassess_sampling.fleet.counting import USUAL_COMPLETENESS, MinCompleteness
from hydroassess_sampling.fleet.records import Enlargement, Retirement, Withdrawal
from hydroassess_sampling.fleet.roster import FleetRecords, Roster
from hydroassess_sampling.fleet.weight_tables import adjusted_total_rows
from hydroassess_sampling.frames.categories import Categories
from hydroassess_sampling.methods.common import Confidence
from hydroassess_sampling.sample_files.design_columns import SampleOptions
from hydroassess_sampling.sample_files.known_totals import KnownTotals
from hydroassess_sampling.sample_files.sample_file import SampleFile

_DESIGN_INPUTS = ("strata", "weight", "population", "probability", "cluster", "balance", "merge")
_FROM_VISITS = ("pci", "pdi", "critical_findings")  # the columns that a program's visits add to its frame


@dataclass(frozen=True, kw_only=True)
class EstimateInputs(FleetRecords, AdjustOptions, SampleOptions):
    value: Annotated[list[str], Option('The column to estimate. "COL=TEXT" gives the share that have that text.')]
    per: Annotated[str | None, Option("A second column, for the ratio of the two totals.")] = None
    domain: Annotated[
        list[str], Option('A column to break the estimates down by. For bins of a number, write "MW:100,300".')
    ] = field(default_factory=list)
    calibrate: Annotated[
        list[str],
        Option(
            'A total that is known for the whole fleet, as "COL=TOTAL". For the count of a group, write '
            '"COL=TEXT=COUNT". The weights are changed to give these totals, and the count of plants.'
        ),
    ] = field(default_factory=list)
    regress_on: Annotated[
        list[str], Option('A column to explain the value by, in a regression. You can write "COL=TEXT" or "log(COL)".')
    ] = field(default_factory=list)
    confidence: Confidence = 0.9
    program: Annotated[
        Program | None,
        Stored(
            "A program whose visited plants are the sample, in place of a file. It has the columns of its frame, and "
            "also pci, pdi and critical_findings."
        ),
    ] = None
    min_completeness: MinCompleteness = USUAL_COMPLETENESS
    # With defaults, these are filled only for a program. So a file needs no store.
    plants: Annotated[list[StoredPlant], Stored()] = field(default_factory=list)
    responses: Annotated[list[Participation], Stored()] = field(default_factory=list)
    withdrawals: Annotated[list[Withdrawal], Stored()] = field(default_factory=list)
    enlargements: Annotated[list[Enlargement], Stored()] = field(default_factory=list)
    retirements: Annotated[list[Retirement], Stored()] = field(default_factory=list)


class Sample(NamedTuple):
    """`totals` has the known totals, for the first variable's weights. `regression` has each variable's terms."""

    variables: list[Variable]
    totals: list[Row]
    regression: list[Row]
    notes: list[str]
    warnings: list[str]


def read_sample(inputs: EstimateInputs) -> Sample:
    problems = []
    if (inputs.sample is None) == (inputs.program is None):
        choose = Choice.give if inputs.sample is None else Choice.leave_out
        message = "The sample comes from either a file or a program."
        problems.append(Problem("file-or-program-needed", message, choices=[choose("sample"), choose("program")]))
    problems += _program_problems(inputs) if inputs.program else _file_problems(inputs)
    if problems:
        raise InputError(*problems)
    if inputs.program is not None:
        return _from_program(inputs, inputs.program)
    assert inputs.sample is not None
    return _from_file(inputs, inputs.sample)


def _program_problems(inputs: EstimateInputs) -> list[Problem]:
    problems = []
    for name in _DESIGN_INPUTS:
        if getattr(inputs, name):
            message = "A program has its own design."
            problems.append(Problem("program-has-design", message, choices=[Choice.leave_out(name)]))
    if inputs.calibrate:
        message = "A program's frame has the totals already."
        choices = [Choice.give("adjust", when="To name the columns in place of their totals")]
        problems.append(Problem("program-has-design", message, input="calibrate", choices=choices))
    return problems


def _file_problems(inputs: EstimateInputs) -> list[Problem]:
    if inputs.adjust or inputs.fill_blanks:
        name = "adjust" if inputs.adjust else "fill_blanks"
        message = "This is for a program. A file does not have the totals of the whole fleet."
        choices = [Choice.give("calibrate", when="To give them")]
        return [Problem("totals-needed", message, input=name, choices=choices)]
    if inputs.calibration and not inputs.calibrate:
        message = "There are no totals to calibrate to."
        return [Problem("totals-needed", message, input="calibration", choices=[Choice.give("calibrate")])]
    return []


def _from_file(inputs: EstimateInputs, table: WholeTable) -> Sample:
    measured = [*inputs.value, inputs.per] if inputs.per else inputs.value
    file = SampleFile(inputs, table, measured)
    per = file.values(inputs.per, "per") if inputs.per else None
    attributes = asked_attributes(file.columns, inputs.domain, "domain")
    known_totals = KnownTotals(file, inputs.calibrate, inputs.calibration or "linear") if inputs.calibrate else None
    terms = {name: file.values(name, "regress_on") for name in inputs.regress_on}

    sample = Sample([], [], [], file.notes, file.warnings)
    for name in inputs.value:
        values = file.values(name, "value")
        is_known = ~np.isnan(values if per is None else values + per)
        known = file.known_rows(is_known, name, inputs.confidence)
        is_lost = file.unrepresented(is_known)
        fleet, *domains = _file_domains(file, attributes, table.passing, is_known, is_lost)
        variable = Variable(
            name=name,
            survey=known.survey,
            values=values[known.rows],
            per=None if per is None else per[known.rows],
            has_weights=file.weights is not None,
            fleet=fleet,
            domains=domains,
        )
        if known_totals:
            calibrated = known_totals.calibrate(known, is_lost, name)
            variable = variable._replace(survey=calibrated.survey, unadjusted=known.survey)
            if not sample.variables:
                sample.totals.extend(calibrated.totals)
        if terms and fleet.is_inside.any():
            sample.regression.extend(regression_rows(variable, {term: terms[term][known.rows] for term in terms}))
        sample.variables.append(variable)
    return sample


def _file_domains(
    file: SampleFile, attributes: list[Categories], passes: Mask, is_known: Mask, is_lost: Mask
) -> list[Domain]:
    """Return the rows that pass the user's filter, and then each group of those."""

    def domain_of(attribute: str, label: str, is_inside: Mask, is_whole: bool) -> Domain:
        has_total = file.weights is not None and not file.has_lost_rows and not (is_lost & is_inside).any()
        return Domain(attribute, label, is_inside[is_known], is_whole, has_total)

    domains = [domain_of("", "", passes, is_whole=False)]
    for groups in attributes:
        for code, label in enumerate(groups.labels):
            is_in_group = groups.codes == code
            is_whole = _is_whole_strata(is_in_group, file.strata)
            domains.append(domain_of(groups.name, label, is_in_group & passes, is_whole))
    return domains


def _is_whole_strata(is_in_group: Mask, strata: Categories) -> bool:
    """Return whether a group shares no stratum with other rows. If its plants are all certain, it then has no more."""
    return not np.isin(strata.codes[~is_in_group], strata.codes[is_in_group]).any()


def _from_program(inputs: EstimateInputs, program: Program) -> Sample:
    roster = Roster(program, inputs, inputs.min_completeness)
    assessed = Assessed(roster, inputs.confidence, adjusting=inputs)
    assessed.require_some()

    domains = []
    for groups in asked_attributes(roster.inventory.columns, inputs.domain, "domain"):
        for code, label in enumerate(groups.labels):
            group = assessed.group(groups, code)
            is_covered = not assessed.is_uncovered[groups.codes == code].any()
            domains.append(Domain(groups.name, label, group.is_inside, group.is_whole, has_total=is_covered))
    fleet = Domain("", "", np.ones(len(assessed), bool), is_whole=False, has_total=not assessed.is_uncovered.any())
    per = _assessed_values(assessed, inputs.per, "per") if inputs.per else None
    terms = {name: _assessed_values(assessed, name, "regress_on") for name in inputs.regress_on}

    sample = Sample([], adjusted_total_rows(assessed), [], assessed.notes, assessed.warnings)
    for name in inputs.value:
        variable = Variable(
            name=name,
            survey=assessed.survey,
            values=_assessed_values(assessed, name, "value"),
            per=per,
            has_weights=True,
            fleet=fleet,
            domains=domains,
            unadjusted=assessed.design.survey if assessed.adjustment.factors else None,
        )
        sample.variables.append(variable)
        if terms:
            sample.regression.extend(regression_rows(variable, terms))
    if not fleet.has_total:
        message = "Totals that should include the uncovered plants are withheld."
        sample.warnings.append(Problem("totals-withheld", message))
    return sample


def _assessed_values(assessed: Assessed, name: str, input_name: str) -> Floats:
    if name.casefold() in _FROM_VISITS:
        values = np.array([getattr(tally, name.casefold()) for tally in assessed.tallies], np.float64)
    else:
        values = assessed.roster.inventory.columns.amounts(name, input_name)[assessed.rows]
    if np.isnan(values).any():
        message = f'"{name}" is missing for some of the assessed plants. Choose another column.'
        raise InputError(Problem("blank-values", message, input=input_name))
    return values
