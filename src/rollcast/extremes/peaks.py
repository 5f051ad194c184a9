"""One peak for each cycle of a record."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.extremes.stretches import Stretches, crossings

Side = Literal["max", "min", "both"]

_BAND = 0.15  # standard deviations about the mean, within which noise makes no cycles
_MOST_BLOCKS = 200
_SHORTEST_BLOCK = 25  # peaks: longer than most clusters
_RESAMPLES = 400


@dataclass(frozen=True, eq=False)
class CyclePeaks:
    """Heights above the mean level, in order of time. A peak's value is `origin` + `sign`·height."""

    height: Floats
    time: Floats  # of each cycle's start
    seconds: Floats  # that each cycle lasts
    stretch: Ints
    origin: float = 0.0
    sign: int = 1

    def __len__(self) -> int:
        return len(self.height)

    @cached_property
    def duration(self) -> float:
        """The seconds of whole cycles: a gap is no exposure."""
        return float(self.seconds.sum())

    @cached_property
    def ordered(self) -> Floats:
        """The heights, largest first."""
        return np.sort(self.height)[::-1]

    @cached_property
    def block(self) -> Ints:
        """Each peak's block of neighbours. Blocks are all but independent, as peaks are not."""
        count = int(np.clip(len(self) // _SHORTEST_BLOCK, min(8, len(self)), _MOST_BLOCKS))
        return np.arange(len(self)) * count // len(self)

    def level_passed_by(self, count: float) -> float:
        """A height that about so many peaks pass, at most half. It lies between two, as readings come in steps."""
        below = float(self.ordered[int(min(count, len(self) / 2))])
        return (below + float(self.ordered[max(int(np.sum(self.ordered > below)) - 1, 0)])) / 2

    def count_in(self, exposure: float) -> float:
        """The peaks that an exposure time holds."""
        return len(self) * exposure / self.duration

    def resampled(self, rng: np.random.Generator) -> Floats:
        """How often each block is taken: once in the first row, and at random in the bootstrap's others."""
        count = self.block[-1] + 1
        return np.vstack([np.ones(count), rng.multinomial(count, np.full(count, 1 / count), _RESAMPLES)])

    def by_block(self, columns: Ints, width: int, rows: Ints | slice = slice(None)) -> Floats:
        """A table of counts, with a row a block. `columns` holds a column for each of these rows' peaks."""
        size = (self.block[-1] + 1) * width
        return (
            np.bincount(self.block[rows] * width + columns, minlength=size).reshape(-1, width).astype(float)
        )


def find_peaks(stretches: Stretches, values: Floats, side: Side, carrier: Floats | None = None) -> CyclePeaks:
    """The largest of `values` between up-crossings of the mean, by the `carrier` or else by themselves.

    A cycle that a gap cuts is left out, with its time.
    """
    carrier = values if carrier is None else carrier
    mean, starts = (
        float(values.mean()),
        crossings(carrier, float(carrier.mean()), _BAND * float(carrier.std())),
    )
    # A crossing at a stretch's first sample lies somewhere in the gap.
    starts = starts[~np.isin(starts, stretches.edges)]
    stretch = np.searchsorted(stretches.edges, starts, side="right") - 1
    whole = stretch[1:] == stretch[:-1]
    if not whole.any():
        return CyclePeaks(np.empty(0), np.empty(0), np.empty(0), stretch[:0])
    high, low = (extreme.reduceat(values, starts)[:-1][whole] for extreme in (np.maximum, np.minimum))
    height, origin, sign = {
        "max": (high - mean, mean, 1),
        "min": (mean - low, mean, -1),
        "both": (np.maximum(high, -low) - abs(mean), abs(mean), 1),
    }[side]
    time = stretches.time[starts]
    return CyclePeaks(height, time[:-1][whole], np.diff(time)[whole], stretch[:-1][whole], origin, sign)
