"""How well a study of a ship of the panel fleet finds the rates of a lateral acceleration and of either limit.

    cd experiments && python acceleration_accuracy.py held-out/oblique --trials 3

The truth is a count in the ship's own seas. Its acceleration is worked out here, apart from rollcast's.
"""

import argparse
import json
import math
import tempfile
import time
from functools import partial
from typing import Any

import numpy as np
from cases import RESULTS, save
from correction.studies import config_of, fleet_problem
from panel_fleet.cases import CASES, Case
from panel_fleet.waves import GRAVITY, STEP
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

import rollcast

ARM = np.array([-20.0, 0.0, 14.0])  # m from the centre of gravity: a bridge
MOTIONS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
VARIANTS = {  # whether the hull is under [ship], and the solver's columns beside the roll
    "hull, all motions": (True, MOTIONS),
    "hull, the column": (True, ("lateral_acceleration",)),
    "hull, only the roll": (True, ()),
    "no hull, all motions": (False, MOTIONS),
}
RATE, DEGREES_MORE, RUNS = (
    2.0,
    4,
    800,
)  # up-crossings an hour, which set the limit; on the threshold; of the truth


def accelerometer(times: np.ndarray, motions: np.ndarray, at: np.ndarray) -> np.ndarray:
    place = motions[:, :3] + Rotation.from_euler("xyz", motions[:, 3:]).apply(ARM)
    turn = Rotation.from_euler("xyz", make_interp_spline(times, motions[:, 3:], k=5)(at))
    return turn.inv().apply(make_interp_spline(times, place, k=5)(at, 2) + np.array([0, 0, GRAVITY]))[:, 1]


def truth_of(case: Case) -> dict[str, float]:
    sizes = []
    for seed in range(RUNS):
        motions = case.ship.in_own_sea(case.sea, [7, seed])
        times = STEP * np.arange(len(motions))
        at = np.arange(10 * STEP, times[-10], STEP / 3)
        roll = make_interp_spline(times, motions[:, 3])(at)
        sizes.append(np.abs([roll, accelerometer(times, motions, at)]).astype(np.float32))
    roll, acceleration = np.hstack(sizes)
    hours, threshold = len(roll) * STEP / 3 / 3600, math.radians(case.degrees + DEGREES_MORE)
    inner = acceleration[1:-1]
    peaks = np.sort(inner[(inner > acceleration[:-2]) & (inner >= acceleration[2:])])
    limit = round(float(peaks[-round(RATE * hours)]), 1)
    above = {"roll": roll > threshold, "lateral_acceleration": acceleration > limit}
    above["either"] = above["roll"] | above["lateral_acceleration"]
    rates = {name: float(np.sum(own[1:] & ~own[:-1]) / hours) for name, own in above.items()}
    return {"threshold": threshold, "limit": limit, "hours": hours} | rates


def answer(case: Case, columns: tuple[str, ...], episode: rollcast.Episode) -> dict[str, np.ndarray]:
    own = case.ship(episode)
    motions = np.column_stack([own[name] for name in MOTIONS])
    every = max(round(STEP / own["time"][1]), 1)  # its own steps, between which it only interpolates
    own["lateral_acceleration"] = accelerometer(own["time"][::every], motions[::every], own["time"])
    return {name: own[name] for name in ("time", "roll", *columns)}


def trial(name: str, variant: str, seed: int, truth: dict[str, float]) -> dict[str, Any]:
    from rollcast.ships.hull import HullShip

    case, (has_hull, columns) = CASES[name], VARIANTS[variant]
    problem = fleet_problem(name, "corrected", 1.0)
    config = config_of(problem, name.split("/")[1], "corrected" if has_hull else "no-hull", seed)
    height = -HullShip(
        **{key: each for key, each in problem.hull.items() if key != "kind"}
    ).floating.waterline
    point = (ARM + np.array([0, 0, height])).tolist()
    config["target"] = {
        "threshold": truth["threshold"],
        "lateral_acceleration": truth["limit"],
        "point": point,
    }
    config["target"] |= {} if has_hull else {"cg_height": height}
    began = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        data = rollcast.run(config, folder, solver=partial(answer, case, columns), report=False).data
    rates = {key: own["upcrossings_per_hour"] for key, own in data.get("limits", {}).items()}
    note = next((each for each in data["notes"] if "model's lateral" in each), "")
    return rates | {"warnings": data["warning_codes"], "note": note, "seconds": time.process_time() - began}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=[name for name in CASES if name.endswith(("oblique", "parametric"))])
    parser.add_argument("--trials", type=int, default=3)
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    options, path = parser.parse_args(), RESULTS / "acceleration-accuracy.json"
    results = json.loads(path.read_text()) if path.exists() else {}
    own = results.setdefault(options.case, {})
    truth = own["truth"] = own.get("truth") or truth_of(CASES[options.case])
    print(truth, flush=True)
    for seed in range(options.trials):
        for variant in options.variants:
            if len(trials := own.setdefault(variant, [])) <= seed:
                trials.append(trial(options.case, variant, seed, truth))
                print(variant, trials[-1], flush=True)
                save(path.stem, results, quiet=True)


if __name__ == "__main__":
    main()
