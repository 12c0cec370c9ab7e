"""A script or the browser gets each problem of a workflow as data, and can act on its choices."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from hydroassess import Choice, InputError
from hydroassess_app import import_visit, score_visit, write_report
from hydroassess_app.workflows.store.merging import merge_store


@pytest.fixture
def visited(cedar):
    cedar.enter("1,turbine,runner,,2,,Cracked")
    return cedar


def problems_of(workflow, *arguments, **options):
    with pytest.raises(InputError) as refusal:
        workflow(*arguments, **options)
    return refusal.value.problems


@pytest.mark.parametrize(("index", "day"), [(0, "2024-06-10"), (1, "2024-06-12")])
def test_either_choice_settles_a_date_near_the_teams_last_visit(visited, index, day):
    sheet = visited.sheet("2,turbine,runner,,5,,")
    (problem,) = problems_of(import_visit, "cedar", sheet, date="2024-06-12")
    assert problem.code == "near-own-visit"
    choice = problem.choices[index]
    options = {"date": "2024-06-12", choice.name: choice.value}
    assert import_visit("cedar", sheet, **options).figures["date"] == day


def test_each_team_of_one_day_is_a_choice(visited):
    visited.enter("1,turbine,runner,,8,,", options="--date 2024-06-10 --team B")
    (problem,) = problems_of(score_visit, "cedar")
    assert [(choice.name, choice.value) for choice in problem.choices] == [("team", ""), ("team", "B")]
    assert [score_visit("cedar", team=choice.value).figures["team"] for choice in problem.choices] == [None, "B"]


def test_a_reports_arguments_are_named_as_python_spells_them(visited):
    problems = problems_of(write_report, "site-visit", "cedar", "a.html", final=True, unit_ids=["1"])
    assert {problem.code: problem.choices for problem in problems} == {
        "report-not-signed": (Choice.leave_out("final"),),
        "report-not-narrowed": (Choice.leave_out("unit_ids"),),
    }


def test_a_merge_names_the_damaged_store_and_not_its_scratch_copy(visited):
    shutil.copy("hydroassess.db", "other.db")
    with closing(sqlite3.connect("other.db")) as database:
        database.executescript("DROP TRIGGER no_update_revision; UPDATE revision SET value = '9.0' WHERE value = '2.0'")
    (problem,) = problems_of(merge_store, "other.db")
    assert (problem.code, problem.place) == ("store-damaged", "other.db")


def test_the_warnings_and_the_advice_of_a_merge_are_problems(visited):
    visited("plant add plant.toml --db other.db")
    visited.enter("1,turbine,runner,,8,,", options="--date 2024-06-11 --db other.db")
    result = merge_store("other.db")
    assert [warning.code for warning in result.warnings] == ["stores-differ"]
    (difference,) = result.tables["differences"]
    assert difference["advice"].code == "possible-duplicate-visit"
    choices = [(choice.action, choice.name) for choice in difference["advice"].choices]
    assert choices == [("run", "visit join"), ("run", "visit keep-apart")]
    codes = [warning.code for warning in score_visit("cedar").warnings]
    assert codes == ["pci-provisional", "possible-duplicate-visit"]


def test_a_join_asks_for_the_team_of_its_target_by_the_right_name(visited):
    for team in "AB":
        visited.enter("1,turbine,runner,,8,,", options=f"--date 2024-06-11 --team {team}")
    command = "visit join cedar --date 2024-06-10 --into 2024-06-11"
    assert "add --into-team A, or add --into-team B" in visited.refused(command)
    assert visited.json(f"{command} --into-team B")["figures"]["team"] == "B"
