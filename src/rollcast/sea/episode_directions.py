"""The free waves, with their directions, that make an episode's elevation at the ship."""

import math
from dataclasses import replace

import numpy as np

from rollcast.arrays import Floats
from rollcast.episode import Episode
from rollcast.sea.directional import Components
from rollcast.sea.free_waves import HIGHEST, FreeWaves
from rollcast.sea.spectra import Spectrum, wavenumber

_SPARE = 8  # peak periods before the components' sea repeats
_FADE_WIDTH = 0.25  # of the peak frequency: how far an episode's fade spreads its frequencies
_FADE_SHARE = 0.1  # of the variance that it spreads so


def with_heading(episode: Episode, heading: float) -> Episode:
    """Waves that have no directions yet are those of a long-crested sea, in which the ship overtakes none."""
    if episode.free_waves is not None:
        return episode
    fitted = episode.components
    number = wavenumber(fitted.frequency, max(-episode.speed * round(math.cos(heading), 12), 0.0))
    waves = Components(fitted.frequency, number, np.full(len(fitted), heading), fitted.amplitude)
    return replace(episode, free_waves=waves.records(fitted.amplitude * np.exp(1j * fitted.phase)))


def with_drawn_directions(episode: Episode, spectrum: Spectrum, seed: list[int]) -> Episode:
    """In any other sea the elevation leaves the waves open, and they are drawn, given the elevation.

    A fade is no sum of free waves, so the episode gets the elevation that they really make.
    """
    if not (directional := spectrum.directional) or directional.is_one_to_one:
        return episode
    step, (before, after) = float(episode.time[1]), episode.margins
    wanted = np.concatenate([before, episode.elevation, after])
    waves = directional.components(len(wanted) * step + _SPARE * spectrum.tp, HIGHEST / step)
    synthesis = FreeWaves(waves.frequency, np.ones((1, len(waves)), complex), step, len(wanted), np.float64)
    drawn = waves.sigma * np.random.default_rng([*seed, 4]).standard_normal(2 * len(waves)).view(complex)
    taper = np.ones(len(wanted))
    taper[: len(before)], taper[len(wanted) - len(after) :] = _rise(len(before)), _rise(len(after))[::-1]
    of_wanted, of_drawn = (
        synthesis.transposed((taper * each)[:, None])
        for each in (wanted, synthesis.series(drawn[None])[0, :, 0])
    )
    # What the fade spreads to frequencies at which this sea has hardly any waves must not become steep short ones.
    density = np.maximum(spectrum(np.abs(waves.frequency)), 1e-12 * spectrum.density.max())
    taken = np.minimum(density / (_FADE_SHARE * _blurred(spectrum, np.abs(waves.frequency)) + 1e-300), 1.0)
    change = np.sqrt(taken) * of_wanted + (np.sqrt(1 - taken) - 1) * of_drawn
    amplitudes = drawn + waves.sigma**2 / density * (step / math.pi) * change
    made = np.split(synthesis.series(amplitudes[None])[0, :, 0], np.cumsum([len(before), len(episode.time)]))
    records = waves.records(amplitudes * np.exp(1j * waves.frequency * len(before) * step))
    return replace(episode, elevation=made[1], waves_before=made[0], waves_after=made[2], free_waves=records)


def _rise(count: int) -> Floats:
    """Over the outer half of a margin."""
    return np.sin(np.pi / 2 * np.minimum(np.linspace(0, 2, count), 1)) ** 2


def _blurred(spectrum: Spectrum, frequency: Floats) -> Floats:
    width, omega = _FADE_WIDTH * math.tau / spectrum.tp, spectrum.omega
    edges = np.arange(0, omega[-1] + width, width / 4)
    variance = np.histogram(omega, edges, weights=spectrum.density * np.gradient(omega))[0]
    bell = np.exp(-0.5 * (np.arange(-16, 17) / 4) ** 2)
    blurred = np.convolve(variance, bell / bell.sum())[16:-16] / edges[1]
    return np.interp(frequency, edges[:-1] + edges[1] / 2, blurred)
