"""The estimate for the unbroken sea: the model's own count, with the doubt that its calibration leaves."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from rollcast.arrays import Floats
from rollcast.estimate import Estimate, Interval, as_record
from rollcast.identification.counts import UnbrokenSea
from rollcast.identification.model import RollModel
from rollcast.intervals import never_rising, total_of_events
from rollcast.peaks import RollPeaks
from rollcast.results.run import CurvePoint, EstimateDetails
from rollcast.sea.groups import next_cut
from rollcast.sea.windows import WindowedEpisodes
from rollcast.training.errors import PredictionErrors

REACHED = 0.97  # of a level: a run that rolls so far has shown the ship there
_ENOUGH = 0.025  # the count's relative standard error, at which a longer sea adds little
_COUNTABLE = 150  # up-crossings in the whole of a long sea. With fewer, subset simulation is the quicker way.
_CURVE_POINTS = 25
_LOWEST = 0.6  # of the threshold, where the curves begin
_BLOCK_PERIODS = 100  # up-crossings that are further apart are independent
_LONGEST_GROUP = 30  # wave periods, all but always
_MOST_CUTS = 150
_DOUBT_AWAY = 0.1  # in the logarithm of a rate, for each factor e from the rate at which the runs were
_CAPSIZE_DOUBT = 4.0  # a factor, if the runs were not aimed at capsizes


class Count(Protocol):
    """How often a model passes each level from `floor` to `ceiling`, in `seconds` of unbroken sea."""

    @property
    def model(self) -> RollModel: ...
    @property
    def episodes(self) -> WindowedEpisodes: ...
    @property
    def floor(self) -> float: ...
    @property
    def ceiling(self) -> float: ...
    @property
    def seconds(self) -> float: ...
    @property
    def fewest(self) -> float:
        """The least count that it can tell from none."""

    def crossings(self, level: float) -> Interval: ...
    def time_fraction(self, level: float) -> float: ...
    def groups_per_crossing(self, level: float, most_cuts: int = 0) -> float: ...


def curve_levels(lowest: float, highest: float) -> Floats:
    """The angles of a curve of rates."""
    return np.linspace(lowest, highest, _CURVE_POINTS)


@dataclass(frozen=True, eq=False)
class ModelCount:
    """A model's peaks in an unbroken sea."""

    model: RollModel
    episodes: WindowedEpisodes
    peaks: RollPeaks
    per_node: int  # steps of the model
    floor: float
    is_given_up: bool = False  # because the threshold is too rare

    ceiling, fewest = np.inf, 1.0

    @classmethod
    def of(
        cls,
        model: RollModel,
        episodes: WindowedEpisodes,
        threshold: float,
        largest: float,
        most_legs: int | None,
        may_give_up: bool = False,
    ) -> "ModelCount":
        """Count until the error is minor, or through the whole sea if that is no longer than its groups."""
        thinning = round(model.scales.step / episodes.step)
        sea = UnbrokenSea(episodes.sea, thinning, episodes.gusts(thinning))
        legs, floor = len(sea.legs), _LOWEST * min(threshold, largest)
        if episodes.sea is episodes.groups.sea and most_legs is None:
            return cls(model, episodes, sea.peaks(model, range(legs), floor), sea.per_node, floor)
        legs, done, wanted, parts = min(legs, most_legs or legs), 0, 2, []
        while done < min(wanted, legs):
            parts.append(sea.peaks(model, range(done, done := min(wanted, legs)), floor))
            count = cls(model, episodes, RollPeaks.join(parts), sea.per_node, floor)
            found = count.crossings(threshold)
            if may_give_up and found.high * legs / done < _COUNTABLE:
                return replace(count, is_given_up=True)
            error = (found.high - found.low) / 4 / found.value if found.value else np.inf
            wanted = int(np.ceil(done * min((error / _ENOUGH) ** 2 * 0.9, 6)))
        return count

    @property
    def seconds(self) -> float:
        return self.peaks.steps * self.model.scales.step

    def crossings(self, level: float) -> Interval:
        """The up-crossings of a level, with the error of a sea this long."""
        samples, block = self.peaks.crossings(level), _BLOCK_PERIODS * self.model.scales.period_steps
        counts = np.unique(samples // block, return_counts=True)[1].astype(float)
        # The calm blocks add nothing to the sum, but their number sets its variance.
        blocks = max(
            self.peaks.steps // block, 4 * len(counts) if self.peaks.steps < 20 * block else 0, len(counts), 1
        )
        return total_of_events(np.pad(counts, (0, blocks - len(counts))), False, 1.0)

    def time_fraction(self, level: float) -> float:
        """Above a level."""
        return self.peaks.time_fraction(level / self.model.scales.capsize_angle)

    def groups_per_crossing(self, level: float, most_cuts: int = 0) -> float:
        """The groups that pass a level, for each up-crossing of it.

        Beyond the known groups, a sample of `most_cuts` shows how often a cut parts two close up-crossings.
        """
        sea, ends = self.episodes.sea, self.episodes.groups.groups.stop
        nodes = self.peaks.crossings(level) // self.per_node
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


@dataclass(frozen=True, eq=False)
class CalibratedCount:
    """The solver's rates, as far as the count and the calibration tell them."""

    count: Count
    calibration: PredictionErrors
    threshold: float
    largest_solved: float  # rad; +inf once a run has capsized
    largest_upright: float

    def estimate(self) -> Estimate:
        count, capsize_angle = self.count, self.count.model.scales.capsize_angle
        per_group = float(count.episodes.groups.group_seconds.mean()) / count.seconds
        share = count.groups_per_crossing(self.threshold, _MOST_CUTS)
        found, alone = self._crossings(self.threshold), count.crossings(self.threshold)
        probability = _at_most(found.scaled(share * per_group), 1.0)

        highest = max(self.largest_upright, min(self.threshold, capsize_angle))
        levels = curve_levels(count.floor, min(highest, count.ceiling))
        crossings = [self._crossings(level).scaled(per_group) for level in levels]
        shares = [
            count.groups_per_crossing(level) if level < 0.9 * self.threshold else share for level in levels
        ]
        groups = [_at_most(each.scaled(own), 1.0) for each, own in zip(crossings, shares, strict=True)]

        time_fraction = count.time_fraction(self.threshold)
        typical = (
            time_fraction / alone.value if alone.value else count.model.scales.period / 8 / count.seconds
        )
        details: EstimateDetails = {
            "counted_seconds": count.seconds,
            "sea_length_interval": as_record(
                _at_most(alone.scaled(self._factor(alone.value) * share * per_group), 1.0)
            ),
            "exceedance_curve": _curve(levels, groups, 1.0),
            "upcrossing_curve": _curve(levels, crossings, 3600 / (per_group * count.seconds)),
        }
        return Estimate(
            probability,
            "model",
            _at_most(found.scaled(typical), 1.0),
            found.scaled(per_group),
            _no_more_than(self._capsizes().scaled(per_group), probability),
            details=details,
        )

    @property
    def is_extrapolated(self) -> bool:
        """Whether no run came up to the threshold."""
        return self.largest_solved < REACHED * self.threshold

    def _crossings(self, level: float) -> Interval:
        counted, calibration = self.count.crossings(level), self.calibration
        away = abs(np.log(max(counted.value, self.count.fewest) / self._at_the_runs))
        uncertainty = np.hypot(calibration.half_width(self._sensitivity(counted.value)), _DOUBT_AWAY * away)
        found = _widened(counted, uncertainty).scaled(self._factor(counted.value))
        if REACHED * level <= self.largest_solved:
            return found
        # Of larger rolls than any run's, only this is known: they are rarer than that one.
        return Interval(found.value, 0.0, max(found.high, self._crossings(self.largest_solved).high))

    def _capsizes(self) -> Interval:
        capsize_angle = self.count.model.scales.capsize_angle
        found = self._crossings(capsize_angle)
        if self.largest_solved < np.inf:
            return found
        return found if self.threshold >= capsize_angle else _widened(found, np.log(_CAPSIZE_DOUBT))

    @cached_property
    def _at_the_runs(self) -> float:
        count = self.count
        level = np.clip(
            self.calibration.level, count.floor, min(count.model.scales.capsize_angle, count.ceiling)
        )
        return max(count.crossings(level).value, count.fewest)

    def _sensitivity(self, crossings: float) -> float:
        """β², from the share of all swings that pass a level."""
        swings = 2 * self.count.seconds / self.count.model.scales.period
        return max(2 * float(np.log(swings / max(crossings, self.count.fewest))), 1.0)

    def _factor(self, crossings: float) -> float:
        return float(np.exp(self.calibration.correction(self._sensitivity(crossings))))


def _widened(found: Interval, half_width: float) -> Interval:
    """With one more error, which is normal in the logarithm."""
    if not found.low:
        return Interval(found.value, 0.0, found.high * float(np.exp(half_width)))
    down, up = np.hypot(np.log([found.value / found.low, found.high / found.value]), half_width)
    return Interval(found.value, found.value * float(np.exp(-down)), found.value * float(np.exp(up)))


def _at_most(found: Interval, most: float) -> Interval:
    return _no_more_than(found, Interval(most, most, most))


def _no_more_than(found: Interval, most: Interval) -> Interval:
    return Interval(min(found.value, most.value), min(found.low, most.low), min(found.high, most.high))


def _curve(levels: Floats, rates: list[Interval], factor: float) -> list[CurvePoint]:
    return [
        {"threshold": float(level), **as_record(each.scaled(factor))}
        for level, each in zip(levels, never_rising(rates), strict=True)
    ]
