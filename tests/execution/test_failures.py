import csv

import numpy as np
import psutil
import pytest

import rollcast


def test_a_crash_is_retried_in_a_new_folder(command_study, home, calls):
    (home / "behaviour.txt").write_text("if len(calls) == 1: os.abort()")
    result = rollcast.run(command_study, home / "out", report=False)
    assert calls()[0] == calls()[1]
    assert (len(calls()), result.data["outcomes"]["failed"]) == (7, 0)
    assert (home / "out/runs/00001-try2/roll.csv").exists()
    assert "signal 6" in rollcast.status(home / "out")["failed_attempts"][0]["reason"]


def test_repeated_failures_stop_the_study_and_a_mended_solver_resumes_it(command_study, home, calls):
    (home / "behaviour.txt").write_text("if len(calls) > 4: sys.exit('licence server is down')")
    with pytest.raises(rollcast.RollcastError, match=r"(?s)2 solver runs in a row.*licence server is down"):
        rollcast.run(command_study, home / "out", {"runs.stop_after_failures": 2}, report=False)
    assert len(calls()) == 2 + 2 * 2
    (home / "behaviour.txt").write_text("")
    assert rollcast.run(command_study, home / "out", report=False).data["outcomes"]["upright"] == 6
    assert len(calls("end")) == len(set(calls("end"))) == 6


def test_a_time_limit_ends_the_whole_process_tree(command_study, home):
    (home / "behaviour.txt").write_text(
        "if len(calls) == 1:\n"
        "    subprocess.run('setsid sleep 600 & echo $! > orphan.pid', shell=True)\n"
        "    Path('own.pid').write_text(str(os.getpid()))\n"
        "    time.sleep(600)"
    )
    result = rollcast.run(
        command_study, home / "out", {"runs.time_limit": 3, "runs.retries": 0}, report=False
    )
    assert result.data["outcomes"]["failed"] == 1
    assert "time limit of 3 s" in rollcast.status(home / "out")["failed_attempts"][0]["reason"]
    for name in ("orphan", "own"):
        pid = int((home / f"out/runs/00001/{name}.pid").read_text())
        assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_a_python_solver_that_dies_does_not_take_the_study_with_it(command_study, home):
    (home / "dying.py").write_text(
        "import os, pathlib, solver\n"
        "mark = pathlib.Path(__file__).with_name('died')\n"
        "def simulate(episode):\n"
        "    if not mark.exists():\n"
        "        mark.touch()\n"
        "        os.kill(os.getpid(), 11)\n"
        "    return solver.simulate(episode)\n"
    )
    options = {"solver.command": None, "solver.kind": "python", "solver.function": "dying.py:simulate"}
    assert rollcast.run(command_study, home / "out", options, report=False).data["outcomes"]["upright"] == 6
    assert "signal 11" in rollcast.status(home / "out")["failed_attempts"][0]["reason"]


@pytest.mark.parametrize(("top", "failed"), [(1.7, 0), (0.5, 1)])
def test_a_crash_is_a_capsize_only_if_its_trace_had_reached_one(command_study, home, top, failed):
    (home / "behaviour.txt").write_text(
        "if len(calls) == 1:\n"
        f"    Path('roll.csv').write_text('time,roll\\n' + ''.join(f'{{t / 4}},{{t / 40 * {top}}}\\n' for t in range(41)))\n"
        "    sys.exit(3)"
    )
    options = {"runs.retries": 0, "sampler.budget": 2, "episodes.initial_condition": "cic"}
    outcomes = rollcast.run(command_study, home / "out", options, report=False).data["outcomes"]
    assert (outcomes["failed"], outcomes["capsized"]) == (failed, 1 - failed)


def test_failures_in_the_worst_waves_bracket_the_answer(config, tmp_path):
    def height(episode):
        return np.abs(episode.elevation[episode.time > episode.group_start]).max() / 12

    def fragile(episode):
        if height(episode) > 0.65:
            raise FloatingPointError("=diverged")
        return height(episode)

    config["sampler"]["budget"] = 60
    sound = rollcast.run(config, tmp_path / "a", solver=height, report=False)
    result = rollcast.run(config, tmp_path / "b", solver=fragile, report=False)
    bounds = result.data["failure_bounds"]
    assert bounds["if_none_exceeded"]["value"] < result.probability.value < sound.probability.value
    assert bounds["if_all_exceeded"]["value"] == sound.probability.value
    assert "solvers crash most in the worst waves" in result.warnings[0]
    with (tmp_path / "b/runs.csv").open() as file:
        assert {(row["peak_rad"], row["exceeded"]) for row in csv.DictReader(file) if row["failure"]} == {
            ("", "")
        }
