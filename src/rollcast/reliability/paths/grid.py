"""The size of the grid, and whether the machine can hold it."""

from pathlib import Path

import numpy as np
import psutil

from rollcast.errors import InputError
from rollcast.threads import thread_count

Grid = tuple[int, int, int, int]
"""Points along θ, θ', x3 and x4."""

DEFAULT_GRID: Grid = (128, 128, 24, 24)
_LEAST: Grid = (24, 24, 6, 6)
_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def coarser(grid: Grid) -> Grid:
    """The grid for a refinement check: three quarters of the points on each axis, and so a longer step."""
    a, b, c, d = (3 * n // 4 for n in grid)
    return a, b, c, d


def check_grid(grid: Grid) -> None:
    """Refuse a grid that is too small to work, or too large for the memory that is free."""
    if len(grid) != 4 or not all(isinstance(n, int | np.integer) for n in grid):
        raise InputError(f"a grid is four whole numbers, such as {list(DEFAULT_GRID)}, not {list(grid)}")
    if any(n < least for n, least in zip(grid, _LEAST, strict=True)):
        raise InputError(
            f"the grid {list(grid)} is too small to work: the least is {list(_LEAST)}, "
            f"and {list(DEFAULT_GRID)} suits most ships"
        )
    needed, free = memory_needed(grid), memory_available()
    if needed > free:
        raise InputError(
            f"the grid {list(grid)} needs {needed / 1e9:,.2f} GB of memory, and {free / 1e9:,.2f} GB is available. "
            f"Use fewer points: {list(DEFAULT_GRID)} needs {memory_needed(DEFAULT_GRID) / 1e9:.2f} GB."
        )


def memory_needed(grid: Grid) -> int:
    """An upper estimate, in bytes, of what a solution adds to the process."""
    angles, rates, x3, x4 = map(int, grid)
    modes = (x3 + 1) * (x4 + 1) // 2
    densities = 4 * modes * rates * (2 * angles + 4 * thread_count())
    tables = 800 * angles * rates + 100 * modes * max(x3, x4)
    compiler = 200_000_000
    return densities + tables + compiler


def memory_available() -> int:
    """Free bytes, within the limit of every control group (a container, a Slurm job) around this process."""
    free = psutil.virtual_memory().available
    for line in _read(_MEMBERSHIP).splitlines():
        _, controllers, name = line.split(":", 2)
        if controllers == "":
            root, limit_file = _CGROUPS, "memory.max"
        elif "memory" in controllers.split(","):
            root, limit_file = _CGROUPS / "memory", "memory.limit_in_bytes"
        else:
            continue
        own = Path(name.lstrip("/"))
        for group in (own, *own.parents):
            limit = _read(root / group / limit_file).strip()
            if limit.isdigit():
                # The group's total would count the file cache, which gives way.
                stat = dict(row.split() for row in _read(root / group / "memory.stat").splitlines())
                free = min(free, int(limit) - int(stat.get("anon", stat.get("total_rss", 0))))
    return max(int(free), 0)


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
