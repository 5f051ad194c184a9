"""A hull's hydrodynamics from the panel code Capytaine, which is an extra."""

import hashlib
import importlib.metadata
import importlib.util
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from rollcast.arrays import Floats
from rollcast.durable import write_whole
from rollcast.errors import InputError, RollcastError
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import FloatingHull
from rollcast.hull.hydrodynamics import Hydrodynamics
from rollcast.hull.panels import check_loft, loft
from rollcast.hull.potentials import Potentials, frequencies_to_solve, from_potentials
from rollcast.npz import pack_arrays, unpack_arrays

_CACHE_VERSION = 1  # raise it when `_solve` changes


def is_available() -> bool:
    """Whether Capytaine 3 or later is installed. This does not import it."""
    try:
        major = int(importlib.metadata.version("capytaine").split(".")[0])
    except importlib.metadata.PackageNotFoundError:
        return False
    return major >= 3 and importlib.util.find_spec("capytaine") is not None


def from_capytaine(hull: FloatingHull) -> Hydrodynamics:
    """Solve on panels that are lofted from the hull. The solution is kept in the user's cache folder."""
    if not is_available():
        raise InputError(
            "Capytaine 3 or later is not installed. In your copy of rollcast's repository, install it with: "
            'pip install ".[capytaine]". Or use the estimates, or your own hydrodynamic files.'
        )
    lofted = loft(hull)
    warnings = check_loft(hull, lofted)
    panels = lofted.panels()
    potentials = _solve_or_load(panels, lofted.lid(), -hull.waterline, frequencies_to_solve(hull))
    note = (
        f"Added mass, radiation damping and diffraction are from Capytaine {importlib.metadata.version('capytaine')}, "
        f"on {2 * len(panels)} panels at {len(potentials.omega)} frequencies."
    )
    return from_potentials(hull, potentials, "capytaine", note, warnings)


def cache_folder() -> Path:
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(os.environ.get("XDG_CACHE_HOME") or usual).expanduser() / "rollcast" / "hydrodynamics"


def _solve_or_load(panels: Floats, lid: Floats, height_of_g: float, omega: Floats) -> Potentials:
    key = hashlib.sha256(f"{_CACHE_VERSION} {importlib.metadata.version('capytaine')} {GRAVITY}".encode())
    for part in (panels, lid, height_of_g, omega):
        key.update((np.round(part, 7) + 0.0).tobytes())  # adding zero makes −0 and 0 alike
    path = cache_folder() / f"{key.hexdigest()[:32]}.npz"
    with suppress(Exception):  # an absent or damaged file fails in many ways; npz has checksums
        return Potentials(**unpack_arrays(path.read_bytes()))
    potentials = _solve(panels, lid, height_of_g, omega)
    with suppress(OSError):  # without a cache, the next run solves again
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, pack_arrays(vars(potentials)), sync=False)
    return potentials


@contextmanager
def quiet_capytaine() -> Iterator[Any]:
    """Import Capytaine, which sets up the whole program's logging unless that has a handler."""
    handler, logger = logging.NullHandler(), logging.getLogger("capytaine")
    level = logger.level
    logging.root.addHandler(handler)
    logger.setLevel(logging.CRITICAL)
    try:
        try:
            import capytaine
        except (ImportError, OSError) as error:
            raise InputError(
                f"Capytaine cannot start ({error}). Install it again, or set CAPYTAINE_CACHE_DIR to a folder that "
                "it can write in."
            ) from None
        with threadpool_limits(1):  # so that no result depends on the number of threads
            yield capytaine
    finally:
        logger.setLevel(level)
        logging.root.removeHandler(handler)


def capytaine_body(capytaine: Any, panels: Floats, lid: Floats, centre: Floats) -> Any:
    """A rigid body that turns about `centre`, from its port half. The lid removes the irregular frequencies."""

    def whole(half: Floats) -> Any:
        mesh = capytaine.Mesh(
            half.reshape(-1, 3), np.arange(half.size // 3).reshape(-1, 4).tolist(), auto_check=False
        )
        return capytaine.ReflectionSymmetricMesh(mesh, plane="xOz")

    return capytaine.FloatingBody(
        whole(panels), capytaine.rigid_body_dofs(rotation_center=centre), lid_mesh=whole(lid)
    )


def _solve(panels: Floats, lid: Floats, height_of_g: float, omega: Floats) -> Potentials:
    with quiet_capytaine() as capytaine:
        body = capytaine_body(capytaine, panels, lid, np.array([0, 0, height_of_g]))
        # This Green function needs no table, which would take half a minute at the first use.
        solver = capytaine.BEMSolver(green_function=capytaine.LiangWuNoblesseGF(), method="direct")
        mesh = body.mesh_including_lid
        port = body.hull_mask & (mesh.faces_centers[:, 1] > 0)
        values = np.empty((len(omega), 6, port.sum()), complex)
        for row, frequency in enumerate(omega):
            for column, motion in enumerate(body.dofs):
                problem = capytaine.RadiationProblem(
                    body=body, omega=frequency, radiating_dof=motion, g=GRAVITY
                )
                # Capytaine's potential is for a unit displacement, with time as exp(−iωt).
                values[row, column] = (solver.solve(problem).potential[port] / (-1j * frequency)).conj()
    if not np.isfinite(values).all():
        raise RollcastError(
            "Capytaine found no solution for this hull. Use the estimates, or your own files."
        )
    return Potentials(
        mesh.faces_centers[port], (mesh.faces_normals * mesh.faces_areas[:, None])[port], omega, values
    )
