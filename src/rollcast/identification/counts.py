"""What the roll model does in many episodes, and in a long unbroken sea."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.identification.model import RollModel, Scales, WaveWindows
from rollcast.peaks import TIME_ABOVE, UPCROSSINGS, RollPeaks, count_roll
from rollcast.sea.episodes import Episodes
from rollcast.sea.protocol import Sea
from rollcast.sea.wind import Gusts
from rollcast.threads import threaded_map

LEG = 2**20  # steps of sea that one thread takes at a time
_PIECES = 64  # side by side in a leg
_RUN_IN = 50  # periods before each piece, in which the ship forgets that it started from rest
_EVERY = 23  # steps between the samples for the standard deviation: about a period, so more would add little
_LEVELS = 200  # from the floor to the capsize angle: so close that the time above them can be interpolated

# The roll from each first sample to the one before each last, end to end, and where each begins
Rolls = Callable[[Ints, Ints], tuple[Singles, Ints]]


class UnbrokenSea:
    """A sea at a model's step, in legs."""

    def __init__(self, sea: Sea, thinning: int, gusts: Gusts | None, leg: int = LEG):
        self.leg = leg
        self.waves, self.gusts, self.per_node = sea.thinned(thinning), gusts, sea.stride // thinning
        self.segments = [(first * self.per_node, last * self.per_node) for first, last in sea.segments]
        self.legs = [(segment, start) for segment in self.segments for start in range(*segment, leg)]

    def span(self, leg: int) -> tuple[int, int]:
        """A leg's first sample, and the first after it."""
        (_, last), start = self.legs[leg]
        return start, min(start + self.leg, last)

    def stretch(self, start: int, stop: int) -> tuple[Singles, Singles | None]:
        """Waves and gusts, within one segment."""
        return self.waves.elevation(start, stop), self.gusts.share(start, stop) if self.gusts else None

    def peaks(self, model: RollModel, legs: Sequence[int], floor: float) -> RollPeaks:
        """The model's peaks in these legs. The result does not depend on the number of threads."""

        def rolls(begin: Ints, end: Ints) -> tuple[Singles, Ints]:
            stretches = WaveWindows(*self.stretch(int(begin[0]), int(end[-1])), begin - begin[0], end - begin)
            return model.simulate(stretches), stretches.offset

        return self.peaks_by(rolls, model.scales, legs, floor, _PIECES, model.ahead)

    def peaks_by(
        self, rolls: Rolls, scales: Scales, legs: Sequence[int], floor: float, pieces: int = 1, ahead: int = 0
    ) -> RollPeaks:
        """Of any model, which takes so many pieces side by side, and feels the waves so many steps `ahead`."""
        return RollPeaks.join(
            list(threaded_map(lambda leg: self._leg(rolls, scales, leg, floor, pieces, ahead), legs))
        )

    def _leg(
        self, rolls: Rolls, scales: Scales, leg: int, floor: float, pieces: int, ahead: int
    ) -> RollPeaks:
        (first, last), (start, stop) = self.legs[leg][0], self.span(leg)
        run_in = _RUN_IN * scales.period_steps
        edges = np.linspace(start, stop, min(pieces, 1 + (stop - start) // run_in) + 1).astype(np.int64)
        begin = np.maximum(edges[:-1] - run_in, first)
        end = np.minimum(edges[1:] + ahead + 2, last + 1)
        roll, offset = rolls(begin, end)
        shift, lead = offset - begin, np.maximum(edges[:-1] - scales.period_steps, begin)
        windows, limit = np.column_stack([lead, edges[:-1], edges[1:]]), scales.capsize_angle
        shares = np.geomspace(np.clip(floor / limit, 1e-6, 1), 1, _LEVELS)
        found = count_roll(roll, windows + shift[:, None], shares * limit, limit, listed=True)
        where, sizes = found.peaks[0].astype(np.int64), found.peaks[1:].astype(np.float32)
        where -= shift[np.searchsorted(offset, where, side="right") - 1]
        above = found.totals[:, 0, :, TIME_ABOVE].sum(axis=0)
        spans = (windows[:, 1:] + shift[:, None]).tolist()
        some = np.concatenate([roll[since:until:_EVERY] for since, until in spans], dtype=float)
        some = some[np.abs(some) <= limit]
        sums = np.array([len(some), some.sum(), np.square(some).sum()])
        return RollPeaks(where, sizes[0], sizes[1], shares, above, stop - start, sums)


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
        edges = np.column_stack([offset, offset + lead, offset + size - 1])
        found = count_roll(roll, edges, [threshold], capsize_angle)
        target, is_void = np.maximum(found.largest[:, 0], np.abs(roll[offset + lead])), found.capsized_before
        above = found.totals[:, 0, 0, [TIME_ABOVE, UPCROSSINGS]] * [step, 1]
        return cls(np.where(is_void, -np.inf, target), above * ~is_void[:, None])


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
