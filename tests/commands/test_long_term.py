import json
import math
import subprocess
import sys
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal

import rollcast
from rollcast.commands.long_term.result import totals
from rollcast.estimate import Interval
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.risk import RateError, weighted_sum
from rollcast.reliability.scatter import StateRates
from rollcast.sea.spectra import jonswap
from rollcast.sea.synthesis import SyntheticSea
from rollcast.storage.ledger import Ledger
from rollcast.study.climate_rates import no_more_than

STIFFNESS, DAMPING, PUSH, THRESHOLD = 0.4, 0.13, 0.02, 0.5
LINEAR = {
    "kind": "polynomial",
    "linear_damping": DAMPING,
    "cubic_damping": 0.0,
    "linear_stiffness": STIFFNESS,
    "cubic_stiffness": 0.0,
    "parametric_excitation": 0.0,
    "wave_excitation": PUSH,
}
TABLE = "Hs [m],Tp [s],probability\n1,9,0.5\n2.5,9,0.3\n3.5,9,0.02\n3.5,12,0.17\n5,12,0.01\n"


def rice(hs, tp, push=PUSH, heel=0.0):
    """Up-crossings of |roll| an hour."""
    sea = jonswap(hs, tp)
    roll = sea.density * np.abs(push / (STIFFNESS - sea.omega**2 + 1j * DAMPING * sea.omega)) ** 2
    m0, m2 = (np.trapezoid(roll * sea.omega**n, sea.omega) for n in (0, 2))
    sides = sum(math.exp(-((THRESHOLD + side * heel) ** 2) / (2 * m0)) for side in (1, -1))
    return 3600 * math.sqrt(m2 / m0) / (2 * math.pi) * sides


def counted_failures(hs, tp, step=0.4, size=2**22):
    """An hour, in 470 hours of the linear ship's roll."""
    omega = 2 * np.pi * np.fft.rfftfreq(size, step)
    gain = (
        np.sqrt(jonswap(hs, tp)(omega) * np.pi / step) * PUSH / (STIFFNESS - omega**2 + 1j * DAMPING * omega)
    )
    roll = np.fft.irfft(gain * np.fft.rfft(np.random.default_rng(1).standard_normal(size)))
    times, failures, last = step * np.flatnonzero(np.abs(roll) > THRESHOLD), 0, -np.inf
    for moment in times:
        if moment - last > 10 * 2 * np.pi / STIFFNESS**0.5:
            failures, last = failures + 1, moment
    return failures * 3600 / (size * step)


def linear_roll(episode, moment=None):
    moment = PUSH * episode.elevation if moment is None else moment
    top, bottom = signal.bilinear([1], [1, DAMPING, STIFFNESS], 1 / episode.time[1])
    return signal.lfilter(top, bottom, moment)


def weighted(data, rate=rice):
    return sum(state["share"] * rate(state["hs"], state["tp"]) for state in data["states"])


@pytest.fixture(autouse=True)
def little_work(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    monkeypatch.setattr("rollcast.reliability.scatter._WORK", 4e5)
    monkeypatch.setattr("rollcast.study.climate_training._SEARCHED", 3000)


@pytest.fixture
def climate(tmp_path):
    def config(table=TABLE, **more):
        (tmp_path / "states.csv").write_text(table)
        return {
            "sea": {"spectrum": "jonswap", "hs": 4.0, "tp": 10.0},
            "solver": LINEAR,
            "target": {"threshold": THRESHOLD},
            "long_term": {"scatter": str(tmp_path / "states.csv")},
            **more,
        }

    return config


def test_a_linear_ship_has_rices_rates_and_limits(climate, tmp_path, read_report):
    settings = {"long_term.limiting_rate": 1e-3, "long_term.share_at_sea": 0.5}
    output = rollcast.long_term(climate(), tmp_path / "out", settings)
    data, total = output.data, output.data["upcrossings_per_hour"]
    assert abs(total["value"] - weighted(data)) < 0.75 * (total["high"] - total["low"]) < 0.3 * total["value"]
    assert data["upcrossings_per_year"]["value"] == pytest.approx(total["value"] * 365.25 * 12)
    worst = max(data["states"], key=lambda state: state["failures_per_hour"]["value"])
    counted = counted_failures(worst["hs"], worst["tp"])
    assert worst["failures_per_hour"]["value"] == pytest.approx(counted, rel=0.15)
    assert {"counted", "bound"} < {state["method"] for state in data["states"]}
    for state in data["states"]:
        rate = state["upcrossings_per_hour"]
        assert 0.9 * rate["low"] <= rice(state["hs"], state["tp"]) <= 1.1 * rate["high"], state
    for limit in data["limiting_hs"]:
        exact = optimize.brentq(lambda hs, tp: rice(hs, tp) - 1e-3, 1, 6, (limit["tp"],))
        assert limit["low"] < limit["value"] == pytest.approx(exact, rel=0.06)
    assert (data["simulated_seconds"], data["interval_basis"]) == (0, "sampling")
    text, _ = read_report(output.folder)
    assert "failures a year (95% interval" in text and "standard" not in text.partition("To repeat")[0]
    assert output.tables["sea-states"]["share_of_failures"].sum() == pytest.approx(1)


def test_a_threshold_out_of_reach_gives_a_bound_and_periods_are_converted(climate, tmp_path, read_report):
    config = climate("Hs [m],Tz [s],probability\n0.5,7,0.5\n1,7,0.5\n")
    config["sea"]["gamma"], config["long_term"]["standard"] = 1.0, 0.01
    data = rollcast.long_term(config, tmp_path / "out").data
    assert data["states"][0]["tp"] == pytest.approx(7 * 1.408, rel=0.005)  # Pierson-Moskowitz
    assert data["failures_per_year"]["value"] == 0 < data["failures_per_year"]["high"] < 1e-6
    assert "below your standard of 0.01" in read_report(tmp_path / "out")[0]


def test_one_model_of_a_solver_serves_the_table_and_is_saved(climate, tmp_path):
    config = climate(sampler={"simulated_time": "25 min"})
    data = rollcast.long_term(config, tmp_path / "out", solver=linear_roll, report=False).data
    assert data["upcrossings_per_hour"]["value"] == pytest.approx(weighted(data), rel=0.25)
    assert 1300 < data["simulated_seconds"] <= 1500
    assert data["simulated_seconds"] == rollcast.status(tmp_path / "out")["simulated_seconds"]
    assert data["unseen_share_of_failures"] < 0.05
    assert (
        sum(state["solver_runs"] for state in data["states"] if state["hs"] > 3) > 0.8 * data["solver_runs"]
    )

    config = climate("Hs [m],Tp [s],probability\n3.5,12,0.5\n9,22,0.5\n")
    config["solver"] = {"kind": "learned", "file": str(tmp_path / "out" / "ship.json")}
    output = rollcast.long_term(config, tmp_path / "again", report=False)
    near, far = sorted(output.data["states"], key=lambda state: state["tp"])
    assert near["upcrossings_per_hour"]["value"] == pytest.approx(rice(3.5, 12), rel=0.25)
    assert (near["seen"], far["seen"], output.data["simulated_seconds"]) == (True, False, 0)
    assert "learned-ship-alone" in output.warning_codes


def test_the_solver_is_given_each_states_wind_and_speed(climate, tmp_path):
    table = (
        "Hs [m],Tp [s],wind speed [m/s],speed [m/s],probability\n3,10,0,0,0.8\n3,10,25,0,0.1\n4,14,0,5,0.1\n"
    )
    given = set()

    def solver(episode):
        given.add((episode.speed, bool(episode.wind.any())))
        wind = 0.06 * (episode.wind > 0)  # a steady heel of 0.15 rad, whatever the gusts
        return linear_roll(episode, (0.5 if episode.speed else 1) * PUSH * episode.elevation + wind)

    config = climate(table, sampler={"simulated_time": "50 min"})
    data = rollcast.long_term(config, tmp_path / "out", solver=solver, report=False).data
    rates = {(each["speed"], each["wind_speed"]): each["upcrossings_per_hour"] for each in data["states"]}
    assert given == {(0, False), (0, True), (5, False)}
    assert rates[0, 0]["value"] == pytest.approx(rice(3, 10), rel=0.4)
    assert rates[0, 25]["value"] == pytest.approx(rice(3, 10, heel=0.15), rel=0.25)
    assert rates[5, 0]["value"] < rates[0, 0]["value"] / 30


def test_a_ship_that_lies_past_the_threshold_or_never_pauses_is_not_called_safe(climate, tmp_path):
    config = climate("Hs [m],Tp [s],probability\n0.5,9,1\n", sampler={"simulated_time": "13 min"})
    config["target"]["threshold"] = 0.15
    listing = rollcast.long_term(
        config,
        tmp_path / "a",
        solver=lambda e: linear_roll(e, PUSH * e.elevation + 0.3 * STIFFNESS),
        report=False,
    )
    assert "wind-past-threshold" in listing.warning_codes
    assert listing.data["upcrossings_per_hour"]["low"] > 250
    stormy = climate("Hs [m],Tp [s],probability\n0.7,9,0.5\n9,9,0.5\n", target={"threshold": 0.15})
    assert "long-term-not-rare" in rollcast.long_term(stormy, tmp_path / "b", report=False).warning_codes


@given(st.lists(st.floats(1e-6, 1.0), min_size=1, max_size=20))
def test_where_the_threshold_was_not_reached_the_total_keeps_every_bound_and_doubt(rates):
    def judged(factor, up):
        states = {
            StateRate(n, 9.0, 0.0, 0.0, 1.0): Interval(r, r, r).scaled(factor) for n, r in enumerate(rates)
        }
        return {
            state: (StateRates(r, r, "counted", 9.0), RateError(1.0, up, up)) for state, r in states.items()
        }

    for total in totals(no_more_than(judged(1, 1.5), judged(10, 3.0))):
        assert (total.low, total.value, total.high) == pytest.approx((0, sum(rates), 30 * sum(rates)))


def scrambled(episode):
    """The linear ship, with a roll that has the right size and nothing to do with the given waves."""
    seed = int(1e6 * np.abs(episode.elevation).sum())
    sea = SyntheticSea(jonswap(4.5, 9), episode.time[-1] + 50, seed, grid=(episode.time[1], 2))
    return linear_roll(episode, PUSH * sea.elevation(0, len(episode.time)))


@pytest.mark.parametrize(("solver", "threshold"), [(linear_roll, 0.5), (scrambled, 0.2), (scrambled, 0.9)])
def test_run_and_long_term_agree_on_one_sea_state(climate, tmp_path, read_report, solver, threshold):
    config = climate("Hs [m],Tp [s],probability\n4.5,9,1\n", sampler={"simulated_time": "25 min"})
    config["sea"] |= {"hs": 4.5, "tp": 9.0, "duration": 1e5}
    config["target"]["threshold"], is_rare = threshold, threshold > THRESHOLD
    study = rollcast.run(config, tmp_path / "run", solver=solver, report=is_rare)
    year = rollcast.long_term(config, tmp_path / "year", solver=solver, report=is_rare)
    one, other = study.data["upcrossings_per_hour"], year.data["upcrossings_per_hour"]
    assert max(one["low"], other["low"]) < min(one["high"], other["high"])
    for output, rate in ((study, one), (year, other)):
        assert ("model-of-no-use" in output.warning_codes) == (solver is scrambled)
        assert output.data["interval_basis"] == ("sampling" if solver is scrambled else "model")
        assert (rate["value"] is None) == is_rare
        if is_rare:
            # Only what was asked, and the warnings that change the answer, come before it.
            assert "This result has no value" in read_report(output.folder)[0][:1500]
    if solver is linear_roll:
        assert one["value"] == pytest.approx(other["value"], rel=0.2)


class Killed(BaseException):
    pass


def test_a_stop_before_or_after_any_write_changes_nothing(climate, tmp_path, monkeypatch):
    config = climate("Hs [m],Tp [s],probability\n4.5,9,0.5\n6,12,0.5\n", sampler={"simulated_time": "15 min"})
    calls = []

    def solver(episode):
        calls.append(episode.group)
        return linear_roll(episode)

    def study(name):
        return rollcast.long_term(config, tmp_path / name, solver=solver, report=False).data

    whole, write, stopped = study("whole"), Ledger.write, set()

    def write_and_stop(ledger, runs=(), facts=None, **more):
        key = tuple(runs)
        if more.get("blobs") and ("before", key) not in stopped:
            stopped.add(("before", key))
            raise Killed
        write(ledger, runs, facts, **more)
        if key:
            stopped.add(key)
            raise Killed

    monkeypatch.setattr(Ledger, "write", write_and_stop)
    calls.clear()
    for _ in range(100):
        try:
            resumed = study("resumed")
            break
        except Killed:
            continue
    assert len(stopped) > whole["solver_runs"] > 5
    assert resumed == whole
    assert calls == list(range(whole["solver_runs"]))


def test_a_kill_among_parallel_runs_loses_and_repeats_none(climate, write_config, home, calls, cli):
    config = climate("Hs [m],Tp [s],probability\n12,15,0.5\n14,18,0.5\n", runs={"parallel": 2})
    config["solver"] = {"kind": "command", "command": [sys.executable, "-S", "logging_solver.py"]}
    config["sampler"] = {"simulated_time": "23 min"}
    path, out = write_config(config, home / "study.toml"), home / "out"
    (home / "behaviour.txt").write_text("while group and not (home / 'go').exists(): time.sleep(0.02)")
    driver = subprocess.Popen([sys.executable, "-m", "rollcast", "long-term", path, "--out", out])
    try:
        while len(calls()) < 2 and driver.poll() is None:
            time.sleep(0.02)
    finally:
        driver.kill()
        driver.wait()
        (home / "go").touch()
    assert "long-term" in cli("status", out)[1]
    assert "holds the output of rollcast long-term" in cli("run", path, "--out", out)[2]
    data = rollcast.long_term(path, out, report=False).data
    assert sorted(calls()) == sorted(calls("end")) == list(range(data["solver_runs"]))
    assert json.loads((out / "result.json").read_text())["failures_per_year"]["value"] > 0


def test_a_solver_that_is_run_by_hand_gets_round_after_round(climate, tmp_path):
    config = climate("Hs [m],Tp [s],probability\n4.5,9,1\n", sampler={"simulated_time": "13 min"})
    by_hand, answered = config | {"solver": {"kind": "manual"}}, []
    for _ in range(20):
        try:
            data = rollcast.long_term(by_hand, tmp_path / "out", report=False).data
            break
        except rollcast.RollcastError as error:
            assert "put its roll.csv in its folder" in str(error)
        waiting = [path for path in (tmp_path / "out").rglob("wave.csv") if path not in answered]
        assert waiting
        for path in waiting:
            time, waves = np.loadtxt(path, delimiter=",", skiprows=1).T
            roll = linear_roll(rollcast.Episode(time, waves))
            np.savetxt(path.with_name("roll.csv"), np.c_[time, roll], header="time roll", comments="")
        answered += waiting
    assert len(answered) == data["solver_runs"]
    assert data["upcrossings_per_hour"]["value"] == pytest.approx(rice(4.5, 9), rel=0.25)


def test_bad_input_is_refused_with_its_mend(climate, tmp_path):
    def refused(config, solver=None, out="out"):
        with pytest.raises((rollcast.InputError, rollcast.RollcastError)) as error:
            rollcast.long_term(config, tmp_path / out, solver=solver)
        return str(error.value)

    assert "Add [long_term]" in refused({key: each for key, each in climate().items() if key != "long_term"})
    assert 'simulated_time = "2 h"' in refused(climate(), linear_roll)
    assert "needs a dead-ship" in refused(climate("Hs [m],Tp [s],wind [m/s],probability\n3,9,20,1\n"))
    assert not (tmp_path / "out").exists()
    assert "only its largest" in refused(climate(sampler={"simulated_time": "1 h"}), lambda episode: 0.3)
    assert rollcast.status(tmp_path / "out")["done"] == 0
    still = climate(sampler={"simulated_time": "1 h"})
    assert "too little roll" in refused(still, lambda episode: 0 * episode.time, "still")
    assert rollcast.status(tmp_path / "still")["simulated_seconds"] < 1800


@given(st.lists(st.floats(1e-6, 1.0), min_size=1, max_size=20), st.floats(1.01, 3.0))
def test_a_models_error_does_not_average_out_over_states_but_samplings_does(rates, factor):
    total = sum(rates)
    by_model = weighted_sum([(1.0, Interval(r, r, r), RateError(1.0, factor, factor)) for r in rates])
    assert (by_model.low, by_model.high) == pytest.approx((total / factor, total * factor), rel=1e-6)
    sampled = weighted_sum([(1.0, Interval(r, r / factor, r * factor), RateError()) for r in rates])
    assert sampled.high == pytest.approx(total + (factor - 1) * math.hypot(*rates))
