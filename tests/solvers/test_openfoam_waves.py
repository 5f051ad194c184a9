import re

import numpy as np
import pytest
from scipy.optimize import brentq

from rollcast.episode import Episode
from rollcast.solvers.openfoam.waves import components, inlet_entries, wavenumber

TIME = np.arange(500) * 0.03
WAVES = 0.05 * np.cos(3.7 * TIME + 1) + 0.03 * np.sin(4.6 * TIME)


def sea_from(entries, depth, x, time):
    """The elevation that OpenFOAM's inlet would make of these entries, carried to x."""
    period, height, phase = (
        np.array(re.search(rf"{key} \(\((.*?)\)\);", entries)[1].split(), dtype=float)
        for key in ("wavePeriods", "waveHeights", "wavePhases")
    )
    omega = 2 * np.pi / period
    k = np.array([brentq(lambda k, w=w: 9.81 * k * np.tanh(k * depth) - w**2, 1e-9, 1e5) for w in omega])
    return np.cos(k * x - np.outer(time, omega) + phase) @ height / 2


def test_wavenumbers_solve_the_dispersion_relation():
    omega = np.geomspace(1e-3, 1e3, 200)
    k = wavenumber(omega, 0.9)
    assert 9.81 * k * np.tanh(k * 0.9) == pytest.approx(omega**2, rel=1e-12)


@pytest.mark.parametrize(("depth", "hull_x", "start_up"), [(0.9, 2.2, 1.5), (0.2, -3, 0), (50, 9, 7.31)])
def test_the_wave_at_the_hull_is_the_episodes(depth, hull_x, start_up):
    entries = inlet_entries(Episode(TIME, WAVES), depth, hull_x, start_up)
    error = sea_from(entries, depth, hull_x, TIME + start_up) - WAVES
    assert error.std() < 0.01 * WAVES.std()
    assert np.abs(error).max() < 0.05 * WAVES.std()


def test_the_inlet_is_calm_at_first_and_leads_the_hull_by_the_groups_travel():
    group = 0.05 * np.exp(-(((TIME - 7) / 2) ** 2)) * np.cos(4 * TIME)
    time = np.arange(0, 20, 0.01)
    inlet = sea_from(inlet_entries(Episode(TIME, group), 50, 5, 5), 50, 0, time)
    assert np.abs(inlet[time < 0.5]).max() < 1e-3
    assert np.average(time, weights=inlet**2) == pytest.approx(5 + 7 - 5 / (9.81 / 4 / 2), abs=0.05)


def test_no_component_overflows_in_openfoam():
    noisy = WAVES + np.random.default_rng(1).normal(0, 0.002, len(TIME))
    waves = components(Episode(TIME, noisy), 10, 2, 1)
    assert wavenumber(2 * np.pi / waves.period, 10).max() * 10 < 700


def test_a_calm_episode_has_a_component_of_no_height():
    assert components(Episode(TIME, 0 * TIME), 1, 2, 1).height.tolist() == [0]


def test_the_inlet_has_the_episodes_own_components():
    episode = Episode(TIME, WAVES)
    waves = components(episode, 0.9, 2.2, 1.5)
    assert waves.height == pytest.approx(2 * episode.components.amplitude)
    assert waves.period == pytest.approx(2 * np.pi / episode.components.frequency)


def test_a_long_start_up_is_calm_at_the_hull():
    entries = inlet_entries(Episode(TIME, WAVES), 0.9, 2.2, 40)
    assert np.abs(sea_from(entries, 0.9, 2.2, np.arange(0, 38, 0.1))).max() < 0.001


def test_a_mean_level_is_not_sent_to_the_inlet():
    assert components(Episode(TIME, WAVES + 0.03), 0.9, 2.2, 1.5).period.max() < 100
