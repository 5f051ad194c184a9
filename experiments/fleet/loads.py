"""Heeling levers, in m, beside those of buoyancy. Each turns one filtered signal into a lever."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from fleet.dynamics import GRAVITY
from rollcast.arrays import Complexes, Floats, Singles


@dataclass(frozen=True)
class Windage:
    """The wind's pressure, by the square of its speed. As in the weather criterion, heel does not change it."""

    lever: float  # at the mean speed

    def levers(self, relative_gusts: Singles, step: float) -> Singles:
        return self.lever * (1 + relative_gusts) ** 2


@dataclass(frozen=True)
class SideForce:
    """The sideways push of waves from a little off the bow, which acts below the axis of roll."""

    lever: float  # for a unit of the waves' slope along their own way

    def transfer(self, omega: Floats) -> Complexes:
        k = omega**2 / GRAVITY
        return 1j * k * np.exp(-5 * k)  # as it is 5 m down

    def levers(self, slope: Singles, step: float) -> Singles:
        return self.lever * slope


@dataclass(frozen=True)
class Slams:
    """A blow on the side from each crest whose steepness, wavenumber times elevation, passes a limit."""

    steepness: float
    lever: float  # at the height of a full blow, which a crest 5% over the limit gives
    duration: float  # s

    def transfer(self, omega: Floats) -> Floats:
        return omega**2 / GRAVITY

    def levers(self, steepness: Singles, step: float) -> Singles:
        levers = np.zeros_like(steepness)
        for i in 1 + np.flatnonzero(steepness[1:-1] > 0.9 * self.steepness):
            before, crest, after = steepness[i - 1 : i + 2].astype(float)
            if before < crest >= after:
                late = (after - before) / (2 * (2 * crest - before - after))
                excess = (crest + late * (after - before) / 4) / self.steepness - 1
                blow = levers[i : i + round(self.duration / step) + 2]
                phase = np.clip((np.arange(len(blow)) - late) * step / self.duration, 0, 1)
                blow += self.lever * np.clip(excess / 0.05, 0, 1) * np.sin(np.pi * phase) ** 2
        return levers


@dataclass(frozen=True)
class Scramble:
    """The elevation times a gain that each wave draws from the sizes of the two waves before it.

    The gain spans a factor of 55, and a change of a few centimetres in either wave gives another.
    """

    lever: float  # for a metre of elevation, at the median gain

    def transfer(self, omega: Floats) -> Floats:
        return np.exp(-2 * omega**2 / GRAVITY)

    def levers(self, elevation: Singles, step: float) -> Singles:
        return self.lever * _scramble(elevation, step)


@njit(cache=True, nogil=True)
def _scramble(elevation: Singles, step: float) -> Singles:
    scrambled = np.zeros_like(elevation)
    gain, energy, last = 1.0, 0.0, 0.0
    for i in range(1, len(elevation)):
        if elevation[i - 1] < 0 <= elevation[i]:
            size = np.sqrt(energy)  # near the wave's height in m
            gain = np.exp(np.sin(37 * size + 23 * last) + np.sin(29 * size - 41 * last))
            energy, last = 0.0, size
        energy += elevation[i] ** 2 * step
        scrambled[i] = gain * elevation[i]
    return scrambled
