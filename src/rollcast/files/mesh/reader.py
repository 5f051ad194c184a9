"""The steps from a file to a closed hull."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.files.mesh import axes
from rollcast.files.mesh.findings import Findings
from rollcast.files.mesh.formats import read_triangles
from rollcast.files.mesh.mending import closed, joined
from rollcast.files.table.content import path_label
from rollcast.files.units import GRAVITY


@dataclass(frozen=True, eq=False)
class HullMesh:
    """A closed hull in metres, with x forward, y to port and z up. Its centreplane is y = 0."""

    triangles: Floats  # by face, corner and axis; anticlockwise from outside
    notes: tuple[str, ...] = ()  # what was read and mended
    warnings: list[Caution] = field(default_factory=list)
    open_top: bool = False  # the file had no deck, so its top may be only a waterline


def read_mesh(
    path: str | Path,
    *,
    z_axis: Literal["up", "down"] | None = None,
    unit: Literal["m", "mm", "cm", "ft"] | None = None,
) -> HullMesh:
    """Read an STL, OBJ or WAMIT GDF file, perhaps packed with gzip, and mend it.

    Without `z_axis`, z is up, and a hull that then looks upside down is refused. Without `unit`, the mesh is in metres,
    or in millimetres if no ship could be so long.
    """
    findings = Findings(path_label(path))
    if z_axis not in (None, "up", "down"):
        raise findings.refusal(f'`z_axis` is {z_axis!r}. Set it to "up" or "down".')
    if unit not in (None, *axes.METRES):
        raise findings.refusal(f'`mesh_unit` is {unit!r}. Set it to "m", "mm", "cm" or "ft".')
    file = read_triangles(path)
    triangles, count = file.triangles, len(file.triangles)
    for axis in file.mirrors:
        triangles = axes.mirrored(triangles, axis, 0.0)
        findings.notes.append(f"The mesh was mirrored in {'xy'[axis]} = 0, as the file states.")
    axes.check_length_axis(triangles, findings)

    by_gravity = (
        name for name, size in axes.METRES.items() if abs((file.gravity or 0) * size / GRAVITY - 1) < 0.03
    )
    own_unit = axes.unit_of(float(np.ptp(triangles[..., 0])), unit or next(by_gravity, None), findings)
    findings.notes.insert(
        0, f"{findings.label}: {file.kind} with {count:,} faces, in {own_unit}, with z {z_axis or 'up'}."
    )
    # z down is half a turn about x. A mirror would swap port and starboard.
    factors = axes.METRES[own_unit] * np.array([1, -1, -1] if z_axis == "down" else [1, 1, 1])
    findings.to_file = 1 / factors

    surface = joined(triangles * factors, findings)
    is_panel_file = file.gravity is not None
    del file, triangles
    axes.check_not_on_its_side(surface.triangles, z_axis is not None, findings)
    if (plane := axes.plane_of_half(surface)) is not None:
        surface = joined(axes.mirrored(surface.triangles, 1, plane), Findings(findings.label))
        findings.notes.append(
            f"The mesh was half of a hull, and was mirrored in y = {round(plane / factors[1], 4) + 0.0:.5g}."
        )
    triangles, open_top = closed(surface, findings)
    triangles = axes.centred(triangles, findings)
    axes.check_upright(triangles, z_axis, findings)
    axes.check_bow(triangles, findings)
    # A panel file may have a lid on its waterline.
    return HullMesh(triangles, tuple(findings.notes), findings.warnings, open_top or is_panel_file)
