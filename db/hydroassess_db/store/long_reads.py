"""Reading for a long time without making any writer wait.

A read transaction keeps every writer from committing until it ends. A long reader therefore notes the state of what it
is about to read, and then ends its transaction. Each later query locks the store only while that query runs. Rows are
only ever added, so what was read is sound for as long as the noted state is still the current one.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hydroassess_db.connection import transaction
from hydroassess_db.store.whole import Store


class LongRead(Store):
    def let_writers_in(self) -> None:
        """End the transaction. Later queries may see what others have stored meanwhile."""
        self._connection.exec_driver_sql("COMMIT")


@contextmanager
def open_for_long_read(path: Path) -> Iterator[LongRead]:
    with transaction(path) as connection:
        yield LongRead(path, connection)
