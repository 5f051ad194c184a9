"""The roll model's one wave input in a short-crested sea: an elevation whose waves are weighted by their direction.

The weights keep the spectrum of the elevation at the ship. So the input is a Gaussian sea just like that elevation,
and rates are counted in the usual sea. Only the roll of a given run needs that run's components.
"""

from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from rollcast.arrays import Complexes, Floats
from rollcast.identification.training_run import TrainingRun
from rollcast.sea.directional import Components
from rollcast.sea.free_waves import series_at

SHAPES = 5
_SHORTEST = 3.0  # times the mean wave number, at which k levels off, or the sea's tail would decide
POINTS, _HIGHEST = 120, 4.0  # of the gain, up to this multiple of the mean frequency
_BAND = 0.04  # of the mean frequency. With twice this, the density is 10% off beside the pole of a quartering sea.
_TURNS = 10  # each undoes some of the smoothing's error, which would go straight into the rates
_FLOOR = 1e-6  # of the variance. A band with less takes the sea's mean gain.


class StoredWeights(TypedDict):
    """`DirectionWeights` as plain JSON values."""

    wave_number: float
    real: list[float]
    imaginary: list[float]
    omega: list[float]
    gain: list[float]
    coherence: float


def shapes(waves: Components, wave_number: float) -> Floats:
    """A row each for the level, the slope across the ship, and the first terms of their change along it."""
    across = np.sin(waves.heading)
    along = np.cos(waves.heading) * _SHORTEST * np.tanh(waves.wave_number / wave_number / _SHORTEST)
    return np.array([np.ones(len(waves)), across, along, across * along, across * along**2])


@dataclass(frozen=True, eq=False)
class DirectionWeights:
    """A wave's weight is a sum of its `shapes`, times a gain at its frequency of encounter."""

    wave_number: float  # rad/m, the sea's mean
    coefficients: Complexes
    omega: Floats
    gain: Floats
    coherence: float = 1.0  # the correlation of the input with the elevation

    @classmethod
    def of(
        cls,
        sea: Components,
        wave_number: float,
        coefficients: Complexes,
        like: "DirectionWeights | None" = None,
    ) -> "DirectionWeights":
        """With the gain that keeps this sea's spectrum, and in phase with `like`, or else with the elevation."""
        from scipy.ndimage import gaussian_filter1d

        met, variance = np.abs(sea.frequency), sea.sigma**2 / np.sum(sea.sigma**2)
        edges = np.linspace(0, _HIGHEST * (variance @ met), POINTS + 1)
        omega, squares = (edges[1:] + edges[:-1]) / 2, np.abs(coefficients @ shapes(sea, wave_number)) ** 2

        def spectrum(shares: Floats) -> Floats:
            bands = np.histogram(met, edges, weights=shares)[0]
            return gaussian_filter1d(bands, _BAND * POINTS / _HIGHEST) + _FLOOR * shares.sum()

        gain = np.ones(POINTS)
        for _ in range(_TURNS):
            gain *= np.sqrt(
                spectrum(variance) / spectrum(variance * squares * np.interp(met, omega, gain) ** 2)
            )
        found = cls(wave_number, coefficients, omega, gain)
        own = found(sea)
        turn = np.exp(-1j * np.angle(variance @ (own * like(sea).conj() if like else own)))
        coherence = float(np.clip((turn * (variance @ own)).real, 0, 1))
        return replace(found, coefficients=turn * coefficients, coherence=coherence)

    @classmethod
    def from_stored(cls, stored: StoredWeights) -> "DirectionWeights":
        coefficients = np.array(stored["real"]) + 1j * np.array(stored["imaginary"])
        omega, gain = np.array(stored["omega"]), np.array(stored["gain"])
        return cls(stored["wave_number"], coefficients, omega, gain, stored["coherence"])

    def stored(self) -> StoredWeights:
        return {
            "wave_number": self.wave_number,
            "real": self.coefficients.real.tolist(),
            "imaginary": self.coefficients.imag.tolist(),
            "omega": self.omega.tolist(),
            "gain": self.gain.tolist(),
            "coherence": self.coherence,
        }

    def __call__(self, waves: Components) -> Complexes:
        gain = np.interp(np.abs(waves.frequency), self.omega, self.gain)
        return self.coefficients @ shapes(waves, self.wave_number) * gain

    def input(self, time: Floats, elevation: Floats, components: np.recarray) -> Floats:
        """Where a gauge's elevation differs from the components', that counts as far as it tells the input."""
        waves, amplitudes = Components.of(components)
        rest = series_at(time, waves.frequency, ((self(waves) - self.coherence) * amplitudes)[None])[0]
        return self.coherence * elevation + rest


def weighted(run: TrainingRun, weights: DirectionWeights | None) -> TrainingRun:
    """With the model's input in the place of its elevation, if there are weights and it has components."""
    if not weights or run.components is None:
        return run
    return replace(run, elevation=weights.input(run.time, run.elevation, run.components), components=None)
