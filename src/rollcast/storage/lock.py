"""One driver a folder."""

import os
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rollcast.errors import InputError
from rollcast.platforms import lock, unlock

_LOCK_FILE = "driver.lock"


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """Make the folder and hold it. The system frees the lock when its holder dies, so none goes stale."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / _LOCK_FILE).open("a+b", buffering=0)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be the output folder ({error.strerror}). Give another --out."
        ) from None
    with file:
        try:
            is_ours = lock(file)
        except OSError as error:  # as on Lustre without the flock option, or NFS without its lock service
            raise InputError(
                f"{folder} is on a file system that gives no locks ({error.strerror}), which the ledger "
                "needs. Give an --out on another one."
            ) from None
        if not is_ours:
            holder = _holder(folder)
            raise InputError(
                f"another rollcast is already running in {folder}{f' (process {holder[0]})' if holder else ''}. "
                "Wait for it or stop it, or give another --out. rollcast status shows how far it is."
            )
        with suppress(OSError):
            file.truncate(0)
            file.write(f"process {os.getpid()} on {socket.gethostname()}".encode())
        try:
            yield
        finally:
            # Outright, as a child forked by a solver would otherwise keep it.
            unlock(file)


def driver_of(folder: Path) -> str | None:
    """The process that last held the folder, unless it is known to have ended. Takes no lock."""
    import psutil

    if found := _holder(folder):
        holder, (pid, host) = f"process {found[0]}", found.groups()
        if host != socket.gethostname():
            return f"{holder}, if it still runs"
        try:
            if any(Path(file.path).name == _LOCK_FILE for file in psutil.Process(int(pid)).open_files()):
                return holder
        except psutil.AccessDenied:  # another user's
            return f"{holder}, if it still runs"
        except (psutil.Error, OSError):
            pass
    return None


def _holder(folder: Path) -> re.Match[str] | None:
    """The id and the host of the last process that took the lock."""
    with suppress(OSError), (folder / _LOCK_FILE).open("rb", buffering=0) as file:
        file.seek(1)  # Windows hides the locked byte
        return re.search(r"(\d+) on (\S+)", file.read().decode(errors="replace"))
    return None
