"""The grid's extents and the time step, from the equivalent linear ship."""

from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats
from rollcast.reliability.paths.grid import Grid
from rollcast.reliability.paths.linear import LinearShip, at_amplitude, linearise
from rollcast.reliability.paths.system import RollSystem, ShapingFilter
from rollcast.reliability.paths.well import Well, find_well

# The edges lie where the roll is as rare as a normal variable at `reach` standard deviations.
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
    spread: Floats  # that ship's standard deviations of θ and θ'


def lay_out(system: RollSystem, filter: ShapingFilter, threshold: float, grid: Grid) -> Layout:
    """Axes that reach well past ±threshold, or to the capsize angle."""
    well = find_well(system)
    ship = linearise(system, well, lambda ship: ship.spread(filter))
    angle_std, rate_std = ship.spread(filter)
    multiples = np.linspace(0, 2 * _MOST_REACH, 73)
    rarities = _rarities(system, filter, well, ship, multiples)
    rarity = np.interp(np.sqrt(2 * well.barrier / ship.stiffness) / angle_std, multiples, rarities)
    at_threshold = np.interp([-threshold, threshold], well.angle, rarity)
    reach = np.clip(np.hypot(at_threshold.min(), _MARGIN), _LEAST_REACH, _MOST_REACH)
    inside = np.flatnonzero(rarity <= reach)
    angle = np.linspace(well.angle[inside[0]], well.angle[inside[-1]], grid[0])
    # A capsizing ship gathers speed as it falls from the barrier.
    fall = (well.barrier - well.energy)[inside].max()
    rarest, spare = rate_std * np.interp([reach, _MARGIN], rarities, multiples)
    top = max(rarest, np.hypot(spare, np.sqrt(2 * fall)))
    stiffest = np.gradient(system.righting(angle), angle).max()
    fastest = max(ship.frequency, np.sqrt(stiffest) / 2, np.sqrt(filter.a), filter.b, 2 * ship.damping)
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
        ship.spread(filter),
    )


def _rarities(
    system: RollSystem, filter: ShapingFilter, well: Well, ship: LinearShip, multiples: Floats
) -> Floats:
    """How rare each amplitude is, in normal standard deviations, given as a multiple of the roll's own.

    As in stochastic averaging, each gain of energy is set against the variance at that amplitude's damping.
    """
    angle_std, rate_std = ship.spread(filter)
    middles = (multiples[1:] + multiples[:-1]) / 2
    damping = np.array([at_amplitude(system, well, angle_std, n * rate_std).damping for n in middles])
    # Damping past this would shrink the grid by more than the averaging can be trusted for.
    damping = np.clip(damping, ship.damping / 4, ship.damping * 4)
    spreads = np.array([LinearShip(d, ship.stiffness).spread(filter)[1] for d in damping])
    return np.sqrt(np.r_[0, np.cumsum(np.diff(multiples**2) * (rate_std / spreads) ** 2)])
