"""`trace` and `vhgp-seq` against `exhaustive`: three lead groups, 120 runs in all.

Name cases on the command line to run only those. Each threshold is set so that P is at its mark.
"""

import json
import sys
from dataclasses import dataclass

import numpy as np
from cases import RESULTS, WORK, save, scores, standard
from other_solvers import tabulated_gz, unlearnable

import rollcast
from rollcast.config.case import build_case
from rollcast.config.config import SolverFunction
from rollcast.config.loading import load_config

CAPSIZE = 1.5  # rad: no ship comes back from it


@dataclass(frozen=True)
class Trial:
    sea: str
    duration: float
    probability: float | None = None
    threshold: float = CAPSIZE
    solver: SolverFunction | None = None
    trials: int = 100
    rival_trials: int = 50  # its error is so much larger that fewer settle the ratio


CASES = {
    **{f"{sea}-2e-2": Trial(sea, 1e6, 2e-2) for sea in ("S1", "S2", "S3", "S4")},
    **{f"{sea}-1e-3": Trial(sea, 4e6, 1e-3) for sea in ("S1", "S2")},
    "tabulated-gz": Trial("S3", 8e5, threshold=0.9, solver=tabulated_gz),
    "unlearnable": Trial("S3", 3e5, threshold=0.5, solver=unlearnable, rival_trials=0),
    # In S3 and S4 more than one group in a thousand capsizes, so no threshold gives P = 1e-3.
    **{f"{sea}-capsize": Trial(sea, 1e6, trials=20, rival_trials=10) for sea in ("S3", "S4")},
    "S1-1e-5": Trial("S1", 1e8, 1e-5, trials=3, rival_trials=3),
}


def compare(name: str, case: Trial) -> dict:
    config = standard(case.sea, case.duration, threshold=case.threshold) | {
        "name": name,
        "solver": {"kind": "coupled"},
    }
    if case.probability:
        built = build_case(load_config(config))
        outcomes = built.solver.run_episodes(np.arange(len(built.population)), 1.0)
        config["target"]["threshold"] = round(
            float(np.quantile(outcomes.peak[outcomes.counts], 1 - case.probability)), 3
        )
    found = {}
    for kind, trials in (("vhgp-seq", case.rival_trials), ("trace", case.trials)):
        if trials:
            config["compare"] = {"samplers": [kind], "trials": trials}
            output = rollcast.compare(
                config, WORK / "trace" / name, solver=case.solver, report=False, progress=True
            )
            summary, warnings = scores(output), output.data["samplers"][kind]["trial_warnings"]
            found[kind] = summary.pop("samplers")[kind] | {
                "trials": summary.pop("trials"),
                "warnings": warnings,
            }
    return summary | found


if __name__ == "__main__":
    kept = RESULTS / "trace-accuracy.json"
    for name in sys.argv[1:] or CASES:
        found = compare(name, CASES[name])
        save(kept.stem, (json.loads(kept.read_text()) if kept.exists() else {}) | {name: found})
