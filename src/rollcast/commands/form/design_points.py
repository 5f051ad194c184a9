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
from rollcast.progress import progress_bar
from rollcast.reliability.beta_curve import BetaCurve, Pair, bound_missing_side, correct, rate_on_both_sides
from rollcast.reliability.design_point import SIDES, DesignPoint
from rollcast.reliability.limit_state import NoConvergence, OutOfReach
from rollcast.reliability.responses import DifferenceResponse, Response, ShipResponse

STARTS = 4
_EIGHTHS = range(2, 11)  # of the threshold: the curve's own thresholds
Sides = dict[int, dict[float, DesignPoint]]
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
    return replace(designs, warnings=checked_sides(problem, curves))


def of_the_ship(problem: FormProblem, progress: bool) -> tuple[Designs, list[BetaCurve]]:
    """The built-in or cheap ship's, as far as they converge."""
    response, curves = ship_curves(problem)
    for curve in curves:
        curve.solve(problem.threshold, fresh=problem.options.starts or STARTS)
    runs, gradients = response.runs, response.gradients
    _trace_out(problem, curves, progress)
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


def _trace_out(problem: FormProblem, curves: list[BetaCurve], progress: bool) -> None:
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


def checked_sides(problem: FormProblem, curves: list[BetaCurve]) -> list[Caution]:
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
        Caution(
            "side-left-out",
            f"One side is left out: {reason}. Results at lower thresholds show that it adds at most "
            f"{found[1] / found[0]:.0%} to the rate.",
        )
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
        sides[curve.side] = _rising([final, *own_pairs])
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


def _rising(pairs: list[Pair]) -> dict[float, DesignPoint]:
    """The corrected points, but for capsizes and those that a likelier sea outdoes. The first always stays."""
    kept = [pairs[0]] + [
        pair
        for pair in pairs[1:]
        if 0 < pair.solved < math.inf
        and abs(pair.solved / pairs[0].solved - 1) > 0.02
        and not any(other.solved > pair.solved and other.cheap.beta < pair.cheap.beta for other in pairs)
    ]
    return {pair.solved: pair.corrected for pair in kept}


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
    warnings = checked_sides(problem, curves)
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
    if felt.argmax() in (0, 1, len(felt) - 2, len(felt) - 1):
        warnings.append(
            Caution(
                "band-too-narrow",
                f"The ship responds most to waves at the edge of the band, {waves.omega[felt.argmax()]:.3g} "
                "rad/s. If its natural frequency is outside the band, the rate may be far too low. Widen form.band to "
                "include it.",
            )
        )
    return Designs(
        {curve.side: curve.points for curve in curves}, {}, response, runs, gradients, warnings=warnings
    )
