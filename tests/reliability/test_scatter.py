"""Rates over many sea states, against Rice's formula for linear ships."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, special

from rollcast.config.climate import read_states
from rollcast.config.loading import load_config
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.risk import RateError, limiting_heights, weighted_sum
from rollcast.reliability.scatter import ScatterRates, ShipInSea
from rollcast.reliability.ship_model import BuiltinShipModel
from rollcast.sea.spectra import jonswap
from rollcast.ships.polynomial import PolynomialShip

OMEGA = np.geomspace(0.08, 12, 3000)


def moments(tp, period, damping, power=0):
    """m0 and m2 of roll in an Hs of 1 m, for a static roll of ω to this power per metre of wave."""
    own, peak = 2 * math.pi / period, 2 * math.pi / np.atleast_1d(tp)[:, None]
    width = np.where(peak > OMEGA, 0.07, 0.09)
    sea = (
        np.exp(-1.25 * (peak / OMEGA) ** 4)
        / OMEGA**5
        * 3.3 ** np.exp(-(((OMEGA / peak - 1) / width) ** 2) / 2)
    )
    sea /= 16 * np.trapezoid(sea, OMEGA)[:, None]
    gain = (own**2 * OMEGA**power) ** 2 / ((own**2 - OMEGA**2) ** 2 + (2 * damping * own * OMEGA) ** 2)
    return [np.trapezoid(sea * gain * OMEGA**n * (6 * own > OMEGA), OMEGA) for n in (0, 2)]


def rice(hs, tp, period, damping, push, threshold):
    m0, m2 = moments(tp, period, damping)
    return np.sqrt(m2 / m0) / math.pi * np.exp(-(threshold**2) / (2 * m0 * (push * hs) ** 2))


def scatter_of(period, damping, push, threshold, rarest=math.inf):
    own = 2 * math.pi / period
    ship = BuiltinShipModel(PolynomialShip(2 * damping * own, 0, own**2, 0, 0, push * own**2, 10.0), 0.3)
    return ScatterRates(lambda state: ShipInSea(ship, jonswap(state.hs, state.tp)), threshold, 1, rarest)


def test_a_worse_sea_never_looks_safer_and_the_limit_is_found_below_the_table():
    ship = 9.0, 0.15, 0.05, math.radians(5)
    scatter = scatter_of(*ship, rarest=1e-7)
    scatter.cover([StateRate(hs, 11.0, 0.0, 0.0, 1 / 3) for hs in (4.0, 4.5, 5.0)])
    (limit,) = limiting_heights(scatter, lambda *_: RateError(), 0.1 / 3600)
    exact = optimize.brentq(lambda hs: rice(hs, 11.0, *ship)[0] - 0.1 / 3600, 0.3, 4)
    assert limit["low"] < limit["value"] == pytest.approx(exact, rel=0.05)
    failures = [scatter.rates[state].failures.value for state in sorted(scatter.rates, key=lambda s: s.hs)]
    assert failures == sorted(failures)
    assert 0.9 < failures[-1] * 10 * 9.0 <= 1
    assert not any(rates.is_beyond for rates in scatter.rates.values())


def test_a_mean_heel_past_the_threshold_leaves_no_safe_height():
    class Heeled(BuiltinShipModel):
        def roll(self, seas):
            return super().roll(seas) + np.float32(0.3)

    ship = Heeled(PolynomialShip(linear_damping=0.1), 0.3)
    scatter = ScatterRates(lambda state: ShipInSea(ship, jonswap(state.hs, state.tp)), 0.25, 1)
    scatter.cover([state := StateRate(2.0, 11.0, 0.0, 30.0, 1.0)])
    assert scatter.rates[state].is_beyond
    assert limiting_heights(scatter, lambda *_: RateError(), 1e-5)[0]["value"] == 0


def test_a_total_of_rough_states_has_no_bias(monkeypatch):
    monkeypatch.setattr("rollcast.reliability.scatter._WORK", 0)
    ship, periods = (11.0, 0.08, 0.015, 0.5), np.linspace(10.8, 11.2, 30)
    scatter = scatter_of(*ship)
    scatter.cover([StateRate(6.0, tp, 0.0, 0.0, 1 / 30) for tp in periods])
    first = scatter.total
    scatter.refine_total()
    assert {rates.method for rates in scatter.rates.values()} == {"rough"}
    total = weighted_sum([(s.share, rates.upcrossings, RateError()) for s, rates in scatter.rates.items()])
    truth = rice(6.0, periods, *ship).mean()
    assert total.low < truth < total.high
    assert total.value == pytest.approx(truth, rel=0.22)  # three standard errors, if a climb scatters by 40%
    assert total.value != first  # the climbs that found the levels are not used, as they are biased


def test_a_low_sea_of_another_period_is_bounded_only_if_the_ship_rolls_less_in_it():
    scatter = scatter_of(11.0, 0.05, 0.015, 0.9, rarest=1e-8)
    high = StateRate(5.0, 9.6, 0.0, 0.0, 0.3)
    milder, resonant = replace(high, hs=4.9, tp=9.55), replace(high, hs=4.9, tp=10.4)
    scatter.cover([high, milder, resonant])
    assert scatter.rates[milder].upcrossings == scatter.rates[high].upcrossings
    assert scatter.rates[resonant].upcrossings != scatter.rates[high].upcrossings


def hindcast(rows):
    """Hourly, with storms that last about three days."""
    noise = np.random.default_rng(7).standard_normal((3, rows))
    slow = signal.lfilter([math.sqrt(1 - 0.985**2)], [1, -0.985], noise)
    hs = 0.3 + 2.8 * (-special.log_ndtr(-slow[0])) ** 0.69
    tp = np.exp(1.6 + 0.42 * hs**0.42 + np.sqrt(0.005 + 0.09 * np.exp(-0.35 * hs)) * slow[1]).clip(2, 25)
    wind = np.maximum(5.5 * hs**0.6 + 2.5 * slow[2], 0)
    time = pd.date_range("2010", periods=rows, freq="h")
    return pd.DataFrame(
        {"time": time, "swh": hs.round(2), "pp1d": tp.round(2), "wind": wind.round(1), "mwd": 200}
    )


def climate_of(table, folder):
    table.to_csv(folder / "seas.csv", index=False)
    config = {
        "sea": {"spectrum": "jonswap", "hs": 4.0, "tp": 10.0},
        "solver": {"kind": "polynomial"},
        "target": {"threshold": 0.5},
        "long_term": {"scatter": str(folder / "seas.csv")},
    }
    return read_states(load_config(config), jonswap(4.0, 10.0), None)


@pytest.mark.parametrize(("rows", "heel"), [(87_660, 0.0), (8766, 0.3)])
def test_a_binned_hindcast_has_the_total_of_its_rows_at_any_rarity(tmp_path, rows, heel):
    table = hindcast(rows)
    table["wind"] *= heel > 0
    climate = climate_of(table, tmp_path)
    assert len(climate.states) < 320 and not climate.warnings
    assert "was binned" in climate.description and "directions are not used" in climate.description
    binned = np.array([[state.hs, state.tp, state.wind_speed, state.share] for state in climate.states])
    assert binned[:, 3].sum() == pytest.approx(1)
    hs, tp, wind = np.vstack([table[["swh", "pp1d", "wind"]], binned[:, :3]]).T
    grid, lean = np.geomspace(tp.min(), tp.max(), 300), heel * (wind / (wind.max() or 1)) ** 2
    for ship in product([5, 8.5, 12, 19], [0.02, 0.25], [0, 2]):
        m0, m2 = (np.exp(np.interp(tp, grid, np.log(each))) for each in moments(grid, *ship))
        exponent = (1 - lean) ** 2 / (hs**2 * m0 / np.max(hs**2 * m0))
        for in_worst_row in (0.01, 1, 6, 12, 20):  # β²/2: from every roll to 1e-6 an hour
            rates = np.sqrt(m2 / m0) * np.exp(-in_worst_row * exponent / exponent.min())
            assert rates[rows:] @ binned[:, 3] == pytest.approx(rates[:rows].mean(), rel=0.05), ship


def test_a_large_table_and_a_short_list_are_not_binned(tmp_path):
    cells = pd.DataFrame(product(range(1, 16), range(8, 24), [1]), columns=["Hs [m]", "Tp [s]", "count"])
    for table in (cells, hindcast(150)):
        climate = climate_of(table, tmp_path)
        assert len(climate.states) == len(table) and "binned" not in climate.description
