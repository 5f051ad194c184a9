"""A ship.json as a config's ship."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from rollcast.arrays import Complexes, Floats, Ints, Singles
from rollcast.errors import InputError
from rollcast.identification.model import RollModel, WaveWindows
from rollcast.identification.ship_file import ShipFile
from rollcast.identification.steps import ModelTrajectory, simulate
from rollcast.ships.integrator import Trajectories
from rollcast.ships.protocol import Loading
from rollcast.ships.stepped import Stepped

_DECAY_PERIODS = 6
_CALM_PERIODS = 60


@dataclass(frozen=True)
class StoredShip(Stepped):
    """It keeps the wind in which it was learned. Its `speed` only changes the waves that it meets."""

    file: str = field(metadata={"form": "file", "min_length": 1})
    speed: float = field(default=0.0, metadata={"form": "speed", "ge": 0, "le": 30})
    capsize_angle: float = math.pi / 2

    @classmethod
    def of(cls, saved: ShipFile) -> "StoredShip":
        """A ship that has no file, at the speed at which it was learned."""
        ship = cls("", saved.seen.speed)
        vars(ship)["saved"] = saved
        return ship

    @cached_property
    def saved(self) -> ShipFile:
        return ShipFile.read(Path(self.file))

    @property
    def model(self) -> RollModel:
        return self.saved.model

    @property
    def natural_frequency(self) -> float:
        return self.model.scales.frequency

    @property
    def shortest_period(self) -> float:
        return self.model.scales.period

    @cached_property
    def steady_heel(self) -> float:
        """In calm water, in rad."""
        roll = self._in_calm_water(0.0, _CALM_PERIODS)
        return float(np.average(roll, weights=np.hanning(len(roll))))

    @cached_property
    def decay_rate(self) -> float:
        """Of a moderate roll, as the runs say little of the smallest."""
        scales, heel = self.model.scales, self.steady_heel
        roll = self._in_calm_water(heel + 0.2 * scales.angle, _DECAY_PERIODS + 1)
        first, *_, last = (np.ptp(part) + 1e-9 for part in np.array_split(roll, _DECAY_PERIODS + 1))
        return max(math.log(first / last) / (_DECAY_PERIODS * scales.period), 0.0)

    @cached_property
    def loading(self) -> Loading:
        wind = self.saved.seen.wind

        def transfer(omega: Floats) -> Complexes:
            return np.vstack([0 * omega, self.model.transfer(omega)])  # the first row is the gust's

        return Loading(transfer, wind, 1 / wind.speed if wind else 0.0, self.speed, self.model.memory)

    def integrate(
        self, forcing: Singles, step: float, start: Ints, size: Ints, state: Floats, keep_from: Ints | None
    ) -> Trajectories:
        windows = start, size, np.zeros_like(size) if keep_from is None else keep_from
        return simulate(self.model, forcing, step, windows, state, self.capsize_angle)

    def trajectory(self, step: float, initial_angle: float) -> ModelTrajectory:
        return ModelTrajectory(self.model, step, initial_angle, self.capsize_angle)

    def _in_calm_water(self, heel: float, periods: int) -> Singles:
        calm = np.zeros(round(periods * self.model.scales.period / self.model.scales.step))
        return self.model.simulate(WaveWindows.of([calm], [None], np.array([[heel, 0.0]])))


@dataclass(frozen=True)
class UnreadShip(StoredShip):
    """One whose file has a `fault`. It stands in a config that only looks at a finished study."""

    fault: str = ""

    @cached_property
    def saved(self) -> ShipFile:
        raise InputError(self.fault)
