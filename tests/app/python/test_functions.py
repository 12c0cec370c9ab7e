"""Each command that works on a store has a function, which gives what the command gives."""

import inspect
import json
import re
import shlex
import shutil
from importlib.metadata import version
from pathlib import Path

import pytest
import typer

import hydroassess
import hydroassess_app as app
from hydroassess import InputError, Result
from hydroassess.framework.runs import worded
from hydroassess.python_calls import FUNCTIONS
from hydroassess_app.cli import app as command_line
from hydroassess_app.cli.wording import COMMAND_LINE
from samples import PLANT, frame_csv, invented_frame

NEEDS_NO_STORE = {"plugins check", "plugins new"}
RETURNS_NOTHING = {"serve"}
# Options that only change what is printed, and parameters that Python names differently.
ONLY_FOR_PRINTING = {"as_json", "every", "charts", "units"}
RENAMED = {"level": "urgency", "groups": "units"}
# A time differs from one call to the next.
CHANGES_EACH_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\+00:00")


def commands(group=None, path=""):
    group = group or typer.main.get_command(command_line)
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{path}{name} ")
        else:
            yield f"{path}{name}", command


WITH_A_FUNCTION = {path: command for path, command in commands() if path not in NEEDS_NO_STORE | RETURNS_NOTHING}


def test_the_table_of_functions_has_each_command_and_no_other():
    assert {path for path, _ in commands()} == FUNCTIONS.keys()
    assert {FUNCTIONS[path] for path in WITH_A_FUNCTION} == {*app.__all__} - {"run_method"}


@pytest.mark.parametrize("path", WITH_A_FUNCTION)
def test_a_function_takes_and_explains_what_its_command_takes(path):
    function = getattr(app, FUNCTIONS[path])
    parameters = inspect.signature(function).parameters
    for option in WITH_A_FUNCTION[path].params:
        if option.name not in ONLY_FOR_PRINTING:
            parameter = parameters[RENAMED.get(option.name, option.name)]
            assert (parameter.default is parameter.empty) == option.required, option.name
    section = inspect.getdoc(function).split("Parameters\n----------\n")[1].split("\n\nReturns\n")[0]
    explained = [name for line in section.splitlines() if not line.startswith(" ") for name in line.split(", ")]
    assert sorted(explained) == sorted(parameters)


def steps(run):
    """Commands that together use the whole tree, each with the arguments and the keywords of its function."""
    cedar, first = ["cedar"], {"date": "2024-06-10"}
    runner = {"unit": "1", "part": "runner", "parameter": "physical"}
    pick = "--unit 1 --part runner --parameter physical"
    return [
        ("plant new", "birch --unit-count 1 --capacity 5MW", ["birch"], {"unit_count": 1, "capacity": "5MW"}),
        ("plant add", "birch.toml", ["birch.toml"], {}),
        ("plant start", "--program trial --out started", ["trial"], {"out": "started"}),
        ("plant list", "", [], {}),
        ("plant show", "cedar", cedar, {}),
        ("plant export", "cedar", cedar, {}),
        ("work-plan sheet", "cedar --out p.xlsx --date 2024-06-10", ["cedar", "p.xlsx"], first),
        ("work-plan import", "cedar p.xlsx", ["cedar", "p.xlsx"], {}),
        ("visit workbook", "cedar --out blank.csv", ["cedar", "blank.csv"], {}),
        ("visit import", "cedar b.csv --date 2024-06-10 --by B", ["cedar", "b.csv"], {**first, "by": "B"}),
        ("score", "cedar", cedar, {}),
        ("visit settle", "cedar --score 0 --unit 1", cedar, {"score": 0, "unit": 1}),
        (
            "visit urgency",
            f"cedar next-outage --reason Seen {pick}",
            ["cedar", "next-outage"],
            {"reason": "Seen", **runner},
        ),
        ("visit import", "cedar c.csv --date 2024-06-10 --settle", ["cedar", "c.csv"], {**first, "settle": True}),
        ("visit dismiss", "cedar --reason Typo --unit 2", cedar, {"reason": "Typo", "unit": "2"}),
        ("visit history", "cedar", cedar, {}),
        ("visit training", "cedar", cedar, {}),
        ("visit withdraw", "cedar", cedar, {}),
        ("visit restore", "cedar", cedar, {}),
        ("visit refresh", "cedar", cedar, {}),
        ("visit approve", "cedar --approver O --reference L", cedar, {"approver": "O", "reference": "L"}),
        ("measures list", "cedar", cedar, {}),
        ("measures sheet", "cedar --out m.csv", ["cedar", "m.csv"], {}),
        ("measures import", "cedar m.csv", ["cedar", "m.csv"], {}),
        ("report", "public cedar --out r.html", ["public", "cedar", "r.html"], {}),
        ("guides list", "", [], {}),
        ("guides show", "turbine", ["turbine"], {}),
        ("guides export", "crane", ["crane"], {}),
        ("guides diff", "newer.toml", ["newer.toml"], {}),
        ("visit rescore", "cedar --guide newer.toml", cedar, {"guide": "newer.toml"}),
        ("plugins list", "", [], {}),
        ("runs list", "", [], {}),
        ("runs show", f"{run} --out run.json", [run], {"out": "run.json"}),
        ("runs withdraw", f"{run} --reason Wrong", [run], {"reason": "Wrong"}),
        ("runs restore", run, [run], {}),
        ("plant add-unit", "cedar 4 --like 3", ["cedar", "4"], {"like": "3"}),
        ("plant rename-unit", "cedar 4 5", ["cedar", "4", "5"], {}),
        ("plant corrections", "cedar", cedar, {}),
        ("plant undo", "cedar 2", ["cedar", 2], {}),
        ("plant share", "cedar crane 1+2", ["cedar", "crane", "1+2"], {}),
        ("plant remove-unit", "cedar 4", ["cedar", "4"], {}),
        ("db merge", "other.db", ["other.db"], {}),
        (
            "visit keep-apart",
            "cedar --date 2024-06-10 --other-date 2024-06-11",
            cedar,
            {**first, "other_date": "2024-06-11"},
        ),
        ("visit correct", "cedar --new-date 2024-06-12", cedar, {"new_date": "2024-06-12"}),
        (
            "visit join",
            "cedar --date 2024-06-12 --into 2024-06-10",
            cedar,
            {"date": "2024-06-12", "into": "2024-06-10"},
        ),
        ("plant join", "birch --into cedar --unit 1=1", ["birch"], {"into": "cedar", "unit": {"1": "1"}}),
        ("visit list", "", [], {}),
        ("db check", "", [], {}),
        ("db backup", "copy.db", ["copy.db"], {}),
        ("db export", "exported", ["exported"], {}),
        ("templates", "", [], {}),
    ]


def prepare(cli):
    """Make a store with a visit, a run and a program, and the files that the steps read. Return the run's id."""
    cli.add_plant()
    cli.enter("1,turbine,runner,,5,,", "2,turbine,runner,,1,,", options="--date 2024-06-10 --by A")
    cli.write("b.csv", "unit,component,part,physical\n1,turbine,runner,7\n")
    cli.write("c.csv", "unit,component,part,physical\n2,turbine,runner,NA\n")
    cli("plant add", cli.write("other.toml", PLANT), "--db", "other.db")
    cli.enter("3,turbine,runner,,6,,", options="--date 2024-06-11 --db other.db")
    cli(
        "sampling draw",
        cli.write("frame.csv", frame_csv(invented_frame(30))),
        *["--id", "id", "--n", "4", "--seed", "1"],
        "--program",
        "trial",
    )
    cli("guides export turbine --out newer.toml")
    guide = Path("newer.toml").read_text(encoding="utf-8")
    cli.write("newer.toml", re.sub(r"(?m)^weight = .*", "weight = 9.5", guide, count=1))
    return cli.json("hydrology power --flow 5m3/s --head 9m --plant cedar")["figures"]["run"]


def test_each_function_gives_what_its_command_prints(cli, monkeypatch):
    all_steps = steps(prepare(cli))
    assert {path for path, *_ in all_steps} == WITH_A_FUNCTION.keys() - {"demo"}
    twin = shutil.copytree(cli.folder, cli.folder.with_name("twin"))
    for path, options, arguments, keywords in all_steps:
        monkeypatch.chdir(cli.folder)
        printed = cli.json(path, *shlex.split(options))
        monkeypatch.chdir(twin)
        result = getattr(app, FUNCTIONS[path])(*arguments, **keywords)
        assert isinstance(result, Result)
        assert not re.search(r"--[a-z]|`hydroassess ", " ".join(result.warnings)), path
        assert len(repr(result)) < 1200 and result._repr_html_() and result.frame() is not None

        shown = worded(result, COMMAND_LINE)
        given = {"figures": shown.figures, "tables": shown.tables, "warnings": shown.warnings}
        assert CHANGES_EACH_TIME.sub("", json.dumps(given)) == CHANGES_EACH_TIME.sub("", json.dumps(printed)), path


def test_an_error_names_the_function_that_settles_it(cli):
    with pytest.raises(InputError, match=r"call `hydroassess_app\.add_plant`"):
        app.list_visits(db="none.db")
    assert not Path("none.db").exists()


@pytest.mark.parametrize("unit_count", [0, 201, "two"])
def test_a_new_plant_needs_a_sound_count_of_units(cli, unit_count):
    with pytest.raises(InputError, match=r"`unit_count`: .* from 1 to 200"):
        app.new_plant("birch", unit_count=unit_count)


@pytest.mark.parametrize("package", [hydroassess, app])
def test_a_package_has_its_version_and_lists_its_lazy_names(package):
    assert package.__version__ == version("hydroassess")
    assert {*package.__all__, "__version__"} <= {*dir(package)}
