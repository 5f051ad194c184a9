"""The grid: its size, whether the machine can hold it, and its extents and time step for one ship."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.reliability.paths.system import (
    LinearShip,
    RollSystem,
    ShapingFilter,
    Well,
    at_amplitude,
    find_well,
    linearise,
)
from rollcast.threads import thread_count

Grid = tuple[int, int, int, int]
"""Points along θ, θ', x3 and x4."""

DEFAULT_GRID: Grid = (128, 128, 24, 24)
_LEAST: Grid = (24, 24, 6, 6)
_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")

# The edges lie where the roll is as rare as a normal variable at `reach` standard deviations.
_LEAST_REACH, _MOST_REACH = 7.0, 9.0
_MARGIN = 5.0
_MULTIPLES = np.linspace(0, 24, 49)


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


@dataclass(frozen=True, eq=False)
class GridLayout:
    """Axes and scales of one problem."""

    angle: Floats
    rate: Floats
    step: float  # s
    memory: float  # s in which a disturbance of the variance falls by e
    heel: float
    ship: LinearShip
    spread: Floats  # that ship's standard deviations of θ and θ'


def lay_out(system: RollSystem, filter: ShapingFilter, threshold: float, grid: Grid) -> GridLayout:
    """Axes that reach well past ±threshold, or to the capsize angle."""
    well = find_well(system)
    ship = linearise(system, well, lambda ship: ship.spread(filter))
    angle_std, rate_std = ship.spread(filter)
    damped, softened = _rarities(system, filter, well, ship)
    rarity = np.interp(np.sqrt(2 * well.barrier / ship.stiffness) / angle_std, _MULTIPLES, softened)
    at_threshold = np.interp([-threshold, threshold], well.angle, rarity)
    reach = np.clip(np.hypot(at_threshold.min(), _MARGIN), _LEAST_REACH, _MOST_REACH)
    inside = np.flatnonzero(rarity <= reach)
    angle = np.linspace(well.angle[inside[0]], well.angle[inside[-1]], grid[0])
    rarest, spare = rate_std * np.interp([reach, _MARGIN], damped, _MULTIPLES)
    # A softening ship may reach higher rates, but not much higher than those that capsize it.
    escape = np.sqrt(2 * well.barrier[inside[[0, -1]]].min()) + spare / 2
    soft = min(rate_std * np.interp(reach, softened, _MULTIPLES), escape)
    # A capsizing ship gathers speed as it falls from the barrier.
    falling = np.hypot(spare, np.sqrt(2 * (well.barrier - well.energy)[inside].max()))
    top = max(rarest, soft, falling)
    stiffest = np.gradient(system.righting(angle), angle).max()
    fastest = max(ship.frequency, np.sqrt(stiffest) / 2, np.sqrt(filter.a), filter.b, 2 * ship.damping)
    # Tied to the grid, so that a refinement check tests the step too.
    steps_per_cycle = max(12, min(grid[:2]) / 4)
    memory = -0.5 / np.linalg.eigvals(ship.drift(filter)).real.max()
    return GridLayout(
        angle,
        np.linspace(-top, top, grid[1]),
        float(2 * np.pi / (fastest * steps_per_cycle)),
        float(max(memory, 2 * np.pi / ship.frequency)),
        well.heel,
        ship,
        ship.spread(filter),
    )


def _rarities(system: RollSystem, filter: ShapingFilter, well: Well, ship: LinearShip) -> Floats:
    """How rare each of `_MULTIPLES` of the usual roll is, in standard deviations of a normal variable.

    As in stochastic averaging, each gain of energy is set against the variance at that amplitude.
    The first row allows for the damping there. The second allows for the stiffness too, where that
    tunes the ship to a stronger part of the sea.
    """
    angle_std, rate_std = ship.spread(filter)
    spreads = []
    for n in (_MULTIPLES[1:] + _MULTIPLES[:-1]) / 2:
        reached = well.angle[well.barrier <= ship.stiffness * (n * angle_std) ** 2 / 2]
        amplitude = np.abs(reached - well.heel).max(initial=n * angle_std)
        there = at_amplitude(system, well, min(amplitude, 0.9 * well.room), n * rate_std)
        # Damping past this would change the grid by more than the averaging can be trusted for.
        damping = float(np.clip(there.damping, ship.damping / 4, ship.damping * 4))
        spreads.append([LinearShip(damping, k).spread(filter)[1] for k in (ship.stiffness, there.stiffness)])
    gains = np.diff(_MULTIPLES**2) * (rate_std / np.maximum.accumulate(spreads, axis=1).T) ** 2
    return np.sqrt(np.cumsum(np.pad(gains, ((0, 0), (1, 0))), axis=1))
