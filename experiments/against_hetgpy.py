"""The VHGP's held-out log density and fit time beside hetgpy's, on the same data. Needs the extra `peers`."""

import time
from collections.abc import Callable

import numpy as np
from cases import save, standard
from hetgpy import hetGP
from scipy.stats import norm
from threadpoolctl import threadpool_limits

from rollcast import VHGP
from rollcast.config.case import build_case
from rollcast.config.loading import load_config
from rollcast.solvers.problems import PROBLEMS

TRAINING, HELD_OUT, REPEATS = 120, 2000, 10


def ours(x: np.ndarray, y: np.ndarray) -> Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]:
    model = VHGP().fit(x, y)
    return lambda points: model.predict(points, return_std=True)


def theirs(x: np.ndarray, y: np.ndarray) -> Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]:
    model = hetGP()
    model.mle(X=x, Z=y, covtype="Gaussian")

    def predict(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        found = model.predict(x=points)
        return found["mean"], np.sqrt(found["sd2"] + found["nugs"])

    return predict


def main() -> None:
    rng = np.random.default_rng(1)
    data = {name: problem.draw(10_000, rng) for name, problem in PROBLEMS.items()}
    case = build_case(load_config(standard("S1", 1e6, epsilon1=0.0)))
    peaks = case.solver.run_episodes(np.arange(len(case.population)), 1.0)
    data["roll in S1"] = case.population.inputs[peaks.counts], peaks.peak[peaks.counts]
    ours(*(values[:20] for values in data["four-branch"]))  # imports torch
    figures: dict[str, dict[str, dict[str, float]]] = {}
    for name, (x, y) in data.items():
        x = (x - x.mean(axis=0)) / x.std(axis=0)
        rows = {"rollcast": [], "hetgpy": []}
        for _ in range(REPEATS):
            train, test = np.split(rng.permutation(len(y))[: TRAINING + HELD_OUT], [TRAINING])
            for library, fit in (("rollcast", ours), ("hetgpy", theirs)):
                began = time.process_time()
                predict = fit(x[train], y[train])
                seconds = time.process_time() - began
                # Both are scored as normal densities, which is all that hetgpy gives.
                rows[library].append((norm.logpdf(y[test], *predict(x[test])).mean(), seconds))
        figures[name] = {
            library: dict(
                zip(("median_log_density", "median_fit_seconds"), np.median(own, axis=0), strict=True)
            )
            for library, own in rows.items()
        }
    save("against-hetgpy", figures)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
