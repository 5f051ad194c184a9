"""A second limit in rollcast run and long-term, against Rice's formula for a linear ship that sways and yaws."""

import math

import numpy as np
import pandas as pd
import pytest

import rollcast
from rollcast.cli.printing import say_result
from rollcast.reliability import scatter
from rollcast.sea import spectra

G, POINT, CG_HEIGHT = 9.81, [-30.0, 0.0, 18.0], 3.0
SEA = {"spectrum": "jonswap", "hs": 1.0, "tp": 10.0}
OMEGA = np.linspace(0.2, 4 * math.tau / SEA["tp"], 2000)


def responses(omega):
    """Per metre of wave. A stiff, well damped ship."""
    slope = omega**2 / G * np.exp(-(omega**2))
    roll = 1j * slope * 0.6**2 / (0.6**2 - omega**2 + 0.2j * 0.6 * omega)
    sway, yaw = -1j * np.exp(-(omega**2) / 2), 0.08 * slope
    acceleration = G * roll - omega**2 * (sway + POINT[0] * yaw - (POINT[2] - CG_HEIGHT) * roll)
    return {"roll": roll, "sway": sway, "yaw": yaw, "lateral_acceleration": acceleration}


def rice(name, level=None, hs=SEA["hs"]):
    """Up-crossings an hour of a level, or with none the standard deviation."""
    power = np.abs(responses(OMEGA)[name]) ** 2 * spectra.jonswap(hs, SEA["tp"])(OMEGA)
    m0, m2 = np.trapezoid(power, OMEGA), np.trapezoid(power * OMEGA**2, OMEGA)
    return 3600 / math.pi * math.sqrt(m2 / m0) * math.exp(-(level**2) / (2 * m0)) if level else m0**0.5


def solver_of(*names, noise=0.0):
    def simulate(episode):
        """From rest, as the transfer functions ring on through the padding."""
        size, rng = len(episode.time), np.random.default_rng(episode.group)
        after = [] if episode.waves_after is None else episode.waves_after
        waves = np.fft.rfft(np.append(episode.elevation, after), count := 2 * size + 4000)
        gains = responses(math.tau * np.fft.rfftfreq(count, episode.time[1]))
        columns = {name: np.fft.irfft(waves * gains[name], count)[:size] for name in ("roll", *names)}
        return {name: own + noise * own.std() * rng.standard_normal(size) for name, own in columns.items()}

    return simulate


def config_of(sampler, roll=3.0, acceleration=3.0, **sea):
    """The limits are in standard deviations."""
    target = {
        "threshold": roll * rice("roll"),
        "lateral_acceleration": acceleration * rice("lateral_acceleration"),
        "point": POINT,
        "cg_height": CG_HEIGHT,
    }
    return {"sea": SEA | sea, "target": target, "sampler": sampler}


def holds(result, config, name):
    rate, target = result.data["limits"][name]["upcrossings_per_hour"], config["target"]
    return rate["low"] <= rice(name, target.get(name, target["threshold"])) <= rate["high"] < 3 * rate["low"]


def test_a_count_is_the_same_from_the_column_and_from_noisy_motions(tmp_path, capsys):
    config = config_of({"kind": "continuous"}, 2.0, 2.0, duration=1.2e4)
    solvers = solver_of("lateral_acceleration", "sway"), solver_of("sway", "yaw", noise=0.002), solver_of()
    own, worked_out, blind = (
        rollcast.run(config, tmp_path / str(n), solver=each, report=False) for n, each in enumerate(solvers)
    )
    assert holds(own, config, "lateral_acceleration") and holds(own, config, "roll")
    roll, acceleration, either = (
        each["upcrossings_per_hour"]["value"] for each in own.data["limits"].values()
    )
    assert max(roll, acceleration) < either < roll + acceleration
    assert own.upcrossings_per_hour.value == roll
    assert own.data["failures_per_hour"] == own.data["limits"]["either"]["failures_per_hour"]
    assert worked_out.tables["limits"]["upcrossings_per_hour"][1] == pytest.approx(acceleration, rel=0.03)
    assert "The surge, heave and pitch were missing" in " ".join(worked_out.data["notes"])
    assert "acceleration-without-sway" in set(blind.warning_codes) - set(worked_out.warning_codes)
    say_result(own)
    assert "Lateral acceleration" in capsys.readouterr().out


def test_a_learned_model_has_rices_rate_of_acceleration(tmp_path):
    config = config_of(
        {"kind": "trace", "simulated_time": 700, "upright_start": True}, 3.0, 2.8, duration=2e5
    )
    result = rollcast.run(config, tmp_path, solver=solver_of("lateral_acceleration"), report=False)
    assert holds(result, config, "lateral_acceleration")


def test_so_has_a_year_whose_failures_are_those_of_either_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(scatter, "_WORK", 1e4)
    config = config_of({"kind": "trace", "simulated_time": 900, "upright_start": True}, 3.0, 2.8)
    config["long_term"] = {
        "scatter": pd.DataFrame({"Hs [m]": [SEA["hs"]], "Tp [s]": [SEA["tp"]], "probability": [1]})
    }
    year = rollcast.long_term(config, tmp_path, solver=solver_of("lateral_acceleration"), report=False)
    assert holds(year, config, "lateral_acceleration") and holds(year, config, "roll")
    assert year.data["failures_per_year"]["low"] > year.data["limits"]["roll"]["failures_per_year"]["low"]


def test_a_solver_that_gives_only_its_largest_roll_is_named(tmp_path):
    config = config_of({"kind": "random", "budget": 5}, duration=5e3)
    result = rollcast.run(config, tmp_path, solver=lambda episode: 0.1, report=False)
    assert result.warning_codes[0] == "acceleration-unknown" and "limits" not in result.data


@pytest.mark.parametrize(
    ("command", "changes", "words"),
    [
        ("run", {"sampler.kind": "vhgp-seq"}, "chooses your solver's runs for the roll"),
        ("run", {"target.point": None}, "needs its place on the ship"),
        ("run", {"target.lateral_acceleration": None}, "point is for a second limit"),
        ("run", {"target.lateral_acceleration": "30 deg"}, "give m/s²"),
        ("run", {"target.point": [0, 20]}, "target.point"),
        ("form", {}, "watches only the roll"),
        ("compare", {}, "watches only the roll"),
    ],
)
def test_what_cannot_be_watched_is_refused_before_any_run(tmp_path, command, changes, words):
    with pytest.raises(rollcast.InputError, match=words):
        getattr(rollcast, command)(
            config_of({"kind": "trace"}), tmp_path / "out", changes, solver=solver_of()
        )
    assert not (tmp_path / "out").exists()
