"""What the host makes of a method's declaration. The plugin here is the one in the manual."""

import base64
import csv
import hashlib
import json
import re
import shutil
import sqlite3
import sys
from contextlib import closing
from xml.etree import ElementTree

import openpyxl
import pytest
from pytest import approx

from hydroassess_app import run_method
from manual import examples
from pages import report
from samples import CFS, daily

SPILL = "spillway days g.csv --limit 10m3/s"


@pytest.fixture
def spillway(cedar, install):
    hook, module, reader = examples("plugins.md", "python")[1:4]
    site = install("spillway", code=hook.replace("hydroassess_spillway.days", "spillway_days") + reader)
    (site / "spillway_days.py").write_text(module + "print('noise')")
    cedar.write("g.csv", daily([4, 15, 12, None, 8]))
    yield site
    sys.modules.pop("spillway_days", None)


def test_a_plugins_method_gets_its_command_and_help(cli, spillway):
    assert "spillway" in cli("--help").out and "over a limit" in cli("spillway --help").out
    assert "spillway_days" not in sys.modules
    text = cli("spillway days --help").out
    assert all(
        words in text for words in ("--limit FLOW", "hydroassess spillway days gauge.rdb --limit 900cfs", "--column")
    )
    assert cli.json(SPILL)["figures"] == {"days": 2, "share": 0.5, "peak_m3s": 5}
    assert re.search(
        r"4 values used.*Time in spill +50%.*Peak +176.57 cfs.*Spill \(cfs\)", cli(f"{SPILL} --units us").out, re.S
    )
    us = cli.json(f"{SPILL} --units us")
    assert (us["figures"]["peak_m3s"], us["tables"]["spills"][1]["spill_cfs"]) == (5, approx(2 / CFS))
    assert "has no unit" in cli.refused("spillway days g.csv --limit 10")
    assert "'days'" in cli.refused("spillway dyas")


def test_a_plugins_method_gets_its_files(cli, spillway):
    for suffix in ("html", "xlsx", "csv", "json"):
        printed = cli.json(f"{SPILL} --out o/r.{suffix} --units us")
    assert json.loads((cli.folder / "o/r.json").read_text()) == printed
    header, *rows = csv.reader((cli.folder / "o/r.csv").read_text().splitlines())
    assert (header, rows[0][0], float(rows[0][1])) == (["time", "spill_cfs"], "2021-01-02", approx(5 / CFS))
    book = openpyxl.load_workbook(cli.folder / "o/r.xlsx")
    assert book.sheetnames == ["Summary", "spills", "read", "inputs"]
    assert list(book["spills"].values)[:2] == [("Time", "Spill (cfs)"), ("2021-01-02", approx(5 / CFS))]
    page = (cli.folder / "o/r.html").read_text(encoding="utf-8")
    assert (
        "Spill (cfs)" in charts_of(page)[0] and hashlib.sha256((cli.folder / "g.csv").read_bytes()).hexdigest() in page
    )


def charts_of(page):
    svgs = map(base64.b64decode, re.findall(r"svg\+xml;base64,([^\"]*)", page))
    return [" ".join(ElementTree.fromstring(svg).itertext()) for svg in svgs]


def test_a_stored_run_outlives_its_file_and_its_plugin(cli, spillway):
    cli.enter("1,turbine,runner,,4,,")
    digest = hashlib.sha256((cli.folder / "g.csv").read_bytes()).hexdigest()
    first = cli.json(f"{SPILL} --plant CEDAR --by analyst")
    cli(f"{SPILL.replace('10', '13')} --plant cedar")
    (cli.folder / "g.csv").unlink()
    shutil.rmtree(spillway)

    run = first["figures"]["run"]
    old, new = cli.json("runs list --plant cedar --method days")["tables"]["runs"]
    assert (old["run"], old["by"], old["latest"], new["latest"]) == (run, "analyst", False, True)
    assert (old["files"], old["inputs"]) == ([{"file": "g.csv", "sha256": digest}], ["FILE g.csv", "--limit 10m3/s"])
    assert cli.json(f"runs show {run[:6]} --out again.html --out again.json") == first
    assert json.loads((cli.folder / "again.json").read_text()) == first and (cli.folder / "again.html").exists()
    assert all(words in cli(f"runs show {run}").out for words in (digest, "10m3/s", "spillway 1.0", "analyst"))
    assert run in cli("runs list").out and "2 runs" in cli("db check").out
    spills = []
    for options in ("", f"--run {run}"):
        cli(f"report site-visit cedar --out r.html {options}")
        page = (cli.folder / "r.html").read_text(encoding="utf-8")
        spills += [chart for chart in charts_of(page) if "Spill (m³/s)" in chart]
    assert len(spills) == 2 and spills[0] != spills[1]
    cli("report public cedar --out r.html")
    assert "g.csv" not in (cli.folder / "r.html").read_text(encoding="utf-8")
    assert "no run" in cli.refused("runs show zz")


def test_a_plugins_format_serves_every_method(cli, spillway):
    cli.write("l.txt", "LOGGER 7\nTS;CH1;CH2\n2021-01-01;500;1\n2021-01-02;ERR;1\n2021-01-03;1500;1\n")
    result = cli.json("hydrology duration l.txt")
    assert (result["figures"]["mean_m3s"], result["tables"]["read"][0]["format"]) == (1, "Logger export")


def test_a_run_is_kept_whole_or_not_at_all(cedar):
    command = f"hydrology duration {cedar.write('g.csv', daily([1, 2]))}"
    (cedar.folder / "d.html").mkdir()
    for options, words in [
        ("--plant cedra --out r.csv", 'Did you mean "cedar"'),
        ("--plant cedar --db other.db", "no such store"),
        ("--plant cedar --out r.txt", "must end in"),
        ("--plant cedar --out d.html", "is a folder"),
        ("--plant cedar --out r.csv --table curv", 'Did you mean "curve"'),
        ("--plant cedar --out d.html --out r.csv", "is a folder"),
        ("--plant cedar --out r.csv --out d.html", "is a folder"),
        ("--out g.csv", "one of the inputs"),
    ]:
        assert words in cedar.refused(f"{command} {options}")
    cedar(f"{command} --db other.db")
    assert not (cedar.folder / "other.db").exists() and cedar.json("runs list")["tables"]["runs"] == []


def test_a_store_from_before_runs_takes_one(cedar):
    with closing(sqlite3.connect("hydroassess.db")) as store:
        store.executescript(
            "DROP TABLE run; DROP TABLE record; DROP TABLE photo; DROP TABLE checksum; DROP INDEX ix_change_action;"
            "DROP TABLE summary;"
            "ALTER TABLE document DROP COLUMN version; UPDATE alembic_version SET version_num = '0001'"
        )
    run = run_method("hydrology power", flow="1m3/s", head="1m", plant="cedar").figures["run"]
    assert cedar.json(f"runs show {run}")["figures"]["power_kw"] == 9.81


HOOK = "from hydroassess import *\n@hookimpl\ndef register_{}s():\n    return [{}]\n"


@pytest.mark.parametrize(
    ("hook", "item", "words"),
    [
        ("method", "Command('hydrology power', 'Mine.', 'os:getcwd')", "is taken"),
        ("method", "Command('hydrology', 'Mine.', 'os:getcwd')", "is taken"),
        ("method", "Command('db wipe', 'Mine.', 'os:getcwd')", "is taken"),
        ("method", "Command('A b c', 'Mine.', 'os:getcwd')", "one or two words"),
        ("method", "'hydrology mine'", "list of Command"),
        ("reader", "Reader('Mine', 'no_such_module:read')", 'reader "Mine" failed'),
    ],
)
def test_a_faulty_declaration_costs_only_itself(cli, install, hook, item, words):
    install("broken", code=HOOK.format(hook, item))
    result = cli.json("hydrology duration", cli.write("g.csv", daily([1, 3])))
    assert result["figures"]["mean_m3s"] == 2 and words in result["warnings"][0]


def test_a_method_that_cannot_load_names_its_plugin(cli, install):
    install("broken", code=HOOK.format("method", "Command('hydrology mine', 'Mine.', 'os:getcwd')"))
    assert "Mine." in cli("hydrology --help").out
    assert re.search('Plugin "broken".*@method', cli("hydrology mine", code=1).err)


def test_many_gauges_get_a_chart_and_the_notes_that_hold_for_all(cli):
    cli.write("a.csv", daily([1, 3]))
    cli.write("b.csv", daily([4, 8]))
    result = run_method("hydrology duration", file=["a.csv", "b.csv"])
    (line,) = result.charts[0].lines
    assert (line.x, line.y, result.charts[0].y) == (["a", "b"], [2, 6], "mean_m3s") and result.notes


def test_many_gauges_give_one_table(cli):
    (cli.folder / "g").mkdir()
    for n in (1, 2, 10):
        cli.write(f"g/0{n}.csv", daily([n, 3 * n]))
    ran = cli("hydrology duration g --json --out all.csv")
    assert [(row["gauge"], row["mean_m3s"]) for row in json.loads(ran.out)["tables"]["gauges"]] == [
        ("01", 2),
        ("02", 4),
        ("010", 20),
    ]
    assert "100%" in ran.err and (cli.folder / "all.csv").read_text().splitlines()[3].startswith("010,20")
    assert len(cli.json("hydrology potential g/*.csv --head 5m --design-exceedance 30%")["tables"]["gauges"]) == 3
    assert "--site-area" in cli.refused("hydrology duration g --gauge-area 5km2")
    cli.write("g/03.csv", daily([1]))
    assert re.search("03.csv has only one value.*--skip-bad", cli.refused("hydrology duration g"))
    result = cli.json("hydrology duration g --skip-bad")
    assert result["figures"] == {"gauges": 3, "skipped": 1} and "03.csv" in result["warnings"][0]

    cli.write("01.csv", daily([1, 1]))
    assert [row["gauge"] for row in cli.json("hydrology duration 01.csv g/01.csv")["tables"]["gauges"]] == [
        "01",
        "g/01",
    ]
    cli.write("wide.csv", daily(["1,5,x", "3,7,x"], header="date,007,008,note"))
    for options in (
        "--column flow=*@cms",
        "--site all --column flow=@cms",
        "--column flow=007@cms --column flow=008@cms",
    ):
        rows = cli.json(f"hydrology duration wide.csv {options}")["tables"]["gauges"]
        assert [(row["gauge"], row["mean_m3s"]) for row in rows] == [("007", 2), ("008", 6)]


def test_a_users_text_stays_text(cli):
    names = ["=1+1", "<script>$x$</script>", "_hidden", "007"]
    cli.write(
        "<b>.csv" if sys.platform != "win32" else "b.csv",
        "plant,capacity_mw,gain_mwh\n" + "".join(f"{n},5,100\n" for n in names),
    )
    file = next(cli.folder.glob("*.csv")).name
    for suffix in ("html", "xlsx", "csv"):
        cli(f"hydrology charges {file} --cost 5USD --no-generation zero --out out.{suffix}")
    page = (cli.folder / "out.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "<b>.csv" not in page and all(name in charts_of(page)[0] for name in names)
    cells = openpyxl.load_workbook(cli.folder / "out.xlsx")["charges"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
    assert (cli.folder / "out.csv").read_text().splitlines()[1].startswith("'=1+1,")


def test_the_manuals_report_runs(cedar, install):
    install("worst", code=examples("plugins.md", "python")[4])
    cedar.enter("1,turbine,runner,,2,5,")
    assert ["Runner", "1", "3.0"] in report(cedar, "worst").rows
