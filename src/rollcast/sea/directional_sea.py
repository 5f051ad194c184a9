"""A Gaussian sea of any length whose waves keep their directions, for a ship that feels them."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from rollcast.arrays import Complexes, Floats, Ints, Singles
from rollcast.episode import Episode
from rollcast.sea.directional import Components, WaveSystem
from rollcast.sea.free_waves import HIGHEST, FreeWaves
from rollcast.sea.spectra import Spectrum
from rollcast.sea.synthesis import slice_blocks
from rollcast.sea.wave_packets import PacketCutter, WaveGrid, with_free_waves
from rollcast.wave_components import MARGIN_PERIODS

Stretches = Callable[[int, int], Singles]  # from a first sample and the one after the last; a row a sample

_LEG, _BLEND = 2**14, 2**11  # samples: about 500 roll periods, and 60, which is longer than a ship's memory
_NODES_PER_PERIOD = 10
_WIDER = 1.1  # than the sea's band, as a fade spreads it
_SPARE = 2 * MARGIN_PERIODS + 1  # peak periods of calm, before a packet's waves come again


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
        self._cutters: dict[float, PacketCutter] = {}
        self._long_crested: dict[float, DirectionalSea] = {}
        self._grids: dict[float, WaveGrid] = {}

    def lasting(self, duration: float) -> "DirectionalSea":
        """The same sea, with another end."""
        other = copy.copy(self)
        other.segments = [(0, round(duration / (self.step * self.stride)))]
        return other

    def thinned(self, every: int) -> "DirectionalSea":
        other = copy.copy(self)
        other.stride, other.step, other._every = self.stride // every, self.step * every, self._every * every
        return other

    def long_crested(self, heading: float) -> "DirectionalSea":
        """With the same steps and nodes, and the same spectra at a fixed place."""
        if heading not in self._long_crested:
            own = self.spectrum.directional
            assert own
            systems = tuple(WaveSystem(each.spectrum, heading) for each in own.systems)
            other = DirectionalSea(replace(own, systems=systems).encountered, 0.0, self.seed, self.step)
            other.stride, other.segments = self.stride, self.segments
            self._long_crested = {heading: other}  # each holds megabytes
        return self._long_crested[heading]

    def retain(self) -> None:
        """Its legs are short, and soon made again."""

    def elevation(self, start: int, stop: int) -> Singles:
        return self._elevation(start * self._every, (stop - 1) * self._every + 1)[:: self._every, 0].copy()

    def envelope(self, start: int, stop: int) -> Singles:
        every = self.stride * self._every
        return np.hypot(*self._analytic(start * every, (stop - 1) * every + 1)[::every].T)

    def stretches(self, transfer: Callable[[Components], Complexes], every: int = 1) -> Stretches:
        """Any linear effect of these waves. `transfer` gives a row a channel, per metre of each wave.

        It takes `every` so many samples, which must be a power of two.
        """
        waves, step, size, blend = (
            self.components,
            every * self.step / self._every,
            _LEG // every,
            _BLEND // every,
        )
        synthesis = FreeWaves(waves.frequency, transfer(waves) * waves.sigma, step, size + blend)
        rise = _rise(np.linspace(0, 1, blend, dtype=np.float32))[:, None]

        @lru_cache(4)
        def leg(number: int) -> Singles:
            return synthesis.series(_noise(self.seed, number, len(waves))[None])[0]

        @lru_cache(4)
        def block(number: int) -> Singles:
            before, own = leg(number)[size:], leg(number + 1)
            return np.concatenate([rise[::-1] * before + rise * own[:blend], own[blend:size]])

        return lambda start, stop: slice_blocks(block, size, start, stop)

    def packets(
        self, starts: Ints, seconds: float, share: Callable[[Floats], Floats]
    ) -> tuple[Components, Complexes]:
        """Equally long stretches from these samples on, each as free waves with a row of amplitudes at its start.

        `share` gives the share of the waves' height at times within a stretch. Outside, the sea is calm. Equal
        `seconds` give the very same `Components`. Within a blend, groups that keep pace with the ship blend more slowly
        than they do in the sea.
        """
        waves, step, half = self.components, self.step / self._every, seconds / 2
        cutter, grid = self._cutter(seconds)
        middles = starts * self.step + half
        # A leg's own time is zero where it begins to blend in, and the first has only its last blend in the sea.
        firsts = np.maximum(((middles - half) / step - _BLEND) // _LEG + 1, 0).astype(int)
        lasts = ((middles + half) / step // _LEG + 1).astype(int)
        found = np.zeros((len(starts), len(grid.components)), complex)
        for later in range((lasts - firsts).max() + 1):
            rows = np.flatnonzero(firsts + later <= lasts)
            legs = firsts[rows] + later
            ages = (middles[rows] - (legs - 1) * _LEG * step)[:, None]
            turns = ages * (waves.frequency / math.tau)
            angles = (math.tau * (turns - np.rint(turns))).astype(np.float32)
            amplitudes = np.array([_noise(self.seed, leg, len(waves)) for leg in legs.tolist()])
            amplitudes *= waves.sigma.astype(np.float32) * (np.cos(angles) + 1j * np.sin(angles))

            def blended(times: Floats, ages: Floats = ages) -> Floats:
                samples = (ages + times) / step
                own = _rise(np.clip(np.minimum(samples, _LEG + _BLEND - samples) / (_BLEND - 1), 0, 1))
                return own * share(np.clip(times + half, 0, seconds)) * (np.abs(times) <= half)

            found[rows] += cutter.cut(amplitudes, blended, grid)
        return grid.components, found * np.exp(-1j * grid.components.frequency * half)

    def with_own_waves(
        self, episode: Episode, start: int, share: Callable[[Floats], Floats], beyond: int = 0
    ) -> Episode:
        """The episode from this sample on, with the free waves of a packet that reaches `beyond` both its ends."""
        early, margin = beyond * self.step, math.ceil(MARGIN_PERIODS * self.spectrum.tp / self.step)
        waves, (amplitudes,) = self.packets(
            np.array([start - beyond]), episode.time[-1] + 2 * early, lambda times: share(times - early)
        )
        amplitudes = amplitudes * np.exp(1j * waves.frequency * early)
        return with_free_waves(episode, waves, amplitudes, (margin, margin))

    def _cutter(self, seconds: float) -> tuple[PacketCutter, WaveGrid]:
        reach = 2.0 ** math.ceil(math.log2(seconds / 2))  # so that few are made, as that is slow
        if reach not in self._cutters:
            self._cutters[reach] = PacketCutter(self.components, self._directions, reach)
        period = self._cutters[reach].period(seconds + _SPARE * self.spectrum.tp)
        return self._cutters[reach], self._grids.setdefault(period, replace(self._directions, seconds=period))

    @cached_property
    def _directions(self) -> WaveGrid:
        own = WaveGrid.like(self.components, math.inf)
        return replace(own, shortest=_WIDER * own.shortest)

    @cached_property
    def _analytic(self) -> Stretches:
        return self.stretches(lambda waves: np.array([np.ones(len(waves)), -1j * np.sign(waves.frequency)]))


def _rise(share: np.ndarray) -> np.ndarray:
    """Of a leg's height, through a blend."""
    return np.sin(math.pi / 2 * np.sin(math.pi / 2 * share) ** 2)


@lru_cache(8)
def _noise(seed: int, leg: int, count: int) -> Complexes:
    return np.random.default_rng([seed, 3, leg]).standard_normal(2 * count, np.float32).view(np.complex64)
