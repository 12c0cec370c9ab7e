"""A program from start to end in the browser. All plants and scores here are invented."""

import io
import re
import shlex
import zipfile

import pytest
from playwright.sync_api import expect

from fleets import FRAME, census
from programs import FRAME as INVENTORY
from programs import ROWS, visit_all
from running_app import serving
from samples import frame_csv
from scoring_devices import check_access, chromium
from web_client import client_of

HEADCOUNT = """
from dataclasses import dataclass
from typing import Annotated

from hydroassess import Command, Program, Result, Stored, hookimpl, method


@dataclass(frozen=True, kw_only=True)
class Inputs:
    program: Annotated[Program, Stored("The program.")]


@method(title="Headcount", example="")
def headcount(inputs: Inputs) -> Result:
    return Result(summary=f"{len(inputs.program.sample)} plants were drawn.")


@hookimpl
def register_methods():
    return [Command("headcount", "How many.", f"{__name__}:headcount", slot="program page")]
"""


class Manager:
    """Someone who uses only what the pages show. Each page that they reach is checked."""

    def __init__(self, page, home):
        self.page, self.home = page, home

    def check(self):
        check_access(self.page)
        assert not re.search(r"--[a-z]|hydroassess [a-z]+ [a-z]+`", self.page.locator("main").inner_text())

    def open(self, title):
        self.page.goto(f"{self.home}programs")
        self.page.get_by_role("link", name=re.compile(f"^{title}")).click()

    def step(self, label, row=None):
        place = self.page.get_by_role("row").filter(has_text=row).first if row else self.page
        place.get_by_role("link", name=label).first.click()

    def fill(self, **texts):
        for name, text in texts.items():
            field = self.page.locator(f"[name={name}]").last
            if not field.is_visible():
                self.page.get_by_text("More inputs").click()
            field.fill(text)

    def run(self):
        """Press Run, and return the result's JSON."""
        self.page.get_by_role("button", name="Run", exact=True).click()
        expect(self.page.locator("#result")).to_be_visible(timeout=120_000)
        self.check()
        return self.download("JSON").json()

    def download(self, words):
        link = self.page.get_by_role("link", name=re.compile(f"^{words}"), include_hidden=True).first
        return self.page.request.get(self.home + link.get_attribute("href").lstrip("/"))


@pytest.fixture
def manager(cli, program):
    with serving() as link, chromium(program) as browser:
        home = str(link.copy_with(query=None))
        context = browser.new_context(viewport={"width": 1366, "height": 768})
        context.add_cookies([{"name": "assessor", "value": "one", "url": home}])
        page = context.new_page()
        page.goto(str(link))
        yield Manager(page, home)


def test_a_program_from_an_empty_store_gives_the_figures_of_the_command_line(cli, manager):
    def same(found, command, *more):
        expected = cli.json(command, *more, "--db", "other.db")
        assert found["figures"] | {"options": None} == expected["figures"] | {"options": None}
        tables = [name for name in expected["tables"] if name not in ("read", "inputs")]
        assert [found["tables"][name] for name in tables] == [expected["tables"][name] for name in tables]
        return expected

    inventory = cli.write("fleet.csv", frame_csv(INVENTORY))
    page = manager.page
    page.get_by_role("link", name="Programs").click()
    manager.check()
    manager.open("Sampling plan")
    page.locator("[name=frame]").set_input_files(cli.folder / inventory)
    manager.fill(n="24", balance="owner")
    page.locator("[name=goal]").select_option("both")
    plan = same(manager.run(), f"sampling plan {inventory} --n 24 --balance owner --goal both")

    # The inventory and the recommended design are carried over to the draw.
    manager.step("Draw the recommended sample")
    manager.fill(seed="3", program="north")
    drawn = manager.run()
    same(drawn, f"sampling draw {inventory} --seed 3 --program north", *shlex.split(plan["figures"]["options"]))

    manager.step("Assign teams")
    manager.fill(team="A", seed="1")
    page.get_by_role("button", name="Add another").first.click()
    manager.fill(team="B")
    same(manager.run(), "fleet assign --program north --team A --team B --seed 1")

    private = [row["id"] for row in drawn["tables"]["sample"] if ROWS[row["id"]]["owner"] == "Private"]
    for plant in private[:2]:
        manager.step("Follow the visits")
        manager.run()
        manager.step("Declines", row=plant)
        manager.fill(reason="No outage window")
        same(manager.run(), f"fleet decline {plant} --reason", "No outage window")

    page.goto(f"{manager.home}programs")
    manager.check()
    files = zipfile.ZipFile(io.BytesIO(manager.download("Plant files").body())).namelist()
    to_visit = cli.json("fleet plants")["tables"]["plants"]
    assert {name for name in files if ".toml" in name} == {f"{row['team']}/{row['plant']}.toml" for row in to_visit}
    for plant, team in {row["plant"]: row["team"] for row in to_visit}.items():
        for store in ("hydroassess.db", "other.db"):
            visit_all(cli, [plant], team=team, db=store)

    manager.open("Fleet estimates")
    same(estimate := manager.run(), "fleet estimate --program north")
    assert estimate["figures"]["plants_declined"] == 2
    expect(page.locator("main")).to_contain_text("office")
    manager.step("Write the fleet report")
    same(manager.run(), "fleet report")
    assert manager.download("Word").body().startswith(b"PK")
    for title, command in [
        ("Differences between teams", "fleet teams"),
        ("Predicted condition", "fleet predict"),
        ("Benchmark database", "fleet export --program north"),
    ]:
        manager.open(title)
        same(manager.run(), command)

    manager.open("Published outputs")
    assert manager.run()["figures"] == {"published": 2, "superseded": 0}
    manager.step("It never left the office", row="fleet report")
    assert manager.run()["figures"] == {"published": 1, "superseded": 1}


def test_a_third_partys_method_is_offered_for_each_program(cli, install):
    census(cli, FRAME["id"][:6])
    install("headcount", code=HEADCOUNT)
    assert "/methods/headcount?program=North" in client_of(cli).get("/programs").text


def test_there_are_no_plant_files_once_every_plant_is_stored(cli):
    census(cli, FRAME["id"])
    app = client_of(cli)
    assert "in the store already" in app.get("/programs/plant-files?program=north").text
    assert "no program" in app.get("/programs/plant-files?program=../south").text
    assert sorted(path.name for path in cli.folder.glob(".hydroassess*") if path.is_dir()) == []
