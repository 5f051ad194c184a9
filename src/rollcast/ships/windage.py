"""The heeling moment of a beam wind (Chai 2016, Eqs. 5 to 7)."""

from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.sea.wind import Wind
from rollcast.ships.particulars import key

AIR_DENSITY = 1.222  # kg/m³
FASTEST_GUST = 3  # natural frequencies


@dataclass(frozen=True, kw_only=True)
class Windage:
    """A ship's keys for the wind."""

    wind_speed: float = key(0.0, "speed", ge=0, le=100)
    windage_area: float | None = key(gt=0)
    wind_arm: float | None = key(gt=0)
    wind_coefficient: float = key(1.22, gt=0, le=5)

    @property
    def wind_moment(self) -> float:
        """The steady wind's, in N m."""
        if not (self.wind_speed and self.windage_area and self.wind_arm):
            return 0.0
        return (
            AIR_DENSITY * self.wind_coefficient * self.windage_area * self.wind_speed**2 / 2 * self.wind_arm
        )

    def wind_for(self, natural_frequency: float) -> Wind | None:
        if not (self.wind_speed and self.windage_area):
            return None
        return Wind(self.wind_speed, self.windage_area, FASTEST_GUST * natural_frequency)

    def heel_under(self, moment: float, angles: Floats, restoring: Floats) -> float:
        """The first angle at which a curve of restoring moments holds this one."""
        held = np.flatnonzero(restoring >= moment)
        if not len(held):
            raise InputError(
                f"a steady wind of {self.wind_speed:g} m/s capsizes this ship by itself. Check that "
                "displacement is in tonnes, windage_area in m², wind_arm in m and wind_speed in m/s."
            )
        return float(np.interp(moment, restoring[: held[0] + 1][-2:], angles[: held[0] + 1][-2:]))
