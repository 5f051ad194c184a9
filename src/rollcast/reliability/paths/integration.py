"""Path integration from a first guess to the stationary state."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rollcast.arrays import Flags
from rollcast.cautions import Caution
from rollcast.errors import InputError, RollcastError
from rollcast.reliability.paths.crossings import Crossings, find_crossings, unbroken
from rollcast.reliability.paths.grid import DEFAULT_GRID, Grid, check_grid
from rollcast.reliability.paths.layout import Layout, lay_out
from rollcast.reliability.paths.march import March
from rollcast.reliability.paths.solution import PathSolution
from rollcast.reliability.paths.system import RollSystem, ShapingFilter

_SETTLED = 0.005  # the change of a rate in a round, which lasts as long as the system's memory
_FEWEST_ROUNDS, _MOST_ROUNDS = 4, 30
_MOST_STEPS = 10_000  # in a round
_FEWEST_FOLDS, _AMPLE_FOLDS = 4, 12  # found on linear ships
_REPORTS = 8  # of progress, in a round


def integrate_paths(
    system: RollSystem,
    filter: ShapingFilter,
    threshold: float,
    grid: Grid = DEFAULT_GRID,
    advance: Callable[[float], object] = lambda share: None,
) -> PathSolution:
    """Step the density of (θ, θ', x3, x4) until the crossing rates no longer change.

    `threshold` (rad, on |θ|) sets how far the grid reaches. `advance` hears shares of the work,
    which sum to 1. Raises RollcastError if the density does not settle, or if the grid does not
    resolve even its body.
    """
    check_grid(grid)
    if not 0 < threshold < np.inf:
        raise InputError(f"the threshold must be positive and finite, not {threshold}")
    layout = lay_out(system, filter, threshold, grid)
    _refuse_hopeless(filter, layout, grid)
    march = March(system, filter, layout, grid)
    left, before = 1.0, None
    for done in range(1, _MOST_ROUNDS + 1):
        for _ in range(_REPORTS):
            march.run(int(np.ceil(layout.memory / layout.step / _REPORTS)))
            # The number of rounds is not known ahead.
            share = left / (5 * _REPORTS)
            advance(share)
            left -= share
        joint = march.joint()
        if not (np.isfinite(joint).all() and joint.sum() > 0):
            raise _too_coarse(grid)
        now = find_crossings(joint, layout, system.capsize_angle)
        if before is not None and done >= _FEWEST_ROUNDS:
            steady = np.abs(now.outward - before.outward) <= _SETTLED * np.abs(now.outward)
            # Levels just past the sound ones may yet become sound as the start is forgotten.
            if steady[now.sound].all() and now.sound.sum() <= before.sound.sum():
                break
        before = now
    else:
        raise RollcastError(
            f"path integration did not settle in {_MOST_ROUNDS * layout.memory:.0f} s of roll on the grid "
            f"{list(grid)}. Try a finer grid, or use Monte Carlo."
        )
    advance(left)
    return _conclude(now, unbroken(now.sound & steady, layout), layout, system, threshold, grid)


def _refuse_hopeless(filter: ShapingFilter, layout: Layout, grid: Grid) -> None:
    if layout.memory > _MOST_STEPS * layout.step:
        raise RollcastError(
            f"the roll takes {layout.memory:.3g} s to forget its past, too long for path integration in steps of "
            f"{layout.step:.2g} s. Check the damping, or use Monte Carlo."
        )
    # Mode n fades as (1 − freedom)^(n/2).
    freedom = layout.ship.freedom(filter)
    if freedom * min(grid[2:]) < _FEWEST_FOLDS:
        raise RollcastError(
            f"the grid {list(grid)} is too coarse for this ship and sea. The roll follows the moment so closely "
            f"({1 - freedom:.1%} of its variance), as it does far from resonance, that rare rates would take about "
            f"{_AMPLE_FOLDS / freedom:.0f} points along x3 and x4. Use Monte Carlo."
        )


def _conclude(
    found: Crossings, resolved: Flags, layout: Layout, system: RollSystem, threshold: float, grid: Grid
) -> PathSolution:
    if found.density[resolved].sum() < 0.95 * found.density.sum():
        raise _too_coarse(grid)
    upward, downward = (np.where(resolved & (x > 0), x, np.nan) for x in (found.upward, found.downward))
    solution = PathSolution(
        layout.angle, layout.rate, np.maximum(found.density, 0), upward, downward, found.ceiling, np.nan, ()
    )
    capsize_rate = float(solution.exceedance_rate(np.array(system.capsize_angle)))
    warnings = []
    if np.isnan(solution.exceedance_rate(np.array(threshold))):
        low, high = layout.angle[resolved][[0, -1]]
        warnings.append(
            Caution(
                "threshold-past-capsize",
                f"The threshold, {threshold:.3g} rad, lies past the capsize angle, so it has no crossing rate.",
            )
            if threshold > system.capsize_angle
            else Caution(
                "threshold-unresolved",
                f"The grid {list(grid)} resolves crossings only from {low:.3g} to {high:.3g} rad, where the rates are "
                f"{found.outward[resolved][0]:.1e} and {found.outward[resolved][-1]:.1e} per second. It gives no rate "
                f"for the threshold, {threshold:.3g} rad. A finer grid may reach further.",
            )
        )
    lost = found.upward[-1] + found.downward[0]
    if lost * layout.memory > 0.05:
        warnings.append(
            Caution(
                "quick-capsize",
                f"The ship capsizes within about {1 / lost:.0f} s, so its fate depends on how it starts. "
                "The rates hold only for ships that outlast their start.",
            )
        )
    return replace(solution, capsize_rate=capsize_rate, warnings=tuple(warnings))


def _too_coarse(grid: Grid) -> RollcastError:
    return RollcastError(
        f"the grid {list(grid)} is too coarse for this ship and sea. Use more points, or Monte Carlo. "
        "A narrow spectrum far from the ship's own frequency needs many along x3 and x4."
    )
