import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.signal import lfilter

from rollcast.errors import InputError
from rollcast.hull.damping.coefficients import RollDamping
from rollcast.hull.damping.decay import read_decay

STEP, PERIOD = 0.1, 10.0
FREQUENCY = 2 * math.pi / PERIOD
SHIP = RollDamping(0.03, 0.4)


def release(damping=SHIP, heel=12.0, periods=10, softening=0.0, held=13.0):
    """In degrees: calm, heeled slowly, held, and let go."""

    def derivative(_, state):
        roll, rate = state
        resistance = damping.linear * rate + damping.quadratic * rate * abs(rate) + damping.cubic * rate**3
        return rate, -resistance - FREQUENCY**2 * roll * (1 - softening * roll**2)

    time = np.arange(0, periods * PERIOD, STEP)
    free = solve_ivp(derivative, time[[0, -1]], [math.radians(heel), 0], "DOP853", time, rtol=1e-6, atol=1e-8)
    before = np.interp(np.arange(0, 35 + held, STEP), [20, 35], [0, heel])
    return np.concatenate([before, np.degrees(free.y[0])])


def noisy(roll, size=0.03):
    return roll + np.random.default_rng(1).normal(0, size, len(roll))


def write(folder, roll, heading="roll [deg]", step=STEP):
    table = np.column_stack([step * np.arange(len(roll)), np.ones(len(roll)), roll])
    np.savetxt(
        folder / "decay.csv", table, "%.6f", ",", header=f"time [s],pitch [deg],{heading}", comments=""
    )
    return folder / "decay.csv"


def assert_is_ship(decay, ship=SHIP):
    found = np.array([decay.damping.linear, decay.damping.quadratic, decay.damping.cubic])
    true = np.array([ship.linear, ship.quadratic, ship.cubic])
    # Four standard errors, and 1% for the averaging of samples.
    assert np.all(abs(found - true) <= 4 * np.sqrt(np.diag(decay.covariance)) + 0.01 * true)
    assert decay.damping.equivalent_ratio(0.15, FREQUENCY) == pytest.approx(
        ship.equivalent_ratio(0.15, FREQUENCY), rel=0.03
    )
    assert decay.period == pytest.approx(PERIOD, rel=0.005)


@settings(max_examples=8)
@given(
    ship=st.builds(RollDamping, st.floats(0.01, 0.1), st.floats(0, 0.8)),
    heel=st.floats(9, 25) | st.floats(-25, -9),
    offset=st.floats(-3, 3),
    softening=st.floats(-1, 1),
    held=st.floats(0, 30),
)
def test_known_damping_is_found(tmp_path_factory, ship, heel, offset, softening, held):
    roll = noisy(release(ship, heel, 8, softening, held)) + offset
    assert_is_ship(read_decay(write(tmp_path_factory.mktemp("decay"), roll)), ship)


def test_releases_are_fitted_together_without_their_tails(tmp_path):
    roll = noisy(np.concatenate([release(periods=30), release(heel=-8, periods=20)]), 0.05)
    decay = read_decay(write(tmp_path, roll))
    assert_is_ship(decay)
    first, second = decay.releases
    assert 48 < first.time[0] < 53 and first.time[-1] < 200 and 396 < second.time[0] < 401
    assert not decay.warnings


def test_rolling_up_and_catching_the_model_are_left_out(tmp_path):
    rolled_up = np.linspace(0, 12, 300) * np.cos(FREQUENCY * STEP * np.arange(300))
    roll = np.concatenate([rolled_up, release(periods=6.1)[480:], np.zeros(200)])
    assert_is_ship(read_decay(write(tmp_path, noisy(roll))))


def test_spikes_and_missing_values_are_left_out(tmp_path):
    roll = noisy(release())
    roll[[300, 710]], roll[900:910] = 40, np.nan
    assert_is_ship(read_decay(write(tmp_path, roll)))


def test_seven_samples_in_a_period_are_enough(tmp_path):
    assert_is_ship(read_decay(write(tmp_path, release()[::14], step=14 * STEP)))


def test_a_model_is_brought_to_full_scale(tmp_path):
    path = write(tmp_path, noisy(release()), heading="gyro", step=STEP / 5)
    assert_is_ship(read_decay(path, column="gyro", unit="deg", scale=25))
    with pytest.raises(InputError, match="scale is 0"):
        read_decay(path, scale=0)


def test_cubic_damping_needs_large_rolls(tmp_path):
    ship = RollDamping(0.03, 0.0, 3.0)
    assert_is_ship(read_decay(write(tmp_path, noisy(release(ship, heel=30), 0.01))), ship)
    assert read_decay(write(tmp_path, noisy(release(ship, heel=10), 0.01))).damping.cubic == 0


@pytest.mark.parametrize(
    ("change", "heading", "code"),
    [
        (lambda roll: np.clip(roll, -7, 7), "roll [deg]", "poor-decay-fit"),
        (np.radians, "roll", "unit-assumed"),
        (lambda roll: roll / 5, "roll [deg]", "decay-too-small"),
        (lambda roll: roll + np.linspace(0, 2.5, len(roll)), "roll [deg]", "poor-decay-fit"),
    ],
)
def test_doubts_are_warnings(tmp_path, change, heading, code):
    decay = read_decay(write(tmp_path, change(release()), heading))
    assert code in [warning.code for warning in decay.damping.warnings]


def in_waves():
    pole = np.exp((-0.05 + 1j) * FREQUENCY * STEP)
    return lfilter([0.05], [1, -2 * pole.real, abs(pole) ** 2], noisy(np.zeros(10_000), 1))


@pytest.mark.parametrize(
    ("roll", "reason"),
    [
        (lambda: np.zeros(500), "does not swing"),
        (lambda: np.linspace(0, 10, 500), "does not swing"),
        (lambda: noisy(np.zeros(500)), "mostly noise"),
        (lambda: release()[::25], "fewer than 6 samples"),
        (lambda: 5 * np.sin(np.arange(900) / 10), "nowhere dies away"),
        (lambda: release()[::-1], "nowhere dies away"),
        (lambda: release(periods=1.2), "nowhere dies away"),
        (in_waves, "as it is in waves"),
    ],
)
def test_what_is_no_decay_is_refused(tmp_path, roll, reason):
    with pytest.raises(InputError, match=f"decay.csv: .*{reason}"):
        read_decay(write(tmp_path, roll()))


def test_degrees_are_not_taken_for_radians(tmp_path):
    with pytest.raises(InputError, match="If it is in degrees"):
        read_decay(write(tmp_path, release(), heading="roll"))
