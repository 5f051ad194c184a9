import os

import pytest

from rollcast.config.loading import load_config
from rollcast.durable import write_whole
from rollcast.errors import InputError
from rollcast.files.gz import read_gz
from rollcast.files.motions import read_motions
from rollcast.files.scatter.reader import read_scatter
from rollcast.files.series import read_series
from rollcast.files.spectrum import read_spectrum
from rollcast.files.table.text import read_text
from rollcast.files.wave_moment import read_wave_moment

RECORD = "time,eta,roll\n0,1,0.1\n1,2,0.2\n"
READERS = [
    (lambda path: read_series(path, "roll").description, RECORD),
    (lambda path: read_motions(path).label, RECORD),
    (lambda path: read_scatter(path).description, "Hs,Tp,n\n1,7,3\n"),
    (lambda path: read_gz(path).description, "heel [deg],GZ\n10,0.2\n20,0.4\n30,0.3\n"),
    (lambda path: read_spectrum(path).description, "f [Hz],S\n0.05,0\n0.1,2\n0.15,1\n0.2,0\n"),
    (lambda path: read_wave_moment(path).description, "omega [rad/s],moment [N m/m]\n0.5,1\n1,2\n1.5,1\n"),
    (lambda path: read_text(path)[1][0], "# 40°\n"),
]


@pytest.mark.parametrize(("describe", "text"), READERS)
def test_a_name_that_is_not_utf8_is_spelled_out(tmp_path, describe, text):
    path = tmp_path / os.fsdecode(b"b\xf8lge.csv")
    with pytest.raises(InputError, match=r"b\\xf8lge.csv: there is no such file"):
        describe(path)
    path.write_text(text, encoding="cp1252")
    assert rb"b\xf8lge.csv" in describe(path).encode()
    path.write_bytes(b"1,2,3,4\n\0")
    with pytest.raises(InputError, match=r"b\\xf8lge.csv, line 2"):
        describe(path)


def test_a_config_with_such_a_name_gives_a_name_that_can_be_written(tmp_path):
    path = tmp_path / os.fsdecode(b"b\xf8lge.toml")
    sea = 'sea = { spectrum = "jonswap", hs = 4, tp = 9 }'
    path.write_text(f'{sea}\nsolver.kind = "polynomial"\ntarget.threshold = 0.4\n')
    assert load_config(path).name == r"b\xf8lge"
    write_whole(tmp_path / "job.sh", f"cd {path}")
    assert (tmp_path / "job.sh").read_bytes() == b"cd " + bytes(path)
