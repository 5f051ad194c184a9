"""The design points of both sides, and those of a built-in ship."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from rollcast.reliability.beta_curve import BetaCurve, bound_missing_side, rate_on_both_sides
from rollcast.reliability.correction import Pair
from rollcast.reliability.design_point import SIDES, DesignPoint
from rollcast.reliability.responses import Response, ShipResponse
from rollcast.study.form.problem import Problem
from rollcast.study.progress import progress_bar

STARTS = 4
_EIGHTHS = range(2, 11)  # of the threshold: the curve's own thresholds
Sides = dict[int, dict[float, DesignPoint]]


@dataclass(frozen=True, eq=False)
class Designs:
    """`sides` answer the question. `modelled` are the built-in or cheap ship's own, as `response` rolls."""

    sides: Sides
    modelled: Sides
    response: Response
    runs: int  # of `response`, for the threshold itself
    gradients: int
    pairs: list[Pair] = field(default_factory=list)
    cheap_thresholds: dict[int, float] = field(default_factory=dict)  # that stand for the real one
    warnings: list[str] = field(default_factory=list)


def by_exact_gradients(problem: Problem, progress: bool) -> Designs:
    """The built-in ship's own."""
    designs, curves = of_the_ship(problem, progress)
    return replace(designs, warnings=checked_sides(problem, curves))


def of_the_ship(problem: Problem, progress: bool) -> tuple[Designs, list[BetaCurve]]:
    """The built-in or cheap ship's, as far as they converge."""
    response, curves = ship_curves(problem)
    for curve in curves:
        curve.solve(problem.threshold, fresh=problem.options.starts or STARTS)
    runs, gradients = response.runs, response.gradients
    _trace_out(problem, curves, progress)
    modelled = {curve.side: dict(curve.points) for curve in curves}
    return Designs(modelled, modelled, response, runs, gradients), curves


def ship_curves(problem: Problem) -> tuple[ShipResponse, list[BetaCurve]]:
    """Empty curves of the problem's built-in or cheap ship."""
    assert problem.ship
    response = ShipResponse(problem.ship, problem.components, problem.first_angle)
    return response, empty_curves(problem, response)


def empty_curves(problem: Problem, response: Response) -> list[BetaCurve]:
    """One for each side."""
    search, seed = problem.options.search, problem.config.seed
    return [
        BetaCurve(response, side, problem.window, search, np.random.default_rng([seed, side + 1]))
        for side in SIDES
    ]


def _trace_out(problem: Problem, curves: list[BetaCurve], progress: bool) -> None:
    threshold, options = problem.threshold, problem.options
    highest = min(problem.config.solver.capsize_angle, getattr(problem.ship, "known_to", math.pi))
    own = [threshold * eighths / 8 for eighths in _EIGHTHS]
    levels = [
        level for level in (own if options.thresholds is None else options.thresholds) if level <= highest
    ]
    with progress_bar("β curve", 2 * len(set(levels) - {threshold}), progress) as advance:
        for curve in curves:
            curve.trace_out(levels, threshold, advance)
    # On, until the curve holds the largest roll of the exposure time.
    level = own[-1]
    while options.thresholds is None and level + threshold / 4 <= min(highest, 6 * threshold):
        if (
            sum(curve.points[level].rate for curve in curves if level in curve.points) * options.exposure
            < 0.5
        ):
            break
        level += threshold / 4
        for curve in curves:
            curve.solve(level, rough=True)


def checked_sides(problem: Problem, curves: list[BetaCurve]) -> list[str]:
    """Raise if a side that matters has no design point. Returns a warning if one that does not has none."""
    threshold = problem.threshold
    bound_missing_side(curves, dict.fromkeys(SIDES, threshold))
    failed = next((curve for curve in curves if threshold not in curve.points), None)
    if failed is None:
        return []
    reason = f"to the {SIDES[failed.side]} side, {failed.failures[threshold]}"
    found = rate_on_both_sides([curve.points for curve in curves], threshold)
    if found is None or not found[0]:
        raise type(failed.failures[threshold])(reason)
    return [
        f"One side is left out: {reason}. By its lower thresholds it adds at most {found[1] / found[0]:.0%}."
    ]
