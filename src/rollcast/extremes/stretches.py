"""The usable samples of any measured response.

A wave record's rules would not do: a response may rightly burst far beyond its usual size, or ring.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rollcast.arrays import Flags, Floats, Ints
from rollcast.sea.dropouts import (
    MUCH_SHORTER_THAN_A_WAVE,
    find_outliers,
    find_sentinels,
    find_spikes,
    find_stuck,
    rough_level_and_deviation,
)

_CHUNK = 2**15  # samples that are searched together
_OVERLAP = 256
_SUSPECT_JUMP = 5.5  # times the mean change between samples; a Gaussian chunk seldom has one over 6
_SAMPLE = 2**18


@dataclass(frozen=True, eq=False)
class Stretches:
    """Samples, with the first row of each unbroken stretch and then their number as `edges`."""

    time: Floats
    values: Floats
    edges: Ints
    step: float
    spike_times: Floats
    spike_values: Floats
    stuck_seconds: float

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """The last time before each, and the first after."""
        inner = self.edges[1:-1]
        return list(zip(self.time[inner - 1].tolist(), self.time[inner].tolist(), strict=True))


def usable_stretches(time: Floats, values: Floats, keep_spikes: bool = False) -> Stretches:
    """Leave out what is missing, stuck or a spike, and split where a peak could hide in the hole."""
    step = float(np.median(_some(np.diff(time))))
    if not (present := np.isfinite(values)).all():
        time, values = time[present], values[present]
    period = _rough_period(time, values)
    stuck = _stuck(time, values, period)
    if stuck.any():
        time, values = time[~stuck], values[~stuck]
    spikes = np.zeros(len(time), dtype=bool)
    for first in () if keep_spikes else range(0, len(time), _CHUNK):
        rows = slice(max(first - _OVERLAP, 0), first + _CHUNK + _OVERLAP)
        spikes[first : first + _CHUNK] = _spikes(time[rows], values[rows], period)[first - rows.start :][
            :_CHUNK
        ]
    removed = time[spikes], values[spikes]
    if spikes.any():
        time, values = time[~spikes], values[~spikes]
    holes = np.flatnonzero(np.diff(time) > max(MUCH_SHORTER_THAN_A_WAVE * period, 1.5 * step)) + 1
    # A logger that slows down leaves no gap, as long as it still follows the cycles.
    near = time[np.clip(holes[:, None] + np.arange(-2, 2), 0, len(time) - 1)]
    before, own, after = np.diff(near).T
    holes = holes[(own > period / 3) | (own > 1.5 * np.maximum(before, after))]
    edges = np.concatenate([[0], holes, [len(time)]])
    return Stretches(time, values, edges, step, *removed, float(stuck.sum()) * step)


def low_pass(stretches: Stretches, frequency: float) -> Floats:
    """The part below a frequency in Hz, with no shift in time: a sixth-order Butterworth filter, both ways."""
    from scipy.signal import butter, sosfiltfilt

    sections, slow = butter(6, frequency, fs=1 / stretches.step, output="sos"), stretches.values.copy()
    for first, last in pairwise(stretches.edges.tolist()):
        time, values = stretches.time[first:last], stretches.values[first:last]
        even = time[0] + stretches.step * np.arange(round((time[-1] - time[0]) / stretches.step) + 1)
        padding = min(round(3 / frequency / stretches.step), len(even) - 1)
        slow[first:last] = np.interp(
            time, even, sosfiltfilt(sections, np.interp(even, time, values), padlen=padding)
        )
    return slow


def crossings(values: Floats, level: float, band: float) -> Ints:
    """The rows at which the values have risen from below a band about the level to above it."""
    above, below = values > level + band, values < level - band
    entries = np.flatnonzero((above[1:] & ~above[:-1]) | (below[1:] & ~below[:-1])) + 1
    rising = above[entries]
    return entries[rising & ~np.append(not below[0], rising[:-1])]


def _some(values: Floats) -> Floats:
    """Enough of them for a quantile."""
    return values[:: len(values) // _SAMPLE | 1]


def _rough_period(time: Floats, values: Floats) -> float:
    """In seconds, unmoved by spikes or by noise about the mean."""
    if len(values) < 2:
        return 1.0
    low, middle, high = np.quantile(_some(values), [0.25, 0.5, 0.75])
    cycles = np.diff(time[crossings(values, middle, (high - low) / 6)])
    return float(np.median(cycles)) if len(cycles) else float(time[-1] - time[0])


def _stuck(time: Floats, values: Floats, period: float) -> Flags:
    if not np.any((values[2:] == values[:-2]) & (values[1:-1] == values[2:])):
        return np.zeros(len(time), dtype=bool)
    return find_stuck(time, values, period)


def _spikes(time: Floats, values: Floats, period: float) -> Flags:
    changes, spikes = np.abs(np.diff(values)), np.zeros(len(time), dtype=bool)
    if len(time) < 16 or not changes.max() > _SUSPECT_JUMP * changes.mean():
        return spikes
    level, deviation = rough_level_and_deviation(time, values)
    deviation = np.maximum(deviation, 1e-9 * np.ptp(values))
    # Far out is no fault. Getting most of the way there, or back, in one sample is.
    distance = np.abs(values - level)
    ends = np.flatnonzero(np.diff(find_outliers(distance, deviation), prepend=False, append=False))
    for first, last in ends.reshape(-1, 2).tolist():
        flanks = distance[[row for row in (first - 1, last) if 0 <= row < len(time)]]
        spikes[first:last] = np.all(flanks < np.minimum(distance[first], distance[last - 1]) / 2)
    if (rest := ~spikes).sum() >= 16:
        arguments = time[rest], values[rest], deviation[rest]
        spikes[rest] = find_sentinels(*arguments) | find_spikes(*arguments, MUCH_SHORTER_THAN_A_WAVE * period)
    return spikes
