"""What the benchmarks share."""

import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, contextmanager
from pathlib import Path

HYDROASSESS = [sys.executable, "-m", "hydroassess_app"]
RESULTS = "BENCHMARK_RESULTS"  # names the file in which run.py gathers them

# A child's peak memory starts from its parent's, so a small process starts the one that is measured.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
seconds, peak = time.perf_counter() - start, float("nan")
if os.name == "posix":
    import resource
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(seconds, peak)
sys.exit(code)
"""


def measure(command):
    """A whole process's seconds, and its peak megabytes on Linux or macOS."""
    done = subprocess.run([sys.executable, "-c", _LAUNCHER, *map(str, command)], capture_output=True, check=False)
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr.decode()}")
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak


def timed(function, calls=1):
    """The seconds that one call takes in this process."""
    start = time.perf_counter()
    for _ in range(calls):
        function()
    return (time.perf_counter() - start) / calls


def held(name, value, *, most=None, least=None, unit="×"):
    """Set a result against its target, if it has one, for run.py's table."""
    if (most, least) != (None, None) and RESULTS in os.environ:
        target = f"at most {most:,}" if least is None else f"at least {least:,}"
        is_met = value <= most if least is None else value >= least
        shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        with Path(os.environ[RESULTS]).open("a", encoding="utf-8") as file:
            print(json.dumps([name, shown + unit, target + unit, bool(is_met)]), file=file)


def compared(name, command, baseline, repeats, most=None, most_mb=None):
    """The cells of a table's row: the baseline's seconds, the median ratio to it, and the peak megabytes."""
    runs = [(measure(baseline)[0], *measure(command)) for _ in range(repeats)]
    base, ratio = statistics.median(a for a, _, _ in runs), statistics.median(b / a for a, b, _ in runs)
    peak = max(run[2] for run in runs)
    held(name, ratio, most=most)
    held(f"{name}: memory", peak, most=most_mb, unit=" MB")
    return f"{base:.2f} | {ratio:.2f} | {peak:.0f}"


def machine():
    return f"Python {platform.python_version()}, {platform.system()} {platform.machine()}, {os.cpu_count()} cores."


@contextmanager
def scratch_folder():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        yield
