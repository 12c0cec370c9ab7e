"""A first look at a method's file, so that a form can offer its sheets and its columns to choose from."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hydroassess.framework.methods.fields import File
from hydroassess.framework.methods.inputs import Input
from hydroassess.tabular.columns.naming import label
from hydroassess.tabular.file_format import Reader
from hydroassess.tabular.options import options_by_input
from hydroassess.tabular.read import Opened, Request

OPTIONS_THAT_MOVE_THE_HEADER = ("sheet", "header_row", "encoding")


class FileOutline(NamedTuple):
    sheets: list[str]
    headers: list[str]


def outline_of(
    file: os.PathLike[str], input: Input, given: Mapping[str, Any], readers: Sequence[Reader]
) -> FileOutline:
    """Find a file's header as a run would, and read none of its rows. Raises InputError if it cannot be opened."""
    assert isinstance(input.marker, File)
    chosen = {name: given[name] for name in OPTIONS_THAT_MOVE_THE_HEADER if name in given}
    options = options_by_input(chosen, {input.name: input.roles})[input.name]
    opened = Opened(file, Request(input.name, input.marker.roles, options, readers))
    headers = [label(table, position) for table in opened.tables for position in range(len(table.headers))]
    return FileOutline([grid.sheet for grid in opened.sheets if grid.sheet], list(dict.fromkeys(headers)))
