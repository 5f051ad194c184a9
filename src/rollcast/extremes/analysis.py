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
# In mean periods. With the second, which short records may need, any one lower peak ends a cluster.
_SEPARATIONS = (2.5, 1.5)
_CHANCE = 1e-3  # of the measured extreme, below which it contradicts a fit


@dataclass(frozen=True, eq=False)
class Analysis:
    """Fits by name: weibull, pot, pot_exponential, and acer_1 to acer_6. `refusals` say why one is missing."""

    peaks: CyclePeaks
    fits: dict[str, Extreme]
    refusals: dict[str, str]
    excesses: over_threshold.Excesses
    separation: float
    rates: dict[int, acer.Rates]
    usable_threshold: float | None  # one that leaves enough clusters, if any does

    def contradicted_by(self, largest: float) -> list[str]:
        """The headline methods by whose fit this record would hardly ever reach the `largest` height."""
        rarity = np.array(len(self.peaks) / _CHANCE)
        return [
            key
            for key, name in HEADLINE.items()
            if name in self.fits and largest > self.fits[name].height_at(rarity)
        ]


def analyse(
    peaks: CyclePeaks,
    exposure: float,
    rng: np.random.Generator,
    threshold: float | None = None,
    separation: float | None = None,
) -> Analysis:
    """`threshold` is a height above the mean level, and `separation` the seconds that part two clusters."""
    count = peaks.count_in(exposure)
    usual = [periods * peaks.duration / len(peaks) for periods in _SEPARATIONS]
    for seconds in usual if separation is None else [separation]:
        automatic = over_threshold.automatic_excesses(peaks, exposure, seconds)
        excesses = automatic if threshold is None else over_threshold.decluster(peaks, threshold, seconds)
        if automatic.shortage(count) is None:
            break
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
    return Analysis(
        peaks,
        fits,
        refusals,
        excesses,
        seconds,
        rates,
        None if automatic.shortage(count) else automatic.threshold,
    )
