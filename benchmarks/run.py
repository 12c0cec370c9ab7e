"""Run every benchmark, or those named, and then print each ratio beside its target.

Use an environment into which pip has installed hydroassess[bench,pdf]. A target that is missed is marked, and only a
benchmark that cannot run makes the exit code 1.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import RESULTS

HERE = Path(__file__).resolve().parent
# Each benchmark, and the public records that it reads.
BENCHMARKS = {
    "assessment": (),
    "report_growth": (),
    "investment": (),
    "field": (),
    "corrections": (),
    "scale": (),
    "office": (),
    "hydrology": ("usgs_dv_03335000_eqp.rdb",),
    "reaches": (),
    "dispatch": (),
    "equipment": (),
    "sampling": ("ornl_eha_plants_fy2024.xlsx", "ornl_eha_units_fy2024.xlsx"),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(BENCHMARKS)}")
    parser.add_argument("--repeats", type=int, help="of each measurement, in place of each benchmark's own number")
    parser.add_argument("--data", type=Path, default=HERE.parent.parent / "shared/data", help="the public records")
    given = parser.parse_args()
    if unknown := set(given.names) - BENCHMARKS.keys():
        parser.error(f"{unknown.pop()} is not one of: {', '.join(BENCHMARKS)}")
    rows, failed = [], []
    with tempfile.TemporaryDirectory() as folder:
        for name in given.names or BENCHMARKS:
            print(f"\n## {name}\n", flush=True)
            files = [next(given.data.rglob(pattern), None) for pattern in BENCHMARKS[name]]
            if None in files:
                failed.append(f"{name} needs {' and '.join(BENCHMARKS[name])}. Give their folder with --data.")
                continue
            (results := Path(folder) / name).touch()
            command = [sys.executable, HERE / f"{name}.py", *files]
            if given.repeats:
                command.append(str(given.repeats))
            if subprocess.run(command, env=os.environ | {RESULTS: str(results)}, check=False).returncode:
                failed.append(f"{name} failed: see above.")
            rows += [[name, *json.loads(line)] for line in results.read_text(encoding="utf-8").splitlines()]
    print("\n## Every target\n\n| Benchmark | Measure | Result | Target | |\n|---|---|---|---|---|")
    for *cells, is_met in rows:
        print(f"| {' | '.join(cells)} | {'met' if is_met else 'MISSED'} |")
    print(f"\n{sum(row[-1] for row in rows)} of {len(rows)} targets are met.", *failed, sep="\n")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
