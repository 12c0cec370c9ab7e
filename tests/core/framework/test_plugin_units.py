"""Units that a plugin adds, and the units of a result's names. The plugin's units are those in the manual."""

import csv
import os
import shutil
import subprocess
import sys

import openpyxl
import pytest
from matplotlib.figure import Figure
from pytest import approx

from hydroassess import Chart, Line, convert
from hydroassess.framework.registry import Registry
from hydroassess_reports.render.display import Display
from hydroassess_reports.render.plots import draw
from manual import examples
from pages import all_text
from samples import PLANT, daily

COMMAND = """
from hydroassess import Command


@hookimpl
def register_methods():
    return [Command("surge", "Surges.", "surge_method:surge")]
"""
METHOD = """
from dataclasses import dataclass
from typing import Annotated

from hydroassess import Chart, File, Line, Option, Result, Role, TimeSeries, method


@dataclass(frozen=True, kw_only=True)
class Inputs:
    file: Annotated[TimeSeries, File("A record.", {"pressure": Role("kPa")}, positional=True)]
    limit: Annotated[float, Option("The limit.", "kPa")]


@method(title="Surges", example="p.csv --limit 1bar")
def surge(inputs: Inputs) -> Result:
    values = inputs.file["pressure"]
    figures = {"peak_kpa": values.max(), "peak_low_kpa": values.min(), "peak_high_kpa": 2 * values.max()}
    return Result(
        figures=figures | {"limit_kpa": inputs.limit},
        long_tables={"water": {"water_degc": [0.0, 10.0], "water_rise_degc": [0.0, 10.0]}},
        charts=[Chart(title="Record", x="time", y="pressure_kpa", lines=[Line("A", inputs.file.times, values)])],
    )
"""
PSI = 6.894757  # in kPa


@pytest.fixture
def surge(cli, install):
    site = install("surge", code=examples("plugins.md", "python")[9] + COMMAND)
    (site / "surge_method.py").write_text(METHOD)
    cli.write("p.csv", daily([50, 100], header="date,Pressure (psi)"))
    yield site
    sys.modules.pop("surge_method", None)
    shutil.rmtree(site, ignore_errors=True)
    Registry()  # so that later tests do not know the units


def units_plugin(install, name, *units):
    hook = f"@hookimpl\ndef register_units(): return [{', '.join(units)}]\n"
    return install(name, code="from hydroassess import *\n" + hook + COMMAND.replace("surge", f"of-{name}"))


def test_a_new_dimension_is_typed_read_and_shown(cli, surge):
    figures = cli.json("surge p.csv --limit 2bars --units us")["figures"]
    assert (figures["peak_kpa"], figures["peak_psi"], figures["limit_kpa"]) == approx((100 * PSI, 100, 200))
    assert "50 to 200 psi" in cli("surge p.csv --limit 2bar --units us").out
    assert "Use kPa, psi or bar" in cli.refused("surge p.csv --limit 2m")
    for header, option in (("date,p", "--column pressure=@bar"), ("date,pressure_bar", "")):
        cli.write("q.csv", daily([1, 3], header=header))
        assert cli.json(f"surge q.csv --limit 1kPa {option}")["figures"]["peak_kpa"] == approx(300)


def test_built_in_methods_take_a_new_unit_and_read_other_headers_as_before(cli, surge):
    for header, mean in (("date,Flow (l/min)", 0.002), ("date,Gold Bar (m3/s)", 120)):
        cli.write("f.csv", daily([60, 180], header=header))
        assert cli.json("hydrology duration f.csv")["figures"]["mean_m3s"] == approx(mean)


def test_a_stored_run_converts_when_the_plugin_is_gone(cedar, surge):
    run = cedar.json("surge p.csv --limit 2bar --plant cedar")["figures"]["run"]
    shutil.rmtree(surge)
    assert cedar.json(f"runs show {run} --units us --out r.html --out r.xlsx")["figures"]["peak_psi"] == approx(100)
    assert "50 to 200 psi" in all_text(cedar.folder / "r.html")
    book = openpyxl.load_workbook(cedar.folder / "r.xlsx")
    assert ("Peak", approx(100), "psi", "peak_psi") in list(book["Summary"].values)
    assert list(book["water"].values) == [("Water (°F)", "Water rise (°F)"), (32, 0), (50, 18)]


def test_a_script_can_import_the_method_before_any_plugin_is_loaded(surge):
    script = "from surge_method import surge; print(surge('p.csv', limit='3bar').figures['limit_kpa'])"
    path = os.pathsep.join(filter(None, [str(surge), os.environ.get("PYTHONPATH")]))
    output = subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": path})
    assert output.strip() == b"300.0"


def test_a_plant_file_takes_no_unit_that_could_go_away(cli, install):
    units_plugin(install, "metric", "NewUnit('PS', 'power', 735.5)")
    assert "built-in unit" in cli.refused("plant add", cli.write("p.toml", PLANT.replace("8 MW", "9000 PS")))


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        ("NewUnit('Mm', 'length', 1e6)", 'already means "mm"'),
        ("NewUnit('sf', 'flow', 1, spellings=['cfs'])", 'already means "cfs"'),
        ("NewUnit('kW/cfs', 'other', 1)", "already means"),
        ("NewUnit('bar', 'pressure', 1)", 'already means "bar"'),
        ("NewUnit('Re', 'temperature', 1.25)", "cannot add a unit of temperature"),
        ("NewUnit('x', 'length', float('nan'))", "above 0"),
        ("NewUnit('3x', 'length', 1)", "cannot be a unit"),
        ("NewUnit('x', 'length', 2, suffix='m')", "already has a meaning"),
        ("NewUnit('x', 'length', 2, suffix='x', us='psi')", "not a known unit of length"),
        ("NewUnit('x', 'length', 2, spellings='xs')", "must be a list"),
        ("'x'", "a list of NewUnit"),
    ],
)
def test_a_faulty_unit_is_reported_and_changes_no_conversion(cli, surge, install, unit, message):
    units_plugin(install, "wrong", "NewUnit('rod', 'length', 5.0292)", unit)
    result = cli.json("plugins list")
    assert message in result["warnings"][0]
    assert [row["status"] for row in result["tables"]["plugins"] if row["name"] == "wrong"] == ["skipped"]
    assert (convert(1, "Mm", "m"), convert(1, "cfs", "l/s"), convert(1, "bar", "kPa")) == approx(
        (0.001, 28.316847, 100)
    )
    with pytest.raises(ValueError, match="rod"):
        convert(1, "rod", "m")


def test_two_plugins_may_declare_the_same_unit_and_a_suffix_is_for_its_own_plugin(cli, surge, install):
    units_plugin(install, "twin", "NewUnit('kPa', 'pressure', 1000, suffix='limit_kpa')")
    result = cli.json("surge p.csv --limit 1psi --units us")
    assert result["warnings"] == [] and result["figures"]["limit_psi"] == approx(1)


@pytest.mark.parametrize(
    ("name", "key", "text"),
    [
        ("speed_m_s", "speed_ft_s", "32.808 ft/s"),
        ("rack_m2", "rack_ft2", "107.64 ft²"),
        ("pool_ha", "pool_acre", "24.711 acres"),
        ("oil_degc", "oil_degf", "50 °F"),
        ("oil_low_degc", "oil_low_degf", "50 °F"),
        ("mean_temperature_c", "mean_temperature_f", "50 °F"),
        ("temperature_se_c", "temperature_se_f", "18 °F"),
        ("oil_rise_high_degc", "oil_rise_high_degf", "18 °F"),
        ("delta_oil_degc", "delta_oil_degf", "18 °F"),
        *((name, name, "10") for name in ("phase_c", "delay_ms", "cost_per_m2", "usd_per_m3", "sun_w_m2")),
    ],
)
def test_the_ending_of_a_name_converts_it(name, key, text):
    assert (Display("us")[name].key, Display("us").figure(name, 10.0)) == (key, text)


def test_a_temperatures_interval_moves_and_its_standard_error_does_not():
    row = {"oil_degc": 10, "oil_low_degc": 0, "oil_high_degc": 20, "oil_se_degc": 5}
    assert Display("us").interval("oil_degc", row) == ("50", "32 to 68", "9")


def test_a_temperature_converts_in_long_tables_and_charts(cli, surge):
    rows = cli.json("surge p.csv --limit 1bar --units us --out w.csv")["tables"]["water"]
    assert (rows[1]["water_degf"], rows[1]["water_rise_degf"]) == (50, 18)
    assert list(csv.reader((cli.folder / "w.csv").read_text().splitlines()))[2] == ["50.0", "18.0"]

    axes = Figure().add_subplot()
    line = Line("Oil", [0, 10], [0, 100])
    draw(axes, Chart(title="", x="air_degc", y="oil_degc", lines=[line], y_range=[-40, 100]), Display("us"))
    assert axes.lines[0].get_xydata().tolist() == [[32, 32], [50, 212]]
    assert (axes.get_ylabel(), axes.get_ylim()) == ("Oil (°F)", (-40, 212))
