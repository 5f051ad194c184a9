"""From a cheap model's peaks to a forecast, calibrated on runs that the model had not seen."""

from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.samplers.forecast import Forecast, cautious_chance, tempered_peaks
from rollcast.solvers.outcomes import Fate, Outcomes

_LEAST_WIDTH = 1e-3  # of the threshold
# The chance that an episode that every model finds void exceeds after all, per relative width.
_VOID_DOUBT = 0.2


@dataclass(frozen=True)
class Calibration:
    """solved ≈ shift + slope·predicted, give or take `width`; `error` is the RMS, blunders included."""

    shift: float
    slope: float
    width: float
    error: float


def calibrate(predicted: Floats, runs: Outcomes, threshold: float) -> Calibration | None:
    """A robust line through held-out predictions of these runs; None if too few can be compared."""
    both = np.isfinite(predicted) & (runs.fate == Fate.UPRIGHT)
    x, y = predicted[both], runs.peak[both]
    if len(x) < 3 or not np.ptp(x):
        return None
    # The median of slopes (Theil 1950), over pairs far enough apart to have one.
    dx, dy = np.subtract.outer(x, x), np.subtract.outer(y, y)
    apart = dx > np.ptp(x) / 4
    slope = max(float(np.median(dy[apart] / dx[apart])), 0.0)
    shift = float(np.median(y - slope * x))
    width = float(np.quantile(np.abs(y - shift - slope * x), 0.68)) * (1 + 3 / len(x))
    solved = tempered_peaks(runs[runs.counts], threshold)
    guessed = np.nan_to_num(predicted[runs.counts], posinf=1e3, neginf=float(np.median(x)))
    error = float(np.sqrt(np.mean((np.minimum(shift + slope * guessed, solved.max()) - solved) ** 2)))
    return Calibration(shift, slope, max(width, _LEAST_WIDTH * threshold), error)


def calibrated_forecast(
    peaks: Floats, doubtful: Ints, ensemble: Floats, above: Floats, fit: Calibration, threshold: float
) -> Forecast:
    """Every member has `peaks`, except that the `doubtful` ones have a row of `ensemble` each."""
    table = np.repeat(peaks[:, None].astype(np.float32), ensemble.shape[1], axis=1)
    table[doubtful] = ensemble
    np.multiply(table, fit.slope, out=table, where=np.isfinite(table))
    table += fit.shift
    edge = _capsize_edge(table[:, 0])
    threshold = min(threshold, edge or threshold)
    # For its distance from the threshold, a capsize counts as well above it and a void episode as calm.
    level = np.clip(table, 0, max(1.3 * threshold, threshold + 5 * fit.width))
    chance = cautious_chance((level[:, 0].astype(float) - threshold) / fit.width)
    rows = level[doubtful].astype(float)
    by_vote = cautious_chance((rows - threshold) / fit.width).mean(axis=1)
    by_spread = cautious_chance((rows.mean(axis=1) - threshold) / np.hypot(fit.width, rows.std(axis=1)))
    chance[doubtful] = (by_vote + by_spread) / 2
    void = table[:, 0] == -np.inf
    chance[void] = np.maximum(chance[void], min(_VOID_DOUBT * fit.width / threshold, 0.1))
    return Forecast(table, fit.width, chance, above, edge)


def _capsize_edge(peaks: Singles) -> float | None:
    """Few ships come back from near the vanishing angle, so the doubt about capsizes lies with those that do."""
    upright, capsizes = peaks[np.isfinite(peaks)], int(np.sum(peaks == np.inf))
    if not capsizes or not len(upright):
        return None
    return float(np.quantile(upright, max(1 - capsizes / 4 / len(upright), 0.5)))
