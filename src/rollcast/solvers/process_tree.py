"""Ending every process that a run started."""

import os
from contextlib import suppress

import psutil

RUN_VARIABLE = "ROLLCAST_RUN"  # holds the run's folder, in the environment of all its processes


def kill_run(folder: str, root: int | None = None) -> None:
    """Kill the descendants of `root`, and whatever has left that tree but carries the run's mark."""
    for _ in range(5):  # again, for a process that was forking at the moment
        doomed = set()
        if root is not None:
            with suppress(psutil.Error):
                doomed.update(psutil.Process(root).children(recursive=True))
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.pid != os.getpid() and process.environ().get(RUN_VARIABLE) == folder:
                    doomed.add(process)
        killed = False
        for process in doomed:
            with suppress(psutil.Error):
                if process.status() != psutil.STATUS_ZOMBIE:
                    process.kill()
                    killed = True
        if not killed:
            return
