"""Install the plugin first. The data is invented, and each expected value is worked out by hand."""

from pathlib import Path

import pytest
from hydroassess_spillway.duty import gates_needed

from hydroassess import check_plugin
from hydroassess_app import add_plant, import_visit, run_method, score_visit

PLANT = """
id = "example"
name = "Example"
units = [{ id = "1", turbine = "kaplan", capacity = "10 MW", commissioned = 1990 }]
"""


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("HYDROASSESS_DB", raising=False)
    monkeypatch.delenv("HYDROASSESS_GUIDES", raising=False)


def written(name, *lines):
    Path(name).write_text("\n".join(lines))
    return name


def test_the_source_and_the_installed_copy_are_sound():
    source, installed = check_plugin(Path(__file__).parent.parent), check_plugin("hydroassess-spillway")
    assert source == installed and source.warnings == []
    assert [row["outcome"] for row in source.tables["examples"]] == ["ran"]


def test_a_test_lift_proposes_the_hoists_score():
    add_plant(written("plant.toml", PLANT))
    scores = written("scores.csv", "unit,component,part,physical", "1,spillway-gate,hoist,8")
    readings = written(
        "readings.csv",
        "unit,component,part,test,date,reading,value",
        "1,spillway-gate,hoist,test-lift,2024-06-10,current,24",
        "1,spillway-gate,hoist,test-lift,2024-06-10,rated,20",
    )
    for file in (scores, readings):
        import_visit("example", file, date="2024-06-10")
    result = score_visit("example")
    # 120% of the rated current scores 2, and 34 years score 6.
    assert result.figures["pci"] == pytest.approx((2 * 8 + 1 * 6 + 2 * 2) / 5)
    assert [row["parameter"] for row in result.tables["critical_findings"]] == ["hoist_test"]


def test_a_flow_that_just_fills_the_gates_needs_no_more():
    assert gates_needed([0.05, 0.1, 0.11, 0.1 + 0.2, 0.31], 0.1, 0.1).tolist() == [0, 0, 1, 2, 3]


def test_duty():
    days = (f"2024-01-0{day},{flow}" for day, flow in enumerate([5, 12, 25, 41], 1))
    options = {"turbine_flow": "10m3/s", "gate_flow": "10m3/s", "gates": 3}
    result = run_method("spillway duty", file=written("flow.csv", "date,flow (m3/s)", *days), **options)
    # The days need 0, 1, 2 and 4 gates.
    assert result.figures == {"spill_share": 0.75, "no_spare_h": 24, "most_gates_needed": 4, "peak_spill_m3s": 31}
    assert [row["open_h"] for row in result.tables["gates"]] == [72, 48, 24]
    (warning,) = result.warnings
    assert warning.code == "gates-too-small"
    assert warning.message == "For 24 hours the flow was more than all the gates pass."
