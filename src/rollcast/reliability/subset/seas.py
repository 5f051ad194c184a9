"""Short Gaussian seas as functions of standard normal variables, and the rare ones that were found."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from rollcast.arrays import Complexes, Floats, Ints, Singles
from rollcast.sea.directional import Components
from rollcast.sea.free_waves import FELT, FreeWaves
from rollcast.sea.spectra import Spectrum, wavenumber
from rollcast.sea.wind import Wind

BREAKING = 1 / 7  # a wave's height over its length, beyond which it breaks
_UNRELATED = 4  # over the spectrum's width: the time after which waves have forgotten each other


@dataclass(frozen=True, eq=False)
class ShortSeas:
    """Seas that repeat after `period` samples, of which a ship goes through the first `samples`.

    `waves` (m) and `gusts` (m/s about the mean) have a row a sea, and a Fourier coefficient for each of `omega`.
    With `components`, `waves` has their complex amplitudes instead.
    """

    step: float
    period: int
    samples: int  # odd, as an RK4 step spans two
    waves: Complexes
    gusts: Complexes | None
    components: Components | None = None

    @property
    def omega(self) -> Floats:
        count = (self.waves if self.gusts is None else self.gusts).shape[1]
        return np.arange(count, dtype=float) * (2 * np.pi / (self.period * self.step))

    def series(self, coefficients: Complexes) -> Singles:
        """A whole period for each row of coefficients, such as `waves`, or `waves` times a transfer function."""
        return fft.irfft(coefficients, self.period, norm="forward")

    def without_start(self, samples: int) -> "ShortSeas":
        """The same seas, for a ship that sets out this many samples later."""

        def turned(terms: Complexes, frequency: Floats) -> Complexes:
            return terms * np.exp(1j * frequency * samples * self.step).astype(np.complex64)

        waves = turned(self.waves, self.components.frequency if self.components else self.omega)
        gusts = None if self.gusts is None else turned(self.gusts, self.omega)
        return replace(self, samples=self.samples - samples, waves=waves, gusts=gusts)

    def elevation(self, at: Ints) -> Singles:
        """A whole period of each. That of `components` is at the fixed place that the ship passes at these samples."""
        if not (waves := self.components):
            return self.series(self.waves)
        shifts = np.exp(1j * np.outer(at * self.step, waves.frequency - waves.omega))
        synthesis = FreeWaves(waves.omega, np.ones((1, len(waves)), complex), self.step, self.period)
        return synthesis.series(self.waves * shifts)[..., 0]


@dataclass(frozen=True, eq=False)
class RandomSea:
    """A sea state in which a ship starts from rest, rolls for `lead` samples, and is then watched for `watch` more."""

    spectrum: Spectrum  # as the ship meets it
    wind: Wind | None
    step: float
    lead: int
    watch: int
    is_directional: bool = (
        False  # whether its variables are free waves, and not only the elevation at the ship
    )

    @property
    def samples(self) -> int:
        return (self.lead + self.watch + 1) | 1

    @cached_property
    def period(self) -> int:
        """So long that the waves after the watch have nothing to do with those at the start."""
        omega, density = self.spectrum.omega, self.spectrum.density
        width = math.sqrt(np.cov(omega, aweights=density * np.gradient(omega), ddof=0))
        spare = min(max(_UNRELATED / max(width, 1e-9), 3 * self.spectrum.tp), 100 * self.spectrum.tp)
        return 2 * fft.next_fast_len(math.ceil((self.samples + spare / self.step) / 2), real=True)

    @property
    def variables(self) -> int:
        return 2 * (self._sizes.size + len(self._components or ()))

    def seas(self, points: Singles) -> ShortSeas:
        """From a row of standard normal variables for each sea."""
        terms, free = points.view(np.complex64), self._components
        even: np.ndarray = terms[:, : self._sizes.size].reshape(len(points), *self._sizes.shape) * self._sizes
        waves: np.ndarray = (
            terms[:, self._sizes.size :] * free.sigma.astype(np.float32) if free else even[:, 0]
        )
        return ShortSeas(
            self.step, self.period, self.samples, waves, even[:, -1] if self.wind else None, free
        )

    @cached_property
    def _components(self) -> Components | None:
        sea = self.spectrum.directional
        return (
            sea.components(self.period * self.step, FELT / self.step) if sea and self.is_directional else None
        )

    @cached_property
    def _sizes(self) -> Singles:
        spacing = 2 * np.pi / (self.period * self.step)
        omega = np.arange(self.period // 2, dtype=float) * spacing
        spectra: list[Callable[[Floats], Floats]] = [
            *([] if self.is_directional else [self.spectrum]),
            *([self.wind.spectrum] if self.wind else []),
        ]
        densities = np.array([each(omega) for each in spectra]).reshape(-1, len(omega))
        felt = np.flatnonzero((densities > 1e-9 * densities.max(axis=1, keepdims=True)).any(axis=0))
        sizes = np.sqrt(densities[:, : felt.max(initial=0) + 1] * spacing / 4)
        sizes[:, 0] *= math.sqrt(2)  # the mean has half a band, and no twin among the negative frequencies
        return sizes.astype(np.float32)


@dataclass(frozen=True, eq=False)
class RareWaves:
    """Seas in which a ship that sets out from rest rolls far. Each array has a row a sea."""

    step: float  # s
    elevation: Singles  # m
    gusts: Singles | None  # m/s about the mean wind speed
    peak: Floats  # the largest |roll| in rad; +inf for a capsize
    peak_sample: Ints

    def sea(self, row: int) -> tuple[Singles, Singles | None, int]:
        """One sea's elevation and gusts, which repeat beyond their ends, and the sample of its peak."""
        return (
            self.elevation[row],
            None if self.gusts is None else self.gusts[row],
            int(self.peak_sample[row]),
        )

    def steepness(self, speed: float = 0.0) -> Floats:
        """Height over length of the steepest high wave before each peak, for a ship at `speed` into the waves."""
        return np.array(
            [
                _steepest(waves[: last + 1], self.step, speed)
                for waves, last in zip(self.elevation, self.peak_sample, strict=True)
            ]
        )


def _steepest(elevation: Singles, step: float, speed: float) -> float:
    """Among the waves, from one up-crossing to the next, that are at least half as high as the highest."""
    rising = np.flatnonzero((elevation[:-1] < 0) & (elevation[1:] >= 0))
    if len(rising) < 2:
        return 0.0
    heights = (np.maximum.reduceat(elevation, rising) - np.minimum.reduceat(elevation, rising + 1))[:-1]
    times = step * (rising + elevation[rising] / (elevation[rising] - elevation[rising + 1]))
    per_length = wavenumber(2 * np.pi / np.diff(times), speed) / (2 * np.pi)
    return float(np.max((heights * per_length)[heights >= heights.max() / 2]))
