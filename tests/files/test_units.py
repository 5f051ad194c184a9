import math

import pytest

from rollcast.files.units import parse_angle


@pytest.mark.parametrize("text", ["45 deg", "45°", " 45,0 Degrees ", "4.5e1º", f"{math.pi / 4}rad"])
def test_angles(text):
    assert parse_angle(text) == pytest.approx(math.pi / 4)


@pytest.mark.parametrize("text", ["40", "deg", "40 m", "nan rad", "1e999 deg", "", "40 deg/s"])
def test_what_is_no_angle_gets_the_mend(text):
    with pytest.raises(ValueError, match='like "40 deg"'):
        parse_angle(text)
