"""Runs as processes on this machine."""

import json
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from rollcast import platforms
from rollcast.solvers.run_folder import RunFolder, is_locked, past_limit
from rollcast.solvers.worker import GRACE, kill_run, processes_of

_KILLED = -9  # the exit code after SIGKILL, which Windows does not name


class _Worker:
    """A process that does one run at a time. A thread awaits each reply, as Windows cannot poll a pipe."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            # -P keeps a file in the user's folder from shadowing a module that the worker imports.
            [sys.executable, "-P", "-u", "-X", "faulthandler", "-m", "rollcast.solvers.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            **platforms.detached(),
        )
        self._has_replied = False

    def begin(self, folder: Path) -> None:
        assert self.process.stdin
        with suppress(OSError):  # it has died, which `poll` will show
            self.process.stdin.write(json.dumps(str(folder)).encode() + b"\n")
        self._has_replied = False
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def is_done(self, patience: float) -> bool:
        self._listener.join(patience)
        return self._has_replied

    def dismiss(self) -> None:
        """It ends after its run. Windows would wait to close a pipe that is being read."""
        assert self.process.stdin and self.process.stdout
        self.process.stdin.close()
        if not self._listener.is_alive():
            self.process.stdout.close()

    def _listen(self) -> None:
        assert self.process.stdin and self.process.stdout
        self._has_replied = bool(self.process.stdout.read(1))
        if self.process.stdin.closed:
            self.process.stdout.close()


class LocalExecutor:
    """Detached workers, which finish their run if the driver dies.

    A worker is used again, so a Python solver is imported and compiled once for each.
    """

    def __init__(self) -> None:
        self._idle: list[_Worker] = []
        self._busy: dict[Path, _Worker] = {}
        self._exit_codes: dict[Path, int] = {}

    def launch(self, folder: Path) -> None:
        for other in list(self._busy):
            self._has_worker(other, patience=0.1 if RunFolder(other).read("verdict") else 0.0)
        self._idle = [worker for worker in self._idle if worker.process.poll() is None]
        worker = self._idle.pop() if self._idle else _Worker()
        worker.begin(folder)
        self._busy[folder] = worker

    def is_alive(self, folder: Path) -> bool:
        if self._has_worker(folder):
            return True
        run = RunFolder(folder)
        if not (is_locked(run.file("lock")) or _has_outlived_its_lock(run)):
            return False
        # If the worker itself was killed, its solver has no one else to hold it to its time limit.
        claim = run.read("claim")
        if claim and claim["host"] == socket.gethostname() and _passed_limit(run, 2 * GRACE):
            kill_run(str(folder))
            self._exit_codes.setdefault(folder, _KILLED)
        return True

    def ending(self, folder: Path, failure: str | None = None) -> str | None:
        code = self._exit_codes.pop(folder, None)
        if failure or code is None:
            return failure
        limit = _passed_limit(RunFolder(folder))
        return past_limit(limit) if limit else f"the solver's process {describe_exit(code)}."

    def close(self) -> None:
        for worker in [*self._idle, *self._busy.values()]:
            worker.dismiss()
        for worker in self._idle:
            with suppress(subprocess.TimeoutExpired):
                worker.process.wait(1)
        self._idle, self._busy = [], {}

    def _has_worker(self, folder: Path, patience: float = 0.0) -> bool:
        worker = self._busy.get(folder)
        if worker is None:
            return False
        if worker.is_done(patience):
            self._idle.append(worker)
        elif worker.process.poll() is None:
            return True
        else:
            self._exit_codes[folder] = worker.process.returncode
            worker.dismiss()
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


def _has_outlived_its_lock(run: RunFolder) -> bool:
    """On Windows a lock ends with the worker, although its solver may still be at work."""
    return platforms.ON_WINDOWS and run.is_claimed and bool(processes_of(str(run.path)))
