"""Every registered method's example, typed into its form in Chromium, against the same example as a command."""

import itertools
import os
import shlex
import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from hydroassess.framework.registry import Registry
from hydroassess_app.web.methods.catalog import MethodCatalog, inputs_in
from method_pages import COMMAND_LINE, PLUGIN, SILT, files_left
from running_app import serving

SCREENS = {
    "laptop": {"viewport": {"width": 1366, "height": 768}},
    "tablet": {"viewport": {"width": 820, "height": 1180}, "has_touch": True, "is_mobile": True},
}
NOT_INPUTS = ("out", "table")
expect.set_options(timeout=120_000)


@pytest.fixture(autouse=True)
def silt_plugin(install, monkeypatch):
    """The server has a process of its own, and must find the plugin too."""
    monkeypatch.setenv("PYTHONPATH", str(install("silt", code=PLUGIN)), prepend=os.pathsep)


@pytest.fixture
def open_page(program):
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium", "chromium-browser", "google-chrome"))

        def open_page(link, screen, **options):
            home = str(link.copy_with(query=None))
            context = browser.new_context(base_url=home, **SCREENS[screen], **options)
            context.add_cookies([{"name": "assessor", "value": "one", "url": home}])
            page = context.new_page()
            page.set_default_timeout(120_000)
            page.on("pageerror", lambda error: faults.append(error))  # noqa: PLW0108, as an old Playwright needs
            page.goto(str(link))
            return page

        yield open_page
    assert faults == []


def check(page, with_axe=True):
    """The page names no option, nothing overflows, each control fits a finger, and axe finds nothing serious."""
    found = COMMAND_LINE.search(page.locator("main").text_content())
    assert not found, found.string[max(0, found.start() - 200) : found.end() + 80]
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    sizes = page.locator("button:visible, .button:visible, summary, .tick:visible").evaluate_all(
        "all => all.map(one => Math.min(one.offsetWidth, one.offsetHeight))"
    )
    assert min(sizes, default=56) >= (56 if page.evaluate("matchMedia('(pointer: coarse)').matches") else 44)
    if with_axe:
        violations = Axe().run(page).response["violations"]
        serious = [one for one in violations if one["impact"] in ("serious", "critical")]
        assert [(one["id"], one["nodes"][0]["html"]) for one in serious] == []


def fill_in(page, name, values):
    fields = page.locator(f'#method-form [name="{name}"]')
    kind = fields.first.evaluate("field => field.type")
    assert fields.first.is_visible(), f"{name} is in the example, and must not be folded away"
    if kind == "file":
        fields.set_input_files(values)
    elif kind == "checkbox":
        fields.check()
    elif kind == "select-one":
        fields.select_option(values)
    else:
        for number, value in enumerate(values):
            if number:
                page.locator(f'.repeated:has([name="{name}"]) + .another').click()
            fields.nth(number).fill(value)


def run(page):
    with page.expect_navigation():
        page.get_by_role("button", name="Run", exact=True).click()
    page.wait_for_selector("#result, #questions")


def figures_of(page):
    assert page.locator("#questions").all_inner_texts() == []
    return page.request.get(page.get_by_role("link", name="JSON").get_attribute("href")).json()["figures"]


def comparable(figures, hidden=()):
    """A stored run's id is random. Advice in a figure is in each front end's own words."""
    return {
        name: value
        for name, value in figures.items()
        if name != "run" and name not in hidden and not COMMAND_LINE.search(str(value))
    }


def test_every_method_runs_its_example_from_its_form(cli, demo, open_page):
    shutil.copytree(demo.folder, cli.folder, dirs_exist_ok=True)
    cli.write("silt.csv", SILT)
    catalog = MethodCatalog()
    paths = [path for path, (command, _) in Registry().commands.items() if command.target]
    assert "silt total" in paths and len(paths) > 40
    groups = set()

    with serving("--db", "empty.db") as empty, serving("--db", shutil.copy("hydroassess.db", "full.db")) as full:
        pages = {(link, screen): open_page(link, screen) for link in (empty, full) for screen in SCREENS}
        listing = pages[empty, "tablet"]
        listing.goto("/methods")
        check(listing)
        addresses = listing.locator(".method-list a").evaluate_all("all => all.map(one => one.pathname)")
        assert sorted(addresses) == sorted("/methods/" + path.replace(" ", "/") for path in paths)

        for path, screen in zip(paths, itertools.cycle(SCREENS)):
            description = catalog.description(path)
            given = inputs_in(description.example, description)
            names_a_stored_input = any(input.name in given for input in description.stored)
            has_a_file = any(input.name in given for input in description.files)
            needs_the_store = names_a_stored_input or (description.stored and not has_a_file)
            page = pages[full if needs_the_store else empty, screen]
            # Axe is slow, so it sees the first method of each group, and each method that has its own document.
            with_axe = path.split()[0] not in groups or bool(description.document)
            groups.add(path.split()[0])
            try:
                page.goto("/methods/" + path.replace(" ", "/"))
                for name, values in given.items():
                    if name == "units":
                        fill_in(page, "form-units", values)
                    elif name not in NOT_INPUTS:
                        fill_in(page, name, values)
                if with_axe:
                    page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
                check(page, with_axe)
                run(page)
                figures = figures_of(page)
                check(page, with_axe)
                words = shlex.split(description.example)
                if "--out" in words:  # Writing the page would only take time.
                    del words[words.index("--out") : words.index("--out") + 2]
                expected = cli.json(path, *words)["figures"]
                assert comparable(figures) == comparable(expected)
                if not description.for_plants and not description.document:
                    expect(page.get_by_text("This page stays in the office.")).to_be_visible()
                with page.expect_navigation():
                    page.get_by_role("button", name="Done").click()
            except BaseException as error:
                error.add_note(f"In the form of {path}")
                raise
        assert files_left(cli.folder) == []


def test_questions_are_answered_by_choosing_and_a_run_is_cancelled(cli, open_page):
    cli.write("odd.csv", "When,Left bank,Right bank\n01/02/2020,10,100\n01/03/2020,20,200\n02/03/2020,30,300\n")
    with serving() as link:
        page = open_page(link, "tablet")
        page.goto("/methods/hydrology/duration")
        page.get_by_label("File", exact=True).set_input_files("odd.csv")
        expect(page.get_by_text("Columns: When, Left bank, Right bank")).to_be_visible()
        assert page.locator("[name=pick-header] option").all_text_contents() == ["", "When", "Left bank", "Right bank"]

        # Neither the first answer nor the suggested column is taken unless the user chooses it.
        for _ in range(2):
            page.get_by_label("Use odd.csv").focus()
            with page.expect_navigation():
                page.keyboard.press("Enter")
            expect(page.get_by_role("button", name='Read flow from "Right bank"')).to_be_visible()
        check(page)
        page.locator("[name=suggested-header]").select_option("Right bank")
        page.locator("[name=suggested-unit]").select_option("cfs")
        page.get_by_role("button", name="Use this").click()
        page.get_by_role("button", name="day, month, year").click()
        page.wait_for_selector("#result")
        expect(page.locator("#read")).to_contain_text('Read odd.csv: flow from "Right bank" in cfs')
        expected = cli.json("hydrology duration odd.csv --date-order dmy --column", "flow=Right bank@cfs")
        assert figures_of(page) == expected["figures"]

        cli.add_plant()
        page.goto(page.url)
        page.get_by_label("Store this result with a plant").select_option("cedar")
        page.get_by_role("button", name="Store", exact=True).click()
        page.get_by_role("link", name="run ").click()
        expect(page.get_by_role("button", name="Withdraw")).to_be_visible()
        check(page)
        page.get_by_role("link", name="What was read").click()
        expect(page.get_by_role("link", name="Back to the result")).to_be_visible()
        check(page)

        page.goto("/methods/silt/wait?until=never")
        page.get_by_role("button", name="Run", exact=True).click()
        expect(page.get_by_text("25% is done")).to_be_visible()
        check(page)
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_text("The run was cancelled.")).to_be_visible()
        expect(page.get_by_label("Until")).to_have_value("never")

        plain = open_page(link, "laptop", java_script_enabled=False)
        plain.goto("/methods/silt/wait?until=go")
        plain.get_by_role("button", name="Run", exact=True).click()
        expect(plain.get_by_role("button", name="Cancel")).to_be_visible()
        cli.write("go", "")
        expect(plain.locator("#result")).to_be_visible()
