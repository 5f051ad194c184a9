"""Windows of a directional sea, against that sea itself."""

from math import radians

import numpy as np
import pytest

from rollcast.sea import spectra
from rollcast.sea.directional import Components, DirectionalSpectrum, WaveSystem
from rollcast.sea.directional_sea import DirectionalSea
from rollcast.sea.episodes import Episodes
from rollcast.sea.groups import detect_groups
from rollcast.sea.joined import join, parts_of
from rollcast.sea.windows import Window, WindowedEpisodes
from rollcast.ships.hull import HullShip
from rollcast.ships.hull_in_sea import in_sea

STEP, BEAM, FOLLOWING = 0.25, (90, 0.0, 2.0), (25, 8.0, 8.0)


def windowed(degrees, speed, spreading, tp=10):
    system = WaveSystem(spectra.jonswap(3, tp), radians(degrees), spreading)
    sea = DirectionalSea(DirectionalSpectrum((system,), speed).encountered, 1e4, 5, STEP)
    return WindowedEpisodes(Episodes(sea, detect_groups(sea), sea, lead_groups=2), sea, [])


def window(episodes, start, periods, gain=1.0):
    first, nodes = (round(each / episodes.node_step) for each in (start, periods * episodes.sea.spectrum.tp))
    return Window(start=first, stop=first + nodes, gain=gain, heel=0.0, thinning=1)


def off_the_bow(waves):
    return np.exp(-1j * waves.wave_number * (40 * np.cos(waves.heading) + 10 * np.sin(waves.heading)))[None]


def summed(episode, time, transfer=lambda waves: np.ones((1, 1))):
    waves, amplitudes = Components.of(episode.components)
    return (np.exp(1j * np.outer(time, waves.frequency)) @ (transfer(waves)[0] * amplitudes)).real


def misfit(found, wanted):
    return np.std(found - wanted) / np.std(wanted)


@pytest.mark.parametrize(
    ("course", "start"), [(BEAM, 4050), (BEAM, 4300), (FOLLOWING, 1000), ((160, 6.0, None), 0)]
)  # a blend of two legs begins at 0 and at 4096 s
def test_a_window_has_the_seas_own_waves_all_about_the_ship(course, start):
    episodes = windowed(*course)
    own = window(episodes, start, 16, gain=1.3)
    episode, first = episodes.of_window(own), own["start"] * episodes.sea.stride
    size = len(episode.time)
    wanted = 1.3 * episodes.sea.stretches(off_the_bow)(first, first + size)[:, 0]
    middle = slice(size // 4, -size // 4)
    assert misfit(summed(episode, episode.time, off_the_bow)[middle], wanted[middle]) < 0.04
    assert misfit(summed(episode, episode.time), episode.elevation) < 0.003
    if course != FOLLOWING:
        faded = 1.3 * episodes.fade(episode.time) * episodes.sea.elevation(first, first + size)
        assert misfit(episode.elevation, faded) < 0.01
        assert np.abs(np.concatenate(episode.margins)).max() < 0.02
    waves, rows = episodes.free_waves([window(episodes, 50, 16), own])
    assert (
        misfit((np.exp(1j * np.outer(episode.time, waves.frequency)) @ rows[1]).real, episode.elevation)
        < 0.005
    )


def test_a_groups_episode_has_the_seas_own_waves():
    groups = windowed(*BEAM).groups
    episode, (first,) = groups.episode(20), groups.first_samples(np.array([20]))
    wanted = groups.sea.stretches(off_the_bow)(first, first + len(episode.time))[:, 0]
    assert misfit(summed(episode, episode.time, off_the_bow), wanted) < 0.01


@pytest.mark.parametrize("course", [BEAM, FOLLOWING])
def test_a_hull_rolls_in_a_window_as_in_the_sea(course, hull_keys):
    episodes = windowed(*course)
    ship = in_sea(
        HullShip(**{key: hull_keys[key] for key in hull_keys if key != "kind"}), episodes.sea.spectrum
    )
    own = window(episodes, 2900, 400 / episodes.sea.spectrum.tp)
    episode, last = episodes.of_window(own), own["stop"] * episodes.sea.stride
    in_window = ship.motions(episode)[3]
    forcing = episodes.sea.stretches(ship.loading.transfer)(last - 4000, last + 1).T
    unbroken = ship.trajectory(STEP, 0.0).roll(forcing)[-len(in_window) :]
    settled = slice(round(220 / STEP / 2), -round(30 / STEP / 2))
    assert misfit(in_window[settled], unbroken[settled]) < 0.05


def test_joined_parts_of_two_sea_states_keep_their_waves_and_a_repeat_is_the_same():
    first, second = (
        episodes.of_window(window(episodes, 700, 12))
        for episodes in (windowed(150, 5.0, 8.0, tp) for tp in (8, 12))
    )
    whole = join([first, second, first])
    for start, part in zip((0, *whole.joints), (first, second, first), strict=True):
        middle = part.time[len(part.time) // 6 : -len(part.time) // 6]
        assert (
            misfit(summed(whole, middle + start * STEP, off_the_bow), summed(part, middle, off_the_bow))
            < 0.02
        )
    assert misfit(summed(whole, whole.time), whole.elevation) < 0.01
    assert np.array_equal(parts_of(whole)[2].elevation[1:], first.elevation[1:])


def test_groups_that_keep_pace_with_the_ship_do_not_raise_a_joined_sea():
    episodes = windowed(*FOLLOWING)
    parts = [episodes.of_window(window(episodes, 400 * number, 10)) for number in range(1, 7)]
    whole = join(parts)
    assert whole.elevation.std() == pytest.approx(np.std([part.elevation for part in parts]), rel=0.15)
    assert misfit(summed(whole, whole.time[::9]), whole.elevation[::9]) < 0.01
