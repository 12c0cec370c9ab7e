"""A problem keeps its data, and each front end words its choices in its own terms."""

import copy
import pickle
import subprocess
import sys

import pytest

from hydroassess import Choice, InputError, Problem
from hydroassess.problems import PYTHON, UNSPECIFIED, Wording, as_problem
from hydroassess_app.cli.wording import COMMAND_LINE, CommandLineWording

AMBIGUOUS_DATE = Problem(
    "ambiguous-date",
    '"03/04/2024" could be two days.',
    place='flow.csv, column "date"',
    input="date_order",
    choices=[Choice.give("date_order", "dmy"), Choice.give("date_order", "mdy")],
)


@pytest.mark.parametrize(
    ("choices", "in_python", "on_the_command_line"),
    [
        ([Choice.give("design_flow")], "Give `design_flow`.", "Give --design-flow."),
        ([Choice.give("date_order", "dmy")], 'Add date_order="dmy".', "Add --date-order dmy."),
        ([Choice.give("no_spill", True)], "Add no_spill=True.", "Add --no-spill."),
        ([Choice.give("sheet", "Daily flow")], 'Add sheet="Daily flow".', 'Add --sheet "Daily flow".'),
        ([Choice.give("site", "Köln")], 'Add site="Köln".', "Add --site Köln."),
        ([Choice.give("rate", example="6%")], 'Give `rate`, as in rate="6%".', "Give --rate, as in --rate 6%."),
        ([Choice.leave_out("start")], "Leave out `start`.", "Leave out --from."),
        ([Choice.check("end")], "Check `end`.", "Check --to."),
        (
            [Choice.check("head"), Choice.check("design_flow"), Choice.check("min_flow")],
            "Check `head`, `design_flow` and `min_flow`.",
            "Check --head, --design-flow and --min-flow.",
        ),
        ([Choice.run("visit restore")], "Call `hydroassess_app.restore_visit`.", "Run `hydroassess visit restore`."),
        (
            [Choice.run("visit refresh", "cedar --guides")],
            'Call `hydroassess_app.refresh_visit("cedar", guides=True)`.',
            "Run `hydroassess visit refresh cedar --guides`.",
        ),
        (
            [Choice.run("performance analyze", "FILE --plant cedar")],
            'Call `hydroassess_app.run_method("performance analyze", ..., plant="cedar")`.',
            "Run `hydroassess performance analyze FILE --plant cedar`.",
        ),
        (
            [Choice.run("risk fit", "--template FILE.csv")],
            "Run `hydroassess risk fit --template FILE.csv` in a terminal.",
            "Run `hydroassess risk fit --template FILE.csv`.",
        ),
        (
            [Choice.run("visit restore", "cedar --date 2024-06-10", when="To bring it back")],
            'To bring it back, call `hydroassess_app.restore_visit("cedar", date="2024-06-10")`.',
            "To bring it back, run `hydroassess visit restore cedar --date 2024-06-10`.",
        ),
        (
            [Choice.give("head"), Choice.leave_out("turbine")],
            "Give `head`, or leave out `turbine`.",
            "Give --head, or leave out --turbine.",
        ),
        (
            [Choice.give("rate"), Choice.give("goal", "reliability", when="To plan without one")],
            'Give `rate`. To plan without one, add goal="reliability".',
            "Give --rate. To plan without one, add --goal reliability.",
        ),
    ],
)
def test_each_kind_of_choice_in_each_wording(choices, in_python, on_the_command_line):
    problem = Problem("some-fault", "It is wrong.", choices=choices)
    assert str(problem) == PYTHON(problem) == f"It is wrong. {in_python}"
    assert COMMAND_LINE(problem) == f"It is wrong. {on_the_command_line}"


def test_a_problem_opens_with_its_place_or_else_its_input():
    problem = Problem("not-a-share", "7 is over 1.", input="min_coverage")
    assert (str(problem), COMMAND_LINE(problem)) == ("`min_coverage`: 7 is over 1.", "--min-coverage: 7 is over 1.")
    assert CommandLineWording({"min_coverage": "SHARE"})(problem) == "SHARE: 7 is over 1."
    assert COMMAND_LINE(problem.changed(place="a.csv, line 3")) == "a.csv, line 3: 7 is over 1."


def test_a_wording_leaves_out_what_its_users_cannot_do():
    class WithoutCommands(Wording):
        def phrase(self, choice):
            return "" if choice.action == "run" else super().phrase(choice)

    choices = [Choice.run("plant add", when="To add it"), Choice.check("plant")]
    assert (
        WithoutCommands()(Problem("no-plant", "It is not here.", choices=choices)) == "It is not here. Check `plant`."
    )


def test_within_adds_a_wider_place_and_keeps_the_rest():
    problem = Problem("not-a-number", '"x" is not a number.', choices=[Choice.give("missing", "x")])
    in_a_cell = problem.within("a.csv, line 3")
    at_a_gauge = in_a_cell.within("Cedar")
    assert (problem.place, in_a_cell.place, at_a_gauge.place) == ("", "a.csv, line 3", "Cedar: a.csv, line 3")
    assert (at_a_gauge.code, at_a_gauge.message, at_a_gauge.choices) == (problem.code, problem.message, problem.choices)
    assert COMMAND_LINE(at_a_gauge) == 'Cedar: a.csv, line 3: "x" is not a number. Add --missing x.'


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_a_copy_keeps_the_data_alone_and_in_an_error(duplicate):
    for problem in (duplicate(AMBIGUOUS_DATE), *duplicate(InputError(AMBIGUOUS_DATE)).problems):
        assert (problem.code, problem.input) == ("ambiguous-date", "date_order")
        assert problem.choices == AMBIGUOUS_DATE.choices
        assert COMMAND_LINE(problem) == (
            'flow.csv, column "date": "03/04/2024" could be two days. Add --date-order dmy, or add --date-order mdy.'
        )
        assert problem == AMBIGUOUS_DATE


@pytest.mark.parametrize("text", ["{head}", "{0} {", "%s 5%", "a \"b\" 'c'", "`head` --head", "\\1 $1"])
def test_a_users_text_stays_text(text):
    problem = Problem("some-fault", f"It has {text}.", place=text, choices=[Choice.check("head", when=f"For {text}")])
    assert str(problem.within(text)) == f"{text}: {text}: It has {text}. For {text}, check `head`."
    assert COMMAND_LINE(problem) == f"{text}: It has {text}. For {text}, check --head."


def test_a_value_with_braces_or_quotes_is_offered_as_it_is():
    braces = Problem("some-fault", "No.", choices=[Choice.give("sheet", "{a} b")])
    assert (str(braces), COMMAND_LINE(braces)) == ('No. Add sheet="{a} b".', 'No. Add --sheet "{a} b".')
    quotes = Problem("some-fault", "No.", choices=[Choice.give("sheet", '12" pipe')])
    assert (str(quotes), quotes.choices[0].value) == ('No. Add sheet="12\\" pipe".', '12" pipe')


def test_plain_text_and_value_errors_become_problems():
    assert as_problem(ValueError(AMBIGUOUS_DATE), "other") is AMBIGUOUS_DATE
    from_a_parser = as_problem(ValueError("It is not a date."), "not-a-date")
    assert (from_a_parser.code, from_a_parser.message) == ("not-a-date", "It is not a date.")
    error = InputError("Use --head.", Problem("no-head", "There is no head.", choices=[Choice.give("head")]))
    assert [problem.code for problem in error.problems] == [UNSPECIFIED, "no-head"]
    assert str(error) == "2 problems:\n- Use --head.\n- There is no head. Give `head`."


def test_three_answers_for_one_input_are_listed_once():
    problem = Problem("ambiguous-sheet", "Which?", choices=[Choice.give("sheet", name) for name in "ABC"])
    assert problem == 'Which? Add one of these: sheet="A", sheet="B" or sheet="C".'
    assert COMMAND_LINE(problem) == "Which? Add one of these: --sheet A, --sheet B or --sheet C."


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no sh")
@pytest.mark.parametrize("header", ["Value ($PWD/MWh)", '12" pipe', "it's `echo x`", "a\\b", "Flow in"])
def test_an_offered_value_can_be_pasted_into_a_shell(header):
    typed = COMMAND_LINE.setting("sheet", header).removeprefix("--sheet ")
    assert subprocess.check_output(["sh", "-c", f"printf %s {typed}"], text=True) == header
