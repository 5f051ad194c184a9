from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rollcast.reliability.form.beta_curve import gumbel_from_rates
from rollcast.reliability.form.design_point import find_design_point, starting_points
from rollcast.reliability.form.limit_state import LimitState, NoConvergence
from rollcast.reliability.form.responses import Band, RandomComponents, ShipResponse, forcing_synthesis
from rollcast.sea import spectra
from rollcast.sea.wind import Wind
from rollcast.ships.dead_ship import DeadShip
from rollcast.ships.head_sea import HeadSeaShip
from rollcast.ships.integrator import integrate
from rollcast.ships.polynomial import PolynomialShip

OMEGA = 2 * np.pi / 15 + np.linspace(-0.14, 0.14, 50)
WINDY = DeadShip(
    gm=1.0, displacement=5000, roll_period=16, vanishing_angle=1.1, damping_ratio=0.05, quadratic_damping=0.3,
    wave_slope_coefficient=0.8, wind_speed=20, windage_area=1500, wind_arm=8,
)  # fmt: skip
SHIPS = Path(__file__).parents[2] / "configs" / "ships"
HEAD_SEA = HeadSeaShip(
    gm=0.89, gyradius=12.9, length=284, damping_ratio=0.012, quadratic_damping=0.4, wave_height=14.2, speed=3,
    gz=str(SHIPS / "container-gz.csv"), gz_in_waves=str(SHIPS / "container-gz-in-waves.csv"),
)  # fmt: skip


def reference_sea(hs=7.2, wind=None):
    return RandomComponents(Band.of(spectra.gaussian(hs, 15, 0.04), OMEGA), 0.25, 1201, wind)


def design(threshold, search="quasi-newton", hs=7.2, ship=None, starts=1, initial_angle=0.0):
    response = ShipResponse(ship or PolynomialShip(), reference_sea(hs), initial_angle)
    state = LimitState(response, threshold, 1, 24.0)
    return find_design_point(state, islice(starting_points(state, np.random.default_rng(1)), starts), search)


@given(st.integers(0, 2**32))
def test_a_point_is_the_papers_sum_of_cosines_and_sines(seed):
    sea = reference_sea(wind=Wind(20, 900, 1.0))
    point = np.random.default_rng(seed).standard_normal(len(sea.omega))
    phase = np.outer(sea.time[::37] - 300, OMEGA)
    waves = np.cos(phase) @ (sea.waves.sigma * point[:100:2]) - np.sin(phase) @ (
        sea.waves.sigma * point[1:100:2]
    )
    longer, moved = sea.prolonged(point, 20)
    assert sea.episode(point, 0, 10).elevation[::37] == pytest.approx(waves, abs=1e-9)
    assert longer.episode(moved, 0, 10).wind[:1201] == pytest.approx(sea.episode(point, 0, 10).wind)


@pytest.mark.parametrize("ship", [PolynomialShip(), WINDY, HEAD_SEA], ids=lambda ship: type(ship).__name__)
def test_the_adjoint_is_the_integrators_derivative(ship):
    sea = reference_sea(wind=ship.loading and ship.loading.wind)
    response, rng, weights = (
        ShipResponse(ship, sea, 0.05),
        np.random.default_rng(2),
        np.array([0.3, -1.0, 0.6]),
    )
    point, ways = rng.standard_normal(len(sea.omega)), rng.standard_normal((5, len(sea.omega)))
    roll = response.roll(point)
    differences = [
        (response.roll(point + 1e-6 * w) - response.roll(point - 1e-6 * w))[-3:] @ weights / 2e-6
        for w in ways
    ]
    assert ways @ response.gradient(point, roll, weights) == pytest.approx(differences, rel=1e-4)
    forcing = forcing_synthesis(ship, sea).series(point).astype(np.float32)
    shared = integrate(ship, forcing, 0.25, np.array([0]), np.array([1200]), np.array([[0.05]]))
    assert roll == pytest.approx(shared.roll[::2], abs=1e-4)


@pytest.mark.parametrize(("threshold", "beta"), [(0.6, 2.139), (0.8, 3.134)])
def test_the_searches_agree_with_the_reference(threshold, beta):
    for search in ("quasi-newton", "circle-line", "modified-hasofer-lind"):
        assert design(threshold, search).beta == pytest.approx(beta, rel=5e-4)


def test_hasofer_lind_alone_converges_on_a_mild_ship_and_fails_aloud_on_a_hard_one():
    assert design(0.15, "hasofer-lind").beta == pytest.approx(design(0.15).beta, rel=1e-3)
    with pytest.raises(NoConvergence):
        design(0.8, "hasofer-lind")


def test_beta_scales_as_one_over_hs():
    assert design(0.7, hs=3.6).beta == pytest.approx(2 * design(0.7).beta, rel=5e-4)


def test_pure_parametric_roll_needs_a_first_heel():
    ship = PolynomialShip(
        linear_stiffness=0.044, cubic_stiffness=0, parametric_excitation=0.004, wave_excitation=0
    )
    with pytest.raises(NoConvergence, match="does not depend on the waves"):
        design(0.4, ship=ship)
    found = design(0.4, ship=ship, starts=3, initial_angle=0.01)
    assert found.beta == pytest.approx(
        design(0.4, "circle-line", ship=ship, starts=3, initial_angle=0.01).beta, rel=1e-3
    )
    assert 1 / found.zero_crossing_rate == pytest.approx(15, rel=0.05)  # half the roll's period


def test_the_gumbel_law_of_a_linear_ship():
    levels, count = np.linspace(0.1, 0.6, 11), 1000
    found = gumbel_from_rates(levels, 0.1 * np.exp(-((levels / 0.1) ** 2) / 2), count / 0.1)
    beta = np.sqrt(2 * np.log(count))
    assert (found.mode, found.scale) == pytest.approx((0.1 * beta, 0.1 / beta), rel=0.01)
    assert gumbel_from_rates(levels, np.exp(-levels), 1e6) is None
