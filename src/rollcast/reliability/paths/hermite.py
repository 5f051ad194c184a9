"""The filter's two states, held as Hermite modes.

With u and w for x3 and x4 over their standard deviations, mode (m, k) at a point (θ, θ') is the
integral of the density times h_m(u) h_k(w), the orthonormal Hermite polynomials. Mode (0, 0) is
thus the joint density of θ and θ'. The filter mixes only modes of one degree m + k, and for each
k an orthogonal matrix turns the modes into values at Gauss-Hermite points of u.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal, expm

from rollcast.arrays import Floats, Ints
from rollcast.reliability.paths.kernel import TAPS, Mixture
from rollcast.reliability.paths.system import ShapingFilter


@dataclass(frozen=True, eq=False)
class Modes:
    """The linear maps on the modes that one time step needs."""

    moment: Floats  # x3 at each point
    transition: Mixture
    to_points: Mixture
    to_modes: Mixture


def hermite_modes(filter: ShapingFilter, x3_count: int, x4_count: int, step: float) -> Modes:
    """Modes with m/x3_count + k/x4_count < 1; the rest of the rectangle holds next to nothing."""
    k, m = np.nonzero(
        np.add.outer(np.arange(x4_count) * x3_count, np.arange(x3_count) * x4_count) < x3_count * x4_count
    )
    transitions = []
    for degree in np.unique(m + k):
        rows = np.flatnonzero(m + k == degree)
        turn = np.diag(np.sqrt(filter.a * m[rows[:-1]] * k[rows[1:]]), 1)
        transitions.append((rows, expm(step * (turn - turn.T - filter.b * np.diag(m[rows])))))
    moment, bases = np.empty(len(m)), []
    for order in range(x4_count):
        rows = np.flatnonzero(k == order)
        points, basis = eigh_tridiagonal(np.zeros(len(rows)), np.sqrt(m[rows[1:]]))
        moment[rows] = filter.std * points
        bases.append((rows, basis))
    return Modes(moment, _mixture(transitions), _mixture([(rows, b.T) for rows, b in bases]), _mixture(bases))


def _mixture(blocks: list[tuple[Ints, Floats]]) -> Mixture:
    count = sum(len(rows) for rows, _ in blocks)
    width = -(-max(len(rows) for rows, _ in blocks) // TAPS) * TAPS
    source, weight = np.zeros((count, width), np.uint32), np.zeros((count, width), np.float32)
    used = np.zeros(count, np.uint32)
    for rows, matrix in blocks:
        source[rows, : len(rows)], weight[rows, : len(rows)], used[rows] = rows, matrix, len(rows)
    return source, weight, used
