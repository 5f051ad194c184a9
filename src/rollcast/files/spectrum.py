"""Tabulated wave spectra."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.frequency import (
    PER_HZ,
    PER_RADIAN,
    UNIT_NAMES,
    argument_factor,
    frequency_factor,
    names_frequency,
)
from rollcast.files.ndbc import choose_spectrum, find_header, parse_ndbc
from rollcast.files.table.cells import find_missing_codes
from rollcast.files.table.content import path_label
from rollcast.files.table.delimited import parse_table
from rollcast.files.table.headings import Heading
from rollcast.files.table.reader import read_source
from rollcast.files.table.table import InputTable, list_columns
from rollcast.files.units import LENGTH, normal_spelling

_DENSITY_NAMES = frozenset({"s", "e", "sf", "sw", "density", "spectrum", "spectral", "psd", "energy"})
# None: m²·s is written for both, and is taken to follow the frequency column.
_DENSITY_BASES = {
    **dict.fromkeys(("/hz", "hz-1", "hz", "perhz"), PER_HZ),
    **dict.fromkeys(("s/rad", "/rad/s", "srad-1", "srad", "sec/rad", "sperrad"), PER_RADIAN),
    **dict.fromkeys(("s", "sec"), None),
}
_AREA = re.compile(r"(?<![a-z])(cm|mm|m|ft)\^?[2²](.*)")


@dataclass(frozen=True)
class SpectrumTable:
    """A one-sided spectrum: `density` in m²·s/rad at the increasing frequencies `omega` in rad/s."""

    omega: Floats
    density: Floats
    description: str


def read_spectrum(
    path: str | Path,
    *,
    frequency_unit: Literal["Hz", "rad/s"] | None = None,
    date: str | datetime | None = None,
) -> SpectrumTable:
    """Read a table of frequency and spectral density, or one row of an NDBC file.

    `frequency_unit` serves a file that states none. `date`, such as "2018-01-18 12:40" in UTC, chooses the
    row of an NDBC file; other files pass over it.
    """
    source, path = read_source(path), path_label(path)
    if isinstance(source, InputTable):
        return _from_table(source, frequency_unit)
    lines, form, delimiter = source
    if (rows := parse_ndbc(lines, path)) is None:
        return _from_table(parse_table(lines, path, form, delimiter), frequency_unit)
    if frequency_unit not in (None, "Hz"):
        raise InputError(
            f'{path}: frequency_unit is "{frequency_unit}", but NDBC files are in Hz. Leave it out.'
        )
    row = choose_spectrum(rows, date, path)
    description = (
        f"Read {len(rows):,} NDBC spectra from {Path(path).name} ({form}) and took that of "
        f"{row.date:%Y-%m-%d %H:%M} UTC, in line {row.line}: {len(row.frequency)} frequencies from "
        f"{row.frequency[0]:g} to {row.frequency[-1]:g} Hz, density in m²/Hz; Hs is {row.hm0:.4g} m."
    )
    return SpectrumTable(row.frequency * PER_HZ, row.density / PER_HZ, description)


def is_chosen_by_date(path: str | Path) -> bool:
    """Whether `date` has an effect on this file."""
    source = read_source(path)
    return not isinstance(source, InputTable) and find_header(source[0], path_label(path)) is not None


def _from_table(table: InputTable, frequency_unit: str | None) -> SpectrumTable:
    frequency_column, density_column = _choose_columns(table)
    area, density_basis = _density_unit(table, density_column)
    to_omega = frequency_factor(table, frequency_column, frequency_unit, density_basis)
    frequency, density = table.numbers(frequency_column), table.numbers(density_column)
    _check_rows(table, frequency, density)

    order = np.argsort(frequency)
    density_basis = density_basis or to_omega
    named_basis = argument_factor(table.headings[density_column], table.headings[frequency_column], to_omega)
    if named_basis and named_basis != density_basis:
        raise InputError(
            f"{table.path}: by its name, {table.label(density_column)} is a density per {UNIT_NAMES[named_basis]}, "
            f"but the units say per {UNIT_NAMES[density_basis]}. That changes Hs by a factor of 2.5. "
            'Head it "S [m2/Hz]" or "S [m2 s/rad]", whichever it holds.'
        )
    omega, density = frequency[order] * to_omega, density[order] * area / density_basis
    description = (
        f"Read {len(omega):,} rows of {Path(table.path).name} ({table.form}): frequency from "
        f"{table.label(frequency_column)} in {UNIT_NAMES[to_omega]}, density per {UNIT_NAMES[density_basis]} from "
        f"{table.label(density_column)}; Hs is {4 * math.sqrt(np.trapezoid(density, omega)):.3g} m."
    )
    return SpectrumTable(omega, density, " ".join((description, *table.notes)))


def _choose_columns(table: InputTable) -> tuple[int, int]:
    columns = [column for column in range(len(table.columns)) if not table.holds_words(column)]
    densities = [column for column in columns if _names_density(table.headings[column])]
    others = [column for column in columns if column not in densities]
    frequencies = [column for column in others if names_frequency(table.headings[column])]
    if len(columns) == 2 and len(densities) < 2:
        frequencies = frequencies[:1] or others[:1]
        densities = [column for column in columns if column not in frequencies]
    if len(frequencies) != 1 or len(densities) != 1:
        if len(table.columns) == 2:
            for column in range(2):
                table.numbers(column)  # names the cell that is no number
        raise InputError(
            f"{table.path}: a spectrum needs one column of frequencies and one of densities, but the columns "
            f'are {list_columns(table, columns)}. Keep two, headed like "frequency [Hz], density [m2/Hz]".'
        )
    return frequencies[0], densities[0]


def _names_density(heading: Heading) -> bool:
    if _AREA.search(f"{heading.text} {heading.unit}".lower()):
        return True
    return bool(heading.words) and not _DENSITY_NAMES.isdisjoint(
        word for index, word in enumerate(heading.words) if index == 0 or len(word) > 1
    )


def _density_unit(table: InputTable, column: int) -> tuple[float, float | None]:
    """Return the factor to m², and the rad/s in the unit of frequency that the density is per."""
    heading = table.headings[column]
    if "amplitude" in heading.words:
        raise InputError(f"{table.path}: {table.label(column)} holds amplitudes. Give spectral densities.")
    match = _AREA.search((heading.unit or heading.name).lower())
    if match is None and not heading.unit:
        return 1.0, None
    basis = normal_spelling(re.sub(r"_|^-", "", match[2])) if match else ""
    if match is None or basis not in _DENSITY_BASES:
        raise InputError(
            f"{table.path}: the unit of {table.label(column)} is not one of spectral density. "
            "Give the density in m2/Hz or m2 s/rad."
        )
    return LENGTH[match[1]] ** 2, _DENSITY_BASES[basis]


def _check_rows(table: InputTable, frequency: Floats, density: Floats) -> None:
    direction = np.sign(frequency[-1] - frequency[0])
    missing = ~np.isfinite(frequency) | np.isnan(density) | find_missing_codes(density)
    faults = (
        (missing, "a value is missing. Fill it in, or remove the row"),
        (frequency < 0, "the frequency is negative. Give a one-sided spectrum"),
        (density < 0, "the density is negative. Correct it"),
        (
            np.append(False, np.diff(frequency) * direction <= 0),
            "the frequency is repeated or out of order. Give one spectrum, sorted by frequency",
        ),
    )
    for rows, cause in faults:
        if rows.any():
            raise InputError(f"{table.place(int(rows.argmax()))}: {cause}.")
    if len(frequency) < 3 or not density.any():
        raise InputError(f"{table.path}: a spectrum needs at least three rows, and a density above zero.")
