"""All the methods on one set of peaks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from rollcast.extremes import acer, over_threshold
from rollcast.extremes.gumbel import Extreme, NoFit
from rollcast.extremes.peaks import CyclePeaks
from rollcast.extremes.weibull import fit_weibull

HEADLINE = {"weibull": "weibull", "pot": "pot", "pot_exponential": "pot_exponential", "acer": "acer_2"}
_CLUSTER = 2.5  # mean periods


@dataclass(frozen=True, eq=False)
class Analysis:
    """Fits by name: weibull, pot, pot_exponential, and acer_1 to acer_6. `refusals` say why one is missing."""

    peaks: CyclePeaks
    fits: dict[str, Extreme]
    refusals: dict[str, str]
    excesses: over_threshold.Excesses
    separation: float
    rates: dict[int, acer.Rates]


def analyse(
    peaks: CyclePeaks,
    exposure: float,
    rng: np.random.Generator,
    threshold: float | None = None,
    separation: float | None = None,
) -> Analysis:
    """`threshold` is a height above the mean level, and `separation` the seconds that part two clusters."""
    threshold = over_threshold.usual_threshold(peaks, exposure) if threshold is None else threshold
    separation = _CLUSTER * peaks.duration / len(peaks) if separation is None else separation
    excesses, count = over_threshold.decluster(peaks, threshold, separation), peaks.count_in(exposure)
    rates, weights = acer.conditional_rates(peaks, exposure), peaks.resampled(rng)
    methods: dict[str, Callable[[], Extreme]] = {
        "weibull": partial(fit_weibull, peaks, exposure, rng),
        "pot": partial(over_threshold.fit_pareto, excesses, count),
        "pot_exponential": partial(over_threshold.fit_exponential, excesses, count),
    }
    methods |= {f"acer_{order}": partial(acer.fit_tail, own, count, weights) for order, own in rates.items()}
    fits, refusals = {}, {}
    for name, fit in methods.items():
        try:
            fits[name] = fit()
        except NoFit as reason:
            refusals[name] = str(reason)
    return Analysis(peaks, fits, refusals, excesses, separation, rates)
