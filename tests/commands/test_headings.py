"""Each command in a sea with a heading, and the seas that are refused."""

import json
from math import pi, radians

import numpy as np
import pandas as pd
import pytest

import rollcast

SEA = {"spectrum": "jonswap", "hs": 1.0, "tp": 11.0, "heading": "45 deg", "speed": 5.0, "spreading": 20.0}
SWELL = {"hs": 0.5, "tp": 15.0, "heading": "270 deg"}


@pytest.fixture
def hull(hull_keys):
    solver = hull_keys | {"quadratic_damping": 0.3}
    return {"sea": SEA | {"duration": 5e4}, "solver": solver, "target": {"threshold": "2.5 deg"}}


def by_slope(episode):
    """A linear ship of 12 s that feels the slope across it. It starts in its steady roll."""
    waves = episode.components
    slope = -1j * waves.wave_number * np.sin(waves.heading) * waves.amplitude * np.exp(1j * waves.phase)
    ratio = waves.frequency * 12 / (2 * pi)
    return (
        np.exp(1j * np.outer(episode.time[::4], waves.frequency)) @ (slope / (1 - ratio**2 + 0.3j * ratio))
    ).real


def solver(episode):
    return episode.time[::4], by_slope(episode)


def test_a_hull_has_one_rate_by_a_count_by_its_episodes_and_in_forms_comparators(hull, tmp_path):
    counted = rollcast.run(hull, tmp_path / "count").data
    assert counted["config"]["sampler"]["kind"] == "continuous"
    assert any("cannot broach" in note for note in counted["notes"])
    by_groups = rollcast.run(hull, tmp_path / "all", {"sampler.kind": "exhaustive"}, report=False).data
    assert by_groups["probability"]["value"] == pytest.approx(counted["probability"]["value"], rel=0.05)
    options = {"form.starts": 1, "form.thresholds": [], "form.duration": 150, "form.methods": ["monte-carlo"]}
    found = rollcast.form(hull, tmp_path / "form", options).data
    rate, other = counted["upcrossings_per_hour"], found["methods"]["monte-carlo"]
    assert other["low"] < rate["high"] and rate["low"] < other["high"]
    assert found["methods"]["form"]["value"] == pytest.approx(rate["value"], rel=0.35)
    waves = pd.read_csv(tmp_path / "form/episodes/positive/components.csv")
    wave = pd.read_csv(tmp_path / "form/episodes/positive/wave.csv")[::20]
    summed = (
        np.cos(np.outer(wave["time"], waves["frequency"]) + waves["phase"].to_numpy()) @ waves["amplitude"]
    )
    assert np.abs(summed - wave["elevation"]).max() < 0.02 and waves["heading"].nunique() > 5


def test_samplers_are_compared_on_a_hull(hull, tmp_path):
    options = {
        "sea.duration": 2e4,
        "target.threshold": "1.8 deg",
        "sampler.budget": 40,
        "compare.trials": 4,
        "compare.samplers": ["random"],
    }
    found = rollcast.compare(hull, tmp_path, options, report=False).data
    assert found["samplers"]["random"]["mean"] == pytest.approx(found["exhaustive"], rel=0.6)


def test_a_run_folder_has_each_components_direction_at_the_models_scale(tmp_path):
    config = {
        "sea": SEA | {"swell": SWELL, "duration": 2e4},
        "solver": {"kind": "manual", "scale": 25.0},
        "target": {"threshold": 0.2},
        "sampler": {"kind": "random"},
    }
    (run,) = rollcast.ask(config, tmp_path, count=1)
    waves, wave = pd.read_csv(run / "components.csv"), pd.read_csv(run / "wave.csv")[::25]
    facts = json.loads((run / "episode.json").read_text())
    assert (facts["speed"], facts["heading"]) == pytest.approx((1.0, pi / 4))
    doppler = waves["wave_number"] * facts["speed"] * np.cos(waves["heading"])
    assert waves["frequency"].to_numpy() == pytest.approx(
        np.sqrt(9.81 * waves["wave_number"]) - doppler, abs=1e-6
    )
    assert waves["frequency"].min() < 0 and np.isclose(waves["heading"], radians(270)).any()
    summed = (
        np.cos(np.outer(wave["time"], waves["frequency"]) + waves["phase"].to_numpy()) @ waves["amplitude"]
    )
    assert np.abs(summed - wave["elevation"]).max() < 0.01 * wave["elevation"].std()
    assert rollcast.ask(config, tmp_path, count=1) == [run]  # its stored config is read again


def test_trace_learns_a_solver_at_a_heading_and_its_ship_keeps_that_heading(tmp_path):
    sea = {"spectrum": "jonswap", "hs": 5.0, "tp": 11.0, "heading": "120 deg", "speed": 4.0}
    spectrum = rollcast.Spectrum(
        **{"kind" if key == "spectrum" else key: value for key, value in sea.items()}
    )
    omega = np.linspace(0.2, 3.1, 3000)
    met = omega + omega**2 / 9.81 * 2
    roll = (
        spectrum.density(omega)
        * np.abs(omega**2 / 9.81 * np.sin(radians(120)) / (1 - (met * 6 / pi) ** 2 + 1.8j * met / pi)) ** 2
    )
    level = 3 * np.sqrt(np.trapezoid(roll, omega))
    rice = 3600 / pi * np.sqrt(np.average(met**2, weights=roll)) * np.exp(-4.5)
    config = {"sea": sea, "target": {"threshold": float(level)}, "sampler": {"simulated_time": 900}}
    found = rollcast.run(config, tmp_path / "a", solver=solver, report=False).upcrossings_per_hour
    assert found.low < rice < found.high
    learned = config | {"solver": {"kind": "learned", "file": str(tmp_path / "a/ship.json")}}
    counted = {"sampler.kind": "continuous", "sampler.simulated_time": None, "sea.duration": 3e5}
    again = rollcast.run(learned, tmp_path / "b", counted, report=False)
    assert again.upcrossings_per_hour.value == pytest.approx(found.value, rel=0.2)
    with pytest.raises(rollcast.InputError, match='heading = "120 deg"'):
        rollcast.run(learned, tmp_path / "c", counted | {"sea.heading": "60 deg"})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"solver": {"kind": "polynomial"}}, "coefficients for one heading"),
        ({"sea": SEA | {"heading": 45}}, '"45 deg"'),
        ({"sea": SEA | {"heading": "400 deg"}}, "from 0° to 360°"),
        ({"sea": SEA | {"swell": {"hs": 2.0}}}, "sea.swell.tp is missing"),
        ({"sea": SEA | {"swell": SWELL | {"seed": 1}}}, "unknown key sea.swell.seed"),
        ({"episodes": {"waveform": "rebuilt"}}, "free waves"),
        (
            {
                "solver": {
                    "kind": "dead-ship",
                    "gm": 1.0,
                    "roll_period": 9.0,
                    "vanishing_angle": 1.0,
                    "damping_ratio": 0.1,
                    "wave_slope_coefficient": 0.7,
                }
            },
            'long-crested waves with sea.heading = "90 deg"',
        ),
    ],
)
def test_a_sea_that_cannot_be_taken_is_refused_with_the_reason(hull, tmp_path, changes, words):
    with pytest.raises(rollcast.InputError, match=words):
        rollcast.run(hull | changes, tmp_path)
