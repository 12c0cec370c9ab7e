"""The US Geological Survey's tables: RDB, and the CSV of the Water Data API."""

from __future__ import annotations

import re

from hydroassess import Column, RawTable, SourceFile
from hydroassess_formats.plain import is_json, tables_with

# Each parameter code's meaning, unit and name.
_PARAMETERS = {
    "00060": ("flow", "cfs", "discharge"),
    "00054": ("storage", "af", "reservoir storage"),
    "72036": ("storage", "taf", "reservoir storage"),
    "00062": ("elevation", "ft", "reservoir elevation"),
    "62614": ("elevation", "ft", "lake elevation above NGVD 1929"),
    "62615": ("elevation", "ft", "lake elevation above NAVD 1988"),
    "00065": ("", "ft", "gage height"),
    "30208": ("", "m3/s", "discharge in m3/s"),
    "72137": ("", "cfs", "tidally filtered discharge"),
}
_STATISTICS = {"00001": "daily maximum", "00002": "daily minimum", "00003": "daily mean", "00008": "daily median"}
_FLOW_STATISTICS = ("", "00000", "00011", "00003")  # none, instantaneous, or the mean
_SPELT = {"mean": "00003", "maximum": "00001", "minimum": "00002", "median": "00008"}  # by the dataretrieval package

# Why there is no value, besides the reasons that every table may have. A dry river has no level, but a flow of zero.
_NO_FLOW = ("Dry", "ZFl", "Zfl")
MISSING = ("Pr", "Tst", "Pmp", "Unv", *_NO_FLOW)


def parameter_column(header: str, code: str, statistic: str, unit: str = "", about: str = "") -> Column:
    """Only mean or instantaneous discharge is the flow. Any other column is used only if the user names it."""
    meaning, usual_unit, name = _PARAMETERS.get(code, ("", "", f"parameter {code}"))
    if meaning == "flow" and statistic not in _FLOW_STATISTICS:
        meaning = ""
    about = about or ", ".join(filter(None, [name, _STATISTICS.get(statistic)]))
    return Column(
        header, meaning, unit or usual_unit or f"parameter {code}", about, _NO_FLOW if code == "00060" else ()
    )


def read_rdb(file: SourceFile) -> list[RawTable]:
    """Each site has a header of its own. A copy that was saved as CSV or as a workbook is known too."""
    if is_json(file):
        return []
    sections = file.sections("agency_cd")
    names = dict(re.findall(r"(?m)^# +USGS (\d+) (.*?)\s*$", file.head))
    notes = {
        "_".join(match[:-1]).strip("_"): match[-1].strip()
        for match in re.findall(r"(?m)^# +(\d+) +(\d{5}) +(?:(\d{5}) +)?(\D.*)$", file.head)
    }
    tables = []
    for section in sections:
        for table in tables_with(section, "site_no", "datetime") or tables_with(section, "site_no", "date"):
            columns = [column for header in table.headers if (column := _rdb_column(header, notes))]
            sites = re.findall(r"(?m)^\w+\t(\d+)\t", section.head)[:1] if len(sections) > 1 else list(names)
            time = Column("datetime" if table.has("datetime") else "date", "time")
            if columns:
                known = [Column("site_no", "site"), time, Column("tz_cd", "zone"), *columns]
                tables.append(
                    table.described(*known, missing=MISSING, sites={id_: names.get(id_, "") for id_ in sites})
                )
    return tables


def _rdb_column(header: str, notes: dict[str, str]) -> Column | None:
    """From a header such as 51605_00060_00003: the series, the parameter and, in a daily record, the statistic."""
    words = header.split("_")
    statistic = _SPELT.get(words[-1].lower())
    if statistic or len(words) > 2:
        words, statistic = words[:-1], statistic or words[-1]
    elif len(words) == 2 and words[0] in _PARAMETERS and words[1] in _STATISTICS:
        words, statistic = words[:1], words[1]
    if not re.fullmatch(r"\d{5}", words[-1]) or not re.fullmatch(r"(\d{5})?", statistic or ""):
        return None
    return parameter_column(header, words[-1], statistic or "", about=notes.get(header, ""))


def read_api_table(file: SourceFile) -> list[RawTable]:
    return [
        api_table(table) for table in tables_with(file, "monitoring_location_id", "parameter_code", "time", "value")
    ]


def api_table(table: RawTable) -> RawTable:
    """A row for each value of each parameter, in no order."""
    keys = [key for key in ("parameter_code", "statistic_id", "unit_of_measure") if table.has(key)]

    def describe(*texts: str) -> Column:
        known = dict(zip(keys, texts, strict=True))
        code, statistic = (known.get(key, "") and known[key].zfill(5) for key in ("parameter_code", "statistic_id"))
        return parameter_column(f"{code}_{statistic}".strip("_"), code, statistic, known.get("unit_of_measure", ""))

    known = Column("monitoring_location_id", "site"), Column("time", "time")
    return table.described(*known, missing=MISSING).spread("value", keys, describe)
