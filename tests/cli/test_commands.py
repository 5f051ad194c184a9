import csv
import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest

import rollcast
from rollcast.sea import spectra
from rollcast.sea.synthesis import SyntheticSea


def write_record(path, seconds, damage=False):
    sea = SyntheticSea(spectra.jonswap(6, 10), 1e5, seed=5)
    waves = sea.elevation(0, int(seconds / sea.step))[::3].astype(float)
    if damage:
        waves[5000:6000], waves[[900, 8000, 8001]] = np.nan, 27.55
    np.savetxt(path, np.column_stack([np.arange(len(waves)) * 3 * sea.step, waves]))
    return path


def test_init_check_run_status_and_report(cli, tmp_path, read_report):
    config, out = tmp_path / "study.toml", tmp_path / "out"
    small = ["--set", "sea.duration=2e5", "--set", "sampler.budget=30", "--set", "name=<b>x</b>"]
    small += ["--set", "sampler.kind=vhgp-seq", "--set", "sampler.simulated_time="]
    assert cli("init", config)[0] == 0
    assert cli("init", config)[0] == 2
    assert "is OK" in cli("check", config, *small)[1]
    code, printed, _ = cli("run", config, "--out", out, *small)
    result = json.loads((out / "result.json").read_text())
    assert code == 0
    assert "wave groups per hour" in printed
    assert (
        result["solver_runs"] == len(list(csv.DictReader((out / "runs.csv").read_text().splitlines()))) == 30
    )
    assert result["probability"]["low"] <= result["probability"]["value"] <= result["probability"]["high"]
    assert result["rate_per_hour"]["value"] == pytest.approx(
        result["probability"]["value"] * result["groups"] / 2e5 * 3600, rel=1e-4
    )
    assert {"numpy", "torch", "rollcast"} <= result["versions"].keys()
    page = (out / "report.html").read_text()
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "<b>x" not in page
    text, rows = read_report(out)
    rate, said = (
        result["rate_per_hour"],
        re.search(r"in about (\S+) wave groups an hour.*?is (\S+) to (\S+) an hour", text),
    )
    assert [float(figure) for figure in said.groups()] == pytest.approx(
        [rate["value"], rate["low"], rate["high"]], rel=0.005
    )
    assert float(rows["Probability per wave group"][0]) == pytest.approx(
        result["probability"]["value"], rel=0.005
    )
    assert 'the sampler "vhgp-seq" and made 30 solver runs' in text
    assert "The intervals come from a regression model" in text
    assert "30 done" in cli("status", out)[1]
    (out / "report.html").unlink()
    assert cli("report", out)[0] == 0
    assert (out / "report.html").read_text() == page


@pytest.mark.parametrize(
    ("section", "key", "value", "words"),
    [
        ("sea", "bandwith", 0.03, ["sea.bandwith", "Did you mean bandwidth"]),
        ("sea", "budget", 5, ["under [sampler]"]),
        ("sea", "hs", -3, ["sea.hs", "above 0"]),
        ("sea", "hs", "12 m", ["sea.hs", "must be a number"]),
        ("sea", "duration", 10, ["sea.duration", "too short"]),
        ("sea", "duration", 1e15, ["sea.duration", "too long"]),
        ("target", "threshold", 40, ["target.threshold", '"40 deg"']),
        ("target", "threshold", "100 deg", ["past the capsize angle"]),
        ("sampler", "budget", 5000, ["sampler.budget", "number of groups", "sea.duration"]),
        ("sampler", "kind", "vhgp", ["Did you mean vhgp-seq"]),
        ("solver", "linear_stiffness", -1, ["solver.linear_stiffness", "above 0"]),
        ("episodes", "initial_condition", "natural", ["'nic'"]),
    ],
)
def test_bad_input_names_the_line_and_the_mend(
    cli, config, write_config, tmp_path, section, key, value, words
):
    config[section][key] = value
    path = write_config(config)
    line = path.read_text().splitlines().index(f"{key} = {json.dumps(value)}") + 1
    code, printed, error = cli("run", path, "--out", tmp_path / "out")
    assert (code, printed) == (2, "")
    assert all(word in error for word in [f"{path}, line {line}", *words])
    assert not (tmp_path / "out").exists()


def test_a_short_record_is_refused(cli, tmp_path):
    code, _, error = cli("groups", write_record(tmp_path / "short.dat", 100), "--out", tmp_path / "out")
    assert code == 2
    assert "short.dat" in error
    assert "too short" in error


def test_a_damaged_record_gives_groups_and_a_study(cli, config, write_config, tmp_path):
    record = write_record(tmp_path / "waves.dat", 8000, damage=True)
    assert cli("groups", record, "--out", tmp_path / "groups")[0] == 0
    found = json.loads((tmp_path / "groups" / "result.json").read_text())
    assert (len(found["gaps"]), len(found["dropouts"])) == (1, 3)
    assert (found["hs"], found["tp"]) == pytest.approx((6, 10), rel=0.08)
    config["sea"] = {"record": "waves.dat"}
    code, printed, _ = cli("run", write_config(config), "--out", tmp_path / "own")
    assert code == 0
    assert "too rare for this sea's length" in printed
    assert json.loads((tmp_path / "own" / "result.json").read_text())["groups"] == found["groups"]
    longer = rollcast.check(write_config(config), {"sea.duration": 2e5})
    assert longer["sea"]["hs"] == pytest.approx(found["hs"], rel=0.01)
    assert longer["groups_per_hour"] == pytest.approx(found["groups_per_hour"], rel=0.1)
    assert longer["groups"] > 20 * found["groups"]
    assert cli("groups", record, "--out", tmp_path / "own")[0] == 2


def test_the_answer_is_the_same_at_any_thread_count(config, write_config, tmp_path):
    config["sea"]["duration"], config["sampler"] = 1e6, {"kind": "vhgp-seq", "budget": 30}
    script = (
        "import json, sys, rollcast\n"
        "for kind in 'vhgp-seq', 'trace', 'exhaustive':\n"
        "    print(json.dumps(rollcast.run(sys.argv[1], sys.argv[2] + kind, {'sampler.kind': kind}, report=False).data))"
    )
    path = write_config(config)
    runs = [
        subprocess.Popen(
            [sys.executable, "-c", script, path, tmp_path / threads],
            env=os.environ | {f"{name}_NUM_THREADS": threads for name in ("NUMBA", "OMP", "OPENBLAS", "MKL")},
            stdout=subprocess.PIPE,
        )
        for threads in "13"
    ]
    one, three = (run.communicate()[0] for run in runs)
    assert one == three
    assert json.loads(one.splitlines()[0])["interval_basis"] == "model"


def test_help_and_status_import_nothing_heavy():
    script = "import sys, rollcast.cli.app, rollcast.commands.status; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_record_in_centimetres_is_refused(cli, tmp_path):
    np.savetxt(tmp_path / "cm.dat", np.loadtxt(write_record(tmp_path / "m.dat", 1000)) * [1, 100])
    code, _, error = cli("groups", tmp_path / "cm.dat", "--out", tmp_path / "out")
    assert (code, '"cm"' in error) == (2, True)
