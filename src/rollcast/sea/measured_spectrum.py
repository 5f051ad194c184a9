"""The spectrum and the peak period of measured elevations."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import find_peaks, welch

from rollcast.arrays import Floats

# Slower motion is tide, seiche or drift.
LONGEST_PEAK_PERIOD = 40.0
_SMOOTHING = 0.06  # relative to the frequency
_PEAK_BAND = 1.3
_LEAST_PEAK_SHARE = 0.05


def welch_spectrum(pieces: Sequence[Floats], step: float, window: float) -> tuple[Floats, Floats]:
    """Return rad/s and the one-sided density in m²·s/rad, with windows of up to `window` seconds."""
    size = max(8, 2 * round(window / step / 2))
    densities = [
        welch(piece, fs=1 / step, nperseg=min(size, len(piece)), nfft=size, detrend="linear")[1]
        for piece in pieces
    ]
    density = np.average(densities, axis=0, weights=[len(piece) for piece in pieces])
    return 2 * np.pi * np.fft.rfftfreq(size, step), density / (2 * np.pi)


def peak_period(omega: Floats, density: Floats) -> float | None:
    """Return the period of the highest peak, or None if no peak could be one of waves.

    The peak is chosen on a smoothed spectrum, and placed at the mean frequency around it with
    weights S⁴, which scatters far less than the highest bin does.
    """
    grid = np.exp(np.arange(np.log(omega[1]), np.log(omega[-1]), _SMOOTHING / 3))
    variance_below = np.cumsum(density) - density / 2

    def variance_around(centre: Floats, ratio: float) -> Floats:
        return np.interp(centre * ratio, omega, variance_below) - np.interp(
            centre / ratio, omega, variance_below
        )

    smoothed = variance_around(grid, 1 + 2 * _SMOOTHING) / grid
    peaks = find_peaks(np.append(smoothed, 0.0))[0]
    peaks = peaks[grid[peaks] >= 2 * np.pi / LONGEST_PEAK_PERIOD]
    peaks = peaks[variance_around(grid[peaks], _PEAK_BAND) > _LEAST_PEAK_SHARE * density.sum()]
    if len(peaks) == 0:
        return None
    centre = grid[peaks[smoothed[peaks].argmax()]]
    near = np.abs(omega - centre) <= max((_PEAK_BAND - 1) * centre, omega[1])
    return float(2 * np.pi / np.average(omega[near], weights=(density[near] / density[near].max()) ** 4))
