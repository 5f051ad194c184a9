"""The roll equation of Gong and Pan (their Eq. 6, after Umeda et al. 2004)."""

import math
from dataclasses import dataclass, field
from typing import Any

from rollcast.ships.integrator import equation


@equation
def _derivative(state: Any, forcing: Any, coefficients: Any) -> Any:
    angle, rate = state
    alpha1, alpha2, beta1, beta2, epsilon1, epsilon2 = coefficients
    wave = forcing[0]
    restoring = epsilon2 * wave - (beta1 + epsilon1 * wave + beta2 * (angle * angle)) * angle
    return rate, restoring - (alpha1 + alpha2 * (rate * rate)) * rate


@dataclass(frozen=True)
class PolynomialShip:
    """θ'' + α1 θ' + α2 θ'³ + (β1 + ε1 η) θ + β2 θ³ = ε2 η. The defaults are the standard ship."""

    linear_damping: float = field(default=0.01, metadata={"ge": 0})
    cubic_damping: float = field(default=0.052, metadata={"ge": 0})
    linear_stiffness: float = field(default=0.1175, metadata={"gt": 0})
    cubic_stiffness: float = -0.09
    parametric_excitation: float = 0.002
    wave_excitation: float = 0.004
    capsize_angle: float = math.pi / 2

    state_count = 2
    derivative = staticmethod(_derivative)
    loading = None

    @property
    def natural_frequency(self) -> float:
        return math.sqrt(self.linear_stiffness)

    @property
    def decay_rate(self) -> float:
        return self.linear_damping / 2

    @property
    def damping(self) -> tuple[float, float, float]:
        """The coefficients of θ', θ'|θ'| and θ'³."""
        return self.linear_damping, 0.0, self.cubic_damping

    @property
    def coefficients(self) -> tuple[float, ...]:
        damping = self.linear_damping, self.cubic_damping
        stiffness = self.linear_stiffness, self.cubic_stiffness
        return *damping, *stiffness, self.parametric_excitation, self.wave_excitation

    @property
    def shortest_period(self) -> float:
        # A hardening or heavily damped ship moves faster than its small-angle period says.
        frequency = math.sqrt(self.linear_stiffness + max(self.cubic_stiffness, 0.0))
        damping = self.linear_damping + self.cubic_damping * frequency**2
        return 2 * math.pi / max(frequency, damping / 3)
