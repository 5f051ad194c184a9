"""One-sided wave spectra in angular frequency, and deep-water waves as a ship meets them head on."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.files.units import GRAVITY

if TYPE_CHECKING:
    from rollcast.sea.directional import DirectionalSpectrum

PEAK_OVER_MEAN = 1.2  # periods, in a JONSWAP sea
TAIL_CUT = 4.0  # parametric spectra end at this multiple of the peak frequency, until their tail is put back
DEFAULT_GAMMA = 3.3
_GRID_POINTS = 8001
_NEGLIGIBLE_TAIL = 1e-3  # of the variance


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Density (m²·s/rad) at frequencies (rad/s): linear between them, and zero outside."""

    omega: Floats
    density: Floats
    tp: float
    has_tail: bool = False  # True if it was cut while it fell as ω⁻⁵
    needed: float = 0.0  # a frequency that a sea must keep, however little lies there
    directional: "DirectionalSpectrum | None" = (
        None  # the sea whose elevation at the ship this is, if it has a heading
    )

    def __call__(self, omega: Floats) -> Floats:
        return np.interp(omega, self.omega, self.density, left=0.0, right=0.0)

    @property
    def hs(self) -> float:
        """The significant wave height 4√m0, in m."""
        return 4 * float(np.sqrt(np.trapezoid(self.density, self.omega)))

    @property
    def end(self) -> float:
        """The frequency above which there are no waves at all."""
        return float(self.omega[min(np.flatnonzero(self.density).max(initial=0) + 1, len(self.omega) - 1)])

    @property
    def highest_frequency(self) -> float:
        """The frequency above which lies a thousandth of the variance, unless a higher one is needed."""
        variance = np.cumsum((self.density[1:] + self.density[:-1]) * np.diff(self.omega))
        return max(
            float(self.omega[1 + np.searchsorted(variance, (1 - _NEGLIGIBLE_TAIL) * variance[-1])]),
            self.needed,
        )

    def with_hs(self, hs: float) -> "Spectrum":
        """The same shape at another wave height."""
        return replace(self, density=self.density * (hs / self.hs) ** 2)

    def plus(self, other: "Spectrum") -> "Spectrum":
        """With an independent sea added. It keeps its own peak period and its own end."""
        omega = np.union1d(self.omega, other.omega[other.omega < self.omega[-1]])
        return replace(self, omega=omega, density=self(omega) + other(omega))

    def ending_at(self, frequency: float) -> "Spectrum":
        """With a longer tail, or without the waves above this frequency. The others then keep their height."""
        if math.isclose(frequency, self.omega[-1]):
            return self
        if frequency > self.omega[-1]:
            return self.reaching(frequency)
        omega = np.append(self.omega[self.omega < frequency], frequency)
        return replace(self, omega=omega, density=self(omega), needed=frequency)

    def reaching(self, frequency: float) -> "Spectrum":
        """The same sea, with its waves up to this frequency. A tail that was cut before is put back."""
        end = self.omega[-1]
        if not self.has_tail or frequency <= end or math.isclose(frequency, end):
            return replace(self, needed=min(frequency, float(end)))
        tail = np.linspace(end, frequency, 500)[1:]
        density = np.append(self.density, self.density[-1] * (end / tail) ** 5)
        return replace(self, omega=np.append(self.omega, tail), density=density, needed=frequency).with_hs(
            self.hs
        )


def gaussian(hs: float, tp: float, bandwidth: float) -> Spectrum:
    """S ∝ exp(−(ω − ωp)²/2𝒦²), with the bandwidth 𝒦 in rad/s (after Gong and Pan 2022)."""
    return _from_shape(hs, tp, lambda x: np.exp(-0.5 * ((x - 1) * 2 * np.pi / tp / bandwidth) ** 2))


def jonswap(hs: float, tp: float, gamma: float = DEFAULT_GAMMA) -> Spectrum:
    """S ∝ ω⁻⁵ exp(−1.25(ωp/ω)⁴) γ^r, r = exp(−(ω − ωp)²/2σ²ωp²); σ is 0.07 below ωp, 0.09 above."""

    def shape(x: Floats) -> Floats:
        width = np.where(x <= 1, 0.07, 0.09)
        return x**-5 * np.exp(-1.25 * x**-4) * gamma ** np.exp(-0.5 * ((x - 1) / width) ** 2)

    return replace(_from_shape(hs, tp, shape), has_tail=True)


def pierson_moskowitz(hs: float, tp: float) -> Spectrum:
    """The fully developed sea: JONSWAP with γ = 1."""
    return jonswap(hs, tp, gamma=1.0)


def named(kind: str, keys: Mapping[str, Any]) -> Spectrum:
    """One of those three by its name in a config, from those of the keys that it takes."""
    shape: Callable[..., Spectrum] = {
        "gaussian": gaussian,
        "jonswap": jonswap,
        "pierson-moskowitz": pierson_moskowitz,
    }[kind]  # type: ignore[assignment]
    return shape(
        **{key: keys[key] for key in inspect.signature(shape).parameters if keys.get(key) is not None}
    )


def tabulated(omega: Floats, density: Floats) -> Spectrum:
    """A spectrum from a table. Its peak is the largest density at a frequency above zero."""
    peak = omega[np.argmax(np.where(omega > 0, density, -1.0))]
    return Spectrum(omega, density, float(2 * np.pi / peak))


def _from_shape(hs: float, tp: float, shape: Callable[[Floats], Floats]) -> Spectrum:
    relative = np.linspace(0, TAIL_CUT, _GRID_POINTS)[1:]
    return Spectrum(relative * 2 * np.pi / tp, shape(relative), tp).with_hs(hs)


def encountered(spectrum: Spectrum, speed: float) -> Spectrum:
    """The spectrum at amidships, in the encounter frequency ω + ω²V/g."""
    if not speed:
        return spectrum
    omega = spectrum.omega
    return Spectrum(
        omega + omega**2 * speed / GRAVITY,
        spectrum.density / (1 + 2 * omega * speed / GRAVITY),
        encounter_period(spectrum.tp, speed),
        needed=spectrum.needed + spectrum.needed**2 * speed / GRAVITY,
    )


def encounter_period(period: float, speed: float) -> float:
    """Of a wave that is met head on."""
    return period / (1 + 2 * np.pi / period * speed / GRAVITY)


def wavenumber(encounter_frequency: Floats, speed: float) -> Floats:
    """In 1/m, of the longest wave that is met at this frequency. `speed` is into the waves.

    Waves from astern have a highest frequency of encounter. Beyond it, the number is that of the wave which has it.
    """
    met = np.minimum(encounter_frequency, -GRAVITY / (4 * speed)) if speed < 0 else encounter_frequency
    omega = 2 * met / (1 + np.sqrt(np.maximum(1 + 4 * met * speed / GRAVITY, 0)))
    return omega**2 / GRAVITY
