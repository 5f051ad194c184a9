"""WAMIT's files, and NetCDF files that cannot be opened. tests/hull reads those that Capytaine writes."""

import sys

import numpy as np
import pytest

from rollcast.errors import InputError
from rollcast.files.panel_code.reader import input_files, read_coefficients

PAIRS = [(i, i) for i in range(1, 7)] + [(2, 4), (4, 2)]
RADIATION = "".join(
    f"{period:14.6E}{i:6d}{j:6d}{mass:14.6E}{f'{0.5:14.6E}' if period > 0 else ''}\n"
    for period, mass in ((-1, 3), (0, 1), (5, 2), (10, 2.5))
    for i, j in PAIRS
)
FORCES = "".join(
    f"{period:14.6E}{heading:14.6E}{mode:6d}{5:14.6E}{-53.1301:14.6E}{3:14.6E}{-4:13.6E}\n"
    for period in (5, 10)
    for heading in (0, 90)
    for mode in range(1, 7)
    if heading or mode % 2
)


def write(folder, stem="ship", **texts):
    texts = {"1": RADIATION, "3": FORCES} | {name.lstrip("_"): text for name, text in texts.items()}
    for suffix, text in texts.items():
        (folder / f"{stem}.{suffix}").write_text(text)
    return folder / stem


def test_values_take_their_powers_of_ulen(tmp_path):
    read = read_coefficients(write(tmp_path, gdf="Title\n2.0, 9.80665  ULEN GRAV\n"))
    np.testing.assert_allclose(read.omega, [2 * np.pi / 10, 2 * np.pi / 5])
    assert read.added_mass[0, [1, 1, 3, 0], [1, 3, 3, 1]].tolist() == [20, 40, 80, 0]
    assert read.damping[1, 3, 3] == pytest.approx(0.5 * 32 * 2 * np.pi / 5)
    assert (read.added_mass_at_zero[0, 0], read.added_mass_at_infinity[0, 0]) == (24, 8)
    np.testing.assert_allclose(read.excitation[0, 0], 9.81 * (3 - 4j) * np.array([4, 0, 4, 0, 8, 0]))
    assert read.warnings == ()


def test_the_out_file_gives_feet_and_depth(tmp_path):
    out = " Gravity:    32.17400                Length scale:       10.00000\n Water depth:      100.00000\n"
    read = read_coefficients(write(tmp_path, out=out))
    assert read.depth == pytest.approx(30.48) and read.added_mass[1, 0, 0] == pytest.approx(2 * 3.048**3)


def test_a_header_is_skipped_and_an_unknown_ulen_is_warned_of(tmp_path):
    read = read_coefficients(write(tmp_path, _1=" WAMIT Numeric Output -- Filename ship.1\n" + RADIATION))
    assert read.added_mass[1, 0, 0] == 2 and [warning.code for warning in read.warnings] == ["ulen-assumed"]


@pytest.mark.parametrize("name, forces", [("t7.2", "3"), ("t7.2.1", "3"), ("t7.2.3", "3"), ("t7.2.2", "2")])
def test_any_name_or_the_stem_finds_the_files(tmp_path, name, forces):
    write(tmp_path, "t7.2", _2=FORCES, GDF="\n1 9.81\n", _4="")
    assert [file.name for file in input_files(tmp_path / name)] == ["t7.2.1", f"t7.2.{forces}", "t7.2.GDF"]


@pytest.mark.parametrize(
    "texts, message",
    [
        ({"_1": ""}, r"ship\.1: the file has no rows"),
        ({"_1": RADIATION.replace("     6     6", "     7     7")}, "line 6: the mode"),
        ({"_1": RADIATION.replace("     6     6", "     6     2")}, "yaw and yaw"),
        ({"_1": RADIATION + RADIATION}, "line 33: the row repeats"),
        ({"_1": RADIATION.replace("2.500000E+00", "NaN")}, "line 25: expected 5 finite"),
        ({"_1": RADIATION.rsplit("\n", 2)[0]}, "modes 4 and 2"),
        ({"_3": FORCES[:-11] + "9"}, "line 18"),
        ({"_3": FORCES.rsplit("\n", 2)[0]}, "no row for mode 6"),
        ({"_3": FORCES.replace("1.000000E+01", "1.100000E+01")}, "same periods"),
        ({"gdf": "Title\nULEN GRAV\n"}, r"ship\.gdf, line 2"),
    ],
)
def test_damaged_files_are_refused(tmp_path, texts, message):
    with pytest.raises(InputError, match=message):
        read_coefficients(write(tmp_path, **texts))


@pytest.mark.parametrize(
    "name, content, message",
    [
        ("ship.1", RADIATION.encode(), "no file ship.3"),
        ("ship.nc", b"omega,added_mass\n", "not a NetCDF file"),
        ("ship.nc", b"CDF\x01\x00\x00\x00\x00\x00\x00\x00\x0a\x00", "damaged"),
        ("ship.data", b"\x89HDF\r\n", "pip install netCDF4"),
    ],
)
def test_files_that_cannot_be_opened_are_refused(tmp_path, monkeypatch, name, content, message):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_coefficients(tmp_path / name)
