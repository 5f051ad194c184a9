"""The waves at any place that a swaying hull reaches, from those at its mean place.

The sway y is the hull's movement along the waves' travel, so in oblique seas it holds the surge too. It shifts a wave
by exp(−iky), where the frequency of encounter gives the wave number k in deep water. Over the sway range this is a
Chebyshev series in y, and each of its terms is a short filter of the waves, with the roll model's spacing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from rollcast.arrays import Complexes, Floats
from rollcast.files.units import GRAVITY
from rollcast.identification.model import TAPS_PER_PERIOD, Scales
from rollcast.identification.start import delayed_waves
from rollcast.identification.training_run import TrainingRun
from rollcast.sea.spectra import wavenumber

PLACES = 10  # terms of the series
SHIFT = 12  # taps either side of the present
WIDEST = 4.0  # a sway's span, in radians of the peak's wave, over which the series holds
_STILL = 0.02  # a span that changes nothing
_BEYOND_DATA = 1.25


@dataclass(frozen=True, eq=False)
class SwayRange:
    """The stretch of water in which the hull moves, in m from where the waves are given."""

    scales: Scales
    middle: float
    half_width: float
    speed: float = 0.0  # m/s, of the ship into the waves

    @classmethod
    def of(cls, runs: list[TrainingRun], scales: Scales) -> "SwayRange | None":
        """None unless all runs have a sway, and it is large enough to matter."""
        sways = [run.sway for run in runs if run.sway is not None]
        if len(sways) < len(runs):
            return None
        everywhere = np.concatenate([[0.0], *sways])
        low, high = float(np.nanmin(everywhere)), float(np.nanmax(everywhere))
        peak = 2 * np.pi / (TAPS_PER_PERIOD * scales.spacing * scales.step)
        if (high - low) * peak**2 / GRAVITY < _STILL:
            return None
        return cls(scales, (low + high) / 2, _BEYOND_DATA * (high - low) / 2, runs[0].speed)

    @cached_property
    def taps(self) -> Floats:
        """A row a term, with the earliest wave last. They fit best where a sea has most of its slope."""
        phase = np.linspace(0, np.pi, 200)  # of a wave, from one tap to the next
        number = wavenumber(phase / (self.scales.spacing * self.scales.step), self.speed)
        nodes = chebpts1(6 * PLACES)
        shifts = np.exp(-1j * np.outer(self.middle + self.half_width * nodes, number))
        wanted = np.linalg.lstsq(chebvander(nodes, PLACES - 1), shifts)[0].T
        weight = 1 / (1 + (phase * TAPS_PER_PERIOD / (4 * np.pi)) ** 6)[:, None] + 1e-2
        delays = weight * np.exp(-1j * np.outer(phase, np.arange(-SHIFT, SHIFT + 1)))
        wanted = weight * wanted
        return np.linalg.lstsq(np.vstack([delays.real, delays.imag]), np.vstack([wanted.real, wanted.imag]))[
            0
        ].T

    def transfer(self, omega: Floats) -> Complexes:
        """Of each term."""
        lags = np.arange(-SHIFT, SHIFT + 1) * self.scales.spacing * self.scales.step
        return self.taps.astype(complex) @ np.exp(-1j * np.outer(lags, omega))

    def place(self, sway: Floats) -> Floats:
        """From −1 to 1. Where the sway is unknown, it is that of the nearest sample."""
        known = np.flatnonzero(np.isfinite(sway))
        everywhere = np.interp(np.arange(len(sway)), known, sway[known])
        return np.clip((everywhere - self.middle) / self.half_width, -1, 1)

    def delayed_waves(self, elevation: Floats, sway: Floats) -> Floats:
        """The waves under the roll model's taps, each row at the place where the hull then is."""
        spacing = self.scales.spacing
        margin, spread = SHIFT * spacing, np.zeros((PLACES, 2 * SHIFT * spacing + 1))
        spread[:, ::spacing] = self.taps
        shares = chebvander(self.place(sway), PLACES - 1).T
        return np.sum(
            [
                share[:, None] * delayed_waves(np.convolve(elevation, taps), spacing)[margin:-margin]
                for share, taps in zip(shares, spread, strict=True)
            ],
            axis=0,
        )
