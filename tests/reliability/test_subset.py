"""Subset simulation against closed forms and plain counts."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.special import ndtr

from rollcast.reliability.long_term import StateRate
from rollcast.reliability.scatter import ScatterRates, ShipInSea
from rollcast.reliability.ship_model import BuiltinShipModel
from rollcast.reliability.subset.levels import find_levels
from rollcast.reliability.subset.rates import rare_rates
from rollcast.reliability.subset.seas import RareWaves
from rollcast.sea.spectra import jonswap
from rollcast.sea.synthesis import SyntheticSea
from rollcast.sea.wind import Wind
from rollcast.ships.integrator import integrate
from rollcast.ships.polynomial import PolynomialShip

SEA = jonswap(6.0, 12.0)


def linear(damping=0.1):
    return BuiltinShipModel(PolynomialShip(damping, 0.0, 0.25, 0.0, 0.0, 0.004), 0.3)


def moments(density, omega):
    return [np.trapezoid(density * omega**n, omega) for n in (0, 2)]


def rice(m0, m2, angle):
    return math.sqrt(m2 / m0) / math.pi * math.exp(-(angle**2) / (2 * m0))


def holds(found, truth):
    """Within twice the 95% half-width, which is itself small."""
    width = math.log(found.high / found.value)
    return width < 0.35 and abs(math.log(found.value / truth)) < 2 * width


def spaced(times, dead_time):
    kept = []
    for time in times:
        if not kept or time - kept[-1] > dead_time:
            kept.append(time)
    return np.array(kept)


@dataclass
class Follower:
    """Its roll is a function of the waves and the gusts at the same moment."""

    of: object
    wind: Wind | None = None
    step: float = 0.4
    roll_period: float = 12.0
    capsize_angle: float = 100.0

    def roll(self, seas):
        gusts = 0 if seas.gusts is None else seas.series(seas.gusts)
        return self.of(seas.series(seas.waves), gusts).astype(np.float32)


def test_a_linear_ship_has_rices_rate_down_to_1e_9_an_hour():
    omega = SEA.omega
    m0, m2 = moments(np.abs(0.004 / (0.25 - omega**2 + 0.1j * omega)) ** 2 * SEA.density, omega)
    angles = math.sqrt(m0) * np.array([2.0, 5.0, 7.4])
    found = rare_rates(linear(), SEA, angles[-1], 1, angles=angles, precision=0.3)
    assert 3600 * rice(m0, m2, angles[-1]) < 1e-9
    for angle in angles:
        assert holds(found.at(angle).upcrossings, rice(m0, m2, angle))
        assert holds(found.at(angle).time_fraction, 2 * ndtr(-angle / math.sqrt(m0)))
    assert found.waves.peak.min() > angles[-1]


def test_gusts_add_to_the_waves_and_a_heel_favours_one_side():
    wind, omega = Wind(25.0, 2000.0, 1.5), SEA.omega
    m0, m2 = moments(SEA.density + 0.25 * wind.spectrum(omega), omega)
    ship, angle = Follower(lambda waves, gusts: waves + gusts / 2 - 3, wind), 3 + 4.5 * math.sqrt(m0)
    found = rare_rates(ship, SEA, angle, 2, precision=0.3)
    assert holds(found.at_threshold.upcrossings, rice(m0, m2, angle - 3) / 2)
    waves = found.waves
    at_peak = (waves.elevation + waves.gusts / 2 - 3)[np.arange(len(waves.peak)), waves.peak_sample]
    assert -at_peak == pytest.approx(waves.peak, rel=0.02)


def test_capsizes_and_failures_agree_with_a_count_in_an_unbroken_sea():
    ship, spectrum = PolynomialShip(linear_damping=0.03, parametric_excitation=0.0), jonswap(15.0, 16.0)
    sea = SyntheticSea(spectrum, 3e6, 1, 0.4)
    size, pieces = 100_000, 64
    start = np.arange(pieces) * size
    waves = sea.elevation(0, pieces * size + 1)
    roll = np.abs(integrate(ship, waves, sea.step, start, np.full(pieces, size), np.zeros((pieces, 2))).roll)
    found = rare_rates(BuiltinShipModel(ship, 0.4), spectrum, math.pi, 3, angles=[0.85], precision=0.3)
    for angle, rates in ((0.85, found.at(0.85)), (ship.capsize_angle, found.at_threshold)):
        times = np.flatnonzero((roll[:-1] <= angle) & (roll[1:] > angle)) * sea.step
        failures = spaced(times, 10 * 2 * math.pi / ship.natural_frequency)
        for own, count in ((rates.upcrossings, len(times)), (rates.failures, len(failures))):
            error = math.hypot(math.log(own.high / own.value), 2.5 / math.sqrt(len(failures)))
            assert error < 0.4
            assert abs(math.log(own.value * len(roll) * sea.step / count)) < 1.5 * error


def test_a_lightly_damped_ship_gets_a_longer_lead_in():
    quick, slow = (
        find_levels(linear(damping), SEA, angle, 1) for damping, angle in ((0.1, 0.3), (0.01, 1.0))
    )
    assert quick.is_forgotten and slow.is_forgotten
    # The share of the variance that a start from rest lacks is exp(−damping × time).
    assert math.exp(-0.01 * slow.sea.lead * 0.3) < 0.02
    assert quick.sea.lead < slow.sea.lead / 3


@pytest.mark.parametrize(
    ("roll", "most_per_hour"),
    [
        (lambda waves, _: 0 * waves, 0.1),
        (lambda waves, _: np.clip(waves / 10, -0.6, 0.6), 100),
        (lambda waves, _: waves / 100, 1e-10),
    ],
    ids=["still", "saturating", "far-off"],
)
def test_a_threshold_out_of_reach_gives_a_bound(roll, most_per_hour):
    found = rare_rates(Follower(roll, step=1.0), SEA, 1.0, 1)
    rate = found.at_threshold.upcrossings
    assert not found.levels.is_reached
    assert rate.value == rate.low == 0 < 3600 * rate.high < most_per_hour


def test_the_number_of_threads_changes_nothing(monkeypatch):
    found = []
    for threads in ("1", "3"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        found.append(rare_rates(linear(), SEA, 0.25, 5, precision=0.5).curve)
    assert found[0] == found[1]


def test_a_ship_that_passes_the_threshold_in_every_roll_has_a_failure_in_about_ten_periods():
    ship = linear()
    found = rare_rates(ship, SEA, 0.005, 1, fewest_climbs=2).at_threshold
    assert 0.9 < found.failures.value * 10 * ship.roll_period < 1.02


def test_the_steepness_of_a_regular_wave_is_its_height_over_its_length():
    time, omega, speed = np.arange(2000) * 0.05, 2 * math.pi / 8, 5.0
    for met, own_speed in ((omega, 0.0), (omega + omega**2 * speed / 9.81, speed)):
        waves = RareWaves(0.05, 3 * np.sin(met * time)[None], None, np.ones(1), np.array([1999]))
        assert waves.steepness(own_speed)[0] == pytest.approx(6 / (9.81 * 8**2 / (2 * math.pi)), rel=0.005)


def test_a_count_waits_for_a_roll_that_builds_up_slowly():
    damping, omega, state = 0.003, SEA.omega, StateRate(6.0, 12.0, 0.0, 0.0, 1.0)
    fine = np.linspace(omega[0], omega[-1], 200_001)
    m0, m2 = moments(np.abs(0.004 / (0.25 - fine**2 + 1j * damping * fine)) ** 2 * SEA(fine), fine)
    ship = BuiltinShipModel(PolynomialShip(damping, 0.0, 0.25, 0.0, 0.0, 0.004, capsize_angle=10.0), 0.3)
    scatter = ScatterRates(lambda _: ShipInSea(ship, SEA), 2.5 * math.sqrt(m0), 1)
    scatter.cover([state])
    scatter.refine_total(0.05)
    # A lead-in of 40 periods would leave it an eighth too low.
    assert scatter.rates[state].upcrossings.value == pytest.approx(rice(m0, m2, scatter.threshold), rel=0.08)
