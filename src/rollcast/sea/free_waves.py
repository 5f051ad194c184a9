"""Time series from waves of any frequencies, by a non-uniform fast Fourier transform (Beatty et al. 2005)."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import fft

from rollcast.arrays import Complexes, Floats, Ints
from rollcast.compiled import FUSED, compiled

_WIDTH, _OVERSAMPLING = 5, 1.5  # bins to which a wave is spread, and the grid's excess: errors are below 0.1%
_SHAPE = math.pi * math.sqrt((_WIDTH / _OVERSAMPLING * (_OVERSAMPLING - 0.5)) ** 2 - 0.8)
_PAD = _WIDTH // 2 + 1  # bins below the frequency zero
_SPLINED = 1.0  # rad a sample, at which a cubic spline is right to 0.4%
HIGHEST = 2.4  # rad a sample. A quicker wave is left out.
FELT = 1.5  # rad a sample: about seven times a hull's roll frequency, and more than twice that of its heave


class FreeWaves:
    """Re Σ gain · amplitude · exp(i frequency t) from t = 0, with a channel for each row of `gains`."""

    def __init__(
        self, frequency: Floats, gains: Complexes, step: float, samples: int, real: Any = np.float32
    ):
        self.samples, self.channels, self._real = samples, len(gains), real
        self._size = 2 * fft.next_fast_len(max(math.ceil(_OVERSAMPLING * samples / 2), 8 * _WIDTH), real=True)
        self._middle, self._is_negative = samples // 2, frequency < 0
        self._complex = np.result_type(real, np.complex64)
        is_kept = np.abs(frequency) * step <= HIGHEST
        centred = (gains * (is_kept * np.exp(1j * frequency * self._middle * step))).T
        self._gains = np.ascontiguousarray(
            np.where(self._is_negative[:, None], centred.conj(), centred), self._complex
        )
        place = np.abs(frequency) * is_kept * step * self._size / math.tau
        first = np.ceil(place - _WIDTH / 2)
        across = 2 * (first[:, None] + np.arange(_WIDTH) - place[:, None]) / _WIDTH
        self._weights = np.i0(_SHAPE * np.sqrt(np.maximum(1 - across**2, 0))).astype(real)
        self._first = first.astype(np.int64) + _PAD
        self._bins = int(self._first.max(initial=_PAD)) + _WIDTH + _PAD
        root = np.sqrt(_SHAPE**2 - (math.pi * _WIDTH * (np.arange(samples) - self._middle) / self._size) ** 2)
        self._flatten = (root / np.sinh(root) / _WIDTH / 2).astype(real)[:, None]

    def series(self, amplitudes: np.ndarray) -> np.ndarray:
        """By sea, sample and channel, from a row of complex amplitudes for each sea."""
        amplitudes = np.where(self._is_negative, amplitudes.conj(), amplitudes).astype(
            self._complex, copy=False
        )
        grid = np.zeros((len(amplitudes), self._bins, self.channels), self._complex)
        _spread(amplitudes, self._gains.view(self._real), self._first, self._weights, grid.view(self._real))
        grid[:, _PAD : 2 * _PAD + 1] += grid[:, _PAD::-1].conj()
        whole = fft.irfft(grid[:, _PAD:], self._size, axis=1, norm="forward")
        series, middle = np.empty((len(amplitudes), self.samples, self.channels), self._real), self._middle
        np.multiply(whole[:, self._size - middle :], self._flatten[:middle], out=series[:, :middle])
        np.multiply(whole[:, : self.samples - middle], self._flatten[middle:], out=series[:, middle:])
        return series

    def transposed(self, by_sample: Floats) -> Complexes:
        """The gradient by one sea's amplitudes, from that by its samples and channels."""
        padded = np.pad(by_sample * self._flatten, ((0, self._size - self.samples), (0, 0)))
        terms = 2 * fft.rfft(np.roll(padded, -self._middle, axis=0), axis=0)
        grid = np.concatenate([terms[_PAD:0:-1].conj(), terms])
        found = np.sum((self._gathering @ grid) * self._gains.conj(), axis=1)
        return np.where(self._is_negative, found.conj(), found)

    @cached_property
    def _gathering(self) -> Any:
        from scipy import sparse

        columns = (self._first[:, None] + np.arange(_WIDTH)).ravel()
        shape = len(self._first), _PAD + self._size // 2 + 1
        return sparse.csr_array((self._weights.ravel(), columns, np.arange(shape[0] + 1) * _WIDTH), shape)


def series_at(time: Floats, frequency: Floats, amplitudes: Complexes) -> Floats:
    """Re Σ amplitude · exp(i frequency t) at any rising times, with a row for each row of amplitudes."""
    from scipy.interpolate import CubicSpline

    step = _SPLINED / max(np.abs(frequency).max(), 1e-9)
    grid = time[0] + step * np.arange(-2, (time[-1] - time[0]) / step + 3)
    synthesis = FreeWaves(frequency, amplitudes, step, len(grid), np.float64)
    return CubicSpline(grid, synthesis.series(np.exp(1j * frequency * grid[0])[None])[0])(time).T


@compiled(**FUSED)
def _spread(amplitudes: Complexes, gains: Floats, first: Ints, weights: Floats, grid: Floats) -> None:
    """`gains` and `grid` have real and imaginary parts in turn."""
    size = gains.shape[1]
    term = np.empty(size, gains.dtype)
    for sea in range(len(amplitudes)):
        for wave in range(len(first)):
            a, b = amplitudes[sea, wave].real, amplitudes[sea, wave].imag
            for i in range(size // 2):
                real, imaginary = gains[wave, 2 * i], gains[wave, 2 * i + 1]
                term[2 * i], term[2 * i + 1] = a * real - b * imaginary, a * imaginary + b * real
            for tap in range(_WIDTH):
                weight, row = weights[wave, tap], first[wave] + tap
                for i in range(size):
                    grid[sea, row, i] += weight * term[i]
