"""How well `trace` finds each fleet ship's rate from a budget of simulated sea, beside two rivals.

    python experiments/fleet_accuracy.py                  # every case; it resumes
    python experiments/fleet_accuracy.py --tune tank/1h   # some cases, on the tuning seeds

Each trial is a whole study through the public interface, with a sea and a sampler seed of its own.
"""

import argparse
import json
import os
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from cases import RESULTS, WORK
from fleet import FLEET, with_noise
from joblib import Parallel, delayed

import rollcast

TRIALS, TUNING_SEED = 20, 10**6
HEAD_SEA = Path(__file__).parents[1] / "configs" / "head-sea.toml"
HEAD_SEA_SETTINGS = {"target.threshold": "27 deg", "episodes.lead_groups": None, "sea.duration": None}
BEAM_ON = ("low-deck", "tank", "ferry-in-wind", "flared", "stiff", "trawler-in-wind")


@dataclass(frozen=True)
class Case:
    ship: str
    kind: str
    minutes: int
    noise: float = 0.0  # a share of the roll's root mean square
    made: float = 1.0  # the share of the waves' height that the solver makes
    upright: bool = False  # whether the solver can start only upright

    @property
    def name(self) -> str:
        return f"{self.ship}/{self.kind}"


CASES = [
    *(Case(ship, "1h", 60) for ship in BEAM_ON),
    *(Case(ship, "20min", 20) for ship in BEAM_ON),
    *(Case(ship, "noise", 60, noise=0.02) for ship in BEAM_ON),
    *(Case(ship, "parametric", 180) for ship in ("container", "ro-ro", "head-sea")),
    *(Case(ship, "upright", 180, upright=True) for ship in ("container", "ro-ro")),
    *(Case(ship, "capsize", 120) for ship in ("low-deck-capsize", "flared-capsize")),
    *(Case(ship, "awkward", 60) for ship in ("unlearnable", "slamming")),
    *(Case(ship, "low-waves", 60, made=0.75) for ship in ("low-deck", "flared")),
    Case("moored", "drift", 60),
    *(Case(ship, "slow", 60) for ship in ("low-deck-weak-start", "flared-weak-start")),
    *(Case(ship, "slow", 60) for ship in ("tank-drifting-damping", "trawler-in-wind-drifting-damping")),
    *(Case(ship, "reflected", 60) for ship in ("low-deck-reflection", "flared-reflection")),
    *(Case(ship, "hidden", 60) for ship in ("tank-hidden-15", "stiff-hidden-15")),
    *(Case(ship, "hidden", 60) for ship in ("low-deck-hidden-25", "flared-hidden-25")),
]


def study(case: Case, sampler: str, seed: int, folder: str) -> rollcast.Result:
    settings = {"seed": seed, "sea.seed": seed, "sampler.kind": sampler}
    settings["sampler.simulated_time"] = 60 * case.minutes
    if case.ship == "head-sea":
        own = HEAD_SEA_SETTINGS if sampler == "trace" else {"target.threshold": "27 deg"}
        return rollcast.run(HEAD_SEA, folder, own | settings, report=False)
    ship = FLEET[case.ship]
    config = {
        "sea": ship.sea,
        "solver": {"capsize_angle": ship.capsize_angle},
        "target": {"threshold": ship.threshold},
    }

    def solver(episode: rollcast.Episode) -> Any:
        if case.upright and episode.initial_angle:
            raise ValueError("this solver starts upright")
        if case.made != 1:
            made = rollcast.Episode(episode.time, case.made * episode.elevation, episode.initial_angle)
            roll = ship.simulate(made)
            return {"time": made.time[: len(roll)], "roll": roll, "elevation": made.elevation[: len(roll)]}
        if case.kind == "drift":
            return ship.motions(episode)
        return with_noise(ship, case.noise)(episode) if case.noise else ship.simulate(episode)

    return rollcast.run(config, folder, settings, solver=solver, report=False)


def trial(case: Case, sampler: str, seed: int, path: Path) -> None:
    began = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        data = study(case, sampler, seed, folder).data
    kept = (
        "upcrossings_per_hour",
        "rate_per_hour",
        "simulated_seconds",
        "warning_codes",
        "model",
        "solver_runs",
    )
    row = {key: data[key] for key in kept if key in data} | {"processor_seconds": time.process_time() - began}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(row))


@cache
def head_sea_truth(folder: Path) -> dict[str, Any]:
    """A count in 24,000 hours of sea that no trial has."""
    path = folder / "head-sea-truth.json"
    if not path.exists():
        settings = {"sampler.kind": "continuous", "sea.duration": 8.64e7, "sea.seed": 999}
        with tempfile.TemporaryDirectory() as out:
            data = rollcast.run(HEAD_SEA, out, HEAD_SEA_SETTINGS | settings, report=False).data
        path.write_text(json.dumps(data["upcrossings_per_hour"]))
    return json.loads(path.read_text())


def scores(case: Case, rows: dict[str, list[dict[str, Any]]], folder: Path) -> dict[str, Any]:
    truth = head_sea_truth(folder)["value"] if case.ship == "head-sea" else FLEET[case.ship].truth
    own = rows["trace"]
    value, low, high = np.array([list(row["upcrossings_per_hour"].values()) for row in own], dtype=float).T
    without_value = int(np.isnan(value).sum())
    value = np.nan_to_num(value)  # a result with no value counts as an error of 100%
    with np.errstate(divide="ignore", invalid="ignore"):
        width = float(np.median(np.where(low > 0, high / low, np.inf)))
    found = {
        "half": "tuning" if case.ship == "head-sea" else FLEET[case.ship].half,
        "minutes": case.minutes,
        "truth": truth,
        "trials": len(own),
        "rmse": relative_rmse(value, truth),
        "bias": float(value.mean() / truth - 1),
        "high_over_low": width if np.isfinite(width) else None,
        "covered": int(np.sum((low <= truth) & (truth <= high))),
        "without_value": without_value,
        "slow_state_found": sum("slow-state" in row["warning_codes"] for row in own),
        "of_no_use": sum("model-of-no-use" in row["warning_codes"] for row in own),
        "contradicted": sum("model-contradicted" in row["warning_codes"] for row in own),
        "processor_seconds": float(np.median([row["processor_seconds"] for row in own])),
    }
    if plain := rows.get("unbroken"):
        found["plain_rmse"] = relative_rmse([row["upcrossings_per_hour"]["value"] for row in plain], truth)
    if rival := rows.get("vhgp-seq"):
        # It gives groups that pass, and no up-crossings. The ratio of the two is taken from `trace`.
        per_group = np.median(
            [row["upcrossings_per_hour"]["value"] / (row["rate_per_hour"]["value"] or 1) for row in own]
        )
        found["vhgp_seq_rmse"] = relative_rmse(
            [per_group * row["rate_per_hour"]["value"] for row in rival], truth
        )
    return found


def relative_rmse(values: Any, truth: float) -> float:
    return float(np.sqrt(np.mean((np.array(values) / truth - 1) ** 2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="run the cases whose names hold one of these")
    parser.add_argument("--tune", action="store_true", help="use the tuning seeds, and record nothing")
    parser.add_argument("--trials", type=int, default=TRIALS)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--samplers", nargs="+", default=["trace", "unbroken", "vhgp-seq"])
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--out", type=Path, default=WORK / "fleet-accuracy")
    options = parser.parse_args()
    os.environ["NUMBA_NUM_THREADS"] = "1"
    cases = [case for case in CASES if any(name in case.name for name in options.names or [""])]
    seeds = range(first := TUNING_SEED if options.tune else options.first_seed, first + options.trials)

    def path(case: Case, sampler: str, seed: int) -> Path:
        return options.out / case.name / f"{sampler}-{seed}.json"

    wanted = [(case, sampler, seed) for sampler in options.samplers for seed in seeds for case in cases]
    Parallel(options.workers)(delayed(trial)(*key, path(*key)) for key in wanted if not path(*key).exists())

    record = RESULTS / "fleet-accuracy.json"
    results = json.loads(record.read_text()) if record.exists() and not options.tune else {}
    for case in cases:
        paths = {
            kind: [path(case, kind, seed) for seed in seeds] for kind in ("trace", "unbroken", "vhgp-seq")
        }
        rows = {kind: [json.loads(p.read_text()) for p in own if p.exists()] for kind, own in paths.items()}
        results[case.name] = found = scores(case, rows, options.out)
        print(
            case.name,
            *(f"{key} {value:.3g}" for key, value in found.items() if isinstance(value, int | float)),
        )
    if not options.tune:
        record.write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main()
