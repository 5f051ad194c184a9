"""A mesh and a loading become a floating hull."""

from collections import Counter

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.files.mesh import HullMesh
from rollcast.files.units import GRAVITY
from rollcast.hull.balance import NoBalance, balance, sink
from rollcast.hull.floating import DENSITY, FloatingHull, wet_triangles
from rollcast.hull.geometry import Immersion, below, immersion, rotated, section

__all__ = ["float_hull", "wet_triangles"]

_TONNES = DENSITY / 1000  # in a cubic metre
_LIGHTEST = 0.02  # of the closed hull's volume; an empty barge has about 0.1
_AT_THE_TOP = (
    0.95,
    1.1,
)  # loadings, as shares of an open mesh's depth or volume, for which its top is a waterline
_ASSUMED_FREEBOARD = 0.25  # of the beam, which puts the deck edge in the water at 27°
_LARGE_TRIM = np.radians(3)  # more than a ship in ballast has


def float_hull(
    mesh: HullMesh,
    *,
    draught: float | None = None,
    displacement: float | None = None,
    gm: float | None = None,
    kg: float | None = None,
    lcg: float | None = None,
) -> FloatingHull:
    """Float a hull upright, by its `draught` (m) or `displacement` (t), and its `gm` or `kg` (m).

    The draught and KG are from the mesh's lowest point, and `lcg` is in the mesh's x. Without `lcg` the hull floats
    as the mesh lies. With it, the hull trims freely, and keeps the displacement that the draught gives without trim.
    An impossible loading raises a ValueError that names its key.
    """
    _one_of(draught=draught, displacement=displacement)
    _one_of(gm=gm, kg=kg)
    notes, warnings = list(mesh.notes), list(mesh.warnings)
    triangles = _with_freeboard(mesh, draught, displacement, warnings)
    bottom = float(triangles[..., 2].min())
    level, wet = _loaded(triangles, draught, displacement)
    volume = wet.volume

    centre = wet.centroid
    centre[2] = bottom + kg if kg is not None else centre[2] + _gm(wet, centre[2]) - (gm or 0)
    trim, waterline = 0.0, level - centre[2]
    if lcg is not None:
        centre, trim, waterline = _trimmed(triangles, wet, level, centre[2], lcg, gm)
    body = rotated(triangles - centre, 0.0, trim)
    wet = immersion(body, waterline)
    gm_found, kg_found = _gm(wet, 0.0), float(centre[2] - bottom)
    metacentre = (
        f"At this loading the metacentre is {kg_found + gm_found:.3f} m above the mesh's lowest point."
    )
    if gm_found <= 0:
        raise ValueError(
            f"`kg` gives a GM of {gm_found:.3f} m, so the ship cannot float upright. {metacentre} Lower `kg`."
        )
    if kg_found <= 0:
        raise ValueError(f"`gm` puts the centre of gravity below the hull. {metacentre} Lower `gm`.")

    under = below(body, body[..., 2] - waterline)
    length, beam, depth = (float(each) for each in np.ptp(under, axis=(0, 1)))
    keel = _keel_height(triangles, level)
    hull = FloatingHull(
        triangles=body,
        waterline=float(waterline),
        volume=volume,
        length=length,
        beam=beam,
        draught=depth,
        kg=kg_found,
        gm=gm_found,
        midship_coefficient=_midship_coefficient(under - [0, 0, waterline]),
        stiffness=_stiffness(wet),
        centre=centre,
        trim=trim,
        notes=(*notes, *_keel_note(keel, level - bottom)),
        warnings=warnings,
        keel_height=keel,
    )
    warnings += _doubts(hull, lcg)
    return hull


def _one_of(**pair: float | None) -> None:
    given = {key: value for key, value in pair.items() if value is not None}
    if len(given) != 1:
        raise ValueError("Give either `{}` or `{}`{}.".format(*pair, ", and not both" if given else ""))
    ((key, value),) = given.items()
    if not 0 < value < np.inf:
        raise ValueError(f"`{key}` is {value:g}. Give a number above zero.")


def _gm(wet: Immersion, height_of_g: float) -> float:
    return float(wet.centroid[2] + wet.inertia(1) / wet.volume - height_of_g)


def _capacity(triangles: Floats) -> float:
    """The displacement of the whole closed hull, in tonnes."""
    return _TONNES * immersion(triangles, triangles[..., 2].max()).volume


def _with_freeboard(
    mesh: HullMesh, draught: float | None, displacement: float | None, warnings: list[Caution]
) -> Floats:
    """The mesh, with upright sides added if it ends at its waterline."""
    triangles = mesh.triangles
    _, beam, depth = np.ptp(triangles, axis=(0, 1))
    share = draught / depth if draught else (displacement or 0) / _capacity(triangles)
    on_top = (triangles[..., 2] > triangles[..., 2].max() - 0.01 * depth).all(axis=1)
    if not (mesh.open_top and on_top.any() and _AT_THE_TOP[0] < share < _AT_THE_TOP[1]):
        return triangles
    lid, rise = triangles[on_top], np.array([0, 0, _ASSUMED_FREEBOARD * beam + max(share - 1, 0) * depth])
    edges = Counter((tuple(face[i - 1]), tuple(face[i])) for face in lid for i in range(3))
    rim = edges - Counter({(end, start): count for (start, end), count in edges.items()})
    start, end = np.array(list(rim.elements())).transpose(1, 0, 2)
    walls = [np.stack(each, axis=1) for each in ((start, end, end + rise), (start, end + rise, start + rise))]
    warnings.append(
        Caution(
            "no-freeboard",
            f"The mesh ends at its waterline, so it was given upright sides and a deck {rise[2]:.3g} m higher. Large "
            "rolls and parametric roll depend on the true shape there. Give a mesh that reaches the deck.",
        )
    )
    return np.concatenate([triangles[~on_top], *walls, lid + rise])


def _loaded(triangles: Floats, draught: float | None, displacement: float | None) -> tuple[float, Immersion]:
    """The water level as the mesh lies."""
    bottom, depth, capacity = triangles[..., 2].min(), np.ptp(triangles[..., 2]), _capacity(triangles)
    size = f"The mesh is {np.ptp(triangles[..., 0]):.4g} m long and {depth:.4g} m deep, and sinks at {capacity:,.5g} t."
    if draught is not None:
        loading = f"`draught` of {draught:g} m"
        mend = "Give it in metres from the mesh's lowest point, and check the mesh's `mesh_unit`."
        level = float(bottom + draught)
        wet = immersion(triangles, level)
        weight = _TONNES * wet.volume if draught < depth else np.inf
    else:
        weight = displacement or 0
        loading, mend = (
            f"`displacement` of {weight:,.7g} t",
            "Give it in tonnes, and check the mesh's `mesh_unit`.",
        )
    if weight >= capacity * (1 - 1e-6):
        raise ValueError(f"A {loading} sinks the hull. {size} {mend}")
    if weight < _LIGHTEST * capacity:
        raise ValueError(f"A {loading} hardly wets the hull. {size} {mend}")
    return (level, wet) if draught is not None else sink(triangles, weight / _TONNES, bottom + depth / 2)


def _trimmed(
    triangles: Floats, even: Immersion, level: float, height: float, lcg: float, gm: float | None
) -> tuple[Floats, float, float]:
    """G in the mesh's axes, the trim, and the waterline above G."""
    x = triangles[..., 0]
    refusal = ValueError(
        f"The hull cannot float with an `lcg` of {lcg:g} m. Give it in the mesh's own x, which runs from {x.min():.4g} "
        f"to {x.max():.4g} m. Without trim, the centre of buoyancy is at {even.centroid[0]:.4g} m."
    )
    if not x.min() < lcg < x.max():
        raise refusal
    centre, trim, waterline = np.array([lcg, even.centroid[1], height]), 0.0, level - height
    for _ in range(20):  # the trim moves the metacentre, and so G, if it is GM that is given
        try:
            waterline, trim, wet = balance(triangles - centre, even.volume, 0.0, waterline, trim)
        except NoBalance:
            raise refusal from None
        move = np.array([0, wet.centroid[1], 0 if gm is None else _gm(wet, 0.0) - gm])
        if np.abs(move).max() < 1e-7:
            break
        centre += move
    if abs(trim) > 5 * _LARGE_TRIM:
        raise refusal
    return centre, trim, waterline


def _stiffness(wet: Immersion) -> Floats:
    """The weight has no moment about G, and the buoyancy acts straight below or above it."""
    rise = np.array(
        [[1, 0, 0], [0, 0, 1], [0, -1, 0]]
    )  # in heave, roll and pitch, a point rises by 1, y and −x
    stiffness = np.zeros((6, 6))
    stiffness[2:5, 2:5] = rise @ wet.plane @ rise.T + np.diag([0, 1, 1]) * wet.moment[2]
    return DENSITY * GRAVITY * stiffness


def _midship_coefficient(under: Floats) -> float:
    """Of the wet hull, with z from its waterline."""
    x = under[..., 0][under[..., 2] > -1e-9]
    outline = section(under, 0, (x.min() + x.max()) / 2)
    if not len(outline):
        return 0.0
    y, z = outline[..., 1], outline[..., 2]
    return float(-z.mean(axis=1) @ (y[:, 1] - y[:, 0]) / (np.ptp(y) * np.ptp(z)))


def _keel_height(triangles: Floats, level: float) -> float:
    """At the middle of the waterline, as the mesh lies."""
    x, bottom = section(triangles, 2, level)[..., 0], triangles[..., 2].min()
    return float(section(triangles, 0, (x.min() + x.max()) / 2)[..., 2].min(initial=level) - bottom)


def _keel_note(keel: float, draught: float) -> list[str]:
    if keel < 0.02 * draught:
        return []
    return [
        f"The mesh's lowest point is {keel:.3f} m below its keel amidships. The draught and KG are measured "
        "from the lowest point, so add that to values that are measured from the keel."
    ]


def _doubts(hull: FloatingHull, lcg: float | None) -> list[Caution]:
    doubts = []
    if abs(hull.trim) > _LARGE_TRIM:
        doubts.append(
            Caution(
                "large-trim",
                f"An `lcg` of {lcg:g} m trims the ship {abs(np.degrees(hull.trim)):.1f}° by the "
                f"{'bow' if hull.trim > 0 else 'stern'}. Check that it is in the mesh's own x.",
            )
        )
    if abs(hull.centre[1]) > 0.005 * hull.beam:
        doubts.append(
            Caution(
                "hull-not-symmetric",
                f"The centre of buoyancy is {abs(hull.centre[1]):.3g} m to {'port' if hull.centre[1] > 0 else 'starboard'} "
                "of the centreplane. The centre of gravity was put there too, so that the ship floats upright. "
                "Check that the mesh is whole, and is not heeled.",
            )
        )
    return doubts
