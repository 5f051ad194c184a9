"""What differs between Windows and other systems, in locks, processes, files and commands."""

import os
import shlex
import subprocess
import sys
import time
from collections.abc import Callable
from typing import IO, Any, TypeVar

ON_WINDOWS = sys.platform == "win32"
_TRIES, _PAUSE = 100, 0.05  # five seconds, for which a virus scanner may hold a new file
_NEW_PROCESS_GROUP, _NO_WINDOW = 0x200, 0x8000000  # `subprocess` names them only on Windows
_T = TypeVar("_T")


def lock(file: IO[bytes], wait: bool = False) -> bool:
    """Whether this process got the file's lock, which ends with the file or the process.

    It is flock, as in every earlier release. On Windows it covers the first byte, which no one else can then read.
    """
    from filelock import lock_descriptor  # slow to import

    return lock_descriptor(file.fileno(), blocking=wait, poll_interval=0.01)


def unlock(file: IO[bytes]) -> None:
    """At once, and also for any process that has inherited the lock."""
    from filelock import unlock_descriptor

    unlock_descriptor(file.fileno())


def detached() -> dict[str, Any]:
    """The arguments of `Popen` for a process that outlives Ctrl-C and its terminal."""
    return {"creationflags": _NEW_PROCESS_GROUP | _NO_WINDOW} if ON_WINDOWS else {"start_new_session": True}


def once_not_in_use(action: Callable[[], _T]) -> _T:
    """Windows refuses to replace a file that is open, and to open one that is being replaced."""
    for _ in range(_TRIES if ON_WINDOWS else 0):
        try:
            return action()
        except PermissionError:
            time.sleep(_PAUSE)
    return action()


def has_folder(word: str) -> bool:
    """Whether a word of a command is a path, and not a bare name."""
    return "/" in word or os.sep in word


def quoted(word: str) -> str:
    """For a command that the user may paste into a terminal."""
    return subprocess.list2cmdline([word]) if ON_WINDOWS else shlex.quote(word)
