"""The four-dimensional density, stepped through time."""

from functools import partial
from itertools import pairwise

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.reliability.paths.flow import free_roll, kick
from rollcast.reliability.paths.grid import Grid
from rollcast.reliability.paths.hermite import hermite_modes
from rollcast.reliability.paths.kernel import step_angles
from rollcast.reliability.paths.layout import Layout
from rollcast.reliability.paths.system import RollSystem, ShapingFilter
from rollcast.threads import thread_count, threaded_map

_SCALE = 1e15  # keeps the far tails clear of subnormal numbers, which are slow
_POINTS_PER_THREAD = 500_000


class March:
    """Each step lets the ship roll freely and the filter run, and then gives θ' the impulse x3 Δt."""

    def __init__(self, system: RollSystem, filter: ShapingFilter, layout: Layout, grid: Grid) -> None:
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
