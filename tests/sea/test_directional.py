"""Directional seas against integrals over frequency and heading, and against plain sums of cosines."""

from math import pi, radians

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rollcast.episode import Episode
from rollcast.sea import spectra
from rollcast.sea.directional import DirectionalSpectrum, WaveSystem
from rollcast.sea.directional_sea import DirectionalSea
from rollcast.sea.episode_directions import with_drawn_directions, with_heading
from rollcast.sea.free_waves import FreeWaves
from rollcast.sea.synthesis import SyntheticSea

G, SPECTRUM = 9.81, spectra.jonswap(4, 9)
COURSES = [(30, 8.0, None), (45, 4.0, 2.0), (90, 0.0, 8.0), (170, 6.0, 2.0), (0, 7.0, 50.0)]


def sea_of(degrees, speed, spreading):
    return DirectionalSpectrum((WaveSystem(SPECTRUM, radians(degrees), spreading),), speed)


def integral(degrees, speed, spreading, function):
    """Of function(encounter frequency, wave number, heading) over the directional spectrum."""
    omega, offset = SPECTRUM.omega[::4, None], np.linspace(-pi / 2, pi / 2, 361) if spreading else np.zeros(1)
    share, heading = np.cos(offset) ** (spreading or 0), radians(degrees) + offset
    values = (
        function(omega - omega**2 / G * speed * np.cos(heading), omega**2 / G, heading) + 0 * omega * heading
    )
    return np.trapezoid(values @ share / share.sum() * SPECTRUM.density[::4], omega[:, 0])


def summed(waves, time, x=0.0, y=0.0):
    place = waves.wave_number * (x * np.cos(waves.heading) + y * np.sin(waves.heading))
    return np.cos(np.outer(time, waves.frequency) - place + waves.phase) @ waves.amplitude


@given(st.integers(0, 10**6), st.integers(3, 700))
def test_free_waves_are_their_sum_of_cosines_and_their_gradient_is_its_transpose(seed, samples):
    rng = np.random.default_rng(seed)
    frequency, gains = rng.uniform(-4.7, 4.7, 40) * rng.random(40), rng.standard_normal((3, 80)).view(complex)
    amplitudes, weights = rng.standard_normal(80).view(complex), rng.standard_normal((samples, 3))
    synthesis = FreeWaves(frequency, gains, 0.5, samples, np.float64)
    series = synthesis.series(amplitudes[None])[0]
    direct = (np.exp(0.5j * np.outer(np.arange(samples), frequency)) @ (gains * amplitudes).T).real
    assert np.abs(series - direct).max() < 5e-3 * np.linalg.norm(gains * amplitudes, axis=1).max()
    assert np.vdot(synthesis.transposed(weights), amplitudes).real == pytest.approx(np.sum(series * weights))


@pytest.mark.parametrize("course", COURSES)
def test_components_and_the_encounter_spectrum_have_the_seas_moments(course):
    sea = sea_of(*course)
    waves, met = sea.components(600.0), sea.encountered

    def resonant(frequency, number, heading):
        return (number * np.sin(heading) * np.exp(-12 * number)) ** 2 / (
            (0.09 - frequency**2) ** 2 + (0.06 * frequency) ** 2
        )

    assert waves.sigma**2 @ resonant(waves.frequency, waves.wave_number, waves.heading) == pytest.approx(
        integral(*course, resonant), rel=0.02
    )
    assert met.hs == pytest.approx(4, rel=0.005)
    assert np.trapezoid(met.density * met.omega**2, met.omega) == pytest.approx(
        integral(*course, lambda frequency, *_: frequency**2), rel=0.01
    )
    assert (waves.frequency.min() < 0) == (course[0] < 90)


def test_a_long_sea_has_the_right_slopes_and_no_seams():
    course = COURSES[1]
    sea = DirectionalSea(sea_of(*course).encountered, 1e5, 3, 0.3)
    slope = sea.stretches(lambda waves: (-1j * waves.wave_number * np.sin(waves.heading))[None])(0, 300_000)[
        :, 0
    ]
    # About 10,000 waves, in groups of three.
    assert slope.var() == pytest.approx(integral(*course, lambda _, k, h: (k * np.sin(h)) ** 2), rel=0.05)
    elevation = sea.elevation(0, 300_000)
    assert elevation.std() == pytest.approx(1, rel=0.04)
    assert np.abs(np.diff(elevation, 2)).max() < 6.5 * np.diff(elevation, 2).std()
    assert np.array_equal(sea.thinned(2).elevation(9000, 9100), elevation[18000:18200:2])
    assert np.all(sea.envelope(0, 1000) >= np.abs(elevation[: 1000 * sea.stride : sea.stride]) - 1e-3)


@pytest.mark.parametrize("course", COURSES[:4])
def test_drawn_directions_are_free_waves_that_give_the_elevation_and_the_seas_slopes(course):
    spectrum = sea_of(*course).encountered
    sea, errors, slopes = SyntheticSea(spectrum, 1e5, 1), [], []
    size, margin = round(15 * spectrum.tp / sea.step), round(3 * spectrum.tp / sea.step)
    for number in range(25):
        before, own, after = np.split(
            sea.elevation(5000 * number, 5000 * number + size + 2 * margin), [margin, -margin]
        )
        asked = Episode(sea.step * np.arange(size), own, waves_before=before, waves_after=after)
        episode = with_drawn_directions(asked, spectrum, [number], is_faded=False)
        waves, time = episode.components, episode.time[::20]
        assert np.abs(summed(waves, time) - episode.elevation[::20]).max() < 0.01
        errors.append(np.std(episode.elevation - own))
        slopes.append((summed(waves, time, y=0.01) - summed(waves, time)) / 0.01)
    doppler = waves.wave_number * course[1] * np.cos(waves.heading)
    assert waves.frequency == pytest.approx(np.sqrt(G * waves.wave_number) - doppler)
    assert np.mean(errors) < 0.02
    assert np.var(slopes) == pytest.approx(integral(*course, lambda _, k, h: (k * np.sin(h)) ** 2), rel=0.15)


def test_long_crested_waves_from_ahead_get_their_wave_numbers():
    time = np.arange(0, 100, 0.1)
    waves = with_heading(Episode(time, np.cos(time), speed=5.0), radians(150)).components
    assert waves.frequency == pytest.approx(
        np.sqrt(G * waves.wave_number) + waves.wave_number * 5 * np.cos(pi / 6)
    )
    assert set(waves.heading) == {radians(150)}
