"""Draws and estimates: speed beside svy, and how a balanced draw and a simulation grow.

Run it where hydroassess[bench] is installed: python benchmarks/sampling.py PLANTS.xlsx UNITS.xlsx [REPEATS]
The workbooks are ORNL's Existing Hydropower Assets. The other frames are invented. Each ratio is of two runs made one
after the other, and the median is given.
"""

import statistics
import sys
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import polars as pl
import svy

from hydroassess_sampling import Survey, allocate, draw_samples
from measuring import HYDROASSESS, compared, held, machine, scratch_folder, timed

NATIONAL = ["--where", "CH_MW>=30", "--where", "Type=HY", "--where", "CH_MWh>0"]
AMOUNTS = ["Lat", "Lon", "CH_OpYear", "Number_of_Units"]


def frame_of(count):
    rng = np.random.default_rng(0)
    strata = [f"s{n:02}" for n in rng.choice(10, count, p=np.arange(3, 13) / 75)]
    amounts = {f"x{n}": rng.lognormal(3, 1, count).round(2) + 1 for n in range(6)}
    return pl.DataFrame({"id": np.arange(count), "stratum": strata, **amounts})


def our_draw(frame, n):
    counts = frame["stratum"].value_counts().sort("stratum")
    shares = allocate(n, counts["count"]) / counts["count"].to_numpy()
    probabilities = frame["stratum"].replace_strict(counts["stratum"], shares).to_numpy()
    (rows,) = draw_samples(probabilities, frame["stratum"], seed=1)
    return frame[rows].with_columns(weight=1 / probabilities[rows])


def their_draw(frame, sizes):
    return svy.Sample(frame).sampling.srs(sizes, by="stratum", rstate=np.random.default_rng(1))


def our_estimate(sample):
    weights = sample["weight"].to_numpy()
    return Survey(weights, sample["stratum"], 1 / weights).mean(sample["x0"].to_numpy())


def their_estimate(sample):
    design = svy.Design(stratum="stratum", wgt="weight", pop_size="count")
    return svy.Sample(sample, design).estimation.mean("x0", alpha=0.1).estimates[0]


def our_calibrated_estimate(sample, totals):
    weights = sample["weight"].to_numpy()
    survey = Survey(weights, sample["stratum"], 1 / weights)
    calibrated = survey.calibrated(sample["x1", "x2"].to_numpy(), [totals["x1"], totals["x2"]], plants=totals["one"])
    return calibrated.total(sample["x0"].to_numpy())


def their_calibrated_estimate(sample, totals):
    design = svy.Design(stratum="stratum", wgt="weight", pop_size="count")
    calibrated = svy.Sample(sample, design).weighting.calibrate(controls=totals, on_nonconvergence="error")
    return calibrated.estimation.total("x0", alpha=0.1).estimates[0]


def beside_svy(repeats):
    print("| In process, 10 strata | svy, ms | Times svy's speed | Target |\n|---|---|---|---|")
    apart = 0
    for count, n in ((365, 50), (100_000, 10_000)):
        frame = frame_of(count)
        sample = our_draw(frame, n).join(frame["stratum"].value_counts(), "stratum")
        sample = sample.with_columns(one=1.0)
        totals = {"one": count, "x1": frame["x1"].sum(), "x2": frame["x2"].sum()}
        calibrations = [partial(work, sample, totals) for work in (their_calibrated_estimate, our_calibrated_estimate)]
        apart = max(apart, abs(calibrations[1]().se / calibrations[0]().se - 1))
        sizes = dict(sample["stratum"].value_counts().rows())
        apart = max(apart, abs(our_estimate(sample).se / their_estimate(sample).se - 1))
        for name, theirs, ours in (
            (f"draw {n:,} of {count:,}", partial(their_draw, frame, sizes), partial(our_draw, frame, n)),
            (f"a mean from {n:,}", partial(their_estimate, sample), partial(our_estimate, sample)),
            (f"a calibrated total from {n:,}", *calibrations),
        ):
            theirs()
            pairs = [(timed(theirs, 5), timed(ours, 5)) for _ in range(repeats)]
            peer, ratio = statistics.median(a for a, _ in pairs), statistics.median(a / b for a, b in pairs)
            held(f"{name}, times svy's speed", ratio, least=1)
            print(f"| {name} | {1000 * peer:.1f} | {ratio:.1f} | 1 |")
    print(f"\nStandard errors differ from svy's by at most {apart:.0e} of their size.\n")


def growth(plants, units, repeats):
    print("| Work | Baseline | Its seconds | Ratio | Peak MB | Target |\n|---|---|---|---|---|---|")

    def balanced(count):
        amounts = frame_of(count).drop("id", "stratum").to_numpy()
        return timed(partial(draw_samples, np.full(count, 0.05), None, amounts, seed=1))

    pairs = [(balanced(10_000), balanced(100_000)) for _ in range(repeats)]
    base, ratio = statistics.median(a for a, _ in pairs), statistics.median(b / a for a, b in pairs)
    held("`draw_samples`, 100,000 rows, against a tenth", ratio, most=15)
    print(f"| `draw_samples`, 5% of 100,000 rows, six amounts | a tenth | {base:.2f} | {ratio:.1f} | | 15 |")

    def draw(count):
        frame_of(count).write_csv(f"{count}.csv")
        balance = [f"--balance=x{n}" for n in range(6)]
        return [*HYDROASSESS, "sampling", "draw", f"{count}.csv", f"--n={count // 20}", "--seed=1", "--json", *balance]

    def simulate(*columns):
        design = ["--n=50", "--size=CH_MW", *(f"--balance={column}" for column in columns)]
        files = [plants, *NATIONAL]
        if "TbType" in columns:
            files += ["--join", units]
        return [*HYDROASSESS, "sampling", "simulate", *files, *design, "--value=CH_MWh", "--repeats=2000", "--json"]

    usual = "`import sqlmodel`", [sys.executable, "-c", "import sqlmodel"], 10
    for name, command, against, baseline, target in (
        ("`sampling draw`, the same, with reserves", draw(100_000), "a tenth", draw(10_000), 15),
        ("`simulate`, 2,000 draws, six amounts", simulate(*AMOUNTS, "CH_Pf", "ReEDSPCA"), *usual),
        (
            "`simulate`, six columns that make some 30 totals",
            simulate("region", "Mode", "OwType", "TbType", "CH_OpYear", "Lat"),
            *usual,
        ),
    ):
        cells = compared(f"{name}, against {against}", command, baseline, repeats, target)
        print(f"| {name} | {against} | {cells} | {target} |")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        raise SystemExit(__doc__)
    files, repeats = [Path(name).resolve() for name in sys.argv[1:3]], int(sys.argv[3]) if len(sys.argv) > 3 else 5
    print(f"{machine()} svy {version('svy')}. Medians of {repeats}.\n")
    beside_svy(repeats)
    with scratch_folder():
        growth(*files, repeats)
