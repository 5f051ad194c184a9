"""How well `trace` finds the rate of xdyn's moored hull from an hour of its runs, against a count.

    python experiments/xdyn/accuracy.py PYTHON MESH              # the count and the trials; it resumes
    python experiments/xdyn/accuracy.py PYTHON MESH --trials 0   # only the count

solver.py says what PYTHON and MESH are. The count's unbroken runs are studies too, so they have the same
solver and the same kind of sea as the trials. Each run and each trial has a seed of its own.
"""

import json
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from solver import CAPSIZE_ANGLE, Xdyn, parser_for, processor_time, study

sys.path.append(str(Path(__file__).parents[1]))

from cases import RESULTS, WORK, save

import rollcast

DEGREES = 26  # passed some 25 times an hour, so that tens of hours give a count that can judge the trials
LEVELS = range(20, 41)  # degrees; all are counted, so that another threshold needs no new runs
RUN_HOURS = 2  # long enough that a run's lead-in costs little, and short enough to give many for the error
TRIALS, TRUTH_RUNS = 10, 22
TUNING_SEED, TRUTH_SEED = 10**6, 2 * 10**6


def unbroken_run(solver: Xdyn, seed: int) -> dict[str, Any]:
    """Up-crossings of each level by |roll|, after the lead-in."""
    row = {"hours": 0.0, "capsizes": 0}
    counts = np.zeros(len(LEVELS), int)

    def counting(episode: rollcast.Episode) -> dict[str, np.ndarray]:
        answer = solver(episode)
        size = np.abs(answer["roll"][answer["time"] >= episode.group_start])
        above = size > np.radians(LEVELS)[:, None]
        counts[:] += np.sum(above[:, 1:] & ~above[:, :-1], axis=1)
        row["hours"] += max(answer["time"][-1] - episode.group_start, 0) / 3600
        row["capsizes"] += int(np.any(size > CAPSIZE_ANGLE))
        return answer

    data = study(counting, np.radians(DEGREES), "unbroken", 3600 * RUN_HOURS, seed)
    own = {"counts": dict(zip(map(str, LEVELS), counts.tolist(), strict=True))}
    return (
        row | own | {key: data[key] for key in ("simulated_seconds", "upcrossings_per_hour", "warning_codes")}
    )


def trial(solver: Xdyn, degrees: int, minutes: int, seed: int) -> dict[str, Any]:
    data = study(solver, np.radians(degrees), "trace", 60 * minutes, seed)
    kept = "upcrossings_per_hour", "simulated_seconds", "warning_codes", "model", "solver_runs"
    return {key: data[key] for key in kept if key in data}


def kept(path: Path, make: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    if not path.exists():
        began = processor_time()
        row = make() | {"processor_seconds": processor_time() - began}
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".part")
        draft.write_text(json.dumps(row))
        draft.replace(path)
    return json.loads(path.read_text())


def truth_of(runs: list[dict[str, Any]], degrees: int) -> dict[str, Any]:
    hours = np.array([run["hours"] for run in runs])
    counts = {level: np.array([run["counts"][str(level)] for run in runs]) for level in LEVELS}
    rate = counts[degrees].sum() / hours.sum()
    # Up-crossings come in clusters, so the error is taken from the scatter of whole runs.
    error = np.std(counts[degrees] - rate * hours, ddof=1) * np.sqrt(len(runs)) / counts[degrees].sum()
    seconds = {key: sum(run[key] for run in runs) for key in ("processor_seconds", "simulated_seconds")}
    return {
        "upcrossings_per_hour": rate,
        "relative_error": error,
        "hours": hours.sum(),
        "capsizes": sum(run["capsizes"] for run in runs),
        "processor_seconds_per_hour": 3600 * seconds["processor_seconds"] / seconds["simulated_seconds"],
        "by_degrees": {level: own.sum() / hours.sum() for level, own in counts.items()},
    }


def scores(rows: list[dict[str, Any]], truth: dict[str, Any]) -> dict[str, Any]:
    value, low, high = (
        np.array([row["upcrossings_per_hour"][key] for row in rows]) for key in ("value", "low", "high")
    )
    rate = truth["upcrossings_per_hour"]
    slack = 1.96 * truth["relative_error"] * rate
    with np.errstate(divide="ignore", invalid="ignore"):
        width = float(np.median(np.where(low > 0, high / low, np.inf)))
    return {
        "trials": len(rows),
        "rmse": np.sqrt(np.mean((value / rate - 1) ** 2)),
        "bias": value.mean() / rate - 1,
        "high_over_low": width if np.isfinite(width) else None,
        "covered": int(np.sum((low <= rate) & (rate <= high))),
        # A good trial's interval may be no wider than the count's own.
        "met_the_counts_interval": int(np.sum((low <= rate + slack) & (rate - slack <= high))),
        "of_no_use": sum("model-of-no-use" in row["warning_codes"] for row in rows),
        "contradicted": sum("model-contradicted" in row["warning_codes"] for row in rows),
        "processor_seconds": np.median([row["processor_seconds"] for row in rows]),
        "estimates": [row["upcrossings_per_hour"] for row in rows],
    }


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--tune", action="store_true", help="use the tuning seeds, and record nothing")
    parser.add_argument("--trials", type=int, default=TRIALS)
    parser.add_argument("--minutes", type=int, default=60, help="of simulated sea in a trial")
    parser.add_argument("--degrees", type=int, default=DEGREES, choices=LEVELS, metavar="N")
    parser.add_argument("--truth-runs", type=int, default=TRUTH_RUNS, help=f"of {RUN_HOURS} hours each")
    parser.add_argument("--stored-truth", action="store_true", help="take the count from results/xdyn.json")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--out", type=Path, default=WORK / "xdyn")
    options = parser.parse_args()
    if options.truth_runs < 2:
        parser.error("the count's error needs at least two runs")
    os.environ["NUMBA_NUM_THREADS"] = "1"
    solver = Xdyn(options.python, options.mesh)
    out, parallel = options.out / solver.fingerprint, Parallel(options.workers)

    def rows(
        folder: str, make: Callable[[int], dict[str, Any]], first: int, count: int
    ) -> list[dict[str, Any]]:
        seeds = range(first, first + count)
        return parallel(delayed(kept)(out / folder / f"{seed}.json", partial(make, seed)) for seed in seeds)

    if options.stored_truth:
        stored = json.loads((RESULTS / "xdyn.json").read_text())
        if (stored["fingerprint"], stored["threshold_degrees"]) != (solver.fingerprint, options.degrees):
            parser.error("the stored count is for another solver or threshold")
        truth = stored["truth"]
    else:
        counted = rows("truth", partial(unbroken_run, solver), TRUTH_SEED, options.truth_runs)
        truth = truth_of(counted, options.degrees)
    results = {"fingerprint": solver.fingerprint, "threshold_degrees": options.degrees, "truth": truth}
    if trials := rows(
        f"trace-{options.degrees}deg-{options.minutes}min",
        partial(trial, solver, options.degrees, options.minutes),
        TUNING_SEED if options.tune else 1,
        options.trials,
    ):
        results["trace"] = {"minutes": options.minutes} | scores(trials, truth)
    if options.tune:
        print(json.dumps(results, indent=1))
    else:
        save("xdyn", results)


if __name__ == "__main__":
    main()
