"""Time and memory of whole commands, beside the last release and at ten times the usual size.

python experiments/whole_jobs.py [PART ...]     # the parts are release, study, rare, learn, year, other and records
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
from fleet import FLEET

import rollcast
from rollcast.sea import spectra
from rollcast.sea.synthesis import SyntheticSea
from rollcast.storage.ledger import Ledger, Run

ROOT = Path(__file__).parents[1]
RELEASE, REPEATS = "376789b", 3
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
YEAR = """
import sys
folder, table, time, out = sys.argv[1:]
sys.path.insert(0, folder)
import rollcast
from long_term_accuracy import SEA, SOLVER_TP, in_state
config = {"sea": SEA, "target": {"threshold": "40 deg"}, "sampler": {"simulated_time": time}}
rollcast.long_term(config | {"long_term": {"scatter": table}}, out, solver=in_state("flared", 1.0, SOLVER_TP).simulate)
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
    """The same jobs by this tree and by the last release, in turn. Both begin with nothing compiled."""
    figures: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "src", "configs"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        quickstart, quick = Path(folder, "configs", "quickstart.toml"), Path(folder, "quick.toml")
        quick.write_text(QUICK_STUDY)
        Path(folder, "quick.py").write_text(QUICK_SOLVER)
        jobs = {
            "quickstart_cold": ["run", quickstart],
            "quickstart": ["run", quickstart],
            "eight_million_periods": [
                "run",
                quickstart,
                "--set=sampler.kind=continuous",
                "--set=sea.duration=1.2e8",
            ],
            "quick_python_solver": ["run", quick],
            "quick_python_solver_compare": ["compare", quick, "--set=compare.samplers=['random']"],
        }
        for job, arguments in jobs.items():
            found: dict[str, list[dict[str, float]]] = {"now": [], "release": []}
            for repeat in range(1 if quick in arguments else REPEATS):
                for name, tree in (("now", ROOT), ("release", Path(folder))):
                    cache = f"{folder}/cache-{name}-{repeat}"
                    with mock.patch.dict(os.environ, PYTHONPATH=str(tree / "src"), NUMBA_CACHE_DIR=cache):
                        found[name].append(command(*map(str, arguments)))
            figures[job] = {
                name: {key: np.median([run[key] for run in runs]) for key in runs[0]}
                for name, runs in found.items()
            }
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


def rare_study() -> dict[str, Any]:
    """The ferry in wind at about 2e-7 an hour."""
    settings = "--set=target.threshold=55 deg", "--set=sea.duration="
    return {
        hours: command(
            "run",
            str(ROOT / "configs" / "dead-ship.toml"),
            *settings,
            f"--set=sampler.simulated_time={hours}",
        )
        for hours in ("1 h", "10 h")
    }


def learning() -> dict[str, Any]:
    """Records of the fleet's drifting hull, with their sway."""
    ship, figures = FLEET["moored"], {}
    for hours in (1, 1, 10):  # the first compiles
        sea = SyntheticSea(spectra.jonswap(ship.sea["hs"], ship.sea["tp"]), 3600 * hours, 1)
        time_ = np.arange(round(3600 * hours / sea.step)) * sea.step
        episode = rollcast.Episode(time_, sea.elevation(0, len(time_)).astype(float))
        motions = ship.motions(episode)
        columns = [time_, episode.elevation, motions["roll"], motions["sway"]]
        with tempfile.NamedTemporaryFile(suffix=".csv") as file:
            heading = "time [s],elevation [m],roll [rad],sway [m]"
            np.savetxt(file.name, np.column_stack(columns), "%.5f", ",", header=heading, comments="")
            figures[f"{hours} h"] = command("learn", file.name)
    return figures


def year() -> dict[str, Any]:
    """The fleet's `flared` hull over an invented ocean, with more solver time and with a finer table."""
    figures = {}
    for hours, heights, periods in ((2, 16, 10), (20, 16, 10), (2, 50, 32)):
        hs, tp = (
            each.ravel() for each in np.meshgrid(np.linspace(0.5, 15.5, heights), np.linspace(6, 19, periods))
        )
        weights = hs**0.5 * np.exp(-((hs / 3) ** 1.4) - np.log(tp / (8 + 0.6 * hs)) ** 2 / 0.03) / tp
        with tempfile.TemporaryDirectory() as folder:
            table, rows = f"{folder}/states.csv", np.column_stack([hs, tp, weights / weights.sum()])
            np.savetxt(table, rows, delimiter=",", header="Hs [m],Tp [s],probability", comments="")
            found = process("-c", YEAR, str(ROOT / "experiments"), table, f"{hours} h", f"{folder}/out")
        figures[f"{hours} h, {len(hs)} states"] = found
    return figures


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
    "rare": rare_study,
    "learn": learning,
    "year": year,
    "other": other_commands,
    "records": lambda: {f"{rows:.0e}": record_of(rows) for rows in (10**6, 10**7)},
}

if __name__ == "__main__":
    kept = RESULTS / "whole-jobs.json"
    for part in sys.argv[1:] or PARTS:
        before = {name: each for name, each in json.loads(kept.read_text()).items() if name in PARTS}
        save(kept.stem, before | {part: PARTS[part]()})
