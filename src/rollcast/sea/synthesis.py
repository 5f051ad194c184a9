"""A Gaussian sea of any length, made block by block from a seed, and the filters that any stretch of it can take."""

import copy
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from rollcast.arrays import Complexes, Floats, Singles
from rollcast.sea.protocol import SAMPLES_PER_PERIOD, Sea, Waves
from rollcast.sea.spectra import Spectrum

_NODES_PER_PERIOD = 10
_NYQUIST_MARGIN = 1.25
_REACHES = (256, 512, 1024, 2048, 4096)  # half-lengths of the filter, in nodes
_LOST_VARIANCE = 1e-6
_MOST_RETAINED = 2**26  # samples: 256 MB
_FRAMES = 4  # transforms in a block; the FFT runs four at once in vector registers


class SyntheticSea:
    """White noise through a finite filter whose gain is √S, applied by FFT (overlap-save).

    The noise is one endless sequence, and each block of it has a seed of its own. So the sea never
    repeats and has no seams, and any part can be made again without the rest. The seed, the
    spectrum and the nodes fix the sea: `duration` only says where it ends, and `max_step` how finely it is sampled.
    A `grid` gives seas of any period one `step`, and a `stride` that is a multiple of its second number.
    """

    origin = 0.0
    _elevation_block: Any  # a cached function

    def __init__(
        self,
        spectrum: Spectrum,
        duration: float,
        seed: int,
        max_step: float | None = None,
        grid: tuple[float, int] | None = None,
        nodes_per_period: int = _NODES_PER_PERIOD,
    ):
        self.spectrum = spectrum
        self.seed = seed
        node_step = min(spectrum.tp / nodes_per_period, np.pi / _NYQUIST_MARGIN / spectrum.highest_frequency)
        max_step = max_step or min(spectrum.tp / SAMPLES_PER_PERIOD, node_step / 4)
        self.stride = 2 * math.ceil(node_step / max_step / 2 - 1e-9)
        self.step = node_step / self.stride
        if grid:
            self.step, self.stride = grid[0], grid[1] * max(int(node_step / (grid[0] * grid[1])), 1)
            node_step = self.step * self.stride
        self.segments = [(0, round(duration / node_step))]
        taps = _filter_taps(spectrum, node_step)
        self._reach = len(taps) // 2
        self._size = max(4096, 8 * self._reach)
        self._kept = self._size - 2 * self._reach
        gain = fft.rfft(np.roll(np.pad(taps, (0, self._size - len(taps))), -self._reach)).real
        gain[-1] = 0
        self._gain = gain.astype(np.float32)
        self._enveloped: dict[int, np.ndarray] = {}  # coefficients by block, as its waves are wanted next
        self._prepare_blocks()

    def lasting(self, duration: float) -> "SyntheticSea":
        """The same sea, with another end."""
        other = copy.copy(self)
        other.segments = [(0, round(duration / (self.step * self.stride)))]
        other._prepare_blocks()
        return other

    def thinned(self, every: int) -> "SyntheticSea":
        """Every so many of its samples, made without the rest."""
        other = copy.copy(self)
        other.stride, other.step = self.stride // every, self.step * every
        other._prepare_blocks()
        return other

    def elevation(self, start: int, stop: int) -> Singles:
        """Metres at samples `start` to `stop` − 1."""
        return slice_blocks(self._elevation_block, _FRAMES * self._kept * self.stride, start, stop)

    def envelope(self, start: int, stop: int) -> Singles:
        """The modulus of the analytic signal at nodes `start` to `stop` − 1."""
        return slice_blocks(self._make_envelope, _FRAMES * self._kept, start, stop)

    def retain(self) -> None:
        """Keep the waves in memory from now on, unless they are too many."""
        blocks = self.segments[0][1] // (_FRAMES * self._kept) + 2
        fits = self.segments[0][1] * self.stride <= _MOST_RETAINED
        if fits and (self._elevation_block.cache_info().maxsize or 0) < blocks:
            self._elevation_block = lru_cache(blocks)(self._make_elevation)

    def _prepare_blocks(self) -> None:
        # One short transform for each sample between two nodes is faster than one long transform.
        delays = np.outer(np.arange(self.stride) / self.stride, fft.rfftfreq(self._size))
        self._delays = np.exp(2j * np.pi * delays).astype(np.complex64)
        # Neighbouring requests share their edge blocks.
        self._noise = lru_cache(4)(self._draw_noise)
        self._elevation_block = lru_cache(4)(self._make_elevation)

    def _draw_noise(self, block: int) -> Singles:
        return np.random.default_rng([self.seed, block]).standard_normal(_FRAMES * self._kept, np.float32)

    def _coefficients(self, block: int) -> np.ndarray:
        noise = np.concatenate([self._noise(block), self._noise(block + 1)[: 2 * self._reach]])
        frames = np.array([noise[i * self._kept :][: self._size] for i in range(_FRAMES)])
        return fft.rfft(frames, norm="forward") * self._gain

    def _make_elevation(self, block: int) -> Singles:
        known = self._enveloped.pop(block, None)
        coefficients = self._coefficients(block) if known is None else known
        phases = fft.irfft(coefficients[:, None] * self._delays, norm="forward")
        waves = np.empty((_FRAMES, self._kept, self.stride), np.float32)
        for phase in range(self.stride):
            waves[:, :, phase] = phases[:, phase, self._reach : -self._reach]
        return waves.ravel()

    def _make_envelope(self, block: int) -> Singles:
        coefficients = self._coefficients(block)
        if len(self._enveloped) * _FRAMES * self._size < _MOST_RETAINED:
            self._enveloped[block] = coefficients
        coefficients = 2 * coefficients
        coefficients[:, 0] /= 2
        analytic = fft.ifft(coefficients, self._size, norm="forward")
        return np.abs(analytic[:, self._reach : -self._reach]).ravel()


class SeaWithForcing:
    """A sea with further, independent waves. Its spectrum, its envelope and its groups stay those of the first."""

    def __init__(self, sea: Sea, forcing: Spectrum, seed: int):
        self._sea, self._added = sea, SyntheticSea(forcing, 0.0, seed, grid=(sea.step, sea.stride))
        self.spectrum, self.step, self.stride = sea.spectrum, sea.step, sea.stride
        self.origin, self.segments, self.seed = sea.origin, sea.segments, sea.seed
        self.envelope, self.retain = sea.envelope, sea.retain
        self._waves: Waves = sea

    def thinned(self, every: int) -> "SeaWithForcing":
        other = copy.copy(self)
        other._waves, other._added = self._sea.thinned(every), self._added.thinned(every)
        other.step = self.step * every
        return other

    def elevation(self, start: int, stop: int) -> Singles:
        return self._waves.elevation(start, stop) + self._added.elevation(start, stop)


def _filter_taps(spectrum: Spectrum, node_step: float) -> Floats:
    """The shortest symmetric filter that turns unit noise into this spectrum."""
    size = 16 * _REACHES[-1]
    response = fft.irfft(np.sqrt(spectrum(2 * np.pi * fft.rfftfreq(size, node_step))))[: size // 2]
    beyond = np.cumsum(response[::-1] ** 2)[::-1] / np.sum(response**2)
    reach = next((n for n in _REACHES if beyond[n // 2] < _LOST_VARIANCE), _REACHES[-1])
    half = response[: reach + 1] * fade(np.arange(reach + 1) / reach)
    taps = np.concatenate([half[:0:-1], half])
    return taps * spectrum.hs / 4 / np.sqrt(np.sum(taps**2))


def slice_blocks(block: Callable[[int], Singles], size: int, start: int, stop: int) -> Singles:
    indices = range(start // size, (stop - 1) // size + 1)
    return np.concatenate([block(i)[max(start - i * size, 0) : stop - i * size] for i in indices])


def fade(share: Floats) -> Floats:
    """1 up to a half, then smoothly down to 0 at 1."""
    return np.sin(np.pi * np.clip(1 - share, 0, 0.5)) ** 2


def filter_taps(transfer: Callable[[Floats], Floats | Complexes], step: float, reach: int) -> Singles:
    """A row of 2·`reach` + 1 taps for each row of `transfer`, which takes rad/s."""
    size = fft.next_fast_len(16 * reach)
    response = fft.irfft(np.atleast_2d(transfer(2 * np.pi * fft.rfftfreq(size, step))), size)
    lags = np.arange(-reach, reach + 1)
    return (response[:, lags] * fade(np.abs(lags) / reach)).astype(np.float32)


def apply_taps(taps: Singles, series: Singles) -> Singles:
    """A row for each row of taps, as long as `series`, which is taken to be zero beyond its ends."""
    reach = taps.shape[1] // 2
    size = fft.next_fast_len(min(16 * reach, len(series) + 2 * reach), real=True)
    kept = size - 2 * reach
    padded = np.pad(series.astype(np.float32, copy=False), (reach, reach + -len(series) % kept))
    frames = fft.rfft(sliding_window_view(padded, size)[::kept])
    filtered = fft.irfft(frames * fft.rfft(taps, size)[:, None], size)[:, :, 2 * reach :]
    return filtered.reshape(len(taps), -1)[:, : len(series)]
