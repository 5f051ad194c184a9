import json

import numpy as np
import pytest

import rollcast


@pytest.fixture
def study(config):
    config["sea"]["duration"], config["episodes"]["lead_groups"] = 3e5, 3
    return config | {"target": {"threshold": 0.7}, "sampler": {"kind": "trace", "budget": 60}}


def exhaustive(study, folder, **overrides):
    return rollcast.run(study, folder / "all", {"sampler.kind": "exhaustive"} | overrides, report=False)


def unbroken(study, folder, **overrides):
    return rollcast.run(study, folder / "sea", {"sampler.kind": "continuous"} | overrides, report=False)


def covers(interval, value, widest=4):
    return interval["low"] <= value <= interval["high"] <= widest * value


def test_it_learns_the_coupled_ship_and_its_runs_serve_other_thresholds(study, tmp_path):
    study["solver"] = {"kind": "coupled"}
    truth, found = unbroken(study, tmp_path), rollcast.run(study, tmp_path / "trace")
    assert (found.solver_runs, found.runs["group"].max() < found.groups) == (60, True)
    assert found.probability.value == pytest.approx(truth.probability.value, rel=0.05)
    assert found.time_fraction.value == pytest.approx(truth.time_fraction.value, rel=0.15)
    assert covers(found.data["upcrossings_per_hour"], truth.data["upcrossings_per_hour"]["value"], 1.5)
    assert covers(found.data["sampling_interval"], exhaustive(study, tmp_path).probability.value, 1.5)
    assert found.probability.low < found.data["sea_length_interval"]["low"]
    assert all(
        (found.folder / f"figures/{name}.png").exists()
        for name in ("held-out", "learned-damping", "worst-episodes")
    )
    lower = rollcast.run(study, tmp_path / "trace", {"target.threshold": 0.6}, report=False)
    assert lower.solver_runs == 60
    lower_truth = unbroken(study, tmp_path, **{"target.threshold": 0.6})
    assert lower.probability.value == pytest.approx(lower_truth.probability.value, rel=0.05)
    assert covers(lower.data["time_fraction"], lower_truth.time_fraction.value, 1.5)


def test_it_recovers_the_curves_from_noisy_uneven_traces_of_a_model_ten_times_as_fast(
    study, tmp_path, standard_roll
):
    def noisy(episode):
        roll = standard_roll(rollcast.Episode(episode.time * 10, episode.elevation * 100))
        rng = np.random.default_rng(episode.group)
        read = np.append(rng.random(len(roll) - 1) < 0.7, True)
        return episode.time[: len(roll)][read], (roll + 0.004 * rng.standard_normal(len(read)))[read]

    truth = exhaustive(study, tmp_path).probability.value
    study["sea"] |= {"hs": 0.12, "tp": 1.5, "bandwidth": 0.3, "duration": 3e4}
    found = rollcast.run(study, tmp_path / "trace", solver=noisy, report=False)
    assert found.probability.value == pytest.approx(truth, rel=0.15)
    curves = json.loads((found.folder / "figure-data.json").read_text())["curves"]
    curves = {name: values[10:-10] for name, values in curves.items()}  # one side of the ship rolls less
    angle, rate = np.array(curves["angle"]), np.array(curves["rate"]) / 10
    assert np.array(curves["restoring"]) / 100 == pytest.approx(0.1175 * angle - 0.09 * angle**3, abs=0.004)
    assert np.array(curves["damping"]) / 100 == pytest.approx(0.01 * rate + 0.052 * rate**3, abs=8e-4)


def test_a_stopped_study_goes_on_to_the_same_answer(study, tmp_path, standard_roll):
    study["sea"]["duration"], study["sampler"]["budget"] = 1e5, 30
    calls = []

    def solver(episode):
        calls.append(episode.group)
        if len(calls) in (3, 8, 20):
            raise KeyboardInterrupt
        return standard_roll(episode)

    for _ in range(3):
        with pytest.raises(KeyboardInterrupt):
            rollcast.run(study, tmp_path / "a", solver=solver, report=False)
    resumed = rollcast.run(study, tmp_path / "a", solver=solver, report=False)
    assert len(calls) == 33
    assert resumed.data == rollcast.run(study, tmp_path / "b", solver=solver, report=False).data


def test_a_cheap_model_serves_alone_where_the_solver_gives_only_a_maximum(study, tmp_path, standard_roll):
    def largest(episode):
        roll = standard_roll(episode)
        return np.abs(roll[episode.time[: len(roll)] > episode.group_start]).max(initial=0)

    truth = exhaustive(study, tmp_path).probability.value
    study["ship"] = {"kind": "polynomial", "linear_damping": 0.012}
    helped = rollcast.run(study, tmp_path / "a", solver=largest, report=False).data
    del study["ship"]
    alone = rollcast.run(study, tmp_path / "b", solver=largest, report=False).data
    assert set(helped["model"]["forecasts"]) == {"own"}
    assert helped["probability"]["value"] == pytest.approx(truth, rel=0.2)
    assert covers(alone["probability"], truth)
    assert any("no traces" in warning for warning in alone["warnings"])


def test_traces_overrule_a_cheap_model(study, tmp_path):
    study |= {"ship": {"kind": "polynomial", "linear_stiffness": 0.14}, "runs": {"parallel": 4}}
    found = rollcast.run(study, tmp_path / "trace", {"sampler.budget": 40}, report=False)
    assert set(found.data["model"]["forecasts"]) == {"learned"}
    assert found.probability.value == pytest.approx(unbroken(study, tmp_path).probability.value, rel=0.05)


@pytest.mark.parametrize("budget", [2, 30])
def test_it_says_when_the_model_is_of_no_use(study, tmp_path, budget):
    def unlearnable(episode):
        rng = np.random.default_rng(episode.group)
        return rng.uniform(0, 1) * np.sin(rng.uniform(0.25, 0.5) * episode.time)

    found = rollcast.run(study, tmp_path, {"sampler.budget": budget}, solver=unlearnable, report=False)
    assert covers(found.data["probability"], 0.3, 3.4)
    assert not found.data["model"]["useful"]
    assert any("of no use" in warning for warning in found.warnings)
