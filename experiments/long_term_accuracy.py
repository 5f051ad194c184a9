"""How well `rollcast long-term` finds a year's failures, against counts in every sea state that matters.

    python experiments/long_term_accuracy.py TABLE               # every case; it resumes
    python experiments/long_term_accuracy.py TABLE --tune tank   # some cases, on the tuning seeds

TABLE is a scatter table, such as IACS Recommendation 34's. A fleet ship's truth is counted with its own
solver, by code that shares only the table's reader with the command.
"""

import argparse
import json
import os
import resource
import tempfile
import time
import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import radians
from pathlib import Path
from typing import Any

import numpy as np
from cases import RESULTS, WORK
from fleet import FLEET
from fleet.count import rolls, upcrossings
from fleet.ship import Ship

import rollcast
from rollcast.arrays import Floats
from rollcast.files.scatter.reader import read_scatter
from rollcast.reliability.long_term import YEAR, peak_period_ratio
from rollcast.sea.spectra import jonswap

TRIALS, TUNING_SEED = 10, 10**6
GAMMA = 1.5  # IACS Recommendation 34, revision 2
# The hulls are small for the North Atlantic, so their thresholds are higher than in their own seas.
THRESHOLDS = {"flared": radians(40), "stiff": radians(40), "tank": radians(40)}
SEA = {"spectrum": "jonswap", "hs": 6.0, "tp": 10.0, "gamma": GAMMA, "highest_frequency_ratio": 4.0}
SOLVER_TP = 8.0  # sets the solver's time step, and the shortest waves that it feels
DEAD_PERIODS = 10
TRUTH_ERROR = 0.025
HEAD_SEA = Path(__file__).parents[1] / "configs" / "head-sea.toml"


def kept(path: Path, make: Callable[[], Any]) -> Any:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(make()))
    return json.loads(path.read_text())


def in_state(name: str, hs: float, tp: float) -> Ship:
    """With a sea of its own, and about the time step of the hull's own sea."""
    ship = FLEET[name]
    steps = max(round(tp / ship.step), ship.steps_per_period)
    return replace(ship, name=f"{name} {hs} {tp:.3f}", sea=SEA | {"hs": hs, "tp": tp}, steps_per_period=steps)


def counts(ship: Ship, threshold: float, batch: int) -> Floats:
    """A row a lane: up-crossings and failures a second."""
    rows = []
    for roll in next(rolls(ship, batch)):
        failures, last = 0, -np.inf
        for moment in np.flatnonzero(np.abs(roll) > threshold) * ship.step:
            if moment - last > DEAD_PERIODS * ship.roll_period:
                failures, last = failures + 1, moment
        found = upcrossings(roll, np.array([threshold]))[0], failures
        rows.append(np.divide(found, len(roll) * ship.step))
    return np.array(rows)


def fleet_truth(name: str, table: Path) -> dict[str, Any]:
    """Down each period's heights until none fails, and then more sea where the sum is least sure."""
    scatter, threshold = read_scatter(table), THRESHOLDS[name]
    periods = scatter.period * peak_period_ratio(jonswap(1, 10, GAMMA), scatter.period_kind)
    ships = [in_state(name, hs, tp) for hs, tp in zip(scatter.hs.tolist(), periods.tolist(), strict=True)]
    lanes: dict[int, list[Floats]] = {}
    one_event: dict[int, float] = {}
    quiet: set[float] = set()
    for i in np.argsort(-scatter.hs).tolist():
        if periods[i] not in quiet:
            lanes[i] = [counts(ships[i], threshold, 0)]
            one_event[i] = 1 / (4 * 72_000 * ships[i].step)
            if not lanes[i][0].any():
                quiet.add(periods[i])
    while True:
        mean = {i: np.concatenate(own).mean(axis=0) for i, own in lanes.items()}
        # Half an event is added, so that a common state with none so far is looked at again.
        variance = {
            i: scatter.weight[i] ** 2 * (mean[i][1] + one_event[i] / len(own) / 2) * one_event[i] / len(own)
            for i, own in lanes.items()
        }
        total = sum(scatter.weight[i] * mean[i] for i in lanes)
        if (error := np.sqrt(sum(variance.values())) / total[1]) < TRUTH_ERROR:
            break
        i = max(lanes, key=lambda i: variance[i] / len(lanes[i]))
        lanes[i].append(counts(ships[i], threshold, len(lanes[i])))
        lower = np.flatnonzero((periods == periods[i]) & (scatter.hs < scatter.hs[i]))
        # A state whose own part is small has a milder neighbour of no weight.
        if len(lower) and scatter.weight[i] * mean[i][1] > 0.005 * total[1]:
            below = int(lower[np.argmax(scatter.hs[lower])])
            if below not in lanes:
                lanes[below], one_event[below] = [counts(ships[below], threshold, 0)], one_event[i]
    return {
        "upcrossings_per_hour": 3600 * total[0],
        "failures_per_year": YEAR * total[1],
        "relative_error": error,
        "hours": sum(len(own) / one_event[i] for i, own in lanes.items()) / 3600,
        "states": [[scatter.hs[i], periods[i], *(3600 * mean[i])] for i in lanes],
    }


def trial(name: str, table: Path, seed: int) -> dict[str, Any]:
    config = {
        "seed": seed,
        "sea": SEA,
        "solver": {"capsize_angle": FLEET[name].capsize_angle},
        "target": {"threshold": THRESHOLDS[name]},
        "sampler": {"simulated_time": "2 h"},
        "long_term": {"scatter": str(table)},
    }
    began, solver = time.process_time(), in_state(name, 1.0, SOLVER_TP).simulate
    with tempfile.TemporaryDirectory() as folder:
        data = rollcast.long_term(config, folder, solver=solver, report=False).data
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return data | {"processor_seconds": time.process_time() - began, "megabytes": megabytes}


def scores(truth: dict[str, Any], rows: list[dict[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {
        "trials": len(rows),
        "truth_error": truth["relative_error"],
        "truth_hours": truth["hours"],
    }
    for key in ("failures_per_year", "upcrossings_per_hour"):
        value, low, high = np.array([list(row[key].values()) for row in rows]).T
        found[key] = {
            "truth": truth[key],
            "rmse": float(np.sqrt(np.mean((value / truth[key] - 1) ** 2))),
            "bias": float(value.mean() / truth[key] - 1),
            "high_over_low": float(np.median(high / low)),
            "covered": int(np.sum((low <= truth[key]) & (truth[key] <= high))),
        }
    for key in ("processor_seconds", "megabytes", "simulated_seconds", "unseen_share_of_failures"):
        found[key] = float(np.median([row[key] for row in rows]))
    return found


def head_sea() -> dict[str, Any]:
    """The built-in ship over its own table, against `run`'s unbroken count in the states that matter."""
    began = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        data = rollcast.long_term(HEAD_SEA, folder, report=False).data
    seconds, total, variance, own = time.process_time() - began, 0.0, 0.0, 0.0
    for number, state in enumerate(s for s in data["states"] if s["share_of_failures"] > 0.002):
        duration = 1.5e7 * np.sqrt(state["share_of_failures"])
        settings = {
            "sea.hs": state["hs"],
            "sea.tp": state["tp"],
            "sea.duration": duration,
            "sea.seed": number,
        }
        with tempfile.TemporaryDirectory() as folder:
            counted = rollcast.run(HEAD_SEA, folder, settings | {"sampler.kind": "continuous"}, report=False)
        rate = counted.data["upcrossings_per_hour"]
        total += state["share"] * rate["value"]
        variance += (state["share"] * (rate["high"] - rate["low"]) / 4) ** 2
        own += state["share"] * state["upcrossings_per_hour"]["value"]
    return {
        "upcrossings_per_hour": data["upcrossings_per_hour"],
        "in_the_counted_states": own,
        "counted": total,
        "counted_error": np.sqrt(variance) / total,
        "processor_seconds": seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", type=Path)
    parser.add_argument("names", nargs="*", default=[*THRESHOLDS, "head-sea"])
    parser.add_argument("--tune", action="store_true", help="use the tuning seeds, and record nothing")
    parser.add_argument("--trials", type=int, default=TRIALS)
    parser.add_argument("--out", type=Path, default=WORK / "long-term-accuracy")
    options = parser.parse_intermixed_args()
    os.environ["NUMBA_NUM_THREADS"] = "1"
    table, record = options.table.absolute(), RESULTS / "long-term-accuracy.json"
    folder = options.out / f"{zlib.crc32(table.read_bytes()):08x}"
    results = json.loads(record.read_text()) if record.exists() else {}
    for name in options.names:
        if name == "head-sea":
            results[name] = kept(options.out / "head-sea.json", head_sea)
        else:
            truth = kept(folder / name / "truth.json", partial(fleet_truth, name, table))
            seeds = range(first := TUNING_SEED if options.tune else 1, first + options.trials)
            rows = [kept(folder / name / f"{seed}.json", partial(trial, name, table, seed)) for seed in seeds]
            facts = {
                "half": FLEET[name].half,
                "table": table.name,
                "degrees": round(np.degrees(THRESHOLDS[name])),
            }
            results[name] = facts | scores(truth, rows)
        print(name, json.dumps(results[name]), flush=True)
        if not options.tune:
            record.write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main()
