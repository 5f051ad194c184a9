"""Every kind of outside solver gives the same study."""

import csv
import json
import os
import runpy
import socket
import subprocess
import sys
from contextlib import closing
from unittest import mock

import numpy as np
import pytest

import rollcast
from rollcast.storage.ledger import Ledger
from rollcast.study.resume import reopen_store

UMBRIDGE_SERVER = """
import functools, sys, types, umbridge, aiohttp.web
from solver import simulate
class Roll(umbridge.Model):
    def get_input_sizes(self, config): return [config["samples"], 2]
    def get_output_sizes(self, config): return [config["samples"]]
    def supports_evaluate(self): return True
    def __call__(self, inputs, config):
        episode = types.SimpleNamespace(time=[0, config["time_step"]], elevation=inputs[0],
                                        initial_angle=inputs[1][0], initial_rate=inputs[1][1])
        return [simulate(episode)]
aiohttp.web.run_app = functools.partial(aiohttp.web.run_app, host="127.0.0.1")
umbridge.serve_models([Roll("forward")], int(sys.argv[1]))
"""


def peaks(result):
    with (result.folder / "runs.csv").open() as file:
        return {int(row["group"]): float(row["peak_rad"]) for row in csv.DictReader(file)}


@pytest.fixture
def simulate(home):
    return runpy.run_path(str(home / "solver.py"))["simulate"]


@pytest.fixture
def expected(command_study, home, simulate):
    return peaks(rollcast.run(command_study, home / "in process", solver=simulate, report=False))


def with_solver(study, out, **solver):
    overrides = {"solver.command": None} | {f"solver.{key}": value for key, value in solver.items()}
    return rollcast.run(study, out, overrides, report=False)


def test_a_program_in_a_template_folder_three_at_a_time(command_study, home, expected):
    (home / "case").mkdir()
    (home / "case" / "mesh.txt").write_text("cells")
    (home / "case" / "roll.csv").write_text("time,roll\n0,0\n")
    (home / "behaviour.txt").write_text(
        "print(Path('mesh.txt').read_text(), Path('roll.csv').exists())\n"
        "while (home / 'calls.log').read_text().count('start') < 3: time.sleep(0.01)"
    )
    options = {"solver.template": "case", "runs.parallel": 3, "runs.time_limit": 30}
    result = rollcast.run(command_study, home / "out", options, report=False)
    assert peaks(result) == pytest.approx(expected, rel=1e-6)
    assert (home / "out/runs/00001/solver.log").read_text() == "cells False\n"


def test_a_python_file(command_study, home, expected):
    result = with_solver(command_study, home / "out", kind="python", function="solver.py:simulate")
    assert peaks(result) == expected


def test_a_umbridge_server(command_study, home, expected):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    settings = {"kind": "umbridge", "url": f"http://127.0.0.1:{port}"}
    with pytest.raises(rollcast.InputError, match="no UM-Bridge server answers"):
        with_solver(command_study, home / "out", **settings)
    with subprocess.Popen(
        [sys.executable, "-uc", UMBRIDGE_SERVER, str(port)], cwd=home, stdout=subprocess.PIPE
    ) as server:
        try:
            while b"Running on" not in (line := server.stdout.readline()):
                assert line
            with pytest.raises(rollcast.InputError, match="It serves"):
                with_solver(command_study, home / "out", model="other", **settings)
            assert peaks(with_solver(command_study, home / "out", **settings)) == expected
        finally:
            server.kill()


def test_a_model_in_degrees_at_froude_scale_with_its_own_times(command_study, home, simulate, expected):
    def model(episode):
        ship = rollcast.Episode(episode.time * 5, episode.elevation * 25)
        return episode.time[::4], np.degrees(simulate(ship))[::4]

    options = {"solver.scale": 25, "solver.roll_unit": "deg"}
    result = rollcast.run(command_study, home / "out", options, solver=model, report=False)
    assert peaks(result) == pytest.approx(expected, rel=0.003)


def test_a_solver_that_gives_only_the_largest_roll(command_study, home, simulate, expected):
    def largest(episode):
        return np.abs(simulate(episode))[episode.time > episode.group_start].max()

    result = rollcast.run(command_study, home / "out", solver=largest, report=False)
    assert peaks(result) == expected
    assert result.time_fraction is None


def test_by_hand(command_study, home, expected, cli):
    manual = ["--out", home / "out", "--set", "solver.kind=manual", "--set", "solver.command="]
    folders = cli("ask", command_study, "-n", 6, *manual)[1].splitlines()
    assert cli("ask", command_study, "-n", 6, *manual)[1].splitlines() == folders
    for folder in folders[:5]:
        subprocess.run([sys.executable, "-S", home / "solver.py"], cwd=folder, check=True)
    trace = home / "out/runs/00005/roll.csv"
    whole = trace.read_text()
    trace.write_text(whole[: whole.index("\n", 5000) + 1])
    with pytest.raises(rollcast.InputError, match=r"run 5 .* ends at"):
        rollcast.tell(home / "out", report=False)
    assert rollcast.status(home / "out")["done"] == 4
    trace.write_text(whole)
    assert not rollcast.tell(home / "out", report=False).data["complete"]
    last = json.loads((home / "out/runs/00006/episode.json").read_text())["group"]
    result = rollcast.tell(home / "out", 6, peak=f"{np.degrees(expected[last])} deg", report=False)
    assert result.data["complete"]
    assert peaks(result) == pytest.approx(expected, rel=1e-6)
    assert cli("tell", home / "out", "--run", 6, "--peak", "0.1")[0] == 2
    assert cli("ask", command_study, *manual)[1] == ""


def test_continuous_with_an_outside_solver_is_near_the_builtin_truth(config, tmp_path, standard_roll):
    config["sea"] |= {"bandwidth": 0.04, "duration": 2e5}
    config["sampler"]["kind"] = "continuous"
    inside = rollcast.run(config, tmp_path / "a", report=False)
    outside = rollcast.run(config, tmp_path / "b", solver=standard_roll, report=False)
    assert sum(outside.data["outcomes"].values()) == outside.groups
    assert outside.data["outcomes"]["capsized"] > 10
    assert outside.probability.value == pytest.approx(inside.probability.value, rel=0.05)


def test_check_tries_the_solver_once(command_study, home, calls, cli):
    assert "In a test run" in cli("check", command_study)[1]
    assert len(calls()) == 1
    (home / "behaviour.txt").write_text("sys.exit('no licence')")
    code, _, error = cli("check", command_study)
    assert code == 1
    assert "no licence" in error
    assert cli("check", command_study, "--set", 'solver.command=["./absent"]')[0] == 2


def test_a_quick_python_solver_on_a_whole_sea_is_soon_called_directly(config, write_config, tmp_path, capsys):
    (tmp_path / "quick.py").write_text(
        "import os, sys\n"
        "def simulate(episode):\n"
        "    print('noise')\n"
        "    if episode.group == 30: sys.exit(3)\n"
        "    return episode.elevation * (0.01 if os.getpid() == int(os.environ['DRIVER']) else -0.01)\n"
    )
    config["solver"], config["sampler"] = (
        {"kind": "python", "function": "quick.py:simulate"},
        {"kind": "exhaustive"},
    )
    config["sea"]["duration"] = 8e3
    with mock.patch.dict(os.environ, DRIVER=str(os.getpid())):
        found = rollcast.run(write_config(config), tmp_path / "a", report=False)
    with closing(Ledger(found.folder)) as ledger:
        store = reopen_store(ledger)
        done = [run for run in store.runs.values() if run.state == "done"]
        direct = [store.answer(run).roll @ store.episode(run)().elevation > 0 for run in done]
    assert not direct[0] and any(direct)
    assert found.data["outcomes"]["failed"] == 1
    assert "noise" not in capsys.readouterr().out
