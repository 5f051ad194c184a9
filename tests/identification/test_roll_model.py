"""The learned roll model against an independent integration, and its conduct beyond its data."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from rollcast import Episode
from rollcast.identification.counts import UnbrokenSea, largest_rolls
from rollcast.identification.fit import RollFit
from rollcast.identification.model import ONE, SIZE, RollModel, WaveWindows, parts
from rollcast.identification.prediction import FittedRun, predict
from rollcast.identification.stability import settles
from rollcast.identification.start import find_scales
from rollcast.identification.training_run import make_training_run
from rollcast.one_thread import one_thread
from rollcast.sea.spectra import jonswap
from rollcast.sea.synthesis import SyntheticSea
from rollcast.solvers.outcomes import Trace

SEA = SyntheticSea(jonswap(4.0, 9.0), 1.5e6, seed=3)
FREQUENCY, DAMPING, GAIN = 0.8, 0.12, 0.02


def run(start, drag=0.0, gain=1.0):
    """A ship with θ'' + 0.12θ' + drag θ'|θ'| + 0.64θ = 0.02η, by SciPy."""
    time = np.arange(900) * SEA.step
    waves = SEA.elevation(start, start + 900).astype(float)

    def slope(t, y):
        moment = gain * GAIN * np.interp(t, time, waves)
        return y[1], moment - (DAMPING + drag * abs(y[1])) * y[1] - FREQUENCY**2 * y[0]

    roll = solve_ivp(slope, time[[0, -1]], [0, 0], t_eval=time, rtol=1e-6, atol=1e-8).y[0]
    return make_training_run(Episode(time, waves), Trace(time, roll), 9.0, 0.0, np.pi / 2)


def fitted(runs):
    scales = find_scales(runs, 9.0, 2.0, 0.3, np.pi / 2, [SEA.step * every for every in (1, 2, 3)])
    with one_thread():
        return RollFit(runs, scales).fit(12)


@pytest.fixture(scope="module")
def linear():
    return fitted([run(5000 * n) for n in range(8)])


def test_it_finds_the_ships_own_frequency_and_follows_an_unseen_run(linear):
    assert linear.scales.frequency == pytest.approx(FREQUENCY, rel=0.1)
    unseen = run(77_000).thinned(linear.scales.step)
    roll = linear.simulate(WaveWindows.of([unseen.elevation], [None]))
    assert np.std((roll - unseen.roll)[40:-10]) < 0.02 * unseen.roll.std()


def test_its_count_in_an_unbroken_sea_is_rices(linear):
    omega = np.linspace(0.1, 3, 3000)
    density = SEA.spectrum(omega) * GAIN**2 / ((FREQUENCY**2 - omega**2) ** 2 + (DAMPING * omega) ** 2)
    m0, m2 = (np.trapezoid(density * omega**n, omega) for n in (0, 2))
    level, sea = 2.2 * np.sqrt(m0), UnbrokenSea(SEA, round(linear.scales.step / SEA.step), None)
    peaks = sea.peaks(linear, range(len(sea.legs)), 0.5 * level)
    rice = 1.5e6 * np.sqrt(m2 / m0) / np.pi * np.exp(-(2.2**2) / 2)
    assert len(peaks.crossings(level)) == pytest.approx(rice, rel=0.05)  # the count's own error is 1%
    assert peaks.time_fraction(level / (np.pi / 2)) == pytest.approx(0.02781, rel=0.06)


def test_a_wave_error_is_the_factor_on_the_waves_that_was_missed(linear):
    assert predict(linear, run(31_000, gain=1.05)).wave_error == pytest.approx(np.log(1.05), abs=0.008)


def test_the_derivatives_are_those_of_the_roll(linear):
    path, nudge = (
        FittedRun.of(run(9000, drag=0.3), linear.scales),
        1e-7 * np.random.default_rng(0).normal(size=SIZE),
    )
    before, jacobian = path.follow(linear.coefficients, 0.05, derivatives=True)
    change = (path.follow(linear.coefficients + nudge, 0.05)[0] - before)[::3, 0]
    assert jacobian @ nudge == pytest.approx(change, abs=1e-4 * np.abs(change).max())


@given(st.floats(-1.2, 1.2), st.floats(-0.4, 0.4))
def test_far_beyond_its_data_it_neither_capsizes_nor_keeps_swinging(linear, angle, rate):
    roll = linear.simulate(WaveWindows.of([np.zeros(1500)], [None], np.array([[angle, rate]])))
    assert np.abs(roll).max() < np.pi / 2
    assert np.abs(roll[-100:]).max() < 0.005


def test_waves_three_times_as_high_bring_no_false_capsize():
    model = fitted([run(5000 * n, drag=0.5) for n in range(5)])
    waves = 3 * SEA.thinned(round(model.scales.step / SEA.step)).elevation(0, 50_000)
    assert 0.3 < largest_rolls(model, WaveWindows.of([waves], [None]))[0] < 1.2


def test_a_stored_model_is_the_same_model(linear):
    waves = WaveWindows.of([SEA.elevation(0, 500)], [None])
    assert np.array_equal(RollModel.from_stored(linear.stored()).simulate(waves), linear.simulate(waves))


def test_a_swing_that_feeds_itself_is_found_and_fitted_away(linear):
    runs, coefficients = [run(5000 * n) for n in range(3)], linear.coefficients.copy()
    weights = parts(coefficients)[1]
    weights[1, 3], weights[0, 2] = 0.3, 0.15  # the first hidden oscillator has negative damping
    restless = replace(linear, coefficients=coefficients)
    assert settles(linear, runs) and not settles(restless, runs)
    with one_thread():
        assert settles(RollFit(runs, linear.scales).fit(0, restless), runs)


def test_the_calm_water_moment_vanishes_where_the_ship_comes_to_rest(linear):
    coefficients = linear.coefficients.copy()
    weights = parts(coefficients)[1]
    weights[1, ONE], weights[0, 2] = 0.5, 0.15  # a load on a hidden oscillator, which heels the ship
    listing = replace(linear, coefficients=coefficients, state_bounds=5 * linear.state_bounds)
    heel = listing.simulate(WaveWindows.of([np.zeros(2000)], [None]))[-1:].astype(float)
    assert abs(heel[0]) > 0.01
    assert abs(listing.calm_moment(heel, 0 * heel)[0]) < 0.25 * abs(
        listing.calm_moment(0 * heel, 0 * heel)[0]
    )


@pytest.mark.parametrize("first", [0, 4])
@pytest.mark.parametrize("obeys", [True, False])
def test_an_ignored_heel_is_noticed_however_late_the_first_sample(first, obeys):
    time = np.arange(600) * 0.2
    roll = 0.2 * obeys * np.cos(0.7 * time) + 0.003 * time * np.sin(0.7 * time)
    episode = Episode(time, np.sin(0.7 * time), initial_angle=0.2)
    found = make_training_run(episode, Trace(time[first:], roll[first:]), 9.0, 0.0, np.pi / 2)
    assert found.initial_state == (0.2 * obeys, 0.0)
