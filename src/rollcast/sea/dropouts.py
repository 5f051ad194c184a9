"""Samples of a wave record that come from the sensor and not from the sea."""

import numpy as np

from rollcast.arrays import Flags, Floats, Ints
from rollcast.sea.mean_level import changing_samples, robust_deviation

# In standard deviations of the elevation. This is 2 Hs; the Draupner crest was 1.55 Hs.
_LARGEST_CREST = 8.0
# In standard deviations of the change from one sample to the next.
_SPIKE_JUMP = 7.0
_SENTINEL_JUMP = 3.0
# A crest steepens gradually. A spike's flank is this many times steeper than the step beside it.
_ABRUPTNESS = 3.0


def find_outliers(elevation: Floats, deviation: Floats) -> Flags:
    """Mark samples further from the mean level than any wave reaches."""
    return np.abs(elevation) > _LARGEST_CREST * deviation


def find_spikes(time: Floats, values: Floats, deviation: Floats, longest: float) -> Flags:
    """Mark runs of up to `longest` seconds that leave the surface in one jump and return in another."""
    changes = np.diff(values)
    jumps = _scaled_jumps(time, values, deviation)
    large = np.flatnonzero((np.abs(jumps) > _SPIKE_JUMP) & (np.abs(changes) > deviation[1:] / 2))
    spikes = np.zeros(len(values), dtype=bool)
    sizes = np.pad(np.abs(changes), 1)
    returned = -1
    for position, leave in enumerate(large):
        if leave <= returned:
            continue
        for back in large[position + 1 :]:
            if time[back] - time[leave + 1] > longest:
                break
            height = min(abs(changes[leave]), abs(changes[back]))
            run = values[leave + 1 : back + 1]
            apart = np.minimum(np.abs(run - values[leave]), np.abs(run - values[back + 1])).min()
            beside = max(0.0 if leave - 1 == returned else sizes[leave], min(sizes[back + 2 : back + 4]))
            if abs(values[back + 1] - values[leave]) < apart and height > _ABRUPTNESS * beside:
                spikes[leave + 1 : back + 1] = True
                returned = back
                break
    # The first and the last sample have only one flank.
    for end, inner in ((0, 1), (-1, -2)):
        if abs(jumps[end]) > _SPIKE_JUMP and not spikes[inner]:
            spikes[end] = abs(changes[end]) > _ABRUPTNESS * abs(changes[inner])
    return spikes


def find_sentinels(time: Floats, values: Floats, deviation: Floats) -> Flags:
    """Mark a reading to which the sensor jumps again and again, even one within the range of the waves."""
    starts, lengths = _equal_runs(values)
    jumps = _scaled_jumps(time, values, deviation)[starts[1:] - 1]
    into, out_of = np.append(0.0, jumps), np.append(jumps, 0.0)
    isolated = (into * out_of < 0) & (np.minimum(np.abs(into), np.abs(out_of)) > _SENTINEL_JUMP)
    readings = values[starts]
    candidates, counts = np.unique(readings[isolated], return_counts=True)
    sentinels = [
        reading
        for reading, count in zip(candidates, counts, strict=True)
        if count >= 3 and count >= np.count_nonzero(readings == reading) / 10
    ]
    # The surface also passes through that reading, but smoothly.
    return np.repeat(np.isin(readings, sentinels) & (np.abs(into - out_of) > _SENTINEL_JUMP), lengths)


def find_stuck(time: Floats, values: Floats, shortest: float) -> Flags:
    """Mark stretches of `shortest` seconds or more in which the reading does not change."""
    starts, lengths = _equal_runs(values)
    return np.repeat((time[starts + lengths - 1] - time[starts] >= shortest) & (lengths > 2), lengths)


def _equal_runs(values: Floats) -> tuple[Ints, Ints]:
    starts = np.flatnonzero(changing_samples(values))
    return starts, np.diff(starts, append=len(values))


def _scaled_jumps(time: Floats, values: Floats, deviation: Floats) -> Floats:
    """The changes between samples, in standard deviations of such changes in the sea of that moment."""
    steps = np.diff(time)
    rates = np.diff(values) / np.maximum(steps, np.median(steps)) / deviation[1:]
    return rates / robust_deviation(rates[rates != 0]) if rates.any() else rates
