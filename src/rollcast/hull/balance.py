"""The level and the trim at which a hull carries its weight."""

from collections.abc import Callable

import numpy as np

from rollcast.arrays import Floats
from rollcast.hull.geometry import Immersion, immersion, rotated

_TOLERANCE = 1e-9  # of the volume, and of the length
_STEPS = 60
_TRIM_STEP = 0.05  # rad at most, so that the search stays with the nearest balance
_STEEPEST = np.radians(45)


class NoBalance(ValueError):
    """The hull would stand on its end."""


def sink(triangles: Floats, volume: float, level: float) -> tuple[float, Immersion]:
    """The water level that gives this volume, from a first guess: Newton's steps, or halving where they go astray."""
    low, high = float(triangles[..., 2].min()), float(triangles[..., 2].max())
    for _ in range(_STEPS):
        if not low < level < high:
            level = (low + high) / 2
        wet = immersion(triangles, level)
        excess = wet.volume - volume
        if abs(excess) < _TOLERANCE * volume:
            break
        low, high = (low, level) if excess > 0 else (level, high)
        level -= excess / max(wet.area, 1e-12)
    return level, wet


def balance(
    triangles: Floats,
    volume: float,
    heel: float,
    level: float,
    trim: float,
    elevation: Callable[[Floats], Floats] | None = None,
) -> tuple[float, float, Immersion]:
    """The level and the trim, from first guesses, that put the buoyancy abreast of G, which is the origin.

    The integrals are in the earth's axes. Under a wave with an `elevation` at each x, their z is from that surface.
    """
    length = np.ptp(triangles[..., 0])
    low, high = -_STEEPEST, _STEEPEST
    for _ in range(_STEPS):
        placed = rotated(triangles, heel, trim)
        if elevation is not None:
            placed[..., 2] -= elevation(placed[..., 0])  # a shear, which keeps volumes and horizontal levers
        level, wet = sink(placed, volume, level)
        lever = wet.centroid[0]
        if abs(lever) < 100 * _TOLERANCE * length:
            return level, trim, wet
        low, high = (low, trim) if lever > 0 else (trim, high)
        gm = max(wet.inertia(0) / volume + wet.centroid[2], 1e-3 * length)
        step = float(np.clip(-lever / gm, -_TRIM_STEP, _TRIM_STEP))
        if not low < trim + step < high:
            step = (low + high) / 2 - trim
        trim += step
        level -= step * wet.plane[0, 1] / wet.area
    raise NoBalance(f"at a heel of {np.degrees(heel):.0f}°, the hull finds no balance within 45° of trim.")
