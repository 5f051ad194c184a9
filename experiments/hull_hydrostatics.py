"""Hydrostatics of real meshes against known values, and the time and memory for a mesh of a million faces.

    python experiments/hull_hydrostatics.py DATA_FOLDER

The folder holds hulls/dtmb5415, hulls/anthineas, hulls/wamit-tanker and xdyn-headings/hull.stl.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import example_hull
import numpy as np
from cases import save

from rollcast.files.mesh import HullMesh, read_mesh
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import DENSITY
from rollcast.hull.froude_krylov import froude_krylov
from rollcast.hull.gz import gz_curve
from rollcast.hull.hydrostatics import float_hull
from rollcast.hull.slabs import slab_tables

HEELS = np.radians(np.arange(0, 91, 5))
ANTHINEAS_GZ = [0.130, 0.270, 0.432, 0.613, 0.751, 0.799]  # m, at 10° to 60°


def bottom(mesh):
    return mesh.triangles[..., 2].min()


def dtmb(folder):
    """Against the curve of Ariffin (2017). The target is 0.03 m."""
    mesh = read_mesh(folder / "dtmb5415.stl")
    hull = float_hull(mesh, displacement=8635, kg=7.555 - bottom(mesh), lcg=71.67)
    heel, published, same_mesh = np.loadtxt(folder / "gz.csv", delimiter=",", skiprows=1).T
    gz = gz_curve(hull, np.radians(heel))
    return {"gz_error": np.abs(gz - published).max(), "gz_error_same_mesh": np.abs(gz - same_mesh).max()}


def anthineas(path):
    """Against the curve that is listed for the fine mesh, for which the target is 0.01 m."""
    mesh = read_mesh(path, z_axis="down")
    hull = float_hull(mesh, displacement=253.31, kg=2.778 - bottom(mesh), lcg=9.613)
    start = time.process_time()
    froude_krylov(hull, np.linspace(0.01, 1.5, 100), np.radians(np.arange(0, 360, 5)))
    seconds = time.process_time() - start
    error = np.abs(gz_curve(hull, HEELS[2:13:2]) - ANTHINEAS_GZ).max()
    return {"gm": hull.gm, "gz_error": error, "froude_krylov_seconds": seconds}


def tanker(folder):
    """Our stiffness over WAMIT's, which is about the origin and is moved to G here."""
    hull = float_hull(read_mesh(folder / "tanker.gdf"), draught=10, kg=12.5)
    to_origin = np.eye(6)
    to_origin[2, 4] = hull.centre[0]
    wamit = (
        to_origin.T @ np.loadtxt(folder / "tanker.hst")[:, 2].reshape(6, 6) @ to_origin * DENSITY * GRAVITY
    )
    pairs = {"heave": (2, 2), "roll": (3, 3), "pitch": (4, 4), "heave_pitch": (2, 4)}
    return {f"{name}_error": hull.stiffness[pair] / wamit[pair] - 1 for name, pair in pairs.items()}


def figures(mesh):
    hull = float_hull(mesh, draught=7, kg=7.87)
    return hull, gz_curve(hull, HEELS)


def write_million(path):
    triangles = example_hull.hull(np.linspace(0, 1, 1001), np.linspace(0, 1, 251) ** 1.8)
    example_hull.write(triangles, path)
    with path.with_suffix(".txt").open("w") as file:
        facet = "facet normal 0 0 0\n outer loop\n" + "  vertex %e %e %e\n" * 3 + " endloop\nendfacet\n"
        file.write("solid\n")
        file.writelines(facet % tuple(face) for face in triangles.reshape(-1, 9).tolist())
        file.write("endsolid\n")
    hull = float_hull(HullMesh(triangles), draught=7, kg=7.87)
    return len(triangles), hull.volume, hull.gm, gz_curve(hull, HEELS[4:13:4])


def read_million(path, faces, volume, gm, gz):
    """Read, float, tabulate and heel. The targets are 20 s and 1.5 GB."""
    start = time.process_time()
    mesh = read_mesh(path)
    hull, curve = figures(mesh)
    before_tables = time.process_time()
    slab_tables(hull)
    return {
        "faces": faces,
        "reduced_faces": len(mesh.triangles),
        "warnings": [each.code for each in hull.warnings],
        "cpu_seconds": time.process_time() - start,
        "table_seconds": time.process_time() - before_tables,
        "gigabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9,
        "volume_error": hull.volume / volume - 1,
        "gm_error": hull.gm - gm,
        "gz_error": np.abs(curve[4:13:4] - gz).max(),
    }


def million():
    """Each step has a process of its own, so that the memory is that step's."""
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        path = Path(folder) / "hull.stl"
        exact = pool.submit(write_million, path).result()
        files = {"binary": path, "ascii": path.with_suffix(".txt")}
        return {kind: pool.submit(read_million, file, *exact).result() for kind, file in files.items()}


if __name__ == "__main__":
    data = Path(sys.argv[1])
    save(
        "hull-hydrostatics",
        {
            "dtmb5415": dtmb(data / "hulls/dtmb5415"),
            "anthineas": anthineas(data / "hulls/anthineas/anthineas.stl"),
            "anthineas_280_faces": anthineas(data / "xdyn-headings/hull.stl"),
            "tanker": tanker(data / "hulls/wamit-tanker"),
            "million_faces": million(),
        },
    )
