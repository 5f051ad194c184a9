"""Subset simulation beside OpenTURNS's, on one ship at about 1e-7 an hour: python experiments/against_openturns.py

Both have the same variables, lead-in and compiled ship, which runs on all cores. OpenTURNS gives it whole blocks,
and finds the chance of a peak past the threshold in one watch. Each one's cost is its time for a 95% interval
of ±10%, from the scatter of its repeats. It takes about six minutes, on an idle machine, and resumes.
"""

import math
import time
from typing import Any

import numpy as np
from cases import save
from rare_accuracy import kept, problem_of

from rollcast.arrays import Floats
from rollcast.reliability.ship_model import BuiltinShipModel
from rollcast.reliability.subset.chains import Chains
from rollcast.reliability.subset.levels import find_levels
from rollcast.reliability.subset.rates import rare_rates
from rollcast.threads import threaded_map

THRESHOLD = math.radians(55)
REPEATS, OWN_REPEATS, SAMPLES = 32, 6, 5000
PROBLEM = problem_of("dead-ship")
SHIP = BuiltinShipModel(PROBLEM.ship, PROBLEM.components.step)


def clocks() -> Floats:
    return np.array([time.perf_counter(), time.process_time()])


def own(seed: int) -> dict[str, Any]:
    began = clocks()
    found = rare_rates(SHIP, PROBLEM.spectrum, THRESHOLD, seed)
    rate = found.at_threshold.upcrossings.scaled(3600)
    return vars(rate) | {"seconds": list(clocks() - began), "runs": found.runs}


def peer(chains: Chains, seed: int) -> dict[str, Any]:
    import openturns as ot

    def peaks(points: Any) -> np.ndarray:
        parts = np.array_split(np.array(points, np.float32), 4)
        found = np.concatenate([sample.peak for sample in threaded_map(chains.simulated, parts)])
        return np.minimum(found, math.pi)[:, None]

    ot.RandomGenerator.SetSeed(seed)
    began, sea = clocks(), chains.sea
    model = ot.PythonFunction(sea.variables, 1, func_sample=peaks)
    roll = ot.CompositeRandomVector(model, ot.RandomVector(ot.Normal(sea.variables)))
    method = ot.SubsetSampling(ot.ThresholdEvent(roll, ot.Greater(), THRESHOLD))
    method.setBlockSize(500)
    method.setMaximumOuterSampling(SAMPLES // 500)
    method.run()
    rate = 3600 * method.getResult().getProbabilityEstimate() / (sea.watch * sea.step)
    return {"value": rate, "seconds": list(clocks() - began), "runs": model.getEvaluationCallsNumber()}


def cost(rows: list[dict[str, Any]], scatter: float) -> dict[str, float]:
    wall, processor = np.mean([row["seconds"] for row in rows], axis=0) * (1.96 * scatter / 0.1) ** 2
    return {
        "repeats": len(rows),
        "per_hour": float(np.mean([row["value"] for row in rows])),
        "runs": float(np.mean([row["runs"] for row in rows])),
        "relative_error": scatter,
        "seconds_to_10_percent": wall,
        "processor_seconds_to_10_percent": processor,
    }


def main() -> None:
    sea = find_levels(SHIP, PROBLEM.spectrum, THRESHOLD, 1).sea
    chains = Chains(SHIP, sea, 0, np.empty(0), np.random.default_rng(0))
    ours = [kept(f"own-{seed}", own, seed) for seed in range(1, OWN_REPEATS + 1)]
    theirs = [kept(f"openturns-{seed}", peer, chains, seed) for seed in range(1, REPEATS + 1)]
    values = np.array([row["value"] for row in theirs])
    # Each of our results is itself the mean of many repeats, whose scatter its interval gives.
    error = float(np.mean([math.log(row["high"] / row["value"]) / 1.96 for row in ours]))
    results = {"rollcast": cost(ours, error), "openturns": cost(theirs, values.std(ddof=1) / values.mean())}
    keys = "seconds_to_10_percent", "processor_seconds_to_10_percent"
    ratios = {key: results["openturns"][key] / results["rollcast"][key] for key in keys}
    save("against-openturns", results | {"times_faster": ratios})


if __name__ == "__main__":
    main()
