"""What CFD and tanks do to a run, and a ship whose solver does it. The episode shows none of it."""

import zlib
from dataclasses import dataclass, fields
from functools import cached_property
from math import radians
from typing import Any

import numpy as np

from fleet import dynamics
from fleet.dynamics import Body
from fleet.ship import Ship
from rollcast.arrays import Complexes, Floats, Singles
from rollcast.sea import spectra


class Start:
    """A fault of each run's first minutes. Its gains go to 1 with the time since the run began."""

    def wave_gain(self, time: Floats) -> Floats:
        return np.ones_like(time)

    def damping_gain(self, time: Floats) -> Floats:
        return np.ones_like(time)


class Reflection:
    """A wave that has passed the hull, and comes back from the other side."""

    def transfer(self, omega: Floats) -> Complexes:
        """From the given wave to the one that returns, both at the hull."""
        raise NotImplementedError


class HiddenWaves:
    """Random waves that reach the hull with the given ones."""

    def drawn(
        self, sea: dict[str, Any], omega: Floats, given: Complexes, random: np.random.Generator
    ) -> Complexes:
        """Their Fourier amplitudes, by lane and frequency, as `given` has those of the given waves."""
        raise NotImplementedError


def random_sea(
    spectrum: spectra.Spectrum, omega: Floats, lanes: int, random: np.random.Generator
) -> Complexes:
    """Fourier amplitudes of a Gaussian sea in each lane."""
    sizes = np.sqrt(spectrum(omega) * omega[1] / 4).astype(np.float32)
    return sizes * random.standard_normal((lanes, 2 * len(omega)), np.float32).view(np.complex64)


@dataclass(frozen=True)
class WeakStart(Start):
    """The waves are low for a while, and then rise smoothly to their full height."""

    loss: float  # a share of the height
    until: float  # s
    settled: float  # s

    def wave_gain(self, time: Floats) -> Floats:
        risen = np.clip((time - self.until) / (self.settled - self.until), 0, 1)
        return 1 - self.loss * np.cos(np.pi / 2 * risen) ** 2


@dataclass(frozen=True)
class FallingDamping(Start):
    """The roll damping starts high, and its excess dies away."""

    excess: float  # a share of the settled damping
    time_constant: float  # s

    def damping_gain(self, time: Floats) -> Floats:
        return 1 + self.excess * np.exp(-time / self.time_constant)


@dataclass(frozen=True)
class Echo(Reflection):
    """Every frequency comes back with the same share of its height, and equally late."""

    share: float
    delay: float  # s

    def transfer(self, omega: Floats) -> Complexes:
        return self.share * np.exp(-1j * omega * self.delay)


@dataclass(frozen=True)
class SecondSea(HiddenWaves):
    """An independent, stationary sea with the spectrum of the given one."""

    share: float  # of the sea's height

    def drawn(
        self, sea: dict[str, Any], omega: Floats, given: Complexes, random: np.random.Generator
    ) -> Complexes:
        spectrum = spectra.jonswap(self.share * sea["hs"], sea["tp"], sea.get("gamma", 1.0))
        return random_sea(spectrum, omega, len(given), random)


@dataclass(frozen=True, kw_only=True)
class FaultyShip(Ship):
    """A ship in a solver with one fault. Its `truth` is that of the same solver, once it has settled."""

    sound_name: str  # of the same ship without the fault
    fault: Start | Reflection | HiddenWaves

    def filters(self, omega: Floats) -> Complexes:
        filters = super().filters(omega)
        if isinstance(self.fault, Reflection):
            if self.mooring.reach or self.hull.length:
                raise ValueError("A reflection needs a section that keeps its place, beam on.")
            returned = self.fault.transfer(omega)
            # A wave that runs the other way has the opposite slope.
            filters[dynamics.TILT] *= 1 - returned
            filters[dynamics.LEVEL :] *= 1 + returned
        return filters

    def forcing(
        self, filters: Complexes, waves: Complexes, gusts: Complexes | None, steps: int, step: float
    ) -> Singles:
        if isinstance(self.fault, HiddenWaves):
            # Seeded by the waves, they are new in each run, and the same when a run is repeated.
            random = np.random.default_rng(zlib.crc32(waves.tobytes()))
            omega = 2 * np.pi / (steps * step) * np.arange(waves.shape[1])
            waves = waves + self.fault.drawn(self.sea, omega, waves, random)
        return super().forcing(filters, waves, gusts, steps, step)

    def started(self, forcing: Singles, step: float) -> tuple[Body, Singles]:
        if not isinstance(self.fault, Start):
            return self.body, forcing
        time = step / 2 * np.arange(forcing.shape[2])
        forcing = forcing.copy()
        forcing[:, dynamics.TILT :] *= self.fault.wave_gain(time)
        return self.body._replace(damping_gains=self.fault.damping_gain(time)), forcing

    @cached_property
    def settled(self) -> Ship:
        return (
            Ship(**_particulars(self) | {"name": self.sound_name}) if isinstance(self.fault, Start) else self
        )


def with_fault(
    ship: Ship, suffix: str, fault: Start | Reflection | HiddenWaves, degrees: float | None = None
) -> FaultyShip:
    """The ship with a fault. One that lasts changes the rate, so it takes a new threshold in `degrees`."""
    own = {"name": f"{ship.name}-{suffix}", "threshold": radians(degrees) if degrees else ship.threshold}
    return FaultyShip(**_particulars(ship) | own, sound_name=ship.name, fault=fault)


def _particulars(ship: Ship) -> dict[str, Any]:
    return {each.name: getattr(ship, each.name) for each in fields(Ship)}
