"""From the flow round a hull that oscillates in calm water to all its linear forces."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from rollcast.arrays import Complexes, Floats
from rollcast.cautions import Caution
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import DENSITY, FloatingHull
from rollcast.hull.force_table import MIRRORED, ForceTable, fine_grid
from rollcast.hull.hydrodynamics import Hydrodynamics, Radiation, froude_krylov_on, highest_frequency

_FREQUENCIES = 24  # the potentials change slowly with frequency, unlike the wave forces


@dataclass(frozen=True, eq=False)
class Potentials:
    """Velocity potentials for a unit speed in each motion about G, on the port half of a symmetric hull."""

    centres: Floats  # of the panels: x and y from G, and z from the still water
    areas: Floats  # vectors that point into the water
    omega: Floats
    values: Complexes  # by frequency, motion and panel, with time as exp(+iωt)


def frequencies_to_solve(hull: FloatingHull) -> Floats:
    shares = np.linspace(0, 1, _FREQUENCIES)
    shares[0] = shares[1] / 4  # for long waves; a section's heave potential is infinite at zero
    return highest_frequency(hull) * shares


def motion_normals(hull: FloatingHull, centres: Floats, normals: Floats) -> Floats:
    """How fast each panel moves along its normal for a unit speed in each motion, by panel and motion."""
    return np.hstack([normals, np.cross(centres + np.array([0, 0, hull.waterline]), normals)])


def from_potentials(
    hull: FloatingHull, potentials: Potentials, source: str, note: str, warnings: tuple[Caution, ...]
) -> Hydrodynamics:
    """A − iB/ω = −ρ ∫ φ n dS. The Froude-Krylov force is that of the hull's own mesh, and not of the panels."""
    solved = potentials.omega
    omega, headings = fine_grid(hull, solved[-1])
    values = CubicSpline(solved, potentials.values)(np.maximum(omega, solved[0]))
    both_halves = 1 + np.outer(MIRRORED, MIRRORED)
    matrices = -DENSITY * both_halves * (values @ motion_normals(hull, potentials.centres, potentials.areas))
    radiation = Radiation(omega[1:], matrices[1:].real, -omega[1:, None, None] * matrices[1:].imag)

    port = np.array([_diffraction(potentials, *pair, headings) for pair in zip(omega, values, strict=True)])
    diffraction = port + MIRRORED * port[:, -np.arange(len(headings))]
    undisturbed = froude_krylov_on(hull, omega, headings)
    return Hydrodynamics(
        source,
        (0.0, float(solved[-1])),
        radiation,
        ForceTable.through(omega, headings, undisturbed),
        ForceTable.through(omega, headings, undisturbed + diffraction),
        (note,),
        warnings,
    )


def _diffraction(potentials: Potentials, omega: float, values: Complexes, headings: Floats) -> Complexes:
    """Haskind's relation, ρω² ∫ φ ξ·n dS, where ξ is the water's displacement in the undisturbed wave."""
    k = omega**2 / GRAVITY
    directions = np.column_stack([np.cos(headings), np.sin(headings)])
    centres, areas = potentials.centres, potentials.areas
    wave = np.exp(k * centres[:, 2] - 1j * k * (directions @ centres[:, :2].T))
    return DENSITY * omega**2 * (wave * (areas[:, 2] - 1j * (directions @ areas[:, :2].T))) @ values.T
