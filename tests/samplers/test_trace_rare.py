"""`trace` at a threshold that is too rare to count."""

import json
import math

import numpy as np
import pytest

import rollcast
from rollcast.reliability.ship_model import BuiltinShipModel
from rollcast.reliability.subset.cautions import rare_warnings
from rollcast.reliability.subset.rates import rare_rates
from rollcast.sea.spectra import jonswap
from rollcast.ships.integrator import integrate
from rollcast.ships.polynomial import PolynomialShip

SHIP = {
    "linear_damping": 0.1,
    "cubic_damping": 0,
    "linear_stiffness": 0.25,
    "cubic_stiffness": 0,
    "parametric_excitation": 0,
    "wave_excitation": 0.01,
}


def roll_of(time, elevation):
    size, start = (len(time) - 1) & ~1, np.zeros(1, int)
    roll = integrate(PolynomialShip(**SHIP), elevation, time[1], start, start + size, np.zeros((1, 2))).roll
    return time[: size + 1], roll


def rices_angle(spectrum, per_hour):
    omega = spectrum.omega
    density = np.abs(0.01 / (0.25 - omega**2 + 0.1j * omega)) ** 2 * spectrum.density
    m0, m2 = (np.trapezoid(density * omega**n, omega) for n in (0, 2))
    return math.sqrt(2 * m0 * math.log(3600 * math.sqrt(m2 / m0) / math.pi / per_hour))


def test_a_stopped_study_finds_rices_rate_and_saves_waves_that_pass_the_threshold(tmp_path, cli, read_report):
    threshold, calls = rices_angle(jonswap(2.0, 12.0), 1e-6), []
    config = {
        "sea": {"spectrum": "jonswap", "hs": 2.0, "tp": 12.0, "highest_frequency_ratio": 4},
        "target": {"threshold": threshold},
        "sampler": {"simulated_time": "40 min", "upright_start": True},
    }

    def solver(episode):
        if sum(each.time[-1] for each in calls) > 2150 and not (tmp_path / "stopped").exists():
            (tmp_path / "stopped").touch()
            raise KeyboardInterrupt
        calls.append(episode)
        time, roll = roll_of(episode.time, episode.elevation)
        return np.interp(episode.time, time, roll)

    with pytest.raises(KeyboardInterrupt):
        rollcast.run(config, tmp_path / "out", solver=solver, report=False)
    found = rollcast.run(config, tmp_path / "out", solver=solver)
    rate = found.data["upcrossings_per_hour"]
    assert rate["low"] < 1e-6 < rate["high"] < 5 * rate["low"]
    assert 0.4 * rate["value"] < found.data["subset_simulation"]["events_per_hour"]["value"] <= rate["value"]
    assert found.data["capsizes_per_hour"]["high"] <= rate["high"]
    assert found.warning_codes == []
    assert any("Gaussian waves" in note for note in found.data["notes"])
    for text in (read_report(tmp_path / "out")[0], cli("status", tmp_path / "out")[1]):
        assert text.count("subset simulation") == text.count("rests on Gaussian waves") == 1
        assert "were counted" not in text

    assert len(calls) == found.solver_runs
    rare = found.runs[found.runs["purpose"] == "rare"]
    assert len(rare) >= 3
    assert rare["peak_rad"].median() == pytest.approx(threshold, rel=0.08)
    assert rare["wave_gain"].median() < 1.15
    homes = list((tmp_path / "out/rare-episodes").iterdir())
    assert len(homes) == 5
    for home in homes:
        time, waves = np.loadtxt(home / "wave.csv", delimiter=",", skiprows=1).T
        assert np.abs(roll_of(time, waves)[1]).max() > 0.97 * threshold
        assert json.loads((home / "episode.json").read_text())["initial_angle"] == 0


@pytest.mark.parametrize(("hs", "codes"), [(2.0, []), (16.0, ["waves-too-steep"])])
def test_waves_that_cannot_exist_are_warned_of(hs, codes):
    sea, ship = jonswap(hs, 12.0), PolynomialShip(**SHIP, capsize_angle=10.0)
    found = rare_rates(BuiltinShipModel(ship, 0.3), sea, rices_angle(sea, 1e-5), 1, precision=0.5)
    assert [warning.code for warning in rare_warnings(found)] == codes
