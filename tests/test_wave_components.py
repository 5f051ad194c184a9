"""An episode's components against the sea that it was cut from."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rollcast import Episode
from rollcast.config.case import build_case
from rollcast.config.loading import load_config
from rollcast.solvers.answers import to_model
from rollcast.solvers.command import write_episode


def summed(waves, time):
    return np.cos(np.outer(time, waves["frequency"]) + waves["phase"]) @ waves["amplitude"]


def rms(values):
    return np.sqrt(np.mean(values**2))


def episodes_of(config, **options):
    config["sea"] = {"spectrum": "jonswap", "hs": 5.0, "tp": 9.0, "duration": 3000.0}
    config["episodes"] |= options
    return build_case(load_config(config)).episodes


@pytest.mark.parametrize("member", [10, 31, 45])
def test_they_give_the_seas_own_waves_for_three_periods_before_and_after(config, member):
    episodes = episodes_of(config)
    episode, step = episodes.episode(member), episodes.sea.step
    first, margin = episodes.first_samples(np.array([member]))[0], int(27 / step)
    samples = np.arange(-margin, len(episode.time) + margin)
    sea = episodes.sea.elevation(first + samples[0], first + samples[-1] + 1)
    error = summed(episode.components, samples * step) - sea
    assert max(rms(error), rms(error[margin:-margin])) < 0.0055 * rms(episode.elevation)
    assert np.abs(error).max() <= 0.005 * np.abs(episode.elevation).max()
    # No more than the sea's band holds, at the spacing that so long a stretch needs.
    length = (samples[-1] - samples[0]) * step + 5 * episode.mean_period
    assert len(episode.components) < episodes.sea.spectrum.highest_frequency * length / (2 * np.pi)


def test_the_sea_is_calm_before_a_ramp(config):
    episode = episodes_of(config, ramp=20.0).episode(30)
    before = summed(episode.components, np.arange(-27, 0, 0.1))
    assert np.abs(before).max() < 0.006 * np.abs(episode.elevation).max()


def test_the_first_and_last_episodes_of_a_sea_have_them_too(config):
    episodes = episodes_of(config)
    for episode in map(episodes.episode, (0, len(episodes) - 1)):
        assert rms(summed(episode.components, episode.time) - episode.elevation) <= 0.005 * rms(
            episode.elevation
        )


def test_an_episode_that_fades_in_and_out_has_calm_margins_and_few_components():
    time = np.arange(0, 100, 0.2)
    group = np.sin(np.pi * time / time[-1]) ** 2 * np.cos(0.7 * time)
    waves = Episode(time, group).components
    assert np.abs(summed(waves, np.r_[-25:0:0.1, 100:125:0.1])).max() < 0.006
    assert len(waves) < 25


@given(st.integers(2, 300), st.floats(-3, 3), st.floats(0, 1), st.integers(0, 99))
def test_any_elevation_is_reproduced_with_frequencies_above_zero(size, level, noise, seed):
    time = np.arange(size) * 0.3
    elevation = level + np.cos(time + seed) + noise * np.random.default_rng(seed).normal(size=size)
    waves = Episode(time, elevation).components
    assert rms(summed(waves, time) - elevation) <= 0.005 * rms(elevation)
    assert waves.frequency.min() > 0


def test_a_models_file_has_the_same_waves_by_froudes_law(config, tmp_path):
    episode = episodes_of(config).episode(20)
    write_episode(to_model(episode, 25), tmp_path)
    waves = np.genfromtxt(tmp_path / "components.csv", delimiter=",", names=True)
    assert waves["frequency"] == pytest.approx(5 * episode.components.frequency)
    assert waves["amplitude"] == pytest.approx(episode.components.amplitude / 25, rel=1e-4)
    assert summed(waves, episode.time / 5) == pytest.approx(episode.elevation / 25, abs=1e-3)


@pytest.mark.parametrize("seconds", [3, 20, 300])
def test_waves_that_are_cut_off_need_no_mean_level(seconds):
    time = np.arange(0, seconds, 0.03)
    assert Episode(time, np.sin(3.7 * time)).components.frequency.min() > 2 * np.pi / (seconds + 30)
