"""`plugins new` and `plugins check`. CI also installs such packages, and the example, from their wheels."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from hydroassess import InputError, check_plugin
from samples import ROOT, WIDGET, daily

KINDS = ("guide", "method", "reader", "report")
PACKAGE = "hydroassess-fish-ladder/src/hydroassess_fish_ladder"


def new(cli, kinds=KINDS):
    return cli.folder / cli.json("plugins new fish-ladder", *(f"--kind={kind}" for kind in kinds))["figures"]["folder"]


def edit(cli, name, old, new):
    path = cli.folder / PACKAGE / name
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def passed(folder, site):
    """How many of a package's own tests pass, once it is installed as `pip install -e` would."""
    project = tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (info := site / f"{project['name'].replace('-', '_')}-1.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 1\n")
    ((name, module),) = project["entry-points"]["hydroassess"].items()
    (info / "entry_points.txt").write_text(f"[hydroassess]\n{name} = {module}\n")
    path = os.pathsep.join(filter(None, [str(site), str(folder / "src"), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", "tests"]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout
    return int(done.stdout.splitlines()[-1].split()[0])


@pytest.mark.parametrize("kinds", [*([kind] for kind in KINDS), KINDS], ids="+".join)
def test_a_new_package_passes_its_own_tests(cli, tmp_path, kinds):
    folder = new(cli, kinds)
    assert [row["kind"] for row in check_plugin(folder).tables["declarations"]] == list(kinds)
    assert passed(folder, tmp_path / "site") == 1 + len(kinds)


def test_the_example_passes_its_own_tests(tmp_path):
    assert passed(ROOT / "examples/hydroassess-spillway", tmp_path / "site") == 4


def test_a_new_package_has_a_guide_with_its_name(cli):
    cli("plugins new gate-2 --dir some/where")
    result = cli.json("plugins check some/where/hydroassess-gate-2")
    assert result["tables"] == {"declarations": [{"kind": "guide", "name": "gate-2"}]} and not result["warnings"]
    assert "already exists" in cli.refused("plugins new gate-2 --dir some/where")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *((name, "cannot be a key") for name in ("../up", "Fish", "9a", "a--b", 'a"b', "a" * 31)),
        ("turbine", "guides export"),
        ("powerhouse-crane", "There is a guide"),
        ("score --kind method", "There is a method"),
        ("public --kind report", "There is a report"),
        ("db", "is installed already"),
    ],
)
def test_a_name_that_could_not_work_is_refused(cli, arguments, message):
    assert message in cli.refused(f"plugins new {arguments}")


@pytest.mark.parametrize(
    ("file", "old", "new_", "message"),
    [
        ("fish-ladder.toml", "weight = 3.0", "weight = -3.0", "parts #1 weight"),
        ("fish-ladder.toml", "9-10 =", "10 =", "must cover each score from 0 to 10"),
        ("fish-ladder.toml", "{ 0 = 10, 20", "{ 5 = 10, 20", "must start at 0 years"),
        ("fish-ladder.toml", '"fish-ladder"', '"turbine"', 'already the guide "turbine"'),
        ("__init__.py", "HOOK_VERSION = 3", "HOOK_VERSION = 4", "The whole plugin needs version 4"),
        ("__init__.py", "HOOK_VERSION = 3", "HOOK_VERSION = '1'", "a whole number"),
        ("__init__.py", "register_readers", "register_reader", "'register_reader'; the hooks are register_"),
        ("__init__.py", '"fish-ladder days"', '"hydrology duration"', "has a name that is taken"),
        ("__init__.py", 'ReportKind("fish-ladder"', 'ReportKind("public"', "has a name that is taken"),
        ("__init__.py", "method:days", "method:Inputs", "not marked with @method"),
        ("method.py", "    limit:", "    out:", "a name that is not taken"),
        ("method.py", "gauge.csv", "lost.csv", 'fails: It needs "lost.csv"'),
        ("method.py", "900cfs", "900", '`fish-ladder days gauge.csv --limit 900` fails: "900" has no unit'),
        ("method.py", "--limit 9", "--limt 9", 'no option --limt. Did you mean "--limit"'),
        ("method.py", " 900cfs", "", "--limit has no value"),
        ("method.py", " 900cfs", " 900 cfs", 'no input for "cfs"'),
        ("method.py", " 900cfs", " '900cfs", "not closed"),
        ("method.py", 'record["flow"]', 'record["flo"]', "KeyError: 'flo', at method.py, line 37"),
        ("examples/gauge.csv", "(cfs)", "(MW)", "fails: gauge.csv"),
        ("reader.py", "return []", "pass", "must return [] for a plain table"),
        ("report.py", "dossier: Dossier", "", "too many positional arguments"),
        ("report.py", "from hydroassess", "from nowhere", "ModuleNotFoundError"),
        ("../../pyproject.toml", "entry-points.hydroassess", "entry-points.hydro", "names no plugin"),
    ],
)
def test_check_names_each_fault(cli, file, old, new_, message):
    folder, path = new(cli), list(sys.path)
    edit(cli, file, old, new_)
    assert message in cli.refused("plugins check hydroassess-fish-ladder")
    with pytest.raises(InputError):
        check_plugin(folder)
    assert sys.path == path and "hydroassess_fish_ladder" not in sys.modules


@pytest.mark.parametrize(
    ("file", "old", "new_", "message"),
    [
        ("__init__.py", "HOOK_VERSION = 3", "", "does not say which hooks"),
        ("method.py", "gauge.csv --limit 900cfs", "", "its example is blank"),
        ("fish-ladder.toml", "weight = 1.0 ", "weight = 30", "will swamp"),
        ("fish-ladder.toml", "weight = 3.0", "weight = 75", "over fiftyfold"),
        ("fish-ladder.toml", 'kind = "physical"', "", "no finding there is critical"),
        ("fish-ladder.toml", 'name = "Structure"', 'name = "S"\nwithout = ["age"]', "age bands of structure"),
    ],
)
def test_check_warns_of_likely_slips(cli, file, old, new_, message):
    new(cli)
    edit(cli, file, old, new_)
    (warning,) = cli.json("plugins check hydroassess-fish-ladder")["warnings"]
    assert message in warning


def outcomes(result):
    return [row["outcome"] for row in result["tables"]["examples"]]


def test_an_example_writes_only_to_a_temporary_folder(cedar, monkeypatch):
    new(cedar, ["method"])
    monkeypatch.setenv("HYDROASSESS_DB", str(cedar.folder / "hydroassess.db"))
    outputs = f"--units=us --column flow=@cfs --out {(cedar.folder / 'days.xlsx').as_posix()}"
    edit(cedar, "method.py", "900cfs", f"900cfs {outputs}")
    before = cedar.snapshot()
    assert outcomes(cedar.json("plugins check hydroassess-fish-ladder")) == ["ran"]
    assert cedar.snapshot() == before and Path.cwd() == cedar.folder


def test_the_command_also_finds_a_result_that_cannot_be_shown(cli):
    new(cli, ["method"])
    edit(cli, "method.py", "*record.outline(excess)", "[1, 2, 3], [1, 2]")
    assert "days gauge.csv --limit 900cfs` fails" in cli.refused("plugins check hydroassess-fish-ladder")


def test_a_plugin_for_earlier_hooks_is_sound_without_its_examples_files(cli):
    folder = new(cli, ["method"])
    edit(cli, "__init__.py", "HOOK_VERSION = 3", "HOOK_VERSION = 2")
    edit(cli, "method.py", "gauge.csv", "gauge.rdb")
    assert outcomes(cli.json("plugins check hydroassess-fish-ladder")) == ["not run"]
    assert check_plugin(folder).warnings == []


def test_check_takes_the_source_over_an_installed_copy_and_sees_clashes_with_others(cli, install):
    new(cli, ["guide"])
    clash = WIDGET.replace('"widget"', '"fish-ladder"')
    install("hydroassess_fish_ladder", clash)
    cli("plugins check hydroassess-fish-ladder/pyproject.toml")
    install("rival", clash)
    assert "from rival" in cli.refused("plugins check hydroassess-fish-ladder")


def test_check_takes_a_guide_a_folder_or_a_name(cli):
    assert "no guide" in cli.refused("plugins check .")
    assert 'Did you mean "hydrology"' in cli.refused("plugins check hydrologie")
    cli.write("w.toml", WIDGET)
    assert cli.json("plugins check w.toml") == cli.json("plugins check .")
    built_in = check_plugin("hydroassess")
    assert built_in.warnings == [] and {row["kind"] for row in built_in.tables["declarations"]} == set(KINDS)


def test_a_plugin_that_needs_newer_hooks_is_skipped(cli, install):
    install("future", WIDGET, code="HOOK_VERSION = 99")
    result = cli.json("guides list")
    assert len(result["tables"]["guides"]) == 19 and "Upgrade hydroassess" in result["warnings"][0]


@pytest.mark.parametrize(
    ("file", "old", "new_", "message"),
    [
        ("method.py", 'record["flow"]', 'record["flo"]', "KeyError: 'flo', at method.py, line 37"),
        ("report.py", 'f"{part.ci:.1f}"', "part.ci", "row 1 of a table has a cell that is neither text"),
        ("report.py", ', f"{part.ci:.1f}"', "", "row 1 of a table has 2 cells for 3 columns"),
    ],
)
def test_a_slip_that_shows_only_in_use_names_the_plugin_and_the_place(cedar, install, file, old, new_, message):
    new(cedar)
    edit(cedar, file, old, new_)
    target = f"slip_{len(new_)}"
    site = install(
        "slips",
        code="from hydroassess import *\n"
        f"@hookimpl\ndef register_methods(): return [Command('days', 'Days.', '{target}:days')]\n"
        f"@hookimpl\ndef register_reports(): return [ReportKind('worst', 'Worst.', '{target}:report')]\n",
    )
    shutil.copy(cedar.folder / PACKAGE / file, site / f"{target}.py")
    cedar.enter("1,turbine,runner,,4,,")
    days = f"days {cedar.write('f.csv', daily([1, 2]))} --limit 1m3/s"
    said = cedar(days if file == "method.py" else "report worst cedar --out w.html", code=1).err
    assert 'Plugin "slips"' in said and message.replace("method.py", f"{target}.py") in said
