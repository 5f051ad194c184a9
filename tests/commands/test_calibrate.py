"""A tank with a known transfer function is measured, and then makes the sea that was asked for."""

import runpy
from contextlib import closing

import numpy as np
import pytest

import rollcast
from rollcast.storage.ledger import Ledger
from rollcast.study.resume import reopen_store

# At 1:25, the peak is at 3.5 rad/s. The tank loses short waves most, and is a tenth of a period late.
TANK = """
import numpy as np
def gain(frequency): return 0.85 / (1 + (frequency / 9) ** 2)
def gauge(episode):
    w = episode.components
    return np.cos(np.outer(episode.time - 0.18, w.frequency) + w.phase) @ (w.amplitude * gain(w.frequency))
def empty(episode): return {"elevation": gauge(episode)}
def with_hull(episode): return {"roll": gauge(episode), "elevation": gauge(episode)}
"""


@pytest.fixture
def study(config, tmp_path):
    (tmp_path / "tank.py").write_text(TANK)
    config["sea"] = {"spectrum": "jonswap", "hs": 4.0, "tp": 9.0, "duration": 3000.0}
    config["solver"] = {"kind": "python", "function": f"{tmp_path / 'tank.py'}:empty", "scale": 25}
    config["sampler"]["budget"] = 3
    return config


@pytest.fixture
def tank(study, tmp_path):
    return runpy.run_path(str(tmp_path / "tank.py"))


def test_the_transfer_function_is_found_and_later_runs_get_the_seas_own_waves(study, tank, tmp_path):
    found = rollcast.calibrate(study, tmp_path / "gauge")
    frequency, gain, phase = np.loadtxt(found["file"], delimiter=",", skiprows=1).T
    assert gain == pytest.approx(tank["gain"](frequency), rel=0.06)
    assert phase == pytest.approx(-0.18 * frequency, abs=0.03)
    assert (found["height_ratio"], found["warnings"]) == (pytest.approx(0.71, abs=0.03), [])

    calibrated = {"solver.calibration": found["file"], "sea.seed": 5}
    rollcast.run(study, tmp_path / "study", calibrated, solver=tank["with_hull"], report=False)
    with closing(Ledger(tmp_path / "study")) as ledger:
        store = reopen_store(ledger)
        for run in store.runs.values():
            wanted = store.episode(run)().elevation
            assert (store.answer(run).others["elevation"] - wanted).std() < 0.05 * wanted.std()

    again = rollcast.calibrate(study, tmp_path / "again", calibrated, solver=tank["empty"])
    assert again["height_ratio"] == pytest.approx(1, abs=0.02)
    with pytest.raises(rollcast.InputError, match="solver calibration has changed"):
        refined = calibrated | {"solver.calibration": again["file"]}
        rollcast.run(study, tmp_path / "study", refined, solver=tank["with_hull"])
    with pytest.raises(rollcast.InputError, match="the config's own calibration"):
        rollcast.calibrate(study, tmp_path / "gauge", calibrated)


def test_a_wet_tank_is_calibrated_by_hand(study, write_config, tmp_path, cli):
    command = "calibrate", write_config(study | {"solver": {"kind": "manual"}}), "--out", tmp_path / "gauge"
    assert "with no hull" in cli(*command)[2]
    (waves,) = tmp_path.glob("gauge/*/wave.csv")
    record = np.loadtxt(waves, delimiter=",", skiprows=1) * [1, 800]
    np.savetxt(waves.with_name("roll.csv"), record, delimiter=",", header="time,elevation", comments="")
    code, _, error = cli(*command)
    assert (code, "800 times as high" in error) == (2, True)
    np.savetxt(waves.with_name("roll.csv"), record, delimiter=",", header="time,elevation [mm]", comments="")
    assert "measured 80.0% of the wave height" in cli(*command)[1]


def test_a_tank_that_loses_part_of_the_sea_is_warned_of(study, tank, tmp_path):
    tank["gauge"].__globals__["gain"] = lambda frequency: 0.7 / (1 + (frequency / 3.9) ** 8)
    found = rollcast.calibrate(study, tmp_path / "gauge", solver=tank["empty"])
    assert found["warning_codes"] == ["tank-loses-waves"]


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda episode: episode.elevation, "no column elevation"),
        (lambda episode: {"elevation": episode.elevation[:500]}, "increase from 0 to"),
        (
            lambda episode: {"elevation": np.roll(episode.elevation, round(12 / episode.time[1]))},
            "with a delay of 12 s",
        ),
        (lambda episode: {"elevation": episode.elevation[::-1]}, "delay of|does not follow"),
    ],
)
def test_a_gauge_that_is_not_of_this_run_is_refused(study, tmp_path, answer, words):
    with pytest.raises(rollcast.RollcastError, match=words):
        rollcast.calibrate(study, tmp_path / "gauge", solver=answer)
    assert not (tmp_path / "gauge/calibration.csv").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("f,gain,phase\n1,1,0\n2,1,0\n", "the columns must be"),
        ("frequency [rad/s],gain,phase [rad]\n1,80,0\n2,70,0\n", "line 2.*such as 0.8"),
        ("frequency [rad/s],gain,phase [rad]\n2,1,0\n1,1,0\n", "line 3.*increase"),
    ],
)
def test_a_faulty_calibration_is_refused_before_any_run(study, tmp_path, text, words):
    (tmp_path / "own.csv").write_text(text)
    with pytest.raises(rollcast.InputError, match=f"solver.calibration: .*{words}"):
        rollcast.run(study, tmp_path / "out", {"solver.calibration": str(tmp_path / "own.csv")})
    assert not (tmp_path / "out/runs").exists()
