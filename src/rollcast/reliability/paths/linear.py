"""Equivalent linear ships, which set the scales of the grid and weigh the filter's fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.reliability.paths.system import RollSystem, ShapingFilter
from rollcast.reliability.paths.well import Well


@dataclass(frozen=True)
class LinearShip:
    """θ'' + damping θ' + stiffness θ = x3."""

    damping: float
    stiffness: float

    @property
    def frequency(self) -> float:
        return float(np.sqrt(self.stiffness))

    def gain(self, omega: Floats) -> Floats:
        """The roll's spectrum divided by the moment's."""
        return 1 / ((self.stiffness - omega**2) ** 2 + (self.damping * omega) ** 2)

    def drift(self, filter: ShapingFilter) -> Floats:
        """The matrix of the equations for (θ, θ', x3, x4)."""
        return np.array(
            [[0, 1, 0, 0], [-self.stiffness, -self.damping, 1, 0], [0, 0, -filter.b, 1], [0, 0, -filter.a, 0]]
        )

    def covariance(self, filter: ShapingFilter) -> Floats:
        """The stationary covariance of (θ, θ', x3, x4)."""
        return solve_continuous_lyapunov(self.drift(filter), -np.diag([0, 0, filter.c**2, 0]))

    def spread(self, filter: ShapingFilter) -> Floats:
        """The standard deviations of θ and θ'."""
        return np.sqrt(np.diag(self.covariance(filter))[:2])

    def freedom(self, filter: ShapingFilter) -> float:
        """The least share of the roll's variance, along any line in (θ, θ'), that x3 and x4 leave open."""
        covariance = self.covariance(filter)
        std = np.sqrt(np.diag(covariance))
        return float(1 - np.linalg.norm((covariance / np.outer(std, std))[:2, 2:], 2) ** 2)


def linearise(system: RollSystem, well: Well, spread: Callable[[LinearShip], Floats]) -> LinearShip:
    """Gaussian equivalent linearisation, given the deviations of θ and θ' that a linear ship would have.

    The righting moment is held at its peak, so that there is an answer in any sea.
    """
    z = np.linspace(-6, 6, 241)
    weight = z * np.exp(-(z**2) / 2)
    weight /= weight @ z
    now = np.full(2, well.room / 10)
    for _ in range(200):
        ship = LinearShip(
            float(weight @ system.damping(now[1] * z) / now[1]),
            float(weight @ np.interp(well.heel + now[0] * z, well.angle, well.held) / now[0]),
        )
        if not 0 < ship.damping < np.inf:
            raise InputError(f"the roll damping must be positive, but on average it is {ship.damping:.3g} /s")
        ratio = spread(ship) / now
        if np.abs(ratio - 1).max() < 1e-4:
            break
        now *= ratio**0.3
    return ship


def at_amplitude(system: RollSystem, well: Well, angle: float, rate: float) -> LinearShip:
    """Harmonic linearisation for a steady roll with these amplitudes of θ and θ'."""
    wave = np.cos(np.linspace(0, 2 * np.pi, 64, endpoint=False))
    return LinearShip(
        float(2 * np.mean(wave * system.damping(rate * wave)) / rate),
        float(2 * np.mean(wave * system.righting(well.heel + angle * wave)) / angle),
    )
