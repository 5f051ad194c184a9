"""The free decays in a record of roll, without its calm parts, its heeling and its tails."""

from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.errors import InputError
from rollcast.sea.dropouts import find_spikes

_FEWEST_SWINGS = 4  # from one side to the other; fewer cannot tell linear from quadratic damping
_FEWEST_SAMPLES = 6  # in a period
_MOST_SAMPLES = 32  # in a period. Finer records are averaged to this, which lowers the roll by 0.2%.
_CLEAR_SWING = 0.25  # of the record's range: above any noise, and still reached by a heavily damped ship
_TAIL = 0.08  # of the largest swing. Below it, a tank's remaining waves matter as much as the damping.
_GROWTH = 1.15  # a swing that grows by more than this was driven, as noise does not do so
_UNEVEN = 1.2  # a swing whose time differs from the last by this factor, and by a step more, was disturbed
_LEAST_FALL = 0.8  # the last swing over the first
_LEAST_SHARE = 0.6  # of the swings' energy. In irregular waves, half of it is in rolls that grow.
_MEND = "Give the roll of a ship that is heeled in calm water and released, and check the column."


@dataclass(frozen=True, eq=False)
class Release:
    """One free decay. A swing goes from one peak to the next, and its amplitude is half of that way."""

    time: Floats
    roll: Floats
    amplitudes: Floats  # of the whole swings, in the smoothed roll
    half_periods: Floats


def find_releases(time: Floats, roll: Floats, label: str) -> list[Release]:
    """Raises `InputError` if the record is no decay."""
    from scipy.ndimage import gaussian_filter1d

    time, roll = _without_faults(time, roll)
    clear = _turning_points(roll, _CLEAR_SWING)
    if len(clear) < 3:
        raise InputError(f"{label}: the roll does not swing from side to side. {_MEND}")
    # The lower of two middle values, as the time for which the ship is held may be one of only two.
    period = 2 * float(np.quantile(np.diff(time[clear]), 0.5, method="lower"))
    if period < _FEWEST_SAMPLES * np.median(np.diff(time)):
        raise InputError(
            f"{label}: the roll has fewer than {_FEWEST_SAMPLES} samples in a period, or is mostly noise. "
            "Give a record with a shorter time step, and check the column."
        )
    _, bins, counts = np.unique(time // (period / _MOST_SAMPLES), return_inverse=True, return_counts=True)
    time, roll = np.bincount(bins, time) / counts, np.bincount(bins, roll) / counts
    step = float(np.median(np.diff(time)))
    smooth = gaussian_filter1d(roll, period / 20 / step, mode="nearest")
    turns = _turning_points(smooth, _TAIL)
    amplitudes, half_periods = np.abs(np.diff(smooth[turns])) / 2, np.diff(time[turns])
    releases, energy = [], 0.0
    for first, stop in _falling_swings(amplitudes, half_periods, step):
        # The first swing may begin while the ship is held, and the last may end as it is caught.
        start, end = time[turns[first + 1]] - period / 4, time[turns[stop]] - period / 4
        rows, whole = (start <= time) & (time <= end), slice(first + 1, stop)
        releases.append(Release(time[rows], roll[rows], amplitudes[whole], half_periods[whole]))
        energy += np.sum(amplitudes[first:stop] ** 2)
    if not releases:
        raise InputError(
            f"{label}: the roll nowhere dies away by {1 - _LEAST_FALL:.0%} or more over at least "
            f"{_FEWEST_SWINGS // 2} even periods. {_MEND}"
        )
    if energy < _LEAST_SHARE * np.sum(amplitudes**2):
        raise InputError(
            f"{label}: much of the roll grows or is uneven, as it is in waves. {_MEND} If the record has a "
            "free decay, remove the rows before and after it."
        )
    return releases


def _without_faults(time: Floats, roll: Floats) -> tuple[Floats, Floats]:
    time, roll = time[np.isfinite(roll)], roll[np.isfinite(roll)]
    size = np.quantile(np.abs(roll - np.median(roll)), 0.99)
    if len(roll) < _FEWEST_SWINGS * _FEWEST_SAMPLES or not size:
        return time, roll
    spikes = find_spikes(time, roll, np.full(len(roll), size), longest=3 * float(np.median(np.diff(time))))
    return time[~spikes], roll[~spikes]


def _turning_points(roll: Floats, share: float) -> Ints:
    """The samples at which the roll turns back by more than this share of its range."""
    least, values = share * np.ptp(roll), roll.tolist()
    turns, low, high, direction = [], 0, 0, 0
    for row, value in enumerate(values):
        low, high = row if value <= values[low] else low, row if value >= values[high] else high
        if direction <= 0 and value - values[low] > least:
            turns.append(low)
            high, direction = row, 1
        elif direction >= 0 and values[high] - value > least:
            turns.append(high)
            low, direction = row, -1
    return np.array([*turns, high if direction > 0 else low])


def _falling_swings(amplitudes: Floats, half_periods: Floats, step: float) -> list[tuple[int, int]]:
    """The first and the stop of each run of even swings that die away."""
    runs, first = [], 0
    for swing in range(1, len(amplitudes) + 1):
        if swing < len(amplitudes):
            grows = amplitudes[swing] > min(amplitudes[first], _GROWTH * amplitudes[swing - 1])
            shorter, longer = sorted(half_periods[swing - 1 : swing + 1])
            if not grows and (swing == first + 1 or longer < _UNEVEN * shorter + step):
                continue
        if swing - first >= _FEWEST_SWINGS and amplitudes[swing - 1] < _LEAST_FALL * amplitudes[first]:
            runs.append((first, swing))
        first = swing
    return runs
