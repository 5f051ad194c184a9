"""Files that are either whole or absent, whenever the process dies."""

import errno
import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from rollcast.platforms import once_not_in_use

_FULL_BELOW = 2**20  # bytes
_LONGEST_WAIT = 7 * 86400  # s


def write_whole(path: Path, content: bytes | str, sync: bool = True) -> None:
    """Write beside `path`, then rename. With `sync`, the file also survives a power cut."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            # A path in the text may have bytes that are not UTF-8.
            file.write(content.encode(errors="surrogateescape") if isinstance(content, str) else content)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        once_not_in_use(lambda: partial.replace(path))
        if sync:
            _sync_folder(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def _sync_folder(folder: Path) -> None:
    """A file's new name is in its folder, which the file's own sync leaves out."""
    with suppress(OSError):  # Windows and some file systems cannot
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def is_out_of_space(error: BaseException) -> bool:
    """Whether a write failed for a full disk, or a full quota."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def disk_is_full(folder: Path) -> bool:
    """Whether a failure in this folder is more likely the disk's than the solver's.

    A quota does not show in a disk's free space, so this tries a write.
    """
    place = next(path for path in (folder, *folder.absolute().parents) if path.is_dir())
    probe = place / f".space-{os.getpid()}"
    try:
        write_whole(probe, os.urandom(_FULL_BELOW))  # which no file system can compress
        probe.unlink()
    except OSError as error:
        return is_out_of_space(error)
    return shutil.disk_usage(place).free < _FULL_BELOW


def write_when_there_is_space(path: Path, content: bytes, sync: bool) -> None:
    """`write_whole`, for what exists only in this process: on a full disk it waits, for up to a week."""
    for _ in range(_LONGEST_WAIT):
        try:
            return write_whole(path, content, sync)
        except OSError as error:
            if not is_out_of_space(error):
                raise
        time.sleep(1)
    write_whole(path, content, sync)
