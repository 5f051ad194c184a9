"""Time and memory of whole commands, beside the last release and at ten times the usual size.

python experiments/whole_jobs.py [PART ...]     # the parts are release, study, other and records
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from cases import RESULTS, save

import rollcast
from rollcast.sea import spectra
from rollcast.sea.synthesis import SyntheticSea
from rollcast.storage.ledger import Ledger, Run

ROOT = Path(__file__).parents[1]
RELEASE = "376789b"
QUICKSTART = ROOT / "configs" / "quickstart.toml"
QUICK_STUDY = """
sea = { spectrum = "jonswap", hs = 12.0, tp = 15.0, duration = 5e5 }
solver = { kind = "python", function = "quick.py:simulate" }
target = { threshold = 0.4 }
sampler = { kind = "exhaustive" }
"""
QUICK_SOLVER = """
import time

def simulate(episode):
    end = time.perf_counter() + 0.0025
    while time.perf_counter() < end:
        pass
    return 0.05 * episode.elevation
"""
MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], capture_output=True, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def process(*arguments: str) -> dict[str, float]:
    """Wall time and peak memory of a whole Python process."""
    # Through a small parent, as a child's peak memory starts at its parent's.
    printed = subprocess.check_output([sys.executable, "-S", "-c", MEASURE, *arguments], text=True)
    return dict(zip(("seconds", "megabytes"), map(float, printed.split()), strict=True))


def command(name: str, *arguments: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        return process("-m", "rollcast", name, *arguments, "--out", folder)


def study(*settings: str, name: str = "run") -> dict[str, float]:
    return command(name, str(QUICKSTART), *(f"--set={setting}" for setting in settings))


def status() -> dict[str, float]:
    """`rollcast status` on a ledger filled out to 10,000 runs, with traces of the usual size."""
    with tempfile.TemporaryDirectory() as folder:
        rollcast.run(QUICKSTART, folder, {"sampler.kind": "random", "sampler.budget": 5}, report=False)
        with closing(Ledger(Path(folder))) as ledger:
            runs = [Run(number, 10**6 + number, 1, 400.0, "done") for number in range(6, 10_001)]
            ledger.write(runs, traces={run.number: (None, bytes(12_000)) for run in runs})
        return process("-m", "rollcast", "status", folder)


def record_of(rows: int) -> dict[str, Any]:
    """`rollcast extremes` on a CSV file, and pandas merely reading it."""
    sea = SyntheticSea(spectra.jonswap(4, 10), rows, seed=1, max_step=0.25)
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
        file.write("time,elevation\n")
        for first in range(0, rows, 10**6):
            time_, values = np.arange(first, first + 10**6) * sea.step, sea.elevation(first, first + 10**6)
            file.writelines(map("{:.2f},{:.4f}\n".format, time_.tolist(), values.tolist()))
        file.flush()
        read = "from rollcast.files.series import read_series as read; read(sys.argv[1], 'response')"
        return {
            "extremes": min(
                (command("extremes", file.name) for _ in range(2)),
                key=lambda run: run["seconds"],
            ),
            "reading": process("-c", f"import sys; {read}", file.name),
            "pandas_reading": process("-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", file.name),
        }


def beside_the_release() -> dict[str, Any]:
    """The same jobs by this tree and by the last release, in turn. Each begins with nothing compiled."""
    figures: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "src", "configs"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        quickstart, quick = Path(folder, "configs", "quickstart.toml"), Path(folder, "quick.toml")
        quick.write_text(QUICK_STUDY)
        Path(folder, "quick.py").write_text(QUICK_SOLVER)
        jobs = {
            "quickstart_cold": [quickstart],
            "quickstart": [quickstart],
            "eight_million_periods": [
                quickstart,
                "--set=sampler.kind=continuous",
                "--set=sea.duration=1.2e8",
            ],
            "quick_python_solver": [quick],
        }
        for job, arguments in jobs.items():
            for name, tree in (("now", ROOT), ("release", Path(folder))):
                cache = f"{folder}/cache-{name}"
                with mock.patch.dict(os.environ, PYTHONPATH=str(tree / "src"), NUMBA_CACHE_DIR=cache):
                    figures.setdefault(job, {})[name] = command("run", *map(str, arguments))
    return figures


def one_hour_study() -> dict[str, Any]:
    """The ferry in wind at about 0.2 an hour. Its own runs take a hundredth of a second in all."""

    def ferry(time: str) -> dict[str, float]:
        settings = ("target.threshold=37 deg", "sea.duration=", f"sampler.simulated_time={time}")
        return command(
            "run", str(ROOT / "configs" / "dead-ship.toml"), *(f"--set={each}" for each in settings)
        )

    ferry("20 min")  # compiles
    return {"one_hour": ferry("1 h"), "ten_hours": ferry("10 h")}


def other_commands() -> dict[str, Any]:
    study("form.methods=['monte-carlo']", "sea.duration=1e5", name="form")  # compiles
    durations = 2e6, 2e7
    return {
        "help": min((process("-m", "rollcast", "--help") for _ in range(5)), key=lambda run: run["seconds"]),
        "status_at_10000_runs": status(),
        "vhgp_seq": [study("sampler.kind=vhgp-seq", f"sea.duration={duration}") for duration in durations],
        "form_with_monte_carlo": [
            study("form.methods=['monte-carlo']", f"sea.duration={duration}", name="form")
            for duration in durations
        ],
    }


PARTS = {
    "release": beside_the_release,
    "study": one_hour_study,
    "other": other_commands,
    "records": lambda: {f"{rows:.0e}": record_of(rows) for rows in (10**6, 10**7)},
}

if __name__ == "__main__":
    kept = RESULTS / "whole-jobs.json"
    for part in sys.argv[1:] or PARTS:
        before = {name: each for name, each in json.loads(kept.read_text()).items() if name in PARTS}
        save(kept.stem, before | {part: PARTS[part]()})
