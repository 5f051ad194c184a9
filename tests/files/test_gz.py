import gzip

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rollcast.errors import InputError
from rollcast.files.gz import read_gz
from rollcast.files.gz_waves import read_gz_in_waves

ROWS = "0,0\n10,0.2\n20,0.4\n30,0.3\n"
CURVES = "10,0.1,0.2,0.3,0.25\n20,0.2,0.4,0.6,0.5\n"
IN_WAVES = np.array([[0, 0, 0, 0], [0.1, 0.2, 0.3, 0.25], [0.2, 0.4, 0.6, 0.5]])
STYLES = st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("  ", "."), ("|", ".")])


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    path = tmp_path_factory.mktemp("gz") / "gz.csv"

    def write(text, style=(",", "."), encoding="utf-8"):
        path.write_text(text.translate({ord(","): style[0], ord("."): style[1]}), encoding=encoding)
        return path

    return write


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "phi,GZ(phi)\n" + ROWS,
        "Angle of heel (°),Righting arm (m)\n" + ROWS,
        "heel,G'Z\n-,-\n" + ROWS,
        "heel_deg,gz_cm\n30,30\n20,40\n10,20\n",
        "Trim angle,KN,GZ,Heel,Area under GZ\n1,1.5,0.2,10,0.02\n2,3,0.4,20,0.07\n3,4,0.3,30,0.13\n",
        "heel,gz\n0,0\n-10,-0.201\n" + ROWS,
        "heel,gz\n-20,0.4\n-10,0.2\n" + ROWS,
        "Heel to Starboard deg,0,10,20,30\nGZ m,0,0.2,0.4,0.3\nTrim m,0,0,0,0\n",
        "Heel (deg) 0 10 20 30\nGZ (m) 0 0.2 0.4 0.3\n",
    ],
)
def test_forms_of_one_curve(write, text):
    table = read_gz(write(text))
    assert_allclose([np.degrees(table.angle), table.gz], [[0, 10, 20, 30], [0, 0.2, 0.4, 0.3]])


def test_a_unit_that_was_inferred_is_told(write):
    assert "beyond π" in read_gz(write(ROWS)).description


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("0,0\n1,0.2\n3.1416,0\n", None, "Set angle_unit"),
        ("heel [deg],gz\n" + ROWS, "rad", "Leave out angle_unit"),
        (ROWS, "rad", "line 2.*beyond half a turn"),
        ("0,0\n0.2,0.2\n0.4,0.3\n", "deg", "looks like radians"),
        ("heel,KN\n" + ROWS, None, "no column is headed as GZ"),
        ("heel,righting moment\n" + ROWS, None, "no column is headed as GZ"),
        ("heel,GZ [t m]\n" + ROWS, None, "not a unit of length"),
        ("heel,GZ/B\n" + ROWS, None, "ratio"),
        ("# GZ in cm\nheel,gz\n" + ROWS, None, 'line 1.*"cm"'),
        ("heel,GZ,G0Z\n10,2,1\n20,3,2\n", None, "Keep one"),
        ("10,200\n20,400\n", None, "line 1.*too large for GZ"),
        ("0,0.05\n10,0.2\n20,0.4\n", None, "lists"),
        ("-10,-0.1\n" + ROWS, None, "not symmetric: at ±10°"),
        ("10,-0.2\n20,-0.4\n", None, "nowhere above 0"),
        (ROWS + "10,0.3\n", None, "line 5.*two values"),
        (ROWS + "40,-999\n", None, "line 5.*missing"),
    ],
)
def test_faults_of_a_curve_are_named(write, text, unit, message):
    with pytest.raises(InputError, match=message):
        read_gz(write(text), angle_unit=unit)


@settings(max_examples=12)
@given(
    st.lists(st.integers(1, 300), min_size=3, max_size=9),
    STYLES,
    st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    st.booleans(),
    st.booleans(),
)
def test_any_curve_comes_back(write, centimetres, style, encoding, both_sides, in_rows):
    points = [(10 * step, lever / 100) for step, lever in enumerate(centimetres, 1)]
    cells = [("heel [°]", "GZ [m]"), *[(-heel, -gz) for heel, gz in points if both_sides], *points]
    rows = zip(*cells, strict=True) if in_rows else cells
    table = read_gz(write("\n".join(",".join(map(str, row)) for row in rows), style, encoding))
    assert_allclose(np.column_stack([np.degrees(table.angle), table.gz]), [(0, 0), *points])


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        (",0,0.25,0.5,0.75", 1),
        ("# heel,0,0.25,-0.5,-0.25", 1),
        ("heel,x/L=0,x/L=0.25,x/L=0.5,x/L=0.75", 1),
        ("heel,0,35.5 m,-71 m,-35.5 m", 1),
        ("heel [deg] \\ x [m],0,35.5,71,-35.5", 1),
        ("heel,0,25%,50%,75%", 1),
        ("heel,0E+00,2.5E-01,-5E-01,-2.5E-01", 1),
        ("heel,0,1/4,1/2,3/4\ndeg,cm,cm,cm,cm", 0.01),
        ("heel [deg] / GZ [cm],0,0.25,0.5,0.75", 0.01),
        ("heel,0,0.25,0.5,0.75\n# 5,0.1,0.1,0.1,0.1", 1),
    ],
)
@pytest.mark.parametrize("delimiter", [",", "\t"], ids=["commas", "tabs"])
def test_headings_of_crest_positions(write, header, scale, delimiter):
    table = read_gz_in_waves(write(f"{header}\n{CURVES}", (delimiter, ".")), 142)
    assert_allclose(table.crest, [0, 0.25, 0.5, 0.75])
    assert_allclose(table.gz, scale * IN_WAVES)


def test_a_packed_workbook_that_starts_off_the_corner(tmp_path):
    book = openpyxl.Workbook()
    for row in [["C11"], [], ["heel", 0, 0.25, 0.5, 0.75], [10, *IN_WAVES[1]], [20, *IN_WAVES[2]]]:
        book.active.append([None, *row])
    book.save(tmp_path / "gz.xlsx")
    (tmp_path / "gz.gz").write_bytes(gzip.compress((tmp_path / "gz.xlsx").read_bytes()))
    assert_allclose(read_gz_in_waves(tmp_path / "gz.gz", 142).gz, IN_WAVES)


@settings(max_examples=12)
@given(st.integers(2, 5), st.integers(0, 99), STYLES, st.booleans())
def test_the_long_and_the_wide_layout_agree(write, half, seed, style, in_metres):
    random = np.random.default_rng(seed)
    gz = random.integers(1, 99, (3, 2 * half)) / 100
    labels = {step: step / (2 * half) * (142 if in_metres else 1) for step in range(-half, half + 1)}
    unit = " m" if in_metres else ""
    wide = [",".join(["heel", *(f"{label:.4f}{unit}" for label in labels.values())])]
    wide += [",".join(map(str, [10 * row + 10, *gz[row, list(labels)]])) for row in range(3)]
    long = [f"{x:.4f},{10 * row + 10},{gz[row, step]}" for row in range(3) for step, x in labels.items()]
    for lines in (wide, [f"crest [{unit or 'x/L'}],heel,GZ", *random.permutation(long)]):
        table = read_gz_in_waves(write("\n".join(lines) + "\n", style), 142)
        assert_allclose(table.crest, np.arange(2 * half) / (2 * half), atol=1e-4)
        assert_allclose(table.gz[1:], gz)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("heel,-71,-35.5,0,35.5\n" + CURVES, 'write "m"'),
        ("heel,0 m,0.25 m,0.5 m,0.75 m\n" + CURVES, "check their unit|same wave"),
        ("heel,0,0.1,0.2,0.3\n" + CURVES, "no crest lies between x/L = 0.3 and 1"),
        ("heel,-0.5,0,0.25,0.5\n" + CURVES, "same wave"),
        ("heel,calm,0,0.33,0.66\n" + CURVES, '"calm": this is not a crest position'),
        ("heel,0,(0.25),0.5,0.25\n" + CURVES, "not a crest position"),
        ("x/L \\ heel,0,10,20,30\n" + CURVES, "first column must hold the heel"),
        ("Crest from AP\nheel,0,0.25,0.5,0.75\n" + CURVES, "line 1.*from amidships"),
        ("heel,0,0.25,0.5,0.75\n5,0.1,,0.1,0.1\n" + CURVES, "line 2.*missing"),
        ("heel,0,0.25,0.5,0.75\n5x,0.1,0.2,0.3,0.4\n" + CURVES, 'line 2.*"5x"'),
        ("heel,x/L,GZ\n10,0,0.1\n20,0,0.2\n10,0.5,0.2\n", "no row for a heel of 20° .* line 4"),
        ("heel,x/L,GZ\n10,0,0.1\n20,0,0.2\n", "at least 4"),
    ],
)
def test_faults_in_waves_are_named(write, text, message):
    with pytest.raises(InputError, match=message):
        read_gz_in_waves(write(text), 142)


@pytest.mark.parametrize(
    "text",
    [
        "heel,GZ\n0°,0\n10°,0.2\n20°,0.4\n30°,0.3\n",
        "0°;0\n10°;0,2\n20°;0,4\n30°;0,3\n",
        "heel,GZ\n0,0\n10 deg,0.2\n20 deg,0.4\n30 deg,0.3\n",
        "heel,0°,10°,20°,30°\nGZ,0,0.2,0.4,0.3\n",
    ],
)
def test_heels_may_carry_their_unit(tmp_path, text):
    (tmp_path / "gz.csv").write_text(text, encoding="utf-8")
    table = read_gz(tmp_path / "gz.csv")
    assert_allclose([np.degrees(table.angle), table.gz], [[0, 10, 20, 30], [0, 0.2, 0.4, 0.3]])
