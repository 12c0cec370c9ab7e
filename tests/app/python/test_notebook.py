"""What a notebook shows of methods and results. .ci/run also runs the example notebook in a real kernel."""

import ast
import inspect
import json
import pydoc
import re
import subprocess
import sys
from dataclasses import dataclass

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from hydroassess import Chart, InputError, Line, Result
from hydroassess.framework.registry import Registry
from hydroassess_app.workflows.methods.running import load_method
from hydroassess_hydrology import potential
from samples import CFS, ROOT

METHODS = [path for path, (command, _) in Registry().commands.items() if command.target]
HOSTILE = '<script>alert("x")</script> $\\bad{$'


def chart(title, y="flow_m3s"):
    return Chart(title=title, x="year", y=y, lines=[Line("Flow", [2023, 2024], [1.0, 2.0])])


@pytest.fixture(scope="module")
def site():
    days = pd.date_range("2021-01-01", "2023-12-31")
    record = pd.DataFrame({"flow_m3s": 20 + 10 * np.sin(np.arange(len(days)) / 58)}, index=days)
    return potential(record, head="20 m", design_flow="25 m3/s", efficiency=0.85)


@pytest.mark.parametrize("path", METHODS)
def test_help_has_each_input_and_an_example_that_fits_the_signature(path):
    method = load_method(Registry(), path)
    shown = pydoc.render_doc(method, renderer=pydoc.plaintext)
    signature = inspect.signature(method)
    assert f"{method.__name__}{signature}" in shown or sys.version_info >= (3, 13)  # which wraps a long signature
    assert [name for name in signature.parameters if f"{name} : " not in shown] == []
    assert not re.search(r"(?<![\w-])--[a-z]", shown)
    if not method.description.stored:
        call = ast.parse(shown.split(">>> ")[1].strip(), mode="eval").body
        signature.bind(**{keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords})


def test_ipython_shows_and_completes_the_inputs(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    script = (
        "from IPython.core.completer import provisionalcompleter\n"
        "from IPython.core.interactiveshell import InteractiveShell\n"
        "shell = InteractiveShell.instance(colors='nocolor')\n"
        "shell.run_cell('import hydroassess_app; from hydroassess_hydrology import potential')\n"
        "print(shell.object_inspect_text('potential'))\n"
        "with provisionalcompleter():\n"
        "    for typed in ('potential(design_f', 'hydroassess_app.list_v'):\n"
        "        print([found.text for found in shell.Completer.completions(typed, len(typed))])\n"
    )
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8", check=True).stdout
    assert "head : length with its unit" in shown
    assert shown.splitlines()[-2:] == ["['design_flow=']", "['list_visits']"]


def test_a_huge_result_has_a_short_repr_and_a_bounded_page():
    @dataclass(frozen=True, kw_only=True)
    class PluginsResult(Result):
        extra: str = ""

    text = "long " * 2000
    rows = [{f"column_{number}": text for number in range(50)}] * 1000
    result = PluginsResult(
        figures={f"figure_{number}": text for number in range(500)},
        tables={f"table_{number}": rows for number in range(50)},
        long_tables={"hours": {"flow_m3s": np.arange(10_000.0)}},
        warnings=[text] * 500,
        notes=[text] * 500,
        summary=text,
        extra=text,
    )
    assert len(repr(result)) < 1000 and "hours (10,000 rows)" in repr(result)
    assert len(result._repr_html_()) < 300_000


def test_the_page_has_units_charts_and_the_first_rows(site):
    page = site._repr_html_()
    assert f"{site.figures['annual_energy_mwh']:,.0f} MWh" in page
    assert page.count("data:image/svg+xml") == 3 and ".plot(3)" in page
    assert "Design flow (m³/s)" in page and "of which the first 8 are shown" in page
    assert "--head" not in page


def test_users_text_stays_text():
    result = Result(
        figures={HOSTILE: HOSTILE, "options": "--n 5"},
        tables={HOSTILE: [{HOSTILE: HOSTILE}]},
        warnings=[HOSTILE],
        charts=[Chart(title=HOSTILE, caption=HOSTILE, x="x", y="y", lines=[Line(HOSTILE, [HOSTILE], [1], "bars")])],
        notes=[HOSTILE],
        subject=HOSTILE,
        summary=HOSTILE,
        command_line_only=["options"],
    )
    page = result._repr_html_()
    assert "<script" not in page and "&lt;script&gt;" in page
    assert "--n" not in page + repr(result)
    assert result.plot()._repr_png_().startswith(b"\x89PNG")


def test_a_frame_is_the_main_table_unless_another_is_named():
    tables = {"first": [{"a": 1}], "second": [{"a": 2}, {"a": None}], "empty": []}
    result = Result(figures={"mean_kw": 5.0}, tables=tables, main_table="second")
    assert result.frame()["a"].isna().tolist() == [False, True]
    assert result.frame("first").to_dict("records") == [{"a": 1}]
    assert result.frame("empty").empty
    assert Result(figures={"mean_kw": 5.0}).frame().equals(result.frame("figures"))
    with pytest.raises(InputError, match=r'no table "secnd"\. Did you mean "second"'):
        result.frame("secnd")


def test_only_dates_become_dates():
    rows = [
        {
            "day": "2024-06-10",
            "hour": "2024-06-10",
            "time": "2024-06-10T08:00:00+00:00",
            "id": "2024-99-01",
            "unit": "1",
        },
        {"day": None, "hour": "2024-06-10 13:00", "time": None, "id": "2024-06-10", "unit": "2024"},
    ]
    frame = Result(tables={"rows": rows}).frame()
    assert [name for name in frame if frame[name].dtype.kind == "M"] == ["day", "hour", "time"]
    assert frame["hour"][1] == pd.Timestamp(2024, 6, 10, 13) and frame["unit"].tolist() == ["1", "2024"]


def test_a_plot_is_chosen_by_position_or_title_and_converts_its_units():
    result = Result(charts=[chart("Flow"), chart("Flow by year"), chart("Head by year", "head_m")])
    settings = dict(matplotlib.rcParams.copy())
    assert isinstance(result.plot(), Figure)
    titles = [result.plot(wanted).get_suptitle() for wanted in (1, -1, "flow", "head")]
    assert titles == ["Flow by year", "Head by year", "Flow", "Head by year"]
    figure = result.plot(units="US")
    assert figure.axes[0].get_ylabel() == "Flow (cfs)"
    assert figure.axes[0].lines[0].get_ydata() == pytest.approx([1 / CFS, 2 / CFS])
    assert figure.canvas.manager is None  # so pyplot does not know of it
    assert dict(matplotlib.rcParams.copy()) == settings


@pytest.mark.parametrize(
    ("charts", "keywords", "complaint"),
    [
        ([], {}, "has no chart"),
        (["Flow"], {"chart": 1}, r"Choose from: 0 \(Flow\)"),
        (["Flow by year", "Head by year"], {"chart": "year"}, "does not pick one chart"),
        (["Flow"], {"units": "imperial"}, 'units="us"'),
    ],
)
def test_a_plot_that_cannot_be_drawn_says_why(charts, keywords, complaint):
    with pytest.raises(InputError, match=complaint):
        Result(charts=[chart(title) for title in charts]).plot(**keywords)


def test_importing_the_packages_loads_no_heavy_library():
    script = "import sys, hydroassess, hydroassess_app.cli; print(repr(hydroassess.Result()), *sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"pandas", "matplotlib", "numpy", "polars", "jinja2", "pydantic"}.isdisjoint(loaded)


def test_the_example_notebook_stores_no_output():
    cells = json.loads((ROOT / "examples/tour.ipynb").read_text(encoding="utf-8"))["cells"]
    assert [cell["outputs"] for cell in cells if cell.get("outputs")] == []


def test_a_notebook_never_rounds_an_indicator_into_a_better_band():
    page = Result(figures={"pci": 6.9996, "band": "fair"}, tables={"units": [{"uci": 6.9996, "band": "fair"}]})
    assert re.findall(r">\s*(6\.9\d*|7[.0]*)\s*<", page._repr_html_()) == ["6.9", "6.9"]
