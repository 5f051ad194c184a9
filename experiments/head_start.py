"""How much solver time a learned ship under [ship] saves `trace`.

    python experiments/head_start.py      # it resumes

The ships are learned from an hour in a lower sea with longer waves. One is the solver's own, and one is not.
"""

import argparse
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from cases import RESULTS, WORK
from fleet import FLEET

import rollcast

SHIP, OTHER, MINUTES = "low-deck", "flared", 10
SEA_DURATION = 1.5e7  # s: some 800 crossings, which is enough beside the errors of so short a study


def study(name: str, folder: Path | str, settings: dict[str, Any]) -> rollcast.Result:
    ship = FLEET[name]
    config = {
        "sea": ship.sea,
        "solver": {"capsize_angle": ship.capsize_angle},
        "target": {"threshold": ship.threshold},
    }
    return rollcast.run(config, folder, settings, solver=ship.simulate, report=False)


def learned_elsewhere(name: str, out: Path) -> str:
    sea, path = FLEET[name].sea, out / name / "ship.json"
    if not path.exists():
        settings = {
            "sea.hs": 0.9 * sea["hs"],
            "sea.tp": 1.1 * sea["tp"],
            "sea.seed": 500,
            "sea.duration": 3e6,
        }
        study(name, path.parent, settings | {"sampler.simulated_time": "1 h"})
    return str(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=3)
    parser.add_argument("--out", type=Path, default=WORK / "head-start")
    options = parser.parse_args()
    starts = {"none": None, "own": SHIP, "other": OTHER}
    rows: dict[str, list[list[float]]] = {start: [] for start in starts}
    for seed in range(1, options.trials + 1):
        for start, name in starts.items():
            path = options.out / f"{start}-{seed}.json"
            if not path.exists():
                settings = {"seed": seed, "sea.seed": seed, "sampler.simulated_time": 60 * MINUTES}
                settings |= {"sea.duration": SEA_DURATION}
                ship = (
                    {"ship.kind": "learned", "ship.file": learned_elsewhere(name, options.out)}
                    if name
                    else {}
                )
                with tempfile.TemporaryDirectory() as folder:
                    data = study(SHIP, folder, settings | ship).data
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(json.dumps(data["upcrossings_per_hour"]))
            rows[start].append(list(json.loads(path.read_text()).values()))
    results, truth = {}, FLEET[SHIP].truth
    for start, found in rows.items():
        value, low, high = np.array(found).T
        results[start] = {
            "trials": len(value),
            "rmse": float(np.sqrt(np.mean((value / truth - 1) ** 2))),
            "low_over_high": float(np.median(low / high)),
            "covered": int(np.sum((low <= truth) & (truth <= high))),
        }
        print(start, results[start])
    (RESULTS / "head-start.json").write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main()
