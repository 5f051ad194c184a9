"""β against the threshold, the law of the largest roll, and their correction by a solver (Jensen et al. 2014)."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from rollcast.arrays import Floats
from rollcast.reliability.form.design_point import (
    DesignPoint,
    find_design_point,
    rolls_past_in_calm,
    starting_points,
)
from rollcast.reliability.form.limit_state import AlreadyBeyond, LimitState, NoConvergence
from rollcast.reliability.form.responses import Response

Sides = dict[int, dict[float, DesignPoint]]  # by side, and then by threshold

_NEGLIGIBLE_SIDE = 0.25

FIRST_SHARES = (0.6, 0.8, 1.0, 1.15)  # of the threshold
MOST_REFINEMENTS = 6
_NEAR = 0.01


class BetaCurve:
    """The design points of one side. Each search also starts from the nearest threshold that has one."""

    def __init__(self, response: Response, side: int, window: float, search: str, rng: np.random.Generator):
        self.side = side
        self.points: dict[float, DesignPoint] = {}
        self.failures: dict[float, NoConvergence] = {}
        self._state = LimitState(response, 0.0, side, window)
        self._search = search
        self._rng = rng

    def solve(
        self, threshold: float, fresh: int = 0, given: Iterable[Floats] = (), rough: bool = False
    ) -> DesignPoint | None:
        """Search from the `given` points and `fresh` new ones, or else from a neighbour. The nearest point stays."""
        state = replace(self._state, threshold=threshold)
        if rolls_past_in_calm(state):
            self.failures[threshold] = AlreadyBeyond("the steady wind or the first heel alone goes that far")
            return None
        starts = list(given)
        if not starts and (others := [level for level in self.points if level != threshold]):
            starts = [self.points[min(others, key=lambda level: abs(level - threshold))].point]
        if fresh or not starts:
            starts += islice(starting_points(state, self._rng), max(fresh, 1))
        try:
            found = find_design_point(state, starts, self._search, rough)
        except NoConvergence as error:
            self.failures.setdefault(threshold, error)
            return self.points.get(threshold)
        old = self.points.get(threshold)
        best = old if old and old.beta < 1.0005 * found.beta else found
        self.points[threshold] = replace(best, starts=(old.starts if old else ()) + found.starts)
        return self.points[threshold]

    def trace_out(self, thresholds: Sequence[float], centre: float, advance: Callable[[float], None]) -> None:
        """Down from `centre` and up again, so that a better family of seas, found anywhere, spreads."""
        thorough, below = self._state.response.exact, None
        lower = sorted((level for level in thresholds if level < centre), reverse=True)
        for level in lower:
            self.solve(level, fresh=int(thorough and level == lower[-1]), rough=True)
            advance(1)
        for level in sorted({*thresholds, centre}):
            if level > centre:
                if not self.solve(level, rough=True) and thorough:
                    self.solve(level, fresh=1, rough=True)
                advance(1)
            elif thorough and below and (level == centre or _is_contested(below)):
                self.solve(level, given=[below.point], rough=level != centre)
            below = self.points.get(level, below)

    def require(self, threshold: float) -> DesignPoint:
        """The point at a threshold, searched for if it is new."""
        if found := self.points.get(threshold) or self.solve(threshold):
            return found
        raise self.failures[threshold]


def _is_contested(point: DesignPoint) -> bool:
    """Whether its starts led to different families of seas."""
    return any(beta is None or beta > 1.01 * point.beta for beta in point.starts)


def bound_missing_side(curves: Sequence[BetaCurve], thresholds: dict[int, float]) -> None:
    """Where one side has no design point, search for one just below, which bounds its rate."""
    for share in (0.95, 0.85, 0.7):
        missing = [curve for curve in curves if thresholds[curve.side] not in curve.points]
        if len(missing) != 1 or missing[0].solve(share * thresholds[missing[0].side], fresh=1, rough=True):
            return


def rate_on_both_sides(
    sides: Sequence[dict[float, DesignPoint]], threshold: float
) -> tuple[float, float] | None:
    """Up-crossings a second, and the most that a side without a design point could add; None if that is much.

    A side's rate falls as the threshold rises, so that at a lower one bounds it.
    """
    rate = sum(points[threshold].rate for points in sides if threshold in points)
    unknown = sum(
        min((point.rate for level, point in points.items() if level < threshold), default=math.inf)
        for points in sides
        if threshold not in points
    )
    return (rate, unknown) if unknown <= _NEGLIGIBLE_SIDE * rate else None


@dataclass(frozen=True)
class Gumbel:
    """P(largest < x) = exp(−exp(−(x − mode)/scale))."""

    mode: float
    scale: float


def gumbel_from_rates(thresholds: Floats, rates: Floats, exposure: float) -> Gumbel | None:
    """Jensen et al. (2014), Eq. 13: the mode has β = √(2 ln N), and the scale is 1/ββ'. None outside the curve.

    With rate·exposure = N exp(−β²/2), these are where that product is 1, and its logarithm's slope there.
    """
    from scipy.interpolate import PchipInterpolator

    with suppress(ValueError, IndexError):
        usable = rates > 0
        curve = PchipInterpolator(thresholds[usable], np.log(rates[usable] * exposure), extrapolate=False)
        mode = float(curve.roots()[-1])
        if (slope := float(curve(mode, 1))) < 0:
            return Gumbel(mode, -1 / slope)
    return None


@dataclass(frozen=True, eq=False)
class Pair:
    """A design point of the cheap ship, and the solver's largest roll in its episode: infinite for a capsize."""

    cheap: DesignPoint
    solved: float

    @property
    def factor(self) -> float:
        return self.solved / self.cheap.threshold

    @property
    def corrected(self) -> DesignPoint:
        """A sea of this β rolls the solver this far. Another may do so sooner, so β is an upper bound."""
        return replace(self.cheap, threshold=self.solved)


def correct(
    design: Callable[[float], DesignPoint],
    solve: Callable[[Sequence[DesignPoint]], Sequence[float]],
    threshold: float,
) -> tuple[Pair, list[Pair]]:
    """The pair at which the solver reaches the threshold, and all that were run, for one side.

    `design` gives the cheap ship's point at a threshold. It is moved until the solver's roll is the one wanted.
    """
    first = []
    for share in FIRST_SHARES:
        with suppress(NoConvergence):
            first.append(design(share * threshold))
    pairs = [Pair(*both) for both in zip(first, solve(first), strict=True)]
    if not any(pair.solved > 0 for pair in pairs):
        raise NoConvergence("the cheap ship has no design episode in which the solver rolls to this side")
    for refinement in range(MOST_REFINEMENTS + 1):
        pairs.sort(key=lambda pair: pair.cheap.threshold)
        level = _next_level(pairs, threshold)
        best = min(pairs, key=lambda pair: abs(pair.solved - threshold))
        if abs(best.solved / threshold - 1) < _NEAR:
            # The last per cent is covered by the cheap ship's own slope.
            return Pair(design(best.cheap.threshold * threshold / best.solved), threshold), pairs
        if refinement < MOST_REFINEMENTS:
            point = design(level)
            pairs.append(Pair(point, *solve([point])))
    raise NoConvergence(
        f"the solver's roll in the cheap ship's episodes came no nearer than {best.solved:.3g} rad. "
        "The two ships may be too unlike"
    )


def corrected_points(pairs: list[Pair]) -> dict[float, DesignPoint]:
    """The corrected points, but for capsizes and those that a likelier sea outdoes. The first always stays."""
    kept = [pairs[0]] + [
        pair
        for pair in pairs[1:]
        if 0 < pair.solved < math.inf
        and abs(pair.solved / pairs[0].solved - 1) > 0.02
        and not any(other.solved > pair.solved and other.cheap.beta < pair.cheap.beta for other in pairs)
    ]
    return {pair.solved: pair.corrected for pair in kept}


def _next_level(pairs: list[Pair], threshold: float) -> float:
    """The cheap threshold at which the solver should first reach the real one."""
    above = next((index for index, pair in enumerate(pairs) if pair.solved >= threshold), None)
    if above is None:
        return pairs[-1].cheap.threshold * min(threshold / max(pairs[-1].solved, 1e-9), 1.5)
    high = pairs[above]
    low, reached = (pairs[above - 1].cheap.threshold, pairs[above - 1].solved) if above else (0.0, 0.0)
    share = 0.5 if math.isinf(high.solved) else (threshold - reached) / (high.solved - reached)
    return low + share * (high.cheap.threshold - low)
