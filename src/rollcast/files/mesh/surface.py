"""Faces that share their corners, and the operations that make a closed surface of them.

trimesh's own repairs walk the faces in Python, and fill only holes of three or four edges.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from rollcast.arrays import Flags, Floats, Ints

_GRID = 2**21 - 1  # steps along the mesh, so that a corner's place fits one integer
_SAME_CORNER = 2e-5  # of the length: above the rounding of six printed digits
_WIDEST_CRACK = 5e-4  # of the length: the sag of a chord, where two patches divide a curve differently


def vector_areas(triangles: Floats) -> Floats:
    """Each face's normal times its area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


@dataclass(frozen=True, eq=False)
class Surface:
    points: Floats
    faces: Ints

    @property
    def triangles(self) -> Floats:
        return self.points[self.faces]

    @property
    def edges(self) -> Ints:
        """Three a face, each from one point to the next."""
        return self.faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)

    @cached_property
    def edge_numbers(self) -> Ints:
        """The same for all faces that share an edge."""
        start, end = self.edges.T
        return np.unique(
            np.minimum(start, end) * len(self.points) + np.maximum(start, end), return_inverse=True
        )[1]

    @property
    def rim(self) -> Ints:
        """The rows of `edges` that only one face has."""
        return np.flatnonzero(np.bincount(self.edge_numbers)[self.edge_numbers] == 1)

    @property
    def size(self) -> float:
        return float(np.ptp(self.points, axis=0).max())


def welded(triangles: Floats) -> Surface:
    """With one point for corners that coincide, and without faces that are repeated or have under three points."""
    corners = triangles.reshape(-1, 3)
    low, scale = corners.min(axis=0), _GRID / np.ptp(corners, axis=0).max()
    place = sum(np.rint((corners[:, i] - low[i]) * scale).astype(np.int64) << 21 * i for i in range(3))
    _, first, number = np.unique(place, return_index=True, return_inverse=True)
    surface = _distinct(corners[first], number.reshape(-1, 3))
    if not len(loose := np.unique(surface.edges[surface.rim])):
        return surface
    pairs = KDTree(surface.points[loose]).query_pairs(_SAME_CORNER * surface.size, output_type="ndarray")
    group = _groups(len(loose), *pairs.T)
    number = np.arange(len(surface.points))
    number[loose] = loose[np.unique(group, return_index=True)[1]][group]
    return _distinct(surface.points, number[surface.faces]) if len(pairs) else surface


def face_numbers(faces: Ints) -> Ints:
    """The same for all faces that have the same three points."""
    a, b, c = np.sort(faces, axis=1).T
    base = faces.max(initial=0) + 1
    return np.unique(np.unique(a * base + b, return_inverse=True)[1] * base + c, return_inverse=True)[1]


def _distinct(points: Floats, faces: Ints) -> Surface:
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    return Surface(points, faces[np.sort(np.unique(face_numbers(faces), return_index=True)[1])])


def _groups(count: int, first: Ints, second: Ints) -> Ints:
    links = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def stitched(surface: Surface) -> Surface:
    """Closes the cracks between patches: a free edge is divided at the free points that lie along it."""
    if not len(rim := surface.rim):
        return surface
    points, ends = surface.points, surface.edges[rim]
    loose = np.unique(ends)
    start, along = points[ends[:, 0]], points[ends[:, 1]] - points[ends[:, 0]]
    length = np.linalg.norm(along, axis=1)
    near = KDTree(points[loose]).query_ball_point(start + along / 2, length / 2)
    edge = np.repeat(np.arange(len(rim)), [len(each) for each in near])
    point = loose[np.concatenate(near).astype(int)]
    share = np.einsum("ij,ij->i", points[point] - start[edge], along[edge]) / length[edge] ** 2
    gap = np.linalg.norm(points[point] - start[edge] - share[:, None] * along[edge], axis=1)
    on = gap < np.minimum(_WIDEST_CRACK * surface.size, 0.05 * length[edge])
    on &= (surface.faces[rim[edge] // 3] != point[:, None]).all(axis=1)
    between = defaultdict(list)
    for i in np.flatnonzero(on)[np.argsort(share[on])]:
        between[rim[edge[i]]].append(point[i])
    if not between:
        return surface
    divided = np.unique(np.array(list(between)) // 3)
    fans = []
    for centre, face in enumerate(divided, start=len(points)):
        ring = [each for i in range(3) for each in (surface.faces[face, i], *between[3 * face + i])]
        fans += [(centre, ring[i - 1], ring[i]) for i in range(len(ring))]
    return Surface(
        np.concatenate([points, points[surface.faces[divided]].mean(axis=1)]),
        np.concatenate([np.delete(surface.faces, divided, axis=0), fans]),
    )


def bodies(surface: Surface) -> tuple[Ints, Flags]:
    """The body of each face, and the faces to turn so that all neighbours face the same side."""
    count, number = len(surface.faces), surface.edge_numbers
    shared = np.flatnonzero(np.bincount(number)[number] == 2)
    first, second = shared[np.argsort(number[shared], kind="stable")].reshape(-1, 2).T
    opposed = surface.faces.ravel()[first] == surface.faces.ravel()[second]
    # Each face has two sides, and a side is linked to the sides that continue it.
    sides = _groups(
        2 * count,
        np.concatenate([first // 3, first // 3 + count]),
        np.concatenate([second // 3 + count * opposed, second // 3 + count * ~opposed]),
    )
    front, back = sides[:count], sides[count:]
    return np.unique(np.minimum(front, back), return_inverse=True)[1], front > back


def holes(surface: Surface, body: Ints, turned: Flags) -> list[tuple[int, Ints]]:
    """Each hole's body, and the ring of points round it, in the order of a face that would fill it."""
    number = surface.edge_numbers
    edges = np.where(np.repeat(turned, 3)[:, None], surface.edges[:, ::-1], surface.edges)
    sign = np.sign(edges[:, 1] - edges[:, 0])
    unpaired = (np.bincount(number) != 2) | (np.bincount(number, sign) != 0)
    net: dict[tuple[int, int, int], int] = defaultdict(int)
    for row in np.flatnonzero(unpaired[number]):
        net[body[row // 3], edges[row].min(), edges[row].max()] += sign[row]
    following: dict[tuple[int, int], list[int]] = defaultdict(list)
    for (owner, low, high), times in net.items():
        following[owner, high if times > 0 else low] += [low if times > 0 else high] * abs(times)
    rings = []
    for owner, point in list(following):
        path = {point: 0}
        while following[owner, point]:
            point = following[owner, point].pop()
            if point in path:
                ring = [path.popitem()[0] for _ in range(len(path) - path[point])]
                rings.append((int(owner), np.array(ring[::-1])))
            path[point] = len(path)
    return rings


def cap(points: Floats, ring: Ints) -> Ints:
    """Faces across a hole's narrow way, so that a deck follows its sheer."""
    along = points[ring, np.ptp(points[ring], axis=0).argmax()]
    ring, along = np.roll(ring, -along.argmin()), np.roll(along, -along.argmin())
    faces, left, right = [(ring[0], ring[1], ring[-1])], 1, len(ring) - 1
    while right - left > 1:
        step_left = along[left + 1] <= along[right - 1]
        faces.append((ring[left], ring[left + 1 if step_left else right - 1], ring[right]))
        left, right = (left + 1, right) if step_left else (left, right - 1)
    return np.array(faces)
