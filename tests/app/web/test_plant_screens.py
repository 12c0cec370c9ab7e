"""Describing, correcting and merging plants in Chromium."""

import datetime
import re
import shutil
import tomllib

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from hydroassess_app.workflows.corrections.units import rename_unit
from running_app import serving
from samples import PLANT, photo_with_location

SIZES = ({"width": 768, "height": 1024}, {"width": 1280, "height": 800})
CEDAR_DAM = re.sub(r'"([123])"', r'"U\1"', PLANT).replace('"cedar"', '"cedar-dam"').replace("Falls", "Falls Dam")
expect.set_options(timeout=30_000)


@pytest.fixture
def page(cedar, program):
    """A signed-in page of the app, whose store has Cedar Falls. Its scripts may have no fault."""
    faults = []
    with serving() as link, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium", "chromium-browser", "google-chrome"))
        home = str(link.copy_with(query=None))
        context = browser.new_context(base_url=home, viewport=SIZES[-1])
        context.add_cookies([{"name": "assessor", "value": "one", "url": home}])
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))  # noqa: PLW0108, as an old Playwright needs
        page.goto(str(link))
        yield page
    assert faults == []


def check(page):
    """Axe finds nothing, the page fits a tablet and a laptop, and it names no option of the command line."""
    violations = Axe().run(page).response["violations"]
    assert [(one["id"], one["nodes"][0]["html"]) for one in violations] == []
    assert "--" not in page.locator("main").inner_text()
    for size in SIZES:
        page.set_viewport_size(size)
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]


def press(page, name):
    """Press a button or a link that leads to another page."""
    with page.expect_navigation():
        page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()


def open_tab(page, name):
    with page.expect_navigation():
        page.get_by_label("Parts of the plant's page").get_by_role("link", name=name).click()


def section(page, name):
    return page.get_by_role("region", name=name, exact=True)


def add_entry(page, title, component, part=None, **typed):
    section(page, title).get_by_role("button", name="Add").click()
    row = section(page, title).locator(".entry").last
    row.get_by_role("combobox", name="Component").select_option(component)
    if part:
        row.get_by_role("combobox", name="Part", exact=True).select_option(part)
    for label, text in typed.items():
        row.get_by_role("textbox", name=label).fill(text)


def unit_id(page, row):
    return page.get_by_role("textbox", name="Unit", exact=True).nth(row)


def test_the_form_does_all_that_a_plant_file_does(page):
    page.goto("/describe?plant=cedar")
    paddings = page.locator(".card").evaluate_all("cards => cards.map(card => getComputedStyle(card).paddingLeft)")
    assert set(paddings) == {"16px"}
    page.get_by_role("button", name="Add a unit").click()
    page.get_by_label("Its own head").last.fill("300")
    page.get_by_label("Notes on the unit").last.fill("In the old powerhouse.")
    page.locator("[name=how_open-channel]").select_option("none")
    page.get_by_label("why there is none").locator("visible=true").fill("The intake is in the dam.")
    add_entry(page, "Shared parts", "penstock", "tunnel", Units="1+2", Label="Power tunnel")
    add_entry(page, "Repeated equipment", "penstock", "penstock", Labels="Upper\nLower")
    add_entry(page, "Absent equipment", "crane", Units="4", Reason="A mobile crane is hired.")
    add_entry(page, "Years of installation", "turbine", "runner", Units="2", Year="2015")
    add_entry(page, "Weights", "penstock", Weight="3", Reason="Exposed.")
    page.get_by_label("Rehabilitation").fill("Runner 2 was replaced.")
    press(page, "Save the plant")
    expect(page.get_by_label("Its own head").last).to_be_focused()
    check(page)
    page.get_by_label("Its own head").last.fill("300 m")
    press(page, "Save the plant")

    open_tab(page, "Units")
    expect(section(page, "Units")).to_contain_text("In the old powerhouse.")
    expect(section(page, "Equipment")).to_contain_text("Transformer: units 1+2")
    check(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Save the plant file").click()
    saved = tomllib.loads(download.value.path().read_text(encoding="utf-8"))
    assert {"component": "penstock", "part": "tunnel", "units": ["1", "2"], "label": "Power tunnel"} in saved["shared"]
    assert saved["repeats"][0]["labels"] == ["Upper", "Lower"]
    assert [entry["reason"] for entry in saved["absent"]] == ["A mobile crane is hired.", "The intake is in the dam."]
    assert saved["installed"][1] == {"component": "turbine", "part": "runner", "units": ["2"], "year": 2015}
    assert saved["weights"] == [{"component": "penstock", "weight": 3, "reason": "Exposed."}]
    assert saved["history"] == {"rehabilitation": "Runner 2 was replaced."}


def test_what_was_only_about_a_removed_unit_goes_with_it(cedar, page):
    page.goto("/describe?plant=cedar")
    page.locator(".unit-row").first.get_by_role("button", name="Remove").click()
    expect(section(page, "Years of installation").locator(".entry")).to_have_count(0)
    expect(page.locator("[name=how_transformer]")).to_have_value("each")
    press(page, "Save the plant")
    tables = cedar.json("plant show cedar")["tables"]
    assert ([row["unit"] for row in tables["units"]], tables["shared"], tables["installed"]) == (["2", "3"], [], [])


def test_a_plant_from_an_inventory_is_saved_once_by_a_double_click(cedar, page):
    cedar.write("plants.csv", "id,name,number of units,capacity_mw,turbine,river\np1,Upper Alder,2,20,Kaplan,Alder\n")
    press(page, "New plant")
    press(page, "Find it in an inventory")
    check(page)
    page.get_by_label("Inventory of plants").set_input_files("plants.csv")
    page.get_by_label("name or id").fill("alder")
    press(page, "Find in the file")
    check(page)
    press(page, "Start from this plant")
    check(page)
    page.get_by_label("shared evenly").check()
    page.get_by_role("button", name="Save the plant").evaluate(
        "save => { save.click(); setTimeout(() => save.click()); }"
    )
    expect(page.locator("h1")).to_have_text("Upper Alder")
    expect(page.locator(".problems")).to_have_count(0)
    assert len(cedar.json("plant list")["tables"]["plants"]) == 2


def test_an_oversize_upload_gets_a_page_and_withdraw_asks_first(cedar, page):
    page.goto("/describe")
    page.get_by_label("Plant file").set_input_files(cedar.write("big.toml", bytes(40 * 2**20)))
    press(page, "Add it")
    expect(page.locator(".problems")).to_contain_text("over the limit of 3 MB")
    check(page)

    cedar.enter("1,turbine,runner,,8,,")
    page.goto("/")
    press(page, "Visit of")
    press(page, "Withdraw")
    check(page)
    press(page, "Keep the visit")
    assert cedar.json("visit list cedar")["tables"]["visits"][0]["status"] == "active"
    press(page, "Withdraw")
    press(page, "Withdraw it")
    expect(page.locator("main")).to_contain_text("This visit is withdrawn")


def edit_plant(page):
    page.goto("/describe?plant=cedar")


def open_visit(page):
    page.goto("/")
    press(page, "Visit of")


def other_laptop(cli, plant_file, plant, *rows):
    cli(f"plant add {cli.write('other.toml', plant_file)} --db other.db")
    cli(f"visit import {plant} {cli.sheet(*rows)} --date 2024-06-10 --by two --db other.db")


def choose_store(page):
    page.goto("/merge")
    page.get_by_label("Another laptop's store").set_input_files("other.db")
    press(page, "See what will arrive")


def merge(page):
    with page.expect_navigation():
        page.get_by_role("button", name="Merge", exact=True).click()
    expect(page.get_by_role("heading", name="Merged")).to_be_visible()


def physical(cli, part, unit, options=""):
    return cli.part(part, unit, options=options)["scores"]["physical"]


def test_scores_years_and_sharing_follow_a_swap_and_it_can_be_undone(cedar, page):
    cedar.enter("1,turbine,runner,,2,,A crack.", "2,turbine,runner,,9,,", "3,turbine,runner,,6,,")
    edit_plant(page)
    page.get_by_label("Notes on the unit").first.fill("By the door.")
    page.get_by_label("Its own head").first.fill("90 m")
    for row, new_id in enumerate(("2", "1", "G3")):
        unit_id(page, row).fill(new_id)
    expect(section(page, "Years of installation").get_by_label("Units")).to_have_value("2")
    expect(page.locator(".renamed").last).to_contain_text("This was unit 3")
    press(page, "Save the plant")

    assert [physical(cedar, "runner", unit) for unit in ("2", "1", "G3")] == [2, 9, 6]
    tables = cedar.json("plant show cedar")["tables"]
    assert [(row["notes"], row["head_m"]) for row in tables["units"] if row["unit"] == "2"] == [("By the door.", 90)]
    assert tables["installed"][0]["units"] == ["2"]
    open_tab(page, "Corrections")
    check(page)
    press(page, "Undo")
    assert [physical(cedar, "runner", unit) for unit in ("1", "2", "3")] == [2, 9, 6]
    check(page)


def test_a_unit_is_added_and_sharing_is_changed_in_the_middle_of_a_visit(cedar, page):
    cedar.add_plant(PLANT + '[[shared]]\ncomponent = "crane"\n')
    cedar.enter("all,crane,hoist,,4,,", "3,transformer,tank,,5,,", options=f"--date {datetime.date.today()}")
    edit_plant(page)
    page.get_by_role("button", name="Add a unit").click()
    page.get_by_label("Transformer: the groups").fill("1+2, 3+4")
    press(page, "Save the plant")
    open_visit(page)
    expect(page.get_by_role("link", name="Powerhouse crane, unit 4")).to_contain_text("shared")
    assert physical(cedar, "hoist", "1+2+3+4") == 4
    assert physical(cedar, "tank", "3+4") == 5


def test_removing_a_scored_unit_asks_first(cedar, page):
    cedar.enter("3,turbine,runner,,6,,", "1,turbine,runner,,2,,")
    edit_plant(page)
    unit_id(page, 0).fill("G1")
    page.locator(".unit-row").last.get_by_role("button", name="Remove").click()
    press(page, "Save the plant")
    expect(page.locator(".warning")).to_contain_text("unit 3")
    check(page)
    assert cedar.json("plant list")["tables"]["plants"][0]["units"] == 3
    press(page, "Replace it")
    assert [row["unit"] for row in cedar.json("plant show cedar")["tables"]["units"]] == ["G1", "2"]
    assert physical(cedar, "runner", "G1") == 2


def test_a_visits_date_is_corrected_and_an_earlier_workbook_is_still_imported(cedar, page):
    cedar.enter("1,turbine,runner,,4,,", options="--date 2023-06-10 --by one")
    open_visit(page)
    old_address = page.url
    sheet = page.request.get(f"{page.url}/workbook.csv").text()
    press(page, "Correct the date or team")
    page.get_by_label("First day").fill("2124-06-10")
    page.get_by_label("Team").fill("North")
    press(page, "Correct the visit")
    expect(page.get_by_label("First day")).to_have_attribute("aria-invalid", "true")
    expect(page.get_by_label("Team")).to_have_value("North")
    check(page)
    page.get_by_label("First day").fill("2024-06-10")
    press(page, "Correct the visit")
    expect(page.get_by_role("navigation").first).to_contain_text("2024-06-10 (North)")

    cedar.write("earlier.csv", sheet.replace("1,turbine,runner,,4", "1,turbine,runner,,5"))
    page.get_by_label("A workbook or sheet to import").set_input_files("earlier.csv")
    with page.expect_navigation():
        page.get_by_role("button", name="Import", exact=True).click()
    assert physical(cedar, "runner", "1", "--date 2024-06-10") == 5
    page.goto(old_address)
    expect(page.get_by_role("navigation").first).to_contain_text("2024-06-10 (North)")


def test_two_visits_can_be_kept_apart(cedar, page):
    cedar.enter("1,turbine,runner,,4,,")
    cedar.enter("1,turbine,runner,,5,,", options="--date 2024-06-10 --team B")
    page.goto("/plants/cedar")
    check(page)
    press(page, "No, they are two visits")
    expect(page.get_by_text("Are these one visit?")).to_have_count(0)
    press(page, "Undo")
    expect(page.get_by_text("Are these one visit?")).to_have_count(1)


def test_a_merge_asks_which_plant_and_then_which_unit(cedar, page):
    cedar.enter("2,turbine,runner,,9,,")
    other_laptop(cedar, CEDAR_DAM, "cedar-dam", "U1,turbine,runner,,2,,")
    before = cedar.json("score cedar")
    choose_store(page)
    expect(page.get_by_role("table")).to_contain_text("Cedar Falls Dam")
    expect(page.get_by_role("button", name="Merge", exact=True)).to_have_count(0)
    check(page)
    page.get_by_label("Yes, they are one plant").check()
    press(page, "Go on")
    page.get_by_label("their unit U2").select_option(label="Our unit 1")
    press(page, "Go on")
    expect(page.get_by_label("their unit U2")).to_have_attribute("aria-invalid", "true")
    check(page)
    page.get_by_label("their unit U2").select_option(label="Our unit 2")
    press(page, "Go on")
    check(page)
    assert cedar.json("score cedar") == before
    merge(page)
    check(page)
    assert [physical(cedar, "runner", unit) for unit in "12"] == [2, 9]
    assert [row["name"] for row in cedar.json("plant list")["tables"]["plants"]] == ["Cedar Falls"]
    assert not list(cedar.folder.glob(".*"))


def test_a_merge_asks_about_two_plants_with_one_id(cedar, page):
    plant_file = 'id = "cedar"\nname = "Cedar Falls"\n[[units]]\nid = "1"\nturbine = "kaplan"\ncapacity = "2 MW"\n'
    other_laptop(cedar, plant_file, "cedar", "1,turbine,runner,,2,,")
    choose_store(page)
    page.get_by_label("No, they are two plants").check()
    page.get_by_label("a new id").fill("cedar east")
    press(page, "Go on")
    expect(page.get_by_label("a new id")).to_have_attribute("aria-invalid", "true")
    check(page)
    page.get_by_label("a new id").fill("cedar-east")
    press(page, "Go on")
    merge(page)
    plants = cedar.json("plant list")["tables"]["plants"]
    assert [(row["plant"], row["units"]) for row in plants] == [("cedar", 3), ("cedar-east", 1)]


def test_two_plants_are_joined_and_parted_again(cedar, page):
    cedar.enter("2,turbine,runner,,9,,")
    cedar.add_plant(CEDAR_DAM)
    sheet = cedar.sheet("U1,turbine,runner,,2,,", "U2,turbine,shaft-seal,,7,,")
    cedar(f"visit import cedar-dam {sheet} --date 2024-06-10")
    page.goto("/plants/cedar-dam")
    open_tab(page, "Corrections")
    press(page, "Join to another plant")
    check(page)
    press(page, "Go on")
    expect(page.get_by_label("Unit U1")).to_have_value("1")
    page.get_by_label("Unit U2").select_option("1")
    press(page, "Join the plants")
    expect(page.locator(".problems")).to_be_visible()
    expect(page.get_by_label("Unit U2")).to_have_value("1")
    check(page)
    page.get_by_label("Unit U2").select_option("2")
    press(page, "Join the plants")
    expect(page.locator("h1")).to_have_text("Cedar Falls")
    assert [physical(cedar, "runner", unit) for unit in "12"] == [2, 9]
    press(page, "Undo")
    assert len(cedar.json("plant list")["tables"]["plants"]) == 2


def test_a_merge_leaves_no_entry_uncounted_unless_that_is_chosen(cedar, page):
    cedar.enter("1,turbine,runner,,9,,")
    shutil.copy("hydroassess.db", "other.db")
    cedar.enter("1,crane,hoist,,2,,", options="--date 2024-06-10 --by two --db other.db")
    cedar.add_plant(PLANT + '[[absent]]\ncomponent = "crane"\n')
    cedar("visit refresh cedar")
    choose_store(page)
    check(page)
    press(page, "Cancel")
    assert not list(cedar.folder.glob(".*"))
    choose_store(page)
    page.get_by_label("do not count them").check()
    press(page, "Go on")
    press(page, "Answer again")
    page.get_by_label("do not count them").check()
    press(page, "Go on")
    merge(page)


def test_two_renames_that_disagree_are_shown_and_settled(cedar, page):
    shutil.copy("hydroassess.db", "other.db")
    rename_unit("cedar", "3", "G3")
    rename_unit("cedar", "3", "Small", db="other.db")
    choose_store(page)
    merge(page)
    page.goto("/plants/cedar")
    expect(page.locator(".warning")).to_contain_text('press "Rename a unit"')
    press(page, "Rename a unit")
    page.get_by_role("combobox", name="Unit").select_option(index=2)
    page.get_by_label("New id").fill("1")
    press(page, "Rename the unit")
    expect(page.get_by_label("New id")).to_have_attribute("aria-invalid", "true")
    check(page)
    page.get_by_label("New id").fill("G3")
    press(page, "Rename the unit")
    open_tab(page, "Units")
    expect(section(page, "Units")).to_contain_text("G3")
    expect(page.locator(".warning")).to_have_count(0)


def test_an_earlier_visit_asks_before_it_leaves_entries_uncounted(cedar, page):
    cedar.enter("1,crane,hoist,,2,,", "1,turbine,runner,,9,,")
    cedar.add_plant(PLANT + '[[absent]]\ncomponent = "crane"\n')
    open_visit(page)
    press(page, "Use the plant's current description")
    expect(page.locator(".problems")).to_contain_text("has entries")
    press(page, "keep those entries uncounted")
    expect(page.get_by_role("link", name="Powerhouse crane")).to_have_count(0)


def test_a_part_with_only_a_photo_and_a_tick_follows_its_unit(cedar, page):
    cedar.enter("1,turbine,runner,,9,,")
    open_visit(page)
    press(page, "Turbine, unit 3")
    section(page, "Runner").get_by_text("Checklist").click()
    section(page, "Runner").get_by_role("checkbox").first.check()
    section(page, "Runner").locator("[type=file]").last.set_input_files(cedar.write("a.jpg", photo_with_location()))
    expect(section(page, "Runner").locator("img[src^='/photos/']")).to_have_count(1)
    expect(page.locator("#status")).to_contain_text("All saved")
    edit_plant(page)
    unit_id(page, 2).fill("G3")
    press(page, "Save the plant")
    open_visit(page)
    press(page, "Turbine, unit G3")
    expect(section(page, "Runner").locator("img[src^='/photos/']")).to_have_count(1)
    expect(section(page, "Runner").locator("[type=checkbox]:checked")).to_have_count(1)


def test_two_people_edit_at_once_and_a_group_stays_as_it_was(cedar, page):
    cedar.add_plant(re.sub(r'(?s)\[\[units]]\nid = "3".*?\n\n', "", PLANT))
    colleague = page.context.new_page()
    for one, owner in ((page, "First Power"), (colleague, "Second Power")):
        edit_plant(one)
        one.get_by_label("Owner").fill(owner)
    page.get_by_role("button", name="Add a unit").click()
    press(page, "Save the plant")
    press(colleague, "Save the plant")
    expect(colleague.locator(".problems")).to_contain_text('changed the owner to "First Power"')
    press(colleague, "Save the plant")
    expect(colleague.locator("main")).to_contain_text("Second Power · Cedar · 96 MW in 3 units")
    open_tab(colleague, "Units")
    expect(section(colleague, "Equipment").get_by_role("listitem").first).to_have_text("Transformer: units 1+2")


def test_a_corrected_workbook_is_imported_under_the_colleagues_name(cedar, page):
    cedar.enter("1,turbine,runner,,9,,", options="--date 2024-06-10 --by one")
    open_visit(page)
    page.get_by_label("Filled in by").fill("Bea")
    for score in (55, 5):
        page.get_by_label("A workbook or sheet to import").set_input_files(cedar.sheet(f"1,turbine,runner,,{score},,"))
        with page.expect_navigation():
            page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_role("button", name="Keep 5 (Bea)")).to_be_visible()
