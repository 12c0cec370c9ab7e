"""A third party can do what a built-in plugin does. The plugin here is put together from the manual's examples."""

import json
import shutil
import sys
from functools import partial

import pytest

from hydroassess import InputError
from hydroassess_app import run_method
from manual import examples
from pages import report
from samples import daily

MORE_HOOKS = """
from hydroassess import ReportKind

MANUALS_METHODS = register_methods()


@hookimpl
def register_methods():
    return [
        *MANUALS_METHODS,
        Command("spillway peak", "The peak.", "spillway_gates:peak"),
        Command("spillway gate", "One gate.", "spillway_gates:gate"),
    ]


@hookimpl
def register_reports():
    return [ReportKind("cells", "Every cell.", "spillway_gates:cells")]
"""

MORE_CODE = """
from hydroassess import File, Role, TimeSeries, blocks


@dataclass(frozen=True, kw_only=True)
class PeakInputs:
    file: Annotated[TimeSeries, File("A flow record.", {"flow": Role("m3/s")}, positional=True, each="gauge")]
    limit: Annotated[float, Option("The limit.", "m3/s")]


@method(title="Peak", example="")
def peak(inputs: PeakInputs) -> Result:
    check_limit(inputs.file, inputs.limit)
    doubt = Problem("one-peak", "One peak says little.", choices=[Choice.check("limit")])
    return Result(figures={"peak_m3s": inputs.file["flow"].max()}, warnings=[doubt])


@dataclass(frozen=True, kw_only=True)
class GateInputs:
    gate: Annotated[Lift, Stored("The gate.")]


@method(title="Gate", example="")
def gate(inputs: GateInputs) -> Result:
    return Result(figures={"minutes": inputs.gate.minutes})


def cells(dossier):
    card = dossier.review.card
    (unit,) = [unit for unit in card.units if unit.unit.id == "1"]
    turbine = unit.components["turbine"]
    rows = [
        [part.item.part, cell.parameter.key, f"{cell.score:g}", cell.origin, part.notes]
        for part in turbine.parts
        for cell in part.cells
        if cell.score is not None
    ]
    plan = dossier.run_in("plan")
    rows.append([f"{card.indicator.ci:g}", plan.method, plan.author, plan.plant, str(len(dossier.every_run()))])
    return blocks.Report(dossier.name, "Cells", [blocks.Table([blocks.Column(title) for title in "abcde"], rows)])
"""


@pytest.fixture
def spillway(cedar, install):
    problem, records, scorecard, hook = examples("plugins.md", "python")[5:9]
    site = install("spillway", code=hook.replace("hydroassess_spillway.gates", "spillway_gates") + MORE_HOOKS)
    (site / "spillway_gates.py").write_text("\n".join([problem, records, scorecard, MORE_CODE]))
    yield site
    sys.modules.pop("spillway_gates", None)


def lifts(cli, options=""):
    return {row["gate"]: row["minutes"] for row in cli.json(f"spillway lifts {options}")["tables"]["lifts"]}


def time_gates_on_two_laptops(cli):
    cli("db backup other.db")
    cli("spillway lift --gate north --minutes 12")
    cli("spillway lift --gate north --minutes 15 --db other.db")
    cli("spillway lift --gate south --minutes 9 --db other.db")


def test_the_plugin_is_sound(cli, spillway, demo, monkeypatch):
    copy_demo = partial(shutil.copytree, demo.folder, dirs_exist_ok=True)
    monkeypatch.setattr("hydroassess_app.demo.run.run_demo", copy_demo)  # The real one is slow, and has its own tests.
    tables = cli.json("plugins check spillway")["tables"]
    assert len(tables["declarations"]) == 6
    # `repairs` reads the demo's plant, and `gate` reads the record that the example of `lift` has stored.
    assert [row["method"] for row in tables["examples"] if row["outcome"] != "ran"] == ["spillway peak"]
    assert lifts(cli) == {}


def test_it_keeps_its_own_records_and_reads_them_back(cli, spillway):
    assert lifts(cli) == {}
    cli("spillway lift --gate north --minutes 12")
    assert cli.json("spillway gate")["figures"] == {"minutes": 12}
    cli("spillway lift --gate south --minutes 9")
    cli("spillway lift --gate north --minutes 10")
    assert lifts(cli) == {"north": 10, "south": 9}
    assert cli.json("spillway gate --gate SOUTH")["figures"] == {"minutes": 9}
    assert "Add --gate north, or add --gate south." in cli.refused("spillway gate")


def test_it_says_how_two_stores_merge(cli, spillway):
    time_gates_on_two_laptops(cli)
    shutil.copy("hydroassess.db", "mine.db")
    cli("db merge other.db")
    cli("db merge mine.db --db other.db")
    assert lifts(cli) == lifts(cli, "--db other.db") == {"north": 15, "south": 9}
    assert cli.json("spillway gate --gate north")["figures"] == {"minutes": 15}
    cli("spillway lift --gate north --minutes 11")
    assert lifts(cli) == {"north": 11, "south": 9}


def test_its_records_are_checked_merged_and_exported_when_it_is_gone(cli, spillway):
    time_gates_on_two_laptops(cli)
    shutil.move(spillway, spillway.with_name("away"))
    cli.refused("spillway lifts")

    assert cli.json("db merge other.db")["figures"]["records"] == 2
    cli("db check")
    cli("db export plain")
    exported = json.loads((cli.folder / "plain/spillway.lift.json").read_text(encoding="utf-8"))
    assert sorted((row["gate"], row["minutes"]) for row in exported) == [("north", 12), ("north", 15), ("south", 9)]

    shutil.move(spillway.with_name("away"), spillway)
    assert lifts(cli) == {"north": 15, "south": 9}


def test_its_method_reads_the_scorecard_and_the_stored_runs(cli, spillway):
    cli.enter("1,turbine,runner,,2,5,A crack at the hub", "1,turbine,spiral-case,,8,5,Sound")
    first = cli.json("spillway repairs --plant cedar")
    assert first["tables"]["repairs"] == [{"part": "Runner", "notes": "A crack at the hub"}]
    assert first["figures"]["earlier_runs"] == 0
    assert cli.json("spillway repairs --plant cedar")["figures"]["earlier_runs"] == 1
    assert "--plant: This input is needed." in cli.refused("spillway repairs")


def test_its_method_fills_the_plan_and_its_report_gets_the_whole_dossier(cli, spillway):
    cli.enter("1,turbine,runner,,2,5,A crack at the hub")
    cli("spillway repairs --plant cedar --by planner")

    page = report(cli, "assessment")
    plan_onwards = page.text.rpartition("Investment plan")[2]
    assert "Earlier runs" in plan_onwards and "have not been fitted" not in page.text
    assert "Repairs" not in page.headings  # it would have a section of its own, if it had no slot

    assert report(cli, "cells").rows[-3:] == [
        ["runner", "physical", "2", "entered", "A crack at the hub"],
        ["runner", "age", "5", "entered", "A crack at the hub"],
        ["3", "spillway repairs", "planner", "cedar", "1"],
    ]


def test_its_problem_is_worded_for_each_front_end(cli, spillway):
    cli.write("gauge.csv", daily([4, 15]))
    on_command_line, in_python = examples("plugins.md", "text")[0].splitlines()
    assert cli.refused("spillway peak gauge.csv --limit 20m3/s") == f"Error: {on_command_line}\n"
    with pytest.raises(InputError) as raised:
        run_method("spillway peak", file="gauge.csv", limit="20m3/s")
    assert str(raised.value) == in_python and raised.value.problems[0].code == "limit-never-reached"

    assert cli.json("spillway peak gauge.csv --limit 9m3/s")["warnings"] == ["One peak says little. Check --limit."]
    (warning,) = run_method("spillway peak", file="gauge.csv", limit="9m3/s").warnings
    assert (warning, warning.code) == ("One peak says little. Check `limit`.", "one-peak")


def test_its_problems_keep_their_choices_among_many_records(cli, spillway):
    cli.write("high.csv", daily([4, 15]))
    cli.write("low.csv", daily([1, 2]))
    skipped, doubt = cli.json("spillway peak high.csv low.csv --limit 9m3/s --skip-bad")["warnings"]
    assert skipped == (
        "low: The flow is never over the limit. This gauge was skipped. "
        "To try a lower limit, give --limit, as in --limit 900cfs."
    )
    assert doubt == "high: One peak says little. Check --limit."
