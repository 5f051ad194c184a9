"""Linear ships against Rice's formula, with waves that reach their resonance. experiments/ has the whole sweep."""

import runpy
import shutil
from contextlib import closing
from dataclasses import replace
from math import pi, radians
from pathlib import Path

import pandas as pd
import pytest

import rollcast
from rollcast.config.config import SEA_VERSION
from rollcast.storage.ledger import Ledger
from rollcast.study.resume import case_for_folder, reopen_store

EXPERIMENTS = Path(__file__).parents[2] / "experiments"
with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(EXPERIMENTS)
    SWEEP = runpy.run_path(str(EXPERIMENTS / "linear_sweep.py"))
# Its resonance is above four times the sea's peak frequency.
QUICK = SWEEP["LinearShip"](4.0, 0.05, True, 0.8044, 5.0, 17.0, radians(25))


@pytest.mark.parametrize(
    ("number", "route"),
    [(1, "run-builtin"), (2, "long-term-builtin"), (4, "long-term-builtin")],
)
def test_a_drawn_ship_gets_rices_rate(tmp_path, number, route):
    found = SWEEP["answer"](SWEEP["drawn_ship"](number), route, number, tmp_path)
    # One interval in twenty misses, so each is given a tenth more.
    assert found["over_truth"][1] / 1.1 <= 1 <= found["over_truth"][2] * 1.1


def test_a_slow_ship_feels_the_slope_of_short_waves(tmp_path):
    ship = SWEEP["LinearShip"](35.0, 0.1, True, 1.0, 4.0, 11.0, radians(0.5))
    found = SWEEP["answer"](ship, "long-term-builtin", 1, tmp_path)
    assert found["over_truth"][0] == pytest.approx(1, rel=0.1)


def test_a_quick_ship_in_long_waves_gets_its_rate_from_its_own_solver(tmp_path):
    assert QUICK.truth == pytest.approx(0.2, rel=0.02)
    found = SWEEP["answer"](QUICK, "run-own", 1, tmp_path)
    assert found["verdict"] == "holds" and found["over_truth"][0] == pytest.approx(1, rel=0.2)
    assert "spectrum-too-short" not in found["warnings"]


@pytest.mark.parametrize("solver", [None, QUICK.simulate])
def test_an_end_that_cuts_into_the_roll_is_warned_of(tmp_path, solver):
    config = {
        "sea": {"spectrum": "jonswap", "hs": 5.0, "tp": 17.0, "duration": 2e4, "highest_frequency": 1.5},
        "solver": {} if solver else QUICK.builtin,
        "target": {"threshold": QUICK.threshold},
        "sampler": {"kind": "random", "budget": 4},
    }
    assert "spectrum-too-short" in rollcast.run(config, tmp_path, solver=solver, report=False).warning_codes


def test_a_speed_is_said_to_mean_head_seas_and_the_solver_is_told(tmp_path):
    ship, told = SWEEP["LinearShip"](11.0, 0.06, False, 0.01709, 5.0, 10.0, radians(2)), set()

    def solver(episode):
        told.add((round(episode.speed, 2), episode.heading))
        return ship.simulate(episode)

    states = pd.DataFrame({"Hs [m]": [5.0], "Tp [s]": [10.0], "speed [kn]": [12.0], "probability": [1.0]})
    config = {
        "sea": {"spectrum": "jonswap", "hs": 5.0, "tp": 10.0},
        "target": {"threshold": ship.threshold},
        "sampler": {"simulated_time": 900},
        "long_term": {"scatter": states},
    }
    data = rollcast.long_term(config, tmp_path, solver=solver, report=False).data
    assert told == {(6.17, pi)}
    assert "head-seas-assumed" in data["warning_codes"]


def test_a_stored_study_keeps_its_waves_and_a_new_one_has_shorter_ones(tmp_path):
    copy = shutil.copytree(Path(__file__).parents[1] / "storage/format-2/unfinished", tmp_path / "copy")
    with closing(Ledger(copy / "pending")) as ledger:
        stored = reopen_store(ledger).case
    new = case_for_folder(replace(stored.config, sea_version=SEA_VERSION), tmp_path / "new", progress=False)
    ends = [case.episodes.sea.spectrum.end for case in (stored, new)]
    assert ends == pytest.approx([4 * 2 * pi / 15, pi])
