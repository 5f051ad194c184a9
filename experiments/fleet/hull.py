"""The buoyancy of polygonal hull sections, exact at the nodes of a fine table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit

from rollcast.arrays import Floats, Singles

Outline = tuple[tuple[float, float], ...]  # (half breadth, height over the keel) in m, from bilge to deck
ANGLES = np.linspace(-2.2, 2.2, 601)  # rad between the ship and the water's surface
RISES = np.linspace(-1.5, 1.5, 241)  # of the water over its calm level, in depths of the hull


@njit(cache=True, nogil=True)
def buoyancy(outline: Floats, kg: float, waters: Floats, angles: Floats) -> Floats:
    """The wet area and its righting moment about G, for each height of water over G and each heel.

    Both are integrals of the depth along the wet part of each edge, by Green's theorem.
    """
    across = np.concatenate((outline[:, 0], -outline[::-1, 0]))
    up = np.concatenate((outline[:, 1], outline[::-1, 1])) - kg
    wet = np.zeros((len(waters), len(angles), 2))
    for column, angle in enumerate(angles):
        y = across * np.cos(angle) + up * np.sin(angle)
        z = up * np.cos(angle) - across * np.sin(angle)
        for row, water in enumerate(waters):
            for end in range(len(y)):
                y0, y1, d0, d1 = y[end - 1], y[end], water - z[end - 1], water - z[end]
                if d0 <= 0 and d1 <= 0:
                    continue
                if d0 < 0:
                    y0, d0 = y0 + (y1 - y0) * d0 / (d0 - d1), 0.0
                if d1 < 0:
                    y1, d1 = y1 + (y0 - y1) * d1 / (d1 - d0), 0.0
                wet[row, column, 0] += (y1 - y0) * (d0 + d1) / 2
                wet[row, column, 1] += (y1 - y0) * (d0 * (2 * y0 + y1) + d1 * (y0 + 2 * y1)) / 6
    return wet


@dataclass(frozen=True)
class Hull:
    """Strips of equal length from stern to bow, or one section. Lengths are in m."""

    sections: tuple[Outline, ...]
    draught: float
    gm: float
    length: float = 0.0

    @property
    def breadth(self) -> float:
        return 2 * max(y for section in self.sections for y, _ in section)

    @property
    def depth(self) -> float:
        return max(z for section in self.sections for _, z in section)

    @cached_property
    def waterline(self) -> Floats:
        """Each strip's breadth in calm water."""
        return np.array([2 * np.interp(self.draught, *np.array(each).T[::-1]) for each in self.sections])

    @cached_property
    def places(self) -> Floats:
        """How far each strip lies ahead of the centre of flotation."""
        places = np.arange(len(self.sections)) * self.length / len(self.sections)
        return places - np.average(places, weights=self.waterline)

    @cached_property
    def table(self) -> Singles:
        """By strip, rise and angle: the added buoyancy and the righting moment, over the ship's weight."""
        outlines = np.array(self.sections, float)
        tiny = np.array([1e-5])
        calm = np.array([buoyancy(each, 0.0, np.array([self.draught]), tiny)[0, 0] for each in outlines])
        area, moment = calm.sum(axis=0)
        kg = moment / area / tiny[0] - self.gm
        waters = self.draught - kg + RISES * self.depth
        table = np.array([buoyancy(each, kg, waters, ANGLES) for each in outlines])
        table[..., 0] -= calm[:, :1, None]
        return (table / area).astype(np.float32)

    @cached_property
    def heave_stiffness(self) -> float:
        """The share of the ship's weight that a metre of water adds."""
        middle = len(RISES) // 2
        below, above = self.table[:, [middle - 1, middle + 1], len(ANGLES) // 2, 0].sum(axis=0)
        return float((above - below) / (2 * (RISES[1] - RISES[0]) * self.depth))
