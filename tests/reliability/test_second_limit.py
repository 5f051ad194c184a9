"""Lateral acceleration as a second limit, against kinematics and Rice's formula."""

from dataclasses import replace
from math import pi, radians, tau

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from rollcast.estimate import Interval
from rollcast.hull.motions import ROLL, SWAY, YAW
from rollcast.reliability.counting import count_watched, random_rolls
from rollcast.reliability.second_limit import (
    AtPoint,
    LimitedShipModel,
    Response,
    modelled_either,
    rate_of_either,
)
from rollcast.reliability.ship_model import BuiltinShipModel, random_sea
from rollcast.sea import spectra
from rollcast.sea.directional import DirectionalSpectrum, WaveSystem
from rollcast.ships.acceleration import MOTIONS, lateral_acceleration
from rollcast.ships.hull import HullShip
from rollcast.ships.hull_in_sea import in_regular_waves, in_sea

G, ARM = 9.81, (-40.0, 8.0, 20.0)


@pytest.fixture(scope="module")
def hull(hull_keys):
    return HullShip(**{key: value for key, value in hull_keys.items() if key != "kind"})


def in_waves(hull, hs, degrees=120, speed=5.0, spreading=4.0):
    sea = DirectionalSpectrum((WaveSystem(spectra.jonswap(hs, 11), radians(degrees), spreading),), speed)
    return BuiltinShipModel(in_sea(hull, sea.encountered), hull.shortest_period / 60), sea


def test_large_motions_give_the_reading_of_a_rigid_body():
    rng, time = np.random.default_rng(0), np.arange(200) * 0.2
    sizes, omega, phase = np.array([3, 4, 5, 0.7, 0.2, 0.3]), rng.uniform(0.3, 0.9, 6), rng.uniform(0, tau, 6)

    def body(time):
        motions = sizes * np.sin(np.outer(time, omega) + phase)
        turn = Rotation.from_euler("xyz", motions[:, 3:])
        return motions, turn, motions[:, :3] + turn.apply(ARM)

    motions, turn, place = body(time)
    exact = turn.inv().apply((body(time + 1e-3)[2] - 2 * place + body(time - 1e-3)[2]) / 1e-6 + [0, 0, G])
    found = lateral_acceleration(dict(zip(MOTIONS, motions.T, strict=True)), ARM, 0.2)
    assert found[2:-2] == pytest.approx(exact[2:-2, 1], abs=2e-3)


def test_a_hull_that_rides_very_long_waves_feels_no_side_force(hull):
    """Its sway cancels gravity's share, as on a raft. The springs must be slower than the waves."""
    free = replace(hull, holding_periods=[900.0, 900.0, 20.0], roll_period=8.0, gm=3.0)
    time, motions = in_regular_waves(free, 0.15, 2.0, pi / 2, 400.0)
    found = lateral_acceleration(dict(zip(MOTIONS, motions, strict=True)), (0, 0, 0), time[1])[time > 250]
    assert np.abs(found).max() < 0.2 * G * np.abs(motions[ROLL, time > 250]).max()


def test_in_small_waves_each_limit_has_rices_rate(hull):
    ship, sea = in_waves(hull, 0.05)
    waves = sea.components(5e3)
    motion, omega = hull.motions(5.0).responses(waves) * waves.sigma, waves.frequency
    acceleration = G * motion[ROLL] - omega**2 * (motion[SWAY] + ARM[0] * motion[YAW] - ARM[2] * motion[ROLL])
    powers = np.abs([motion[ROLL], acceleration]) ** 2
    threshold, limit = 2 * np.sqrt(powers.sum(axis=1))
    roll_rate, rate = np.sqrt(powers @ omega**2 / powers.sum(axis=1)) / pi * np.exp(-2)
    found = {}
    for name in ("lateral_acceleration", "either"):
        limited = LimitedShipModel.of(ship, AtPoint(ARM), Response(name, threshold, limit, pi / 2))
        short = random_sea(limited, sea.encountered, 1000, 5000)  # longer than one chunk of the hull's steps
        counts = count_watched(limited, short, random_rolls(limited, short, [1], 120), [threshold])
        found[name] = counts.totals[:, 0, 0, 0].mean() / (short.watch * short.step)
    # 3,000 up-crossings in runs of two have a standard error of 2.5%.
    assert found["lateral_acceleration"] == pytest.approx(rate, rel=0.08)
    assert 1.05 * max(rate, roll_rate) < found["either"] < rate + roll_rate


def test_a_capsize_passes_each_limit_once_and_its_restart_none(hull):
    ship, sea = in_waves(replace(hull, capsize_angle=0.1), 6.0, 90, 0.0)
    limited = LimitedShipModel(ship, AtPoint(ARM), Response("lateral_acceleration", 0.1, 9.0, 0.1))
    short = random_sea(ship, sea.encountered, 200, 2000)
    own, found = (
        count_watched(each, short, random_rolls(each, short, [2], 8), [0.1]).totals[:, 0, 0, 0]
        for each in (ship, limited)
    )
    assert own.sum() > 10 and found.tolist() == own.tolist()


INTERVALS = st.lists(st.sampled_from([0, 1e-6, 0.1, 0.5, 3.0]), min_size=3, max_size=3).map(
    lambda ends: Interval(*np.sort(ends)[[1, 0, 2]])
)


@given(INTERVALS, INTERVALS, st.none() | INTERVALS)
def test_either_lies_between_the_higher_rate_and_the_sum(one, other, own):
    for either in (rate_of_either(one, other, own), modelled_either(one, other, own or one)):
        assert either.low <= either.value <= either.high <= one.high + other.high
        assert either.value >= max(one.value, other.value)
