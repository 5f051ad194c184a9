"""The integrator's steps for one trajectory, and back again: the exact gradient of its last angles."""

from collections.abc import Callable
from functools import cache
from typing import Any, cast

import numpy as np

from rollcast.arrays import Floats
from rollcast.compiled import FUSED, compiled
from rollcast.ships.integrator import cast_coefficients
from rollcast.ships.lanes import LANES, add_scaled, load
from rollcast.ships.protocol import Equation, Ship
from rollcast.ships.stepped import Differentiable, Stepped

_NUDGE = 1e-30  # a complex step has no rounding error to balance


class Trajectory:
    """Runs a ship from a heel at rest through any forcing of one shape: a row a channel, an odd length."""

    def __init__(self, ship: Equation, channels: int, samples: int, step: float, initial_angle: float):
        self._forward, self._backward = _kernels(ship.derivative, ship.state_count, channels)
        self._fixed = cast_coefficients(ship, np.float64), 2 * step, ship.capsize_angle
        self._stages = np.zeros((samples // 2 + 1, 4, ship.state_count))
        self._stages[0, 0, 0] = initial_angle

    def roll(self, forcing: Floats) -> Floats:
        """The roll at every second sample; all NaN if the ship capsized before the last."""
        upright = self._forward(*self._fixed, forcing, self._stages)
        return self._stages[:, 0, 0] * (1.0 if upright else np.nan)

    def gradient(self, forcing: Floats, weights: Floats) -> Floats:
        """The derivative, by each sample of the forcing, of a weighted sum of the last angles.

        The last call of `roll` must have had this forcing.
        """
        gradient, seeds = np.zeros_like(forcing), np.zeros(len(self._stages))
        seeds[-len(weights) :] = weights
        self._backward(*self._fixed[:2], forcing, self._stages, seeds, gradient)
        return gradient


def trajectory_of(
    ship: Ship, channels: int, samples: int, step: float, initial_angle: float
) -> Differentiable:
    """A `Trajectory`, or the like for a ship that takes its own steps."""
    if isinstance(ship, Stepped):
        return ship.trajectory(step, initial_angle)
    return Trajectory(cast(Equation, ship), channels, samples, step, initial_angle)


@cache
def _kernels(derivative: Callable[..., Any], state_count: int, channels: int) -> tuple[Any, Any]:
    like_state, like_forcing = (0.0,) * state_count, (0.0,) * channels

    def forward(coefficients: Any, step: float, limit: float, forcing: Floats, stages: Floats) -> bool:
        weights, leads = (step / 6, step / 3, step / 3, step / 6), (step / 2, step / 2, step, 0.0)
        scratch = np.empty(max(state_count, channels) * LANES)
        for i in range(state_count):
            scratch[i * LANES] = stages[0, 0, i]
        state = load(scratch, 0, like_state)
        for n in range(len(stages) - 1):
            if not abs(state[0]) <= limit:
                return False
            stage = total = state
            for k in range(4):
                for i in range(state_count):
                    stages[n, k, i] = stage[i]
                for channel in range(channels):
                    scratch[channel * LANES] = forcing[channel, 2 * n + (k + 1) // 2]
                slope = derivative(stage, load(scratch, 0, like_forcing), coefficients)
                total, stage = add_scaled(total, weights[k], slope), add_scaled(state, leads[k], slope)
            state = total
        stages[-1, 0, 0] = state[0]
        return abs(state[0]) < np.inf

    def backward(
        coefficients: Any, step: float, forcing: Floats, stages: Floats, seeds: Floats, gradient: Floats
    ) -> None:
        weights, leads = (step / 6, step / 3, step / 3, step / 6), (step / 2, step / 2, step, 0.0)
        point = np.empty((state_count + channels) * LANES, np.complex128)
        # How the sum depends on the state after a step and before it, and on a stage's slope and state.
        work = np.zeros(4 * state_count)
        after, before, by_slope, by_stage = 0, state_count, 2 * state_count, 3 * state_count
        for n in range(len(stages) - 2, -1, -1):
            work[before] += seeds[n + 1]
            for i in range(state_count):
                work[after + i] = work[before + i]
            for k in range(3, -1, -1):
                sample = 2 * n + (k + 1) // 2
                for i in range(state_count):
                    work[by_slope + i] = weights[k] * work[after + i] + leads[k] * work[by_stage + i]
                for j in range(state_count + channels):
                    for i in range(state_count):
                        point[i * LANES] = complex(stages[n, k, i], _NUDGE * (i == j))
                    for i in range(state_count, state_count + channels):
                        point[i * LANES] = complex(forcing[i - state_count, sample], _NUDGE * (i == j))
                    state, drive = load(point, 0, like_state), load(point, state_count * LANES, like_forcing)
                    nudged, change = derivative(state, drive, coefficients), 0.0
                    for i in range(state_count):
                        change += work[by_slope + i] * nudged[i].imag * (1 / _NUDGE)
                    if j < state_count:
                        work[by_stage + j] = change
                        work[before + j] += change
                    else:
                        gradient[j - state_count, sample] += change

    return compiled(**FUSED)(forward), compiled(**FUSED)(backward)
