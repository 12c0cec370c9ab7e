"""Delimited text of any length, read a block at a time, keeping only the columns in use."""

from __future__ import annotations

import io
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl

from hydroassess.errors import InputError
from hydroassess.reader import limits
from hydroassess.reader.header import SAMPLE_ROWS, Header, find_header
from hydroassess.reader.raw import FIRST, LINE, MISFIT, RawTable
from hydroassess.tables.delimited import records, separator_of

Blocks = Callable[..., Iterator[bytes]]

_CELLS, _SPILLS = "cells", "spills"


def text_table(
    file: str, blocks: Blocks, is_wanted: Callable[[str], bool], first_line: int, lines: int
) -> RawTable | None:
    sample: list[str] = []
    filled = 0
    for text in (line for block in blocks(2**16) for line in io.StringIO(block.decode())):
        sample.append(text)
        filled += not text.startswith("#") and not text.isspace()
        if filled > 2 * SAMPLE_ROWS or len(sample) > 100_000:
            break
    separator = separator_of("".join(text for text in sample if not text.startswith("#")))
    if sample and sample[0].lstrip('"').lower().startswith("sep="):
        sample[0] = "\n"
    rows, starts = [], []
    for line, row in records(sample, separator, file, first_line):
        rows.append([cell.strip() for cell in row])
        starts.append(line)
        if filled > 2 * SAMPLE_ROWS and line - first_line > len(sample) - SAMPLE_ROWS:
            break  # the lines beyond are there to close a quote
    header = find_header(rows, is_wanted)
    if header is None:
        return None
    start = starts[header.body] if header.body < len(starts) else first_line + len(sample)
    body = _Body(file, separator, header, start)
    return RawTable(
        _file=file,
        _columns=header.columns,
        _kinds=header.kinds,
        _load=partial(body.load, lambda: _without_lines(blocks(), start - first_line), lines),
        _under=header.under,
        _separator=separator,
        _decimal=header.decimal,
    )


def _without_lines(blocks: Iterator[bytes], count: int) -> Iterator[bytes]:
    for block in blocks:
        pieces = block.split(b"\n", count)
        count -= len(pieces) - 1
        if pieces[-1]:
            yield pieces[-1]


class _Body:
    def __init__(self, file: str, separator: str, header: Header, line: int) -> None:
        self.file, self.separator, self.header, self.line = file, separator, header, line
        self.width = len(header.columns)

    def load(self, blocks: Callable[[], Iterator[bytes]], lines: int, wanted: Sequence[int]) -> pl.DataFrame:
        if lines * len(wanted) > limits.MAX_CELLS_IN_USE:
            raise InputError(
                f"{self.file}: {len(wanted):,} columns of {lines:,} lines are over the limit of "
                f"{limits.MAX_CELLS_IN_USE:,} cells in use. Choose fewer with --column, or split the file."
            )
        numbers = [n for n, kind in enumerate(self.header.kinds) if kind == "number" or self.header.columns[n].unit]
        last = min(max([0, *numbers, *wanted]), max(self.header.named - 1, *wanted, 0))
        named = self.header.named
        may_be_cut = self.separator == "," and 1 < named < self.width
        columns = sorted({0, last, *wanted, *[named - 1, named] * may_be_cut})
        # A row that has fewer cells than most is sound only if it just leaves off the flags or notes at its end.
        cells, end = pl.col(_CELLS), pl.col(str(last))
        is_whole = (cells == self.header.usual) & (cells >= named) | (cells > self.header.usual)
        spills = pl.col(_SPILLS)
        if may_be_cut:  # a number that its comma has cut in two, whose end is in a last column with no header
            spills |= pl.col(str(named - 1)).str.contains("^-?[0-9]+$") & pl.col(str(named)).str.contains("^[0-9]+$")
        ends_well = end.str.contains("^[-+−$]?[.,]?[0-9]" if self.header.kinds[last] == "number" else ".")
        kept = [
            LINE,
            pl.col("0").alias(FIRST),
            (cells * (spills | (cells <= last) | ~(is_whole | ends_well))).alias(MISFIT),
            *map(str, wanted),
        ]
        tidy = pl.col([str(n) for n in columns]).str.strip_chars().fill_null("")
        return pl.concat(piece.with_columns(tidy).select(kept) for piece in self._pieces(blocks(), columns))

    def _pieces(self, blocks: Iterator[bytes], columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        line, waiting = self.line, deque[str]()
        read = 0

        def feed() -> Iterator[str]:
            nonlocal read
            while waiting or (more := next(blocks, None)):
                if not waiting and more:  # a quoted cell runs on into the next block
                    waiting.extend(io.StringIO(more.decode()))
                read += 1
                yield waiting.popleft()

        yield self._from_rows([], columns)
        for block in blocks:
            if b'"' not in block:
                yield (piece := self._from_plain(block, line, columns))
                line += piece.height
                continue
            waiting.extend(io.StringIO(block.decode()))
            rows, read = [], 0
            for record in records(feed(), self.separator, self.file, line):
                rows.append(record)
                if not waiting:
                    break
            yield self._from_rows(rows, columns)
            line += read

    def _from_plain(self, block: bytes, line: int, columns: Sequence[int]) -> pl.DataFrame:
        """polars cuts up text that has no quotes, but does not tell a cell that is blank from one that is not there."""
        data = np.frombuffer(block, np.uint8)
        is_separator = data == ord(self.separator)
        ends, separators = np.flatnonzero(data == ord("\n")), np.flatnonzero(is_separator)
        before = np.r_[0, np.searchsorted(separators, ends)]
        cells, spills = np.diff(before) + 1, np.zeros(len(ends), bool)
        if (over := cells > self.width).any():
            ink = np.cumsum((data > ord(" ")) & ~is_separator, dtype=np.int32)
            spills[over] = ink[ends[over]] > ink[separators[before[:-1][over] + self.width - 1]]
        names = self.separator.join(map(str, range(self.width + 1))).encode()
        frame = pl.read_csv(
            b"%s\n%s" % (names, block),
            columns=columns,
            separator=self.separator,
            quote_char=None,
            infer_schema=False,
            truncate_ragged_lines=True,
        )
        return frame.with_columns(
            pl.Series(LINE, np.arange(line, line + len(ends))), pl.Series(_CELLS, cells), pl.Series(_SPILLS, spills)
        )

    def _from_rows(self, rows: Sequence[tuple[int, list[str]]], columns: Sequence[int]) -> pl.DataFrame:
        width = self.width
        return pl.DataFrame(
            [
                *(pl.Series(str(n), [row[n] if n < len(row) else "" for _, row in rows], pl.String) for n in columns),
                pl.Series(LINE, [line for line, _ in rows], pl.Int64),
                pl.Series(_CELLS, [len(row) for _, row in rows], pl.Int64),
                pl.Series(
                    _SPILLS, [len(row) > width and bool("".join(row[width:]).strip()) for _, row in rows], pl.Boolean
                ),
            ]
        )
