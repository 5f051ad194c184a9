"""Peaks over a threshold, with an exponential or a generalised Pareto tail."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from rollcast.arrays import Floats
from rollcast.estimate import Interval
from rollcast.extremes.gumbel import Extreme, NoFit
from rollcast.extremes.peaks import CyclePeaks
from rollcast.intervals import TAIL
from rollcast.results.records import MeanExcess

_FEWEST = 10
_USUAL_LEAST = 30
_PER_EXPOSURE = 6  # exceedances, so that the mode lies well above the threshold
_SHAPES = -0.75, 1.0  # below −1 the likelihood has no maximum
_GRID = 240
_LEVELS_TRIED = 60
_Z = float(special.ndtri(1 - TAIL))


@dataclass(frozen=True, eq=False)
class Excesses:
    """By how much the largest peak of each cluster passes the threshold."""

    threshold: float
    values: Floats
    peaks: int  # in the record

    def count_in(self, peaks: Floats | float) -> Floats | float:
        """The clusters among so many peaks."""
        return len(self.values) * peaks / self.peaks

    def shortage(self, peaks: float) -> str | None:
        """Why no tail can be fitted to these for an exposure of so many peaks, if none can."""
        if len(self.values) < _FEWEST or not np.ptp(self.values):
            return (
                f"the peaks beyond the threshold make only {len(np.unique(self.values))} of the {_FEWEST} "
                "different clusters that are needed"
            )
        if self.count_in(peaks) <= 1:
            return "the threshold is passed less than once in the exposure time"
        return None


def usual_threshold(peaks: CyclePeaks, exposure: float) -> float:
    """The height that 3√n of the n peaks pass: a longer record affords a higher threshold, and so less bias."""
    wanted = max(3 * math.sqrt(len(peaks)), _USUAL_LEAST, _PER_EXPOSURE * peaks.duration / exposure)
    return peaks.level_passed_by(wanted)


def automatic_excesses(peaks: CyclePeaks, exposure: float, separation: float) -> Excesses:
    """At the usual threshold; or, if that leaves too few clusters, at the one that leaves the most.

    Where peaks come in long runs, a lower threshold joins the runs, and so leaves fewer clusters.
    """
    usual = decluster(peaks, usual_threshold(peaks, exposure), separation)
    if usual.shortage(peaks.count_in(exposure)) is None:
        return usual
    heights = np.unique(peaks.ordered[: 2 * len(peaks) // 3])[::-1]
    levels = (heights[1:] + heights[:-1]) / 2
    tried = (
        decluster(peaks, float(level), separation)
        for level in levels[:: len(levels) // _LEVELS_TRIED + 1]
        if level > 0
    )
    usable = (each for each in tried if each.shortage(peaks.count_in(exposure)) is None)
    return max(usable, key=lambda each: len(each.values), default=usual)


def decluster(peaks: CyclePeaks, threshold: float, separation: float) -> Excesses:
    """Exceedances at most `separation` seconds apart are one cluster."""
    rows = np.flatnonzero(peaks.height > threshold)
    firsts = np.flatnonzero(np.diff(peaks.time[rows], prepend=-np.inf) > separation)
    largest = np.maximum.reduceat(peaks.height[rows], firsts) if len(rows) else np.empty(0)
    return Excesses(threshold, largest - threshold, len(peaks))


def mean_excess(peaks: CyclePeaks, separation: float) -> list[MeanExcess]:
    """Against the threshold. It is level for an exponential tail, and straight for a Pareto one."""
    rows: list[MeanExcess] = []
    for threshold in np.linspace(peaks.level_passed_by(len(peaks)), peaks.level_passed_by(_FEWEST), 30):
        if len(values := decluster(peaks, threshold, separation).values) >= 5:
            error = _Z * float(values.std(ddof=1)) / math.sqrt(len(values))
            rows.append({"threshold": float(threshold), "mean": float(values.mean()), "error": error})
    return rows


def fit_exponential(excesses: Excesses, count: float) -> Extreme:
    """The mode among `count` peaks is u + c ln Nu, with the mean excess c (Jensen et al. 2014)."""
    log_count, size = _log_count(excesses, count), len(excesses.values)
    mean = float(excesses.values.mean())
    scale = Interval(mean, *(size * mean / special.gammaincinv(size, [1 - TAIL, TAIL])).tolist())
    return Extreme(
        _with_count_error(excesses, scale.scaled(log_count), mean),
        scale,
        lambda peaks: excesses.threshold + mean * np.log(excesses.count_in(peaks)),
        {"scale": mean},
    )


def fit_pareto(excesses: Excesses, count: float) -> Extreme:
    """P(excess > y) = (1 + ξy/σ)^(−1/ξ) by maximum likelihood, with the profile likelihood's intervals.

    For a given θ = ξ/σ the data enter by one sum (Grimshaw 1993), so a grid over θ and ξ costs little.
    """
    log_count, values = _log_count(excesses, count), excesses.values
    top, mean = float(values.max()), float(values.mean())

    def mean_log(theta: Floats) -> Floats:
        return np.array([np.log1p(each * values).mean() for each in theta])

    def likelihood(theta: Floats, logs: Floats, shape: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return len(values) * np.nan_to_num(np.log(theta / shape) - (1 + 1 / shape) * logs, nan=-np.inf)

    # In ln(1 + θ·top), which keeps θ within its bound. Each round closes in on the likely values.
    low, high = -12.0, math.log1p(20 * top / mean)
    for _ in range(3):
        grid = np.linspace(low, high, _GRID)
        theta = np.expm1(grid) / top
        best_shape = np.clip(logs := mean_log(theta), *_SHAPES)
        profile = likelihood(theta, logs, best_shape)
        likely = np.flatnonzero(profile > profile.max() - _Z**2 / 2)
        low, high = grid[max(likely[0] - 1, 0)], grid[min(likely[-1] + 1, _GRID - 1)]
    best = int(profile.argmax())
    shape, size = float(best_shape[best]), float(best_shape[best] / theta[best])
    shapes = np.clip(np.outer(best_shape, np.exp(np.linspace(-3, 3, 121) / math.sqrt(len(values)))), *_SHAPES)
    inside = likelihood(theta[:, None], logs[:, None], shapes) >= profile.max() - _Z**2 / 2

    def interval(values: Floats) -> Interval:
        return Interval(float(values[best, 60]), float(values[inside].min()), float(values[inside].max()))

    scale = interval(shapes / theta[:, None] * np.exp(shapes * log_count))
    return Extreme(
        _with_count_error(excesses, interval(np.expm1(shapes * log_count) / theta[:, None]), scale.value),
        scale,
        lambda peaks: excesses.threshold + size / shape * (excesses.count_in(peaks) ** shape - 1),
        {"shape": shape, "scale": size},
    )


def _log_count(excesses: Excesses, count: float) -> float:
    if reason := excesses.shortage(count):
        raise NoFit(reason)
    return math.log(excesses.count_in(count))


def _with_count_error(excesses: Excesses, excess: Interval, scale: float) -> Interval:
    """The mode, allowing for the Poisson error in the number of clusters."""
    mode, error = excesses.threshold + excess.value, _Z * scale / math.sqrt(len(excesses.values))
    below, above = (math.hypot(end - excess.value, error) for end in (excess.low, excess.high))
    return Interval(mode, mode - below, mode + above)
