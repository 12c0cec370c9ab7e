"""Frames, rows and dicts in place of files, with a store and without one."""

import datetime
import tomllib

import numpy as np
import pandas as pd
import polars as pl
import pytest

import hydroassess_app as app
from hydroassess import InputError, score_plant
from samples import PLANT, WIDGET

DAY = "2024-06-10"
SHEET = """\
unit,component,part,physical,age,maintenance,data_quality,notes
1,turbine,runner,2,,6.125,8,'=Cracked
2,turbine,runner,7.5,NA,,,
1+2,transformer,windings,6,5,,7,"Two, words"
"""
RUNNER = {"unit": 1, "component": "turbine", "part": "runner", "physical": 4}


def by_pandas(path):
    return pd.read_csv(path, keep_default_na=False, na_values=[""])


FORMS = {
    "path": lambda path: path,
    "pandas": by_pandas,
    "pandas with an index": lambda path: by_pandas(path).set_index(["unit", "component"]),
    "pandas with its own types": lambda path: by_pandas(path).convert_dtypes(),
    "polars": pl.read_csv,
    "rows with None": lambda path: pl.read_csv(path).to_dicts(),
    "rows with NaN": lambda path: by_pandas(path).to_dict("records"),
    "lists": lambda path: [pl.read_csv(path).columns, *pl.read_csv(path).rows()],
    "sheets": lambda path: {"Scores": by_pandas(path)},
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_scores_as_the_file_does(cedar, form):
    path = cedar.write("scores.csv", SHEET)
    app.import_visit("cedar", path, date=DAY)
    expected = app.score_visit("cedar", parts=True)
    assert expected.tables["critical_findings"][0]["notes"] == "=Cracked"

    app.add_plant(tomllib.loads(PLANT), db="other.db")
    app.import_visit("cedar", FORMS[form](path), date=DAY, db="other.db")
    assert app.score_visit("cedar", parts=True, db="other.db") == expected
    assert score_plant("plant.toml", FORMS[form](path), date=DAY, parts=True) == expected


def test_a_whole_workbook_with_test_readings_scores_as_in_a_store(cli, demo):
    plant, workbook = demo.folder / "larch.toml", demo.folder / "larch-2025.xlsx"
    result = score_plant(plant, workbook, parts=True)
    assert list(cli.folder.iterdir()) == []
    app.add_plant(plant)
    app.import_visit("larch", workbook)
    assert result == app.score_visit("larch", parts=True)
    assert result.figures["critical_findings"] and result.plot().axes


def test_with_no_date_the_scores_are_of_today(cli):
    unit = {"id": "1", "turbine": "francis", "capacity": "32 MW", "commissioned": np.int64(1958), "head": None}
    figures = score_plant({"id": "cedar", "name": "Cedar", "units": (unit,)}, [RUNNER]).figures
    assert figures["date"] == str(datetime.date.today())


def test_the_users_own_guides_count_and_a_faulty_one_is_refused(cedar):
    (cedar.folder / "hydroassess-guides").mkdir()
    cedar.write("hydroassess-guides/widget.toml", WIDGET)
    assert "widget" in score_plant("plant.toml", [RUNNER]).frame("components")["component"].tolist()
    cedar.write("hydroassess-guides/widget.toml", "key = ")
    with pytest.raises(InputError, match=r"widget\.toml"):
        score_plant("plant.toml", [RUNNER])


@pytest.mark.parametrize(
    ("scores", "complaint"),
    [
        ([RUNNER, {**RUNNER, "unit": 2, "physical": 14}], 'row 2, column "physical": 14 is outside 0-10'),
        (pd.DataFrame([{**RUNNER, "physical": np.inf}]), 'row 1, column "physical"'),
        ([{**RUNNER, "phisical": 3}], 'header: "phisical" is not a column.* add ignore_column="phisical"'),
        ([{**RUNNER, "physical": None}], "holds no scores"),
        ([{**RUNNER, "physical": [4]}], "is not a table"),
        (pd.DataFrame(), "has no columns"),
        ([], "no header row"),
        (None, "is not a table"),
    ],
)
def test_bad_scores_are_refused_and_nothing_is_stored(cedar, scores, complaint):
    before = cedar.snapshot()
    with pytest.raises(InputError, match=complaint):
        app.import_visit("cedar", scores, date=DAY)
    with pytest.raises(InputError, match=complaint):
        score_plant("plant.toml", scores)
    assert cedar.snapshot() == before


@pytest.mark.parametrize(
    ("plant", "keywords", "complaint"),
    [
        ({"id": "a", "name": "A", "units": [{"id": "1", "turbine": "francis"}]}, {}, "units #1 capacity"),
        (["cedar"], {}, "A list is not a plant"),
        ("plant.toml", {"date": "1900-01-01"}, "before the plant was commissioned"),
        ("plant.toml", {"date": "2199-01-01"}, "in the future"),
        ("plant.toml", {"date": "soon"}, "`date`"),
    ],
)
def test_a_bad_plant_or_date_is_refused(cedar, plant, keywords, complaint):
    with pytest.raises(InputError, match=complaint):
        score_plant(plant, [RUNNER], **keywords)


def test_scores_that_were_issued_for_another_plant_are_refused(cedar):
    with pytest.raises(InputError, match='made for the plant "birch"'):
        score_plant("plant.toml", [{**RUNNER, "visit": f"birch/{DAY}"}])


def test_the_same_frame_is_imported_once_and_a_changed_one_revises_it(cedar):
    app.import_visit("cedar", pd.DataFrame([RUNNER]), date=DAY)
    assert app.import_visit("cedar", [RUNNER], date=DAY).figures["already_imported"]
    app.import_visit("cedar", [{**RUNNER, "physical": 9}], date=DAY)
    assert cedar.part("runner")["scores"]["physical"] == 9


def test_measures_are_edited_in_a_frame(cedar):
    app.import_visit("cedar", [{**RUNNER, "physical": 2}], date=DAY)
    app.write_measures("cedar", "measures.csv")
    sheet = pd.read_csv("measures.csv")
    assert app.import_measures("cedar", sheet).figures["stored"] == 0
    (status,) = (header for header in sheet if header.lower() == "status")
    with pytest.raises(InputError, match=f'row 1, column "{status}"'):
        app.import_measures("cedar", sheet.assign(**{status: "perhaps"}))
    app.import_measures("cedar", sheet.assign(**{status: "accepted"}))
    assert app.list_measures("cedar").frame()["status"].tolist() == ["accepted"] * len(sheet)


def test_a_work_plan_is_imported_from_frames(cedar):
    app.write_work_plan("cedar", "plan.xlsx", date=DAY)
    sheets = pd.read_excel("plan.xlsx", sheet_name=None, engine="openpyxl")
    assert app.import_work_plan("cedar", sheets).figures["schedule"] > 0
    assert not app.import_work_plan("cedar", "plan.xlsx").figures["changed"]
