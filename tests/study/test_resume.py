import contextlib
import resource
import signal
import sqlite3
import subprocess
import sys
import time
from functools import partial

import pytest

import rollcast


def driver(study, out, **options):
    command = [sys.executable, "-m", "rollcast", "run", study, "--out", out]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_kills_and_ctrl_c_lose_and_repeat_nothing(command_study, home, calls):
    # Each run waits until the test lets it end.
    (home / "behaviour.txt").write_text(
        "while (home / f'hold-{len(calls) // 2 + 1}').exists(): time.sleep(0.01)"
    )
    for run in (2, 4):
        (home / f"hold-{run}").touch()
    first = driver(command_study, home / "out")
    wait_until(lambda: len(calls()) == 2)
    with pytest.raises(rollcast.InputError, match=f"already running.*process {first.pid}"):
        rollcast.run(command_study, home / "out")
    assert str(first.pid) in rollcast.status(home / "out")["driver"]
    first.kill()
    first.communicate()
    (home / "hold-2").unlink()  # run 2 ends with no driver
    wait_until(lambda: len(calls("end")) == 2)

    second = driver(command_study, home / "out")
    wait_until(lambda: len(calls()) == 4)
    second.send_signal(signal.SIGINT)
    assert "the same command" in second.communicate()[1]
    assert second.returncode == 1

    standing = rollcast.status(home / "out")
    assert (standing["done"], standing["driver"], len(standing["pending"])) == (3, None, 1)
    with subprocess.Popen(
        ["sh", "-c", 'sleep 1; rm "$0"', home / "hold-4"]
    ):  # run 4 is adopted while it runs
        resumed = rollcast.run(command_study, home / "out", report=False)
    assert len(calls()) == len(set(calls())) == 6
    assert resumed.data == rollcast.run(command_study, home / "unbroken", report=False).data


def test_a_write_that_fails_leaves_the_study_resumable(command_study, home, calls):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (115_000, 115_000))

    starved = driver(command_study, home / "out", preexec_fn=limit_files)
    error = starved.communicate()[1]
    assert starved.returncode == 1
    assert "No finished run is lost" in error
    assert "Traceback" not in error
    assert 0 < len(calls("end")) < 6
    assert rollcast.run(command_study, home / "out", report=False).solver_runs == 6
    assert len(calls()) == 6


def test_a_larger_budget_extends_and_a_new_threshold_reuses(command_study, home, calls):
    rollcast.run(command_study, home / "out", report=False)
    changes = {"sampler.budget": 9, "target.threshold": 0.2}
    extended = rollcast.run(command_study, home / "out", changes, report=False)
    assert len(calls()) == 9
    assert extended.data == rollcast.run(command_study, home / "fresh", changes, report=False).data


def test_a_changed_sea_or_solver_is_refused_by_name(command_study, home, calls):
    rollcast.run(command_study, home / "out", report=False)
    with pytest.raises(rollcast.InputError, match=r"sea\.hs was 12\.0 and is now 11"):
        rollcast.run(command_study, home / "out", {"sea.hs": 11}, accept_solver_change=True)
    with (home / "logging_solver.py").open("a") as script:
        script.write("# a comment\n")
    with pytest.raises(rollcast.InputError, match=r"logging_solver\.py has changed"):
        rollcast.run(command_study, home / "out")
    accepted = rollcast.run(command_study, home / "out", accept_solver_change=True, report=False)
    assert any("solver changed after 6 runs" in warning for warning in accepted.warnings)
    assert len(calls()) == 6


def test_a_solver_is_not_changed_under_runs_that_are_still_out(command_study, home):
    rollcast.ask(command_study, home / "out", count=2)
    with pytest.raises(rollcast.InputError, match=r"solver\.scale was 1"):
        rollcast.ask(command_study, home / "out", {"solver.scale": 25})


def test_a_solver_that_never_worked_may_be_mended(command_study, home):
    broken = {"solver.command": [sys.executable, "-c", "raise SystemExit(1)"], "runs.stop_after_failures": 1}
    with pytest.raises(rollcast.RollcastError, match=r"solver runs? (in a row )?failed"):
        rollcast.run(command_study, home / "out", broken)
    mended = rollcast.run(command_study, home / "out", report=False)
    assert mended.data["outcomes"]["upright"] == 6
    assert not any("solver changed" in warning for warning in mended.warnings)


def test_a_function_with_other_bound_arguments_is_another_solver(config, tmp_path):
    def linear(episode, gain):
        return gain * episode.elevation

    rollcast.run(config, tmp_path, solver=partial(linear, gain=0.01), report=False)
    with pytest.raises(rollcast.InputError, match=r"solver\.gain was 0\.01"):
        rollcast.run(config, tmp_path, solver=partial(linear, gain=0.1))


def test_a_study_moves_with_its_config(command_study, home, calls):
    before = rollcast.run(command_study, home / "out", report=False)
    moved = home.rename(home.with_name("elsewhere"))
    assert rollcast.run(moved / "study.toml", moved / "out", report=False).data == before.data


def test_a_module_beside_the_solver_is_part_of_it(config, write_config, tmp_path):
    (tmp_path / "hull").mkdir()
    (tmp_path / "hull/__init__.py").write_text("from .gain import GAIN")
    (tmp_path / "hull/gain.py").write_text("GAIN = 0.05")
    (tmp_path / "own.py").write_text(
        "import hull\ndef simulate(episode): return hull.GAIN * episode.elevation"
    )
    study = write_config(config | {"solver": {"kind": "python", "function": "own.py:simulate"}})
    rollcast.run(study, tmp_path / "out", {"sampler.budget": 1}, report=False)
    (tmp_path / "hull/gain.py").write_text("GAIN = 0.06")
    with pytest.raises(rollcast.InputError, match=r"solver module hull/gain.py has changed"):
        rollcast.run(study, tmp_path / "out")
    with sqlite3.connect(tmp_path / "out/ledger.sqlite") as database:  # a folder that has no such digests
        keys = """'$."solver module hull/gain.py"', '$."solver module hull/__init__.py"'"""
        database.execute(f"UPDATE facts SET value = json_remove(value, {keys}) WHERE key = 'identity'")
    assert rollcast.run(study, tmp_path / "out", {"sampler.budget": 1}, report=False).solver_runs == 1


@pytest.mark.parametrize(("gain", "wrong", "right"), [(4.0, None, "deg"), (0.07, "deg", None)])
def test_a_wrong_roll_unit_is_mended_without_a_new_run(config, write_config, tmp_path, gain, wrong, right):
    calls = tmp_path / "calls"
    (tmp_path / "own.py").write_text(
        f"def simulate(episode):\n    open({str(calls)!r}, 'a').write('x')\n    return {gain} * episode.elevation"
    )
    config |= {"solver": {"kind": "python", "function": "own.py:simulate"}, "runs": {"retries": 0}}
    config["sampler"]["budget"], config["target"]["threshold"] = 4, 0.35
    study = write_config(config)
    with contextlib.suppress(rollcast.RollcastError):
        rollcast.run(study, tmp_path / "a", {"solver.roll_unit": wrong}, report=False)
    mended = rollcast.run(study, tmp_path / "a", {"solver.roll_unit": right}, report=False)
    assert calls.read_text() == "xxxx"
    fresh = rollcast.run(study, tmp_path / "b", {"solver.roll_unit": right}, report=False)
    assert mended.data["time_fraction"] == pytest.approx(fresh.data["time_fraction"])
    assert mended.data["time_fraction"]["value"] > 0
    if right:  # a change that would spoil sound answers is refused
        with pytest.raises(rollcast.InputError, match="cannot be read in that unit"):
            rollcast.run(study, tmp_path / "b", {"solver.roll_unit": wrong})
