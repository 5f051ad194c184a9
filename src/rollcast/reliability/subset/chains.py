"""Markov chains of seas in which a ship's roll passes a level, and what the ship does in them."""

import math
from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.reliability.counting import count_watched
from rollcast.reliability.ship_model import ShipModel
from rollcast.reliability.subset.seas import RandomSea, RareWaves

LINKS = 10  # seas in a chain
_ACCEPTED = 0.35  # the share of moves to aim for
_TURNS = np.array([1, -1, 1j, -1j], np.complex64)


@dataclass(frozen=True, eq=False)
class Sample:
    """Seas, with what the ship did while it was watched. Each array has a row a sea."""

    points: Singles
    peak: Floats  # the largest |roll|; +inf for a capsize
    peak_sample: Ints
    counts: Floats  # by angle, and then UPCROSSINGS, FAILURES and TIME_ABOVE in samples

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
        """Seas that pass a level, from some that do, and the step size as it was last.

        The move, √(1 − s²) u + s ξ with the step size s, keeps the normal distribution (preconditioned Crank-Nicolson).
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
        """The ship in these seas, starting `late` samples after their start."""
        seas = self.sea.seas(points)
        roll = self.ship.roll(seas.without_start(late) if late else seas)
        found = count_watched(self.ship, self.sea, roll, self.angles, late=late)
        where = found.largest_sample[:, 0] % roll.shape[1] + late
        return Sample(points, found.largest[:, 0], where, found.totals[:, 0])

    def waves(self, sample: Sample) -> RareWaves:
        """These seas in time."""
        seas = self.sea.seas(sample.points)
        gusts = None if seas.gusts is None else seas.series(seas.gusts)
        return RareWaves(
            seas.step, seas.elevation(sample.peak_sample), gusts, sample.peak, sample.peak_sample
        )

    def _moved(self, points: Singles, step_size: float) -> Singles:
        """Drawing noise costs as much as simulating, so four neighbours share it, each a quarter turn from the last.

        Each chain's own noise is still standard normal, which is all that an unbiased estimate needs.
        """
        noise = self._noise(self.count // len(_TURNS)).view(np.complex64)
        moved = (noise[:, None] * (float(step_size) * _TURNS[:, None])).view(np.float32).reshape(points.shape)
        moved += math.sqrt(1 - step_size**2) * points
        return moved

    def _noise(self, count: int) -> Singles:
        return self.rng.standard_normal((count, self.sea.variables), np.float32)
