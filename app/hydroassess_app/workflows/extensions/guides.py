"""Looking at the guides in use."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from hydroassess.assessment.guides.catalog import whose_guides
from hydroassess.assessment.guides.model import CHART_RULE, DATA_QUALITY, Guide, Part, rating_chart
from hydroassess.assessment.layout import TURBINES
from hydroassess.assessment.names import find
from hydroassess.errors import InputError, quoted, suggest
from hydroassess.framework.registry import Registry
from hydroassess.framework.result import Result
from hydroassess.problems import Choice, Problem, as_problem
from hydroassess.text import fold_key
from hydroassess_app.workflows.arguments import PathLike, guide_folders

Row = dict[str, Any]


def list_guides(db: PathLike | None = None) -> Result:
    """List the guides that a new visit would use.

    Parameters
    ----------
    db
        The store, beside which your own guides are looked for. It need not exist.

    Returns
    -------
    Result
        The table `guides` has each guide's `key`, `name`, `version`, `weight` and `plugin`. `replaces` is the version
        of the installed guide that it replaces, if any.
    """
    registry = Registry(guide_folders(db))
    rows = []
    for key, guide in registry.guides.items():
        plugin, _ = registry.source_of(guide)
        row = guide.model_dump(include={"key", "name", "version", "weight", "source", "optional"})
        row["plugin"] = plugin.name
        row["replaces"] = registry.catalog.originals[key].version if guide.replaces else None
        rows.append(row)
    return Result(tables={"guides": rows}, warnings=registry.warnings)


def find_guide(registry: Registry, key: str, original: bool = False) -> Guide:
    """Return the guide in use. With `original`, return the installed guide even if another replaces it."""
    try:
        guide = find(key, registry.guides.values(), "an installed guide")
    except ValueError as error:
        raise InputError(as_problem(error, "no-such-guide"), *registry.warnings) from None
    return registry.catalog.originals[guide.key] if original else guide


def show_guide(key: str, variant: str | None = None, db: PathLike | None = None) -> Result:
    """Return all that a guide says, for one type of turbine.

    Parameters
    ----------
    key
        The guide's key, such as "turbine".
    variant
        The type of turbine. If each type has its own parts, the default is the first. Otherwise the default is the
        parts that all types have.
    db
        The store, beside which your own guides are looked for. It need not exist.

    Returns
    -------
    Result
        The tables are `parts`, `parameters`, `charts`, `tests`, `checklist` and `records`. The table `other_parts` has
        any parts that only some other types of turbine have.
    """
    registry = Registry(guide_folders(db))
    guide = find_guide(registry, key)
    warnings = registry.warnings
    variants = [turbine for turbine in TURBINES if turbine in guide.variants]

    chosen = None
    if variant is not None:
        turbine = _find_variant(guide, variant, variants if guide.differs_by_turbine else TURBINES)
        chosen = turbine if variants else None
    elif guide.differs_by_turbine:
        chosen = variants[0]
        choices = [Choice.give("variant", other, when="To see another") for other in variants[1:]]
        warnings.append(Problem("variant-assumed", f"This is the {chosen} variant.", choices=choices))

    figures = {
        **guide.model_dump(include={"key", "name", "version", "weight", "source", "taxonomy", "discipline", "scope"}),
        "excludes": guide.excludes,
        "optional": guide.optional,
        "variant": chosen,
        "variants": variants,
        "chart_rule": CHART_RULE,
        "notice": whose_guides([guide]),
    }
    parts = guide.parts_of(chosen or "")
    parameter_fields = {"key", "name", "kind", "weight", "source", "description"}
    tables = {
        "parts": [_part_row(guide, part) for part in parts],
        "parameters": [parameter.model_dump(include=parameter_fields) for parameter in guide.parameters],
        "charts": _chart_rows(guide, parts),
        "tests": _test_rows(guide, parts),
        "checklist": _checklist_rows(guide, parts),
        "records": [{"text": line} for line in guide.records],
    }
    if variants and not guide.differs_by_turbine:
        others = [part for part in guide.parts if part not in parts]
        tables["other_parts"] = [part.model_dump(mode="json", include={"key", "name", "variants"}) for part in others]
    return Result(figures=figures, tables=tables, warnings=warnings)


def _find_variant(guide: Guide, text: str, allowed: Sequence[str]) -> str:
    for turbine in allowed:
        if fold_key(turbine) == fold_key(text):
            return turbine
    message = f"{quoted(text)} is not a variant of {guide.key}. {suggest(text, allowed)}"
    raise InputError(Problem("no-such-variant", message, input="variant"))


def _part_row(guide: Guide, part: Part) -> Row:
    return {
        **part.model_dump(include={"key", "name", "weight", "source", "description"}),
        "taxonomy": part.taxonomy or None,
        "failure_model": str(part.failure) if part.failure else None,
        "protective": part.protective,
        "parameters": [parameter.key for parameter in guide.parameters_of(part)],
    }


def _chart_rows(guide: Guide, parts: list[Part]) -> list[Row]:
    """Return the rating charts: first those for every part, and then those that belong to one part."""
    rows = []

    def add(part: str | None, parameter: str, chart: Mapping[str, str]) -> None:
        for scores, text in chart.items():
            rows.append({"part": part, "parameter": parameter, "scores": scores, "text": text})

    for parameter in guide.parameters:
        add(None, parameter.key, parameter.chart or {})
    add(None, DATA_QUALITY, guide.data_quality)
    for part in parts:
        for parameter in guide.parameters_of(part):
            if parameter.kind == "age" or parameter.key in part.charts:
                add(part.key, parameter.key, rating_chart(part, parameter))
    return rows


def _test_rows(guide: Guide, parts: list[Part]) -> list[Row]:
    rows = []
    for test in guide.tests:
        if not any(part.key in test.parts for part in parts):
            continue
        fields = {"key", "name", "parameter", "parts", "also_scores", "method", "reference", "valid_years"}
        row = test.model_dump(mode="json", include=fields)
        row["readings"] = [
            f"{reading.key} ({reading.unit or ', '.join(reading.choices) or 'number'})" for reading in test.readings
        ]
        row["criteria"] = [str(criterion) for criterion in test.criteria]
        rows.append(row)
    return rows


def _checklist_rows(guide: Guide, parts: list[Part]) -> list[Row]:
    rows: list[Row] = [{"part": None, "text": line} for line in guide.checklist]
    for part in parts:
        rows += [{"part": part.key, "text": line} for line in part.checklist]
    return rows
