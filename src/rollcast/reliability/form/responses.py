"""An episode's sea and roll, as functions of standard normal variables (Jensen et al. 2017, Eq. 1)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from rollcast.arrays import Complexes, Floats
from rollcast.episode import Episode
from rollcast.sea.directional import Components
from rollcast.sea.free_waves import FreeWaves
from rollcast.sea.spectra import Spectrum
from rollcast.sea.wind import Wind
from rollcast.ships.adjoint import trajectory_of
from rollcast.ships.hull_in_sea import HullInSea
from rollcast.ships.loads import add_gusts, wave_gains
from rollcast.ships.protocol import Ship

_BLOCK = 320  # samples

_NOISE_RUNS = 6
_WANTED_ERROR = 0.03
_LONGEST_STEP = 0.3
_ERROR_PER_STEP = 0.1  # from the curvature that a forward difference takes in


@dataclass(frozen=True, eq=False)
class Band:
    """Evenly spaced frequencies, each with the standard deviation of its cosine and of its sine."""

    omega: Floats
    sigma: Floats

    @classmethod
    def of(cls, density: Callable[[Floats], Floats], omega: Floats) -> "Band":
        return cls(omega, np.sqrt(density(omega) * (omega[1] - omega[0])))

    @property
    def period(self) -> float:
        """The time after which the envelope repeats."""
        return float(2 * np.pi / (self.omega[1] - self.omega[0]))


@dataclass(frozen=True, eq=False)
class DirectionalBand(Band):
    """Free waves, at the frequencies at which they are met."""

    free: Components
    seconds: float

    @property
    def period(self) -> float:
        return self.seconds


def wave_band(spectrum: Spectrum, left_out: float, ship: Ship | None) -> tuple[float, float]:
    """The frequencies that hold all but a share of the variance: of the sea, or of what a ship feels of it."""
    omega, felt = spectrum.omega, spectrum.density
    if ship:
        gain = np.abs(wave_gains(ship, omega)).max(axis=0)
        felt = felt * (gain**2 + 1e-30) / (1 + (omega / (2 * ship.natural_frequency)) ** 4)
    variance = np.append(0, np.cumsum((felt[1:] + felt[:-1]) * np.diff(omega)))
    low, high = np.interp(np.array([left_out / 10, 1 - left_out]) * variance[-1], variance, omega)
    if ship:
        # A ship rolls to the little that there is at its own frequency, and parametrically at twice that.
        waves = omega[spectrum.density > 1e-8 * spectrum.density.max()]
        low = min(low, max(0.6 * ship.natural_frequency, waves[0]))
        high = max(high, min(2.3 * ship.natural_frequency, waves[-1]))
    return float(low), float(high)


@dataclass(frozen=True, eq=False)
class RandomComponents:
    """η(t) = Σ σᵢ (uᵢ cos ωᵢ(t − t0) − ūᵢ sin ωᵢ(t − t0)) for t from 0 to t0, and the gusts likewise.

    A point holds u and ū in turn for each frequency, the waves' first.
    """

    waves: Band
    step: float
    samples: int  # odd, as an RK4 step spans two
    wind: Wind | None = None

    @property
    def duration(self) -> float:
        return self.step * (self.samples - 1)

    @property
    def time(self) -> Floats:
        return np.arange(self.samples, dtype=float) * self.step

    @cached_property
    def bands(self) -> list[Band]:
        if not self.wind:
            return [self.waves]
        spacing = 2 * np.pi / self.waves.period
        gusts = np.arange(spacing / 2, max(self.wind.highest_frequency, 2 * spacing), spacing)
        return [self.waves, Band.of(self.wind.spectrum, gusts)]

    @cached_property
    def omega(self) -> Floats:
        """The frequency of each variable."""
        return np.repeat(np.concatenate([band.omega for band in self.bands]), 2)

    def delayed(self, point: Floats, seconds: float) -> Floats:
        """The point of the same sea, that much later."""
        return (point.view(complex) * np.exp(-1j * self.omega[::2] * seconds)).view(float)

    def prolonged(self, point: Floats, seconds: float) -> tuple["RandomComponents", Floats]:
        """The same sea, for about this much longer."""
        longer = replace(self, samples=self.samples + 2 * math.ceil(seconds / (2 * self.step)))
        return longer, longer.delayed(point, self.duration - longer.duration)

    def episode(self, point: Floats, initial_angle: float, window: float) -> Episode:
        """A point as a solver takes it, with the last `window` seconds as its target group."""
        elevation, *gusts = self._themselves.series(point)
        free_waves = None
        if isinstance(waves := self.waves, DirectionalBand):
            at_start = self.delayed(point, self.duration).view(complex)[: len(waves.omega)]
            free_waves = waves.free.records(waves.sigma * at_start)
        start = float(self.time[np.searchsorted(self.time, self.duration - window)])
        wind = self.wind.speed + gusts[0] if self.wind else None
        return Episode(
            self.time, elevation, initial_angle, group_start=start, wind=wind, free_waves=free_waves
        )

    @cached_property
    def _themselves(self) -> "Synthesis | FreeSynthesis":
        own = np.eye(len(self.bands), dtype=complex)
        return _synthesis(
            self, [np.repeat(own[:, [i]], len(band.omega), axis=1) for i, band in enumerate(self.bands)]
        )


class Synthesis:
    """Points to time series, and gradients back.

    `gains` has, for the waves and then any gusts, a row of complex factors for each channel. Time is cut
    into blocks, whose phases multiply, and each block is interpolated, to rounding error, from its few
    Chebyshev nodes. Two small products of matrices then do the work of a huge one.
    """

    def __init__(self, components: RandomComponents, gains: list[Complexes]):
        self.samples, self.channels = components.samples, len(gains[0])
        omega, block = components.omega[::2], min(_BLOCK, self.samples)
        starts = np.arange(0, self.samples, block) * components.step - components.duration
        amplitude = np.concatenate(gains, axis=1) * np.concatenate([band.sigma for band in components.bands])
        self._by_block = amplitude[:, None] * np.exp(1j * np.outer(starts, omega))
        half = (block - 1) * components.step / 2
        nodes = chebpts1(math.ceil(1.3 * omega.max() * half) + 20)
        self._at_nodes = np.exp(-1j * np.outer((1 + nodes) * half, omega)).view(float)
        degree = len(nodes) - 1
        self._between = np.linalg.solve(
            chebvander(nodes, degree).T, chebvander(np.linspace(-1, 1, block), degree).T
        )

    def series(self, points: Floats) -> Floats:
        """A row a channel for one point, or for each of many."""
        turned = np.ascontiguousarray(points).view(complex)[..., None, None, :] * self._by_block
        blocks = turned.view(float).reshape(-1, self._at_nodes.shape[1]) @ self._at_nodes.T @ self._between
        return np.ascontiguousarray(
            blocks.reshape(*points.shape[:-1], self.channels, -1)[..., : self.samples]
        )

    def transposed(self, by_sample: Floats) -> Floats:
        """The gradient by the variables, from that by each sample of the series."""
        block = self._between.shape[1]
        blocks = np.zeros((self.channels, self._by_block.shape[1] * block))
        blocks[:, : self.samples] = by_sample
        turned = (blocks.reshape(-1, block) @ self._between.T @ self._at_nodes).view(complex)
        return (turned * self._by_block.reshape(turned.shape).conj()).sum(axis=0).view(float)


class FreeSynthesis:
    """The same for the thousands of frequencies of a directional sea."""

    def __init__(self, components: RandomComponents, gains: list[Complexes]):
        self.samples, self.channels, omega = components.samples, len(gains[0]), components.omega[::2]
        sizes = np.concatenate([band.sigma for band in components.bands]) * np.exp(
            -1j * omega * components.duration
        )
        self._waves = FreeWaves(
            omega, np.concatenate(gains, axis=1) * sizes, components.step, self.samples, np.float64
        )

    def series(self, points: Floats) -> Floats:
        series = self._waves.series(np.atleast_2d(np.ascontiguousarray(points).view(complex)))
        return series.swapaxes(1, 2).reshape(*points.shape[:-1], self.channels, self.samples)

    def transposed(self, by_sample: Floats) -> Floats:
        return self._waves.transposed(by_sample.T).view(float)


def _synthesis(components: RandomComponents, gains: list[Complexes]) -> Synthesis | FreeSynthesis:
    return (FreeSynthesis if isinstance(components.waves, DirectionalBand) else Synthesis)(components, gains)


class Response(Protocol):
    """What a search asks of a ship or a solver. It counts what it is asked."""

    components: RandomComponents
    exact: bool  # False if the gradient, and perhaps the value, has noise
    noise: float  # of the roll, in rad
    gradient_error: float  # as a share of the gradient
    runs: int
    gradients: int

    def roll(self, point: Floats) -> Floats:
        """In rad, at every second sample; NaN after a capsize."""

    def gradient(self, point: Floats, roll: Floats, weights: Floats) -> Floats:
        """Of a weighted sum of the last angles, at a point that has this roll."""


def forcing_synthesis(ship: Ship, components: RandomComponents) -> Synthesis | FreeSynthesis:
    """From points to this ship's forcing. A ship without windage feels no gusts."""
    waves = components.waves
    gains = [
        wave_gains(
            ship,
            waves.free if isinstance(waves, DirectionalBand) and isinstance(ship, HullInSea) else waves.omega,
        )
    ]
    for gusts in components.bands[1:]:
        gains.append(add_gusts(ship, np.zeros((len(gains[0]), len(gusts.omega)), complex), 1.0))
    return _synthesis(components, gains)


class ShipResponse:
    """A built-in ship, whose gradient is exact and costs about three runs."""

    exact = True
    noise = gradient_error = 0.0

    def __init__(self, ship: Ship, components: RandomComponents, initial_angle: float = 0.0):
        self.ship, self.components, self.initial_angle = ship, components, initial_angle
        self.runs = self.gradients = 0
        self._synthesis = synthesis = forcing_synthesis(ship, components)
        self._trajectory = trajectory_of(
            ship, synthesis.channels, synthesis.samples, components.step, initial_angle
        )
        self._last: tuple[Floats | None, Floats] = None, np.empty(0)

    def roll(self, point: Floats) -> Floats:
        self.runs += 1
        self._last = point, self._synthesis.series(point)
        return self._trajectory.roll(self._last[1])

    def gradient(self, point: Floats, roll: Floats, weights: Floats) -> Floats:
        self.gradients += 1
        if point is not self._last[0]:
            self.roll(point)
            self.runs -= 1
        return self._synthesis.transposed(self._trajectory.gradient(self._last[1], weights))


class DifferenceResponse:
    """Any solver, by forward differences. `run` takes a row a point, so that they can run side by side."""

    exact = False

    def __init__(self, run: Callable[[Floats], Floats], components: RandomComponents, step: float):
        self.components = components
        self.runs = self.gradients = 0
        self.noise = self.gradient_error = 0.0
        self.step = step
        self._run = run

    def allow_for_noise(self, slope: float, last: int) -> None:
        """Measure the noise of the `last` angles, and lengthen the step to suit a gradient of about `slope`.

        Along six seas that are nearly the same, third differences hold nothing but noise.
        """
        weights = np.concatenate([np.repeat(band.sigma, 2) for band in self.components.bands])
        point = weights * np.random.default_rng(0).standard_normal(len(weights)) / np.linalg.norm(weights)
        rolls = self._run(np.outer(1 + 0.002 * np.arange(_NOISE_RUNS), point))[:, -last:]
        self.runs += _NOISE_RUNS
        self.noise = float(np.nan_to_num(np.sqrt(np.mean(np.diff(rolls, 3, axis=0) ** 2) / 20)))
        per_step = self.noise * math.sqrt(2 * len(point)) / slope
        # Rounded, so that a resumed search asks for the very same episodes.
        self.step = max(self.step, min(float(f"{per_step / _WANTED_ERROR:.1g}"), _LONGEST_STEP))
        self.gradient_error = per_step / self.step + _ERROR_PER_STEP * self.step

    def roll(self, point: Floats) -> Floats:
        self.runs += 1
        return self._run(point[None])[0]

    def gradient(self, point: Floats, roll: Floats, weights: Floats) -> Floats:
        self.gradients += 1
        # Towards the origin, so that no step goes further into a capsize.
        steps = np.where(point > 0, -self.step, self.step)
        return (self._run(point + np.diag(steps)) - roll)[:, -len(weights) :] @ weights / steps
