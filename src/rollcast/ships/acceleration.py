"""What an accelerometer that is fixed to a ship reads towards port, from the ship's motions."""

from collections.abc import Mapping, Sequence

import numpy as np

from rollcast.arrays import Singles
from rollcast.files.units import GRAVITY
from rollcast.ships.hull_in_sea import HullInSea
from rollcast.ships.integrator import NEVER

MOTIONS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
REACH = 2  # samples on either side that an acceleration is found from
_CHUNK = 4096  # samples whose terms stay in the cache


def lateral_acceleration(motions: Mapping[str, np.ndarray], arm: Sequence[float], step: float) -> np.ndarray:
    """In m/s², along the ship's own y axis and with gravity's share, as in a_y = ÿ + x ψ̈ − z φ̈ + g φ for small angles.

    Parameters
    ----------
    motions
        The roll and any other of `MOTIONS`, with time along the last axis. The first and last `REACH` samples only
        repeat their neighbour's acceleration.
    arm
        From the centre of gravity to the point, in the ship's axes.
    """
    zero = motions["roll"].dtype.type(0)
    surge, sway, heave, *angles = (motions.get(name, zero) for name in MOTIONS)
    (c1, s1), (c2, s2), (c3, s3) = ((np.cos(each), np.sin(each)) for each in angles)

    def turned(x: float, y: float, z: float) -> tuple[np.ndarray, ...]:
        """By the roll, then the pitch, then the yaw."""
        across, up = y * c1 - z * s1, y * s1 + z * c1
        ahead = x * c2 + up * s2
        return ahead * c3 - across * s3, ahead * s3 + across * c3, up * c2 - x * s2

    to_port = turned(0, 1, 0)
    return GRAVITY * to_port[2] + sum(
        axis * _second_derivative(centre + offset, step)
        for axis, centre, offset in zip(to_port, (surge, sway, heave), turned(*map(float, arm)), strict=True)
    )


def _second_derivative(values: np.ndarray, step: float) -> np.ndarray:
    """Of the fourth order: within 0.2% at ten samples a period."""
    second = np.diff(values, 2)
    inner = (second[..., 1:-1] - np.diff(second, 2) / 12) / float(step) ** 2
    return np.pad(inner, [(0, 0)] * (values.ndim - 1) + [(REACH, REACH)], "edge")


def hull_motions(hull: HullInSea, forcing: Singles, step: float, heel: float) -> tuple[Singles, Singles]:
    """The roll by sea and sample, and `MOTIONS` by motion, sea and every second sample.

    `forcing` is by sea, sample and channel. The hull starts from a `heel` at rest, and from upright after a capsize.
    """
    from rollcast.hull.motions import ROLL
    from rollcast.hull.steps import STATES

    count, samples, _ = forcing.shape
    roll, sway = np.empty((count, samples), np.float32), np.empty(samples, np.float32)
    history = np.zeros((count, samples // 2 + 1, STATES), np.float32)
    history[:, 0, ROLL] = roll[:, 0] = heel
    for sea in range(count):
        state = history[sea, :1].copy()
        for first in range(0, samples - 1, _CHUNK):
            size, shown = min(_CHUNK, samples - 1 - first), roll[sea, first]
            terms, window = hull.terms(forcing[sea, first : first + size + 1].T), [[0], [size], [0], [first]]
            outputs = roll[sea], sway, np.full(1, NEVER)
            hull.run(terms, step, np.array(window), state, *outputs, history=history[sea, first // 2 :])
            roll[sea, first] = shown  # the last sample of the chunk before, which may show a capsize
    return roll, np.ascontiguousarray(np.moveaxis(history[..., : len(MOTIONS)], 2, 0))
