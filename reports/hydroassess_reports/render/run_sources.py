"""The sentences that say what a run read. They are made from its table `read`, which has a row for each column read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from hydroassess.text import count, series
from hydroassess_reports.render.display import Row

_MOST_SOURCES = 12
_MOST_COLUMNS = 12


def describe_sources(read: Sequence[Row]) -> list[str]:
    """Return a sentence for each file and site. If there are many, return one sentence that sums them up."""
    sources = _by_source(read)
    if len(sources) <= _MOST_SOURCES:
        return [_describe_source(rows) + _skipped(rows[0]) for rows in sources]
    files = {(row["file"], row["sha256"]) for row in read}
    amount = f"{count(len(sources), 'record')} from {count(len(files), 'file')}"
    return [f'Read {amount}: {_value_counts(read)}. The table "read" has each.']


def _by_source(read: Sequence[Row]) -> list[list[Row]]:
    roles_by_input = defaultdict(set)
    for row in read:
        roles_by_input[row["input"]].add(row["role"])
    sources: dict[tuple[object, ...], list[Row]] = defaultdict(list)
    for row in read:
        # If an input reads only one thing, such as flow, then each of its columns is a record of its own.
        column = row["column"] if len(roles_by_input[row["input"]]) == 1 else None
        sources[row["input"], row["file"], row["site"], column].append(row)
    return list(sources.values())


def _describe_source(rows: Sequence[Row]) -> str:
    first = rows[0]
    place = _place(first)
    if first["role"] is None:  # The table was read whole, and not by its columns.
        return f"Read {place}: {count(first['used'], 'row')} used."
    columns = [_column(row) for row in rows]
    if first["repeated"] is None:  # It is a plain table, and not a time series.
        row_count = count(first["used"] + first["missing"], "row")
        blank_cells = count(sum(row["missing"] for row in rows), "blank cell")
        return f"Read {place}: {series(columns)}; {row_count}, {blank_cells}."
    if len(columns) > _MOST_COLUMNS:
        named = columns[: _MOST_COLUMNS - 1]
        columns = [*named, f'{len(columns) - len(named)} more columns (see the table "read")']
    return f"Read {place}: {series(columns)}{_period(first)}; {_value_counts(rows)}."


def _skipped(row: Row) -> str:
    """Return sentences on what was not read. Runs that an earlier release stored do not say."""
    text = ""
    if row.get("skipped_lines"):
        text += f" Skipped lines: {row['skipped_lines']}."
    if row.get("skipped_sheets"):
        text += f" Skipped sheets: {row['skipped_sheets']}."
    return text


def _place(row: Row) -> str:
    """Return a file's name, with its format, its sheet and its site where it has them."""
    details = []
    if row["sha256"] and row["format"] and row["format"] != "table":
        details.append(row["format"])
    if row["sheet"]:
        details.append(f'sheet "{row["sheet"]}"')
    if row["site"]:
        details.append(" ".join(filter(None, ["site", row["site"], row["site_name"]])))
    return f"{row['file']} ({', '.join(details)})" if details else str(row["file"])


def _column(row: Row) -> str:
    text = f'{row["role"]} from "{row["column"]}"'
    if row["unit"] not in (None, "share"):
        text += f" in {row['unit']}"
    return text


def _period(row: Row) -> str:
    if not row["first"]:
        return ""
    step = row["step"].removeprefix("1 ")
    return f', every {step} from {row["first"]} to {row["last"]} by "{row["time_column"]}"'


def _value_counts(rows: Sequence[Row]) -> str:
    def total(key: str) -> int:
        return sum(row[key] or 0 for row in rows)

    text = f"{count(total('used'), 'value')} used, {total('missing'):,} missing, {total('repeated'):,} repeated"
    if total("conflicting"):
        text += f" ({total('conflicting'):,} in conflict)"
    return text
