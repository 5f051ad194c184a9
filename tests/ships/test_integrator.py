import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from rollcast.ships.integrator import NEVER, integrate
from rollcast.ships.polynomial import PolynomialShip

SHIP = PolynomialShip()


def wave(time):
    return 5 * np.sin(0.42 * time) + 3 * np.cos(0.37 * time)


def roll(step, duration=300, dtype=float, ship=SHIP, state=(0.1, -0.02)):
    size = round(duration / step)
    forcing = wave(np.arange(size + 1) * step).astype(dtype)
    return integrate(ship, forcing, step, np.array([0]), np.array([size]), np.array([state]))


@pytest.fixture(scope="module")
def exact():
    def slope(t, y):
        stiffness = (0.1175 + 0.002 * wave(t)) * y[0] - 0.09 * y[0] ** 3
        return y[1], 0.004 * wave(t) - 0.01 * y[1] - 0.052 * y[1] ** 3 - stiffness

    return solve_ivp(slope, (0, 300), (0.1, -0.02), "DOP853", rtol=1e-11, atol=1e-12, dense_output=True).sol


def test_it_converges_to_solve_ivp_at_fourth_order(exact):
    errors = [np.abs(roll(h).roll - exact(np.arange(0, 300 + h / 2, h))[0]).max() for h in (0.25, 0.125)]
    assert errors[0] < 1e-3
    assert errors[0] / errors[1] == pytest.approx(16, rel=0.25)


def test_single_precision_adds_less_error_than_the_step_does(exact):
    step_error = np.abs(roll(0.25).roll - exact(np.arange(1201) * 0.25)[0]).max()
    assert np.abs(roll(0.25, dtype=np.float32).roll - roll(0.25).roll).max() < step_error / 10


def test_a_capsize_is_marked_and_the_ship_starts_again():
    paths = roll(0.25, state=(1.3, 0.1))
    first = paths.first_capsize[0]
    assert abs(paths.roll[first]) > np.pi / 2 >= abs(paths.roll[first - 2])
    assert abs(paths.roll[first + 2]) < 0.01
    assert roll(0.25).first_capsize[0] == NEVER


@given(st.integers(1, 150), st.integers(0, 10**6))
def test_trajectories_side_by_side_equal_each_alone(count, seed):
    rng = np.random.default_rng(seed)
    forcing = wave(np.arange(3000) * 0.25)
    start, size = rng.integers(0, 2000, count), 2 * rng.integers(1, 200, count)
    keep, state = 2 * rng.integers(0, size // 2 + 1), rng.normal(0, [0.5, 0.1], (count, 2))
    together = integrate(SHIP, forcing, 0.25, start, size, state, keep)
    for i in rng.integers(0, count, 5):
        alone = integrate(SHIP, forcing, 0.25, start[[i]], size[[i]], state[[i]])
        assert together.roll[together.offset[i] :][: size[i] - keep[i] + 1] == pytest.approx(
            alone.roll[keep[i] :]
        )
        assert together.first_capsize[i] == alone.first_capsize[0]
        assert together.final_state[i] == pytest.approx(alone.final_state[0])


def test_a_window_outside_the_forcing_is_refused():
    with pytest.raises(ValueError, match="within the forcing"):
        integrate(SHIP, np.zeros(10), 0.25, np.array([2]), np.array([8]), np.zeros((1, 2)))
