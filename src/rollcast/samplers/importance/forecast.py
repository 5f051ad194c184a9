"""A cheap guess at every member's outcome: from its inputs, or from a calibrated model."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from scipy.special import ndtr

from rollcast.arrays import Floats, Singles
from rollcast.identification.prediction import Prediction
from rollcast.results.ledger import StageNotes
from rollcast.samplers.cells import Cells
from rollcast.solvers.outcomes import GroupStatus, Outcomes
from rollcast.surrogates.kernel import SquaredExponential

_LENGTHS = (2.0, 5.0)  # standard deviations of the inputs
_NOISES = (0.003, 0.03, 0.3)
_TAIL_FREEDOM = 4  # a forecast's errors have heavy tails
_LEAST_WIDTH = 1e-3  # of the threshold
# The chance that an episode that the model finds void exceeds after all, per relative width.
_VOID_CHANCE = 0.2


@dataclass(frozen=True, eq=False)
class Forecast:
    """Peaks in one column: +inf for a capsize and −inf for a void episode."""

    peaks: Singles
    width: float  # the usual error of a peak
    chance: Floats  # each member's cautious chance of passing the threshold
    above: Floats | None = None  # two columns: the seconds above the threshold, and its up-crossings
    capsize_edge: float | None = None  # the peak from which a member might as well have capsized
    subtracted: bool = True  # False if it only guides the draw, and is no part of the estimate
    notes: StageNotes = field(default_factory=lambda: StageNotes())  # kept with the stage


def cautious_chance(margin: Floats) -> Floats:
    """The chance of exceeding, for a forecast that is `margin` widths above the threshold."""
    # Student's t with four degrees of freedom, in closed form: `stdtr` is slow on a million values.
    sine = margin / np.sqrt(_TAIL_FREEDOM + margin**2)
    return np.clip(0.5 + sine * (3 - sine**2) / 4, 1e-15, 1 - 1e-15)


def plain_chance(margin: Floats) -> Floats:
    """The same for a regression, whose wide errors are nearly normal."""
    return 0.95 * ndtr(margin) + 0.05 * cautious_chance(margin)


def forecast_from_inputs(cells: Cells, results: Outcomes, threshold: float) -> Forecast:
    """A kernel regression of the peak on the inputs, chosen by leave-one-out, with a spread linear in the fit."""
    runs = results[results.counts]
    if len(runs) < 4 or np.ptp(runs.peak) == 0:
        flat = np.zeros((len(cells.points), 1), np.float32)
        return Forecast(flat, 1.0, np.full(len(flat), 0.5), subtracted=False)
    seen, peaks = cells.centroids[cells.cell_of[runs.member]], tempered_peaks(runs, threshold)
    fits = []
    for length, noise in product(_LENGTHS, _NOISES):
        kernel = SquaredExponential(1.0, np.full(seen.shape[1], length), level=1.0)
        inverse = np.linalg.inv(kernel(seen, seen) + noise * np.eye(len(seen)))
        weights = inverse @ (peaks - peaks.mean())
        fits.append((weights / inverse.diagonal(), kernel, weights))
    held_out, kernel, weights = min(fits, key=lambda fit: np.sum(fit[0] ** 2))
    mean = peaks.mean() + kernel(cells.centroids, seen) @ weights
    fitted = mean[cells.cell_of[runs.member]]
    width = max(float(np.sqrt(np.mean(held_out**2))), 1e-3 * float(np.ptp(peaks)))
    slope = np.sum((fitted - fitted.mean()) * np.abs(held_out)) / (
        np.sum((fitted - fitted.mean()) ** 2) + width**2
    )
    spread = np.clip(width + slope * (mean - fitted.mean()), 0.7 * width, 2 * width)
    chance = plain_chance((mean - threshold) / spread)
    peaks_by_member = mean[cells.cell_of, None].astype(np.float32)
    return Forecast(peaks_by_member, width, chance[cells.cell_of], subtracted=False)


def tempered_peaks(runs: Outcomes, threshold: float) -> Floats:
    """Peaks, with each capsize at the highest level that it is known to exceed."""
    upright = runs.capsizes == 0
    return np.where(upright, runs.peak, np.max(runs.peak[upright], initial=threshold))


@dataclass(frozen=True)
class PeakLine:
    """solved ≈ shift + slope·predicted, give or take `width`; `error` is the RMS, blunders included."""

    shift: float
    slope: float
    width: float
    error: float

    @classmethod
    def about_itself(cls, predictions: Sequence[Prediction], threshold: float) -> "PeakLine":
        """For a model that has since learned from these runs, so that only the size of their errors holds."""
        errors = [abs(p.solved - p.predicted) for p in predictions if np.isfinite(p.solved + p.predicted)]
        width = float(np.quantile(errors, 0.68)) * (1 + 3 / len(errors)) if errors else 0.1 * threshold
        return cls(0.0, 1.0, max(width, _LEAST_WIDTH * threshold), width)


def fit_peak_line(predicted: Floats, runs: Outcomes, threshold: float) -> PeakLine | None:
    """A robust line through held-out predictions of these runs; None if too few can be compared."""
    both = np.isfinite(predicted) & (runs.status == GroupStatus.UPRIGHT)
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
    return PeakLine(shift, slope, max(width, _LEAST_WIDTH * threshold), error)


def calibrated_forecast(peaks: Floats, above: Floats, fit: PeakLine, threshold: float) -> Forecast:
    """From a model's peak for each member."""
    table = peaks[:, None].astype(np.float32)
    np.multiply(table, fit.slope, out=table, where=np.isfinite(table))
    table += fit.shift
    edge = _capsize_edge(table[:, 0])
    threshold = min(threshold, edge or threshold)
    # For its distance from the threshold, a capsize counts as well above it and a void episode as calm.
    level = np.clip(table, 0, max(1.3 * threshold, threshold + 5 * fit.width))
    chance = cautious_chance((level[:, 0].astype(float) - threshold) / fit.width)
    void = table[:, 0] == -np.inf
    chance[void] = np.maximum(chance[void], min(_VOID_CHANCE * fit.width / threshold, 0.1))
    return Forecast(table, fit.width, chance, above, edge)


def _capsize_edge(peaks: Singles) -> float | None:
    """Few ships come back from near the vanishing angle, so the uncertainty about capsizes lies with those that do."""
    upright, capsizes = peaks[np.isfinite(peaks)], int(np.sum(peaks == np.inf))
    if not capsizes or not len(upright):
        return None
    return float(np.quantile(upright, max(1 - capsizes / 4 / len(upright), 0.5)))
