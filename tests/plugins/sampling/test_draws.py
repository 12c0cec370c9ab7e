"""Sizes, allocations and draws."""

import csv
import random
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hydroassess import InputError
from hydroassess_sampling import allocate, draw, draw_samples, inclusion_probabilities, plan, simulate, size
from hydroassess_sampling.designs.reserves import stand_ins
from samples import frame_csv, invented_frame

FRAME = invented_frame(60)


@pytest.mark.parametrize(("population", "n"), [(357, 154), (198, 115), (1521, 230), (840, 205)])
def test_the_manuals_sample_sizes(cli, population, n):
    assert (
        cli.json(f"sampling size --population {population} --confidence 90% --margin 5%")["figures"]["sample_size"] == n
    )


def test_margins_means_and_units_in_plants():
    assert [size(population=count, n=50).figures["margin"] for count in (357, 198)] == approx([0.108, 0.101], abs=5e-4)
    assert size(deviation=1.2, mean_margin=0.3, confidence=0.95).figures["sample_size"] == 62  # (1.96 x 4)^2 = 61.5
    assert size(cv=1, margin="10%", population=1000).figures["sample_size"] == 213  # 270.55 / 1.27055
    units = size(n=200, units_per_plant=4, icc=0.5).figures
    assert (units["design_effect"], units["effective_size"], units["plants"]) == (2.5, 80, 50)
    assert units["margin"] == approx(1.644854 * 0.5 / 80**0.5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--population 40 --n 50", "more than the population of 40. Check --n and --population."),
        ("--population 40", "Give one of them"),
        ("--margin 5", "5%"),
        ("--margin 5% --confidence 90", "90%"),
        ("--margin 5% --deviation 2", "--mean-margin"),
        ("--n 9 --units-per-plant 4", "Give --icc"),
    ],
)
def test_a_doubtful_size_is_refused(cli, options, words):
    assert words in cli.refused(f"sampling size {options}")


def test_allocations_and_probabilities_by_hand():
    assert allocate(10, [50, 30, 20]).tolist() == [5, 3, 2]
    assert allocate(10, [90, 9, 1]).tolist() == [7, 2, 1]
    assert allocate(12, [40, 40, 3], [1, 1, 1]).tolist() == [5, 4, 3]
    assert allocate(20, [100, 50, 4], [100 * 1, 50 * 6, 4 * 100]).tolist() == [4, 12, 4]
    assert inclusion_probabilities([10, 20, 100], 2) == approx([1 / 3, 2 / 3, 1])
    assert inclusion_probabilities([1, 1, 1, 1, 10, 100], 4) == approx([0.5] * 4 + [1, 1])


@given(
    st.lists(st.tuples(st.integers(1, 40), st.sampled_from([0, 0.01, 1, 3, 1e4])), min_size=1, max_size=9), st.data()
)
def test_an_allocation_is_exact_and_within_bounds(strata, data):
    counts, shares = np.array(strata).T
    n = data.draw(st.integers(int(np.minimum(counts, 2).sum()), int(counts.sum())))
    found = allocate(n, counts, shares)
    assert found.sum() == n and (np.minimum(counts, 2) <= found).all() and (found <= counts).all()


@settings(max_examples=40)
@given(st.lists(st.sampled_from([1, 1, 2, 7.5, 300]), min_size=3, max_size=40), st.data(), st.booleans())
def test_every_sample_has_its_size_in_each_stratum(sizes, data, balanced):
    strata = np.arange(len(sizes)) % data.draw(st.integers(1, 3))
    probabilities, wanted = np.zeros(len(sizes)), []
    for stratum in np.unique(strata):
        wanted.append(data.draw(st.integers(1, int((strata == stratum).sum()))))
        probabilities[strata == stratum] = inclusion_probabilities(np.array(sizes)[strata == stratum], wanted[-1])
    same = np.c_[sizes, sizes, np.zeros(len(sizes)), strata, np.arange(len(sizes)) % 2]
    for sample in draw_samples(probabilities, strata, same if balanced else None, seed=1, repeats=20):
        assert len(set(sample)) == sum(wanted) and np.bincount(strata[sample]).tolist() == wanted
        assert set(np.flatnonzero(probabilities == 1)) <= set(sample)


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"strata": "region"},
        {"strata": ["region", "mw:40"], "allocation": "equal", "merge": "auto"},
        {"strata": "region", "allocation": "neyman", "size": "mw"},
        {"size": "mw"},
        {"size": "mw", "size_power": 0.5, "strata": "owner", "include": ["p03", "p04"]},
        {"balance": ["region", "owner", "year"]},
        {"size": "mw", "strata": "owner", "balance": ["region", "year"], "include": "p03"},
    ],
)
def test_each_plant_is_drawn_as_often_as_its_probability_says(design):
    result = simulate(FRAME, n=14, value="mwh", repeats=8000, seed=3, **design)
    stated, seen = (
        np.array([row[key] for row in result.tables["inclusion"]]) for key in ("inclusion_probability", "frequency")
    )
    assert stated.sum() == approx(14) and result.figures["smallest_sample"] == result.figures["largest_sample"] == 14
    assert (np.abs(seen - stated) <= 4 * np.sqrt(stated * (1 - stated) / 8000)).all()
    drawn = draw(FRAME, n=14, seed=1, **design).tables["sample"]
    assert [row["inclusion_probability"] for row in drawn] == [stated[FRAME["id"].index(row["id"])] for row in drawn]


def test_a_long_frame_keeps_its_probabilities_and_its_balance():
    rng = np.random.default_rng(0)
    traits, probabilities = rng.uniform(1, 2, (1200, 3)), np.tile([0.05, 0.15, 0.4], 400)
    samples = draw_samples(probabilities, None, traits, seed=0, repeats=300)
    assert np.bincount(samples.ravel() % 3) / 300 / 400 == approx([0.05, 0.15, 0.4], abs=0.003)
    # Deville and Tillé's bound: a total is out by no more than the largest plant's part, for each variable.
    errors = (traits / probabilities[:, None])[samples].sum(axis=1) - traits.sum(axis=0)
    assert samples.shape[1] == 240 and np.abs(errors).max() < 4 * 40 and errors.std() < 15


def test_a_balanced_sample_has_each_group_s_expected_number():
    frame = {"id": list(range(60)), "a": ["x", "y", "z"] * 20, "b": ["u"] * 30 + ["v"] * 30}
    for seed in range(10):
        rows = draw(frame, n=12, seed=seed, balance=["a", "b"]).tables["sample"]
        assert [row["a"] for row in rows].count("x") == 4
        assert [row["b"] for row in rows].count("u") == 6


@pytest.mark.parametrize("option", ["strata", "balance"])
def test_groups_that_are_spelt_nearly_alike_are_questioned(option):
    frame = {"id": list(range(40)), "mode": ["Run-of-river", "run of river.", "1.5 h", "15 h"] * 10}
    (warning,) = draw(frame, n=8, seed=1, **{option: "mode"}).warnings
    assert '"run of river." and "Run-of-river" count as different groups' in warning


def test_neyman_goes_by_the_spread_of_size():
    frame = {"id": list(range(40)), "kind": ["a"] * 20 + ["B"] * 10 + ["b "] * 10, "mw": [9, 11] * 10 + [17, 23] * 10}
    result = draw(frame, n=12, seed=1, strata="kind", allocation="neyman", size="mw")
    assert [(row["stratum"], row["sample_plants"]) for row in result.tables["strata"]] == [("a", 3), ("b", 9)]
    assert sum(row["weight"] for row in result.tables["sample"]) == approx(40)


@settings(max_examples=15)
@given(st.integers(0, 10**9), st.sampled_from([{}, {"strata": "region"}, {"size": "mw", "balance": ["owner", "year"]}]))
def test_a_seed_and_a_frame_fix_a_draw_whatever_the_row_order(seed, design):
    order = random.Random(seed).sample(range(60), 60)
    shuffled = {header: [cells[n] for n in order] for header, cells in FRAME.items()}
    one, other = (draw(frame, n=12, seed=seed, **design).tables for frame in (FRAME, shuffled))
    assert (one["sample"], one["reserves"]) == (other["sample"], other["reserves"])
    drawn, spare = {row["id"]: row for row in one["sample"]}, [row["id"] for row in one["reserves"]]
    assert len(set(spare) - set(drawn)) == len(spare) == 2 * sum(row["weight"] > 1 for row in drawn.values())
    assert all(row["stratum"] == drawn[row["reserve_for"]]["stratum"] for row in one["reserves"])


@given(st.permutations(["a", "b", "c", "d", "r", "s", "t"]))
def test_a_stand_in_is_never_sent_away_by_a_later_refusal(refusals):
    reserves, called = {"a": ["r", "t"], "b": ["s"], "c": [], "d": []}, set()
    for count in range(1, 8):
        found = stand_ins(reserves, dict.fromkeys("abcdrst", "all"), refusals[:count], {"d"})
        now = [one for one in found.values() if one]
        assert len(set(now)) == len(now) and called - set(refusals[:count]) <= set(now) and not found.get("d")
        assert len(now) == min(len(set(found) - {"d"}), len(set("rst") - set(refusals[:count])))
        called = set(now)


def test_the_files_of_a_draw_keep_the_frame_s_text(cli):
    text = "id;Name;weight;HUC;lat;lon\n007;=1+1;5;1020304;45,1;-70\n008;<b>É</b>;6;17010203;46,2;-120\n009;x;7;;;\n"
    cli(
        "sampling draw f.csv --n 3 --seed 1 --out s.csv --out s.html --out s.xlsx".replace(
            "f.csv", cli.write("f.csv", text)
        )
    )
    first, second, _ = csv.DictReader((cli.folder / "s.csv").read_text(encoding="utf-8-sig").splitlines())
    assert list(first) == [
        "id",
        "Name",
        "frame_weight",
        "HUC",
        "lat",
        "lon",
        "region",
        "stratum",
        "inclusion_probability",
        "weight",
        "plants_drawn",
        "plants_in_frame",
    ]
    assert [first[key] for key in ("id", "Name", "HUC", "region", "lat")] == ["007", "'=1+1", "01020304", "01", "45.1"]
    page = (cli.folder / "s.html").read_text(encoding="utf-8")
    assert (
        second["region"] == "17"
        and "<b>É" not in page
        and "Where the plants lie" in page
        and "1 have no position" in page
    )


def test_a_join_takes_the_commonest_by_capacity():
    units = {"id": ["a", "a", "a", "b", "b", "z"], "turbine": ["Kaplan", "kaplan", "Francis", "Unknown", "Pelton", "x"]}
    units |= {"capacity": [1, 1, 6, 9, 1, 1], "year": [1950, 1950, 1990, None, 2000, 1]}
    result = draw({"id": ["c", "b", "a"]}, join=units, n=3, seed=0, show="year")
    assert [(row["turbine"], row["year"]) for row in result.tables["sample"]] == [
        ("Francis", 1980),
        ("Pelton", 2000),
        ("", None),
    ]
    assert "no row for 1 plant" in result.warnings[0]


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (("p07,", "P06,"), "", r'lines 8, 9: The id "p06" is repeated'),
        (("p07,", ","), "", r"line 9: The id .* is blank"),
        ((r"(p07,\w+,\w+),[\d.]+", r"\1,"), "--size mw", r'line 9: "mw" is missing, zero or negative, for p07'),
        ((r"(p07,\w+,\w+),", r"\1,-"), "--size mw", r"line 9.*p07"),
        ((r"(p07,\w+,\w+),", r"\1,about "), "--size mw", r"line 9.*is not a number"),
        (None, "--n 61", "more than the frame's 60"),
        (None, "--strata region --strata owner --n 9", r'too few for 6 strata.*need 12.*enough: ".* \+ .*--merge auto'),
        (None, "--where mw>1e6", "leaves no rows"),
        (None, "--strata mw", r'needs bins.*"mw:'),
        (None, "--strata mw:50,10", "rising edges"),
        (None, "--strata regoin", 'Did you mean "region"'),
        (None, "--size region", "holds text"),
        (None, "--strata region --allocation neyman", "needs a column of sizes.*Give --size"),
        (None, "--include p99", "no plant"),
        (None, "--strata region --merge east+wets", 'Did you mean "west"'),
        (None, "--due 2027-01-01", "go with a program.*Give --program"),
        (None, "--program x --out s.csv --table nope", "no table"),
    ],
)
def test_a_faulty_frame_or_design_is_refused_with_its_place(cli, change, options, words):
    cli.write("f.csv", re.sub(*change, frame_csv(FRAME)) if change else frame_csv(FRAME))
    assert re.search(words, cli.refused(f"sampling draw f.csv --id id --n 12 --seed 1 {options}"))


def test_rows_that_a_filter_drops_as_blank_are_counted():
    frame = {"id": list("abcde"), "mw": [1, None, None, 4, 5], "kind": ["x", "x", "x", "", "x"]}
    warnings = " ".join(draw(frame, n=2, seed=1, where=["mw>0", "kind=x"]).warnings)
    assert '"mw>0" dropped 2 rows' in warnings and '"kind=x" dropped 1 row' in warnings


@given(st.text(",.:q0123456789-e ", max_size=8))
def test_any_bins_give_groups_or_are_refused(rule):
    try:
        rows = draw(FRAME, n=60, seed=0, strata=f"mw:{rule}").tables["strata"]
    except InputError as error:
        (problem,) = error.problems
        assert problem.input == "strata" and problem.code in ("unreadable-bins", "no-such-column")
    else:
        assert sum(row["fleet_plants"] for row in rows) == 60


def test_a_plan_follows_its_goal_and_never_looks_at_energy():
    plans = {goal: plan(FRAME, size="mw", n=[15, 30], goal=goal).figures for goal in ("condition", "both", "energy")}
    shares, totals = ([figures[name] for figures in plans.values()] for name in ("share_margin", "energy_margin"))
    assert shares == sorted(shares) and totals == sorted(totals, reverse=True) and len({*shares}) == 3
    assert shares[0] == approx(1.644854 * 0.5 * (0.75 / 15) ** 0.5)
    assert (plans["both"]["least_hours"], plans["both"]["most_hours"]) == (15 * 424, 15 * 608)
    tried = plan(FRAME, size="mw", n=[15, 30], goal="energy", value="mwh", repeats=50).figures
    assert tried["options"] == plans["energy"]["options"] and tried["error_p90"]
    assert plan(FRAME, size="mw", n=[15, 30], goal="condition", margin="12%").figures["sample_size"] == 30


def test_a_sample_too_small_for_the_formula_gets_no_margin():
    assert size(n=20, proportion=0.05).figures["margin"] is None
    # The formula gives 1.645^2 x 0.05 x 0.95 / 0.1^2 = 13, of which not even one plant would be in the share.
    assert size(margin="10%", proportion=0.05).figures["sample_size"] == 100
    assert size(n=4, population=4).figures["margin"] == 0


@pytest.mark.parametrize(
    ("design", "ids"),
    [
        ({}, "p06 p23 p24 p32 p37 p46 p52 p55"),
        ({"size": "mw", "strata": "owner"}, "p03 p06 p13 p19 p28 p48 p54 p55"),
        ({"size": "mw", "size_power": 0.5, "balance": ["region", "year"]}, "p06 p31 p35 p45 p48 p56 p58 p59"),
    ],
)
def test_a_seed_gives_the_sample_that_it_gave_in_the_first_release(design, ids):
    assert [row["id"] for row in draw(FRAME, n=8, seed=7, **design).tables["sample"]] == ids.split()
