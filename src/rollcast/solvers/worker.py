"""The process that does a run and records how it ended, whether or not the driver still lives."""

import faulthandler
import json
import os
import signal
import socket
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from rollcast.durable import disk_is_full, is_out_of_space, write_when_there_is_space
from rollcast.errors import RollcastError
from rollcast.platforms import lock
from rollcast.solvers.registry import make_solver
from rollcast.solvers.run_folder import ANSWER_FILE, Claim, RunFolder, Verdict, past_limit

GRACE = 3.0  # s past the time limit, after which a worker that cannot stop itself is ended
_WORTH_SYNCING = 1.0  # s of solver time
RUN_VARIABLE = "ROLLCAST_RUN"  # holds the run's folder, in the environment of all its processes


def work(folder: str, was_preempted: Callable[[], bool] = lambda: False) -> None:
    """Do the run in `folder`, unless another worker has claimed it."""
    run = RunFolder(Path(folder))
    job = run.read("job")
    if not job or not _claim(run):
        return
    os.environ[RUN_VARIABLE] = folder
    began = time.monotonic()
    deciding = threading.Lock()

    def stop(failure: str) -> None:
        if deciding.acquire(blocking=False):
            try:
                kill_run(folder, os.getpid())
                _give_verdict(run, {"failure": failure, "seconds": time.monotonic() - began})
            finally:
                os._exit(1)

    with _output_to(run.log), _watchdog(job["time_limit"], stop):
        answer, failure = None, None
        try:
            answer = make_solver(job["kind"], job["settings"]).execute(run.path)
        except RollcastError as error:
            failure = str(error)
        except (Exception, SystemExit) as error:
            failure = f"the solver raised {type(error).__name__}: {error}"
            with suppress(OSError):  # the log may have no space
                traceback.print_exc()
        with suppress(OSError):
            sys.stdout.flush()
        deciding.acquire()
    verdict: Verdict = {"failure": failure, "seconds": time.monotonic() - began}
    if answer is not None:  # outside the time limit, which must not end a wait for space
        write_when_there_is_space(run.file(ANSWER_FILE), answer, verdict["seconds"] > _WORTH_SYNCING)
    if was_preempted():
        verdict["preempted"] = True
    _give_verdict(run, verdict)


def _claim(run: RunFolder) -> bool:
    claim: Claim = {
        "host": socket.gethostname(),
        "pid": os.getpid(),
        "time": time.time(),
        "slurm_job": os.environ.get("SLURM_JOB_ID"),
    }
    try:
        with run.file("claim.json").open("x") as file:
            json.dump(claim, file)
    except FileExistsError:
        return False
    return True


def _give_verdict(run: RunFolder, verdict: Verdict) -> None:
    """A full disk is no fault of the run's. With no verdict, its answer is taken, or it is done again."""
    try:
        if not (verdict["failure"] and disk_is_full(run.path)):
            return run.write("verdict", verdict, verdict["seconds"] > _WORTH_SYNCING)
    except OSError as error:
        if not is_out_of_space(error):
            raise
    run.note_full_disk()


@contextmanager
def _watchdog(time_limit: float | None, stop: Callable[[str], None]) -> Iterator[None]:
    previous = signal.signal(signal.SIGTERM, lambda *_: stop("the run was stopped from outside (SIGTERM)."))
    timer = None
    if time_limit:
        timer = threading.Timer(time_limit, stop, [past_limit(time_limit)])
        timer.daemon = True
        timer.start()
        # Compiled code that never releases the GIL starves the timer, but not this.
        faulthandler.dump_traceback_later(time_limit + GRACE, exit=True, file=2)
    try:
        yield
    finally:
        if timer:
            timer.cancel()
            faulthandler.cancel_dump_traceback_later()
        signal.signal(signal.SIGTERM, previous)


@contextmanager
def _output_to(log: Path) -> Iterator[None]:
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    with log.open("ab") as file:
        for stream in saved:
            os.dup2(file.fileno(), stream)
    try:
        yield
    finally:
        for stream, copy in saved.items():
            os.dup2(copy, stream)
            os.close(copy)


def _serve() -> None:
    """Do the runs named on standard input, one after another, and reply with a byte after each."""
    requests, replies = os.fdopen(os.dup(0)), os.dup(1)
    with Path(os.devnull).open("r+b") as nothing:
        for stream in (0, 1):
            os.dup2(nothing.fileno(), stream)
    for output in (sys.stdout, sys.stderr):  # or a solver that prints φ would fail on Windows
        output.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    for line in requests:
        folder = json.loads(line)
        with RunFolder(Path(folder)).file("lock").open("ab") as file:
            # Except on Windows, the solver's processes inherit the lock: it is free only when all have ended.
            lock(file, wait=True)
            os.set_inheritable(file.fileno(), True)
            work(folder)
        os.environ.pop(RUN_VARIABLE, None)  # or Windows would show this worker as part of that run
        with suppress(OSError):  # the driver has gone
            os.write(replies, b".")


def processes_of(folder: str) -> set[psutil.Process]:
    """The other processes that carry the run's mark."""
    found = set()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if process.pid != os.getpid() and process.environ().get(RUN_VARIABLE) == folder:
                found.add(process)
    return found


def kill_run(folder: str, root: int | None = None) -> None:
    """Kill the descendants of `root`, and whatever has left that tree but carries the run's mark."""
    for _ in range(5):  # again, for a process that was forking at the moment
        doomed = processes_of(folder)
        if root is not None:
            with suppress(psutil.Error):
                doomed.update(psutil.Process(root).children(recursive=True))
        killed = False
        for process in doomed:
            with suppress(psutil.Error):
                if process.status() != psutil.STATUS_ZOMBIE:
                    process.kill()
                    killed = True
        if not killed:
            return


if __name__ == "__main__":
    _serve()
