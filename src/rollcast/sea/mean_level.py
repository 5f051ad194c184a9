"""The slowly changing level under the waves of a record: datum, tide and drift."""

import numpy as np

from rollcast.arrays import Flags, Floats

_BLOCK_SECONDS = 120.0
_LEAST_BLOCK_SAMPLES = 100


def robust_deviation(deviations: Floats) -> float:
    """The standard deviation of a Gaussian about zero, from the median so that outliers do not count."""
    return float(1.4826 * np.median(np.abs(deviations)))


def changing_samples(values: Floats) -> Flags:
    """Mark the samples that differ from the one before. A stuck sensor says nothing about the sea."""
    return np.append(True, np.diff(values) != 0)


def rough_level_and_deviation(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Return the local level and standard deviation at each sample, unmoved by dropouts."""
    changing = changing_samples(values)
    block = max(_LEAST_BLOCK_SAMPLES, _BLOCK_SECONDS / np.median(np.diff(time)))
    blocks = np.array_split(np.flatnonzero(changing), max(1, int(np.count_nonzero(changing) / block)))
    centres = [np.median(time[rows]) for rows in blocks]
    level = np.interp(time, centres, [np.median(values[rows]) for rows in blocks])
    deviations = np.pad([robust_deviation(values[rows] - level[rows]) for rows in blocks], 1, mode="edge")
    # One block holds few waves, and a low estimate would turn real crests into outliers.
    largest_nearby = np.max([deviations[:-2], deviations[1:-1], deviations[2:]], axis=0)
    return level, np.interp(time, centres, largest_nearby)


def slow_level(elevation: Floats, width: float) -> Floats:
    """Fit a straight line about each sample, with Gaussian weights of `width` samples."""
    from scipy.signal import fftconvolve

    offsets = np.arange(-int(4 * width), int(4 * width) + 1) / width
    weights = np.exp(-0.5 * offsets**2)
    ones = np.ones_like(elevation)
    s0, s1, s2 = (fftconvolve(ones, weights * offsets**power, mode="same") for power in range(3))
    t0, t1 = (fftconvolve(elevation, weights * offsets**power, mode="same") for power in range(2))
    return (s2 * t0 - s1 * t1) / (s0 * s2 - s1**2)
