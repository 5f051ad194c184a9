"""The hull in time, against its own linear theory, Rice's formula, Mathieu's equation and its GZ curve."""

from dataclasses import replace
from math import pi, radians, tau

import numpy as np
import pytest

from rollcast.hull.gz import RegularWave, gz_curve
from rollcast.hull.motions import HEAVE, PITCH, ROLL
from rollcast.reliability.counting import count_watched, random_rolls
from rollcast.reliability.form.responses import DirectionalBand, RandomComponents, ShipResponse
from rollcast.reliability.ship_model import BuiltinShipModel, random_sea
from rollcast.sea import spectra
from rollcast.sea.directional import Components, DirectionalSpectrum, WaveSystem
from rollcast.ships.hull import HullShip
from rollcast.ships.hull_in_sea import in_regular_waves, in_sea

G = 9.81


@pytest.fixture(scope="module")
def hull(hull_keys):
    return HullShip(**{key: value for key, value in hull_keys.items() if key != "kind"})


def met(omega, heading, speed):
    number = omega**2 / G
    return Components(
        *(
            np.ravel(each + 0 * omega * heading)
            for each in (omega - number * speed * np.cos(heading), number, heading, 1)
        )
    )


def sea_of(hs, degrees, speed, spreading=None):
    return DirectionalSpectrum(
        (WaveSystem(spectra.jonswap(hs, 11), radians(degrees), spreading),), speed
    ).encountered


def test_a_decay_has_the_period_and_the_damping_that_were_asked_for(hull):
    time, motions = in_regular_waves(hull, 1.0, 0.0, pi / 2, 110.0, heel=0.02)
    roll = motions[ROLL]
    peaks = 1 + np.flatnonzero((roll[1:-1] > roll[:-2]) & (roll[1:-1] > roll[2:]))
    assert np.polyfit(range(len(peaks)), time[peaks], 1)[0] == pytest.approx(17, rel=0.015)
    assert -np.polyfit(range(len(peaks)), np.log(roll[peaks]), 1)[0] / tau == pytest.approx(0.05, rel=0.05)


@pytest.mark.parametrize(
    ("omega", "degrees", "speed"), [(0.37, 90, 0), (0.8, 140, 5), (0.6, 30, 7), (1.5, 20, 10)]
)
def test_small_regular_waves_give_the_linear_response(hull, omega, degrees, speed):
    waves = met(np.array([omega]), radians(degrees), speed)
    time, motions = in_regular_waves(hull, omega, 0.005, radians(degrees), 900.0, speed)
    late, turn = time > 500, waves.frequency[0] * time
    fit = np.linalg.lstsq(
        np.column_stack([np.cos(turn), -np.sin(turn), 1 + 0 * turn])[late], motions.T[late]
    )[0]
    linear = hull.motions(speed).responses(waves)[:, 0]
    assert ((fit[0] + 1j * fit[1]) / 0.005)[[HEAVE, ROLL, PITCH]] == pytest.approx(
        linear[[HEAVE, ROLL, PITCH]], rel=0.02, abs=1e-5
    )


@pytest.mark.parametrize("course", [(100, 0.0, 2.0), (35, 7.0, None), (20, 9.0, 4.0)])
def test_in_small_waves_the_rate_is_rices(hull, course):
    (degrees, speed, spreading), spectrum = course, spectra.jonswap(0.05, 11)
    omega, offset = (
        spectrum.omega[500::6, None],
        np.linspace(-pi / 2, pi / 2, 61) if spreading else np.zeros(1),
    )
    waves, share = met(omega, radians(degrees) + offset, speed), np.cos(offset) ** (spreading or 0)
    variances = (spectrum(omega) * (omega[1] - omega[0]) * share / share.sum()).ravel()
    variances *= np.abs(hull.motions(speed).responses(waves)[ROLL]) ** 2
    level = 1.5 * np.sqrt(variances.sum())
    rice = np.sqrt(np.average(waves.frequency**2, weights=variances)) / pi * np.exp(-(1.5**2) / 2)
    sea = sea_of(0.05, *course)
    ship = BuiltinShipModel(in_sea(hull, sea), hull.shortest_period / 60)
    short = random_sea(ship, sea, 500, 4000)
    counts = count_watched(ship, short, random_rolls(ship, short, [1], 200), [level]).totals[:, 0, 0, 0]
    # 15,000 up-crossings in runs of five have a standard error of 1.5%.
    assert counts.mean() / (short.watch * short.step) == pytest.approx(rice, rel=0.05)


def test_parametric_roll_sets_in_where_mathieus_equation_says(hull):
    """At twice the roll frequency, that is where GM varies by 4ζ. The hull follows waves that it meets so slowly."""
    slow = replace(hull, roll_period=30.0, gm=0.25, damping_ratio=0.03, holding_periods=[2.0, 200.0, 20.0])
    floating, omega = slow.floating, np.sqrt(G * tau / 120)
    speed = (omega - 2 * tau / 30) / (tau / 120)
    crests = np.arange(8) / 8
    gm = [gz_curve(floating, [0.01], RegularWave(120, 0.3, 120 * each))[0] / 0.01 for each in crests]
    onset = 4 * 0.03 * 0.25 / (abs(np.exp(1j * tau * crests) @ gm) / 4 / 0.15)
    growth = []
    for amplitude in (0.75 * onset, 1.25 * onset):
        time, motions = in_regular_waves(slow, omega, amplitude, 0.0, 1500.0, speed, heel=1e-3)
        early, late = (np.abs(motions[ROLL, abs(time - at) < 100]).max() for at in (600, 1400))
        growth.append(late / early)
    assert growth[0] < 1 < growth[1]


def test_a_steady_wind_heels_it_as_its_gz_curve_says(hull):
    windy = replace(hull, wind_speed=75.0, windage_area=1500.0, wind_arm=10.0)
    _, motions = in_regular_waves(windy, 1.0, 0.0, pi / 2, 900.0)
    assert radians(20) < windy.steady_heel < radians(40)
    assert motions[ROLL, -1] == pytest.approx(-windy.steady_heel, rel=0.01)


def test_the_gradient_is_that_of_finite_differences(hull):
    sea = sea_of(7, 50, 5.0, 4.0)
    free = sea.directional.components(200.0)
    response = ShipResponse(
        in_sea(hull, sea),
        RandomComponents(DirectionalBand(free.frequency, free.sigma, free, 200.0), 0.5, 301),
    )
    point, way = np.random.default_rng(0).standard_normal((2, 2 * len(free)))
    gradient = response.gradient(point, response.roll(point), np.ones(1))
    ahead, behind = (response.roll(point + step * way)[-1] for step in (1e-5, -1e-5))
    assert gradient @ way == pytest.approx((ahead - behind) / 2e-5, rel=2e-3)


def test_a_run_in_pieces_is_the_whole_run_and_a_capsized_hull_goes_on_from_rest(hull):
    sea = sea_of(14, 40, 6.0)
    ship = in_sea(replace(hull, capsize_angle=0.6), sea)
    free = sea.directional.components(5000.0)
    response = ShipResponse(
        ship, RandomComponents(DirectionalBand(free.frequency, free.sigma, free, 5000.0), 0.5, 9001)
    )
    forcing = response._synthesis.series(np.random.default_rng(1).standard_normal(2 * len(free)))
    one, rest = np.array([0]), np.zeros((1, 2))
    whole = ship.integrate(forcing, 0.5, one, one + 9000, rest, None)
    kept = ship.integrate(forcing, 0.5, one, one + 9000, rest, one + 4096)
    first = whole.first_capsize[0]
    assert (
        np.abs(whole.roll[:first:2]).max() <= 0.6 < abs(whole.roll[first])
        and abs(whole.roll[first + 2]) < 0.1
    )
    assert np.array_equal(kept.roll, whole.roll[4096:])
