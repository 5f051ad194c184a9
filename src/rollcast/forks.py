"""Work that holds Python's global lock, done on another core by a copy of this process."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rollcast.threads import thread_count


def can_fork() -> bool:
    """A fork is sound only while no other thread can hold a lock."""
    return (
        sys.platform == "linux"
        and hasattr(os, "fork")
        and threading.active_count() == 1
        and thread_count() > 1
    )


def in_child(work: Callable[[], None]) -> int | None:
    """The process that does the work, and exits with 0 if it went well. None if there can be none."""
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of BLAS's idle threads
            child = os.fork()
    except OSError:
        return None
    if not child:
        status = 1
        try:
            work()
            status = 0
        finally:
            os._exit(status)
    return child


@contextmanager
def meanwhile(work: Callable[[], None]) -> Iterator[None]:
    """For work that only saves time later. It is dropped if it cannot be done beside the block, or outlasts it."""
    child = in_child(work) if can_fork() else None
    try:
        yield
    finally:
        if child:
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
