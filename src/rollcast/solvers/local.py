"""Runs as processes on this machine."""

import json
import select
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from rollcast.solvers.run_folder import RunFolder, is_locked, past_limit
from rollcast.solvers.worker import GRACE, kill_run


class LocalExecutor:
    """Workers in sessions of their own, which finish their run if the driver dies.

    A worker is used again, so a Python solver is imported and compiled once for each.
    """

    def __init__(self) -> None:
        self._idle: list[subprocess.Popen[bytes]] = []
        self._busy: dict[Path, subprocess.Popen[bytes]] = {}
        self._exit_codes: dict[Path, int] = {}

    def launch(self, folder: Path) -> None:
        for other in list(self._busy):
            self._has_worker(other, patience=0.1 if RunFolder(other).read("verdict") else 0.0)
        self._idle = [worker for worker in self._idle if worker.poll() is None]
        worker = self._idle.pop() if self._idle else _start_worker()
        assert worker.stdin
        with suppress(BrokenPipeError):
            worker.stdin.write(json.dumps(str(folder)).encode() + b"\n")
        self._busy[folder] = worker

    def is_alive(self, folder: Path) -> bool:
        if self._has_worker(folder):
            return True
        run = RunFolder(folder)
        if not is_locked(run.file("lock")):
            return False
        # If the worker itself was killed, its solver has no one else to hold it to its time limit.
        claim = run.read("claim")
        if claim and claim["host"] == socket.gethostname() and _passed_limit(run, 2 * GRACE):
            kill_run(str(folder))
            self._exit_codes.setdefault(folder, -signal.SIGKILL)
        return True

    def ending(self, folder: Path, failure: str | None = None) -> str | None:
        code = self._exit_codes.pop(folder, None)
        if failure or code is None:
            return failure
        limit = _passed_limit(RunFolder(folder))
        return past_limit(limit) if limit else f"the solver's process {describe_exit(code)}."

    def close(self) -> None:
        for worker in [*self._idle, *self._busy.values()]:
            for pipe in (worker.stdin, worker.stdout):
                assert pipe
                pipe.close()
        for worker in self._idle:
            with suppress(subprocess.TimeoutExpired):
                worker.wait(1)
        self._idle, self._busy = [], {}

    def _has_worker(self, folder: Path, patience: float = 0.0) -> bool:
        worker = self._busy.get(folder)
        if worker is None:
            return False
        assert worker.stdout
        replied = select.select([worker.stdout], [], [], patience)[0] and worker.stdout.read(1)
        if replied:
            self._idle.append(worker)
        elif worker.poll() is None:
            return True
        else:
            self._exit_codes[folder] = worker.returncode
        del self._busy[folder]
        return False


def describe_exit(code: int) -> str:
    """An exit status in words."""
    return (
        f"was ended by signal {-code} ({signal.strsignal(-code)})"
        if code < 0
        else f"exited with status {code}"
    )


def _passed_limit(run: RunFolder, grace: float = 0.0) -> float | None:
    """The run's time limit, if that is over."""
    claim, job = run.read("claim"), run.read("job")
    limit = job["time_limit"] if job else None
    return limit if claim and limit and time.time() > claim["time"] + limit + grace else None


def _start_worker() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        # -P keeps a file in the user's folder from shadowing a module that the worker imports.
        [sys.executable, "-P", "-u", "-X", "faulthandler", "-m", "rollcast.solvers.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        start_new_session=True,
    )
