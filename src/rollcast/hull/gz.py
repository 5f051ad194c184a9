"""The righting lever of a hull that is free to sink and trim."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rollcast.arrays import Floats
from rollcast.hull.balance import NoBalance, balance
from rollcast.hull.floating import FloatingHull
from rollcast.hull.geometry import strips

_CUTS_PER_WAVE = 64  # the chords between them lose under 0.1% of the wave's height


@dataclass(frozen=True)
class RegularWave:
    """A sinusoid that stands still along the hull, with hydrostatic pressure under it. Lengths are in m."""

    length: float
    height: float  # from trough to crest
    crest: float = 0.0  # ahead of G

    def __post_init__(self) -> None:
        if not (self.length > 0 and self.height >= 0):
            raise ValueError("A wave needs a length above zero, and a height that is not negative.")

    def elevation(self, x: Floats) -> Floats:
        return self.height / 2 * np.cos(2 * np.pi * (x - self.crest) / self.length)


def gz_curve(hull: FloatingHull, angles: ArrayLike, wave: RegularWave | None = None) -> Floats:
    """GZ in m at each heel in rad. It has the heel's sign where it rights the ship.

    It is NaN at a heel where the hull has no balance, as it would stand on its end.
    """
    triangles = hull.triangles
    if wave is not None:
        x = triangles[..., 0]
        step = wave.length / _CUTS_PER_WAVE
        long = np.ptp(x, axis=1) > step
        cut = strips(triangles[long], np.arange(x.min(), x.max(), step)[1:])
        triangles = np.concatenate([triangles[~long], *cut])
    heels = np.asarray(angles, dtype=float)
    levers = np.full(heels.shape, np.nan)
    level, trim = hull.waterline, 0.0
    for index, heel in np.ndenumerate(heels):
        try:
            level, trim, wet = balance(
                triangles, hull.volume, heel, level, trim, wave.elevation if wave else None
            )
        except NoBalance:
            continue
        levers[index] = -wet.centroid[1]
    return levers
