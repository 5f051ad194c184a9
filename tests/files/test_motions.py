from datetime import datetime, timedelta
from itertools import zip_longest

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from rollcast.errors import InputError
from rollcast.files.motions import read_motions
from rollcast.files.series import read_series
from rollcast.files.table import text as text_module

MONITORS = "Roll Monitor: Physical Time (s),Roll Monitor: Roll (rad),Wave Monitor: Physical Time (s),Wave Monitor: Wave (m)"
ROLL_TIMES = np.arange(0, 100, 0.5)


@pytest.fixture
def write(tmp_path):
    def write(header, *columns):
        columns = columns or [[0.5, 1.5], *([number, 0] for number in range(2, header.count(",") + 2))]
        rows = (",".join(map(str, row)) for row in zip_longest(*columns, fillvalue=""))
        (tmp_path / "record.csv").write_text("\n".join([header, *rows, ""]))
        return tmp_path / "record.csv"

    return write


def wave(time):
    return np.sin(2 * np.pi * time / 8)


@pytest.mark.parametrize(
    ("header", "columns", "elevation"),
    [
        ("time,wave 1,wave 2,roll", {"elevation": "wave 2"}, 3),
        ("time,wave maker,WP3 [m],roll", {"elevation": "3"}, 3),
        ("time,wave maker,eta,roll", None, 3),
        ("time,relative wave,roll", {"elevation": "relative wave"}, 2),
        ("time,elevation relative to MSL,roll", None, 2),
        ("time,roll,GPS time,eta", None, 4),
        ("x,a,b", {"time": "x", "elevation": "b", "roll": "a"}, 3),
        ("time full,time model,eta,roll", {"time": "1"}, 3),
    ],
)
def test_columns_are_chosen(write, header, columns, elevation):
    motions = read_motions(write(header), columns=columns)
    assert_array_equal([motions.elevation.time, motions.elevation.values], [[0.5, 1.5], [elevation, 0]])


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("time,wave maker [m],WP3,roll", None, 'wave maker.*may not be.*--elevation-column to one of.*"WP3"'),
        ("time,RelativeWave,roll", None, "--elevation-column"),
        ("time,wave 1,wave 2,roll", None, '"wave 1", "wave 2" may each.*--elevation-column'),
        ("time,eta,Rx", None, "no column is headed as the roll.*--roll-column"),
        ("time,eta,roll", {"sway": "y"}, 'no column "y".*--sway-column'),
        ("time,eta,roll", {"elevation": "1"}, "holds times"),
        ("time,eta,roll", {"elevation": "2", "roll": "eta"}, "both name"),
        ("time,eta,roll", {"pitch": "2"}, 'not "pitch"'),
        ("time full,time model,eta,roll", None, "--time-column"),
    ],
)
def test_doubtful_columns_are_asked_for(write, header, columns, message):
    with pytest.raises(InputError, match=message):
        read_motions(write(header), columns=columns)


def test_a_wave_record_is_not_the_wave_maker(write):
    with pytest.raises(InputError, match="--column"):
        read_series(write("time,wave maker,heave"), "elevation")


@pytest.mark.parametrize("lines_worth_pandas", [0, 1000])
@pytest.mark.parametrize("header", [MONITORS, "time,roll,time,eta", "time,roll,wave time,eta"])
def test_each_monitor_has_its_own_times(write, monkeypatch, header, lines_worth_pandas):
    monkeypatch.setattr(text_module, "LINES_WORTH_PANDAS", lines_worth_pandas)
    own = np.r_[np.arange(10.1, 40, 0.8), np.arange(50.1, 90, 0.4)]
    path = write(header, ROLL_TIMES, wave(ROLL_TIMES) / 10, own, wave(own))
    motions = read_motions(path)
    covered = (np.abs(ROLL_TIMES - 24.9) < 14.8) | (np.abs(ROLL_TIMES - 69.9) < 19.8)
    assert_array_equal(motions.elevation.time, ROLL_TIMES)
    assert_allclose(motions.elevation.values, np.where(covered, wave(ROLL_TIMES), np.nan), atol=0.004)
    assert any("interpolated" in note for note in motions.notes)
    assert_array_equal(read_series(path, "elevation").time, own)
    assert_array_equal(read_series(path, "response", column="2").time, ROLL_TIMES)


def test_monitors_with_clocks_keep_their_offset(write):
    own = np.arange(7, 60, 0.25)
    stamps = [
        [datetime(2024, 1, 1) + timedelta(seconds=each) for each in times] for times in (ROLL_TIMES, own)
    ]
    motions = read_motions(write("time,roll,time,eta", stamps[0], ROLL_TIMES / 1000, stamps[1], wave(own)))
    covered = (ROLL_TIMES >= 7) & (ROLL_TIMES < 60)
    assert_allclose(motions.elevation.values, np.where(covered, wave(ROLL_TIMES), np.nan), atol=1e-9)


@pytest.mark.parametrize(
    ("own", "message"), [(ROLL_TIMES + 500, "same stretch of time"), (np.arange(0, 99, 3.0), "too few")]
)
def test_monitors_that_do_not_fit_are_refused(write, own, message):
    with pytest.raises(InputError, match=message):
        read_motions(write(MONITORS, ROLL_TIMES, ROLL_TIMES / 1000, own, wave(own)))


def test_notes_say_each_thing_once(write):
    assert read_motions(write("Basin test\ntime [s],eta [m],roll")).notes == (
        'Read 2 rows of record.csv (UTF-8 text separated by commas): time from column "time [s]" in s, '
        'elevation from column "eta [m]" in m, roll from column "roll" in rad.',
        'Line 1 was read as a title: "Basin test".',
        "The file states no unit for the roll, so rad was assumed.",
    )
