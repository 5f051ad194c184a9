"""From the rate in each sea state to failures a year."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rollcast.sea.spectra import Spectrum

YEAR = 365.25 * 86400
IMO_LEVEL = 2.6e-3  # a released key of the result holds it, but it is no standard for a computed rate

_MOMENT_ORDERS = {"tz": 2, "tm01": 1, "te": -1}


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
    heading: float | None = None  # rad, if it is not the config's

    @property
    def period_class(self) -> tuple[float, float | None, int]:
        """The course, and a class of Tp that is 10% wide: so narrow that a ship's rare rolls have one cause in it."""
        return self.speed, self.heading, round(10 * math.log(self.tp))

    @property
    def weighted(self) -> float:
        """Its part of the mean rate."""
        return self.share * (self.rate or 0.0)


def reshaped(spectrum: Spectrum, hs: float, tp: float) -> Spectrum:
    """The same shape at another height and period."""
    return replace(spectrum, omega=spectrum.omega * (spectrum.tp / tp), tp=tp).with_hs(hs)


def peak_period_ratio(spectrum: Spectrum, kind: str) -> float:
    """Tp over another period of this shape: Tz = 2π√(m0/m2), Tm01 = 2π m0/m1, or Te = 2π m₋₁/m0.

    A spectrum that was cut while it fell as ω⁻⁵ gets its tail back, as Tz feels that.
    """
    if kind == "tp":
        return 1.0
    order, omega, density = _MOMENT_ORDERS[kind], spectrum.omega, spectrum.density

    def moment(n: int) -> float:
        powers = np.power(omega, float(n), out=np.zeros_like(omega), where=(omega > 0) | (n == 0))
        tail = density[-1] * omega[-1] ** (n + 1) / (4 - n) if spectrum.has_tail else 0.0
        return float(np.trapezoid(density * powers, omega) + tail)

    return float(spectrum.tp * (moment(order) / moment(0)) ** (1 / order) / (2 * math.pi))
