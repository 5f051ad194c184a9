import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lsim

import rollcast
from rollcast.sea import spectra
from rollcast.sea.wind import Wind

CONFIGS = Path(__file__).parents[2] / "configs"
OMEGA = np.linspace(1e-3, 2.5, 20_001)
ALONE = {"methods": [], "thresholds": []}


@pytest.fixture
def linear(config):
    config["sea"] |= {"hs": 6.0, "bandwidth": 0.04, "duration": 2e6}
    config["solver"] |= {
        "linear_damping": 0.06,
        "cubic_damping": 0,
        "cubic_stiffness": 0,
        "parametric_excitation": 0,
    }
    config["target"]["threshold"] = 0.33
    return config


def rice(moment_spectrum, stiffness, damping, *distances):
    """β to the first level, and up-crossings an hour of all."""
    density = moment_spectrum / np.abs(stiffness - OMEGA**2 + 1j * damping * OMEGA) ** 2
    sigma, speed = (math.sqrt(np.trapezoid(density * OMEGA**power, OMEGA)) for power in (0, 2))
    return distances[0] / sigma, sum(
        1800 / math.pi * speed / sigma * math.exp(-((d / sigma) ** 2) / 2) for d in distances
    )


def linear_rice(hs=6.0, tp=15.0, threshold=0.33):
    spectrum = spectra.gaussian(hs, tp, 0.04 * 15 / tp)
    return rice(0.004**2 * spectrum(OMEGA), 0.1175, 0.06, threshold, threshold)


def linear_solver(episode):
    return lsim(([0.004], [1, 0.06, 0.1175]), episode.elevation, episode.time)[1]


def test_every_method_gives_rices_rate_for_a_linear_ship(linear, write_config, cli, tmp_path, read_report):
    (tmp_path / "seas.csv").write_text("Hs [m],Tp [s],count\n4,15,70\n6,15,10\n5,17,20\n")
    linear |= {
        "long_term": {"scatter": "seas.csv", "share_at_sea": 0.5, "standard": 0.25},
        "name": "<b>x</b>",
    }
    linear["sampler"]["kind"] = "continuous"
    code, out, _ = cli("form", write_config(linear), "--out", tmp_path / "out")
    result, (beta, rate) = json.loads((tmp_path / "out/result.json").read_text()), linear_rice()
    assert (code, result["beta"]) == (0, pytest.approx(beta, rel=0.003))
    assert f"β = {result['beta']:.3f}" in out
    assert result["upcrossings_per_hour"]["value"] == pytest.approx(rate, rel=0.03)
    assert len(result["methods"]) == 9
    for name, found in result["methods"].items():
        error = 0.02 * rate if found["low"] is None else (found["high"] - found["low"]) / 4
        assert abs(found["value"] - rate) < 3 * error < 0.2 * rate, name
    assert result["importance_sampling"]["negative"]["beta"]["value"] == pytest.approx(beta, rel=0.015)
    assert result["monte_carlo"]["beta"]["positive"][2]["value"] == pytest.approx(beta / 2, rel=0.015)
    per_hour = 0.7 * linear_rice(4)[1] + 0.1 * rate + 0.2 * linear_rice(5, 17)[1]
    assert result["long_term"]["failures_per_year"] == pytest.approx(per_hour * 8766 / 2, rel=0.03)
    assert result["long_term"]["states"][0]["tp"] == 17
    assert "<b>x" not in (tmp_path / "out/report.html").read_text()
    text, rows = read_report(tmp_path / "out")
    said = re.search(r"\(FORM\) gives (\S+) up-crossings an hour.*? β = (\S+)\. ", text)
    assert [float(figure) for figure in said.groups()] == pytest.approx([rate, beta], rel=0.03)
    assert float(rows["Monte Carlo"][0].split()[0]) == pytest.approx(rate, rel=0.06)
    assert [float(rows[side][0]) for side in ("positive", "negative")] == pytest.approx([beta] * 2, rel=0.003)
    said = re.search(
        r"there are (\S+) up-crossings a year .* while FORM gives (\S+)\. .* Hs of 5 m .* Tp of 17 s", text
    )
    by_subsets, by_form = (float(figure.replace(",", "")) / (per_hour * 8766 / 2) for figure in said.groups())
    assert (by_subsets, by_form) == (pytest.approx(1, rel=0.15), pytest.approx(1, rel=0.03))
    yearly = result["long_term"]["subset_simulation"]
    assert 0 < yearly["failures_per_year"]["high"] < yearly["upcrossings_per_year"]["low"]
    assert "is above your standard of 0.25 a year" in text and "0.0026" not in text
    best = result["best_estimate"]
    assert best["method"] in ("monte-carlo", "subset-simulation")
    assert best["value"] == result["methods"][best["method"]]["value"]
    assert text.index("rolls past 18.9° (0.33 rad)") < text.index("(FORM) gives")
    assert [warning for warning in result["warnings"] if f"Warning. {warning}" not in text] == []
    time, waves = np.loadtxt(tmp_path / "out/episodes/positive/wave.csv", delimiter=",", skiprows=1).T
    assert linear_solver(rollcast.Episode(time, waves)).max() == pytest.approx(0.33, rel=0.003)


def test_subset_simulation_leads_where_nothing_can_be_counted(linear, tmp_path):
    linear |= {
        "form": ALONE | {"methods": ["monte-carlo", "subset-simulation"]},
        "target": {"threshold": 0.72},
    }
    linear["sea"]["duration"] = 1e5
    found = rollcast.form(linear, tmp_path, report=False).data
    assert found["methods"]["monte-carlo"]["value"] == 0
    assert found["best_estimate"]["method"] == "subset-simulation"
    assert found["best_estimate"]["value"] == pytest.approx(linear_rice(threshold=0.72)[1], rel=0.2)
    assert any("Gaussian waves" in note for note in found["notes"])


def test_a_dead_ship_in_wind_gives_rices_rate_by_form_and_in_episodes(config, tmp_path):
    (tmp_path / "gz.csv").write_text("heel [rad],GZ [m]\n0,0\n0.5,0.5\n1,1\n1.6,1.6\n")
    config["sea"] = {"spectrum": "jonswap", "hs": 4.0, "tp": 11.0, "duration": 4e5}
    config["solver"] = {
        "kind": "dead-ship", "gm": 1.0, "displacement": 5000, "roll_period": 14, "gz": str(tmp_path / "gz.csv"),
        "damping_ratio": 0.1, "wave_slope_coefficient": 0.8, "wind_speed": "50 kn", "windage_area": 1500, "wind_arm": 8,
    }  # fmt: skip
    config |= {
        "target": {"threshold": 0.33},
        "form": ALONE | {"methods": ["monte-carlo", "path-integration"]},
    }
    config["path_integration"] = {"grid": [48, 48, 16, 16]}
    stiffness, wind = (2 * np.pi / 14) ** 2, 50 * 1852 / 3600
    heel = 0.5 * 1.222 * 1.22 * 1500 * 8 * wind**2 / (5e6 * 9.81)
    waves = (0.8 * OMEGA**2 / 9.81) ** 2 * spectra.jonswap(4, 11)(OMEGA)
    moment = stiffness**2 * (waves + (2 * heel / wind) ** 2 * Wind(wind, 1500, 9).spectrum(OMEGA))
    beta, rate = rice(moment, stiffness, 0.2 * math.sqrt(stiffness), 0.33 - heel, 0.33 + heel)
    result = rollcast.form(config, tmp_path / "form", report=False).data
    assert (result["beta"], result["governing_side"]) == (pytest.approx(beta, rel=0.004), "positive")
    assert (tmp_path / "form/episodes/positive/wind.csv").exists()
    calm = rice(stiffness**2 * waves, stiffness, 0.2 * math.sqrt(stiffness), 0.0825, 0.0825)[1]
    assert result["methods"]["path-integration"]["value"] == pytest.approx(rate, rel=0.1)
    assert result["rate_curves"]["path-integration-no-wind"][0]["value"] == pytest.approx(calm, rel=0.1)
    rates = [result["methods"]["monte-carlo"]] + [
        rollcast.run(config, tmp_path / kind, {"sampler.kind": kind}, report=False).data[
            "upcrossings_per_hour"
        ]
        for kind in ("continuous", "exhaustive")
    ]
    assert 0.5 * rate < result["monte_carlo"]["failures_per_hour"]["value"] <= rates[0]["value"]
    for found in rates:
        assert abs(found["value"] - rate) < 0.75 * (found["high"] - found["low"]) < 0.4 * rate
    assert rates[2]["value"] == pytest.approx(rates[1]["value"], rel=0.02)  # the same waves and gusts
    before = rollcast.run(config, tmp_path / "random", report=False).probability
    (tmp_path / "gz.csv").write_text("heel [rad],GZ [m]\n0,0\n0.5,0.45\n1,0.9\n")
    with pytest.raises(rollcast.InputError, match=r"solver.gz \(the file's content\) has changed"):
        rollcast.run(config, tmp_path / "random")
    (tmp_path / "gz.csv").unlink()
    assert rollcast.write_report(tmp_path / "random").probability == before


def test_the_head_sea_ship_rolls_to_its_threshold_in_its_critical_waves(tmp_path):
    small = {"solver.off_bow": 0, "form.duration": 300, "form.starts": 2, "sea.duration": 3e5}
    small |= {f"form.{key}": value for key, value in ALONE.items()}
    config = (
        (CONFIGS / "head-sea.toml")
        .read_text()
        .partition("[long_term]")[0]
        .replace('"ships/', f'"{CONFIGS}/ships/')
    )
    (tmp_path / "ship.toml").write_text(config)
    found = rollcast.form(tmp_path / "ship.toml", tmp_path / "out", small, report=False)
    episode = json.loads((tmp_path / "out/figure-data.json").read_text())["episode"]
    assert np.abs(episode["roll"]).max() == pytest.approx(math.radians(20), rel=0.01)
    assert found.data["sides"]["positive"]["zero_crossing_period"] == pytest.approx(27.4 / 2, rel=0.1)
    assert "starts from a heel of 0.57° (0.01 rad)" in found.warnings[0]


def test_differences_state_their_cost_and_repeat_no_run(linear, tmp_path, capsys):
    linear["form"], calls = {"duration": 120, "components": 9, "band": [0.28, 0.54]}, []

    def solver(episode):
        calls.append(episode.elevation.tobytes())
        if len(calls) == 30:
            raise KeyboardInterrupt
        return linear_solver(episode)

    assert (
        "18 solver runs of 120 s"
        in rollcast.form(linear, tmp_path / "a", solver=solver, dry_run=True).data["cost"]
    )
    assert not calls and not (tmp_path / "a").exists()
    with pytest.raises(rollcast.RollcastError, match="There is no β yet"):
        rollcast.form(linear, tmp_path / "a", {"form.budget": 25}, solver=solver, progress=True)
    assert capsys.readouterr().err.startswith("Finite differences take")
    with pytest.raises(KeyboardInterrupt):
        rollcast.form(linear, tmp_path / "a", solver=solver)
    found = rollcast.form(linear, tmp_path / "a", solver=solver, report=False).data
    assert (
        len(calls) - 1 == len(set(calls)) == found["solver_runs"] == rollcast.status(tmp_path / "a")["done"]
    )
    exact = rollcast.form(linear | {"form": linear["form"] | ALONE}, tmp_path / "b", report=False).data
    assert found["beta"] == pytest.approx(exact["beta"], rel=0.005)
    with pytest.raises(rollcast.InputError, match="does not continue"):
        rollcast.form(linear, tmp_path / "a", solver=linear_solver)


def test_a_correction_by_hand_mends_a_cheap_ship_that_rolls_too_little(linear, tmp_path):
    linear |= {
        "ship": linear["solver"] | {"wave_excitation": 0.0033},
        "solver": {"kind": "manual"},
        "form": ALONE,
    }
    for _ in range(8):
        try:
            found = rollcast.form(linear, tmp_path, report=False).data
            break
        except rollcast.RollcastError as error:
            assert "put its roll.csv" in str(error)
        for waves in tmp_path.glob("solver-runs/runs/*/wave.csv"):
            time, elevation = np.loadtxt(waves, delimiter=",", skiprows=1).T
            roll = linear_solver(rollcast.Episode(time, elevation))
            np.savetxt(
                waves.with_name("roll.csv"), np.c_[time, roll], delimiter=",", header="time,roll", comments=""
            )
    assert found["beta"] == pytest.approx(linear_rice()[0], rel=0.005)
    assert [row["factor"] for row in found["correction"]] == pytest.approx([4 / 3.3] * 10, rel=0.005)
    assert found["solver_runs"] == 10


def test_an_outside_solvers_wave_groups_give_rices_rate_and_are_run_once(linear, tmp_path):
    linear["sea"]["duration"], linear["target"]["threshold"] = 4e4, 0.2
    linear |= {"ship": linear["solver"], "form": ALONE | {"methods": ["wave-groups"]}}
    linear["sampler"], calls = {"kind": "continuous", "initial": 5}, []

    def solver(episode):
        calls.append(episode.elevation.tobytes())
        return linear_solver(episode)

    first, again = (rollcast.form(linear, tmp_path, solver=solver, report=False) for _ in range(2))
    assert again.data == first.data
    groups, rate = first.data["wave_groups"]["continuous"], linear_rice(threshold=0.2)[1]
    assert len(calls) == len(set(calls)) == first.data["solver_runs"] + groups["solver_runs"]
    assert rollcast.status(tmp_path / "wave-groups")["done"] == groups["solver_runs"] > 0
    found = first.tables["methods"].set_index("method").loc["wave-groups-continuous"]
    error = (found["upcrossings_per_hour_high"] - found["upcrossings_per_hour_low"]) / 4
    assert abs(found["upcrossings_per_hour_value"] - rate) < 3 * error < 0.3 * rate
    passed_on = dict(zip(first.warning_codes, first.warnings, strict=True))["unused-key"]
    assert passed_on == "Wave groups: sampler.initial has no effect on continuous."


def test_no_convergence_is_a_failure_and_leaves_no_beta(linear, write_config, cli, tmp_path):
    linear["form"] = ALONE
    rollcast.form(linear, tmp_path / "out", report=False)
    code, out, error = cli("form", write_config(linear), "--out", tmp_path / "out", "--set", "sea.hs=0.1")
    assert (code, out, (tmp_path / "out/result.json").exists()) == (1, "", False)
    assert "there is no β" in error


@pytest.mark.parametrize(
    ("name", "change", "mend"),
    [
        ("quickstart", "form.components=5", "the sea repeats"),
        ("dead-ship", "form.initial_angle=0.1", "starts from a heel"),
        ("quickstart", 'form.methods=["path-integration"]', "parametric_excitation = 0"),
        ("quickstart", "form.correction=true", r"under [ship]"),
        ("dead-ship", "path_integration.grid=[4000,4000,500,500]", "path_integration.grid"),
        ("dead-ship", "solver.gyradius=8", "roll_period or gyradius, not both"),
        ("dead-ship", "solver.displacement=9", "in tonnes"),
        ("dead-ship", "target.threshold=80 deg", "past the end of the ship's GZ tables"),
        ("dead-ship", "solver.wind_speed=fresh", '"12 kn"'),
        ("head-sea", "solver.gz_in_waves=absent.csv", "absent.csv"),
        ("head-sea", "solver.length=", "solver.length is missing"),
    ],
)
def test_bad_input_is_refused_before_any_work(name, change, mend, cli, tmp_path):
    code, _, error = cli("form", CONFIGS / f"{name}.toml", "--out", tmp_path / "out", "--set", change)
    assert (code, mend in error, (tmp_path / "out").exists()) == (2, True, False), error


def test_a_noisy_solver_gets_longer_steps_or_is_refused_at_once(linear, tmp_path):
    linear["form"], calls = {"duration": 120, "components": 9, "band": [0.28, 0.54]}, []

    def noisy(size):
        def solver(episode):
            calls.append(episode.group)
            return linear_solver(episode) + np.random.default_rng(episode.group).normal(
                0, size, len(episode.time)
            )

        return solver

    with pytest.raises(rollcast.RollcastError, match="too much for finite differences"):
        rollcast.form(linear, tmp_path / "a", solver=noisy(0.01))
    assert len(calls) == 6
    found = rollcast.form(linear, tmp_path / "b", solver=noisy(2e-4), report=False)
    assert found.data["beta"] == pytest.approx(linear_rice()[0], rel=0.02)
    assert "differences took steps of" in found.warnings[0]


def test_a_quick_ship_rolls_to_the_short_waves_of_a_swell(tmp_path):
    ship = {
        "gm": 1.0,
        "roll_period": 3.8,
        "vanishing_angle": 3.1,
        "damping_ratio": 0.05,
        "wave_slope_coefficient": 1.0,
    }
    config = {
        "sea": {"spectrum": "pierson-moskowitz", "hs": 5.0, "tp": 16.0, "duration": 3e4},
        "solver": {"kind": "dead-ship"} | ship,
        "target": {"threshold": 0.3},
        "form": {"thresholds": [], "methods": ["monte-carlo"], "starts": 1},
    }
    peak, stiffness = 2 * np.pi / 16, (2 * np.pi / 3.8) ** 2
    sea = 5 / 16 * 25 * peak**4 / OMEGA**5 * np.exp(-1.25 * (peak / OMEGA) ** 4)
    rate = rice((stiffness * OMEGA**2 / 9.81) ** 2 * sea, stiffness, 0.1 * math.sqrt(stiffness), 0.3, 0.3)[1]
    methods = rollcast.form(config, tmp_path, report=False).data["methods"]
    assert [methods[name]["value"] for name in ("form", "monte-carlo")] == pytest.approx([rate] * 2, rel=0.12)


def test_a_listed_solver_keeps_its_sides_apart_in_the_long_term(linear, tmp_path):
    (tmp_path / "seas.csv").write_text("Hs [m],Tp [s],count\n6,15,1\n")
    linear |= {"ship": linear["solver"], "form": ALONE, "long_term": {"scatter": str(tmp_path / "seas.csv")}}
    found = rollcast.form(
        linear, tmp_path / "out", solver=lambda e: linear_solver(e) + 0.05, report=False
    ).data
    rate = (linear_rice(threshold=0.28)[1] + linear_rice(threshold=0.38)[1]) / 2
    assert found["upcrossings_per_hour"]["value"] == pytest.approx(rate, rel=0.04)
    assert found["long_term"]["failures_per_year"] == pytest.approx(8766 * rate, rel=0.04)


def test_a_scatter_diagrams_energy_periods_become_peak_periods(linear, tmp_path):
    (tmp_path / "seas.csv").write_text("Hs [m],T0m1 [s],count\n4,12,1\n")
    linear["sea"] = {"spectrum": "pierson-moskowitz", "hs": 4, "tp": 12}
    linear |= {"form": ALONE, "long_term": {"scatter": str(tmp_path / "seas.csv")}}
    [state] = rollcast.form(linear, tmp_path / "out", report=False).data["long_term"]["states"]
    assert state["tp"] == pytest.approx(12 / 0.8572, rel=1e-3)  # Te/Tp = Γ(5/4) / 1.25^(1/4)
