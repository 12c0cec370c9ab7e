"""`hydrology reaches`"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from hydroassess import Chart, File, InputError, Line, Option, Result, Role, Table, count, method, rows_of
from hydroassess_hydrology.flows import YEAR_HOURS, Floats
from hydroassess_hydrology.methods.common import EXAMPLES
from hydroassess_hydrology.streams import CLASSES, classes_of, mean_flow, reach_power_kw

Rows = NDArray[np.intp]

DROP_ROLES = {
    "upstream_elevation": Role(
        "m", ["upstream elev", "top elevation", "max elevation", "elevation up"], required=False
    ),
    "downstream_elevation": Role(
        "m", ["downstream elev", "bottom elevation", "min elevation", "elevation down"], required=False
    ),
    "head": Role("m", ["drop", "gross head", "fall"], required=False),
}
FLOW = Role("m3/s", ["discharge", "q", "outflow", "streamflow"], but_not=["low", "high", "upstream"])
_ROLES = {
    **DROP_ROLES,
    "flow": FLOW,
    "inflow": Role("m3/s", ["upstream flow"], required=False),
    "reach": Role("text", ["reach id", "comid", "id"], required=False),
    "name": Role("text", ["river", "stream", "river name", "stream name"], required=False),
}
_LISTED = 10_000
_GROUPS_SHOWN = 25
_HIGHEST_HEAD_M = 2500
_LAND_M = (-450, 8850)  # from the Dead Sea to Everest
_NOTE = (
    "A reach's power in kW is 9.81 × its drop in m × its mean flow in m³/s, at efficiency 1. This is the gross "
    "potential: it takes off nothing for plants that stand, protected rivers, floods or losses. High head is 30 ft "
    "(9.144 m) or more, high power is 1 MW or more, and micro is under 100 kW at any head."
)


@dataclass(frozen=True, kw_only=True)
class ReachesInputs:
    file: Annotated[
        Table,
        File("A row for each reach.", _ROLES, positional=True, named_by=["group"], template=EXAMPLES / "reaches.csv"),
    ]
    group: Annotated[list[str], Option("Also sum by this column. Give it once for each.")] = field(default_factory=list)
    top: Annotated[int, Option("How many of the best reaches to show.", at_least=1, at_most=1000)] = 20
    all: Annotated[bool, Option(f"List every reach in the table `reaches`, and not only the best {_LISTED:,}.")] = False


@method(
    title="Reach potential",
    example="example-reaches.csv --group county --out reaches.html",
    labels={
        "total_kw": "Gross potential",
        "energy_mwh": "Its energy in a year",
        "count": "Reaches used",
        "best_kw": "Best reach",
        "share": "Share of the potential (%)",
        "rank_share": "Share of the reaches, best first (%)",
        "best": "The best reaches",
        "rejections": "Rejected reaches",
        "head_m": "Drop",
    },
)
def reaches(inputs: ReachesInputs) -> Result:
    """Each reach's drop times its mean flow, ranked, and summed by class and by any column.

    FILE has a flow, and a head or the elevations of both ends. NHDPlus flowline attributes need no options.
    """
    table = inputs.file
    head, inflow = _head(table), table.get("inflow")
    faults = {
        "no drop": np.isnan(head),
        "no flow": np.isnan(table["flow"]),
        **_off_the_land(table),
        "uphill": head < 0,
        "negative flow": table["flow"] < 0 if inflow is None else (table["flow"] < 0) | (inflow < 0),
    }
    is_rejected, rejected, warnings = _rejected(table, faults)
    used = len(table) - int(is_rejected.sum())
    power = reach_power_kw(head, table["flow"], inflow)
    power[is_rejected] = 0
    total, classes = power.sum(), classes_of(head, power)
    ordered = np.sort(power)[::-1][:used]
    best = _best(power, is_rejected, ordered, used if inputs.all else min(used, max(_LISTED, inputs.top)))
    listed = _listed(table.take(best), head[best], power[best], classes[best], inputs.group)

    def sums(key: str, labels: Sequence[str], codes: NDArray[Any]) -> list[dict[str, Any]]:
        kw = np.bincount(codes, power, len(labels))
        counts = np.bincount(codes, minlength=len(labels)) - np.bincount(codes[is_rejected], minlength=len(labels))
        return rows_of({key: labels, "count": counts, "power_kw": kw, "share": kw / (total or np.nan)})

    tables = {"classes": sums("class", CLASSES, classes)}
    charts, labels = [_bars("Potential by class", "class", tables["classes"])], {}
    for header in dict.fromkeys(table.others.header(given, "--group") for given in inputs.group):
        texts, codes = table.others.groups(header)
        name, groups = f"by_{header}", sums("group", [text or "(blank)" for text in texts], codes)
        tables[name], labels[name] = sorted(groups, key=lambda row: -row["power_kw"]), f"By {header}"
        charts.append(_bars(f"Potential by {header}", "group", tables[name]))
    shown = [name for name in ("rank", "reach", "name", "head_m", "flow_m3s", "power_kw", "class") if name in listed]
    cut = f"The table `reaches` has the best {len(best):,} of {used:,}. Add --all for every one."
    return Result(
        figures={
            "total_kw": total,
            "energy_mwh": total * YEAR_HOURS / 1000,
            "count": used,
            "rejected": len(table) - used,
            "best_kw": ordered[0],
        },
        long_tables={"reaches": listed},
        tables={
            **tables,
            "best": rows_of({name: listed[name][: inputs.top] for name in shown}),
            "rejections": rejected,
        },
        details=["rejections", *(name for name, rows in tables.items() if len(rows) > 4 * _GROUPS_SHOWN)],
        charts=[*charts, _concentration(ordered)] if total else [],
        labels=labels,
        summary=cut * (len(best) < used),
        notes=[_NOTE, *["Mean flow is the average of inflow and flow, where both are given."] * (inflow is not None)],
        warnings=[*warnings, *_doubts(table, head, is_rejected)],
    )


def _head(table: Table) -> Floats:
    """A head that is given stands, and the elevations fill in for one that is blank."""
    has_ends = "upstream_elevation" in table and "downstream_elevation" in table
    if not has_ends and "head" not in table:
        raise InputError(
            f"{table.others.name} has no head, nor the elevations of both ends of a reach. Name them with "
            "--column head=HEADER, or --column upstream_elevation=HEADER --column downstream_elevation=HEADER."
        )
    drop: Floats = table["upstream_elevation"] - table["downstream_elevation"] if has_ends else table["head"]
    return np.where(np.isnan(table["head"]), drop, table["head"]) if has_ends and "head" in table else drop


def _off_the_land(table: Table) -> dict[str, NDArray[np.bool_]]:
    """Such an elevation is a code for a missing one, or is in another unit than its header's."""
    ends = [table[role] for role in ("upstream_elevation", "downstream_elevation") if role in table]
    if all(not np.fmin.reduce(end) < _LAND_M[0] and not np.fmax.reduce(end) > _LAND_M[1] for end in ends):
        return {}
    is_off = np.logical_or.reduce([(end < _LAND_M[0]) | (end > _LAND_M[1]) for end in ends])
    return {"an elevation that no land has": is_off & np.isnan(table["head"]) if "head" in table else is_off}


def _rejected(
    table: Table, faults: dict[str, NDArray[np.bool_]]
) -> tuple[NDArray[np.bool_], list[dict[str, Any]], list[str]]:
    """Which reaches are rejected, each for its first fault; a table of them; and warnings."""
    is_rejected, listed, warnings = np.zeros(len(table), bool), [], []
    for reason, has_fault in faults.items():
        if len(rows := np.flatnonzero(has_fault & ~is_rejected)):
            is_rejected |= has_fault
            first = table.take(rows[: _LISTED // 10])
            ids = {"reach": first["reach"]} if "reach" in table else {}
            listed += rows_of({"line": first.others.lines(), **ids, "reason": [reason] * len(first)})
            warnings.append(f"Rejected {count(len(rows), 'reach', 'reaches')} ({reason}): {table.where(*rows)}.")
    if is_rejected.all():
        raise InputError(
            *warnings, "No reach is left. Check the columns and their units, and that the two ends are not swapped."
        )
    if 2 * faults["uphill"].sum() > len(table):
        warnings.insert(0, "Most reaches run uphill. Check that the two elevations are not swapped.")
    return is_rejected, listed, warnings


def _doubts(table: Table, head: Floats, is_rejected: NDArray[np.bool_]) -> list[str]:
    warnings = []
    if "reach" in table and len(again := table.repeats("reach")):
        warnings.append(f"{table.where(*again)}: the reach is also in an earlier row, and was counted each time.")
    if all(role in table for role in DROP_ROLES):
        drop = table["upstream_elevation"] - table["downstream_elevation"]
        if len(other := np.flatnonzero(np.abs(head - drop) > np.maximum(0.1 * drop, 1))):
            warnings.append(
                f"{table.where(*other)}: the head was used, but is not the difference of the two elevations. "
                "Check their units, or leave the head blank."
            )
    if len(steep := np.flatnonzero((head > _HIGHEST_HEAD_M) & ~is_rejected)):
        warnings.append(
            f"{table.where(*steep)}: a drop of over {_HIGHEST_HEAD_M:,} m was kept. Check its unit, and whether an "
            "elevation is a code for a missing one, to give with --missing."
        )
    return warnings


def _best(power: Floats, is_rejected: NDArray[np.bool_], ordered: Floats, wanted: int) -> Rows:
    """In order, and equal ones as in the file. Only those that can be among them are sorted."""
    rows = np.flatnonzero((power >= ordered[wanted - 1]) & ~is_rejected)
    return rows[np.argsort(-power[rows], kind="stable")[:wanted]]


def _listed(table: Table, head: Floats, power: Floats, classes: NDArray[np.int8], by: Sequence[str]) -> dict[str, Any]:
    own = {
        "rank": np.arange(1, len(table) + 1),
        "reach": table["reach"] if "reach" in table else [f"line {line}" for line in table.others.lines()],
        **({"name": table["name"]} if "name" in table else {}),
        "head_m": head,
        "flow_m3s": mean_flow(table["flow"], table.get("inflow")),
        "power_kw": power,
        "class": [CLASSES[code] for code in classes.tolist()],
    }
    headers = [table.others.header(given, "--group") for given in by]
    return own | {header: table.others.cells(header) for header in headers if header not in own}


def _bars(title: str, key: str, rows: list[dict[str, Any]]) -> Chart:
    shown = rows[:_GROUPS_SHOWN]
    bars = Line("Potential", [row[key] for row in shown], [row["power_kw"] for row in shown], "bars")
    caption = f"The first {len(shown)} of {len(rows):,}." * (len(rows) > len(shown))
    return Chart(title=title, x=key, y="power_kw", lines=[bars], layout="rows", caption=caption)


def _concentration(ordered: Floats) -> Chart:
    ranks = np.unique(np.geomspace(1, len(ordered), 200).round().astype(np.intp))
    sums = np.cumsum(ordered)[ranks - 1]
    line = Line("Potential", np.r_[0, ranks / len(ordered)], np.r_[0, sums / sums[-1]])
    return Chart(title="How much of the potential the best reaches hold", x="rank_share", y="share", lines=[line])
