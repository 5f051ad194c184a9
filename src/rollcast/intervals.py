"""Intervals for counts and totals of rare events, and from draws."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np
from scipy import special

from rollcast.arrays import Floats
from rollcast.estimate import CONFIDENCE, Interval

TAIL = (1 - CONFIDENCE) / 2
UNKNOWN = Interval(0.0, 0.0, 1.0)
_BATCHES = 200
_SHORTEST_BATCH = 20  # groups: longer than a ship remembers


def proportion(hits: float, trials: float) -> Interval:
    """The exact binomial interval (Clopper and Pearson 1934). The counts may be effective ones."""
    if trials <= 0:
        return UNKNOWN
    low = special.betaincinv(hits, trials - hits + 1, TAIL) if hits > 0 else 0.0
    high = special.betaincinv(hits + 1, trials - hits, 1 - TAIL) if hits < trials else 1.0
    return Interval(hits / trials, float(low), float(high))


def rare_total(total: float, variance: float, one_event: float) -> Interval:
    """A sum of a few positive terms, as a scaled Poisson count (Fay and Feuer 1997).

    `one_event` is what one more event would add: all there is to go by when none was seen.
    """

    def quantile(mean: float, spread: float, level: float) -> float:
        return float(special.gammaincinv(mean**2 / spread, level) * spread / mean)

    low = quantile(total, variance, TAIL) if total > 0 and variance > 0 else total
    return Interval(total, low, quantile(total + one_event, variance + one_event**2, 1 - TAIL))


def total_of_events(values: Floats, clustered: bool, unseen: float) -> Interval:
    """The sum of counts or times that are mostly zero. `unseen` is what one event would add."""
    total, variance = float(values.sum()), variance_of_total(values, clustered)
    one_event = max(variance, float(np.sum(values**2))) / total if total else unseen
    return rare_total(total, variance, one_event)


def variance_of_total(values: Floats, clustered: bool) -> float:
    """The variance of a sum. Neighbouring groups roll alike, so a sequence is summed in batches."""
    independent = float(np.var(values) * len(values))
    batches = min(_BATCHES, len(values) // _SHORTEST_BATCH)
    if not clustered or batches < 2:
        return independent
    starts = np.linspace(0, len(values), batches, endpoint=False).astype(int)
    sums = np.add.reduceat(values - values.mean(), starts)
    # A variance from few batches is itself unsure: widen it as Student's t does.
    widening = (special.stdtrit(batches - 1, TAIL) / special.ndtri(TAIL)) ** 2
    return max(independent, float(np.sum(sums**2) * batches / (batches - 1) * widening))


def never_rising(curve: Sequence[Interval]) -> list[Interval]:
    """The nearest curve that never rises, as a rate of passing ever larger angles cannot."""
    from scipy.optimize import isotonic_regression

    value, low, high = np.array([astuple(each) for each in curve]).T
    value = isotonic_regression(value, increasing=False).x
    low = np.minimum(np.maximum.accumulate(low[::-1])[::-1], value)
    high = np.maximum(np.minimum.accumulate(high), value)
    return [Interval(*each) for each in np.column_stack([value, low, high]).tolist()]


def interval_of_draws(draws: Floats) -> Interval:
    """From an estimate followed by its draws."""
    low, high = np.quantile(draws[1:], [TAIL, 1 - TAIL])
    return Interval(float(draws[0]), float(min(low, draws[0])), float(max(high, draws[0])))
