"""WAMIT's numeric output: added mass and damping in .1, and wave forces in .3 or .2."""

import re
from pathlib import Path

import numpy as np

from rollcast.arrays import Complexes, Floats, Ints
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.panel_code.coefficients import MOTIONS, SIZE_LIMIT, Coefficients
from rollcast.files.table.cells import is_word, parse_with_mark
from rollcast.files.table.content import path_label, read_bytes
from rollcast.files.table.text import decode
from rollcast.files.units import GRAVITY

_SUFFIXES = (".1", ".2", ".3", ".4", ".hst", ".gdf", ".out", ".pot", ".frc")
_IS_ROTATION = np.array([0, 0, 0, 1, 1, 1])
_FOOT = 0.3048  # m
_PERIOD_AT_ZERO, _PERIOD_AT_INFINITY = -1, 0  # how WAMIT marks the two limits of frequency


def find_wamit_files(path: Path) -> dict[str, Path]:
    """The files to read, by their part: radiation, excitation, and gdf and out if they are there."""
    beside = sorted(path.parent.iterdir()) if path.parent.is_dir() else []

    def with_stem(stem: str) -> dict[str, Path]:
        return {file.suffix.lower(): file for file in beside if file.stem == stem and file.is_file()}

    # A stem may itself end like a suffix, as in "draught7.1".
    is_stem = ".1" in with_stem(path.name) or path.suffix.lower() not in _SUFFIXES
    stem = path.name if is_stem else path.stem
    found = with_stem(stem)
    forces = ".2" if ".3" not in found or (not is_stem and path.suffix == ".2") else ".3"
    if ".1" not in found or forces not in found:
        lacking = f"{stem}.1" if ".1" not in found else f"{stem}.3" if ".3" not in found else path.name
        raise InputError(
            f"{path_label(path)}: there is no file {path_label(lacking)}. Name a Capytaine NetCDF file, or WAMIT's "
            ".1 file with a .3 or .2 file of the same name beside it."
        )
    parts = {"radiation": ".1", "excitation": forces, "gdf": ".gdf", "out": ".out"}
    return {part: found[suffix] for part, suffix in parts.items() if suffix in found}


def read_wamit(path: Path) -> Coefficients:
    """The moments are about the origin of WAMIT's body axes."""
    files = find_wamit_files(path)
    label = f"{path_label(files['radiation'])} and {path_label(files['excitation'].name)}"
    ulen, depth, stated_in = _read_settings(files)
    radiation = _read_radiation(files["radiation"])
    periods, headings, forces = _read_excitation(files["excitation"])
    own_periods = sorted((period for period in radiation if period > 0), reverse=True)
    if len(own_periods) != len(periods) or not np.allclose(own_periods, periods, rtol=1e-4):
        raise InputError(
            f"{label}: the two files do not have the same periods ({len(own_periods)} and {len(periods)} of them). "
            "Give whole files from one run."
        )
    omega = 2 * np.pi / periods
    scale = ulen ** (3 + _IS_ROTATION[:, None] + _IS_ROTATION)
    matrices = np.array([radiation[period] for period in own_periods]) * scale
    limits = {period: matrix[0] * scale for period, matrix in radiation.items() if period <= 0}
    assumed = Caution(
        "ulen-assumed",
        f"{label}: no .gdf or .out file of the same name states WAMIT's length scale ULEN, so it was taken as 1 m.",
    )
    return Coefficients(
        source="wamit",
        label=label,
        omega=omega,
        added_mass=matrices[:, 0],
        damping=matrices[:, 1] * omega[:, None, None],
        headings=np.radians(headings),
        excitation=forces * GRAVITY * ulen ** (2 + _IS_ROTATION),
        rotation_centre=np.zeros(3),
        depth=depth,
        added_mass_at_zero=limits.get(_PERIOD_AT_ZERO),
        added_mass_at_infinity=limits.get(_PERIOD_AT_INFINITY),
        notes=(f"WAMIT's length scale ULEN is {ulen:g} m, from {stated_in}.",) if stated_in else (),
        warnings=() if stated_in else (assumed,),
    )


def _text(path: Path) -> str:
    return decode(read_bytes(path, SIZE_LIMIT), path_label(path))[0]


def _read_settings(files: dict[str, Path]) -> tuple[float, float, str | None]:
    """ULEN and the water's depth in m, and the name of the file that states ULEN."""
    out = _text(files["out"]) if "out" in files else ""
    ulen, gravity, depth = (
        re.search(rf"{name}:\s*([-+]?[\d.]+(?:E[-+]?\d+)?)", out, re.I)
        for name in ("Length scale", "Gravity", "Water depth")
    )
    if ulen and gravity:
        file, place, cells = files["out"], path_label(files["out"]), [ulen[1], gravity[1]]
    elif "gdf" in files:
        file, place = files["gdf"], f"{path_label(files['gdf'])}, line 2"
        cells = "".join(_text(file).split("\n", 2)[1:2]).replace(",", " ").split()[:2]
    else:
        return 1.0, np.inf, None
    numbers = parse_with_mark([] if any(map(is_word, cells)) else cells, ".", lambda _: place)
    # WAMIT has no units: only its gravity tells metres from feet.
    units = [unit for unit in (1, _FOOT) if len(numbers) == 2 and abs(numbers[1] * unit / GRAVITY - 1) < 0.01]
    if not units or not 0 < numbers[0] < np.inf:
        raise InputError(
            f'{place}: ULEN and GRAV are "{" ".join(cells)[:40]}". Give a positive length, and the gravity in m/s² '
            'or ft/s², as in "1.0 9.80665".'
        )
    stated = parse_with_mark([depth[1]], ".", lambda _: place)[0] if depth else -1
    return numbers[0] * units[0], stated * units[0] if stated > 0 else np.inf, path_label(file.name)


def _read_rows(path: Path, columns: tuple[str, ...]) -> tuple[Floats, Ints]:
    """The rows of numbers, and their lines. The two limits of frequency may have fewer, which are filled with 0."""
    label = path_label(path)
    rows: list[list[float]] = []
    lines = []
    for number, line in enumerate(_text(path).split("\n"), 1):
        # In Fortran's fixed columns, a minus sign may touch the number before it.
        cells = re.sub(r"([Ee][-+]\d\d)-", r"\1 -", line).split()
        if not cells or cells[0].startswith("#") or (not rows and is_word(cells[0])):
            continue
        place = f"{label}, line {number}"
        row = parse_with_mark(cells, ".", lambda _, place=place: place).tolist()  # type: ignore[misc]
        least = len(columns) if row[0] > 0 else 4
        if not least <= len(row) <= len(columns) or not np.isfinite(sum(row)):
            raise InputError(
                f"{place}: expected {len(columns)} finite numbers ({', '.join(columns)}), but the line is "
                f'"{" ".join(cells)[:80]}". Give the file as WAMIT wrote it.'
            )
        rows.append(row + [0.0] * (len(columns) - len(row)))
        lines.append(number)
    if not any(row[0] > 0 for row in rows):
        raise InputError(
            f"{label}: the file has no rows for a positive period. Give the file as WAMIT wrote it."
        )
    table = np.array(rows)
    modes = table[:, [index for index, name in enumerate(columns) if name == "mode"]]
    repeated = np.ones(len(table), bool)
    repeated[np.unique(table[:, :3], axis=0, return_index=True)[1]] = False
    faults = {
        "the mode is not one of 1 to 6. Run WAMIT for one rigid body": ~np.isin(modes, range(1, 7)).all(
            axis=1
        ),
        "the row repeats an earlier one. Give the file of one run": repeated,
    }
    for fault, at in faults.items():
        if at.any():
            raise InputError(f"{label}, line {lines[at.argmax()]}: {fault}.")
    return table, np.array(lines)


def _read_radiation(path: Path) -> dict[float, Floats]:
    """The added mass and the damping at each period, without dimensions."""
    rows, _ = _read_rows(path, ("period", "mode", "mode", "added mass", "damping"))
    periods, at = np.unique(np.where(rows[:, 0] < 0, _PERIOD_AT_ZERO, rows[:, 0]), return_inverse=True)
    matrices = np.full((len(periods), 2, 6, 6), np.nan)
    matrices[at, :, rows[:, 1].astype(int) - 1, rows[:, 2].astype(int) - 1] = rows[:, 3:]
    absent = np.isnan(matrices[:, 0])
    matrices = np.nan_to_num(matrices)
    # Pairs that vanish by symmetry are left out. A pair that matters at another period is not one of those.
    largest = np.abs(matrices[:, 0]).max(axis=0)
    needed = np.eye(6, dtype=bool) | (
        largest > 0.01 * np.sqrt(np.outer(largest.diagonal(), largest.diagonal()))
    )
    for period, force, motion in np.argwhere(absent & needed)[:1]:
        raise InputError(
            f"{path_label(path)}: the period {periods[period]:g} s has no row for the modes {force + 1} and "
            f"{motion + 1} ({MOTIONS[force]} and {MOTIONS[motion]}). Run WAMIT with all six modes, and give the whole file."
        )
    return dict(zip(periods.tolist(), matrices, strict=True))


def _read_excitation(path: Path) -> tuple[Floats, Floats, Complexes]:
    """The falling periods, the headings in degrees, and the forces without dimensions."""
    rows, lines = _read_rows(path, ("period", "heading", "mode", "modulus", "phase", "real", "imaginary"))
    rows, lines = rows[rows[:, 0] > 0], lines[rows[:, 0] > 0]
    values = rows[:, 5] + 1j * rows[:, 6]
    # Each force is written twice, which shows a damaged or cut number. 2% allows for phases in whole degrees.
    differs = np.abs(values - rows[:, 3] * np.exp(1j * np.radians(rows[:, 4]))) > 0.02 * rows[:, 3] + 1e-6
    if differs.any():
        raise InputError(
            f"{path_label(path)}, line {lines[differs.argmax()]}: the modulus and phase do not agree with the real and "
            "imaginary parts. Give the file as WAMIT wrote it."
        )
    periods, by_period = np.unique(rows[:, 0], return_inverse=True)
    headings, by_heading = np.unique(rows[:, 1], return_inverse=True)
    if len(periods) * len(headings) > len(rows):
        raise InputError(
            f"{path_label(path)}: the periods do not have the same headings. Give the file of one run."
        )
    forces = np.full((len(periods), len(headings), 6), np.nan, complex)
    forces[:, headings % 180 == 0, 1::2] = 0  # these vanish by symmetry, and may be left out
    forces[by_period, by_heading, rows[:, 2].astype(int) - 1] = values
    for period, heading, mode in np.argwhere(np.isnan(forces))[:1]:
        raise InputError(
            f"{path_label(path)}: the period {periods[period]:g} s and heading {headings[heading]:g}° have no row for "
            f"mode {mode + 1} ({MOTIONS[mode]}). Run WAMIT with all six modes, and give the whole file."
        )
    return periods[::-1], headings, forces[::-1]
