"""Transfer functions as finite filters, so that any stretch of a sea can be filtered by itself."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from rollcast.arrays import Complexes, Floats, Singles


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
