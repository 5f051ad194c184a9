"""Signal processing of measured elevations: even steps, the slow level, the spectrum and its peak."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import fftconvolve, find_peaks, welch

from rollcast.arrays import Floats

# Slower motion is tide, seiche or drift.
LONGEST_PEAK_PERIOD = 40.0
_SMOOTHING = 0.06  # relative to the frequency
_PEAK_BAND = 1.3
_LEAST_PEAK_SHARE = 0.05


def typical_step(time: Floats) -> float:
    """The usual step, averaged so that the rounding of single times cancels."""
    steps = np.diff(time)
    median = np.quantile(steps, 0.5, method="lower")
    return float(f"{steps[np.abs(steps - median) < median / 2].mean():.9g}")


def resample(time: Floats, values: Floats, step: float, period: float) -> Floats:
    """Return the surface at ``time[0] + step * k``, for waves of about the given period."""
    elapsed = time - time[0]
    grid = step * np.arange(int(elapsed[-1] / step + 0.01) + 1)
    if len(grid) == len(time) and np.abs(grid - elapsed).max() < 0.01 * step:
        return values
    # A straight line would cut the crests, but a spline through noisy samples can swing far in a hole.
    # So the spline may leave the line only as far as a large wave would.
    line = np.interp(grid, elapsed, values)
    spans = np.diff(elapsed)[np.clip(np.searchsorted(elapsed, grid) - 1, 0, len(time) - 2)]
    bulge = (np.abs(line - values.mean()) + 3 * values.std()) * (np.pi * spans / period) ** 2
    return np.clip(CubicSpline(elapsed, values)(grid), line - bulge, line + bulge)


def slow_level(elevation: Floats, width: float) -> Floats:
    """Fit a straight line about each sample, with Gaussian weights of `width` samples."""
    offsets = np.arange(-int(4 * width), int(4 * width) + 1) / width
    weights = np.exp(-0.5 * offsets**2)
    ones = np.ones_like(elevation)
    s0, s1, s2 = (fftconvolve(ones, weights * offsets**power, mode="same") for power in range(3))
    t0, t1 = (fftconvolve(elevation, weights * offsets**power, mode="same") for power in range(2))
    return (s2 * t0 - s1 * t1) / (s0 * s2 - s1**2)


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
