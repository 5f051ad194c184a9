"""A full quota, which a disk's free space does not show, loses no answer and blames no run."""

import errno
import os
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import rollcast
from rollcast import durable
from rollcast.config.loading import load_config
from rollcast.execution import queue
from rollcast.execution.runners import reading_runner
from rollcast.solvers import worker
from rollcast.storage.ledger import Ledger

WAVES = rollcast.Episode(np.arange(200) * 0.25, np.sin(np.arange(200) * 0.2))


class Quota:
    """While it is full, a file can be made but holds nothing."""

    full = False


@pytest.fixture(params=[errno.EDQUOT, errno.ENOSPC], ids=errno.errorcode.get)
def quota(request, monkeypatch):
    state, real = Quota(), Path.open

    def limited(path, mode="r", *arguments, **options):
        if state.full and mode == "wb":
            raise OSError(request.param, os.strerror(request.param))
        return real(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", limited)
    monkeypatch.setenv(worker.RUN_VARIABLE, "")
    return state


def worked(config, folder, quota):
    """The runner of a run that this process did, with the quota full."""
    runner = reading_runner(load_config(config))
    runner.prepare(folder, lambda: WAVES)
    quota.full = True
    worker.work(str(folder))
    return runner


def test_an_answer_in_a_worker_waits_for_space_outside_its_time_limit(config, tmp_path, quota, monkeypatch):
    def free_space(seconds):
        assert not [thread for thread in threading.enumerate() if is_running_timer(thread)]
        quota.full = False

    def is_running_timer(thread):
        return isinstance(thread, threading.Timer) and not thread.finished.is_set()

    monkeypatch.setattr(durable, "time", SimpleNamespace(sleep=free_space))
    (tmp_path / "own.py").write_text("def simulate(episode): return 0.25")
    config["solver"] = {"kind": "python", "function": f"{tmp_path / 'own.py'}:simulate"}
    runner = worked(config | {"runs": {"time_limit": 600}}, tmp_path / "run", quota)
    assert runner.poll(tmp_path / "run", lambda: WAVES).answer == 0.25


@pytest.mark.parametrize("program", ["false", "true"])
def test_a_program_that_could_not_write_stops_the_study_and_is_not_blamed(config, tmp_path, quota, program):
    runner = worked(config | {"solver": {"kind": "command", "command": [program]}}, tmp_path / "run", quota)
    with pytest.raises(rollcast.RollcastError, match=r"quota .* is full"):
        runner.poll(tmp_path / "run", lambda: WAVES)
    quota.full = False
    assert runner.poll(tmp_path / "run", lambda: WAVES).interrupted


def test_an_answer_in_the_driver_waits_for_space_in_the_ledger(config, tmp_path, quota, monkeypatch, caplog):
    groups, write = [], Ledger.write

    def simulate(episode):
        groups.append(episode.group)
        quota.full = len(groups) == 1
        time.sleep(0.35 if quota.full else 0)
        return 0.25

    def limited(ledger, *arguments, **options):
        if quota.full:
            raise rollcast.RollcastError("disk I/O error")
        write(ledger, *arguments, **options)

    monkeypatch.setattr(Ledger, "write", limited)
    clock = SimpleNamespace(monotonic=time.monotonic, sleep=lambda _: setattr(quota, "full", False))
    monkeypatch.setattr(queue, "time", clock)
    result = rollcast.run(config, tmp_path, {"sampler.budget": 3}, solver=simulate, report=False)
    assert (result.solver_runs, len(groups), len(set(groups))) == (3, 3, 3)
    assert "an answer waits" in caplog.text


def test_a_function_that_runs_out_of_space_is_not_blamed(config, tmp_path):
    def simulate(episode):
        raise OSError(errno.EDQUOT, os.strerror(errno.EDQUOT))

    with pytest.raises(rollcast.RollcastError, match="quota"):
        rollcast.run(config, tmp_path, solver=simulate, report=False)
    assert rollcast.status(tmp_path)["failed_attempts"] == []
