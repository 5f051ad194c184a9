"""Design points by the cheap ship, corrected by the solver."""

import math
from dataclasses import replace
from functools import partial

from rollcast.reliability.beta_curve import BetaCurve
from rollcast.reliability.correction import Pair, correct
from rollcast.reliability.design_point import DesignPoint
from rollcast.study.form import solver_rolls
from rollcast.study.form.book import DesignBook, fingerprint
from rollcast.study.form.designs import Designs, Sides, of_the_ship
from rollcast.study.form.problem import Problem
from rollcast.study.identity import section_identity


def by_correction(problem: Problem, book: DesignBook | None, progress: bool) -> Designs:
    """With no `book`, the solver is built in."""
    cheap, curves = of_the_ship(problem, progress)
    sides: Sides = {}
    levels: dict[int, float] = {}
    pairs, warnings, heel = [], [], getattr(problem.ship, "steady_heel", 0.0)
    for curve in curves:
        design = partial(cheap_point, problem, book, curve)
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
    return replace(cheap, sides=sides, pairs=pairs, cheap_thresholds=levels, warnings=warnings)


def cheap_point(problem: Problem, book: DesignBook | None, curve: BetaCurve, level: float) -> DesignPoint:
    """The cheap ship's design point, the same on every resume."""
    design = curve.require(level)
    if not book:
        return design
    ship = section_identity(problem.config, "ship")
    label = [ship, fingerprint(problem.components), problem.first_angle, curve.side, f"{level:.7g}"]
    return replace(design, point=book.remembered(label, design.point))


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
