"""Time and memory of whole commands, at the usual size and at ten times that: python experiments/whole_jobs.py"""

import os
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from cases import save

import rollcast
from rollcast.sea import spectra
from rollcast.sea.synthesis import SyntheticSea
from rollcast.storage.ledger import Ledger, Run

QUICKSTART = Path(__file__).parents[1] / "configs" / "quickstart.toml"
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
                (command("extremes", file.name) for _ in range(1 + (rows < 10**8))),
                key=lambda run: run["seconds"],
            ),
            "reading": process("-c", f"import sys; {read}", file.name),
            "pandas_reading": process("-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", file.name),
        }


def measure() -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        figures: dict[str, Any] = {"trace_cold": study()}
        study("form.methods=['monte-carlo']", "sea.duration=1e5", name="form")  # compiles what is left
        study("sampler.kind=continuous", "sea.duration=1e5")
        return figures | {
            "help": min(
                (process("-m", "rollcast", "--help") for _ in range(5)), key=lambda run: run["seconds"]
            ),
            "importing_the_libraries": process(
                "-c", "import numba, scipy.fft, scipy.linalg, matplotlib.figure, pydantic.main"
            ),
            "importing_gpytorch": process("-c", "import gpytorch"),
            "status_at_10000_runs": status(),
            "trace": [study(f"sea.duration={duration}") for duration in (2e6, 2e7)],
            "vhgp_seq": [
                study("sampler.kind=vhgp-seq", f"sea.duration={duration}") for duration in (2e6, 2e7)
            ],
            "continuous": [
                study("sampler.kind=continuous", f"sea.duration={duration}") for duration in (1.2e7, 1.2e8)
            ],
            "form_with_monte_carlo": [
                study("form.methods=['monte-carlo']", f"sea.duration={duration}", name="form")
                for duration in (2e6, 2e7)
            ],
            "records": {f"{rows:.0e}": record_of(rows) for rows in (10**6, 10**7, 10**8)},
        }


if __name__ == "__main__":
    save("whole-jobs", measure())
