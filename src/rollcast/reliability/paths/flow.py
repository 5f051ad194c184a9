"""Where the density at each grid point comes from, as interpolation weights."""

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.reliability.paths.kernel import TAPS, Mixture
from rollcast.reliability.paths.layout import Layout
from rollcast.reliability.paths.system import RollSystem

_BEFORE = TAPS // 2 - 1  # points of a stencil to the left of the cell


def free_roll(system: RollSystem, layout: Layout) -> tuple[Mixture, Mixture]:
    """One step of the roll without x3, as an interpolation along θ and then one along θ'.

    The first finds, for each final angle and starting rate, the starting angle. The second finds
    the starting rate for each final one. Together they cost 16 terms a point, where one
    interpolation in the plane would cost 64. Nothing flows in from outside: the edges absorb.
    """
    angle, rate = np.meshgrid(layout.angle, layout.rate, indexing="ij")
    start = angle - layout.step * rate
    for _ in range(12):
        start += angle - _trace(system, layout, start, rate, layout.step)[0]
    row, weight = _stencils(start, layout.angle)
    along_angle = _mixture(row * len(layout.rate) + np.arange(len(layout.rate))[:, None], weight)
    _, earlier, squeeze = _trace(system, layout, angle, rate, -layout.step)
    column, weight = _stencils(earlier, layout.rate)
    return along_angle, _mixture(column, weight * np.exp(-squeeze)[..., None])


def kick(change: Floats, rate: Floats) -> tuple[Ints, Singles]:
    """The first point, as an offset, and the weights that add each `change` to the roll rate."""
    place = -change / (rate[1] - rate[0])
    cell = np.floor(place)
    return cell.astype(np.int64) - _BEFORE, _lagrange(place - cell, TAPS).astype(np.float32)


def _trace(system: RollSystem, layout: Layout, angle: Floats, rate: Floats, time: float) -> Floats:
    """θ, θ' and the integral of the damping's slope (the log of the Jacobian) after `time`, by RK4."""
    top = layout.rate[-1]
    nudge = 1e-4 * top

    def slope(y: Floats) -> Floats:
        # Backwards in time, nonlinear damping blows up.
        v = np.clip(y[1], -1.5 * top, 1.5 * top)
        squeeze = (system.damping(v + nudge) - system.damping(v - nudge)) / (2 * nudge)
        return np.array([v, -system.damping(v) - system.righting(y[0]), squeeze])

    y, h = np.array([angle, rate, np.zeros_like(angle)]), time / 4
    for _ in range(4):
        k1 = slope(y)
        k2 = slope(y + h / 2 * k1)
        k3 = slope(y + h / 2 * k2)
        y = y + h / 6 * (k1 + 2 * k2 + 2 * k3 + slope(y + h * k3))
    return y


def _stencils(where: Floats, axis: Floats) -> tuple[Ints, Floats]:
    """Centred stencils, which narrow towards the edges, as lopsided ones are unstable."""
    place = (where - axis[0]) / (axis[1] - axis[0])
    cell = np.floor(place).astype(np.int64)
    half = np.minimum(np.minimum(cell + 1, len(axis) - 1 - cell), TAPS // 2)
    weight = np.zeros((*where.shape, TAPS))
    for n in range(1, TAPS // 2 + 1):
        weight[half == n, TAPS // 2 - n : TAPS // 2 + n] = _lagrange((place - cell)[half == n], 2 * n)
    return np.clip(cell[..., None] + np.arange(TAPS) - _BEFORE, 0, len(axis) - 1), weight


def _lagrange(fraction: Floats, count: int) -> Floats:
    points = np.arange(count) - (count // 2 - 1)
    weight = np.ones((len(fraction), count))
    for i, point in enumerate(points):
        for other in np.delete(points, i):
            weight[:, i] *= (fraction - other) / (point - other)
    return weight


def _mixture(source: Ints, weight: Floats) -> Mixture:
    weight = weight.reshape(-1, TAPS)
    return (
        source.reshape(-1, TAPS).astype(np.uint32),
        weight.astype(np.float32),
        np.full(len(weight), TAPS, np.uint32),
    )
