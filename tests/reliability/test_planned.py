"""Planned work over courses, against Rice's formula for linear ships, whose forcing stands for a heading."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from rollcast.estimate import Interval
from rollcast.reliability import planned
from rollcast.reliability.avoidance import avoid
from rollcast.reliability.growth import Growth
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.risk import RateError, summed
from rollcast.reliability.scatter import ShipInSea, StateRates, Tally
from rollcast.reliability.ship_model import BuiltinShipModel
from rollcast.sea.spectra import jonswap
from rollcast.ships.polynomial import PolynomialShip

PERIOD, DAMPING, OWN = 11.0, 0.08, 2 * math.pi / 11.0
STATES = [
    StateRate(hs, tp, 0.0, 0.0, 0.4**hs / 4, heading=push)
    for push in (0.006, 0.012, 0.02)
    for tp in (9.0, 11.0)
    for hs in (1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0)
]


def ignore(states):
    pass


def simulate(state):
    ship = PolynomialShip(2 * DAMPING * OWN, 0, OWN**2, 0, 0, state.heading * OWN**2, 10.0)
    return ShipInSea(BuiltinShipModel(ship, 0.3), jonswap(state.hs, state.tp))


def exact(state, threshold, hs=None):
    sea = jonswap(hs or state.hs, state.tp)
    roll = (
        sea.density
        * (state.heading * OWN**2) ** 2
        / ((OWN**2 - sea.omega**2) ** 2 + (2 * DAMPING * OWN * sea.omega) ** 2)
    )
    m0, m2 = (np.trapezoid(roll * sea.omega**n, sea.omega) for n in (0, 2))
    return math.sqrt(m2 / m0) / math.pi * math.exp(-(threshold**2) / (2 * m0))


def year(threshold, seed=1):
    rates = planned.PlannedRates(simulate, STATES, threshold, seed)
    rates.scout(1e-10, ignore)
    return rates, rates.for_total({state: state.share for state in STATES}, ignore, 1e-10)


@pytest.fixture(autouse=True)
def little_work(monkeypatch):
    monkeypatch.setattr(planned, "_FOR_TOTAL", 5e5)
    monkeypatch.setattr(planned, "_FOR_STATES", 1e5)


@pytest.mark.parametrize(("threshold", "width"), [(0.3, 1.6), (0.8, 15)], ids=["counted", "climbed"])
def test_the_total_and_the_bounds_hold(threshold, width):
    _, found = year(threshold)
    total = summed([(state.share, own, RateError()) for state, own in found.items()], "upcrossings")
    assert (
        total.low
        < sum(state.share * exact(state, threshold) for state in STATES)
        < total.high
        < width * total.low
    )
    bounds = {state: own.upcrossings.high for state, own in found.items() if own.method == "bound"}
    assert len(bounds) > 15 and all(exact(state, threshold) < high for state, high in bounds.items())


def test_each_course_has_its_own_limiting_height():
    rates, rate = year(0.3)[0], 1e-3 / 3600
    for limit in (column.limiting_height(rate) for column in rates.columns):
        state = StateRate(1.0, limit["tp"], 0.0, 0.0, 0.0, heading=limit["heading"])
        height = optimize.brentq(lambda hs, state=state: exact(state, 0.3, hs) - rate, 0.1, 50)
        assert (limit["low"] or 7) <= height <= (limit["high"] or math.inf)
        assert (limit["value"] or 7) == pytest.approx(min(height, 7), rel=0.12)


def test_threads_change_nothing(monkeypatch):
    monkeypatch.setattr(planned, "_FOR_TOTAL", 3e4)
    found = []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        found.append([own.upcrossings for own in year(0.3)[1].values()])
    assert found[0] == found[1]


def test_higher_waves_bound_nothing_while_the_roll_does_not_grow():
    growth = Growth()
    for height, size in {1: 0.1, 2: 0.2, 4: 0.2, 8: 0.4}.items():
        growth.add(height, size)
    assert [growth.ratio(*pair) for pair in ((4, 2), (8, 2), (2, 0.5), (16, 8))] == pytest.approx(
        [1, 2, 4, 1]
    )


def test_many_empty_counts_are_one_long_count():
    def empty(seconds, high):
        rate = Interval(0.0, 0.0, high)
        return StateRates(rate, rate, "counted", 10.0, tallies={"failures": Tally(0.0, 1 / seconds)})

    terms = [(0.01, empty(50.0, 3.69 / 50), RateError())] * 100
    assert summed(terms, "failures").high == pytest.approx(3.69 / 5000, rel=1e-3)
    terms.append((1.0, empty(1.0, 1e-4), RateError()))  # too short to say anything, but it has a ceiling
    assert summed(terms, "failures").high == pytest.approx(3.69 / 5000 + 1e-4, rel=1e-3)


def courses(hs, shares):
    return [StateRate(hs, 9.0, float(speed), 0.0, share) for speed, share in enumerate(shares)]


def test_a_marked_course_gives_its_time_to_the_others_or_all_to_the_safest():
    mild, storm = courses(2.0, [0.3, 0.4, 0.1]), courses(8.0, [0.05, 0.05, 0.1])
    found = avoid([mild, storm], dict(zip(mild + storm, [0, 2, 1, 5, 3, 4], strict=True)), 1.5)
    assert found.shares == pytest.approx({mild[0]: 0.6, mild[2]: 0.2, storm[1]: 0.2})
    assert (found.moved, found.with_no_safe_course) == pytest.approx((0.55, 0.2))


@given(st.lists(st.tuples(st.floats(0.01, 1), st.floats(0, 2)), min_size=1, max_size=6))
def test_avoiding_keeps_the_time_and_never_adds_risk(pairs):
    shares, rates = np.array(pairs).T
    states = courses(3.0, shares)
    by_state = dict(zip(states, rates, strict=True))
    found = avoid([states], by_state, 1.0).shares
    assert sum(found.values()) == pytest.approx(shares.sum())
    assert sum(share * by_state[state] for state, share in found.items()) <= shares @ rates + 1e-12
