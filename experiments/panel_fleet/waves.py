"""The waves on a grid of nodes that moves with the mean course, as coefficients of quadratic B-splines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import fft

GRAVITY = 9.81
STEP = 0.5  # s
SAMPLES = 4096  # of one Fourier transform
# A node's fields are the pressure head at three depths, and the lateral and vertical velocity at the middle one.
# The head is a parabola in depth / (depth + draught), which follows its decay in long waves and short ones.
LEVELS = (0.0, 0.3, 0.6)
FIELDS = 5
_SHORTEST, _RESOLVED = 2.8, 4.0  # node spacings in a wave: between them it fades out, as on a coarse CFD mesh
_TAPS, _BELL = 8, 0.85  # a Gaussian of this variance in bins² spreads a frequency that lies between bins
_COMPONENTS = 3000  # of a counted sea: several directions in each bin, so that it is Gaussian


class Waves(NamedTuple):
    frequency: np.ndarray  # rad/s, of encounter
    wave_number: np.ndarray
    heading: np.ndarray
    amplitude: np.ndarray  # complex


@dataclass(frozen=True)
class Grid:
    spacing: float
    along: int
    across: int
    draught: float

    def repeating(self, waves: Waves) -> np.ndarray:
        """One period of the fields, with each wave at the nearest frequency of the transform."""
        bins = np.rint(waves.frequency * STEP * SAMPLES / math.tau).astype(np.int64)
        return self._fields(*self._shapes(waves), bins, np.ones((len(bins), 1), np.float32))

    def stretches(self, waves: Waves, samples: int) -> Iterator[np.ndarray]:
        """The fields from time 0 at the waves' exact frequencies, by a non-uniform transform."""
        along, across = self._shapes(waves)
        place = waves.frequency * STEP * SAMPLES / math.tau
        bins = np.floor(place).astype(np.int64) - _TAPS // 2 + 1
        weights = np.exp(-((bins[:, None] + np.arange(_TAPS) - place[:, None]) ** 2) / (2 * _BELL))
        offsets = np.arange(-SAMPLES // 4, SAMPLES // 4)
        gain = np.exp(_BELL / 2 * (math.tau * offsets / SAMPLES) ** 2) / math.sqrt(math.tau * _BELL)
        for first in range(0, samples, len(offsets)):
            turned = np.exp(1j * waves.frequency * (first - offsets[0]) * STEP).astype(np.complex64)
            fields = self._fields(along * turned[:, None], across, bins, weights.astype(np.float32))
            kept = slice(samples - first)
            yield fields[offsets[kept]] * gain[kept, None].astype(np.float32)

    def _shapes(self, waves: Waves) -> tuple[np.ndarray, np.ndarray]:
        """Each wave's factors along the grid, and across it for each field."""
        number, omega = waves.wave_number, np.sqrt(GRAVITY * waves.wave_number)
        turn = number * self.spacing
        resolved = np.interp(turn, [math.tau / _RESOLVED, math.tau / _SHORTEST], [1, 0])
        decay = [np.exp(-number * self.draught * level / (1 - level)) for level in LEVELS]
        fields = np.stack([*decay, omega * decay[1] * np.sin(waves.heading), 1j * omega * decay[1]], axis=1)
        along, across = (
            _on_nodes(np.minimum(turn, math.pi) * part(waves.heading), nodes)
            for part, nodes in ((np.cos, self.along), (np.sin, self.across))
        )
        fields = (fields * (waves.amplitude * resolved)[:, None]).astype(np.complex64)
        return along, (across[:, :, None] * fields[:, None]).reshape(len(number), -1)

    @staticmethod
    def _fields(along: np.ndarray, across: np.ndarray, bins: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return fft.irfft(_spectra(along, across, bins, weights), SAMPLES, axis=0, norm="forward")

    @property
    def highest_frequency(self) -> float:
        return math.sqrt(GRAVITY * math.tau / (_SHORTEST * self.spacing))


@njit(cache=True)
def _on_nodes(turn, nodes):
    """The splines' coefficients of a wave that turns by so much from node to node."""
    found = np.empty((len(turn), nodes), np.complex64)
    for wave, angle in enumerate(turn):
        value, factor = (
            np.exp(0.5j * angle * (nodes - 1)) / np.sinc(angle / math.tau) ** 3,
            np.exp(-1j * angle),
        )
        for node in range(nodes):
            found[wave, node] = value
            value *= factor
    return found


@njit(cache=True, fastmath=True)
def _spectra(along, across, bins, weights):
    width = across.shape[1]
    spectra = np.zeros((SAMPLES // 2 + 1, along.shape[1] * width), np.complex64)
    flat, real, imaginary = (
        spectra.view(np.float32),
        np.empty(width, np.complex64),
        np.empty(width, np.complex64),
    )
    of_real, of_imaginary = real.view(np.float32), imaginary.view(np.float32)
    for wave in range(len(bins)):
        for tap in range(weights.shape[1]):
            place = (bins[wave] + tap) % SAMPLES
            mirrored = place > SAMPLES // 2
            place = SAMPLES - place if mirrored else place
            weight = weights[wave, tap] * np.float32(0.5 if place % (SAMPLES // 2) else 1.0)
            for i in range(width):
                value = across[wave, i] * weight
                real[i] = np.conj(value) if mirrored else value
                imaginary[i] = np.conj(1j * value) if mirrored else 1j * value
            for node in range(along.shape[1]):
                a, b = along[wave, node].real, along[wave, node].imag
                row = flat[place, 2 * width * node : 2 * width * (node + 1)]
                for i in range(2 * width):
                    row[i] += a * of_real[i] + b * of_imaginary[i]
    return spectra


@dataclass(frozen=True)
class Sea:
    """JONSWAP with γ = 3.3 and cos² spreading, for a ship at a speed."""

    hs: float  # m
    tp: float  # s
    heading: float  # degrees
    speed: float  # m/s

    def drawn(self, highest: float, random: np.random.Generator) -> Waves:
        """Gaussian waves up to a frequency, on a lattice of frequencies and directions with a random shift."""
        peak, places = math.tau / self.tp, np.arange(_COMPONENTS)
        width = max(highest - 0.55 * peak, 0) / _COMPONENTS
        omega = 0.55 * peak + width * (places + random.random())
        ratios, offsets = np.linspace(0.3, 30, 6000), np.linspace(-math.pi / 2, math.pi / 2, 721)
        density = self.hs**2 / 16 * _jonswap(omega / peak) / (peak * np.trapezoid(_jonswap(ratios), ratios))
        shares = (places * (math.sqrt(5) - 1) / 2 + random.random()) % 1
        below = 0.5 + (offsets + np.sin(2 * offsets) / 2) / math.pi
        heading, number = math.radians(self.heading) + np.interp(shares, below, offsets), omega**2 / GRAVITY
        amplitude = np.sqrt(density * width) * random.standard_normal(2 * _COMPONENTS).view(complex)
        return Waves(omega - number * self.speed * np.cos(heading), number, heading, amplitude)

    @property
    def table(self) -> dict:
        """As [sea] in a config."""
        course = {"heading": math.radians(self.heading), "speed": self.speed, "spreading": 2}
        return {"spectrum": "jonswap", "hs": self.hs, "tp": self.tp, "gamma": 3.3} | course


def _jonswap(ratio: np.ndarray) -> np.ndarray:
    bump = np.exp(-0.5 * ((ratio - 1) / np.where(ratio < 1, 0.07, 0.09)) ** 2)
    return ratio**-5 * np.exp(-1.25 * ratio**-4) * 3.3**bump
