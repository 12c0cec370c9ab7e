"""From a visit to its final report in Chromium, against a real server."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from hydroassess.assessment.records import Approval, FinalReport, Measure, Narrative, WorkPlan
from pages import all_text
from reporting_pages import DAY, PLANT, RUNNER, SCORES, VISIT, WINDING, add_alder, stored
from running_app import serving

SCREENS = {
    "laptop": {"viewport": {"width": 1366, "height": 768}},
    "tablet": {"viewport": {"width": 820, "height": 1180}, "has_touch": True, "is_mobile": True},
}
MONEY = {"price": "55 USD/MWh", "rate": "6%", "annual_energy": "90000 MWh"}
PLANNING = {**MONEY, "life": "30", "years": "3"}
WORDS = "# Summary\n\nThe runner is <b>cracked</b>, and **cannot wait**."
expect.set_options(timeout=90_000)


@pytest.fixture
def open_page(cli, program):
    faults = []
    with serving() as link, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium", "chromium-browser", "google-chrome"))
        home = str(link.copy_with(query=None))

        def open_page(address, name="one", screen="laptop"):
            context = browser.new_context(**SCREENS[screen], base_url=home)
            context.add_cookies([{"name": "assessor", "value": name, "url": home}])
            page = context.new_page()
            page.set_default_timeout(90_000)
            page.on("pageerror", lambda error: faults.append(error))  # noqa: PLW0108, as an old Playwright needs
            page.goto(str(link))
            page.goto(address)
            return page

        yield open_page
    assert faults == []


def check(page):
    """Axe finds nothing serious, nothing overflows, each control fits a finger, and no option is shown."""
    violations = Axe().run(page, options={"iframes": False, "resultTypes": ["violations"]}).response["violations"]
    serious = [(one["id"], one["nodes"][0]["html"]) for one in violations if one["impact"] in ("serious", "critical")]
    assert serious == []
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    sizes = page.locator("button:visible, .button:visible, summary, .tick:visible").evaluate_all(
        "all => all.map(one => Math.min(one.offsetWidth, one.offsetHeight))"
    )
    assert min(sizes) >= (56 if page.evaluate("matchMedia('(pointer: coarse)').matches") else 44)
    assert "--" not in page.locator("main").inner_text()


def press(page, words, role="button"):
    page.get_by_role(role, name=words).first.click()


def cell(page, title, row):
    return page.get_by_label(f"{title}, row {row}", exact=True)


def save(page):
    page.keyboard.press("Control+s")
    expect(page.locator("#save-state")).to_contain_text("✓ Stored")


def download(page, words):
    with page.expect_download() as started:
        press(page, words, "link")
    return Path(started.value.path()).read_bytes()


def run(page, inputs):
    """Fill in a method's form, run it, and return the figures of its result."""
    for name, value in inputs.items():
        page.locator("details:not([open])", has=page.locator(f"[name={name}]")).evaluate_all(
            "all => all.forEach(one => one.open = true)"
        )
        page.locator(f"[name={name}]").first.fill(value)
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.locator("#result")).to_be_visible()
    return without_id(json.loads(download(page, "JSON"))["figures"])


def without_id(figures):
    return {name: value for name, value in figures.items() if name != "run"}


def plan_the_visit(page):
    page.get_by_label("First day").fill(DAY)
    check(page)
    press(page, "Open the plan")
    cell(page, "Name", 1).fill("The lead")
    check(page)
    press(page, "Safety")
    while page.locator("#table tbody tr").count():
        press(page, "Remove row 1")
    press(page, "Add a row")
    page.keyboard.type("Falls")
    page.keyboard.press("Tab")
    page.keyboard.type("Wear a harness")
    save(page)
    assert b"Wear a harness" in download(page, "work-plan as Page")


def decide_on_measures(page):
    """By keyboard. The runner is in the first row, and the winding in the second."""
    cell(page, "Status", 1).focus()
    page.keyboard.type("a\na\nr")
    cell(page, "Cost low (USD)", 1).focus()
    page.keyboard.type("$180,000\nlots")
    press(page, "Add a measure")
    page.keyboard.type("Clean the racks")
    press(page, "Decide and price")
    cell(page, "Cost high (USD)", 4).fill("20000")
    cell(page, "Gain a year (MWh)", 4).fill("0.5 GWh")
    press(page, "Timing")
    press(page, "Save the measures")
    press(page, '"lots" is not a number', "link")
    expect(cell(page, "Cost low (USD)", 2)).to_be_focused()
    expect(cell(page, "Cost low (USD)", 2)).to_have_attribute("aria-invalid", "true")
    expect(cell(page, "Cost low (USD)", 1)).to_have_value("$180,000")
    check(page)
    cell(page, "Cost low (USD)", 2).fill("40000")
    save(page)


def write_the_narrative(page):
    text = page.get_by_label("Narrative", exact=True)
    text.fill(f"{WORDS}\n\n# Conditon")
    press(page, "Save the narrative")
    page.locator("#outcome").get_by_role("link", name="Line 5").click()
    page.keyboard.press("Delete")
    save(page)
    report = page.frame_locator("#preview")
    expect(report.get_by_text("The runner is <b>cracked</b>, and cannot wait.")).to_be_visible()
    check(page)


def on_the_command_line(cli):
    """Do the same in another store, and return the figures of each method."""

    def command(*words):
        return without_id(cli.json(*words, "--db", "other.db")["figures"])

    def options(inputs):
        return [word for name, value in inputs.items() for word in (f"--{name.replace('_', '-')}", value)]

    add_alder(cli, "--db", "other.db")
    people = stored(WorkPlan)[0].people
    command(f"work-plan import alder {cli.sheet('Falls,Wear a harness', header='hazard,requirement')} --date {DAY}")
    assert [{**people[0], "name": ""}, *people[1:]] == stored(WorkPlan, "other.db")[0].people
    lines = [",".join(f'"{"" if value is None else value}"' for value in person.values()) for person in people]
    command(f"work-plan import alder {cli.sheet(*lines, header=','.join(people[0]))} --date {DAY}")

    proposals = cli.json("measures list alder --db other.db")["tables"]["measures"]
    answers = ['accepted,"$180,000",,', "accepted,40000,,", "rejected,,,"]
    rows = [f'{row["id"]},"{row["title"]}",{answer}' for row, answer in zip(proposals, answers, strict=True)]
    header = "id,title,status,cost_low_usd,cost_high_usd,gain_mwh"
    command("measures import alder", cli.sheet(*rows, ",Clean the racks,,,20000,0.5 GWh", header=header))
    budgets = [word for amount in (100_000, 200_000, 400_000) for word in ("--budget", f"{amount} USD")]
    figures = [
        command("risk assess alder --plant alder", *options(MONEY)),
        command("investment plan --plant alder --budget 200000USD", *options(PLANNING)),
        command("investment scenarios --plant alder", *budgets, *options(PLANNING)),
    ]
    command("report assessment alder --final --by one --out final.html --narrative", cli.write("words.md", WORDS))
    command("visit approve alder", "--approver", "The manager", "--reference", "A letter")
    return figures


def test_from_an_empty_store_to_the_final_report_as_on_the_command_line(cli, open_page):
    page = open_page("/")
    cli("plant add", cli.write("alder.toml", PLANT))
    page.goto("/plants/alder/work-plan")
    plan_the_visit(page)
    page.goto("/plants/alder")
    page.get_by_label("First day").fill(DAY)
    press(page, "Start")
    page.get_by_label("A workbook or sheet").set_input_files(cli.write("scores.csv", SCORES))
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text("Stored 3 entries")).to_be_visible()
    press(page, "Finish the assessment", "link")
    expect(page.locator("#final")).to_contain_text(RUNNER)
    check(page)

    press(page, "Open the measures", "link")
    decide_on_measures(page)
    press(page, "Back to the steps", "link")
    press(page, "Judge the risk", "link")
    figures = [run(page, MONEY)]
    press(page, "Back", "link")
    press(page, "Run the plan", "link")
    figures.append(run(page, {**PLANNING, "budget": "200000 USD"}))
    press(page, "Compare budgets", "link")
    figures.append(run(page, {}))
    page.goto(f"{VISIT}/finish")
    expect(page.locator("#planning").get_by_text("Up to date")).to_have_count(3)

    press(page, "Write the assessment narrative", "link")
    write_the_narrative(page)
    press(page, "Back to the steps", "link")
    press(page, "Issue the final report")
    expect(page.locator("#final")).to_contain_text("Revision 1 issued")
    final_page = download(page, "assessment revision 1 as Page")
    cli.write("final.docx", download(page, "assessment revision 1 as Word"))
    page.get_by_label("Who spoke for the owner").fill("The manager")
    page.get_by_label("The letter or message").fill("A letter")
    press(page, "Record the approval")
    expect(page.locator("#approval")).to_contain_text("The manager approved")
    check(page)

    assert figures == on_the_command_line(cli)
    assert figures[1]["funded"] >= 2
    for kind in (WorkPlan, Measure, Narrative, Approval):
        assert stored(kind) == stored(kind, "other.db") != []
    ours, theirs = stored(FinalReport) + stored(FinalReport, "other.db")
    assert ours == replace(theirs, time=ours.time)
    assert final_page == Path("final.html").read_bytes()
    assert "Clean the racks" in all_text(Path("final.docx"))


def test_two_people_get_conflicts_and_lose_nothing(cli, open_page):
    add_alder(cli)
    cli.measures("title", *(f"Job {number}" for number in range(120)), plant="alder")
    one, two = open_page(f"{VISIT}/measures"), open_page(f"{VISIT}/measures", "two", "tablet")
    cell(one, "Cost low (USD)", 1).fill("111")
    cell(one, "Saving a year (USD)", 1).fill("7")
    press(one, "Add a measure")
    one.keyboard.type("A job that the store sorts first")
    save(one)
    expect(one.locator(":focus")).to_have_value("A job that the store sorts first")
    cell(two, "Cost low (USD)", 1).fill("222")
    press(two, "101 to 123")
    cell(two, "Cost low (USD)", 123).fill("5")
    two.get_by_label("Search").fill("winding")
    press(two, "Reject 1 proposal")
    press(two, "Save the measures")
    expect(two.locator(".conflict")).to_have_count(1)
    expect(two.locator(".clash td")).to_have_text(["Cost low (USD)", "blank", "111", "222"])
    check(two)
    press(two, "Use my changes")
    save(two)
    measures = {measure.id: measure for measure in stored(Measure)}
    assert (measures[RUNNER].cost_low_usd, measures[RUNNER].saving_usd) == (222, 7)
    assert measures[WINDING].status == "rejected"
    assert [measure.cost_low_usd for measure in measures.values()].count(5) == 1

    for page, row in ((one, 1), (two, 2)):
        page.goto(f"/plants/alder/work-plan/edit?date={DAY}")
        cell(page, "Name", row).fill(f"Person {row}")
    press(two, "Remove row 3")
    people = two.locator("#table tbody tr").count()
    save(one)
    press(two, "Save the plan")
    expect(two.locator(".conflict")).to_contain_text("Person 1")
    check(two)
    press(two, "Combine both")
    save(two)
    names = [person["name"] for person in stored(WorkPlan)[0].people]
    assert names[:2] == ["Person 1", "Person 2"] and len(names) == people

    for page, words in ((one, "First words."), (two, "Second words.")):
        page.goto(f"{VISIT}/narrative/site-visit")
        page.get_by_label("Narrative", exact=True).fill("")
        page.get_by_label("Narrative", exact=True).press_sequentially(words)
    save(one)
    warnings = []
    two.on("dialog", lambda dialog: (warnings.append(dialog.type), dialog.accept()))
    two.reload()
    assert warnings == ["beforeunload"]
    expect(two.get_by_label("Narrative", exact=True)).to_have_value("Second words.")
    press(two, "Save the narrative")
    expect(two.locator(".conflict pre")).to_have_text("First words.")
    check(two)
    press(two, "Put both in the box")
    save(two)
    assert [narrative.text for narrative in stored(Narrative)] == ["First words.\n\nSecond words."]
