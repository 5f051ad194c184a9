"""The output of OpenFOAM's `sixDoFRigidBodyState` function object."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.stated_units import parse_units_line
from rollcast.files.table.content import path_label, read_bytes
from rollcast.files.table.text import decode
from rollcast.files.units import ANGLE, normal_spelling

# Recent versions from openfoam.org write no name, but [dimensions][exponents][factor to radians, unless 1].
_UNIT_IN_NUMBERS = re.compile(r"\[[0 ]*\] *\[[0 ]*1[0 ]*\] *(?:\[(\d+\.?\d*(?:e[+-]?\d+)?)\])?")
_CELL = re.compile(r"\([^()]*\)|\S+")


@dataclass(frozen=True, eq=False)
class Motion:
    """A body's orientation at uneven times (s).

    A row of `rotation` is OpenFOAM's Euler angles (a, b, c) in rad, for the matrix Rx(a) Ry(b) Rz(c).
    A row of `position` is the centre of rotation, in m.
    """

    time: Floats
    rotation: Floats
    position: Floats

    def angle_about(self, axis: str) -> Floats:
        """The right-handed angle about the body's "x", "y" or "z", in rad, with no jumps of a turn.

        This is not simply a column of `rotation`: b is an arcsine, which turns back at 90°, and a
        mixes roll with yaw. About x and y it is the heel from the z axis; about z, that from y.
        """
        sin_a, sin_b, sin_c = np.sin(self.rotation.T)
        cos_a, cos_b, cos_c = np.cos(self.rotation.T)
        sine, cosine = {
            "x": (sin_a * cos_c + cos_a * sin_b * sin_c, cos_a * cos_b),
            "y": (cos_a * sin_b * cos_c - sin_a * sin_c, cos_a * cos_b),
            "z": (cos_a * sin_c + sin_a * sin_b * cos_c, cos_a * cos_c - sin_a * sin_b * sin_c),
        }[axis]
        return np.unwrap(np.arctan2(sine, cosine))


def motion_files(case: Path) -> list[Path]:
    """A case's files, in the order written: a restart adds a time folder, or a file with a suffix."""
    files = sorted(case.glob("postProcessing/*/*/sixDoFRigidBodyState*.dat"))
    if len(names := sorted({path.parents[1].name for path in files})) > 1:
        raise InputError(
            f"{case / 'postProcessing'} holds the motion more than once, in {' and '.join(names)}. "
            "Keep one sixDoFRigidBodyState function."
        )
    files.sort(key=_order_written)
    return [path for index, path in enumerate(files) if not _is_superseded(path, files[:index])]


def read_motion(paths: Iterable[str | Path]) -> Motion:
    """Read files in the order written. Where time goes back, the later rows replace all from there on."""
    paths = list(paths)
    table = np.array([row for path in paths for row in _rows(path)])
    if not len(table):
        raise InputError(f"{', '.join(map(path_label, paths))}: there is no whole row of motion.")
    table = latest_rows(table)
    return Motion(table[:, 0], table[:, 1:4], table[:, 4:])


def latest_rows(table: Floats) -> Floats:
    """Rows that begin with their time, less those that a later row goes back to or before."""
    time = table[:, 0]
    earliest_to_come = np.append(np.minimum.accumulate(time[::-1])[::-1][1:], np.inf)
    return table[time < earliest_to_come]


def _order_written(path: Path) -> tuple[float, bool, int]:
    try:
        start = float(path.parent.name)
    except ValueError:
        raise InputError(
            f"{path_label(path.parent)} is not a time folder. Move it out of postProcessing."
        ) from None
    return start, "_" in path.stem, path.stat().st_mtime_ns


def _is_superseded(path: Path, earlier_starts: list[Path]) -> bool:
    """Whether the case has been run again since, from an earlier time.

    A copy can shuffle the files' dates, so a newer date alone is no proof.
    """
    newer = [other for other in earlier_starts if other.stat().st_mtime_ns > path.stat().st_mtime_ns]
    return any("_" in other.stem or _last_time(other) >= _last_time(path) for other in newer)


def _last_time(path: Path) -> float:
    return max((row[0] for row in _rows(path)), default=-math.inf)


def _rows(path: str | Path) -> list[list[float]]:
    """Time, three angles in rad and the position, for each whole line."""
    content, path = read_bytes(path), path_label(path)
    # A crash can leave a tail of zero bytes. One such byte may be half a UTF-16 character.
    text, _ = decode(content.rstrip(b"\0") if content.endswith(b"\0" * 4) else content, path)
    lines = text.split("\n")
    factor: float | None = None
    columns: list[str] = []
    rows = []
    for number, line in enumerate(map(str.strip, lines), 1):
        place, is_unfinished = f"{path}, line {number}", number == len(lines)
        if is_unfinished and not line.endswith(")"):
            break
        subject, unit = parse_units_line(line) or ("", "")
        if subject == "angle":
            if (factor := _radians_per(unit)) is None:
                raise InputError(f'{place}: "{unit}" is not an angle unit. Use degrees or radians.')
        elif line.startswith("#"):
            names = line[1:].lower().split()
            columns = names if names[:1] == ["time"] and "rotation" in names else columns
        elif line:
            if factor is None or not columns:
                raise InputError(
                    f'{place}: data before the lines "# Angle Units : ..." and "# Time ... rotation ...". '
                    "Give the file as sixDoFRigidBodyState wrote it."
                )
            if row := _row(line, columns, factor):
                rows.append(row)
            elif not is_unfinished:
                raise InputError(
                    f"{place}: {line[:40]!r}... is not a time and {len(columns) - 1} vectors in brackets. "
                    "Give the file as sixDoFRigidBodyState wrote it."
                )
    return rows


def _radians_per(unit: str) -> float | None:
    if numbers := _UNIT_IN_NUMBERS.fullmatch(unit):
        written = float(numbers[1] or 1)  # rounded to the file's precision
        return next((each for each in ANGLE.values() if math.isclose(each, written, rel_tol=0.01)), None)
    return ANGLE.get(normal_spelling(unit.split()[0]))


def _row(line: str, columns: list[str], factor: float) -> list[float] | None:
    cells = _CELL.findall(line)
    if len(cells) != len(columns):
        return None
    try:
        time = float(cells[0])
        a, b, c = (float(word) * factor for word in cells[columns.index("rotation")].strip("()").split())
        centre = next(
            (cell for name, cell in zip(columns, cells, strict=True) if name.startswith("centre")), "0 0 0"
        )
        x, y, z = map(float, centre.strip("()").split())
    except ValueError:
        return None
    angles = [angle if math.isfinite(angle) else math.nan for angle in (a, b, c)]
    return [time, *angles, x, y, z] if math.isfinite(time) else None
