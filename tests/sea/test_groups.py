import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from rollcast.files.series import TimeSeries
from rollcast.sea import groups as detection
from rollcast.sea import spectra
from rollcast.sea.episodes import Episodes, RebuiltWaves
from rollcast.sea.groups import detect_groups, fit_gaussians, joint_density
from rollcast.sea.measured import MeasuredSea
from rollcast.sea.record import clean_record
from rollcast.sea.synthesis import SyntheticSea

SEA = SyntheticSea(spectra.jonswap(12, 15, 3.3), 2e5, seed=2)


@pytest.fixture(scope="module")
def groups():
    return detect_groups(SEA)


@given(st.floats(0.1, 20), st.floats(25, 55), st.floats(4, 30))
def test_a_gaussian_is_recovered(amplitude, centre, length):
    envelope = (amplitude * np.exp(-0.5 * ((np.arange(81) - centre) / length) ** 2)).astype(np.float32)
    fit = fit_gaussians(envelope, np.array([0, 80]), 2.0)[:, 0]
    assert fit == pytest.approx([centre, length, amplitude, 1], rel=3e-3)


def test_fits_are_as_good_as_scipys(groups):
    for i in range(40):
        envelope = SEA.envelope(groups.start[i], groups.stop[i] + 1).astype(float)
        time = np.arange(groups.start[i], groups.stop[i] + 1) * 1.5
        ours = groups.amplitude[i], groups.time[i], groups.length[i]

        def residual(p, time=time, envelope=envelope):
            return p[0] * np.exp(-0.5 * ((time - p[1]) / p[2]) ** 2) - envelope

        best = least_squares(residual, ours, bounds=([0, time[0], 3.75], [99, time[-1], time[-1] - time[0]]))
        assert np.linalg.norm(residual(ours)) < 1.005 * np.linalg.norm(best.fun)
        assert groups.quality[i] == pytest.approx(
            1 - np.linalg.norm(residual(ours)) / np.linalg.norm(envelope)
        )


def test_groups_tile_a_broad_sea_and_hold_several_waves(groups):
    assert (groups.start[0], groups.stop[-1]) == SEA.segments[0]
    assert np.array_equal(groups.start[1:], groups.stop[:-1])
    periods = (groups.stop - groups.start) / 10
    assert periods.min() >= 2
    assert 4 < periods.mean() < 8


def test_groups_do_not_depend_on_the_chunks(groups, monkeypatch):
    monkeypatch.setattr(detection, "_CHUNK_NODES", 997)
    monkeypatch.setattr(detection, "_LOOK_AHEAD", 1)
    again = detect_groups(SEA)
    assert np.array_equal(again.start, groups.start)
    assert again.amplitude == pytest.approx(groups.amplitude)


def test_the_density_has_the_groups_mass_and_mean(groups):
    amplitudes, lengths, density = joint_density(groups)
    mass = density * (amplitudes[1] - amplitudes[0]) * (lengths[1] - lengths[0])
    assert mass.sum() == pytest.approx(1, abs=0.005)
    assert mass.sum(axis=1) @ amplitudes == pytest.approx(groups.amplitude.mean(), rel=0.01)


@pytest.mark.parametrize("ramp", [0, 30])
def test_an_episode_is_its_stretch_of_the_sea(groups, ramp):
    episodes = Episodes(SEA, groups, SEA, lead_groups=3, ramp=ramp)
    episode, faded = episodes.episode(10), int(ramp / SEA.step)
    own = SEA.elevation(groups.start[7] * SEA.stride, groups.stop[10] * SEA.stride + 1)
    assert np.array_equal(episode.elevation[faded:], own)
    assert episode.group_start == pytest.approx(ramp + episodes.group_seconds[7:10].sum())
    assert (episode.elevation[0] == 0) == bool(ramp)
    batch = episodes.batch(np.array([9, 10, 11]))
    assert np.array_equal(batch.elevation[batch.start[1] :][: batch.size[1] + 1], episode.elevation)


def test_a_rebuilt_group_is_the_papers(groups):
    episode = Episodes(SEA, groups, RebuiltWaves(SEA, groups)).episode(
        best := int(np.argmax(groups.amplitude))
    )
    time = groups.start[best] * 1.5 + episode.time
    bell = groups.amplitude[best] * np.exp(-0.5 * ((time - groups.time[best]) / groups.length[best]) ** 2)
    top = np.abs(time - groups.time[best]) < groups.length[best] / 2
    assert episode.elevation[top] == pytest.approx((bell * np.cos(2 * np.pi / 15 * time))[top], abs=1e-4)


def test_a_records_episodes_are_its_own_waves_and_cross_no_gap():
    values = SEA.elevation(0, 60_000)[::2].astype(float)
    time = 100 + 0.5 * np.arange(len(values))
    holed = np.where((time > 6000) & (time < 7001), np.nan, values)
    sea = MeasuredSea(clean_record(TimeSeries(time, holed, "", (), True), "record"))
    found = detect_groups(sea)
    _, after_gap, _ = found.segment_edges
    episode = Episodes(sea, found, sea, lead_groups=3).episode(after_gap + 1)
    clock = sea.origin + found.start[after_gap] * sea.stride * sea.step + episode.time
    assert 7001 <= clock[0] < 7003
    assert episode.elevation[40:] == pytest.approx(np.interp(clock, time, values)[40:], abs=0.35)
