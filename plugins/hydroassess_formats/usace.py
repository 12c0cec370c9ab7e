"""Exports from the US Army Corps of Engineers' water management system, whose headers are the names of series."""

from __future__ import annotations

import re

from hydroassess import Column, RawTable, SourceFile
from hydroassess_formats.plain import tables_with

# Location.Parameter.Type.Interval.Duration.Version [unit]
_SERIES = re.compile(r"([^.]+)\.([^.]+)\.(?:Inst|Ave|Total|Max|Min)\.([^.]+)\.[^.]+\.[^[(]+ ?[\[(](.+)[\])]")
_MEANINGS = {
    **{"elev-forebay": "headwater", "elev-pool": "headwater", "elev-tailwater": "tailwater", "stor": "storage"},
    **{"flow": "flow", "flow-gen": "turbine flow", "flow-power": "turbine flow", "flow-spill": "spill"},
    **{"flow-in": "inflow", "flow-out": "outflow", "power": "power", "energy": "energy"},
}


def read_cwms(file: SourceFile) -> list[RawTable]:
    """A forecast, a maximum or a minimum is used only if the user names it."""
    tables = []
    for table in tables_with(file):
        time, *others = table.headers
        matches = [_SERIES.fullmatch(header) for header in others if header]
        if matches and all(matches):
            columns = [
                Column(m[0], "" if re.search(r"FCST|\.M(ax|in)\.", m[0]) else _MEANINGS.get(m[2].lower(), ""), m[4])
                for m in filter(None, matches)
            ]
            tables.append(table.described(Column(time, "time"), *columns))
    return tables
