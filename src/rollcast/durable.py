"""Files that are either whole or absent, whenever the process dies."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

_FULL_BELOW = 2**20  # bytes


def write_whole(path: Path, content: bytes | str, sync: bool = True) -> None:
    """Write beside `path`, then rename. With `sync`, the file also survives a power cut."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
        if sync:
            _sync_folder(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def _sync_folder(folder: Path) -> None:
    """A file's new name is in its folder, which the file's own sync leaves out."""
    with suppress(OSError):  # some file systems cannot
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def disk_is_full(folder: Path) -> bool:
    """Whether a failure in this folder is more likely the disk's than the solver's."""
    return shutil.disk_usage(folder).free < _FULL_BELOW
