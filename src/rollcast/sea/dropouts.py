"""Samples of a wave record that come from the sensor and not from the sea."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Flags, Floats, Ints

# In standard deviations of the elevation. This is 2 Hs; the Draupner crest was 1.55 Hs.
_LARGEST_CREST = 8.0
# In standard deviations of the change from one sample to the next.
_SPIKE_JUMP = 7.0
_SENTINEL_JUMP = 3.0
# A crest steepens gradually. A spike's flank is this many times steeper than the step beside it.
_ABRUPTNESS = 3.0
# In standard deviations of the elevation. A sensor that holds its reading jumps by whole waves.
_BREAK_JUMP = 3.0
_BREAK_JUMP_AFTER_HOLDS = 6.0
_NOISE_BLOCK = 16  # samples
_BLOCK_SECONDS = 120.0
_LEAST_BLOCK_SAMPLES = 100
# In peak periods.
MUCH_SHORTER_THAN_A_WAVE = 0.2
_SHORTEST_STUCK = 1.0


@dataclass(frozen=True)
class Faults:
    """Flags for each sample. `held` samples stand still for part of a wave, and stay in the record.

    `breaks` marks the first usable sample after a jump that no wave makes and that does not return.
    """

    dropouts: Flags
    stuck: Flags
    noise: Flags
    held: Flags
    breaks: Flags

    @property
    def usable(self) -> Flags:
        return ~(self.dropouts | self.stuck | self.noise)


def find_faults(time: Floats, values: Floats, outliers: Flags, deviation: Floats, tp: float) -> Faults:
    """Apply each rule to what the ones before it left. `deviation` is the sea's local standard deviation."""
    brief = MUCH_SHORTER_THAN_A_WAVE * tp
    stuck = find_stuck(time, values, _SHORTEST_STUCK * tp)
    rest = ~(outliers | stuck)

    def among_rest(rule: Callable[..., Flags], *settings: float) -> Flags:
        flags = np.zeros(len(time), dtype=bool)
        if np.count_nonzero(rest) >= _NOISE_BLOCK:
            flags[rest] = rule(time[rest], values[rest], deviation[rest], *settings)
        return flags

    rest &= ~among_rest(find_sentinels)
    rest &= ~among_rest(find_spikes, brief)
    dropouts = ~(rest | stuck)
    noise = rest & (among_rest(_find_noise) | _find_bursts(time, values, dropouts, tp))
    rest &= ~noise
    held = find_stuck(time, values, brief) & rest
    often_held = np.count_nonzero(held & changing_samples(values)) > 10
    breaks = among_rest(_find_breaks, _BREAK_JUMP_AFTER_HOLDS if often_held else _BREAK_JUMP, tp)
    return Faults(dropouts, stuck, noise, held, breaks)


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


def find_outliers(elevation: Floats, deviation: Floats) -> Flags:
    """Mark samples further from the mean level than any wave reaches."""
    return np.abs(elevation) > _LARGEST_CREST * deviation


def find_spikes(time: Floats, values: Floats, deviation: Floats, longest: float) -> Flags:
    """Mark runs of up to `longest` seconds that leave the surface in one jump and return in another."""
    changes = np.diff(values)
    jumps = np.abs(_scaled_jumps(time, values, deviation))
    large = np.flatnonzero((jumps > _SPIKE_JUMP) & (np.abs(changes) > deviation[1:] / 2))
    pairs = _pair_jumps(time, values, large, longest)
    # Some sensors hold a reading and then catch up in one jump. Two such jumps can enclose a real
    # crest, so in such a record a run must stand out from the jumps that have no partner.
    unpaired = jumps[np.setdiff1d(large, pairs)]
    roughness = np.quantile(unpaired, 0.95) if len(unpaired) > max(10, 2 * len(pairs)) else 0.0
    spikes = np.zeros(len(values), dtype=bool)
    for leave, back in pairs:
        spikes[leave + 1 : back + 1] = back == leave + 1 or min(jumps[leave], jumps[back]) > roughness
    # The first and the last sample have only one flank.
    for end, inner in ((0, 1), (-1, -2)):
        if jumps[end] > _SPIKE_JUMP and not spikes[inner]:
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


def _find_noise(time: Floats, values: Floats, deviation: Floats) -> Flags:
    """Mark stretches in which neighbouring samples have nothing to do with each other."""
    bends = np.pad(np.abs(np.diff(values, 2)), 1, mode="edge") / deviation
    blocks = np.pad(bends, (0, -len(bends) % _NOISE_BLOCK), mode="reflect").reshape(-1, _NOISE_BLOCK)
    roughness = np.median(blocks, axis=1)
    noisy = roughness > max(1.0, 4 * np.quantile(roughness, 0.25))
    # Noise may begin late in a block, and a block inside it may look smooth by chance.
    widened = np.convolve(noisy, np.ones(5))[2:-2] > 0
    return np.repeat(widened, _NOISE_BLOCK)[: len(time)]


def _find_bursts(time: Floats, values: Floats, dropouts: Flags, tp: float) -> Flags:
    """Mark the samples amid a burst of unlike dropouts: they are in range only by chance."""
    bursts = np.zeros(len(time), dtype=bool)
    rows = np.flatnonzero(dropouts)
    margin = MUCH_SHORTER_THAN_A_WAVE * tp
    for cluster in np.split(rows, np.flatnonzero(np.diff(time[rows]) > margin) + 1):
        if len(np.unique(values[cluster])) >= 4 and np.any(np.diff(cluster) > 1):
            first, last = np.searchsorted(time, time[cluster[[0, -1]]] + [-margin, margin])
            bursts[first : last + 1] = True
    return bursts & ~dropouts


def _find_breaks(time: Floats, values: Floats, deviation: Floats, least: float, tp: float) -> Flags:
    """Mark the sample after each jump of more than `least` standard deviations of the sea around it."""
    changes = np.abs(np.diff(values))
    breaks = np.zeros(len(time), dtype=bool)
    # A jump of the level inflates `deviation` near it, so each side is measured on its own.
    steep = np.abs(_scaled_jumps(time, values, deviation)) > _SPIKE_JUMP / 3
    for row in (
        np.flatnonzero(steep & (changes > least * np.minimum(deviation[1:], np.median(deviation)))) + 1
    ):
        first, last = np.searchsorted(time, time[row] + np.array([-10, 10]) * tp)
        sides = values[min(first, row - 1) : row], values[row:last]
        sea = max(robust_deviation(side - np.median(side)) for side in sides)
        usual_change = robust_deviation(changes[min(first, row - 1) : last])
        samples_apart = max(
            1.0, (time[row] - time[row - 1]) / np.median(np.diff(time[max(row - 9, 0) : row + 9]))
        )
        breaks[row] = changes[row - 1] > max(least * sea, _SPIKE_JUMP * usual_change * samples_apart)
    return breaks


def _pair_jumps(time: Floats, values: Floats, jumps: Ints, longest: float) -> list[tuple[int, int]]:
    """Pair each jump off the surface with the jump back. Jump k lies between the samples k and k + 1."""
    sizes = np.pad(np.abs(np.diff(values)), (2, 2), mode="reflect")
    pairs: list[tuple[int, int]] = []
    for position, leave in enumerate(jumps):
        if pairs and leave <= pairs[-1][1]:
            continue
        for back in jumps[position + 1 :]:
            if time[back] - time[leave + 1] > longest:
                break
            before, run, after = values[leave], values[leave + 1 : back + 1], values[back + 1]
            distances = np.minimum(np.abs(run - before), np.abs(run - after))
            height = min(distances[0], distances[-1])
            # The smaller of two steps on each side, as one may belong to the next spike.
            beside = max(sizes[leave : leave + 2].min(), sizes[back + 3 : back + 5].min())
            if abs(after - before) < height and height > _ABRUPTNESS * beside:
                pairs.append((leave, back))
                break
    return pairs


def _equal_runs(values: Floats) -> tuple[Ints, Ints]:
    starts = np.flatnonzero(changing_samples(values))
    return starts, np.diff(starts, append=len(values))


def _scaled_jumps(time: Floats, values: Floats, deviation: Floats) -> Floats:
    """The changes between samples, in standard deviations of such changes in the sea of that moment."""
    steps = np.diff(time)
    rates = np.diff(values) / np.maximum(steps, np.median(steps)) / deviation[1:]
    return rates / robust_deviation(rates[rates != 0]) if rates.any() else rates
