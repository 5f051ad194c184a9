"""How a mesh lies: its unit, its axes and its centreplane."""

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.files.mesh.findings import Findings
from rollcast.files.mesh.surface import Surface, vector_areas

METRES = {"m": 1.0, "mm": 0.001, "cm": 0.01, "ft": 0.3048}
_LONGEST_SHIP = 600.0  # m; the longest ever built is under 500 m
_SHORTEST_SHIP = 5.0  # m
_IN_PLANE = 1e-3  # of the breadth
_TURN_IT = "Turn the mesh so that x points forward and z up."


def unit_of(length: float, stated: str | None, findings: Findings) -> str:
    unit = stated or ("mm" if length > _LONGEST_SHIP else "m")
    metres = length * METRES[unit]
    if metres > _LONGEST_SHIP:
        raise findings.refusal(
            f"in {unit}, the hull is {metres:,.0f} m long, which no ship is. "
            "Correct `mesh_unit`, or scale the mesh to metres."
        )
    if stated is None and (unit == "mm" or metres < _SHORTEST_SHIP):
        findings.warn(
            Caution(
                "mesh-unit",
                f"the mesh is {length:,.6g} units long, and was read in {unit}, as a hull of {metres:.4g} m. "
                'It must be at full scale. State `mesh_unit` as "m", "mm", "cm" or "ft".',
            )
        )
    return unit


def check_length_axis(triangles: Floats, findings: Findings) -> None:
    extent = np.ptp(triangles, axis=(0, 1))
    if extent.min() <= 1e-6 * extent.max():
        raise findings.refusal("the mesh is flat, and encloses no volume. Export the whole hull.")
    if extent.max() > 1.05 * extent[0]:
        raise findings.refusal(
            f"the mesh is longest along {'xyz'[extent.argmax()]}, but a hull's length must lie along x. "
            f"It spans {findings.place(triangles)}. {_TURN_IT}"
        )


def check_not_on_its_side(triangles: Floats, z_stated: bool, findings: Findings) -> None:
    """Drawing programs often have y up. Such a hull is symmetric in z and not in y, and might pass for a half hull."""
    low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    middle, extent = (low + high) / 2, high - low
    centroid = np.average(
        triangles.mean(axis=1), axis=0, weights=np.linalg.norm(vector_areas(triangles), axis=1)
    )
    lopsided = np.abs(centroid - middle) / extent
    like_a_half = min(abs(low[1]), abs(high[1])) < _IN_PLANE * extent[1] and abs(middle[2]) > 0.01 * extent[2]
    if lopsided[2] < 5e-4 and lopsided[1] > 5e-3 and not like_a_half:
        sentence = f"the mesh is symmetric in z and not in y, so it seems to have y up. {_TURN_IT}"
        if not z_stated:
            raise findings.refusal(f"{sentence} If it lies so already, state `z_axis`.")
        findings.warn(Caution("mesh-axes", sentence))


def mirrored(triangles: Floats, axis: int, plane: float) -> Floats:
    """Both halves, without the faces between them."""
    half = triangles.copy()
    on_plane = np.abs(half[..., axis] - plane) < _IN_PLANE * np.ptp(half[..., axis])
    half[on_plane, axis] = plane
    half = half[~on_plane.all(axis=1)]
    other = half[:, ::-1].copy()
    other[..., axis] = 2 * plane - other[..., axis]
    return np.concatenate([half, other])


def plane_of_half(surface: Surface) -> float | None:
    """The y at which a half hull was cut, whether it is open or closed there. None for a whole hull."""
    points = surface.points
    sides = points[:, 1].min(), points[:, 1].max()
    lateral = np.abs(vector_areas(surface.triangles)[:, 1])
    rim = surface.edges[surface.rim]
    flat, cut = [], []
    for side in sides:
        on_plane = np.abs(points[:, 1] - side) < _IN_PLANE * (sides[1] - sides[0])
        flat.append(lateral[on_plane[surface.faces].all(axis=1)].sum() / lateral.sum())
        # The keel is free, and not only the deck edge of a wall-sided hull.
        free = points[rim[on_plane[rim].all(axis=1)]]
        keel = free[free[..., 2].mean(axis=1) < (points[:, 2].min() + points[:, 2].max()) / 2]
        cut.append(np.abs(keel[:, 1, 0] - keel[:, 0, 0]).sum() > 0.5 * np.ptp(points[:, 0]))
    for this, other in ((0, 1), (1, 0)):
        # A closing wall is the whole profile, which is half of what is seen from both sides.
        if (cut[this] and not cut[other]) or (flat[this] > 0.48 and flat[other] < 0.9 * flat[this]):
            return float(sides[this])
    return None


def centred(triangles: Floats, findings: Findings) -> Floats:
    low, high = triangles[..., 1].min(), triangles[..., 1].max()
    middle = (low + high) / 2
    if abs(middle) < 0.01 * (high - low):
        return triangles
    moved = f"centreplane was at y = {middle * findings.to_file[1]:.5g}, and was moved to y = 0."
    if abs(middle) < 0.49 * (high - low):
        findings.notes.append(f"The {moved}")
    else:
        findings.warn(
            Caution(
                "mesh-off-centre",
                f"the mesh lies to one side of y = 0, and was taken as a whole hull, {high - low:.4g} m wide. Its {moved} "
                "If it is half of a ship, mirror it.",
            )
        )
    return triangles - [0, middle, 0]


def check_upright(triangles: Floats, z_axis: str | None, findings: Findings) -> None:
    """A hull's sloping faces look down, at the bilge and the flare. Decks and deckhouses are level or upright."""
    areas = vector_areas(triangles)
    plan, size = areas[:, 2], np.linalg.norm(areas, axis=1)
    sloping = plan[np.abs(plan) < np.cos(np.radians(12)) * size]  # steeper than camber and sheer
    up, down = np.array([sloping[sloping > 0].sum(), -sloping[sloping < 0].sum()]) / plan[plan > 0].sum()
    if up < max(1.5 * down, 0.01):
        return
    sentence = f"with z {z_axis or 'up'}, the hull seems to be upside down, as it narrows towards its top."
    if z_axis is None and up > 3 * down:
        raise findings.refusal(f'{sentence} Set `z_axis` to "down", or to "up" if this is its true shape.')
    findings.warn(Caution("mesh-axes", f"{sentence} Check `z_axis`."))


def check_bow(triangles: Floats, findings: Findings) -> None:
    x, y = triangles[..., 0], triangles[..., 1]
    end = 0.05 * np.ptp(x)
    aft, fore = np.ptp(y[x < x.min() + end]), np.ptp(y[x > x.max() - end])
    if fore > max(2 * aft, 0.5 * np.ptp(y)):
        findings.warn(
            Caution(
                "mesh-axes",
                f"the hull is {fore:.3g} m wide at its front and {aft:.3g} m at its back, so x seems to point aft. "
                f"Head seas and following seas would then change places. {_TURN_IT}",
            )
        )
