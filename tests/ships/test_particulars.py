"""The dead ship and the head-sea ship, against their papers' equations written out anew."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from rollcast.errors import InputError
from rollcast.sea import spectra
from rollcast.sea.spectra import encountered, wavenumber
from rollcast.sea.wind import Gusts, Wind
from rollcast.ships.dead_ship import DeadShip
from rollcast.ships.head_sea import HeadSeaShip

HEELS = np.radians(np.arange(0, 61, 5))


def calm_gz(angle):
    return 0.9 * angle - 0.7 * angle**3


def wave_gz(angle, crest):
    return calm_gz(angle) + (0.2 - np.cos(2 * np.pi * crest - 0.4)) * np.sin(angle) * np.cos(angle)


@pytest.fixture(scope="module")
def head_sea(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    np.savetxt(folder / "gz.csv", np.c_[HEELS, calm_gz(HEELS)], header="heel[rad] GZ[m]", comments="")
    rows = [(a, x, wave_gz(a, x / 200)) for a in HEELS for x in range(-100, 100, 20)]
    np.savetxt(folder / "waves.csv", rows, header="heel[rad] crest[m] GZ[m]", comments="")
    tables = {"gz": str(folder / "gz.csv"), "gz_in_waves": str(folder / "waves.csv")}
    damping = {"damping_ratio": 0.012, "quadratic_damping": 0.4, "cubic_damping_ratio": 0.42}
    return HeadSeaShip(gm=0.9, gyradius=12.0, length=200, wave_height=10, speed=6, **tables, **damping)


@given(*[st.floats(-limit, limit) for limit in (1, 0.2, 4, 4)])
def test_the_head_sea_equation(head_sea, angle, rate, a, b):
    omega, height, crest = math.sqrt(9.81 * 0.9) / 12, 2 * math.hypot(a, b), math.atan2(b, a) / 2 / math.pi
    gz = calm_gz(angle) + height / 10 * (wave_gz(angle, crest) - calm_gz(angle))
    expected = -0.024 * omega * rate - 0.4 * rate * abs(rate) - 0.42 * rate**3 / omega - 9.81 * gz / 144
    found = head_sea.derivative((angle, rate), (0.0, a, b), head_sea.coefficients)
    assert found == pytest.approx((rate, expected), abs=3e-5)


@pytest.mark.parametrize("omega", [0.3, 0.555, 0.9])
def test_the_effective_wave_is_the_least_squares_one(head_sea, omega):
    k, met, time = omega**2 / 9.81, omega + omega**2 * 6 / 9.81, 2.0
    assert wavenumber(np.array(met), 6) == pytest.approx(k)
    parts = [
        quad(lambda x, f=f: np.cos(met * time + k * x) * f(2 * np.pi * x / 200) / 100, -100, 100)[0]
        for f in (np.cos, np.sin)
    ]
    assert (
        head_sea.loading.transfer(np.array([met]))[1:, 0] * np.exp(1j * met * time)
    ).real == pytest.approx(parts)


def test_a_sea_met_at_speed_keeps_its_height():
    met = encountered(spectra.jonswap(5, 10), 8)
    assert (met.hs, 2 * np.pi / met.tp) == pytest.approx((5, 0.6283 + 0.6283**2 * 8 / 9.81), rel=1e-4)


def test_a_gz_table_of_another_loading_is_refused(head_sea):
    with pytest.raises(InputError, match=r"gz.csv.*slope of 0.9 m/rad, but gm = 2"):
        _ = replace(head_sea, gm=2.0).stiffness


def test_the_dead_ship_is_chais(tmp_path):
    (tmp_path / "moment.csv").write_text("omega [rad/s],moment [kN m/m]\n0.2,1000\n0.6,5000\n1.5,2000\n")
    wind = {"wind_speed": 26.0, "windage_area": 900.0, "wind_arm": 7.0, "wind_coefficient": 0.95}
    ship = DeadShip(
        gm=1.5, displacement=3000, roll_period=2 * math.pi / math.sqrt(1.153), vanishing_angle=math.sqrt(1.153 / 0.915),
        linear_damping=0.095, quadratic_damping=0.052, wave_moment=str(tmp_path / "moment.csv"), **wind,
    )  # fmt: skip
    inertia, pressure = 3e6 * 9.81 * 1.5 / 1.153, 1.222 * 0.95 * 900 * 7
    expected = (
        0.01 + pressure * 26**2 / 2 / inertia + 0.095 * 0.3 + 0.052 * 0.09 - 1.153 * 0.7 + 0.915 * 0.343
    )
    assert ship.derivative((0.7, -0.3), (0.01,), ship.coefficients)[1] == pytest.approx(expected, abs=1e-5)
    assert ship.loading.transfer(np.array([0.4]))[0, 0] == pytest.approx(3e6 / inertia)
    x = 600 * 0.5 / (math.pi * 26)
    gusts = (
        4 * 0.003 * 26**2 / 0.5 * x**2 / (1 + x**2) ** (4 / 3) / (1 + (0.5 * 30 / (math.pi * 26)) ** (4 / 3))
    )
    assert ship.loading.per_gust**2 * ship.loading.wind.spectrum(np.array(0.5)) == pytest.approx(
        (pressure * 26 / inertia) ** 2 * gusts
    )


def test_gusts_have_their_spectrums_variance_and_no_seams():
    wind = Wind(26, 900, 2.0)
    gusts = Gusts(wind, 0.5, seed=3)
    speed = gusts.speed(0, 10**6)
    assert speed.var() == pytest.approx(quad(wind.spectrum, 0, 2)[0], rel=0.03)  # three standard errors
    assert np.array_equal(Gusts(wind, 0.5, seed=3).speed(65_000, 66_000), speed[65_000:66_000])
    steps = np.diff(speed)
    assert np.abs(steps[2**16 - 1 :: 2**16]).max() < 4 * steps.std()
