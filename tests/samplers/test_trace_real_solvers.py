"""Solvers that do what CFD and tanks do, on a linear ship whose rate is Rice's."""

import json
import sys
import zlib

import numpy as np
import pytest
from scipy import signal

import rollcast
from rollcast.errors import InputError
from rollcast.sea.condition import RunSea
from rollcast.sea.joined import JoinedEpisode
from rollcast.sea.spectra import jonswap
from rollcast.sea.synthesis import SyntheticSea
from rollcast.solvers.outcomes import Trace
from rollcast.training.refit import Sizes
from rollcast.training.roll_estimator import ModelEstimator
from rollcast.training.slow_state import Gain, SlowState

STIFFNESS, DAMPING, PUSH, THRESHOLD = 0.4, 0.13, 0.02, 0.45
HS, TP = 4.5, 9.0


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")


@pytest.fixture
def study():
    return {
        "seed": 1,
        "sea": {"spectrum": "jonswap", "hs": HS, "tp": TP, "duration": 6e5},
        "solver": {},
        "target": {"threshold": THRESHOLD},
        "sampler": {"simulated_time": "40 min"},
    }


def rice(hs=HS):
    sea = jonswap(hs, TP)
    roll = sea.density * np.abs(PUSH / (STIFFNESS - sea.omega**2 + 1j * DAMPING * sea.omega)) ** 2
    m0, m2 = (np.trapezoid(roll * sea.omega**n, sea.omega) for n in (0, 2))
    return 3600 * np.sqrt(m2 / m0) / np.pi * np.exp(-(THRESHOLD**2) / (2 * m0))


def roll_in(waves, step):
    return signal.lfilter(*signal.bilinear([1], [1, DAMPING, STIFFNESS], 1 / step), PUSH * waves)


def steady(episode):
    return roll_in(episode.elevation, episode.time[1])


def weak_start(episode):
    return roll_in(episode.elevation * (1 - 0.15 * np.exp(-((episode.time / 200) ** 2))), episode.time[1])


def hidden_waves(episode):
    seed, step = zlib.crc32(episode.elevation.tobytes()), episode.time[1]
    hidden = SyntheticSea(jonswap(0.3 * HS, TP), 0, seed, grid=(step, 2)).elevation(0, len(episode.time))
    return roll_in(episode.elevation + hidden, step)


def holds(rate, truth, widest):
    return rate["low"] < truth < rate["high"] < widest * rate["low"]


def test_a_slow_state_is_found_and_the_rate_is_that_of_the_settled_solver(study, tmp_path, read_report):
    found = rollcast.run(study, tmp_path, solver=weak_start)
    assert holds(found.data["upcrossings_per_hour"], rice(), 2)
    slow = found.data["slow_state"]
    assert "slow-state" in found.warning_codes
    assert slow["difference"] == pytest.approx(0.17, abs=0.03)
    assert slow["settling_time"] == pytest.approx(275, rel=0.25)
    assert "so the solver has a slow state" in read_report(found.folder)[0]


def test_long_term_finds_it_too_and_keeps_to_the_longest_run(study, tmp_path):
    (tmp_path / "states.csv").write_text(f"Hs [m],Tp [s],probability\n{HS},{TP},0.5\n4,{TP},0.5\n")
    study |= {"long_term": {"scatter": str(tmp_path / "states.csv")}, "runs": {"parallel": 2}}
    study["sampler"]["longest_run"], lengths = 700, []

    def solver(episode):
        lengths.append(episode.time[-1])
        return weak_start(episode)

    data = rollcast.long_term(study, tmp_path / "out", solver=solver, report=False).data
    assert 500 < max(lengths) <= 700
    assert data["models"][0]["slow_state"]["found"]
    assert holds(data["upcrossings_per_hour"], (rice() + rice(4.0)) / 2, 2.5)


@pytest.mark.parametrize("longest", [None, 100])
def test_a_steady_solver_is_tested_once_unless_it_cannot_run_so_long(study, tmp_path, longest):
    study["sampler"] = {"simulated_time": "25 min"} | ({"longest_run": longest} if longest else {})
    found = rollcast.run(study, tmp_path, solver=steady, report=False)
    assert (found.data["slow_state"]["tested"], found.data["slow_state"]["found"]) == (not longest, False)
    assert ("slow-state-not-tested" in found.warning_codes) == bool(longest)
    assert np.sum(found.runs["seconds"] > (longest or 300)) == (not longest)
    assert holds(found.data["upcrossings_per_hour"], rice(), 2)


CRASHING = """
import numpy as np
from scipy import signal
time, waves = np.loadtxt("wave.csv", delimiter=",", skiprows=1).T
roll = signal.lfilter(*signal.bilinear([1], [1, 0.13, 0.4], 1 / time[1]), 0.02 * waves)
text = "time,roll\\n" + "".join(f"{t},{angle}\\n" for t, angle in zip(time[time < 330], roll))
open("roll.csv", "w").write(text + ("330.1,0.0e" if time[-1] > 330 else ""))
raise SystemExit(int(time[-1] > 330))
"""


def test_a_long_run_that_crashes_keeps_the_episodes_before(study, tmp_path, write_config):
    (tmp_path / "solver.py").write_text(CRASHING)
    study["sampler"]["simulated_time"], study["sea"]["duration"] = 1300, 2e4
    study |= {
        "solver": {"kind": "command", "command": [sys.executable, "solver.py"]},
        "runs": {"parallel": 2},
    }
    found = rollcast.run(write_config(study), tmp_path / "out", report=False)
    assert "long-run-cut-short" in found.warning_codes
    assert (found.data["outcomes"]["failed"], found.runs["attempts"].max()) == (0, 1)
    assert 230 < found.data["slow_state"]["longest_run"] < 330


def test_hidden_waves_become_a_random_forcing_that_the_saved_ship_keeps(study, tmp_path):
    found, truth = (
        rollcast.run(study, tmp_path / "a", solver=hidden_waves, report=False),
        rice(HS * 1.09**0.5),
    )
    assert holds(found.data["upcrossings_per_hour"], truth, 5)
    unexplained = found.data["model"]["unexplained_roll"]
    # Its variance rests on about a hundred independent residuals, and only the resonant part is well known.
    assert unexplained["forcing_height"] == pytest.approx(0.3 * HS, rel=0.25)
    assert unexplained["freedom"] < 1 < unexplained["fits"]

    def rate(ship):
        own = study | {"solver": {"kind": "learned", "file": str(ship)}, "sampler": {"kind": "continuous"}}
        return rollcast.run(own, tmp_path / ship.stem, report=False).data

    saved = rate(tmp_path / "a/ship.json")
    assert saved["sea"]["hs"] == pytest.approx(HS)
    for end in ("value", "low", "high"):
        assert saved["upcrossings_per_hour"][end] == pytest.approx(
            found.data["upcrossings_per_hour"][end], rel=0.2
        )
    stored = json.loads((tmp_path / "a/ship.json").read_text())
    assert stored["forcing"]["density"] and len(stored["other_fits"]) == unexplained["fits"] - 1


@pytest.fixture
def brief(study):
    study["sampler"]["simulated_time"], study["sea"]["duration"] = "20 min", 1e5
    return study


def test_a_solver_that_cannot_make_the_long_run_comes_to_an_end(brief, tmp_path):
    def limited(episode):
        if episode.time[-1] > 250:
            raise TimeoutError
        return steady(episode)

    found = rollcast.run(brief, tmp_path, {"runs.stop_after_failures": 1}, solver=limited, report=False)
    assert found.data["complete"]
    assert {"failed-runs", "slow-state-not-tested"} <= set(found.warning_codes)


def test_a_corrected_unit_keeps_the_model_and_the_test(brief, tmp_path):
    rollcast.run(brief, tmp_path, {"solver.roll_unit": "deg"}, solver=steady, report=False)
    found = rollcast.run(brief, tmp_path, {"solver.roll_unit": "rad"}, solver=steady, report=False)
    assert found.data["slow_state"]["tested"]
    assert found.data["interval_basis"] == "model"
    assert holds(found.data["upcrossings_per_hour"], rice(), 4)


def test_tell_waits_for_a_long_run_that_may_still_be_going(brief, tmp_path):
    brief["solver"] = {"kind": "manual"}
    while True:
        (folder,) = rollcast.ask(brief, tmp_path)
        time, waves = np.loadtxt(folder / "wave.csv", delimiter=",", skiprows=1).T
        rows = np.column_stack([time, roll_in(waves, time[1])])[time < 250]
        np.savetxt(folder / "roll.csv", rows, delimiter=",", header="time,roll", comments="")
        if time[-1] > 250:
            break
        number = rollcast.tell(tmp_path, report=False).solver_runs + 1
    with pytest.raises(InputError, match=f"Let it finish.*--run {number}"):
        rollcast.tell(tmp_path, report=False)
    assert "long-run-cut-short" in rollcast.tell(tmp_path, number, report=False).warning_codes


def test_a_capsize_just_after_a_joint_still_counts():
    time = np.arange(2001) * 0.1
    long_run, kept = JoinedEpisode(time, np.sin(0.7 * time), joints=(1000,)), time[time < 115]
    roll = np.append(0.2 * np.sin(0.7 * kept[:-1]), 1.6)
    estimator = ModelEstimator(Sizes(TP, HS, 0.0, THRESHOLD, np.pi / 2, [0.1]))
    estimator.tell(0, long_run, Trace(kept, roll), [RunSea(HS, TP, 0.0)] * 2)
    assert sorted(estimator.largest.values()) == [pytest.approx(0.2, rel=0.01), np.inf]


def test_a_study_that_ends_before_any_prediction_has_no_value_in_status_either(brief, tmp_path):
    found = rollcast.run(brief, tmp_path, {"sampler.budget": 2}, solver=steady, report=False)
    assert found.probability.value is None
    assert rollcast.status(tmp_path)["estimate"]["probability"]["value"] is None


def test_the_test_keeps_to_the_longest_run_with_a_ship_whose_roll_builds_up_slowly(brief, tmp_path):
    brief["sampler"], lengths = {"simulated_time": "1 h", "longest_run": 280}, []

    def slow_ship(episode):
        if episode.time[-1] > 100:  # the first round is over
            lengths.append(episode.time[-1])
            raise KeyboardInterrupt
        ship = signal.bilinear([1], [1, 0.01, 0.19], 1 / episode.time[1])
        return signal.lfilter(*ship, 0.03 * episode.elevation)

    with pytest.raises(KeyboardInterrupt):
        rollcast.run(brief, tmp_path, solver=slow_ship, report=False)
    assert 200 < lengths[0] <= 280


def test_a_model_that_hardly_feels_the_waves_gives_a_slow_state_that_is_finite():
    time, still = np.arange(50.0), np.zeros(50)
    gains = [
        Gain.between(age + time, sign * np.sin(time), still, 1e-7 * np.sin(time))
        for age, sign in [(0, 1), (50, 1), (300, -1), (600, -1), (900, -1)]
    ]
    assert 1 < np.exp(SlowState.of(gains).gains[0]) < 5
