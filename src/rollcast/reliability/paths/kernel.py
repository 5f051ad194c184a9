"""One time step of the density, an angle at a time so that the work stays in the cache."""

import numpy as np
from numpy.typing import NDArray

from rollcast.arrays import Ints, Singles
from rollcast.compiled import FUSED, compiled, inner

TAPS = 8

Mixture = tuple[NDArray[np.uint32], Singles, NDArray[np.uint32]]
"""A sparse matrix: each row's sources and weights, padded to a multiple of TAPS, and how many count."""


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
