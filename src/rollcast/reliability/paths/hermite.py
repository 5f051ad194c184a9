"""The filter's two states, held as Hermite modes.

With u and w for x3 and x4 over their standard deviations, mode (m, k) at a point (θ, θ') is the
integral of the density times h_m(u) h_k(w), the orthonormal Hermite polynomials. Mode (0, 0) is
thus the joint density of θ and θ'. The filter mixes only modes of one degree m + k, and for each
k an orthogonal matrix turns the modes into values at Gauss-Hermite points of u.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal, expm, logm

from rollcast.arrays import Floats, Ints
from rollcast.reliability.paths.kernel import TAPS, Mixture
from rollcast.reliability.paths.layout import Layout
from rollcast.reliability.paths.system import ShapingFilter


@dataclass(frozen=True, eq=False)
class Modes:
    """The linear maps on the modes that one time step needs."""

    moment: Floats  # x3 at each point
    lowest: list[int]  # where modes (0, 0), (1, 0) and (0, 1) are
    transition: Mixture
    to_points: Mixture
    to_modes: Mixture


def hermite_modes(filter: ShapingFilter, layout: Layout, x3_count: int, x4_count: int) -> Modes:
    """Modes with m/x3_count + k/x4_count < 1; the rest of the rectangle holds next to nothing."""
    height = np.add.outer(np.arange(x4_count) * x3_count, np.arange(x3_count) * x4_count)
    k, m = np.nonzero(height < x3_count * x4_count)
    carry, std = _stepped_filter(filter, layout)
    (uu, uw), (wu, ww) = logm(carry).real
    transitions = []
    for degree in np.unique(m + k):
        rows, n = np.flatnonzero(m + k == degree), np.arange(degree + 1)
        link = np.diag(np.sqrt((degree - n[:-1]) * n[1:]), 1)
        whole = expm(uw * link + wu * link.T + np.diag(uu * (degree - n) + ww * n))
        transitions.append((rows, whole[np.ix_(k[rows], k[rows])]))
    moment, bases = np.empty(len(m)), []
    for order in range(x4_count):
        rows = np.flatnonzero(k == order)
        points, basis = eigh_tridiagonal(np.zeros(len(rows)), np.sqrt(m[rows[1:]]))
        moment[rows] = std * points
        bases.append((rows, basis))
    return Modes(
        moment,
        [0, 1, x3_count],
        _mixture(transitions),
        _mixture([(rows, b.T) for rows, b in bases]),
        _mixture(bases),
    )


def _stepped_filter(filter: ShapingFilter, layout: Layout) -> tuple[Floats, float]:
    """The mean of (u, w) after a step, as a matrix, and the standard deviation of x3.

    Plain samples of x3 would fold its high frequencies onto the ship's resonance, which in a sea
    far from resonance multiplies rare rates. So x3 is the difference of an autoregression s with the
    filter's poles: that keeps the spectrum's zero at ω = 0, and its level is set at the resonance.
    """
    exact = expm(filter.drift * layout.step)
    first, second = np.trace(exact), -np.linalg.det(exact)
    correlation = first / (1 - second)
    # u and w are the difference and the sum of the last two s, which are uncorrelated.
    spread = np.sqrt(2 * np.array([1 - correlation, 1 + correlation]))
    whiten = np.array([[1, -1], [-1, -1]]) / spread[:, None]
    carry = whiten @ np.array([[first, second], [1, 0]]) @ np.linalg.inv(whiten)
    z = np.exp(-1j * layout.ship.frequency * layout.step)
    innovation = (1 - second**2) * (1 - correlation**2)
    level = innovation * layout.step / np.pi * abs((1 - z) / (1 - first * z - second * z**2) / spread[0]) ** 2
    return carry, float(np.sqrt(filter.density(np.array(layout.ship.frequency)) / level))


def _mixture(blocks: list[tuple[Ints, Floats]]) -> Mixture:
    count = sum(len(rows) for rows, _ in blocks)
    width = -(-max(len(rows) for rows, _ in blocks) // TAPS) * TAPS
    source, weight = np.zeros((count, width), np.uint32), np.zeros((count, width), np.float32)
    used = np.zeros(count, np.uint32)
    for rows, matrix in blocks:
        source[rows, : len(rows)], weight[rows, : len(rows)], used[rows] = rows, matrix, len(rows)
    return source, weight, used
