"""The buoyancy of a hull's transverse slabs, tabulated for any level and slope of the water across them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rollcast.arrays import Floats
from rollcast.hull.floating import FloatingHull
from rollcast.hull.geometry import immersion, section, strips

_SECTIONS = 96  # along the hull; with them GZ is within a few mm
_PAIRS_AT_ONCE = 30_000  # of a segment and an angle, so that the arrays stay in the cache


@dataclass(frozen=True, eq=False)
class SlabTables:
    """In body axes. At a heel α to the local surface, the wet part of a slab is where y sin α + z cos α < d.

    The tables run by slab, α and d. α is on an even grid from −π to π, and d is `low + j * spacing`. That grid goes
    from all dry to all wet at any heel, and has the still waterline on a node.
    """

    volume: Floats
    moment: Floats  # of y cos α − z sin α over the wet part; times ρg, it is the roll moment about G
    low: Floats
    spacing: Floats
    edges: Floats  # the x of the slabs' ends; the first and the last are the hull's own
    x: Floats  # the centroid of each still waterplane, or of the slab if it has none
    breadth: Floats  # the still waterplane's area, over the slab's share of the waterline's length
    calm_volume: Floats
    centroid: Floats  # by slab and axis, of the volume under still water

    @property
    def angles(self) -> Floats:
        return np.linspace(-np.pi, np.pi, self.volume.shape[1])


def slab_tables(hull: FloatingHull, count: int = 12, levels: int = 65, angles: int = 257) -> SlabTables:
    """Cut the hull into slabs that share its waterline's length evenly. The end slabs take the overhangs.

    A slab is summed from exact cross-sections. The sums are then corrected, so that each slab's volume and heeling
    moment in still water, and the hull's GM, are exact.
    """
    if count < 1 or levels < 3 or angles < 3 or angles % 2 == 0:
        raise ValueError("The tables need a slab, three levels, and an odd number of angles from three up.")
    waterline, heels = hull.waterline, np.linspace(-np.pi, np.pi, angles)
    cuts = np.linspace(*hull.waterline_ends, count + 1)
    edges = np.array([hull.triangles[..., 0].min(), *cuts[1:-1], hull.triangles[..., 0].max()])
    volume, moment = np.zeros((2, count, angles, levels))
    low, spacing, x, breadth, calm_volume = np.zeros((5, count))
    centroid = np.zeros((count, 3))
    missing_stiffness = 0.0
    for i, slab in enumerate(strips(hull.triangles, cuts[1:-1])):
        radius = np.hypot(slab[..., 1], slab[..., 2]).max(initial=max(abs(waterline), 1e-3 * hull.beam))
        spacing[i] = 2 * radius / (levels - 2)
        calm = int(np.ceil((waterline + radius) / spacing[i]))
        low[i] = waterline - calm * spacing[i]
        wet, whole = immersion(slab, waterline), immersion(slab, radius)
        tiny = 1e-9 * hull.volume
        calm_volume[i], breadth[i] = wet.volume, wet.area / (cuts[1] - cuts[0])
        middle = whole.centroid if whole.volume > tiny else np.array([edges[i : i + 2].mean(), 0, waterline])
        centroid[i] = wet.centroid if wet.volume > tiny else middle
        x[i] = wet.plane[0, 1] / wet.area if wet.area * hull.draught > tiny else middle[0]

        # The shape may change abruptly where the waterline ends, as at a transom.
        segments, lengths = _sections(
            slab, np.unique([*edges[i : i + 2], *cuts[i : i + 2]]), edges[-1] - edges[0]
        )
        volume[i], moment[i] = _tabulate(segments, lengths, heels, low[i], spacing[i], levels)
        summed = volume[i, angles // 2, calm]
        scale = wet.volume / summed if summed > tiny else 1.0
        volume[i] *= scale
        moment[i] *= scale
        if summed > tiny:
            offset = (wet.moment[1] - moment[i, angles // 2, calm]) / wet.volume
            moment[i] += offset * np.cos(heels)[:, None] * volume[i]
        missing_stiffness += (
            wet.plane[2, 2] + wet.moment[2] - scale * _stiffness(segments, lengths, waterline)
        )
    moment -= missing_stiffness / hull.volume * np.sin(heels)[:, None] * volume
    return SlabTables(volume, moment, low, spacing, edges, x, breadth, calm_volume, centroid)


def _sections(slab: Floats, breaks: Floats, hull_length: float) -> tuple[Floats, Floats]:
    """The segments of outlines at Gauss's points, by segment, end and (y, z), and the length that each stands for."""
    outlines, lengths = [], []
    for start, end in pairwise(breaks):
        nodes, weights = np.polynomial.legendre.leggauss(
            max(4, round(_SECTIONS * (end - start) / hull_length))
        )
        for node, weight in zip(nodes, weights, strict=True):
            outlines.append(section(slab, 0, start + (end - start) * (node + 1) / 2)[..., 1:])
            lengths.append(np.full(len(outlines[-1]), weight * (end - start) / 2))
    return np.concatenate(outlines), np.concatenate(lengths)


def _integrals(start: Floats, end: Floats, rise: Floats) -> tuple[Floats, Floats]:
    """Of u and of u²/2 over the rise of straight segments. Round an outline, they give its area and its moment of u."""
    total = start + end
    return rise * total / 2, rise * (total * total - start * end) / 6


def _tabulate(
    segments: Floats, lengths: Floats, heels: Floats, low: float, spacing: float, levels: int
) -> Floats:
    """The volume and the moment, by heel and level. The water's own edge does not rise, so it adds nothing."""
    tables = []
    y, z = segments.T  # by end and segment
    for some in np.array_split(heels, min(len(heels), 1 + len(heels) * len(lengths) // _PAIRS_AT_ONCE)):
        cos, sin = np.cos(some)[:, None], np.sin(some)[:, None]
        u0, u1 = ((y[end] * cos - z[end] * sin).ravel() for end in (0, 1))
        w0, w1 = (((y[end] * sin + z[end] * cos - low) / spacing).ravel() for end in (0, 1))  # in levels
        weight = np.tile(lengths * spacing, len(some))
        row, size = np.repeat(np.arange(len(some)) * levels, len(lengths)), len(some) * levels
        first, covered = (
            np.clip(np.ceil(pick(w0, w1)), 0, levels - 1).astype(int) for pick in (np.minimum, np.maximum)
        )
        # A segment counts whole at all levels above it.
        whole = [np.bincount(row + covered, each, size) for each in _integrals(u0, u1, weight * (w1 - w0))]
        # At each level that crosses it, it counts from its lower end to that level.
        crossings = covered - first
        k = np.repeat(np.arange(len(w0)), crossings)
        level = covered[k] - (np.cumsum(crossings)[k] - np.arange(len(k)))
        u0, u1, w0, w1 = u0[k], u1[k], w0[k], w1[k]
        cut = u0 + (u1 - u0) * (level - w0) / (w1 - w0)
        parts = _integrals(
            np.where(w0 < w1, u0, u1), cut, weight[k] * np.where(w0 < w1, level - w0, w1 - level)
        )
        partial = [np.bincount(row[k] + level, each, size) for each in parts]
        shape = (2, len(some), levels)
        tables.append(np.reshape(whole, shape).cumsum(axis=2) + np.reshape(partial, shape))
    return np.concatenate(tables, axis=1, dtype=float)


def _stiffness(segments: Floats, lengths: Floats, waterline: float) -> float:
    """How fast the sections' moment falls with the heel, in still water."""
    step = 1e-5
    moment = _tabulate(segments, lengths, np.array([-step, step]), waterline - 1e4, 1e4, 3)[1, :, 1]
    return float(moment[0] - moment[1]) / (2 * step)
