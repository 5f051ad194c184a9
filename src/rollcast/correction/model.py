"""A hull with a correction, and the same in one sea."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rollcast.arrays import Complexes, Floats, Ints
from rollcast.hull.motions import ROLL
from rollcast.hull.signals import LINEAR_SIGNALS, PLACES, SIGNALS, STERN
from rollcast.hull.steps import CENTRE, RATE, LearnedForce
from rollcast.hull.wave_channels import PLACE, WaveChannels
from rollcast.sea.directional import Components
from rollcast.sea.spectra import Spectrum
from rollcast.sea.wind import Wind
from rollcast.ships.hull import HullShip
from rollcast.ships.hull_in_sea import HullInSea, in_sea
from rollcast.ships.protocol import Loading

# In a random sea only the hull's recent motion changes the waves that it meets. Over so many roll periods, the phase
# of its swing in the waves is changed by 3°.
_REMEMBERED = 3.0
_FACTORS = [SIGNALS.index(name) for name in ("one", "speed")]


@dataclass(frozen=True, eq=False)
class Layout:
    """What a correction's coefficients mean. Each term is a motion and two signals, by their numbers."""

    hull: HullShip  # with no wind
    terms: Ints
    units: Floats  # the acceleration for a coefficient of 1, when both signals are 1
    sizes: Floats  # the usual size of each signal

    @cached_property
    def last_sea(self) -> dict[object, "CorrectedInSea"]:
        return {}

    @cached_property
    def directions(self) -> Floats:
        """A row of eight accelerations for each term. A force on one motion also moves the others."""
        inverse, columns = np.linalg.inv(self.hull.motions().constants[0]), np.eye(len(PLACES))
        columns[:6, :6] = inverse / inverse.diagonal()
        return columns.T[self.terms[:, 0]] * self.units[:, None]

    @cached_property
    def pairs(self) -> Ints:
        """Only a linear term is left without limits, so that no roll beyond the runs' can feed itself."""
        signals = self.terms[:, 1:]
        is_linear = (signals[:, 0] < LINEAR_SIGNALS) & np.isin(signals[:, 1], _FACTORS)
        return signals + len(SIGNALS) * ~is_linear[:, None]


@dataclass(frozen=True, eq=False)
class CorrectedHull:
    """One model for all headings, speeds and seas."""

    layout: Layout
    coefficients: Floats
    limits: Floats  # of each signal, in a product
    wave_gain: float = 1.0  # for a random forcing

    @property
    def hull(self) -> HullShip:
        return self.layout.hull

    def with_coefficients(self, coefficients: Floats) -> "CorrectedHull":
        return replace(self, coefficients=coefficients)

    def capsizing_at(self, angle: float) -> "CorrectedHull":
        if angle == self.hull.capsize_angle:
            return self
        hull = replace(self.hull, capsize_angle=angle).sharing(self.hull)
        return replace(self, layout=replace(self.layout, hull=hull))

    def in_sea(self, spectrum: Spectrum, wind: Wind | None) -> "CorrectedInSea":
        """Every correction of a hull takes the same forcing, so the last sea is kept."""
        if not (known := self.layout.last_sea.get(key := (spectrum.directional, wind))):
            own = in_sea(self.hull, spectrum)
            assert isinstance(own, HullInSea)
            known = CorrectedInSea.of(self, own.typical, own.speed, own.heading, wind=wind)
            self.layout.last_sea.clear()
            self.layout.last_sea[key] = known
        return known.with_model(self)

    def merged(self, real: Any) -> tuple[Ints, Floats, Floats]:
        """The first three arrays of a `LearnedForce`, in which terms with the same signals are one."""
        if real not in self._merged:
            pairs, places = np.unique(self.layout.pairs, axis=0, return_inverse=True)
            weights = np.zeros((len(pairs) + len(pairs) % 2, len(PLACES)))
            np.add.at(weights, places.ravel(), self.layout.directions * self.coefficients[:, None])
            pairs = np.resize(pairs, (len(weights), 2)).astype(np.uint32)
            self._merged[real] = pairs.ravel(), weights.astype(real).ravel(), self.limits.astype(real)
        return self._merged[real]

    @cached_property
    def _merged(self) -> dict[Any, tuple[Ints, Floats, Floats]]:
        return {}


@dataclass(frozen=True, eq=False, kw_only=True)
class CorrectedInSea(HullInSea):
    """It meets the waves where its own surge and sway take it. A caller that `is_tracked` sets the centre itself."""

    model: CorrectedHull
    wind: Wind | None = None
    is_tracked: bool = False

    @classmethod
    def of(
        cls, model: CorrectedHull, waves: Components, speed: float, heading: float, **more: Any
    ) -> "CorrectedInSea":
        return cls(model.hull, waves, speed, heading, True, model=model, **more)

    def with_model(self, model: CorrectedHull) -> "CorrectedInSea":
        """Another correction of the same hull, which takes the same forcing."""
        other = replace(self, model=model)
        vars(other).update({name: getattr(self, name) for name in ("channels", "to_terms", "_precisions")})
        return other

    @property
    def steady_heel(self) -> float:
        """It finds its own in the lead-in."""
        return 0.0

    @cached_property
    def channels(self) -> WaveChannels:
        hull = self.hull
        return WaveChannels.of(hull.floating, hull.slabs, hull.motions(self.speed), self.typical, True, True)

    @cached_property
    def loading(self) -> Loading:
        """In wind, the first channel is the square of its speed, less that of the mean."""
        wind, channels, gain = self.wind, self.channels, self.model.wave_gain

        def transfer(waves: Components) -> Complexes:
            return np.pad(gain * channels.transfer(waves), ((int(bool(wind)), 0), (0, 0)))

        return Loading(transfer, wind, 2 * wind.speed if wind else 0.0)

    @cached_property
    def to_terms(self) -> Floats:
        waves = self.channels.from_channels
        gusts = np.zeros((int(bool(self.wind)), *waves.shape[1:]))
        gusts[:, 0, PLACE] = 1.0
        return np.concatenate([gusts, waves])

    def _learned(self, real: Any) -> LearnedForce:
        hull, to_port = self.hull.floating, -self._leeward
        follows = 0.0 if self.is_tracked else self.natural_frequency / math.tau / _REMEMBERED
        pressure = self.wind.speed**2 if self.wind else 0.0
        rudder = hull.midship - STERN * hull.length
        constants = [self.speed, to_port * pressure, to_port, hull.length, rudder, hull.beam / 2, follows]
        return LearnedForce(*self.model.merged(real), np.array(constants, real))

    @property
    def _states(self) -> list[int]:
        return [ROLL, ROLL + RATE, *(each for each in range(CENTRE + 2) if each % RATE != ROLL)]
