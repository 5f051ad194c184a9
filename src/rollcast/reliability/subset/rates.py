"""Rates at any rarity, with an interval from independent climbs through one set of levels.

A climb draws seas, keeps those that pass the first level, and lets Markov chains make more of them, and so
on up. The product of the shares that pass is the chance of the last level. The levels and the step sizes were
fixed by an earlier climb, so each climb is unbiased however slowly its chains mix.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from rollcast.arrays import Floats
from rollcast.estimate import Interval, as_record
from rollcast.intervals import TAIL
from rollcast.peaks import FAILURES, TIME_ABOVE, UPCROSSINGS
from rollcast.reliability.ship_model import ShipModel
from rollcast.reliability.subset.chains import LINKS, Chains
from rollcast.reliability.subset.levels import Levels, find_levels
from rollcast.reliability.subset.seas import RareWaves
from rollcast.results.common import SubsetDetails
from rollcast.sea.spectra import Spectrum
from rollcast.threads import threaded_map

MOST_SAMPLES = 3e9  # of roll in all climbs: about half a minute on one core
_FEWEST_CLIMBS, _MOST_CLIMBS = 12, 2000
_LONG_WATCH = (
    160  # roll periods: sixteen dead times, so it hardly matters where in the first one a watch begins
)


@dataclass(frozen=True)
class LevelRates:
    """How often |roll| passes an angle. A value of zero means that only the upper end is known."""

    angle: float  # rad
    upcrossings: Interval  # a second
    failures: Interval  # a second
    time_fraction: Interval


@dataclass(frozen=True, eq=False)
class RareRates:
    """The rates at the threshold, and at each level and each wanted angle on the way."""

    curve: list[LevelRates]  # rising, up to the threshold
    levels: Levels
    climbs: int

    @property
    def at_threshold(self) -> LevelRates:
        return self.curve[-1]

    @property
    def waves(self) -> RareWaves:
        """Seas that pass the threshold, or else the highest level that was reached."""
        return self.levels.waves

    @property
    def runs(self) -> int:
        """Of the ship, in all climbs."""
        return self.climbs * len(self.levels.angles) * _chain_count(self.levels) * LINKS

    def record(self, speed: float, upcrossings_per_hour: Interval | None = None) -> SubsetDetails:
        """As result.json has it. The failures are their share of `upcrossings_per_hour`, if those were calibrated."""
        own, sea = self.at_threshold, self.levels.sea
        failures, is_passed = own.failures.scaled(3600), own.upcrossings.value > 0
        if upcrossings_per_hour:
            failures = upcrossings_per_hour.scaled(
                own.failures.value / own.upcrossings.value if is_passed else 1.0
            )
        steepness = self.waves.steepness(speed)
        return {
            "events_per_hour": as_record(failures),
            "levels": self.levels.angles.tolist(),
            "repeats": self.climbs,
            "runs": self.runs,
            "lead_in": sea.lead * sea.step,
            "steepness": float(np.median(steepness)) if len(steepness) else None,
        }

    def at(self, angle: float) -> LevelRates:
        """At the nearest angle of the curve."""
        return min(self.curve, key=lambda rates: abs(rates.angle - angle))


def rare_rates(
    ship: ShipModel,
    spectrum: Spectrum,
    threshold: float,
    seed: int,
    *,
    angles: Sequence[float] = (),
    precision: float = 0.1,
    most_samples: float = MOST_SAMPLES,
    fewest_climbs: int = _FEWEST_CLIMBS,
    levels: Levels | None = None,
    advance: Callable[[float], None] = lambda share: None,
) -> RareRates:
    """How often |roll| passes a threshold in a Gaussian sea. The number of threads does not change the result.

    Parameters
    ----------
    spectrum
        As the ship meets it.
    threshold
        In rad. At the capsize angle or beyond, the rate is that of capsizes.
    angles
        Lower ones at which the rates are wanted too.
    precision
        Climb until the 95% interval is within this share of the rate, or `most_samples` of roll are spent.
    levels
        From `find_levels`, if that has been called already.
    advance
        Hears of each further share of the work.
    """
    threshold = min(threshold, ship.capsize_angle)
    levels = levels or find_levels(ship, spectrum, threshold, seed)
    if levels.is_reached and len(levels.angles) == 1:  # so frequent that one failure follows another
        long_watch = replace(levels.sea, watch=round(_LONG_WATCH * ship.roll_period / ship.step))
        levels = replace(levels, sea=long_watch)
    sea, top = levels.sea, levels.angles[-1]
    tallied = np.unique([*levels.angles, *(angle for angle in angles if angle < threshold), threshold])
    per_level = _chain_count(levels) * LINKS
    affordable = most_samples / (len(levels.angles) * per_level * sea.samples)
    most = int(np.clip(affordable if levels.is_reached else 0, fewest_climbs, _MOST_CLIMBS))

    def climb(number: int) -> Floats:
        return _climb(ship, levels, tallied, np.random.default_rng([seed, 1, number]))

    climbs: list[Floats] = []
    wanted = fewest_climbs
    while len(climbs) < wanted:
        for counts in threaded_map(climb, range(len(climbs), wanted)):
            climbs.append(counts)
            advance(1 / most)
        error = _half_width(np.array(climbs)[:, np.searchsorted(tallied, top), UPCROSSINGS])
        if error > np.log1p(precision):
            needed = min(1.05 * (error / np.log1p(precision)) ** 2, 3) * len(climbs)
            wanted = min(2 * int(needed / 2 + 1), most)
    advance(1 - len(climbs) / most)
    per_watch = np.array(climbs) / (sea.watch * np.array([sea.step, sea.step, 1]))
    # If no sea passed even the lowest angle, the bound is that of a count of none.
    unseen = -np.log(TAIL) / (len(climbs) * per_level * sea.watch * sea.step)
    columns = [
        _intervals(per_watch[:, :, kind], bound)
        for kind, bound in (
            (UPCROSSINGS, unseen),
            (FAILURES, unseen),
            (TIME_ABOVE, unseen * ship.roll_period),
        )
    ]
    return RareRates(
        [LevelRates(*row) for row in zip(tallied.tolist(), *columns, strict=True)], levels, len(climbs)
    )


def climb_once(ship: ShipModel, levels: Levels, seed: int) -> tuple[float, float]:
    """Up-crossings and failures a second at the last level: rough, but unbiased."""
    counts = _climb(ship, levels, levels.angles[-1:], np.random.default_rng(seed))[0]
    seconds = levels.sea.watch * levels.sea.step
    return float(counts[UPCROSSINGS] / seconds), float(counts[FAILURES] / seconds)


def _chain_count(levels: Levels) -> int:
    """Short seas are run more at a time, so that Python's own time stays small."""
    return levels.chains or (128 if levels.sea.samples < 2000 else 64 if levels.sea.samples < 10_000 else 32)


def _climb(ship: ShipModel, levels: Levels, angles: Floats, rng: np.random.Generator) -> Floats:
    """The mean counts in a watch. Each angle's are from the seas beyond the highest level below it."""
    counts, chance, sample = np.zeros((len(angles), 3)), 1.0, None
    stages = np.searchsorted(levels.angles[:-1], angles)
    for stage, level in enumerate(levels.angles):
        # The seas that pass begin the next stage's chains, so they are tallied at its angles too.
        own, tallied = stages == stage, angles[(stages == stage) | (stages == stage + 1)]
        chains = Chains(ship, levels.sea, _chain_count(levels), tallied, rng)
        if sample is None:
            sample = chains.unconditioned()
        else:
            known = np.pad(sample.counts, ((0, 0), (0, len(tallied) - own.sum()), (0, 0)))
            sample, _ = chains.beyond(
                levels.angles[stage - 1], replace(sample, counts=known), levels.step_sizes[stage - 1]
            )
        counts[own] = chance * sample.counts[:, : own.sum()].mean(axis=0)
        passing = sample[sample.peak > level]
        if not len(passing):
            break
        chance *= len(passing) / len(sample)
        sample = replace(passing, counts=passing.counts[:, own.sum() :])
    return counts


def _half_width(values: Floats) -> float:
    """Of the 95% interval of the logarithm of their mean."""
    if not values.any():
        return np.inf
    return float(
        stdtrit(len(values) - 1, 1 - TAIL) * np.std(values / values.mean(), ddof=1) / len(values) ** 0.5
    )


def _intervals(values: Floats, bound: float) -> list[Interval]:
    """For each column. An angle that no climb passed is rarer than the last that one did."""
    found = []
    for column in values.T:
        if mean := float(column.mean()):
            factor = float(np.exp(_half_width(column)))
            bound = mean * factor
        found.append(Interval(mean, mean / factor if mean else 0.0, float(bound)))
    return found
