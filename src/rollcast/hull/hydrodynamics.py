"""A hull's added mass, radiation damping and wave forces, at zero speed in deep water."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from rollcast.arrays import Complexes, Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import FloatingHull
from rollcast.hull.force_table import ForceTable, fine_grid, frequency_of
from rollcast.hull.froude_krylov import froude_krylov


@dataclass(frozen=True, eq=False)
class Radiation:
    """Added mass and damping at rising frequencies, by frequency, force and motion."""

    omega: Floats
    added_mass: Floats
    damping: Floats
    added_mass_at_zero: Floats | None = None
    added_mass_at_infinity: Floats | None = None

    @cached_property
    def _curves(self) -> tuple[PchipInterpolator, PchipInterpolator]:
        # The true matrices are symmetric. These curves do not overshoot beside a spike, as a spline would.
        added_mass, damping = (_symmetric(matrices) for matrices in (self.added_mass, self.damping))
        damping[:, range(6), range(6)] = np.maximum(damping.diagonal(axis1=1, axis2=2), 0)
        return PchipInterpolator(self.omega, added_mass), PchipInterpolator(self.omega, damping)

    def __call__(self, omega: Floats) -> tuple[Floats, Floats]:
        low, high = self.omega[0], self.omega[-1]
        added_mass, damping = (curve(np.clip(omega, low, high)) for curve in self._curves)
        below, above = omega < low, omega > high
        for outside, ratio, limit in (
            (below, omega[below] / low, self.added_mass_at_zero),
            (above, high / omega[above], self.added_mass_at_infinity),
        ):
            # Heave damping starts as ω³, and the damping of a wall-sided hull in sway ends as 1/ω³.
            damping[outside] *= ratio[:, None, None] ** 3
            if limit is not None:
                added_mass[outside] += (_symmetric(limit) - added_mass[outside]) * (
                    1 - ratio[:, None, None] ** 2
                )
        return added_mass, damping


def _symmetric(matrices: Floats) -> Floats:
    return (matrices + np.swapaxes(matrices, -1, -2)) / 2


@dataclass(frozen=True, eq=False)
class Hydrodynamics:
    """In SI units about G, for surge, sway, heave, roll, pitch and yaw, with x forward, y to port and z up.

    Time is exp(+iωt), and the wave's elevation is Re exp(i(ωt − k(x cos h + y sin h))), with x and y from G.
    """

    source: str  # "capytaine", "wamit", "capytaine-file", "estimates" or "given"
    known_frequencies: tuple[float, float]  # rad/s; outside them, values follow limiting forms
    radiation_table: Radiation
    froude_krylov_table: ForceTable
    total_table: ForceTable
    notes: tuple[str, ...] = ()
    warnings: tuple[Caution, ...] = ()

    def radiation(self, omega: ArrayLike) -> tuple[Floats, Floats]:
        """The added mass and the damping at n frequencies in rad/s, each of shape (n, 6, 6)."""
        return self.radiation_table(_frequencies(omega))

    def excitation(self, omega: ArrayLike, heading: ArrayLike) -> tuple[Complexes, Complexes]:
        """The Froude-Krylov and diffraction forces of n waves of 1 m amplitude, each of shape (6, n).

        `omega` is the waves' own frequency in rad/s, and `heading` is the direction in which they travel, in rad.
        """
        waves = _frequencies(omega), np.asarray(heading, float)
        undisturbed = self.froude_krylov_table(*waves)
        return undisturbed, self.total_table(*waves) - undisturbed


def _frequencies(omega: ArrayLike) -> Floats:
    frequencies = np.atleast_1d(np.asarray(omega, float))
    if not (frequencies >= 0).all():
        raise ValueError("omega must not be negative or NaN")
    return frequencies


def highest_frequency(hull: FloatingHull) -> float:
    """That of the shortest wave that several hundred panels resolve. Shorter waves hardly move a ship."""
    return frequency_of(max(hull.length / 8, (hull.beam + 2 * hull.draught) / 4))


def froude_krylov_on(hull: FloatingHull, omega: Floats, headings: Floats) -> Complexes:
    """By frequency, heading and force."""
    return froude_krylov(hull, omega**2 / GRAVITY, headings).T


def given(hull: FloatingHull, added_mass: Sequence[float]) -> Hydrodynamics:
    """Constant added masses from surge to yaw, in kg and kg m², with no radiation damping and no diffraction."""
    diagonal = np.asarray(added_mass, float)
    if diagonal.shape != (6,) or not (np.isfinite(diagonal) & (diagonal >= 0)).all():
        raise InputError(
            f"added_mass is {diagonal.tolist()}. Give six numbers that are not negative: surge, sway and heave in kg, "
            "and roll, pitch and yaw in kg m²."
        )
    highest = highest_frequency(hull)
    omega, headings = fine_grid(hull, highest)
    forces = ForceTable.through(omega, headings, froude_krylov_on(hull, omega, headings))
    radiation = Radiation(omega[[1, -1]], np.array([np.diag(diagonal)] * 2), np.zeros((2, 6, 6)))
    note = "The added masses are constant, as given. There is no radiation damping and no diffraction."
    return Hydrodynamics("given", (0.0, highest), radiation, forces, forces, (note,))
