"""The four-dimensional density, stepped through time. The filter's two states are held as Hermite modes.

With u and w for x3 and x4 over their standard deviations, mode (m, k) at a point (θ, θ') is the
integral of the density times h_m(u) h_k(w), the orthonormal Hermite polynomials. Mode (0, 0) is
thus the joint density of θ and θ'. The filter mixes only modes of one degree m + k, and for each
k an orthogonal matrix turns the modes into values at Gauss-Hermite points of u.
"""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.linalg import eigh_tridiagonal, expm, logm

from rollcast.arrays import Floats, Ints, Singles
from rollcast.reliability.paths.grid import Grid, GridLayout
from rollcast.reliability.paths.kernel import TAPS, Mixture, free_roll, kick, step_angles
from rollcast.reliability.paths.system import RollSystem, ShapingFilter
from rollcast.threads import thread_count, threaded_map

_SCALE = 1e15  # keeps the far tails clear of subnormal numbers, which are slow
_POINTS_PER_THREAD = 500_000


@dataclass(frozen=True, eq=False)
class Modes:
    """The linear maps on the modes that one time step needs."""

    moment: Floats  # x3 at each point
    lowest: list[int]  # where modes (0, 0), (1, 0) and (0, 1) are
    transition: Mixture
    to_points: Mixture
    to_modes: Mixture


def hermite_modes(filter: ShapingFilter, layout: GridLayout, x3_count: int, x4_count: int) -> Modes:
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


def _stepped_filter(filter: ShapingFilter, layout: GridLayout) -> tuple[Floats, float]:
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


class March:
    """Each step lets the ship roll freely and the filter run, and then gives θ' the impulse x3 Δt."""

    def __init__(self, system: RollSystem, filter: ShapingFilter, layout: GridLayout, grid: Grid) -> None:
        modes = hermite_modes(filter, layout, grid[2], grid[3])
        self._maps = (*free_roll(system, layout), modes.transition, modes.to_points, modes.to_modes)
        self._whole_kick = kick(modes.moment * layout.step, layout.rate)
        self._half_kick = kick(modes.moment * layout.step / 2, layout.rate)
        self._layout, self._filter, self._lowest = layout, filter, modes.lowest
        self._now = np.zeros((grid[0] * grid[1], len(modes.moment)), np.float32)
        self._next = np.empty_like(self._now)
        # A little narrow, since a tail that fills up settles sooner than one that drains.
        angle_std, rate_std = 0.9 * layout.spread
        square = np.add.outer(((layout.angle - layout.heel) / angle_std) ** 2, (layout.rate / rate_std) ** 2)
        self._now[:, 0] = _SCALE * np.exp(-square / 2).ravel()
        threads = int(np.clip(self._now.size // _POINTS_PER_THREAD, 1, thread_count()))
        cuts = np.linspace(0, grid[0], threads + 1).astype(int).tolist()
        self._ranges = list(pairwise(cuts))
        self._scratch = np.empty((threads, 2, 2 * grid[1] * len(modes.moment)), np.float32)

    def run(self, steps: int) -> None:
        for _ in range(steps):
            self._step(self._whole_kick)
            self._now, self._next = self._next, self._now
        self._now *= _SCALE / np.abs(self._now[:, 0]).max()

    def joint(self) -> Floats:
        """The density of θ and θ', up to a factor.

        It is read midway through the next impulse. Impulses in place of a steady moment still leave
        θ short by x3 Δt²/8 and θ' over by (x3'/24 + damping x3/12) Δt². These offsets do not build
        up, but they bias the tail, so the density is moved back by them.
        """
        self._step(self._half_kick)
        layout = self._layout
        density, u, w = self._next[:, self._lowest].T.reshape(3, len(layout.angle), -1).astype(float)
        scale = self._filter.std * layout.step**2
        along_angle = scale * u / 8
        along_rate = -scale * (np.sqrt(self._filter.a) * w / 24 + layout.ship.damping * u / 12)
        return (
            density
            - np.gradient(along_angle, layout.angle, axis=0)
            - np.gradient(along_rate, layout.rate, axis=1)
        )

    def _step(self, impulse: tuple[Ints, Singles]) -> None:
        list(threaded_map(partial(self._part, impulse), range(len(self._ranges))))

    def _part(self, impulse: tuple[Ints, Singles], part: int) -> None:
        rates = len(self._layout.rate)
        by_rate, by_mode = (
            self._scratch[part, 0].reshape(2, rates, -1),
            self._scratch[part, 1].reshape(2, -1, rates),
        )
        step_angles(self._now, self._next, self._ranges[part], self._maps, impulse, by_rate, by_mode)
