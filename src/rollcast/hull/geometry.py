"""Cuts through triangles, and exact integrals over the part of a closed hull that is under water."""

from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Flags, Floats
from rollcast.files.mesh.surface import vector_areas


def rotation(heel: float, trim: float) -> Floats:
    """From the hull's axes to the earth's: first the heel, starboard down, and then the trim, bow down."""
    c, s, ct, st = np.cos(heel), np.sin(heel), np.cos(trim), np.sin(trim)
    return np.array([[ct, 0, st], [0, 1, 0], [-st, 0, ct]]) @ np.array([[1, 0, 0], [0, c, -s], [0, s, c]])


def rotated(triangles: Floats, heel: float, trim: float) -> Floats:
    return (triangles.reshape(-1, 3) @ rotation(heel, trim).T).reshape(-1, 3, 3)


def _crossing(triangles: Floats, height: Floats) -> tuple[Flags, Flags, Floats]:
    """Which faces are wholly below zero height, and how the others are cut.

    For each face that is cut: whether its lone corner is the one below, and five points. They are its corners, from
    the lone one, and the cuts in the two edges that meet there.
    """
    under = height < 0
    count = under[:, 0].astype(np.int8) + under[:, 1] + under[:, 2]
    rows = np.flatnonzero((count == 1) | (count == 2))
    lone_below = count[rows] == 1
    order = ((under[rows] == lone_below[:, None]).argmax(axis=1)[:, None] + np.arange(3)) % 3
    corners, height = triangles[rows[:, None], order], height[rows[:, None], order]
    share = height[:, :1] / (height[:, :1] - height[:, 1:])
    cuts = corners[:, :1] + share[..., None] * (corners[:, 1:] - corners[:, :1])
    return count == 3, lone_below, np.concatenate([corners, cuts], axis=1)


def below(triangles: Floats, height: Floats) -> Floats:
    """The part of the surface where a height, given at each corner, is negative. It is left open at the cut."""
    whole, lone_below, points = _crossing(triangles, height)
    tips, stumps = points[lone_below], points[~lone_below]
    return np.concatenate([triangles[whole], tips[:, [0, 3, 4]], stumps[:, [3, 1, 2]], stumps[:, [3, 2, 4]]])


def section(triangles: Floats, axis: int, place: float) -> Floats:
    """The outline in a plane, by segment, end and axis. It runs anticlockwise, seen from the axis's positive side."""
    _, lone_below, points = _crossing(triangles, triangles[..., axis] - place)
    return np.where(lone_below[:, None, None], points[:, [4, 3]], points[:, [3, 4]])


def strips(triangles: Floats, cuts: Floats) -> list[Floats]:
    """The surface before, between and after planes at rising x."""
    parts = []
    for x in cuts:
        parts.append(below(triangles, triangles[..., 0] - x))
        triangles = below(
            triangles, np.nextafter(x, -np.inf) - triangles[..., 0]
        )  # a face in the plane goes ahead
    return [*parts, triangles]


@dataclass(frozen=True, eq=False)
class Immersion:
    """Integrals over the volume below a water surface, and over its waterplane."""

    volume: float
    moment: Floats  # of x, y and z over the volume
    plane: Floats  # 3 by 3: of the products of 1, x and y over the waterplane

    @property
    def area(self) -> float:
        return float(self.plane[0, 0])

    @property
    def centroid(self) -> Floats:
        return self.moment / self.volume

    def inertia(self, axis: int) -> float:
        """The waterplane's second moment of x or y, from its own centroid."""
        return float(self.plane[axis + 1, axis + 1] - self.plane[0, axis + 1] ** 2 / self.area)


def immersion(triangles: Floats, level: float) -> Immersion:
    """By Gauss's theorem, for upward fields that vanish at z = `level`. So the surface may be open at upright cuts."""
    wet = below(triangles, triangles[..., 2] - level)
    plan = vector_areas(wet)[:, 2]
    terms = np.ones((4, len(wet), 4))  # 1, x, y and the height, at each corner and summed over the corners
    terms[:3, :, 1:] = wet.transpose(1, 0, 2) - [0, 0, level]
    terms[3] = terms[0] + terms[1] + terms[2]
    products = (terms * plan[:, None]).reshape(-1, 4).T @ terms.reshape(-1, 4) / 12
    volume = float(products[0, 3])
    moment = np.array([products[1, 3], products[2, 3], products[3, 3] / 2 + level * volume])
    return Immersion(volume, moment, -products[:3, :3])
