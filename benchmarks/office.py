"""The home page with 500 plants against 50, and the page of a plant with 14 units and 20 visits against a small one's.

Each of the many plants has one unit, a visit with a score in every cell, 20 accepted measures and a run of its risk.
The stores begin with no summaries, so the first part is the filling in, during which a team saves scores.

Run it where hydroassess is installed: python benchmarks/office.py [REPEATS]
The stores are invented.
"""

import json
import random
import re
import sqlite3
import statistics
import subprocess
import sys
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import date
from functools import partial
from pathlib import Path

import httpx

from hydroassess.assessment.guides.model import DATA_QUALITY
from hydroassess.assessment.records import Measure
from hydroassess.assessment.visits.log import IMPORT, Cell, Change, Log
from hydroassess.assessment.visits.model import Visit
from hydroassess_app import add_plant, run_method
from hydroassess_app.workflows.arguments import now
from hydroassess_app.workflows.visits.beginning import begin_or_continue
from hydroassess_app.workflows.visits.loading import current_plant
from hydroassess_db.store import open_store
from measuring import HYDROASSESS, held, machine, scratch_folder, timed

UNIT = '[[units]]\nid = "{}"\nturbine = "francis"\ncapacity = "30 MW"\ncommissioned = 1960\n'
MEASURES = 20
SECONDS_BETWEEN_SAVES = 0.1
WAITING = "data-fill-from"


def store_plant(db, plant, units=1, visits=1):
    rng = random.Random(plant)
    units_text = "".join(UNIT.format(unit + 1) for unit in range(units))
    Path("plant.toml").write_text(f'id = "{plant}"\nname = "Invented {plant}"\n{units_text}')
    add_plant("plant.toml", db=db)
    with open_store(db, write=True) as store:
        for year in range(2025 - visits, 2025):
            visit, change, log = Visit(plant, date(year, 6, 10)), Change("bench", IMPORT), Log()
            equipment, revisions, _ = begin_or_continue(store, current_plant(store, plant), visit, log, change)
            for item in equipment.expected:
                for key in (*(one.key for one in equipment.type_of(item).parameters), DATA_QUALITY):
                    value = rng.randint(2, 5) if rng.random() < 0.03 else rng.randint(6, 10)
                    revisions.append(log.replace(Cell(item, key), float(value), change))
            store.add(visit, change, revisions)
        for number in range(MEASURES):
            fields = {"status": "accepted", "visit": str(visit.date), "deadline": f"June {2025 + number % 5}"}
            store.add_record(Measure(plant=plant, id=f"m{number}", title="Invented work", **fields), "bench", now())
    run_method("risk assess", id=plant, plant=plant, db=db)


def stored_fleet(count):
    db = Path(f"{count}.db")
    for number in range(count):
        store_plant(db, f"p{number}")
    return without_summaries(db)


def without_summaries(db):
    with closing(sqlite3.connect(db)) as database, database:
        database.execute("DELETE FROM summary")
    return db


@contextmanager
def serving(db):
    """Give a signed-in client, and the id of the server's process."""
    command = [*HYDROASSESS, "serve", "--no-browser", "--port", "0", "--db", db]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            link = httpx.URL(re.search(r"http://\S+", process.stdout.readline())[0])
            cookies = {"assessor": "bench", f"token-{link.port}": link.params["token"]}
            with httpx.Client(
                base_url=link.copy_with(query=None), cookies=cookies, trust_env=False, timeout=600
            ) as app:
                app.get("/who")
                yield app, process.pid
        finally:
            process.kill()


def get(app, address, **options):
    return app.get(address, **options).raise_for_status().text


def fill_in(app, address):
    """Ask as the page's script does, until nothing is waiting. Returns the seconds that it took."""
    start = time.perf_counter()
    while True:
        asked_at = time.perf_counter()
        page = get(app, address, headers={"X-Fill-In": "1"})
        if WAITING not in page:
            assert "could not be worked out" not in page
            return time.perf_counter() - start
        time.sleep(max(1, 10 * (time.perf_counter() - asked_at)))


def saver(app):
    """Return a function that saves one score in a new visit, and gives the milliseconds that it took."""
    visit = app.post("/plants/p0/visits", data={"date": "2025-06-10"}).headers["location"]
    naming = json.loads(get(app, f"{visit}/changes"))["outline"]["naming"]

    def save():
        time.sleep(SECONDS_BETWEEN_SAVES)
        entry = {"id": uuid.uuid4().hex, "item": [["1"], "turbine", "runner", ""], "naming": naming}
        entry |= {"field": "maintenance", "text": str(random.randint(3, 10))}
        start = time.perf_counter()
        answer = app.post(f"{visit}/entries", json={"by": "bench", "entries": [entry]}).raise_for_status().json()
        assert not answer.get("refused"), answer
        return 1000 * (time.perf_counter() - start)

    return save


def report_saving(app, seconds):
    """Save scores while the page is being filled in, and then as many when it has been."""
    save = saver(app)
    with ThreadPoolExecutor(1) as pool:
        filling = pool.submit(fill_in, app, "/")
        meanwhile = []
        while len(meanwhile) < seconds / SECONDS_BETWEEN_SAVES / 2 and not filling.done():
            meanwhile.append(save())
        print(f"| filling in 500 plants, in the background | | {filling.result():.0f} s | | none |")
    afterwards = [save() for _ in meanwhile]
    ours, baseline = (statistics.quantiles(times, n=20)[-1] for times in (meanwhile, afterwards))
    report("saving a score while they are filled in, against afterwards, at the 95th percentile", baseline, ours)
    fill_in(app, "/")


def report(name, baseline_ms, ours_ms, most=None):
    held(name, ours_ms / baseline_ms, most=most)
    print(f"| {name} | {baseline_ms:.0f} ms | {ours_ms:.0f} ms | {ours_ms / baseline_ms:.2f} | {most or 'none'} |")


def compare(name, baseline, ours, repeats, most=None):
    """The two are timed by turns."""
    turns = [(timed(baseline), timed(ours)) for _ in range(repeats)]
    report(name, *(1000 * statistics.median(times) for times in zip(*turns, strict=True)), most)


def report_memory(name, pid):
    status = Path(f"/proc/{pid}/status")
    if status.exists():
        peak = int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 1024
        held(name, peak, most=400, unit=" MB")
        print(f"| {name} | | {peak:.0f} MB | | 400 MB |", flush=True)


def home_page(repeats):
    small_db, large_db = stored_fleet(50), stored_fleet(500)
    with serving(small_db) as (small, _), serving(large_db) as (large, pid):
        name = "the home page, 500 plants against 50"
        compare(f"{name}, with no summaries", partial(get, small, "/"), partial(get, large, "/"), 1, most=3)
        fill_in(small, "/")
        report_saving(large, seconds=40)
        for words, address in (("", "/"), (", sorted by what is due", "/?sort=due"), (", searched", "/?search=inv")):
            compare(name + words, partial(get, small, address), partial(get, large, address), repeats, most=3)
        report_memory("the server's peak, with 500 plants", pid)


def plant_page(repeats):
    db = Path("plants.db")
    store_plant(db, "small")
    store_plant(db, "large", units=14, visits=20)
    with serving(without_summaries(db)) as (app, pid):
        small, large = partial(get, app, "/plants/small"), partial(get, app, "/plants/large")
        name = "a plant's page, 14 units and 20 visits against 1 and 1"
        small()  # The first page of this kind also loads its templates.
        compare(f"{name}, with no summaries", small, large, repeats, most=3)
        fill_in(app, "/plants/small")
        print(f"| filling in that plant's standing | | {fill_in(app, '/plants/large?tab=runs'):.0f} s | | none |")
        print(f"| filling in its history after that | | {fill_in(app, '/plants/large'):.0f} s | | none |")
        compare(name, small, large, repeats, most=3)
        report_memory("the server's peak, with that plant", pid)


def main(repeats):
    print(f"{machine()} Medians of {repeats}, but only one page can be the first.\n")
    print("| Measure | Baseline | Ours | Ratio | Target |\n|---|---|---|---|---|", flush=True)
    plant_page(repeats)
    home_page(repeats)


if __name__ == "__main__":
    with scratch_folder():
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 15)
