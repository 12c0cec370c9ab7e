"""Looking at the installed guides and plugins."""

from __future__ import annotations

from typing import Any

from hydroassess.errors import InputError, quoted, suggest
from hydroassess.guides.model import CHART_RULE, DATA_QUALITY, DEFAULTS_NOTICE, Guide, Part, rating_chart
from hydroassess.layout import TURBINES
from hydroassess.names import find
from hydroassess.registry import Registry
from hydroassess.result import Result


def list_plugins() -> Result:
    registry = Registry()
    guides = registry.guides
    rows = [
        {
            "name": plugin.name,
            "distribution": plugin.distribution,
            "version": plugin.version,
            "status": "ok"
            if not plugin.problems
            else "partly skipped"
            if plugin.guides or plugin.commands or plugin.readers
            else "skipped",
            "guides": [key for key in guides if key in plugin.guides],
            "methods": [command.path for command in plugin.commands],
            "readers": [reader.name for reader in plugin.readers],
        }
        for plugin in registry.plugins
    ]
    return Result(tables={"plugins": rows}, warnings=registry.warnings)


def list_guides() -> Result:
    registry = Registry()
    rows = [
        {
            "key": g.key,
            "name": g.name,
            "version": g.version,
            "weight": g.weight,
            "source": g.source,
            "plugin": registry.plugin_of(g.key).name,
        }
        for g in registry.guides.values()
    ]
    return Result(tables={"guides": rows}, warnings=registry.warnings)


def show_guide(key: str, variant: str | None = None) -> Result:
    """A guide with variants is shown for one of them: the first, unless told."""
    registry = Registry()
    try:
        guide = find(key, registry.guides.values(), "an installed guide")
    except ValueError as error:
        raise InputError(str(error), *registry.warnings) from None
    warnings = registry.warnings
    variants = [turbine for turbine in TURBINES if turbine in guide.variants]
    if variant is not None and variant.casefold() not in (variants or TURBINES):
        raise InputError(
            f"--variant: {quoted(variant)} is not a variant of {guide.key}. {suggest(variant, variants or TURBINES)}"
        )
    if variants and variant is None:
        warnings.append(f"This is the {variants[0]} variant. Choose with --variant: {', '.join(variants)}.")
    chosen = (variant or variants[0]).casefold() if variants else None
    parts = guide.parts_of(chosen or "")
    figures = {
        **guide.model_dump(include={"key", "name", "version", "weight", "source", "taxonomy", "discipline", "scope"}),
        "variant": chosen,
        "variants": variants,
        "chart_rule": CHART_RULE,
        "notice": DEFAULTS_NOTICE,
    }
    return Result(figures=figures, tables=_tables(guide, parts), warnings=warnings)


def _tables(guide: Guide, parts: list[Part]) -> dict[str, list[dict[str, Any]]]:
    charts = [(None, parameter.key, parameter.chart or {}) for parameter in guide.parameters]
    own = [
        (part.key, p.key, rating_chart(part, p))
        for part in parts
        for p in guide.parameters_of(part)
        if p.kind == "age" or p.key in part.charts
    ]
    return {
        "parts": [
            {
                **part.model_dump(include={"key", "name", "weight", "source", "description"}),
                "taxonomy": part.taxonomy or None,
                "parameters": [parameter.key for parameter in guide.parameters_of(part)],
            }
            for part in parts
        ],
        "parameters": [
            p.model_dump(include={"key", "name", "kind", "weight", "source", "description"}) for p in guide.parameters
        ],
        "charts": [
            {"part": part, "parameter": parameter, "scores": scores, "text": text}
            for part, parameter, chart in [*charts, (None, DATA_QUALITY, guide.data_quality), *own]
            for scores, text in chart.items()
        ],
        "tests": [
            {
                **test.model_dump(
                    mode="json", include={"key", "name", "parameter", "parts", "method", "reference", "valid_years"}
                ),
                "readings": [f"{r.key} ({r.unit or ', '.join(r.choices) or 'number'})" for r in test.readings],
                "criteria": [str(criterion) for criterion in test.criteria],
            }
            for test in guide.tests
            if any(part.key in test.parts for part in parts)
        ],
        "checklist": [
            *({"part": None, "text": line} for line in guide.checklist),
            *({"part": part.key, "text": line} for part in parts for line in part.checklist),
        ],
        "records": [{"text": line} for line in guide.records],
    }
