import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rollcast.files.units import parse_angle, parse_duration, parse_speed


@pytest.mark.parametrize("text", ["45 deg", "45°", " 45,0 Degrees ", "4.5e1º", f"{math.pi / 4}rad"])
def test_angles(text):
    assert parse_angle(text) == pytest.approx(math.pi / 4)


@pytest.mark.parametrize("text", ["40", "deg", "40 m", "nan rad", "1e999 deg", "", "40 deg/s"])
def test_what_is_no_angle_gets_the_mend(text):
    with pytest.raises(ValueError, match='like "40 deg"'):
        parse_angle(text)


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (parse_duration, "3 hours", 10_800),
        (parse_duration, "2 Days", 172_800),
        (parse_duration, "1,5h", 5400),
        (parse_duration, "0,250 s", 0.25),
        (parse_duration, "1.200 s", 1.2),
        (parse_duration, "1 200 s", 1200),
        (parse_duration, "1_200 s", 1200),
        (parse_duration, "1,200,000 s", 1.2e6),
        (parse_duration, "2e3 ms", 2),
        (parse_speed, "12,5 kn", 12.5 * 1852 / 3600),
        (parse_speed, "12,500 Knots", 12.5 * 1852 / 3600),
        (parse_speed, "36 km/h", 10),
        (parse_angle, "1,571 rad", 1.571),
    ],
)
def test_quantities(parse, text, value):
    assert parse(text) == pytest.approx(value, rel=1e-12)


def test_a_comma_that_may_mark_thousands_is_refused():
    with pytest.raises(ValueError, match=r"Write 1\.200 or 1200"):
        parse_duration("1,200 s")


@pytest.mark.parametrize("text", ["90", "30 m", "1 h 30 min", "1.2.3 s", "1,2,3 s", "1 2 s", "inf s", ". s"])
def test_what_is_no_duration_gets_the_mend(text):
    with pytest.raises(ValueError, match='such as "90 s"'):
        parse_duration(text)


@given(st.floats(0, 1e30))
def test_any_number_that_python_writes_is_read_back(value):
    assert parse_duration(f"{value!r} s") == value
