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
_MULTIPLES = np.linspace(0, 24, 49)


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
    return Layout(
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
