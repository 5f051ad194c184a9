"""A stretch of waves as a sum of few cosines: elevation = Σ amplitude · cos(frequency · time + phase)."""

import math
from bisect import bisect_left

import numpy as np

from rollcast.arrays import Floats

MARGIN_PERIODS = 3  # before and after an episode, as a hull has length and may drift
TOLERANCE = 0.005
_BRIDGE_PERIODS = 5
_LEVEL_CYCLES = 1e-4


def mean_period(elevation: Floats, step: float) -> float:
    """The waves' mean zero-crossing period, in s."""
    crossings = int(np.count_nonzero(np.diff(np.signbit(elevation))))
    return float(2 * step * (len(elevation) - 1) / max(crossings, 2))


def fit_components(elevation: Floats, step: float, before: Floats, after: Floats) -> np.recarray:
    """The fewest terms of a Fourier series that give `elevation`, from time 0, and the waves either side.

    The r.m.s. error is within `TOLERANCE` of the elevation's r.m.s., and the largest error within that
    share of the largest elevation, both in `elevation` alone and with its margins.
    """
    period = max(round(mean_period(elevation, step) / step), 2)  # samples
    known = np.concatenate([before, elevation, after])
    if not known.any():
        return _records(np.array([2 * np.pi / (period * step)]), np.zeros(1, dtype=complex))
    signal = np.append(known, _bridge(known, _BRIDGE_PERIODS * period))
    spectrum = np.fft.rfft(signal)
    numbers = np.arange(len(spectrum))
    terms = spectrum * np.where(2 * numbers % len(signal), 2, 1) / len(signal)  # the two ends have no twin
    order = np.argsort(-np.abs(terms), kind="stable")
    own, scale = slice(len(before), len(before) + len(elevation)), elevation if elevation.any() else known

    def is_enough(count: int) -> bool:
        dropped = spectrum.copy()
        dropped[order[:count]] = 0
        error = np.fft.irfft(dropped, len(signal))
        return all(
            _rms(part) <= TOLERANCE * _rms(scale) and np.abs(part).max() <= TOLERANCE * np.abs(scale).max()
            for part in (error[own], error[: len(known)])
        )

    kept = np.sort(order[: max(bisect_left(range(len(order)), True, key=is_enough), 1)])
    # No wave model takes a frequency of 0, so a mean level is a wave far longer than the episode.
    frequency = 2 * np.pi * np.maximum(kept, _LEVEL_CYCLES) / (len(signal) * step)
    return _records(frequency, terms[kept] * np.exp(1j * frequency * len(before) * step))


def prolonged(waves: Floats, period: int, size: int) -> Floats:
    """`size` more samples: one wave of `period` samples that dies away, and then calm.

    A jump in height or slope would take many short components.
    """
    phase = np.linspace(0, 2 * np.pi, period + 1)[1:]
    slope = (waves[-1] - waves[-2]) / phase[0]
    wave = (waves[-1] * np.cos(phase) + slope * np.sin(phase)) * np.cos(phase / 4) ** 2
    return np.pad(wave, (0, size))[:size]


def _bridge(known: Floats, size: int) -> Floats:
    """The series repeats. These samples lead from its end to its start, and add no frequency that it lacks.

    They are the likeliest for a Gaussian sea of the known part's spectrum S: they minimise Σ |term|² / S.
    """
    from scipy.linalg import solve_toeplitz

    length = len(known) + size
    from_an_end = np.minimum(np.arange(len(known)), np.arange(len(known))[::-1]) + 1
    window = np.sin(np.pi / 2 * np.minimum(from_an_end / min(2 * size, len(known) / 2), 1)) ** 2
    power = np.abs(np.fft.rfft(known * window, length)) ** 2
    power = np.convolve(power, np.hanning(7), "full")[3:-3]
    # Outside the sea's band, S falls as ω⁻⁴, which makes the joints smooth. Its floor keeps the solution stable.
    per_mean_frequency = np.arange(len(power)) * size / (length * _BRIDGE_PERIODS)
    weight = 1 / (power / power.max() + 1e-6 / (1 + per_mean_frequency**4) + 1e-11)
    if abs(known.sum()) < size * known.std():  # so small a mean level can be made up for, and needs no term
        weight[0] = 1e11
    pull = np.fft.irfft(weight * np.fft.rfft(known, length), length)[len(known) :]
    return solve_toeplitz(np.fft.irfft(weight, length)[:size], -pull)


def _rms(values: Floats) -> float:
    return math.sqrt(np.mean(values**2))


def _records(frequency: Floats, terms: np.ndarray) -> np.recarray:
    fields = [(name, float) for name in ("frequency", "amplitude", "phase")]
    return np.rec.fromarrays([frequency, np.abs(terms), np.angle(terms)], dtype=fields)
