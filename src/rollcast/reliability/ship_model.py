"""What counting and subset simulation ask of a ship, and how the built-in and the learned ones give it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from rollcast.arrays import Singles
from rollcast.identification.model import RollModel, WaveWindows
from rollcast.reliability.subset.seas import ShortSeas
from rollcast.sea.wind import Wind
from rollcast.ships.integrator import integrate_checked
from rollcast.ships.loads import add_gusts, wave_gains, wind_of
from rollcast.ships.protocol import Ship


class ShipModel(Protocol):
    """A ship that is simulated in many short seas at once. Several threads may call it."""

    @property
    def step(self) -> float:
        """The seconds between samples."""

    @property
    def roll_period(self) -> float:
        """Of small rolls, in s."""

    @property
    def capsize_angle(self) -> float:
        """The |roll| in rad past which it has capsized, and goes on from rest."""

    @property
    def wind(self) -> Wind | None:
        """The wind whose gusts it feels."""

    def roll(self, seas: ShortSeas) -> Singles:
        """In rad from rest: a row a sea, with at least `seas.samples` samples."""


@dataclass(frozen=True, eq=False)
class BuiltinShipModel:
    """A built-in ship, which starts from its steady heel plus `initial_angle`."""

    ship: Ship
    step: float
    initial_angle: float = 0.0
    _transfers: dict[tuple[int, int], np.ndarray] = field(default_factory=dict)  # by the seas' size

    @property
    def roll_period(self) -> float:
        return 2 * np.pi / self.ship.natural_frequency

    @property
    def capsize_angle(self) -> float:
        return self.ship.capsize_angle

    @property
    def wind(self) -> Wind | None:
        return wind_of(self.ship)

    @cached_property
    def _heel(self) -> float:
        return getattr(self.ship, "steady_heel", 0.0) + self.initial_angle

    def roll(self, seas: ShortSeas) -> Singles:
        count, loads = len(seas.waves), seas.waves[None]
        if self.ship.loading:
            if (key := (seas.period, seas.waves.shape[1])) not in self._transfers:
                self._transfers[key] = wave_gains(self.ship, seas.omega).astype(np.complex64)[:, None]
            loads = loads * self._transfers[key]
            if seas.gusts is not None:
                add_gusts(self.ship, loads, seas.gusts)
        forcing = seas.series(loads).reshape(len(loads), -1)
        start, size = np.arange(count) * seas.period, np.full(count, seas.samples - 1)
        heel = np.full((count, 1), self._heel)
        roll = integrate_checked(self.ship, forcing, self.step, start, size, heel).roll
        return roll.reshape(count, -1).astype(np.float32, copy=False)


@dataclass(frozen=True, eq=False)
class LearnedShipModel:
    """A learned ship, in the wind that it learned in."""

    model: RollModel
    wind: Wind | None = None

    @property
    def step(self) -> float:
        return self.model.scales.step

    @property
    def roll_period(self) -> float:
        return self.model.scales.period

    @property
    def capsize_angle(self) -> float:
        return self.model.scales.capsize_angle

    def roll(self, seas: ShortSeas) -> Singles:
        count, gusts = len(seas.waves), None
        if self.wind and seas.gusts is not None:
            gusts = seas.series(seas.gusts / np.float32(self.wind.speed)).ravel()
        # The model feels the waves a little ahead of time.
        size = min(seas.samples + self.model.ahead, seas.period)
        windows = np.arange(count) * seas.period, np.full(count, size)
        roll = self.model.simulate(WaveWindows(seas.series(seas.waves).ravel(), gusts, *windows))
        return roll.reshape(count, size)
