"""The free waves, with their directions, that make an episode's elevation at the ship."""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from rollcast.arrays import Floats
from rollcast.episode import Episode
from rollcast.sea.directional import Components
from rollcast.sea.free_waves import HIGHEST, FreeWaves
from rollcast.sea.spectra import Spectrum, wavenumber

_SPARE = 8  # peak periods before the components' sea repeats
_FADE_WIDTH = 0.25  # of the peak frequency: how far a fade spreads the variance
# The share of the variance that is taken to be spread so, and to be no free wave. Without it, a fade in following seas
# would become steep short waves.
_SPREAD_BY_A_FADE, _SPREAD_ANYWAY = 0.03, 1e-4
_TOLERANCE, _MOST_ITERATIONS = 3e-4, 150


def with_heading(episode: Episode, heading: float) -> Episode:
    """Waves that have no directions yet are those of a long-crested sea, in which the ship overtakes none."""
    if episode.free_waves is not None:
        return episode
    fitted = episode.components
    number = wavenumber(fitted.frequency, max(-episode.speed * round(math.cos(heading), 12), 0.0))
    waves = Components(fitted.frequency, number, np.full(len(fitted), heading), fitted.amplitude)
    return replace(episode, free_waves=waves.records(fitted.amplitude * np.exp(1j * fitted.phase)))


def with_drawn_directions(episode: Episode, spectrum: Spectrum, seed: list[int], is_faded: bool) -> Episode:
    """In any other sea the elevation leaves the waves open, and they are drawn, given the elevation.

    A fade is no sum of free waves, so the episode gets the elevation that they really make.
    """
    if not (directional := spectrum.directional) or directional.is_one_to_one:
        return episode
    from scipy.sparse.linalg import LinearOperator, cg

    step, (before, after) = float(episode.time[1]), episode.margins
    wanted = np.concatenate([before, episode.elevation, after])
    waves = directional.components(len(wanted) * step + _SPARE * spectrum.tp, HIGHEST / step)
    synthesis = FreeWaves(waves.frequency, waves.sigma[None].astype(complex), step, len(wanted), np.float64)
    drawn = np.random.default_rng([*seed, 4]).standard_normal(2 * len(waves)).view(complex)
    size = fft.next_fast_len(2 * len(wanted), real=True)
    omega = math.tau * fft.rfftfreq(size, step)
    spread = _blurred(spectrum, omega, _FADE_WIDTH * math.tau / spectrum.tp)
    noise = (_SPREAD_BY_A_FADE if is_faded else _SPREAD_ANYWAY) * (spread + 1e-3 * spread.max())
    resolved = _blurred(spectrum, omega, 2 * omega[1]) + noise

    def filtered(series: Floats, gain: Floats) -> Floats:
        return fft.irfft(fft.rfft(series, size) * gain, size)[: len(wanted)]

    def covariance(weights: Floats) -> Floats:
        own = synthesis.series(synthesis.transposed(weights[:, None])[None])[0, :, 0]
        return own + filtered(weights, noise * math.pi / step)

    # A draw is conditioned by adding the best linear estimate of what it lacks (Matheron's rule).
    shape, lacking = (len(wanted),) * 2, wanted - synthesis.series(drawn[None])[0, :, 0]
    system, guess = (
        LinearOperator(shape, own, dtype=float)
        for own in (covariance, lambda each: filtered(each, 1 / resolved))
    )
    weights = cg(system, lacking, rtol=_TOLERANCE, maxiter=_MOST_ITERATIONS, M=guess)[0]
    amplitudes = drawn + synthesis.transposed(weights[:, None])
    made = np.split(synthesis.series(amplitudes[None])[0, :, 0], np.cumsum([len(before), len(episode.time)]))
    records = waves.records(waves.sigma * amplitudes * np.exp(1j * waves.frequency * len(before) * step))
    return replace(episode, elevation=made[1], waves_before=made[0], waves_after=made[2], free_waves=records)


def _blurred(spectrum: Spectrum, frequency: Floats, width: float) -> Floats:
    """By a Gaussian with this standard deviation."""
    omega, edges = spectrum.omega, np.arange(0, frequency[-1] + width, width / 4)
    below = np.interp(edges, omega, np.cumsum(spectrum.density * np.gradient(omega)), left=0.0)
    bell = np.exp(-0.5 * (np.arange(-16, 17) / 4) ** 2)
    blurred = np.convolve(np.pad(np.diff(below), 16, mode="symmetric"), bell / bell.sum(), "valid") / edges[1]
    return np.interp(frequency, edges[:-1] + edges[1] / 2, blurred)
