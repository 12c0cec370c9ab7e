"""The list of plants and a plant's page in Chromium, by keyboard, at both sizes."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from office_plants import add_fleet
from running_app import serving

SCREENS = {
    "laptop": {"viewport": {"width": 1366, "height": 768}},
    "tablet": {"viewport": {"width": 820, "height": 1180}, "has_touch": True, "is_mobile": True},
}
expect.set_options(timeout=60_000)


@pytest.fixture(params=SCREENS)
def page(request, cli, program):
    add_fleet(cli)
    cli("risk assess birch --plant birch")
    faults = []
    with serving() as link, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium", "chromium-browser", "google-chrome"))
        context = browser.new_context(**SCREENS[request.param])
        context.add_cookies([{"name": "assessor", "value": "one", "url": str(link.copy_with(query=None))}])
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))  # noqa: PLW0108, as an old Playwright needs
        page.goto(str(link))
        yield page
    assert faults == []


def check(page):
    """Once the page is filled in, axe finds nothing, nothing overflows, and each control fits a finger."""
    expect(page.locator("[data-fill-from]")).to_have_count(0)
    violations = Axe().run(page).response["violations"]
    assert [(one["id"], one["nodes"][0]["html"]) for one in violations] == []
    assert "--" not in page.locator("main").inner_text()
    assert page.locator("html, .wide:visible").evaluate_all(
        "all => all.every(one => one.scrollWidth <= one.clientWidth)"
    )
    sizes = page.locator("button:visible, .button:visible, summary, thead a, .bar a").evaluate_all(
        "all => all.map(one => Math.min(one.offsetWidth, one.offsetHeight))"
    )
    assert min(sizes) >= (56 if page.evaluate("matchMedia('(pointer: coarse)').matches") else 44)


def press_enter(page):
    with page.expect_navigation():
        page.keyboard.press("Enter")


def test_sorting_searching_and_opening_a_plant_by_keyboard(page):
    names = page.locator("tbody th a")
    search = page.get_by_label("Search by name or id")
    search.fill("typed while the page fills in")
    check(page)
    expect(names).to_have_text(["Birch", "Dogwood", "Alder", "Élm Creek", "Fir"])
    expect(search).to_have_value("typed while the page fills in")

    condition = page.get_by_role("link", name="Condition")
    for _ in range(4):  # The search's button, the table, and its first two headings.
        page.keyboard.press("Tab")
    expect(condition).to_be_focused()
    press_enter(page)
    expect(names).to_have_text(["Dogwood", "Birch", "Alder", "Élm Creek", "Fir"])
    expect(condition).to_be_focused()
    assert page.evaluate("scrollY") == 0
    press_enter(page)
    expect(names).to_have_text(["Alder", "Birch", "Dogwood", "Élm Creek", "Fir"])
    expect(page.locator("[aria-sort=descending]")).to_contain_text("Condition")

    search.focus()
    page.keyboard.type("IR")
    press_enter(page)
    expect(names).to_have_text(["Birch", "Fir"])
    expect(page.locator("caption")).to_have_text("2 of 5 plants. Highest PCI first.")

    names.first.focus()
    press_enter(page)
    expect(page.get_by_role("region", name="What is due")).to_contain_text("Answer urgent findings")
    expect(page.locator(".history circle")).to_have_count(1)
    check(page)
    for tab in ("Units", "Measures", "Runs", "Documents"):
        page.get_by_role("link", name=tab, exact=True).focus()
        press_enter(page)
        expect(page.locator("[aria-current=page]")).to_have_text(tab)
        check(page)
