"""The linear force of the undisturbed wave pressure on the wet hull.

The pressure is a product of three exponentials, in x, y and z. Each is replaced by its polynomial through a few
Chebyshev nodes. So the faces are summed once, into a weight for each node, and not again for each wave. The pressure
of a long wave is such a polynomial itself, which makes that limit exact.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from numpy.typing import ArrayLike

from rollcast.arrays import Complexes, Floats
from rollcast.files.mesh.surface import vector_areas
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import DENSITY, FloatingHull, wet_triangles

SHORTEST_WAVE = (
    0.01  # of the hull's length; the work grows with the inverse square, and such waves move no ship
)

# In radians of the shortest wave. These keep the error near 10⁻⁴ of the largest force.
_LONGEST_EDGE = 3.0
_STRETCH = 6.0  # of the hull's length, for one polynomial in x
_NODES_ALONG = 10
_POINTS_AT_ONCE = 4096

# Six points of a triangle, and their weights, that integrate polynomials of degree four.
_POINTS = np.concatenate([a + (1 - 3 * a) * np.eye(3) for a in (0.445948490915965, 0.091576213509771)])
_WEIGHTS = np.repeat([0.223381589678011, 1 / 3 - 0.223381589678011], 3)


def froude_krylov(hull: FloatingHull, wave_number: ArrayLike, heading: ArrayLike) -> Complexes:
    """The force and the moment about G per metre of amplitude, by motion (surge to yaw), heading and wave number.

    The water is deep, and its elevation is Re exp(i(ωt − k(x cos h + y sin h))), with x and y from G. Waves shorter
    than `SHORTEST_WAVE` get no force.
    """
    numbers, headings = (np.atleast_1d(np.asarray(each, dtype=float)) for each in (wave_number, heading))
    if not (numbers >= 0).all():
        raise ValueError("A wave number must be zero or more.")
    felt = numbers <= 2 * np.pi / (SHORTEST_WAVE * hull.length)
    (x, y, z), weights = _nodes(hull, float(numbers[felt].max(initial=1 / hull.length)))
    forces = np.zeros((6, len(headings), len(numbers)), dtype=complex)
    for i in np.flatnonzero(felt):
        k = numbers[i]
        in_plan = (weights.reshape(-1, len(z)) @ np.exp(k * (z - hull.waterline))).reshape(-1, len(y))
        across = np.exp(-1j * k * np.outer(y, np.sin(headings)))
        along = np.exp(-1j * k * np.outer(x, np.cos(headings)))
        by_station = (in_plan @ across.view(float)).view(complex).reshape(len(x), 6, -1)
        forces[:, :, i] = -DENSITY * GRAVITY * np.einsum("xmh,xh->mh", by_station, along)
    return forces


def _nodes(hull: FloatingHull, k: float) -> tuple[list[Floats], Floats]:
    """The nodes on each axis, and their weights by x, motion, y and z, for wave numbers up to k."""
    faces = _divided(wet_triangles(hull), _LONGEST_EDGE / k)
    points = (_POINTS @ faces).reshape(-1, 3)
    areas = (vector_areas(faces)[:, None] * _WEIGHTS[:, None]).reshape(-1, 3)
    low, extent = faces.min(axis=(0, 1)), np.ptp(faces, axis=(0, 1))
    stretches = int(np.ceil(k * extent[0] / _STRETCH))
    # A wave needs a node for each two radians, and a decay needs the root of its exponent.
    counts = _NODES_ALONG, int(7 + 0.6 * k * extent[1]), int(5 + 2.5 * np.sqrt(k * extent[2]))
    nodes = [chebpts1(count) for count in counts]
    inverses = [np.linalg.inv(chebvander(each, len(each) - 1)) for each in nodes]

    share = (points - low) / extent * [stretches, 1, 1]
    stretch = np.clip(share[:, 0].astype(int), 0, stretches - 1)
    share[:, 0] -= stretch
    weights = np.zeros((stretches, counts[0] * 6, counts[1] * counts[2]))
    for i in range(stretches):
        own = np.flatnonzero(stretch == i)
        for start in range(0, len(own), _POINTS_AT_ONCE):
            rows = own[start : start + _POINTS_AT_ONCE]
            x, y, z = (chebvander(2 * share[rows, a] - 1, counts[a] - 1) @ inverses[a] for a in range(3))
            normals = np.hstack([areas[rows], np.cross(points[rows], areas[rows])])
            weights[i] += _products(x, normals).T @ _products(y, z)
    x, y, z = ((each + 1) / 2 for each in nodes)
    x = (np.arange(stretches)[:, None] + x).ravel() / stretches
    return [low[a] + extent[a] * each for a, each in enumerate((x, y, z))], weights


def _products(first: Floats, second: Floats) -> Floats:
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def _divided(faces: Floats, longest: float) -> Floats:
    """With the longest edge of each face halved, until none is too long."""
    done = []
    while len(faces):
        lengths = np.linalg.norm(np.roll(faces, -1, axis=1) - faces, axis=2)
        fine = lengths.max(axis=1) <= longest
        done.append(faces[fine])
        order = (lengths[~fine].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(faces[~fine], order[..., None], axis=1).transpose(1, 0, 2)
        faces = np.concatenate([np.stack([a, (a + b) / 2, c], axis=1), np.stack([(a + b) / 2, b, c], axis=1)])
    return np.concatenate(done)
