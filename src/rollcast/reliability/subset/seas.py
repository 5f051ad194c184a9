"""Short Gaussian seas as functions of standard normal variables, and the rare ones that were found."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from rollcast.arrays import Complexes, Floats, Ints, Singles
from rollcast.sea.spectra import Spectrum, wavenumber
from rollcast.sea.wind import Wind

BREAKING = 1 / 7  # a wave's height over its length, beyond which it breaks
_UNRELATED = 4  # over the spectrum's width: the time after which waves have forgotten each other


@dataclass(frozen=True, eq=False)
class ShortSeas:
    """Seas that repeat after `period` samples, of which a ship goes through the first `samples`.

    `waves` (m) and `gusts` (m/s about the mean) have a row a sea, and a Fourier coefficient for each of `omega`.
    """

    step: float
    period: int
    samples: int  # odd, as an RK4 step spans two
    waves: Complexes
    gusts: Complexes | None

    @property
    def omega(self) -> Floats:
        return np.arange(self.waves.shape[1], dtype=float) * (2 * np.pi / (self.period * self.step))

    def series(self, coefficients: Complexes) -> Singles:
        """A whole period for each row of coefficients, such as `waves`, or `waves` times a transfer function."""
        return fft.irfft(coefficients, self.period, norm="forward")

    def without_start(self, samples: int) -> "ShortSeas":
        """The same seas, for a ship that sets out this many samples later."""
        turn = np.exp(1j * self.omega * samples * self.step).astype(np.complex64)
        gusts = None if self.gusts is None else self.gusts * turn
        return replace(self, samples=self.samples - samples, waves=self.waves * turn, gusts=gusts)


@dataclass(frozen=True, eq=False)
class RandomSea:
    """A sea state in which a ship starts from rest, rolls for `lead` samples, and is then watched for `watch` more."""

    spectrum: Spectrum  # as the ship meets it
    wind: Wind | None
    step: float
    lead: int
    watch: int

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
        return 2 * self._sizes.size

    def seas(self, points: Singles) -> ShortSeas:
        """From a row of standard normal variables for each sea."""
        both: np.ndarray = points.view(np.complex64).reshape(len(points), *self._sizes.shape) * self._sizes
        return ShortSeas(self.step, self.period, self.samples, both[:, 0], both[:, 1] if self.wind else None)

    @cached_property
    def _sizes(self) -> Singles:
        spacing = 2 * np.pi / (self.period * self.step)
        omega = np.arange(self.period // 2, dtype=float) * spacing
        densities = np.array([self.spectrum(omega), *([self.wind.spectrum(omega)] if self.wind else [])])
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
