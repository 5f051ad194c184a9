"""Parametric roll in head seas, from GZ tables and the effective wave (Jensen, Choi and Nielsen 2017)."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from rollcast.arrays import Complexes, Floats
from rollcast.sea.spectra import wavenumber
from rollcast.ships.elementary import between, like, magnitude, split
from rollcast.ships.integrator import equation
from rollcast.ships.particulars import ANGLES, Particulars, key, lever_per_angle
from rollcast.ships.protocol import Loading

if TYPE_CHECKING:
    from rollcast.files.gz_waves import WaveGzTable

_SIDE = 64  # columns of the wave's table for each side of the diamond
_TINY = 1e-12


@equation
def _derivative(state: Any, forcing: Any, coefficients: Any) -> Any:
    angle, rate = state
    linear, quadratic, cubic, rows_per_radian, calm, waves = coefficients
    moment, a, b = forcing
    row, up = split(magnitude(angle) * rows_per_radian, len(calm) - 1)
    # The way round the diamond |a| + |b| = size stands in for atan2, which is slow and takes no complex step.
    size = magnitude(a) + magnitude(b) + like(a, _TINY)
    way = like(a, 1) - a / size if b.real >= 0 else like(a, 3) + a / size
    column, along = split(like(a, _SIDE) * way, 4 * _SIDE)
    change = between(
        between(waves[row, column], waves[row, column + 1], along),
        between(waves[row + 1, column], waves[row + 1, column + 1], along),
        up,
    )
    damping = (linear + quadratic * magnitude(rate) + cubic * rate * rate) * rate
    return rate, moment - damping - (between(calm[row], calm[row + 1], up) + size * change) * angle


@dataclass(frozen=True, kw_only=True)
class HeadSeaShip(Particulars):
    """GZ(θ, t) = GZcalm + (h/href)(GZwave(θ, xc) − GZcalm), for the effective wave's height h and crest xc.

    Waves exactly ahead leave an upright ship upright for ever. So they come `off_bow` by a little,
    and the slope across the ship starts the roll.
    """

    length: float = field(metadata={"gt": 0, "le": 1000})
    gz_in_waves: str = field(metadata={"form": "file"})
    wave_height: float = field(metadata={"gt": 0, "le": 100})
    speed: float = key(0.0, "speed", ge=0, le=30)
    off_bow: float = key(math.radians(2), "angle", ge=0, le=math.radians(15))

    derivative = staticmethod(_derivative)

    @property
    def coefficients(self) -> tuple[float | Floats, ...]:
        return *self.damping, 1 / ANGLES[1], self.stiffness, self._change_in_waves

    @property
    def loading(self) -> Loading:
        return Loading(self._transfer, speed=self.speed)

    @property
    def known_to(self) -> float:
        return min(super().known_to, float(self._wave_table.angle[-1]))

    @property
    def notes(self) -> tuple[str, ...]:
        swing = self._change_in_waves[0] * np.abs(_diamond()).sum(axis=0) / np.hypot(*_diamond())
        low, high = self.gm + np.array([swing.min(), swing.max()]) * self.wave_height / 2 / self.per_lever
        in_wave = f"In a wave {self.wave_height:g} m high, GM goes from {low:.2f} to {high:.2f} m."
        return *super().notes, self._wave_table.description, in_wave

    def _transfer(self, omega: Floats) -> Complexes:
        """The moment, and the effective wave's a and b: its cosine and sine parts about amidships."""
        k = wavenumber(omega, self.speed)
        waves_along = k * self.length / (2 * np.pi)
        same, opposite = np.sinc(waves_along - 1), np.sinc(waves_along + 1)
        # The slope is averaged over the length, so that waves much shorter than the ship cancel.
        slope = 1j * k * math.sin(self.off_bow) * np.exp(-(waves_along**2) / 2)
        return np.array([self.natural_frequency**2 * slope, same + opposite, 1j * (same - opposite)])

    @cached_property
    def _wave_table(self) -> "WaveGzTable":
        from rollcast.files.gz_waves import read_gz_in_waves

        return read_gz_in_waves(self.gz_in_waves, self.length, angle_unit=self.angle_unit)

    @cached_property
    def _change_in_waves(self) -> Floats:
        """The change of `stiffness` per metre of |a| + |b|: a row an angle, a column a place on the diamond."""
        from scipy.interpolate import CubicSpline

        table, (a, b) = self._wave_table, _diamond()
        calm = np.interp(table.angle, ANGLES, self.stiffness) * table.angle / self.per_lever
        change = lever_per_angle(table.angle, table.gz - calm[:, None])
        beyond = table.angle[-1] < ANGLES
        change[beyond] = np.outer(1 / ANGLES[beyond], table.gz[-1] - calm[-1])
        around = CubicSpline(
            np.append(table.crest, table.crest[0] + 1),
            change[:, [*range(len(table.crest)), 0]],
            1,
            "periodic",
        )
        height = 2 * np.hypot(a, b)
        return self.per_lever * around(np.arctan2(b, a) / (2 * np.pi)) * height / self.wave_height


def _diamond() -> Floats:
    """a and b at each column of the wave's table."""
    way = np.arange(4 * _SIDE + 1) / _SIDE
    a = np.abs(way - 2) - 1
    return np.array([a, np.sign(2 - way) * (1 - np.abs(a))])
