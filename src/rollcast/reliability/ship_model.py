"""What counting and subset simulation ask of a ship, and how the built-in and the learned ones give it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from rollcast.arrays import Singles
from rollcast.identification.model import RollModel, WaveWindows
from rollcast.reliability.subset.seas import RandomSea, ShortSeas
from rollcast.sea.free_waves import FreeWaves
from rollcast.sea.spectra import Spectrum
from rollcast.sea.wind import Wind
from rollcast.ships.hull_in_sea import HullInSea
from rollcast.ships.integrator import integrate_checked
from rollcast.ships.loads import add_gusts, wave_gains, wind_of
from rollcast.ships.protocol import Ship

_AT_ONCE = 6000  # samples of a hull's many channels, which then stay in the cache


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
    _transfers: dict[object, Any] = field(default_factory=dict)  # by the seas' frequencies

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
    def heel(self) -> float:
        return getattr(self.ship, "steady_heel", 0.0) + self.initial_angle

    def roll(self, seas: ShortSeas) -> Singles:
        if seas.components:
            return np.concatenate(
                [
                    self._integrated(forcing.reshape(-1, forcing.shape[2]).T, len(forcing), seas.samples)
                    for forcing in self.free_forcing(seas)
                ]
            )
        count, loads = len(seas.waves), seas.waves[None]
        if self.ship.loading:
            if (key := (seas.period, seas.waves.shape[1])) not in self._transfers:
                self._transfers[key] = wave_gains(self.ship, seas.omega).astype(np.complex64)[:, None]
            loads = loads * self._transfers[key]
            if seas.gusts is not None:
                add_gusts(self.ship, loads, seas.gusts)
        forcing = seas.series(loads).reshape(len(loads), -1)
        return self._integrated(forcing, count, seas.samples)

    def free_forcing(self, seas: ShortSeas) -> Iterator[Singles]:
        """Of seas that have components, a few at a time: by sea, sample and channel."""
        waves = seas.components
        assert waves
        if (key := (waves, seas.samples)) not in self._transfers:
            if waves not in self._transfers:
                self._transfers[waves] = wave_gains(self.ship, waves)
            self._transfers[key] = FreeWaves(waves.frequency, self._transfers[waves], self.step, seas.samples)
        count = max(_AT_ONCE // seas.samples, 1)
        for first in range(0, len(seas.waves), count):
            forcing = self._transfers[key].series(seas.waves[first : first + count])
            if seas.gusts is not None:
                gusts = seas.series(seas.gusts[first : first + count])[:, : seas.samples]
                add_gusts(self.ship, np.moveaxis(forcing, 2, 0), gusts)
            yield forcing

    def _integrated(self, forcing: Singles, count: int, samples: int) -> Singles:
        """So many seas, which lie end to end in the forcing."""
        start, size = np.arange(count) * (forcing.shape[1] // count), np.full(count, samples - 1)
        heel = np.full((count, 1), self.heel)
        roll = integrate_checked(self.ship, forcing, self.step, start, size, heel).roll
        return roll.reshape(count, -1).astype(np.float32, copy=False)


def random_sea(ship: ShipModel, spectrum: Spectrum, lead: int, watch: int) -> RandomSea:
    """For this ship. Only a hull feels more of the waves than their elevation at its own place."""
    inner: object = ship
    while hasattr(inner, "ship"):  # through the models that are made of another
        inner = inner.ship
    return RandomSea(spectrum, ship.wind, ship.step, lead, watch, isinstance(inner, HullInSea))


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
