import json

import pytest

from rollcast.config.identity import identity_of
from rollcast.config.loading import load_config
from rollcast.config.sea_and_ship import build_sea, read_sea_state, sea_warnings
from rollcast.errors import InputError

BUOY = "#YY  MM DD hh mm .05 .10 .15\n2018 01 18 11 40 0.0 5.0 0.0\n2018 01 18 12 40 0.0 20.0 0.0\n"
CONFIG = """
[solver]
kind = "polynomial"
[target]
threshold = "40°"
[sea]
spectrum = "tabulated"
table = "sea.txt"
"""


@pytest.fixture
def load(tmp_path):
    def write_and_load(keys, table=BUOY):
        (tmp_path / "sea.txt").write_text(table)
        (tmp_path / "study.toml").write_text(CONFIG + keys, encoding="utf-8-sig", newline="\r\n")
        return load_config(tmp_path / "study.toml")

    return write_and_load


@pytest.mark.parametrize(
    "date", ['"2018-01-18 12:40"', '"2018 01 18 12 40"', "2018-01-18T12:40:00", "2018-01-18 13:40:00+01:00"]
)
def test_a_date_chooses_the_sea_however_it_is_written(load, date):
    config = load(f"date = {date}")
    assert json.loads(json.dumps(identity_of(config)))["sea.date"] == "2018-01-18 12:40"
    spectrum = read_sea_state(config).spectrum
    assert (spectrum.hs, spectrum.tp) == pytest.approx((4, 10))
    assert not sea_warnings(config, 10, 0.01)


@pytest.mark.parametrize(
    "date", ["2018-01-18", '"01/02/2018 12:40"', '"2018-02-30 12:40"', "2018", "12:40:00"]
)
def test_what_is_no_date_and_time_is_refused(load, date):
    with pytest.raises(InputError, match=r"sea\.date.*2018-01-18 12:40"):
        load(f"date = {date}")


def test_a_plain_table_has_no_date(load):
    table = "f [Hz],S\n0.05,0\n0.1,20\n0.15,0\n"
    assert "sea.date" not in identity_of(load("", table))
    assert "sea.date has no effect" in sea_warnings(load('date = "2018-01-18 12:40"', table), 10, 0.01)[0]


def test_too_long_a_sea_is_refused(load):
    config = load('date = "2018-01-18 12:40"\nduration = 1e15')
    with pytest.raises(InputError, match=r"too long.*to 1e\+09 s"):
        build_sea(config, read_sea_state(config))
