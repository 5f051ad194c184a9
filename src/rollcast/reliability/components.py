"""A short stretch of sea as a linear function of standard normal variables (Jensen et al. 2017, Eq. 1)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from rollcast.arrays import Complexes, Floats
from rollcast.episode import Episode
from rollcast.sea.spectra import Spectrum
from rollcast.sea.wind import Wind
from rollcast.ships.protocol import Ship

_BLOCK = 320  # samples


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


def wave_band(spectrum: Spectrum, left_out: float, ship: Ship | None) -> tuple[float, float]:
    """The frequencies that hold all but a share of the variance: of the sea, or of what a ship feels of it."""
    omega, felt = spectrum.omega, spectrum.density
    if ship:
        gain = np.abs(ship.loading.transfer(omega)).max(axis=0) if ship.loading else 1.0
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
class Components:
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

    def prolonged(self, point: Floats, seconds: float) -> tuple["Components", Floats]:
        """The same sea, for about this much longer."""
        longer = replace(self, samples=self.samples + 2 * math.ceil(seconds / (2 * self.step)))
        return longer, longer.delayed(point, self.duration - longer.duration)

    def episode(self, point: Floats, initial_angle: float, window: float) -> Episode:
        """A point as a solver takes it, with the last `window` seconds as its target group."""
        elevation, *gusts = self._themselves.series(point)
        start = float(self.time[np.searchsorted(self.time, self.duration - window)])
        wind = self.wind.speed + gusts[0] if self.wind else None
        return Episode(self.time, elevation, initial_angle, group_start=start, wind=wind)

    @cached_property
    def _themselves(self) -> "Synthesis":
        own = np.eye(len(self.bands), dtype=complex)
        return Synthesis(
            self, [np.repeat(own[:, [i]], len(band.omega), axis=1) for i, band in enumerate(self.bands)]
        )


class Synthesis:
    """Points to time series, and gradients back.

    `gains` has, for the waves and then any gusts, a row of complex factors for each channel. Time is cut
    into blocks, whose phases multiply, and each block is interpolated, to rounding error, from its few
    Chebyshev nodes. Two small products of matrices then do the work of a huge one.
    """

    def __init__(self, components: Components, gains: list[Complexes]):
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
