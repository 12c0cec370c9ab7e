"""An optional guide applies only to the plants, and the units, that ask for it."""

import re
import shutil
import tomllib

import openpyxl
import pytest

from forms import Form
from hydroassess.assessment.plants.model import Plant
from hydroassess.assessment.stored_forms import stored_form
from pages import all_text
from samples import PLANT, WIDGET
from web_client import client_of

OPTIONAL = "optional = true\n" + WIDGET
ON_UNIT_2 = '[[present]]\ncomponent = "Widget"\nunits = ["2"]\n'
RUNNER, WIDGET_OF_2 = "1,turbine,runner,,8,,", "2,widget,a,,4,,"


@pytest.fixture
def site(install):
    return install("extra", OPTIONAL)


def present(cli):
    return [(row["component"], row["units"]) for row in cli.json("plant show cedar")["tables"]["present"]]


def sheets(cli):
    cli("visit workbook cedar --date 2024-06-10 --out book.xlsx")
    return openpyxl.load_workbook(cli.folder / "book.xlsx").sheetnames


def refusal(cli, row, day="2024-06-10"):
    return cli.refused(f"visit import cedar {cli.sheet(row)} --date {day}")


def test_installing_it_changes_no_plant(cedar, install):
    cedar("db backup other.db")
    cedar.enter(RUNNER)
    before = cedar.json("score cedar --parts")
    install("extra", OPTIONAL)
    cedar.enter(RUNNER, options="--date 2024-06-10 --db other.db")
    assert cedar.json("score cedar --parts --db other.db") == before
    assert "Widget" not in sheets(cedar)
    # The two laptops began the visit with the same guides, so there is nothing to warn of.
    cedar("db merge other.db")
    assert cedar.json("score cedar")["warnings"] == before["warnings"]


def test_a_document_that_does_not_use_it_is_stored_as_before(guides):
    assert "present" not in stored_form(Plant.model_validate(tomllib.loads(PLANT)))
    assert "optional" not in stored_form(guides["turbine"])


def test_only_the_units_that_ask_for_it_have_it(cli, site):
    cli.add_plant(PLANT + ON_UNIT_2)
    assert "Widget" in sheets(cli)
    cli.enter("all,widget,a,,4,,")
    rows = cli.json("score cedar")["tables"]["components"]
    assert [(row["unit"], row["ci"]) for row in rows if row["component"] == "widget"] == [("2", 4)]
    cli("report site-visit cedar --out report.html")
    assert re.search(r"Optional components(<[^>]*>|\s)*Widget", all_text(cli.folder / "report.html"))
    assert '"widget" is optional, and is not assessed at unit 1' in refusal(cli, "1,widget,a,,4,,")


def test_a_score_for_it_says_how_to_add_it_and_that_works(cedar, site):
    assert '"widget" is optional, and is not assessed at this plant' in refusal(cedar, WIDGET_OF_2)
    cedar.enter(RUNNER)
    said = refusal(cedar, WIDGET_OF_2)
    assert "[[present]]" in said and "visit refresh" in said
    cedar.add_plant(PLANT + ON_UNIT_2)
    cedar("visit refresh cedar")
    cedar.enter(WIDGET_OF_2)
    assert cedar.ci("2", "widget") == 4
    cedar.add_plant(PLANT)
    assert "has entries" in cedar.refused("visit refresh cedar")


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('[[present]]\ncomponent = "turbine"', "is not optional"),
        ('[[present]]\ncomponent = "widget"\npart = "a"', "for a whole component"),
        ('[[present]]\ncomponent = "widget"\nunits = ["9"]', "not a unit of this plant"),
        ('[[present]]\ncomponent = "turbines-2"', "install that plugin"),
        ('[[shared]]\ncomponent = "widget"', "is not assessed at this plant"),
    ],
)
def test_a_wrong_entry_is_refused(cli, site, entry, message):
    assert message in cli.refused("plant add", cli.write("plant.toml", PLANT + entry))


def test_without_its_plugin_old_visits_stay_and_new_ones_are_refused(cli, site):
    cli.add_plant(PLANT + ON_UNIT_2)
    cli.enter(WIDGET_OF_2)
    shutil.rmtree(site)
    assert cli.ci("2", "widget") == 4
    assert "no guide for that is installed" in refusal(cli, RUNNER, "2025-06-10")
    client = client_of(cli)
    form = Form(client.get("/describe?plant=cedar"), "/describe?")
    assert form.fields["present_units"] == ["2"]
    refused = form.send(client, owner="Another", present_component="widget")
    assert refused.status_code == 400 and "install that plugin" in refused.text
    assert present(cli) == [("widget", ["2"])]


def test_a_guide_that_becomes_optional_is_not_dropped_silently(cedar, install):
    site = install("extra", WIDGET)
    cedar.enter(WIDGET_OF_2)
    (site / "guide0.toml").write_text(OPTIONAL.replace('version = "1"', 'version = "2"'))
    assert cedar.ci("2", "widget") == 4
    assert "left out" in str(cedar.json("visit rescore cedar")["warnings"])
    assert "is now optional" in str(cedar.enter(RUNNER, options="--date 2025-06-10")["warnings"])


def test_it_follows_corrections_of_units(cli, site):
    cli.add_plant(PLANT + ON_UNIT_2)
    cli.enter(WIDGET_OF_2)
    cli("plant rename-unit cedar 2 G2")
    assert cli.ci("G2", "widget") == 4
    cli("plant add-unit cedar 4 --like 1")
    cli("plant export cedar --out again.toml")
    assert cli.json("plant add again.toml")["figures"]["outcome"] == "unchanged"
    assert present(cli) == [("widget", ["G2"])]
    cli("plant remove-unit cedar G2 --leave-uncounted")
    assert present(cli) == []


def test_a_merge_counts_what_each_laptop_scored(cedar, site):
    cedar("db backup other.db")
    cedar.add_plant(PLANT + ON_UNIT_2.replace('"2"', '"1"'))
    cedar.enter("1,widget,a,,9,0,")
    cedar("plant add --db other.db", cedar.write("other.toml", PLANT + ON_UNIT_2))
    cedar.enter(WIDGET_OF_2, options="--date 2024-06-10 --db other.db")
    cedar("db merge other.db")
    assert (cedar.ci("1", "widget"), cedar.ci("2", "widget")) == (6, 4)
    assert sorted(present(cedar)) == [("widget", ["1"]), ("widget", ["2"])]


def test_the_lists_and_the_starter_file_mention_it(cli, install):
    install("extra", "usually_shared = true\n" + OPTIONAL)
    assert [row["key"] for row in cli.json("guides list")["tables"]["guides"] if row["optional"]] == ["widget"]
    assert "[[present]]" in cli("guides list").out and "is optional" in cli("guides show widget").out
    cli("plant new cedar --unit-count 2 --capacity 5MW")
    cli("plant add cedar.toml")
    assert present(cli) == []
    text = (cli.folder / "cedar.toml").read_text(encoding="utf-8")
    (lines,) = re.findall(r"(?s)# \[\[present\]\].*?\n\n", text)
    cli.add_plant(text.replace(lines, lines.replace("# ", "")))
    assert present(cli) == [("widget", ["1", "2"])]


def test_the_form_adds_it_and_takes_it_away(cedar, site):
    client = client_of(cedar)

    def save(**changes):
        return Form(client.get("/describe?plant=cedar"), "/describe?").send(client, **changes)

    assert save().status_code == 200 and present(cedar) == []
    refused = save(how_widget="each", having_widget="7")
    assert Form(refused, "/describe?").faulty == [("having_widget", 0)]
    assert save(how_widget="all", having_widget="1+2").status_code == 200
    assert save(owner="Another").status_code == 200 and present(cedar) == [("widget", ["1", "2"])]
    cedar.enter("1,widget,a,,4,4,")
    assert cedar.ci("2", "widget") == 4
    save(how_widget="none")
    assert present(cedar) == []
