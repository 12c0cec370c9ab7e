"""Assigning teams, their effects, and predictions. All plants and scores here are invented."""

import math
import tomllib
from collections import Counter

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from fleets import score_runners, visit
from hydroassess_sampling.designs.team_assignment import NO_TEAM, deal, second_teams
from hydroassess_sampling.modelling.team_effects import team_effects
from pages import Page
from programs import FRAME, ROWS, program, taking_part, true_pci, visit_all

ASSIGN = "fleet assign --team A --team B --team C"


def noisy_pci(plant):
    return round(true_pci(plant) + 0.4 * math.sin(7 * int(plant[1:])), 6)


def assigned(cli, options="--seed 1"):
    return [(row["plant"], row["team"]) for row in cli.json(f"{ASSIGN} {options}")["tables"]["plants"]]


def terms(plants):
    return np.array([[1, ROWS[plant]["age"], ROWS[plant]["owner"] == "Private"] for plant in plants], float)


def test_plants_are_shared_evenly_in_every_region_and_a_few_get_two_teams(cli):
    sample = program(cli, "--n 27 --strata region")
    once = assigned(cli, "--seed 1 --twice 0")
    assert sorted(plant for plant, _ in once) == sample
    assert set(Counter((ROWS[plant]["region"], team) for plant, team in once).values()) == {3}
    rows = assigned(cli, "--seed 2")
    assert set(Counter(team for _, team in rows).values()) == {10}
    twice = [plant for plant, times in Counter(plant for plant, _ in rows).items() if times == 2]
    pairs = {"".join(team for plant, team in rows if plant == one) for one in twice}
    assert pairs == {"AB", "AC", "BC"} and not set(once) <= set(rows)
    before = cli.snapshot()
    assert assigned(cli, "--seed 2") == rows and cli.snapshot() == before


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(5, 30))
def test_no_team_gets_two_plants_more_than_another_in_any_block(seed, team_count, plant_count):
    rng = np.random.default_rng(seed)
    blocks = rng.integers(0, 4, plant_count)
    teams = deal(np.full(plant_count, NO_TEAM), team_count, blocks, [], rng)
    for rows in (blocks >= 0, *(blocks == block for block in range(4))):
        assert np.ptp(np.bincount(teams[rows], minlength=team_count)) <= 1
    assert not (second_teams(teams, team_count, blocks >= 0, 3, rng) == teams).any()


def test_a_reserve_takes_over_the_team_and_added_plants_leave_the_others_alone(cli):
    program(cli)
    first = assigned(cli)
    plant, team = first[0]
    reserve = cli.json(f"fleet decline {plant}")["figures"]["replacement"]
    own = cli.json(f"fleet plants --team {team.lower()}")["tables"]["plants"]
    assert {row["plant"] for row in own} == {one for one, of in first if of == team} - {plant} | {reserve}
    cli(f"fleet decline {plant} --undo")
    cli("fleet enlarge --n 30 --seed 1")
    assert "Without a team: 6 plants" in cli("fleet plants").err
    later = assigned(cli)
    assert set(first) < set(later) and set(Counter(team for _, team in later).values()) == {11}
    assert "replaces the assignment" in cli(f"{ASSIGN} --seed 2").err


def test_a_team_keeps_a_plant_that_it_has_visited(cli):
    sample = program(cli)
    visit_all(cli, sample[:6], team="b")
    rows = assigned(cli)
    assert [team for plant, team in rows if plant in sample[:6]] == ["B"] * 6
    assert set(Counter(team for plant, team in rows if plant not in sample[:6]).values()) == {7}


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("fleet assign --team A --team a --seed 1", "given twice"),
        ("fleet assign --team A --twice 1 --seed 1", "second team"),
        (f"{ASSIGN} --twice 4 --seed 1", "only 3 plants"),
        (f"{ASSIGN} --team D --seed 1", "4 teams"),
        ("fleet plants --team A", "no teams yet"),
        ("fleet teams", "two teams"),
        ("fleet predict --adjust age", "No plant of north"),
    ],
)
def test_what_cannot_be_done_is_refused(cli, command, words):
    program(cli, "--n 3")
    assert words in cli.refused(command)


def test_each_team_gets_its_page_and_its_folder_whatever_it_is_called(cli):
    frame = FRAME | {"id": [f"../{plant} x" for plant in FRAME["id"]]}
    program(cli, "--n 6", frame)
    cli("fleet assign --seed 1 --twice 0 --out lists.html --team", "<b>A</b>", "--team", "../CON")
    page = Page((cli.folder / "lists.html").read_text(encoding="utf-8"))
    assert "<b>A</b>" in page.text and "b" not in page.tags and page.text.count("3 plants.") == 2

    rows = cli.json("plant start --program north")["tables"]["plants"]
    files = sorted(cli.folder.rglob("*.toml"))
    assert len(files) == 6 and {path.parent.parent for path in files} == {cli.folder / "north"}
    assert {tomllib.loads(path.read_text())["frame_id"] for path in files} == {row["plant"] for row in rows}
    cli("plant add", files[0])
    files[1].write_text("my work")
    files[2].unlink()
    outcomes = Counter(row["outcome"] for row in cli.json("plant start --program north")["tables"]["plants"])
    assert outcomes == {"stored already": 1, "file kept": 4, "written": 1} and files[1].read_text() == "my work"


def test_a_fault_in_one_plants_entry_does_not_hold_up_the_others(cli):
    too_many_units = cli.write("units.csv", "id,unit\n" + "".join(f"p00,{unit}\n" for unit in range(201)))
    program(cli, f"--n 60 --join {too_many_units}")
    result = cli.json("plant start --program north --out files")
    assert result["figures"]["files_written"] == 59 and "p00" in result["warnings"][0]


def test_with_one_visit_to_each_plant_the_effects_are_those_of_a_regression(cli):
    program(cli)
    rows = assigned(cli, "--seed 1 --twice 0")
    for plant, team in rows:
        visit(cli, plant, noisy_pci(plant) - (team == "A"), team=team)
    plants = [plant for plant, _ in rows]
    others = [
        [ROWS[plant]["region"] == "East", ROWS[plant]["region"] == "North", team == "A", team == "B"]
        for plant, team in rows
    ]
    fitted = sm.OLS(
        [noisy_pci(plant) - (team == "A") for plant, team in rows], np.hstack([terms(plants), others])
    ).fit()
    expected = fitted.t_test([0, 0, 0, 0, 0, 1, -0.5])
    found = cli.json("fleet teams --adjust age --adjust owner")["tables"]["teams"]
    assert [found[0][key] for key in ("effect", "effect_low", "effect_high")] == approx(
        [expected.effect[0], *expected.conf_int(0.1)[0]]
    )
    assert found[0]["effect_high"] < 0 and sum(row["effect"] for row in found) == approx(0, abs=1e-9)


@pytest.mark.parametrize("header", ["region", "basin"])
def test_teams_that_keep_to_their_regions_get_no_effect_until_they_share_plants(cli, header):
    frame = {header if name == "region" else name: cells for name, cells in FRAME.items()}
    sample = program(cli, frame=frame)
    for plant in sample:
        visit(cli, plant, noisy_pci(plant) - (ROWS[plant]["region"] == "East"), team=ROWS[plant]["region"])
    result = cli.json("fleet teams --adjust age")
    assert [(row["effect"], row["note"]) for row in result["tables"]["teams"]] == [
        (None, f"cannot be told from {header}")
    ] * 3
    assert f"cannot be told from that of {header}" in result["warnings"][0]
    if header == "region":
        # The East's plants really are worse, as the other teams find too.
        for plant, team in zip(sample[:4], ["North", "West"] * 2, strict=True):
            score_runners(cli, plant, {0: noisy_pci(plant) - 1}, day="2025-07-10", team=team)
        east = cli.json("fleet teams --adjust age --adjust owner")["tables"]["teams"][0]
        assert -0.5 < east["effect_low"] < 0 < east["effect_high"] < 0.5


def test_visits_that_are_far_apart_are_not_compared(cli):
    for number, plant in enumerate(program(cli, "--n 12")):
        visit(cli, plant, noisy_pci(plant), team="AB"[number % 2])
    score_runners(cli, plant, {0: 1}, day="2024-06-10", team="A")
    assert cli.json("fleet teams")["figures"]["visited_twice"] == 0
    score_runners(cli, plant, {0: 1}, day="2025-03-10", team="A")
    assert cli.json("fleet teams")["figures"]["visited_twice"] == 1


@pytest.mark.parametrize(("of_plant", "of_day"), [(0.7, 0.1), (0.7, 0.3), (0, 0.7)])
def test_an_effects_interval_covers_however_alike_two_visits_are(of_plant, of_day):
    rng = np.random.default_rng(1)
    plants = np.r_[np.arange(48), np.arange(6)]
    teams = np.r_[np.arange(48), np.arange(6) + 1] % 3
    covered = []
    for _ in range(400):
        pci = rng.normal(0, of_plant, 48)[plants] + rng.normal(0, of_day, 54) - (teams == 0)
        effect = team_effects(pci, teams, plants, np.ones((54, 1)), 0.9)[0]
        covered.append(effect.low <= -1 <= effect.high)
    assert np.mean(covered) >= 0.87


def test_predictions_are_those_of_a_regression(cli):
    sample = program(cli, "--n 24 --reserves 0")
    cli(f"fleet decline {sample[0]}")
    visited = taking_part(cli)
    visit_all(cli, visited, noisy_pci)
    others = [plant for plant in ROWS if plant not in sample]
    undrawn, retired = others[:2]
    visit(cli, undrawn, 0)
    cli(f"fleet retire {retired}")

    result = cli.json("fleet predict --adjust age --adjust owner --next 60")
    rows = {row["plant"]: row for row in result["tables"]["plants"]}
    assert list(rows) == FRAME["id"] and {plant for plant in rows if rows[plant]["visited"]} == {*visited, undrawn}
    assert (rows[undrawn]["pci"], rows[retired]["pci"], rows[visited[0]]["pci"]) == (
        0,
        None,
        approx(noisy_pci(visited[0])),
    )
    predicted = [sample[0], *others[2:]]
    fitted = sm.OLS([noisy_pci(plant) for plant in visited], terms(visited)).fit()
    expected = fitted.get_prediction(terms(predicted)).summary_frame(0.1)[["mean", "obs_ci_lower", "obs_ci_upper"]]
    found = [[rows[plant][key] for key in ("pci", "pci_low", "pci_high")] for plant in predicted]
    np.testing.assert_allclose(found, expected)
    assert [row["change"] for row in result["tables"]["terms"]] == approx(fitted.params[1:])
    lowest_first = sorted(others[2:], key=lambda plant: rows[plant]["pci_low"])
    assert [row["plant"] for row in result["tables"]["next"]] == lowest_first
    assert "program office only" in result["warnings"][-1]
    assert "--plant" in cli.refused(f"fleet predict --adjust age --plant {visited[0]}")


def test_a_weak_prediction_says_so_and_a_blank_widens_its_interval(cli):
    sample = program(cli, frame=FRAME | {"age": [*FRAME["age"][:-1], ""]})
    visit_all(cli, [plant for plant in sample if plant != "p59"], noisy_pci)
    assert "no clear link" in cli("fleet predict --adjust capacity_mw").err
    assert cli.json("fleet predict")["figures"]["adjusted_for"] == "age"
    assert "--adjust" in cli.refused("fleet predict --adjust none")
    assert "p59" in cli.refused("fleet predict --adjust age")
    *others, blank = cli.json("fleet predict --adjust age --fill-blanks")["tables"]["plants"]
    assert blank["pci_high"] - blank["pci_low"] > 1.5 * max(row["pci_high"] - row["pci_low"] for row in others)
