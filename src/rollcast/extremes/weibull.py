"""The Weibull law of single peaks (Jensen et al. 2014, Eqs. 16 and 17)."""

import numpy as np

from rollcast.arrays import Floats
from rollcast.extremes.gumbel import Extreme, NoFit
from rollcast.extremes.peaks import CyclePeaks
from rollcast.intervals import interval_of_draws

_FITTED = 12  # times the root of the number of peaks
_BINS = 200
_STEEPEST = 50.0
_HALVINGS = 26


def fit_weibull(peaks: CyclePeaks, exposure: float, rng: np.random.Generator) -> Extreme:
    """F = 1 − exp(−(x/a)ᵇ) by maximum likelihood; the mode among N peaks is a(ln N)^(1/b).

    Of the smaller peaks only the number counts, as in a broad band they follow another law than the tail.
    """
    cut = peaks.level_passed_by(_FITTED * len(peaks) ** 0.5)
    upper = np.flatnonzero(peaks.height > cut)
    if cut <= 0 or len(upper) < 10 or np.ptp(peaks.height[upper]) < 1e-3 * cut:
        raise NoFit("the larger peaks are all alike")
    # In fine bins, a million peaks cost the bootstrap no more than a thousand do.
    logs = np.log(peaks.height[upper] / cut)
    bins = np.minimum(logs / logs.max() * _BINS, _BINS - 1).astype(np.int64)
    centres = np.bincount(bins, logs, _BINS) / np.maximum(np.bincount(bins, minlength=_BINS), 1)
    weights = peaks.resampled(rng)
    # In a short record, a resample may miss every block that has a large peak.
    weights = weights[weights[:, np.unique(peaks.block[upper])].any(axis=1)]
    counts, total = weights @ peaks.by_block(bins, _BINS, upper), weights @ np.bincount(peaks.block)
    at_cut = -np.log(np.clip(counts.sum(axis=1), 0.5, total - 0.5) / total)  # (cut/a)ᵇ
    shape = _most_likely_shape(centres, counts, at_cut)
    size = cut * at_cut ** (-1 / shape)
    log_count = np.log(total * exposure / (weights @ np.bincount(peaks.block, peaks.seconds)))
    mode = size * log_count ** (1 / shape)
    return Extreme(
        interval_of_draws(mode),
        interval_of_draws(mode / (shape * log_count)),
        lambda count: size[0] * np.log(count) ** (1 / shape[0]),
        {"a": float(size[0]), "b": float(shape[0])},
    )


def _most_likely_shape(logs: Floats, counts: Floats, at_cut: Floats) -> Floats:
    """b for each row of counts, by bisection: the likelihood of the peaks above the cut is concave in it."""
    above, total = counts.sum(axis=1), counts @ logs
    low, high = np.zeros(len(counts)), np.full(len(counts), _STEEPEST / logs.max())
    for _ in range(_HALVINGS):
        shape = (low + high) / 2
        rising = above / shape + total > at_cut * ((counts * np.exp(np.outer(shape, logs))) @ logs)
        low, high = np.where(rising, shape, low), np.where(rising, high, shape)
    return (low + high) / 2
