"""From the errors of predictions to the doubt about a rate."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rollcast import Interval
from rollcast.identification.errors import prediction_errors
from rollcast.identification.prediction import Prediction
from rollcast.intervals import never_rising


def predictions(errors, level=0.6):
    return [Prediction(level, level * np.exp(error), error) for error in errors]


@pytest.mark.parametrize(("bias", "scatter"), [(0.0, 0.01), (0.006, 0.01), (-0.02, 0.03)])
def test_the_interval_holds_the_rate_of_a_linear_ship_and_is_not_much_wider(bias, scatter):
    # Its rate is exp(−β²/2) for β = 4/gain, and the model takes the gain for 1.
    rng = np.random.default_rng(0)
    error = np.log(np.mean(np.exp(8 - 8 * np.exp(-2 * rng.normal(bias, scatter, 10**5)))))
    trials = [prediction_errors(predictions(rng.normal(bias, scatter, 40)), [], 0.6) for _ in range(200)]
    widths = np.array([each.half_width(16) for each in trials])
    assert np.mean(widths > abs(error)) > 0.95
    assert np.median(widths) < 2 * abs(error) + 16 * (scatter + 0.005)


def test_a_large_roll_that_was_not_foreseen_is_a_surprise_and_so_are_two_blunders():
    usual = predictions(np.random.default_rng(0).normal(0, 0.005, 20))
    calm, slam, foreseen = (
        Prediction(0.2, 0.3, 0.3),
        Prediction(0.4, 0.7, 0.3),
        Prediction(np.inf, np.inf, -0.3),
    )
    assert prediction_errors([*usual, calm, foreseen], [], 0.6).outliers == 0
    assert prediction_errors([*usual, slam], [], 0.6).outliers == 1
    milder = Prediction(0.65, 0.45, -0.25)
    assert prediction_errors([*usual, milder], [], 0.6).outliers == 0
    assert prediction_errors([*usual, milder, milder], [], 0.6).outliers == 2
    assert prediction_errors([slam, *usual], [], 0.6).outliers == 0
    assert prediction_errors([slam, *usual], [slam], 0.6).outliers == 1


@given(st.lists(st.tuples(*[st.floats(0, 1)] * 3), min_size=1, max_size=12))
def test_a_curve_never_rises_and_stays_in_its_interval(rows):
    curve = never_rising([Interval(value, low, high) for low, value, high in map(sorted, rows)])
    assert all(each.low <= each.value <= each.high for each in curve)
    assert np.all(np.diff([[each.low, each.value, each.high] for each in curve], axis=0) <= 1e-12)
