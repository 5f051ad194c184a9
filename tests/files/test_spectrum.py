import numpy as np
import pytest
from numpy.testing import assert_allclose

from rollcast.errors import InputError
from rollcast.files.spectrum import read_spectrum

ROWS = "0.1,1.0\n0.2,4.0\n0.4,2.0\n"
TWO_PI = 2 * np.pi


def read(tmp_path, text, **options):
    (tmp_path / "spectrum.csv").write_text(text, encoding="utf-8")
    return read_spectrum(tmp_path / "spectrum.csv", **options)


@pytest.mark.parametrize(
    ("header", "unit", "to_omega", "to_density"),
    [
        ("f [Hz],S [m²/Hz]", None, TWO_PI, 1 / TWO_PI),
        ("freq_hz,density", None, TWO_PI, 1 / TWO_PI),
        ("frequency,S(f) (m^2/Hz)", None, TWO_PI, 1 / TWO_PI),
        ("f,S\nHz,cm2/Hz", None, TWO_PI, 1e-4 / TWO_PI),
        ("f [Hz],S [m2 s]", None, TWO_PI, 1 / TWO_PI),
        ("f [Hz],S [m2 s/rad]", None, TWO_PI, 1),
        ("omega,S", None, 1, 1),
        ("w,S(ω)", None, 1, 1),
        ("f [rad/s],S(f)", None, 1, 1),
        ("f [Hz],S(omega) [m2 s/rad]", None, TWO_PI, 1),
        (
            "Buoy report\nBANDS = 3\nCOLUMN 1 = FREQUENCY (Hz)\nCOLUMN 2 = DENSITY (M^2/Hz)",
            None,
            TWO_PI,
            1 / TWO_PI,
        ),
        ("freq_rad_s,S", None, 1, 1),
        ("frequency (rad/s),S [m^2/(rad/s)]", None, 1, 1),
        ("", "Hz", TWO_PI, 1 / TWO_PI),
        ("frequency,density", "rad/s", 1, 1),
    ],
)
def test_units(tmp_path, header, unit, to_omega, to_density):
    spectrum = read(tmp_path, f"{header}\n{ROWS}", frequency_unit=unit)
    assert_allclose(spectrum.omega, np.array([0.1, 0.2, 0.4]) * to_omega)
    assert_allclose(spectrum.density, np.array([1, 4, 2]) * to_density)


def test_falling_frequencies_in_the_second_column(tmp_path):
    spectrum = read(tmp_path, "S,omega\n2,0.4\n4,0.2\n1,0.1\n")
    assert_allclose([spectrum.omega, spectrum.density], [[0.1, 0.2, 0.4], [1, 4, 2]])
    assert "Hs is 3.69 m" in spectrum.description


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        (ROWS, None, "Hz or in rad/s. Set frequency_unit"),
        ("f [1/s],S [m2 s]\n" + ROWS, None, "frequency_unit"),
        ("f [Hz],S\n" + ROWS, "rad/s", "is in Hz"),
        ("T [s],S\n" + ROWS, "Hz", "periods"),
        ("Frequency (Hz),S(omega)\n" + ROWS, None, "per rad/s, but the units say per Hz"),
        ("f [Hz],Sw [m2 s]\n" + ROWS, None, "per rad/s, but the units say per Hz"),
        ("frequency,S(ω)\n" + ROWS, "Hz", "per rad/s, but the units say per Hz"),
        ("omega,S(omega) [m2/Hz]\n" + ROWS, None, "per rad/s, but the units say per Hz"),
        ("omega [rad/s],E(f)\n" + ROWS, None, "per Hz, but the units say per rad/s"),
        ("omega [Hz],S\n" + ROWS, None, "angular frequency, but is in Hz"),
        ("freq_hz [rad/s],S\n" + ROWS, None, "in rad/s and in hz"),
        ("f [Hz],S\nrad/s,m2 s\n" + ROWS, None, "in Hz and in rad/s"),
        ("T,S\n" + ROWS, "Hz", "periods"),
        ("f,S [m]\n" + ROWS, "Hz", "not one of spectral density"),
        (ROWS + "0.5,-1\n", "Hz", "line 4.*negative"),
        (ROWS + "0.5,999\n", "Hz", "line 4.*missing"),
        (ROWS + "0.3,1\n", "Hz", "line 4.*out of order"),
        ("-0.1,1\n" + ROWS, "Hz", "line 1.*one-sided"),
        ("0.1,1,2\n0.2,1,2\n0.3,1,2\n", "Hz", "Keep two"),
    ],
)
def test_faults_are_named(tmp_path, text, unit, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, frequency_unit=unit)
