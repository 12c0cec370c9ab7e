"""The stored form of a final report."""

import base64
import json
from typing import get_args

import numpy as np
import pytest

from hydroassess import Chart, Choice, InputError, Line, Problem, blocks
from hydroassess.framework.frozen import frozen, thawed

ENTRY = blocks.Entry("a", "b", "poor", True, "now")
COLUMN = blocks.Column("c", "right", 5)
CHART = Chart(title="c", x="x", y="y", lines=[Line("l", [1, "two"], [2, None], "points", low=[1, 1], high=[3, 3])])
PICTURE = b"\0\xff\xfe\xfb"  # Its base64 has letters in which the standard alphabet and that for the web differ.
REPORT = blocks.Report(
    "t",
    "s",
    [
        blocks.Heading("h", 2, new_page=True),
        blocks.Text("t", "note"),
        blocks.Prose([blocks.Span("s", True)], 1, "•"),
        blocks.Figures([("f", ENTRY)]),
        blocks.Table([COLUMN, COLUMN], [["x", ENTRY], ["a note"]], form=True),
        blocks.Scale("s", [blocks.Mark("m", 1.5, 1, None, "watch")]),
        blocks.Plot(CHART, "us", {"y": "Y"}),
        blocks.Image(PICTURE, "i"),
        blocks.Contents(new_page=True),
        blocks.Schematic("w", [blocks.Box("turbine", "Turbine", "fair", "now", "Unit 1")]),
    ],
    "Final",
)


def stored(report):
    return json.loads(json.dumps(frozen(report), allow_nan=False))


def of_one(block):
    return blocks.Report("t", "s", [block])


def test_every_kind_of_block_thaws_as_it_was_frozen():
    assert {type(block) for block in REPORT.blocks} == set(get_args(blocks.Block))
    report = thawed(stored(REPORT))
    assert report == REPORT
    # A named tuple equals a plain one, so equality does not show that these came back as themselves.
    _, _, prose, figures, table, scale, *_ = report.blocks
    pieces = (prose.spans[0], figures.figures[0][1], table.columns[0], table.rows[0][1], scale.marks[0])
    assert list(map(type, pieces)) == [blocks.Span, blocks.Entry, blocks.Column, blocks.Entry, blocks.Mark]


def test_the_stored_form_names_each_field():
    _, _, prose, figures, table, scale, _, image, *_ = stored(REPORT)["blocks"]
    entry = {"text": "a", "detail": "b", "band": "poor", "strong": True, "urgency": "now"}
    assert prose["spans"] == [{"text": "s", "strong": True, "stressed": False, "code": False}]
    assert figures == {"kind": "figures", "figures": [["f", entry]]}
    assert table["columns"][0] == {"title": "c", "align": "right", "share": 5}
    assert table["rows"] == [["x", entry], ["a note"]]
    assert scale["marks"] == [{"label": "m", "value": 1.5, "low": 1, "high": None, "urgency": "watch"}]
    assert image["content"] == base64.b64encode(PICTURE).decode() == "AP/++w=="


def test_the_arrays_of_the_first_release_are_still_read():
    entry, column = ["a", "b", "poor", True], ["c", "right", 5]
    old_blocks = [
        {"kind": "prose", "spans": [["s", True, False, False]], "depth": 1, "marker": "•"},
        {"kind": "figures", "figures": [["f", entry]]},
        {"kind": "table", "columns": [column, column], "rows": [["x", entry], ["a note"]], "form": True},
        {"kind": "scale", "caption": "s", "marks": [["m", 1.5, 1, None]]},
    ]
    report = thawed({"title": "t", "subtitle": "s", "marking": "Final", "blocks": old_blocks})
    old_entry = ENTRY._replace(urgency=None)
    assert report.blocks == [
        REPORT.blocks[2],
        blocks.Figures([("f", old_entry)]),
        blocks.Table([COLUMN, COLUMN], [["x", old_entry], ["a note"]], form=True),
        blocks.Scale("s", [blocks.Mark("m", 1.5, 1, None)]),
    ]
    assert report.blocks[2].rows[0][1].band == "poor"


def test_arrays_and_problems_are_stored_as_plain_json():
    chart = Chart(title="c", x="x", y="y", lines=[Line("l", np.arange(2), np.array([1.5, np.nan]))])
    (line,) = thawed(stored(of_one(blocks.Plot(chart)))).blocks[0].chart.lines
    assert (line.x, line.y) == ([0, 1], [1.5, None])
    problem = Problem("no-plan", "There is no plan.", choices=[Choice.run("plan", "cedar")])
    (text,) = thawed(stored(of_one(blocks.Text(problem, "missing")))).blocks
    assert text.text == str(problem) and type(text.text) is str


def test_a_report_that_could_not_be_read_again_is_not_frozen():
    with pytest.raises(InputError) as caught:
        frozen(of_one(blocks.Heading("h", 7)))
    (problem,) = caught.value.problems
    assert (problem.code, problem.place) == ("faulty-block", "Block 1 of the report (heading)")
    assert '"level"' in problem.message


def test_a_final_that_the_first_release_froze_unchecked_still_opens():
    heading = {"kind": "heading", "text": "h", "level": 4, "new_page": False}
    table = {"kind": "table", "columns": [["A", "center", 0]], "rows": [["x"], [["y", "", None, True]]]}
    assert thawed({"title": "t", "subtitle": "s", "blocks": [heading, table]}).blocks == [
        blocks.Heading("h", 4),
        blocks.Table([blocks.Column("A", "center")], [["x"], [blocks.Entry("y", strong=True)]]),
    ]
