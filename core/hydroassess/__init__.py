"""hydroassess: what a plugin or a script may rely on. Names that are not listed here are private."""

from typing import TYPE_CHECKING

from hydroassess.errors import InputError, OperationError
from hydroassess.hookspecs import Command, Reader, hookimpl
from hydroassess.lazy import lazy_exports
from hydroassess.result import Chart, Line, Result

if TYPE_CHECKING:
    from hydroassess.methods.fields import File, Option
    from hydroassess.methods.method import method
    from hydroassess.quantities import convert
    from hydroassess.reader.raw import Column, RawTable
    from hydroassess.reader.roles import Role
    from hydroassess.reader.source import SourceFile
    from hydroassess.reader.table import Table
    from hydroassess.timeseries import TimeSeries
    from hydroassess.turbines import turbine_efficiency
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "Column": "reader.raw",
            "File": "methods.fields",
            "Option": "methods.fields",
            "RawTable": "reader.raw",
            "Role": "reader.roles",
            "SourceFile": "reader.source",
            "Table": "reader.table",
            "TimeSeries": "timeseries",
            "convert": "quantities",
            "method": "methods.method",
            "turbine_efficiency": "turbines",
        },
    )

__all__ = [
    "Chart",
    "Column",
    "Command",
    "File",
    "InputError",
    "Line",
    "OperationError",
    "Option",
    "RawTable",
    "Reader",
    "Result",
    "Role",
    "SourceFile",
    "Table",
    "TimeSeries",
    "convert",
    "hookimpl",
    "method",
    "turbine_efficiency",
]
