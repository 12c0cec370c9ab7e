"""A result in a few lines of text, however large it is."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING

from hydroassess.text import count, one_line

if TYPE_CHECKING:
    from hydroassess.framework.result import Result

_MOST_FIGURES = 8
_MOST_TABLES = 6
_MOST_CHARTS = 3
_LONGEST_ITEM = 48
_LONGEST_WARNING = 120


def short_text(result: Result) -> str:
    """Return the first figures, the names of the tables and charts, and the first warning."""
    figures = {name: value for name, value in result.figures.items() if name not in result.command_line_only}
    figure_texts = (f"{name}={_value_text(value)}" for name, value in figures.items())
    row_counts = {name: _row_count(columns) for name, columns in result.long_tables.items()}
    row_counts |= {name: len(rows) for name, rows in result.tables.items()}
    table_texts = (f"{name} ({count(rows, 'row')})" for name, rows in row_counts.items())

    lines = []
    if figures:
        lines.append(f"figures: {_first_few(figure_texts, len(figures), _MOST_FIGURES)}")
    if row_counts:
        lines.append(f"tables: {_first_few(table_texts, len(row_counts), _MOST_TABLES)}")
    if result.charts:
        titles = (chart.title for chart in result.charts)
        lines.append(f"charts: {_first_few(titles, len(result.charts), _MOST_CHARTS)}")
    if result.warnings:
        lines.append(f"warnings: {_first_few(result.warnings, len(result.warnings), 1, _LONGEST_WARNING)}")
    return "<Result" + "".join(f"\n  {line}" for line in lines) + ">"


def shortened(text: str, limit: int) -> str:
    return text if len(text) <= limit else f"{text[: limit - 3]}..."


def _first_few(texts: Iterable[str], total: int, most: int, longest: int = _LONGEST_ITEM) -> str:
    shown = [shortened(one_line(text), longest) for text in islice(texts, most)]
    if total > most:
        shown.append(f"and {total - most:,} more")
    return ", ".join(shown)


def _value_text(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


def _row_count(columns: object) -> int:
    """A long table is a mapping of columns as a method gives it, and a polars frame afterwards."""
    if isinstance(columns, dict):
        return len(next(iter(columns.values()), ()))
    return getattr(columns, "height", 0)
