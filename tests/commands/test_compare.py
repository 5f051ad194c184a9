import csv
import json
import re
import shutil

import numpy as np
import pytest
from scipy import integrate, stats

import rollcast
from rollcast.config.case import build_case
from rollcast.config.loading import load_config
from rollcast.solvers.problems import PROBLEMS


@pytest.fixture(autouse=True)
def one_process(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")


@pytest.fixture
def comparison(config):
    config["sampler"]["budget"] = 48
    return config | {"compare": {"samplers": ["random", "unbroken"], "trials": 4}}


def problem(kind, samplers, trials, budget):
    return {
        "problem": {"kind": kind, "size": 50_000},
        "sampler": {"budget": budget},
        "compare": {"samplers": samplers, "trials": trials},
    }


@pytest.mark.parametrize("kind", PROBLEMS)
def test_the_test_problems_have_their_published_probabilities(kind):
    found = PROBLEMS[kind]
    axis = np.linspace(-5, 5, 501)
    grid = np.stack(np.meshgrid(*[axis] * len(found.centre)), axis=-1)
    mean, spread = found.mean_and_spread(grid.reshape(-1, grid.shape[-1]) + found.centre)
    mass = stats.norm.sf(found.threshold, mean, spread).reshape(grid.shape[:-1]) * stats.norm.pdf(grid).prod(
        axis=-1
    )
    for _ in found.centre:
        mass = integrate.trapezoid(mass, axis)
    assert mass == pytest.approx(found.exact, rel=1e-3)
    _, responses = found.draw(200_000, np.random.default_rng(0))
    assert np.mean(responses > found.threshold) == pytest.approx(
        found.exact, abs=3 * np.sqrt(found.exact / 200_000)
    )


def test_scores_match_the_binomial_law_and_stratified_is_unbiased_and_better(tmp_path):
    found = rollcast.compare(
        problem("four-branch", ["random", "stratified"], 80, 100), tmp_path, report=False
    ).data
    random, stratified = found["samplers"].values()
    binomial = np.sqrt((1 - found["truth"]) / found["truth"] / 100)
    assert random["relative_rmse_low"] < binomial < random["relative_rmse_high"]
    assert random["runs_needed"]["runs"] == pytest.approx(100 * (binomial / 0.2) ** 2, rel=0.5)
    for scores in (random, stratified):
        assert abs(scores["relative_bias"]) < 3 * scores["relative_bias_error"]
        assert scores["coverage_high"] > 0.95
    assert stratified["relative_rmse_high"] < random["relative_rmse_low"]


@pytest.mark.parametrize("kind", ["lhs-vhgp", "lhs-gp", "ak-mcs", "likelihood-weighted"])
def test_each_regression_finds_a_smooth_response_and_extends(config, tmp_path, kind):
    def amplitude(episode):
        return np.abs(episode.elevation[episode.time > episode.group_start]).max() / 12

    config["sampler"] = {"kind": kind, "budget": 36}
    episodes = build_case(load_config(config)).episodes
    truth = np.mean([amplitude(episodes.episode(member)) > 0.6 for member in range(len(episodes))])
    rollcast.run(config, tmp_path, solver=amplitude, report=False)
    result = rollcast.run(config, tmp_path, {"sampler.budget": 40}, solver=amplitude, report=False)
    assert result.solver_runs == 40
    assert result.probability.value == pytest.approx(truth, rel=0.3)


def test_trials_resume_and_do_not_depend_on_the_workers(comparison, tmp_path, monkeypatch):
    def estimates(folder):
        return json.loads((folder / "figure-data.json").read_text())["estimates"]

    rollcast.compare(comparison, tmp_path / "a", {"compare.trials": 2}, report=False)
    kept = (tmp_path / "a/trials/random-0001.json").stat().st_mtime_ns
    rollcast.compare(comparison, tmp_path / "a", report=False)
    assert (tmp_path / "a/trials/random-0001.json").stat().st_mtime_ns == kept
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    found = rollcast.compare(comparison, tmp_path / "b", report=False).data
    assert estimates(tmp_path / "a") == estimates(tmp_path / "b")
    seconds = [scores["simulated_seconds"] for scores in found["samplers"].values()]
    assert seconds[0] == pytest.approx(seconds[1], rel=0.1)
    with pytest.raises(rollcast.InputError, match=r"target\.threshold was 0\.6"):
        rollcast.compare(comparison, tmp_path / "a", {"target.threshold": 0.5})


@pytest.mark.parametrize("seed", range(3))
def test_an_unbroken_run_that_goes_round_the_sea_counts_no_group_twice(config, tmp_path, seed):
    found = rollcast.run(
        config, tmp_path, {"sampler.kind": "unbroken", "sampler.budget": 250, "seed": seed}, report=False
    )
    assert sum(found.data["outcomes"].values()) == pytest.approx(3 * 250, abs=2)


def test_the_references_are_the_studies_of_those_names(comparison, tmp_path):
    found = rollcast.compare(comparison, tmp_path / "c", {"episodes.initial_condition": "pic"}, report=False)
    for kind, key in (("continuous", "truth"), ("exhaustive", "exhaustive")):
        options = {"sampler.kind": kind, "episodes.initial_condition": "pic"}
        assert (
            found.data[key]
            == rollcast.run(comparison, tmp_path / kind, options, report=False).probability.value
        )
    assert "episodes-biased" in found.warning_codes


def test_trials_warnings_are_counted_by_code_and_older_trials_still_count(tmp_path):
    config = problem("four-branch", ["random"], 4, 100)
    rollcast.compare(config, tmp_path, report=False)
    sentences = ["It is far off (by 1).", "Reworded.", "It is far off (by 3)."]
    for number, sentence in enumerate(sentences):
        path = tmp_path / f"trials/random-{number:04d}.json"
        trial = json.loads(path.read_text()) | {"warnings": [sentence], "warning_codes": ["extrapolated"]}
        if number == 2:
            del trial["warning_codes"]
        path.write_text(json.dumps(trial))
    found = rollcast.compare(config, tmp_path, report=False)
    said = dict(zip(found.warning_codes, found.warnings, strict=True))
    assert said["extrapolated"] == "random, in 3 of 4 trials: It is far off."


def test_an_outside_solver_runs_each_group_once(comparison, tmp_path):
    seen = []

    def linear(episode):
        seen.append((episode.group, len(episode.time)))
        return 0.08 * episode.elevation

    comparison["sea"]["duration"] = 1e4
    for _ in range(2):
        found = rollcast.compare(comparison, tmp_path, solver=linear, report=False).data
        assert len(seen) == len(set(seen)) == found["groups"] + 1
    assert found["truth"] == found["exhaustive"]


def test_a_sweep_has_every_combination_and_lead_in_recommends(
    comparison, write_config, tmp_path, cli, read_report
):
    comparison["sea"]["duration"], comparison["compare"]["samplers"] = 5e5, []
    comparison["sweep"] = {"episodes.lead_groups": [0, 6], "target.threshold": [0.6, "40 deg"]}
    path = write_config(comparison)
    assert cli("sweep", path, "--out", tmp_path / "sweep")[0] == 0
    with (tmp_path / "sweep/tables/sweep.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["episodes.lead_groups"], row["target.threshold"]) for row in rows] == [
        (lead, threshold) for lead in "06" for threshold in ("0.6", "40 deg")
    ]
    errors = [abs(float(row["initial_condition_error"])) for row in rows]
    assert max(errors[2:]) < 0.05 < min(errors[:2])
    text = read_report(tmp_path / "sweep")[0]
    assert re.search(
        r"smallest error is [^,]+, with episodes.lead_groups = 6 .*largest is \S+, with episodes.lead_groups = 0 ",
        text,
    )
    assert "34.4° (0.6 rad)" in text and "40.0° (0.698 rad)" in text
    point = json.loads((tmp_path / "sweep" / rows[0]["folder"] / "result.json").read_text())
    assert "episodes-biased" in point["warning_codes"]
    assert "episodes-biased" not in rollcast.write_report(tmp_path / "sweep").warning_codes
    advice = rollcast.lead_in(path, tmp_path / "lead").data
    assert advice["lengths"][0]["error"] == pytest.approx(float(rows[0]["initial_condition_error"]))
    assert 1 <= advice["recommended_lead_groups"] <= 6
    text, shown = read_report(tmp_path / "lead")
    assert f"Use lead_groups = {advice['recommended_lead_groups']}." in text
    assert float(shown["0"][1].partition("%")[0]) == pytest.approx(
        100 * advice["lengths"][0]["error"], abs=0.5
    )
    assert cli("sweep", path, "--out", tmp_path / "bad", "--set", "sweep.sea={hs=[3,-1]}")[0] == 2
    assert not (tmp_path / "bad").exists()


def test_the_report_keeps_a_name_as_text_and_is_rebuilt_from_its_folder(
    comparison, write_config, tmp_path, cli, browse, read_report
):
    comparison["name"] = "<b>x</b> $y$"
    code, printed, _ = cli("compare", write_config(comparison), "--out", tmp_path / "out")
    assert code == 0
    output, (text, rows) = rollcast.write_report(tmp_path / "out"), read_report(tmp_path / "out")
    errors = output.tables["accuracy"].set_index("sampler")["relative_rmse"]
    for said in (printed, text):
        assert f'With 48 solver runs, the sampler "{errors.idxmin()}" was the most accurate' in said
        truth = re.search(r"rolling past 34.4° \(0.6 rad\) is (\S+) per wave group", said)[1]
        assert float(truth) == pytest.approx(output.data["truth"], rel=0.005)
    for kind, scores in output.data["samplers"].items():
        assert float(rows[kind][3].partition("%")[0]) == pytest.approx(100 * scores["relative_rmse"], abs=0.5)
    assert {path.suffix for path in (tmp_path / "out/figures").glob("error-by-runs.*")} == {".png", ".pdf"}
    alone = tmp_path / "alone"
    alone.mkdir()
    for name in ("result.json", "figure-data.json"):
        shutil.copy(tmp_path / "out" / name, alone)
    assert cli("report", alone)[0] == 0
    assert (alone / "report.html").read_text() == (tmp_path / "out/report.html").read_text()
    assert (alone / "tables/accuracy.csv").read_text().startswith("sampler,runs,")
    for page in browse(alone / "report.html", widths=(1280, 360)):
        assert page["heading"] == "<b>x</b> $y$"
        assert page["overflow"] == page["broken_images"] == page["requests"] == 0
        assert page["images"] >= 5
