"""Path integration from a first guess to the stationary state, and the crossing rates that the grid resolves."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from rollcast.arrays import Flags, Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError, RollcastError
from rollcast.reliability.paths.grid import DEFAULT_GRID, Grid, GridLayout, check_grid, lay_out
from rollcast.reliability.paths.march import March
from rollcast.reliability.paths.system import RollSystem, ShapingFilter

_SLIGHT = 0.03

_RIPPLE = 0.015  # the share of a rate that may come from negative density
_IMBALANCE = 0.05
_LEAK = 0.01
_EDGE_CELLS, _EDGE_SLACK = 6, 3
_SAFETY = 3
_BLUR = 700.0  # on linear ships, this much costs about 5% of a rate

_SETTLED = 0.005  # the change of a rate in a round, which lasts as long as the system's memory
_FEWEST_ROUNDS, _MOST_ROUNDS = 4, 30
_MOST_STEPS = 10_000  # in a round
_FEWEST_FOLDS, _AMPLE_FOLDS = 4, 12  # found on linear ships
_REPORTS = 8  # of progress, in a round


@dataclass(frozen=True, eq=False)
class PathSolution:
    """The stationary roll of the ships that have not capsized. Rates are per second."""

    angle: Floats
    rate: Floats
    density: Floats  # of (θ, θ'), a row for each angle
    upward: Floats  # Rice's rate at each angle; NaN where the grid does not resolve it
    downward: Floats
    ceiling: Floats  # a generous bound on the rate away from the static heel, resolved or not
    capsize_rate: float  # NaN if unresolved, never 0; the two ends of `ceiling` then bound it
    warnings: tuple[Caution, ...]

    def exceedance_rate(self, levels: Floats) -> Floats:
        """The rate at which |θ| rises through each level; NaN if unresolved.

        Under wind the windward side is often too rare to resolve. It is left out if even its
        ceiling is below 3% of the other side's rate.
        """
        levels = np.abs(np.asarray(levels, float))
        sides = np.array([self.between(self.upward, levels), self.between(self.downward, -levels)])
        slight = np.interp([levels, -levels], self.angle, self.ceiling) < _SLIGHT * sides[::-1]
        return np.where(np.isnan(sides) & slight, 0, sides).sum(axis=0)

    def between(self, rates: Floats, levels: Floats) -> Floats:
        """`upward` or `downward` at any levels; NaN off the grid or where unresolved."""
        known = np.isfinite(rates)
        return np.exp(CubicSpline(self.angle[known], np.log(rates[known]), extrapolate=False)(levels))


@dataclass(frozen=True, eq=False)
class Crossings:
    """Rates per second at each angle of the grid."""

    density: Floats
    upward: Floats
    downward: Floats
    outward: Floats  # away from the static heel
    ceiling: Floats  # on the outward rate, with all that may be noise counted in
    sound: Flags


def find_crossings(joint: Floats, layout: GridLayout, capsize_angle: float) -> Crossings:
    """ν(θ) = ∫ θ' p(θ, θ') dθ' over each sign of θ', with the symptoms of too coarse or too narrow a grid."""
    angle, rate = layout.angle, layout.rate
    density = joint / np.trapezoid(np.trapezoid(joint, rate), angle)
    flux = CubicSpline(rate, density * rate, axis=1)
    upward, downward = flux.integrate(0, rate[-1]), -flux.integrate(rate[0], 0)
    above = angle >= layout.heel
    outward = np.where(above, upward, downward)

    ripple = np.trapezoid(np.maximum(-density, 0) * np.abs(rate), rate)
    # What goes out through a level comes back or leaves by an edge, less what the ships beyond it lose.
    beyond = np.cumsum(np.trapezoid(density, rate)) * (angle[1] - angle[0])
    net = upward[-1] * beyond - downward[0] * (1 - beyond)
    imbalance = np.abs(upward - downward - net)
    # Ships that leave by an edge short of capsize would have come back and crossed again.
    leak = (
        np.trapezoid(np.abs(density[:, [0, -1]]).sum(axis=1), angle) * rate[-1] * layout.ship.frequency / 10
    )
    leaks = leak + np.where(
        above, abs(upward[-1]) * (angle[-1] < capsize_angle), abs(downward[0]) * (angle[0] > -capsize_angle)
    )
    # Interpolation errs by the 8th power of the density's fall across a cell, at each step that is remembered.
    angle_std, rate_std = layout.spread
    wider = max(1, (rate[1] - rate[0]) / rate_std / ((angle[1] - angle[0]) / angle_std))
    fall = wider * np.gradient(np.log(np.maximum(np.abs(outward), 1e-300)))
    blur = fall**8 * layout.memory / layout.step
    # Absorption leaves a kink at the capsize angle. The ripples around it do little harm to the outward rate.
    slack = np.where(capsize_angle - np.abs(angle) < _EDGE_CELLS * (angle[1] - angle[0]), _EDGE_SLACK, 1)
    smooth = (ripple < slack * _RIPPLE * outward) & (imbalance < slack * _IMBALANCE * outward)
    sound = smooth & (blur < _BLUR) & (leaks < _LEAK * outward)
    size, i = _SAFETY * (np.abs(outward) + ripple + leaks), np.argmax(above)
    ceiling = np.r_[np.maximum.accumulate(size[:i]), np.maximum.accumulate(size[i:][::-1])[::-1]]
    return Crossings(density, upward, downward, outward, ceiling, unbroken(sound, layout))


def unbroken(good: Flags, layout: GridLayout) -> Flags:
    """The run of good angles around the heel. One that passes beyond a bad one does so by chance."""
    i = np.searchsorted(layout.angle, layout.heel)
    return np.r_[np.logical_and.accumulate(good[:i][::-1])[::-1], np.logical_and.accumulate(good[i:])]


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


def _refuse_hopeless(filter: ShapingFilter, layout: GridLayout, grid: Grid) -> None:
    if layout.memory > _MOST_STEPS * layout.step:
        raise RollcastError(
            f"the roll takes {layout.memory:.3g} s to become independent of its start, too long for path "
            f"integration in steps of {layout.step:.2g} s. Check the damping, or use Monte Carlo."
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
    found: Crossings, resolved: Flags, layout: GridLayout, system: RollSystem, threshold: float, grid: Grid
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
                "The rates apply only to ships that survive the first part of the sea.",
            )
        )
    return replace(solution, capsize_rate=capsize_rate, warnings=tuple(warnings))


def _too_coarse(grid: Grid) -> RollcastError:
    return RollcastError(
        f"the grid {list(grid)} is too coarse for this ship and sea. Use more points, or Monte Carlo. "
        "A narrow spectrum far from the ship's own frequency needs many along x3 and x4."
    )
