"""Lateral acceleration as a second limit, in the form of a roll, so that every count and climb serves it unchanged.

The acceleration is scaled so that its limit becomes the roll's threshold. For *either* limit, the response is that of
the two which is nearer to its limit. A capsize passes both.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from rollcast.arrays import Floats, Singles
from rollcast.estimate import Interval
from rollcast.identification.read_out import ReadOut
from rollcast.reliability.scatter import ShipInSea
from rollcast.reliability.ship_model import BuiltinShipModel, ShipModel
from rollcast.reliability.subset.seas import ShortSeas
from rollcast.results.common import LimitName
from rollcast.sea.spectra import Spectrum
from rollcast.sea.wind import Wind
from rollcast.ships.acceleration import MOTIONS, REACH, hull_motions, lateral_acceleration
from rollcast.ships.hull_in_sea import HullInSea

_ROOM = 1.5  # times the threshold: a response is cut off no lower, so that its peaks there keep their shape
_MARGIN = 2 * (REACH + 2)  # samples on either side, from which one sample's acceleration is found
_MINOR = 0.03  # of the other limit's rate: well inside any interval


@dataclass(frozen=True)
class Response:
    """What is watched for one limit, or for either."""

    name: LimitName
    threshold: float  # rad
    acceleration: float  # the limit, in m/s²
    ship_capsize_angle: float

    @property
    def capsize_angle(self) -> float:
        """The size that only a capsize gives the response."""
        return max(self.ship_capsize_angle, _ROOM * self.threshold)

    def of(self, roll: np.ndarray, acceleration: np.ndarray) -> np.ndarray:
        own = acceleration * (self.threshold / self.acceleration)
        if self.name != "lateral_acceleration":
            own = roll if self.name == "roll" else np.where(np.abs(roll) > np.abs(own), roll, own)
        most = self.capsize_angle
        is_capsize = np.abs(roll) > self.ship_capsize_angle
        return np.where(is_capsize, np.copysign(1.01 * most, roll), np.clip(own, -0.99 * most, 0.99 * most))


class Accelerometer(Protocol):
    """Where a simulated ship's acceleration comes from."""

    def read(self, ship: ShipModel, seas: ShortSeas) -> tuple[Singles, Singles]:
        """`ship.roll(seas)`, and the lateral acceleration at the same samples."""


class ModelAcceleration(Protocol):
    """That of a model which stands for the user's solver."""

    def accelerometer(self, waves: Spectrum, driven: Spectrum) -> Accelerometer:
        """The model is `driven` by these `waves` and any random forcing."""

    def half_width(self, upcrossings: Interval) -> float:
        """What its errors add to the 95% interval of the logarithm of a rate a second."""


@dataclass(frozen=True)
class AtPoint:
    """From all of a hull's motions, or from another ship's roll about a centre of gravity that stays in place."""

    arm: Sequence[float]  # from that centre
    gain: float = 1.0

    def read(self, ship: ShipModel, seas: ShortSeas) -> tuple[Singles, Singles]:
        seas = replace(seas, samples=seas.samples + _MARGIN)
        if isinstance(ship, BuiltinShipModel) and isinstance(hull := ship.ship, HullInSea):
            parts = [hull_motions(hull, each, ship.step, ship.heel) for each in ship.free_forcing(seas)]
            roll = np.concatenate([own for own, _ in parts])
            motions = dict(zip(MOTIONS, np.concatenate([own for _, own in parts], axis=1), strict=True))
        else:
            roll = ship.roll(seas)[:, : seas.samples]
            motions = {"roll": roll[:, ::2]}
        # The samples between a ship's steps are only interpolated, which a second derivative would show.
        acceleration = _with_middles(self.gain * lateral_acceleration(motions, self.arm, 2 * ship.step))
        return roll, without_restarts(acceleration, np.abs(roll) > ship.capsize_angle, _MARGIN)


@dataclass(frozen=True, eq=False)
class ByReadOut:
    """For a roll model that is `driven` by these `waves` and its random forcing, as one sea."""

    read_out: ReadOut
    waves: Spectrum
    driven: Spectrum
    _filters: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    def read(self, ship: ShipModel, seas: ShortSeas) -> tuple[Singles, Singles]:
        if (key := (seas.period, seas.waves.shape[1])) not in self._filters:
            share = self._share(seas.omega)
            transfer = share * self.read_out.transfer(seas.omega)
            self._filters[key] = share.astype(np.float32), transfer.astype(np.complex64)
        roll = ship.roll(seas)
        elevation, filtered = (seas.series(seas.waves * each) for each in self._filters[key])
        acceleration = self._gain * (self.read_out.of_roll(roll, elevation) + filtered[:, : roll.shape[1]])
        return roll, without_restarts(acceleration, np.abs(roll) > ship.capsize_angle, 3)

    def _share(self, omega: Floats) -> Floats:
        """Of that sea, which is to be expected of the true waves."""
        return np.minimum(self.waves(omega) / np.maximum(self.driven(omega), 1e-300), 1.0)

    @cached_property
    def _gain(self) -> float:
        """It makes up for the variance that the read-out misses, and for that of the waves beyond their expected share."""
        omega, density = self.waves.omega, self.waves.density
        lost = np.abs(self.read_out.transfer(omega)) ** 2 * density * (1 - self._share(omega))
        share = np.trapezoid(lost, omega) / np.trapezoid(density, omega) / self.read_out.per_wave
        return float(np.sqrt(1 + self.read_out.missed + share))


def _with_middles(values: Singles) -> Singles:
    """By the cubic through the four nearest."""
    padded, both = np.pad(values, ((0, 0), (1, 1)), "edge"), values[:, :-1] + values[:, 1:]
    fine = np.empty((len(values), 2 * values.shape[1] - 1), values.dtype)
    fine[:, ::2], fine[:, 1::2] = values, (9 * both - padded[:, :-3] - padded[:, 3:]) / 16
    return fine


def without_restarts(acceleration: Singles, is_capsize: np.ndarray, reach: int) -> Singles:
    """A ship that has capsized is put upright at once, and that jump is no acceleration."""
    for sea, sample in np.argwhere(is_capsize).tolist():
        first = max(sample - reach, 0)
        acceleration[sea, first:sample], acceleration[sea, sample : sample + reach] = (
            acceleration[sea, first],
            0,
        )
    return acceleration


@dataclass(frozen=True, eq=False)
class LimitedShipModel:
    """A `ShipModel` whose roll is a `Response` of another."""

    ship: ShipModel
    accelerometer: Accelerometer
    response: Response

    @classmethod
    def of(cls, ship: ShipModel, accelerometer: Accelerometer, response: Response) -> "LimitedShipModel":
        """Short waves weigh more in an acceleration. A roll's step loses up to 4% of it, and half that step 0.4%."""
        own = replace(ship, step=ship.step / 2, _transfers={}) if isinstance(ship, BuiltinShipModel) else ship
        return cls(own, accelerometer, response)

    @property
    def step(self) -> float:
        return self.ship.step

    @property
    def roll_period(self) -> float:
        return self.ship.roll_period

    @property
    def capsize_angle(self) -> float:
        return self.response.capsize_angle

    @property
    def wind(self) -> Wind | None:
        return self.ship.wind

    def roll(self, seas: ShortSeas) -> Singles:
        return self.response.of(*self.accelerometer.read(self.ship, seas))


def at_angle(in_sea: ShipInSea, angle: float) -> ShipInSea:
    """For counts at another angle than the threshold, in which a limit on the acceleration stays as it is."""
    if not isinstance(ship := in_sea.ship, LimitedShipModel):
        return in_sea
    return in_sea._replace(ship=replace(ship, response=replace(ship.response, threshold=angle)))


def is_sum_known(one: Interval, other: Interval) -> bool:
    """Whether two limits' rates tell that of either: one is far the lower, or both are only bounds."""
    return min(one.high, other.high) < _MINOR * max(one.value, other.value) or not (one.value or other.value)


def rate_of_either(one: Interval, other: Interval, own: Interval | None = None) -> Interval:
    """It lies between the higher of two limits' rates and their sum. Its `own` estimate is kept to that range."""
    least, high = max(one.value, other.value), one.high + other.high
    if own is None:
        return Interval(least, max(one.low, other.low), high)
    value = min(max(own.value, least), (one.value or one.high) + (other.value or other.high))
    return Interval(value, min(own.low or max(one.low, other.low), value), max(min(own.high, high), value))


def modelled_either(roll: Interval, acceleration: Interval, own: Interval) -> Interval:
    """As `rate_of_either` by a model, whose errors are known only for each limit.

    What the rarer limit adds to the other is taken to be the same share of its rate at both ends of the interval.
    """
    value = rate_of_either(roll, acceleration, own).value
    lower, higher = sorted((roll.value, acceleration.value))
    share = min((value - higher) / lower, 1.0) if lower else 1.0
    low, high = (
        max(ends) + share * min(ends)
        for ends in ((roll.low, acceleration.low), (roll.high, acceleration.high))
    )
    return Interval(value, min(low, value), max(high, value))
