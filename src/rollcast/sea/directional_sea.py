"""A Gaussian sea of any length whose waves keep their directions, for a ship that feels them."""

import copy
import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from rollcast.arrays import Complexes, Singles
from rollcast.sea.directional import Components
from rollcast.sea.free_waves import HIGHEST, FreeWaves
from rollcast.sea.spectra import Spectrum
from rollcast.sea.synthesis import slice_blocks

Stretches = Callable[[int, int], Singles]  # from a first sample and the one after the last; a row a sample

_LEG, _BLEND = 2**14, 2**11  # samples: about 500 roll periods, and 60, which is longer than a ship's memory
_NODES_PER_PERIOD = 10


class DirectionalSea:
    """Each leg draws new amplitudes from a seed of its own, and blends into the next with its variance kept."""

    origin = 0.0

    def __init__(self, spectrum: Spectrum, duration: float, seed: int, step: float):
        assert spectrum.directional
        self.spectrum, self.seed, self.step, self._every = spectrum, seed, step, 1
        self.stride = 2 * max(round(spectrum.tp / _NODES_PER_PERIOD / step / 2), 1)
        self.segments = [(0, round(duration / (step * self.stride)))]
        self.components = spectrum.directional.components((_LEG + 2 * _BLEND) * step, HIGHEST / step)
        self._elevation = self.stretches(lambda waves: np.ones((1, len(waves)), complex))

    def lasting(self, duration: float) -> "DirectionalSea":
        """The same sea, with another end."""
        other = copy.copy(self)
        other.segments = [(0, round(duration / (self.step * self.stride)))]
        return other

    def thinned(self, every: int) -> "DirectionalSea":
        other = copy.copy(self)
        other.stride, other.step, other._every = self.stride // every, self.step * every, self._every * every
        return other

    def retain(self) -> None:
        """Its legs are short, and soon made again."""

    def elevation(self, start: int, stop: int) -> Singles:
        return self._elevation(start * self._every, (stop - 1) * self._every + 1)[:: self._every, 0].copy()

    def envelope(self, start: int, stop: int) -> Singles:
        every = self.stride * self._every
        return np.hypot(*self._analytic(start * every, (stop - 1) * every + 1)[::every].T)

    def stretches(self, transfer: Callable[[Components], Complexes]) -> Stretches:
        """Any linear effect of these waves. `transfer` gives a row a channel, per metre of each wave."""
        waves, step = self.components, self.step / self._every
        synthesis = FreeWaves(waves.frequency, transfer(waves) * waves.sigma, step, _LEG + _BLEND)
        rise = np.sin(math.pi / 2 * np.sin(np.linspace(0, math.pi / 2, _BLEND, dtype=np.float32)) ** 2)[
            :, None
        ]

        @lru_cache(4)
        def leg(number: int) -> Singles:
            noise = np.random.default_rng([self.seed, 3, number]).standard_normal(2 * len(waves), np.float32)
            return synthesis.series(noise.view(np.complex64)[None])[0]

        @lru_cache(4)
        def block(number: int) -> Singles:
            before, own = leg(number)[_LEG:], leg(number + 1)
            return np.concatenate([rise[::-1] * before + rise * own[:_BLEND], own[_BLEND:_LEG]])

        return lambda start, stop: slice_blocks(block, _LEG, start, stop)

    @cached_property
    def _analytic(self) -> Stretches:
        return self.stretches(lambda waves: np.array([np.ones(len(waves)), -1j * np.sign(waves.frequency)]))
