"""Calibration and regression for a sample's file, and the intervals of rare shares."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import beta

from hydroassess import InputError
from hydroassess_sampling import Survey, draw, draw_samples, estimate, inclusion_probabilities
from samples import frame_csv, invented_frame

TOTALS = "--calibrate federal=110 --calibrate capacity_mw=64602.786"
# Six invented plants of 60, of which two are private.
SAMPLE = {"y": [4, 6, 7, 9, 8, 8], "owner": ["private"] * 2 + ["public"] * 4, "age": [90, 70, 50, 10, 30, 20]}


@pytest.mark.parametrize(
    ("method", "total", "factors", "ratio", "federal_mean"),
    [  # R's survey package: `calibrate`, and then `svytotal`, `svyratio` and `svymean`
        (
            "linear",
            (194_462_235.622, 15_215_835.801),
            (-0.3115, 2.1081),
            (3010.121508, 235.529096),
            (1073544.159, 203581.260),
        ),
        (
            "raking",
            (201_325_548.474, 15_830_296.739),
            (0.2761, 2.2363),
            (3116.360159, 245.040465),
            (980501.949, 210860.240),
        ),
    ],
)
def test_r_surveys_calibrations(cli, data, method, total, factors, ratio, federal_mean):
    options = f"--value energy_mwh --per capacity_mw --domain federal {TOTALS} --calibration {method}"
    result = cli.json(f"sampling estimate {options}", data / "survey/plant_sample.csv")
    figures = result["figures"]
    assert (figures["total"], figures["total_se"]) == approx(total, abs=5e-4)
    assert (figures["least_factor"], figures["greatest_factor"]) == approx(factors, abs=5e-5)
    assert (figures["ratio"], figures["ratio_se"]) == approx(ratio, abs=5e-7)
    federal = next(row for row in result["tables"]["domains"] if (row["domain"], row["statistic"]) == ("1", "mean"))
    assert (federal["estimate"], federal["estimate_se"]) == approx(federal_mean, abs=5e-4)
    assert figures["unadjusted_mean"] == approx(580_482, abs=0.5) and figures["weight_sum"] == approx(365)
    assert any("negative weight" in warning for warning in result["warnings"]) == (method == "linear")


def test_r_surveys_calibration_of_units_by_their_plants(cli, data):
    options = "--value age_years --cluster plant --calibrate francis=900"
    figures = cli.json(f"sampling estimate {options}", data / "survey/unit_sample.csv")["figures"]
    assert (figures["mean"], figures["mean_se"]) == approx((62.0945718118, 4.01825505694), rel=1e-9)


def test_r_surveys_regression(cli, data):
    options = "--value energy_mwh --per capacity_mw --regress-on federal --regress-on log(capacity_mw)"
    rows = cli.json(f"sampling estimate {options}", data / "survey/plant_sample.csv")["tables"]["regression"]
    assert [row["term"] for row in rows] == ["intercept", "federal", "log(capacity_mw)"]
    assert [row["coefficient"] for row in rows] == approx([3074.7733, -398.97446, 24.125061], rel=2e-8)
    assert [row["coefficient_se"] for row in rows] == approx([758.6291, 309.41647, 154.27740], rel=5e-8)


@pytest.mark.parametrize("method", ["linear", "raking"])
def test_one_column_of_groups_gives_the_mean_of_the_groups_means(method):
    result = estimate(SAMPLE, value="y", population=60, calibrate="owner=private=30", calibration=method)
    assert result.figures["mean"] == approx((5 + 8) / 2) and result.figures["unadjusted_mean"] == approx(7)
    assert result.tables["totals"] == [
        approx({"total_of": "owner=private", "known": 30, "unadjusted": 20, "adjusted": 30})
    ]
    # The weights are 15 and 7.5, and the residuals are -1, 1 and -1, 1, 0, 0.
    assert result.figures["total_se"] == approx((0.9 * 6 / 5 * (2 * 15**2 + 2 * 7.5**2)) ** 0.5)


def test_a_total_for_every_group_changes_nothing():
    both = estimate(SAMPLE, value="y", population=60, calibrate=["owner=private=30", "owner=public=30"]).figures
    assert (both["mean"], both["df"]) == (approx(6.5), 4)


@pytest.mark.parametrize(
    ("sample", "options", "words"),
    [
        (SAMPLE, {"calibrate": "age=9000"}, "values in the sample are from 10 to 90"),
        (SAMPLE, {"calibrate": ["owner=private=30", "owner=public=40"]}, "agree with each other"),
        (SAMPLE, {"calibrate": ["owner=private=57", "age=900"], "calibration": "raking"}, "No weights above zero"),
        (SAMPLE, {"calibrate": "owner=federal=5"}, 'has any "owner=federal"'),
        (SAMPLE, {"calibrate": "age"}, "cannot be read"),
        (SAMPLE, {"calibrate": "age=2,700"}, "no commas"),
        (SAMPLE, {"calibrate": "age=nan"}, "cannot be read"),
        (SAMPLE, {"calibrate": ["age=2700", "AGE=2800"]}, "two totals"),
        (SAMPLE, {"calibrate": "height=5"}, 'no column "height"'),
        (SAMPLE, {"calibration": "raking"}, "no totals"),
        (SAMPLE, {"adjust": "age"}, "for a program"),
        (SAMPLE, {"calibrate": "age=2700", "population": None}, "has weights"),
        (SAMPLE | {"age": [90, None, 50, 10, 30, 20]}, {"calibrate": "age=2700"}, '"age" is blank'),
        (SAMPLE | {"y": [4, None, None, None, 8, 8]}, {"calibrate": "age=2700"}, "too few plants"),
        (SAMPLE, {"regress_on": ["owner=private", "owner=public"]}, "cannot tell"),
        (SAMPLE | {"age": [90, 0, 50, 10, 30, 20]}, {"regress_on": "log(age)"}, "no logarithm"),
    ],
)
def test_what_cannot_be_calibrated_or_regressed_is_refused(sample, options, words):
    with pytest.raises(InputError, match=words):
        estimate(sample, **{"value": "y", "population": 60, **options})


def test_a_drawn_file_has_its_count_of_plants_and_its_certain_plants_keep_their_weight(cli):
    frame = invented_frame(80)
    cli(f"sampling draw {cli.write('f.csv', frame_csv(frame))} --n 30 --size mw --seed 1 --out s.csv")
    figures = cli.json(f"sampling estimate s.csv --value mw --calibrate mw={sum(frame['mw'])}")["figures"]
    assert (figures["weight_sum"], figures["total"], figures["total_se"]) == approx((80, sum(frame["mw"]), 0), abs=1e-6)
    rows = draw(frame, n=30, size="mw", seed=1).tables["sample"]
    probabilities = np.array([row["inclusion_probability"] for row in rows])
    survey = Survey(1 / probabilities, probabilities=probabilities)
    weights = survey.calibrated([row["year"] for row in rows], [sum(frame["year"])], "raking", plants=80).weights
    assert (probabilities == 1).any() and (weights[probabilities == 1] == 1).all()


def test_a_count_of_plants_that_is_only_estimated_keeps_its_error():
    """The total of a column of ones is the sum of the weights, whether the sample is calibrated or not."""
    probabilities = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6])
    survey = Survey(1 / probabilities, probabilities=probabilities)
    calibrated = survey.calibrated(SAMPLE["age"], [1500], jackknife=False)
    assert calibrated.total(np.ones(6)).se == approx(survey.total(np.ones(6)).se)
    assert survey.calibrated(SAMPLE["age"], [1500], plants=25).total(np.ones(6)).se == approx(0, abs=1e-9)


@given(st.integers(0, 10**6), st.sampled_from(["linear", "raking"]))
def test_calibrated_weights_give_any_totals_that_positive_weights_can(seed, method):
    rng = np.random.default_rng(seed)
    known = np.column_stack([rng.lognormal(3, 1.5, 25), rng.integers(1900, 2020, 25), rng.random(25) < 0.4])
    weights = rng.uniform(2, 20, 25)
    others = weights * rng.uniform(0.3, 3, 25)
    survey = Survey(weights).calibrated(known, others @ known, method, plants=others.sum())
    assert [survey.weights.sum(), *(survey.weights @ known)] == approx([others.sum(), *(others @ known)], rel=1e-7)
    assert method == "linear" or (survey.weights > 0).all()
    explained = survey.total(known @ [2, -1, 30])
    assert explained.se == approx(0, abs=1e-6 * abs(explained.value))


def test_in_a_draw_by_size_a_share_is_worth_at_most_kishs_number_of_plants():
    weights = np.array([20] * 4 + [2] * 16)
    kish = 112**2 / (4 * 400 + 16 * 4)
    survey = Survey(weights, probabilities=1 / weights)
    assert survey.share(np.zeros(20)).high == approx(1 - 0.05 ** (1 / kish))
    rare = survey.share(np.arange(20) == 19)
    hits = kish * 2 / 112
    assert (rare.low, rare.high) == approx(
        (beta.ppf(0.05, hits, kish - hits + 1), beta.ppf(0.95, hits + 1, kish - hits))
    )


@pytest.mark.parametrize("power", [0.75, 1])
def test_the_interval_of_a_rare_share_covers_it_in_draws_by_size(power):
    sizes = np.array(invented_frame(365)["mw"])
    is_rare = np.random.default_rng(1).permutation(365) < 26
    probabilities = inclusion_probabilities(sizes**power, 50)
    covered = []
    for rows in draw_samples(probabilities, seed=2, repeats=500):
        share = Survey(1 / probabilities[rows], probabilities=probabilities[rows]).share(is_rare[rows])
        covered.append(share.low <= 26 / 365 <= share.high)
    assert np.mean(covered) >= 0.9
