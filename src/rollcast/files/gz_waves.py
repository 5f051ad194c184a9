"""GZ curves in a regular wave of the ship's length, for several positions of its crest."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.cells import is_value
from rollcast.files.columns import find_named_columns, only_column
from rollcast.files.crests import (
    as_fractions,
    is_per_length,
    is_position,
    parse_position,
    refuse_other_origin,
    refuse_other_origin_in_titles,
)
from rollcast.files.headings import parse_heading, words_of
from rollcast.files.levers import (
    HEEL_NAMES,
    find_heel_columns,
    find_lever_columns,
    positive_half,
    read_heel,
    read_levers,
    tolerance,
)
from rollcast.files.matrix import Matrix, find_matrix
from rollcast.files.reader import read_grid, read_table
from rollcast.files.table import Table
from rollcast.files.units import LENGTH

_EXAMPLE = "heel [deg], crest x/L, GZ [m]"
_CREST_NAMES = frozenset({"crest", "position", "pos", "x", "xc", "xi", "ξ"})
_SAME_POSITION = 2e-3  # of the length, for positions that were rounded in metres
_LEAST_POSITIONS = 4
_WIDEST_GAP = 0.35  # of the length


@dataclass(frozen=True)
class WaveGzTable:
    """`gz[i, j]` is the lever in m at the heel `angle[i]` with the wave's crest at `crest[j]`.

    `angle` increases from exactly 0, in rad. `crest` increases within [0, 1): fractions of the length from
    amidships, positive forward.
    """

    angle: Floats
    crest: Floats
    gz: Floats
    description: str


def read_gz_in_waves(
    path: str | Path, length: float, *, angle_unit: Literal["rad", "deg"] | None = None
) -> WaveGzTable:
    """Read GZ by heel and crest position: a row for each pair, or a column for each position.

    `length` is the ship's, in m. `angle_unit` serves a file that states none.
    """
    if not 0 < length < math.inf:
        raise InputError(f"{path}: the ship's length must be above 0 m, not {length:g}.")
    matrix = find_matrix(read_grid(path), is_value, is_position, _names_heel)
    table = matrix.table if matrix else read_table(path)
    refuse_other_origin_in_titles(table)
    heel, positions, levers, source = (
        _read_wide(matrix, length, angle_unit) if matrix else _read_long(table, length, angle_unit)
    )
    angle, curves, done = positive_half(table.path, heel, levers)
    crest, gz = _one_wave_length(table.path, positions, curves)
    peaks = gz.max(axis=0)
    description = table.describe(
        f"{source}{done}. Over {len(crest)} crest positions, taken from amidships and positive forward, the "
        f"largest GZ ranges from {peaks.min():.3g} to {peaks.max():.3g} m"
    )
    return WaveGzTable(angle, crest, gz, description)


def _names_heel(corner: str) -> bool:
    return not HEEL_NAMES.isdisjoint(words_of(corner))


def _split_corner(matrix: Matrix) -> tuple[Table, str, str]:
    """Take apart a corner like "heel [deg] / x [m]".

    Returns the table with the heel's own heading, and the units that the corner gives positions and GZ.
    """
    table, corner = matrix.table, matrix.table.headings[0]
    refuse_other_origin(corner.text, matrix.header_place(0))
    first, *others = map(parse_heading, re.split(r"\s*(?:[\\|]|/(?!\s*(?:L|deg|rad|°)))\s*", corner.text))
    if not _CREST_NAMES.isdisjoint(first.words) and not _names_heel(first.text):
        raise InputError(
            f"{matrix.header_place(0)}: the first column must hold the heel. Put the crest positions across."
        )
    units = {"gz" in part.words: part.stated_unit(LENGTH) for part in others}
    if others:
        table = replace(table, headings=(first, *table.headings[1:]))
    return table, units.get(False, ""), units.get(True, "")


def _read_wide(matrix: Matrix, length: float, angle_unit: str | None) -> tuple[Floats, Floats, Floats, str]:
    table, position_unit, corner_gz_unit = _split_corner(matrix)
    heel, heel_source = read_heel(table, 0, angle_unit)
    table.refuse_repeats(heel, 0, "this heel is repeated. Give each heel one row")
    columns = range(1, len(table.columns))
    labels = [parse_position(table.headings[column].text, matrix.header_place(column)) for column in columns]
    # "0" needs no unit among "35 m" and "71 m", and one heading may state the unit of GZ for all.
    position_unit = next((unit for _, unit, _ in labels if unit), position_unit)
    gz_units = [
        unit or table.headings[column].unit for column, (_, _, unit) in zip(columns, labels, strict=True)
    ]
    positions, curves = [], []
    for column, (value, unit, _), gz_unit in zip(columns, labels, gz_units, strict=True):
        positions.append(
            as_fractions(np.array([value]), unit or position_unit, length, matrix.header_place(column))
        )
        levers, lever_unit = read_levers(
            table, column, gz_unit or next(filter(None, gz_units), corner_gz_unit)
        )
        curves.append(levers)
    source = (
        f"{heel_source}, crest positions from line {matrix.header_line} "
        f"{_in_words(position_unit, length)}, GZ in {lever_unit}"
    )
    return heel, np.concatenate(positions), np.column_stack(curves), source


def _read_long(table: Table, length: float, angle_unit: str | None) -> tuple[Floats, Floats, Floats, str]:
    heel_column = only_column(table, find_heel_columns(table), "the heel", _EXAMPLE)
    gz_column = only_column(table, find_lever_columns(table), "GZ", _EXAMPLE)
    found = find_named_columns(
        table, _CREST_NAMES, {"gz", "height", "elevation", "amplitude", "lcb", "lcf", "lcg"}
    )
    crest_column = only_column(table, found, "the crest position", _EXAMPLE)
    heading, place = table.headings[crest_column], f"{table.path}, {table.label(crest_column)}"
    refuse_other_origin(heading.text, place)
    unit = "L" if is_per_length(heading.name) and "%" not in heading.text else heading.stated_unit(LENGTH)
    crest = as_fractions(table.complete_numbers(crest_column), unit, length, place)
    heel, heel_source = read_heel(table, heel_column, angle_unit)
    levers, lever_unit = read_levers(table, gz_column, table.headings[gz_column].stated_unit(LENGTH))
    table.refuse_repeats(
        np.column_stack([heel, crest]),
        heel_column,
        "this heel is repeated at the same crest position. Give one wave and one loading condition",
    )

    heels, rows = np.unique(heel, return_inverse=True)
    positions, columns = np.unique(crest, return_inverse=True)
    curves = np.full((len(heels), len(positions)), np.nan)
    curves[rows, columns] = levers
    if len(holes := np.argwhere(np.isnan(curves))):
        row, column = holes[0]
        raise InputError(
            f"{table.path}: there is no row for a heel of {math.degrees(heels[row]):.4g}° at the crest position of "
            f"line {table.lines[columns == column][0]}. Give every position the same heels."
        )
    source = (
        f"{heel_source}, crest positions from {table.label(crest_column)} {_in_words(unit, length)}, "
        f"GZ from {table.label(gz_column)} in {lever_unit}"
    )
    return heels, positions, curves, source


def _in_words(unit: str, length: float) -> str:
    return f"in {unit}, for a length of {length:g} m" if unit.lower() in LENGTH else "as shares of the length"


def _one_wave_length(path: str, positions: Floats, curves: Floats) -> tuple[Floats, Floats]:
    """Reduce the positions to [0, 1), and keep one of any two that are the same wave."""
    reduced = np.round(positions, 12) % 1
    reduced[reduced > 1 - _SAME_POSITION] = 0.0
    kept: list[int] = []
    for index in np.argsort(reduced, kind="stable"):
        if not kept or reduced[index] - reduced[kept[-1]] > _SAME_POSITION:
            kept.append(int(index))
        elif (misfit := np.abs(curves[:, index] - curves[:, kept[-1]]).max()) > tolerance(
            np.maximum(curves, 0)
        ):
            raise InputError(
                f"{path}: crests at x/L = {positions[kept[-1]]:.4g} and {positions[index]:.4g} are the same "
                f"wave, but their GZ differs by up to {misfit:.3g} m. Mend or remove one of them."
            )
    crest = reduced[kept]
    if len(crest) < _LEAST_POSITIONS:
        raise InputError(
            f"{path}: GZ in waves needs at least {_LEAST_POSITIONS} different crest positions, but there are "
            f"{len(crest)}. Add more, and check their unit."
        )
    gaps = np.diff(crest, append=crest[0] + 1)
    if gaps.max() > _WIDEST_GAP:
        start = crest[gaps.argmax()]
        raise InputError(
            f"{path}: no crest lies between x/L = {start:.3g} and {start + gaps.max():.3g}. Spread the "
            "positions along the whole length, and check their unit."
        )
    return crest, curves[:, kept]
