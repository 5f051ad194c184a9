"""Cutting a sea into wave groups, the Gaussian that fits each one's envelope, and their joint density."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rollcast.arrays import Floats, Ints, Singles
from rollcast.compiled import compiled, inner
from rollcast.sea.protocol import Sea
from rollcast.threads import threaded_map

# In peak periods.
SMOOTHING = 0.75
SHORTEST_GROUP = 2.0
_SHORTEST_LENGTH = 0.25
_LOOK_AHEAD = 100

_CHUNK_NODES = 2**18

_MAX_ITERATIONS = 40
_TOLERANCE = 1e-3  # a step this small, relative to the group's length, ends the search

_BINS = 64


@dataclass(frozen=True, eq=False)
class Groups:
    """One row a group, in order of time. Groups tile each segment of their sea."""

    start: Ints  # nodes
    stop: Ints
    time: Floats  # s, of the fitted Gaussian's top
    amplitude: Floats  # a, m
    length: Floats  # l, s
    quality: Floats  # 1 − ‖residual‖/‖envelope‖

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def segment_edges(self) -> Ints:
        """The first group of each unbroken stretch, and then the number of groups."""
        return np.concatenate([[0], 1 + np.flatnonzero(self.start[1:] != self.stop[:-1]), [len(self)]])

    def columns(self) -> dict[str, np.ndarray]:
        """The table, by column name."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


def detect_groups(sea: Sea, advance: Callable[[float], None] = lambda share: None) -> Groups:
    """Cut the sea where its smoothed envelope is the lowest within two peak periods either way.

    The smoothing (a Gaussian of 0.75 Tp) keeps the ripple of a broad-band envelope from making
    groups of single waves. `advance` hears each share of the work as it is done.
    """
    chunks = [
        (segment, start) for segment in sea.segments for start in range(segment[0], segment[1], _CHUNK_NODES)
    ]
    parts = []
    for part in threaded_map(lambda chunk: _groups_starting_in(sea, *chunk), chunks):
        parts.append(part.columns())
        advance(1 / len(chunks))
    return Groups(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def next_cut(sea: Sea, node: int) -> int:
    """The node at which the group that holds this one ends. No other group need be known."""
    segment = next(segment for segment in sea.segments if node <= segment[1])
    return int(_cuts(sea, segment, node, node)[0][0])


def _groups_starting_in(sea: Sea, segment: tuple[int, int], start: int) -> Groups:
    cuts, envelope, low = _cuts(sea, segment, start, min(start + _CHUNK_NODES, segment[1]))
    node_step = sea.step * sea.stride
    shortest = _SHORTEST_LENGTH * (sea.spectrum.tp / node_step)
    centre, length, amplitude, quality = fit_gaussians(envelope, cuts - low, shortest)
    time = sea.origin + (low + centre) * node_step
    return Groups(cuts[:-1], cuts[1:], time, amplitude, length * node_step, quality)


def _cuts(sea: Sea, segment: tuple[int, int], start: int, stop: int) -> tuple[Ints, Singles, int]:
    """The cuts from `start` to the first at or after `stop`, the envelope around them, and its first node."""
    first, last = segment
    period = sea.spectrum.tp / (sea.step * sea.stride)
    reach = round(SHORTEST_GROUP * period)
    margin = 2 * reach + round(4 * SMOOTHING * period) + 1
    ahead = round(_LOOK_AHEAD * period)
    while True:
        low, high = max(start - margin, first), min(stop + ahead + margin, last)
        envelope = sea.envelope(low, high + 1)
        cuts = low + _lowest_points(_smooth(envelope, SMOOTHING * period), reach)
        cuts = cuts[(cuts >= first + reach) & (cuts <= (last - reach if high == last else high - margin))]
        cuts = np.concatenate([[first], cuts, [last]]) if high == last else np.append(first, cuts)
        if cuts[-1] >= stop:
            break
        ahead *= 4
    return cuts[np.searchsorted(cuts, start) : np.searchsorted(cuts, stop) + 1], envelope, low


@compiled()
def _smooth(values: Singles, width: float) -> Singles:
    """A Gaussian filter that vectorises, unlike scipy's. Its ends are NaN."""
    radius = round(3 * width)
    smooth = np.zeros(len(values), np.float32)
    for begin in range(radius, len(values) - radius, 2048):
        block = smooth[begin : min(begin + 2048, len(values) - radius)]
        for shift in range(-radius, radius + 1):
            weight, shifted = np.float32(np.exp(-0.5 * (shift / width) ** 2)), values[begin + shift :]
            for i in range(len(block)):
                block[i] += weight * shifted[i]
    for i in range(min(radius, len(values))):
        smooth[i] = smooth[len(values) - 1 - i] = np.nan
    return smooth


def _lowest_points(values: Singles, reach: int) -> Ints:
    inner = values[1:-1]
    dips = 1 + np.flatnonzero((inner < values[:-2]) & (inner <= values[2:]))
    around = sliding_window_view(np.pad(values, reach, mode="edge"), 2 * reach + 1)[dips]
    return dips[np.argmin(around, axis=1) == reach]


@compiled(error_model="numpy")
def fit_gaussians(envelope: Singles, cuts: Ints, shortest: float) -> Floats:
    """Fit a·exp(−(t − t0)²/2l²) between each two cuts (Gong and Pan, Eq. 2).

    Gauss-Newton with step halving; t0 stays within the group, and l between `shortest` and the
    group's span. Returns rows of t0 and l (in nodes), a, and 1 − ‖residual‖/‖envelope‖.
    """
    fits = np.empty((4, len(cuts) - 1))
    for group in range(len(cuts) - 1):
        values = envelope[cuts[group] : cuts[group + 1] + 1]
        span = len(values) - 1.0
        energy = centre = 1e-300
        for i in range(len(values)):
            energy += values[i] ** 2
            centre += i * values[i] ** 2
        centre, length = min(centre / energy, span), max(span / 3, shortest)
        amplitude, explained, move, grow = _best_amplitude_and_step(values, centre, length, shortest)
        for _ in range(_MAX_ITERATIONS):
            new_centre = min(max(centre + move, 0.0), span)
            new_length = max(min(length + grow, span), shortest)
            # A flat envelope gives a step of NaN, which ends the search too.
            if not abs(new_centre - centre) + abs(new_length - length) >= _TOLERANCE * length:
                break
            trial = _best_amplitude_and_step(values, new_centre, new_length, shortest)
            if trial[1] > explained:
                centre, length = new_centre, new_length
                amplitude, explained, move, grow = trial
            else:
                move, grow = move / 2, grow / 2
        fits[0, group] = cuts[group] + centre
        fits[1, group] = length
        fits[2, group] = amplitude
        fits[3, group] = 1 - np.sqrt(max(1 - explained / energy, 0.0))
    return fits


@inner(error_model="numpy")
def _best_amplitude_and_step(
    values: Singles, centre: float, length: float, shortest: float
) -> tuple[float, float, float, float]:
    """The best a for this t0 and l, the energy that it explains, and the next step in t0 and l."""
    # A Gaussian on an even grid follows a two-term recurrence, which spares an exp a sample.
    first = max(0, int(centre - 8 * length))
    u = (first - centre) / length
    bell, ratio = np.exp(-0.5 * u * u), np.exp(-u / length - 0.5 / length**2)
    decay, du = np.exp(-1 / length**2), 1 / length
    g0 = g1 = g2 = g3 = g4 = y0 = y1 = y2 = 0.0
    for i in range(first, min(len(values), int(centre + 8 * length) + 1)):
        gg, gy, uu = bell * bell, bell * values[i], u * u
        g0, g1, g2, g3, g4 = g0 + gg, g1 + gg * u, g2 + gg * uu, g3 + gg * uu * u, g4 + gg * uu * uu
        y0, y1, y2 = y0 + gy, y1 + gy * u, y2 + gy * uu
        bell, ratio, u = bell * ratio, ratio * decay, u + du
    amplitude = y0 / g0
    if amplitude <= 0:
        return 0.0, 0.0, 0.0, 0.0
    # The normal equations with a eliminated.
    tt, tl, ll = g2 - g1 * g1 / g0, g3 - g1 * g2 / g0, g4 - g2 * g2 / g0
    pull_t, pull_l = (y1 / amplitude - g1) * length, (y2 / amplitude - g2) * length
    determinant = tt * ll - tl * tl
    move, grow = (ll * pull_t - tl * pull_l) / determinant, (tt * pull_l - tl * pull_t) / determinant
    span = len(values) - 1.0
    if (length >= span and grow > 0) or (length <= shortest and grow < 0):
        move, grow = pull_t / tt, 0.0
    elif (centre >= span and move > 0) or (centre <= 0 and move < 0):
        move, grow = 0.0, pull_l / ll
    return amplitude, amplitude * y0, move, max(min(grow, length), -length / 2)


def joint_density(groups: Groups) -> tuple[Floats, Floats, Floats]:
    """Grids of a (m) and l (s), and p(a, l) on them, in 1/(m·s).

    A binned Gaussian kernel estimate with Scott's (1992) width. The rarest groups lie off the grid.
    """
    from scipy import ndimage

    columns = (groups.amplitude, groups.length)
    edges = [np.linspace(0, 1.15 * np.quantile(column, 0.999), _BINS + 1) for column in columns]
    counts, _, _ = np.histogram2d(*columns, bins=edges)
    widths = [c.std() * len(groups) ** (-1 / 6) / e[1] for c, e in zip(columns, edges, strict=True)]
    density = ndimage.gaussian_filter(counts, widths) / (len(groups) * edges[0][1] * edges[1][1])
    amplitudes, lengths = ((e[1:] + e[:-1]) / 2 for e in edges)
    return amplitudes, lengths, density
