"""Fewer faces for the same shape."""

import numpy as np

from rollcast.arrays import Floats
from rollcast.files.mesh.surface import Surface, face_numbers, vector_areas

_CELL_SHAPE = np.array([3.0, 1.0, 1.0])  # a hull changes slowly along its length


def reduced(surface: Surface, faces: int) -> Surface:
    """A closed surface of roughly this many faces, or fewer.

    The points in each cell of a grid become one, where the planes of their faces meet best. That keeps chines and
    the deck edge sharp. Where the hull is thinner than a cell, more than two faces may share an edge.
    """
    points = surface.points
    areas = vector_areas(surface.triangles)
    # A plane crosses one cell for each cell's side in its three projections, and a cell gives two faces.
    sides = np.abs(areas).sum(axis=0) @ (_CELL_SHAPE / _CELL_SHAPE.prod())
    cell = _CELL_SHAPE * np.sqrt(2 * sides / faces)
    index = np.rint((points - [0, 0, points[:, 2].min()]) / cell).astype(np.int64)  # symmetric about y = 0
    index -= index.min(axis=0)
    cluster = np.unique(np.ravel_multi_index(tuple(index.T), index.max(axis=0) + 1), return_inverse=True)[1]
    merged = cluster[surface.faces]

    mean = np.stack([np.bincount(cluster, each) for each in points.T], axis=1) / np.bincount(cluster)[:, None]
    weighted = areas / np.maximum(np.linalg.norm(areas, axis=1), 1e-300)[:, None]
    planes, pull = np.zeros((len(mean), 3, 3)), np.zeros((len(mean), 3))
    for old, new in zip(surface.faces.T, merged.T, strict=True):
        height = np.einsum("ij,ij->i", areas, points[old] - mean[new])
        for i in range(3):
            pull[:, i] += np.bincount(new, weighted[:, i] * height, len(mean))
            for j in range(3):
                planes[:, i, j] += np.bincount(new, weighted[:, i] * areas[:, j], len(mean))
    # A weak pull to the mean settles the directions along a flat or smooth surface.
    planes += (1e-3 * np.trace(planes, axis1=1, axis2=2) + 1e-300)[:, None, None] * np.eye(3)
    placed: Floats = mean + np.clip(np.linalg.solve(planes, pull[..., None])[..., 0], -cell, cell)
    placed = np.clip(placed, points.min(axis=0), points.max(axis=0))
    placed[cluster[points[:, 2].argmin()], 2] = points[:, 2].min()  # the draught and KG are measured from it

    merged = merged[(merged != np.roll(merged, 1, axis=1)).all(axis=1)]
    # Faces that now lie back to back cancel.
    number, sense = face_numbers(merged), np.sign(np.roll(merged, -1, axis=1) - merged).sum(axis=1)
    net = np.bincount(number, sense).astype(int)
    ordered = np.sort(merged[np.unique(number, return_index=True)[1]], axis=1)
    return Surface(
        placed, np.repeat(np.where(net[:, None] > 0, ordered, ordered[:, ::-1]), np.abs(net), axis=0)
    )
