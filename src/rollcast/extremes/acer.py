"""Average conditional exceedance rates (Naess and Gaidai 2009, as given by Jensen et al. 2014, Eqs. 19 to 23)."""

import math
from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats
from rollcast.extremes.gumbel import Extreme, NoFit
from rollcast.extremes.peaks import CyclePeaks
from rollcast.intervals import interval_of_draws

ORDERS = range(1, 7)
_LEVELS = 40
_FEWEST = 3  # exceedances, for a level to be fitted
_PER_EXPOSURE = 12
_ORIGINS = np.linspace(0, 0.9, 10)  # of the tail's start
_POWERS = np.geomspace(0.7, 4, 31)


@dataclass(frozen=True, eq=False)
class Rates:
    """For one k: the peaks above each level that follow k − 1 which are not, with a row a block."""

    levels: Floats
    counts: Floats
    chances: Floats  # the peaks of each block that have k − 1 before them
    share: float  # of all peaks, that those are

    @property
    def values(self) -> Floats:
        """ε_k at each level."""
        return self.counts.sum(axis=0) / self.chances.sum()


def conditional_rates(peaks: CyclePeaks, exposure: float) -> dict[int, Rates]:
    """From the tail's start, which 12√n of the n peaks pass, to the largest. No run of peaks spans a gap."""
    wanted = max(min(12 * math.sqrt(len(peaks)), len(peaks) / 3), _PER_EXPOSURE * peaks.duration / exposure)
    levels = np.linspace(peaks.level_passed_by(wanted), peaks.ordered[0], _LEVELS, endpoint=False)
    passed, before, rates = np.searchsorted(levels, peaks.height), np.zeros(len(peaks), dtype=np.int64), {}
    for order in ORDERS:
        rows = np.arange(order - 1, len(peaks))
        rows = rows[peaks.stretch[rows] == peaks.stretch[rows - order + 1]]
        if order > 1:
            before[rows] = np.maximum(before[rows], passed[rows - order + 1])
        # A peak counts at the levels from its forerunners' highest up to its own.
        new = rows[passed[rows] > before[rows]]
        steps = peaks.by_block(before[new], _LEVELS + 1, new) - peaks.by_block(passed[new], _LEVELS + 1, new)
        rates[order] = Rates(
            levels,
            steps.cumsum(axis=1)[:, :-1],
            peaks.by_block(0 * rows, 1, rows)[:, 0],
            len(rows) / len(peaks),
        )
    return rates


def fit_tail(rates: Rates, count: float, weights: Floats) -> Extreme:
    """ε = q exp(−a(x − b)ᶜ), by least squares on ln ε, each level weighted by its count.

    b and c are searched on a grid, where ln q and a follow in closed form. `weights` are the bootstrap's.
    """
    if rates.share < 0.5:
        raise NoFit("the stretches between gaps hold too few peaks in a row")
    total = rates.counts.sum(axis=0)
    # Below their top, conditional rates fall because the forerunners exceed too: that is not the tail.
    used = (np.arange(len(total)) >= total.argmax()) & (total >= _FEWEST)
    if used.sum() < 5 or len(set(total[used])) < 4:
        raise NoFit("too few levels in the tail are exceeded")
    levels, counts = rates.levels[used], weights @ rates.counts[:, used]
    logs = np.log(np.maximum(counts, 0.5) / np.maximum(weights @ rates.chances, 1)[:, None])
    origin, power = (each.ravel() for each in np.meshgrid(_ORIGINS * levels[0], _POWERS))
    shapes = ((levels - origin[:, None]) / levels[-1]) ** power[:, None]
    share = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    mean_shape, mean_log = share @ shapes.T, np.sum(share * logs, axis=1, keepdims=True)
    covariance = (share * (logs - mean_log)) @ shapes.T
    slope = -covariance / np.maximum(share @ (shapes**2).T - mean_shape**2, 1e-300)
    best = np.arange(len(counts)), np.argmax(np.abs(covariance) * slope, axis=1)
    a, b, c = slope[best], origin[best[1]], power[best[1]]
    log_q = mean_log[:, 0] + a * mean_shape[best]
    sound = (a > 0) & (log_q + math.log(count) > 0)
    if not sound[0] or sound.mean() < 0.9:
        raise NoFit("the rates do not fall through the tail")
    a, b, c, log_q = a[sound], b[sound], c[sound], log_q[sound]
    reach = levels[-1] * ((log_q + math.log(count)) / a) ** (1 / c)
    return Extreme(
        interval_of_draws(b + reach),
        interval_of_draws(reach / (c * (log_q + math.log(count)))),
        lambda peaks: b[0] + levels[-1] * (np.maximum(log_q[0] + np.log(peaks), 0) / a[0]) ** (1 / c[0]),
        {"q": math.exp(log_q[0]), "a": float(a[0] / levels[-1] ** c[0]), "b": float(b[0]), "c": float(c[0])},
    )
