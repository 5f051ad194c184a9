"""The learned ship at thresholds that are too rare to count, by subset simulation."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rollcast.episode import Episode
from rollcast.estimate import Interval
from rollcast.identification.model import RollModel
from rollcast.reliability.ship_model import LearnedShipModel
from rollcast.reliability.subset.levels import find_levels
from rollcast.reliability.subset.rates import RareRates, rare_rates
from rollcast.reliability.subset.seas import RareWaves
from rollcast.samplers.trace.counting import ModelCount, curve_levels
from rollcast.sea.windows import WindowedEpisodes

_RARE = 1e-3 / 3600  # a second. Commoner rolls are found as well by raising the waves of a long sea a little.
_PRECISION = 0.12  # the model's own error is larger
_MOST_STEPS = 7e8  # of the model: about half a minute on one core
_SAVED = 5
_ENOUGH = 30  # up-crossings in a count, to tell how they fall into groups


@dataclass(frozen=True, eq=False)
class RareCount:
    """It stands in for a `ModelCount`, as the count that is to be expected in a sea of `seconds`."""

    seconds: ClassVar[float] = 1e30  # so long that every level that can be reached is passed many times

    short: ModelCount  # the count that was given up
    rates: RareRates

    @classmethod
    def of(cls, short: ModelCount, threshold: float, seed: int) -> "RareCount":
        """Up to the threshold. Of larger rolls it gives only a bound."""
        angles = curve_levels(short.floor, min(threshold, short.model.scales.capsize_angle)).tolist()
        ship = _ship_model(short.model, short.episodes)
        spectrum = short.episodes.sea.spectrum
        return cls(
            short,
            rare_rates(
                ship, spectrum, threshold, seed, angles=angles, precision=_PRECISION, most_samples=_MOST_STEPS
            ),
        )

    @property
    def model(self) -> RollModel:
        return self.short.model

    @property
    def episodes(self) -> WindowedEpisodes:
        return self.short.episodes

    @property
    def floor(self) -> float:
        return self.short.floor

    @property
    def ceiling(self) -> float:
        return self.rates.at_threshold.angle

    @property
    def fewest(self) -> float:
        rarest = self.crossings(self.ceiling)
        return rarest.value or rarest.high

    def crossings(self, level: float) -> Interval:
        """At the nearest level of the curve."""
        found = self.rates.at(level).upcrossings.scaled(self.seconds)
        return (
            found
            if level <= self.ceiling or self.ceiling == self.model.scales.capsize_angle
            else Interval(0.0, 0.0, found.high)
        )

    def time_fraction(self, level: float) -> float:
        return self.rates.at(level).time_fraction.value

    def groups_per_crossing(self, level: float, most_cuts: int = 0) -> float:
        """As at the highest level that was counted often, but at least one group for each event."""
        levels = curve_levels(self.floor, level)
        counted = [each for each in levels if len(self.short.peaks.crossings(each)) >= _ENOUGH]
        rates = self.rates.at(level)
        events = rates.failures.value / rates.upcrossings.value if rates.upcrossings.value else 1.0
        return max(events, self.short.groups_per_crossing(counted[-1], most_cuts) if counted else 0.0)

    def worst_episodes(self) -> list[Episode]:
        """Some of the seas in which the model passes the threshold, those with the largest roll first."""
        if not self.rates.levels.is_reached:
            return []
        waves, episodes = self.rates.waves, self.episodes
        # Neighbours in the sample may be nearly the same sea, so each comes from another part of it.
        rows = [
            part[np.argmax(waves.peak[part])] for part in np.array_split(np.arange(len(waves.peak)), _SAVED)
        ]
        lead, tail = self.rates.levels.sea.lead * waves.step, episodes.tail(self.model.scales.period)
        return [
            episodes.of_window(episodes.holding(waves.step, *waves.sea(row), lead, tail))
            for row in sorted(rows, key=lambda row: -waves.peak[row])
        ]


def rare_waves(model: RollModel, episodes: WindowedEpisodes, aim: float, seed: int) -> RareWaves | None:
    """Seas in which the model passes an angle; None if it cannot, or does so often."""
    ladder = find_levels(_ship_model(model, episodes), episodes.sea.spectrum, aim, seed)
    return ladder.waves if ladder.is_reached and ladder.rate < _RARE else None


def _ship_model(model: RollModel, episodes: WindowedEpisodes) -> LearnedShipModel:
    gusts = episodes.groups.gusts
    return LearnedShipModel(model, gusts.wind if gusts else None)
