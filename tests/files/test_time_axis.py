"""Counters and clocks are not seconds."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rollcast.errors import InputError
from rollcast.files.series import read_series

ROWS = np.arange(400)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("times") / "table.csv"

    def write_and_read(heading, times, **options):
        rows = "".join(f"{time},{np.sin(row):.3f}\n" for row, time in enumerate(times))
        path.write_text(f"{heading},roll [deg]\n{rows}" if heading else rows, encoding="utf-8")
        return read_series(path, "response", **options)

    return write_and_read


def clock(start, step, form):
    return (pd.Timestamp(f"2024-02-29 {start}") + pd.to_timedelta(ROWS * step, "s")).strftime(form)


@pytest.mark.parametrize(
    "heading", ["Iteration", "Time Step", "timestep", "time_index", "Frame #", "Messung", "Record [-]", "Шаг"]
)
@pytest.mark.parametrize("counts", [ROWS + 1, 20.0 * ROWS, ROWS % 256], ids=["one", "twenty", "wrapping"])
def test_a_counter_needs_the_time_step(read, heading, counts):
    with pytest.raises(InputError, match=r"counts the rows.*--time-step"):
        read(heading, counts)
    assert_allclose(read(heading, counts, time_step=0.25).time, ROWS / 4)


def test_a_counter_that_skips_shows_the_lost_rows(read):
    assert read("Iteration", [10, 20, 30, 60, 70], time_step=2).time.tolist() == [0, 2, 4, 10, 12]


@pytest.mark.parametrize(
    ("heading", "times", "seconds"),
    [
        ("time", ROWS, ROWS),
        ("sample time", ROWS, ROWS),
        ("step [s]", ROWS, ROWS),
        ("millis", 400 * ROWS, 0.4 * ROWS),
        ("x", ROWS / 2, ROWS / 2),
        ("unix", 1.7e9 + ROWS, 1.7e9 + ROWS),
    ],
)
def test_times_that_look_like_counts_are_read(read, heading, times, seconds):
    series = read(heading, times)
    assert_allclose(series.time, seconds)
    assert not series.warnings


def test_whole_numbers_without_a_heading_are_seconds_with_a_warning(read):
    assert [warning.code for warning in read("", 10 * ROWS).warnings] == ["time-like-a-counter"]
    series = read("", 10 * ROWS, time_step=0.5)
    assert (series.time[-1], series.warnings) == (199.5, ())


@pytest.mark.parametrize("heading", ["UTC time", "UTC", "time (hhmmss)", "GPS", ""])
@pytest.mark.parametrize("start", ["09:58:10", "23:58:00", "00:00:07"])
@pytest.mark.parametrize(("step", "form"), [(1, "%H%M%S"), (0.4, "%H%M%S.%f"), (5, "%H%M%S")])
def test_hhmmss_is_read_as_a_clock(read, heading, start, step, form):
    assert_allclose(read(heading, clock(start, step, form)).time, ROWS * step, atol=1e-6)


@pytest.mark.parametrize(
    ("step", "times"),
    [
        (1, clock("23:58:00", 1, "%Y%m%d%H%M%S")),
        (60, clock("10:00", 60, "%H%M")),
        (1, clock("00:10", 1, "%M.%S")),
        (1, clock("10:00", 1, "%H.%M%S")),
        (0.5, clock("10:00", 0.5, "%H%M%S%f").str[:-3]),
    ],
)
def test_other_clocks_without_colons_need_the_time_step(read, step, times):
    with pytest.raises(InputError, match=r"clock without colons.*--time-step"):
        read("time", times)
    assert_allclose(read("time", times, time_step=step).time, ROWS * step)


def test_a_clock_that_claims_to_be_seconds_is_doubted(read):
    assert read("time [s]", clock("10:00", 1, "%H%M%S")).warnings[0].code == "time-like-a-clock"


@given(st.integers(0, 200_000), st.sampled_from([0.01, 0.1, 0.25, 0.5, 1, 2, 10, 50]), st.integers(10, 400))
def test_seconds_are_never_taken_for_a_clock(read, start, step, rows):
    times = np.round(start + step * ROWS[:rows], 2)
    assert_allclose(read("time", times).time, times)
