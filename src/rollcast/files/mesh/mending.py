"""From loose triangles to closed bodies whose faces look outward."""

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.cautions import Caution
from rollcast.files.mesh.findings import Findings
from rollcast.files.mesh.reduction import reduced
from rollcast.files.mesh.surface import Surface, bodies, cap, holes, stitched, vector_areas, welded

# As shares of a body's surface. An open transom is about 1.5% of it.
_LARGEST_HOLES = 0.02
_HARMLESS_HOLES = 0.002
_MOST_FACES_KEPT = 40_000
_REDUCED_FACES = 30_000  # keeps GM and GZ within a few mm
_BODIES_COMPARED = 20  # the largest; the rest are fittings


def joined(triangles: Floats, findings: Findings) -> Surface:
    surface = welded(triangles)
    if len(surface.faces) < 4:
        raise findings.refusal("the mesh has too few faces to enclose a volume. Export the whole hull.")
    if dropped := len(triangles) - len(surface.faces):
        findings.notes.append(f"Repeated faces and faces with no area were left out: {dropped:,}.")
    whole = stitched(surface)
    if whole is not surface:
        findings.notes.append("Cracks between the mesh's patches were closed.")
    return whole


def closed(surface: Surface, findings: Findings) -> tuple[Floats, bool]:
    """The triangles, and whether the mesh was open at its top."""
    points, given = surface.points, len(surface.faces)
    body, turned = bodies(surface)
    rings = holes(surface, body, turned)
    caps = [cap(points, ring) for _, ring in rings]
    hole = np.repeat(np.arange(len(caps)), [len(each) for each in caps])  # of each new face
    owner = np.array([each for each, _ in rings], dtype=int)
    faces = np.concatenate([np.where(turned[:, None], surface.faces[:, ::-1], surface.faces), *caps])
    body = np.concatenate([body, owner[hole]])

    areas = vector_areas(points[faces])
    volume = np.bincount(body, np.einsum("ij,ij->i", areas, points[faces[:, 0]] - points.mean(axis=0))) / 3
    inward = volume[body] < 0
    faces[inward], areas[inward], volume = faces[inward, ::-1], -areas[inward], np.abs(volume)
    if count := np.count_nonzero(turned != inward[:given]):
        findings.notes.append(f"Faces that looked inward were turned: {count:,} of {given:,}.")

    size = np.linalg.norm(areas, axis=1)
    area = np.bincount(body, size)
    # A deck is the level part of a cap that looks up.
    deck = (np.bincount(hole, areas[given:, 2])[hole] > 0) & (np.abs(areas[given:, 2]) > 0.7 * size[given:])
    missing = np.bincount(hole, size[given:] * ~deck)
    share = np.bincount(owner, missing, len(volume)) / np.maximum(area, 1e-300)
    sound = (share <= _LARGEST_HOLES) & (volume > 1e-6 * area**1.5)
    main = volume.argmax()

    def largest_hole() -> str:
        return findings.place(points[rings[np.where(owner == main, missing, -1).argmax()][1]])

    if share[main] > _LARGEST_HOLES:
        raise findings.refusal(
            f"the mesh has holes that are too large to mend: {share[main]:.0%} of its surface. The largest is at "
            f"{largest_hole()}. Close it, and remove any inner walls. If it is the deck, check `z_axis`."
        )
    if not sound[main] or area[~sound].sum() > area[sound].sum():
        raise findings.refusal(
            "most of the mesh's faces enclose no volume. Join the hull's surfaces, and export it again."
        )
    if not sound.all():
        findings.warn(
            Caution(
                "mesh-parts-left-out",
                f"parts that are not closed give no buoyancy, and were left out: {np.count_nonzero(~sound)}, at "
                f"{findings.place(points[faces[~sound[body]]])}. If they are watertight, close them.",
            )
        )
    open_top = bool(size[given:][deck & (owner[hole] == main)].sum() > _LARGEST_HOLES * area[main])
    if open_top:
        findings.notes.append("The mesh was open at the top, and was closed with a watertight deck.")
    if count := np.count_nonzero(sound[owner]) - open_top:
        findings.notes.append(f"Holes were filled: {count:,}.")
    if share[main] > _HARMLESS_HOLES:
        findings.warn(
            Caution(
                "mesh-holes",
                f"{share[main]:.1%} of the hull's surface was missing, and was filled with flat faces. The largest "
                f"hole is at {largest_hole()}. Check the displacement, or close the mesh.",
            )
        )
    kept = [each for each in np.argsort(-volume) if sound[each]]
    sound[_enclosed(points, faces, body, kept, findings)] = False
    whole = Surface(points, faces[sound[body]])
    if len(whole.faces) > _MOST_FACES_KEPT:
        used, renumbered = np.unique(whole.faces, return_inverse=True)
        whole = reduced(Surface(points[used], renumbered.reshape(-1, 3)), _REDUCED_FACES)
        findings.notes.append(f"The mesh was reduced to {len(whole.faces):,} faces.")
    return whole.triangles, open_top


def _enclosed(
    points: Floats, faces: Ints, body: Ints, largest_first: list[int], findings: Findings
) -> list[int]:
    """The bodies that lie wholly inside the largest, such as tanks. Those that lie partly inside get a warning."""
    if len(largest_first) == 1:
        return []
    findings.notes.append(f"The mesh has {len(largest_first):,} separate bodies.")
    hull = points[faces[body == largest_first[0]]]
    low, high = hull[:, :, :2].min(axis=1), hull[:, :, :2].max(axis=1)
    enclosed, overlapping = [], []
    for each in largest_first[1:_BODIES_COMPARED]:
        own = points[faces[body == each]]
        own = own[:: max(1, len(own) // 40)]
        areas = vector_areas(own)
        inward = -areas / np.maximum(np.linalg.norm(areas, axis=1), 1e-300)[:, None]
        # Near a corner of each face, and just under it, so that bodies that only touch do not count.
        probes = (
            np.einsum("j,ijk->ik", [0.9, 0.0473, 0.0527], own)
            + 1e-3 * np.ptp(own, axis=(0, 1)).min() * inward
        )
        inside = [_is_inside(p, hull[((low <= p[:2]) & (p[:2] <= high)).all(axis=1)]) for p in probes]
        if all(inside):
            enclosed.append(each)
        elif any(inside):
            overlapping.append(each)
    if enclosed:
        findings.notes.append(f"Bodies inside the hull were left out: {len(enclosed)}.")
    if overlapping:
        findings.warn(
            Caution(
                "mesh-bodies-overlap",
                f"other bodies overlap the hull, at {findings.place(points[faces[np.isin(body, overlapping)]])}. "
                "The volume that they share counts twice. Unite them with the hull, or remove them.",
            )
        )
    return enclosed


def _is_inside(point: Floats, triangles: Floats) -> bool:
    """Whether a ray straight up leaves the body more often than it enters."""
    corners = triangles - point
    weights = np.cross(np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1))[..., 2]
    sense = (weights > 0).all(axis=1).astype(int) - (weights < 0).all(axis=1)
    return bool(sense[sense * (weights * corners[..., 2]).sum(axis=1) > 0].sum() > 0)
