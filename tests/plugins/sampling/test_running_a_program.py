"""Retiring plants, enlarging a sample, dates, and the population. All plants and scores here are invented."""

import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import t

from fleets import score_runners, statuses
from hydroassess_sampling import draw, inclusion_probabilities
from hydroassess_sampling.methods.fleet.enlarge import enlarge
from pages import Page
from programs import FRAME, ROWS, program, taking_part, true_pci, visit_all
from samples import frame_csv, invented_frame

NOTHING_STORED = {name: [] for name in ("plants", "responses", "withdrawals", "retirements", "assignments")}


def weights(cli, options=""):
    return {row["plant"]: row["weight"] for row in cli.json(f"fleet estimate {options}")["tables"]["plants"]}


def test_a_retired_plant_leaves_the_fleet_and_gets_no_reserve(cli):
    sample = program(cli, "--n 12")
    visit_all(cli, sample)
    undrawn = next(plant for plant in ROWS if plant not in sample)
    assert cli.json(f"fleet retire {sample[0]} --on 2026-01-01")["figures"]["replacement"] is None
    cli(f"fleet retire {undrawn} --on 2026-02-01")
    assert statuses(cli)[sample[0]] == "retired" and taking_part(cli) == sample[1:]
    result = cli.json("fleet estimate")
    figures = result["figures"]
    assert [figures[name] for name in ("response_rate", "frame_size", "uncovered_share")] == [1, 58, 0]
    assert not any("Unvisited" in warning for warning in result["warnings"])
    assert weights(cli) == approx(dict.fromkeys(sample[1:], 58 / 11))
    assert weights(cli, "--as-of 2025-12-31") == approx(dict.fromkeys(sample, 5))
    cli("fleet report --out r.html")
    text = " ".join(Page((cli.folder / "r.html").read_text(encoding="utf-8")).text.split())
    assert "a fleet of 58 plants" in text and "no longer includes 2 plants that retired" in text
    assert cli.json("fleet export")["figures"]["plants"] == 11

    assert "is retired" in cli.refused(f"fleet decline {sample[0]}")
    assert "still to come" in cli.refused(f"fleet retire {sample[1]} --on 2090-01-01")
    assert "not retired" in cli.refused(f"fleet retire {sample[1]} --undo")
    cli(f"fleet retire {sample[0]} --undo")
    assert weights(cli) == approx(dict.fromkeys(sample, 59 / 12))


def test_a_retired_reserve_is_passed_over(cli):
    plant, *_ = program(cli, "--n 12")
    first = cli.json(f"fleet decline {plant}")["figures"]["replacement"]
    second = cli.json(f"fleet retire {first}")["figures"]["replacement"]
    assert second in taking_part(cli) and first not in taking_part(cli) and len(taking_part(cli)) == 12


def test_an_enlarged_sample_has_the_weights_of_the_larger_design(cli):
    sample = program(cli, "--n 9 --strata region")
    visit_all(cli, sample)
    assert "has 9 plants already" in cli.refused("fleet enlarge --n 9 --seed 1")
    assert "only 51 plants left" in cli.refused("fleet enlarge --n 61 --seed 1")
    added = [row["plant"] for row in cli.json("fleet enlarge --n 12 --seed 1")["tables"]["plants"]]
    added += [row["plant"] for row in cli.json("fleet enlarge --n 15 --seed 1")["tables"]["plants"]]
    assert len({*sample, *added}) == 15 == cli.json("fleet list")["tables"]["programs"][0]["sample_size"]
    assert weights(cli) == approx(dict.fromkeys(sample, 20 / 3))
    visit_all(cli, added)
    assert weights(cli) == approx(dict.fromkeys([*sample, *added], 4))
    assert cli.json(f"fleet decline {added[0]}")["figures"]["replacement"] not in (None, *sample, *added)


def test_two_offices_that_enlarge_one_sample_agree_after_a_merge(cli):
    program(cli, "--n 9")
    shutil.copy(cli.folder / "hydroassess.db", cli.folder / "other.db")
    cli("fleet enlarge --n 12 --seed 1")
    ours = taking_part(cli)
    cli("fleet enlarge --n 12 --seed 2 --db other.db")
    cli("db merge hydroassess.db --db other.db")
    result = cli.json("fleet status --db other.db")
    assert sorted(row["plant"] for row in result["tables"]["plants"]) == sorted(ours)
    assert "in two ways" in result["warnings"][0]


@pytest.mark.parametrize("balance", [[], ["region"]], ids=["unbalanced", "balanced"])
def test_after_an_enlargement_by_size_each_plant_is_in_the_sample_as_often_as_its_probability_says(balance):
    frame, repeats = invented_frame(40), 500
    times = dict.fromkeys(frame["id"], 0)
    for seed in range(repeats):
        first = draw(frame, n=8, size="mw", balance=balance, seed=seed, program="p").records[0]
        (step,) = enlarge(program=first, n=16, seed=seed + repeats, enlargements=[], **NOTHING_STORED).records
        for plant in (*first.sample, *step.reserves):
            times[plant] += 1
    expected = inclusion_probabilities(frame["mw"], 16)
    assert step.probabilities == approx(expected)
    errors = np.array(list(times.values())) / repeats - expected
    # The second chances are scaled, which is exact only for equal probabilities. The manual allows 4% for that.
    assert (np.abs(errors) <= 3 * np.sqrt(expected * (1 - expected) / repeats) + 0.04 * expected).all()
    assert not errors[expected == 1].any()


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(8, 29), st.integers(1, 22), st.sampled_from([None, "mw"]))
def test_any_enlargement_adds_just_so_many_plants_and_shares_no_reserve(seed, first_size, more, size):
    options = {"strata": "region", "size": size, "include": "p03", "seed": seed, "program": "p"}
    first = draw(invented_frame(30), n=first_size, **options).records[0]
    n = min(first_size + more, 30)
    (step,) = enlarge(program=first, n=n, seed=seed, enlargements=[], **NOTHING_STORED).records
    assert len({*first.sample, *step.reserves}) == n
    assert (np.array(step.probabilities) >= np.array(first.probabilities) - 1e-12).all()
    reserves = [reserve for lists in (first.reserves, step.reserves) for own in lists.values() for reserve in own]
    assert len(set(reserves)) == len(reserves) and not set(reserves) & set(first.sample)


def test_an_estimate_as_of_a_date_and_the_change_since(cli):
    sample = program(cli, "--n 12")
    visit_all(cli, sample[:10], day="2020-06-10")
    visit_all(cli, sample[10:], day="2025-06-10")
    before = np.mean([true_pci(plant) for plant in sample[:10]])
    assert cli.json("fleet estimate --as-of 2020-06-10")["figures"]["mean_pci"] == approx(before)
    assert cli.json("fleet estimate --as-of 2020-06-09")["figures"]["mean_pci"] is None
    assert cli.json("fleet compare --earlier 2021-01-01")["figures"]["pci_change"] is None
    assert cli.json("fleet compare --earlier 2019-01-01")["tables"]["dates"][0]["mean_pci"] is None

    falls = np.array([0.5, 1, 1.5, 0.5, 1, 1.5])
    for plant, fall in zip(sample, falls, strict=False):
        score_runners(cli, plant, {0: round(true_pci(plant) - fall, 6)}, day="2025-06-10")
    result = cli.json("fleet compare --earlier 2021-01-01 --later 2026-01-01")
    figures = result["figures"]
    se = falls.std(ddof=1) * ((1 - 6 / 60) / 6) ** 0.5
    assert (figures["pci_change"], figures["pci_change_high"]) == approx((-1, -1 + t.ppf(0.95, 5) * se))
    after = np.mean([true_pci(plant) for plant in sample]) - 6 / 12
    assert [row["mean_pci"] for row in result["tables"]["dates"]] == approx([before, after])
    assert any("Only 6 of the 12" in warning for warning in result["warnings"])
    assert "not before" in cli.refused("fleet compare --earlier 2026-01-01 --later 2021-01-01")


def test_every_output_says_what_the_filters_left_out(cli):
    largest = max(ROWS, key=lambda plant: ROWS[plant]["capacity_mw"])
    frame = FRAME | {"type": ["pumped" if plant == largest or plant < "p05" else "plain" for plant in ROWS]}
    result = cli.json(
        f"sampling draw {cli.write('f.csv', frame_csv(frame))} --n 8 --seed 1 --where type=plain --program north"
    )
    (row,) = result["tables"]["filters"]
    assert (row["left_out"], row["remain"], row["largest"]) == (6, 54, ROWS[largest]["name"])
    assert f"largest plant, {ROWS[largest]['name']}" in result["warnings"][0]
    sample = taking_part(cli)
    visit_all(cli, sample)
    for command, words in [
        ("fleet status", "type=plain left out 6"),
        ("fleet estimate", "type=plain left out 6"),
        ("fleet report", 'type is "Plain"'),
        ("fleet export --program north", 'type is "Plain"'),
        (f"fleet benchmark {sample[0]} --program north", 'type is "Plain"'),
    ]:
        cli(f"{command} --out out.html")
        assert words in " ".join(Page((cli.folder / "out.html").read_text(encoding="utf-8")).text.split()), command


def test_the_national_fleet_of_the_manual_has_grand_coulee(cli, data):
    plants = data / "fleet/ornl_eha_plants_fy2024.xlsx"
    options = "sampling draw --n 50 --seed 1 --size CH_MW --where CH_MW>=30"
    result = cli.json(options, plants)
    assert result["figures"]["frame_size"] == 377 and "largest" not in str(result["warnings"])
    assert "Grand Coulee" in [row["name"] for row in result["tables"]["drawn"]]
    assert "Grand Coulee" in cli(f"{options} --where Type=HY", plants).err


def test_a_plant_that_declined_and_then_retired_is_still_a_refusal(cli):
    plant, *_ = program(cli, "--n 12")
    cli(f"fleet decline {plant}")
    visit_all(cli, taking_part(cli))
    cli(f"fleet retire {plant}")
    figures = cli.json("fleet estimate")["figures"]
    assert [figures[name] for name in ("plants_assessed", "frame_size", "response_rate")] == approx([12, 59, 12 / 13])
    assert cli.json("fleet estimate --as-of 2025-12-31")["figures"]["response_rate"] is None


def test_a_report_can_be_written_again_after_a_retirement(cli):
    sample = program(cli, "--n 18 --strata region")
    visit_all(cli, sample)
    first = cli.json("fleet report")["figures"]["mean_pci"]
    cli(f"fleet retire {next(plant for plant in ROWS if plant not in sample)} --on 2026-06-01")
    assert "--as-of" in cli.refused("fleet report")
    assert cli.json("fleet report --as-of 2026-05-31")["figures"]["mean_pci"] == first
    cli(f"fleet benchmark {sample[0]} --program north --as-of 2026-05-31")


def test_two_offices_assignments_are_in_doubt_until_one_is_made_again(cli):
    program(cli, "--n 9")
    shutil.copy(cli.folder / "hydroassess.db", cli.folder / "other.db")
    ours = cli.json("fleet assign --team A --team B --seed 1")["tables"]["plants"]
    cli("fleet assign --team C --team D --seed 1 --db other.db")
    cli("db merge other.db")
    assert "in different ways" in cli("fleet status").err
    cli("fleet assign --team A --team B --seed 1")
    result = cli.json("fleet plants")
    assert (result["tables"]["plants"], result["warnings"]) == (ours, [])
