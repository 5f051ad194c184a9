"""The notebook's seas, ships and rates, on a linear ship whose roll and rates have closed forms."""

import numpy as np
import pandas as pd
import pytest

import rollcast
from rollcast import BuiltinShip, InputError, LearnedShip, RollcastError, Spectrum, exceedance_rate

SEA = Spectrum("jonswap", hs=4, tp=9)
NONLINEAR = dict.fromkeys(["cubic_damping", "cubic_stiffness", "parametric_excitation"], 0)
SHIP = BuiltinShip(
    "polynomial", linear_stiffness=0.64, linear_damping=0.14, wave_excitation=0.02, **NONLINEAR
)
PARTICULARS = {"gm": 1.6, "roll_period": 13, "damping_ratio": 0.04, "wave_slope_coefficient": 0.75}
STEP = 0.4
pytestmark = pytest.mark.filterwarnings("ignore:no-large-roll")


def response(omega):
    return 0.02 / (0.64 - omega**2 + 0.14j * omega)


def rice(deviations):
    """A threshold, and its up-crossings an hour to either side."""
    omega = np.linspace(0.1, 3, 3000)
    m0, m2 = (
        np.trapezoid(SEA.density(omega) * np.abs(response(omega)) ** 2 * omega**n, omega) for n in (0, 2)
    )
    return deviations * np.sqrt(m0), 3600 / np.pi * np.sqrt(m2 / m0) * np.exp(-(deviations**2) / 2)


def record(seed, seconds=400):
    return SHIP.simulate(SEA.waves(seconds, time_step=STEP, seed=seed))


@pytest.fixture(scope="module")
def learned():
    tables = [record(seed) for seed in (1, 2)]
    elevations, rolls = (
        [table[name].to_numpy() for table in tables] for name in ("elevation [m]", "roll [rad]")
    )
    return LearnedShip().fit(elevations, rolls, time_step=STEP)


def test_a_seed_fixes_the_waves_and_they_have_the_spectrums_height():
    long, short = SEA.waves(4e4, time_step=0.5, seed=3), SEA.waves(100, time_step=0.25, seed=3)
    assert 4 * long["elevation [m]"].std() == pytest.approx(4, rel=0.04)  # 3 standard errors
    assert short.to_numpy()[::2] == pytest.approx(long.to_numpy()[:200], abs=1e-4)


def test_a_spectrum_may_be_a_table():
    omega = np.linspace(0.3, 2.5, 200)
    table = pd.DataFrame({"omega [rad/s]": omega, "S [m2 s/rad]": SEA.density(omega)})
    own = Spectrum("tabulated", table=table)
    assert (own.hs, own.tp) == pytest.approx((4, 9), rel=0.02)


def test_a_built_in_ship_has_its_steady_response_to_a_regular_wave():
    time = STEP * np.arange(800)
    roll = SHIP.simulate(np.cos(0.7 * time), time_step=STEP)
    assert roll[400:-5] == pytest.approx((response(0.7) * np.exp(0.7j * time)).real[400:-5], abs=2e-4)


def test_a_ship_with_a_loading_decays_from_its_initial_angle():
    ship = BuiltinShip("dead-ship", vanishing_angle="65 deg", **PARTICULARS)
    roll = ship.simulate(np.zeros(131), time_step=0.5, initial_angle=0.02)
    assert roll[::26] == pytest.approx(0.02 * np.exp(-2 * np.pi * 0.04 * np.arange(6)), rel=0.01)


@pytest.mark.parametrize(("deviations", "method"), [(3, "counted"), (5.5, "subset")])
def test_the_rate_is_rices(deviations, method):
    threshold, exact = rice(deviations)
    found = exceedance_rate(SHIP, SEA, threshold, precision=0.25)
    rate = found.upcrossings_per_hour
    assert (found.method, found.warnings) == (method, ())
    assert abs(rate.value - exact) < 0.75 * (rate.high - rate.low) < 0.6 * exact  # 3 standard errors
    assert found.failures_per_hour.value < rate.value


def test_a_learned_ship_predicts_scores_and_is_saved(learned, tmp_path):
    fresh = record(3) * [1, 0.5, 0.5]  # within the rolls that it has seen
    learned.save(tmp_path / "ship.json")
    predicted = LearnedShip.load(tmp_path / "ship.json").simulate(fresh)
    assert predicted.equals(learned.simulate(fresh))
    assert (predicted - fresh)["roll [rad]"][100:-20].std() < 0.03 * fresh["roll [rad]"].std()
    assert learned.score(fresh) > 0.999
    doubled = learned.score(fresh["elevation [m]"], 2 * fresh["roll [rad]"], time_step=STEP)
    assert doubled == pytest.approx(1 - 0.5**2, abs=0.02)


def test_a_learned_ship_warns_of_rolls_beyond_those_it_has_seen(learned):
    with pytest.warns(UserWarning, match="beyond-what-was-learned"):
        learned.simulate(record(1) * [1, 2, 2])


def test_a_learned_ships_rate_is_rices_with_a_warning(learned):
    threshold, exact = rice(2.2)
    with pytest.warns(UserWarning, match="learned-ship-alone"):
        found = exceedance_rate(learned, SEA, threshold)
    assert found.upcrossings_per_hour.value == pytest.approx(exact, rel=0.15)


def test_the_command_learns_the_same_ship(learned, tmp_path):
    found = rollcast.learn([record(1), record(2)], tmp_path, report=False)
    assert found.data["held_out"]["trace_error"] == pytest.approx(learned.held_out_["trace_error"], rel=0.05)


def test_a_ship_that_fails_its_test_cannot_be_used():
    ship, mirrored = LearnedShip(), record(2) * [1, 1, -1]
    with pytest.raises(RollcastError, match="cannot be used"):
        ship.fit(record(1), test=mirrored)
    assert ship.held_out_["trace_error"] == pytest.approx(2, abs=0.1)
    with pytest.raises(InputError, match="has not been fitted"):
        ship.simulate(mirrored)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Spectrum("jonswop"), "kind = 'jonswop'.*Did you mean jonswap"),
        (lambda: Spectrum("jonswap", hs=-1, tp=9), "^hs = -1: it must be above 0"),
        (lambda: Spectrum("jonswap", hs=1), "^a jonswap spectrum needs tp"),
        (lambda: Spectrum("jonswap", hs=1, tp=9, bandwidth=0.1), "bandwidth = 0.1"),
        (lambda: SEA.waves(-5), "duration = -5"),
        (lambda: SEA.waves(1e12), "duration = 1000"),
        (lambda: SEA.waves(100, time_step=5), "time_step = 5"),
        (lambda: SEA.waves(100, seed=1.5), "seed = 1.5"),
        (lambda: BuiltinShip("polynomial", linear_damping=-1), "^linear_damping = -1"),
        (lambda: BuiltinShip("polynomial", gm=2), "gm = 2"),
        (lambda: BuiltinShip("dead-ship", gz="absent.csv", **PARTICULARS), "absent.csv"),
        (lambda: SHIP.simulate(np.zeros(50)), "time_step = None"),
        (lambda: SHIP.simulate(np.zeros((50, 2)), time_step=1), r"waves = <ndarray of shape \(50, 2\)>"),
        (lambda: SHIP.simulate([0.0] * 20 + [np.nan], time_step=1), "gap at 20 s"),
        (lambda: SHIP.simulate(np.zeros(50), time_step=1, initial_angle=10), "initial_angle = 10"),
        (lambda: LearnedShip().fit(np.zeros(50)), "records = .*give roll and time_step"),
        (lambda: LearnedShip().fit(np.zeros(50), np.zeros(40), time_step=1), r"roll has the lengths \[40\]"),
        (lambda: LearnedShip().fit(record(1), scale="40"), "scale.* is '40'"),
        (lambda: LearnedShip().fit(record(1), columns="roll"), "columns is 'roll'"),
        (lambda: LearnedShip.load(3), "path = 3"),
        (lambda: exceedance_rate("polynomial", SEA, 0.3), "ship = 'polynomial'"),
        (lambda: exceedance_rate(SHIP, None, 0.3), "spectrum = None"),
        (lambda: exceedance_rate(SHIP, SEA, 25), '^threshold = 25: .*"25 deg"'),
        (lambda: exceedance_rate(SHIP, SEA, "100 deg"), "^threshold = '100 deg'.*capsize angle"),
        (lambda: exceedance_rate(SHIP, SEA, 0.3, precision=0), "precision = 0"),
    ],
)
def test_a_bad_argument_is_named_with_its_value(call, message):
    with pytest.raises(InputError, match=message):
        call()
