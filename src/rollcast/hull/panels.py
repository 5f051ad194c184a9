"""A regular mesh of the wet hull, lofted from cross-sections, so that it does not depend on the user's faces."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.hull.floating import FloatingHull, wet_triangles
from rollcast.hull.geometry import section

STRIPS = 26  # along the hull
AROUND = 10  # panels from the keel to the waterline
_LEVELS = 80  # heights at which a section's breadth is measured
_RINGS = 3  # of panels, on a flat end and across half of the waterplane
_ROUGH, _UNUSABLE = 0.04, 0.15  # errors in volume; lofting loses under 1% of an ordinary hull
_ASYMMETRIC = 0.02  # of the volume lies on one side only


@dataclass(frozen=True, eq=False)
class Loft:
    """The port half of a symmetric hull. x and y are from G, and z is from the still water."""

    points: Floats  # by station from aft, by place from the keel to the waterline, and by axis
    asymmetry: float  # the share of the true hull's volume that has no mirror image

    @property
    def is_symmetric(self) -> bool:
        return self.asymmetry < _ASYMMETRIC

    def panels(self) -> Floats:
        """By panel, corner and axis, anticlockwise from the water. A transom or a flat bow is closed."""
        shrink = np.linspace(0, 1, _RINGS + 1)[:-1, None, None]
        scale = np.concatenate([np.ones_like(shrink), shrink, shrink], axis=2)
        panels = _quadrilaterals(
            np.concatenate([self.points[0] * scale, self.points, self.points[-1] * scale[::-1]])
        )
        # Between a bulb and the waterline there is no hull, and the loft runs along the centre plane.
        return _without_slivers(panels[panels[:, :, 1].max(axis=1) > 1e-3 * self.points[..., 1].max()])

    def lid(self) -> Floats:
        """Panels on the waterplane inside the hull, facing down."""
        across = np.linspace(0, 1, _RINGS + 1)[:, None] * [0, 1, 0] + [1, 0, 0]
        return _without_slivers(_quadrilaterals(self.points[:, -1:] * across))

    def volume(self) -> float:
        panels = self.panels()
        return float(2 * panels[:, :, 1].mean(axis=1) @ area_vectors(panels)[:, 1])


def area_vectors(panels: Floats) -> Floats:
    return np.cross(panels[:, 2] - panels[:, 0], panels[:, 3] - panels[:, 1]) / 2


def _quadrilaterals(grid: Floats) -> Floats:
    return np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=2).reshape(-1, 4, 3)


def _without_slivers(panels: Floats) -> Floats:
    areas = np.linalg.norm(area_vectors(panels), axis=1)
    return panels[areas > 2e-3 * areas.mean()]


def loft(hull: FloatingHull) -> Loft:
    """Each section has the hull's greatest breadth at each height, so a tunnel in the bottom is filled."""
    wet = wet_triangles(hull) - [0, 0, hull.waterline]
    even = np.linspace(0, 1, STRIPS + 1)
    # Stations are closer at the ends, where the shape changes fastest. The last ones lie just inside the hull.
    shares = np.clip(0.6 * even + 0.2 * (1 - np.cos(np.pi * even)), 1e-3, 1 - 1e-3)
    points, sides = [], []
    for x in wet[..., 0].min() + shares * np.ptp(wet[..., 0]):
        z, port, starboard = _half_breadths(section(wet, 0, x)[:, :, 1:], hull.draught)
        outline = _resample(np.column_stack([np.append(0, (port + starboard) / 2), np.append(z[0], z)]))
        points.append(np.column_stack([np.full(AROUND + 1, x), outline]))
        sides.append([np.trapezoid(np.abs(port - starboard), z), np.trapezoid(port + starboard, z)])
    difference, whole = np.sum(sides, axis=0)
    return Loft(np.array(points), float(difference / whole))


def _half_breadths(segments: Floats, draught: float) -> tuple[Floats, Floats, Floats]:
    """Heights from a section's lowest point to the water, and how far it reaches to port and to starboard."""
    (y0, z0), (y1, z1) = segments.transpose(1, 2, 0)
    keel = segments[:, :, 1].min(initial=-1e-3 * draught)
    z = keel * (1 - np.linspace(0, 1, _LEVELS) ** 2)  # closer at the bottom, which may be nearly flat
    levels = np.clip(z, keel * (1 - 1e-6), keel * 1e-6)[:, None]
    crosses = (z0 > levels) != (z1 > levels)
    y = np.where(crosses, y0 + (levels - z0) * (y1 - y0) / np.where(z1 == z0, 1, z1 - z0), 0)
    return z, y.max(axis=1, initial=0), -y.min(axis=1, initial=0)


def _resample(outline: Floats) -> Floats:
    """The corners of a section's panels, which are closer where it bends."""

    def at(shares: Floats, line: Floats, steps: Floats) -> Floats:
        along = np.append(0, np.cumsum(steps))
        return np.column_stack([np.interp(shares * along[-1], along, axis) for axis in line.T])

    fine = at(np.linspace(0, 1, 20 * AROUND + 1), outline, np.hypot(*np.diff(outline, axis=0).T))
    dy, dz = np.diff(fine, axis=0).T
    bend = gaussian_filter1d(np.abs(np.gradient(np.arctan2(dz, dy))), 12)
    # A right angle draws a quarter of the panels, and all bends together no more than that.
    return at(np.linspace(0, 1, AROUND + 1), fine, 3 / len(bend) + bend / max(bend.sum(), np.pi / 2))


def check_loft(hull: FloatingHull, lofted: Loft) -> tuple[Caution, ...]:
    """Refuse or warn of a hull that the loft does not follow."""
    error = lofted.volume() / hull.volume - 1
    if abs(error) <= _ROUGH and lofted.is_symmetric:
        return ()
    is_usable = abs(error) <= _UNUSABLE and lofted.asymmetry <= _UNUSABLE
    kind = "are rough" if is_usable else "cannot serve"
    sentence = (
        f"rollcast's own hydrodynamics {kind} for this hull, as they are for a symmetric single hull with no tunnel. "
        f"The panels' volume differs from the hull's by {error:+.0%}, and {lofted.asymmetry:.0%} of the hull has no "
        "mirror image. Give your own Capytaine or WAMIT files."
    )
    if not is_usable:
        raise InputError(sentence)
    return (Caution("panels-miss-hull", sentence),)
