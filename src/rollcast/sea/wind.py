"""A gusty beam wind (Chai 2016, Eqs. 7 to 10)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rollcast.arrays import Floats, Singles
from rollcast.sea.synthesis import apply_taps, filter_taps, slice_blocks

_DRAG = 0.003  # Davenport's K
_BLOCK = 2**16
_REACH = 400.0  # s: gusts forget each other well within this


@dataclass(frozen=True)
class Wind:
    """A mean `speed` in m/s on a lateral `area` in m². Gusts faster than `highest_frequency` are left out."""

    speed: float
    area: float
    highest_frequency: float

    def spectrum(self, omega: Floats) -> Floats:
        """Davenport's spectrum times the admittance χ: the gusts that the whole area feels, in m²/s/rad."""
        length = 600 / (np.pi * self.speed)
        davenport = 4 * _DRAG * self.speed**2 * length**2 * omega / (1 + (length * omega) ** 2) ** (4 / 3)
        admittance = 1 / (1 + (omega * np.sqrt(self.area) / (np.pi * self.speed)) ** (4 / 3))
        return np.where(omega <= self.highest_frequency, davenport * admittance, 0.0)


class Gusts:
    """The wind's speed about its mean, at any of a sea's samples. Each block of noise has its own seed."""

    def __init__(self, wind: Wind, step: float, seed: int):
        self.wind, self.step, self.seed = wind, step, seed
        gain = lambda omega: np.sqrt(wind.spectrum(omega) * np.pi / step)  # noqa: E731
        self._taps = filter_taps(gain, step, min(round(_REACH / step), _BLOCK // 2))
        self._block = lru_cache(4)(self._make_block)

    def speed(self, start: int, stop: int) -> Singles:
        """m/s at samples `start` to `stop` − 1."""
        return slice_blocks(self._block, _BLOCK, start, stop)

    def share(self, start: int, stop: int) -> Singles:
        """The same as a share of the mean speed."""
        return self.speed(start, stop) / np.float32(self.wind.speed)

    def _make_block(self, block: int) -> Singles:
        reach = self._taps.shape[1] // 2
        # The spawn key keeps this noise apart from the waves', which have the same seed.
        seeds = [np.random.SeedSequence(self.seed, spawn_key=[2, each]) for each in (block, block + 1)]
        noise = [
            np.random.default_rng(seed).standard_normal(size, np.float32)
            for seed, size in zip(seeds, (_BLOCK, 2 * reach), strict=True)
        ]
        return apply_taps(self._taps, np.concatenate(noise))[0, reach:-reach]
