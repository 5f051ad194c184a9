"""Faulty solvers that judge a settled method. Do not read or run them while you tune one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft

from fleet.dynamics import GRAVITY
from fleet.faults import HiddenWaves, Reflection, Start, random_sea, with_fault
from fleet.held_out import FLARED, STIFF, TRAWLER_IN_WIND
from rollcast.arrays import Complexes, Floats
from rollcast.sea import spectra


@dataclass(frozen=True)
class FillingTank(Start):
    """The waves start low, and near their full height ever more slowly."""

    loss: float  # a share of the height, at the start
    time_constant: float  # s

    def wave_gain(self, time: Floats) -> Floats:
        return 1 - self.loss * np.exp(-time / self.time_constant)


@dataclass(frozen=True)
class GrowingEddies(Start):
    """The roll damping starts low in still water, and grows evenly as the water is stirred."""

    lack: float  # a share of the settled damping
    settled: float  # s

    def damping_gain(self, time: Floats) -> Floats:
        return 1 - self.lack * np.clip(1 - time / self.settled, 0, 1)


@dataclass(frozen=True)
class Beach(Reflection):
    """A beach in deep water. Long waves come back sooner than short ones, and higher."""

    distance: float  # m
    share: float  # of the height of the longest waves
    half_frequency: float  # rad/s, at which half of that comes back

    def transfer(self, omega: Floats) -> Complexes:
        height = self.share / (1 + (omega / self.half_frequency) ** 2)
        return height * np.exp(-2j * self.distance * omega**2 / GRAVITY)


@dataclass(frozen=True)
class ShorterSea(HiddenWaves):
    """A stationary sea of shorter waves, such as a wavemaker's stray ones."""

    share: float  # of the sea's height
    period_share: float  # of its peak period

    def drawn(
        self, sea: dict[str, Any], omega: Floats, given: Complexes, random: np.random.Generator
    ) -> Complexes:
        spectrum = spectra.jonswap(self.share * sea["hs"], self.period_share * sea["tp"], 2.0)
        # A count has no waves above the given sea's cut, so an episode must have none either.
        kept = omega < spectra.TAIL_CUT * 2 * np.pi / sea["tp"]
        return kept * random_sea(spectrum, omega, len(given), random)


@dataclass(frozen=True)
class Scatter(HiddenWaves):
    """Scattered waves: their phases are random, and their energy follows that of the latest given waves."""

    share: float  # of the height
    memory: float  # s

    def drawn(
        self, sea: dict[str, Any], omega: Floats, given: Complexes, random: np.random.Generator
    ) -> Complexes:
        # A sea of unit variance, which the given waves' running root mean square then scales.
        unit = random_sea(spectra.jonswap(4.0, sea["tp"], sea.get("gamma", 1.0)), omega, len(given), random)
        size = fft.next_fast_len(4 * len(omega), real=True)  # so that no square is aliased
        fading = 1 / (1 + 1j * self.memory * omega[1] * np.arange(size // 2 + 1))
        squares = fft.irfft(given, size, norm="forward") ** 2
        energy = fft.irfft(fft.rfft(squares) * fading.astype(np.complex64), size)
        scattered = self.share * np.sqrt(np.maximum(energy, 0)) * fft.irfft(unit, size, norm="forward")
        kept = omega < spectra.TAIL_CUT * 2 * np.pi / sea["tp"]
        return kept * fft.rfft(scattered, norm="forward")[:, : len(omega)]


SHIPS = (
    # 12% low on average in the first two minutes.
    with_fault(FLARED, "weak-start", FillingTank(loss=0.155, time_constant=220.0)),
    with_fault(TRAWLER_IN_WIND, "drifting-damping", GrowingEddies(lack=0.35, settled=400.0)),
    # At the peak frequency, 14% comes back after 3.3 periods.
    with_fault(FLARED, "reflection", Beach(distance=130.0, share=0.22, half_frequency=0.83), 33.5),
    with_fault(STIFF, "hidden-15", ShorterSea(share=0.15, period_share=0.7), 30.5),
    with_fault(FLARED, "hidden-25", Scatter(share=0.25, memory=20.0), 34.5),
)
