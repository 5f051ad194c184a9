"""Two solvers that are not built like the learned model. They were written after it was settled."""

import numpy as np
from numba import njit

from rollcast import Episode

# A listing ship, stiffer to starboard: GZ (m) against heel (deg), linear between the points.
HEEL = np.radians([-90, -70, -60, -50, -40, -30, -20, -10, 0, 10, 20, 30, 40, 50, 60, 70, 90])
GZ = np.array(
    [0.9, 0.2, -0.16, -0.45, -0.6, -0.56, -0.4, -0.19, 0.01, 0.21, 0.45, 0.67, 0.74, 0.62, 0.34, 0.0, -0.8]
)
STIFFNESS = 0.115  # g over the gyradius squared
DELAY = 3.7  # s between a wave and its moment
NOISE = 0.02  # of the trace's standard deviation


@njit(cache=True)
def _integrate(moment: np.ndarray, step: float, angle: float, rate: float) -> np.ndarray:
    roll = np.full(len(moment), angle)
    for i in range(1, len(moment)):
        for part in (0.25, 0.75):
            angle += step / 4 * rate
            drive = moment[i - 1] + part * (moment[i] - moment[i - 1])
            damping = 0.015 * rate + 0.06 * rate * abs(rate) * (1 + abs(angle))
            rate += step / 2 * (drive * np.cos(angle) - damping - STIFFNESS * np.interp(angle, HEEL, GZ))
            angle += step / 4 * rate
        roll[i] = angle
        if abs(angle) > 1.65:
            return roll[: i + 1]
    return roll


def tabulated_gz(episode: Episode) -> tuple[np.ndarray, np.ndarray]:
    """A tabulated, asymmetric GZ curve and a delayed, saturating moment, read with noise at uneven times."""
    delayed = np.interp(episode.time - DELAY, episode.time, episode.elevation, left=0.0)
    roll = _integrate(
        0.036 * np.tanh(delayed / 12), episode.time[1], episode.initial_angle, episode.initial_rate
    )
    rng = np.random.default_rng(episode.group)
    read = rng.random(len(roll)) < 0.8
    read[[0, -1]] = True
    return episode.time[: len(roll)][read], (roll + NOISE * roll.std() * rng.standard_normal(len(roll)))[read]


def unlearnable(episode: Episode) -> np.ndarray:
    """Roll that owes nothing to the waves: a sine of random size, period and phase."""
    rng = np.random.default_rng(episode.group)
    return min(rng.rayleigh(0.2), 1.2) * np.sin(rng.uniform(0.25, 0.5) * episode.time + rng.uniform(0, 7))
