"""The names that a plugin or a script may rely on. Any name that is not listed here is private."""

from typing import TYPE_CHECKING

from hydroassess.assessment.scoring.bands import band
from hydroassess.engineering.added_units import ADDED_UNITS as _ADDED_UNITS
from hydroassess.errors import InputError, OperationError, refuse
from hydroassess.framework.hookspecs import Command, NewUnit, ReportKind, hookimpl
from hydroassess.framework.lazy import lazy_exports
from hydroassess.framework.result import Chart, Line, NextStep, Result, rows_of
from hydroassess.problems import Choice, Problem
from hydroassess.tabular.file_format import Reader
from hydroassess.text import count, some

# The other names need numpy or pydantic, so each is imported when it is first used. A new one goes in three places:
# the imports for type checkers, the table of lazy exports, and __all__.
if TYPE_CHECKING:
    from hydroassess import blocks
    from hydroassess.assessment.guides.model import FailureModel
    from hydroassess.assessment.measures.conditions import PartCondition, PlantCondition
    from hydroassess.assessment.measures.impacts import Impacts
    from hydroassess.assessment.records import Measure, PerformanceSummary, PeriodPerformance
    from hydroassess.assessment.scoring.visit_scores import Score, VisitScores
    from hydroassess.engineering.dissolved_gas import GasDiagnosis, GasSample, diagnose_gases, duval_zone
    from hydroassess.engineering.quantities import convert, parse_quantity
    from hydroassess.engineering.regression import Fit, least_squares
    from hydroassess.engineering.timeseries import TimeSeries
    from hydroassess.engineering.turbines import turbine_efficiency
    from hydroassess.framework.annual import Annualize, reason_to_withhold_year
    from hydroassess.framework.dossier import Dossier
    from hydroassess.framework.gas_charts import duval_triangle, gas_trend
    from hydroassess.framework.methods.fields import File, Option, Stored
    from hydroassess.framework.methods.method import method
    from hydroassess.framework.methods.progress import report_progress
    from hydroassess.framework.plugin_check import check_plugin
    from hydroassess.framework.records import Participation, PluginRecord, Program
    from hydroassess.framework.score_plant import score_plant
    from hydroassess.framework.stored import StoredPlant, StoredVisit
    from hydroassess.framework.version import __version__ as __version__
    from hydroassess.tabular.building.table import Table
    from hydroassess.tabular.building.whole import WholeTable
    from hydroassess.tabular.columns.roles import Role
    from hydroassess.tabular.header.raw import Column, RawTable
    from hydroassess.tabular.lab_samples import LabSamples
    from hydroassess.tabular.opening.source import SourceFile
    from hydroassess.tabular.unit_names import unit_key
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "Annualize": "framework.annual",
            "reason_to_withhold_year": "framework.annual",
            "Column": "tabular.header.raw",
            "Dossier": "framework.dossier",
            "FailureModel": "assessment.guides.model",
            "PartCondition": "assessment.measures.conditions",
            "PlantCondition": "assessment.measures.conditions",
            "File": "framework.methods.fields",
            "GasSample": "engineering.dissolved_gas",
            "GasDiagnosis": "engineering.dissolved_gas",
            "diagnose_gases": "engineering.dissolved_gas",
            "duval_zone": "engineering.dissolved_gas",
            "duval_triangle": "framework.gas_charts",
            "gas_trend": "framework.gas_charts",
            "Impacts": "assessment.measures.impacts",
            "LabSamples": "tabular.lab_samples",
            "Measure": "assessment.records",
            "PerformanceSummary": "assessment.records",
            "PeriodPerformance": "assessment.records",
            "blocks": "blocks",
            "Fit": "engineering.regression",
            "least_squares": "engineering.regression",
            "Option": "framework.methods.fields",
            "Participation": "framework.records",
            "Program": "framework.records",
            "PluginRecord": "framework.records",
            "RawTable": "tabular.header.raw",
            "Role": "tabular.columns.roles",
            "Score": "assessment.scoring.visit_scores",
            "SourceFile": "tabular.opening.source",
            "Stored": "framework.methods.fields",
            "StoredPlant": "framework.stored",
            "StoredVisit": "framework.stored",
            "Table": "tabular.building.table",
            "TimeSeries": "engineering.timeseries",
            "VisitScores": "assessment.scoring.visit_scores",
            "WholeTable": "tabular.building.whole",
            "check_plugin": "framework.plugin_check",
            "convert": "engineering.quantities",
            "parse_quantity": "engineering.quantities",
            "unit_key": "tabular.unit_names",
            "method": "framework.methods.method",
            "report_progress": "framework.methods.progress",
            "turbine_efficiency": "engineering.turbines",
            "score_plant": "framework.score_plant",
            "__version__": "framework.version",
        },
    )


def _load_plugins() -> None:
    from hydroassess.framework.registry import Registry

    Registry()


# The units lie in a layer below the registry, and cannot import it.
_ADDED_UNITS.load_plugins = _load_plugins

__all__ = [
    "Annualize",
    "Chart",
    "Choice",
    "Column",
    "Command",
    "Dossier",
    "FailureModel",
    "File",
    "Fit",
    "GasDiagnosis",
    "GasSample",
    "Impacts",
    "InputError",
    "LabSamples",
    "Line",
    "Measure",
    "NewUnit",
    "NextStep",
    "OperationError",
    "Option",
    "PartCondition",
    "Participation",
    "PerformanceSummary",
    "PeriodPerformance",
    "PlantCondition",
    "PluginRecord",
    "Problem",
    "Program",
    "RawTable",
    "Reader",
    "ReportKind",
    "Result",
    "Role",
    "Score",
    "SourceFile",
    "Stored",
    "StoredPlant",
    "StoredVisit",
    "Table",
    "TimeSeries",
    "VisitScores",
    "WholeTable",
    "band",
    "blocks",
    "check_plugin",
    "convert",
    "count",
    "diagnose_gases",
    "duval_triangle",
    "duval_zone",
    "gas_trend",
    "hookimpl",
    "lazy_exports",
    "least_squares",
    "method",
    "parse_quantity",
    "reason_to_withhold_year",
    "refuse",
    "report_progress",
    "rows_of",
    "score_plant",
    "some",
    "turbine_efficiency",
    "unit_key",
]
