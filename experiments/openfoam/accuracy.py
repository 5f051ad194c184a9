"""Real CFD against real CFD: 40-minute studies of the example, beside a count in unbroken, settled runs.

python experiments/openfoam/accuracy.py     # about two hours on one core; the same command resumes
"""

import argparse
import json
import sys
from contextlib import closing
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from cases import WORK, save

import rollcast
from rollcast.intervals import total_of_events
from rollcast.storage.ledger import Ledger
from rollcast.study.resume import reopen_store

STUDY = Path(__file__).with_name("study.toml")
UNBROKEN = {
    "sampler.kind": "unbroken",
    "sampler.simulated_time": "70 min",
    "runs.time_limit": None,
    "solver.commands": [["blockMesh"], ["setFields"], ["interFoam"]],  # a count needs no gauge
}
TRUTH_SEEDS = (101, 102, 103, 104)
SETTLING = 480  # s at the start of each unbroken run, which are not counted
BLOCK = 300  # s, whose counts are about independent


def finished(folder: Path, settings: dict) -> dict:
    if not (folder / "result.json").exists():
        rollcast.run(STUDY, folder, settings)
    return json.loads((folder / "result.json").read_text())


def settled_counts(folder: Path, threshold: float) -> tuple[list[int], float]:
    """The up-crossings in each block of a study's runs, and the seconds that were counted."""
    counts, seconds = [], 0.0
    with closing(Ledger(folder)) as ledger:
        store = reopen_store(ledger)
        for trace in filter(None, map(store.answer, store.runs.values())):
            if (length := trace.time[-1] - SETTLING) > BLOCK:
                times = trace.time[1:][np.diff(1 * (np.abs(trace.roll) > threshold)) == 1]
                counts += np.histogram(times, int(length // BLOCK), (SETTLING, trace.time[-1]))[0].tolist()
                seconds += length
    return counts, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=5)
    parser.add_argument("--out", type=Path, default=WORK / "openfoam")
    options = parser.parse_args()
    counts, seconds, studies = [], 0.0, []
    for seed in range(1, options.trials + 1):
        studies.append(finished(options.out / f"trace-{seed}", {"seed": seed, "sea.seed": seed}))
    for seed in TRUTH_SEEDS:
        result = finished(folder := options.out / f"unbroken-{seed}", UNBROKEN | {"sea.seed": seed})
        own, length = settled_counts(folder, result["threshold"])
        counts, seconds = counts + own, seconds + length
    truth = total_of_events(np.array(counts, dtype=float), False, 1.0).scaled(3600 / seconds)
    value, low, high = np.array(
        [list(each["upcrossings_per_hour"].values()) for each in studies], dtype=float
    ).T
    kept = ("upcrossings_per_hour", "simulated_seconds", "slow_state", "made_waves", "warning_codes")
    figures = {
        "truth": vars(truth) | {"settled_hours": seconds / 3600},
        "rmse": float(np.sqrt(np.mean((value / truth.value - 1) ** 2))),
        "high_over_low": float(np.median(high / low)),
        "covered": int(np.sum((low <= truth.value) & (truth.value <= high))),
        "trials": [{key: each.get(key) for key in kept} for each in studies],
    }
    save("openfoam-accuracy", figures)


if __name__ == "__main__":
    main()
