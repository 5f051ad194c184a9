"""rollcast without what only POSIX has. This stands in for Windows, whose own calls no test here can make."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import rollcast
from rollcast import platforms
from rollcast.durable import write_whole
from rollcast.solvers.local import LocalExecutor
from rollcast.solvers.run_folder import RunFolder, is_locked
from rollcast.storage.lock import driver_of, lock_folder

# Every process reads this first. The libraries that have their own code for Windows are imported before it hides.
HIDING = """
import os, select, signal, sys
import filelock, multiprocessing.connection, psutil, selectors, subprocess, threadpoolctl
for name in ("fcntl", "resource", "termios", "pwd", "grp", "pty", "tty"):
    sys.modules[name] = None
for name in ("fork", "setsid", "killpg", "getpgid", "getuid", "sched_getaffinity", "O_NONBLOCK", "set_blocking"):
    delattr(os, name)
del signal.SIGKILL, signal.SIGHUP, signal.SIGUSR1, signal.SIGALRM, select.select
"""
SOLVER = """
import os
def simulate(episode):
    assert not hasattr(os, "fork")
    print("φ")
    return 0.01 * episode.elevation
"""


def test_a_study_and_its_workers_need_nothing_of_posix(config, write_config, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(HIDING)
    (tmp_path / "solver.py").write_text(SOLVER, encoding="utf-8")
    config |= {"solver": {"kind": "python", "function": "solver.py:simulate"}, "runs": {"time_limit": 60}}
    config["sea"]["duration"], config["sampler"]["budget"] = 1e4, 3
    paths = os.pathsep.join(map(str, [tmp_path, Path(rollcast.__file__).parents[1]]))
    environment = os.environ | {"PYTHONPATH": paths, "PYTHONIOENCODING": "cp1252"}
    strict = ["-X", "warn_default_encoding", "-W", "default::EncodingWarning"]
    command = [
        sys.executable,
        *strict,
        "-m",
        "rollcast",
        "run",
        write_config(config),
        "--out",
        tmp_path / "out",
    ]
    done = subprocess.run(command, env=environment, capture_output=True, encoding="cp1252")
    assert done.returncode == 0, done.stderr
    assert not [
        line for line in done.stderr.splitlines() if "EncodingWarning" in line and "/rollcast/" in line
    ]
    assert json.loads((tmp_path / "out/result.json").read_bytes())["outcomes"]["upright"] == 3
    assert RunFolder(tmp_path / "out/runs/00001").log_tail() == "φ"
    assert (tmp_path / "out/report.html").exists()


def test_the_locks_of_an_earlier_release_and_of_this_one_exclude_each_other(tmp_path):
    fcntl = pytest.importorskip("fcntl")
    with (tmp_path / "driver.lock").open("a+b", buffering=0) as earlier:
        with lock_folder(tmp_path), pytest.raises(BlockingIOError):
            fcntl.flock(earlier, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.flock(earlier, fcntl.LOCK_EX | fcntl.LOCK_NB)
        earlier.truncate(0)
        earlier.write(b"process 12 on elsewhere")
        assert is_locked(tmp_path / "driver.lock")
        assert driver_of(tmp_path) == "process 12 on elsewhere, if it still runs"
        with pytest.raises(rollcast.InputError, match="process 12 on elsewhere"), lock_folder(tmp_path):
            pass


def test_a_solver_that_outlives_its_worker_and_its_lock_is_waited_for_and_held_to_its_limit(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(platforms, "ON_WINDOWS", True)
    run = RunFolder(tmp_path)
    run.file("job.json").parent.mkdir()
    run.write("job", {"kind": "command", "settings": {}, "time_limit": 100})
    claim = {"host": socket.gethostname(), "pid": 1, "time": time.time()}
    run.file("claim.json").write_text(json.dumps(claim))
    command = [sys.executable, "-S", "-c", "print(flush=True); import time; time.sleep(20)"]
    solver = psutil.Popen(command, env=os.environ | {"ROLLCAST_RUN": str(tmp_path)}, stdout=subprocess.PIPE)
    with closing(LocalExecutor()) as executor, solver:
        solver.stdout.readline()
        assert executor.is_alive(tmp_path) and solver.poll() is None
        run.file("claim.json").write_text(json.dumps(claim | {"time": 0}))
        executor.is_alive(tmp_path)
        assert solver.wait(5) != 0
        assert not executor.is_alive(tmp_path)
        assert "time limit" in executor.ending(tmp_path)


def test_a_file_that_another_process_has_open_is_replaced_once_it_is_free(tmp_path, monkeypatch):
    refusals, replace = [PermissionError()] * 2, Path.replace

    def refusing(path, target):
        if refusals:
            raise refusals.pop()
        return replace(path, target)

    monkeypatch.setattr(platforms, "ON_WINDOWS", True)
    monkeypatch.setattr(Path, "replace", refusing)
    write_whole(tmp_path / "verdict.json", "φ")
    assert (tmp_path / "verdict.json").read_bytes() == "φ".encode() and not refusals


def test_slurm_is_refused_on_windows(command_study, home, monkeypatch):
    monkeypatch.setattr(platforms, "ON_WINDOWS", True)
    with pytest.raises(rollcast.InputError, match="cannot be used from Windows"):
        rollcast.run(command_study, home / "out", {"slurm.time": "1 h"})
