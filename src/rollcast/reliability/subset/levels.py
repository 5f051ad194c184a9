"""A first climb to the threshold, which finds the levels, the step sizes and the lead-in that a ship needs."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from rollcast.arrays import Floats
from rollcast.peaks import FAILURES, UPCROSSINGS
from rollcast.reliability.ship_model import ShipModel, random_sea
from rollcast.reliability.subset.chains import LINKS, Chains, Sample
from rollcast.reliability.subset.seas import RandomSea, RareWaves
from rollcast.sea.spectra import Spectrum

RAREST = 1e-12 / 3600  # a second: a climb ends here, wherever the threshold is
PASSING = 0.15  # the share of each level's seas that pass the next
CHAINS = 64
_LEADS = (8, 12, 18, 27, 40, 60, 90, 135)  # periods
_WATCHED = 0.2  # of the lead-in
_FORGOTTEN = 0.25  # in the logarithm of the chance. The whole lead-in is then wrong by about a tenth of that.
_REMEMBERED = 0.7  # beyond this, even the longest lead-in may leave the rate a tenth too low


@dataclass(frozen=True, eq=False)
class Levels:
    """Rising levels of |roll|. The last is the threshold, if that `is_reached`."""

    sea: RandomSea
    angles: Floats
    step_sizes: Floats  # of the chains beyond each level but the last
    is_reached: bool
    rate: float  # a rough one, a second: of the threshold's up-crossings, or else of passing the last level
    failure_rate: float  # the same for failures
    memory: float  # by how much a third less lead-in changes the logarithm of the rare seas' chance
    waves: RareWaves  # that pass the last level
    chains: int | None = None  # side by side, if the caller chose how many
    seconds: float = 0.0  # of sea that it took to find them

    @property
    def is_forgotten(self) -> bool:
        """Whether the lead-in is so long that the ship has forgotten its start."""
        return self.memory <= _REMEMBERED


def find_levels(
    ship: ShipModel,
    spectrum: Spectrum,
    threshold: float,
    seed: int,
    rarest: float = RAREST,
    *,
    count: int | None = None,
    least_lead: int = 0,
    most_seconds: float = math.inf,
) -> Levels:
    """Climb with ever longer lead-ins, until the rare rolls no longer depend on the start.

    A climb ends below the threshold once a level is passed less often than `rarest` times a second.
    A ship that is dear to simulate takes a smaller `count` of chains, skips lead-ins below so many periods, and
    begins no further climb after `most_seconds` of sea.
    """
    period, seconds = max(ship.roll_period, spectrum.tp) / ship.step, 0.0
    place = min(bisect_left(_LEADS, least_lead), len(_LEADS) - 1)
    while True:
        lead = round(_LEADS[place] * period)
        sea = random_sea(ship, spectrum, lead, round(_WATCHED * lead))
        angles = np.array([min(threshold, ship.capsize_angle)])
        chains = Chains(ship, sea, count or CHAINS, angles, np.random.default_rng([seed, 0, place]))
        levels = _climb(chains, float(angles[0]), rarest)
        seconds += len(levels.angles) * chains.count * LINKS * sea.samples * sea.step
        if levels.memory <= _FORGOTTEN or place == len(_LEADS) - 1 or seconds > most_seconds:
            return replace(levels, chains=count, seconds=seconds)
        place = min(place + (2 if levels.memory > 6 * _FORGOTTEN else 1), len(_LEADS) - 1)


def _climb(chains: Chains, threshold: float, rarest: float) -> Levels:
    sample, step_size, seconds = chains.unconditioned(), 0.6, chains.sea.watch * chains.sea.step
    levels, step_sizes, chances = [], [], [1.0]
    while True:
        level = min(float(np.quantile(sample.peak, 1 - PASSING, method="lower")), threshold)
        passing = sample[sample.peak > level]
        levels.append(level)
        chances.append(chances[-1] * len(passing) / len(sample))
        # Chains that no longer move fill a level with copies, of which ever fewer pass.
        if level == threshold or chances[-1] < rarest * seconds or not len(passing):
            break
        sample, step_size = chains.beyond(level, passing, step_size, adapt=True)
        step_sizes.append(step_size)
    found = passing.spread(CHAINS, chains.rng) if len(passing) else passing
    memory = _memory(chains, found, np.array([0.0, *levels]), np.array(chances)) if len(found) else 0.0
    is_reached = level == threshold and bool(len(found))
    in_a_watch = passing.counts[:, 0, [UPCROSSINGS, FAILURES]].mean(axis=0) if is_reached else np.ones(2)
    rate, failure_rate = (chances[-1] * in_a_watch / seconds).tolist()
    rising, sizes, waves = np.array(levels), np.array(step_sizes), chains.waves(found)
    return Levels(chains.sea, rising, sizes, is_reached, rate, failure_rate, memory, waves)


def _memory(chains: Chains, found: Sample, levels: Floats, chances: Floats) -> float:
    """The roll is measured by its rarity, as a degree means little at one angle and much at another."""
    late = chains.simulated(found.points, 2 * math.ceil(chains.sea.lead / 6))
    # The seas that pass the last level carry its scale on.
    beyond = np.sort(found.peak)[: -len(found) // 8]
    angles = np.minimum(np.append(levels, beyond), chains.ship.capsize_angle + 1e-6)
    rarity = -np.log(np.append(chances, chances[-1] * (1 - np.arange(len(beyond)) / len(found))))
    change = np.interp(found.peak, angles, rarity) - np.interp(late.peak, angles, rarity)
    return abs(float(np.mean(change)))
