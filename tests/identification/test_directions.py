"""A roll model in oblique and short-crested seas, against linear ships whose roll has a closed form."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rollcast.episode import Episode
from rollcast.errors import InputError
from rollcast.identification.direction_fit import fit_weights
from rollcast.identification.direction_weights import SHAPES, DirectionWeights
from rollcast.identification.model import LAGS, Scales
from rollcast.identification.ship_file import ShipFile
from rollcast.identification.sway.range import SwayRange
from rollcast.identification.training_range import Course
from rollcast.identification.training_run import TrainingRun, make_training_run
from rollcast.notebook.learned_ship import LearnedShip
from rollcast.records.common_sea import common_sea
from rollcast.records.reading import read_motion_record
from rollcast.sea import spectra
from rollcast.sea.directional import DirectionalSpectrum, WaveSystem
from rollcast.sea.free_waves import series_at
from rollcast.sea.travel import Travel
from rollcast.solvers.outcomes import Trace
from rollcast.training.estimator import RunSea
from rollcast.training.refit import Sizes
from rollcast.training.roll_estimator import ModelEstimator

SCALES, JONSWAP = Scales(0.8, 0.3, 1.0, 0.4, 2, np.pi / 2), spectra.jonswap(2, 8)


def sea_of(degrees, spreading=2.0, speed=0.0):
    return DirectionalSpectrum((WaveSystem(JONSWAP, math.radians(degrees), spreading),), speed)


def slope_across(waves):
    return 1j * waves.wave_number * np.sin(waves.heading)


def solved(sea, seed, seconds, moment=slope_across):
    """An episode, and the steady roll of an oscillator with this moment."""
    waves, time = sea.components(seconds + 20, 2.5), np.arange(0, seconds, SCALES.step)
    amplitudes = waves.sigma * np.random.default_rng(seed).standard_normal(2 * len(waves)).view(complex)
    response = moment(waves) * 0.5 / (0.64 - waves.frequency**2 + 0.2j * waves.frequency)
    elevation, roll = series_at(time, waves.frequency, np.array([amplitudes, response * amplitudes]))
    return Episode(time, elevation, free_waves=waves.records(amplitudes)), Trace(time, roll)


def runs_in(sea, moment):
    pairs = [solved(sea, seed, 150, moment) for seed in range(4)]
    return [TrainingRun(SCALES.step, e.elevation, None, t.roll, components=e.components) for e, t in pairs]


def written(path, sea, seconds=300, seed=0, **columns):
    episode, trace = solved(sea, seed, seconds)
    pd.DataFrame({"time [s]": trace.time, "roll [rad]": trace.roll} | columns).to_csv(path, index=False)
    pd.DataFrame(episode.components).to_csv(path.with_name(f"{path.stem}-waves.csv"), index=False)
    return path


@given(st.floats(0.5, 1.3), st.floats(-8, 8), st.floats(-1.5, 2.5))  # faster, waves begin to keep pace
def test_at_speed_a_movement_shifts_a_wave_by_its_own_length(omega, place, into_waves):
    number, time = omega**2 / 9.81, SCALES.step * np.arange(200)
    met = omega + number * into_waves
    found = SwayRange(SCALES, 0.0, 8.0, into_waves).delayed_waves(np.cos(met * time), np.full(200, place))
    assert found[100] == pytest.approx(np.cos(met * (time[100] - 0.8 * LAGS) - number * place), abs=0.1)


def test_a_runs_movement_is_that_along_the_waves_travel():
    episode, trace = solved(sea_of(240, None), 0, 100)
    moved = Trace(trace.time, trace.roll, {"surge": 4 + 0 * trace.time, "sway": 2 + 0 * trace.time})
    run = make_training_run(episode, moved, 8.0, 0.0, 1.5, Travel(math.radians(240), 3.0))
    assert run.sway == pytest.approx(-2 - math.sqrt(3)) and run.speed == pytest.approx(1.5)
    crossing = DirectionalSpectrum((WaveSystem(JONSWAP, 1.0), WaveSystem(JONSWAP, 4.0)))
    assert Travel.of(crossing.typical, 0.0) is None


@settings(max_examples=10, deadline=None)
@example(50, 5, 0)
@given(st.floats(0, 360), st.floats(0, 5), st.integers(0, 99))
def test_any_weights_keep_the_spectrum_at_the_ship(degrees, speed, seed):
    sea, coefficients = sea_of(degrees, 2.0, speed), np.random.default_rng(seed).normal(size=2 * SHAPES)
    weights, waves = DirectionWeights.of(sea.typical, 0.09, coefficients.view(complex)), sea.components(3000)
    order = np.argsort(np.abs(waves.frequency))
    plain, own = (np.cumsum((each * waves.sigma**2)[order]) for each in (1, np.abs(weights(waves)) ** 2))
    assert np.abs(own - plain).max() < 0.02 * plain[-1]
    assert own[-1] == pytest.approx(plain[-1], rel=0.01)


@pytest.mark.parametrize(("degrees", "coherence"), [(90, 16 / (3 * np.pi * np.sqrt(3))), (180, 0.0)])
def test_the_weights_are_those_of_the_slope_across_the_ship(degrees, coherence):
    waves = sea_of(degrees).typical
    weights = fit_weights(runs_in(sea_of(degrees), slope_across), waves, SCALES)
    own, true = weights(waves) * waves.sigma, np.sin(waves.heading) * waves.sigma
    assert abs(own @ true) / np.linalg.norm(own) / np.linalg.norm(true) > 0.995
    assert weights.coherence == pytest.approx(coherence, abs=0.04)


def test_no_weights_are_taken_where_the_direction_does_not_matter():
    runs = runs_in(sea_of(90), lambda waves: waves.wave_number)
    noise = solved(sea_of(90), 9, 600)[1].roll.reshape(4, -1)
    runs = [
        TrainingRun(**vars(run) | {"roll": run.roll + 0.3 * row})
        for run, row in zip(runs, noise, strict=True)
    ]
    assert fit_weights(runs, sea_of(90).typical, SCALES) is None


def test_a_study_predicts_new_runs_with_its_stored_weights():
    sea = sea_of(150)
    estimator = ModelEstimator(Sizes(8.0, 2.0, 0.0, 0.3, 1.5, [SCALES.step], None, sea.typical))
    for member in range(5):
        estimator.tell(member, *solved(sea, member, 120), [RunSea(2.0, 8.0, 0.0)])
        if member >= 3:
            estimator = estimator.updated()
            estimator.restore(estimator.fitted.stored())
    assert estimator.fitted.weights.coherence < 0.8  # so the elevation alone would leave 0.6
    assert estimator.fitted.held_out[4].trace_error < 0.15


@pytest.mark.filterwarnings("ignore:no-large-roll")
def test_a_ship_from_a_short_crested_record_keeps_its_weights_and_its_course(tmp_path):
    sea = sea_of(135, 2.0, 2.0)
    ship = LearnedShip().fit(written(tmp_path / "a.csv", sea, 450))
    assert ship.held_out_["trace_error"] < 0.15 < 0.4 < ship.held_out_["linear_filter"]["trace_error"]
    ship.save(tmp_path / "ship.json")
    assert LearnedShip.load(tmp_path / "ship.json").score(written(tmp_path / "b.csv", sea, seed=1)) > 0.97
    seen = ShipFile.read(tmp_path / "ship.json").seen
    assert seen.course.is_like(Course(math.radians(135), 2.0))
    assert seen.speed == pytest.approx(2.0)


def test_records_of_two_headings_are_not_pooled(tmp_path):
    records = [
        read_motion_record(written(tmp_path / f"{degrees}.csv", sea_of(degrees, None), **{"surge [m]": 2.0}))
        for degrees in (60, 135)
    ]
    assert np.nanmean(records[0].sway) == pytest.approx(1.0)
    with pytest.raises(InputError, match=r"135\.csv has another heading"):
        common_sea(records)
