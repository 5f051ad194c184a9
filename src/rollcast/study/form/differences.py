"""Design points by finite differences of the solver."""

from functools import partial

import numpy as np

from rollcast.reliability.limit_state import NoConvergence, OutOfReach
from rollcast.reliability.responses import DifferenceResponse
from rollcast.study.form import solver_rolls
from rollcast.study.form.book import DesignBook
from rollcast.study.form.corrected import cheap_point
from rollcast.study.form.designs import STARTS, Designs, checked_sides, empty_curves, ship_curves
from rollcast.study.form.problem import Problem

_USUAL_BETA = 3.0
_USELESS_GRADIENT = 0.2


def by_differences(problem: Problem, book: DesignBook) -> Designs:
    """The search on the solver itself, which starts from the cheap ship's point if there is one."""
    options, threshold = problem.options, problem.threshold
    run = partial(solver_rolls.rolls, problem, book)
    response = DifferenceResponse(run, problem.components, options.difference_step)
    response.allow_for_noise(threshold / _USUAL_BETA, round(problem.window / (2 * problem.components.step)))
    noisy = f"the solver's roll has a noise of {response.noise:.2g} rad"
    if response.gradient_error > _USELESS_GRADIENT:
        raise NoConvergence(f"{noisy}, which is too much for finite differences. Let it correct a [ship]")
    curves, cheap = empty_curves(problem, response), ship_curves(problem)[1] if problem.ship else None
    for index, curve in enumerate(curves):
        if cheap:
            cheap[index].solve(threshold, fresh=STARTS)
            given = [cheap_point(problem, book, cheap[index], threshold).point]
        else:
            # The other side's waves, upside down.
            given = [-other.points[threshold].point for other in curves[:index] if threshold in other.points]
        curve.solve(threshold, (options.starts or 1) - len(given), given)
        if (
            threshold not in curve.points
            and not index
            and not isinstance(curve.failures[threshold], OutOfReach)
        ):
            raise curve.failures[threshold]  # before the other side's hours are spent
    runs, gradients = response.runs, response.gradients
    for curve in curves:
        curve.trace_out(options.thresholds or (), threshold, lambda count: None)
    warnings = checked_sides(problem, curves)
    if response.step > options.difference_step:
        warnings.append(
            f"As {noisy}, differences took steps of {response.step:g}, and β may be a few per cent high."
        )
    point = next(curve.points[threshold] for curve in curves if threshold in curve.points)
    waves = problem.components.waves
    felt = point.variances[: len(waves.omega)] / np.maximum(waves.sigma, 0.02 * waves.sigma.max()) ** 2
    if felt.argmax() in (0, 1, len(felt) - 2, len(felt) - 1):
        warnings.append(
            f"The ship answers most to waves at the edge of the band, {waves.omega[felt.argmax()]:.3g} rad/s. If its "
            "own frequency lies beyond, the rate may be far too low. Widen form.band to hold it."
        )
    return Designs(
        {curve.side: curve.points for curve in curves}, {}, response, runs, gradients, warnings=warnings
    )
