"""The GZ curve in still water, and the heels and levers that tables in waves have too."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.stated_units import UnitOption, length_unit, settle_unit
from rollcast.files.table.matrix import turn_rows_to_columns
from rollcast.files.table.reader import read_grid, read_table
from rollcast.files.table.table import (
    InputTable,
    find_named_columns,
    find_repeats,
    only_column,
    with_units_from_cells,
)
from rollcast.files.units import ANGLE, LENGTH, normal_spelling

_EXAMPLE = "heel [deg], GZ [m]"

HEEL_NAMES = frozenset({"heel", "heeling", "phi", "φ", "roll", "inclination"})
_ANGLE = frozenset({"angle", "angles", "theta", "θ", "deg", "degrees"})
_LEVER = frozenset({"righting", "restoring", "lever", "arm", "ra"})
_NEITHER = frozenset(
    {"area", "moment", "kn", "gm", "sin", "trim", "pitch", "wind", "dynamic", "energy", "integral", "slope"}
    | {"flooding", "flood", "downflooding", "immersion", "max", "maximum", "correction", "cross", "torque"}
)
_NO_LEVER = frozenset({"heeling", "rad", "mrad", "t", "tm", "nm", "knm", "d", "delta", "δ", "variation"})
_ANGLE_UNIT = UnitOption("angle_unit", ANGLE, '"rad" or "deg"')
_HALF_TURN = 3.15  # π, however it is rounded
_LONGEST_LEVER = 50.0  # m
# Of the largest GZ: room for rounding and for a hull mesh that is not quite symmetric.
_TOLERANCE = 0.02


@dataclass(frozen=True)
class GzTable:
    """The righting lever `gz` in m at heels `angle` in rad, which increase from exactly 0, where GZ is 0."""

    angle: Floats
    gz: Floats
    description: str


def read_gz(path: str | Path, *, angle_unit: Literal["rad", "deg"] | None = None) -> GzTable:
    """Read a table of heel and GZ, in columns or in rows. `angle_unit` serves a file that states none."""
    table = turn_rows_to_columns(read_grid(path))
    if table is None or not find_heel_columns(table):
        table = read_table(path)
    table = with_units_from_cells(table)
    heel_column, gz_column = _choose_columns(table)
    heel, heel_source = read_heel(table, heel_column, angle_unit)
    levers, unit = read_levers(table, gz_column, table.headings[gz_column].stated_unit(LENGTH))
    # Sweeps to port and to starboard both start upright, so a row may come twice.
    distinct = ~find_repeats(np.column_stack([heel, levers]))
    heel, levers = heel[distinct], levers[distinct]
    table.with_rows(distinct).refuse_repeats(
        heel, heel_column, "this heel has two values of GZ. Give one curve"
    )
    angle, curves, done = positive_half(table.path, heel, levers[:, None])
    gz = curves[:, 0]
    description = table.describe(
        f"{heel_source}, GZ from {table.label(gz_column)} in {unit}{done}. The largest GZ is "
        f"{gz.max():.3g} m, at {math.degrees(angle[gz.argmax()]):.3g}°"
    )
    return GzTable(angle, gz, description)


def _choose_columns(table: InputTable) -> tuple[int, int]:
    if len(table.columns) == 2 and not any(heading.name for heading in table.headings):
        return 0, 1
    return (
        only_column(table, find_heel_columns(table), "the heel", _EXAMPLE),
        only_column(table, find_lever_columns(table), "GZ", _EXAMPLE),
    )


def find_heel_columns(table: InputTable) -> list[int]:
    others = _NEITHER | _LEVER | {"gz", "crest", "wave", "phase", "heading"}
    in_angles = [
        column
        for column, heading in enumerate(table.headings)
        if normal_spelling(heading.unit) in ANGLE and others.isdisjoint(heading.words)
    ]
    return (
        find_named_columns(table, HEEL_NAMES, others)
        or find_named_columns(table, _ANGLE, others)
        or in_angles
    )


def find_lever_columns(table: InputTable) -> list[int]:
    others = _NEITHER | _NO_LEVER
    # G'Z and G0Z are corrected for free surfaces. Beside a plain GZ, the user must choose.
    symbols = [
        column
        for column, heading in enumerate(table.headings)
        if re.search(r"(?<![a-z])g['’′0of]?z(?![a-z])", heading.name.lower()) or "gz" in heading.words
        if others.isdisjoint(heading.words)
    ]
    return symbols or find_named_columns(table, _LEVER, others | {"heel"})


def read_heel(table: InputTable, column: int, request: str | None) -> tuple[Floats, str]:
    """Return the angles in radians, and words on where they came from."""
    values = table.complete_numbers(column)
    largest = np.abs(values).max()
    written = table.headings[column].stated_unit(ANGLE)
    factor = ANGLE.get(normal_spelling(settle_unit(table, column, written, request, _ANGLE_UNIT)))
    reason = ""
    if factor is None:
        if written or largest <= _HALF_TURN:
            raise InputError(
                f"{table.path}: the angles in {table.label(column)} may be in degrees or in radians. Set "
                'angle_unit to "deg" or "rad", or head the column like "heel [deg]".'
            )
        factor, reason = ANGLE["deg"], " (no unit is stated, but they go beyond π)"
    unit = "radians" if factor == 1 else "degrees"
    mend = "Correct the angles, or their unit in the header or in angle_unit"
    table.refuse(
        np.abs(values) * factor > _HALF_TURN, column, f"in {unit}, this is beyond half a turn. {mend}"
    )
    if factor != 1 and 0 < largest <= _HALF_TURN:
        raise InputError(
            f"{table.path}: {table.label(column)} ends at {largest:g} degrees, which looks like radians. {mend}."
        )
    return values * factor, f"heel from {table.label(column)} in {unit}{reason}"


def read_levers(table: InputTable, column: int, written_unit: str) -> tuple[Floats, str]:
    """Return the levers in metres, and the unit that they had."""
    if not written_unit and re.search(r"(?i)gz\s*/", table.headings[column].name):
        raise InputError(f"{table.path}: {table.label(column)} is a ratio. Give the lever itself, in m.")
    stated = length_unit(table, written_unit, "GZ")
    levers = table.complete_numbers(column) * LENGTH[stated or "m"]
    cause = f"a lever of over {_LONGEST_LEVER:g} m is too large for GZ. Correct the value, or the unit in the header"
    table.refuse(np.abs(levers) > _LONGEST_LEVER, column, cause)
    return levers, stated or "m (assumed)"


def tolerance(gz: Floats) -> float:
    """Return how far two levers of this table may differ and still be the same."""
    return _TOLERANCE * float(np.abs(gz).max())


def positive_half(path: str, angle: Floats, gz: Floats) -> tuple[Floats, Floats, str]:
    """Reduce curves, one a column of `gz`, to heels that rise from exactly 0. Also says what was done."""
    order = np.argsort(angle)
    angle, gz = angle[order], gz[order]
    upright = np.abs(angle) < 1e-9
    positive, negative = (angle > 0) & ~upright, (angle < 0) & ~upright
    if positive.sum() < 2:
        raise InputError(
            f"{path}: a GZ curve needs at least two heel angles above 0. Add rows for positive heels."
        )
    if not (gz[positive] > 0).any():
        raise InputError(
            f"{path}: GZ is nowhere above 0. Give levers that are positive where they right the ship."
        )
    # The levers of the capsized ship can be far longer, and would hide a list.
    allowed = tolerance(np.maximum(gz[positive], 0))
    if upright.any() and (offset := np.abs(gz[upright]).max()) > allowed:
        raise InputError(
            f"{path}: GZ at a heel of 0 is {offset:.3g} m off zero, so the ship lists. Give the curve of the "
            "upright ship, with its centre of gravity on the centreline."
        )
    half_angle = np.append(0.0, angle[positive])
    half = np.vstack([np.zeros(gz.shape[1]), gz[positive]])
    if negative.any():
        _refuse_asymmetry(path, half_angle, half, -angle[negative], gz[negative], allowed)
        return half_angle, half, "; the negative heels mirror the positive ones and were left out"
    return half_angle, half, "" if upright.any() else "; GZ = 0 at a heel of 0 was added"


def _refuse_asymmetry(
    path: str, angle: Floats, gz: Floats, other_angle: Floats, other_gz: Floats, allowed: float
) -> None:
    shared = np.isclose(other_angle[:, None], angle, atol=1e-4).any(axis=1)
    compared = shared if shared.any() else other_angle <= angle[-1]
    if not compared.any():
        raise InputError(f"{path}: the negative heels all lie beyond the positive ones. Give one side only.")
    other_angle, other_gz = other_angle[compared], other_gz[compared]
    expected = np.column_stack([np.interp(other_angle, angle, curve) for curve in gz.T])
    # Some programs count a righting lever as positive on both sides.
    misfit = min((np.abs(expected + sign * other_gz).max(axis=1) for sign in (1, -1)), key=np.max)
    if misfit.max() > allowed:
        raise InputError(
            f"{path}: the curve is not symmetric: at ±{math.degrees(other_angle[misfit.argmax()]):.4g}° the "
            f"two sides differ by {misfit.max():.3g} m. Give the curve of a symmetric, upright ship, or only "
            "the side to use, as positive heels."
        )
