"""One time step of the density: where it comes from, as weights, and the compiled step that applies them.

The step takes an angle at a time, so that the work stays in the cache.
"""

import numpy as np
from numpy.typing import NDArray

from rollcast.arrays import Floats, Ints, Singles
from rollcast.compiled import FUSED, compiled, inner
from rollcast.reliability.paths.grid import GridLayout
from rollcast.reliability.paths.system import RollSystem

TAPS = 8

Mixture = tuple[NDArray[np.uint32], Singles, NDArray[np.uint32]]
"""A sparse matrix: each row's sources and weights, padded to a multiple of TAPS, and how many count."""

_BEFORE = TAPS // 2 - 1  # points of a stencil to the left of the cell


@compiled(**FUSED)
def step_angles(
    old: Singles,
    new: Singles,
    angles: tuple[int, int],
    maps: tuple[Mixture, Mixture, Mixture, Mixture, Mixture],
    kick: tuple[Ints, Singles],
    by_rate: Singles,
    by_mode: Singles,
) -> None:
    """Fill a range of angles of `new`. Densities have a row for each (θ, θ') and a column for each mode.

    `by_rate` (2, rates, modes) and `by_mode` (2, modes, rates) are scratch.
    """
    along_angle, along_rate, transition, to_points, to_modes = maps
    a, b, c, d = by_rate[0], by_rate[1], by_mode[0], by_mode[1]
    top = np.int64(0)  # typed, as a literal would compile each helper twice
    for i in range(angles[0], angles[1]):
        first = i * len(a)
        _mix(along_angle, first, old, a)
        _mix(along_rate, first, a, b)
        _transpose(b, c, top)
        _mix(transition, top, c, d)
        _mix(to_points, top, d, c)
        _shift(kick, c, d)
        _mix(to_modes, top, d, c)
        _transpose(c, new, first)


@inner(**FUSED)
def _mix(matrix: Mixture, first: int, x: Singles, out: Singles) -> None:
    source, weight, used = matrix
    for row in range(out.shape[0]):
        r = first + row
        for j in range(out.shape[1]):
            out[row, j] = 0
        for t in range(0, used[r], TAPS):
            s0, s1, s2, s3 = source[r, t], source[r, t + 1], source[r, t + 2], source[r, t + 3]
            s4, s5, s6, s7 = source[r, t + 4], source[r, t + 5], source[r, t + 6], source[r, t + 7]
            w0, w1, w2, w3 = weight[r, t], weight[r, t + 1], weight[r, t + 2], weight[r, t + 3]
            w4, w5, w6, w7 = weight[r, t + 4], weight[r, t + 5], weight[r, t + 6], weight[r, t + 7]
            for j in range(out.shape[1]):
                left = out[row, j] + w0 * x[s0, j] + w1 * x[s1, j] + w2 * x[s2, j] + w3 * x[s3, j]
                out[row, j] = left + (w4 * x[s4, j] + w5 * x[s5, j] + w6 * x[s6, j] + w7 * x[s7, j])


@inner(**FUSED)
def _shift(kick: tuple[Ints, Singles], x: Singles, out: Singles) -> None:
    offset, weight = kick
    count = x.shape[1]
    for row in range(x.shape[0]):
        for j in range(count):
            out[row, j] = 0
        for t in range(TAPS):
            by, w = offset[row] + t, weight[row, t]
            # Unsigned, or the test for a negative index stops the loop from being vectorised.
            to, origin = np.uint64(max(-by, 0)), np.uint64(max(by, 0))
            for n in range(count - abs(by)):
                out[row, to + np.uint64(n)] += w * x[row, origin + np.uint64(n)]


@inner(**FUSED)
def _transpose(x: Singles, out: Singles, first: int) -> None:
    for j in range(x.shape[1]):
        row = np.uint64(first + j)
        for i in range(x.shape[0]):
            out[row, i] = x[i, j]


def free_roll(system: RollSystem, layout: GridLayout) -> tuple[Mixture, Mixture]:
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


def _trace(system: RollSystem, layout: GridLayout, angle: Floats, rate: Floats, time: float) -> Floats:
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
