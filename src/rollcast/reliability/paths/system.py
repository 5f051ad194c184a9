"""The four-state Markov system: a roll equation, and the filter whose output drives it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError


@dataclass(frozen=True)
class RollSystem:
    """θ'' + damping(θ') + restoring(θ) = x3 + mean_moment, per unit inertia (Chai 2016, Eq. 11).

    Both functions work on arrays of any shape. The ship is lost once |θ| passes `capsize_angle`,
    and `restoring` is never asked about a larger angle.
    """

    damping: Callable[[Floats], Floats]
    restoring: Callable[[Floats], Floats]
    mean_moment: float
    capsize_angle: float

    def __post_init__(self) -> None:
        if not 0 < self.capsize_angle < np.inf:
            raise InputError(f"capsize_angle must be positive and finite, not {self.capsize_angle}")

    def righting(self, angle: Floats) -> Floats:
        """The restoring moment less the mean wind's."""
        return self.restoring(np.clip(angle, -self.capsize_angle, self.capsize_angle)) - self.mean_moment


@dataclass(frozen=True)
class ShapingFilter:
    """dx3 = (x4 − b x3) dt + c dW, dx4 = −a x3 dt, where x3 is the moment per unit inertia.

    `response_error` is set by `fit_filter`: the largest relative error that the filter makes in the
    standard deviation of roll or roll rate, among the ship's linearisations at small to large roll.
    """

    a: float
    b: float
    c: float
    response_error: float = 0.0

    def __post_init__(self) -> None:
        if not all(0 < value < np.inf for value in (self.a, self.b, self.c)):
            raise InputError(
                f"a filter's a, b and c must be positive and finite, not {self.a, self.b, self.c}"
            )

    @property
    def std(self) -> float:
        """The standard deviation of x3."""
        return float(self.c / np.sqrt(2 * self.b))

    @property
    def drift(self) -> Floats:
        """The matrix of the equations for (x3, x4), each divided by its standard deviation."""
        return np.array([[-self.b, np.sqrt(self.a)], [-np.sqrt(self.a), 0.0]])

    def density(self, omega: Floats) -> Floats:
        """The one-sided spectrum of x3."""
        square = np.square(omega)
        return self.c**2 * square / (np.pi * ((self.a - square) ** 2 + self.b**2 * square))
