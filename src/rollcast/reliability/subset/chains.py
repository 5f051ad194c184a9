"""Markov chains of seas in which a ship's roll passes a level, and what the ship does in them."""

import math
from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.compiled import compiled
from rollcast.reliability.ship_model import ShipModel
from rollcast.reliability.subset.seas import RandomSea, RareWaves

LINKS = 10  # seas in a chain
EVENT_GAP = 10  # roll periods below a level, after which its next up-crossing begins a new event
UPCROSSINGS, EVENTS, SAMPLES_ABOVE = range(3)
_ACCEPTED = 0.35  # the share of moves to aim for
_TURNS = np.array([1, -1, 1j, -1j], np.complex64)


@dataclass(frozen=True, eq=False)
class Sample:
    """Seas, with what the ship did while it was watched. Each array has a row a sea."""

    points: Singles
    peak: Floats  # the largest peak of |roll|; +inf for a capsize
    peak_sample: Ints
    counts: Floats  # by angle, and then UPCROSSINGS, EVENTS and SAMPLES_ABOVE

    def __len__(self) -> int:
        return len(self.peak)

    def __getitem__(self, rows: np.ndarray) -> "Sample":
        return Sample(*(each[rows] for each in vars(self).values()))

    @classmethod
    def join(cls, parts: list["Sample"]) -> "Sample":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def spread(self, count: int, rng: np.random.Generator) -> "Sample":
        """So many of these seas, each equally likely, and as evenly as can be."""
        return self[((np.arange(count) + rng.random()) * (len(self) / count)).astype(int) % len(self)]


@dataclass(frozen=True, eq=False)
class Chains:
    """`count` chains side by side. They tally the roll at each of `angles`, which rise."""

    ship: ShipModel
    sea: RandomSea
    count: int
    angles: Floats
    rng: np.random.Generator

    def unconditioned(self) -> Sample:
        """Independent seas, as many as the chains hold."""
        return Sample.join([self.simulated(self._noise(self.count)) for _ in range(LINKS)])

    def beyond(
        self, level: float, seeds: Sample, step_size: float, adapt: bool = False
    ) -> tuple[Sample, float]:
        """Seas that pass a level, from some that do, and the stride as it was last.

        The move, √(1 − stride²) u + stride ξ, keeps the normal distribution (preconditioned Crank-Nicolson).
        So it is refused only if the roll no longer passes the level.
        """
        links = [seeds.spread(self.count, self.rng)]
        for _ in range(LINKS):
            last = links[-1]
            moved = self.simulated(self._moved(last.points, step_size))
            refused = moved.peak <= level
            for new, old in zip(vars(moved).values(), vars(last).values(), strict=True):
                new[refused] = old[refused]
            links.append(moved)
            if adapt:
                step_size = min(step_size * math.exp(1 - refused.mean() - _ACCEPTED), 1.0)
        return Sample.join(links[1:]), step_size

    def simulated(self, points: Singles, late: int = 0) -> Sample:
        """The ship in these seas, setting out `late` samples after their start."""
        ship, sea, seas = self.ship, self.sea, self.sea.seas(points)
        roll = ship.roll(seas.without_start(late) if late else seas)
        peak, where = np.zeros(len(points)), np.zeros(len(points), np.int64)
        counts = np.zeros((len(points), len(self.angles), 3))
        gap, first = round(EVENT_GAP * ship.roll_period / sea.step), sea.lead - late
        _watch(roll, first, first + sea.watch, gap, ship.capsize_angle, self.angles, peak, where, counts)
        return Sample(points, peak, where + late, counts)

    def waves(self, sample: Sample) -> RareWaves:
        """These seas in time."""
        seas = self.sea.seas(sample.points)
        gusts = None if seas.gusts is None else seas.series(seas.gusts)
        return RareWaves(seas.step, seas.series(seas.waves), gusts, sample.peak, sample.peak_sample)

    def _moved(self, points: Singles, step_size: float) -> Singles:
        """Drawing noise costs as much as sailing, so four neighbours share it, each a quarter turn from the last.

        Each chain's own noise is still standard normal, which is all that an unbiased estimate needs.
        """
        noise = self._noise(self.count // len(_TURNS)).view(np.complex64)
        moved = (noise[:, None] * (float(step_size) * _TURNS[:, None])).view(np.float32).reshape(points.shape)
        moved += math.sqrt(1 - step_size**2) * points
        return moved

    def _noise(self, count: int) -> Singles:
        return self.rng.standard_normal((count, self.sea.variables), np.float32)


@compiled()
def _watch(
    roll: Singles,
    first: int,
    stop: int,
    gap: int,
    limit: float,
    angles: Floats,
    peak: Floats,
    where: Ints,
    counts: Floats,
) -> None:
    """An up-crossing belongs to the watch if the peak that follows it does."""
    for row in range(len(roll)):
        path = roll[row]
        for i in range(first, stop):
            top = _peak(path, i, limit)
            if top > peak[row]:
                peak[row], where[row] = top, i
            if not top:
                continue
            for k in range(len(angles)):
                angle = angles[k]
                if top <= angle:
                    break
                # Back to where the roll rose through the angle, unless an earlier peak lies between.
                j = i - 1
                while j > 0 and abs(path[j]) > angle and not _peak(path, j, limit):
                    j -= 1
                if abs(path[j]) > angle:
                    continue
                counts[row, k, UPCROSSINGS] += 1
                while j > max(i - gap, 0) and _peak(path, j, limit) <= angle:
                    j -= 1
                counts[row, k, EVENTS] += j <= max(i - gap, 0)
                j = i
                while j > 0 and abs(path[j]) > angle:
                    j -= 1
                after = i + 1
                while after < len(path) and abs(path[after]) > angle:
                    after += 1
                counts[row, k, SAMPLES_ABOVE] += after - j - 1


@compiled(inline="always")
def _peak(path: Singles, i: int, limit: float) -> float:
    """The top of a parabola through a peak of |roll|, +inf for a capsize, and zero where there is no peak."""
    before, size, after = abs(path[i - 1]), abs(path[i]), abs(path[i + 1])
    if not before < size >= after:
        return 0.0
    if size > limit:
        return np.inf
    return min(size + (after - before) ** 2 / (8 * ((size - before) + (size - after))), limit)
