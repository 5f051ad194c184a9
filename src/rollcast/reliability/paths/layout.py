"""The grid's extents and the time step, from the equivalent linear ship."""

from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats
from rollcast.reliability.paths.grid import Grid
from rollcast.reliability.paths.linear import LinearShip, linearise
from rollcast.reliability.paths.system import RollSystem, ShapingFilter
from rollcast.reliability.paths.well import find_well

# The edges lie at an energy of reach²/2 times the mean. Past the largest, no tail is resolved anyway.
_LEAST_REACH, _MOST_REACH = 7.0, 9.0
_MARGIN = 5.0


@dataclass(frozen=True, eq=False)
class Layout:
    """Axes and scales of one problem."""

    angle: Floats
    rate: Floats
    step: float  # s
    memory: float  # s in which a disturbance of the variance falls by e
    heel: float
    ship: LinearShip


def lay_out(system: RollSystem, filter: ShapingFilter, threshold: float, grid: Grid) -> Layout:
    """Axes that reach well past ±threshold, or to the capsize angle."""
    well = find_well(system)
    ship = linearise(system, well, lambda ship: ship.spread(filter))
    angle_std, rate_std = ship.spread(filter)
    rarity = np.sqrt(2 * well.barrier / ship.stiffness) / angle_std
    at_threshold = np.interp([-threshold, threshold], well.angle, rarity)
    reach = np.clip(np.hypot(at_threshold.min(), _MARGIN), _LEAST_REACH, _MOST_REACH)
    inside = np.flatnonzero(rarity <= reach)
    angle = np.linspace(well.angle[inside[0]], well.angle[inside[-1]], grid[0])
    # A capsizing ship gathers speed as it falls from the barrier.
    fall = (well.barrier - well.energy)[inside].max()
    top = max(reach * rate_std, np.hypot(_MARGIN * rate_std, np.sqrt(2 * fall)))
    stiffest = np.gradient(system.righting(angle), angle).max()
    fastest = max(ship.frequency, np.sqrt(stiffest) / 2, np.sqrt(filter.a), 2 * filter.b, 2 * ship.damping)
    # Tied to the grid, so that a refinement check tests the step too.
    steps_per_cycle = max(12, min(grid[:2]) / 4)
    memory = -0.5 / np.linalg.eigvals(ship.drift(filter)).real.max()
    return Layout(
        angle,
        np.linspace(-top, top, grid[1]),
        float(2 * np.pi / (fastest * steps_per_cycle)),
        float(max(memory, 2 * np.pi / ship.frequency)),
        well.heel,
        ship,
    )
