"""The CSV exports of the California Data Exchange Center, and of the Water Survey of Canada."""

from __future__ import annotations

from hydroassess import Column, RawTable, SourceFile
from hydroassess_formats.plain import tables_with

_CDEC_MEANINGS = {
    **dict.fromkeys(("FLOW", "M FLOW", "RIV REL"), "flow"),
    **{"FNF": "natural flow", "INFLOW": "inflow", "OUTFLOW": "outflow", "STORAGE": "storage", "RES ELE": "elevation"},
    **{"DIS PWR": "turbine flow", "EVAP": "evaporation", "PPT INC": "precipitation"},
}
_CDEC_DURATIONS = {"E": "event", "H": "hourly", "D": "daily", "M": "monthly"}
_WSC_FLOW, _WSC_LEVEL = Column("discharge", "flow", "m3/s"), Column("water level", "", "m", "water level")


def read_cdec(file: SourceFile) -> list[RawTable]:
    """The time is DATE TIME. OBS DATE, beside it, can be a day later or the end of the month."""

    def describe(sensor: str, duration: str, unit: str) -> Column:
        header = f"{sensor} {_CDEC_DURATIONS.get(duration, duration)}"
        return Column(header, _CDEC_MEANINGS.get(sensor.upper(), ""), unit, f"in {unit}")

    keys = ("SENSOR_TYPE", "DURATION", "UNITS")
    known = Column("STATION_ID", "site"), Column("DATE TIME", "time")
    return [
        table.described(*known, missing=("BRT", "ART")).spread("VALUE", keys, describe)  # below or above the rating
        for table in tables_with(file, "STATION_ID", "DATE TIME", "VALUE", *keys)
    ]


def read_wsc(file: SourceFile) -> list[RawTable]:
    """The archive's export, whose PARAM is 1 for discharge and 2 for level, and the Water Office's bilingual one."""

    def describe(parameter: str) -> Column:
        if parameter in ("1", "6", "47") or parameter.lower().startswith("discharge"):
            return _WSC_FLOW
        is_level = parameter in ("2", "3", "46") or "level" in parameter.lower()
        return _WSC_LEVEL if is_level else Column(f"parameter {parameter}")

    return [
        table.described(Column("ID", "site"), Column("Date", "time")).spread(value, [parameter], describe)
        for parameter, value in (("PARAM", "Flow"), ("PARAM", "Value"), ("Parameter/Paramètre", "Value/Valeur"))
        for table in tables_with(file, "ID", "Date", parameter, value)
        if parameter != "PARAM" or table.has("SYM")
    ]
