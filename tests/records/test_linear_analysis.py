"""The gauge, the steady part and the linear filter, on a linear ship whose roll is known exactly."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rollcast.identification.training_run import TrainingRun
from rollcast.records import diagnosis
from rollcast.records.gauge import GaugeFit, GaugeOffset, fit_gauge, fit_gauge_like
from rollcast.records.held_out import HeldOutPart, HeldOutRoll
from rollcast.records.linear_filter import fit_linear_filter
from rollcast.records.reading import Stretch
from rollcast.records.steady_part import full_sea, transient_seconds
from rollcast.sea.spectra import jonswap

TP, STEP, SIZE = 9.0, 0.45, 2400
WAVELENGTH = 9.81 * TP**2 / (2 * np.pi)
TIME = STEP * np.arange(SIZE)


def run(seed, time=0.0, distance=0.0, hidden=0.05):
    """A part of a longer sea. The ship also meets `hidden` times as high waves that the gauge does not show."""
    omega = 2 * np.pi * np.fft.rfftfreq(2 * SIZE, STEP)
    noise = np.fft.rfft(np.random.default_rng(seed).standard_normal((2, 2 * SIZE)))
    waves, others = noise * np.sqrt(jonswap(4, TP)(omega) * np.pi / STEP)
    roll = np.fft.irfft((waves + hidden * others) * 0.03 / (0.64 - omega**2 + 0.14j * omega))
    gauge = np.fft.irfft(waves * np.exp(1j * (omega * time + omega**2 / 9.81 * distance)))
    return TrainingRun(STEP, gauge[:SIZE], None, roll[:SIZE])


@pytest.mark.parametrize(
    ("periods", "wavelengths"), [(0, 0.5), (0, -1), (0, 3), (0, -4), (1, 0), (-2.5, 0), (15, 0), (-3, 2)]
)
def test_a_gauges_offset_is_found(periods, wavelengths):
    found = fit_gauge([run(1, periods * TP, wavelengths * WAVELENGTH)], TP)
    assert found.is_corrected and not found.roll_leads and found.error_with_offset < 0.08
    assert found.offset.time / TP == pytest.approx(periods, abs=0.2)
    assert found.offset.distance / WAVELENGTH == pytest.approx(wavelengths, abs=0.1)


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.floats(0, 1))
def test_a_sound_record_is_left_alone(seed, hidden):
    sound = run(seed, hidden=hidden)
    found = fit_gauge([sound], TP)
    assert (found.is_corrected, found.roll_leads, transient_seconds(sound, TP)) == (False, False, 0)


def test_a_mean_sway_is_not_taken_for_the_gauges_distance():
    away = run(2, distance=0.4 * WAVELENGTH)
    assert fit_gauge([away], TP).is_corrected
    assert not fit_gauge([replace(away, sway=np.full(SIZE, 0.4 * WAVELENGTH))], TP).is_corrected


def test_a_further_record_keeps_the_usual_offset_unless_it_has_its_own():
    linear, usual = fit_linear_filter([run(1)], TP), GaugeOffset(0, 200)
    assert fit_gauge_like([run(2, 0, 200)], TP, linear, usual).offset == usual
    moved = fit_gauge_like([run(2, 0, -100)], TP, linear, usual).offset
    assert (moved.time, moved.distance) == (0, pytest.approx(-100, abs=2))
    mirrored = replace(run(2), roll=-run(2).roll)
    assert not fit_gauge_like([mirrored], TP, linear, GaugeOffset()).is_corrected


@pytest.mark.parametrize("hidden", [0.2, 0.6])
def test_the_filter_leaves_only_the_roll_of_the_hidden_waves(hidden):
    linear, fresh = (
        fit_linear_filter([run(seed, hidden=hidden) for seed in (1, 2)], TP),
        run(3, hidden=hidden),
    )
    least = (fresh.roll - run(3, hidden=0).roll)[200:-50].std()
    # About 30 effective taps for 200 independent samples add 7% to the error.
    assert (fresh.roll - linear.predict(fresh))[200:-50].std() == pytest.approx(least, rel=0.15)


def test_calm_ends_and_ramps_are_found_under_a_tide():
    waves = run(4).elevation
    assert full_sea(TIME, waves, TP) == (-np.inf, np.inf)
    ramped = waves * np.interp(TIME, [200, 260, 500, 520], [0, 1, 1, 0]) + TIME / 500
    start, end = full_sea(TIME, ramped, TP)
    assert 225 < start < 320 and 440 < end < 520


def test_a_release_from_a_heel_is_left_out_until_it_has_died_away():
    steady = run(5)
    free = 8 * steady.roll.std() * np.exp(-0.03 * TIME) * np.cos(0.8 * TIME)
    seconds = transient_seconds(replace(steady, roll=steady.roll + free), TP)
    assert 0.02 < 8 * np.exp(-0.03 * seconds) < 0.5


@pytest.mark.parametrize(
    ("sizes", "chosen"), [([1, 5, 3, 1, 1], 2), ([1, 5, 3, 1, 2.9], 4), ([4, 1, 1, 5, 1], 0)]
)
def test_the_tested_fifth_has_large_rolls_and_the_rest_has_none_of_it(sizes, chosen):
    roll = np.repeat(sizes, SIZE // 5) * np.sin(0.7 * TIME)
    part = HeldOutPart.with_large_rolls(Stretch("", 0.0, replace(run(1), roll=roll)), TP)
    assert (part.first, part.stop) == (chosen * SIZE // 5, (chosen + 1) * SIZE // 5)
    hidden = part.hidden().roll
    assert np.array_equal(np.concatenate([each.roll for each in part.rest()]), hidden[np.isfinite(hidden)])
    assert np.isnan(hidden).sum() == SIZE // 5


def scaled_by(gain):
    return HeldOutRoll.of(lambda own: gain * own.roll, [HeldOutPart.whole(Stretch("", 0.0, run(1)))], TP)


def test_wrong_counts_are_a_fault_although_the_trace_is_close():
    assert diagnosis.faults_of(scaled_by(0.98).summary("test")) == []
    (fault,) = diagnosis.faults_of(scaled_by(0.75).summary("test"))
    assert "up-crossings" in fault


@pytest.mark.parametrize(
    ("gain", "rejection"), [(0.1, None), (-0.1, "worse-than-zero"), (1.8, "runs-away"), (np.nan, "runs-away")]
)
def test_a_ship_is_rejected_if_any_of_its_runs_fails(gain, rejection):
    assert diagnosis.rejection_of([scaled_by(1), scaled_by(gain)], run(1).largest_roll) == rejection


def test_the_coherence_is_the_share_of_the_waves_that_the_gauge_shows():
    assert diagnosis.coherence([run(1, hidden=1), run(2, hidden=1)], TP) == pytest.approx(0.5, abs=0.15)
    sound, offset = (GaugeFit(GaugeOffset(9.0), 0.5, 0.4, is_corrected) for is_corrected in (False, True))
    causes = [diagnosis.likely_cause([gauge], [[run(1)]], TP) for gauge in (sound, offset)]
    assert causes == ["unknown", "gauge"]
