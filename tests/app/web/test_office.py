"""The list of plants and a plant's page, over HTTP. Their figures are those of the command line."""

import html
import re
import sqlite3
import time
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

import pytest

from fleets import drawn
from hydroassess.assessment.scoring.bands import shown
from hydroassess_app.web.office.pages import background_of
from hydroassess_app.workflows.office import background, plant_list
from hydroassess_app.workflows.office.deadline_days import last_day_of
from hydroassess_app.workflows.summaries import fingerprints
from hydroassess_app.workflows.summaries.cache import SummaryCache
from hydroassess_reports.kinds.owner.amounts import money
from office_plants import add, add_fleet, score
from pages import Page
from web_client import client_of

FILL_IN = {"X-Fill-In": "1"}
WAITING = "Working it out…"
TODAY = date.today()
TABS = ("overview", "units", "measures", "runs", "documents", "corrections")


@pytest.fixture
def app(cli, monkeypatch):
    """A client whose background work is done at once, in this process."""

    def ask(self, jobs):
        if jobs:
            self._receive(background.work_out(self._path, jobs))

    monkeypatch.setattr(background.Background, "ask", ask)
    return client_of(cli)


def filled(app, address="/"):
    """The page once its script has nothing more to ask for."""
    for _ in range(6):
        page = app.get(address, headers=FILL_IN)
        assert page.status_code == 200, page.text
        if "data-fill-from" not in page.text:
            return page.text
    pytest.fail("The page waits for ever.")


def filled_by_the_other_process(app):
    for _ in range(600):
        page = app.get("/", headers=FILL_IN).text
        if "data-fill-from" not in page:
            return page
        time.sleep(0.2)
    pytest.fail("The page waits for ever.")


def rows_of(page):
    """The cells of each row below a table's headings."""
    return [[" ".join(cell.split()) for cell in row] for row in Page(page).rows[1:]]


def order(app, query=""):
    """The first word of each row. "Not" begins the heading of the plants that are not ranked."""
    return [row[0].split()[0] for row in rows_of(filled(app, f"/?{query}"))]


def only_row(page):
    (row,) = (row for row in rows_of(page) if len(row) > 1)
    return dict(zip(("plant", "condition", "urgency", "risk", "visit", "due"), row, strict=True))


def due(app):
    return only_row(filled(app))["due"]


def judge_risk(cli, plant, failure_cost):
    """There is a total in dollars only once every major part has a cost."""
    parts = cli.json(f"risk assess {plant}")["tables"]["parts"]
    rows = [f"1,{part['component']},{part['part']},100000,{failure_cost}" for part in parts]
    cli(f"risk import {plant} {cli.sheet(*rows, header='unit,component,part,planned_cost,failure_cost')}")
    return cli.json(f"risk assess {plant} --plant {plant} --price 40USD/MWh")["figures"]


class TestTheList:
    def test_it_has_the_figures_of_the_command_line_with_the_worst_plant_first(self, cli, app):
        add_fleet(cli)
        page = filled(app)
        birch, dogwood, alder, heading, elm, fir = rows_of(page)
        for plant, row in {"birch": birch, "dogwood": dogwood, "alder": alder}.items():
            figures = cli.json(f"score {plant}")["figures"]
            assert row[1] == f"{shown(figures['pci'])} {figures['band'].title()}"
        assert (birch[2], alder[2], birch[4]) == ("Now", "None", "Visit of 2022-05-01")
        assert heading[0].startswith("Not ranked")
        assert elm[1].startswith(f"{shown(cli.json('score elm')['figures']['pci'])} provisional")
        assert "Good" not in elm[1] and elm[2] == "None so far"
        assert fir[1:] == ["No visit", "Not known", "Not judged", "Start a visit", "Nothing"]
        assert "stays in the office" in page

    def test_each_column_sorts_both_ways_and_what_is_unknown_is_never_ranked(self, cli, app):
        add_fleet(cli)
        assert order(app, "sort=plant") == ["Alder", "Birch", "Dogwood", "Élm", "Fir"]
        assert order(app, "sort=condition") == ["Dogwood", "Birch", "Alder", "Not", "Élm", "Fir"]
        assert order(app, "sort=condition&reverse=1") == ["Alder", "Birch", "Dogwood", "Not", "Élm", "Fir"]
        assert order(app, "sort=urgency&reverse=1") == ["Alder", "Dogwood", "Birch", "Not", "Élm", "Fir"]
        assert order(app, "sort=visit") == ["Dogwood", "Alder", "Birch", "Élm", "Not", "Fir"]
        assert order(app, "sort=due") == ["Birch", "Alder", "Dogwood", "Élm", "Fir"]
        judge_risk(cli, "alder", 9e7)
        cli("risk assess elm --plant elm")
        judge_risk(cli, "dogwood", 9e6)
        assert order(app, "sort=risk")[:4] == ["Alder", "Dogwood", "Not", "Élm"]
        assert order(app, "sort=risk&reverse=1")[:3] == ["Dogwood", "Alder", "Not"]

    def test_searching_and_paging(self, cli, app, monkeypatch):
        add_fleet(cli)
        assert order(app, "search=creek+ELM&sort=plant") == ["Élm"]
        nothing = app.get("/", params={"search": '"><i>oak'}).text
        assert "No plant has" in nothing and "i" not in Page(nothing).tags
        assert app.get("/?sort=colour").status_code == app.get("/?page=x").status_code == 422

        monkeypatch.setattr(plant_list, "PLANTS_ON_A_PAGE", 2)
        assert order(app, "page=-3") == ["Birch", "Dogwood"]
        assert order(app, "page=2") == ["Alder", "Not", "Élm"]
        assert order(app, "page=99") == ["Not", "Fir"]
        assert "/?sort=plant&page=2" in Page(filled(app, "/?sort=plant")).links
        under_way = app.post("/plants/fir/visits", data={"date": str(TODAY)}).url.path
        assert order(app) == ["Birch", "Dogwood"] and under_way in Page(filled(app)).links

    def test_each_team_of_the_last_day_is_shown_and_the_worse_one_ranks(self, cli, app):
        add(cli, "alder")
        add(cli, "birch")
        score(cli, "alder", 6)
        score(cli, "birch", 9, team="Blue")
        score(cli, "birch", 4, team="Red")
        birch = rows_of(filled(app))[0]
        assert birch[1] == "9.0 GoodBlue 4.0 FairRed"
        assert "Issue the final report (Blue)" in birch[5] and "Issue the final report (Red)" in birch[5]

    def test_a_risk_that_is_missing_or_out_of_date_has_no_figure(self, cli, app):
        add(cli, "alder")
        score(cli, "alder", 6)
        assert only_row(filled(app))["risk"] == "Not judged"
        assert "/methods/risk/assess?plant=alder" in filled(app, "/plants/alder")
        cli("risk assess alder --plant alder")
        assert only_row(filled(app))["risk"].startswith("No total in dollars")
        figures = judge_risk(cli, "alder", 9e6)
        assert only_row(filled(app))["risk"].startswith(money(figures["annual_risk_usd"]))

        cli.measures("id,title,status", "paint,Paint it,accepted", plant="alder")
        assert only_row(app.get("/").text)["risk"] == WAITING
        assert only_row(filled(app))["risk"] == "Out of date"
        assert "the measures have changed" in filled(app, "/plants/alder")

        cli(f"runs withdraw {figures['run']} --reason Mistaken")
        withdrawn, earlier = rows_of(filled(app, "/plants/alder?tab=runs"))
        assert withdrawn[0].endswith(figures["run"]) and withdrawn[2] == "WithdrawnMistaken"
        assert earlier[2].startswith("Out of date")


class TestWhatIsDue:
    def test_from_a_plan_to_the_owners_approval(self, cli, app):
        add(cli, "alder")
        for day in (TODAY - timedelta(days=40), TODAY + timedelta(days=200)):
            cli(f"work-plan sheet alder --date {day} --out {day}.xlsx")
            cli(f"work-plan import alder {day}.xlsx")
        first, later = TODAY - timedelta(days=40), f"Visit planned for {TODAY + timedelta(days=200)}"
        assert due(app) == f"Visit planned for {first} has not begun{later}"

        score(cli, "alder", 8, physical=1, date=first, by="one")
        assert due(app) == f"Answer urgent findingsIssue the final report{later}"
        cli.answer_proposals(plant="alder")
        assert due(app).startswith("1 measure to do at once")
        ids = [row["id"] for row in cli.json("measures list alder")["tables"]["measures"]]
        cli.measures("id,title,status", *(f"{one},Done,done" for one in ids), plant="alder")
        cli("report assessment alder --final --out final.html")
        assert due(app) == f"Record the owner's approval{later}"
        cli("visit approve alder --approver Manager --reference Letter --revoke")
        assert due(app) == later

    def test_conflicts(self, cli, app):
        add(cli, "alder")
        score(cli, "alder", 8, by="one")
        score(cli, "alder", 8, physical=6, by="two")
        assert due(app).startswith("Settle conflicts")
        assert "The assessors differ on 1 entry" in filled(app, "/plants/alder")

    def test_deadlines_are_judged_on_the_day_that_the_page_is_read(self, cli, app):
        add(cli, "alder")
        score(cli, "alder", 8)
        rows = [
            f"late,Late,accepted,{TODAY - timedelta(days=1)},1000,3000",
            f"today,Today,accepted,{TODAY},,",
            f"far,Far,accepted,{TODAY + timedelta(days=91)},,",
            "vague,Vague,accepted,Before the thaw,,",
            "past,Past,done,2020,,",
        ]
        cli.measures("id,title,status,deadline,cost_low,cost_high", *rows, plant="alder")
        assert due(app).startswith("1 measure overdue1 measure due soon")
        late, today, _far, vague = rows_of(filled(app, "/plants/alder?tab=measures"))[:4]
        assert late[2:] == ["1,000 to 3,000", f"{TODAY - timedelta(days=1)} Overdue"]
        assert today[2:] == ["Not priced", f"{TODAY} Due soon"] and "not watched" in vague[3]

        store = cli.folder / "hydroassess.db"
        (tomorrow,) = plant_list.list_plants(store, background_of(store).handed_back(), TODAY + timedelta(days=1)).rows
        assert [one.words for one in tomorrow.due[:2]] == ["2 measures overdue", "1 measure due soon"]

    def test_a_programs_day(self, cli, app):
        add(cli, "alder")
        drawn(cli, f"--n 4 --due {TODAY + timedelta(days=9)}")
        assert f"program North are due by {TODAY + timedelta(days=9)}" in filled(app)

    @pytest.mark.parametrize(
        ("words", "day"),
        [
            ("In 2028", "2028-12-31"),
            ("Order by February 2028", "2028-02-29"),
            ("before 3rd Sept. 2027", "2027-09-03"),
            ("May 5, 2027", "2027-05-05"),
            ("2027-04", "2027-04-30"),
            ("Q1 2027", "2027-03-31"),
            ("25/03/2027", "2027-03-25"),
            ("4/3/2027", "2027-04-03"),
            ("Order in 2026-11-02, fit by June 2027", "2027-06-30"),
            ("Maybe 2027", "2027-12-31"),
            ("2027-02-30", "2027-02-28"),
            ("Within 30 days", "None"),
        ],
    )
    def test_the_day_that_a_deadline_means(self, words, day):
        assert str(last_day_of(words)) == day


class TestWorkingOut:
    def test_no_figure_is_shown_once_its_plant_has_changed(self, cli, app):
        add(cli, "alder")
        score(cli, "alder", 8)
        assert only_row(filled(app))["condition"] == "8.0 Good"
        score(cli, "alder", 4)
        page = app.get("/").text
        row = only_row(page)
        assert row["condition"] == row["urgency"] == row["risk"] == row["due"] == WAITING
        assert "Not ranked" in page and "1 plant is still being worked out" in page
        assert only_row(filled(app))["condition"] == "4.0 Fair"

    def test_the_figures_are_stored_for_the_next_start(self, cli, app):
        add_fleet(cli)
        before = rows_of(filled(app))
        background_of.cache_clear()
        assert rows_of(app.get("/").text) == before

    def test_a_store_that_takes_no_summary_still_gets_its_figures(self, cli, app, monkeypatch):
        add_fleet(cli)
        monkeypatch.setattr(SummaryCache, "_write", lambda *_: Path("no folder/file").touch())
        monkeypatch.setattr(plant_list, "_MOST_PLANTS_READ", 1)
        assert "a search finds 4 plants only by id" in app.get("/").text
        assert order(app) == ["Birch", "Dogwood", "Alder", "Not", "Élm", "Fir"]
        assert rows_of(filled(app, "/plants/alder"))[0][1] == "8.0 Good"

    def test_a_score_is_saved_meanwhile_and_the_older_figure_is_not_shown(self, cli, app, monkeypatch):
        add(cli, "alder")
        score(cli, "alder", 8)
        facts_of = background.facts_of

        def score_meanwhile(*arguments):
            facts = facts_of(*arguments)
            with closing(sqlite3.connect("hydroassess.db", timeout=0)) as writer:
                writer.execute("BEGIN EXCLUSIVE")  # This fails if the reader holds any lock.
            score(cli, "alder", 4)
            return facts

        with monkeypatch.context() as patch:
            patch.setattr(background, "facts_of", score_meanwhile)
            app.get("/", headers=FILL_IN)
        assert only_row(app.get("/").text)["condition"] == WAITING
        assert only_row(filled(app))["condition"] == "4.0 Fair"

    def test_one_plant_that_fails_costs_only_its_own_figures_and_is_tried_again(self, cli, app, monkeypatch):
        add_fleet(cli)
        facts_of = background.facts_of
        with monkeypatch.context() as patch:
            patch.setattr(background, "facts_of", lambda *given: 1 / 0 if given[2].id == "birch" else facts_of(*given))
            rows = {row[0].split()[0]: row for row in rows_of(filled(app))}
            assert "could not be worked out" in filled(app, "/plants/birch?tab=runs")
        assert rows["Birch"][3] == "Not known" and "could not be worked out" in rows["Birch"][5]
        assert rows["Alder"][5] == "Issue the final report"
        monkeypatch.setattr(background, "_SECONDS_BEFORE_TRYING_AGAIN", -1)
        assert "could not be worked out" not in filled(app)

    def test_a_process_that_dies_leaves_no_page_waiting(self, cli, monkeypatch):
        monkeypatch.setattr(background, "_serve", max)  # This fails at once, given a path and a pipe.
        add(cli, "alder")
        score(cli, "alder", 8)
        assert "has stopped" in only_row(filled_by_the_other_process(client_of(cli)))["due"]

    def test_the_other_process_serves_an_app_that_was_upgraded_while_it_ran(self, cli, monkeypatch):
        """No summary that the other process stores is then valid for the app."""
        monkeypatch.setattr(fingerprints, "code_fingerprint", lambda: "earlier")
        monkeypatch.setattr(background, "_IDLE_SECONDS", 0.1)
        add(cli, "alder")
        score(cli, "alder", 8)
        assert only_row(filled_by_the_other_process(client_of(cli)))["condition"] == "8.0 Good"


class TestAPlantsPage:
    def test_its_history_and_units(self, cli, app):
        add(cli, "alder")
        years = range(2015, 2023)
        for year in years:
            score(cli, "alder", 2025 - year, date=f"{year}-06-10")
        cli("visit withdraw alder --date 2022-06-10 --reason Mistaken")
        page = filled(app, "/plants/alder")
        withdrawn, *counted = rows_of(page)
        assert withdrawn == ["2022-06-10", "Does not count", "Withdrawn"]
        for row in counted:
            figures = cli.json(f"score alder --date {row[0]}")["figures"]
            assert row[1] == f"{shown(figures['pci'])} {figures['band'].title()}"
        heights = [float(y) for y in re.findall(r'<circle cx="[\d.]+" cy="([\d.]+)"', page)]
        assert len(heights) == len(counted) == 7 and heights == sorted(set(heights))
        assert "/plants/alder/work-plan" in Page(page).links
        (unit,) = cli.json("score alder")["tables"]["units"]
        assert rows_of(filled(app, "/plants/alder?tab=units"))[0][:2] == ["1", f"{shown(unit['uci'])} Fair"]

    @pytest.mark.parametrize("teams", [["Blue"], ["Blue", "Red"]])
    def test_a_finding_that_a_visit_left_open_counts_in_the_later_ones_only(self, cli, app, teams):
        add(cli, "alder")
        score(cli, "alder", 8, date="2019-06-10")
        for team in teams:
            score(cli, "alder", 8, physical=1, date="2020-06-10", team=team)
        cli(f"visit import alder {cli.sheet('1,crane,ropes,,8,,')} --date 2021-06-10")
        score(cli, "alder", 8, date="2022-06-10")
        urgencies = [row[2] for row in rows_of(filled(app, "/plants/alder"))]
        assert urgencies == ["None", "Now", *["Now"] * len(teams), "None"]
        assert cli.json("score alder --date 2021-06-10")["figures"]["urgency"] == "now"

    def test_each_final_report_is_saved_as_it_was_frozen(self, cli, app):
        add(cli, "alder")
        score(cli, "alder", 8)
        cli("report assessment alder --final --out first.html")
        score(cli, "alder", 7)
        cli("report assessment alder --final --reason Rescored --out second.html")
        cli("visit approve alder --approver Manager --reference Letter")
        page = filled(app, "/plants/alder?tab=documents")
        assert "Revised: Rescored" in page and "Manager · Letter" in page
        _second, first = (link for link in Page(page).links if "/frozen/" in link and link.endswith(".html"))
        assert app.get(first).text == Path("first.html").read_text(encoding="utf-8")

    def test_every_tab_keeps_text_as_text_and_names_no_other_plant(self, cli, app):
        mark = '<i>"&{{ 7 }}'
        add(cli, "birch")
        add(cli, "alder", mark)
        assert all(WAITING not in app.get(f"/plants/alder?tab={tab}").text for tab in TABS)
        score(cli, "alder", 8, team=mark, by=mark)
        cli.measures("id,title,status,deadline", "paint,<i>Paint,accepted,<i>2027", plant="alder")
        cli("visit approve alder --approver", mark, "--reference", mark)
        cli("risk assess alder --plant alder --by", mark)
        for tab in TABS:
            page = filled(app, f"/plants/alder?tab={tab}")
            assert "i" not in Page(page).tags and mark in html.unescape(page) and "birch" not in page.lower()
        assert "i" not in Page(filled(app)).tags
        assert app.get("/plants/alder?tab=../base").status_code == 422
