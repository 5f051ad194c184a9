"""Subset simulation beside OpenTURNS's, on one ship at about 1e-7 an hour: python experiments/against_openturns.py

Both have the same variables, lead-in and compiled ship, which OpenTURNS is given in whole blocks. It finds the
chance of a peak past the threshold in one watch. Each one's cost is its processor time for a 95% interval
of ±10%, from the scatter of its repeats. About four minutes on one core. It resumes.
"""

import math
import os
import time
from typing import Any

import numpy as np
from cases import save
from rare_accuracy import kept, problem_of

from rollcast.reliability.subset.chains import Chains
from rollcast.reliability.subset.ladder import find_ladder
from rollcast.reliability.subset.rates import rare_rates
from rollcast.reliability.subset.ships import BuiltinRoller

THRESHOLD = math.radians(55)
REPEATS, OWN_REPEATS, SAMPLES = 8, 2, 5000
PROBLEM = problem_of("dead-ship")
SHIP = BuiltinRoller(PROBLEM.ship, PROBLEM.components.step)


def own(seed: int) -> dict[str, Any]:
    began = time.process_time()
    found = rare_rates(SHIP, PROBLEM.spectrum, THRESHOLD, seed)
    rate = found.at_threshold.upcrossings.scaled(3600)
    return vars(rate) | {"seconds": time.process_time() - began, "runs": found.runs}


def peer(chains: Chains, seed: int) -> dict[str, Any]:
    import openturns as ot

    def peaks(points: Any) -> np.ndarray:
        return np.minimum(chains.sailed(np.array(points, np.float32)).peak, math.pi)[:, None]

    ot.TBB.Disable()
    ot.RandomGenerator.SetSeed(seed)
    began, sea = time.process_time(), chains.sea
    model = ot.PythonFunction(sea.variables, 1, func_sample=peaks)
    roll = ot.CompositeRandomVector(model, ot.RandomVector(ot.Normal(sea.variables)))
    method = ot.SubsetSampling(ot.ThresholdEvent(roll, ot.Greater(), THRESHOLD))
    method.setBlockSize(500)
    method.setMaximumOuterSampling(SAMPLES // 500)
    method.run()
    rate = 3600 * method.getResult().getProbabilityEstimate() / (sea.watch * sea.step)
    return {"value": rate, "seconds": time.process_time() - began, "runs": model.getEvaluationCallsNumber()}


def cost(rows: list[dict[str, Any]], scatter: float) -> dict[str, float]:
    seconds = float(np.mean([row["seconds"] for row in rows]))
    return {
        "repeats": len(rows),
        "per_hour": float(np.mean([row["value"] for row in rows])),
        "runs": float(np.mean([row["runs"] for row in rows])),
        "processor_seconds": seconds,
        "relative_error": scatter,
        "processor_seconds_to_10_percent": seconds * (1.96 * scatter / 0.1) ** 2,
    }


def main() -> None:
    os.environ["NUMBA_NUM_THREADS"] = "1"
    sea = find_ladder(SHIP, PROBLEM.spectrum, THRESHOLD, 1).sea
    chains = Chains(SHIP, sea, 0, np.empty(0), np.random.default_rng(0))
    ours = [kept(f"own-{seed}", own, seed) for seed in range(1, OWN_REPEATS + 1)]
    theirs = [kept(f"openturns-{seed}", peer, chains, seed) for seed in range(1, REPEATS + 1)]
    values = np.array([row["value"] for row in theirs])
    # Each of our results is itself the mean of many repeats, whose scatter its interval gives.
    error = float(np.mean([math.log(row["high"] / row["value"]) / 1.96 for row in ours]))
    results = {"rollcast": cost(ours, error), "openturns": cost(theirs, values.std(ddof=1) / values.mean())}
    ours_cost, their_cost = (each["processor_seconds_to_10_percent"] for each in results.values())
    save("against-openturns", results | {"times_faster": their_cost / ours_cost})


if __name__ == "__main__":
    main()
