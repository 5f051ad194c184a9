"""The reader of long tables, which uses pandas, must agree with the reader of short ones."""

import datetime
import gzip
import tracemalloc
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from rollcast.errors import InputError
from rollcast.files.series import read_series
from rollcast.files.table import long_columns, text
from rollcast.files.table.reader import read_table

CELLS = [
    *[
        "1",
        "-2.5",
        "+.5",
        "3.",
        "1,5",
        "1.234",
        "1,234",
        "1,234.5",
        "2e3",
        "1.5D-02",
        ".1-100",
        "1e400",
        "1e",
    ],
    *["1e+", "-", ".", "", " 7 ", "NaN", "#N/A", '"4.5"', '"4,5"', '"', "−1", "1 000", "x", "1 # so", "é"],
    *["0.000000000000000000125", "12:00", "1_0", "% so", "True", "inf", "0x10", "1;2", "1\t2", "-nan(ind)"],
]
LINES = ["", "  ", "# pause", "% pause", "// pause", ";;", ",", '""', "\u00a0", "7"]
STAMPS = [
    "%Y-%m-%dT%H:%M:%S.%fZ",
    "%Y-%m-%d %H:%M:%S.%f+01:00",
    "%d.%m.%Y;%H:%M:%S,%f",
    "%d-%b-%Y %I:%M:%S %p",
    "%Y-%m-%d %H:%M",
    "%H:%M:%S",
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("long") / "table.csv"


def outcome(path, threshold, **options):
    with (
        patch.object(text, "LINES_WORTH_PANDAS", threshold),
        patch.multiple(long_columns, _BLOCK=40, _SMALLEST_BLOCK=2),
    ):
        try:
            series = read_series(path, "response", **options)
        except InputError as error:
            return str(error)
    return series.description, series.notes, series.time.tolist(), repr(series.values.tolist())


def assert_readers_agree(path, **options):
    assert outcome(path, 0, **options) == outcome(path, 10**9, **options)


@settings(max_examples=50)
@given(
    cells=st.lists(st.sampled_from(CELLS), min_size=1, max_size=3),
    line=st.sampled_from(LINES),
    delimiter=st.sampled_from([",", ";", "\t", "  ", None]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_cells_give_the_same_numbers_or_the_same_message(path, cells, line, delimiter, end, encoding):
    cells = ["1", "2", "3", *cells, *cells]
    rows = [f"{row}{delimiter}{cell}" if delimiter else cell for row, cell in enumerate(cells)]
    rows.insert(4, line)
    path.write_bytes(end.join(rows).encode(encoding, errors="replace"))
    assert_readers_agree(path, time_step=None if delimiter else 1.0)


@given(
    form=st.sampled_from(STAMPS),
    step=st.sampled_from([0.1, 1, 1.25, 60, 1801, 40_000]),
    delimiter=st.sampled_from([";", " "]),
    cut=st.integers(0, 30),
)
def test_date_times_give_the_same_seconds_or_the_same_message(path, form, step, delimiter, cut):
    start = datetime.datetime(2024, 2, 28, 23, 59, 59, 700_000)
    stamps = [(start + datetime.timedelta(seconds=row * step)).strftime(form) for row in range(9)]
    if delimiter == ";" and cut < 15:
        stamps[6] = stamps[6][: len(stamps[6]) - cut]
    path.write_text("".join(f"{stamp};{row}.5\n" for row, stamp in enumerate(stamps)).replace(";", delimiter))
    assert_readers_agree(path)


@given(
    st.lists(st.floats(-1e18, 1e18), max_size=20), st.sampled_from(["{!r}", "{:.18e}", "{:.25f}", "{:.3e}"])
)
def test_numbers_are_rounded_as_python_rounds_them(path, values, form):
    cells = ["0.5", "9007199254740993", *map(form.format, values)]  # the second is a tie
    path.write_text("".join(f"{row},{cell}\n" for row, cell in enumerate(cells)))
    with patch.object(text, "LINES_WORTH_PANDAS", 0):
        assert read_table(path).numbers(1).tolist() == list(map(float, cells))


def test_a_long_file_is_read_without_a_string_for_each_row(path):
    rows = [f"{row};{row % 7},5;ok" for row in range(200_000)]
    rows[150_000] = "150000;;lost\r\n# pause"
    content = "\r\n".join(["time;strain [µε];note", *rows, ""]).encode()
    path.write_bytes(gzip.compress(content, 1))
    expected = np.where(np.arange(200_000) == 150_000, np.nan, np.arange(200_000) % 7 + 0.5)
    assert_array_equal(read_series(path, "response").values, expected)

    path.write_bytes(content)
    tracemalloc.start()
    read_series(path, "response")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(content) + 10 * expected.nbytes

    path.write_bytes(content.replace(b"190000;6,5", b"190000;6,S"))
    with pytest.raises(InputError, match=r'line 190003.*"6,S" is not a number'):
        read_series(path, "response")
