"""The design points of each side of roll, and their correction by a solver."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from rollcast.cautions import Caution
from rollcast.commands.form import solver_runs
from rollcast.commands.form.problem import FormProblem
from rollcast.commands.form.solver_runs import FormRunStore, fingerprint
from rollcast.config.identity import section_identity
from rollcast.config.spectrum_end import variance_warnings
from rollcast.progress import progress_bar
from rollcast.reliability.form.beta_curve import BetaCurve, Pair, Sides, correct, corrected_points
from rollcast.reliability.form.design_point import SIDES, DesignPoint
from rollcast.reliability.form.limit_state import NoConvergence, OutOfReach
from rollcast.reliability.form.responses import DifferenceResponse, DirectionalBand, Response, ShipResponse
from rollcast.reliability.form.searches import checked_sides, trace_curves

STARTS = 4
_USUAL_BETA = 3.0
_USELESS_GRADIENT = 0.2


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
    warnings: list[Caution] = field(default_factory=list)


def by_exact_gradients(problem: FormProblem, progress: bool) -> Designs:
    """The built-in ship's own."""
    designs, curves = of_the_ship(problem, progress)
    return replace(designs, warnings=checked_sides(curves, problem.threshold))


def of_the_ship(problem: FormProblem, progress: bool) -> tuple[Designs, list[BetaCurve]]:
    """The built-in or cheap ship's, as far as they converge."""
    response, curves = ship_curves(problem)
    for curve in curves:
        curve.solve(problem.threshold, fresh=problem.options.starts or STARTS)
    runs, gradients = response.runs, response.gradients
    highest = min(problem.config.solver.capsize_angle, getattr(problem.ship, "known_to", math.pi))
    with progress_bar("β curve", 1, progress) as advance:
        options = problem.options
        trace_curves(curves, problem.threshold, options.thresholds, highest, options.exposure, advance)
    modelled = {curve.side: dict(curve.points) for curve in curves}
    return Designs(modelled, modelled, response, runs, gradients), curves


def ship_curves(problem: FormProblem) -> tuple[ShipResponse, list[BetaCurve]]:
    """Empty curves of the problem's built-in or cheap ship."""
    assert problem.ship
    response = ShipResponse(problem.ship, problem.components, problem.first_angle)
    return response, empty_curves(problem, response)


def empty_curves(problem: FormProblem, response: Response) -> list[BetaCurve]:
    """One for each side."""
    search, seed = problem.options.search, problem.config.seed
    return [
        BetaCurve(response, side, problem.window, search, np.random.default_rng([seed, side + 1]))
        for side in SIDES
    ]


def by_correction(problem: FormProblem, store: FormRunStore | None, progress: bool) -> Designs:
    """With no `store`, the solver is built in."""
    cheap, curves = of_the_ship(problem, progress)
    sides: Sides = {}
    levels: dict[int, float] = {}
    pairs, warnings, heel = [], [], getattr(problem.ship, "steady_heel", 0.0)
    for curve in curves:
        design = partial(cheap_point, problem, store, curve)
        if levels and store and store.gives_peaks and heel:
            # A heeled ship's largest |roll| is to leeward, so that side's factor must serve for both.
            level = levels[curve.side] = levels[1]
            curve.solve(level)
            scaled = {own / level * problem.threshold: point for own, point in curve.points.items()}
            sides[curve.side] = {own: replace(point, threshold=own) for own, point in scaled.items()}
            continue
        final, own_pairs = correct(design, partial(solver_runs.peaks, problem, store), problem.threshold)
        sides[curve.side] = corrected_points([final, *own_pairs])
        pairs += own_pairs
        levels[curve.side] = final.cheap.threshold
    if store and store.gives_peaks:
        warnings.append(
            Caution(
                "sides-not-corrected-apart",
                "The solver gives only its largest |roll|, so the two sides cannot be corrected "
                "separately. If it rolls further to one side than the cheap ship does, the rate is too "
                "high by a factor of up to two. Let the solver return the roll against time.",
            )
        )
    if max(abs(math.log(level / problem.threshold)) for level in levels.values()) > math.log(1.3):
        warnings.append(
            Caution(
                "cheap-ship-far-off",
                "The solver and the cheap ship differ by over 30% in these episodes. The solver's own worst waves "
                "may be very different, and the rate far higher. Tune [ship] towards the solver.",
            )
        )
    return replace(cheap, sides=sides, pairs=pairs, cheap_thresholds=levels, warnings=warnings)


def cheap_point(
    problem: FormProblem, store: FormRunStore | None, curve: BetaCurve, level: float
) -> DesignPoint:
    """The cheap ship's design point, the same on every resume."""
    design = curve.require(level)
    if not store:
        return design
    ship = section_identity(problem.config, "ship")
    label = [ship, fingerprint(problem.components), problem.first_angle, curve.side, f"{level:.7g}"]
    return replace(design, point=store.remembered(label, design.point))


def by_differences(problem: FormProblem, store: FormRunStore) -> Designs:
    """The search on the solver itself, which starts from the cheap ship's point if there is one."""
    options, threshold = problem.options, problem.threshold
    run = partial(solver_runs.rolls, problem, store)
    response = DifferenceResponse(run, problem.components, options.difference_step)
    response.allow_for_noise(threshold / _USUAL_BETA, round(problem.window / (2 * problem.components.step)))
    noisy = f"the solver's roll has a noise of {response.noise:.2g} rad"
    if response.gradient_error > _USELESS_GRADIENT:
        raise NoConvergence(f"{noisy}, which is too much for finite differences. Let it correct a [ship]")
    curves, cheap = empty_curves(problem, response), ship_curves(problem)[1] if problem.ship else None
    for index, curve in enumerate(curves):
        if cheap:
            cheap[index].solve(threshold, fresh=STARTS)
            given = [cheap_point(problem, store, cheap[index], threshold).point]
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
    warnings = checked_sides(curves, threshold)
    if response.step > options.difference_step:
        warnings.append(
            Caution(
                "noisy-solver",
                f"As {noisy}, differences took steps of {response.step:g}, and β may be a few per cent too high.",
            )
        )
    point = next(curve.points[threshold] for curve in curves if threshold in curve.points)
    waves = problem.components.waves
    felt = point.variances[: len(waves.omega)] / np.maximum(waves.sigma, 0.02 * waves.sigma.max()) ** 2
    if isinstance(waves, DirectionalBand):
        pass  # it has all of the sea
    elif felt.argmax() in (0, 1, len(felt) - 2, len(felt) - 1):
        warnings.append(
            Caution(
                "band-too-narrow",
                f"The ship responds most to waves at the edge of the band, {waves.omega[felt.argmax()]:.3g} "
                "rad/s. If its natural frequency is outside the band, the rate may be far too low. Widen form.band to "
                "include it.",
            )
        )
    elif not problem.ship:
        variances = point.variances[: len(waves.omega)]
        warnings += variance_warnings(waves.omega, variances, problem.spectrum, waves.omega[-1])
    return Designs(
        {curve.side: curve.points for curve in curves}, {}, response, runs, gradients, warnings=warnings
    )
