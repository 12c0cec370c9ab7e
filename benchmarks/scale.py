"""A store of 500 plants against one of 50. Each plant has four units, and three visits with a score in every cell.

`fleet estimate` is timed twice over. A first run scores every plant, and a second run reads the stored summaries.

Run it where hydroassess is installed: python benchmarks/scale.py [REPEATS]
The stores are invented, and take 2 GB of the temporary folder.
"""

import json
import random
import sqlite3
import statistics
import subprocess
import sys
import time
from contextlib import closing
from datetime import date
from functools import partial
from pathlib import Path

from hydroassess.assessment.guides.model import DATA_QUALITY
from hydroassess.assessment.visits.log import IMPORT, Cell, Change, Log
from hydroassess.assessment.visits.model import Visit
from hydroassess_app import add_plant, run_method
from hydroassess_app.workflows.summaries.overviews import plant_overviews
from hydroassess_app.workflows.visits.beginning import begin_or_continue
from hydroassess_app.workflows.visits.loading import current_plant
from hydroassess_db.store import open_store
from measuring import HYDROASSESS, compared, held, machine, measure, scratch_folder, timed

IMPORT_SQLMODEL = [sys.executable, "-c", "import sqlmodel"]
UNIT = '[[units]]\nid = "{}"\nturbine = "francis"\ncapacity = "30 MW"\ncommissioned = 1960\n'


def stored(count):
    """A program of so many plants from a frame of 2,000, all visited. Returns its store, and one of its plants."""
    db, rng = Path(f"{count}.db"), random.Random(1)
    frame = {"id": [f"p{n}" for n in range(2000)], "region": [f"r{n % 5}" for n in range(2000)]}
    drawn = run_method("sampling draw", frame=frame, id="id", n=count, strata="region", seed=1, program="all", db=db)
    plants = [row["id"] for row in drawn.tables["sample"]]
    for plant in plants:
        Path("plant.toml").write_text(f'id = "{plant}"\nname = "Invented"\n' + "".join(map(UNIT.format, "1234")))
        add_plant("plant.toml", db=db)
    with open_store(db, write=True) as store:
        for year in (2014, 2019, 2024):
            for plant in plants:
                visit, change, log = Visit(plant, date(year, 6, 10)), Change("bench", IMPORT), Log()
                equipment, revisions, _ = begin_or_continue(store, current_plant(store, plant), visit, log, change)
                revisions += [
                    log.replace(Cell(item, key), float(rng.randint(2, 10)), change)
                    for item in equipment.expected
                    for key in (*(one.key for one in equipment.type_of(item).parameters), DATA_QUALITY)
                ]
                store.add(visit, change, revisions)
        print(
            f"{count} plants: {store.counts()['revision']:,} entries, {db.stat().st_size / 2**20:,.0f} MB.", flush=True
        )
    return db, plants[count // 2]


def forget_summaries(db):
    with closing(sqlite3.connect(db)) as database, database:
        database.execute("DELETE FROM summary")


def estimate_command(db):
    return [*HYDROASSESS, "fleet", "estimate", "--json", "--db", db]


def estimate(db):
    """The seconds that `fleet estimate` takes, and its JSON."""
    start = time.perf_counter()
    printed = subprocess.run(estimate_command(db), capture_output=True, check=True).stdout
    return time.perf_counter() - start, json.loads(printed)


def first_runs(large, small, repeats):
    """Print the rows for runs that find no summaries. Returns the JSON for the large store."""
    runs = []
    for _ in range(repeats):
        forget_summaries(large)
        forget_summaries(small)
        import_seconds, _ = measure(IMPORT_SQLMODEL)
        small_seconds, _ = estimate(small)
        large_seconds, result = estimate(large)
        runs.append((import_seconds, small_seconds, large_seconds))
    import_seconds, small_seconds, large_seconds = map(statistics.median, zip(*runs, strict=True))

    forget_summaries(large)
    _, peak = measure(estimate_command(large))
    name = "`fleet estimate`, first run, 500 plants against 50"
    held(name, large_seconds / small_seconds, most=10)
    held(f"{name}: memory", peak, most=1000, unit=" MB")
    print(f"| {name} | {small_seconds:.2f} | {large_seconds / small_seconds:.2f} | {peak:.0f} | 10 |")
    name = "`fleet estimate`, first run, 500 plants against `import sqlmodel`"
    print(f"| {name} | {import_seconds:.2f} | {large_seconds / import_seconds:.2f} | {peak:.0f} | |", flush=True)
    return result


def second_runs(large, first_result, repeats):
    _, second_result = estimate(large)
    assert second_result == first_result, "The stored summaries give other figures than scoring does."
    name = "`fleet estimate`, second run, 500 plants against `import sqlmodel`"
    print(f"| {name} | {compared(name, estimate_command(large), IMPORT_SQLMODEL, repeats, 10, 1000)} | 10 |")


def main(repeats):
    print(f"{machine()} Medians of {repeats}, or of {3 * repeats} for the quick commands.")
    stores = [stored(500), stored(50)]
    (large, _), (small, _) = stores
    print("\n| Command | Seconds of the baseline | Ratio | Peak MB | Target |\n|---|---|---|---|---|")
    name = "`score`, 500 plants against 50"
    score_large, score_small = ([*HYDROASSESS, "score", plant, "--json", "--db", db] for db, plant in stores)
    print(f"| {name} | {compared(name, score_large, score_small, 3 * repeats, 1.2, 1000)} | 1.2 |", flush=True)

    first_result = first_runs(large, small, repeats)
    second_runs(large, first_result, 3 * repeats)
    for count, db in ((500, large), (50, small)):
        plant_overviews(db)
        milliseconds = 1000 * timed(partial(plant_overviews, db), calls=10)
        print(f"\nThe headline figures of {count} plants take {milliseconds:.0f} ms, within one process.")


if __name__ == "__main__":
    with scratch_folder():
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
