"""How well a sampler did over its trials."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.intervals import proportion
from rollcast.study.trials import Trial

_RESAMPLES = 2000


def score_trials(
    trials: list[Trial], runs: list[int], reference: float, truth: float, accuracy: float
) -> dict[str, Any]:
    """The scores at the full budget, and under "by_runs" at each checkpoint.

    `reference` is what the sampler would give with every member run; `truth` is the unbroken sea's.
    """
    seconds, value, low, high = np.array([trial["rows"] for trial in trials]).transpose(2, 1, 0)
    by_runs = [
        {"runs": count, "simulated_seconds": float(seconds[i].mean())}
        | _scores(value[i], low[i], high[i], reference)
        for i, count in enumerate(runs)
    ]
    basis = trials[0]["basis"]
    warnings = Counter(
        warning.split(" (")[0].split(". ")[0] for trial in trials for warning in trial["warnings"]
    )
    return by_runs[-1] | {
        "reference": reference,
        "total_relative_rmse": float(np.sqrt(np.mean((value[-1] - truth) ** 2))) / truth if truth else None,
        "interval_basis": basis,
        "runs_needed": _runs_needed(by_runs, accuracy, unbiased=basis == "sampling"),
        "wall_seconds": float(np.median([trial["wall_seconds"] for trial in trials])),
        "trial_warnings": dict(warnings.most_common(3)),
        "by_runs": by_runs,
    }


def _scores(value: Floats, low: Floats, high: Floats, reference: float) -> dict[str, Any]:
    squares = (value / reference - 1) ** 2
    resampled = squares[np.random.default_rng(0).integers(len(value), size=(_RESAMPLES, len(value)))]
    rmse_low, rmse_high = np.sqrt(np.quantile(resampled.mean(axis=1), [0.025, 0.975]))
    rounding = 1e-12 * reference
    coverage = asdict(
        proportion(int(np.sum((low - rounding <= reference) & (reference <= high + rounding))), len(value))
    )
    return {
        "mean": float(value.mean()),
        "std": float(value.std(ddof=1)),
        "relative_bias": float(value.mean() / reference - 1),
        "relative_bias_error": float(value.std(ddof=1) / np.sqrt(len(value)) / reference),
        "relative_rmse": float(np.sqrt(squares.mean())),
        "relative_rmse_low": float(rmse_low),
        "relative_rmse_high": float(rmse_high),
        "coverage": coverage["value"],
        "coverage_low": coverage["low"],
        "coverage_high": coverage["high"],
        "relative_half_width": float(np.median(high - low) / 2 / reference),
    }


def _runs_needed(by_runs: list[dict[str, Any]], accuracy: float, unbiased: bool) -> dict[str, Any]:
    """The first checkpoint from which the RMSE stays within `accuracy`, or else a 1/√n extrapolation.

    A bias that is clear of its own error is taken to stay. If it alone is too large, no number is given.
    """
    last = by_runs[-1]
    reached = [
        row for i, row in enumerate(by_runs) if all(r["relative_rmse"] <= accuracy for r in by_runs[i:])
    ]
    if reached:
        return {
            "runs": reached[0]["runs"],
            "simulated_seconds": reached[0]["simulated_seconds"],
            "extrapolated": False,
        }
    is_biased = not unbiased and abs(last["relative_bias"]) > 2 * last["relative_bias_error"]
    floor = last["relative_bias"] ** 2 * is_biased
    if floor >= accuracy**2:
        return {"runs": None, "simulated_seconds": None, "extrapolated": True}
    factor = (last["relative_rmse"] ** 2 - floor) / (accuracy**2 - floor)
    runs = int(float(f"{last['runs'] * factor:.2g}"))
    return {"runs": runs, "simulated_seconds": last["simulated_seconds"] * factor, "extrapolated": True}
