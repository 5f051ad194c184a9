"""From the rate in each sea state to failures a year."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rollcast.sea.spectra import Spectrum

YEAR = 365.25 * 86400
IMO_LEVEL = 2.6e-3  # failures per ship and year: MSC.1/Circ.1627
IMO_ANGLE = math.radians(40)


@dataclass(frozen=True)
class StateRate:
    """A sea state's share of the time at sea, and its up-crossings a second: None if no search converged."""

    hs: float
    tp: float
    speed: float
    wind_speed: float
    share: float
    beta: float | None = None
    rate: float | None = None

    @property
    def weighted(self) -> float:
        """Its part of the mean rate."""
        return self.share * (self.rate or 0.0)


def reshaped(spectrum: Spectrum, hs: float, tp: float) -> Spectrum:
    """The same shape at another height and period."""
    return replace(spectrum, omega=spectrum.omega * (spectrum.tp / tp), tp=tp).with_hs(hs)


def peak_over_zero_crossing_period(spectrum: Spectrum) -> float:
    """Tp/Tz of a shape. One that was cut while it fell as ω⁻⁵ gets its tail back, as Tz feels that."""
    omega, density = spectrum.omega, spectrum.density
    m0 = np.trapezoid(density, omega) + spectrum.has_tail * density[-1] * omega[-1] / 4
    m2 = np.trapezoid(density * omega**2, omega) + spectrum.has_tail * density[-1] * omega[-1] ** 3 / 2
    return spectrum.tp * math.sqrt(m2 / m0) / (2 * math.pi)
