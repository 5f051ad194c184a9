"""Pictures to files, on several cores where that is safe: drawing is a third of a quick study."""

import base64
import os
import sys
import threading
import warnings
from pathlib import Path
from typing import Any

from rollcast.report.canvas import Picture
from rollcast.threads import thread_count

Saved = list[dict[str, Any]]
_MOST_PROCESSES = 4
_WIDE = 7  # inches


def save_pictures(pictures: list[Picture], folder: Path, alone: bool = False) -> Saved:
    """Write each as PNG and PDF, and give what the page needs of it. `alone` keeps to one core."""
    # matplotlib holds the GIL, and a fork is sound only while no other thread can hold a lock.
    can_fork = not alone and sys.platform == "linux" and threading.active_count() == 1
    shares: list[list[Picture]] = [[] for _ in range(min(thread_count(), _MOST_PROCESSES) if can_fork else 1)]
    for picture in sorted(pictures, key=_work, reverse=True):
        min(shares, key=lambda share: sum(map(_work, share))).append(picture)
    children = [(_in_child(share, folder), share) for share in shares[1:] if share]
    try:
        _save(shares[0], folder)
    finally:
        failed = [share for child, share in children if not child or os.waitpid(child, 0)[1]]
    for share in failed:
        _save(share, folder)
    return [
        {
            "name": picture.name,
            "caption": picture.caption,
            "wide": picture.figure.get_figwidth() > _WIDE,
            "png": base64.b64encode((folder / f"{picture.name}.png").read_bytes()).decode(),
        }
        for picture in pictures
    ]


def _work(picture: Picture) -> int:
    return 1 + len(picture.figure.axes)


def _save(pictures: list[Picture], folder: Path) -> None:
    for picture in pictures:
        picture.save(folder)


def _in_child(pictures: list[Picture], folder: Path) -> int | None:
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of BLAS's idle threads
            child = os.fork()
    except OSError:
        return None
    if not child:
        status = 1
        try:
            _save(pictures, folder)
            status = 0
        finally:
            os._exit(status)
    return child
