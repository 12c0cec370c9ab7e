"""A method's form, its run and its result, through the app's routes."""

import ast
import html
import io
import os
import re
import sqlite3
import threading
from contextlib import closing

import openpyxl
import pytest

from hydroassess.problems import Choice
from hydroassess.tabular import limits
from hydroassess_app.web.methods import jobs
from hydroassess_app.web.methods.workspace import Workspace
from hydroassess_app.web.wording import BROWSER
from hydroassess_db.snapshot import open_snapshot
from hydroassess_db.store import open_store
from hydroassess_db.tables import metadata
from method_pages import COMMAND_LINE, PLUGIN, SILT, files_left, finished, text_of, until
from running_app import browser_at, serving
from samples import ROOT
from web_client import client_of

FORM = "/methods/silt/total"
FLOWS = "date,flow (m3/s)\n2020-06-01,10\n2020-06-02,20\n2020-06-03,30\n"


@pytest.fixture
def client(cedar, install, monkeypatch):
    monkeypatch.setattr("hydroassess_app.web.methods.form_pages._QUICK_SECONDS", 0)
    install("silt", code=PLUGIN)
    with client_of(cedar) as client:
        yield client
    assert not list(cedar.folder.glob(".hydroassess*"))


def send(client, address=FORM, silt=SILT, **fields):
    files = {"file": ("silt.csv", silt)} if silt else None
    return finished(client, client.post(address, data=fields, files=files))


def kept(page):
    """The fields that name a page's uploads, and tie it to its earlier tries."""
    return dict(re.findall(r'name="(kept-file|form-draft)" value="(\w+)"', page.text))


def link(page, words):
    return html.unescape(re.search(rf'href="([^"]*)"[^>]*>{re.escape(words)}', page.text)[1])


def figures(client, page):
    return client.get(link(page, "JSON")).json()["figures"]


def faulty(page):
    return re.findall(r'name="([\w-]+)"[^>]*aria-invalid="true"', page.text)


def runs(cli):
    return cli.json("runs list")["tables"]["runs"]


def started(cli):
    return [int(path.name.partition("-")[2]) for path in cli.folder.glob("started-*")]


def test_a_faulty_form_keeps_everything_and_its_result_leads_on(cedar, client):
    page = send(client, depth="12", tag=["<b>one", "two"], grade="coarse", decimal="point")
    assert (page.status_code, faulty(page)) == (400, ["depth"])
    assert 'value="&lt;b&gt;one"' in page.text and 'value="two"' in page.text and 'value="coarse" selected' in page.text
    assert '<option value="place"></option>' in page.text and 'list="headers"' in page.text

    page = send(client, silt=None, depth="12ft", decimal="point", **kept(page))
    assert figures(client, page) == {"total_m3": 42, "depth_m": pytest.approx(3.6576), "grade": "fine", "tags": None}
    assert 'Read silt.csv: volume from "volume (m3)" in m3; 2 rows' in text_of(page)
    assert str(cedar.folder) not in page.text + client.get(link(page, "JSON")).text
    assert "12 ft" in text_of(client.get(link(page, "US units")))
    assert link(page, "Open &#34;Power and energy") == "/methods/hydrology/power?head=5m"

    # A step in a row carries over the file and how to read it.
    form = client.get(link(page, "Try this"))
    assert kept(form)["kept-file"] == kept(page)["kept-file"]
    assert 'value="coarse" selected' in form.text and 'value="point" selected' in form.text

    # A warning's button runs the method again with that answer.
    assert 'name="form-answer" value="double=on"' in page.text
    again = send(client, silt=None, depth="12ft", **kept(page), **{"form-answer": "double=on"})
    assert figures(client, again)["total_m3"] == 84

    last = client.get(link(page, "Layers") + "&page=3")
    assert "Page 3 of 3" in last.text and ">449<" in last.text and ">399<" not in last.text
    assert client.get(f"{page.url.path}/download?format=csv&table=grades").text.split() == ["grade", "fine", "coarse"]
    assert "layers" in openpyxl.load_workbook(io.BytesIO(client.get(link(page, "Excel")).content)).sheetnames
    assert not COMMAND_LINE.search(text_of(client.get(link(page, "Web page"))))

    assert files_left(cedar.folder).count("silt.csv") == 1
    client.post(f"{again.url.path}/done")
    assert "silt.csv" not in files_left(cedar.folder)
    late = send(client, silt=None, depth="12ft", **kept(page))
    assert faulty(late) == ["file"] and "no longer kept" in late.text
    client.post(f"{page.url.path}/done")
    assert files_left(cedar.folder) == [] and client.get(page.url).status_code == 404


def test_a_run_is_stored_once_and_can_be_withdrawn(cedar, client):
    page = send(client, depth="1m", plant="cedar")
    store = (cedar.folder / "hydroassess.db").read_bytes()
    for address in (page.url, link(page, "Word"), link(page, "US units"), link(page, "Change the inputs")):
        assert client.get(address).status_code == 200
    address = link(page, "run ")
    stored = client.get(address)
    assert (cedar.folder / "hydroassess.db").read_bytes() == store
    assert [(run["by"], run["files"][0]["file"]) for run in runs(cedar)] == [("one", "silt.csv")]
    assert figures(client, stored) == figures(client, page)
    assert 'If it counts twice, tick "Double".' in text_of(stored)

    assert faulty(client.post(f"{address}/withdraw", data={"reason": " "})) == ["reason"]
    assert "This run is withdrawn" in client.post(f"{address}/withdraw", data={"reason": "Wrong pool"}).text
    assert runs(cedar)[0]["withdrawn"] == "Wrong pool"
    assert "reports use this run" in client.post(f"{address}/restore").text

    later = send(client, depth="2m")
    assert client.post(f"{later.url.path}/store", data={"plant": "nowhere"}).status_code == 400
    for _ in range(2):
        assert "Stored with the plant" in client.post(f"{later.url.path}/store", data={"plant": "cedar"}).text
    assert [run["latest"] for run in runs(cedar)] == [False, True]
    assert client.get("/runs/nothing").status_code == 404

    # A run from the command line has its advice in the words of the command line.
    made = cedar.json(f"silt total {cedar.write('silt.csv', SILT)} --depth 1m --plant cedar")
    assert "add --double" in made["warnings"][0] and "Run `hydroassess hydrology power" in made["warnings"][0]
    shown = text_of(client.get(f"/runs/{made['figures']['run']}"))
    assert 'If it counts twice, add "Double". Open "Power and energy" under "Methods".' in shown
    assert not COMMAND_LINE.search(shown)


def test_a_link_fills_the_form_and_text_is_never_opened_as_a_file(cedar, client):
    path = str(cedar.folder / cedar.write("silt.csv", SILT))
    form = client.get(FORM, params={"file": path, "tag": ["a", "b"], "plant": "CEDAR", "back": "//elsewhere"})
    assert path not in form.text and "elsewhere" not in form.text
    assert 'value="a"' in form.text and 'value="b"' in form.text and 'value="cedar" selected' in form.text
    for fields in ({"file": path}, {"kept-file": path}, {"kept-file": ".."}, {"form-answer": f"file={path}"}):
        page = send(client, silt=None, depth="1m", out="out.html", db="other.db", **fields)
        assert (page.status_code, faulty(page)) == (400, ["file"])
    assert not (cedar.folder / "out.html").exists() and not (cedar.folder / "other.db").exists()

    page = finished(client, client.post(FORM, data={"depth": "1m"}, files={"file": ("../../up<i>.csv", SILT)}))
    assert "Read up-i-.csv" in page.text and not list(cedar.folder.glob("up*"))

    form = client.get("/methods/hydrology/regional")
    cedar("hydrology regional --template mine.csv")
    assert client.get(link(form, "Example file to fill in")).content == (cedar.folder / "mine.csv").read_bytes()
    assert client.get("/methods/hydrology").status_code == client.post("/methods/plant/add").status_code == 404


def test_several_files_of_one_name_are_told_apart(client):
    files = [("file", ("flow.csv", FLOWS)), ("file", ("flow.csv", FLOWS.replace("30", "60")))]
    page = finished(client, client.post("/methods/hydrology/duration", files=files))
    tables = client.get(link(page, "JSON")).json()["tables"]
    assert [row["file"] for row in tables["read"]] == ["flow.csv", "flow (2).csv"]
    assert [row["mean_m3s"] for row in tables["gauges"]] == [20, 30]


def test_a_workbook_offers_its_sheets(client):
    book = openpyxl.Workbook()
    for sheet, volume in ((book.active, 1), (book.create_sheet("Later"), 2)):
        sheet.append(["place", "volume (m3)"])
        sheet.append(["upper", volume])
    book.save(content := io.BytesIO())
    files = {"file": ("silt.xlsx", content.getvalue())}
    page = finished(client, client.post(FORM, data={"depth": "1m"}, files=files))
    assert "Sheets: Sheet, Later." in page.text and 'name="form-answer" value="sheet=Later"' in page.text
    page = send(client, silt=None, depth="1m", **kept(page), **{"form-answer": "sheet=Later"})
    assert figures(client, page)["total_m3"] == 2


def test_uploads_have_the_readers_limits(cedar, client, monkeypatch):
    long = SILT + "a place with a long name,1\n" * 150_000  # over the limit of the app's other forms
    assert figures(client, send(client, silt=long, depth="1m"))["total_m3"] == 150_042
    before = files_left(cedar.folder)
    monkeypatch.setattr(limits, "MAX_TEXT_MB", 1)
    page = send(client, silt=long, depth="7m")
    assert faulty(page) == ["file"] and "over the limit of 1 MB" in page.text and 'value="7m"' in page.text
    assert client.post(FORM, data={"tag": "x" * 4 * 2**20}, files={"file": ("a.csv", SILT)}).status_code == 413
    cut_off = f'--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n{SILT}'
    headers = {"content-type": "multipart/form-data; boundary=b"}
    assert client.post(FORM, content=cut_off, headers=headers).status_code == 400
    assert files_left(cedar.folder) == before

    monkeypatch.setattr(jobs, "_KEPT_SECONDS", -1)
    client.app.state.desk.jobs.sweep()
    assert files_left(cedar.folder) == []


def test_a_long_run_holds_up_no_save_and_sees_the_store_as_it_was(cedar, client, monkeypatch):
    monkeypatch.setattr("hydroassess_db.connection.BUSY_SECONDS", 1)
    cedar.enter("1,turbine,Runner,,8,,")
    before = cedar.json("score cedar")["figures"]["pci"]
    waiting = client.post("/methods/silt/wait", data={"until": "go"})
    until(lambda: started(cedar))
    cedar.enter("1,turbine,Runner,,2,,")
    cedar.enter("1,turbine,Runner,,1,,", options="--date 2025-06-10")
    cedar.write("go", "")
    page = finished(client, waiting)
    assert figures(client, page) == {"visits": 1, "pci": [before]}
    assert "This page stays in the office." in page.text
    assert "This page stays in the office." in client.get(link(page, "Web page")).text
    assert figures(client, send(client, "/methods/silt/wait", None, until="go"))["pci"][0] < before


def test_a_snapshot_hides_later_rows_of_every_table(cedar):
    path = cedar.folder / "hydroassess.db"
    with open_snapshot(path) as snapshot:
        before = snapshot.counts()
        cedar.enter("1,turbine,Runner,,8,,")
        cedar("hydrology power --flow 1m3/s --head 1m --plant cedar")
        assert snapshot.counts() == before
    with open_store(path) as store:
        assert store.counts() != before
    # It relies on this: no row of the user's is ever changed or deleted.
    with closing(sqlite3.connect(path)) as database:
        guarded = database.execute("SELECT tbl_name, count(*) FROM sqlite_master WHERE type = 'trigger' GROUP BY 1")
        assert {name for name, triggers in guarded if triggers >= 2} == set(metadata.tables)


@pytest.mark.skipif(os.name == "nt", reason="it looks for a process with signal 0")
def test_runs_take_turns_and_a_cancelled_one_leaves_nothing(cedar, client):
    client.get(FORM)
    client.app.state.desk.jobs._places = threading.Semaphore(1)
    fields, files = {"until": "go", "plant": "cedar"}, {"file": ("silt.csv", SILT)}
    first = client.post("/methods/silt/wait", data=fields, files=files)
    (process,) = until(lambda: started(cedar))
    second = client.post("/methods/silt/wait", data=fields, files=files)
    assert "Waiting to start" in second.text
    for page in (second, first):
        assert "The run was cancelled." in client.post(f"{page.url.path}/cancel").text
    with pytest.raises(ProcessLookupError):
        os.kill(process, 0)
    cedar.write("go", "")
    assert files_left(cedar.folder) == [] and runs(cedar) == [] and started(cedar) == [process]

    # A process that dies, as for lack of memory, is reported, and the form is kept.
    third = client.post("/methods/silt/wait", data={"until": "never"}, files=files)
    (process,) = until(lambda: set(started(cedar)) - {process})
    os.kill(process, 9)
    page = finished(client, third)
    assert "The work stopped before it was finished" in page.text and "kept-file" in kept(page)


def test_the_next_server_deletes_what_a_killed_one_left_but_not_a_living_ones_files(cedar):
    with serving() as address, browser_at(address) as browser:
        browser.get(address)
        browser.post("/methods/hydrology/duration", data={"form-look": "on"}, files={"file": ("flow.csv", FLOWS)})
    living = Workspace(cedar.folder / "hydroassess.db")
    (living.folder() / "theirs.csv").touch()
    assert {"flow.csv", "theirs.csv"} <= set(files_left(cedar.folder))
    with client_of(cedar):
        assert files_left(cedar.folder) == ["lock", "theirs.csv"]
    living.delete()


def test_every_command_that_a_problem_offers_has_words_for_the_browser():
    commands = set()
    for root in ("core", "db", "reports", "plugins", "app"):
        for path in (ROOT / root).rglob("*.py"):
            source = path.read_text(encoding="utf-8")
            for node in ast.walk(ast.parse(source)) if "Choice.run(" in source else ():
                is_offer = isinstance(node, ast.Call) and ast.unparse(node.func) == "Choice.run"
                if is_offer and isinstance(node.args[0], ast.Constant):
                    commands.add(node.args[0].value)
    phrases = {command: BROWSER.phrase(Choice.run(command, "--out FILE")) for command in commands}
    assert len(phrases) > 30
    assert [command for command, phrase in phrases.items() if not phrase or COMMAND_LINE.search(phrase)] == []
