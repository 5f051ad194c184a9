import datetime
import gzip
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from rollcast.errors import InputError
from rollcast.files.series import read_series
from rollcast.files.table import text as text_module

TIME, VALUES = [10, 10.5, 11], [0.25, -1.5, 2]
ROWS = "10,0.25\n10.5,-1.5\n11,2\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("series") / "table.csv"

    def write_and_read(content, quantity="elevation", **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(path, quantity, **options)

    return write_and_read


@pytest.fixture(params=["small", "large"])
def either_parser(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(text_module, "LINES_WORTH_PANDAS", 0)


@pytest.mark.usefixtures("either_parser")
@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        gzip.compress(ROWS.encode(), mtime=0),
        "Basin test, run 12\n\nTIME,Eta\ns,m\n10,0.25\n\n# pause\n10.5,-1.5\n,\n11,2",
        "Run 12\n" + ROWS.replace(",", "  "),
        "time,eta\n10,0.25,I\n10.5,-1.5,\n11,2,V\n",
        "time,eta\n10,0.25,I\n10.5,-1.5\n11,2\n",
        "time eta\n10 0.25 ok\n10.5 -1.5 ok\n11 2\n",
        ROWS + "-----\nEnd of the run, at noon.\n\nRows written: 3",
        ROWS.replace(",", " ") + "\nThis output file was closed on 20-Dec-2020 at 10:00:00.\nRows: 3\n",
        "Site: North\nRate (Hz) = 2\ndt=0.5\n" + ROWS.replace(",", " "),
        "time eta\n" + "".join(f"gain {number} = 1.5\n" for number in range(200)) + ROWS.replace(",", " "),
        "Column 1: eta (cm)\nColumn 2: time (s)\n25 10\n-150 10.5\n200 11\n",
        "time,eta\n10,25 cm\n10.5,-150cm\n11,200 cm\n",
        "dt,0.5\ntime,eta\n" + ROWS,
        "sep=;\nZeit;Höhe;\n10;0,25;\n10,5;-1,5;\n11;2;\n",
        "10,0 0,25\n10,5 -1,5\n11,0 2,0\n",
        '"time","eta"\n"10","0,25"\n"10,5","−1,5"\n"11","2"\n',
        "1.0D+01\t2.5d-1\n1.05D+01\t-.15+001\n11.\t2\n",
        "% Time (ms) Wave height (cm)\n10000 25\n10500 -150\n11000 200\n",
        "eta_mm,note,t\n250,good,10\n-1500,,10.5\n2000,so so,11\n",
        ",time,eta\n0,10,0.25\n1,10.5,-1.5\n2,11,2\n",
        "time;eta [mm]\n10,0;250,0\n10,5;-1.500,0\n11,0;2.000,0\n",
    ],
)
def test_forms_of_one_table(read, content):
    series = read(content)
    assert_allclose(series.time, TIME)
    assert_allclose(series.values, VALUES)


@pytest.mark.parametrize(
    "header",
    [
        "t,Roll [deg]",
        "t,roll_deg",
        "t,RollDeg",
        "t,rolldeg",
        "t,φ (°)",
        "t,roll in degrees",
        "t,roll/deg",
        "t,roll\n[s],[deg]",
        "t,roll\n# s, deg",
        "t,roll\n,deg",
        "# time roll(deg)",
        "# Angle Units : degrees\nt,roll",
    ],
)
def test_degrees_become_radians(read, header):
    series = read(f"{header}\n{ROWS}", "roll")
    assert_allclose(series.values, np.radians(VALUES))
    assert series.unit_stated


@pytest.mark.parametrize("heading", ["wave in [m]", "probe at 10 cm [m]", "eta_m [metres]"])
def test_a_heading_that_agrees_with_itself_is_read(read, heading):
    assert_array_equal(read(f"t,{heading}\n{ROWS}").values, VALUES)


@pytest.mark.parametrize("header", ["", "t,roll\n"])
@pytest.mark.parametrize("sign", ["°", " º"])
def test_degree_signs_in_the_cells_are_the_unit(read, header, sign):
    assert_allclose(read(header + ROWS.replace("\n", f"{sign}\n"), "roll").values, np.radians(VALUES))


def as_text(header, *columns):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


@pytest.mark.parametrize("quantity", ["roll", "response"])
@pytest.mark.parametrize(
    ("heading", "turn"), [("roll [deg]", 360), ("phi [rad]", 2 * np.pi), ("roll", 2 * np.pi)]
)
@pytest.mark.parametrize("mean", [0, -0.02, 0.03])
def test_a_wrap_is_undone(read, quantity, heading, turn, mean):
    roll = turn * (mean + 0.04 * np.sin(0.6 * np.arange(200)))
    roll[50] = np.nan
    series = read(as_text(f"t,{heading}", range(200), roll % turn), quantity)
    assert_allclose(series.values, roll * 2 * np.pi / turn, atol=1e-12)
    assert "moved by one turn" in " ".join(series.notes)


@pytest.mark.parametrize(
    ("heading", "quantity", "written", "meant"),
    [
        ("roll [deg]", "response", lambda x: 350 + x, lambda x: x - 10),  # a list that never crosses zero
        ("angle [deg]", "response", lambda x: (x + 358) % 360 - 180, lambda x: x + 178),
        ("heel [deg]", "roll", lambda x: x % -360, lambda x: x),
        ("angle", "response", lambda x: x % 360, lambda x: x),
        ("course [deg]", "response", lambda x: 350 + x, lambda x: 350 + x),
        ("load [kN]", "response", lambda x: x % 360, lambda x: x % 360),
        ("load", "response", lambda x: np.where(x > 4.9, 5.5, 0.1 + x / 100), None),
        ("roll [deg]", "roll", lambda x: np.where(np.arange(200) < 50, x, (x + 360) % 360 - 180), None),
    ],
)
def test_only_angles_that_wrap_are_moved(read, heading, quantity, written, meant):
    swing = 5 * np.sin(0.6 * np.arange(200))
    series = read(as_text(f"t,{heading}", range(200), written(swing)), quantity)
    assert_allclose(series.values / series.per_file_unit, (meant or written)(swing), atol=1e-9)


def test_noise_that_happens_to_span_a_turn_is_left_alone(read):
    values = np.random.default_rng(1).normal(size=2000)
    values[100:102] = 3.1, -3.1
    assert_array_equal(read(as_text("t,x", range(2000), values), "response").values, values)


def test_it_says_what_it_read_and_assumed(read):
    series = read("Heading 30 deg\ntime;roll rate;roll\n0;9;0,5\n1;9;0,25\n", "roll")
    assert_array_equal(series.values, [0.5, 0.25])
    assert not series.unit_stated
    assert all(
        part in series.description for part in ("2 rows", "semicolons", "decimal commas", '"roll" in rad')
    )
    assert "Line 1 was read as a title" in series.notes[0]
    assert "rad was assumed" in series.notes[1]


@pytest.mark.usefixtures("either_parser")
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ROWS + "11.5", "line 4.*cut off"),
        (ROWS + "11.5\n12,1\n", "line 4.*cut off"),
        (ROWS + "11.5,1,2\n", "line 4.*too many"),
        (ROWS + "11.5,1_0\n", "line 4.*not a number"),
        (ROWS + "11,3\n", "line 4.*does not increase"),
        (ROWS + ",3\n", "line 4.*time is missing"),
        ("9.5\n" + ROWS, "line 1.*cut off"),
        ("9.5,oops\n" + ROWS, "line 1.*not a number"),
        ("oops,0.5\n" + ROWS, "line 1.*neither a header"),
        ("t,eta\noops,0.5\n" + ROWS, "line 2.*not a row of numbers"),
        ("t,eta,b\noops,0.5,1.5\n1,2,3\n2,3,4\n", "line 2.*not a row of numbers"),
        ("t,eta\n0,0,1,5\n0,5,2,5\n", "line 1.*2 names.*4 cells"),
        ("0;1,5\n1;2.5\n2;3,5\n", "line 2.*decimal mark"),
        ("0;1,234\n1;2,345\n", "line 1.*decimals or thousands"),
        ("".join(f"{row} 1.25e-02\n" for row in range(40)) + "40 1.25", "line 41.*cut off"),
        ("t,a,b\n0,1,2\n1,2,3\n", '--column.*"a", "b"'),
        ("t,pitch\n" + ROWS, "--column"),
        ("t,eta [V]\n" + ROWS, '"V".*--unit'),
        ("# heights are in cm\nt,eta\n" + ROWS, "line 1.*--unit"),
        ("0.5\n0.25\n", "--time-step"),
        ("sample,eta\n1,0.5\n2,0.25\n", "--time-step"),
        ("45323.50000,1\n45323.50001,2\n", "spreadsheet's days"),
        ("01/02/2024 23:59:59,1\n02/02/2024 00:00:00,2\n", "line 2.*--day-first"),
        ("2024-02-30 00:00:00,1\n", "line 1.*not a valid date"),
        ("# time in minutes\n" + ROWS, r"line 1.*time \[minutes\]"),
        ("t,eta_mm [m]\n" + ROWS, "in m and in mm"),
        ("time_ms [s],eta\n" + ROWS, "in s and in ms"),
        ("t,eta [m]\ns,cm\n" + ROWS, "in m and in cm"),
        ("t,eta [m]\n0.5,1 cm\n1.5,2 cm\n", "in m and in cm"),
        ("# Units: cm\nt,eta [m]\n" + ROWS, "line 1: the unit is cm, but"),
        ("t,eta\n0.5,1 cm\n1.5,2 cm\n2.5,3 mm\n", "line 4.*not a number"),
        (ROWS + "Paused here\n12,1\n", "line 4"),
        (ROWS + "oops,0.5\n", "line 4.*not a number"),
        ("", "empty"),
        ("time,eta\n", "no rows"),
    ],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(content)


@pytest.mark.parametrize("column", ["B [cm]", "b", "3"])
def test_column_option(read, column):
    assert_allclose(read("t,a,B [cm]\n0,1,50\n1,2,25\n", column=column).values, [0.5, 0.25])


def test_options_fill_in_but_do_not_overrule_the_file(read):
    assert_allclose(read(ROWS, unit="ft").values, 0.3048 * np.array(VALUES))
    with pytest.raises(InputError, match="is in cm"):
        read("t,eta [cm]\n" + ROWS, unit="m")
    with pytest.raises(InputError, match="is in cm"):
        read("# Units: cm\nt,eta\n" + ROWS, unit="m")
    with pytest.raises(InputError, match="do not follow it"):
        read("t,eta\n" + ROWS, time_step=0.1)


def test_one_column_keeps_its_holes(read):
    series = read("0,25\n-1,5\n\n2,0\n\n", time_step=0.5)
    assert_array_equal(series.time, [0, 0.5, 1, 1.5])
    assert_array_equal(series.values, [0.25, -1.5, np.nan, 2])


def test_time_step_refines_stamps_of_whole_seconds(read):
    rows = "".join(f"12:00:0{row // 2},{row % 3}.5\n" for row in range(8))
    assert_array_equal(read(rows, time_step=0.5).time, np.arange(8) / 2)


@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        ("2023-12-31T23:59:59.5Z", "2024-01-01T00:00:01Z", {}),
        ("2024-03-31 01:59:59.5+01:00", "2024-03-31 03:00:01+02:00", {}),
        ("31.01.2024 23:59:59.5", "01.02.2024 00:00:01", {}),
        ("1/2/2024 11:59:59.5 PM", "1/3/2024 12:00:01 AM", {"day_first": False}),
        ("1/2/2024 10:00:00", "1/2/2024 10:00:01.5", {}),
        ("31-Jan-2024 23:59:59.5", "01-Feb-2024 00:00:01", {}),
        ("23:59:59.5", "00:00:01", {}),
    ],
)
@pytest.mark.parametrize("delimiter", [",", " "])
def test_date_times(read, first, second, options, delimiter):
    series = read(f"time{delimiter}eta\n{first}{delimiter}1.5\n{second}{delimiter}2.5\n", **options)
    assert_array_equal(series.time, [0, 1.5])


@pytest.mark.parametrize("delimiter", [",", " "])
def test_date_and_time_in_two_columns(read, delimiter):
    text = "Date,Time,eta(cm)\n2024-01-01,23:59:59,150\n2024-01-02,00:00:01,250\n"
    series = read(text.replace(",", delimiter))
    assert_array_equal([series.time, series.values], [[0, 2], [1.5, 2.5]])


@pytest.mark.usefixtures("either_parser")
@pytest.mark.parametrize("mark", ["", "NaN", "#N/A", "-999", "9999", "99.99", "9.97e36", "inf"])
def test_missing_values(read, mark):
    assert_array_equal(read(f"{ROWS}12,{mark}\n13,1\n").values, [*VALUES, np.nan, 1])


def test_a_code_among_like_values_is_a_value(read):
    assert read("t,eta [mm]\n0,-1200\n1,999\n2,1400\n").values[1] == pytest.approx(0.999)


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    start = datetime.datetime(2024, 1, 1, 23, 59, 59, 500_000)
    book.active.append(["Trial 3"])
    book.active.append([None, "Time", "Roll [deg]"])
    for row, angle in enumerate([0, 90, 45.0]):
        book.active.append([None, start + datetime.timedelta(seconds=row / 2), angle])
    book.save(tmp_path / "roll.xlsx")
    series = read_series(tmp_path / "roll.xlsx", "roll")
    assert_allclose([series.time, series.values], [[0, 0.5, 1], [0, np.pi / 2, np.pi / 4]])


@pytest.mark.parametrize("array", [np.array([TIME, VALUES]), np.array([TIME, VALUES]).T])
def test_npy(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    series = read_series(tmp_path / "a.npy", "elevation")
    assert_array_equal([series.time, series.values], [TIME, VALUES])


@given(
    values=st.lists(st.floats(-50, 50), min_size=2, max_size=8),
    form=st.sampled_from(
        [(",", "."), (";", "."), (";", ","), ("\t", ","), ("\t", "."), (" ", "."), (" ", ",")]
    ),
    header=st.booleans(),
)
def test_written_numbers_come_back_exactly(read, values, form, header):
    delimiter, mark = form
    rows = [f"{row / 4}{delimiter}{value!r}".replace(".", mark) for row, value in enumerate(values)]
    assert_array_equal(read("\n".join([f"time{delimiter}eta"] * header + rows)).values, values)


@given(st.text(alphabet='0123456789.,;:-e \t\n"#t[]', max_size=40))
def test_any_text_gives_rising_times_or_an_input_error(read, text):
    try:
        assert np.all(np.diff(read(text).time) > 0)
    except InputError as error:
        assert "table.csv" in str(error)


def test_a_small_file_needs_neither_pandas_nor_scipy(tmp_path):
    (tmp_path / "roll.csv").write_text("time,roll\n" + ROWS)
    code = (
        "import sys; from rollcast.files.series import read_series; read_series(sys.argv[1], 'roll');"
        "print(sorted({'pandas', 'scipy', 'numba', 'openpyxl'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, tmp_path / "roll.csv"], text=True) == "[]\n"
