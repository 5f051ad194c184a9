"""A cheap guess at every member's outcome, and the simplest way to make one."""

from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtr

from rollcast.arrays import Floats, Singles
from rollcast.samplers.cells import Cells
from rollcast.solvers.outcomes import Outcomes
from rollcast.surrogates.kernel import SquaredExponential

_LENGTHS = (2.0, 5.0)  # standard deviations of the inputs
_NOISES = (0.003, 0.03, 0.3)
_TAIL_FREEDOM = 4  # a forecast's errors have heavy tails


@dataclass(frozen=True, eq=False)
class Forecast:
    """Peaks by an ensemble: a row a member, +inf for a capsize and −inf for a void episode."""

    peaks: Singles
    width: float  # the usual error of a peak
    chance: Floats  # each member's cautious chance of passing the threshold
    above: Floats | None = None  # two columns: the seconds above the threshold, and its up-crossings
    capsize_edge: float | None = None  # the peak from which a member might as well have capsized
    subtracted: bool = True  # False if it only guides the draw, and is no part of the estimate
    notes: dict[str, Any] = field(default_factory=dict)  # plain JSON values, kept with the stage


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
