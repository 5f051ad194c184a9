"""Estimates of a hull's hydrodynamics that need no panel code."""

import numpy as np
from scipy.special import elliprd, exp1

from rollcast.arrays import Complexes, Floats
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import FloatingHull
from rollcast.hull.hydrodynamics import Hydrodynamics
from rollcast.hull.panels import check_loft, loft
from rollcast.hull.potentials import Potentials, frequencies_to_solve, from_potentials, motion_normals

_INNER_POINTS = np.array(
    [0.2, 0.55, 0.8]
)  # shares of the half breadth, uneven so that no standing wave misses all


def estimated(hull: FloatingHull) -> Hydrodynamics:
    """Strip theory: the flow round each cross-section is that round an endless cylinder of its shape.

    Strips have no flow along the hull. So an ellipsoid with the hull's length, beam and draught gives the added mass
    in surge, and the share of the sideways flow that passes round the ends.
    """
    lofted = loft(hull)
    warnings = check_loft(hull, lofted)
    omega = frequencies_to_solve(hull)
    surge, ends = _ellipsoid(hull)
    centres, areas, values = [], [], []
    for aft, fore in zip(lofted.points[:-1], lofted.points[1:], strict=True):
        outline, width = (aft + fore) / 2, fore[0, 0] - aft[0, 0]
        middles, steps = (outline[1:] + outline[:-1]) / 2, np.diff(outline, axis=0)
        is_hull = middles[:, 1] > 1e-3 * hull.beam
        if not is_hull.any():
            continue
        corners = outline[:, 1] + 1j * outline[:, 2]
        middles, across = middles[is_hull], np.cross(steps[is_hull], [1, 0, 0])
        speeds = motion_normals(hull, middles, across / np.linalg.norm(across, axis=1, keepdims=True))
        flow = section_potentials(corners[:-1][is_hull], corners[1:][is_hull], speeds, omega**2 / GRAVITY)
        # One more panel, which faces forward, carries the strip's share of the added mass in surge.
        volumes = width * middles[:, 1] * across[:, 1]
        centre = np.array([[outline[0, 0], 0, volumes @ middles[:, 2] / volumes.sum()]])
        along = -surge * motion_normals(hull, centre, np.eye(3)[:1]).T
        centres += [middles, centre]
        areas += [width * across, np.array([[volumes.sum(), 0, 0]])]
        values += [flow * ends[:, None], np.broadcast_to(along, (len(omega), 6, 1))]
    potentials = Potentials(np.vstack(centres), np.vstack(areas), omega, np.concatenate(values, axis=2))
    note = (
        "Added mass, radiation damping and diffraction are estimates by strip theory. Capytaine or your own "
        "hydrodynamic files give better values, above all for a short, wide hull."
    )
    return from_potentials(hull, potentials, "estimates", note, warnings)


def _ellipsoid(hull: FloatingHull) -> tuple[float, Floats]:
    """An ellipsoid's added mass in surge over its mass, and a factor on the strips' flow in each motion.

    In sway, roll and yaw, the factor is the ellipsoid's added mass in sway over that of its strips. The like factor
    in heave and pitch brought the motions no closer to Capytaine's.
    """
    axes = np.array([hull.length / 2, hull.beam / 2, hull.draught])
    shares = np.array([axes.prod() / 3 * elliprd(*np.roll(axes**2, -1 - axis)) for axis in range(3)])
    ratios = shares / (1 - shares)
    return float(ratios[0]), np.tile([1, ratios[1] * axes[1] / axes[2]], 3)


def section_potentials(starts: Complexes, ends: Complexes, speeds: Floats, wave_numbers: Floats) -> Complexes:
    """Potentials on the port half of a symmetric section, by wave number, motion and segment.

    The segments run from the keel up, as y + iz. `speeds` holds their normal speeds by segment and motion: the
    even motions are symmetric, and the odd ones antisymmetric. Green's identity, πφ + ∫ φ ∂G/∂n ds = ∫ G ∂φ/∂n ds,
    is solved by least squares. It also holds without πφ on the waterline inside the section, and those equations
    remove the irregular frequencies.
    """
    count = len(starts)
    points = (starts + ends) / 2
    if ends[-1].imag == 0:
        points = np.append(points, _INNER_POINTS * ends[-1].real)
    (sources, dipoles), (mirror_sources, mirror_dipoles) = (
        _influences(side, starts, ends, wave_numbers) for side in (points, -points.conj())
    )
    potentials = np.empty((len(wave_numbers), speeds.shape[1], count), complex)
    for first, sign in enumerate((1, -1)):
        left = np.pi * np.eye(len(points), count) + dipoles + sign * mirror_dipoles
        right = (sources + sign * mirror_sources) @ speeds[:, first::2]
        potentials[:, first::2] = (np.linalg.pinv(left) @ right).transpose(0, 2, 1)
    return potentials


def _influences(
    points: Complexes, starts: Complexes, ends: Complexes, wave_numbers: Floats
) -> tuple[Complexes, Complexes]:
    """∫ G ds and ∫ ∂G/∂n ds, by wave number, point and segment.

    G = ln r + ln r′ + 2 ln k − 2 Re(e^Z (E₁(Z) + iπ) + ln Z) + 2πi Re e^Z, where r′ is the distance to the point's
    image above the water, and Z = k(z + ζ + i|y − η|). The first two terms are integrated exactly; the rest is smooth.
    """
    lengths = np.abs(ends - starts)
    tangents = (ends - starts) / lengths
    sources, dipoles = np.zeros((2, len(points), len(starts)))
    for image in (points, points.conj()):
        first, last = (starts - image[:, None]) / tangents, (ends - image[:, None]) / tangents
        angle = np.where(np.abs(first.imag) < 1e-9 * lengths, 0, np.angle(last / first))
        sources += (
            last.real * np.log(np.abs(last))
            - first.real * np.log(np.abs(first))
            - lengths
            - first.imag * angle
        )
        dipoles += angle
    k = wave_numbers[:, None, None]
    apart = (starts + ends) / 2 - points.conj()[:, None]
    z = k * (apart.imag + 1j * np.abs(apart.real))
    wave = np.exp(z)
    principal = wave * (exp1(z) + 1j * np.pi)
    slope = k * (-tangents.real + 1j * np.sign(apart.real) * tangents.imag)  # of Z along the normal
    smooth = -2 * (principal.real + np.log(np.abs(apart))) + 2j * np.pi * wave.real
    smooth_slope = -2 * (principal * slope).real + 2j * np.pi * (wave * slope).real
    return sources + lengths * smooth, dipoles + lengths * smooth_slope
