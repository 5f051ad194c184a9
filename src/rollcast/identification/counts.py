"""What the roll model does in many episodes, and in a long unbroken sea."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba.extending import register_jitable

from rollcast.arrays import Floats, Ints, Singles
from rollcast.compiled import compiled
from rollcast.identification.model import RollModel, WaveWindows
from rollcast.sea.episodes import Episodes
from rollcast.sea.protocol import Sea
from rollcast.sea.wind import Gusts
from rollcast.threads import threaded_map

LEG = 2**20  # steps of sea that one thread takes at a time
_PIECES = 64  # side by side in a leg
_RUN_IN = 50  # periods before each piece, in which the ship forgets that it started from rest
_BINS = 4096


@dataclass(frozen=True, eq=False)
class RollPeaks:
    """The peaks of |roll| above some floor in an unbroken sea, in order of time."""

    sample: Ints  # in steps of the model
    peak: Singles  # +inf for a capsize
    trough: Singles  # the least |roll| since the peak before
    histogram: Floats  # steps spent at each |roll|, from upright to the capsize angle
    steps: int  # of sea in all

    @classmethod
    def join(cls, parts: Sequence["RollPeaks"]) -> "RollPeaks":
        return cls(
            np.concatenate([part.sample for part in parts]),
            np.concatenate([part.peak for part in parts]),
            np.concatenate([part.trough for part in parts]),
            np.sum([part.histogram for part in parts], axis=0),
            sum(part.steps for part in parts),
        )

    def crossings(self, level: float) -> Ints:
        """The samples of the peaks before which |roll| rose through this level."""
        return self.sample[(self.trough <= level) & (level < self.peak)]

    def time_fraction(self, share_of_capsize: float) -> float:
        """Above this share of the capsize angle."""
        above = np.append(np.cumsum(self.histogram[::-1])[::-1], 0)
        return float(np.interp(share_of_capsize * _BINS, np.arange(len(above)), above)) / self.steps


class UnbrokenSea:
    """A sea at a model's step, in legs."""

    def __init__(self, sea: Sea, thinning: int, gusts: Gusts | None):
        self.waves, self.gusts, self.per_node = sea.thinned(thinning), gusts, sea.stride // thinning
        self.segments = [(first * self.per_node, last * self.per_node) for first, last in sea.segments]
        self.legs = [(segment, start) for segment in self.segments for start in range(*segment, LEG)]

    def span(self, leg: int) -> tuple[int, int]:
        """A leg's first sample, and the first after it."""
        (_, last), start = self.legs[leg]
        return start, min(start + LEG, last)

    def stretch(self, start: int, stop: int) -> tuple[Singles, Singles | None]:
        """Waves and gusts, within one segment."""
        return self.waves.elevation(start, stop), self.gusts.share(start, stop) if self.gusts else None

    def peaks(self, model: RollModel, legs: Sequence[int], floor: float) -> RollPeaks:
        """The model's peaks in these legs. The result does not depend on the number of threads."""
        return RollPeaks.join(list(threaded_map(lambda leg: self._leg(model, leg, floor), legs)))

    def _leg(self, model: RollModel, leg: int, floor: float) -> RollPeaks:
        (first, last), (start, stop) = self.legs[leg][0], self.span(leg)
        run_in = _RUN_IN * model.scales.period_steps
        edges = np.linspace(start, stop, min(_PIECES, 1 + (stop - start) // run_in) + 1).astype(np.int64)
        begin = np.maximum(edges[:-1] - run_in, first)
        end = np.minimum(edges[1:] + model.ahead + 2, last + 1)
        stretches = WaveWindows(*self.stretch(int(begin[0]), int(end[-1])), begin - begin[0], end - begin)
        roll, shift = model.simulate(stretches), stretches.offset - begin
        where, sizes = np.empty(len(roll) // 2, np.int64), np.empty((2, len(roll) // 2), np.float32)
        histogram, limit = np.zeros(_BINS + 1), model.scales.capsize_angle
        count = _list_peaks(roll, edges, shift, floor, limit, where, sizes[0], sizes[1], histogram)
        return RollPeaks(
            where[:count].copy(), sizes[0, :count].copy(), sizes[1, :count].copy(), histogram, stop - start
        )


@dataclass(frozen=True, eq=False)
class EpisodePeaks:
    """One value an episode."""

    target: Floats  # the target group's largest |roll|; +inf for a capsize, −inf for a void episode
    above: Floats  # two columns: the seconds above the threshold, and its up-crossings

    @classmethod
    def join(cls, parts: Sequence["EpisodePeaks"]) -> "EpisodePeaks":
        return cls(np.concatenate([p.target for p in parts]), np.concatenate([p.above for p in parts]))

    @classmethod
    def of(
        cls,
        roll: Floats | Singles,
        offset: Ints,
        lead: Ints,
        size: Ints,
        step: float,
        threshold: float,
        capsize_angle: float,
    ) -> "EpisodePeaks":
        """Of traces with `size` samples from `offset` on, whose target groups begin `lead` samples in."""
        found = np.zeros((3, len(offset)))
        _scan_episodes(roll, offset, lead, size, threshold, capsize_angle, found)
        return cls(found[0], np.column_stack([found[1] * step, found[2]]))


def largest_rolls(model: RollModel, stretches: WaveWindows) -> Floats:
    """The largest |roll| in each window; +inf for a capsize."""
    whole, scales = np.zeros_like(stretches.size), model.scales
    roll = model.simulate(stretches)
    return EpisodePeaks.of(
        roll, stretches.offset, whole, stretches.size, 0, np.inf, scales.capsize_angle
    ).target


def group_peaks(model: RollModel, episodes: Episodes, members: Ints, threshold: float) -> EpisodePeaks:
    """The model in these groups' episodes."""
    scales = model.scales
    every = round(scales.step / episodes.sea.step)

    def peaks(part: Ints) -> EpisodePeaks:
        batch = episodes.batch(part, margin=episodes.sea.stride)
        start, size = batch.start // every, batch.size // every + 1
        waves, gusts = np.ascontiguousarray(batch.elevation[::every]), None
        if episodes.gusts:
            gusts = np.zeros_like(waves)
            for place, count, first in zip(start, size, episodes.first_samples(part), strict=True):
                gusts[place : place + count] = episodes.gusts.share(first, first + count * every)[::every]
        stretches = WaveWindows(waves, gusts, start, size, batch.initial_state)
        roll, lead = model.simulate(stretches), batch.lead // every
        return EpisodePeaks.of(
            roll, stretches.offset, lead, size, scales.step, threshold, scales.capsize_angle
        )

    return EpisodePeaks.join(list(threaded_map(peaks, episodes.split(members))))


@register_jitable(inline="always")
def parabola_top(before: float, peak: float, after: float) -> float:
    """The peak between a model's long steps, from the largest sample and its neighbours."""
    return peak + (after - before) ** 2 / (8 * max(2 * peak - before - after, 1e-12))


@compiled()
def _list_peaks(
    roll: Singles,
    edges: Ints,
    shift: Ints,
    floor: float,
    limit: float,
    where: Ints,
    peaks: Singles,
    troughs: Singles,
    histogram: Floats,
) -> int:
    count, per_angle = 0, _BINS / limit
    for piece in range(len(shift)):
        trough = 0.0
        for i in range(edges[piece] + shift[piece], edges[piece + 1] + shift[piece]):
            size = abs(roll[np.uint64(i)])
            if size <= floor:
                trough = 0.0
                continue
            trough = min(trough, size)
            histogram[min(int(size * per_angle), _BINS)] += 1
            before, after = abs(roll[max(i - 1, 0)]), abs(roll[i + 1])
            if before < size >= after:
                top = parabola_top(before, size, after)
                where[count], peaks[count] = i - shift[piece], min(top, limit) if size <= limit else np.inf
                troughs[count], trough = trough, size
                count += 1
    return count


@compiled()
def _scan_episodes(
    roll: Singles, offset: Ints, lead: Ints, size: Ints, threshold: float, limit: float, found: Floats
) -> None:
    for episode in range(len(offset)):
        path = roll[offset[episode] : offset[episode] + size[episode]]
        peak, top = 0.0, 0
        for i in range(len(path)):
            now = abs(path[i])
            if i >= lead[episode]:
                if now > threshold:
                    found[1, episode] += 1
                    found[2, episode] += i > lead[episode] and abs(path[i - 1]) <= threshold
                if now > peak:
                    peak, top = now, i
            if now > limit:
                peak, top = np.inf if i > lead[episode] else -np.inf, 0
                break
        if lead[episode] < top < len(path) - 1:
            peak = parabola_top(abs(path[top - 1]), peak, abs(path[top + 1]))
        found[0, episode] = peak
