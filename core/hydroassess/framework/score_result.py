"""A visit's review, laid out as a result's figures, tables and charts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hydroassess.assessment.guides.catalog import replacements
from hydroassess.assessment.plants.equipment import Item
from hydroassess.assessment.scoring.bands import shown_share
from hydroassess.assessment.scoring.change import Shift
from hydroassess.assessment.scoring.evidence import describe_evidence
from hydroassess.assessment.scoring.findings import Finding
from hydroassess.assessment.scoring.indicators import Indicator, Scorecard
from hydroassess.assessment.scoring.parts import PartScore
from hydroassess.assessment.scoring.review import Review
from hydroassess.assessment.scoring.urgencies import Urgencies
from hydroassess.assessment.visits.log import Cell
from hydroassess.framework.result import Result
from hydroassess.framework.score_charts import LABELS, score_charts
from hydroassess.problems import Problem, as_problem

Row = dict[str, Any]


def score_result(visit_review: Review, warnings: list[str], *, parts: bool, conflicts: Sequence[Row] = ()) -> Result:
    """Return what scoring a visit gives. `parts` adds the table of that name."""
    tables = {
        "units": _unit_rows(visit_review),
        "components": _component_rows(visit_review),
        **_tables_of_findings(visit_review),
        "drivers": _driver_rows(visit_review),
        "sensitivity": _sensitivity_rows(visit_review),
        "since_previous": _change_rows(visit_review),
        "conflicts": list(conflicts),
    }
    if parts:
        tables["parts"] = [_part_row(part, visit_review.urgencies) for part in visit_review.card.parts]
    charts = score_charts(tables["units"], tables["components"])
    return Result(figures=_figures(visit_review), tables=tables, warnings=warnings, charts=charts, labels=LABELS)


def indicator_warnings(card: Scorecard) -> list[Problem]:
    """Warn if the plant's indicator is missing or provisional, or rests on guides that replace the usual ones."""
    warnings = []
    if card.indicator.ci is None:
        message = "No unit has a score of its own, so there is no PCI. Shared equipment alone does not assess a unit."
        warnings.append(Problem("no-unit-assessed", message))
    elif card.indicator.provisional:
        message = f"The PCI is provisional: {shown_share(card.indicator.completeness)} of the plant's weight is scored."
        warnings.append(Problem("pci-provisional", message))

    if replaced_guides := replacements(card.equipment.guides.values()):
        warnings.append(as_problem(replaced_guides, "guide-replaced"))
    return warnings


def item_row(item: Item) -> Row:
    return {"unit": "+".join(item.units), "component": item.component, "part": item.part, "label": item.label or None}


def cell_row(cell: Cell) -> Row:
    return {**item_row(cell.item), "parameter": cell.field}


def _figures(visit_review: Review) -> Row:
    card = visit_review.card
    visit = card.assessment.visit
    comparison = visit_review.comparison
    # Each fragile band is named by its unit and its component. The band of the whole plant has neither.
    is_fragile = (None, None) in visit_review.sensitivity.fragile()
    return {
        "plant": visit.plant,
        "name": card.equipment.plant.name,
        "date": str(visit.date),
        "team": visit.team or None,
        "status": visit.status,
        **_indicator_columns(card.indicator, "pci", "pdi", is_fragile),
        "urgency": visit_review.urgencies.plant,
        "units_assessed": len(card.assessed),
        "critical_findings": len(visit_review.critical),
        "earlier_critical_findings": sum(earlier.finding.critical for earlier in visit_review.earlier),
        "conflicts": len(card.assessment.conflicts),
        "previous_date": str(comparison.earlier.assessment.visit.date) if comparison else None,
        **_change_columns(comparison.plant if comparison else None, prefix="pci_"),
    }


def _unit_rows(visit_review: Review) -> list[Row]:
    fragile = visit_review.sensitivity.fragile()
    rows = []
    for unit in visit_review.card.units:
        columns = _indicator_columns(unit.indicator, "uci", "udi", (unit.unit.id, None) in fragile)
        rows.append({"unit": unit.unit.id, **columns, "urgency": visit_review.urgencies.of_unit(unit.unit.id)})
    return rows


def _component_rows(visit_review: Review) -> list[Row]:
    fragile = visit_review.sensitivity.fragile()
    rows = []
    for unit in visit_review.card.units:
        for key, component in unit.components.items():
            urgency = visit_review.urgencies.of_component([unit.unit.id], key)
            if component.indicator.applies or urgency:
                columns = _indicator_columns(component.indicator, "ci", "di", (unit.unit.id, key) in fragile)
                columns |= {"urgency": urgency, "weight": component.guide.weight}
                rows.append({"unit": unit.unit.id, "component": key, **columns})
    return rows


def _indicator_columns(indicator: Indicator, condition_key: str, quality_key: str, is_fragile: bool) -> Row:
    """A band is fragile if halving or doubling one default weight changes it."""
    return {
        condition_key: indicator.ci,
        quality_key: indicator.di,
        "band": indicator.band,
        "completeness": indicator.completeness,
        "provisional": indicator.provisional,
        f"{condition_key}_low": indicator.low,
        f"{condition_key}_high": indicator.high,
        "band_survives": None if indicator.ci is None else not is_fragile,
    }


def _change_rows(visit_review: Review) -> list[Row]:
    """Return the change since the previous visit, for each unit and then for each component."""
    comparison = visit_review.comparison
    if not comparison:
        return []
    rows = [_change_row(unit, None, shift) for unit, shift in comparison.units.items()]
    rows += [_change_row(unit, component, shift) for (unit, component), shift in comparison.components.items()]
    return rows


def _change_row(unit: str, component: str | None, shift: Shift) -> Row:
    return {"unit": unit, "component": component, "before": shift.before, "now": shift.now, **_change_columns(shift)}


def _change_columns(shift: Shift | None, prefix: str = "") -> Row:
    keys = [f"{prefix}{name}" for name in ("change", "change_ageing", "change_replacement", "change_condition")]
    if shift is None:
        return dict.fromkeys(keys)
    return dict(zip(keys, (shift.change, shift.ageing, shift.replacement, shift.condition), strict=True))


def _driver_rows(visit_review: Review) -> list[Row]:
    rows = []
    for driver in visit_review.drivers:
        cell = Cell(driver.part.item, driver.parameter.key)
        rows.append({**cell_row(cell), "score": driver.score, "points_lost": driver.points_lost})
    return rows


def _sensitivity_rows(visit_review: Review) -> list[Row]:
    return [
        {
            "unit": flip.unit,
            "component": flip.component,
            "weight_of": f"{flip.weight.component}: {flip.weight.kind} {flip.weight.key}",
            "factor": flip.factor,
            "indicator": flip.indicator,
            "band": flip.band,
        }
        for flip in visit_review.sensitivity.flips
    ]


def _tables_of_findings(visit_review: Review) -> dict[str, list[Row]]:
    critical = [
        {
            **_finding_row(finding),
            "counted": finding.why_not_counted is None,
            "remark": finding.remark or None,
        }
        for finding in visit_review.critical
    ]
    earlier = [(finding, {"date": str(visit.date), **_finding_row(finding)}) for visit, finding in visit_review.earlier]
    of_this_visit = [*visit_review.findings, *visit_review.uncounted]
    dismissed = [
        {
            **item_row(dismissal.item),
            "evidence": dismissal.text,
            "reason": dismissal.reason,
            "by": dismissal.author,
            "time": dismissal.time,
        }
        for dismissal in visit_review.dismissals
    ]
    return {
        "critical_findings": critical,
        "earlier_critical_findings": [row for finding, row in earlier if finding.critical],
        "earlier_other_findings": [row for finding, row in earlier if not finding.critical],
        "dismissed_findings": dismissed,
        "other_findings": [_finding_row(finding) for finding in of_this_visit if not finding.critical],
        "urgency_changes": [_urgency_change_row(finding) for finding in visit_review.urgency_changes],
    }


def _finding_row(finding: Finding) -> Row:
    return {
        **cell_row(finding.cell),
        "score": finding.score,
        "urgency": finding.urgency,
        "source": finding.origin,
        "evidence": _evidence_text(finding),
        "notes": finding.part.notes or None,
        "action": finding.recommendation.action if finding.recommendation else None,
    }


def _evidence_text(finding: Finding) -> str:
    """Say what was found. For a test of dissolved gas, say also what the gases mean together."""
    return "; ".join([*dict.fromkeys(map(describe_evidence, finding.main_evidence)), *finding.diagnoses])


def _urgency_change_row(finding: Finding) -> Row:
    change = finding.urgency_change
    assert change
    return {
        **cell_row(finding.cell),
        "guide_urgency": finding.guide_urgency,
        "urgency": finding.urgency,
        "reason": change.reason,
        "by": change.author,
        "time": change.time,
    }


def _part_row(part: PartScore, urgencies: Urgencies) -> Row:
    return {
        **item_row(part.item),
        "ci": part.ci,
        "urgency": urgencies.of_part(part.item),
        "scores": {cell.parameter.key: "NA" if cell.origin == "na" else cell.score for cell in part.cells},
        "proposed": [cell.parameter.key for cell in part.cells if cell.origin in ("age", "test")],
        "data_quality": part.data_quality,
        "installed": part.in_service.year if part.in_service else None,
        "installed_assumed": part.in_service.assumed if part.in_service else None,
        "notes": part.notes or None,
    }
