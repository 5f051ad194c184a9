"""One driver a folder."""

import fcntl
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rollcast.errors import InputError

_LOCK_FILE = "driver.lock"


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """Make the folder and hold it. The system frees the lock when its holder dies, so none goes stale."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / _LOCK_FILE).open("a+b", buffering=0)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be the output folder ({error.strerror}). Give another --out."
        ) from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.seek(0)
            raise InputError(
                f"another rollcast is already running in {folder} ({lock.read().decode(errors='replace')}). "
                "Wait for it or stop it, or give another --out. rollcast status shows how far it is."
            ) from None
        except OSError as error:  # as on Lustre without the flock option, or NFS without its lock service
            raise InputError(
                f"{folder} is on a file system that gives no locks ({error.strerror}), which the ledger "
                "needs. Give an --out on another one."
            ) from None
        with suppress(OSError):
            lock.truncate(0)
            lock.write(f"process {os.getpid()} on {socket.gethostname()}".encode())
        try:
            yield
        finally:
            # Outright, as a child forked by a solver would otherwise keep it.
            fcntl.flock(lock, fcntl.LOCK_UN)


def driver_of(folder: Path) -> str | None:
    """The process that last held the folder, unless it is known to have ended. Takes no lock."""
    import psutil

    with suppress(OSError, ValueError):
        holder = (folder / _LOCK_FILE).read_text()
        _, pid, _, host = holder.split()
        if host != socket.gethostname():
            return f"{holder}, if it still runs"
        try:
            if any(Path(file.path).name == _LOCK_FILE for file in psutil.Process(int(pid)).open_files()):
                return holder
        except psutil.AccessDenied:  # another user's
            return f"{holder}, if it still runs"
        except psutil.Error:
            pass
    return None
