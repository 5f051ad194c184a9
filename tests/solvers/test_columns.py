"""Answers with more columns than time and roll."""

import sys
from contextlib import closing
from itertools import zip_longest

import numpy as np
import pandas as pd
import pytest

import rollcast
from rollcast.errors import SolverError
from rollcast.solvers.answers import checked_answer, to_ship
from rollcast.solvers.command import read_roll
from rollcast.storage.ledger import Ledger
from rollcast.study.resume import reopen_store

LIMIT = np.pi / 2
TIME = np.arange(801) * 0.25
WAVE = 2 * np.sin(0.6 * TIME) + np.sin(0.75 * TIME)
EPISODE = rollcast.Episode(TIME, WAVE, group_start=100.0)
COLUMNS = {
    "time": TIME,
    "roll": 0.3 * np.sin(0.4 * TIME),
    "sway": 0.5 * TIME + np.cos(0.6 * TIME),
    "heave": 7 + 0.9 * WAVE,
    "pitch": 0.05 * np.cos(0.6 * TIME),
    "elevation": 0.75 * WAVE,
}
OTHERS = ["sway", "heave", "pitch", "elevation"]


def assert_whole(trace):
    assert list(trace.others) == OTHERS
    for name, values in {"time": trace.time, "roll": trace.roll, **trace.others}.items():
        assert values == pytest.approx(COLUMNS[name]), name


@pytest.mark.parametrize(
    "raw",
    [
        COLUMNS,
        COLUMNS | {"rudder": TIME, "heave velocity": None},
        {name: list(values) for name, values in COLUMNS.items() if name != "time"},
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).set_index("time"),
        pd.DataFrame(COLUMNS).to_records(index=False),
        pd.DataFrame(COLUMNS)
        .assign(roll=np.degrees(COLUMNS["roll"]), elevation=75 * WAVE)
        .rename(columns={"time": "t", "roll": "Roll_deg", "elevation": "Wave elevation [cm]"}),
    ],
)
def test_every_form_gives_the_same_trace(raw):
    assert_whole(checked_answer(raw, EPISODE, LIMIT))


def test_a_frame_of_two_columns_is_still_time_and_roll():
    trace = checked_answer(pd.DataFrame({"seconds": TIME, "phi": COLUMNS["roll"]}), EPISODE, LIMIT)
    assert (trace.roll.tolist(), trace.others) == (COLUMNS["roll"].tolist(), {})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sway": TIME[1:]}, "differ in length: time has 801, .*sway has 800"),
        ({"sway": 0.0}, "sway is 0.0"),
        ({"heave": np.where(TIME < 50, WAVE, np.nan)}, "heave is not a number at 50 s"),
        ({"heave": 90 * WAVE}, "heave moves 90 times"),
        ({"sway": 1000 * WAVE}, "sway moves"),
        ({"pitch": np.degrees(COLUMNS["pitch"])}, r"pitch \[deg\]"),
        ({"elevation": 100 * WAVE}, "100 times as high"),
        ({"elevation": 0.75 * WAVE / 0.3048}, "2.46 times as high"),
        ({"elevation": WAVE / 50}, "0.02 times as high"),
        ({"elevation": 0 * WAVE}, "0 times as high"),
        ({"elevation": WAVE + 45}, "mean level at 45 m"),
        ({"elevation": -WAVE}, "correlation is -1.00"),
        ({"elevation": 2 * np.sin(0.9 * TIME)}, "not the wave that was asked for"),
        ({"elevation": None, "elevation [Pa]": WAVE}, "not a unit of elevation"),
        ({"Roll": TIME}, "each once"),
        ({"roll": None}, "no roll"),
        ({"time": None, "seconds": TIME}, "Name them time and roll"),
    ],
)
def test_a_column_that_cannot_be_right_is_named(changes, words):
    raw = {name: values for name, values in (COLUMNS | changes).items() if values is not None}
    with pytest.raises(SolverError, match=words):
        checked_answer(raw, EPISODE, LIMIT)


def test_a_gauge_may_be_noisy_and_a_little_late():
    made = np.interp(TIME - 1.5, TIME, WAVE) + np.random.default_rng(0).normal(0, 0.3, len(TIME))
    assert checked_answer(COLUMNS | {"elevation": made}, EPISODE, LIMIT).others["elevation"] == pytest.approx(
        made
    )


def test_a_capsize_that_breaks_a_column_still_counts():
    roll = np.where(TIME < 150, COLUMNS["roll"], 0.2 * (TIME - 150))
    broken = {"sway": np.where(roll > LIMIT, np.nan, TIME), "heave": np.where(roll > 1, np.inf, WAVE)}
    trace = checked_answer(COLUMNS | {"roll": roll} | broken, EPISODE, LIMIT)
    assert trace.roll[-1] > LIMIT
    assert {name: len(values) for name, values in trace.others.items()} == dict.fromkeys(
        ["sway", "pitch", "elevation"], len(trace.time)
    )


@pytest.mark.parametrize(("heading", "unit"), [("roll [deg]", None), ("roll", "deg")])
def test_a_table_states_its_units_and_pitch_follows_the_roll(tmp_path, heading, unit):
    table = pd.DataFrame(COLUMNS).assign(roll_rate=0.0, note="fine")
    table[["roll", "pitch"]] = np.degrees(table[["roll", "pitch"]])
    table["heave"] *= 1000
    table.rename(columns={"roll": heading, "heave": "heave_mm"}).to_csv(tmp_path / "roll.csv", index=False)
    assert_whole(checked_answer(read_roll(tmp_path / "roll.csv", unit), EPISODE, LIMIT))


SOLVER = """
def simulate(episode):
    wave = episode.elevation
    return {"roll": 20 * wave, "sway": 2 * wave, "pitch": wave, "elevation": 0.75 * wave}
if __name__ == "__main__":
    rows = [map(float, line.split(",")) for line in open("wave.csv").read().split()[1:]]
    lines = [f"{t},{20 * wave},{2 * wave},{wave},{0.75 * wave}\\n" for t, wave in rows]
    open("roll.csv", "w").writelines(["time,roll,sway,pitch,elevation\\n", *lines])
"""


@pytest.mark.parametrize(
    "solver",
    [
        {"kind": "python", "function": "model.py:simulate"},
        {"kind": "command", "command": [sys.executable, "-S", "model.py"]},
    ],
)
def test_the_ledger_keeps_them_at_full_scale_and_in_radians(config, write_config, tmp_path, solver):
    (tmp_path / "model.py").write_text(SOLVER)
    config["solver"] = solver | {"scale": 25, "roll_unit": "deg"}
    config["sampler"]["budget"] = 2
    rollcast.run(write_config(config), tmp_path / "out", report=False)
    with closing(Ledger(tmp_path / "out")) as ledger:
        store = reopen_store(ledger)
        wave, others = store.episode(store.runs[2])().elevation, store.answer(store.runs[2]).others
    expected = {"sway": 2 * wave, "pitch": np.radians(wave / 25), "elevation": 0.75 * wave}
    assert others.keys() == expected.keys()
    for name, values in expected.items():
        assert others[name] == pytest.approx(values)


def test_check_lists_the_columns_that_it_took(config):
    def simulate(episode):
        wave = episode.elevation
        return {"time": episode.time, "roll": wave / 50, "Heave [m]": wave, "swey": wave}

    assert rollcast.check(config, solver=simulate)["trial"]["columns"] == ["heave"]


@pytest.mark.parametrize("step", [0.1, 0.07, 0.13])
def test_a_monitor_with_its_own_times_is_read_at_those_of_the_roll(tmp_path, step):
    roll_time, own = np.arange(300) * 0.1, np.arange(0.05, 29.9, step)
    rows = zip_longest(roll_time, 0.1 * np.sin(roll_time), own, np.cos(own), fillvalue="")
    lines = ["time [s],roll [rad],time [s],elevation [m]", *(",".join(map(str, row)) for row in rows)]
    (tmp_path / "roll.csv").write_text("\n".join(lines) + "\n")
    columns = read_roll(tmp_path / "roll.csv", None)
    assert columns["elevation [m]"][1:-2] == pytest.approx(np.cos(roll_time[1:-2]), abs=1e-4)
    assert columns["elevation [m]"] == pytest.approx(np.cos(roll_time), abs=0.13)


def test_surge_yaw_and_acceleration_are_read_in_their_units_and_scaled(tmp_path):
    more = {"surge [cm]": 100 * WAVE, "yaw [deg]": WAVE, "Lateral acceleration [g]": WAVE / 10}
    pd.DataFrame(COLUMNS | more).to_csv(tmp_path / "roll.csv", index=False)
    for raw in (COLUMNS | more, read_roll(tmp_path / "roll.csv", "rad")):
        others = to_ship(checked_answer(raw, EPISODE, LIMIT), 25).others
        assert others["surge"] == pytest.approx(25 * WAVE)
        assert others["yaw"] == pytest.approx(np.radians(WAVE))
        assert others["lateral_acceleration"] == pytest.approx(0.981 * WAVE)


@pytest.mark.parametrize(
    "faulty",
    [
        {"yaw": TIME},
        {"yaw": None},
        {"yaw": WAVE[:-1] / 9},
        {"yaw": WAVE / 9, "Yaw angle": WAVE / 9},
        {"surge [kN]": WAVE},
        {"surge": 100 * WAVE},
        {"surge": "none"},
        {"lateral_acceleration": WAVE * np.nan},
    ],
)
def test_a_faulty_surge_yaw_or_acceleration_costs_only_its_column(faulty, tmp_path):
    assert_whole(checked_answer(COLUMNS | faulty, EPISODE, LIMIT))
    pd.DataFrame(COLUMNS).assign(
        **{
            name: pd.Series(each, index=None if np.ndim(each) else range(801))
            for name, each in faulty.items()
        }
    ).to_csv(tmp_path / "roll.csv", index=False)
    assert_whole(checked_answer(read_roll(tmp_path / "roll.csv", "rad"), EPISODE, LIMIT))
