"""`hydrology reaches` on invented networks, beside `polars.read_csv`.

python benchmarks/reaches.py [REPEATS]

The file with all 135 columns takes 3 GB of the temporary folder.
"""

import sys

import numpy as np
import polars as pl

from measuring import HYDROASSESS, compared, machine, scratch_folder

REACHES = 3_000_000


def network(count, seed=0):
    """Eight columns under NHDPlus's headers. One reach in a hundred runs uphill, and one in a thousand lacks a flow."""
    chance = np.random.default_rng(seed)
    top = chance.integers(100, 300_000, count).astype(float)
    drop = chance.lognormal(6, 1.3, count).round() * np.where(chance.random(count) < 0.01, -1, 1)
    names = pl.Series(["", *(f"Invented Creek {n}" for n in range(5000))])
    return pl.DataFrame(
        {
            "COMID": chance.permutation(count) + 1_000_000 + seed * count,
            "GNIS_NAME": names.gather(chance.integers(0, len(names), count) * (chance.random(count) < 0.5)),
            "LENGTHKM": chance.lognormal(0, 1, count).round(3),
            "StreamOrde": chance.integers(1, 9, count),
            "TotDASqKM": chance.lognormal(2, 2, count).round(4),
            "MAXELEVSMO": top,
            "MINELEVSMO": top - drop,
            "QE_MA": np.where(chance.random(count) < 0.001, -9998, chance.lognormal(1, 2, count).round(3)),
        }
    ).with_columns(pl.col("GNIS_NAME").replace("", None))


def write_wide(path, pieces=30):
    filler = np.random.default_rng(0).lognormal(1, 2, (127, REACHES // pieces)).round(4)
    with open(path, "wb") as file:  # noqa: PTH123
        for n in range(pieces):
            frame = network(REACHES // pieces, n).with_columns(pl.Series(f"V{k}", one) for k, one in enumerate(filler))
            frame.write_csv(file, include_header=n == 0)


def main(repeats):
    def ours(path, *more):
        return [*HYDROASSESS, "hydrology", "reaches", path, "--json", *more]

    def polars(path):
        return [sys.executable, "-c", f"import polars; polars.read_csv({path!r})"]

    print(machine())
    print("| Whole process | Baseline | Its seconds | Ratio | Peak MB | Target |\n|---|---|---|---|---|---|")
    with scratch_folder():
        frame = network(REACHES)
        frame.write_csv("all.csv")
        frame.head(REACHES // 10).write_csv("tenth.csv")
        frame.write_csv("quoted.csv", quote_style="non_numeric")
        del frame
        write_wide("wide.csv")
        for what, command, baseline, against, target in (
            ("3 million reaches, 8 columns", ours("all.csv"), polars("all.csv"), "`read_csv`", 4),
            ("3 million reaches", ours("all.csv"), ours("tenth.csv"), "a tenth of them", 12),
            ("with `--group`", ours("all.csv", "--group", "StreamOrde"), polars("all.csv"), "`read_csv`", 4),
            ("with every name in quotes", ours("quoted.csv"), polars("quoted.csv"), "`read_csv`", 4),
            ("135 columns", ours("wide.csv"), ours("all.csv"), "8 columns", None),
        ):
            cells = compared(f"{what}, against {against}", command, baseline, repeats, target, 2000)
            print(f"| {what} | {against} | {cells} | {target or 'none'} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
