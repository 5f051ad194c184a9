"""What each special rule of `trace` is worth: whole studies of the tuning ships, with one rule switched off.

python experiments/trace_rules.py     # it resumes
"""

import argparse
import json
import math
import os
from pathlib import Path
from unittest.mock import patch

import numpy as np
from cases import WORK, save
from fleet import FLEET
from fleet_accuracy import CASES, TUNING_SEED, trial

from rollcast.identification import errors
from rollcast.identification.limits import LIMITS
from rollcast.training import refit
from rollcast.training.selection import SELECTION

SMOOTH, SLAMMING = ("tank/1h", "low-deck/20min", "ferry-in-wind/20min"), ("slamming/awkward",)
# The values that switch a rule off, where they stand, and the cases in which the rule could matter.
RULES = {
    "all rules": (SELECTION, {}, SMOOTH + SLAMMING),
    "no new start of a fit": (refit, {"_RESTART": math.inf}, SMOOTH),
    "no skipped fit of an exact model": (LIMITS, {"exact": 0.0}, SMOOTH),
    "no aim below the threshold": (SELECTION, {"below": 0.0}, SMOOTH),
    "no scatter of the aim": (SELECTION, {"spread": 0.0}, SMOOTH),
    "no choice of the lead-in": (SELECTION, {"leads": (7,)}, SMOOTH),
    "no episodes by the waves alone": (SELECTION, {"wild_every": 10**6}, SLAMMING),
    "no count of blunders": (errors, {"_BLUNDER": math.inf}, SLAMMING),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=3)
    parser.add_argument("--out", type=Path, default=WORK / "trace-rules")
    options = parser.parse_args()
    os.environ["NUMBA_NUM_THREADS"] = "1"
    results: dict[str, dict] = {}
    for rule, (home, values, names) in RULES.items():
        for case in (case for case in CASES if case.name in names):
            paths = [options.out / rule / case.name / f"{number}.json" for number in range(options.trials)]
            with patch.dict(vars(home), values):
                for seed, path in enumerate(paths, TUNING_SEED):
                    if not path.exists():
                        trial(case, "trace", seed, path)
            rows = [json.loads(path.read_text()) for path in paths]
            rates = np.array([list(row["upcrossings_per_hour"].values()) for row in rows], dtype=float)
            value, low, high = rates.T / FLEET[case.ship].truth
            results.setdefault(rule, {})[case.name] = {
                "rmse": float(np.sqrt(np.mean((value - 1) ** 2))),
                "high_over_low": float(np.median(high / np.maximum(low, 1e-9))),
                "covered": int(np.sum((low <= 1) & (high >= 1))),
                "processor_seconds": float(np.median([row["processor_seconds"] for row in rows])),
            }
            print(rule, case.name, *(f"{each:.3g}" for each in results[rule][case.name].values()), flush=True)
    save("trace-rules", results)


if __name__ == "__main__":
    main()
