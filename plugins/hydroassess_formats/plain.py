"""Most agency formats are plain tables, known by their headers."""

from __future__ import annotations

import re

from hydroassess import RawTable, SourceFile


def is_json(file: SourceFile) -> bool:
    return bool(re.match(r'\s*(\{\s*"|\[\s*[{\[])', file.head))


def tables_with(file: SourceFile, *headers: str) -> list[RawTable]:
    return [] if is_json(file) else [table for table in file.tables() if table.has(*headers)]
