"""`sampler.simulated_time`: the sampler's own episodes, and the estimate for the unbroken sea."""

import json
from pathlib import Path

import numpy as np
import pytest

import rollcast
from rollcast.identification.errors import PredictionErrors

CONFIGS = Path(__file__).parents[2] / "configs"


@pytest.fixture
def study():
    return {
        "seed": 1,
        "sea": {"spectrum": "jonswap", "hs": 10.0, "tp": 15.0, "duration": 6e5, "seed": 7},
        "solver": {"kind": "polynomial"},
        "target": {"threshold": 0.65},
        "sampler": {"simulated_time": "45 min"},
    }


def counted(study, folder, **overrides):
    settings = {"sampler.kind": "continuous", "sampler.simulated_time": None} | overrides
    return rollcast.run(study, folder / "count", settings, report=False).data


def assert_agrees(found, truth, key="upcrossings_per_hour", within=0.15, widest=2.5):
    own, true = found[key], truth[key]["value"]
    assert own["value"] == pytest.approx(true, rel=within)
    assert own["low"] < true < own["high"] < widest * own["low"]


def test_it_counts_as_the_solver_would_within_its_time_and_goes_on_when_given_more(study, tmp_path):
    study["solver"] = {"kind": "coupled"}
    found, truth = rollcast.run(study, tmp_path / "a"), counted(study, tmp_path)
    assert 2400 < found.data["simulated_seconds"] <= 2700
    for key in ("upcrossings_per_hour", "rate_per_hour", "time_fraction"):
        assert_agrees(found.data, truth, key)
    assert found.data["interval_basis"] == "model"
    assert (
        found.data["sampling_interval"]["low"]
        <= found.probability.value
        <= found.data["sampling_interval"]["high"]
    )
    assert found.data["upcrossings_per_hour"]["value"] >= found.rate_per_hour.value
    for curve in ("exceedance_curve", "upcrossing_curve"):
        assert np.all(
            np.diff([[p["value"], p["low"], p["high"]] for p in found.data[curve]], axis=0) <= 1e-12
        )
    assert set(found.runs["purpose"]) == {"learn", "check"}
    assert found.runs["seconds"].sum() == pytest.approx(found.data["simulated_seconds"], rel=1e-4)
    assert "past 37.2° (0.65 rad), to either side, about <strong>" in found.report.read_text()

    peaks = found.runs["peak_rad"].tolist()
    longer = rollcast.run(study, tmp_path / "a", {"sampler.simulated_time": "55 min"}, report=False)
    assert 3000 < longer.data["simulated_seconds"] <= 3300
    assert longer.runs["peak_rad"][: found.solver_runs].tolist() == peaks


def test_a_stopped_study_of_a_noisy_solver_goes_on_to_the_same_answer(study, tmp_path, standard_roll):
    study["sea"]["duration"], study["sampler"]["simulated_time"] = 2e5, 2000
    calls = []

    def solver(episode):
        calls.append(episode)
        if len(calls) in (2, 4):
            raise KeyboardInterrupt
        roll = standard_roll(episode)
        return roll + np.random.default_rng(episode.group).normal(0, 0.004, len(roll))

    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            rollcast.run(study, tmp_path / "a", solver=solver, report=False)
    resumed = rollcast.run(study, tmp_path / "a", solver=solver, report=False)
    assert len(calls) == resumed.solver_runs + 2
    assert calls[0].elevation[[0, -1]] == pytest.approx(0, abs=1e-9)
    assert resumed.data == rollcast.run(study, tmp_path / "b", solver=solver, report=False).data
    assert_agrees(resumed.data, counted(study, tmp_path), within=0.3, widest=4)


def test_without_a_duration_the_model_sees_the_gusts_and_counts_for_long_enough(tmp_path):
    settings = {"target.threshold": "27 deg", "sea.duration": None, "sampler.simulated_time": "30 min"}
    found = rollcast.run(CONFIGS / "dead-ship.toml", tmp_path / "a", settings, report=False).data
    assert found["model"]["wave_error"]["rms"] < 0.02
    assert found["sea_length_interval"]["high"] < 1.15 * found["sea_length_interval"]["low"]
    assert_agrees(
        found, counted(CONFIGS / "dead-ship.toml", tmp_path, **{"target.threshold": "27 deg"}), within=0.1
    )


def test_a_solver_that_makes_lower_waves_and_says_so_gives_the_rate_in_the_sea_asked_for(
    study, tmp_path, standard_roll
):
    def low_waves(episode):
        made = 0.75 * episode.elevation
        roll = standard_roll(rollcast.Episode(episode.time, made))
        return {"time": episode.time[: len(roll)], "roll": roll, "elevation": made[: len(roll)]}

    found = rollcast.run(study, tmp_path / "a", solver=low_waves, report=False)
    assert found.data["made_waves"]["height_ratio"] == pytest.approx(0.75, abs=0.01)
    assert "other-waves-made" in found.warning_codes
    assert_agrees(found.data, counted(study, tmp_path))


@pytest.mark.parametrize("upright_start", [True, False])
def test_a_ship_that_hardly_rolls_is_heeled_only_if_its_solver_can_be(
    study, tmp_path, standard_roll, upright_start
):
    heels = []

    def upright(episode):
        heels.append(episode.initial_angle)
        if episode.initial_angle:
            raise ValueError("this solver starts upright")
        return standard_roll(rollcast.Episode(episode.time, 0.02 * episode.elevation))

    study["sea"]["duration"], study["sampler"] = 1e5, {"simulated_time": 3000, "upright_start": upright_start}
    found = rollcast.run(study, tmp_path, {"runs.retries": 0}, solver=upright, report=False)
    assert np.count_nonzero(heels) == (not upright_start)
    assert found.runs["wave_gain"].max() > 1.4
    assert "threshold-not-reached" in found.warning_codes
    assert "failed-runs" not in found.warning_codes
    assert found.rate_per_hour.value == 0 < found.rate_per_hour.high


def test_a_solver_that_cannot_be_learned_is_called_so(study, tmp_path):
    def unlearnable(episode):
        rng = np.random.default_rng(episode.group)
        return rng.uniform(0, 1) * np.sin(rng.uniform(0.25, 0.5) * episode.time)

    study["sea"]["duration"] = 1e5
    found = rollcast.run(study, tmp_path, solver=unlearnable, report=False)
    assert (found.data["interval_basis"], found.data["model"]["useful"]) == ("sampling", False)
    assert {"model-of-no-use", "interval-too-wide"} <= set(found.warning_codes)
    assert 'sampler.simulated_time = "1' in found.warnings[-1]


@pytest.mark.parametrize("kind", ["random", "stratified", "unbroken", "trace"])
def test_every_sampler_keeps_to_the_time_on_the_configs_episodes(config, tmp_path, kind):
    config["sampler"] = {"kind": kind, "simulated_time": "100 min"}
    found = rollcast.run(config, tmp_path, report=False)
    assert 4500 < found.data["simulated_seconds"] <= 6000
    assert found.data["complete"]
    assert found.runs["group"].max() < found.groups


def test_a_study_by_hand_knows_when_its_time_is_spent(study, tmp_path, standard_roll):
    study["sea"]["duration"], study["sampler"]["simulated_time"] = 1e5, 900
    study["solver"] = {"kind": "manual"}
    while folders := rollcast.ask(study, tmp_path, count=4):
        for folder in folders:
            time, waves = np.loadtxt(folder / "wave.csv", delimiter=",", skiprows=1).T
            roll = standard_roll(rollcast.Episode(time, waves))
            np.savetxt(folder / "roll.csv", np.c_[time[: len(roll)], roll], header="time roll", comments="")
            assert json.loads((folder / "episode.json").read_text())["initial_angle"] == 0
        result = rollcast.tell(tmp_path, report=False)
    assert result.data["complete"]
    assert 600 < result.data["simulated_seconds"] <= 900


def test_an_outside_solver_is_given_the_wind(study, tmp_path):
    winds = []

    def solver(episode):
        winds.append(episode.wind)
        return 0.01 * episode.elevation

    study["sea"] |= {"wind_speed": "40 kn", "duration": 5e4}
    rollcast.run(study | {"sampler": {"kind": "random", "budget": 30}}, tmp_path, solver=solver, report=False)
    wind = np.concatenate(winds)
    assert wind.mean() == pytest.approx(20.58, rel=0.03)
    # Davenport's variance is 6KU², of which the cut at 4ωp keeps 84%.
    assert wind.std() == pytest.approx(20.58 * np.sqrt(6 * 0.003 * 0.84), rel=0.12)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("sampler.simulated_time", 1, "too short for this sea.*for hours, write the unit"),
        ("sampler.simulated_time", "5000 h", "at most"),
        ("sea.wind_speed", 20, "for your own solver"),
    ],
)
def test_bad_settings_are_refused(study, tmp_path, key, value, words):
    with pytest.raises(rollcast.InputError, match=words):
        rollcast.run(study, tmp_path, {key: value, "sea.duration": 1e4})


def test_a_unit_that_is_put_right_is_learned_anew(study, tmp_path, standard_roll):
    def solver(episode):
        return standard_roll(episode)

    study["sea"]["duration"], study["sampler"]["simulated_time"], study["target"]["threshold"] = (
        1e5,
        1500,
        0.5,
    )
    rollcast.run(study, tmp_path / "a", {"solver.roll_unit": "deg"}, solver=solver, report=False)
    found = rollcast.run(study, tmp_path / "a", {"sampler.simulated_time": 2200}, solver=solver, report=False)
    assert_agrees(found.data, counted(study, tmp_path), within=0.3, widest=4)


def test_a_count_far_above_what_the_checks_allow_is_contradicted(study, tmp_path, monkeypatch):
    monkeypatch.setattr(PredictionErrors, "correction", lambda self, sensitivity: np.log(30))
    study["sea"]["duration"], study["solver"]["linear_damping"], study["target"]["threshold"] = (
        1e5,
        0.06,
        0.52,
    )
    found = rollcast.run(study, tmp_path / "a", report=False)
    assert "model-contradicted" in found.warning_codes
    assert (
        found.rate_per_hour.low
        < counted(study, tmp_path)["rate_per_hour"]["value"]
        < found.rate_per_hour.value / 10
    )


@pytest.mark.parametrize(
    "answer", [2.0, (np.linspace(0, 20, 60), np.linspace(0, 1.6, 60))], ids=["peak", "early"]
)
def test_a_capsize_that_cannot_be_learned_from_is_not_dropped(study, tmp_path, standard_roll, answer):
    calls = []

    def solver(episode):
        calls.append(episode)
        return answer if len(calls) == 1 else standard_roll(episode)

    study["sea"] |= {"duration": 1e5, "hs": 5.0}  # in which the first episode does not pass the threshold
    study["sampler"]["simulated_time"] = 2000
    found = rollcast.run(study, tmp_path, solver=solver, report=False)
    assert {"runs-not-learned", "model-contradicted"} <= set(found.warning_codes)
    assert found.rate_per_hour.high > 3 * found.rate_per_hour.value


def test_a_fit_that_fails_is_told_and_its_runs_do_not_vouch_for_the_model(study, tmp_path, monkeypatch):
    study["sea"] |= {"duration": 1e5, "hs": 6.0}
    study["sampler"]["simulated_time"] = 1500
    study["solver"] |= {"cubic_stiffness": 0, "linear_damping": 0.05}
    rollcast.run(study, tmp_path, {"target.threshold": 0.3}, report=False)
    seen = json.loads((tmp_path / "ship.json").read_text())["seen"]

    def fail(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr("rollcast.identification.fit.RollFit.fit", fail)
    settings = {"target.threshold": 0.5, "sampler.simulated_time": 2400}
    found = rollcast.run(study, tmp_path, settings, report=False)
    assert found.runs["peak_rad"].max() > 0.5 > seen["largest_roll"]
    assert {"runs-not-learned", "threshold-not-reached"} <= set(found.warning_codes)
    assert json.loads((tmp_path / "ship.json").read_text())["seen"]["largest_roll"] <= seen["largest_roll"]
