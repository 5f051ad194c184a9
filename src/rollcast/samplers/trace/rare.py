"""The learned ship at thresholds that are too rare to count, by subset simulation."""

from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats
from rollcast.episode import Episode
from rollcast.estimate import Interval
from rollcast.reliability.subset.rates import LevelRates, RareRates, rare_rates
from rollcast.samplers.trace.counting import ModelCount

_CURVE_POINTS = 25
_PRECISION = 0.12  # the model's own error is larger
_MOST_COUNTS = 70 / 22  # times the steps of the longest count
_SAVED = 5
_ENOUGH = 30  # up-crossings in a count, to tell how they fall into groups


def curve_levels(lowest: float, highest: float) -> Floats:
    """The angles of a curve of rates."""
    return np.linspace(lowest, highest, _CURVE_POINTS)


@dataclass(frozen=True, eq=False)
class RareRolls:
    """The `ModelRates` of a count that was given up."""

    count: ModelCount
    rates: RareRates

    @classmethod
    def of(cls, count: ModelCount, threshold: float, seed: int) -> "RareRolls":
        """Up to the threshold. Of larger rolls it gives only a bound."""
        angles = curve_levels(count.floor, min(threshold, count.model.scales.capsize_angle)).tolist()
        ship, spectrum, most = count.model.ship, count.model.spectrum, _MOST_COUNTS * count.model.most_steps
        rates = rare_rates(
            ship, spectrum, threshold, seed, angles=angles, precision=_PRECISION, most_samples=most
        )
        return cls(count, rates)

    @property
    def floor(self) -> float:
        return self.count.floor

    @property
    def ceiling(self) -> float:
        return self.rates.at_threshold.angle

    @property
    def seconds(self) -> float:
        return self.count.seconds

    def upcrossings(self, level: float) -> Interval:
        """At the nearest level of the curve."""
        found = self.at(level).upcrossings
        is_reached = level <= self.ceiling or self.ceiling == self.count.model.scales.capsize_angle
        return found if is_reached else Interval(0.0, 0.0, found.high)

    def at(self, level: float) -> LevelRates:
        return self.rates.at(level)

    def groups_per_crossing(self, level: float, most_cuts: int = 0) -> float:
        """As at the highest level that was counted often, but at least one group for each event."""
        levels = curve_levels(self.floor, level)
        counted = [each for each in levels if len(self.count.peaks.crossings(each)) >= _ENOUGH]
        rates = self.rates.at(level)
        events = rates.failures.value / rates.upcrossings.value if rates.upcrossings.value else 1.0
        return max(events, self.count.groups_per_crossing(counted[-1], most_cuts) if counted else 0.0)

    def worst_episodes(self) -> list[Episode]:
        """Some of the seas in which the model passes the threshold, those with the largest roll first."""
        # A window cannot hold the many waves of a directional sea.
        if not self.rates.levels.is_reached or self.rates.levels.sea.is_directional:
            return []
        waves, episodes = self.rates.waves, self.count.episodes
        # Neighbours in the sample may be nearly the same sea, so each comes from another part of it.
        rows = [
            part[np.argmax(waves.peak[part])] for part in np.array_split(np.arange(len(waves.peak)), _SAVED)
        ]
        lead, tail = self.rates.levels.sea.lead * waves.step, episodes.tail(self.count.model.scales.period)
        return [
            episodes.of_window(episodes.holding(waves.step, *waves.sea(row), lead, tail))
            for row in sorted(rows, key=lambda row: -waves.peak[row])
        ]
