import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rollcast.errors import InputError
from rollcast.files.wave_moment import read_wave_moment

ROWS = "0.5,10,20\n1.5,30,-40\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("moment") / "moment.csv"

    def read(text, **options):
        path.write_text(text, encoding="utf-8")
        return read_wave_moment(path, **options)

    return read


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("omega,moment [N m/m],phase [deg]", 1),
        ("omega,Roll moment (kN·m/m),Phase angle (°)", 1e3),
        ("freq_rad_s,moment_kNm_per_m,phase_deg", 1e3),
        ("omega,M [MN.m/m],phase", 1e6),
        ("omega,M,eps\nrad/s,t m/m,deg", 9806.65),
    ],
)
def test_units(read, header, factor):
    table = read(f"{header}\n{ROWS}")
    assert_allclose([table.omega, table.amplitude / factor], [[0.5, 1.5], [10, 30]])
    assert_allclose(np.degrees(table.phase), [20, -40])


def test_a_lag_is_a_negative_phase(read):
    assert_allclose(np.degrees(read("omega,M [Nm/m],lag [deg]\n" + ROWS).phase), [-20, 40])


def test_one_frequency_in_two_units_and_no_phase(read):
    table = read("omega [rad/s],f [Hz],T [s],M [Nm/m]\n0.5,0.0796,12.57,1\n1,0.159,6.28,2\n")
    assert_allclose([table.omega, table.phase], [[0.5, 1], [0, 0]])


@settings(max_examples=12)
@given(
    st.lists(st.integers(1, 40), min_size=2, max_size=8, unique=True),
    st.sampled_from(["omega [rad/s]", "f [Hz]", "period [s]"]),
)
def test_rows_stay_together_in_any_order(read, tenths, heading):
    omega = np.array(tenths) / 10
    written = {"o": omega, "f": omega / (2 * np.pi), "p": 2 * np.pi / omega}[heading[0]]
    rows = "".join(f"{-own},{value},{7 * own}\n" for own, value in zip(omega, written, strict=True))
    table = read(f"phase [rad],{heading},moment [kN m/m]\n{rows}")
    assert_allclose([table.omega, table.amplitude / 7e3, -table.phase], [np.sort(omega)] * 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("omega,moment,phase\n" + ROWS, "kN m/m"),
        ("omega,moment [kN m],phase\n" + ROWS, "per metre of wave amplitude"),
        ("omega,moment [mN m/m],phase\n" + ROWS, "plain unit"),
        ("omega,moment/1000 [N m/m],phase\n" + ROWS, "plain unit"),
        ("omega,pitch moment [N m/m],phase\n" + ROWS, "no column is headed as the roll moment"),
        ("omega,Re [N m/m],Im [N m/m]\n" + ROWS, "amplitude and phase"),
        ("omega,M [N m/m],angle [deg]\n" + ROWS, "may hold the phase"),
        ("frequency,M [N m/m],phase\n" + ROWS, "frequency_unit"),
        ("omega,M [N m/m],phase\n1,1,1\n2,1,3\n", "degrees or in radians"),
        ("omega,M [N m/m],phase\n" + ROWS + "0.5,1,0\n", "line 4.*repeated"),
        ("omega,M [N m/m],phase\n" + ROWS + "2,-1,0\n", "line 4.*negative"),
        ("omega,encounter omega,M [N m/m]\n1,1.5,1\n2,4,1\n", "Keep one"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
