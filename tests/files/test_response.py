import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from rollcast.errors import InputError
from rollcast.files.series import read_series

ROWS = "0,1.5\n1,-2.5\n2,0.5\n"


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        (tmp_path / "a.csv").write_text(content, encoding="utf-8")
        return read_series(tmp_path / "a.csv", "response", **options)

    return write_and_read


@pytest.mark.parametrize(
    ("header", "option", "name", "unit", "file_unit", "factor"),
    [
        ("t,Roll [deg]", None, "Roll", "rad", "deg", math.pi / 180),
        ("t,roll [Â°]", None, "roll", "rad", "°", math.pi / 180),
        ("t,roll", "deg", "roll", "rad", "deg", math.pi / 180),
        ("t,heave in cm", None, "heave", "m", "cm", 0.01),
        ("t,stress_MPa", "mpa", "stress", "MPa", "MPa", 1),
        ("t,roll_rate_deg_s", None, "roll_rate", "deg_s", "deg_s", 1),
        ("t,acc (m/s²)", None, "acc", "m/s²", "m/s²", 1),
        ("time,acc\ns,g", None, "acc", "g", "g", 1),
        ("t [s],T [kN]", None, "T", "kN", "kN", 1),
        ("# Units: µε\nt,strain", None, "strain", "µε", "µε", 1),
        ("t,strain (port)", "µε", "strain (port)", "µε", "µε", 1),
        ("# a gauge 3 m above the keel, in degrees\nt,gauge_in", None, "gauge_in", "", "", 1),
        ("", None, "response", "", "", 1),
    ],
)
def test_name_and_unit(read, header, option, name, unit, file_unit, factor):
    series = read(f"{header}\n{ROWS}", unit=option)
    assert (series.name, series.unit, series.file_unit, series.per_file_unit) == (
        name,
        unit,
        file_unit,
        factor,
    )
    assert_allclose(series.values, factor * np.array([1.5, -2.5, 0.5]))
    assert not series.notes


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("t,roll,pitch\n0,1,2\n1,2,3\n", {}, '--column.*"roll", "pitch"'),
        ("t,stress,depth\n0,1.5 MPa,2\n1,2.5 MPa,3\n", {}, '--column.*"stress", "depth"'),
        ('t,x,note\n0,1,a\n1,2,"b\nc"\n2,3,d\n', {}, "line 4.*line break inside a cell"),
        ("t,stress [MPa]\n" + ROWS, {"unit": "kPa"}, "is in MPa"),
        ("# Time\trotation\n0.1\t(0 1e-2 0)\n0.2\t(0 2e-2 0)\n", {}, "vectors in brackets"),
        (
            "# Time\trotation\n0.1\t(0 1e-2 0)\n0.2\t(0 2e-2 0)\n",
            {"column": "rotation"},
            "vectors in brackets",
        ),
        ("#YY MM DD hh mm WVHT\n2020 01 01 00 00 1.5\n2020 01 01 01 00 1.6\n", {}, "NDBC"),
    ],
)
def test_faults_are_named(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(("spread", "is_code"), [(4, True), (30, False)])
def test_codes_count_only_where_they_stand_apart(read, spread, is_code):
    values = 27.0 * np.round(np.random.default_rng(1).normal(0, spread, 3000))  # -999 is one of the steps
    values[5] = -999
    series = read("".join(f"{row},{value}\n" for row, value in enumerate(values)))
    assert_array_equal(np.isnan(series.values), (values == -999) & is_code)


def test_whole_numbers_after_a_time_of_day_are_no_time_zones(read):
    series = read("12:00:00 -12\n12:00:01 -1234\n12:00:02 7\n")
    assert_array_equal([series.time, series.values], [[0, 1, 2], [-12, -1234, 7]])
