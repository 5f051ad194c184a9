"""A record with its wave components beside it."""

import numpy as np
import pandas as pd
import pytest

from rollcast.errors import InputError
from rollcast.records.reading import read_motion_record
from rollcast.sea import spectra
from rollcast.sea.directional import DirectionalSpectrum, WaveSystem

TIME, SPEED = np.arange(0, 700, 0.4), 3.0
WAVES = DirectionalSpectrum((WaveSystem(spectra.jonswap(3, 9), 2.2),), SPEED).components(700, 3.0)
AMPLITUDES = WAVES.sigma * np.random.default_rng(1).standard_normal(2 * len(WAVES)).view(complex)
ELEVATION = (np.exp(1j * np.outer(TIME, WAVES.frequency)) @ AMPLITUDES).real


def write(folder, scale=1.0, columns=(), waves=(), name="a-waves.csv"):
    record = {"time [s]": TIME / scale**0.5, "elevation [m]": ELEVATION / scale, "roll [deg]": 3 * ELEVATION}
    record |= {"surge [cm]": 50 * ELEVATION / scale, "yaw [deg]": ELEVATION, "speed": SPEED / scale**0.5}
    own = pd.DataFrame(WAVES.records(AMPLITUDES)) * [scale**0.5, 1 / scale, 1, 1, scale]
    for path, table in (("a.csv", record | dict(columns)), (name, dict(own) | dict(waves))):
        kept = {heading: values for heading, values in table.items() if values is not None}
        pd.DataFrame(kept).to_csv(folder / path, index=False)
    return folder / "a.csv"


@pytest.mark.parametrize("columns", [{}, {"elevation [m]": None, "speed": None}])
def test_a_models_record_comes_to_full_scale_with_its_waves(tmp_path, columns):
    record = read_motion_record(write(tmp_path, 25, columns, name="a-waves.csv.gz"), scale=25)
    assert record.speed == pytest.approx(SPEED)
    assert record.components.wave_number == pytest.approx(WAVES.wave_number)
    elevation = np.interp(record.time, TIME, ELEVATION)
    assert record.others["surge"] == pytest.approx(elevation / 2, abs=1e-6)
    assert record.others["yaw"] == pytest.approx(np.radians(elevation), abs=1e-6)
    assert record.sea.hs == pytest.approx(4 * elevation.std(), rel=0.01)
    assert not record.warnings


@pytest.mark.parametrize(
    ("waves", "message"),
    [
        ({"phase": -np.angle(AMPLITUDES)}, "a-waves.csv does not make the elevation"),
        ({"heading": 126.0}, r"line 2.*heading \[deg\]"),
        ({"wave_number": None}, "no column is headed as the wave_number"),
    ],
)
def test_wrong_components_are_refused(tmp_path, waves, message):
    with pytest.raises(InputError, match=message):
        read_motion_record(write(tmp_path, waves=waves))


@pytest.mark.parametrize(
    ("columns", "waves", "code"),
    [
        ({"elevation [m]": 0.7 * ELEVATION}, {}, "waves-file-differs"),
        ({"speed": 0.0}, {}, "waves-file-differs"),
        ({"pitch": ELEVATION}, {}, "column-unused"),
        ({"speed": TIME, "heave": "up"}, {"amplitude": None, "phase": None}, "waves-file-unused"),
    ],
)
def test_doubtful_input_is_warned_of(tmp_path, columns, waves, code):
    record = read_motion_record(write(tmp_path, columns=columns, waves=waves))
    assert [each.code for each in record.warnings] == [code]


def test_waves_that_are_met_quickly_are_not_taken_for_steep_ones(tmp_path):
    waves = DirectionalSpectrum((WaveSystem(spectra.jonswap(7, 9), np.pi),), 10.0).components(700, 4.0)
    amplitudes = waves.sigma * np.random.default_rng(2).standard_normal(2 * len(waves)).view(complex)
    pd.DataFrame(waves.records(amplitudes)).to_csv(tmp_path / "a-waves.csv", index=False)
    pd.DataFrame({"time [s]": TIME, "roll [deg]": 3 * ELEVATION}).to_csv(tmp_path / "a.csv", index=False)
    record = read_motion_record(tmp_path / "a.csv")
    assert record.speed == pytest.approx(10.0)
    assert record.sea.hs > 0.1 * 9.81 * record.sea.tp**2 / (2 * np.pi)  # steeper than any sea at rest
