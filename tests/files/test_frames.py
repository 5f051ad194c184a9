"""A DataFrame or a Series gives what its file gives."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rollcast
from rollcast.errors import InputError
from rollcast.files.frames import frame_as_csv
from rollcast.files.scatter.reader import read_scatter
from rollcast.files.series import read_series

TIME, ROLL = np.array([0, 0.5, 1, 2]), np.array([1.0, np.nan, -2.5, 1 / 3])
ELAPSED = pd.to_timedelta(TIME, "s")
DATES = pd.Timestamp("2024-03-31 01:59:59", tz="Europe/Oslo") + ELAPSED  # the clocks go forward


@pytest.mark.parametrize(
    "frame",
    [
        pd.Series(ROLL, TIME),
        pd.Series(ROLL, ELAPSED),
        pd.Series(ROLL, DATES.as_unit("ms"), name="roll"),
        pd.Series(ROLL, pd.Index([0, 500, 1000, 2000], name="time [ms]"), dtype="Float64"),
        pd.Series(np.degrees(ROLL), TIME, name="Roll [deg]"),
        pd.DataFrame({"roll": ROLL, "pitch": 0.1, "time": TIME}, index=[7, 3, 3, 9]),
        pd.DataFrame({"note": "ok", "when": DATES, "phi": ROLL.astype(object)}),
        pd.DataFrame({"time": TIME, "roll": ROLL}, index=DATES),
        pd.DataFrame(np.c_[TIME, ROLL]),
        pd.DataFrame({("time", "s"): TIME, ("roll", "deg"): np.degrees(ROLL)}),
    ],
)
def test_each_way_to_hold_a_series_gives_its_times_and_values(frame, tmp_path):
    before = frame.copy()
    (tmp_path / "a.csv").write_text(frame_as_csv(frame, is_timed=True))
    for source in (frame, tmp_path / "a.csv"):
        series = read_series(source, "roll")
        assert_array_equal(series.time, TIME)
        assert_allclose(series.values, ROLL, rtol=1e-15)
    assert frame.equals(before)


def test_row_numbers_are_no_seconds_but_show_the_rows_that_were_dropped():
    for series in (pd.Series(ROLL), pd.Series(ROLL).dropna(), pd.Series(ROLL)[::2]):
        with pytest.raises(InputError, match=r"Series: .*there is no column of times.*time_step"):
            read_series(series, "roll")
    assert read_series(pd.Series(ROLL).dropna(), "roll", time_step=0.5).time.tolist() == [0, 1, 1.5]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pd.DataFrame({"time": TIME, "roll": [1, 2, "x", 4]}), 'DataFrame, row 3, column "roll": "x" is not'),
        (pd.Series(ROLL, TIME[::-1]), "Series, row 2: the time does not increase"),
        (pd.Series(ROLL, DATES.where(TIME != 1)), "row 3: the time is missing"),
        (pd.DataFrame(), "it is empty"),
        (ROLL, "a path, a DataFrame or a Series, not ndarray"),
    ],
)
def test_faults_are_named(source, message):
    with pytest.raises(InputError, match=message):
        read_series(source, "roll")


def test_a_pivot_table_is_a_scatter_diagram(tmp_path):
    states = pd.DataFrame({"Hs": [1, 1, 2, 2], "Tp": [7, 9, 7, 9], "count": [4, 3, 2, 1]})
    for frame in (states, states.pivot(index="Hs", columns="Tp", values="count")):
        (tmp_path / "a.csv").write_text(frame_as_csv(frame, is_timed=False))
        table = read_scatter(tmp_path / "a.csv")
        assert_allclose(np.c_[table.hs, table.period, 10 * table.weight], states)


def test_a_study_keeps_its_configs_frames_and_is_told_a_series(config, tmp_path, waves):
    time, elevation = waves(4000)
    record = pd.Series(elevation, pd.Timestamp("2024-01-01") + pd.to_timedelta(time, "s"))
    config |= {
        "sea": {"record": record},
        "solver": {"kind": "manual"},
        "sampler": {"kind": "random", "budget": 2},
    }
    folders = rollcast.ask(config, tmp_path, count=2)
    assert config["sea"]["record"] is record
    kept = read_series(tmp_path / "inputs" / "record-record-from-pandas.csv", "elevation")
    assert_array_equal(kept.values, elevation)
    assert rollcast.ask(config, tmp_path, count=2) == folders
    with pytest.raises(InputError, match=r"sea\.record .* has changed"):
        rollcast.ask(config, tmp_path, {"sea.record": 2 * record})

    for run, (folder, peak) in enumerate(zip(folders, (10.0, 50.0), strict=True), 1):
        time = pd.read_csv(folder / "wave.csv")["time"]
        roll = pd.Series(peak * np.sin(time.to_numpy()), pd.to_timedelta(time, "s"), name="roll [deg]")
        result = rollcast.tell(tmp_path, run, file=roll, report=False)
    assert result.probability.value == pytest.approx(0.5)


def test_a_gz_curve_may_be_a_series(config):
    heel = pd.Index(np.arange(0, 70, 10), name="heel [deg]")
    gz = pd.Series([0, 0.21, 0.45, 0.62, 0.55, 0.3, 0.05], heel, name="GZ [m]")
    config["solver"] = {"kind": "dead-ship", "roll_period": 13, "gz": gz, "damping_ratio": 0.05}
    config["solver"] |= {"gm": 1.2, "wave_slope_coefficient": 0.75}
    assert "largest GZ is 0.62 m, at 30°" in " ".join(rollcast.check(config)["notes"])
