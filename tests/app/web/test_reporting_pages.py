"""The pages from a visit to its final report: conflicts and bad input, without a browser."""

import html
import re
import shutil

import pytest

from hydroassess.assessment.measures.sheet import MEASURES
from hydroassess.assessment.records import Approval, FinalReport, Measure, Narrative, WorkPlan
from hydroassess_app.web.site import Site
from reporting_pages import DAY, RUNNER, VISIT, WINDING, add_alder, data_of, stored
from web_client import client_of

PLAN = f"/plants/alder/work-plan/edit?date={DAY}&team="
NARRATIVE = f"{VISIT}/narrative/assessment"


@pytest.fixture
def client(cli, monkeypatch):
    """Long work is done in this process, to save time. The tests in the browser use a process of its own."""
    monkeypatch.setattr(Site, "apart", lambda _, work: work())
    add_alder(cli)
    return client_of(cli)


def rows_of(client):
    return {row["cells"]["id"]: row["cells"] for row in data_of(client.get(f"{VISIT}/measures"))["rows"]}


def save(client, *rows, by="one"):
    client.cookies["assessor"] = by
    return client.post(f"{VISIT}/measures", json={"rows": dict(enumerate(rows, 1))})


def text_of(reply):
    """A page's words. No page may show an option or a command."""
    text = html.unescape(re.sub(r"(?s)<script.*?</script>|<[^>]+>", " ", reply.text))
    assert not re.search(r"--[a-z]|`|command line", text)
    return " ".join(text.split())


def test_each_column_of_the_sheet_is_on_the_page_once(client):
    shown = [key for _, keys in data_of(client.get(f"{VISIT}/measures"))["groups"] for key in keys]
    assert sorted(shown) == sorted(question.key for question in MEASURES.questions if not question.given)


def test_rows_that_come_back_as_they_were_shown_store_nothing(client, cli):
    header = "id,title,units,cost_model,gain_mwh,safety,notes"
    cli.measures(header, 'own,=1+1,1,generator rewind,1.234,yes,"two\nlines"', plant="alder")
    assert save(client, *rows_of(client).values()).json()["stored"] == 0


@pytest.mark.parametrize(
    ("cells", "column", "words"),
    [
        ({"cost_low_usd": "lots"}, "cost_low_usd", "is not a number"),
        ({"cost_low_usd": "1,500"}, "cost_low_usd", "could be 1500 or 1.5"),
        ({"cost_low_usd": "9", "cost_high_usd": "5"}, "cost_low_usd", "above the high cost"),
        ({"status": "accepted", "gain_mwh": "900000000"}, "gain_mwh", "Give it in MWh"),
        ({"title": " "}, "title", "is blank"),
        ({"units": "7"}, "units", "7"),
        ({"part": "runer"}, "part", "runner"),
        ({"needs": "nothing"}, "needs", "not the id of a measure"),
    ],
)
def test_a_faulty_cell_is_named_and_no_row_is_stored(client, cells, column, words):
    rows = rows_of(client)
    reply = save(client, {**rows[WINDING], "status": "rejected"}, {**rows[RUNNER], **cells})
    (fault,) = reply.json()["faults"]
    assert (reply.status_code, fault["cell"]) == (400, {"form": "measures", "row": 2, "column": column})
    assert words in fault["message"] and "decimal=" not in fault["text"]
    assert stored(Measure) == []


@pytest.mark.parametrize("second", ["one", "two"])
def test_only_a_measure_that_both_changed_is_a_conflict(client, second):
    shown = rows_of(client)
    save(client, {**shown[RUNNER], "cost_low_usd": "100"})
    other_row = {**shown[WINDING], "status": "rejected"}
    reply = save(client, other_row, {**shown[RUNNER], "cost_low_usd": "200"}, by=second)
    (conflict,) = reply.json()["conflicts"]
    assert (reply.status_code, conflict["row"], conflict["author"]) == (409, 2, "one")
    assert conflict["cells"]["cost_low_usd"] == "100"
    assert [measure.cost_low_usd for measure in stored(Measure)] == [100]

    assert save(client, other_row, by=second).json()["stored"] == 1
    assert save(client, {**conflict["cells"], "cost_low_usd": "200"}, by=second).json()["stored"] == 1


def test_a_new_row_cannot_replace_a_measure_unseen(client):
    save(client, {"title": "Paint the gate", "cost_low_usd": "100"})
    assert save(client, {"title": "Paint the gate", "cost_low_usd": "5"}, by="two").status_code == 409
    assert [measure.cost_low_usd for measure in stored(Measure)] == [100]


def test_an_answer_to_a_score_that_has_changed_is_a_conflict(client, cli):
    shown = rows_of(client)
    worse = cli.sheet("1,generator,stator-winding,1", header="unit,component,part,physical")
    cli(f"visit import alder {worse} --date {DAY} --by one")
    (conflict,) = save(client, {**shown[WINDING], "status": "rejected"}).json()["conflicts"]
    assert conflict["author"] == "" and "Critical" in conflict["cells"]["reason"]


def test_what_merged_stores_differ_on_is_settled_on_the_pages(client, cli):
    shutil.copy("hydroassess.db", "other.db")
    for number, db in enumerate(("hydroassess.db", "other.db"), 1):
        cli.measures("id,title,cost_low_usd", f"own,Paint,{number}", plant="alder", options=f"--db {db}")
        cli(f"report assessment alder --out a.html --db {db} --narrative", cli.write("w.md", f"Words {number}."))
        plan = cli.sheet(f"Fall {number},Wear a harness", header="hazard,requirement")
        cli(f"work-plan import alder {plan} --date {DAY} --db {db}")
    cli("db merge other.db")
    hub = text_of(client.get(f"{VISIT}/finish"))
    assert "Merged stores differ on own" in hub and "Open the narrative" in hub

    versions = [row["cells"] for row in data_of(client.get(f"{VISIT}/measures"))["rows"] if row["isContested"]]
    assert save(client, *versions).status_code == 400
    save(client, versions[0])
    assert [measure.cost_low_usd for measure in stored(Measure)] == [int(versions[0]["cost_low_usd"])]

    both = data_of(client.get(NARRATIVE))["stored"]
    assert "Words 1." in both["text"] and "Words 2." in both["text"]
    client.post(NARRATIVE, json=both)
    assert [narrative.text for narrative in stored(Narrative)] == [both["text"]]

    second = data_of(client.get(f"{PLAN}&version=1"))
    client.post(second["url"], json={"tables": {}})
    assert [plan.safety for plan in stored(WorkPlan)] == [second["tables"]["safety"]["rows"]]


def test_the_sheet_goes_down_and_up_and_replaces_a_change_only_if_told_to(client):
    sheet = client.get(f"{VISIT}/measures/workbook.csv").content.replace(b"proposed", b"rejected")
    save(client, {**rows_of(client)[RUNNER], "status": "accepted"}, by="two")
    client.cookies["assessor"] = "one"
    upload = {"url": f"{VISIT}/measures/import", "files": {"file": ("m.csv", sheet)}}
    refusal = client.post(**upload)
    assert refusal.status_code == 400 and 'tick "Replace what others have stored' in text_of(refusal)
    assert "Stored 3 changes from m.csv." in text_of(client.post(**upload, data={"settle": "on"}))
    assert {measure.status for measure in stored(Measure)} == {"rejected"}


def test_a_work_plan_marks_its_faults_and_conflicts_sheet_by_sheet(client):
    tables = data_of(client.get(PLAN))["tables"]

    def edit(key, **cells):
        rows = [{**tables[key]["rows"][0], **cells}, *tables[key]["rows"][1:]]
        return client.post(PLAN, json={"tables": {key: {**tables[key], "rows": rows}}})

    faults = edit("schedule", date="soon", activity="").json()["faults"]
    assert [fault["cell"]["column"] for fault in faults] == ["date", "activity"] and stored(WorkPlan) == []
    assert edit("people", name="The lead").status_code == edit("safety", who="Everyone").status_code == 200
    (conflict,) = edit("people", name="Another").json()["conflicts"]
    assert (conflict["key"], conflict["table"]["rows"][0]["name"]) == ("people", "The lead")
    (plan,) = stored(WorkPlan)
    assert (plan.people[0]["name"], plan.safety[0]["who"]) == ("The lead", "Everyone")


def test_a_work_plan_needs_a_day_and_its_workbook_comes_back(client):
    reply = client.get("/plants/alder/work-plan/edit?date=soon&team=North")
    assert reply.status_code == 400 and 'value="North"' in reply.text and "aria-invalid" in reply.text
    book = client.get("/plants/alder/work-plan/workbook.xlsx?date=2025-03-03&team=North").content
    reply = client.post("/plants/alder/work-plan/import", files={"file": ("p.xlsx", book)})
    assert "2025-03-03, North" in text_of(reply)


def test_a_narrative_with_a_fault_names_its_line_and_is_not_stored(client):
    typed = {**data_of(client.get(NARRATIVE))["stored"], "text": "\n\nFine <script>x</script>\n\n# Conditon\n"}
    reply, preview = client.post(NARRATIVE, json=typed), client.post(f"{NARRATIVE}/preview", json=typed).json()
    assert reply.status_code == 400 and reply.json()["faults"] == preview["faults"]
    assert [fault["line"] for fault in preview["faults"]] == [5]
    assert "Fine &lt;script&gt;" in preview["page"] and "# Condition" in preview["headings"]
    assert client.post(NARRATIVE, json={"text": "a" * (2**20 + 1)}).status_code == 400
    assert client.get(f"{VISIT}/narrative/public").status_code == 400
    assert stored(Narrative) == []


def test_a_narrative_never_replaces_one_that_its_writer_has_not_seen(client):
    basis = data_of(client.get(NARRATIVE))["stored"]["basis"]
    first = "First </script> words."
    client.post(NARRATIVE, json={"text": first, "basis": basis})
    reply = client.post(NARRATIVE, json={"text": "Second.", "basis": basis})
    theirs = reply.json()["stored"]
    assert (reply.status_code, theirs["text"], theirs["author"]) == (409, first, "one")
    assert data_of(client.get(NARRATIVE))["stored"]["text"] == first
    client.post(NARRATIVE, json={"text": "Second.", "basis": theirs["basis"]})
    assert [narrative.text for narrative in stored(Narrative)] == ["Second."]


def test_the_final_waits_for_its_checklist_and_is_issued_once(client, cli):
    def issue(revision, **more):
        return client.post(f"{VISIT}/finish/final", data={"kind": "assessment", "revision": revision, **more})

    refusal = issue(1)
    assert refusal.status_code == 400 and RUNNER in text_of(refusal) and "Issue the final" not in refusal.text

    save(client, {**rows_of(client)[RUNNER], "status": "accepted", "cost_low_usd": "100"})
    run = cli.json("investment plan --plant alder --budget 900USD --goal reliability")["figures"]["run"]
    save(client, {**rows_of(client)[RUNNER], "cost_low_usd": "200"})
    refusal = issue(1)
    assert "the measures have changed" in text_of(refusal) and "budget=900USD" in refusal.text
    assert client.post(f"{VISIT}/finish/withdrawal", data={"run": run}).status_code == 400
    client.post(f"{VISIT}/finish/withdrawal", data={"run": run, "reason": "Not needed"})

    assert "Revision 1 issued" in text_of(issue(1))
    assert 'aria-describedby="reason-assessment-fault"' in issue(2).text
    assert "Revision 2 issued" in text_of(issue(2, reason="A slip"))
    again = issue(2, reason="A slip")
    assert "has issued revision 2 since" in text_of(again) and 'value="A slip"' in again.text
    assert [final.reason for final in stored(FinalReport)] == ["", "A slip"]
    first = client.get(f"{VISIT}/reports/assessment.html?revision=1")
    assert "Final, revision 1," in first.text and "final%201" in first.headers["content-disposition"]


def test_only_an_approval_lets_the_public_report_name_the_plant(client):
    named, approval = f"{VISIT}/reports/public.html?named=1", f"{VISIT}/finish/approval"
    refusal = client.post(approval, data={"approver": "The <manager>", "reference": " "})
    assert 'value="The &lt;manager&gt;"' in refusal.text and 'id="reference-fault"' in refusal.text
    assert stored(Approval) == [] and client.get(named).status_code == 400
    given = {"approver": "The manager", "reference": "A letter"}
    assert named in client.post(approval, data=given).text and "Alder" in client.get(named).text
    assert named not in client.post(approval, data={**given, "revoke": "on"}).text
    assert client.get(named).status_code == 400
