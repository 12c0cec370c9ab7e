"""The field app through its routes. test_browser.py drives its pages."""

import base64
import html
import io
import json
import random
import re
import shutil
import sqlite3
import uuid
from contextlib import closing
from datetime import date

import pytest
from PIL import Image

from forms import Form
from hydroassess.assessment.scoring.indicators import score
from hydroassess.assessment.visits.app_entries import Typed
from hydroassess.assessment.visits.model import Visit
from hydroassess_app.workflows.visits.live import LiveVisit
from hydroassess_app.workflows.visits.loading import assessment_of
from hydroassess_db import connection
from hydroassess_db.store import open_store
from pages import Page, all_text, report
from samples import PLANT, photo_with_location
from web_client import client_of

RUNNER, WINDING = [["1"], "turbine", "runner", ""], [["1"], "generator", "stator-winding", ""]


@pytest.fixture
def app(cedar):
    client = client_of(cedar)
    client.visit = client.post("/plants/cedar/visits", data={"date": "2024-06-10"}).url.path
    return client


def entry(text, field="physical", item=RUNNER, **more):
    return {"id": uuid.uuid4().hex, "item": item, "field": field, "text": text, **more}


def send(app, *entries, by="one", component="turbine"):
    response = app.post(
        f"{app.visit}/entries", json={"by": by, "entries": entries, "unit": "1", "component": component}
    )
    assert response.status_code == 200, response.text
    return response.json()


def cell(answer, field="physical", item=RUNNER):
    return answer["state"]["cells"][json.dumps(item, separators=(",", ":"))][field]


def test_an_entry_is_stored_once_and_gives_the_new_indicators(cedar, app):
    first = entry("4")
    texts = send(app, first, first)["state"]["texts"]
    assert (texts["ci"]["text"], texts["ci"]["band"]) == ("3.7* Fair", "fair")  # (2 x 4 + 3 for age) / 3
    assert (texts["pci"]["text"], texts["pci"].get("band")) == (
        "3.7*",
        None,
    )  # the plant gets no verdict from one score
    send(app, entry("7", seen=[first["id"]]))
    assert cell(send(app, first))["text"] == "7"
    assert [row["value"] for row in cedar.json("visit history cedar")["tables"]["revisions"]] == [4, 7]
    assert cedar.json("visit list")["tables"]["visits"][0]["assessors"] == ["one"]


def test_a_finding_is_dismissed_at_the_exit_meeting_only_with_a_reason(cedar, app):
    first = entry("1")
    send(app, first)
    send(app, entry("NA", seen=[first["id"]]))
    form = re.search('(?s)<form method="post" action="[^"]*/dismiss">.*?</form>', app.get(f"{app.visit}/meeting").text)
    data = dict(re.findall('name="(\\w+)" value="(.*?)"', form[0]))
    assert app.post(f"{app.visit}/dismiss", data={**data, "reason": " "}).status_code == 400
    assert cedar.json("score cedar")["figures"]["critical_findings"] == 1
    assert "The wrong unit" in app.post(f"{app.visit}/dismiss", data={**data, "reason": "The wrong unit"}).text
    assert cedar.json("score cedar")["figures"]["critical_findings"] == 0


def test_two_people_or_two_devices_get_a_conflict_and_never_an_overwrite(cedar, app):
    first = entry("4")
    send(app, first)
    answer = send(app, entry("6", seen=[first["id"]]), by="two")
    assert [(one["by"], one["text"]) for one in cell(answer)["conflict"]] == [("one", "4"), ("two", "6")]
    shown = cell(answer)["seen"]
    assert len(cell(send(app, entry("9")))["conflict"]) == 3  # the first again, on a device that had not seen their 4
    answer = send(app, entry("", seen=shown, keep=cell(answer)["conflict"][1]["id"]), by="two")
    assert [one["text"] for one in cell(answer)["conflict"]] == ["9", "6"]  # what the settler had not seen still stands
    page = app.get(app.visit).text
    keep, seen = re.search('value="(\\w+)">Keep <b>9', page)[1], re.search('name="seen" value="(.*?)"', page)[1]
    app.post(f"{app.visit}/settle", data={"keep": keep, "seen": seen})
    assert cedar.part("runner")["scores"]["physical"] == 9 and not cedar.json("score cedar")["figures"]["conflicts"]


def test_notes_are_each_assessors_own_and_readings_add_up(cedar, app):
    send(app, entry("Pitted", "notes"))
    notes = cell(send(app, entry("Cracked", "notes"), by="two"), "notes")["opinions"]
    assert [(note["by"], note["text"]) for note in notes] == [("one", "Pitted"), ("two", "Cracked")]
    assert cedar.part("runner")["notes"] == "one: Pitted\ntwo: Cracked"
    test = "test:stator-insulation:2024-06-11"
    send(app, entry("200", test, WINDING, reading="ir_1min"), entry("F", test, WINDING, reading="insulation_class"))
    answer = send(app, entry("260", test, WINDING, reading="ir_10min"), by="two", component="generator")
    assert "conflict" not in cell(answer, test, WINDING) and "index 1.3" in cell(answer, test, WINDING)["remark"]
    assert cedar.part("stator-winding")["scores"]["stator_tests"] < 3
    assert "conflict" in cell(
        send(app, entry("700", test, WINDING, reading="ir_10min"), component="generator"), test, WINDING
    )


def test_a_reading_is_replaced_only_by_someone_who_saw_it(app):
    def reading(text, key="ir_1min", seen=()):
        return entry(text, test, WINDING, reading=key, seen=[one["id"] for one in seen])

    def after(*entries):
        return cell(send(app, *entries, component="generator"), test, WINDING)

    test = "test:stator-insulation:2024-06-11"
    state = after(first := reading("20"), reading("260", "ir_10min"), reading("200", seen=[first]))
    assert state["readings"] == {"ir_1min": "200", "ir_10min": "260"} and "conflict" not in state
    for typed in (reading("900"), reading("F", "insulation_class")):  # on another device, which had seen none
        assert {one["readings"]["ir_1min"] for one in after(typed)["conflict"]} == {"200", "900"}


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (entry("12"), "outside 0-10"),
        (entry("2099", "installed"), "is not a year"),
        (entry("5", "stator_tests"), "has no"),
        (entry("5", item=[["9"], "turbine", "runner", ""]), "no longer has this part"),
        (entry("5", "pins", [[], "", "", ""]), "no longer has this part"),
        (entry("yes", "tick:99"), "no such line"),
        (entry("x", "photo:abc"), "no such photo"),
        (entry("1", "test:stator-insulation:", WINDING, reading="ir_1min"), "Check the date"),
        (entry("1", "test:stator-insulation:2025-06-11", WINDING, reading="ir_1min"), "90 days after"),
        (entry("1", "test:stator-insulation:0024-06-11", WINDING, reading="ir_1min"), "is not a date"),
        (entry("5", keep="abc"), "not one of this cell's"),
    ],
)
def test_a_bad_entry_is_refused_alone(cedar, app, bad, words):
    answer = send(app, bad, entry("8", "technology"))
    assert list(answer["refused"]) == [bad["id"]] and words in answer["refused"][bad["id"]]
    assert cedar.json("db check")["figures"]["revisions"] == 3


def test_an_entry_that_is_not_committed_is_not_shown_as_saved(cedar, app, monkeypatch):
    monkeypatch.setattr(connection, "BUSY_SECONDS", 0.01)
    own = entry("4")
    with closing(sqlite3.connect("hydroassess.db")) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM plant").fetchall()  # so that a commit cannot be made
        assert app.post(f"{app.visit}/entries", json={"by": "one", "entries": [own]}).status_code == 503
    assert cell(send(app))["text"] == "" and cell(send(app, own))["text"] == "4"


@pytest.mark.parametrize("seed", range(3))
def test_a_live_visit_always_scores_as_the_store_does(cedar, app, seed):
    chance, path, visit = random.Random(seed), cedar.folder / "hydroassess.db", Visit("cedar", date(2024, 6, 10))
    lives = [LiveVisit(path, visit) for _ in range(2)]
    items = [item for item in lives[0].parts if item.component in ("transformer", "crane")][::5]
    for step in range(60):
        typed = [
            Typed(uuid.uuid4().hex, item, field, chance.choice(["", "NA", "2", "7.5", "10"]), seen=seen)
            for item in chance.sample(items, 2)
            for field in [chance.choice(["physical", "age", "data_quality", "notes", "tick:0"])]
            for seen in [[head.id for head in lives[0].log.heads(Typed("", item, field).cell)]]
        ]
        live = chance.choice(lives)
        assert not live.enter(typed, chance.choice(["one", "two"]))
        if step == 30:
            cedar.enter("3,turbine,runner,Spare,3,,")
            live.refresh()
        with open_store(path) as store:
            stored = score(assessment_of(store, visit))
        assert [unit.indicator for unit in live.card.units] == [unit.indicator for unit in stored.units]
        assert live.card.indicator == stored.indicator


def test_the_last_visits_scores_follow_that_visit(cedar, app):
    def last():
        app.get(f"{app.visit}/score?unit=1&component=turbine")
        sheet = app.get(f"{app.visit}/sheets?unit=1&component=turbine").json()["sheets"]["turbine"]
        return [text for part in sheet["parts"] for text in part.get("last_scores", {}).values()]

    assert last() == []
    cedar.enter("1,turbine,runner,,7,5,", options="--date 2019-06-10")
    assert last() == ["7", "5"]
    cedar("visit withdraw cedar --date 2019-06-10")
    assert last() == []


def test_ticks_and_photos_change_no_score_and_no_workbook(cedar, app):
    send(app, entry("5"))
    before = cedar.json("score cedar --parts")
    send(app, entry("yes", "tick:1"), entry("yes", "tick:0", [["1"], "governor", "", ""]))
    add_photo(app, photo_with_location())
    assert cedar.json("score cedar --parts") == before
    cedar("visit workbook cedar --date 2024-06-10 --out w.csv")
    assert not cedar.json("visit import cedar w.csv")["warnings"]
    assert ["Unit 1", "Turbine – Runner", "2 of 4"] in report(cedar, "data").rows


def add_photo(app, content):
    return app.post(f"{app.visit}/photos", params={"item": json.dumps(RUNNER), "by": "one"}, content=content)


def test_a_photo_is_upright_and_has_no_location_anywhere(cedar, app):
    for _ in range(2):
        assert add_photo(app, photo_with_location((4000, 2000))).status_code == 204
    (field,) = (
        name
        for name in send(app, entry("1"))["state"]["cells"][json.dumps(RUNNER, separators=(",", ":"))]
        if "photo" in name
    )
    send(app, entry("<b>Blade 7", field))
    served = app.get(f"/photos/{field[6:]}.jpg").content
    assert Image.open(io.BytesIO(served)).size == (1024, 2048)
    for kind in ("site-visit", "data", "assessment"):
        page = report(cedar, kind, options="--out r.docx")
        (link,) = (link for link in page.links if link.startswith("data:image/jpeg"))
        assert not Image.open(io.BytesIO(base64.b64decode(link.partition(",")[2]))).getexif()
        assert "Unit 1 · Turbine · Runner: <b>Blade 7" in page.text and "SECRET" not in all_text(
            cedar.folder / "r.docx"
        )
    assert not re.search(b"SECRET|Exif", (cedar.folder / "hydroassess.db").read_bytes())
    send(app, entry(None, field))
    assert "Photos" not in report(cedar).headings


def test_an_upload_must_be_what_it_claims_and_within_the_limits(cedar, app):
    def saved(picture, kind):
        picture.save(content := io.BytesIO(), kind)
        return content.getvalue()

    before = cedar.snapshot()
    for content, words in (
        (b"<svg onload=x>", "not a whole PNG or JPEG"),
        (saved(Image.new("RGB", (9, 9)), "GIF"), "not a whole PNG or JPEG"),
        (photo_with_location()[:900], "not a whole PNG or JPEG"),
        (saved(Image.new("1", (6000, 6000)), "PNG"), "million pixels"),
        (bytes(31 * 2**20), "over the limit of 30 MB"),
        (iter([bytes(2**20)] * 31), "over the limit of 30 MB"),  # with no length given
    ):
        assert words in add_photo(app, content).text
    assert "not a hydroassess store" in app.post("/merge", files={"file": ("../../x.db", b"text" * 99)}).text
    assert (
        "x.xlsx is not a workbook"
        in app.post(f"{app.visit}/import", files={"file": ("C:\\x.xlsx", b"PK\x03\x04")}).text
    )
    assert cedar.snapshot() == before


@pytest.mark.parametrize(
    "headers",
    [
        {"host": "example.invalid:8642"},
        {"host": "127.0.0.1:9"},
        {"origin": "http://example.invalid"},
        {"origin": "http://127.0.0.1:9"},
        {"origin": "null"},
        {"sec-fetch-site": "cross-site", "sec-fetch-dest": "script"},
        {"sec-fetch-site": "same-site", "sec-fetch-dest": "iframe"},
    ],
)
def test_no_other_site_can_read_or_write(cedar, app, headers):
    before = cedar.snapshot()
    assert {app.get(path, headers=headers).status_code for path in ("/", "/store", "/static/app.css")} == {403}
    assert app.post(f"{app.visit}/status", data={"status": "withdrawn"}, headers=headers).status_code == 403
    assert cedar.snapshot() == before


def test_on_another_address_every_page_needs_the_token(cedar):
    client = client_of(cedar, others=["127.0.0.2"], signed_in=False)
    assert {client.get(path).status_code for path in ("/", "/?token=wröng", "/store", "/static/app.css")} == {401}
    page = client.get("http://127.0.0.2:8642/?token=right")
    assert "token" not in str(page.url) and "not encrypted" in page.text and "data:image/svg" in page.text
    assert "frame-ancestors 'none'" in page.headers["content-security-policy"]
    assert (
        client.post("http://127.0.0.2:8642/who", data={"name": "x", "back": "//example.invalid"}).url.host
        == "127.0.0.2"
    )


def test_the_link_that_starts_the_browser_works_only_once(cedar):
    client = client_of(cedar, signed_in=False)
    assert client.get("/?token=once").status_code == 200
    assert client.get("/store").status_code == 200
    client.cookies.clear()
    assert client.get("/?token=once").status_code == 401


def test_what_serve_refuses(cli):
    assert "not an address" in cli.refused("serve --host example.invalid")


def test_users_text_stays_text_on_every_page(cedar):
    mark = "<i>x</i></script>{{7*7}}"
    cedar.add_plant(PLANT.replace("Cedar Falls", mark))
    cedar(
        f"visit import cedar {cedar.sheet(f'1,turbine,runner,{mark},2,,{mark}')} --date 2023-06-10 --team",
        mark,
        "--by",
        mark,
    )
    app = client_of(cedar)
    app.post("/who", data={"name": mark})
    visit = app.post("/plants/cedar/visits", data={"date": "2024-06-10", "team": mark + '/"\r\n'}).url.path
    for path in (
        "/",
        "/who",
        "/plants/cedar",
        "/describe?plant=cedar",
        visit,
        f"{visit}/meeting",
        f"{visit}/score?unit=1&component=turbine",
    ):
        page = app.get(path)
        assert page.status_code == 200 and "i" not in Page(page.text).tags and mark in html.unescape(page.text)
        assert all(link.startswith(("/", "#", "data:")) for link in Page(page.text).links)
    assert "cedar" not in app.get(f"{visit}/reports/public.html").headers["content-disposition"]


def test_workbooks_stores_and_programs_without_a_terminal(cedar, app):
    shutil.copy("hydroassess.db", "other.db")
    send(app, entry("4"))
    sheet = app.get(f"{app.visit}/workbook.csv").text.replace("1,turbine,runner,,4", "1,turbine,runner,,5")
    assert "Stored 1 entry from w.csv" in app.post(f"{app.visit}/import", files={"file": ("w.csv", sheet)}).text
    assert cell(send(app))["text"] == "5"
    cedar.enter("1,turbine,runner,,8,,", options="--date 2024-06-10 --by two --db other.db")
    preview = app.post("/merge", files={"file": (cedar.folder / "other.db").read_bytes()})
    assert "1 cell has two values" in Form(preview, "/merge/confirm").send(app).text
    cedar.write("copy.db", app.get("/store").content)
    assert cedar.json("score cedar --db copy.db") == cedar.json("score cedar")
    assert not list(cedar.folder.glob(".*"))


def test_a_visit_says_when_its_entries_may_be_in_another_or_its_day_is_a_slip(cedar, app):
    shutil.copy("hydroassess.db", "other.db")
    other = app.post("/plants/cedar/visits", data={"date": "2024-06-10", "team": "B"}).url.path
    assert all("also a visit of 2024-06-10 (B)" in app.get(app.visit + page).text for page in ("", "/meeting"))
    app.post("/plants/cedar/join", data={"pair": f"{other} {app.visit}"})
    cedar.enter("1,turbine,runner,,1,,", options="--date 2024-06-10 --team b --db other.db")
    cedar("db merge other.db")
    assert "was joined to this one" not in app.get(f"{app.visit}/meeting").text
    assert cedar.part("runner")["scores"]["physical"] == 1
    assert "in the future" in app.post("/plants/cedar/visits", data={"date": "2124-06-10"}).text
