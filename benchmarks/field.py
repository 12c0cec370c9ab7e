"""The field app under five clients on loopback, against a bare FastAPI route that commits one SQLite row.

Run it where hydroassess is installed: python benchmarks/field.py [ROUNDS]
The plant has 33 units, fully scored at two visits. The two take 10,000 saves each, by turns.
They then take 2,000 more each while a method runs: one that only computes, and one that reads the plant being scored.
Memory needs Linux, and moving between components needs Chromium.
"""

import io
import json
import random
import re
import shutil
import socket
import sqlite3
import statistics
import subprocess
import sys
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import cache
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode

import httpx
from PIL import Image
from playwright.sync_api import sync_playwright

import assessment
from measuring import HYDROASSESS, held, machine, scratch_folder

CLIENTS, PHOTOS, WRITES = 5, 500, 10_000
MOVES = 12
WRITES_BESIDE_A_METHOD = 2_000
UPLOAD_ROWS = 8_000_000
# The time since the click, once another sheet is on the screen with its scores in it and can be typed in.
IS_NEXT_SHEET = """heading => {
    const isReady = document.querySelector(".parts:not([inert]) .score")?.value;
    return isReady && document.querySelector("h1").textContent !== heading && Date.now() - sessionStorage.clicked;
}"""
IS_PLAIN_PAGE = """() => {
    const isReady = location.pathname === "/who" && document.readyState === "complete";
    return isReady && Date.now() - sessionStorage.clicked;
}"""
BARE = """
import sqlite3, sys, threading, uvicorn
from fastapi import FastAPI
app, turn = FastAPI(), threading.Lock()
database = sqlite3.connect("bare.db", check_same_thread=False)
database.execute("CREATE TABLE entry (body)")
@app.post("/")
def enter(body: dict):
    with turn, database:
        database.execute("INSERT INTO entry VALUES (?)", [str(body)])
    return {}
uvicorn.run(app, port=int(sys.argv[1]), log_level="warning", timeout_keep_alive=600)
"""


@contextmanager
def serving(*command):
    """Its port is added to the command."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    process = subprocess.Popen([*command, str(port)], stdout=subprocess.DEVNULL)
    try:
        for _ in range(300):
            with socket.socket() as probe:
                if not probe.connect_ex(("127.0.0.1", port)):
                    break
            time.sleep(0.1)
        yield port, process.pid
    finally:
        process.kill()
        process.wait()


@cache
def token():
    """The app writes it a moment after it begins to listen."""
    path = Path("two.db.token")
    for _ in range(300):
        if path.exists():
            break
        time.sleep(0.1)
    return path.read_text().strip()


def ask(connection, path, body=None):
    headers = {"Cookie": f"assessor=bench; token-{connection.port}={token()}", "Content-Type": "application/json"}
    connection.request("GET" if body is None else "POST", path, body, headers)
    response = connection.getresponse()
    content = response.read()
    if response.status >= 300:
        raise SystemExit(f"{path}: {response.status} {content[:300]}")
    return content


def under_load(port, path, items, writes, naming):
    """Each client saves one score after another, with no pause. Returns each save's seconds, and its id."""

    def client(number):
        rng, done = random.Random(uuid.uuid4().int), []
        with closing(HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
            for item in rng.choices(items, k=-(-writes // CLIENTS)):
                entry = {
                    "id": uuid.uuid4().hex,
                    "item": item,
                    "naming": naming,
                    "field": "data_quality" if rng.random() < 0.2 else "maintenance",
                    "text": str(rng.randint(0, 10)),
                }
                body = json.dumps(
                    {"by": f"client {number}", "entries": [entry], "unit": item[0][0], "component": item[1]}
                )
                start = time.perf_counter()
                answer = json.loads(ask(connection, path, body))
                done.append((time.perf_counter() - start, entry["id"]))
                if answer.get("refused"):
                    raise SystemExit(answer["refused"])
        return done

    with ThreadPoolExecutor(CLIENTS) as pool:
        return [one for done in pool.map(client, range(CLIENTS)) for one in done]


@contextmanager
def tablet(port):
    """A signed-in page with no service worker, as over plain http."""
    with sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
        browser = playwright.chromium.launch(executable_path=program)
        home = f"http://127.0.0.1:{port}"
        context = browser.new_context(base_url=home, viewport={"width": 1024, "height": 768}, service_workers="block")
        cookies = {"assessor": "bench", f"token-{port}": token()}
        context.add_cookies([{"name": name, "value": value, "url": home} for name, value in cookies.items()])
        context.set_default_timeout(300_000)
        yield context.new_page()


def move_ms(page):
    """Press Next, and return the milliseconds until the next component can be scored."""
    heading = page.locator("h1").text_content()
    page.locator("a.main").evaluate("link => { sessionStorage.clicked = Date.now(); link.click(); }")
    return page.wait_for_function(IS_NEXT_SHEET, arg=heading).json_value()


def plain_page_ms(page):
    """Return the milliseconds that it takes to load the app's smallest page, which asks for a name."""
    page.goto("/")
    page.evaluate("sessionStorage.clicked = Date.now(); location.assign('/who')")
    return page.wait_for_function(IS_PLAIN_PAGE).json_value()


def report_moves(port, visit):
    """In release 0.1 each move loaded a page, so it took longer than loading the smallest page does."""
    with tablet(port) as page:
        start = time.perf_counter()
        page.goto(f"{visit}/score?unit=17&component=turbine")
        page.get_by_text("The whole visit is on this device").wait_for()
        copying = time.perf_counter() - start
        ours = statistics.median(move_ms(page) for _ in range(MOVES))
        plain = statistics.median(plain_page_ms(page) for _ in range(MOVES))
    print(
        f"| moving to the next component, at the median | {ours:.0f} ms, {ours / plain:.2f} times the {plain:.0f} "
        "of loading the smallest page | 1 time |"
    )
    held("moving to the next component, against loading the smallest page", ours / plain, most=1)
    print(f"| copying the whole visit to a device, in the background | {copying:.1f} s | none |", flush=True)


def p95_ms(saves):
    return 1000 * statistics.quantiles([seconds for seconds, _ in saves], n=20)[-1]


def peak_mb(pid):
    status = Path(f"/proc/{pid}/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(found[1]) / 1024 if found else 0


def children_peak_mb(pid, work):
    """That of the process which the server starts for this work."""
    most = 0
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work)
        while not running.done():
            for listing in Path(f"/proc/{pid}/task").glob("*/children"):
                try:
                    most = max([most, *map(peak_mb, listing.read_text().split())])
                except OSError:
                    continue
            time.sleep(0.05)
        running.result()
    return most


def office(port):
    """A signed-in client for the forms of methods."""
    cookies = {"assessor": "bench", f"token-{port}": token()}
    home = f"http://127.0.0.1:{port}"
    return httpx.Client(base_url=home, cookies=cookies, follow_redirects=True, trust_env=False, timeout=600)


def run_from_form(client, method, fields, files=None, is_enough=lambda: False):
    """Run a method to its result, or cancel it once it has run for long enough."""
    address = client.post(f"/methods/{method}", data=fields, files=files).url.path
    while client.get(f"{address}/progress").json()["is_at_work"]:
        if is_enough():
            client.post(f"{address}/cancel")
            return
    page = client.get(address)
    if 'id="result"' not in page.text:
        raise SystemExit(f"{method}: {re.findall(r'class=.asked.><p>(.*?)</p>', page.text)}")
    client.post(f"{address}/done")


@contextmanager
def method_running(port, method, fields, files=None):
    """Keep a method running for the whole block. If it ends, it is started again at once."""
    enough = threading.Event()

    def keep_running():
        with office(port) as client:
            while not enough.is_set():
                run_from_form(client, method, fields, files, enough.is_set)

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(keep_running)
        time.sleep(5)  # Its process has then started, and is at work.
        try:
            yield
        finally:
            enough.set()
        running.result()


def report_saves_beside_methods(port, both_take):
    """The bare route has the method running beside it too. Returns our saves."""
    rng = random.Random(1)
    inventory = "id,size\n" + "".join(f"{number},{rng.lognormvariate(3, 1):.2f}\n" for number in range(5000))
    simulation = {"id": "id", "n": "500", "size": "size", "value": "size", "repeats": "100000", "seed": "1"}
    methods = {
        "a long simulation runs": ("sampling/simulate", simulation, {"frame": ("inventory.csv", inventory)}),
        "a method reads the plant": ("risk/assess", {"id": "big", "price": "55USD/MWh", "rate": "6%"}),
    }
    saves = []
    for name, method in methods.items():
        with method_running(port, *method):
            theirs, ours = both_take(WRITES_BESIDE_A_METHOD)
        ratio, slowest = p95_ms(ours) / p95_ms(theirs), 1000 * max(ours)[0]
        print(
            f"| saving a score while {name}, at the 95th percentile | {p95_ms(ours):.0f} ms, {ratio:.1f} times the "
            f"bare route's {p95_ms(theirs):.0f}; the slowest took {slowest:.0f} ms | 15 times |",
            flush=True,
        )
        held(f"saving a score while {name}, against a bare route", ratio, most=15)
        saves += ours
    return saves


def report_memory_with_methods(port, pid):
    """Every plugin is loaded for the list, and a long record is uploaded and run."""
    with Path("record.csv").open("w") as file:
        file.write("time,flow (m3/s)\n")
        for minute in range(UPLOAD_ROWS):
            file.write(f"{time.strftime('%Y-%m-%d %H:%M', time.gmtime(60 * minute))},{50 + minute % 977 / 7:.3f}\n")
    size = Path("record.csv").stat().st_size / 2**20
    with office(port) as client, Path("record.csv").open("rb") as file:
        client.get("/methods").raise_for_status()
        worker = children_peak_mb(pid, lambda: run_from_form(client, "hydrology/duration", {}, {"file": file}))
    print(f"| the server's peak, after every method's plugin and an upload of {size:.0f} MB too | ", end="")
    print(f"{peak_mb(pid):.0f} MB | 400 MB |")
    held("the server, with methods and a long upload too", peak_mb(pid), most=400, unit=" MB")
    print(f"| the peak of the process that runs the method on that upload | {worker:.0f} MB | none |", flush=True)


def photos():
    """Twelve megapixels each, with a photograph's grain."""
    picture = Image.merge("RGB", [Image.effect_noise((500, 375), 60) for _ in range(3)]).resize((4000, 3000))
    for n in range(PHOTOS):
        picture.paste((n % 256, n // 256 * 99, 0), (0, 0, 400, 400 + n))
        picture.save(content := io.BytesIO(), "JPEG", quality=90)
        yield content.getvalue()


def main(turns):
    assessment.prepare_scores()
    with closing(sqlite3.connect("two.db")) as database:
        found = database.execute(
            "SELECT DISTINCT units, component, part, label FROM revision "
            "WHERE field = 'maintenance' AND value != '\"NA\"'"
        )
        items = [[units.split("+"), *rest] for units, *rest in found]
    with (
        serving(sys.executable, "-c", BARE) as (bare, _),
        serving(*HYDROASSESS, "serve", "--no-browser", "--db", "two.db", "--port") as (port, pid),
    ):

        def once(path, body=None):
            with closing(HTTPConnection("127.0.0.1", port, timeout=600)) as connection:
                return ask(connection, path, body)

        visit = re.search("/visits/[0-9a-f]+", once("/plants/big").decode())[0]
        once(visit)
        naming = json.loads(once(f"{visit}/changes"))["outline"]["naming"]

        def both_take(writes):
            theirs, ours = [], []
            for _ in range(turns):
                theirs += under_load(bare, "/", items, writes // turns, naming)
                ours += under_load(port, f"{visit}/entries", items, writes // turns, naming)
            return theirs, ours

        theirs, ours = both_take(WRITES)
        print(f"{CLIENTS} clients, {len(ours):,} saves, by turns with the bare route. {machine()}\n")
        print("| Measure | Ours | Target |\n|---|---|---|")
        print(
            f"| saving a score, at the 95th percentile | {p95_ms(ours):.0f} ms, {p95_ms(ours) / p95_ms(theirs):.1f} "
            f"times the bare route's {p95_ms(theirs):.0f} | 15 times |",
            flush=True,
        )
        held("saving a score, against a bare route, at the 95th percentile", p95_ms(ours) / p95_ms(theirs), most=15)
        ours += report_saves_beside_methods(port, both_take)
        report_moves(port, visit)
        for photo in photos():
            once(f"{visit}/photos?{urlencode({'item': json.dumps(random.choice(items)), 'by': 'bench'})}", photo)
        once(f"{visit}/meeting")
        report = children_peak_mb(pid, lambda: once(f"{visit}/reports/site-visit.html"))
        print(f"| the server's peak, with {PHOTOS} photos of 12 megapixels | {peak_mb(pid):.0f} MB | 400 MB |")
        held(f"the server, with {PHOTOS} photos", peak_mb(pid), most=400, unit=" MB")
        print(f"| the peak of the process that then writes the site-visit report | {report:.0f} MB | none |")
        report_memory_with_methods(port, pid)
    with closing(sqlite3.connect("two.db")) as database:  # the server has been killed
        stored = {row[0] for row in database.execute("SELECT id FROM revision")}
    held(f"writes lost, of {len(ours):,}", lost := sum(id_ not in stored for _, id_ in ours), most=0, unit="")
    print(f"| writes lost | {lost} of {len(ours):,} | none |")


if __name__ == "__main__":
    with scratch_folder():
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
