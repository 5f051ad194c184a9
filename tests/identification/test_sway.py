"""A hull that drifts: the waves at its place against their closed form, and its model against SciPy."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from rollcast.identification.model import LAGS, Scales, WaveWindows
from rollcast.identification.prediction import predict
from rollcast.identification.records import fit_records, free_run
from rollcast.identification.steps import ModelTrajectory, simulate
from rollcast.identification.sway.model import model_from_stored
from rollcast.identification.sway.range import SwayRange
from rollcast.identification.training_run import TrainingRun
from rollcast.one_thread import one_thread

SCALES = Scales(0.8, 0.5, 1.0, 0.4, 2, np.pi / 2)
OMEGA = np.linspace(0.55, 1.3, 150)
NUMBER, HEIGHT = OMEGA**2 / 9.81, 0.12 * np.exp(-(((OMEGA - 0.8) / 0.25) ** 2))


def record(seed, seconds):
    """The waves' slope at the hull rolls it and sways it, and the slope's square makes it drift."""
    phase, time = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(OMEGA)), np.arange(0, seconds, 0.2)

    def change(t, state):
        roll, rate, sway, speed = state
        slope = (HEIGHT * NUMBER) @ np.sin(OMEGA * t - NUMBER * sway + phase)
        return (
            rate,
            0.5 * slope - 0.15 * rate - 0.64 * roll,
            speed,
            25 * slope**2 - 3 * slope - 0.04 * speed - 0.015 * sway,
        )

    roll, _, sway, _ = solve_ivp(change, [0, seconds], [0] * 4, t_eval=time, rtol=1e-5, atol=1e-6).y
    return TrainingRun(0.2, np.cos(np.outer(time, OMEGA) + phase) @ HEIGHT, None, roll, sway=sway)


@pytest.fixture(scope="module")
def model():
    with one_thread():
        return fit_records([record(1, 900)], 8.0, 2.5).model


@given(st.floats(0.5, 1.5), st.floats(-8, 14))
def test_the_waves_at_a_place_are_those_of_deep_water(omega, place):
    time = SCALES.step * np.arange(200)
    found = SwayRange(SCALES, 3.0, 11.0).delayed_waves(np.cos(omega * time), np.full(200, place))[100]
    assert found == pytest.approx(
        np.cos(omega * (time[100] - 0.8 * LAGS) - omega**2 / 9.81 * place), abs=0.01
    )


def test_given_the_waves_alone_it_follows_a_hull_that_drifts(model):
    unseen = record(2, 500)
    assert np.ptp(unseen.sway) * NUMBER[50] > 0.5  # radians of the peak's wave
    assert np.std((free_run(model, unseen) - unseen.roll)[500:-50]) < 0.06 * unseen.roll.std()
    assert abs(predict(model, unseen).wave_error) < 0.03


def test_it_cannot_run_away_and_is_stored_whole(model):
    waves = WaveWindows.of([4 * record(1, 300).thinned(model.scales.step).elevation], [None])
    roll, sway = model.motions(waves)
    assert np.isfinite(roll).all() and np.abs(sway).max() < 30 * model.sway_range.half_width
    again = model_from_stored(json.loads(json.dumps(model.stored())))
    assert np.array_equal(again.motions(waves), [roll, sway])


def test_as_a_ship_it_moves_the_same_and_has_the_gradient_of_its_roll(model):
    step, size = model.scales.step / 3, 1536
    time, omega = step * np.arange(size), 2 * np.pi * np.fft.rfftfreq(size, step)
    waves = 1.5 * np.sin(0.8 * time) * np.exp(-(((time - time[-1] / 2) / 20) ** 2))
    forcing = np.vstack([0 * time, np.fft.irfft(np.fft.rfft(waves) * model.transfer(omega))])[:, :1001]
    zero = np.zeros(1, int)
    paths = simulate(model, forcing, step, (zero, zero + 1000, zero), np.zeros((1, 2)), np.pi / 2)
    expected = model.motions(WaveWindows.of([waves[::3]], [None]))[:, :334]
    assert np.array([paths.roll, paths.sway])[:, ::3] == pytest.approx(expected, abs=2e-3)

    run, way = ModelTrajectory(model, step, 0.0, np.pi / 2), np.roll(forcing, 9, axis=1)
    change = (run.roll(forcing + 1e-5 * way) - run.roll(forcing - 1e-5 * way))[-1] / 2e-5
    run.roll(forcing)
    assert np.sum(run.gradient(forcing, np.ones(1)) * way) == pytest.approx(change, rel=1e-3)
