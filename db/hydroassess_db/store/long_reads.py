"""Reading for a long time without making any writer wait.

A read transaction keeps every writer from committing until it ends. A long reader therefore notes the state of what it
is about to read, and then ends its transaction. Each later query locks the store only while that query runs. Rows are
only ever added, so what was read is sound for as long as the noted state is still the current one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hydroassess_db.connection import transaction
from hydroassess_db.store.whole import Store
from hydroassess_db.tables import records, runs

# The key of a plant's record starts with the plant's key and a line break.
_IDS_BY_PLANT = f"""
    SELECT substr(key, 1, instr(key || char(10), char(10)) - 1), group_concat(id) FROM {records.name} GROUP BY 1
    UNION ALL SELECT plant_key, group_concat(id) FROM {runs.name} GROUP BY 1
"""


class LongRead(Store):
    def record_states(self) -> dict[str, str]:
        """Return, by the key of each plant with any, a text that changes whenever it gains a record or a run.

        SQLite joins the ids, which for a whole fleet is several times as quick as `record_and_run_ids`.
        """
        states: dict[str, str] = defaultdict(str)
        for key, ids in self._connection.exec_driver_sql(_IDS_BY_PLANT).all():
            states[self.corrections.main_plant(key)] += ids
        return dict(states)

    def let_writers_in(self) -> None:
        """End the transaction. Later queries may see what others have stored meanwhile."""
        self._connection.exec_driver_sql("COMMIT")


@contextmanager
def open_for_long_read(path: Path) -> Iterator[LongRead]:
    with transaction(path) as connection:
        yield LongRead(path, connection)
