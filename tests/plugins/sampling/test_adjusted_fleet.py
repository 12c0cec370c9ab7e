"""A program's estimates when owners decline. All plants and scores here are invented."""

import re

import numpy as np
import openpyxl
import pytest
from pytest import approx

from fleet_trial import DESIGNS, national_frame, trial
from hydroassess_sampling.disclosure.weightings import may_show_both_means
from pages import Page
from programs import FRAME, ROWS, program, true_pci, visit_all, with_private_refusals

TRUE_MEAN = np.mean([true_pci(plant) for plant in ROWS])


def report_text(cli, options=""):
    cli(f"fleet report {options} --out r.html")
    return " ".join(re.sub(r"<[^>]*>", " ", Page((cli.folder / "r.html").read_text(encoding="utf-8")).text).split())


def test_the_default_adjusts_for_the_designs_columns_once_plants_decline(cli):
    visited = with_private_refusals(cli)
    result = cli.json("fleet estimate")
    figures, plants = result["figures"], result["tables"]["plants"]
    # Condition follows exactly from age and owner, so weights that match the fleet in those give the truth.
    assert figures["mean_pci"] == approx(TRUE_MEAN) and figures["adjusted_for"] == "owner, age"
    assert figures["unadjusted_mean_pci"] == approx(np.mean([true_pci(plant) for plant in visited]))
    assert next(iter(figures)) == "response_rate" and figures["response_rate"] == approx(19 / 24)
    assert [row["plant"] for row in plants] == sorted(visited) and {row["stratum"] for row in plants} == {"all"}
    assert sum(row["weight"] for row in plants if row["owner"] == "Private") == approx(20)
    assert sum(row["weight"] * row["pci"] for row in plants) / 60 == approx(figures["mean_pci"])
    private = next(row for row in result["tables"]["response"] if row["group"] == "Private")
    assert (private["assessed"], private["declined"]) == (3, 5)
    shown = " ".join(cli("fleet estimate").out.split())
    assert 'owner is "Private" declined more often: 5 of 8, against 0 of the other 16' in shown

    plain = cli.json("fleet estimate --adjust none")["figures"]
    assert (plain["mean_pci"], plain["unadjusted_mean_pci"]) == (approx(figures["unadjusted_mean_pci"]), None)
    assert cli.json("sampling estimate --program north --value pci")["figures"]["mean"] == approx(TRUE_MEAN)


def test_nothing_is_adjusted_unasked_while_nobody_declines(cli):
    visit_all(cli, program(cli, "--n 12 --balance age"))
    assert cli.json("fleet estimate")["figures"]["adjusted_for"] is None
    for options in ("", "--calibration linear"):
        figures = cli.json(f"fleet estimate --adjust age --adjust owner {options}")["figures"]
        assert figures["mean_pci"] == approx(TRUE_MEAN)


def test_the_workbook_has_all_that_a_statistician_needs(cli):
    with_private_refusals(cli)
    cli("fleet estimate --out check.xlsx --out main.csv")
    assert "level" in (cli.folder / "main.csv").read_text(encoding="utf-8-sig").splitlines()[0]
    assert {"plants", "totals"} <= {
        name.lower() for name in openpyxl.load_workbook(cli.folder / "check.xlsx").sheetnames
    }
    again = cli.json("sampling estimate check.xlsx --sheet plants --value pci")["figures"]
    assert (again["mean"], again["weight_sum"]) == approx((TRUE_MEAN, 60))


def test_a_group_with_no_visit_is_refused_if_asked_for_and_otherwise_left_out(cli):
    visited = with_private_refusals(cli, "--n 24 --balance owner --reserves 0", refusals=8)
    assert '"Private" has none' in cli.refused("fleet estimate --adjust owner")
    result = cli.json("fleet estimate")
    assert result["figures"]["mean_pci"] == approx(np.mean([true_pci(plant) for plant in visited]))
    assert any('unadjusted. They are not adjusted for "owner"' in warning for warning in result["warnings"])
    assert "not adjusted for owner, because one of its groups" in report_text(cli)


def test_a_blank_is_refused_if_asked_for_and_otherwise_counts_as_the_mean(cli):
    frame = FRAME | {"age": ["", *FRAME["age"][1:]]}
    with_private_refusals(cli, frame=frame, refusals=3)
    message = cli.refused("fleet estimate --adjust age")
    assert "p00" in message and "--fill-blanks" in message
    for options in ("", "--adjust age --fill-blanks"):
        result = cli.json(f"fleet estimate {options}")
        (age,) = (row for row in result["tables"]["totals"] if row["total_of"] == "age")
        assert age["adjusted"] == approx(60 * np.mean(FRAME["age"][1:]))
        assert any("Each blank counts as the mean" in warning for warning in result["warnings"])


def test_totals_that_no_positive_weights_meet_are_never_used(cli):
    sample = program(cli, "--n 30 --balance age --reserves 0")
    newest = sorted(sample, key=lambda plant: ROWS[plant]["age"])[:12]
    visit_all(cli, newest)
    cli(f"fleet decline {next(plant for plant in sample if plant not in newest)}")
    assert "too unlike the fleet" in cli.refused("fleet estimate --adjust age")
    assert "negative weight" in cli.refused("fleet estimate --adjust age --calibration linear")
    for options in ("", "--calibration linear"):
        result = cli.json(f"fleet estimate {options}")
        assert result["figures"]["mean_pci"] == approx(np.mean([true_pci(plant) for plant in newest]))
        assert any("extreme weights" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--adjust age --adjust capacity_mw --adjust log(age)", "too few assessed plants"),
        ("--adjust agee", 'Did you mean "age"'),
        ("--adjust name", "needs 2 plants"),
        ("--adjust none --adjust age", "not both"),
        ("--adjust log(owner)", "holds text"),
        ("--adjust owner=Federal", 'No row has "Federal"'),
    ],
)
def test_columns_that_cannot_be_adjusted_for_are_refused(cli, options, words):
    visit_all(cli, program(cli, "--n 6"))
    assert words in cli.refused(f"fleet estimate {options}")


def test_in_a_census_like_plants_stand_for_those_that_declined_only_if_asked(cli):
    with_private_refusals(cli, "--n 60", refusals=10)
    assert cli.json("fleet estimate")["figures"]["uncovered_share"] == approx(10 / 60)
    figures = cli.json("fleet estimate --adjust owner --adjust age")["figures"]
    assert (figures["mean_pci"], figures["uncovered_share"]) == (approx(TRUE_MEAN), 0)


def test_the_report_says_who_declined_and_what_was_adjusted_for(cli):
    with_private_refusals(cli, "--n 36 --balance owner --balance age --reserves 0", refusals=6)
    text = report_text(cli)
    assert re.search(r"Response rate 83%|83% Response rate", text)
    assert 'Plants whose owner is "Private" declined more often than the others.' in text
    assert "weighted to match the fleet in owner and age" in text and "Without that adjustment" in text
    public = cli.json("fleet report")
    assert public["figures"]["mean_pci"] == round(TRUE_MEAN, 2)
    assert not {"plants", "response", "totals"} & set(public["tables"]) and not re.search(r"p\d\d|Secret", str(public))


def test_the_report_withholds_what_would_point_to_a_few_plants(cli):
    with_private_refusals(cli, "--n 24 --balance owner --reserves 0", refusals=4)
    # The weights of just four private plants rise, so the two means would give away the mean of those four.
    assert cli.json("fleet estimate")["figures"]["unadjusted_mean_pci"] is not None
    figures = cli.json("fleet report")["figures"]
    assert figures["mean_pci"] is not None and figures["unadjusted_mean_pci"] is None
    assert figures["unadjusted_share_not_good"] is None
    text = report_text(cli)
    assert "declined more often" not in text and "Without that adjustment" not in text


def test_two_means_are_shown_only_if_both_the_risers_and_the_fallers_hide_each_other():
    even = np.ones(12)
    assert may_show_both_means(even, 3 * even) and may_show_both_means(even, np.r_[[2] * 5, [1] * 7])
    assert not may_show_both_means(even, np.r_[[2] * 4, [1] * 8])
    assert not may_show_both_means(even, np.r_[[2] * 8, [1] * 4])
    assert not may_show_both_means(even, np.r_[9, [3] * 5, [1] * 6])


def test_the_same_visits_are_published_under_only_one_set_of_weights(cli):
    sample = program(cli, "--n 24 --balance owner --balance age --reserves 0")
    visit_all(cli, sample[:20])
    first = cli.json("fleet report")
    for command in ("fleet report", f"fleet benchmark {sample[0]} --program north"):
        assert "other weights" in cli.refused(f"{command} --adjust age")
    cli(f"fleet decline {sample[-1]}")
    assert "other weights" in cli.refused("fleet report")
    assert cli.json("fleet report --adjust none")["figures"]["mean_pci"] == first["figures"]["mean_pci"]
    cli("fleet report --supersede")
    cli(f"fleet benchmark {sample[0]} --program north")
    assert "other weights" in cli.refused("fleet report --adjust none")


def test_the_estimates_hold_in_a_trial_with_a_known_truth(data):
    """docs/validation.md has 1,000 repeats. These limits allow for the chance in 150."""
    frame = national_frame(data / "fleet/ornl_eha_plants_fy2024.xlsx")
    found = trial(frame, DESIGNS["balanced on age and owner, no reserves"], repeats=150)
    assert found["unadjusted error"] > 0.15 and abs(found["error"]) < 0.05 and found["rms error"] < 0.17
    for interval in ("mean", "share", "effect", "predictions"):
        assert found[f"{interval} covered"] >= 0.85, interval
    assert found["effect found"] > 0.95
