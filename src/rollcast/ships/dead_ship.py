"""A ship without power, beam on to wind and waves (Chai 2016, Eqs. 1 to 11)."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from rollcast.arrays import Complexes, Floats
from rollcast.errors import InputError
from rollcast.files.units import GRAVITY
from rollcast.sea.spectra import wavenumber
from rollcast.sea.synthesis import fade
from rollcast.ships.elementary import between, magnitude, split
from rollcast.ships.integrator import equation
from rollcast.ships.particulars import ANGLES, Particulars, key, one_of
from rollcast.ships.protocol import Loading
from rollcast.ships.windage import Windage

if TYPE_CHECKING:
    from rollcast.files.wave_moment import MomentTable

# The slope's moment has faded out at so many natural frequencies, but a slow ship feels all of a sea's own waves.
_FASTEST_WAVE, _SHORTEST_WAVE = 6, 1.2  # and s


@equation
def _derivative(state: Any, forcing: Any, coefficients: Any) -> Any:
    angle, rate = state
    linear, quadratic, cubic, mean_moment, rows_per_radian, stiffness = coefficients
    row, share = split(magnitude(angle) * rows_per_radian, len(stiffness) - 1)
    damping = (linear + quadratic * magnitude(rate) + cubic * rate * rate) * rate
    return rate, forcing[0] + mean_moment - damping - between(
        stiffness[row], stiffness[row + 1], share
    ) * angle


@dataclass(frozen=True, kw_only=True)
class DeadShip(Windage, Particulars):
    """The moment is the waves', by a table or by their slope, and the wind's. Roll is positive to leeward."""

    wave_moment: str | None = key(form="file")
    frequency_unit: Literal["Hz", "rad/s"] | None = None
    wave_slope_coefficient: float | None = key(ge=0, le=3)

    derivative = staticmethod(_derivative)

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of(self, "wave_moment", "wave_slope_coefficient")
        needs = {"wind_speed": ("displacement", "windage_area", "wind_arm"), "wave_moment": ("displacement",)}
        for name, others in needs.items():
            if getattr(self, name) and (missing := [key for key in others if getattr(self, key) is None]):
                raise ValueError(f"{name} needs {' and '.join(missing)}. Add that")

    @property
    def coefficients(self) -> tuple[float | Floats, ...]:
        return *self.damping, self.mean_moment, 1 / ANGLES[1], self.stiffness

    @property
    def loading(self) -> Loading:
        if not (wind := self.wind_for(self.natural_frequency)):
            return Loading(self._wave_moment)
        return Loading(self._wave_moment, wind, 2 * self.mean_moment / self.wind_speed)

    @property
    def mean_moment(self) -> float:
        """The steady wind's, per unit of inertia."""
        return self.wind_moment and self.wind_moment / self._inertia

    @property
    def steady_heel(self) -> float:
        """The angle at which GZ holds the steady wind (Eq. 6)."""
        return self.heel_under(self.mean_moment, ANGLES, self.stiffness * ANGLES)

    @property
    def notes(self) -> tuple[str, ...]:
        notes = super().notes + ((self._moment_table.description,) if self.wave_moment else ())
        if self.wind_speed:
            notes += (f"The steady wind heels it by {np.degrees(self.steady_heel):.1f}°.",)
        return notes

    @property
    def _inertia(self) -> float:
        assert self.displacement
        return 1000 * self.displacement * GRAVITY / self.per_lever

    @cached_property
    def _moment_table(self) -> "MomentTable":
        from rollcast.files.wave_moment import read_wave_moment

        table = read_wave_moment(self.wave_moment or "", frequency_unit=self.frequency_unit)
        if not table.omega[0] <= self.natural_frequency <= table.omega[-1]:
            raise InputError(
                f"{self.wave_moment}: its frequencies, {table.omega[0]:.3g} to {table.omega[-1]:.3g} rad/s, "
                f"leave out the ship's own, {self.natural_frequency:.3g} rad/s. Extend it, or check its unit."
            )
        return table

    def _wave_moment(self, omega: Floats) -> Complexes:
        if self.wave_slope_coefficient is not None:
            # Unfaded, the slope of ripples would outweigh all else, though they cannot roll the ship.
            end = max(_FASTEST_WAVE * self.natural_frequency, 2 * np.pi / _SHORTEST_WAVE)
            slope = 1j * wavenumber(omega, 0) * fade(omega / end)
            return np.atleast_2d(self.natural_frequency**2 * self.wave_slope_coefficient * slope)
        table = self._moment_table
        # Long waves heel by their slope, so the moment falls as ω² below the table. Above, it fades as fast.
        beyond = np.minimum(omega / table.omega[0], table.omega[-1] / np.maximum(omega, table.omega[-1])) ** 2
        amplitude = np.interp(omega, table.omega, table.amplitude) * beyond / self._inertia
        return np.atleast_2d(amplitude * np.exp(1j * np.interp(omega, table.omega, np.unwrap(table.phase))))
