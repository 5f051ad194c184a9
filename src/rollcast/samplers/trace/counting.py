"""A roll model's rates in a study's own sea, by a count."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from rollcast.arrays import Ints
from rollcast.estimate import Interval
from rollcast.intervals import total_of_events
from rollcast.peaks import RollPeaks
from rollcast.reliability.subset.rates import LevelRates
from rollcast.sea.groups import next_cut
from rollcast.sea.windows import WindowedEpisodes
from rollcast.training.model_in_sea import ModelInSea

_COUNTABLE = 150  # up-crossings in the whole of a long sea. With fewer, subset simulation is the quicker way.
_LOWEST = 0.6  # of the threshold, where the curves begin
_BLOCK_PERIODS = 100  # up-crossings that are further apart are independent
_SECONDS_FOR_SMALL_ROLLS = 300 * 3600  # which tell the most probable largest roll in 3 hours to about 1%
_LONGEST_GROUP = 30  # wave periods, all but always


class ModelRates(Protocol):
    """How often a model passes each level from `floor` to `ceiling`."""

    @property
    def floor(self) -> float: ...
    @property
    def ceiling(self) -> float: ...
    @property
    def seconds(self) -> float:
        """Of sea that was counted."""

    def upcrossings(self, level: float) -> Interval: ...
    def at(self, level: float) -> LevelRates: ...
    def groups_per_crossing(self, level: float, most_cuts: int = 0) -> float: ...


@dataclass(frozen=True, eq=False)
class ModelCount:
    """A model's peaks in an unbroken sea."""

    model: ModelInSea
    peaks: RollPeaks
    floor: float
    is_given_up: bool = False  # because the threshold is too rare

    ceiling = np.inf

    @classmethod
    def of(
        cls,
        model: ModelInSea,
        threshold: float,
        largest: float,
        most_legs: int | None,
        may_give_up: bool = False,
    ) -> "ModelCount":
        """Count until the error is minor, or through the whole sea if that is no longer than its groups."""
        episodes, sea = model.episodes, model.sea
        legs, floor = len(sea.legs), _LOWEST * min(threshold, largest)
        if episodes.sea is episodes.groups.sea and most_legs is None:
            return cls(model, model.peaks(range(legs), floor), floor)
        legs, done, wanted, parts = min(legs, most_legs or model.most_steps // sea.leg), 0, 2, []
        while done < min(wanted, legs):
            parts.append(model.peaks(range(done, done := min(wanted, legs)), floor))
            count = cls(model, RollPeaks.join(parts), floor)
            found = count.upcrossings(threshold).scaled(count.seconds)
            if may_give_up and found.high * legs / done < _COUNTABLE:
                return replace(count, is_given_up=True)
            error = (found.high - found.low) / 4 / found.value if found.value else np.inf
            wanted = int(np.ceil(done * min((error / model.enough) ** 2 * 0.9, 6)))
        return count

    def down_to(self, floor: float) -> "ModelCount":
        """The start of the same sea again, for smaller rolls."""
        sea = self.model.sea
        steps = min(self.peaks.steps, _SECONDS_FOR_SMALL_ROLLS / self.model.scales.step)
        ends = np.cumsum([stop - start for start, stop in map(sea.span, range(len(sea.legs)))])
        return ModelCount(
            self.model, self.model.peaks(range(1 + int(np.searchsorted(ends, steps))), floor), floor
        )

    @property
    def episodes(self) -> WindowedEpisodes:
        return self.model.episodes

    @property
    def seconds(self) -> float:
        return self.peaks.steps * self.model.scales.step

    def upcrossings(self, level: float) -> Interval:
        """A second, with the error of a sea this long."""
        return self._rate(self.peaks.crossings(level))

    def at(self, level: float) -> LevelRates:
        scales, upcrossings = self.model.scales, self.upcrossings(level)
        failures = self._rate(self.peaks.failures(level, scales.period / scales.step))
        share = self.peaks.time_fraction(level / scales.capsize_angle)
        # With no up-crossing to go by, one would last an eighth of a period.
        each = share / upcrossings.value if upcrossings.value else scales.period / 8
        return LevelRates(level, upcrossings, failures, upcrossings.scaled(each))

    def _rate(self, samples: Ints) -> Interval:
        block = _BLOCK_PERIODS * self.model.scales.period_steps
        counts = np.unique(samples // block, return_counts=True)[1].astype(float)
        # The calm blocks add nothing to the sum, but their number sets its variance.
        least = 4 * len(counts) if self.peaks.steps < 20 * block else len(counts)
        blocks = max(self.peaks.steps // block, least, 1)
        return total_of_events(np.pad(counts, (0, blocks - len(counts))), False, 1.0).scaled(1 / self.seconds)

    def groups_per_crossing(self, level: float, most_cuts: int = 0) -> float:
        """The groups that pass a level, for each up-crossing of it.

        Beyond the known groups, a sample of `most_cuts` shows how often a cut parts two close up-crossings.
        """
        sea, ends = self.episodes.sea, self.episodes.groups.groups.stop
        nodes = self.peaks.crossings(level) // self.model.sea.per_node
        is_close = np.diff(nodes) * self.episodes.node_step < _LONGEST_GROUP * sea.spectrum.tp
        before, after = nodes[:-1][is_close], nodes[1:][is_close]
        known = int(np.searchsorted(after, ends[-1]))
        parted = list(
            np.diff(np.searchsorted(ends, [before[:known], after[:known]], side="right"), axis=0)[0] > 0
        )
        parted += [
            next_cut(sea, before[i] + 1) <= after[i] for i in range(known, min(len(before), most_cuts))
        ]
        return 1 - len(before) * (1 - float(np.mean(parted or [0]))) / max(len(nodes), 1)
