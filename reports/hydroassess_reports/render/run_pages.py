"""A run of a method as blocks: a page of its own, a section of a report, or text for a terminal."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import ceil
from typing import Literal, NamedTuple

from hydroassess.blocks import Block, Column, Entry, Figures, Heading, Plot, Report, Table, Text
from hydroassess.framework.methods.document import ResultWithDocument
from hydroassess.framework.runs import INPUTS, READ, Run
from hydroassess.problems import Choice, Problem, as_problem
from hydroassess.text import count, series
from hydroassess_reports.render.display import Display, Row, filled_columns, is_empty, is_number, with_intervals
from hydroassess_reports.render.input_labels import input_label, name_of_flag
from hydroassess_reports.render.numbering import has_contents, numbered
from hydroassess_reports.render.run_sources import describe_sources
from hydroassess_reports.render.widths import lines_of

_HEADLINE_FIGURES = 4
_MOST_COLUMNS = 9  # A wider table is cut into several.
_MOST_KEY_COLUMNS = 3
_MOST_LINES_KEPT_WHOLE = 20  # A longer table may run over a page. Kept whole, it could leave a page nearly empty.
_MOST_VALUES_OF_AN_INPUT = 12


class ShownFigure(NamedTuple):
    """A figure's wording and its text. The detail of an estimate is its interval and its standard error."""

    words: str
    entry: Entry


class ShownTable(NamedTuple):
    """One of a result's tables. It is in several pieces if it is too wide for a page."""

    title: str
    pieces: list[Table]


def run_report(run: Run, units: str) -> Report:
    """Return a run as a report of its own: the method's own document if it has one, or else the usual page."""
    if isinstance(run.result, ResultWithDocument):
        document = run.result.document(units)
        return numbered(document) if has_contents(document) else document
    return Report(run.title, subtitle_of(run) or run.version, list(run_blocks(run, units, 1)), marking="")


def subtitle_of(run: Run) -> str:
    return " · ".join(filter(None, [run.plant, _subject(run)]))


def _subject(run: Run) -> str:
    """Return what a run is about. Unless the method says, that is the one site or file of its first input."""
    if run.result.subject:
        return run.result.subject
    read = run.result.tables[READ]
    names = {row["site_name"] or row["site"] or row["file"] for row in read if row["input"] == read[0]["input"]}
    return names.pop() if len(names) == 1 else ""


def run_sections(runs: Iterable[Run], units: str) -> Iterator[Block]:
    """Yield a section of a report for each run."""
    for run in runs:
        yield Heading(run.title, new_page=True)
        yield from run_blocks(run, units, 2)


def run_blocks(run: Run, units: str, level: Literal[1, 2]) -> Iterator[Block]:
    """Yield all that is shown of a run. `level` is the level of its headings."""
    display = Display(units, run.result.labels)
    yield from headline_blocks(run, display)
    for sentence in sources(run):
        yield Text(sentence, "note")
    for warning in run.result.warnings:
        yield Text(warning, "warning")
    yield from chart_and_figure_blocks(run, units, level)
    for table in shown_tables(run, display):
        yield Heading(table.title, level)
        yield from table.pieces
    if not_shown := left_out(run):
        yield Text(as_problem(not_shown).message, "note")  # A page's reader may have no command line.
    yield from method_and_input_blocks(run, level)


def headline_blocks(run: Run, display: Display) -> Iterator[Block]:
    figures = known_figures(run, display)
    yield Figures(figures[: _headline_count(figures)])
    if run.result.summary:
        yield Text(run.result.summary)


def chart_and_figure_blocks(run: Run, units: str, level: Literal[1, 2]) -> Iterator[Block]:
    for chart in run.result.charts:
        yield Plot(chart, units, run.result.labels)
    figures = known_figures(run, Display(units, run.result.labels))
    if further := figures[_headline_count(figures) :]:
        yield Heading("Further figures", level)
        yield _figures_table(further)


def method_and_input_blocks(run: Run, level: Literal[1, 2]) -> Iterator[Block]:
    if run.result.notes:
        yield Heading("Method", level)
        yield from map(Text, run.result.notes)
    yield Heading("Inputs", level)
    yield from provenance(run, in_words=True)


def _headline_count(figures: Sequence[ShownFigure]) -> int:
    """A single further figure would have a table to itself, so it joins the headlines."""
    return len(figures) if len(figures) == _HEADLINE_FIGURES + 1 else _HEADLINE_FIGURES


def sources(run: Run) -> list[str]:
    """Return sentences that say what a run read."""
    return describe_sources(run.result.tables[READ])


def known_figures(run: Run, display: Display) -> list[ShownFigure]:
    """Return the figures that have a value."""
    figures = run.result.figures
    known = []
    for name, has_interval in with_intervals(figures, display.labels).items():
        if is_empty(figures[name]):
            continue
        entry = _estimate(name, figures, display) if has_interval else Entry(display.figure(name, figures[name]))
        known.append(ShownFigure(display[name].words, entry))
    return known


def _estimate(name: str, figures: Row, display: Display) -> Entry:
    interval, unit = display.interval(name, figures), display.suffix(name)
    detail = interval.ends + unit if interval.ends else ""
    if interval.standard_error:
        detail += f", SE {interval.standard_error}{unit}"
    return Entry(interval.value + unit, detail)


def _figures_table(figures: Sequence[ShownFigure]) -> Table:
    """Return figures in two lists side by side."""
    half = ceil(len(figures) / 2)
    rows: list[list[str | Entry]] = [[figure.words, figure.entry, "", ""] for figure in figures[:half]]
    for row, figure in zip(rows, figures[half:], strict=False):
        row[2:] = figure.words, figure.entry
    columns = [Column("Figure", share=27), Column("Value", "right", 23)] * 2
    return Table(columns, rows, whole=True)


def shown_tables(run: Run, display: Display) -> Iterator[ShownTable]:
    """Yield the tables that belong on a page, without their empty columns."""
    for name, rows in run.result.tables.items():
        if name in (READ, INPUTS, *run.result.details):
            continue
        if pieces := table_pieces(rows, display):
            yield ShownTable(display[name].words, pieces)


def table_pieces(rows: Sequence[Row], display: Display, most_columns: int = _MOST_COLUMNS) -> list[Table]:
    """Return rows as one table, or as several if they have too many columns. Empty columns are left out."""
    filled = filled_columns(rows)
    if not filled:
        return []
    own_columns = with_intervals(rows[0], display.labels)
    column_sets = _column_sets([column for column in filled if column in own_columns], rows[0], most_columns)
    return [_table(rows, names, display) for names in column_sets]


def _column_sets(names: Sequence[str], first_row: Row, most_columns: int) -> list[list[str]]:
    """Divide a table's columns among as few pieces as will fit a page, about equally.

    Each piece repeats the key columns, which tell the rows apart. Those are the first few columns, as long as they
    hold text. The very first column is always a key.
    """
    text_columns = 0
    for name in names[:_MOST_KEY_COLUMNS]:
        if not isinstance(first_row[name], str):
            break
        text_columns += 1
    keys = names[: max(1, text_columns)]
    others = names[len(keys) :]
    pieces = max(1, ceil(len(others) / (most_columns - len(keys))))
    size = ceil(len(others) / pieces)
    return [[*keys, *others[piece * size : (piece + 1) * size]] for piece in range(pieces)]


def _table(rows: Sequence[Row], names: Sequence[str], display: Display) -> Table:
    has_interval = with_intervals(rows[0], display.labels)
    columns, texts_by_column = [], []
    for name in names:
        values = [row[name] for row in rows]
        columns.append(Column(display[name].title, "right" if any(map(is_number, values)) else "left"))
        if has_interval[name]:
            texts_by_column.append([_estimate_cell(name, row, display) for row in rows])
        else:
            texts_by_column.append(display.column(name, values))
    table = Table(columns, list(zip(*texts_by_column, strict=True)), compact=True)
    is_short = len(rows) <= _MOST_LINES_KEPT_WHOLE and lines_of(table) <= _MOST_LINES_KEPT_WHOLE
    return replace(table, whole=is_short)


def _estimate_cell(name: str, row: Row, display: Display) -> str:
    interval = display.interval(name, row)
    return f"{interval.value} ({interval.ends})" if interval.ends else interval.value


def left_out(run: Run) -> str:
    """Return a note that names the tables that are not shown, or "" if there are none."""
    result = run.result
    tables = dict(result.long_tables)
    for name in result.details:
        tables[name] = result.tables.get(name, ())
    names = [f"{name} ({count(len(rows), 'row')})" for name, rows in tables.items() if len(rows)]
    if not names:
        return ""
    if run.id:
        workbook = Choice.run("runs show", f"{run.id[:8]} --out FILE.xlsx", when="To write the workbook")
    else:
        workbook = Choice.run(run.method, "... --out FILE.xlsx", when="To write the workbook")
    message = f"Not shown here, but in the workbook and in the JSON: {series(names)}."
    return Problem("tables-not-shown", message, choices=[workbook])


def provenance(run: Run, in_words: bool = False) -> Iterator[Block]:
    """Yield what is needed to repeat a run: its inputs, the hashes of its files, and the versions.

    The method and its inputs are named as on the command line, or `in_words` as on the method's form.
    """
    given = run.result.tables[INPUTS]
    if in_words:
        given = [{**row, "input": input_label(name_of_flag(row["input"]))} for row in given]
    if inputs := _input_rows(given):
        yield Table([Column("Input", share=26), Column("Value")], inputs)
    hashes = list(dict.fromkeys((row["file"], row["sha256"]) for row in run.result.tables[READ] if row["sha256"]))
    if hashes:
        yield Table([Column("File", share=40), Column("SHA-256")], hashes)
    method = f'the method "{run.title}"' if in_words else f"`{run.method}`"
    origin = f"Made by {method} with {run.version}."
    if run.id:
        origin += f" Stored for {run.plant} as run {run.id[:8]}, by {run.author}, at {run.time}."
    yield Text(origin, "note")


def _input_rows(inputs: Sequence[Row]) -> list[list[str]]:
    """Return a row for each input that was given, and one last row for all the defaults."""
    given: dict[str, list[str]] = defaultdict(list)
    defaults: dict[str, str] = {}
    for row in inputs:
        if row["default"]:
            defaults.setdefault(row["input"], row["value"])
        else:
            given[row["input"]].append(row["value"])
    rows = [[name, _first_few(values)] for name, values in given.items()]
    if defaults:
        rows.append(["By default", ", ".join(f"{name} {value}" for name, value in defaults.items())])
    return rows


def _first_few(values: Sequence[str]) -> str:
    text = ", ".join(values[:_MOST_VALUES_OF_AN_INPUT])
    if len(values) > _MOST_VALUES_OF_AN_INPUT:
        text += f", and {len(values) - _MOST_VALUES_OF_AN_INPUT:,} more"
    return text
