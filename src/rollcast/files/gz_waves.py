"""GZ curves in a regular wave of the ship's length, for several positions of its crest."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.gz import (
    HEEL_NAMES,
    find_heel_columns,
    find_lever_columns,
    positive_half,
    read_heel,
    read_levers,
    tolerance,
)
from rollcast.files.table.cells import is_value
from rollcast.files.table.content import path_label
from rollcast.files.table.headings import parse_heading, words_of
from rollcast.files.table.matrix import Matrix, find_matrix
from rollcast.files.table.reader import read_grid, read_table
from rollcast.files.table.table import InputTable, find_named_columns, only_column, with_units_from_cells
from rollcast.files.units import LENGTH, normal_spelling

_EXAMPLE = "heel [deg], crest x/L, GZ [m]"
_CREST_NAMES = frozenset({"crest", "position", "pos", "x", "xc", "xi", "ξ"})
_SAME_POSITION = 2e-3  # of the length, for positions that were rounded in metres
_LEAST_POSITIONS = 4
_WIDEST_GAP = 0.35  # of the length

_SHIP_LENGTH = r"(?:l(?:pp|bp|wl)?|λ|lambda)"
_PER_LENGTH = re.compile(rf"(?:/|_over_|_per_|(?<=x)_)\s*{_SHIP_LENGTH}(?![a-z])|fraction", re.IGNORECASE)
_LABEL = re.compile(
    r"(?P<name>(?:[^\d+−–.,-]|[.,](?!\d))*)(?P<number>[+−–-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?)"
    r"(?:/(?P<divisor>[1-9]\d*))?(?P<rest>\D*)",
    re.IGNORECASE,
)
# Each of these measures from another point, or the other way.
_OTHER_ORIGINS = frozenset(
    {"ap", "fp", "aft", "astern", "stern", "bow", "transom", "perpendicular", "trough", "frame", "station"}
)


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
        raise InputError(f"{path_label(path)}: the ship's length must be above 0 m, not {length:g}.")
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


def _split_corner(matrix: Matrix) -> tuple[InputTable, str, str]:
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
    table = with_units_from_cells(table)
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


def _read_long(
    table: InputTable, length: float, angle_unit: str | None
) -> tuple[Floats, Floats, Floats, str]:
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
                f"wave, but their GZ differs by up to {misfit:.3g} m. Correct or remove one of them."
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


def is_position(label: str) -> bool:
    """Whether a heading is a crest position, such as ``0.125``, ``x/L=0.25`` or ``-71 m``."""
    return _LABEL.fullmatch(label) is not None


def parse_position(label: str, place: str) -> tuple[float, str, str]:
    """Return a heading's number, that number's unit, and the unit of GZ if the heading states one."""
    match = _LABEL.fullmatch(label)
    # The number is not the position in "L/4", and its sign is in doubt in "crest-0.25", "(0.25)" and "0.25-".
    if match is None or re.search(r"^\(|[^\W\d]\s*/\s*\d|(?<![\d.,])[^\W\d_]-\d|\d-$", label):
        raise InputError(
            f'{place}: this is not a crest position. Write it like "x/L=0.25" or "-71 m", or remove the column.'
        )
    refuse_other_origin(label, place)
    value = float(re.sub("[−–]", "-", match["number"]).replace(",", ".")) / int(match["divisor"] or 1)
    bare, _, enclosed = re.sub(r"[\[(]", "[", match["rest"]).partition("[")
    in_name = re.search(r"(gz\s*)?[\[(](\w+)[\])]\s*(=)?", match["name"], re.IGNORECASE)
    of_position = bool(in_name and in_name[3] and not in_name[1])
    unit = (
        "L"
        if is_per_length(match["name"])
        else bare.strip() or (in_name[2] if in_name and of_position else "")
    )
    gz_unit = in_name[2] if in_name and not of_position else ""
    if unit or "gz" in words_of(match["name"]):
        return value, unit, gz_unit or enclosed.strip("]) ")
    return value, enclosed.strip("]) "), gz_unit


def is_per_length(text: str) -> bool:
    return _PER_LENGTH.search(text) is not None


def refuse_other_origin(text: str, place: str) -> None:
    if found := sorted(_OTHER_ORIGINS.intersection(words_of(text))):
        raise InputError(
            f'{place}: "{found[0]}" suggests another way to place the wave. Give the position of the crest '
            "from amidships, positive forward."
        )


def refuse_other_origin_in_titles(table: InputTable) -> None:
    """Titles may mention the bow or the trough harmlessly, so only a plain statement counts."""
    for number, line in table.preamble:
        text = line.lower()
        stated = re.search(r"from (?:the )?(?:ap|fp|aft|stern|bow|transom)\b|positive (?:aft|astern)", text)
        if stated and re.search(r"crest|position|x/l", text):
            refuse_other_origin(stated[0], f"{table.path}, line {number}")


def as_fractions(values: Floats, unit: str, length: float, place: str) -> Floats:
    """Return positions as fractions of the `length`. Those without a unit are fractions already."""
    spelling = normal_spelling(unit).strip("-")
    if spelling in LENGTH:
        fractions = values * LENGTH[spelling] / length
    elif re.fullmatch(rf"%(?:of)?{_SHIP_LENGTH}?", spelling):
        fractions = values / 100
    elif re.fullmatch(rf"{_SHIP_LENGTH}|1?", spelling) or is_per_length(spelling):
        fractions = values
    else:
        raise InputError(
            f'{place}: "{unit}" is not a unit of a crest position. Give metres, or fractions of the length.'
        )
    if np.abs(fractions).max() > 1.001:
        mend = (
            "Check the ship's length" if spelling in LENGTH else 'If it is in metres, write "m" in the header'
        )
        raise InputError(
            f"{place}: a crest at {values[np.abs(values).argmax()]:g} lies more than the ship's length from "
            f"amidships. {mend}."
        )
    return fractions
