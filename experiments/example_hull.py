"""Makes the example hull from formulas: a small container ship, with a flared bow and an overhanging transom stern.

    python experiments/example_hull.py

x runs from the transom, and z from the keel. Each station is a curve from the keel to the deck edge.
"""

from pathlib import Path

import numpy as np
import trimesh

TARGET = Path(__file__).parents[1] / "src" / "rollcast" / "commands" / "example-hull.stl"
LENGTH, BEAM, DEPTH = 126.0, 20.0, 12.5  # m, overall
BILGE = 2.6  # m: the height at which the midship section reaches its full breadth
TRANSOM, RAKE, SHEER = (
    6.9,
    8.0,
    2.0,
)  # m: the transom's foot above the keel, the stem's rake, and the bow's rise


def ramp(value, start, end):
    return np.clip((value - start) / (end - start), 0, 1)


def surface(along, up):
    """The port side, for parameters that run from 0 to 1: from the transom to the stem, and from keel to deck."""
    run, entrance = ramp(along, 0.38, 0), ramp(along, 0.56, 1)  # between them is the parallel middle body
    keel = TRANSOM * ramp(along, 0.24, 0) ** 1.7
    deck = DEPTH + SHEER * entrance**2
    z = keel + (deck - keel) * up
    x = along * LENGTH - entrance**2 * (RAKE * (1 - z / deck) ** 0.9 + 3 * ramp(z, 2.5, 0) ** 2)
    # The waterlines are fine at the keel and full at the deck, which gives the flare.
    fullness = 1.25 + 0.5 * up + 2.6 * up**3
    plan = (1 - entrance**fullness) * (1 - 0.12 * run**2)
    # The bilge is a quarter of an ellipse, which grows towards both ends.
    height = BILGE + 3.0 * np.sin(np.pi / 2 * run) ** 2 * (1 - 0.45 * run**3) + 2.0 * entrance
    width = np.minimum(1, 2 * BILGE / BEAM + 1.1 * run**1.5 + 0.9 * entrance**1.5)
    y = BEAM / 2 * plan * (1 - width + width * np.sqrt(1 - ramp(z - keel, height, 0) ** 2))
    return np.stack([x, y, z], axis=-1)


def hull(along, up, surface=surface):
    """The closed hull's triangles, with stations and waterlines at these parameters."""
    port = surface(*np.meshgrid(along, up, indexing="ij"))
    rings = np.concatenate([port, port[:, ::-1] * [1, -1, 1]], axis=1)
    a, d = rings[:-1], rings[1:]
    b, c = np.roll(a, -1, axis=1), np.roll(d, -1, axis=1)
    on_port = (np.arange(rings.shape[1]) < len(up))[:, None, None]  # the diagonals are mirrored too
    sides = [
        np.where(on_port, np.stack(left, axis=2), np.stack(right, axis=2)).reshape(-1, 3, 3)
        for left, right in (((a, b, c), (a, b, d)), ((a, c, d), (b, c, d)))
    ]
    edge, other = port[0], port[0] * [1, -1, 1]
    transom = [
        np.stack(each, axis=1)
        for each in ((edge[:-1], other[:-1], other[1:]), (edge[:-1], other[1:], edge[1:]))
    ]
    triangles = np.concatenate(sides + transom)
    distinct = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).min(axis=1) > 1e-9
    return triangles[
        distinct & (np.abs(triangles[..., 1]).max(axis=1) > 1e-9)
    ]  # the forefoot has no thickness


def write(triangles, path):
    faces = np.arange(3 * len(triangles)).reshape(-1, 3)
    trimesh.Trimesh(triangles.reshape(-1, 3), faces, process=False).export(path, file_type="stl")


if __name__ == "__main__":
    stations = np.concatenate([np.linspace(0, 0.38, 19), [0.44, 0.5], np.linspace(0.56, 1, 21)])
    write(hull(stations, np.linspace(0, 1, 17) ** 1.8), TARGET)
    print(f"{TARGET.name}: {TARGET.stat().st_size:,} bytes")
