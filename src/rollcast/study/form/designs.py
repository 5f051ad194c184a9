"""The design points of both sides, by each of the three approaches."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from rollcast.reliability.beta_curve import BetaCurve, bound_missing_side, rate_on_both_sides
from rollcast.reliability.correction import FIRST_SHARES, MOST_REFINEMENTS, Pair, correct
from rollcast.reliability.design_point import SIDES, DesignPoint
from rollcast.reliability.limit_state import NoConvergence, OutOfReach
from rollcast.reliability.responses import DifferenceResponse, Response, ShipResponse
from rollcast.study.form import solver_rolls
from rollcast.study.form.book import DesignBook, fingerprint
from rollcast.study.form.problem import Problem
from rollcast.study.identity import identity_of
from rollcast.study.progress import progress_bar

_STARTS = 4
_USUAL_BETA = 3.0
_USELESS_GRADIENT = 0.2
_EIGHTHS = range(2, 11)  # of the threshold: the curve's own thresholds
_GRADIENTS = 8, 25  # that a search by differences commonly takes
_RUNS_BESIDE_A_GRADIENT = 4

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


def cost_of(problem: Problem) -> tuple[str, int]:
    """What the solver will be asked for, in a sentence, and the most runs that it may be given."""
    components, options = problem.components, problem.options
    count, seconds = len(components.omega), components.duration
    if problem.approach == "exact":
        return f"The built-in ship has exact gradients: {count:,} variables cost only seconds.", 0
    if problem.approach == "corrected":
        least, most = 2 * len(FIRST_SHARES), 2 * (len(FIRST_SHARES) + MOST_REFINEMENTS)
        sentence = f"Correcting the cheap ship takes {least} to {most} solver runs of {seconds + problem.window / 2:.0f} s."
        return sentence, options.budget or most
    searches = 2 * ((options.starts or 1) + len(options.thresholds or ()))
    least, most = (searches * each * (count + _RUNS_BESIDE_A_GRADIENT) for each in _GRADIENTS)
    budget = options.budget or 2 * most
    sentence = (
        f"Finite differences take {count:,} solver runs of {seconds:.0f} s for each gradient: commonly {least:,} to "
        f"{most:,} runs in all, and at most form.budget = {budget:,}. The waves span {components.waves.omega[0]:.3g} to "
        f"{components.waves.omega[-1]:.3g} rad/s (form.band), which should hold the ship's own frequency."
    )
    return sentence + " With a cheap model under [ship], about a dozen would do." * (not problem.ship), budget


def find_designs(problem: Problem, book: DesignBook | None, progress: bool) -> Designs:
    """Raises `NoConvergence` unless the threshold has a rate."""
    if problem.approach == "differences":
        assert book
        return _by_differences(problem, book)
    response, curves = ship_curves(problem)
    for curve in curves:
        curve.solve(problem.threshold, fresh=problem.options.starts or _STARTS)
    runs, gradients = response.runs, response.gradients
    _trace_out(problem, curves, progress)
    modelled = {curve.side: dict(curve.points) for curve in curves}
    if problem.approach == "exact":
        return Designs(modelled, modelled, response, runs, gradients, warnings=_checked(problem, curves))
    sides: Sides = {}
    levels: dict[int, float] = {}
    pairs, warnings, heel = [], [], getattr(problem.ship, "steady_heel", 0.0)
    for curve in curves:
        design = partial(_cheap_point, problem, book, curve)
        if levels and book and book.gives_peaks and heel:
            # A heeled ship's largest |roll| is to leeward, so that side's factor must serve for both.
            level = levels[curve.side] = levels[1]
            curve.solve(level)
            scaled = {own / level * problem.threshold: point for own, point in curve.points.items()}
            sides[curve.side] = {own: replace(point, threshold=own) for own, point in scaled.items()}
            continue
        final, own_pairs = correct(design, partial(solver_rolls.peaks, problem, book), problem.threshold)
        sides[curve.side] = _rising([final, *own_pairs])
        pairs += own_pairs
        levels[curve.side] = final.cheap.threshold
    if book and book.gives_peaks:
        warnings.append(
            "The solver gives only its largest |roll|, so the sides cannot be corrected apart. If it rolls "
            "further to one side than the cheap ship does, the rate is up to twice too high. A trace would tell."
        )
    if max(abs(math.log(level / problem.threshold)) for level in levels.values()) > math.log(1.3):
        warnings.append(
            "The solver and the cheap ship differ by over 30% in these episodes. The solver's own worst waves "
            "may be quite others, and the rate far higher. Tune [ship] towards the solver."
        )
    return Designs(sides, modelled, response, runs, gradients, pairs, levels, warnings)


def ship_curves(problem: Problem) -> tuple[ShipResponse, list[BetaCurve]]:
    """Empty curves of the problem's built-in or cheap ship."""
    assert problem.ship
    response = ShipResponse(problem.ship, problem.components, problem.first_angle)
    return response, _curves(problem, response)


def _curves(problem: Problem, response: Response) -> list[BetaCurve]:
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


def _checked(problem: Problem, curves: list[BetaCurve]) -> list[str]:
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


def _by_differences(problem: Problem, book: DesignBook) -> Designs:
    options, threshold = problem.options, problem.threshold
    run = partial(solver_rolls.rolls, problem, book)
    response = DifferenceResponse(run, problem.components, options.difference_step)
    response.allow_for_noise(threshold / _USUAL_BETA, round(problem.window / (2 * problem.components.step)))
    noisy = f"the solver's roll has a noise of {response.noise:.2g} rad"
    if response.gradient_error > _USELESS_GRADIENT:
        raise NoConvergence(f"{noisy}, which is too much for finite differences. Let it correct a [ship]")
    curves, cheap = _curves(problem, response), ship_curves(problem)[1] if problem.ship else None
    for index, curve in enumerate(curves):
        if cheap:
            cheap[index].solve(threshold, fresh=_STARTS)
            given = [_cheap_point(problem, book, cheap[index], threshold).point]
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
    warnings = _checked(problem, curves)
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


def _cheap_point(problem: Problem, book: DesignBook | None, curve: BetaCurve, level: float) -> DesignPoint:
    design = curve.require(level)
    if not book:
        return design
    ship = {
        key: value for key, value in identity_of(problem.config, ("ship",)).items() if key.startswith("ship")
    }
    label = [ship, fingerprint(problem.components), problem.first_angle, curve.side, f"{level:.7g}"]
    return replace(design, point=book.remembered(label, lambda: design.point))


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
