"""In long waves the forces follow from the hull's shape and its added mass. That tells whether files are its own."""

from dataclasses import dataclass, replace

import numpy as np

from rollcast.arrays import Complexes, Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.panel_code.coefficients import Coefficients
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import FloatingHull
from rollcast.hull.hydrodynamics import froude_krylov_on

_REFUSED = 3.0  # times a tolerance
_ENDS_ALIKE = 0.02  # of the heave force in long waves; a smaller difference is lost in a panel code's error
_SURELY_SWAPPED = -0.5  # ships have a likeness of about ±0.9, and a wide wedge only ±0.2
_LONG = 0.25  # the largest wave number times the beam at which the checks are still close


def long_wave_diffraction(
    hull: FloatingHull, omega: Floats, headings: Floats, added_mass: Floats, damping: Floats
) -> Complexes:
    """The force of the water's motion past a hull that is small beside the wave, by frequency, heading and force."""
    k = omega[:, None] ** 2 / GRAVITY
    cos, sin = np.cos(headings), np.sin(headings)
    # The water's displacement at half the draught. Along a slender hull, its change acts as a pitch and a yaw.
    parts = np.broadcast_arrays(-1j * cos, -1j * sin, 1, 0, 1j * k * cos, -k * sin * cos)
    water = np.stack(parts, axis=-1) * np.exp(-k * hull.draught / 2)[..., None]
    frequency = omega[:, None, None]
    return water @ (-(frequency**2) * added_mass + 1j * frequency * damping).transpose(0, 2, 1)


@dataclass(frozen=True)
class _Misfit:
    """How far one trait of the files' ship is from the hull's."""

    value: float
    tolerance: float
    finding: str  # with a place for the value
    cause: str

    @property
    def size(self) -> float:
        return abs(self.value) / self.tolerance


def _misfits(hull: FloatingHull, files: Coefficients) -> list[_Misfit]:
    """Compare the Froude-Krylov force that the files imply in their longest wave with the hull's own."""
    omega, headings = files.omega[:1], files.headings
    k = omega[0] ** 2 / GRAVITY
    own = froude_krylov_on(hull, omega, headings)[0]
    diffraction = long_wave_diffraction(hull, omega, headings, files.added_mass[:1], files.damping[:1])[0]
    implied = files.excitation[0] - diffraction
    # Waves from opposite sides are combined, which cancels the errors of the first order in the waves' phase.
    beam = np.abs(np.sin(headings)) > np.abs(np.sin(headings)).max() - 1e-3
    ahead = np.abs(np.cos(headings)) > np.abs(np.cos(headings)).max() - 1e-3

    def traits(forces: Complexes) -> Floats:
        heave, _, pitch = forces[beam, 2:5].real.mean(axis=0)
        sway, roll, yaw = np.sign(np.sin(headings[beam])) @ forces[beam, 1::2].imag
        slope = np.sign(np.cos(headings[ahead])) @ forces[ahead, 4].imag
        return np.array([heave, sway, slope, -pitch / heave, yaw / sway, -roll / sway])

    theirs, ours = traits(implied), traits(own)
    area, volume, inertia = theirs[:3] / ours[:3] - 1
    flotation, buoyancy, height = theirs[3:] - ours[3:]
    across, along = k * hull.beam, k * hull.length
    other_ship = "They may be for another ship, draught or scale (WAMIT's ULEN), or list frequencies in place of periods"
    other_origin = (
        "They may have another origin, centre of rotation or trim. Give their origin in the mesh's axes"
    )
    # Each tolerance has a part for a coarse panel mesh, and a part for what the long-wave form leaves out.
    return [
        _Misfit(area, 0.03 + 0.15 * across**2, "waterplane area differs by {:+.0%}", other_ship),
        _Misfit(
            volume,
            0.04 + 0.2 * across,
            "displacement differs by {:+.0%}",
            "They may be for another draught or ship, for shallow water, or from two different runs",
        ),
        _Misfit(
            flotation,
            hull.length * (0.005 + 0.02 * across),
            "centre of flotation is {:+.2f} m forward of the hull's",
            other_origin,
        ),
        _Misfit(
            buoyancy,
            hull.length * (0.005 + 0.02 * across),
            "centre of buoyancy is {:+.2f} m forward of the hull's",
            other_origin,
        ),
        _Misfit(
            height,
            hull.beam * (0.01 + 0.1 * across),
            "metacentre is {:+.2f} m above the hull's",
            other_origin,
        ),
        _Misfit(
            inertia, 0.06 + 0.1 * along**2, "waterplane's inertia in pitch differs by {:+.0%}", other_ship
        ),
    ]


def likeness_of_ends(hull: FloatingHull, files: Coefficients) -> float:
    """Near 1 if the files' bow and stern differ as the hull's do, negative if they are swapped, and 0 if unknown.

    Long waves cannot show this if the origin is near the centres of buoyancy and flotation. Turning a ship end for
    end about G changes the sign of a part of its forces, and that part follows the Froude-Krylov force's.
    """
    turns = files.omega**2 / GRAVITY * hull.length / 2
    used = (turns > 0.5) & (turns < 4)
    mirrors = np.abs(np.angle(-np.exp(1j * (files.headings[:, None] + files.headings))))
    paired = mirrors.min(axis=1) < 0.01
    if not (used.any() and paired.any()):
        return 0.0
    # In heave and pitch the Froude-Krylov force is the larger part. Pitch changes its sign in a mirror image.
    theirs, ours = (
        ((forces - forces[:, mirrors.argmin(axis=1)] * [1, -1]) * [1, 4 / hull.length])[:, paired]
        for forces in (
            files.excitation[used][..., [2, 4]],
            froude_krylov_on(hull, files.omega[used], files.headings)[..., [2, 4]],
        )
    )
    if np.abs(ours).max() < _ENDS_ALIKE * hull.stiffness[2, 2]:
        return 0.0
    return float(np.vdot(ours, theirs).real / (np.linalg.norm(ours) * np.linalg.norm(theirs)))


def check_against_hull(hull: FloatingHull, files: Coefficients) -> tuple[Caution, ...]:
    """Refuse or warn of files that are not this hull's. They are about G, for water of the hull's density."""
    misfits = _misfits(hull, files)
    worst = max(misfit.size for misfit in misfits)
    warnings = []
    if not worst <= 1:
        # The first traits explain the later ones, so the first that fails names the cause.
        first = next(
            misfit for misfit in misfits if not misfit.size <= (1 if worst <= _REFUSED else _REFUSED)
        )
        cause = first.cause
        if (
            max(misfit.size for misfit in _misfits(hull, replace(files, excitation=files.excitation.conj())))
            < 1
        ):
            cause = "Their phases have the opposite sign of time. Give the files as the panel code wrote them"
        elif "origin" in cause:
            cause += ", and check that x points to the bow in both"
        sentence = (
            f"{files.label}: the forces in the longest waves ({2 * np.pi / files.omega[0]:.3g} s) are those of a ship "
            f"whose {first.finding.format(first.value)}. {cause}."
        )
        if not worst <= _REFUSED:
            raise InputError(sentence)
        warnings.append(Caution("files-differ-from-hull", sentence))
    if (likeness := likeness_of_ends(hull, files)) < 0:
        sentence = (
            f"{files.label}: the forces look like those of this hull with its bow and stern swapped, as if x points "
            "aft in the files or in the mesh. It must point to the bow in both."
        )
        if likeness < _SURELY_SWAPPED:
            raise InputError(sentence)
        warnings.append(Caution("files-differ-from-hull", sentence))
    if files.omega[0] ** 2 / GRAVITY * hull.beam > _LONG:
        needed = 2 * np.pi * np.sqrt(hull.beam / (GRAVITY * _LONG))
        warnings.append(
            Caution(
                "files-lack-long-waves",
                f"{files.label}: the longest period is {2 * np.pi / files.omega[0]:.3g} s, so the files could be "
                f"checked against the hull only roughly. Add a period of {3 * needed:.0f} s or more.",
            )
        )
    return tuple(warnings)
