"""What a case has written: the body's motion, in its own file or in the log, and a wave gauge."""

import mmap
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError, SolverError
from rollcast.files.openfoam_motion import Motion, latest_rows, motion_files, read_motion

GAUGE = "elevation"  # the name of the function that probes the water fraction
NO_MOTION = (
    "the case wrote no sixDoFRigidBodyState.dat under postProcessing, and no motion in its log. Add that "
    'function to system/controlDict or, for an overset mesh, "report on;" to constant/dynamicMeshDict. '
    "Remove any log.* files from the template, which make Allrun skip steps."
)

_TIME_OR_REPORT = re.compile(
    rb"\nTime = (\d[\d.e+-]*)"
    rb"|\n6-DoF rigid body motion\s+Centre of rotation: \(([^()]*)\)\s+Centre[^\n]*\s+Orientation: \(([^()]*)\)"
)
_DEPTH = re.compile(
    rb"Type : irregularMultiDirectional\s.{0,600}?Reference water depth : (\d+\.?\d*(?:e[+-]?\d+)?)\s",
    re.DOTALL,
)
_PROBE = re.compile(r"# Probe \d+ \((.*?)\)")


def body_motion(case: Path) -> Motion | None:
    """From sixDoFRigidBodyState or, as that cannot run on an overset mesh, from the motion solver's reports."""
    try:
        if files := motion_files(case):
            return read_motion(files)
    except InputError as error:
        raise SolverError(str(error)) from None
    rows = [row for log in _logs(case) for row in _reports(log)]
    if not rows:
        return None
    table = latest_rows(np.array(rows))
    matrix = table[:, 4:].reshape(-1, 3, 3)  # Rx(a) Ry(b) Rz(c)
    a = np.arctan2(-matrix[:, 1, 2], matrix[:, 2, 2])
    b = np.arctan2(matrix[:, 0, 2], np.hypot(matrix[:, 0, 0], matrix[:, 0, 1]))
    c = np.arctan2(-matrix[:, 0, 1], matrix[:, 0, 0])
    return Motion(table[:, 0], np.column_stack([a, b, c]), table[:, 1:4])


def logged_depth(case: Path) -> float | None:
    """The depth that OpenFOAM found at the inlet."""
    return next((float(match[1]) for log in _logs(case) if (match := _DEPTH.search(log))), None)


def gauge_reading(case: Path) -> tuple[Floats, Floats] | None:
    """The case's time, and the water's rise since its start, from probes on one or more upright lines.

    None if there is no gauge, or if the surface has left it, which must not cost the highest waves their run.
    """
    files = [path for place in (".", "*") for path in case.glob(f"{place}/postProcessing/{GAUGE}/*/alpha*")]
    if not files:
        return None
    try:
        files.sort(key=lambda path: float(path.parent.name))
        texts = [path.read_text("latin-1").rpartition("\n")[0] for path in files]  # less a half-written line
        places = np.array([place.split() for place in _PROBE.findall(texts[0])], dtype=float)
        table = latest_rows(np.concatenate([np.loadtxt(text.splitlines(), ndmin=2) for text in texts]))
        up = int(np.argmax([len(set(along)) for along in places.T]))
        levels, level_of = np.unique(places[:, up], return_inverse=True)
        wet = np.column_stack([table[:, 1:][:, level_of == n].mean(axis=1) for n in range(len(levels))])
        height = wet @ np.gradient(levels)
    except (ValueError, IndexError):
        raise SolverError(
            f"{files[0]} is not a wave gauge. Let the function {GAUGE} probe the water fraction in each cell "
            "of an upright line."
        ) from None
    if not np.abs(wet[0]).max() < 2:
        raise SolverError(f"{files[0]}: some probes are outside the mesh. Move them into the tank.")
    if wet[:, 0].min() < 0.1 or wet[:, -1].max() > 0.9:
        return None
    return table[:, 0], height - height[0]


def _reports(log: mmap.mmap) -> Iterator[list[float]]:
    """The time, the centre of rotation and the orientation's nine numbers."""
    time = None
    for match in _TIME_OR_REPORT.finditer(log):
        with suppress(ValueError):  # another process has written into the line
            if match[1]:
                time = float(match[1])
            elif time is not None and len(numbers := (match[2] + b" " + match[3]).split()) == 12:
                yield [time, *map(float, numbers)]


def _logs(case: Path) -> Iterator[mmap.mmap]:
    """Those of this run, in the order written."""
    dated = sorted(
        (log.stat().st_mtime_ns, log) for log in [*case.glob("*.log"), *case.glob("log.*")] if log.is_file()
    )
    for written, log in dated:
        with suppress(OSError, ValueError):  # an empty file cannot be mapped
            if written >= (case / "episode.json").stat().st_mtime_ns:  # else it came with the template
                with log.open("rb") as file:
                    yield mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
