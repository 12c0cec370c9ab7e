"""Reading a store as it was at one moment, for as long as need be, without keeping any writer waiting.

A read transaction would do the first, but under a rollback journal it blocks every writer until it ends. A snapshot
uses the fact that rows are only ever added, each with a higher rowid than any before it. One short transaction notes
the last rowid of each table. Each table is then hidden, for this connection alone, behind a temporary view of the same
name that ends at that row. After that, a lock is held only while a single query runs.

The table of summaries has no view, since its rows are replaced. It needs none. A summary is used only if its seal
matches the other tables, so one that was made from later rows is ignored.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hydroassess_db.connection import transaction
from hydroassess_db.store import Store
from hydroassess_db.tables import metadata


@contextmanager
def open_snapshot(path: Path) -> Iterator[Store]:
    """Open the store for reading only. Whatever is added to it from now on is not seen."""
    with transaction(path) as connection:
        run = connection.exec_driver_sql
        for name in metadata.tables:
            last_row = int(run(f'SELECT max(rowid) FROM main."{name}"').scalar() or 0)
            # The plus sign keeps SQLite from searching by this range, in place of an index that fits the query.
            run(f'CREATE TEMP VIEW "{name}" AS SELECT * FROM main."{name}" WHERE +rowid <= {last_row}')
        run("COMMIT")
        yield Store(path, connection)
