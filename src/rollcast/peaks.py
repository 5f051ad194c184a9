"""The one counter of roll: its peaks, and its up-crossings, failures and time above each level.

A peak past a level is a *failure*, unless a failure was counted in the `DEAD_PERIODS` roll periods before it.
The dead time runs from the last counted failure, so more peaks can never make fewer failures.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba.extending import register_jitable

from rollcast.arrays import Floats, Ints, Singles
from rollcast.compiled import compiled

DEAD_PERIODS = 10
UPCROSSINGS, FAILURES, TIME_ABOVE = range(3)
_NEAR = 0.9  # of a peak: its largest sample is above this, with seven or more samples a period


@dataclass(frozen=True, eq=False)
class RollCounts:
    """The first two axes are the trace and its window."""

    largest: Floats  # +inf for a capsize
    largest_sample: Ints
    totals: Floats  # by level, and then UPCROSSINGS, FAILURES and TIME_ABOVE
    capsized_before: np.ndarray  # whether each trace capsized in its lead-in
    peaks: Floats  # if `listed`, three rows: the sample, peak and trough, as in `RollPeaks`


def count_roll(
    roll: Floats | Singles,
    edges: Ints,
    levels: Floats | Sequence[float],
    capsize_angle: float,
    period: float = np.inf,
    *,
    side: int = 0,
    time: Floats | None = None,
    straight: bool = False,
    listed: bool = False,
) -> RollCounts:
    """Count at rising `levels`, in windows of traces that lie end to end in `roll`.

    Parameters
    ----------
    edges
        A row a trace: its first sample, the last of its lead-in, and the last of each window after that.
    period
        Of roll. It and the time above are in samples, or else in the unit of `time`, which has each sample's.
    side
        1 or −1 for the roll to that side, in place of |roll|.
    straight
        Join the samples by straight lines. Otherwise a peak is the top of a parabola and the time above is
        a count of samples, which are right for long steps too.
    listed
        Also list the peaks above the first level.
    """
    levels, edges = np.asarray(levels, float), np.ascontiguousarray(edges, np.int64)
    shape, times = (len(edges), edges.shape[1] - 1), np.empty(0) if time is None else time
    largest, where, totals = np.zeros(shape), edges[:, :-1].copy(), np.zeros((*shape, len(levels), 3))
    peaks = np.empty((roll.size if listed else 0, 3))
    rule = float(capsize_angle), float(DEAD_PERIODS * period), side, straight
    count = _scan(roll.ravel(), times, edges, levels, *rule, largest, where, totals, peaks)
    return RollCounts(largest[:, 1:], where[:, 1:], totals[:, 1:], np.isinf(largest[:, 0]), peaks[:count].T)


@dataclass(frozen=True, eq=False)
class RollPeaks:
    """The peaks of |roll| above some floor in an unbroken sea, in order of time."""

    sample: Ints  # in steps of the model
    peak: Singles  # +inf for a capsize
    trough: Singles  # the least |roll| since the peak before, if that is above the floor
    shares: Floats  # of the capsize angle, rising from the floor
    steps_above: Floats  # each of those
    steps: int  # of sea in all
    sums: Floats  # of the roll's powers 0, 1 and 2, over some of the steps

    @classmethod
    def join(cls, parts: Sequence["RollPeaks"]) -> "RollPeaks":
        """Of parts that have one floor."""
        return cls(
            np.concatenate([part.sample for part in parts]),
            np.concatenate([part.peak for part in parts]),
            np.concatenate([part.trough for part in parts]),
            parts[0].shares,
            np.sum([part.steps_above for part in parts], axis=0),
            sum(part.steps for part in parts),
            np.sum([part.sums for part in parts], axis=0),
        )

    @property
    def deviation(self) -> float:
        """The roll's standard deviation."""
        _, mean, square = self.sums / self.sums[0]
        return float(np.sqrt(max(square - mean**2, 0.0)))

    def crossings(self, level: float) -> Ints:
        """The samples of the peaks before which |roll| rose through this level."""
        return self.sample[(self.trough <= level) & (level < self.peak)]

    def failures(self, level: float, period_steps: float) -> Ints:
        """The samples of the peaks that are failures at this level."""
        samples, counted = self.sample[level < self.peak], [0]
        following = np.searchsorted(samples, samples + DEAD_PERIODS * period_steps, side="right").tolist()
        while counted[-1] < len(samples):
            counted.append(following[counted[-1]])
        return samples[counted[:-1]]

    def time_fraction(self, share_of_capsize: float) -> float:
        """Above this share of the capsize angle."""
        return float(np.interp(share_of_capsize, self.shares, self.steps_above)) / self.steps


@register_jitable(inline="always")
def parabola_top(before: float, peak: float, after: float) -> float:
    """The peak between long steps, from the largest sample and its neighbours."""
    return peak + (after - before) ** 2 / (8 * max(2 * peak - before - after, 1e-12))


@compiled(error_model="numpy")
def _scan(
    roll: Floats,
    time: Floats,
    edges: Ints,
    levels: Floats,
    limit: float,
    dead_time: float,
    side: int,
    straight: bool,
    largest: Floats,
    where: Ints,
    totals: Floats,
    peaks: Floats,
) -> int:
    positive, negative = float(side or 1), float(side or -1)

    def size_at(i: int) -> float:
        angle = np.float64(roll[np.uint64(i)])
        return max(positive * angle, negative * angle)

    def time_at(i: int) -> float:
        return time[i] if len(time) else np.float64(i)

    count, floor, last_failure = 0, levels[0] if len(levels) else np.inf, np.empty(len(levels))
    for trace in range(len(edges)):
        origin, trough, passed = edges[trace, 0], 0.0, 0  # `passed` levels are below the roll
        while passed < len(levels) and levels[passed] < size_at(origin):
            passed += 1
        last_failure[:] = -np.inf
        for window in range(edges.shape[1] - 1):
            i, last = edges[trace, window], edges[trace, window + 1]
            highest = 0.0 if window else limit  # in the lead-in, only a capsize need be found
            # The time above is the sum of the times of going down, less that of the times of going up.
            for k in range(passed):
                totals[trace, window, k, TIME_ABOVE] -= time_at(i)
            while i < last:
                i += 1
                before, size = size_at(i - 1), size_at(i)
                trough = min(trough, before)
                while passed < len(levels) and size > levels[passed]:
                    share = (levels[passed] - before) / (size - before) if straight else 0.0
                    moment = time_at(i - 1) + share * (time_at(i) - time_at(i - 1))
                    totals[trace, window, passed, TIME_ABOVE] -= moment
                    totals[trace, window, passed, UPCROSSINGS] += 1
                    passed += 1
                while passed and size <= levels[passed - 1]:
                    passed -= 1
                    share = (levels[passed] - before) / (size - before) if straight else 0.0
                    moment = time_at(i - 1) + share * (time_at(i) - time_at(i - 1))
                    totals[trace, window, passed, TIME_ABOVE] += moment
                top, at = 0.0, i - 1
                if size > limit >= before:
                    top, at = np.inf, i
                elif size <= before <= limit and at > origin and size_at(i - 2) < before:
                    top = before if straight else min(parabola_top(size_at(i - 2), before, size), limit)
                if size > highest:
                    highest, where[trace, window] = size, i
                if top > highest and (at > edges[trace, window] or not straight):
                    highest, where[trace, window] = top, at
                if top > floor:
                    for k in range(len(levels)):
                        if top <= levels[k]:
                            break
                        totals[trace, window, k, UPCROSSINGS] += levels[k] >= max(before, size)
                        if time_at(at) - dead_time > last_failure[k]:
                            totals[trace, window, k, FAILURES] += 1
                            last_failure[k] = time_at(at)
                    if window and len(peaks):
                        peaks[count, 0], peaks[count, 1], peaks[count, 2] = at, top, trough
                        count += 1
                    trough = size
                # Pass quickly over samples that are small, or that rise or fall between two levels.
                quiet = _NEAR * min(floor, highest)
                if size <= quiet:
                    while i < last and size_at(i + 1) <= quiet:
                        i += 1
                elif size > before:
                    bound = min(levels[passed], limit) if passed < len(levels) else limit
                    while i + 1 < last and size_at(i) < size_at(i + 1) <= bound:
                        i += 1
                else:
                    bound = levels[passed - 1] if passed else quiet
                    while i < last and bound < size_at(i + 1) <= size_at(i):
                        i += 1
            for k in range(passed):
                totals[trace, window, k, TIME_ABOVE] += time_at(last)
            largest[trace, window] = highest
    return count
