"""Cutting a sea into wave groups."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.compiled import compiled
from rollcast.sea.group_fit import fit_gaussians
from rollcast.sea.protocol import Sea
from rollcast.threads import threaded_map

# In peak periods.
SMOOTHING = 0.75
SHORTEST_GROUP = 2.0
_SHORTEST_LENGTH = 0.25
_LOOK_AHEAD = 100

_CHUNK_NODES = 2**18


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


def _groups_starting_in(sea: Sea, segment: tuple[int, int], start: int) -> Groups:
    first, last = segment
    stop = min(start + _CHUNK_NODES, last)
    node_step = sea.step * sea.stride
    period = sea.spectrum.tp / node_step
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
    cuts = cuts[np.searchsorted(cuts, start) : np.searchsorted(cuts, stop) + 1]
    centre, length, amplitude, quality = fit_gaussians(envelope, cuts - low, _SHORTEST_LENGTH * period)
    time = sea.origin + (low + centre) * node_step
    return Groups(cuts[:-1], cuts[1:], time, amplitude, length * node_step, quality)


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
    around = np.clip(dips[:, None] + np.arange(-reach, reach + 1), 0, len(values) - 1)
    return dips[np.argmin(values[around], axis=1) == reach]
