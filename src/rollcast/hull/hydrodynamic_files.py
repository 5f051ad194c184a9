"""A hull's hydrodynamics from the user's Capytaine or WAMIT files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rollcast.arrays import Complexes, Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.panel_code.coefficients import Coefficients
from rollcast.files.panel_code.reader import input_files, read_coefficients
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import DENSITY, FloatingHull
from rollcast.hull.force_table import MIRRORED, ForceTable, fine_grid
from rollcast.hull.geometry import rotation
from rollcast.hull.hydrodynamics import Hydrodynamics, Radiation, froude_krylov_on, highest_frequency
from rollcast.hull.long_waves import check_against_hull, long_wave_diffraction
from rollcast.hull.panels import loft

__all__ = ["from_files", "input_files"]

_FEWEST_FREQUENCIES = 5
_WIDE_GAP, _WIDEST_GAP = 23.0, 46.0  # degrees between headings
_WIDE_STEP = 1.5  # rad that the phase at the hull's ends turns between frequencies; a spline then errs by 2%


def from_files(hull: FloatingHull, path: str | Path, origin: Sequence[float] | None = None) -> Hydrodynamics:
    """Read a Capytaine NetCDF file or WAMIT's files, move them to G, and check them against the hull.

    `origin` is the place of the files' origin in the mesh's axes, in m with z up. By default it is on the still
    water, at the mesh's x = 0 and y = 0. The files' axes are level, with x forward.
    """
    files = read_coefficients(path)
    files = _all_round(hull, _in_deep_water(files))
    files = _about_g(files, origin_from_g(hull, origin))
    warnings = (*files.warnings, *check_against_hull(hull, files), *_check_frequencies(hull, files))
    radiation = Radiation(
        files.omega, files.added_mass, files.damping, files.added_mass_at_zero, files.added_mass_at_infinity
    )
    # Files often go on to ripples, for which no table could be fine enough.
    omega, headings = fine_grid(hull, min(files.omega[-1], 1.5 * highest_frequency(hull)))
    return Hydrodynamics(
        files.source,
        (float(files.omega[0]), float(omega[-1])),
        radiation,
        ForceTable.through(omega, headings, froude_krylov_on(hull, omega, headings)),
        _with_long_waves(hull, files, radiation),
        (*files.notes, *_note_on_short_waves(hull, files)),
        warnings,
    )


def origin_from_g(hull: FloatingHull, origin: Sequence[float] | None = None) -> Floats:
    """A place in the mesh's axes, in body axes."""
    turn = rotation(0.0, hull.trim)
    if origin is None:
        base = turn @ -hull.centre
        return base + turn[:, 2] * (hull.waterline - base[2]) / turn[2, 2]
    place = np.asarray(origin, float)
    if place.shape != (3,) or not np.isfinite(place).all():
        raise InputError(
            f"The origin of the hydrodynamic files is {place.tolist()}. Give its x, y and z in m."
        )
    return turn @ (place - hull.centre)


def moving_forces(point: Floats) -> Floats:
    """The matrix that turns forces and moments about a point, in body axes, into those about G."""
    matrix = np.eye(6)
    matrix[3:, :3] = np.cross(point, np.eye(3)).T
    return matrix


def phase_at(point: Floats, omega: Floats, headings: Floats) -> Complexes:
    """The wave at a point in body axes over the wave at G, by frequency and heading."""
    return np.exp(
        -1j * np.outer(omega**2 / GRAVITY, point[0] * np.cos(headings) + point[1] * np.sin(headings))
    )


def _about_g(files: Coefficients, origin: Floats) -> Coefficients:
    """Also multiplied by the water's density."""
    move = moving_forces(origin + files.rotation_centre)

    def moved(matrices: Floats) -> Floats:
        return DENSITY * move @ matrices @ move.T

    at_zero, at_infinity = files.added_mass_at_zero, files.added_mass_at_infinity
    return replace(
        files,
        added_mass=moved(files.added_mass),
        damping=moved(files.damping),
        excitation=DENSITY
        * phase_at(origin, files.omega, files.headings)[..., None]
        * (files.excitation @ move.T),
        rotation_centre=np.zeros(3),
        added_mass_at_zero=None if at_zero is None else moved(at_zero),
        added_mass_at_infinity=None if at_infinity is None else moved(at_infinity),
    )


def _in_deep_water(files: Coefficients) -> Coefficients:
    """Keep the waves that do not feel the bottom: those shorter than twice the depth."""
    deep = files.omega**2 / GRAVITY * files.depth > np.pi
    if deep.sum() < _FEWEST_FREQUENCIES:
        where = f" at which a depth of {files.depth:g} m is deep" if np.isfinite(files.depth) else ""
        raise InputError(
            f"{files.label}: there are only {deep.sum()} frequencies{where}. Solve in deep water, for 30 or more "
            "frequencies."
        )
    if np.isinf(files.depth):
        return files
    caution = Caution(
        "finite-depth",
        f"{files.label}: the water is {files.depth:g} m deep, but rollcast's sea is deep. Only the {deep.sum()} of "
        f"{len(deep)} frequencies whose waves do not feel the bottom were used.",
    )
    return replace(
        files,
        omega=files.omega[deep],
        added_mass=files.added_mass[deep],
        damping=files.damping[deep],
        excitation=files.excitation[deep],
        added_mass_at_zero=None,
        warnings=(*files.warnings, caution),
    )


def _all_round(hull: FloatingHull, files: Coefficients) -> Coefficients:
    """Sort the headings into one turn, and mirror those that a symmetric hull lacks."""
    headings, forces, is_symmetric = files.headings, files.excitation, loft(hull).is_symmetric
    if is_symmetric:
        headings, forces = np.append(headings, -headings), np.concatenate([forces, forces * MIRRORED], axis=1)
    # Of headings within half a degree, the first is kept, which is the files' own.
    apart = np.abs(np.angle(np.exp(1j * (headings[:, None] - headings))))
    kept = np.flatnonzero(~np.tril(apart < np.radians(0.5), -1).any(axis=1))
    kept = kept[np.argsort(headings[kept] % (2 * np.pi))]
    headings = headings[kept] % (2 * np.pi)
    gap = np.degrees(np.diff(headings, append=headings[0] + 2 * np.pi).max())
    span = "0° to 180°" if is_symmetric else "0° to 360°, as the hull is not symmetric"
    sentence = (
        f"{files.label}: the headings leave a gap of {gap:.0f}°. Solve at every 10° or 15° from {span}."
    )
    if gap > _WIDEST_GAP:
        raise InputError(sentence)
    few = (Caution("few-headings", sentence),) if gap > _WIDE_GAP else ()
    return replace(files, headings=headings, excitation=forces[:, kept], warnings=files.warnings + few)


def _check_frequencies(hull: FloatingHull, files: Coefficients) -> tuple[Caution, ...]:
    """Waves longer than half the hull matter most, and there the forces must be known closely."""
    turns = files.omega**2 / GRAVITY * hull.length / 2
    wide = (np.diff(turns) > _WIDE_STEP) & (turns[:-1] < 2 * np.pi)
    return tuple(
        Caution(
            "few-frequencies",
            f"{files.label}: there is no frequency between {files.omega[at]:.3g} and {files.omega[at + 1]:.3g} rad/s, "
            "and the wave forces change much in that step. Solve for more frequencies.",
        )
        for at in np.flatnonzero(wide)[:1]
    )


def _note_on_short_waves(hull: FloatingHull, files: Coefficients) -> list[str]:
    turns = files.omega**2 / GRAVITY * hull.length / 2
    wide = np.maximum(np.diff(turns), turns[1:] * np.diff(files.headings).max()) > _WIDE_STEP
    return [
        f"Above {omega:.2g} rad/s, the wave forces change so fast that they are rough between the files' "
        "frequencies and headings."
        for omega in files.omega[:-1][wide][:1]
    ]


def _with_long_waves(hull: FloatingHull, files: Coefficients, radiation: Radiation) -> ForceTable:
    """The files' total forces, continued to zero frequency by the long-wave form of the diffraction."""
    shares = np.linspace(0, 1, 13)
    omega = files.omega[0] * shares
    forces = froude_krylov_on(hull, omega, files.headings)
    forces += long_wave_diffraction(hull, omega, files.headings, *radiation(omega))
    # What that form misses is of the next order in the wave number.
    forces += (files.excitation[0] - forces[-1]) * shares[:, None, None] ** 4
    return ForceTable.through(
        np.append(omega[:-1], files.omega), files.headings, np.concatenate([forces[:-1], files.excitation])
    )
