"""The GZ curve in still water."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from rollcast.arrays import Floats
from rollcast.files.columns import only_column
from rollcast.files.grid import turn_rows_to_columns
from rollcast.files.levers import find_heel_columns, find_lever_columns, positive_half, read_heel, read_levers
from rollcast.files.reader import read_grid, read_table
from rollcast.files.table import Table, find_repeats
from rollcast.files.units import LENGTH

_EXAMPLE = "heel [deg], GZ [m]"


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


def _choose_columns(table: Table) -> tuple[int, int]:
    if len(table.columns) == 2 and not any(heading.name for heading in table.headings):
        return 0, 1
    return (
        only_column(table, find_heel_columns(table), "the heel", _EXAMPLE),
        only_column(table, find_lever_columns(table), "GZ", _EXAMPLE),
    )
