"""The roll in an episode, as a function of the sea's standard normal variables."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from rollcast.arrays import Floats
from rollcast.reliability.components import Components, Synthesis
from rollcast.ships.adjoint import Trajectory
from rollcast.ships.protocol import Ship

_NOISE_RUNS = 6
_WANTED_ERROR = 0.03
_LONGEST_STEP = 0.3
_ERROR_PER_STEP = 0.1  # from the curvature that a forward difference takes in


class Response(Protocol):
    """What a search asks of a ship or a solver. It counts what it is asked."""

    components: Components
    exact: bool  # False if the gradient, and perhaps the value, has noise
    noise: float  # of the roll, in rad
    gradient_error: float  # as a share of the gradient
    runs: int
    gradients: int

    def roll(self, point: Floats) -> Floats:
        """In rad, at every second sample; NaN after a capsize."""

    def gradient(self, point: Floats, roll: Floats, weights: Floats) -> Floats:
        """Of a weighted sum of the last angles, at a point that has this roll."""


def forcing_synthesis(ship: Ship, components: Components) -> Synthesis:
    """From points to this ship's forcing. A ship without windage feels no gusts."""
    loading, (waves, *gusts) = ship.loading, components.bands
    gains = [loading.transfer(waves.omega) if loading else np.ones((1, len(waves.omega)), complex)]
    for band in gusts:
        gains.append(np.zeros((len(gains[0]), len(band.omega)), complex))
        gains[-1][0] = loading.per_gust if loading else 0
    return Synthesis(components, gains)


class ShipResponse:
    """A built-in ship, whose gradient is exact and costs about three runs."""

    exact = True
    noise = gradient_error = 0.0

    def __init__(self, ship: Ship, components: Components, initial_angle: float = 0.0):
        self.ship, self.components, self.initial_angle = ship, components, initial_angle
        self.runs = self.gradients = 0
        self._synthesis = synthesis = forcing_synthesis(ship, components)
        self._trajectory = Trajectory(
            ship, synthesis.channels, synthesis.samples, components.step, initial_angle
        )
        self._last: tuple[Floats | None, Floats] = None, np.empty(0)

    def roll(self, point: Floats) -> Floats:
        self.runs += 1
        self._last = point, self._synthesis.series(point)
        return self._trajectory.roll(self._last[1])

    def gradient(self, point: Floats, roll: Floats, weights: Floats) -> Floats:
        self.gradients += 1
        if point is not self._last[0]:
            self.roll(point)
            self.runs -= 1
        return self._synthesis.transposed(self._trajectory.gradient(self._last[1], weights))


class DifferenceResponse:
    """Any solver, by forward differences. `run` takes a row a point, so that they can run side by side."""

    exact = False

    def __init__(self, run: Callable[[Floats], Floats], components: Components, step: float):
        self.components = components
        self.runs = self.gradients = 0
        self.noise = self.gradient_error = 0.0
        self.step = step
        self._run = run

    def allow_for_noise(self, slope: float, last: int) -> None:
        """Measure the noise of the `last` angles, and lengthen the step to suit a gradient of about `slope`.

        Along six seas that are nearly the same, third differences hold nothing but noise.
        """
        weights = np.concatenate([np.repeat(band.sigma, 2) for band in self.components.bands])
        point = weights * np.random.default_rng(0).standard_normal(len(weights)) / np.linalg.norm(weights)
        rolls = self._run(np.outer(1 + 0.002 * np.arange(_NOISE_RUNS), point))[:, -last:]
        self.runs += _NOISE_RUNS
        self.noise = float(np.nan_to_num(np.sqrt(np.mean(np.diff(rolls, 3, axis=0) ** 2) / 20)))
        per_step = self.noise * math.sqrt(2 * len(point)) / slope
        # Rounded, so that a resumed search asks for the very same episodes.
        self.step = max(self.step, min(float(f"{per_step / _WANTED_ERROR:.1g}"), _LONGEST_STEP))
        self.gradient_error = per_step / self.step + _ERROR_PER_STEP * self.step

    def roll(self, point: Floats) -> Floats:
        self.runs += 1
        return self._run(point[None])[0]

    def gradient(self, point: Floats, roll: Floats, weights: Floats) -> Floats:
        self.gradients += 1
        # Towards the origin, so that no step goes further into a capsize.
        steps = np.where(point > 0, -self.step, self.step)
        return (self._run(point + np.diag(steps)) - roll)[:, -len(weights) :] @ weights / steps
